"""`verify` can fail, counts truthfully, and holds only the right data against a report."""

import shutil

import pytest

from analysis.assessment import Assessment, assess
from analysis.cli import main
from analysis.project import BUNDLED
from analysis.stocks.guide import CHAPTERS
from analysis.verification import tally, verdicts
from analysis.verification.values import Published, record_of, recorded_stocks

VALUE = {"source": "", "quantity": "", "printed": "10.0", "result": "goals.goal"}
DIFFERENCE = {"recorded": "12", "cause": "unexplained", "reason": "none was found"}


def test_a_value_is_held_to_its_printed_digits():
    statuses = [Published(**VALUE).status(computed) for computed in (10.04, 10.06, None)]
    assert statuses == ["reproduced", "moved", "moved"]


def test_a_recorded_difference_does_not_excuse_another():
    value = Published(**VALUE, **DIFFERENCE)
    assert [value.status(x) for x in (12.2, 11, 10, None)] == ["differs", "moved", "moved", "moved"]


@pytest.mark.parametrize("lacking", DIFFERENCE)
def test_a_difference_needs_its_value_cause_and_reason(lacking):
    with pytest.raises(ValueError, match="together"):
        Published(**VALUE, **DIFFERENCE | {lacking: ""})


def test_every_value_is_under_a_topic_that_is_checked():
    for code in (*recorded_stocks(), ""):
        assert set(record_of(code).values) <= set(CHAPTERS)


def test_an_unknown_cause_is_counted_as_unexplained():
    counts = tally(verdicts("sampling_bias", assess("ATN")))
    assert (counts["differs"], counts["unexplained"], counts["moved"]) == (5, 3, 0)


def test_a_changed_input_fails_verify(tmp_path, monkeypatch, capsys):
    table = shutil.copytree(BUNDLED / "data/KLM", tmp_path / "data/KLM") / "stock_recruit.csv"
    header, _, *rest = table.read_text(encoding="utf-8").splitlines()
    table.write_text("\n".join([header, *rest]), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert main(["verify"]) == 1
    moved = [line for line in capsys.readouterr().out.splitlines() if "  moved  " in line]
    assert [line for line in moved if "5,214" in line]
    assert all(line.startswith("KLM") for line in moved)


def test_table_11_is_lost_if_ocean_deaths_are_discounted_twice():
    atnarko = assess("ATN")
    rows = atnarko.stock.require("recoveries")
    fewer = rows["estimated"].mask(rows["fishery"] == "SEAK troll", 0.93 * rows["estimated"])
    changed = Assessment(atnarko.stock.with_table("recoveries", rows.assign(estimated=fewer)))
    assert {v.status for v in verdicts("cohort", changed) if "Table 11" in v.source} == {"moved"}


def test_cowichans_hatchery_fits_follow_from_the_inferred_shares():
    stock = assess("COW").stock
    rows = stock.require("stock_recruit")
    shares = rows["brood_year"].map({1983: 0.048, 1985: 0.156}).fillna(rows["hatchery_share"])
    goals = Assessment(stock.with_table("stock_recruit", rows.assign(hatchery_share=shares))).goals
    fits = (goals.curve("ricker_hatchery_share", broods) for broods in (None, "all"))
    s_msy = [fit.estimates.loc["s_msy", "estimate"] for fit in fits]
    assert s_msy == pytest.approx([20_903, 5_281], rel=0.001)


def test_a_namesake_or_an_earlier_year_is_not_held_against_the_report(make_stock):
    namesake = make_stock(code="KLM", escapement="year,estimate\n2020,5")
    assert verdicts("goals", assess("KLM"))
    assert verdicts("goals", assess(namesake)) == verdicts("goals", assess("KLM", 2010)) == []
