"""Tags and rates that cannot bear a result: what is withheld, what is doubted, what stays quiet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis.assessment import Assessment, assess
from analysis.assessment.comparisons import Comparisons
from analysis.cohort.base_period import pool_broods
from analysis.cohort.distribution import given_distribution, mortality_distribution
from analysis.cohort.fishery_index import fishery_index
from analysis.cohort.incidental import incidental_model
from analysis.cohort.reconstruction import adult_equivalents, reconstruct
from analysis.cohort.recoveries import tabulate
from analysis.cohort.resampling import intervals, resample
from analysis.cohort.sensitivity import mortality_sensitivity, retrospective
from analysis.errors import InputError, Unavailable
from analysis.report.cohort import exploitation_layout
from analysis.report.marks import touched_rows
from analysis.stocks.loading import load_stock
from analysis.stocks.schema.cautions import CautionSettings
from analysis.stocks.schema.cohort import CohortSettings

CATCH = "fishery not in ['Escapement', 'Strays']"
SPAWNERS = "fishery == 'Escapement'"
READY_MADE = pd.DataFrame({"brood_year": [2004], "survival": 0.02, "run": "CTC"})
RATES = "survival|rate|aeq|^cohort"


@pytest.fixture(scope="module")
def sim():
    """SIM without the tables that would stand in for its recoveries."""
    stock = load_stock("SIM")
    others = ("cohort_rates", "brood_rates", "mortality_distribution", "freshwater_tags")
    others += ("pseudo_recoveries", "catch")
    tables = {name: table for name, table in stock.tables().items() if name not in others}
    stock = replace(stock, _tables=tables, files={name: stock.files[name] for name in tables})
    return with_section(stock, CohortSettings(draws=100))


def with_section(stock, section):
    return replace(stock, _sections=stock._sections | {type(section): section})


def scaled(stock, which, factor=0, table="recoveries", column="estimated"):
    """Some rows multiplied, or at a factor of 0 deleted."""
    rows = stock.require(table)
    named = rows.eval("year = brood_year + age") if table == "recoveries" else rows
    chosen = named.eval(which, engine="python")
    changed = rows.assign(**{column: rows[column].mask(chosen, rows[column] * factor)})
    return stock.with_table(table, changed if factor else rows[~chosen])


def marked(stock, analysis="brood_rates"):
    """The level and subject of each caution on one result, by its check."""
    cohort = Assessment(stock).cohort
    getattr(cohort, analysis)
    return {c.check: (c.level, c.subject) for c in cohort._outcomes[analysis].cautions if c.marked}


def test_sound_stocks_stay_quiet(sim):
    for assessment in (Assessment(sim), *map(assess, ("ATN", "KLM", "COW"))):
        assert not [c for c in assessment.cohort.cautions() if c.marked]


def test_harrison_draws_only_what_its_tables_bear_out(reference):
    """24% of brood 1981 survived, and code 181496 returned a quarter of the fish tagged."""
    assert marked(load_stock(reference / "stocks" / "HAR")) == {
        "unusual survival": ("caution", "1981"),
        "code out of line": ("caution", "2011"),
    }


@pytest.fixture(scope="module")
def unsampled(sim):
    return Assessment(scaled(sim, f"{SPAWNERS} and year == 1995"))


def test_a_year_without_spawners_blanks_its_broods_everywhere(unsampled):
    cohort, lost = unsampled.cohort, [1990, 1991, 1992]
    assert cohort.withheld == tuple(lost)
    files = cohort.files() | unsampled.cohort_uncertainty.files()
    for name in ("cohort", "fishing_rates", "broods", "mortalities"):
        rows = files[name].set_index("brood_year").filter(regex=f"{RATES}|incidental|shakers")
        assert rows.loc[lost].isna().all(axis=None), name
        assert rows.loc[1993].notna().any(axis=None), name
    # Brood 1989 lost only its few six-year-olds, and only their rates.
    oldest = files["fishing_rates"].query("brood_year == 1989")["ocean_exploitation_rate"]
    assert oldest.isna().tolist() == [False] * 4 + [True]
    assert not files["cohort_retrospective"]["brood_year"].isin(lost).any()
    years = set(files["mortality_distribution"]["year"])
    assert not years & {1994, 1995} and {1992, 1996} <= years
    assert "in the escapement in 1995" in files["cohort_notices.txt"]
    series = Comparisons([unsampled, assess("QUI")]).survival.series
    assert set(range(1989, 1994)) & set(series["brood_year"]) == {1989, 1993}
    with pytest.raises(Unavailable, match="brood 1990 are withheld"):
        pool_broods(cohort.reconstruction.tags, [1989, 1990])


def test_a_withheld_brood_has_no_say_in_any_other_result(unsampled):
    """Its catch before the gap can be tripled, and no other brood, mean or index moves."""
    more = Assessment(scaled(unsampled.stock, f"{CATCH} and brood_year == 1991 and age < 5", 3))
    ours, theirs = unsampled.cohort.reconstruction, more.cohort.reconstruction
    assert_allclose(ours.by_age().astype(float), theirs.by_age().astype(float), rtol=1e-9)
    assert_allclose(*(mortality_sensitivity(f, [2]).table for f in (ours, theirs)), rtol=1e-9)
    assert_allclose(*(fishery_index({"S": f}).table["index"] for f in (ours, theirs)), rtol=1e-9)
    assert 1991 not in ours.projecting_broods


def test_the_broods_beside_a_gap_keep_their_rates(sim, unsampled):
    """They share the year's incidental mortality with the withheld ones, and so move a little."""
    whole, rest = (
        a.cohort.brood_rates.by_brood("exploitation_rate") for a in (Assessment(sim), unsampled)
    )
    assert_allclose(rest, whole[rest.index], atol=0.02)
    assert unsampled.cohort.incidental.shaker_share == pytest.approx(0.83, abs=0.05)


