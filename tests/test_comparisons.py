"""Stocks side by side, and correlations against SciPy, simulation and a published result."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from analysis.assessment import Assessment, assess
from analysis.assessment.comparisons import Comparisons
from analysis.correlation import correlate
from analysis.errors import Unavailable
from analysis.stocks.importers.ctc import import_rates

AGES = "first_age: 2\nlast_age: 3\nlast_year: 2010\n"


def test_without_autocorrelation_the_limits_are_scipys():
    x = pd.Series([1.0, 5, 2, 6, 1, 7, 3, 8], range(2000, 2008))  # zigzags, while y climbs
    y = pd.Series([1.0, 3, 3, 5, 4, 7, 7, 9], range(2000, 2008))
    found, expected = correlate(x, y), stats.pearsonr(x, y)
    assert found.r == pytest.approx(expected.statistic)
    assert (found.lower, found.upper) == pytest.approx(tuple(expected.confidence_interval()))


def test_unrelated_autocorrelated_series_seldom_look_related():
    noise = np.random.default_rng(1).normal(size=(150, 2, 40))
    found = [correlate(*map(pd.Series, pair)) for pair in signal.lfilter([1], [1, -0.7], noise)]
    alarms = np.mean([c.lower > 0 or c.upper < 0 for c in found])
    unadjusted = np.mean([abs(np.arctanh(c.r)) > 1.96 / np.sqrt(37) for c in found])
    assert alarms < 0.12 and unadjusted > 0.18
    assert np.mean([abs(c.smoothed_r) - abs(c.r) for c in found]) > 0.02


def test_gaps_are_not_smoothed_over_and_thin_series_are_refused():
    x = pd.Series([1.0, 4, 2, 8, 5, 7, 3, 9], range(2000, 2016, 2))
    assert np.isnan(correlate(x, x**2).smoothed_r)
    for other in (x[:4], x * 0 + 0.1):
        with pytest.raises(Unavailable):
            correlate(x, other)


def test_smoothed_survival_gives_about_the_published_correlations(reference):
    # Vélez-Espino et al. (2011) print −0.62 and −0.92, from a run ten years older than this one.
    path = reference / "ctc" / "maturation_survival_2021.csv"
    atn, klm, qui = (
        import_rates(path, code).tables["brood_rates"].set_index("brood_year")["survival"]
        for code in ("ATN", "KLM", "QUI")
    )
    found = [correlate(atn.loc[1986:2002], other) for other in (klm, qui)]
    assert [c.smoothed_r for c in found] == pytest.approx([-0.62, -0.92], abs=0.05)
    assert all(abs(c.r) < abs(c.smoothed_r) - 0.2 for c in found)


@pytest.fixture
def stocks(make_stock):
    yearly = make_stock(
        AGES,
        "A",
        brood_rates="brood_year,survival\n2000,0.01\n2001,0.02\n2002,0.04\n2003,0.5",
        mortality_distribution="""year,group,share
            2000,ISBM North Net,0.1
            2000,ISBM South Net,0.2
            2000,Escapement,0.7
            2001,ISBM North Net,0.5
            2001,Escapement,0.5
            2009,Escapement,1""",
    )
    summary = make_stock(
        AGES,
        "B",
        mean_rates="first_brood,last_brood,age,survival\n2001,2002,2,0.005\n2001,2002,3,",
        period_distribution="""first_year,last_year,group,share
            2000,2001,ISBM Canada Net,0.25
            2000,2001,escapement,0.75""",
    )
    return yearly, summary


def test_a_series_is_averaged_over_a_summarys_years(stocks):
    comparisons = Comparisons([assess(folder) for folder in stocks])
    assert list(comparisons.survival.means["mean"]) == pytest.approx([0.03, 0.005])
    shares = comparisons.distribution.table.set_index(["stock", "group"])["share"]
    assert dict(shares.xs("ISBM Net", level="group")) == pytest.approx({"A": 0.4, "B": 0.25})
    assert dict(comparisons.distribution.totals.loc["2000–2001"]) == pytest.approx(
        {"A": 0.4, "B": 0.25}
    )
    assert comparisons.summary_only == ["B"]
    assert comparisons.correlations is None and comparisons.escapement is None


def test_a_page_of_shares_pools_only_the_stock_whose_groups_match_no_other(stocks, make_stock):
    rows = "year,group,share\n2000,Sea,0.3\n2000,River,0.1\n2000,Escapement,0.6"
    other = make_stock(AGES, "C", mortality_distribution=rows)
    (page,) = Comparisons([assess(folder) for folder in (*stocks, other)]).distribution.pages()
    shares = page.table.set_index("group")[list(page.columns)].fillna(-1)
    assert list(shares.index[:3]) == ["ISBM Net", "Fisheries grouped otherwise", "Escapement"]
    expected = [[0.4, 0.25, -1], [-1, -1, 0.4], [0.6, 0.75, 0.6], [0.4, 0.25, 0.4], [2, -1, 1]]
    np.testing.assert_allclose(shares, expected)


def test_rates_passed_over_do_not_count_as_the_source_of_those_shown():
    atnarko = assess("ATN")
    rates = pd.DataFrame({"brood_year": range(1986, 2005), "survival": 0.02, "run": "CTC"})
    imported = Assessment(atnarko.stock.with_table("brood_rates", rates))
    for first, computed in ((atnarko, True), (imported, False)):
        comparisons = Comparisons([first, assess("QUI")])
        reads = comparisons.reads_behind(comparisons.survival)
        assert (("ATN", "recoveries") in reads) == computed
        assert (comparisons.survival.sources["ATN"] != "CTC") == computed


def test_the_pooled_index_weighs_each_stocks_rates_and_names_those_left_out(make_stock):
    def stock(code, base, later, first=1977):
        # Every cohort is 1,000 fish at sea, of which the troll takes some at age 3.
        caught = {brood: base if brood < 1980 else later for brood in range(first, 1983)}
        rows = [f"{b},3,{code[0]} troll,{n}\n{b},3,River,{1000 - n}" for b, n in caught.items()]
        folder = make_stock(
            "first_age: 2\nlast_age: 3\nlast_year: 1985\nnatural_mortality: [0, 0]\n"
            "base_period: {years: [1980, 1982]}",
            code,
            fisheries=f"fishery,kind\n{code[0]} troll,ocean\nRiver,escapement",
            recoveries="\n".join(["brood_year,age,fishery,estimated", *rows]),
        )
        return assess(folder)

    stocks = [stock("N1", 100, 200), stock("N2", 400, 100), stock("S", 50, 50, first=1981)]
    comparisons = Comparisons(stocks)
    assert comparisons.recent_index["index"].tolist() == pytest.approx([(0.2 + 0.1) / (0.1 + 0.4)])
    (notice,) = comparisons.fishery_index.notices
    assert notice.endswith("to include S.")


def test_a_summary_is_not_used_before_its_years_are_over(stocks):
    comparisons = Comparisons([assess(folder, 2000) for folder in stocks])
    assert all(outcome.reason for outcome in comparisons.outcomes().values())
    assert comparisons.files() == {}
