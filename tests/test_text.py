"""The author's text and everyday prose in every format, from the first release's workspace."""

import re
import shutil
from html import unescape
from pathlib import Path
from zipfile import ZipFile

import pypdfium2
import pytest

from analysis.build.authored import write_pages
from analysis.build.plan import plan_report
from analysis.build.report import _key
from analysis.errors import InputError
from analysis.project import BUNDLED

DRAWING = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="200" height="80">'
    '<path d="M10 70 Q100 0 190 60" stroke="navy" fill="none"/></svg>'
)
STOCK = """\
format: 1
code: {code}
name: {code} Creek
sources: {{escapement: {{origin: {origin}}}}}
"""
FILES = {
    "data/report.yml": "title: Two creeks\nauthors: [A. Author, B. Author]\nstocks: [ONE, TWO]",
    "book/local.py": """\
# %% [markdown]
# # Local knowledge

# %% tags=["parameters"]
stock = None
year = None

# %%
from analysis.report import say

if stock == "TWO":
    say("Bears fish here.")
""",
    "data/ONE/stock.yml": STOCK.format(code="ONE", origin="reconstructed"),
    "data/TWO/stock.yml": STOCK.format(code="TWO", origin="own"),
    "data/ONE/escapement.csv": "year,estimate\n2000,1500\n2001,1600\n2002,1550",
    "data/TWO/escapement.csv": "year,estimate\n2000,2500\n2001,2600\n2002,2850",
    "data/ONE/text/background.md": """\
![The first watershed](map.svg)

It is in {{ ref("map") }}[^1], and {{ escapement.last | fish }} fish spawned [@local].

[^1]: A note on one.

# Hatchery

The survey cost $40,000 in 2019 and $55,000 in 2020. See {{ ref("calibration") }}.

# Habitat [@local]

With $S_\\mathrm{MSY} = \\frac{a}{b}$ in km^2^. <!-- {{ unseen }} -->
""",
    "data/ONE/text/map.svg": DRAWING,
    "data/ONE/text/own.bib": "@book{local, author={{DFO}}, year=2020, title={The first creek}}",
    "data/ONE/text/advice.md": "---\nwritten_for: 2001\n---\nCount the canyon too.",
    "data/ONE/text/calibration.md": "The fence failed in {{ escapement.min_year }}.",
    "data/ONE/text/cohort.md": "No fish have been tagged.",
    "data/ONE/text/discusion.md": "A misspelt page.",
    "data/TWO/text/background.md": """\
# The second creek

```{figure} pictures/Study Area.png
:name: map
:alt: A river that runs west
:width: 40%

The second watershed
```

It is in {numref}`map`[^1], as @local says.

[^1]: A note on two.
""",
    "data/TWO/text/own.bib": "@book{local, author={{DFO}}, year=2020, title={The other creek}}",
    "data/TWO/text/discussion.md": "{% if goal %}There is a goal.{% endif %}",
    "data/text/abstract.md": """{% for s in stocks %}
{{ s.code }} had {{ s.escapement.last | fish }}.
{% endfor %}""",
    "data/text/Résumé.md": "On a compté {{ stocks.TWO.escapement.last | fish }} géniteurs.",
    "data/text/affiliations.md": "A Fisheries Office\n1 River Road",
    "data/text/series.md": "**Creek Reports** 7",
    "data/text/acknowledgements.md": "We thank the crew.",
    "data/text/introduction.md": "## Purpose\n\nThe council asked [see @Ricker1975, p. 5].",
}
SAID = (
    *("ONE had 1,550‡. TWO had 2,850.", "Based on reconstructed input", "Main results"),
    *("On a compté 2 850 géniteurs.", "A Fisheries Office", "Creek Reports", "We thank the crew."),
    *("The council asked (see Ricker 1975, p. 5).", "Background (ONE)"),
    *("It is in Figure 3.1", "1,550 fish spawned (DFO 2020a).", "See chapter 4."),
    *("The survey cost $40,000 in 2019 and $55,000 in 2020.", "The fence failed in 2000."),
    *("No fish have been tagged.", "written for the data through 2001", "Count the canyon too."),
    *("The second creek (TWO)", "as DFO (2020b) says", "DFO. 2020b. The other creek."),
    *("A note on one.", "A note on two.", "ONE: The first watershed", "TWO: The second watershed"),
)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    with ZipFile(Path(__file__).parent / "released" / "ee49fd1.zip") as archive:
        archive.extractall(folder, [name for name in archive.namelist() if "/data/" not in name])
    folder /= "workspace"
    (folder / "book/references.bib").unlink()
    last, toc = "      - file: book/advice\n", (folder / "_toc.yml").read_text("utf-8")
    (folder / "_toc.yml").write_text(
        toc.replace(last, f"{last}      - file: book/local\n"), "utf-8"
    )
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    (folder / "data/TWO/text/pictures").mkdir()
    shutil.copy(BUNDLED / "docs/report.png", folder / "data/TWO/text/pictures/Study Area.png")
    return folder


