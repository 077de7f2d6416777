"""Whole reports, read back as a reviewer would get them."""

import json
import re
import shutil
from html import unescape
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pypdfium2
import pytest
from playwright.sync_api import sync_playwright

from analysis.assessment import assess
from analysis.project import BUNDLED

ALL_FORMATS = ("--format", "html,pdf,docx")
STRAY = re.compile(
    r"\bnan\b|\bNaN\b|\{(numref|cite|eq|exhibit)|\\(frac|mathrm)|\*\*|<!--|&#\d|\\[:_%]"
)


def build(chinook, folder, *arguments):
    output = chinook("build", *arguments, cwd=folder)
    assert "Warning" not in output
    return folder / "_build" / "report"


def pdf_text(report):
    pages = pypdfium2.PdfDocument(report / "report.pdf")
    return " ".join(" ".join(page.get_textpage().get_text_bounded() for page in pages).split())


def word_xml(report):
    return ZipFile(report / "report.docx").read("word/document.xml").decode()


def word_text(report):
    runs = re.compile(r"<w:t(?: [^>]*)?>([^<]*)</w:t>")
    return unescape("\n".join("".join(runs.findall(p)) for p in word_xml(report).split("</w:p>")))


def html_pages(report):
    return {path.stem: path.read_text("utf-8") for path in (report / "html").glob("*.html")}


def html_text(page):
    return unescape(
        re.sub(r"<(script|annotation)\b.*?</\1>|<!--.*?-->|<[^>]+>", "", page, flags=re.DOTALL)
    )


def assert_clean(report):
    """No stray code or failed number anywhere, and no ink outside the PDF's margins."""
    texts = [pdf_text(report), *map(html_text, html_pages(report).values())]
    for text in texts:
        assert not (found := STRAY.search(text)), text[
            max(found.start() - 80, 0) : found.end() + 40
        ]
    for number, page in enumerate(pypdfium2.PdfDocument(report / "report.pdf"), start=1):
        text = page.get_textpage()
        for left, bottom, right, _ in map(text.get_rect, range(text.count_rects())):
            assert left > 62 and right < page.get_width() - 62 and bottom > 30, f"page {number}"


def assert_every_exhibit_is_referred_to(report):
    pages = html_pages(report)
    text = "".join(page for name, page in pages.items() if name != "exhibits")
    for name, page in pages.items():
        for label in re.findall(r'<figure class="exhibit[^"]*" id="([^"]+)"', page):
            assert f'#{label}"' in text, f"nothing refers to {label} of {name}"


class TestDefault:
    @pytest.fixture(scope="class")
    @classmethod
    def report(cls, chinook, tmp_path_factory):
        return build(chinook, tmp_path_factory.mktemp("default"), *ALL_FORMATS)

    def test_it_is_clean(self, report):
        assert_clean(report)
        assert_every_exhibit_is_referred_to(report)
        assert not STRAY.search(word_text(report))

    def test_the_answer_comes_first(self, report):
        first, second = (
            " ".join(page.get_textpage().get_text_bounded().split())
            for page in list(pypdfium2.PdfDocument(report / "report.pdf"))[:2]
        )
        front = html_text(html_pages(report)["index"])
        for text in (first, word_text(report).partition("Abstract")[0], front):
            for expected in ("11,037", "5,214", "Cowichan River fall Chinook is a conservation"):
                assert expected in text
        abstract = second.partition("Contents")[0]
        assert abstract.startswith("Abstract") and 300 < len(abstract.split()) < 430
        rows = (report / "results/summary.csv").read_text("utf-8-sig").splitlines()
        assert [row.partition(",")[0] for row in rows] == ["stock", "ATN", "KLM", "COW"]

    def test_it_has_the_published_goals_and_author_year_citations(self, report):
        text = pdf_text(report)
        for expected in (
            "5,214 spawners",
            "6,515 spawners",
            "(Ricker 1975)",
            "Ricker, W. E. 1975.",
            "Chinook Technical Committee. 2025.",
        ):
            assert expected in text

    def test_reconstructed_input_is_labelled_and_simulated_input_is_absent(self, report):
        pages = html_pages(report)
        captions = re.findall(r"<figcaption>.*?</figcaption>", pages["atn-cohort"], flags=re.DOTALL)
        assert captions
        assert all("Based on reconstructed input" in caption for caption in captions)
        assert "reconstructed input" not in pages["klm-goals"]
        assert not any("simulated input" in page for page in pages.values())

    def test_all_formats_number_their_tables_and_figures_alike(self, report):
        label = r"((?:Table|Figure) [\dA-Z]+\.\d\d?)\."
        html = "".join(html_pages(report).values())
        numbers = set(re.findall(f'class="caption-number">{label}', html))
        assert len(numbers) > 50
        assert numbers == set(re.findall(f"{label} (?=[A-Z])", pdf_text(report)))
        assert numbers == set(re.findall(f"{label} (?=[A-Z])", word_text(report)))

    def test_word_has_real_headings_captions_references_and_equations(self, report):
        xml = word_xml(report)
        for markup in (
            'w:val="Heading1"',
            "SEQ Table",
            "SEQ Figure",
            "<m:oMathPara>",
            "<w:tblHeader",
        ):
            assert markup in xml
        targets = set(re.findall(r" REF (\w+) ", xml)) | set(re.findall(r'w:anchor="(\w+)"', xml))
        assert targets
        assert targets <= set(re.findall(r'<w:bookmarkStart [^>]*w:name="(\w+)"', xml))

    def test_every_table_can_be_downloaded_and_every_figure_has_alt_text(self, report):
        html = "".join(html_pages(report).values())
        downloads = re.findall(r'href="([^"]+)" download', html)
        assert all((report / "html" / name).stat().st_size for name in downloads)
        assert sum(name.endswith(".csv") for name in downloads) == html.count(
            'caption-number">Table'
        )
        pictures = re.findall(r'<img src="figures/([^"]+)\.svg" alt="[^"]{20,}"', html)
        assert len(pictures) == html.count('caption-number">Figure')
        assert all((report / "figures" / f"{name}.png").exists() for name in pictures)

    def test_the_workbook_holds_the_result_files(self, report):
        sheet = pd.read_excel(report / "results.xlsx", "ATN cohort", engine="calamine")
        assert sheet["cohort"].tolist() == pytest.approx(
            pd.read_csv(report / "results/ATN/cohort.csv")["cohort"].tolist(), nan_ok=True
        )

    def test_the_appendix_and_verify_agree(self, report, chinook, tmp_path):
        totals = re.search(r"reproduced: .*", chinook("verify", cwd=tmp_path))[0]
        same, differ, *causes, unchecked, _ = re.findall(r"\d+", totals)
        stated = re.search(r": (\d+ reproduced, .*?\)\.)", html_pages(report)["reproduction"])[1]
        assert re.findall(r"\d+", stated) == [same, differ, unchecked, *causes]

    def test_charts_and_maths_render_in_a_browser_with_no_network(self, report):
        names = ("chromium", "chromium-browser", "google-chrome", "msedge", "chrome")
        if not (program := next(filter(None, map(shutil.which, names)), None)):
            pytest.skip("no Chromium, Chrome or Edge is on the PATH")
        errors, requests, charts = [], [], 0
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=program)
            page = browser.new_context(
                offline=True, viewport={"width": 390, "height": 800}
            ).new_page()
            page.on(
                "console", lambda message: message.type == "error" and errors.append(message.text)
            )
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("request", lambda request: requests.append(request.url))
            for name in html_pages(report):
                page.goto((report / "html" / f"{name}.html").as_uri())
                page.wait_for_function("!document.querySelector('.chart:not(.live)')")
                charts += page.locator(".chart.live svg.marks").count()
                assert page.evaluate("document.documentElement.scrollWidth") <= 390, name
            page.goto((report / "html" / "methods.html").as_uri())
            parts = page.locator(".equation mfrac").first.locator("> *")
            assert parts.first.bounding_box()["y"] < parts.last.bounding_box()["y"]
        assert charts == len(list((report / "figures").glob("*.svg")))
        assert errors == []
        assert [url for url in requests if not url.startswith("file:")] == []


