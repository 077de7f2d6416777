"""What the docs promise to users' programs: names, examples and result columns."""

import importlib
import re

import pandas as pd
import pytest

from analysis.build.notebooks import run_notebook, take_blocks
from analysis.cli import main
from analysis.project import BUNDLED


def page(name):
    return (BUNDLED / "docs" / name).read_text(encoding="utf-8")


def examples(name):
    return re.findall(r"```python\n(.*?)```", page(name), flags=re.DOTALL)


def test_every_name_on_the_api_page_exists():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", page("api.md"), flags=re.MULTILINE)
    assert len(rows) > 20
    for module, names in rows:
        for name in re.findall(r"`(\w+)`", names):
            assert callable(getattr(importlib.import_module(f"analysis.{module}"), name))


def test_the_api_examples_run():
    names = {}
    exec("\n".join(examples("api.md")), names)
    assert names["lower"] < 5214 < names["upper"]
    assert "recoveries" in names["why_not"]


def test_the_example_chapter_runs():
    (chapter,) = re.findall(r"````markdown\n(.*?)````", page("writing.md"), flags=re.DOTALL)
    blocks = take_blocks(run_notebook(chapter, {"stock": "COW", "year": 2000}))
    assert [row[0] for row in blocks[-2]["rows"]] == ["1996", "1997", "1998", "1999", "2000"]


def test_result_files_have_their_documented_columns(tmp_path):
    assert main(["results", "--stock", "SIM", "--out", str(tmp_path)]) == 0
    documented = re.findall(r"^\| `(\w+\.csv)` \| (`.*) \|$", page("commands.md"), re.MULTILINE)
    assert len(documented) >= 5
    for name, text in documented:
        columns = {c for group in re.findall(r"`([\w, ]+)`", text) for c in group.split(", ")}
        assert columns - {"alpha"} <= set(pd.read_csv(tmp_path / name)), name


@pytest.mark.parametrize(
    "path", [BUNDLED / "README.md", *BUNDLED.glob("docs/**/*.md")], ids=lambda p: p.name
)
def test_links_between_the_docs_lead_somewhere(path):
    text = re.sub(r"`!\[.*?`", "", path.read_text(encoding="utf-8"))  # not an example's picture
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [target for target in targets if not (path.parent / target).exists()] == []