def test_a_withheld_brood_has_no_recruits(unsampled):
    recruits = unsampled.production.brood_table.by_brood.set_index("brood_year")["recruits"]
    assert set(recruits.dropna().index) & set(range(1988, 1995)) <= {1988, 1989, 1993, 1994}
    assert 1988 in recruits


def test_a_table_marks_doubted_broods_whether_complete_or_not(sim):
    cohort = Assessment(scaled(sim, f"{CATCH} and year == 2010")).cohort
    rows, _ = exploitation_layout(cohort.brood_rates, parts=False)
    doubted = touched_rows(rows, "brood", [c for c in cohort.cautions() if c.marked])
    assert rows["brood"].iloc[doubted].tolist()[:2] == ["2004", "2005‡"]


def test_accepting_a_gap_gives_its_values_back(unsampled):
    entry = {"table": "recoveries", "subject": 1995, "reason": "A slide blocked the river."}
    for check, withheld in (("", True), ("no escapement tags", False)):
        stock = with_section(unsampled.stock, CautionSettings(accept=[entry | {"check": check}]))
        cohort = Assessment(stock).cohort
        assert (1991 not in cohort.brood_rates.by_brood("exploitation_rate")) == withheld
        assert any(c.marked for c in cohort.cautions()) == withheld


@pytest.mark.parametrize("factor", [0, 0.01])
def test_strays_and_a_few_spawners_are_no_escapement(sim, factor):
    straying = scaled(sim, "fishery == 'Strays'", 20)
    stock = scaled(straying, SPAWNERS, factor)
    assessment = Assessment(stock)
    broods = assessment.cohort.files()["broods"].set_index("brood_year")
    assert len(broods) == 36 and broods.filter(regex=RATES).isna().all(axis=None)
    assert assessment.cohort_uncertainty.files() == {}
    assert marked(stock) == {"no escapement tags": ("withheld", "1973–2008")}
    # Entered escapements are the remedy, and take on none of that doubt.
    base = assessment.base_period
    sampled = Assessment(straying).base_period.from_escapement.harvest_rate()
    assert base.from_escapement.harvest_rate() == pytest.approx(sampled, abs=0.01)
    assert not [c for c in base._outcomes["from_escapement"].cautions if c.marked]


