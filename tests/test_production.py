"""The brood table and the terminal run, against worked examples and simulated truth."""

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.errors import InputError
from analysis.recruitment.brood_table import BroodLayout, brood_table
from analysis.stocks.simulator import simulate

SETTINGS = """first_age: 3
last_age: 4
last_year: 2006
recruitment:
  hatchery_fish: false
"""
YEARS = range(2000, 2007)


def rows(header, *lines):
    return "\n".join([header, *(",".join(map(str, line)) for line in lines)])


def unfished(make_stock, settings="", aged=YEARS, broodstock=200, young=0):
    """A thousand fish a year, half of each age, none of them caught."""
    counts = {2: young, 3: 50, 4: 50}
    folder = make_stock(
        SETTINGS + settings,
        escapement=rows("year,estimate", *((year, 1000) for year in YEARS)),
        age_samples=rows("year,age,count", *((y, *cell) for y in aged for cell in counts.items())),
        cohort_rates=rows(
            "brood_year,age,maturation_rate,aeq,ocean_exploitation_rate,terminal_harvest_rate",
            *((b, age, age / 4, 1, 0, 0) for b in (2000, 2001, 2002) for age in (3, 4)),
        ),
        terminal_run=rows("year,component,adults", *((y, "broodstock", broodstock) for y in YEARS)),
    )
    return assess(folder).production.brood_table


@pytest.mark.parametrize(
    ("setting", "spawners", "recruits"),
    [("null", 1000, 1000), ("true", 800, 1000), ("false", 1000, 1200)],
)
def test_broodstock_are_recruits_but_not_spawners(make_stock, setting, spawners, recruits):
    broods = unfished(make_stock, f"  broodstock_in_escapement: {setting}").by_brood
    assert list(broods["spawners"]) == [spawners] * 3
    assert list(broods["recruits"]) == pytest.approx([recruits] * 3)


def test_more_broodstock_than_escapement_is_an_error(make_stock):
    with pytest.raises(InputError, match=r"terminal_run\.csv, row 2.*outnumber"):
        unfished(make_stock, "  broodstock_in_escapement: true", broodstock=1001)


def test_what_the_brood_table_leaves_out_is_said(make_stock):
    broods = unfished(make_stock, aged=[2003, 2004, 2006], young=25)
    assert broods.by_brood[["brood_year", "recruits"]].to_numpy().tolist() == [[2000, 800]]
    gap, young = broods.notices
    assert "broods 2001–2002" in gap and "escapement by age in 2005" in gap
    assert "below age 3" in young and "20.0%" in young


def test_a_brood_without_tags_borrows_its_rates_and_says_so():
    returns = pd.DataFrame({4: 80.0}, [2004, 2005, 2006])
    rates = pd.DataFrame({"brood_year": [2000, 2002], "terminal_harvest_rate": [0.1, 0.3]})
    rates = rates.assign(age=4, maturation_rate=1.0, ocean_exploitation_rate=0.0, aeq=1.0)
    found = brood_table(returns, 0 * returns, rates, pd.Series({2000: 400}), 4)
    assert found.by_brood["recruits"][1] == pytest.approx(100)
    assert all("brood 2001" in notice for notice in found.notices) and len(found.notices) == 2


def test_thin_age_samples_are_named():
    assert "1995–1997" in assess("KLM").production.brood_table.notices[-1]


def test_terminal_run_has_no_total_for_a_year_that_lacks_a_part(make_stock):
    parts = (2001, "catch", 5), (2000, "catch", 25), (2000, "spawners", 75)
    folder = make_stock(terminal_run=rows("year,component,adults", *parts))
    run = assess(folder).production.terminal_run
    assert run.components == ["spawners", "catch"]
    assert (run.extent("adults").years, run.spawning_share) == ([2000], 0.75)


def test_older_fish_join_their_brood_or_their_return_year():
    fish = pd.DataFrame({4: [1, 2, 3], 5: [10, 20, 30], 6: [100, 200, 300]}, [2004, 2005, 2006])
    broods, ages = np.array([1999, 2000, 2001]), np.array([4, 5])
    expected = [[np.nan, 210], [1, 320], [2, 30]]
    np.testing.assert_array_equal(BroodLayout(broods, ages).arrange(fish), expected)
    expected = [[np.nan, 110], [1, 220], [2, 330]]
    np.testing.assert_array_equal(BroodLayout(broods, ages, False).arrange(fish), expected)


def test_brood_table_worked_by_hand():
    escapement = pd.DataFrame({4: 100.0, 5: 300.0}, [2004, 2005, 2006])
    hatchery = pd.DataFrame({4: [20, 150, 0], 5: 60}, escapement.index)
    rates = pd.DataFrame(
        [(2000, 4, 0.2, 0.5), (2000, 5, 0.4, 1), (2001, 4, 0.2, 0.5), (2001, 5, 1, 1)],
        columns=["brood_year", "age", "terminal_harvest_rate", "maturation_rate"],
    ).assign(ocean_exploitation_rate=0.2, aeq=[0.9, 1, 0.9, 1])
    found = brood_table(escapement, hatchery, rates, pd.Series({2000: 400}), 5)
    # Age 4: a run of 100 and 50 deaths at sea worth 45. Age 5: a run of 400 and 100 deaths.
    assert list(found.by_age["recruits"]) == pytest.approx([145, 500, 0, 500])
    assert list(found.by_age["capped"]) == [False, False, True, False]
    assert list(found.by_age["borrowed"]) == [False, False, False, True]


