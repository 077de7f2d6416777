"""Every escapement estimate a stock has, how the methods agree, and the series adopted."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from typing import get_args

import numpy as np
import pandas as pd

from analysis import cautions
from analysis.assessment._calibration_results import (
    Calibration,
    EscapementByArea,
    EscapementBySex,
    MethodComparison,
    ThreeMethodAverage,
)
from analysis.assessment._escapement_doubts import doubt_escapement
from analysis.assessment._tagging_doubts import doubt_petersen
from analysis.assessment.surveys import METHODS as SURVEY_METHODS
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import InputError, Problem, Unavailable, did_you_mean
from analysis.escapement import calibration
from analysis.escapement.given_ages import yearly_sums
from analysis.escapement.petersen import (
    PetersenEstimates,
    petersen_by_group,
    with_limits,
    yearly_totals,
)
from analysis.escapement.series import AdoptedSeries, RegressionFill, mixed_series, regression_fill
from analysis.escapement.three_method import catch_per_set_estimate, three_method_average
from analysis.stocks.schema.calibration import CalibrationSettings, Method

_LABELS = {
    "escapement": "Reported estimate",
    "petersen": "Petersen",
    **SURVEY_METHODS,
    "popan": "POPAN",
    "three_method": "Three-method average",
    "count_model": "Calibration model",
    "escapement_by_age": "Sum over ages",
}
# The tables that say in which years a slow method could give an estimate.
_STUDIES = {
    "popan": ("encounters", "carcass_surveys"),
    "jolly_seber": ("carcass_surveys",),
    "stratified_petersen": ("tagging_strata",),
    "darroch": ("tagging_strata",),
}
_COLUMNS = ["year", "estimate", "se", "method", "source"]


class CalibrationTopic(Topic):
    @property
    def settings(self) -> CalibrationSettings:
        return self.stock.section(CalibrationSettings)

    @analysis("Petersen estimates")
    def petersen(self) -> PetersenEstimates:
        counts = self.stock.require("petersen").sort_values(["year", "sex"], key=_jacks_last)
        by_sex = petersen_by_group(counts, subtract_one=self.settings.subtract_one)
        if by_sex["estimate"].isna().all():
            raise Unavailable("no tag was recovered")
        doubt_petersen(self.stock, by_sex)
        return PetersenEstimates(by_sex.reset_index(drop=True), yearly_totals(by_sex))

    @analysis("Three-method average")
    def three_method(self) -> ThreeMethodAverage:
        counts, sets = self._counts(), self.stock.require("broodstock_sets")
        past = counts["ratio_escapement"].fillna(_by_year(self._estimates("escapement")))
        table = three_method_average(
            catch_per_set_estimate(sets), counts["carcasses"], counts["peak_drift_estimate"], past
        )
        if table["estimate"].isna().all():
            raise Unavailable(
                "no year has broodstock sets, a peak drift estimate and carcasses, as well as an "
                "earlier year with both carcasses and an escapement"
            )
        others = table[["catch_per_set", "drifts"]].notna().any(axis=1)
        return ThreeMethodAverage(table[others].reset_index(drop=True))

    @analysis("Agreement between escapement methods")
    def comparison(self) -> MethodComparison:
        self.stock.require("escapement")
        baseline = self._estimates("escapement")
        derived = ("escapement", "count_model", "escapement_by_age")
        names = [name for name in _LABELS if name not in derived]
        others = pd.concat([self._estimates(name) for name in names])
        reported = self._reported()
        clash = reported["method"].isin(others["method"])
        reported["method"] = reported["method"].mask(clash, reported["method"] + " (reported)")
        others = pd.concat([others, reported])
        rows, studied = [], dict[str, set[tuple[str, int]]]()
        for (method, source), own in others.groupby(["method", "source"], sort=False):
            with suppress(Unavailable):
                result = calibration.agreement(_by_year(own), _by_year(baseline))
                against = baseline.loc[baseline["year"].isin(own["year"]), "method"].unique()
                key = {"method": method, "source": source}
                distinct = len(against) == 1 and against[0] != method
                label = against[0] if distinct else _LABELS["escapement"]
                data = self._studied(str(source), own["year"])
                same = next((name for name, seen in studied.items() if data and data <= seen), None)
                studied[str(method)] = data
                if list(against) == [method]:
                    same = "the reported estimate"
                rows.append(key | {"against": label} | asdict(result) | {"same_data_as": same})
        if not rows:
            raise Unavailable("no second method has an estimate for a year of the escapement table")
        return MethodComparison(
            pd.concat([baseline, others], ignore_index=True), pd.DataFrame(rows)
        )

    @analysis("Calibration models")
    def models(self) -> Calibration:
        name = self.settings.standard
        standard = _by_year(self._estimates(name))
        if len(standard) < 3:
            raise Unavailable(f"needs three years or more of {_in_prose(name)} estimates")
        routine, on_counts = [], []
        if name != "escapement":
            routine = calibration.routine_models(standard, _by_year(self._estimates("escapement")))
        with suppress(Unavailable):
            on_counts = calibration.count_models(standard, self._counts())
        if not (models := (*routine, *on_counts)):
            raise Unavailable("fewer than three years have both the standard and a predictor")
        count_model = calibration.best_model(on_counts) if on_counts else None
        best = calibration.best_model(models)
        lines = {_LABELS[source]: self._estimates(source) for source in ("escapement", name)}
        if (shown := count_model or best).form != "unchanged":
            lines["Model"] = shown.predictions
        series = pd.concat(rows[["year", "estimate"]].assign(method=k) for k, rows in lines.items())
        first = count_model.predictions["year"].min() if count_model else min(best.years)
        series = series[series["year"] >= first]
        return Calibration(_in_prose(name), models, best, count_model, series)

    @analysis("Regression that fills gaps in the escapement series")
    def fill(self) -> RegressionFill:
        if (name := self.settings.fill_from) is None:
            raise Unavailable("the settings name no method to fill from")
        predictor = self._reported()
        predictor = predictor[predictor["method"].str.casefold() == name.casefold()]
        if predictor.empty and name.casefold() in _LABELS:
            predictor = self._estimates(name.casefold())
        elif predictor.empty and "other_estimates" not in self.stock.files:
            cause = f"fill_from names {name}, but there is no other_estimates table."
            hint = did_you_mean(name, get_args(Method))
            raise InputError(Problem(str(self.stock.folder / "stock.yml"), cause, hint))
        series = _by_year(self._preferred())
        if predictor["year"].isin(series.index).all():
            raise Unavailable(f"no missing year has an estimate by {name}")
        return regression_fill(series, _by_year(predictor).rename(predictor["method"].iloc[0]))

    @analysis("Adopted escapement series")
    def adopted(self) -> AdoptedSeries:
        table = with_limits(self._preferred())
        used = [name for name in self.settings.adopt if name in set(table["source"])]
        if fill := self.fill:
            filled = fill.filled.assign(method=f"Regression on {fill.predictor}", source="fill")
            filled = filled.assign(cv=with_limits(filled)["cv"], lower=filled["lower"].clip(0))
            table = mixed_series([table, filled[table.columns]])
        jacks = set(table.loc[table["source"] == "petersen", "year"])
        if jacks and self.petersen:
            jacks &= set(self.petersen.by_sex.query("sex == 'jack' and recovered > 0")["year"])
        doubt_escapement(self.stock, table)
        if len(summed := table.loc[table["source"] == "escapement_by_age", "year"]):
            with cautions.part() as ages:
                biology = self.assessment.biology
                biology.screen_ages(need(biology.given_ages(), "escapement by age"))
                ages.only(years=summed)
        ranking = tuple(map(_in_prose, used))
        return AdoptedSeries(table, ranking, self.settings.cv_standard, tuple(sorted(jacks)))

    @analysis("Escapement by sex")
    def by_sex(self) -> EscapementBySex:
        adopted = need(self.adopted, "an escapement series").table.set_index("year")
        parts = []
        for source, rows in adopted.groupby("source"):
            with cautions.part() as used:
                table = self._by_sex(source)
                used.only(years=rows.index)
            if table is None:
                continue
            table = table.loc[table["year"].isin(rows.index), ["year", "sex", "estimate", "se"]]
            if source == "fill":
                # The sexes of a predicted year share its variance, whatever errors came with them.
                share = table["estimate"] / table.groupby("year")["estimate"].transform("sum")
                table["se"] = table["year"].map(rows["se"]) * np.sqrt(share)
            parts.append(table.dropna(subset="estimate"))
        if not any(len(part) for part in parts):
            raise Unavailable("no adopted estimate is split by sex")
        return EscapementBySex(pd.concat(parts).sort_values(["year", "sex"], ignore_index=True))

    @analysis("Escapement by area")
    def by_area(self) -> EscapementByArea:
        table = self.stock.require("escapement_by_area").sort_values(["year", "area", "sex"])
        return EscapementByArea(table, self.stock.published("escapement_by_area"))

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if self.adopted:
            files["escapement"] = self.adopted.table
        if self.by_sex:
            files["escapement_by_sex"] = self.by_sex.table
        if self.petersen:
            files |= {"petersen": self.petersen.by_sex, "petersen_totals": self.petersen.totals}
        if self.three_method:
            files["three_method_average"] = self.three_method.table
        if self.comparison:
            files["escapement_methods"] = _keys_first(
                self.comparison.estimates, "year", "source", "method"
            )
            files["escapement_agreement"] = self.comparison.agreement
        if self.models:
            files["calibration_models"] = self.models.table
            predictions = pd.concat(
                model.predictions.assign(predictors=", ".join(model.predictors), form=model.form)
                for model in self.models.models
            )
            files["calibration_predictions"] = _keys_first(predictions, "predictors", "form")
        if self.fill:
            files["escapement_fill_regression"] = self.fill.fit.summary()
        return files

    def _preferred(self) -> pd.DataFrame:
        """The series before any gap is filled. A slow method runs only if it could add a year."""
        table = _tidy(None, "", "")
        for name in self.settings.adopt:
            studies = (self.stock.table(study) for study in _STUDIES.get(name, ()))
            years = {year for rows in studies if rows is not None for year in rows["year"]}
            if name not in _STUDIES or years - set(table["year"]):
                with cautions.part() as used:
                    found = self._estimates(name)
                    used.only(years=(years | set(found["year"])) - set(table["year"]))
                table = mixed_series([table, found])
        if table.empty:
            if "adopt" not in self.settings.model_fields_set:
                self.stock.require("escapement")
            raise Unavailable(f"no adopted method has an estimate up to {self.stock.year}")
        return table

    def _estimates(self, source: str) -> pd.DataFrame:
        """One method's yearly estimates, if any. Those from impossible counts are left out."""
        table: pd.DataFrame | None
        if source == "escapement":
            table = self.stock.table("escapement")
        elif source == "escapement_by_age":
            given = self.assessment.biology.given_ages()
            table = None if given is None else yearly_sums(given)
        elif source == "petersen":
            table = self.petersen.totals if self.petersen else None
        elif source == "three_method":
            table = self.three_method.table if self.three_method else None
        elif source == "count_model":
            model = self.models.count_model if self.models else None
            table = model.predictions if model else None
        elif source == "popan":
            popan = self.assessment.mark_recapture.popan
            table = popan.yearly if popan else None
        else:
            result = getattr(self.assessment.surveys, source)
            table = result.totals[~result.totals["flagged"]] if result else None
        return _tidy(table, source, _LABELS[source])

    def _studied(self, source: str, years: pd.Series) -> set[tuple[str, int]]:
        """The table of field data behind each year of a tagging method's estimates."""
        found: dict[int, str] = {}
        for study in reversed(_STUDIES.get(source, ())):
            if (rows := self.stock.table(study)) is not None:
                found |= dict.fromkeys(years[years.isin(rows["year"])], study)
        return {(study, year) for year, study in found.items()}

    def _reported(self) -> pd.DataFrame:
        table = _tidy(self.stock.table("other_estimates"), "other_estimates", "")
        return table.sort_values(["method", "year"])

    def _by_sex(self, source: str) -> pd.DataFrame | None:
        if source == "petersen":
            return need(self.petersen, "Petersen estimates").by_sex
        if source == "popan":
            return need(self.assessment.mark_recapture.popan, "POPAN estimates").by_sex
        if source in SURVEY_METHODS:
            table = getattr(self.assessment.surveys, source).by_sex
            return table[table["sex"] != "jack"]
        return self.stock.table("escapement_by_sex") if source in ("escapement", "fill") else None

    def _counts(self) -> pd.DataFrame:
        counts = self.stock.require("field_counts").set_index("year").sort_index()
        return counts.assign(carcasses=counts["expanded_carcasses"].fillna(counts["carcasses"]))


def _tidy(table: pd.DataFrame | None, source: str, label: str) -> pd.DataFrame:
    table = (pd.DataFrame() if table is None else table).reindex(columns=_COLUMNS)
    table = table.dropna(subset="estimate").astype(
        {"year": np.int64, "estimate": float, "se": float, "method": "str"}
    )
    return table.assign(method=table["method"].fillna(label), source=source)


def _in_prose(source: str) -> str:
    return {"escapement": "reported", "escapement_by_age": "age-summed"}.get(
        source, _LABELS[source]
    )


def _jacks_last(column: pd.Series) -> pd.Series:
    return column.replace("jack", "~") if column.name == "sex" else column


def _by_year(estimates: pd.DataFrame) -> pd.Series:
    return estimates.set_index("year")["estimate"].sort_index()


def _keys_first(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    return table[[*keys, *table.columns.drop(list(keys))]].reset_index(drop=True)
