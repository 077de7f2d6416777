"""The ordinary tools, run as a user runs them: jupyter-book, jupytext, papermill and ruff."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from analysis.assessment import assess
from analysis.build import cache, chapter
from analysis.build.jobs import Chapter, Job, plan_jobs
from analysis.build.notebooks import read_notebook, run_notebook
from analysis.build.plan import plan_report
from analysis.cli import main
from analysis.project import BUNDLED, own, stock_folder
from analysis.report import live, page
from analysis.stocks.loading import load_stock
from tests.lint_chapters import faults
from tests.refresh import CHAPTERS

HEAD = (BUNDLED / "book/surveys.md").read_text("utf-8").partition("# Carcass")[0]
OPENING = f"""{HEAD}# Mine

```{{code-cell}}
:tags: [parameters]

stock = "KLM"
year = None
```
"""


def written(*cells):
    return OPENING + "".join(f"\n```{{code-cell}}\n{cell}\n```\n" for cell in cells)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """Its one stock has the code of an example, and other data."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CHINOOK_CACHE", raising=False)
    monkeypatch.setattr(page, "prepared", {})
    Path("book").mkdir()
    Path("data/COW").mkdir(parents=True)
    Path("data/report.yml").write_text("stocks: [COW]", "utf-8")
    Path("data/COW/stock.yml").write_text("format: 1\ncode: COW\nname: My own river", "utf-8")
    Path("data/COW/escapement.csv").write_text("year,estimate\n2000,500\n2001,7531", "utf-8")
    return tmp_path


