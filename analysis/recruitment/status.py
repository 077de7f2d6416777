"""Status of a stock against its benchmarks, and the yield to expect near its goal."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from analysis.errors import InputError, Unavailable
from analysis.recruitment.benchmarks import yield_probability
from analysis.recruitment.curve import Curve
from analysis.recruitment.generations import generational_mean, generations

_RECENT_YEARS = 10
_SAME_SERIES = 0.05  # how far two series of spawners may differ and still count the same fish
_PROFILE_DRAWS = 5000
_QUANTILES = (np.arange(2000) + 0.5) / 2000  # stand for all the draws of a benchmark


@dataclass(frozen=True)
class Status:
    """Year, spawners, generational_mean, zone, p_red, p_green and met_goal.

    `mismatch` is the typical ratio of these spawners to those of the fit, if it is not about 1.
    """

    table: pd.DataFrame
    generation: int
    mismatch: float | None

    @property
    def latest(self) -> dict[str, Any] | None:
        """The last year that ends a whole generation."""
        rated = self.table.dropna(subset="generational_mean").to_dict("records")
        return rated[-1] if rated else None

    @property
    def zones(self) -> dict[str, int]:
        """Years in each zone that the stock has been in."""
        years = self.table["zone"].value_counts()
        return {zone: years[zone] for zone in ("red", "amber", "green") if zone in years}

    @property
    def recent(self) -> tuple[int, int]:
        """How many of the last ten estimates reached the goal, and how many there are."""
        met = self.table["met_goal"].tail(_RECENT_YEARS)
        return int(met.sum()), len(met)


@dataclass(frozen=True)
class Standing:
    """The last whole generation: its `years`, mean spawners, zone and chances.

    `assumed_cv` is the error taken for those of its years that have no standard error, if any.
    """

    years: list[int]
    mean: float
    zone: str
    p_red: float
    p_green: float
    assumed_cv: float | None


@dataclass(frozen=True)
class Kobe:
    """Year, spawners and exploitation_rate, and the ratio of each to its benchmark."""

    table: pd.DataFrame

    @property
    def years_beyond(self) -> tuple[int, int, int]:
        """Years with too much fishing, with too few spawners, and with both."""
        hard, few = self.table["exploitation_ratio"] > 1, self.table["spawner_ratio"] < 1
        return int(hard.sum()), int(few.sum()), int((hard & few).sum())


@dataclass(frozen=True)
class YieldProfile:
    """Spawners, and the chances p_80 and p_90 of those percentages of maximum yield."""

    table: pd.DataFrame
    at_goal: tuple[float, float]
    cv: float = 0.0  # the error allowed for in the spawners

    @property
    def safe_range(self) -> tuple[float, float] | None:
        """Escapements with a four-in-five chance of 80% of the maximum."""
        safe = self.table.loc[self.table["p_80"] >= 0.8, "spawners"]
        return (safe.min(), safe.max()) if len(safe) > 1 else None


def status_zone(spawners: pd.Series, s_gen: float, s_85_msy: float) -> pd.Series:
    """Red below S_GEN, green from 85% of S_MSY, amber between; empty where spawners are unknown.

    In an unproductive stock S_GEN can be the higher benchmark. Red then wins and there is no amber.
    """
    zones = [spawners < s_gen, spawners < s_85_msy, spawners >= s_85_msy]
    return pd.Series(np.select(zones, ["red", "amber", "green"], ""), index=spawners.index)


def stock_status(
    spawners: pd.Series, goal: Curve, generation: int, cv: pd.Series | float = 0.0
) -> Status:
    """Each year's zone, and the chances that it is truly red and truly green.

    The chances allow for the drawn curves, and for independent lognormal errors in the spawners.
    `spawners` is indexed by year, and so is their `cv` unless it is one number.
    """
    mean = generational_mean(spawners, generation)
    variance = np.log1p(pd.Series(cv, spawners.index) ** 2)
    sd = np.sqrt(generations(variance, generation).sum().clip(0).loc[mean.index]) / generation
    drawn = goal.conventions.benchmarks(goal.draws)

    def share_below_mean(benchmark: np.ndarray) -> pd.Series:
        with np.errstate(divide="ignore"):  # no spawners, or no error, leaves no doubt
            margin = np.log(mean.to_numpy() / np.nanquantile(benchmark, _QUANTILES)[:, None])
            return pd.Series(ndtr(margin / sd.to_numpy()).mean(axis=0), mean.index)

    table = pd.DataFrame(
        {
            "spawners": spawners,
            "generational_mean": mean,
            "zone": status_zone(mean, goal.estimate("s_gen"), goal.estimate("s_85_msy")),
            "p_red": 1 - share_below_mean(drawn.s_gen),
            "p_green": share_below_mean(np.maximum(drawn.s_gen, drawn.s_85_msy)),
            "met_goal": spawners >= goal.s_msy,
        }
    )
    ratio = (spawners.reindex(goal.brood_years) / goal.fit.spawners).dropna()
    differs = len(ratio) and abs(ratio.median() - 1) > _SAME_SERIES
    return Status(table.reset_index(), generation, ratio.median() if differs else None)


def kobe_ratios(spawners: pd.Series, exploitation: pd.Series, goal: Curve) -> Kobe:
    """Both series are indexed by year."""
    if not exploitation.dropna().between(0, 1).all():
        raise InputError("exploitation rates must be proportions, from 0 to 1")
    table = pd.DataFrame({"spawners": spawners, "exploitation_rate": exploitation}).dropna()
    if table.empty:
        raise Unavailable("no year has both spawners and an exploitation rate")
    table["spawner_ratio"] = table["spawners"] / goal.s_msy
    table["exploitation_ratio"] = table["exploitation_rate"] / goal.estimate("u_msy")
    return Kobe(table.sort_index().rename_axis("year").reset_index())


def yield_profile(goal: Curve, cv: float = 0.0) -> YieldProfile:
    """From no spawners to three times the goal, each escapement being estimated with this `cv`."""
    steps = 40
    spawners = goal.s_msy * np.arange(3 * steps + 1) / steps
    log_alpha = goal.conventions.productivity(goal.draws)[:_PROFILE_DRAWS]
    beta = goal.draws.beta[:_PROFILE_DRAWS]
    p_80, p_90 = (yield_probability(spawners, log_alpha, beta, share, cv) for share in (0.8, 0.9))
    table = pd.DataFrame({"spawners": spawners, "p_80": p_80, "p_90": p_90})
    return YieldProfile(table, (p_80[steps], p_90[steps]), cv)
