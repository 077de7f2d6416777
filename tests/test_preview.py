"""One preview of a small stock, edited step by step under a real browser."""

import re
import shutil
import socket
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from analysis.errors import InputError
from analysis.preview.server import Showing, serving
from analysis.preview.watching import saves
from analysis.project import BUNDLED

PATIENCE = 90_000  # ms
TOC = """
format: jb-book
root: book/front
parts:
  - caption: EACH STOCK
    numbered: true
    chapters: [{file: book/counts}, {file: book/closing}]
"""
STOCK = """
format: 1
code: TST
name: Test Creek Chinook
tables:
  escapement: {file: ../../agency/counts.xlsx}
"""
CHAPTER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
---

# Counts

```{code-cell}
:tags: [parameters]

stock = "TST"
year = None
```

```{code-cell}
from analysis.report import begin, charts, column, figure, table

adopted = begin("counts", stock, year).calibration.adopted
chart = charts.series(adopted.table, "year", "estimate", "Year", "Fish")
figure(chart, "trend", "The trend.", rests_on=adopted)
table(adopted.table, "fish", "Fish.", [column("estimate", "Fish", ",.0f")], rests_on=adopted)
```
"""


def save_as_excel_does(path, last):
    """Beside its lock file, Excel writes a copy, moves the original away, and renames the copy."""
    book = openpyxl.Workbook()
    for row in (("year", "estimate"), (2021, 4100), (2022, 3900), (2023, last)):
        book.active.append(row)
    path.with_name(f"~${path.name}").write_bytes(b"owner")
    book.save(copy := path.with_name("5F3A9C00"))
    old = path.rename(path.with_name("A1B2C3D4.tmp")) if path.exists() else None
    copy.rename(path)
    if old:
        old.unlink()


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def fetch(address, path, **headers):
    connection = HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


@pytest.fixture(scope="module")
def preview(chinook, tmp_path_factory):
    names = ("chromium", "chromium-browser", "google-chrome", "msedge", "chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium, Chrome or Edge is on the PATH")
    folder = tmp_path_factory.mktemp("preview")
    files = {
        "_toc.yml": TOC,
        "data/TST/stock.yml": STOCK,
        "data/report.yml": "stocks: [TST]",
        "book/front.md": "# Front\n\nThe first words.",
        "book/counts.md": CHAPTER,
        "book/closing.md": "# Closing\n\nSee {numref}`x-tst-counts-fish`.",
        "agency/notes.txt": "private",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    shutil.copy(BUNDLED / "_config.yml", folder)
    save_as_excel_does(folder / "agency/counts.xlsx", 4321)
    process = chinook.start("preview", "--no-browser", "--port=0", "--jobs=1", cwd=folder)
    try:
        address = next(line.strip() for line in process.stdout if line.startswith("http"))
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=program).new_page()
            page.set_default_timeout(PATIENCE)
            page.goto(f"{address}tst-counts.html")  # before there is a report
            yield SimpleNamespace(folder=folder, address=address, process=process, page=page)
    finally:
        process.terminate()
        process.communicate()


def shows(preview, text, where="article.bd-article"):
    expect(preview.page.locator(where)).to_contain_text(text, timeout=PATIENCE)


def test_the_open_page_gets_the_report_with_its_live_chart(preview):
    shows(preview, "4,321")
    preview.page.wait_for_selector(".chart.live svg")


def test_a_table_saved_from_excel_shows(preview):
    save_as_excel_does(preview.folder / "agency/counts.xlsx", 4567)
    shows(preview, "4,567")


def test_an_error_shows_over_the_last_good_report_until_it_is_mended(preview):
    save_as_excel_does(preview.folder / "agency/counts.xlsx", "<b>many</b>")
    shows(preview, re.compile(r"counts\.xlsx.*row 4.*<b>many</b>", re.S), "#preview-message")
    assert b"4,567" in fetch(preview.address, "/tst-counts.html")[1]
    save_as_excel_does(preview.folder / "agency/counts.xlsx", 4789)
    shows(preview, "4,789")
    expect(preview.page.locator("#preview-message")).to_be_hidden(timeout=PATIENCE)


def test_a_setting_and_a_new_page_of_the_authors_show(preview):
    edit(preview.folder / "data/TST/stock.yml", "Test Creek", "Trial River")
    shows(preview, "Trial River Chinook")
    (preview.folder / "data/TST/text").mkdir()
    (page := preview.folder / "data/TST/text/counts.md").write_text("The weir held.", "utf-8")
    shows(preview, "The weir held.")
    edit(page, "held", "washed out")
    shows(preview, "The weir washed out.")


def test_a_chapters_new_table_renumbers_the_references_of_other_pages(preview):
    preview.page.goto(f"{preview.address}tst-closing.html")
    shows(preview, "See Table 1.1.")
    more = 'table(adopted.table, "years", "Y.", [column("year", "Y", "d")], rests_on=adopted)'
    edit(preview.folder / "book/counts.md", "\ntable(", f"\n{more}\ntable(")
    shows(preview, "See Table 1.2.")


def test_a_broken_reference_is_an_error_until_it_is_mended(preview):
    edit(preview.folder / "book/closing.md", "-fish", "-fowl")
    shows(preview, "book/closing.md, line 3", "#preview-message")
    # The page may never see so short a build, but the terminal tells of each.
    next(line for line in preview.process.stdout if "book/closing.md, line 3" in line)
    edit(preview.folder / "book/front.md", "first", "opening")
    outcome = next(line for line in preview.process.stdout if re.match("Error|Up to date", line))
    assert "book/closing.md, line 3" in outcome
    shows(preview, "book/closing.md, line 3", "#preview-message")
    edit(preview.folder / "book/closing.md", "-fowl`", "-fish` again")
    shows(preview, "See Table 1.2 again.")


def test_nothing_outside_the_report_is_served(preview):
    assert fetch(preview.address, "/tables/tst-counts-fish.csv")[0] == 200
    private = (preview.folder / "agency" / "notes.txt").as_posix()
    for path in (
        "/data/TST/stock.yml",
        "/../source/_toc.yml",
        "/_static/",
        f"/{private}",
    ):
        assert fetch(preview.address, path)[0] == 404
    assert fetch(preview.address, "/", Host="another.example")[0] == 403
    assert not (preview.folder / "_build" / "report").exists()


def test_it_listens_on_the_loopback_address_alone_and_leaves_no_process(preview):
    process = psutil.Process(preview.process.pid)
    family = [process, *process.children(recursive=True)]
    sockets = [found for member in family for found in member.net_connections()]
    assert [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN] == ["127.0.0.1"]
    process.terminate()
    # The pipe stays open for as long as any worker lives.
    messages = preview.process.communicate(timeout=60)[0]
    assert "Traceback" not in messages and "watchfiles" not in messages
    left = psutil.wait_procs(family[1:], timeout=2)[1]
    assert len(family) > 1 and all(p.status() == psutil.STATUS_ZOMBIE for p in left)
    shows(preview, "The preview has stopped", "#preview-message")


def test_a_port_in_use_is_refused_if_asked_for_and_otherwise_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(InputError, match=f"Port {port} cannot be used"), serving(port):
            pass
        monkeypatch.setattr("analysis.preview.server.USUAL_PORT", port)
        with serving(None) as server:
            server.showing = Showing({"a b.csv": b"1"})
            assert fetch(server.address, "/a%20b.csv?v=2") == (200, b"1")


def test_scratch_files_are_no_saves_and_a_replaced_folder_is_still_watched(tmp_path):
    (stock := tmp_path.resolve() / "stock").mkdir()
    batches = saves(lambda: [stock])
    assert next(batches) is None
    for name in ("~$fish.xlsx", "../log.txt", "fish.csv"):
        (stock / name).write_text("1", "utf-8")
    assert next(batches) - {stock} == {stock / "fish.csv"}
    shutil.rmtree(stock)
    stock.mkdir()
    while next(batches) is not None:
        pass
    (stock / "new.csv").write_text("1", "utf-8")
    assert any(stock / "new.csv" in (batch or ()) for batch in batches)
