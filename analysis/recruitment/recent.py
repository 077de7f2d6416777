"""A Ricker curve's benchmarks at the productivity of its last broods, beside the long-run ones."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.errors import Unavailable
from analysis.recruitment.goals import Curve, fit_model

RECENT_BROODS = 5
_UNCHANGED = (0.8, 1.25)
_QUANTITIES = ("s_msy", "u_msy", "s_gen")


@dataclass(frozen=True)
class Productivity:
    """`effect` is the productivity of the recent `broods` over that of the long run.

    `table` has s_msy, u_msy and s_gen in the rows "long run" and "recent". A curve that does not
    replace itself has a u_msy of 0, and no other benchmark.
    """

    effect: float
    broods: list[int]
    by_covariate: bool
    table: pd.DataFrame

    @property
    def u_msy(self) -> float:
        """At recent productivity."""
        return float(self.table.loc["recent", "u_msy"])

    @property
    def long_run_u_msy(self) -> float:
        return float(self.table.loc["long run", "u_msy"])


def changed_productivity(goal: Curve) -> Productivity:
    """Read from the curve's covariate or, without one, from a random walk through its broods.

    A walk wanders by chance too, so it counts only if its AIC is below the plain curve's.
    The goal of the time-varying model is already that of its last brood.
    """
    fit, years = goal.fit, goal.brood_years.tolist()
    own = {name: goal.estimate(name) for name in _QUANTITIES}

    def shifted(by: float) -> dict[str, float]:
        found = goal.conventions.benchmarks(replace(fit, log_alpha=fit.log_alpha + by))
        return {name: float(getattr(found, name)) for name in _QUANTITIES}

    if fit.yearly_log_alpha is not None:
        shift = fit.log_alpha - fit.yearly_log_alpha.mean()
        rows, recent = [shifted(-shift), own], years[-1:]
    else:
        if fit.covariate is not None:
            path = (fit.gamma or 0) * fit.covariate
        else:
            walk = fit_model("ricker_time_varying", goal.broods, goal.conventions)
            if not walk.aic < fit_model("ricker", goal.broods, goal.conventions).aic:
                raise Unavailable("not needed, as the broods show no drift in productivity")
            path = np.asarray(walk.yearly_log_alpha)
        shift = path[-RECENT_BROODS:].mean() - path.mean()
        rows, recent = [own, shifted(shift)], years[-RECENT_BROODS:]
    if _UNCHANGED[0] < np.exp(shift) < _UNCHANGED[1]:
        raise Unavailable("not needed, as productivity has changed little")
    table = pd.DataFrame(rows, index=["long run", "recent"]).fillna({"u_msy": 0})
    return Productivity(float(np.exp(shift)), recent, fit.covariate is not None, table)
