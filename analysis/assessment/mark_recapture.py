"""From field sheets, or a carcass survey's counts, to POPAN estimates of escapement."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.assessment import _tagging_doubts as doubts
from analysis.assessment._mark_recapture_results import (
    AssumptionTests,
    EncounterHistories,
    PopanEstimates,
)
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.escapement import studies
from analysis.escapement.assumptions import goodness_of_fit
from analysis.escapement.carcasses import CarcassCounts, carcass_strata
from analysis.escapement.encounters import encounter_histories
from analysis.escapement.histories import Group
from analysis.escapement.popan_selection import PopanModels, compare_popan
from analysis.escapement.studies import Study
from analysis.stocks.histories import format_inp
from analysis.stocks.schema.mark_recapture import MarkRecaptureSettings

_SHEET_COUNTS = (
    "broodstock", "died", "sex_corrected", "sex_assigned", "moved_upstream", "other_sex",
    "released_unmarked",
)  # fmt: skip


class MarkRecaptureTopic(Topic):
    """Open-population estimates. Field sheets are preferred in a year that has both sources."""

    @analysis("Encounter histories")
    def histories(self) -> EncounterHistories:
        encounters = self.stock.table("encounters")
        seasons = {} if encounters is None else dict(iter(encounters.groupby("year")))
        carcasses = self._carcass_strata()
        if not seasons and not carcasses:
            raise Unavailable(f"no encounters, nor carcass surveys, up to {self.stock.year}")
        found, skipped = [], {}
        for year in sorted(map(int, {*seasons, *carcasses})):
            try:
                if year in seasons:
                    found.append(self._field_study(year, seasons[year]))
                else:
                    found += studies.carcass_studies(year, carcasses[year])
            except Unavailable as error:
                skipped[year] = str(error)
        if encounters is not None:
            doubts.doubt_dates(self.stock, encounters)
        doubts.doubt_skipped(self.stock, skipped, from_sheets=seasons)
        if not found:
            raise Unavailable(_reasons(skipped))
        return EncounterHistories(
            studies=tuple(found),
            table=_stack((study, pd.DataFrame([_summary(study)])) for study in found),
            counts=_stack((study, studies.occasion_counts(study)) for study in found),
            skipped=skipped,
        )

    @analysis("Tests of closure and goodness of fit")
    def assumptions(self) -> AssumptionTests:
        found = need(self.histories, "encounter histories").studies
        table = _stack((study, studies.assumption_tests(study)) for study in found)
        if not table[["closure_df", "fit_df"]].any(axis=None):
            raise Unavailable("too few occasions or recaptures")
        doubts.doubt_fit(self.stock, found)
        return AssumptionTests(table)

    @analysis("POPAN estimates of escapement")
    def popan(self) -> PopanEstimates:
        found = need(self.histories, "encounter histories").studies
        fitted, estimates, flags, skipped = [], [], [], {}
        for year in dict.fromkeys(study.year for study in found):
            try:
                season = [(study, self._fit(study)) for study in found if study.year == year]
                estimates.append(self._escapement(season))
            except Unavailable as error:
                skipped[year] = str(error)
            else:
                fitted += season
                flags.append(_flags(season))
        doubts.doubt_skipped(self.stock, skipped, {study.year for study in found if study.sheets})
        if not fitted:
            raise Unavailable(_reasons(skipped))
        table = pd.concat(estimates, ignore_index=True)
        totals = table.query("sex == 'all' and reach == 'all'").drop(columns=["sex", "reach"])
        totals = totals.reset_index(drop=True).join(pd.DataFrame(flags))
        doubts.doubt_popan(self.stock, [study for study, _ in fitted], totals)
        return PopanEstimates(
            estimates=table,
            totals=totals,
            models=_stack((study, fits.table().assign(c_hat=fits.c_hat)) for study, fits in fitted),
            tests=_stack((study, fits.likelihood_ratio_tests()) for study, fits in fitted),
            rates=_stack((study, studies.fitted_rates(study, fits)) for study, fits in fitted),
            skipped=skipped,
        )

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if self.histories:
            found = self.histories.studies
            files["encounter_summary"] = self.histories.table
            files["encounter_counts"] = self.histories.counts.drop(columns="group")
            if sheets := [(study, study.sheets) for study in found if study.sheets]:
                files["encounter_occasions"] = _stack((s, one.occasions) for s, one in sheets)
                files["assigned_tags"] = _stack((s, one.assignments) for s, one in sheets)
            for study in found:
                # Areas are numbered, since their names need not be fit for a file's.
                season = [other for other in found if other.year == study.year]
                part = f"_{season.index(study) + 1}" if len(season) > 1 else ""
                title = f"{self.stock.name}, {study.year}"
                files[f"histories_{study.year}{part}.inp"] = format_inp(study.histories, title)
        if self.assumptions:
            files["closure_and_fit"] = self.assumptions.table
        if self.popan:
            files["popan_escapement"] = self.popan.estimates
            files["popan_totals"] = self.popan.totals
            files["popan_models"] = self.popan.models
            files["popan_likelihood_ratios"] = self.popan.tests
            files["popan_rates"] = self.popan.rates.drop(columns="group")
        return files

    @property
    def _settings(self) -> MarkRecaptureSettings:
        return self.stock.section(MarkRecaptureSettings)

    def _field_study(self, year: int, encounters: pd.DataFrame) -> Study:
        settings = self._settings
        sheets = encounter_histories(
            encounters,
            self.assessment.rng(f"lost tags of {year}"),
            occasion_days=settings.occasion_days,
            reaches=settings.reaches,
            sexes=settings.sexes,
            length_tolerance=settings.length_tolerance,
        )
        return studies.field_study(year, sheets)

    def _carcass_strata(self) -> dict[int, dict[Group, CarcassCounts]]:
        surveys = self.stock.table("carcass_surveys")
        recoveries = self.stock.table("carcass_recoveries")
        strata: dict[int, dict[Group, CarcassCounts]] = {}
        if surveys is not None and recoveries is not None:
            for (year, area, sex), _, counts in carcass_strata(surveys, recoveries):
                if sex in (*self._settings.sexes, "all"):
                    strata.setdefault(year, {})[Group(sex, area or "all")] = counts
        return strata

    def _escapement(self, season: list[tuple[Study, PopanModels]]) -> pd.DataFrame:
        """Carcasses last so short a time that their net count falls well short of escapement."""
        table, study = studies.escapement_table(season), season[0][0]
        measure = self._settings.escapement or ("net" if study.live else "gross")
        table.insert(0, "year", study.year)
        errors = {name: table[f"{measure}_{name}"] for name in ("se", "lower", "upper")}
        return table.assign(measure=measure, estimate=table[measure], **errors)

    def _fit(self, study: Study) -> PopanModels:
        c_hat = self._settings.c_hat or goodness_of_fit(study.histories).c_hat
        return compare_popan(study.histories, self._settings.models, c_hat)


def _flags(season: list[tuple[Study, PopanModels]]) -> dict[str, object]:
    """What a reader of one year's total should know."""
    sexes = {group.sex for study, _ in season for group in study.histories.groups}
    tests = [goodness_of_fit(study.histories) for study, _ in season]
    return {
        "best_model": "; ".join(dict.fromkeys(str(fits.ranked[0].model) for _, fits in season)),
        "live": season[0][0].live,
        "one_sex": not ("all" in sexes or {"female", "male"} <= sexes),
        "few_recaptures": any(study.few_recaptures for study, _ in season),
        "poor_fit": any(test.finding in ("poor fit", "very poor fit") for test in tests),
        "emptied": any(fits.ranked[0].emptied for _, fits in season),
        "failed_fit": any(map(doubts.fails, tests)),
    }


def _summary(study: Study) -> dict[str, object]:
    data = study.histories.statistics
    row: dict[str, object] = {
        "occasions": study.histories.occasions,
        "fish": int(data.unmarked.sum()),
        "releases": int(data.released.sum()),
        "recaptures": int(data.marked.sum()),
        "losses": int((data.caught - data.released).sum()),
    }
    row |= {name: getattr(study.sheets, name, np.nan) for name in _SHEET_COUNTS}
    row["tags_assigned"] = len(study.sheets.assignments) if study.sheets else np.nan
    return {**row, "reaches_joined": study.reaches_joined}


def _stack(tables: Iterable[tuple[Study, pd.DataFrame]]) -> pd.DataFrame:
    """One table from one for each study, led by year and area."""
    keyed = [
        table.assign(year=study.year, area=study.area)[["year", "area", *table.columns]]
        for study, table in tables
    ]
    return pd.concat([table for table in keyed if len(table)] or keyed, ignore_index=True)


def _reasons(skipped: dict[int, str]) -> str:
    return "; ".join(f"in {year}, {reason}" for year, reason in skipped.items())