def test_ready_made_rates_do_not_share_the_doubts_of_tags_they_replace(sim):
    stock = scaled(sim, SPAWNERS).with_table("brood_rates", READY_MADE)
    assert marked(stock) == {} and "no escapement tags" in marked(stock, "reconstruction")


@pytest.mark.parametrize(
    ("rows", "broods"),
    [("year < 1978", (1973, 1974)), ("year > 2008", (2004, 2005, 2006))],
)
def test_broods_that_the_table_cuts_short_are_incomplete(sim, rows, broods):
    cohort = Assessment(scaled(sim, rows)).cohort
    rates = cohort.brood_rates.table.set_index("brood_year").loc[list(broods)]
    assert not rates["complete"].any() and rates["survival"].isna().all()
    assert cohort.brood_rates.by_brood("survival")[1980] == pytest.approx(0.0213, abs=1e-4)


def test_the_estimator_itself_withholds_what_cannot_be_right(sim):
    rows, fisheries, releases = map(sim.require, ("recoveries", "fisheries", "releases"))
    releases.loc[releases["brood_year"] == 1980, "tagged"] /= 1000
    tags = tabulate(rows.query("brood_year + age > 1977"), fisheries, releases, **span(sim))
    fit = reconstruct(tags, sim.natural_mortality)
    assert {1973, 1974, 1980} <= set(tags.broods[np.isnan(fit.survival)]) <= set(range(1981))
    assert "More tags were recovered than released" in fit.notices[0]


def span(stock):
    return {"ages": stock.ages, "last_year": stock.year}


@pytest.mark.parametrize(
    ("rows", "factor", "check", "subject"),
    [
        (f"{CATCH} and year >= 2009", 0, "no catch", "2009–2010"),
        (f"{CATCH} and year == 1995", 0, "no catch", "1995"),
        (f"{CATCH} and year == 1995", 0.2, "year out of line", "1995"),
        (f"{SPAWNERS} and year == 2010", 10, "year out of line", "2010"),
        (f"{SPAWNERS} and brood_year == 1990 and age == 4", 10, "brood out of line", "1990"),
        (
            "fishery == 'Alaska troll' and 1982 < year < 1987",
            0,
            "a fishery is missing",
            "1983–1986",
        ),
        ("fishery == 'Ocean sport'", 0, "a fishery is missing", "Ocean sport"),
        ("age == 2", 0, "an age is missing", "age"),
        ("age == 4", 0, "an age is missing", "age"),
        ("brood_year == 1990", 0, "brood without recoveries", "1990"),
        ("brood_year == 1990", 0.1, "observed above estimated", "1990"),
        ("tag_code == '099101'", 0, "code out of line", "1991"),
    ],
)
def test_a_slip_in_the_recoveries_is_named(sim, rows, factor, check, subject):
    assert marked(scaled(sim, rows, factor), "distribution")[check] == ("caution", subject)


def test_a_year_without_catch_marks_its_broods_and_spares_the_base_period(sim):
    assessment = Assessment(scaled(sim, f"{CATCH} and year == 1995"))
    (caution,) = [c for c in assessment.cohort.cautions() if c.marked]
    assert caution.touches(broods=[1991]) and not caution.touches(broods=[1985])
    outcomes = assessment.base_period.outcomes()
    assert caution in outcomes["fishery_index"].cautions - outcomes["as_recovered"].cautions


@pytest.mark.parametrize(
    ("factor", "check", "level"),
    [(0.001, "more recovered than released", "withheld"), (0.1, "unusual survival", "caution")],
)
def test_a_release_that_is_too_small(sim, factor, check, level):
    stock = scaled(sim, "brood_year == 1990", factor, "releases", "tagged")
    assert marked(stock) == {check: (level, "1990")}


