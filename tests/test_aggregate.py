from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.errors import InputError
from analysis.escapement.aggregate import (
    AggregateData,
    FisheryStratum,
    GeneticSample,
    ReturnStratum,
    analytic_aggregate,
)
from analysis.escapement.aggregate_posterior import bayesian_aggregate
from benchmarks.aggregate import CASES, repeated_samples, summary

# JAGS 4.3.1, 500,000 iterations of benchmarks/aggregate.jags (python -m benchmarks.aggregate).
# Rows are the mean and the 95% limits; columns are ages 3, 4 and 5, and the total.
JAGS = {
    "escapement": [
        [20746, 131615, 67756, 220117],
        [6110, 78679, 22357, 132959],
        [52728, 214851, 162310, 360725],
    ],
    "sparse terminal run": [
        [4114, 214031, 65431, 283577],
        [454, 62185, 6228, 93737],
        [16320, 576423, 250372, 674389],
    ],
}
STRATA = """year,stratum,kind,sampling_rate,catch,genotyped,assigned,marked,recaptured
    2000,Troll,fishery,0.25,10000,200,50,,
    2000,River,escapement,0.8,,,,100,25
    2000,Hatchery,broodstock,1,,,,,
    2000,Net,terminal,0.5,,,,,"""
AGES = """year,stratum,age,tags,aged
    2000,Troll,3,5,10
    2000,Troll,4,10,30
    2000,River,3,8,
    2000,River,4,30,
    2000,Hatchery,4,10,
    2000,Net,4,20,"""


def rng():
    return np.random.default_rng(1)


def one_age(genetics, fishery=((20, 0.25),)):
    strata = (
        FisheryStratum(100_000 / len(fishery), rate, np.array([tags]), genetics)
        for tags, rate in fishery
    )
    nothing = np.zeros((1, 1))
    return AggregateData(tuple(strata), (ReturnStratum(1, np.array([80])),), nothing, nothing)


@pytest.mark.parametrize("case", JAGS)
def test_the_posterior_matches_jags(case):
    ratio = (
        summary(bayesian_aggregate(CASES[case], rng(), 200_000, corrected=False).draws) / JAGS[case]
    )
    assert ratio[0] == pytest.approx(1, abs=0.02)
    assert ratio[1:] == pytest.approx(1, abs=0.05)


def test_the_exact_effect_of_the_bound_matches_rerunning_with_it_doubled():
    usual, wider = (
        bayesian_aggregate(CASES["sparse terminal run"], rng(), 100_000, bound, corrected=False)
        for bound in (5, 10)
    )
    rerun = usual.draws.mean(axis=0) / wider.draws.mean(axis=0)
    assert usual.bound_ratio == pytest.approx(rerun, rel=0.02)
    assert usual.bound_ratio.max() < 0.9


def test_the_analytic_variance_matches_repeated_sampling():
    draw, ages, nothing = rng(), np.array([0.3, 0.7]), np.zeros((2, 2))
    results = []
    for _ in range(1500):
        assigned = draw.binomial(2000, 0.3)
        genetics = GeneticSample.from_counts(2000, assigned, draw.multinomial(assigned, ages))
        fishery = FisheryStratum(50_000, 0.4, draw.binomial([600, 1400], 0.4), genetics)
        marks = ((draw.binomial(600, 0.3), 600),)
        river = ReturnStratum(0.9, draw.binomial([900, 4200], 0.27), marks)
        result = analytic_aggregate(AggregateData((fishery,), (river,), nothing, nothing))
        results.append([*result.estimate, result.total, *result.se, result.total_se])
    estimates, errors = np.hsplit(np.array(results), 2)
    assert estimates.mean(axis=0) == pytest.approx([6750, 31_500, 38_250], rel=0.015)
    assert errors.mean(axis=0) == pytest.approx(estimates.std(axis=0), rel=0.06)