def tool(name, *arguments, fails=False):
    start = {"jupyter-book": ["-c", "from jupyter_book.cli.main import main; main()"]}
    done = subprocess.run(
        [sys.executable, *start.get(name, ["-m", name]), *arguments],
        env=os.environ | {"PYTHONPATH": str(BUNDLED), "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert bool(done.returncode) == fails, done.stdout
    # On a busy machine, ipykernel may trip over its own socket as it shuts down.
    closing = r"(?s)Traceback [^\n]*\n[^\n]*zmqstream\.py.*?ZMQError"
    assert "Traceback" not in re.sub(closing, "", done.stdout)
    return done.stdout


def test_jupyter_book_gives_the_report(workspace):
    for name in ("_config.yml", "_toc.yml"):
        Path(name).write_bytes((BUNDLED / name).read_bytes())
    assert not re.search(r"(?i)\bwarning", tool("jupyter-book", "build", "."))
    html = Path("_build/html")
    assert "cow-calibration.html" in (html / "index.html").read_text("utf-8")
    assert "7,531" in (html / "cow-calibration.html").read_text("utf-8")
    assert (html / "_static/vega-embed.js").is_file()
    Path("data/COW/escapement.csv").write_text("year,estimate\n2000,many", "utf-8")
    assert "escapement.csv, row 2" in tool("jupyter-book", "build", ".", fails=True)
    assert (html / "cow-calibration.html").is_file()


def test_papermill_shows_filled_prose_from_the_workspace(workspace, monkeypatch):
    monkeypatch.chdir("book")
    text = written(
        "from analysis.report import begin, charts, figure\n\n"
        "adopted = begin('mine', stock, year).calibration.adopted",
        "%%prose\n{{ ref('run') }} ends at {{ adopted.table.estimate | last | fish }}"
        " {cite:p}`ricker1975`.",
        "%%caption run\nThe run.",
        "chart = charts.series(adopted.table, 'year', 'estimate', 'Year', 'Fish')\n"
        "figure(chart, 'run', rests_on=adopted)",
    )
    Path("mine.md").write_text(text, "utf-8")
    tool("jupytext", "--to", "ipynb", "mine.md")
    tool("papermill", "mine.ipynb", "out.ipynb", "-p", "stock", "COW")
    shown = [o.data for c in nbformat.read("out.ipynb", 4).cells for o in c.get("outputs", ())]
    folder, prose, chart, caption = shown
    assert workspace.name in folder["text/markdown"].replace("\\", "")
    assert prose["text/markdown"] == "Figure 1 ends at 7,531 (Ricker 1975)."
    assert "7531" in json.dumps(chart["application/vnd.vegalite.v5+json"])
    assert caption["text/markdown"].startswith("**Figure 1.** My own river. The run.")


@pytest.mark.parametrize("below", ["book", "book/methods", "data/COW"])
def test_the_workspace_is_found_from_below(workspace, monkeypatch, capsys, below):
    Path(below).mkdir(exist_ok=True)
    monkeypatch.chdir(below)
    said = f"COW is read from {(workspace / 'data/COW').resolve()}"
    assert assess("COW").stock.name == "My own river"
    assert said in capsys.readouterr().err
    assert main(["check", "COW"]) == 0
    assert said in capsys.readouterr().out
    main(["check", "KLM"])
    assert "KLM is read from the example that ships" in capsys.readouterr().out
    if below.startswith("book"):
        assert own("_build").resolve() == (workspace / "_build").resolve()


def test_a_workspace_inside_another_keeps_to_itself(workspace, monkeypatch):
    Path("inner/data").mkdir(parents=True)
    Path("inner/data/report.yml").write_text("stocks: [COW]", "utf-8")
    monkeypatch.chdir("inner")
    assert stock_folder("COW") == BUNDLED / "data/COW"


def run(source):
    job = Job(Path("book/mine.md"), source, {"COW": load_stock("COW")}, True, None, 1)
    return Chapter(job, chapter.run(job))


def test_each_form_of_chapter_runs_and_a_page_stays_a_page(workspace, capsys):
    listed = "".join(f"\n      - file: book/{n}" for n in ("surveys", "a", "b.ipynb", "c", "page"))
    toc = (
        f"format: jb-book\nroot: book/index\nparts:\n  - caption: EACH STOCK\n    chapters:{listed}"
    )
    text = written("from analysis.report import begin", "%%prose\nAbout {{ stock }}.")
    for name, content in {
        "_toc.yml": toc,
        "book/surveys.py": "# %%\n",
        "book/a.ipynb": nbformat.writes(read_notebook(text)),
        "book/b.ipynb": nbformat.writes(read_notebook(text)),
        "book/c.md": "\ufeff" + text.replace("\n", "\r\n"),  # as Notepad saves it
        "book/c.ipynb": "",
        "book/page.md": "---\ntitle: A page\n---\n# Page",
    }.items():
        Path(name).write_bytes(content.encode())
    script, *jobs = plan_jobs(plan_report([], [], None))
    assert "c.md, and not c.ipynb" in capsys.readouterr().err
    assert script.path == Path("book/surveys.py")
    assert [job.path.name for job in jobs] == ["a.ipynb", "b.ipynb", "c.md"]
    for job in jobs:
        done = Chapter(job, chapter.run(job))
        assert [block["text"] for block in done.blocks] == ["# Mine", "About COW."]
        assert done.title == "Mine"


def test_prose_for_another_stock_makes_no_chapter(workspace):
    cells = "from analysis.report import begin", "%%prose if stock == 'KLM'\nOnly there."
    assert run(written(*cells)).blocks == []


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("book/helper.py", "from helper import WORD"),
        ("lib/tools/inner.py", "import sys\nsys.path.append('lib')\nfrom tools.inner import WORD"),
        ("words.txt", "WORD = open('words.txt').read().split('\"')[1]"),
    ],
)
def test_the_cache_watches_what_a_chapter_imports_or_reads(workspace, file, code):
    source = written(f"from analysis.report import begin\n{code}", "%%prose\n{{ WORD }}")
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    store = cache.Cache(reuse=True)
    for word in ("one", "two"):
        Path(file).write_text(f'WORD = "{word}"', "utf-8")
        job = Job(Path("book/mine.md"), source, {"COW": load_stock("COW")}, True, None, 1)
        assert store.find(job) is None
        done = run(source)
        assert done.blocks[-1]["text"] == word
        assert list(done.record["files"]) == [file]
        store.keep(job, done.files)
        assert store.find(job) == done.files
    # The report's own key covers book/ alone.
    assert done.opens_other_stocks != file.startswith("book/")


