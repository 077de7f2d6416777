"""The goal as a report quotes it: a stock's own estimate, within limits that hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.arrays import Array
from analysis.recruitment.bayes import RickerPriors, ricker_ar1_posterior, within_series
from analysis.recruitment.goals import Curve, with_limits


@dataclass(frozen=True)
class QuotedGoal(Curve):
    """A curve whose draws and limits are from a posterior in which broods are not independent.

    `spawner_cv` has the error allowed for in each brood's spawners. It and `priors` are None for
    the time-varying model, which keeps its own posterior.
    """

    spawner_cv: Array | None
    priors: RickerPriors | None

    @property
    def method(self) -> str:
        return "AR(1) posterior" if self.priors else "time-varying posterior"

    @property
    def bootstrapped(self) -> bool:
        return False

    @property
    def table(self) -> pd.DataFrame:
        """One row: model, estimate, lower, upper, method and level."""
        lower, upper = self.limits("s_msy")
        method = self.method + "; the data set no ceiling" * self.open_ended
        row = {"model": self.model, "estimate": self.s_msy, "lower": lower, "upper": upper}
        return pd.DataFrame([row | {"method": method, "level": self.conventions.level}])

    @property
    def ceiling(self) -> float | None:
        return 1 / self.priors.beta_bound(self.fit.spawners) if self.priors else None


def quote_goal(
    curve: Curve, spawner_cv: ArrayLike, draws: int, rng: np.random.Generator
) -> QuotedGoal:
    """Keep a curve's estimates, and take their limits from the AR(1) posterior of its broods.

    A stock's priors count only if it prefers the Bayesian model. The time-varying model's goal is
    for the last brood and not the long run, so no other model's draws could stand for its own.
    """
    if curve.model == "ricker_time_varying":
        return QuotedGoal(**vars(curve), spawner_cv=None, priors=None)
    fit, rules = curve.fit, curve.conventions
    priors = rules.priors if curve.model == "ricker_bayes" else RickerPriors()
    drawn = ricker_ar1_posterior(
        curve.brood_years,
        fit.spawners,
        fit.recruits,
        draws,
        rng,
        covariate=fit.covariate,
        spawner_cv=spawner_cv,
        priors=priors,
    )
    if fit.rho is None:
        drawn = within_series(drawn, curve.brood_years)
    spread = rules.benchmarks(drawn)
    changed = {
        "draws": drawn,
        "estimates": with_limits(curve.estimates["estimate"], drawn, spread, rules.level),
        "undefined_share": float(np.isnan(spread.s_msy).mean()),
        "spawner_cv": np.broadcast_to(spawner_cv, fit.spawners.shape),
    }
    return QuotedGoal(**vars(curve) | changed, priors=priors)
