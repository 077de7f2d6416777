"""Reasons to treat an escapement goal with care. docs/cautions.md explains each threshold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from analysis.recruitment.doubts import Doubt
from analysis.recruitment.time_series import CORRELATIONS

if TYPE_CHECKING:
    from analysis.recruitment.goals import Curve

_GOOD_CONTRAST, _POOR_CONTRAST = 4, 3
_ENOUGH_BROODS = 15
_GREATEST_ALPHA = 20
_LEAST_SIGMA = 0.02


def fit_doubts(curve: Curve) -> Iterator[Doubt]:
    """Doubts that the broods and the fitted curve raise, however its limits are found."""
    fit, spawners = curve.fit, curve.fit.spawners
    if curve.lately:
        effect = curve.lately[0]
        yield Doubt(
            "changed productivity",
            f"Given their covariate, the last five broods were {abs(effect - 1):.0%} "
            f"{'less' if effect < 1 else 'more'} productive than the benchmarks assume.",
            level="note",
        )
    if (contrast := spawners.max() / spawners.min()) < _GOOD_CONTRAST:
        yield Doubt(
            "little contrast",
            f"The largest escapement in the fit is only {contrast:.1f} times the smallest, too "
            "narrow a range to fix the curve well. "
            "Give the goal's limits more weight than its estimate.",
            level="caution" if contrast < _POOR_CONTRAST else "note",
        )
    if spawners.size < _ENOUGH_BROODS:
        yield Doubt(
            "few broods",
            f"With fewer than {_ENOUGH_BROODS} broods, the goal may move a good deal as more "
            "are added. "
            "Treat it as interim.",
        )
    if np.isfinite(curve.s_msy) and not spawners.min() <= curve.s_msy <= spawners.max():
        side = "above" if curve.s_msy > spawners.max() else "below"
        yield Doubt(
            "beyond the data",
            f"The goal is an extrapolation, {side} every escapement in the fit. "
            "It rests on the shape of the Ricker curve, so check it by another method.",
        )
    if fit.alpha > _GREATEST_ALPHA and curve.model != "ricker_smolt":
        yield Doubt(
            "implausible productivity",
            f"The curve gives {fit.alpha:,.0f} recruits a spawner at low abundance, which is not "
            "plausible for Chinook, and the sustainable exploitation rate is then too high. "
            "Check that spawners and recruits are in the same unit, and that recruits leave out "
            "hatchery fish.",
        )
    if fit.residuals.std() < _LEAST_SIGMA:
        yield Doubt(
            "no scatter",
            "The recruits lie almost exactly on the curve, as no real broods do, so the goal's "
            "limits mean nothing. "
            "Check that the recruits were observed, and not worked out from the spawners.",
        )
    if fit.rho is not None and abs(fit.rho) > CORRELATIONS[-2]:
        yield Doubt(
            "failed fit",
            "The autocorrelation ran to the end of its range, so productivity has no steady level "
            "from which to read a goal. "
            "Try the model ricker_time_varying, or a set of recent broods.",
        )


def limit_doubts(curve: Curve) -> Iterator[Doubt]:
    """Doubts that the drawn curves raise."""
    if curve.undefined_share >= 0.0005:
        flat = f" (β ≤ 0 in {curve.flat_share:.1%})" if curve.flat_share else ""
        yield Doubt(
            "draws without a goal",
            f"The limits leave out the {curve.undefined_share:.1%} of draws that had no maximum "
            f"yield{flat}.",
            level="note",
        )
    lower, upper = curve.limits("s_msy")
    if curve.s_msy < 0.99 * lower or curve.s_msy > 1.01 * upper:
        yield Doubt(
            "outside its limits",
            "The goal lies outside its own limits, which allow for autocorrelation and for error "
            "in the spawners. "
            "The preferred model fits poorly; compare it with the others.",
        )
    if curve.barely_replacing:
        yield Doubt(
            "may not replace itself",
            "The stock may not replace itself even without fishing. Benchmarks fall with "
            "productivity, so meeting them would then be no sign of health. "
            "Do not take the sustainable exploitation rate as safe.",
        )
    if curve.open_ended:
        yield Doubt(
            "no ceiling",
            "The data set no firm ceiling on the goal, whatever its upper limit. "
            "Only broods from larger escapements, or a prior from the habitat, can set one.",
            level="note",
        )