class TestSimulated:
    """The simulated stock runs every chapter. Here its names are made as awkward as they come."""

    FISHERY, FORMULA, NAME = "<b>#1 $N_a$ {ref}|", "=SUM(A1)", "W̱SÁNEĆ Stó:lō rivière *à* <i>"

    @pytest.fixture(scope="class")
    @classmethod
    def report(cls, chinook, tmp_path_factory):
        folder = tmp_path_factory.mktemp("simulated")
        stock = shutil.copytree(BUNDLED / "data" / "SIM", folder / "stock")
        fisheries = pd.read_csv(stock / "fisheries.csv")
        ocean = fisheries[fisheries["kind"] == "ocean"]
        names = dict(zip(ocean["fishery"], (cls.FISHERY, cls.FORMULA), strict=False))
        names |= dict(zip(ocean["group"], (cls.FISHERY, cls.FORMULA), strict=False))
        for path in stock.glob("*.csv"):
            table = pd.read_csv(path, dtype=str, keep_default_na=False)
            table.replace(names).to_csv(path, index=False)
        settings = (stock / "stock.yml").read_text("utf-8")
        settings = re.sub(
            r"(?m)^name: .*", f"name: {json.dumps(cls.NAME, ensure_ascii=False)}", settings
        )
        for old, new in names.items():
            settings = settings.replace(old, json.dumps(new))
        (stock / "stock.yml").write_text(settings, "utf-8")
        return build(chinook, folder, "--stock", "stock", "--compare", "COW", *ALL_FORMATS)

    def test_every_chapter_runs_and_is_labelled(self, report):
        pages = html_pages(report)
        for topic in assess("SIM").topics():
            page = pages[f"sim-{topic.replace('_', '-')}"]
            assert page.count("<figcaption>") == page.count("Based on simulated input") > 0, topic
        assert_every_exhibit_is_referred_to(report)

    def test_it_is_clean(self, report):
        assert_clean(report)

    def test_names_print_as_typed(self, report):
        html = "".join(html_pages(report).values())
        assert "<b>#1" not in html
        assert "* <i>" not in html
        pictures = unescape(
            "".join(p.read_text("utf-8") for p in (report / "figures").glob("*.svg"))
        )
        for text in (html_text(html), word_text(report), pdf_text(report), pictures):
            assert self.FISHERY in text
            assert self.FORMULA in text
        assert self.NAME in html_text(html)
        assert self.NAME in word_text(report)
        assert "Stó:lō rivière *à* <i>" in pdf_text(report)

    def test_the_workbook_has_no_formula(self, report):
        sheet = openpyxl.load_workbook(report / "results.xlsx", read_only=True)["SIM mortalities"]
        assert {c.data_type for row in sheet.rows for c in row if c.value == self.FORMULA} == {"s"}


class TestReferenceStocks:
    def test_harrison_and_quinsam_build_as_they_are(self, chinook, reference, tmp_path):
        stocks = [f"--stock={reference / 'stocks' / code}" for code in ("HAR", "QUI")]
        report = build(chinook, tmp_path, *stocks)
        assert {"har-cohort", "har-goals", "qui-cohort", "qui-calibration", "comparisons"} <= set(
            html_pages(report)
        )
        assert_clean(report)
