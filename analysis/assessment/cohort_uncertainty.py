"""How sure one stock's cohort results are: intervals, a retrospective and a sensitivity."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd

from analysis.assessment.topic import Topic, analysis, need
from analysis.cohort.rates import Rates
from analysis.cohort.reconstruction import Cohorts
from analysis.cohort.resampling import Draws, Intervals, intervals, resample
from analysis.cohort.sensitivity import (
    Retrospective,
    Sensitivity,
    mortality_sensitivity,
    retrospective,
)
from analysis.errors import Unavailable

_YEARS_BACK = 12


class CohortUncertaintyTopic(Topic):
    @property
    def _fit(self) -> Cohorts:
        return need(self.assessment.cohort.reconstruction, "a cohort reconstruction")

    @analysis("Resampling of tag recoveries")
    def draws(self) -> Draws:
        fit, adopted = self._fit, self.assessment.calibration.adopted
        rng, draws = self.assessment.rng("cohort"), self.assessment.cohort.settings.draws
        found = resample(fit, rng, draws, adopted.table if adopted else None)
        self.stock.heed(found.notices)
        return found

    @analysis("Intervals of cohort rates")
    def intervals(self) -> Intervals:
        if self.draws is None:
            raise Unavailable(self._outcomes["draws"].reason)
        return intervals(self._fit, self.draws, self.assessment.cohort.settings.interval)

    @analysis("Retrospective analysis of incomplete broods")
    def retrospective(self) -> Retrospective:
        self.assessment.cohort.require_observed_ages()
        return self._retrospective()

    def _retrospective(self) -> Retrospective:
        fits, recoveries = [self._fit], self.assessment.cohort.joined.recoveries
        last = fits[0].tags.last_year
        for year in range(last - _YEARS_BACK, last):
            # The earliest years may come before any brood was complete.
            with suppress(Unavailable):
                fits.append(self.assessment.cohort.rerun(recoveries, year))
        return retrospective(fits)

    @analysis("Sensitivity to natural mortality")
    def sensitivity(self) -> Sensitivity:
        return mortality_sensitivity(self._fit)

    @property
    def why_no_limits(self) -> str:
        return self.outcomes()["draws"].reason

    @property
    def maturation(self) -> Rates | None:
        """The maturation rates that have limits, if any is a complete brood's own."""
        if not (self.intervals and (ages := self.assessment.cohort.ages)):
            return None
        own = ages.own_maturation(self.stock.ages[-1])
        return own if len(own.complete("maturation_rate")) else None

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if self.retrospective:
            files["cohort_retrospective"] = self.retrospective.table
        elif (cohort := self.assessment.cohort).rebuilt:
            with suppress(Unavailable):
                files["cohort_retrospective"] = cohort.flagged(self._retrospective().table)
        if self.sensitivity:
            files["natural_mortality_sensitivity"] = self.sensitivity.table
        return files
