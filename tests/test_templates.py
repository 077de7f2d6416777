"""Prose with computed values: what prints, and what an author is told about a mistake."""

import json
import random
import re
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from analysis.build.notebooks import read_notebook, run_notebook, take_blocks
from analysis.errors import InputError
from analysis.project import BUNDLED
from analysis.report.templates import fill
from analysis.report.text import plain

VALUES = {
    "run": SimpleNamespace(mean=1234.5, last=np.int64(41000), year=np.int64(2009), share=np.nan),
    "frame": pd.DataFrame({"year": [2001, 2002, 2004], "count": [1, np.nan, 3]}, index=[7, 8, 9]),
    "name": "*A* $1 <b>",
    "absent": None,
}


def filled(template, **values):
    return fill(template, VALUES | values, "page.md")


def test_the_filters_print_what_the_manual_says():
    manual = (BUNDLED / "docs/writing.md").read_text("utf-8")
    manual = manual.partition("## A computed number")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(.*)` \| (.*) \|$", manual, flags=re.MULTILINE)
    assert len(rows) > 12
    for written, printed in rows:
        expression = written.replace("\\|", "|")
        assert filled(f"{{{{ {expression} }}}}").replace("\xa0", " ") == printed


@pytest.mark.parametrize(
    "route",
    [
        "{{ name }}",
        "{{ escaped }}",
        "{{ [name] | join }}",
        "{{ '' ~ name }}",
        "{% set kept %}{{ name }}{% endset %}{{ kept }}",
        "{% set nothing %}{% endset %}{{ nothing ~ name }}",
        "{% macro m(x) %}\n{{ x }}\n{% endmacro %}{{ m(name) }}",
    ],
)
def test_names_from_the_data_stay_text(route):
    rng = random.Random(1)
    pieces = [*"*_`$[]()<>#|&\\!-+:%{}1.é'\"", "{{ 1 }}", "&amp;", "a b"]
    for _ in range(25):
        name = "".join(rng.choices(pieces, k=6))
        tokens = MarkdownIt().parse(filled(route, name=name, escaped=plain(name)))
        assert [t.type for t in tokens] == ["paragraph_open", "inline", "paragraph_close"]
        assert [(t.type, t.content) for t in tokens[1].children] == [("text", name)]


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ("In {{ run.year }}, {{ frame.year | last }}", "In 2009, 2004"),
        ("{{ frame.count | first | fish }}", "1"),
        ("A\n{% if absent %}B{% endif %}\nC\n\nD", "A\nC\n\nD"),
        ("A\n{% if run %}\nB\n\nC\n{% endif %}\nD", "A\nB\n\nC\nD"),
        ("A\n{% if run %}, B{% endif %}\n{% if absent %}C{% endif %}.", "A, B."),
        ("A{{ ' and B' if run }}{{ ' and C' if absent }}", "A and B"),
        ("{% for y in frame.year %}{{ y }}{{ loop | commas }}{% endfor %}", "2001, 2002 and 2004"),
        ("It was\n{{ 1 | fish }}. Then", "It was\n1\\. Then"),
        ("{% if run.share is known %}A{% else %}B{% endif %}", "B"),
        ("{{ -0.001 | percent }} {{ [-1, 2] | between }}", "0% −1 to 2"),
        ("{{ cite('a') ~ name }}", "{cite:p}`a`" + plain(VALUES["name"])),
    ],
)
def test_what_prints(template, text):
    assert filled(template) == text


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("{{ run.mean }}", "the number 1234.5 has no format"),
        ("{{ run.last }}", "the number 41000 has no format"),
        ("{{ 0.5 }}", "has no format"),
        ("{{ 'about ' ~ run.mean }}", "has no format"),
        ("{{ [run.mean] | join }}", "has no format"),
        ("{{ run.share | percent }}", "missing"),
        ("{{ frame.count | max | fish }}", "missing"),
        ("{{ absent }}", "missing"),
        ("{{ absent.mean | fish }}", "a result that the data do not allow"),
        ("{{ rnu.mean | fish }} {{ runs }}", "nothing is called rnu"),
        ("{% if runs %}{% endif %}", "nothing is called runs. Did you mean run?"),
        ("{% if runs is not none %}{% endif %}", "Did you mean run?"),
        ("{% if run.maen %}{% endif %}", "called maen. Did you mean mean?"),
        ("{{ frame.yaer | years }}", "Did you mean year?"),
        ("{% if absent %}{{ 1 | fsh }}{% endif %}", "no filter is called fsh. Did you mean fish?"),
        ("{% if frame %}{% endif %}", "neither true nor false"),
        ("{{ frame.year }}", "| join or | years"),
        ("{{ [] | years }}", "empty"),
        ("{{ name | fish }}", "a number is needed"),
        ("{{ (run.mean > 1) | fish }}", "true or false"),
        ("{{ (1 / 0) | fish }}", "ZeroDivisionError"),
        ("{{ run.mean | fish }", "unexpected '}'"),
        ("{% if run %}", "endif"),
        ("{{ frame.to_csv('x') }}", "cannot run code"),
        ("{{ run.__class__ }}", "nothing there is called __class__"),
        ("{% include 'other.md' %}", "cannot read another file"),
        ("{{ ([1] * 9) | length | fish }}", "is for numbers"),
    ],
)
def test_a_mistake_names_the_file_and_line(template, message):
    with pytest.raises(InputError, match=r"^page\.md, line 13: ") as caught:
        fill(f"One\n\n{template}", VALUES, "page.md", first_line=11)
    assert message in str(caught.value)