def test_ageing_error_moves_catch_between_ages_and_loses_none():
    data = CASES["escapement"]
    exact = replace(data, ageing=0 * data.ageing, ageing_prior=0 * data.ageing)
    read, true = analytic_aggregate(exact).catch, analytic_aggregate(data).catch
    assert true[0] == pytest.approx(read[0] * 29 / 30)
    assert true.sum() == pytest.approx(read.sum())


def test_certain_probabilities_are_the_same_as_counts():
    fish = GeneticSample.from_probabilities([1, 1, 1, 0, 0], [4, 4, np.nan, 4, np.nan], [4])
    counts = GeneticSample.from_counts(5, 3, [2])
    first, second = (bayesian_aggregate(one_age(g), rng(), 500).draws for g in (fish, counts))
    assert (first == second).all()


def test_doubtful_assignments_add_their_bernoulli_variance():
    # With tags counted in full the estimate is the catch. Its share is Beta(1 + x, 101 - x), where
    # x is binomial; the law of total variance gives the answer.
    genetics = GeneticSample.from_probabilities([0.5] * 100, [4] * 100, [4])
    data = one_age(genetics, ((80, 1),))
    share = bayesian_aggregate(data, rng(), 100_000, corrected=False).total / 100_000
    assert share.mean() == pytest.approx(0.5, abs=0.002)
    assert share.var() == pytest.approx((0.25 - 25 / 102**2) / 103 + 25 / 102**2, rel=0.02)


def test_splitting_the_fishery_into_strata_adds_no_tags():
    genetics = GeneticSample.from_counts(100_000, 30_000, [30_000])
    whole, split = (
        bayesian_aggregate(one_age(genetics, [(tags, 0.25) for tags in strata]), rng()).total.mean()
        for strata in ([6], [3, 2, 1, 0, 0, 0, 0, 0])
    )
    assert split == pytest.approx(whole, rel=0.015)


def test_the_posterior_mean_is_as_the_methods_say():
    genetics = GeneticSample.from_counts(10**6, 300_000, [300_000])
    data = one_age(genetics, [(8, 0.25)])
    data = replace(data, returns=(ReturnStratum(0.2, np.array([5])),) * 2)
    mean = bayesian_aggregate(data, rng(), 200_000, corrected=False).total.mean()
    assert mean == pytest.approx(30_000 * 2 * (5 + 0.8) / 0.2 * 0.25 / 8, rel=0.005)
    corrected = 30_000 * 2 * 5 / 0.2 * 0.25 / (8 + 0.75)
    assert bayesian_aggregate(data, rng(), 200_000).total.mean() == pytest.approx(corrected, 0.005)
    assert analytic_aggregate(data).total == pytest.approx(corrected)


def test_the_correction_removes_the_bias_and_the_limits_hold():
    years = repeated_samples(400, 9)
    error = years[["estimate", "analytic"]].div(years["escapement"], axis=0).mean() - 1
    assert error.abs().max() < 0.03
    assert 0.92 <= years["escapement"].between(years["lower"], years["upper"]).mean() <= 0.97
    published = repeated_samples(100, 9, corrected=False)
    assert (published["estimate"] / published["escapement"]).mean() > 1.1


def test_an_age_without_tags_in_the_return_is_not_certainly_absent():
    data = one_age(GeneticSample.from_counts(400, 100, [100]))
    data = replace(data, returns=(ReturnStratum(0.2, np.array([0]), ((50, 50),)),))
    lower, upper = np.quantile(bayesian_aggregate(data, rng(), 2000).total, [0.025, 0.975])
    assert lower == 0 < upper


def test_the_published_priors_act_as_one_recapture_fewer_for_each_age():
    # However many tags there are, the share handled is Beta(40 - 1 + 1, 160 + 1).
    data = one_age(GeneticSample.from_counts(10**6, 300_000, [300_000]), [(5000, 1)])
    data = replace(data, returns=(ReturnStratum(1, np.array([5000]), ((40, 200),)),))
    mean = bayesian_aggregate(data, rng(), 100_000, corrected=False).total.mean()
    assert mean == pytest.approx(30_000 * 200 / 39, rel=0.003)
    chapman = bayesian_aggregate(data, rng(), 100_000).total.mean()
    assert chapman == pytest.approx(30_000 * 201 / 41, rel=0.003)


