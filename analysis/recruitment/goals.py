"""From a table of broods to an escapement goal with intervals, under any of the Ricker models."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis.errors import InputError, Unavailable
from analysis.recruitment.bayes import RickerPriors, ricker_posterior
from analysis.recruitment.benchmarks import (
    Benchmarks,
    check_level,
    percentile_limits,
    ricker_benchmarks,
)
from analysis.recruitment.diagnostics import objection_to_goal
from analysis.recruitment.goal_doubts import fit_doubts, limit_doubts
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
_RECENT_BROODS = 5
_WITHOUT_COVARIATE = ("ricker", "ricker_ar1", "ricker_time_varying", "ricker_bayes", "ricker_smolt")


@dataclass(frozen=True)
class Conventions:
    """The choices on which published goals differ."""

    method: Literal["exact", "hilborn"] = "exact"
    bias_correction: bool = False
    unbiased_sigma: bool = False
    level: float = 0.95
    trim: float = 0.0
    priors: RickerPriors = field(default_factory=RickerPriors)

    def __post_init__(self) -> None:
        if self.method not in ("exact", "hilborn"):
            raise InputError(f"method must be 'exact' or 'hilborn', not {self.method!r}")
        check_level(self.level, self.trim)

    def productivity(self, curves: RickerFit | RickerDraws) -> Any:
        """The ln(alpha) from which benchmarks follow."""
        return curves.log_alpha + self.bias_correction * curves.sigma**2 / 2

    def benchmarks(self, curves: RickerFit | RickerDraws) -> Benchmarks:
        return ricker_benchmarks(self.productivity(curves), curves.beta, self.method)


@dataclass(frozen=True)
class Curve:
    """One model fitted to one set of broods.

    `estimates` has estimate, lower and upper for each quantity. It has no benchmarks when there is
    an `objection`, which says why the curve gives no goal.
    """

    model: str
    broods: pd.DataFrame
    conventions: Conventions
    fit: RickerFit
    draws: RickerDraws
    estimates: pd.DataFrame
    objection: str | None
    undefined_share: float  # of the draws: those with no maximum yield

    def estimate(self, quantity: str) -> float:
        """Any quantity in `estimates`; NaN if this curve does not give it."""
        return float(self.estimates["estimate"].get(quantity, np.nan))

    def limits(self, quantity: str) -> tuple[float, float]:
        lower, upper = self.estimates.reindex([quantity])[["lower", "upper"]].iloc[0]
        return float(lower), float(upper)

    @property
    def brood_years(self) -> np.ndarray:
        return self.broods["brood_year"].to_numpy()

    @property
    def s_msy(self) -> float:
        return self.estimate("s_msy")

    def broods_below(self, quantity: str) -> int:
        """How many of the broods came from fewer spawners than a benchmark."""
        return int(np.sum(self.fit.spawners < self.estimate(quantity)))

    @property
    def bootstrapped(self) -> bool:
        """Whether the limits are from a bootstrap, and not a posterior."""
        return self.model not in ("ricker_ar1", "ricker_time_varying", "ricker_bayes")

    @property
    def flat_share(self) -> float:
        """Share of the draws with no density dependence (beta <= 0)."""
        return float(np.mean(self.draws.beta <= 0))

    @property
    def open_ended(self) -> bool:
        """Whether something other than the data sets the upper limit of the goal."""
        if self.ceiling:
            return 1 / self.limits("beta")[0] > self.ceiling / 3
        return self.flat_share > (1 - self.conventions.level) / 2

    @property
    def ceiling(self) -> float | None:
        """The most that a prior allows for 1/beta, the spawners that give the most recruits."""
        bound = self.conventions.priors.beta_bound(self.fit.spawners)
        return 1 / bound if self.model == "ricker_bayes" else None

    @property
    def barely_replacing(self) -> bool:
        """Whether alpha <= 1 lies within the limits, so that the goal could be any small number."""
        barren = np.mean(self.conventions.productivity(self.draws) <= 0)
        return bool(barren > (1 - self.conventions.level) / 2)

    @property
    def lately(self) -> tuple[float, Benchmarks] | None:
        """What the covariate of the last five broods multiplies productivity by, and the
        benchmarks that follow; None unless it makes much difference."""
        fit = self.fit
        if fit.covariate is None or not fit.gamma:
            return None
        shift = fit.gamma * (fit.covariate[-_RECENT_BROODS:].mean() - fit.covariate.mean())
        then = self.conventions.benchmarks(replace(fit, log_alpha=fit.log_alpha + shift))
        return None if 0.8 < np.exp(shift) < 1.25 else (float(np.exp(shift)), then)

    @property
    def notices(self) -> list[str]:
        """Reasons to treat the goal with care."""
        return [doubt.message for doubt in (*fit_doubts(self), *limit_doubts(self))]

    def predicted(self, points: int = 60) -> pd.DataFrame:
        """Recruits along the curve, with limits from the draws."""
        rules, reach = self.conventions, np.nanmax([self.fit.spawners.max(), self.s_msy])
        spawners = np.linspace(0, 1.1 * reach, points)
        log_alpha, beta = rules.productivity(self.draws)[:4000], self.draws.beta[:4000]
        drawn = spawners * np.exp(log_alpha[:, None] - beta[:, None] * spawners)
        lower, upper = np.quantile(drawn, [(1 - rules.level) / 2, (1 + rules.level) / 2], axis=0)
        recruits = spawners * np.exp(rules.productivity(self.fit) - self.fit.beta * spawners)
        return pd.DataFrame(
            {"spawners": spawners, "recruits": recruits, "lower": lower, "upper": upper}
        )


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