CHAPTER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
---

# Title

```{code-cell}
import pandas as pd
from analysis.report import column, table

frame, absent = pd.DataFrame({"fish": [1200.0]}), None
```

```{code-cell}
%%prose if frame | length

{% macro total(rows) %}
{{ rows.fish | sum | fish }} fish
{% endmacro %}
First.
```

```{code-cell}
%%prose if absent
{{ absent.mean }}
```

```{code-cell}
%%caption run-*
The run ({{ total(frame) }}).

A note.
```

```{code-cell}
table(frame, "run-a", columns=[column("fish", "Fish", ",.0f")], rests_on=None)
```

```{code-cell}
%%abstract absent
Never.
```
"""


def test_the_cells_of_a_chapter():
    _, text, table = take_blocks(run_notebook(CHAPTER, {}))
    assert text["text"] == "First."
    assert table["caption"].endswith("The run (1,200 fish).")
    assert table["note"] == "A note."


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("# Title", "# Of `{{ a.b }}` and {{ frame.fish | sum }}", "only within a %%prose cell"),
        ("First.", "{{ fram }}", "Did you mean frame?"),
        ("rows.fish | sum", "rows.fsh | sum", "Did you mean fish?"),
        ("A note.", "{{ 1.5 }}", "no format"),
        ("{{ absent.mean }}", "{{ absent.mean | fsh }}", "Did you mean fish?"),
        ("%%prose if absent", "%%prose if absnt", "Did you mean absent?"),
        ("%%prose if absent", "%%prose A sentence.", "only `if`"),
        ("%%abstract absent", "%%abstract absnt", "Did you mean absent?"),
        ("%%abstract absent", "%%abstrct absent", "Did you mean abstract?"),
        ('"run-a"', '"runs"', "runs has no caption"),
        ("frame, absent =", "frame, absent = =", "SyntaxError"),
    ],
)
def test_a_mistake_in_a_chapter_names_its_line(right, wrong, message):
    source = CHAPTER.replace(right, wrong)
    line = source[: source.index(wrong)].count("\n") + 1
    with pytest.raises(InputError, match=rf"book/x\.md, line {line}\b") as caught:
        run_notebook(source, {}, "book/x.md")
    assert message in str(caught.value)


def test_a_caption_that_ends_on_a_number_is_listed_cleanly():
    source = CHAPTER.replace("({{ total(frame) }}).", "of\n{{ 1979 }}. More.")
    assert take_blocks(run_notebook(source, {}))[-1]["short"].endswith("The run of 1979")


def test_a_mistake_in_an_ipynb_names_its_cell():
    source = nbformat.writes(read_notebook(CHAPTER.replace("First.", "{{ fram }}")))
    assert json.loads(source)["cells"][2]["source"][5] == "{{ fram }}"
    with pytest.raises(InputError, match=r"x\.ipynb, cell 3, line 6: nothing is called fram"):
        run_notebook(source, {}, "x.ipynb")