def test_a_year_depends_neither_on_other_years_nor_on_row_order(make_stock):
    def estimates(strata, ages):
        folder = make_stock(aggregate_strata=strata, aggregate_ages=ages)
        return assess(folder).aggregate.estimates.table.query("year == 2000")

    head, *rows = STRATA.splitlines()
    later = [row.replace("2000", "2001") for row in rows]
    untidy = estimates("\n".join([head, *later, *rows[::-1]]), AGES + "\n2001,River,6,1,")
    pd.testing.assert_frame_equal(untidy, estimates(STRATA, AGES))


def test_a_worked_stock_gives_the_expected_values(make_stock):
    folder = make_stock("aggregate: {form: korman}", aggregate_strata=STRATA, aggregate_ages=AGES)
    result = assess(folder).aggregate.estimates
    analytic = result.table.set_index(["quantity", "age"])["analytic"]
    # Catch 625 and 1,875; tags caught 20 and 40; escaped 40 and 160; terminal catch 0 and 40.
    assert analytic["escapement"].to_dict() == pytest.approx(
        {"3": 1250, "4": 7500, "total": 8750, "pooled": 2500 * 200 / 60}
    )
    assert analytic["terminal_run", "4"] == pytest.approx(1875 * 200 / 40)
    assert result.exact_ages == [3, 4]
    # Corrected, 3 tags are added to the catch, and the river's rate is 0.8 times 26 of 101.
    result = assess(make_stock(aggregate_strata=STRATA, aggregate_ages=AGES)).aggregate.estimates
    assert result.table["analytic"][0] == pytest.approx(625 * 8 / (0.8 * 26 / 101) / 23)


def test_no_recoveries_leave_only_a_flagged_bayesian_estimate(make_stock):
    folder = make_stock(aggregate_strata=STRATA, aggregate_ages=AGES.replace("3,5,10", "3,0,10"))
    table = assess(folder).aggregate.estimates.table.query("quantity == 'escapement'")
    assert table["no_tags"].tolist() == table["analytic"].isna().tolist() == [1, 0, 1, 0]
    assert np.isfinite(table[["estimate", "lower", "upper"]]).all(axis=None)


def test_no_recaptures_give_a_reason(make_stock):
    folder = make_stock(aggregate_strata=STRATA.replace("100,25", "100,0"), aggregate_ages=AGES)
    assert "no recaptures" in assess(folder).aggregate.outcomes()["estimates"].reason


def test_the_simulated_totals_are_near_the_truth():
    assessment = assess("SIM")
    truth = pd.read_csv(assessment.stock.folder / "truth" / "aggregate.csv").groupby("year").sum()
    totals = assessment.aggregate.estimates.table.query("age == 'total'")
    assert len(totals) == 2 * len(truth)
    for row in totals.itertuples():
        assert abs(row.estimate - truth.loc[row.year, row.quantity]) < 3 * row.se


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("200,50", "200,250", r"row 2.*assigned \(250\) is more than genotyped"),
        ("200,50", ",", "row 2.*given nowhere"),
        ("100,25", "100,", "row 3.*only one of marked and recaptured"),
        ("0.25,10000", "0,10000", "row 2.*it is zero"),
        ("Troll,4,10,30", "Troll,4,10,45", "more fish of this stratum were aged"),
        ("River,4", "Rivre,4", "row 5.*Did you mean River"),
    ],
)
def test_faulty_tables_are_named(make_stock, old, new, message):
    strata, ages = STRATA.replace(old, new), AGES.replace(old, new)
    with pytest.raises(InputError, match=message):
        assess(make_stock(aggregate_strata=strata, aggregate_ages=ages))
