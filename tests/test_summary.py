"""The first page, the abstract and the placing of sections."""

import re
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import Assessment
from analysis.assessment._summary import COLUMNS
from analysis.build import summary
from analysis.build.notebooks import run_notebook, take_blocks
from analysis.build.parts import Page, Part, with_appendices
from analysis.build.placing import by_heading, placed
from analysis.build.run import Authored, Run
from analysis.errors import Unavailable
from analysis.recruitment.goals import Conventions, estimate_curve
from analysis.recruitment.recent import changed_productivity
from analysis.report import page
from analysis.results.files import encoded
from analysis.stocks.loading import load_stock
from tests.refresh import ROOT


@pytest.fixture(scope="module")
def cowichan():
    return Assessment(load_stock("COW"))


def overview(assessment, monkeypatch):
    monkeypatch.setattr(page, "prepared", {("X", None): assessment})
    monkeypatch.setattr(page.render, "svg", lambda _: "")
    source = (ROOT / "book/overview.md").read_text(encoding="utf-8")
    return take_blocks(run_notebook(source, {"stock": "X", "year": None}))


def findings(blocks):
    return " ".join(block["text"] for block in blocks if block["kind"] == "finding")


def test_cowichan_reads_as_its_source_does(cowichan, monkeypatch):
    """Tompkins et al. (2005): abstract, and Appendices 6 and 7."""
    said = findings(overview(cowichan, monkeypatch))
    for words in (
        "conservation concern",
        "2,226 in 2004",
        "fewest since 1987",
        "77% in 2004",
        "above the 56% that is sustainable at recent marine survival (69% in the long run)",
        "Broods 1995–1999 at best replaced themselves, with 0.5–1.0",
        "30% of the escapement in 1996–2000, up from 6%",
    ):
        assert words in said
    assert not re.search(r" [,;.]", said)


def test_kitsumkalum_has_no_change_in_productivity_and_is_no_concern():
    """Winther et al. (2021) found no support for the time-varying model."""
    topic = Assessment(load_stock("KLM")).overview
    assert (topic.productivity, topic.concern, topic.overfished) == (None, None, False)


def test_the_row_is_that_of_the_other_result_files(cowichan):
    (row,) = cowichan.overview.files()["summary"].to_dict("records")
    (goal,) = cowichan.goals.files()["goal"].to_dict("records")
    assert list(row) == list(COLUMNS)
    assert [row[f"goal{end}"] for end in ("", "_lower", "_upper")] == [
        goal[name] for name in ("estimate", "lower", "upper")
    ]
    assert row["status"] == cowichan.rapid_status.files()["rapid_status"]["status"].iloc[-1]
    assert row["forecast"] == cowichan.forecast.next_year.total["forecast"]
    assert row["recent_u_msy"] == pytest.approx(cowichan.goals.goal.lately[1].u_msy)
    assert row["copied"] == "spawners; exploitation; hatchery_share"


def counts(values, first=1995):
    return "year,estimate\n" + "\n".join(f"{y},{n}" for y, n in enumerate(values, first))


STEADY = [20_000 + 900 * (i * 7 % 5) for i in range(20)]
INDEX = "origin: simulated\nrapid_status: {series: index}\n"


@pytest.mark.parametrize(
    ("values", "words", "concern"),
    [
        (STEADY, "with little change over three generations", False),
        (
            [round(30_000 * 0.88**i) for i in range(20)],
            "**red** (moderate confidence), a con",
            True,
        ),
        ([700], "Spawners numbered 700 in 1995.", False),
        ([700, 900], "against a mean of 700 in 1995", False),
    ],
)
def test_a_stock_with_only_counts_has_one_panel(make_stock, monkeypatch, values, words, concern):
    assessment = Assessment(load_stock(make_stock(INDEX, escapement=counts(values))))
    blocks = overview(assessment, monkeypatch)
    assert words in findings(blocks)
    (figure,) = (block for block in blocks if block["kind"] == "figure")
    assert len(figure["spec"]["concat"]) == 1
    assert "The data give no catch, exploitation or recruits." in figure["caption"]
    assert assessment.overview.summary.table["concern"].item() is concern


@pytest.mark.parametrize(("year", "marked"), [(2014, True), (2000, False)])
def test_only_a_slip_in_the_last_year_marks_its_spawners(make_stock, year, marked):
    values = [n * 10 if y == year else n for y, n in enumerate(STEADY, 1995)]
    stock = load_stock(make_stock(INDEX, escapement=counts(values)))
    row = Assessment(stock).overview.summary.table.iloc[0]
    assert ("spawners" in row["doubted"]) is marked
    assert row["caution"] == f"escapement, {year}: out of line"  # the status rests on every year


@pytest.mark.parametrize(("years", "copied"), [("1995-2014", "spawners"), ("1995-2013", "")])
def test_a_year_added_since_the_source_is_not_marked_as_copied(make_stock, years, copied):
    source = f"sources: {{escapement: {{origin: published, citation: A report, years: {years}}}}}"
    stock = load_stock(make_stock(source, escapement=counts(STEADY)))
    assert Assessment(stock).overview.summary.table["copied"].item() == copied


