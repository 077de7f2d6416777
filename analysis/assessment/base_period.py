"""One stock's base period by each procedure that its tables allow, and its fishery indices."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis import cautions
from analysis.arrays import Array
from analysis.assessment.topic import Topic, analysis, need
from analysis.cautions import Level
from analysis.cohort import base_period as options
from analysis.cohort.base_period import PooledBroods
from analysis.cohort.base_procedures import Procedure, Procedures
from analysis.cohort.base_summary import find_anomalies, summarise_base_period
from analysis.cohort.fishery_index import FisheryIndex, first_covered, fishery_index
from analysis.cohort.gaps import OF_SPAWNERS
from analysis.cohort.reconstruction import Cohorts, reconstruct
from analysis.cohort.recoveries import Recoveries
from analysis.errors import Unavailable
from analysis.stocks.mdl import Mdl
from analysis.stocks.schema.base_period import TREATY_YEARS, BasePeriodSettings
from analysis.words import join, name_broods, spans

_AS_FISHED = "Not rescaled"


class BasePeriodTopic(Topic):
    @property
    def settings(self) -> BasePeriodSettings:
        return self.stock.section(BasePeriodSettings)

    @analysis("Base period from tags as recovered")
    def as_recovered(self) -> Procedure:
        with cautions.part() as used:
            fit, broods = self._fit(), self._broods()
            used.only(broods=broods)
        escaped = fit.landed[:, fit.tags.escapement].sum(-1) > 0
        if barren := set(broods) & set(fit.tags.broods[fit.tags.complete & ~escaped]):
            raise Unavailable(f"no tags of {name_broods(barren)} were recovered in the escapement")
        gaps = fit.tags.escapement_gaps & np.isin(fit.tags.broods, broods)[:, None]
        if gaps.any():
            years = spans(fit.tags.years[gaps])
            raise Unavailable(f"no tags were recovered in the escapement in {years}")
        return self._procedure(
            "As recovered", options.pool_broods(fit.tags, broods, fit.incidental)
        )

    @analysis("Base period from entered maturation rates")
    def from_maturation(self) -> Procedure:
        ages = self.stock.ages
        rates = self._inputs("maturation_rate", ages[:-1])
        last_rate = self._inputs("exploitation_rate", ages[-1:])[0]
        return self._entered(
            "Entered maturation",
            lambda p: options.escapement_from_maturation(p, rates, last_rate, self._survival),
        )

    @analysis("Base period from entered escapements")
    def from_escapement(self) -> Procedure:
        escapement = self._inputs("escapement", self.stock.ages)
        return self._entered("Entered escapement", lambda _: escapement)

    @analysis("Base period from entered exploitation rates")
    def from_exploitation(self) -> Procedure:
        rates = self._inputs("exploitation_rate", self.stock.ages)
        return self._entered(
            "Entered exploitation", lambda p: options.escapement_from_exploitation(p, rates)
        )

    @analysis("Base period by the out-of-base procedure")
    def out_of_base(self) -> Procedure:
        broods = self.settings.out_of_base_broods
        with cautions.part() as used:
            fit = self._fit()
            used.only(broods=broods or ())
        indices = self._indices()
        if not broods:
            raise Unavailable("stock.yml does not give base_period.out_of_base_broods")
        pooled = options.out_of_base(fit, broods, indices)
        caught = (pooled.landed * np.isin(pooled.kinds, ("ocean", "terminal"))).any(0)
        unscaled = set(np.array(pooled.fisheries)[caught].tolist()) - set(indices["fishery"])
        return replace(self._procedure("Out of base", pooled), unscaled=tuple(sorted(unscaled)))

    @analysis("Base-period results from another program")
    def given(self) -> Procedures:
        results = self.stock.require("base_period_results")
        results = results.assign(scope=results["scope"].str.lower())
        origin = self.stock.source("base_period_results").origin
        mark = "published" if origin == "published" else "given"
        return Procedures(
            tuple(
                Procedure(f"{name} ({mark})", rows, tuple(find_anomalies(rows, self._mortality)))
                for name, rows in results.groupby("procedure", sort=False)
            )
        )

    @analysis("Comparison of base-period procedures")
    def comparison(self) -> Procedures:
        """Those computed, then those given, then broods of other years as they were fished."""
        given = self.given.procedures if self.given else ()
        procedures = [p for p in (self.as_recovered, *self.entered, self.out_of_base, *given) if p]
        try:
            procedures += self._as_fished(alone=not procedures)
        except Unavailable:
            if not procedures:
                raise
        return Procedures(tuple(procedures))

    @analysis("Fishery indices")
    def fishery_index(self) -> FisheryIndex:
        self.assessment.cohort.require_observed_ages()
        found = self._fishery_index()
        self.stock.heed(found.notices)
        return found

    def _fishery_index(self) -> FisheryIndex:
        """Against the base period or, if the tags miss the Treaty's, the first years they cover."""
        fit, settings = self._fit(), self.settings
        index = partial(
            fishery_index, {self.stock.code: fit}, minimum_tags=settings.index_minimum_tags
        )
        try:
            return index(settings.years)
        except Unavailable:
            if settings.years != TREATY_YEARS or not (years := first_covered(fit)):
                raise
            return index(years)

    @property
    def entered(self) -> list[Procedure]:
        """The procedures that ran on entered values."""
        return [
            p for p in (self.from_maturation, self.from_escapement, self.from_exploitation) if p
        ]

    @property
    def mdl_files(self) -> dict[str, Mdl]:
        """By file name, for each computed procedure whose releases are known."""
        accounts = self.comparison.accounts if self.comparison else []
        named = {re.sub(r"\W", "_", p.name.lower()) + ".mdl": self._mdl(p) for p in accounts}
        return {name: mdl for name, mdl in named.items() if mdl}

    def _mdl(self, procedure: Procedure) -> Mdl | None:
        pooled = procedure.pooled
        if pooled is None or np.isnan(pooled.tagged) or self.stock.table("releases") is None:
            return None
        totals = self.stock.indicator("releases").groupby("brood_year")["total"].sum(skipna=False)
        total = totals.reindex(pooled.broods).sum(skipna=False)
        if np.isnan(total):
            return None
        escaped = pooled.kinds[0] == "escapement"
        return Mdl(
            code=self.stock.code,
            label=f"{procedure.name}, {name_broods(pooled.broods)}".replace("–", "-"),
            tagged=pooled.tagged,
            total=total,
            last_age=int(pooled.ages[-1]),
            fisheries=tuple(np.array(pooled.fisheries)[~escaped].tolist()),
            recoveries=np.c_[pooled.landed[:, ~escaped], pooled.landed[:, escaped].sum(1)],
        )

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if self.comparison:
            files["base_period"] = self.comparison.table
            files |= {name: mdl.text() for name, mdl in self.mdl_files.items()}
        if self.out_of_base:
            files["out_of_base_indices"] = self._indices()[["fishery", "year", "index"]]
        if self.fishery_index:
            files["fishery_index"] = self.fishery_index.table
        elif (cohort := self.assessment.cohort).rebuilt:
            with suppress(Unavailable):
                files["fishery_index"] = cohort.flagged(self._fishery_index().table)
        return files

    @property
    def _survival(self) -> Array:
        return 1 - np.array(self.stock.natural_mortality)

    @property
    def _mortality(self) -> pd.Series:
        if self.stock.settings.first_age is None:
            return pd.Series(dtype=float)
        return pd.Series(self.stock.settings.natural_mortality, self.stock.ages, dtype=float)

    def _fit(self) -> Cohorts:
        return need(self.assessment.cohort.reconstruction, "a cohort reconstruction")

    def _broods(self) -> list[int]:
        if self.settings.broods:
            return list(self.settings.broods)
        first, last = self.settings.years
        recoveries = self.assessment.cohort.joined.recoveries
        tagged = recoveries.loc[recoveries["estimated"] > 0, "brood_year"]
        if broods := sorted(set(range(first - 3, last - 3)) & set(tagged)):
            return broods
        raise Unavailable(
            f"no tagged brood was aged 3 and 4 in the base period, {spans(range(first, last + 1))}"
        )

    def _as_fished(self, alone: bool) -> list[Procedure]:
        """The out-of-base broods or, failing any procedure, the broods nearest the base period."""
        with cautions.part() as used:
            fit, broods = self._fit(), list(self.settings.out_of_base_broods or ())
            if alone and not broods:
                broods = options.nearest_broods(fit.tags, sum(self.settings.years) / 2 - 3.5)
            used.only(broods=broods)
        if not broods:
            return []
        pooled = options.pool_broods(fit.tags, broods, fit.incidental)
        return [replace(self._procedure(_AS_FISHED, pooled), as_fished=True)]

    def _inputs(self, column: str, ages: Sequence[int]) -> Array:
        values = self.stock.require("base_period_inputs").set_index("age")[column].reindex(ages)
        if values.isna().any():
            missing = spans(values.index[values.isna()])
            raise Unavailable(f"table base_period_inputs has no {column} for age {missing}")
        return values.to_numpy()

    def _indices(self) -> pd.DataFrame:
        table = self.stock.require("fishery_indices")
        rates = table.dropna(subset="harvest_rate")
        derived = options.indices_from_harvest_rates(rates, self.settings.years)
        return pd.concat([table.dropna(subset="index"), derived]).sort_index()

    def _entered(self, name: str, escapement: Callable[[PooledBroods], Array]) -> Procedure:
        broods = self._broods()
        cohort = self.assessment.cohort
        with cautions.part() as used:
            fit = cohort.fit_if_any() or cohort.start_without_spawners(broods)
            # These procedures are the remedy for an escapement that is missing.
            used.inherited = {c for c in used.inherited if c.check not in OF_SPAWNERS}
            used.only(broods=broods)

        def analyse(tags: Recoveries) -> Cohorts:
            return reconstruct(tags, fit.natural_mortality, fit.model, fit.maturation_broods)

        pooled = options.enter_escapement(fit.tags, broods, escapement, analyse)
        return self._procedure(name, pooled)

    def _procedure(self, name: str, pooled: PooledBroods) -> Procedure:
        gears = self.assessment.cohort.joined.fisheries.set_index("fishery")["gear"].str.lower()
        # A gear named like a region would overwrite that region's rate.
        gears = gears.fillna("other gear").replace(
            r"^(ocean|terminal|overall)$", r"\1 gear", regex=True
        )
        summary = summarise_base_period(pooled, self._survival, list(gears[list(pooled.fisheries)]))
        anomalies = tuple(find_anomalies(summary, self._mortality))
        if anomalies:
            message = (
                f"Under the procedure “{name}”, {join(anomalies)}. Check the tags and entered "
                f"values of {name_broods(pooled.broods)} before using its base period or MDL file."
            )
            # Broods that were merely fished hard stand for no base period, and mislead nobody.
            level: Level = "note" if name == _AS_FISHED else "caution"
            self.stock.caution(
                "base_period", "anomalies", message, level=level, broods=pooled.broods, subject=name
            )
        return Procedure(name, summary, anomalies, pooled)
