"""The build command on a small workspace: failures, interruptions, batches and reruns."""

import re
import shutil
import time
from zipfile import ZipFile

import psutil
import pytest

BUILD = ("build", "--stock", "TST", "--format", "html")
ESCAPEMENT = "year,estimate\n2000,500\n2001,600\n2002,550\n"
RECRUITS = "brood_year,spawners,recruits\n" + "".join(
    f"{1980 + i},{s},{round(4 * s * 2.718 ** (-s / 900) * (1.2 - 0.2 * (i % 3)))}\n"
    for i, s in enumerate(range(200, 1400, 100))
)


def snapshot(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def built(chinook, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    chinook("init", cwd=folder)
    stock = folder / "data" / "TST"
    stock.mkdir()
    settings = "format: 1\ncode: TST\nname: Test Creek\nfirst_age: 2\nlast_age: 5\n"
    for name, text in (
        ("stock.yml", settings),
        ("escapement.csv", ESCAPEMENT),
        ("stock_recruit.csv", RECRUITS),
    ):
        (stock / name).write_text(text, encoding="utf-8")
    assert "Ran book/calibration." in chinook(*BUILD, "--jobs", 2, cwd=folder)
    return folder


@pytest.fixture
def workspace(built, tmp_path):
    return shutil.copytree(built, tmp_path / "workspace")


def append(path, text):
    if not path.suffix:  # a chapter, which gains a cell
        (path,) = path.parent.glob(f"{path.name}.*")
        text = f"\n# %%\n{text}\n" if path.suffix == ".py" else f"\n```{{code-cell}}\n{text}\n```\n"
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def test_only_the_chapters_that_read_a_changed_table_run_again(chinook, workspace):
    assert "Nothing has changed" in chinook(*BUILD, cwd=workspace)
    append(workspace / "data/TST/stock_recruit.csv", "1992,700,1234\n")
    output = chinook(*BUILD, "--since", "_build/report", cwd=workspace)
    assert "Ran book/goals." in output
    assert "book/calibration." not in output
    assert "13 complete broods" in (workspace / "_build/report/html/tst-goals.html").read_text(
        "utf-8"
    )
    assert "TST,stock_recruit,1,0,0" in (
        workspace / "_build/report/html/tables/changed-inputs.csv"
    ).read_text("utf-8")


def test_results_are_the_same_whatever_the_jobs_and_without_notebooks(chinook, workspace):
    report = workspace / "_build/report"
    chinook(*BUILD, "--jobs", 1, "--no-cache", "--out", "again", cwd=workspace)
    assert snapshot(workspace / "again/results") == snapshot(report / "results")
    assert (workspace / "again/results.xlsx").read_bytes() == (report / "results.xlsx").read_bytes()
    chinook("results", "--stock", "TST", "--out", "alone", cwd=workspace)
    alone = snapshot(workspace / "alone")
    alone = {path: data for path, data in alone.items() if path.suffix not in (".xlsx", ".json")}
    assert alone == snapshot(report / "results/TST")


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("book/goals", "1 / 0", " for TST failed: ZeroDivisionError"),
        ("book/goals", "%%prose\n{{ ref('lost') }}", " for TST: undefined label"),
        (
            "book/introduction.md",
            "\n{cite:p}`nobody` $\\frac{1$\n",
            "book/introduction.md: this formula",
        ),
        ("data/report.yml", "\ntitel: x\n", "key titel: there is no such key. Did you mean title?"),
        ("data/TST/escapement.csv", "2003,many\n", "escapement.csv, row 5, column estimate"),
    ],
)
def test_a_failure_is_named_and_leaves_the_earlier_report(chinook, workspace, file, text, message):
    before = snapshot(workspace / "_build/report")
    append(workspace / file, text)
    output = chinook(*BUILD, cwd=workspace, fails=True)
    assert message in output
    assert len(output.splitlines()) < 15
    assert snapshot(workspace / "_build/report") == before


def test_html_that_would_vanish_from_the_pdf_is_refused(chinook, workspace):
    append(workspace / "book/introduction.md", "\n<div>Only on screen</div>\n")
    assert "has raw HTML" in chinook("build", "--stock", "TST", cwd=workspace, fails=True)


