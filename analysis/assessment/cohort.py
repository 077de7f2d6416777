"""Cohort results of one stock: reconstructed from its recoveries, or else taken ready-made."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from analysis.assessment.joined import Joined, as_given
from analysis.assessment.topic import Topic, analysis, need
from analysis.cohort.distribution import Distribution, given_distribution, mortality_distribution
from analysis.cohort.incidental import IncidentalMortality, incidental_model
from analysis.cohort.rates import Rates, implied_exploitation
from analysis.cohort.reconstruction import AGE_RATES, BROOD_RATES, Cohorts, reconstruct
from analysis.cohort.recoveries import tabulate
from analysis.errors import InputError, Unavailable
from analysis.stocks.schema.cohort import CohortSettings, IncidentalMethod

_READY_MADE = ("cohort_rates", "brood_rates", "mortality_distribution")
_FEWEST_AGES = 3  # of an incomplete brood that a chapter shows


class CohortTopic(Topic):
    @property
    def settings(self) -> CohortSettings:
        return self.stock.section(CohortSettings)

    @property
    def joined(self) -> Joined:
        """The recoveries and fisheries that are analysed, with the river's tags if they join in."""
        return self.assessment.expansions.joined or as_given(self.stock)

    @property
    def incidental_method(self) -> IncidentalMethod:
        """The method in `stock.yml`, or else the one that the tables call for."""
        method, recoveries = self.settings.incidental_method, self.stock.table("recoveries")
        # "Given" may be left over from recoveries that an import has replaced with landed catch.
        imported = recoveries is not None and recoveries["imported_from"].notna().any()
        if method and not (method == "given" and imported):
            return method
        if recoveries is not None and recoveries["incidental"].notna().any():
            return "given"
        return "none" if self.stock.table("incidental_rates") is None else "calendar_year"

    def rerun(self, recoveries: pd.DataFrame, year: int | None = None) -> Cohorts:
        """The stock's cohort analysis on another table of recoveries, or as of an earlier year."""
        stock, method, joined = self.stock, self.incidental_method, self.joined
        if method != "given":
            recoveries = recoveries.assign(incidental=0.0)
        elif "incidental" not in recoveries or recoveries["incidental"].isna().all():
            cause = "stock.yml says that incidental mortality is given, but this column is empty."
            remedy = "Fill it in, or change cohort.incidental_method."
            raise InputError(stock.problem("recoveries", cause, remedy, column="incidental"))
        tags = tabulate(
            recoveries,
            joined.fisheries,
            self._releases(),
            ages=stock.ages,
            last_year=min(year or stock.year, joined.last_year),
            sampling_rates=self.settings.sampling_rates,
        )
        model = None
        if method in ("calendar_year", "brood_year"):
            rates, catchability = stock.require("incidental_rates"), stock.table("cnr_catchability")
            model = incidental_model(tags, rates, catchability, method)
        return reconstruct(tags, stock.natural_mortality, model, self.settings.maturation_broods)

    @analysis("Cohort reconstruction")
    def reconstruction(self) -> Cohorts:
        fit = self.rerun(self.joined.recoveries)
        if not fit.landed[:, fit.tags.ocean | fit.tags.terminal].any():
            raise Unavailable(
                "the recoveries hold no catch, so exploitation would appear to be nil"
            )
        return fit

    @analysis("Shakers and non-retention mortality")
    def incidental(self) -> IncidentalMortality:
        if components := need(self.reconstruction, "a cohort reconstruction").components:
            return components
        self.stock.require("incidental_rates")
        raise Unavailable(
            f"the method chosen for incidental mortality is “{self.incidental_method}”"
        )

    @analysis("Rates by brood and age")
    def age_rates(self) -> Rates:
        if self.reconstruction:
            return Rates(self.reconstruction.by_age(), computed=True)
        return self._given_rates("cohort_rates", ["brood_year", "age"], AGE_RATES)

    @analysis("Survival and exploitation by brood")
    def brood_rates(self) -> Rates:
        if self.reconstruction:
            return Rates(self.reconstruction.by_brood(), computed=True)
        return self._given_rates("brood_rates", ["brood_year"], BROOD_RATES)

    @analysis("Mortality distribution")
    def distribution(self) -> Distribution:
        if self.reconstruction:
            return mortality_distribution(self.reconstruction)
        table = self._ready_made("mortality_distribution")
        return given_distribution(table, _run(table))

    @property
    def ages(self) -> Rates | None:
        """`age_rates` with their limits."""
        return self._reported(self.age_rates, "by_age")

    @property
    def broods(self) -> Rates | None:
        """`brood_rates` with their limits."""
        return self._reported(self.brood_rates, "by_brood")

    @property
    def runs(self) -> list[str]:
        """The analyses that ready-made results came from."""
        parts = (self.age_rates, self.brood_rates, self.distribution)
        return list(dict.fromkeys(part.run for part in parts if part and part.run))

    @property
    def citations(self) -> list[str]:
        """Where the ready-made tables were printed."""
        names = [name for name in _READY_MADE if self.stock.table(name) is not None]
        return list(dict.fromkeys(filter(None, (self.stock.source(n).citation for n in names))))

    @property
    def implied_exploitation(self) -> Rates | None:
        """For a stock that has ready-made rates by age, and no exploitation by brood."""
        ages, broods = self.age_rates, self.brood_rates
        if not ages or ages.computed or (broods and broods.has("exploitation_rate")):
            return None
        try:
            mortality = pd.Series(self.stock.natural_mortality, self.stock.ages)
            table = implied_exploitation(ages.table, mortality)
        except Unavailable:
            return None
        first = int(table["from_age"].iloc[0])
        return Rates(table, True, ages.run, from_age=first if first > self.stock.ages[0] else None)

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if ages := self.ages:
            fishing = ages.table.filter(regex="^(ocean_exploitation|terminal_harvest)_rate").columns
            files["cohort"] = _with_run(ages.table.drop(columns=fishing), ages.run)
            files["fishing_rates"] = ages.table[["brood_year", "age", "complete", *fishing]]
        if broods := self.broods:
            files["broods"] = _with_run(broods.table, broods.run)
        if implied := self.implied_exploitation:
            files["implied_exploitation"] = implied.table
        if self.reconstruction:
            files["mortalities"] = self.reconstruction.by_fishery()
            if notices := self.reconstruction.notices:
                files["cohort_notices.txt"] = "\n".join(notices) + "\n"
        if self.distribution:
            files["mortality_distribution"] = _with_run(
                self.distribution.table, self.distribution.run
            )
        return files

    def _reported(self, rates: Rates | None, table: str) -> Rates | None:
        if not (rates and self.reconstruction):
            return rates
        tags = self.reconstruction.tags
        young = ~tags.complete & (tags.returned.sum(-1) < _FEWEST_AGES)
        rates = replace(rates, too_young=tuple(tags.broods[young].tolist()))
        if limits := self.assessment.cohort_uncertainty.intervals:
            return replace(rates, table=getattr(limits, table), level=limits.level)
        return rates

    def _releases(self) -> pd.DataFrame | None:
        try:
            return self.stock.indicator("releases")
        except Unavailable:
            return None

    def _ready_made(self, name: str) -> pd.DataFrame:
        if name not in self.stock.files:
            raise Unavailable(f"needs a cohort reconstruction or a {name} table")
        return self.stock.require(name)

    def _given_rates(self, name: str, key: list[str], rates: tuple[str, ...]) -> Rates:
        table = self._ready_made(name).sort_values(key, ignore_index=True)
        table["complete"] = table["brood_year"] + self.stock.ages[-1] <= self.stock.year
        return Rates(table.reindex(columns=[*key, "complete", *rates]), False, _run(table))


def _run(table: pd.DataFrame) -> str | None:
    return "; ".join(table["run"].dropna().unique()) or None


def _with_run(table: pd.DataFrame, run: str | None) -> pd.DataFrame:
    return table.assign(run=run) if run else table
