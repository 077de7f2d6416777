"""The limits that the report quotes, the chances that rest on them, and doubts about the goal."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.assessment import Assessment, assess
from analysis.cli import main
from analysis.errors import InputError, Unavailable
from analysis.recruitment.bayes import RickerPriors, ricker_ar1_posterior, within_series
from analysis.recruitment.benchmarks import percentile_limits, ricker_benchmarks, yield_probability
from analysis.recruitment.comparison import compare_models
from analysis.recruitment.diagnostics import check_residuals
from analysis.recruitment.goals import Conventions, estimate_curve, fit_model
from analysis.recruitment.production import AgeRates, brood_production
from analysis.recruitment.propagation import natural_residuals
from analysis.recruitment.ricker import RickerDraws, bootstrap_ricker, fit_ricker
from analysis.recruitment.status import generational_mean, kobe_ratios, stock_status
from analysis.recruitment.time_series import (
    draw_ricker_ar1,
    draw_ricker_time_varying,
    fit_ricker_ar1,
    fit_ricker_time_varying,
)
from benchmarks._series import Case
from benchmarks.goals import coverage

SETTINGS = "first_age: 2\nlast_age: 5\norigin: simulated\nrecruitment:\n  draws: 10000\n"


def rng(seed=1):
    return np.random.default_rng(seed)


def broods(n=24, spawners=(1500, 16000), log_alpha=1.6, beta=1.2e-4, sigma=0.25):
    s = rng().permutation(np.linspace(*spawners, n))
    r = s * np.exp(log_alpha - beta * s + rng(2).normal(0, sigma, n))
    return pd.DataFrame({"brood_year": range(1980, 1980 + n), "spawners": s, "recruits": r})


@pytest.fixture(scope="module")
def cowichan():
    return assess("COW", 2004)


@pytest.fixture
def stock(make_stock):
    """The assessment of some broods, with escapements for them and for the `later` years."""

    def make(rows=None, later=(6000,) * 5, cv=None, settings=""):
        rows = broods() if rows is None else rows
        fish = [*rows["spawners"], *later]
        counts = pd.DataFrame({"year": 1980 + np.arange(len(fish)), "estimate": fish}).dropna()
        counts = counts if cv is None else counts.assign(se=cv * counts["estimate"])
        tables = {"stock_recruit": rows, "escapement": counts}
        text = {name: table.to_csv(index=False) for name, table in tables.items()}
        return assess(make_stock(SETTINGS + settings, **text))

    return make


def marked(topic, name):
    """The checks of the cautions that show beside one result."""
    getattr(topic, name)
    return {c.check for c in topic._outcomes[name].cautions if c.marked}


@pytest.mark.parametrize("priors", [RickerPriors(), RickerPriors(s_max=(14000, 0.3))])
def test_posterior_with_a_covariate_and_gaps_equals_dense_integration(priors):
    rows = broods(14, sigma=0.5).drop(index=[3, 8, 9])
    years, s, r = rows.to_numpy().T
    x = rng(3).normal(size=s.size)
    linear = np.column_stack([np.ones(s.size), x - x.mean()])
    betas, cells = np.geomspace(0.1 / s.max(), 1e-3, 400), []
    y = np.log(r / s)[:, None] + s[:, None] * betas
    for rho in np.linspace(-0.98, 0.98, 99):
        precision = np.linalg.inv(rho ** np.abs(years[:, None] - years))
        information = linear.T @ precision @ linear
        coefficients = np.linalg.solve(information, linear.T @ precision @ y)
        left = y - linear @ coefficients
        squares = np.sum(left * (precision @ left), axis=0)
        weight = np.sqrt(np.linalg.det(precision) / np.linalg.det(information) / squares**9)
        if priors.s_max:
            weight *= stats.norm.pdf(-np.log(betas), np.log(14000), 0.3)
        cells.append([weight, np.log(betas), 0 * betas + rho, *coefficients, 9 / squares])
    weights, *values = np.swapaxes(cells, 0, 1)
    drawn = ricker_ar1_posterior(years, s, r, 60_000, rng(), covariate=x, priors=priors)
    ours = np.log(drawn.beta), drawn.rho, drawn.log_alpha, drawn.gamma, drawn.sigma**-2
    exact = [np.average(each, weights=weights) for each in values]
    assert np.mean(ours, axis=1) == pytest.approx(exact, abs=0.012, rel=0.01)


def test_allowing_for_error_in_spawners_removes_its_bias():
    s = rng().uniform(500, 6000, 15_000)
    r = s * np.exp(1.6 - 1e-4 * s + rng(2).normal(0, 0.4, s.size))
    counted, years = s * rng(3).lognormal(-0.02, 0.2, s.size), np.arange(s.size)
    naive, allowed = (
        ricker_ar1_posterior(years, counted, r, 500, rng(), spawner_cv=cv) for cv in (0, 0.2)
    )
    assert np.quantile(naive.beta, 0.01) > 1.15e-4
    assert np.median(allowed.beta) == pytest.approx(1e-4, rel=0.06)
    at_mean = np.median(allowed.log_alpha - allowed.beta * s.mean())
    assert at_mean == pytest.approx(1.6 - 1e-4 * s.mean(), abs=0.01)


def test_sigma_within_a_series_is_the_spread_that_such_series_show():
    years = np.array([1, 2, 3, 4, 8, 9, 10, 11])
    covariance = 0.5**2 * 0.9 ** np.abs(years[:, None] - years)
    series = rng().multivariate_normal(np.zeros(8), covariance, 20_000)
    drawn = RickerDraws(*np.ones((2, 1)), np.array([0.5]), rho=np.array([0.9]))
    expected = series.var(axis=1, ddof=1).mean()
    assert within_series(drawn, years).sigma[0] ** 2 == pytest.approx(expected, rel=0.03)


def test_limits_hold_where_the_bootstrap_does_not():
    """A small run of the hardest case in benchmarks/goals.py; the SE of each share is 2 or 3%."""
    held = coverage(Case(0.6, 0.3, gamma=0.35, missing=(5, 6)), 150, seed=1).mean()
    assert held["bootstrap"] < 0.83
    assert 0.88 < held["assumed"] < 0.995
    assert 0.9 < held["known"] < 0.995


def test_goal_file_keeps_the_estimate_and_leaves_the_published_limits_alone(cowichan):
    topic = cowichan.goals
    (row,) = topic.files()["goal"].to_dict("records")
    assert list(row) == ["model", "estimate", "lower", "upper", "method", "level"]
    assert (row["model"], round(row["estimate"]), row["level"]) == ("ricker_survival", 6515, 0.9)
    assert row["method"] == "AR(1) posterior; the data set no ceiling"
    assert row["lower"] < 6515 < 2 * topic.goal.limits("s_msy")[1] < row["upper"]
    assert topic.goal.limits("s_msy") == pytest.approx((4170, 16700), rel=0.03)
    assert "no firm ceiling" in topic.files()["goal_notices.txt"]
    assert topic.quoted.lately[1].u_msy == pytest.approx(0.56, abs=0.005)


@pytest.mark.parametrize(
    ("model", "method"),
    [("Ricker_AR1", "AR(1) posterior"), ("ricker_time_varying", "time-varying posterior")],
)
def test_the_time_series_models_are_quoted_about_their_own_estimates(stock, model, method):
    topic = stock(settings=f"  model: {model}\n").goals
    row = topic.quoted.table.iloc[0]
    assert (row["estimate"], row["method"]) == (topic.goal.s_msy, method)
    assert row["lower"] < row["estimate"] < row["upper"]


def test_only_a_preferred_bayesian_model_brings_its_priors(stock):
    prior = "  priors: {s_max: {median: 8300, log_sd: 0.02}}\n"
    plain, ignored, used = (
        np.ptp(stock(settings=each).goals.quoted.limits("beta"))
        for each in ("", prior, prior + "  model: ricker_bayes\n")
    )
    assert ignored == plain > 3 * used


def test_the_error_of_spawners_is_their_own_or_else_assumed(stock):
    assert stock(cv=0.05).goals.spawner_error([1980, 2050]).tolist() == pytest.approx([0.05, 0.15])
    assert stock(cv=0.3).goals.spawner_error([2050]).tolist() == pytest.approx([0.3])
    assert stock(settings="  spawner_cv: 0\n").goals.spawner_error([1980]).tolist() == [0]


def test_chances_of_each_zone_equal_a_simulation_of_both_errors(stock):
    assessment = stock(later=[3000, 5000, 4000, 6000, 3500], cv=0.4)
    standing, goal = assessment.advice.standing, assessment.goals.quoted
    drawn = ricker_benchmarks(goal.draws.log_alpha, goal.draws.beta)
    errors = rng().normal(0, np.sqrt(np.log(1.16)), (drawn.s_msy.size, 4))
    true = stats.gmean([5000, 4000, 6000, 3500] * np.exp(errors), axis=1)
    assert 0.2 < standing.p_green < 0.8
    assert standing.p_green == pytest.approx(np.mean(true >= 0.85 * drawn.s_msy), abs=0.015)
    assert standing.p_red == pytest.approx(np.mean(true < drawn.s_gen), abs=0.005)
    precise = stock(later=[3000, 5000, 4000, 6000, 3500], cv=0.01).advice.yield_profile
    assert assessment.advice.yield_profile.at_goal[1] < 0.8 < 0.99 < precise.at_goal[1]


def test_yield_near_the_goal_allows_for_error_in_the_estimate():
    fish = np.arange(1.0, 20_000)
    surplus = fish * np.expm1(1.4 - 1e-4 * fish)
    low, high = fish[surplus >= 0.9 * surplus.max()][[0, -1]]
    expected = np.diff(stats.lognorm.cdf([low, high], np.sqrt(np.log(1.09)), scale=5000))
    curves = np.full(2000, 1.4), np.full(2000, 1e-4)
    assert yield_probability([5000], *curves, 0.9, cv=0.3) == pytest.approx(expected, abs=0.002)


def test_green_starts_at_85_percent_of_the_goal_and_red_below_s_gen():
    goal = estimate_curve("ricker", broods(), Conventions(), 500, rng())
    s_gen = goal.estimate("s_gen")
    fish = pd.Series([0.99 * s_gen, 1.01 * s_gen, 0.84 * goal.s_msy, 0.86 * goal.s_msy], range(4))
    table = stock_status(fish.rename_axis("year"), goal, 1).table
    assert table["zone"].tolist() == ["red", "amber", "amber", "green"]
    assert table["p_green"][2] < 0.5 < table["p_green"][3]
    assert not table["met_goal"].any()


def test_kobe_sets_total_mortality_against_the_rate_at_the_goal(cowichan):
    rows = cowichan.stock.require("mortality_distribution")
    shares = rows.query("year == 2004").set_index("group")["share"]
    rate = 1 - shares["Escapement"] / shares.sum()
    last = cowichan.advice.kobe.table.iloc[-1]
    assert last["exploitation_rate"] == pytest.approx(rate, abs=0.002)
    # Tompkins et al. (2005) print 0.69 and 6,514, and 2,226 spawners.
    assert last["exploitation_ratio"] == pytest.approx(rate / 0.69, rel=0.007)
    assert last["spawner_ratio"] == pytest.approx(2226 / 6514, rel=0.001)


def test_broods_on_either_side_of_a_gap_are_not_neighbours():
    rows = broods(12)
    fit = fit_ricker(rows["spawners"], rows["recruits"])
    e, paired = fit.residuals, np.arange(12) + np.arange(12) // 2  # 0, 1, 3, 4, 6, 7, ...
    assert check_residuals(paired, fit).autocorrelation == pytest.approx(e[::2] @ e[1::2] / (e @ e))
    assert np.isnan(check_residuals(2 * np.arange(12), fit).autocorrelation)


def test_one_noisy_brood_does_not_account_for_all_the_scatter():
    _, s, r = broods().to_numpy().T
    fit, sd = fit_ricker(s, r), np.r_[3, np.full(23, 0.01)]
    natural = natural_residuals(fit, np.tile(s, (200, 1)), r * rng().lognormal(0, sd, (200, 24)))
    assert np.mean(natural**2) == pytest.approx(fit.sigma**2 * 23 / 22, rel=0.01)


def test_a_sound_stock_draws_no_doubt(stock):
    assessment = stock()
    assert marked(assessment.advice, "standing") == set()
    assert assessment.goals.quoted.table["method"][0] == "AR(1) posterior"


@pytest.mark.parametrize(
    ("rows", "check"),
    [
        (broods(12), "few broods"),
        (broods(spawners=(4000, 9000), sigma=0.1), "little contrast"),
        (broods(spawners=(8000, 30000)), "beyond the data"),
        (broods(spawners=(500, 4000), sigma=0.05), "beyond the data"),
        (broods(log_alpha=3.6), "implausible productivity"),
        (broods(sigma=0), "no scatter"),
        (broods(log_alpha=0.12, spawners=(200, 16000)), "may not replace itself"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_weak_fit_marks_the_goal_and_what_follows_from_it(stock, rows, check):
    assessment = stock(rows)
    assert check in marked(assessment.goals, "goal") & marked(assessment.advice, "standing")
    assert check not in marked(assessment.goals, "models")


def test_autocorrelation_at_the_end_of_its_range_is_a_failed_fit(stock):
    rows = broods(30, sigma=0.03)
    rows["recruits"] *= np.exp(np.linspace(1, -1, 30))
    assert "failed fit" in marked(stock(rows, settings="  model: ricker_ar1\n").goals, "goal")


@pytest.mark.parametrize(("years", "old"), [(10, False), (11, True)])
def test_old_broods_under_a_new_date(stock, years, old):
    assert ("old broods" in marked(stock(later=[6000] * years).goals, "goal")) == old


def test_a_comparison_from_gaps_or_from_beyond_the_data_is_marked(stock):
    advice = stock(later=[6000, 6100, 5900, None, 6000]).advice
    assert advice.standing.years[-1] == 2006
    assert "from before a gap" in marked(advice, "standing")
    assert "beyond the data" in marked(stock(later=[1400] * 5).advice, "standing")
    loaded = stock().stock
    counts = loaded.require("escapement").query("year % 3 > 0")
    advice = Assessment(loaded.with_table("escapement", counts)).advice
    assert advice.standing is None
    assert "no whole generation" in marked(advice, "status")


def test_doubts_of_the_inputs_reach_only_the_results_that_use_those_years(stock):
    assessment = stock(later=[6000, 0, 6100, 5900, 6200, 6050, 5800])
    assert marked(assessment.advice, "status")
    assert not marked(assessment.advice, "standing") | marked(assessment.goals, "quoted")
    assessment = stock(later=[6000, 6100, 5900, 0, 6200])
    assert marked(assessment.advice, "standing") and not marked(assessment.goals, "quoted")
    rows = broods()
    rows.loc[0, "recruits"] *= 100
    assert marked(stock(rows).goals, "goal")
    assert not marked(stock(rows, settings="  broods: {late: [1981-]}\n").goals, "quoted")


def test_no_goal_is_withheld_with_its_reason_on_the_console(make_stock, tmp_path, capsys):
    folder = make_stock(SETTINGS, stock_recruit=broods(beta=-5e-5).to_csv(index=False))
    assert main(["results", "--stock", str(folder), "--out", str(tmp_path / "out")]) == 0
    said = " ".join(capsys.readouterr().err.split())
    assert "Withheld (TST): There is no escapement goal from stock_recruit.csv" in said
    assert "do not fall as spawners rise" in said
    assert not list((tmp_path / "out").rglob("goal.csv"))


def test_mistaken_calls_are_refused():
    rows = broods()
    years, s, r = rows.to_numpy().T
    plain, ar1 = fit_ricker(s, r), fit_ricker_ar1(years, s, r)
    goal = estimate_curve("ricker", rows, Conventions(), 100, rng())
    fish = pd.Series(s, rows["brood_year"])
    calls = {
        "Use draw_ricker_ar1": lambda: bootstrap_ricker(ar1, 100, rng()),
        "Use draw_ricker_time": lambda: bootstrap_ricker(
            fit_ricker_time_varying(years, s, r), 100, rng()
        ),
        "from fit_ricker_ar1": lambda: draw_ricker_ar1(years, plain, 100, rng()),
        "from fit_ricker_time": lambda: draw_ricker_time_varying(years, ar1, 100, rng()),
        "draws must": lambda: bootstrap_ricker(plain, 0, rng()),
        "rising order": lambda: ricker_ar1_posterior(years[::-1], s, r, 100, rng()),
        "spawner_cv must": lambda: ricker_ar1_posterior(years, s, r, 100, rng(), spawner_cv=15),
        "the prior on alpha": lambda: RickerPriors(alpha=(5, 0)),
        "min_beta must": lambda: RickerPriors(min_beta=-1),
        "model must": lambda: fit_model("ricker_ar2", rows, Conventions()),
        "takes no covariate": lambda: fit_model(
            "ricker_ar1", rows.assign(covariate=r), goal.conventions
        ),
        "method must": lambda: ricker_benchmarks(1.5, 1e-4, "Hilborn's"),
        "level must": lambda: percentile_limits(s, 95),
        "trim must": lambda: Conventions(trim=5),
        "share must": lambda: yield_probability(s, goal.draws.log_alpha, goal.draws.beta, 80),
        "same broods": lambda: compare_models([goal, replace(goal, broods=rows[1:])], "ricker"),
        "one for every brood": lambda: check_residuals(years[1:], plain),
        "aeq must": lambda: brood_production(s, 0 * s, AgeRates(0.2, 0.5, 0.1, 90)),
        "no escapement to expand": lambda: brood_production(s, 0 * s, AgeRates(1, 0.5, 0.1, 0.9)),
        "a generation must": lambda: generational_mean(fish, 4.5),
        "cannot be negative": lambda: generational_mean(-fish, 4),
        "each year once": lambda: generational_mean(pd.concat([fish, fish]), 4),
        "must be proportions": lambda: kobe_ratios(fish, 0 * fish + 45, goal),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message):
            call()
    with pytest.raises(Unavailable, match="none of the drawn curves"):
        yield_probability(s, np.array([-1.0]), np.array([1e-4]), 0.8)