PAGE = """
<!-- a note to self -->

| Reach | Fish |
|---|--:|
| Upper[^a] | 1,234 |

[^a]: Above the canyon.

A line\\
break, $(1 - m)^2$ and {cite:p}`thesis`.

---

![Map](<my map.png>)
"""


def test_ordinary_markdown_reaches_pdf_and_word_in_any_folder(chinook, workspace):
    append(workspace / "book/introduction.md", PAGE)
    entry = "@phdthesis{thesis, author={A, B}, year=2001, title={50% of fish}, school={U}}"
    append(workspace / "book/references.bib", entry)
    figures = list((workspace / "_build/report/figures").glob("*.png"))
    shutil.copy(figures[0], workspace / "book/my map.png")
    out = workspace / "draft #1 é"
    chinook("build", "--stock", "TST", "--format", "pdf,docx", "--out", out, cwd=workspace)
    assert b"/Subtype/Image" in (out / "report.pdf").read_bytes().replace(b" ", b"")
    with ZipFile(out / "report.docx") as word:
        text = word.read("word/document.xml").decode()
        assert b"Above the canyon." in word.read("word/footnotes.xml")
    assert "1,234" in text
    assert "50% of fish" in text
    assert "note to self" not in text
    assert text.count("<w:drawing>") == len(figures) + 1


def test_a_report_without_figures(chinook, workspace):
    (workspace / "book/calibration.py").write_text(
        "# %% [markdown]\n# # Words alone\n# A sentence.\n\n"
        '# %% tags=["parameters"]\nstock = ""\nyear = None\n',
        "utf-8",
    )
    (workspace / "data/TST/stock_recruit.csv").unlink()
    chinook("build", "--stock", "TST", "--format", "pdf,docx", cwd=workspace)
    assert {path.name for path in (workspace / "_build/report").glob("report.*")} == {
        "report.pdf",
        "report.docx",
    }
    assert not (workspace / "_build/report/html").exists()


def test_unknown_and_doubled_stocks(chinook, workspace):
    output = chinook(*BUILD, "--stock", "XYZ", "--compare", "data/TST", cwd=workspace, fails=True)
    assert "Unknown stock XYZ" in output
    assert "Two stocks have the code TST" in output


def test_a_kill_leaves_no_worker_and_no_damage(chinook, workspace):
    before = snapshot(workspace / "_build/report")
    (chapter,) = workspace.glob("book/goals.*")
    source = chapter.read_bytes()
    append(workspace / "book/goals", "import time\nopen('running', 'w').close()\ntime.sleep(300)\n")
    with chinook.start(*BUILD, cwd=workspace) as build:
        while not (workspace / "running").exists():
            assert build.poll() is None
            time.sleep(0.1)
        workers = psutil.Process(build.pid).children(recursive=True)
        build.kill()
    _, alive = psutil.wait_procs(workers, timeout=10)
    assert workers
    assert not [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE]
    assert snapshot(workspace / "_build/report") == before
    chapter.write_bytes(source)
    assert "Nothing has changed" in chinook(*BUILD, cwd=workspace)


def test_two_builds_at_once_take_turns(chinook, workspace):
    append(workspace / "book/introduction.md", "\nA new paragraph.\n")
    builds = [chinook.start(*BUILD, cwd=workspace) for _ in range(2)]
    outputs = [build.communicate()[0] for build in builds]
    assert [build.returncode for build in builds] == [0, 0]
    assert sorted("Nothing has changed" in output for output in outputs) == [False, True]
    assert "A new paragraph." in (workspace / "_build/report/html/introduction.html").read_text(
        "utf-8"
    )


def test_one_failure_does_not_lose_the_rest_of_a_batch(chinook, workspace):
    append(workspace / "book/calibration", "assert year != 2001")
    output = chinook(*BUILD, "--year", "2000:2003", "--out", "years", cwd=workspace, fails=True)
    assert re.search(r"2001: book/calibration\.\w+ for TST failed", output)
    assert "2003: the data end in 2002" in output
    for year, rows in ((2000, 1), (2002, 3)):
        used = workspace / f"years/{year}/results/TST/inputs/escapement.csv"
        assert len(used.read_text("utf-8").splitlines()) == 1 + rows
    assert not (workspace / "years/2001").exists()