def test_faults_of_the_whole_table(sim):
    rows = sim.require("recoveries")
    sums = rows.query("brood_year == 1990").groupby(["brood_year", "age", "fishery"])["estimated"]
    survival = sim.settings.model_copy(update={"natural_mortality": (0.6, 0.7, 0.8, 0.9, 0.9)})
    kinds = sim.require("fisheries").replace({"kind": {"stray": "escapement"}})
    faults = {
        "kind in doubt": sim.with_table("fisheries", kinds),
        "catch not expanded": sim.with_table("recoveries", rows.assign(estimated=rows["observed"])),
        "counted twice": sim.with_table("recoveries", pd.concat([rows, sums.sum().reset_index()])),
        "no incidental rates": scaled(sim, "year > 1990", 0, "incidental_rates", "year"),
        "few tags": sim.with_table("recoveries", rows.query("observed == 1")),
        "implausible": replace(sim, settings=survival),
    }
    for check, stock in faults.items():
        assert check in marked(stock)


SETTINGS = "first_age: 2\nlast_age: 3\nlast_year: 2014\nnatural_mortality: [0.5, 0.5]\n"
FISHERIES = "fishery,kind\ntroll,ocean\nriver,escapement"
RECOVERIES = """brood_year,age,fishery,estimated,observed
    2010,3,troll,20,4\n2010,3,river,2,2\n2011,3,troll,200,40\n2011,3,river,400,200"""


@pytest.mark.parametrize(("counted", "level"), [("no", "withheld"), ("yes", "caution")])
def test_a_brood_that_lost_its_escapement_rows_on_import(make_stock, counted, level):
    omitted = f"""tag_code,brood_year,age,fishery,kind,tags,counted
        990001,2010,3,river,escapement,2,{counted}\n990002,2011,3,river,escapement,1,{counted}"""
    releases = "tag_code,brood_year,tagged,total\n990001,2010,20000,\n990002,2011,20000,"
    tables = {"fisheries": FISHERIES, "recoveries": RECOVERIES, "releases": releases}
    stock = load_stock(make_stock(SETTINGS, omitted_recoveries=omitted, **tables))
    assert marked(stock)["escapement not expanded"] == (level, "2010")
    rates = Assessment(stock).cohort.brood_rates.by_brood("exploitation_rate")
    assert (2010 in rates) == (level == "caution") and rates[2011] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("table", "rows", "column", "factor", "check", "subject"),
    [
        ("brood_rates", "brood_year == 1982", "survival", 100, "unusual survival", "1982"),
        ("brood_rates", "brood_year > 0", "survival", 10, "unusual survival", "1973"),
        (
            "brood_rates",
            "brood_year == 1990",
            "exploitation_rate",
            0.1,
            "unusual exploitation",
            "1990",
        ),
        ("cohort_rates", "brood_year == 1990 and age == 4", "aeq", 0.1, "rates disagree", "1990"),
        ("cohort_rates", "age > 0", "terminal_harvest_rate", 0.01, "implausible", "terminal"),
        ("cohort_rates", "1979 < brood_year < 1990", "aeq", 0, "rows missing", "1980–1989"),
        (
            "mortality_distribution",
            "year == 1990 and group == 'Escapement'",
            "share",
            0.1,
            "implausible",
            "1990",
        ),
    ],
)
def test_a_slip_in_ready_made_rates_is_named(given, table, rows, column, factor, check, subject):
    analysis = {"cohort_rates": "age_rates", "mortality_distribution": "distribution"}
    found = marked(scaled(given, rows, factor, table, column), analysis.get(table, table))
    assert found[check][1].startswith(subject)


@pytest.fixture(scope="module")
def given():
    """SIM with its true rates, and no tags."""
    stock = load_stock("SIM")
    stock = stock.with_table("recoveries", stock.require("recoveries")[:0])
    assert not [c for c in Assessment(stock).cohort.cautions() if c.marked]
    return stock


def test_a_ready_made_year_without_spawners_is_withheld(make_stock):
    shares = "year,group,share\n2000,Net,.4\n2000,Escapement,.6\n2001,Net,1\n2001,Escapement,0"
    stock = load_stock(make_stock(SETTINGS, mortality_distribution=shares))
    assert marked(stock, "distribution") == {"no escapement tags": ("withheld", "2001")}
    assert Assessment(stock).cohort.distribution.exploitation().to_dict() == {2000: 0.4}


