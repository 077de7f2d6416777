"""The speed of the Ricker draws, and how often a goal's limits hold the simulated truth."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import statsmodels.api as sm

from analysis.assessment import Assessment, assess
from analysis.assessment.goal_errors import carry_errors
from analysis.assessment.goals import USUAL_CV
from analysis.assessment.topic import need
from analysis.recruitment.bayes import ricker_ar1_posterior
from analysis.recruitment.benchmarks import percentile_limits, ricker_benchmarks
from analysis.recruitment.diagnostics import objection_to_goal
from analysis.recruitment.quoted import quote_goal
from analysis.recruitment.ricker import bootstrap_ricker, fit_ricker
from analysis.stocks.schema.goals import RecruitmentSettings
from analysis.stocks.simulator import Options, simulate_population
from benchmarks._series import Case, grow, true_s_msy
from benchmarks.measure import Row, best_time, peak_memory
from benchmarks.simulated import simulated_stock

_DRAWS = 10_000
_REDRAWS = 60  # of each stock's samples; its limits rest on many more refits
_CHAINS = {
    "whole stocks": (Options(), 300),
    "autocorrelation 0.6, harvest 0.45": (Options(autocorrelation=0.6, harvest=0.45), 150),
}
_SERIES, _SERIES_DRAWS = 1000, 1000
CASES = (
    Case(0, 0),
    Case(0, 0.3),
    Case(0.3, 0.15),
    Case(0.6, 0),
    Case(0.6, 0.3),
    Case(0.3, 0.15, harvest=0.65),
    Case(0.3, 0.15, gamma=0.35, missing=(5, 6, 14)),
)


def run() -> Iterator[Row]:
    yield from _speed()
    yield from _series()
    yield from _whole_chain()


def _speed() -> Iterator[Row]:
    goal = need(assess("COW").goals.goal, "Cowichan's goal")
    fit, rng = goal.fit, np.random.default_rng(1)
    design = np.column_stack([np.ones(fit.spawners.size), -fit.spawners, np.asarray(fit.covariate)])
    fitted = np.log(fit.recruits / fit.spawners) - fit.residuals

    def loop() -> None:
        for _ in range(_DRAWS):
            refit = sm.OLS(fitted + rng.choice(fit.residuals, fitted.size), design).fit()
            _ = refit.params, refit.scale

    def ours() -> None:
        bootstrap_ricker(fit, _DRAWS, rng, unbiased_sigma=True)

    def with_benchmarks() -> None:
        drawn = bootstrap_ricker(fit, 100_000, rng, unbiased_sigma=True)
        ricker_benchmarks(drawn.log_alpha + drawn.sigma**2 / 2, drawn.beta)

    slow, fast = best_time(loop, 1), best_time(ours, 20)
    note = f"Cowichan, {_DRAWS:,} draws: {1000 * fast:.1f} ms against {1000 * slow:,.0f} ms"
    yield Row("Ricker bootstrap against statsmodels", slow / fast, "times", at_least=200, note=note)
    name = "Ricker bootstrap with benchmarks, 100,000 draws"
    yield Row(name, best_time(with_benchmarks), "s", peak_mb=peak_memory(with_benchmarks))

    def quoted() -> None:
        quote_goal(goal, USUAL_CV, 100_000, rng)

    name = "AR(1) posterior with benchmarks, 100,000 draws"
    yield Row(name, best_time(quoted), "s", peak_mb=peak_memory(quoted))


def coverage(case: Case, series: int, seed: int) -> pd.DataFrame:
    """For each series that gives a goal: its error, and whether each kind of limits holds it."""
    rng, rows = np.random.default_rng(seed), []
    for broods, truth in grow(case, series, rng):
        years, s, r, *covariate = broods.to_numpy().T
        fit = fit_ricker(s, r, *covariate)
        s_msy = ricker_benchmarks(fit.log_alpha, fit.beta).s_msy
        if objection_to_goal(fit, s_msy):
            continue
        draws = {"bootstrap": bootstrap_ricker(fit, _SERIES_DRAWS, rng)} | {
            name: ricker_ar1_posterior(
                years, s, r, _SERIES_DRAWS, rng, covariate=fit.covariate, spawner_cv=cv
            )
            for name, cv in {"known": case.spawner_cv, "assumed": USUAL_CV}.items()
        }
        goals = {name: ricker_benchmarks(d.log_alpha, d.beta).s_msy for name, d in draws.items()}
        held = {name: _holds(percentile_limits(each, 0.95), truth) for name, each in goals.items()}
        rows.append(held | {"error": s_msy / truth - 1})
    return pd.DataFrame(rows)


def _holds(limits: tuple[float, float], truth: float) -> bool:
    return limits[0] <= truth <= limits[1]


def _series() -> Iterator[Row]:
    for seed, case in enumerate(CASES, 1):
        found = coverage(case, _SERIES, seed)
        share = 100 * found.mean()
        note = (
            f"{len(found):,} of {_SERIES:,} series gave a goal; median bias "
            f"{found['error'].median():+.0%}; the bootstrap covers {share['bootstrap']:.1f}%"
        )
        name = f"Smsy coverage of the quoted 95% limits: {case}"
        yield Row(name, share["known"], "%", at_least=91, at_most=98, note=note)
        yield Row("The same, with the CV not given", share["assumed"], "%", at_least=91, at_most=98)


def _whole_chain() -> Iterator[Row]:
    for words, (options, stocks) in _CHAINS.items():
        seeds = range(1, stocks + 1)
        trials = pd.DataFrame([row for n in seeds for row in _trial(replace(options, seed=n))])
        for name, rows in trials.groupby("quantity"):
            share = 100 * rows[["bootstrap", "quoted", "carried", "no_scatter"]].mean()
            note = (
                f"{len(rows)} of {stocks} stocks gave a goal; median bias "
                f"{rows['error'].median():+.1%}; the bootstrap covers {share['bootstrap']:.1f}%"
            )
            figure = f"{name} coverage of 95% limits, {words}"
            yield Row(f"{figure}: quoted", share["quoted"], "%", at_least=90, note=note)
            note = f"natural scatter is zero in {share['no_scatter']:.1f}%"
            yield Row(f"{figure}: end to end", share["carried"], "%", at_least=90, note=note)


def _trial(options: Options) -> Iterator[dict[str, object]]:
    """A stock with no stock_recruit table, so that the goal rests on the whole chain."""
    population = simulate_population(options)
    stock = simulated_stock(population, ("biology", "recruitment"))
    files = {name: file for name, file in stock.files.items() if name != "stock_recruit"}
    settings = stock.section(RecruitmentSettings).model_copy(update={"draws": _DRAWS})
    sections = stock._sections | {RecruitmentSettings: settings}
    stock = replace(
        stock.with_table("stock_recruit", pd.DataFrame()), files=files, _sections=sections
    )
    assessment = Assessment(stock, options.seed)
    if not (goal := assessment.goals.goal) or not (quoted := assessment.goals.quoted):
        return
    true = population.broods[population.broods["brood_year"].isin(goal.brood_years)]
    alpha = options.alpha * np.exp(options.gamma * true["survival_index"].mean())
    s_msy = true_s_msy(alpha, 1 / options.spawners)
    errors = carry_errors(assessment, goal, _REDRAWS).table.set_index("source")
    for quantity, truth in {"s_msy": s_msy, "u_msy": s_msy / options.spawners}.items():
        carried = errors.loc["all", [f"{quantity}_lower", f"{quantity}_upper"]]
        yield {
            "quantity": quantity.replace("_", "").capitalize(),
            "error": goal.estimate(quantity) / truth - 1,
            "bootstrap": _holds(goal.limits(quantity), truth),
            "quoted": _holds(quoted.limits(quantity), truth),
            "carried": _holds(tuple(carried), truth),
            "no_scatter": errors["spread"]["scatter"] < 1e-3,
        }