def test_goal_comes_from_the_brood_table_and_meets_the_truth(tmp_path):
    folder = simulate(tmp_path / "SIM", years=20, complete=True)
    truth = pd.read_csv(folder / "stock_recruit.csv").set_index("brood_year")
    (folder / "stock_recruit.csv").unlink()
    assessment = assess(folder)
    ours = assessment.goals.goal.broods.set_index("brood_year")
    truth = truth.loc[ours.index]
    assert assessment.goals.broods.computed
    # Strays, 1.5% of the mature fish, are recruits that no count in this river can find.
    assert list(ours["recruits"]) == pytest.approx(list(truth["recruits"]), rel=0.025)
    # The few jacks among the broodstock are not taken off.
    assert list(ours["spawners"]) == pytest.approx(list(truth["spawners"]), rel=0.01)


def given(make_stock, hatchery=lambda year, age: 100, fish=lambda year, age: 600, **tables):
    """A stock with no tags and no scales. Half of each terminal run is caught."""
    cells = [(year, age) for year in YEARS for age in (3, 4)]
    folder = make_stock(
        "first_age: 3\nlast_age: 4\n",
        escapement_by_age=rows("year,age,estimate,se", *((*c, fish(*c), 30) for c in cells)),
        hatchery_spawners=rows("year,age,hatchery", *((*c, hatchery(*c)) for c in cells)),
        cohort_rates=rows(
            "brood_year,age,maturation_rate,aeq,ocean_exploitation_rate,terminal_harvest_rate",
            *((b, age, age / 4, 1, 0, 0.5) for b in (2000, 2001, 2002) for age in (3, 4)),
        ),
        **tables,
    )
    return assess(folder)


def checks(assessment):
    found = [*assessment.biology.cautions(), *assessment.production.cautions()]
    return {(c.table, c.check, c.subject) for c in found if c.marked}


def test_production_from_fish_given_by_age(make_stock):
    found = given(make_stock)
    broods = found.production.brood_table.by_brood
    assert list(broods["spawners"]) == [1200] * 3
    assert list(broods["recruits"]) == pytest.approx([2 * (600 - 100) / 0.5] * 3)
    assert list(found.calibration.adopted.table["se"]) == pytest.approx([30 * 2**0.5] * 7)
    assert set(found.biology.escapement_at_age.table["se"]) == {30}
    assert list(found.production.hatchery_spawners.table["share"]) == pytest.approx([1 / 6] * 7)
    assert not checks(found)


@pytest.mark.parametrize("blank", ["hatchery", "fish"])
def test_a_blank_age_is_unknown_and_not_zero(make_stock, blank):
    usual = {"hatchery": 100, "fish": 600}[blank]
    found = given(make_stock, **{blank: lambda *cell: "" if cell == (2005, 4) else usual})
    assert list(found.production.brood_table.by_brood["brood_year"]) == [2000]
    assert ("ages missing", "2005") in {found[1:] for found in checks(found)}


def test_given_ages_come_before_samples_and_must_meet_the_escapement(make_stock):
    found = given(
        make_stock,
        fish=lambda year, age: 600 if year > 2003 else "",
        escapement=rows("year,estimate", *((y, 2000 if y == 2005 else 1200) for y in YEARS)),
        age_samples=rows("year,age,count", *((y, a, 25 * a - 50) for y in YEARS for a in (3, 4))),
    )
    totals = found.biology.escapement_at_age.totals
    assert totals.loc[[2003, 2004], 3].tolist() == pytest.approx([400, 600])
    assert checks(found) == {
        ("escapement_by_age", "tables disagree", "2005"),
        ("escapement_by_age", "year repeated", "2005–2006"),
    }


def test_hatchery_fish_given_as_shares_or_beyond_the_escapement(make_stock):
    shares = given(make_stock, hatchery=lambda year, age: 0.1)
    assert ("hatchery_spawners", "not in fish", "hatchery") in checks(shares)
    many = given(make_stock, hatchery=lambda year, age: 1000 if year == 2004 else 100)
    assert ("hatchery_spawners", "more than the escapement", "2004") in checks(many)


def test_a_withheld_brood_borrows_nothing_and_a_tiny_rate_is_named():
    returns = pd.DataFrame({4: 80.0}, [2004, 2005, 2006])
    rates = pd.DataFrame({"brood_year": [2000, 2002], "maturation_rate": [0.5, 0.001]})
    rates = rates.assign(age=4, terminal_harvest_rate=0.0, ocean_exploitation_rate=0.1, aeq=1.0)
    found = brood_table(returns, 0 * returns, rates, pd.Series({2000: 400}), 4, withheld=[2001])
    assert list(found.by_brood["brood_year"]) == [2000, 2002]
    assert "the cohort rates of brood 2001" in found.notices[0]
    assert (found.notices[1].check, found.notices[1].broods) == ("far expanded", (2002,))


def test_ages_that_are_all_a_year_out_do_not_fit_the_rates():
    cells = [(2000, age, rate) for age, rate in {3: 0.2, 4: 0.95, 5: 1.0}.items()]
    rates = pd.DataFrame(cells, columns=["brood_year", "age", "maturation_rate"])
    rates = rates.assign(terminal_harvest_rate=0.0, ocean_exploitation_rate=0.0, aeq=1.0)
    for fish, expected in (([240, 730, 30], []), ([0, 240, 760], ["ages unlike the rates"])):
        returns = pd.DataFrame([fish] * 3, [2003, 2004, 2005], [3, 4, 5], dtype=float)
        found = brood_table(returns, 0 * returns, rates, pd.Series({2000: 400}), 5)
        assert [doubt.check for doubt in found.notices] == expected
