"""What one stock's escapement goal means for management, and how far it can be trusted."""

from __future__ import annotations

from functools import partial

import pandas as pd

from analysis import cautions
from analysis.assessment.goal_errors import GoalErrors, carry_errors
from analysis.assessment.rapid_status import doubt_old_data, doubt_other_spawners
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.recruitment.goals import Curve
from analysis.recruitment.sensitivity import Sensitivity, goal_sensitivity
from analysis.recruitment.status import (
    Kobe,
    Standing,
    Status,
    YieldProfile,
    kobe_ratios,
    stock_status,
    yield_profile,
)
from analysis.words import spans

_RECENT_YEARS = 5


class AdviceTopic(Topic):
    @property
    def _goal(self) -> Curve:
        return need(self.assessment.goals.quoted, "an escapement goal")

    @analysis("Spawners against the benchmarks")
    def status(self) -> Status:
        goal, rapid = self._goal, self.assessment.rapid_status
        table, spawners = rapid.spawners()
        cv = self.assessment.goals.spawner_error(spawners.index)
        status = stock_status(spawners, goal, rapid.generation, cv)
        with cautions.apart() as dated:  # the chapter on rapid status prints it in full
            doubt_old_data(self.stock, table, spawners.index.max())
        cautions.inherit(dated.own)
        self._check_status(status, goal)
        return status

    @analysis("The last generation against the benchmarks")
    def standing(self) -> Standing:
        """The last row of `status`, without the cautions that touch only earlier years."""
        goals, _ = self.assessment.goals, self._goal
        with cautions.part() as used:
            status = need(self.status, "spawners by year")
            last = need(status.latest, "a generation with spawners in every year")
            years = list(range(last["year"] - status.generation + 1, last["year"] + 1))
            used.only(years=years)
        assumed = goals.spawner_error(goals.years_without_se(years))
        cv = assumed.iloc[0] if len(assumed) else None
        mean, zone = last["generational_mean"], last["zone"]
        return Standing(years, mean, zone, last["p_red"], last["p_green"], cv)

    @analysis("Spawners and exploitation against their benchmarks")
    def kobe(self) -> Kobe:
        goal = self._goal
        with cautions.part() as used:
            kobe = kobe_ratios(self._spawners(), self._exploitation(), goal)
            used.only(years=kobe.table["year"])
        return kobe

    @analysis("Probability of near-maximum yield")
    def yield_profile(self) -> YieldProfile:
        """For escapements that are estimated as well as the last few were."""
        goal = self._goal
        with cautions.apart():  # only the years are wanted
            years = self._spawners().index[-_RECENT_YEARS:]
        return yield_profile(goal, self.assessment.goals.spawner_error(years).median())

    @analysis("The goal as broods are added or left out")
    def sensitivity(self) -> Sensitivity:
        return goal_sensitivity(self._goal, self.assessment.rng("goal sensitivity"))

    @analysis("Sampling error carried into the goal")
    def uncertainty(self) -> GoalErrors:
        return carry_errors(self.assessment, self._goal)

    def files(self) -> dict[str, pd.DataFrame | str]:
        results = {
            "status": self.status,
            "kobe": self.kobe,
            "yield_probability": self.yield_profile,
            "goal_sensitivity": self.sensitivity,
            "goal_uncertainty": self.uncertainty,
        }
        return {name: result.table for name, result in results.items() if result}

    def _spawners(self) -> pd.Series:
        return self.assessment.rapid_status.spawners()[1]

    def _exploitation(self) -> pd.Series:
        fates = need(self.assessment.cohort.distribution, "a distribution of total mortality")
        if "total" not in fates.measures:
            raise Unavailable("needs a distribution of total mortality, not of landed catch alone")
        shares = fates.shares()
        if "Escapement" not in shares:
            raise Unavailable("the mortality distribution has no group named Escapement")
        # A year with nothing in the escapement was not sampled there.
        return fates.exploitation()[shares["Escapement"] > 0]

    def _check_status(self, status: Status, goal: Curve) -> None:
        doubt = partial(self.stock.caution, "status")
        doubt_other_spawners(self.stock, status)
        if not (last := status.latest):
            doubt(
                "no whole generation",
                f"no {status.generation} successive years all have spawners, so there is no "
                "generational mean to set against the benchmarks. Add the missing years.",
                level="withheld",
            )
            return
        year, known = last["year"], status.table["year"]
        if gaps := set(range(year + 1, known.max())) - set(known):
            doubt(
                "from before a gap",
                f"there are no spawners for {spans(gaps)}, so the comparison with the benchmarks "
                f"is that of {year}, and ignores the estimates since. Add the missing years.",
                subject=str(year),
            )
        if last["generational_mean"] < (fewest := goal.fit.spawners.min()):
            doubt(
                "beyond the data",
                f"the mean of spawners to {year} is below every escapement in the fit (the least "
                f"is {fewest:,.0f}), where the curve and the lower benchmark are extrapolations. "
                "Do not count on the stock to rebuild as the curve says.",
                subject=str(year),
            )
        elif goal.estimate("s_gen") < fewest:
            doubt(
                "benchmark beyond the data",
                "the lower benchmark is an extrapolation, below every escapement in the fit.",
                level="note",
            )