STATE = """import os, altair as alt, numpy as np, pandas as pd
from analysis.report import begin, spawners, tables
from analysis.report.charts import theme
from analysis.stocks.stock import Stock
print(spawners.SEXES, tables.MISSING, theme.CONFIG["axis"], begin("mine", stock, year).stock.name)
print(pd.options.display.precision, np.get_printoptions(), alt.theme.active)
print(os.getcwd(), os.environ.get("RIVER"), hasattr(tables, "extra"))
"""
CHANGES = """spawners.SEXES["female"] = "Hens"
tables.MISSING, tables.extra, theme.CONFIG["axis"]["gridColor"] = "?", 1, "red"
Stock.name = "Another"
pd.options.display.precision, os.environ["RIVER"] = 1, "Nass"
np.set_printoptions(precision=1)
_ = alt.theme.enable("dark")
os.chdir("book")
"""


def test_no_chapter_affects_another(workspace):
    before = run(written(STATE)).blocks[-1]["text"]
    changed = run(written(STATE, CHANGES, STATE)).blocks[-1]["text"]
    assert "Hens" in changed
    assert all(
        a != b for a, b in zip(*(t.split("\n")[1:4] for t in (before, changed)), strict=True)
    )
    assert run(written(STATE)).blocks[-1]["text"] == before


@pytest.mark.parametrize(
    "path", [c for c in CHAPTERS if c.suffix == ".md"], ids=lambda path: path.stem
)
def test_in_jupyter_a_chapter_says_why_a_stock_lacks_it(workspace, monkeypatch, path):
    monkeypatch.setattr(live, "active", lambda: True)
    Path("data/COW/escapement.csv").unlink()
    Path("data/COW/stock.yml").write_text("format: 1\ncode: COW\nname: A\nlast_year: 2001", "utf-8")
    text = re.sub(r"(?m)^stock(s?) = .*", r'stock\1 = "COW"', path.read_text("utf-8"), count=1)
    (shown,) = [o.data for c in run_notebook(text, {}).cells for o in c.get("outputs", ())]
    assert "The report leaves this chapter out" in shown["text/markdown"]


def test_jupyter_shows_citations_as_the_manual_says(workspace, monkeypatch):
    monkeypatch.setattr(live, "active", lambda: True)
    manual = (BUNDLED / "docs/writing.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `(\[?[^`]*@[^`]*)` \|.*\| (.*) \|$", manual)
    assert len(rows) >= 3
    cells = [f"%%prose\n{typed}" for typed, _ in rows]
    opening = "from analysis.report import begin\n_ = begin('mine', 'COW', None)"
    notebook = run_notebook(written(opening, *cells), {})
    shown = [o.data["text/markdown"] for c in notebook.cells for o in c.get("outputs", ())]
    assert shown[1:] == [printed for _, printed in rows]


def test_ruff_names_the_line_of_a_chapter(tmp_path):
    path = tmp_path / "mine.md"
    path.write_text(
        text := written(
            "%%prose\nNot {{ stock }}, nor {{ python }}.", "x = [ stock ]\nprint(stok)"
        ),
        "utf-8",
    )
    line = text.splitlines().index("print(stok)") + 1
    assert re.search(rf"(?s)mine\.md:{line}:7: F821 .*mine\.md:{line - 1}: run ", faults(path))
    assert f"mine.md:{line - 6}: nothing is called python" in faults(path)
    faults(path, reformat=True)
    assert path.read_text("utf-8") == text.replace("[ stock ]", "[stock]")