def test_a_stock_that_states_no_ages_still_has_its_row(make_stock):
    shares = "year,group,share\n2014,Troll,0.4\n2014,Escapement,0.6"
    stock = load_stock(make_stock(INDEX, escapement=counts(STEADY), mortality_distribution=shares))
    row = Assessment(stock).overview.summary.table.iloc[0]
    assert (row["spawners"], row["exploitation"]) == (STEADY[-1], pytest.approx(0.4))


def ricker(model, shift):
    rng = np.random.default_rng(3)
    spawners, late = rng.uniform(1000, 12_000, 40), np.arange(40) >= 30
    recruits = spawners * np.exp(1.6 + shift * late - spawners / 8000 + rng.normal(0, 0.05, 40))
    broods = pd.DataFrame({"brood_year": range(1970, 2010), "spawners": spawners})
    return estimate_curve(model, broods.assign(recruits=recruits), Conventions(), 200, rng)


@pytest.mark.parametrize("model", ["ricker", "ricker_time_varying"])
def test_a_simulated_fall_in_productivity_is_recovered(model):
    found = changed_productivity(ricker(model, -0.8))
    assert found.effect == pytest.approx(np.exp(-0.6), rel=0.1)  # a quarter of broods are low
    assert found.u_msy == pytest.approx(0.358, abs=0.05)  # solves (1 - U) exp(0.8 - U) = 1
    assert found.long_run_u_msy > found.u_msy + 0.15


def test_steady_productivity_has_no_second_benchmarks_and_a_collapse_no_fishing():
    with pytest.raises(Unavailable, match="not needed"):
        changed_productivity(ricker("ricker", 0))
    assert changed_productivity(ricker("ricker", -2.2)).u_msy == 0


def report_of(n, cowichan, blocks):
    """A run of so many copies of one stock, each with thirty further headlines."""
    chapters, stocks = [], {}
    extra = {"kind": "headline", "text": "So " * 20, "origin": "", "copied": False, "cautions": []}
    for i in range(n):
        code = f"S{i}"
        stock = stocks[code] = SimpleNamespace(code=code, name=f"River {i}", year=2004)
        row = cowichan.overview.summary.table.assign(stock=code, name=stock.name)
        for topic, own in (("biology", [extra] * 30), ("overview", blocks)):
            job = SimpleNamespace(topic=topic, each_stock=True, stock=stock)
            files = encoded({f"results/{code}/summary": row})
            record = {"blocks": own}
            chapters.append(SimpleNamespace(job=job, record=record, files=files, analyses=[1]))
    return Run(SimpleNamespace(stocks=stocks), chapters, date.today(), None, Authored({}, [], {}))


def test_the_abstract_and_first_page_keep_their_length(cowichan, monkeypatch):
    blocks = overview(cowichan, monkeypatch)
    for n in (1, 3, 8, 40):
        run = report_of(n, cowichan, blocks)
        abstract = " ".join(block["text"] for block in summary.abstract(run))
        assert len(abstract.split()) <= 400
        assert abstract.count("conservation concern") == (n if n < 40 else 1)
        assert "caution" in abstract.lower()
        _, table, *paragraphs = summary.first_page(run)
        assert len(table["rows"]) == n
        assert len(paragraphs) == (n if n < 40 else 0)
        assert len(" ".join(block["text"] for block in paragraphs).split()) <= 600


CODE, TABLE = {"kind": "code"}, {"kind": "table", "label": "t"}


def chapter(*items):
    return placed([b for i in items for b in (by_heading(i) if isinstance(i, str) else [CODE, i])])


def said(text):
    return {"kind": "text", "text": text}


def outline(blocks):
    return [block.get("text", "table").strip() for block in blocks]


def test_what_says_nothing_is_not_printed():
    omit = said("<!-- omit -->")
    kept = chapter("# T", "## A", said("a"), omit, "### B", TABLE, "## C", said("c"))
    assert outline(kept) == ["# T", "## C", "c"]
    assert chapter("# T\nWhy.", omit, "## A", TABLE) == []
    assert chapter("# T\nWhy.", "## A\nHow.", said("a"), omit) == []
    assert outline(chapter("# T\nOwn words.", CODE)) == ["# T\nOwn words."]


def test_detail_goes_to_the_stocks_appendix(cowichan):
    stock, alone = cowichan.stock, {**TABLE, "appendix": 0}
    whole = chapter("# W", said("<!-- appendix -->\nNot adopted."), "## A", TABLE)
    partly = chapter(
        "# P", "## A", said("a"), "### Deep\n<!-- appendix -->", said("d"), "## B", alone
    )
    pages = [Page(name, "", "", b, stock) for name, b in (("w", whole), ("p", partly))]
    main, appendices = with_appendices([Part(stock.name, True, stock, pages)])
    assert [page.name for page in main.pages] == ["p"]
    assert outline(main.pages[0].blocks)[-2:] == [
        "## B",
        "Appendix {numref}`%s <page-p-detail>` has more: *Deep*.",
    ]
    assert [page.name for page in appendices.pages] == ["w", "cow-supporting-results"]
    assert outline(appendices.pages[1].blocks)[2:] == ["table", "### Deep", "d"]
