"""A fitted curve with its benchmarks, and the reasons to treat its goal with care.

docs/cautions.md explains each threshold.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis import guards
from analysis.errors import Notice
from analysis.recruitment.bayes import RickerPriors
from analysis.recruitment.benchmarks import (
    Benchmarks,
    check_level,
    ricker_benchmarks,
)
from analysis.recruitment.ricker import RickerDraws, RickerFit
from analysis.recruitment.time_series import (
    CORRELATIONS,
)

_RECENT_BROODS = 5
_GOOD_CONTRAST, _POOR_CONTRAST = 4, 3
_ENOUGH_BROODS = 15
_GREATEST_ALPHA = 20
_LEAST_SIGMA = 0.02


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
        guards.one_of("method", self.method, ("exact", "hilborn"))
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
        return [*fit_doubts(self), *limit_doubts(self)]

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


def fit_doubts(curve: Curve) -> Iterator[Notice]:
    """Doubts that the broods and the fitted curve raise, however its limits are found."""
    fit, spawners = curve.fit, curve.fit.spawners
    if curve.lately:
        effect = curve.lately[0]
        yield Notice(
            f"Given their covariate, the last five broods were {abs(effect - 1):.0%} "
            f"{'less' if effect < 1 else 'more'} productive than the benchmarks assume.",
            "changed productivity",
        )
    if (contrast := spawners.max() / spawners.min()) < _GOOD_CONTRAST:
        yield Notice(
            f"The largest escapement in the fit is only {contrast:.1f} times the smallest, too "
            "narrow a range to fix the curve well. "
            "Give the goal's limits more weight than its estimate.",
            "little contrast",
            "caution" if contrast < _POOR_CONTRAST else "note",
        )
    if spawners.size < _ENOUGH_BROODS:
        yield Notice(
            f"With fewer than {_ENOUGH_BROODS} broods, the goal may move a good deal as more "
            "are added. "
            "Treat it as interim.",
            "few broods",
            "caution",
        )
    if np.isfinite(curve.s_msy) and not spawners.min() <= curve.s_msy <= spawners.max():
        side = "above" if curve.s_msy > spawners.max() else "below"
        yield Notice(
            f"The goal is an extrapolation, {side} every escapement in the fit. "
            "It rests on the shape of the Ricker curve, so check it by another method.",
            "beyond the data",
            "caution",
        )
    if fit.alpha > _GREATEST_ALPHA and curve.model != "ricker_smolt":
        yield Notice(
            f"The curve gives {fit.alpha:,.0f} recruits a spawner at low abundance, which is not "
            "plausible for Chinook, and the sustainable exploitation rate is then too high. "
            "Check that spawners and recruits are in the same unit, and that recruits leave out "
            "hatchery fish.",
            "implausible productivity",
            "caution",
        )
    if fit.residuals.std() < _LEAST_SIGMA:
        yield Notice(
            "The recruits lie almost exactly on the curve, as no real broods do, so the goal's "
            "limits mean nothing. "
            "Check that the recruits were observed, and not worked out from the spawners.",
            "no scatter",
            "caution",
        )
    if fit.rho is not None and abs(fit.rho) > CORRELATIONS[-2]:
        yield Notice(
            "The autocorrelation ran to the end of its range, so productivity has no steady level "
            "from which to read a goal. "
            "Try the model ricker_time_varying, or a set of recent broods.",
            "failed fit",
            "caution",
        )


def limit_doubts(curve: Curve) -> Iterator[Notice]:
    """Doubts that the drawn curves raise."""
    if curve.undefined_share >= 0.0005:
        flat = f" (β ≤ 0 in {curve.flat_share:.1%})" if curve.flat_share else ""
        yield Notice(
            f"The limits leave out the {curve.undefined_share:.1%} of draws that had no maximum "
            f"yield{flat}.",
            "draws without a goal",
        )
    lower, upper = curve.limits("s_msy")
    if curve.s_msy < 0.99 * lower or curve.s_msy > 1.01 * upper:
        yield Notice(
            "The goal lies outside its own limits, which allow for autocorrelation and for error "
            "in the spawners. "
            "The preferred model fits poorly; compare it with the others.",
            "outside its limits",
            "caution",
        )
    if curve.barely_replacing:
        yield Notice(
            "The stock may not replace itself even without fishing. Benchmarks fall with "
            "productivity, so meeting them would then be no sign of health. "
            "Do not take the sustainable exploitation rate as safe.",
            "may not replace itself",
            "caution",
        )
    if curve.open_ended:
        yield Notice(
            "The data set no firm ceiling on the goal, whatever its upper limit. "
            "Only broods from larger escapements, or a prior from the habitat, can set one.",
            "no ceiling",
        )