def test_a_run_is_credited_only_with_its_own_rows(make_stock):
    rates = "brood_year,survival,run\n2000,.02,CTC 2005\n2001,.03,CTC 2005\n2002,.02,"
    cohort = assess(make_stock(SETTINGS, brood_rates=rates)).cohort
    assert cohort.runs == ["CTC 2005, for broods 2000–2001"]


def test_exploitation_is_in_adult_equivalents(make_stock):
    """Half the 40 fish at sea at age 2 would have died, so 50 caught then are 30 adults."""
    rows = "brood_year,age,fishery,estimated\n2010,2,troll,50\n2010,2,river,10\n2010,3,river,20"
    rows += "\n2009,3,river,20"
    cohort = assess(make_stock(SETTINGS, fisheries=FISHERIES, recoveries=rows)).cohort
    assert cohort.brood_rates.by_brood("exploitation_rate")[2010] == pytest.approx(30 / 60)
    # In 2012 they are set against that year's 30 spawners; in fish it would be 50 of 80.
    assert cohort.distribution.exploitation()[2012] == pytest.approx(30 / 60)
    assert cohort.distribution.exploitation("landed_fish")[2012] == pytest.approx(50 / 80)


def test_the_estimators_refuse_what_the_reader_would(sim):
    names = ("recoveries", "fisheries", "releases", "incidental_rates")
    rows, fisheries, releases, rates = map(sim.require, names)
    rows, rates = rows.query("brood_year < 1980"), rates.query("year < 1985")
    tags = tabulate(rows, fisheries, releases, **span(sim))
    fit = reconstruct(tags, sim.natural_mortality)
    draws = resample(fit, np.random.default_rng(1), 2)
    fewer = tabulate(rows.query("brood_year < 1978"), fisheries, releases, **span(sim))
    twice = pd.DataFrame({"year": [1980, 1980], "estimate": 100, "se": 10})
    shares = pd.DataFrame({"year": [2000], "group": "Escapement", "share": 60})
    faults = {
        "no column age": lambda: tabulate(rows.drop(columns="age"), fisheries, **span(sim)),
        "whole numbers": lambda: tabulate(rows.assign(age=2.5), fisheries, **span(sim)),
        "observed must be zero or more": lambda: tabulate(
            rows.assign(observed=-9), fisheries, **span(sim)
        ),
        "every age": lambda: tabulate(rows, fisheries, ages=[2, 6], last_year=2010),
        "row for tag_code": lambda: tabulate(
            rows, fisheries, pd.concat([releases] * 2), **span(sim)
        ),
        "at most 1": lambda: tabulate(rows, fisheries, **span(sim), sampling_rates={"OCEAN": 20}),
        "from 0 to 1, not 25.5": lambda: incidental_model(tags, rates.assign(sublegal_rate=25.5)),
        "Did you mean effort": lambda: incidental_model(tags, rates.assign(cnr="Effort")),
        "brood_year, not brood": lambda: incidental_model(tags, rates, method="brood"),
        "other broods, ages": lambda: reconstruct(
            fewer, fit.natural_mortality, incidental_model(tags, rates)
        ),
        "Maturation rates must": lambda: adult_equivalents([20, 100], [0.6, 0.7]),
        "each of the 3 ages": lambda: adult_equivalents([0.1, 0.5, 1], [0.6, 0.7]),
        "such as 0.9": lambda: intervals(fit, draws, 90),
        "Did you mean survival": lambda: draws.limits("Survival"),
        "row for year 1980": lambda: resample(fit, np.random.default_rng(1), 2, twice),
        "Did you mean total": lambda: mortality_distribution(fit).shares("Total"),
        "share must be from 0 to 1": lambda: given_distribution(shares),
        "different year": lambda: retrospective(
            [reconstruct(replace(tags, last_year=1983), fit.natural_mortality)] * 2
        ),
        "none below zero": lambda: mortality_sensitivity(fit, [-1]),
        "minimum of tags": lambda: fishery_index({"S": fit}, minimum_tags=-1),
        "Did you mean ocean": lambda: pool_broods(tags, [1975]).deaths("Ocean"),
    }
    for message, call in faults.items():
        with pytest.raises(InputError, match=message):
            call()
