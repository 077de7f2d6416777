"""What the core chapters conclude, against the source reports and against made-up stocks."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.assessment import assess
from analysis.assessment._paired import _limits
from analysis.assessment.comparisons import Comparisons
from analysis.cohort.distribution import REMAINDER, given_distribution
from analysis.errors import InputError
from analysis.escapement.age_gaps import borrow_ages
from analysis.report import charts, layouts
from analysis.report.charts import render

AGES = "first_age: 2\nlast_age: 3\nlast_year: 2020\n"


@pytest.fixture(scope="module")
def real():
    return {code: assess(code) for code in ("ATN", "KLM", "COW", "QUI")}


def test_one_study_is_one_piece_of_evidence(real):
    comparison = real["ATN"].calibration.comparison
    assert dict(comparison.repeats[["method", "same_data_as"]].to_numpy()) == {
        "Darroch": "Stratified Petersen",
        "POPAN": "Carcass Jolly-Seber",
        "Three-method average": "the reported estimate",
    }
    assert comparison.longest["method"] == "Petersen"


def test_cowichans_fall_in_age_goes_with_the_jacks_and_kitsumkalums_stays(real):
    (line,) = real["COW"].biology.age_with_jacks.lines.itertuples()
    assert (line.per_decade, line.p_value) == pytest.approx((0.05, 0.45), abs=0.005)
    assert real["COW"].biology.age_trend is None
    assert real["KLM"].biology.age_trend["direction"] == -1


def test_the_males_of_1996_come_near_winthers_own_filling(real):
    at_age = real["KLM"].biology.escapement_at_age
    assert at_age.borrowed == ((1996, "male"), (1997, "male"))
    males = at_age.table.query("year == 1996 and sex == 'male'")
    # Table 14 has 797 and 2,124 at ages 5 and 6, and the four scales would give 1,726 and none.
    # It does not say how it filled age 4, where it has 266 and the nearest years give about 720.
    fish = males.set_index("age")["escapement"]
    assert list(fish[[5, 6]]) == pytest.approx([797, 2124], rel=0.15)
    assert males["escapement"].sum() == pytest.approx(3452) and set(males["aged"]) == {4}


def test_borrowed_ages_follow_the_other_sex_and_need_sound_years():
    rows = [(y, s, a, 50) for y in (1, 2, 3) for s in ("male", "female") for a in (4, 5)]
    rows += [(4, "female", 4, 90), (4, "female", 5, 10), (4, "male", 5, 5), (4, "male", 2, 40)]
    samples = pd.DataFrame(rows, columns=["year", "sex", "age", "count"])
    found, replaced = borrow_ages(samples, 10, from_age=3)
    males = found.query("year == 4 and sex == 'male'").set_index("age")["count"]
    assert replaced == [(4, "male")] and dict(males) == pytest.approx({2: 40, 4: 4.5, 5: 0.5})
    for kept, fewest in ((samples, 0), (samples.query("year > 1"), 10)):
        found, replaced = borrow_ages(kept, fewest, from_age=3)
        assert not replaced and found.equals(kept)


def test_fish_killed_for_their_tags_are_no_spawners(real):
    expansions = real["KLM"].expansions
    fish = expansions.hatchery.by_year.set_index("year").loc[2019]
    killed = expansions.killed.table.set_index("year").loc[2019]
    assert killed["killed"] == 137  # Winther et al. (2021), Table 16
    assert killed["phos"] == pytest.approx((fish["hatchery"] - 137) / (fish["escapement"] - 137))


@pytest.mark.parametrize(("killed", "explained"), [(100, [2000]), (5, [])])
def test_killing_explains_a_gap_in_clip_rates_only_if_it_is_enough(make_stock, killed, explained):
    rows = f"""year,sample,stratum,examined,clipped,escapement,killed
        2000,live,all,500,100,1000,{killed}
        2000,dead,all,500,50,1000,"""
    expansions = assess(make_stock(adipose_clips=rows)).expansions
    assert expansions.clips.disagreeing == (2000,) and expansions.killed.explained == explained


def test_impossible_side_tables_are_refused(make_stock):
    clips = "year,sample,stratum,examined,clipped,escapement,killed\n2000,live,all,50,5,900,6"
    with pytest.raises(InputError, match="more clipped fish were killed"):
        assess(make_stock(code="A", adipose_clips=clips))
    shares = "year,release_type,group,share\n2000,yearling,Troll,0.2\n2000,yearling,Escapement,0.5"
    with pytest.raises(InputError, match=r"add to 0\.700"):
        assess(make_stock(code="B", release_distribution=shares))


def test_a_published_share_is_not_known_before_its_last_year(real):
    assert real["ATN"].expansions.published_share.years == list(range(1990, 2011))
    assert assess("ATN", 2009).expansions.published_share is None


def test_sampled_and_modelled_recoveries_add_up_to_the_fishery(real):
    series = real["ATN"].pseudo_recoveries.series.table.set_index("year")
    assert series.loc[2003, "pseudo"] == 147 and series.loc[2009, "pseudo"] == 0
    net = real["ATN"].stock.require("recoveries").query("fishery == 'Terminal Central Net'")
    assert (series["sampled"] + series["pseudo"]).sum() == pytest.approx(net["estimated"].sum())


def test_cowichans_lines_are_those_of_tompkins(real):
    relations = real["COW"].goals.relations
    fit = relations.crowding.fit
    assert (fit.r_squared, fit.p_value) == pytest.approx((0.13, 0.21), abs=0.005)
    assert [line.direction for line in (*relations.covariates, relations.competition)] == [
        1,
        -1,
        -1,
    ]
    recent, before = real["COW"].cohort.distribution.lately()
    assert recent.mean() > before.mean() + 0.1


def test_a_fishery_that_led_in_any_year_is_not_among_the_others():
    rows = [(year, group, 0.1) for year in range(1, 9) for group in "ABCD"] + [(8, "Late", 0.3)]
    fates = given_distribution(pd.DataFrame(rows, columns=["year", "group", "share"]))
    assert set(fates.largest(3).fishing_shares()) == {"A", "Late", REMAINDER}


def test_the_real_stocks_compare_as_velez_espino_found(real):
    verdicts = Comparisons(list(real.values())).pairs.verdicts
    assert verdicts["ATN", "QUI"]["higher"] == ["maturation"]
    assert verdicts["ATN", "QUI"]["lower"] == ["survival"]
    assert verdicts["ATN", "KLM"]["not comparable"] == ["maturation"]


def survivals(make_stock, code, rates, first):
    rows = "\n".join(f"{first + i},{rate}" for i, rate in enumerate(rates))
    return assess(make_stock(AGES, code, brood_rates=f"brood_year,survival\n{rows}"))


def test_stocks_are_compared_only_on_the_broods_that_they_share(make_stock):
    # B has the same survival as A in every brood, but only the good ones; C shares none with B.
    good, poor = [0.05, 0.06, 0.04, 0.05, 0.06], [0.01, 0.012, 0.009, 0.011, 0.01]
    given = {"A": (good + poor, 2000), "B": (good, 2000), "C": ([3 * s for s in poor], 2005)}
    pairs = Comparisons([survivals(make_stock, code, *s) for code, s in given.items()]).pairs
    assert list(pairs.table["verdict"]) == ["similar", "higher"]
    assert list(pairs.table["reference_mean"]) == pytest.approx([np.mean(good), np.mean(poor)])


def test_the_limits_of_a_difference_are_students_unless_years_run_together():
    zigzag = pd.Series([1.0, 5, 2, 6, 1, 7, 3, 8], range(2000, 2008))
    expected = stats.ttest_1samp(zigzag, 0).confidence_interval()
    assert list(_limits(zigzag).values()) == pytest.approx(list(expected))
    assert _limits(zigzag.sort_values().set_axis(zigzag.index))["upper"] > expected.high


def test_many_stocks_are_drawn_as_rows_and_their_correlations_summarised(make_stock):
    rates = np.random.default_rng(1).uniform(0.01, 0.03, (10, 8)).round(4)
    comparisons = Comparisons(
        [survivals(make_stock, f"S{i}", r, 2000) for i, r in enumerate(rates)]
    )
    spec = render.specification(charts.comparisons.survival(comparisons.survival))
    assert spec["encoding"]["y"]["sort"] == list(comparisons.names)
    rows, _ = layouts.comparisons.correlation_layout(comparisons.correlations)
    assert list(rows["pairs"]) == [45]