@pytest.fixture(scope="module")
def console(chinook, workspace):
    return chinook("build", "--format", "html,pdf,docx", "--jobs", 1, cwd=workspace)


@pytest.fixture(scope="module")
def report(workspace, console):
    return workspace / "_build/report"


def word(report, part="word/document.xml"):
    with ZipFile(report / "report.docx") as document:
        return document.read(part).decode()


def texts(report):
    html = " ".join(path.read_text("utf-8") for path in (report / "html").glob("*.html"))
    pdf = pypdfium2.PdfDocument(report / "report.pdf")
    marked_up = html, word(report) + word(report, "word/footnotes.xml")
    found = [
        unescape(re.sub(r"<w:instrText.*?</w:instrText>|<[^>]*>", "", text)) for text in marked_up
    ]
    found.append(" ".join(page.get_textpage().get_text_bounded() for page in pdf))
    return [" ".join(text.split()) for text in found]


def test_it_reaches_every_format(report):
    for text in texts(report):
        assert [words for words in SAID if words not in text] == []
        assert not re.search(r"unseen|misspelt|Discussion \(TWO\)|Management advice \(TWO\)", text)


def test_prose_for_one_stock_makes_no_chapter_for_another(report):
    for text in texts(report):
        assert "Local knowledge (TWO)" in text
        assert "Local knowledge (ONE)" not in text


def test_doubts_about_pages_are_cautions(report, console):
    assert "text/advice.md was written for the data through 2001" in " ".join(console.split())
    assert "Did you mean discussion?" in (report / "results/ONE/cautions.csv").read_text("utf-8")
    assert "text/" not in (report / "results/TWO/cautions.csv").read_text("utf-8")
    assert "`chinook update`" in console
    assert "Warning" not in console


def test_french_is_marked_as_french(report):
    assert re.search(r'<section [^>]*lang="fr"', (report / "html/index.html").read_text("utf-8"))
    assert re.search(r'<w:lang w:val="fr-CA" ?/></w:rPr><w:t[^>]*>On a compté', word(report))
    assert re.search(rb"/Lang ?\(fr", (report / "report.pdf").read_bytes())


def test_the_pdf_is_tagged_and_has_alt_text(report):
    pdf = (report / "report.pdf").read_bytes()
    assert b"<pdfuaid:part>1<" in pdf
    for alt in (b"A river that runs west", b"S sub MSY equals a over b", b"latest 2,850 in 2002"):
        assert alt in pdf
    assert pypdfium2.PdfDocument(pdf).get_metadata_dict()["Author"] == "A. Author, B. Author"


def test_word_has_its_properties_and_pictures(report):
    core = word(report, "docProps/core.xml")
    for value in ("title>Two creeks<", "creator>A. Author; B. Author<", "language>en-CA<"):
        assert value in core
    assert re.search(r'"compatibilityMode"[^>]*w:val="15"', word(report, "word/settings.xml"))
    assert 'descr="The first watershed"' in word(report)
    assert 'descr="A river that runs west"' in word(report)


@pytest.mark.parametrize(
    "name",
    [
        "ONE/text/advice.md",
        "ONE/text/map.svg",
        "ONE/text/own.bib",
        "TWO/text/goals.md",
        "text/series.md",
    ],
)
def test_the_cache_sees_every_change(workspace, tmp_path, monkeypatch, name):
    monkeypatch.chdir(shutil.copytree(workspace / "data", tmp_path / "data").parent)
    plan = plan_report([], [], None)
    before = _key(plan, ["html"], None)
    assert _key(plan, ["html"], None) == before
    with Path("data", name).open("a", encoding="utf-8") as file:
        file.write("More.")
    assert _key(plan, ["html"], None) != before


def test_only_an_earlier_report_may_leave_a_page_out(make_stock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = make_stock(escapement="year,estimate\n2000,500\n2001,600")
    (folder / "text").mkdir()
    page = "---\nwritten_for: 2001\n---\n{{ escapement[2001] | fish }}"
    (folder / "text/discussion.md").write_text(page, "utf-8")
    earlier = write_pages(plan_report([str(folder)], [], 2000), [], {})
    assert not earlier.blocks
    assert "not printed" in [caution.check for caution in earlier.cautions if caution.marked]
    with pytest.raises(InputError, match=r"discussion\.md, line 4"):
        write_pages(plan_report([str(folder)], [], 2001), [], {})
