"""From a table of broods to an escapement goal with intervals, under any of the Ricker models."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.errors import InputError, Unavailable
from analysis.recruitment.bayes import ricker_posterior
from analysis.recruitment.benchmarks import (
    Benchmarks,
    percentile_limits,
)
from analysis.recruitment.curve import Conventions, Curve
from analysis.recruitment.diagnostics import objection_to_goal
from analysis.recruitment.ricker import RickerDraws, RickerFit, bootstrap_ricker, fit_ricker
from analysis.recruitment.time_series import (
    draw_ricker_ar1,
    draw_ricker_time_varying,
    fit_ricker_ar1,
    fit_ricker_time_varying,
)
from analysis.recruitment.yearly import Yearly

BENCHMARKS = ("s_msy", "u_msy", "s_gen", "s_eq", "s_85_msy", "u_85_msy", "s_25_msy")
_PARAMETERS = ("alpha", "beta", "sigma", "gamma", "rho", "walk_sd", "aic")
_YEARLY_DRAWS = 10_000
_WITHOUT_COVARIATE = ("ricker", "ricker_ar1", "ricker_time_varying", "ricker_bayes", "ricker_smolt")


def fit_model(model: str, broods: pd.DataFrame, rules: Conventions) -> RickerFit:
    """The maximum likelihood fit behind a model.

    `broods` has brood_year, spawners and recruits, and a covariate if the model takes one.
    """
    takes_covariate = model.startswith("ricker_") and model not in _WITHOUT_COVARIATE
    if model not in _WITHOUT_COVARIATE and not (takes_covariate and "covariate" in broods):
        raise InputError(
            f"model must be one of {', '.join(_WITHOUT_COVARIATE)}, or ricker_ and a name where "
            f"the broods have a column named covariate, not {model!r}"
        )
    if "covariate" in broods and model in _WITHOUT_COVARIATE[1:4]:
        raise InputError(f"the model {model} takes no covariate")
    years, s, r = (broods[name].to_numpy() for name in ("brood_year", "spawners", "recruits"))
    if model == "ricker_ar1":
        return fit_ricker_ar1(years, s, r, unbiased_sigma=rules.unbiased_sigma)
    if model == "ricker_time_varying":
        return fit_ricker_time_varying(years, s, r, unbiased_sigma=rules.unbiased_sigma)
    return fit_ricker(s, r, broods.get("covariate"), unbiased_sigma=rules.unbiased_sigma)


def estimate_curve(
    model: str, broods: pd.DataFrame, rules: Conventions, draws: int, rng: np.random.Generator
) -> Curve:
    """Fit a model, and give its parameters and benchmarks with intervals."""
    if model == "ricker_smolt":
        rules = replace(rules, method="exact")
    years, fit = broods["brood_year"].to_numpy(), fit_model(model, broods, rules)
    # The Bayesian prior keeps beta positive. Where the data do not, its bound would set the goal.
    unaided = model == "ricker_bayes" and rules.priors.s_max is None
    if unaided and (reason := objection_to_goal(fit, rules.benchmarks(fit).s_msy)):
        raise Unavailable(reason)
    drawn, trim = _draw(model, years, fit, rules, draws, rng)
    spread = rules.benchmarks(drawn)
    if model == "ricker_bayes":
        fit, point = _posterior_centre(fit, drawn, spread)
    else:
        point = rules.benchmarks(fit)
    objection = objection_to_goal(fit, point.s_msy)

    estimates = {name: getattr(fit, name) for name in _PARAMETERS}
    # Smolts are not caught, so only the peak of their surplus has a meaning.
    for name in () if objection else BENCHMARKS[:1] if model == "ricker_smolt" else BENCHMARKS:
        estimates[name] = getattr(point, name)
    table = with_limits(
        pd.Series(estimates, dtype=float).dropna(), drawn, spread, rules.level, trim
    )
    undefined = float(np.isnan(spread.s_msy).mean())
    return Curve(model, broods, rules, fit, drawn, table, objection, undefined)


def with_limits(
    estimates: pd.Series, drawn: RickerDraws, spread: Benchmarks, level: float, trim: float = 0.0
) -> pd.DataFrame:
    """Estimates by quantity, with lower and upper from the draws; NaN for one that is not drawn."""
    each = vars(drawn) | {"alpha": np.exp(drawn.log_alpha)}
    each |= {name: getattr(spread, name) for name in BENCHMARKS}
    rows = {
        name: (value, *percentile_limits(np.asarray(each.get(str(name)), float), level, trim))
        for name, value in estimates.items()
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])
    return table.rename_axis("quantity")


def yearly_benchmarks(curve: Curve) -> Yearly:
    """Productivity and benchmarks of each brood: Winther et al. (2021), Appendix 7."""
    fit, drawn, rules = curve.fit, curve.draws, curve.conventions
    if fit.yearly_log_alpha is None or drawn.yearly_log_alpha is None:
        raise ValueError("only the time-varying model has yearly benchmarks")
    rows = []
    walks = drawn.yearly_log_alpha[:_YEARLY_DRAWS].T
    for year, log_alpha, walk in zip(curve.brood_years, fit.yearly_log_alpha, walks, strict=True):
        then = replace(fit, log_alpha=log_alpha)
        point = rules.benchmarks(then)
        refused = objection_to_goal(then, point.s_msy)
        lower, upper = percentile_limits(np.exp(walk), rules.level)
        rows.append(
            {"brood_year": year, "alpha": then.alpha, "alpha_lower": lower, "alpha_upper": upper}
            | {name: np.nan if refused else getattr(point, name) for name in BENCHMARKS}
        )
    return Yearly(pd.DataFrame(rows))


def _draw(
    model: str,
    years: np.ndarray,
    fit: RickerFit,
    rules: Conventions,
    draws: int,
    rng: np.random.Generator,
) -> tuple[RickerDraws, float]:
    """Draws of the curve, and the share to trim: only a bootstrap is trimmed."""
    if model == "ricker_ar1":
        return draw_ricker_ar1(years, fit, draws, rng), 0
    if model == "ricker_time_varying":
        return draw_ricker_time_varying(years, fit, draws, rng), 0
    if model == "ricker_bayes":
        return ricker_posterior(fit.spawners, fit.recruits, draws, rng, rules.priors), 0
    return bootstrap_ricker(fit, draws, rng, unbiased_sigma=rules.unbiased_sigma), rules.trim


def _posterior_centre(
    plain: RickerFit, drawn: RickerDraws, spread: Benchmarks
) -> tuple[RickerFit, Benchmarks]:
    """Posterior medians of the parameters and of the benchmarks."""
    log_alpha, beta, sigma = np.median([drawn.log_alpha, drawn.beta, drawn.sigma], axis=1)
    residuals = np.log(plain.recruits / plain.spawners) - log_alpha + beta * plain.spawners
    fit = replace(
        plain, log_alpha=log_alpha, beta=beta, sigma=sigma, aic=np.nan, residuals=residuals
    )
    point = Benchmarks(**{name: pd.Series(each).median() for name, each in vars(spread).items()})
    return fit, point
