"""Jolly-Seber estimates: the classic ones, and escapement from tagged carcasses."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis.assessment import assess
from analysis.commands.estimate_jolly_seber import estimate
from analysis.errors import InputError, Unavailable
from analysis.escapement.carcasses import (
    carcass_counts,
    carcass_jolly_seber,
    carcass_strata,
    monte_carlo,
)
from analysis.escapement.histories import Group
from analysis.escapement.jolly_seber import jolly_seber
from analysis.escapement.studies import carcass_studies
from analysis.stocks.loading import load_stock
from analysis.stocks.simulator.surveys import RESIDENCE, carcass_tagging
from analysis.verification.values import printed_table

SURVEYS = """year,sex,period,examined,tagged
2000,all,1,50,50
2000,all,2,120,100
2000,all,3,110,60
2000,all,4,60,0"""
RECOVERIES = """year,sex,release_period,recovery_period,recovered
2000,all,1,2,20
2000,all,1,3,5
2000,all,2,3,40
2000,all,3,4,25"""


def test_cutthroat_match_program_jolly(reference):
    """Model A of JOLLY, as recorded in the tests of the R package FSA."""
    table = estimate(reference / "mark-recapture" / "CutthroatAL.csv")
    nan = np.nan
    jolly = {
        "abundance": [nan, 561.07, 394.19, 672.25, 300.97, 436.11, 553.74, 255.26, nan],
        "abundance_se": [nan, 117.88, 44.17, 138.78, 21.77, 30.29, 84.34, 65.35, nan],
        "entries": [nan, 198.62, 526.51, 154.77, 304.77, 357.32, 107.55, nan, nan],
        "survival": [0.4107, 0.3486, 0.3697, 0.2175, 0.4364, 0.4504, 0.2668, nan, nan],
    }
    assert table["occasion"].tolist() == list(range(1, 10))
    # JOLLY's survival is lower by up to 0.0011, which moves its entries by under a fish.
    slack = {"abundance": 0.01, "abundance_se": 0.01, "survival": 0.0012, "entries": 1}
    for name, values in jolly.items():
        assert_allclose(table[name], values, atol=slack[name], err_msg=name)


def test_expected_counts_with_losses_on_capture_return_the_population():
    """A million animals, 80% survival, 200,000 entries, 30% caught and a tenth of those lost."""
    marks, unmarked = np.zeros(5), 1e6
    truth, (caught, marked, returned) = [], np.zeros((3, 5))
    for i in range(5):
        truth.append(marks.sum() + unmarked)
        caught[i], marked[i] = 0.3 * truth[i], 0.3 * marks.sum()
        returned += 0.3 * marks
        marks *= 0.7
        marks[i] = 0.9 * caught[i]
        marks, unmarked = 0.8 * marks, 0.8 * 0.7 * unmarked + 2e5
    table = jolly_seber(caught, marked, 0.9 * caught, returned).table
    assert_allclose(table["abundance"][1:4], truth[1:4], rtol=1e-4)
    assert_allclose(table["survival"][:3], 0.8, rtol=1e-4)
    assert_allclose(table["entries"][1:3], 2e5, rtol=1e-3)


def test_an_occasion_without_a_catch_is_blank_and_named():
    fit = jolly_seber([30, 0, 40, 35], [0, 0, 10, 12], [30, 0, 40, 35], [14, 0, 8, 0])
    assert fit.table["abundance"].isna().tolist() == [True, True, False, True]
    assert fit.cautions[0].startswith("Occasion 2: too few")


def test_two_occasions_are_refused(tmp_path):
    path = tmp_path / "short.inp"
    path.write_text("11 5;\n10 20;\n01 30;\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"short\.inp: .*three occasions"):
        estimate(path)


@pytest.fixture(scope="module")
def atnarko():
    return assess("ATN")


@pytest.fixture(scope="module")
def counts(atnarko):
    tables = map(atnarko.stock.require, ("carcass_surveys", "carcass_recoveries"))
    return {key: stratum for key, _, stratum in carcass_strata(*tables)}


def assert_interior_as_printed(key, stratum, columns):
    printed = printed_table("andrew1988_appendices09_24").set_index(["year", "area", "sex"])
    printed = printed.sort_index().loc[key].sort_values("period")
    ours = carcass_jolly_seber(stratum).periods
    for name in columns:
        # An interval's estimates need both its ends to be interior periods.
        end = -1 if name in ("marked", "abundance") else -2
        digit = 0.001 if name in ("retention", "residence") else 0.1
        # Where retention is above 1 the report prints a negative residence, and we give none.
        expected = printed[name].where(printed[name] > 0) if name == "residence" else printed[name]
        assert_allclose(ours[name][1:end], expected[1:end], atol=digit)


@pytest.mark.parametrize(
    "key", [(1985, "upper", "male"), (1985, "lower", "female"), (1984, "lower", "female")]
)
def test_interior_periods_match_the_appendices(counts, key):
    columns = ["marked", "abundance", "retention", "residence", "net_entries", "entries"]
    assert_interior_as_printed(key, counts[key], columns)


@pytest.mark.parametrize("key", [(1984, "upper", "female"), (1985, "upper", "jack")])
def test_two_appendices_follow_from_recoveries_shifted_by_a_period(counts, key):
    shifted = np.roll(np.triu(counts[key].recovered, 2), 1, axis=0)
    assert_interior_as_printed(
        key, replace(counts[key], recovered=shifted), ["marked", "abundance"]
    )


def test_1985_is_within_two_percent_and_1986_is_flagged(atnarko):
    result = atnarko.surveys.jolly_seber
    totals = result.totals.set_index("year")
    assert totals["estimate"][1985] == pytest.approx(9734, rel=0.02)
    assert totals["flagged"].to_dict() == {1984: True, 1985: False, 1986: True}
    problems = result.strata.set_index(["year", "area", "sex"])["problems"]
    assert "227 recovered of 94 tagged in period 4" in problems[1986, "upper", "female"]


@pytest.mark.parametrize("replaced", [False, True])
def test_simulated_carcasses_give_the_truth_and_its_spread(replaced):
    rng = np.random.default_rng(5)
    fits = [
        carcass_jolly_seber(carcass_counts(*carcass_tagging(3000, replaced, rng)))
        for _ in range(40)
    ]
    estimates = np.array([fit.escapement for fit in fits])
    assert estimates.mean() == pytest.approx(3000, rel=0.03)
    assert np.mean([fit.residence for fit in fits]) == pytest.approx(RESIDENCE, rel=0.05)
    spread = np.mean([monte_carlo(fit, rng, 200).std() for fit in fits[:10]])
    assert spread == pytest.approx(estimates.std(), rel=0.3)


def test_a_flood_does_not_inflate_the_estimate():
    """Two runs, with no carcass of the first left when the second begins."""
    rng = np.random.default_rng(6)
    (early, found), (late, later) = (carcass_tagging(1500, False, rng) for _ in range(2))
    early.loc[8, "tagged"] = 30  # and never seen again
    late["period"] += 9
    later[["release_period", "recovery_period"]] += 9
    surveys, recoveries = pd.concat([early, late[3:]]), pd.concat([found, later])
    fit = carcass_jolly_seber(
        carcass_counts(surveys, recoveries.query("~(9 < release_period < 13)"))
    )
    assert fit.lapsed
    assert fit.escapement == pytest.approx(3000, rel=0.1)


def test_a_missed_survey_is_no_occasion_for_popan():
    surveys, recoveries = carcass_tagging(1000, False, np.random.default_rng(7))
    surveys.loc[4, ["examined", "tagged"]] = 0
    recoveries = recoveries.query("release_period != 5 and recovery_period != 5")
    (study,) = carcass_studies(2000, {Group(): carcass_counts(surveys, recoveries)})
    assert study.histories.intervals.tolist() == [1, 1, 1, 2, 1, 1, 1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2000,,male,1,9,9,yes", "row 3, column area.*blank"),
        ("2000,lower,male,1,9,9,", "row 3, column replaced.*blank"),
        ("2000,lower,female,1,9,9,yes", "do not list the same parts"),
    ],
)
def test_a_gap_in_the_surveys_is_refused(make_stock, row, message):
    head = "year,area,sex,period,examined,tagged,replaced\n2000,upper,male,1,9,9,yes\n"
    with pytest.raises(InputError, match=message):
        load_stock(make_stock(carcass_surveys=head + row))


def test_two_periods_give_a_reason():
    surveys = pd.DataFrame({"period": [1, 2], "examined": [9, 9], "tagged": [9, 0]})
    recoveries = pd.DataFrame({"release_period": [1], "recovery_period": [2], "recovered": [3]})
    with pytest.raises(Unavailable, match="fewer than three periods"):
        carcass_jolly_seber(carcass_counts(surveys, recoveries))


def test_impossible_counts_are_noticed_and_never_adopted(make_stock):
    def adopted(recoveries):
        folder = make_stock(
            "calibration: {adopt: [jolly_seber, escapement]}",
            carcass_surveys=SURVEYS,
            carcass_recoveries=recoveries,
            escapement="year,estimate\n2000,777",
        )
        assessment = assess(folder)
        return assessment.calibration.adopted.table["source"].item(), assessment.surveys.cautions()

    assert adopted(RECOVERIES) == ("jolly_seber", [])
    source, cautions = adopted(RECOVERIES.replace("1,3,5", "1,4,31"))
    assert source == "escapement"
    assert "51 recovered of 50 tagged in period 1" in str(cautions[0])


@pytest.mark.parametrize(
    ("row", "message"),
    [("3,5,25", "row 5.*no row for year 2000, sex all, period 5"), ("3,3,25", "row 5.*not after")],
)
def test_recoveries_must_fit_the_surveys(make_stock, row, message):
    folder = make_stock(
        carcass_surveys=SURVEYS, carcass_recoveries=RECOVERIES.replace("3,4,25", row)
    )
    with pytest.raises(InputError, match=message):
        load_stock(folder)
