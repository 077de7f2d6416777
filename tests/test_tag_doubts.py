"""Freshwater tags that cannot bear a hatchery share are refused or marked; sound ones are not."""

import pandas as pd
import pytest

from analysis.assessment import Assessment, assess
from analysis.errors import InputError, Unavailable
from analysis.stocks.loading import load_stock
from analysis.tags import clips, expansions, hatchery, pseudo_recoveries

AGES = "first_age: 3\nlast_age: 5\nlast_year: 2005\n"
RELEASES = "tag_code,brood_year,tagged,total\n010001,2001,10000,100000"
TAGS = "year,stratum,kind,tag_code,observed,estimated\n2005,River,escapement,010001,"


@pytest.fixture(scope="module")
def sim():
    return load_stock("SIM")


def marked(topic, analysis):
    getattr(topic, analysis)
    return {c.check: c for c in topic._outcomes[analysis].trail.all if c.marked}


def slipped(stock, table, column, where, factor):
    rows = stock.require(table)
    rows[column] = rows[column].mask(rows.eval(where), rows[column] * factor)
    return Assessment(stock.with_table(table, rows))


def without_tags(stock, codes):
    releases = stock.require("releases")
    releases["tagged"] = releases["tagged"].mask(releases["tag_code"].isin(codes), 0)
    for name in ("freshwater_tags", "recoveries"):
        rows = stock.require(name)
        stock = stock.with_table(name, rows[~rows["tag_code"].isin(codes)])
    return Assessment(stock.with_table("releases", releases)).expansions


def test_untagged_fish_return_as_their_broods_tagged_ones_do(sim):
    whole = Assessment(sim).expansions
    assert not marked(whole, "hatchery")
    codes = sim.require("releases").groupby("brood_year")["tag_code"].first()
    topic = without_tags(sim, codes)
    # Counted as wild, they would halve the share.
    means = [t.hatchery.shares["phos"].mean() for t in (topic, whole)]
    assert means[0] == pytest.approx(means[1], abs=0.01)
    assert list(marked(topic, "hatchery")) == ["untagged releases"]


def test_a_brood_with_no_tags_has_its_years_withheld(sim):
    topic = without_tags(sim, sim.require("releases").query("brood_year == 1990")["tag_code"])
    assert marked(topic, "hatchery")["brood without tags"].level == "withheld"
    assert {1994, 1995}.isdisjoint(topic.hatchery.by_year["year"])
    assert 1998 in set(topic.hatchery.by_year["year"])


@pytest.mark.parametrize(
    ("table", "column", "where", "check"),
    [
        ("tag_samples", "total", "year == 1995 and kind == 'escapement'", "out of line"),
        ("freshwater_tags", "estimated", "year == 2004", "out of line"),
        ("freshwater_tags", "estimated", "year == 2004 and observed == 1", "expansion out of line"),
        ("releases", "total", "brood_year == 1999", "more than the escapement"),
    ],
)
def test_a_slipped_digit_marks_its_year(sim, table, column, where, check):
    stock = sim if table == "tag_samples" else load_stock("KLM")
    found = marked(slipped(stock, table, column, where, 30).expansions, "hatchery")
    assert (1995 if stock is sim else 2004) in found[check].years


@pytest.mark.parametrize(
    ("numbers", "check"),
    [("3,30", "few tags"), ("40,20", "expansion out of line"), ("400,12000", "too many returns")],
)
def test_a_share_needs_enough_tags_and_possible_ones(make_stock, numbers, check):
    tables = {"releases": RELEASES, "escapement": "year,estimate\n2005,1000"}
    topic = assess(make_stock(AGES, freshwater_tags=TAGS + numbers, **tables)).expansions
    assert check in marked(topic, "hatchery")
    sound = assess(make_stock(AGES, freshwater_tags=TAGS + "15,30", **tables)).expansions
    assert not marked(sound, "hatchery")


def test_more_tags_cannot_be_read_than_were_released(make_stock):
    with pytest.raises(InputError, match=r"row 2.*10,001 tags of this code were read"):
        assess(make_stock(AGES, releases=RELEASES, freshwater_tags=TAGS + "10001,"))


def test_predictions_without_a_sound_model_are_marked_or_withheld(sim):
    catch = sim.require("catch")
    stock = sim.with_table("pseudo_recoveries", sim.require("pseudo_recoveries")[:0])
    few = stock.with_table("catch", catch[catch["year"] > 2000].head(6))
    found = marked(Assessment(few).pseudo_recoveries, "predictions")
    assert (found["no fit"].level, found["no fit"].subject) == ("withheld", "2003–2004")
    # On Kitsumkalum, equation 17 predicts nothing that the mean would not.
    klm = load_stock("KLM")
    settings = Assessment(klm).pseudo_recoveries._settings
    klm._sections[type(settings)] = settings.model_copy(update={"unsampled_escapement": (2001,)})
    assert marked(Assessment(klm).pseudo_recoveries, "predictions")["poor fit"].years == (2001,)


def test_clips_of_overlapping_strata_are_refused_by_the_estimator():
    table = load_stock("ATN").require("adipose_clips")
    with pytest.raises(InputError, match=r"strata may overlap.*by_sample"):
        clips.expand_clips(table)
    # Andrew et al. (1988), Table 21, without its rounding.
    assert clips.expand_clips(table, "by_sample").by_year["clips"][0] == pytest.approx(
        62.4, abs=0.05
    )
    with pytest.raises(InputError, match="by_stratum or by_sample, not stratum"):
        clips.expand_clips(table, "stratum")
    for change in ({"clipped": 1e5}, {"examined": -1}, {"escapement": None}, {"year": 1985}):
        with pytest.raises(InputError, match="row"):
            clips.expand_clips(table.assign(**change), "by_sample")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"examined": 900}, "more than total"),
        ({"examined": 4}, "more than the fish examined"),
        ({"kind": "Fishery"}, "Did you mean fishery"),
        ({"kind": "fishery", "stock_share": 40}, "cannot be above 1"),
        ({"no_data": -2}, "zero or more"),
    ],
)
def test_impossible_samples_are_refused_by_the_estimator(change, message):
    reach = {"year": 2005, "stratum": "Upper"}
    tags = pd.DataFrame([reach | {"tag_code": "010001", "observed": 6}])
    sample = reach | {"kind": "escapement", "total": 500, "examined": 100}
    with pytest.raises(InputError, match=message):
        expansions.expand_tags(tags, pd.DataFrame([sample | change]))


def test_the_other_estimators_refuse_what_they_would_misread():
    cells = pd.DataFrame([{"brood_year": 2000, "age": 4, "fishery": "Net", "estimated": 9.0}])
    releases = pd.DataFrame([{"tag_code": "010001", "brood_year": 2001, "tagged": 100}])
    with pytest.raises(InputError, match="tagged or first_code"):
        pseudo_recoveries.allocate_to_codes(cells, releases, "first")
    with pytest.raises(Unavailable, match="brood 2000"):
        pseudo_recoveries.allocate_to_codes(cells, releases)
    with pytest.raises(InputError, match="zero or more"):
        pseudo_recoveries.fit_recoveries(cells.assign(tagged=100, abundance=-999))
    with pytest.raises(InputError, match="between 0 and 1"):
        clips.poisson_limits(pd.Series([3]), 95)
    with pytest.raises(InputError, match="proportions"):
        hatchery.natural_influence(pd.Series([80.0]), pd.Series([0.2]))
    with pytest.raises(InputError, match="more be tagged"):
        hatchery.hatchery_fish(*(pd.Series([n]) for n in (5, 300, 100)))
