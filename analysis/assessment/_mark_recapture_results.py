"""The results of the mark-recapture topic, and the views of them that its chapter shows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from analysis.escapement.assumptions import SIGNIFICANCE
from analysis.escapement.studies import Study
from analysis.words import join

_MODELS_SHOWN = 5
_CHANGES = ("tags_assigned", "sex_corrected", "sex_assigned", "moved_upstream", "other_sex")
_SUPPORT = 0.01  # the least weight of a model that counts as supported


@dataclass(frozen=True, eq=False)
class EncounterHistories:
    """The studies that yield histories, and why other years do not.

    `table` has a row for each study; its counts from field sheets are missing for a carcass
    survey. `counts` holds the sufficient statistics by group and occasion.
    """

    studies: tuple[Study, ...]
    table: pd.DataFrame
    counts: pd.DataFrame
    skipped: dict[int, str]

    @property
    def totals(self) -> pd.Series:
        """The table's counts, summed over studies."""
        return self.table.select_dtypes("number").drop(columns="year").sum().astype(int)

    @property
    def changes(self) -> dict[str, int]:
        """The fish whose records were changed, by each kind of change that was made."""
        return {name: n for name in _CHANGES if (n := self.totals[name])}

    @property
    def sheet_years(self) -> list[int]:
        return [study.year for study in self.studies if study.sheets]

    @property
    def carcass_years(self) -> list[int]:
        return [study.year for study in self.studies if not study.sheets]

    @property
    def joined_years(self) -> list[int]:
        return [study.year for study in self.studies if study.reaches_joined]

    @property
    def by_area(self) -> bool:
        return any(study.area != "all" for study in self.studies)


@dataclass(frozen=True, eq=False)
class AssumptionTests:
    """Closure and goodness of fit, a row for each study and group, and for "all" its groups."""

    table: pd.DataFrame

    def findings(self, test: str) -> dict[str, list[str]]:
        """The studies that had each finding on "closure" or on "fit", named as in prose."""
        whole = self.table[self.table["group"] == "all"]
        return {
            finding: [
                name
                for year, rows in found.groupby("year")
                for name in _names(year, rows["area"], whole.loc[whole["year"] == year, "area"])
            ]
            for finding, found in whole.groupby(test)
        }

    @property
    def summary(self) -> pd.DataFrame:
        """Every study as a `whole`, and the groups of the last year."""
        table = self.table.assign(whole=self.table["group"] == "all")
        area = table["area"].where(table["area"] != "all")
        table["group"] = table["group"].mask(table["whole"] & area.notna(), area + ", all")
        return table[table["whole"] | (table["year"] == table["year"].max())]


@dataclass(frozen=True, eq=False)
class Selection:
    """How the models fared in one study."""

    area: str
    fitted: int
    faults: dict[str, int]
    best: str
    weight: float
    supported: tuple[float, float]  # the range of net escapement among supported models
    peak: int  # the occasion with most entries

    @property
    def place(self) -> str:
        """The area in brackets, after a space, if the year has several."""
        return "" if self.area == "all" else f" ({self.area})"

    @property
    def disputed(self) -> bool:
        """Whether the supported models differ by a fish or more."""
        return round(self.supported[0]) != round(self.supported[1])


@dataclass(frozen=True, eq=False)
class Season:
    """One year in detail. `total` is its row of `PopanEstimates.totals`."""

    total: pd.Series
    fish: str  # "adults", or the classes that were estimated
    selections: list[Selection]
    strata: pd.DataFrame
    models: pd.DataFrame  # the best few of each study
    tests: pd.DataFrame
    rates: pd.DataFrame

    @property
    def year(self) -> int:
        return int(self.total["year"])

    @property
    def criterion(self) -> str:
        return "QAIC" if self.models["c_hat"].max() > 1 else "AIC"

    @property
    def by_reach(self) -> bool:
        return self.strata["reach"].nunique() > 1

    @property
    def share_handled(self) -> float:
        return self.total["handled"] / self.total["net"]

    @property
    def significant_tests(self) -> int:
        return int((self.tests["p_value"] < SIGNIFICANCE).sum())


@dataclass(frozen=True, eq=False)
class PopanEstimates:
    """Model-averaged escapement, in the years in which every stratum could be estimated.

    `estimates` has net and gross escapement by sex and reach, with "all" for totals. Its estimate,
    se, lower and upper repeat the `measure` that other chapters use. `totals` adds each year's
    best model and cautions. `models` has every fit; `tests` and `rates` are the best ones'.
    """

    estimates: pd.DataFrame
    totals: pd.DataFrame
    models: pd.DataFrame
    tests: pd.DataFrame
    rates: pd.DataFrame
    skipped: dict[int, str]

    @property
    def yearly(self) -> pd.DataFrame:
        """year, estimate and se, without a year of one sex, which would pass for the whole run."""
        return self.totals.loc[~self.totals["one_sex"], ["year", "estimate", "se"]]

    @property
    def by_sex(self) -> pd.DataFrame:
        """The same years by sex."""
        rows = self.estimates.query("reach == 'all' and sex != 'all'")
        return rows.loc[rows["year"].isin(self.yearly["year"]), ["year", "sex", "estimate", "se"]]

    def years(self, caution: str) -> list[int]:
        """The years with one of the flags of `totals`."""
        return self.totals.loc[self.totals[caution], "year"].tolist()

    @property
    def extremes(self) -> pd.DataFrame:
        """The lowest and highest of `yearly`."""
        return self.yearly.sort_values("estimate").iloc[[0, -1]]

    @property
    def latest(self) -> Season:
        total = self.totals.iloc[-1]
        strata, models, tests, rates = (
            table[table["year"] == total["year"]]
            for table in (self.estimates, self.models, self.tests, self.rates)
        )
        selections = [
            _selection(area, tried, rates[rates["area"] == area])
            for area, tried in models.groupby("area", sort=False)
        ]
        sexes = [f"{sex}s" for sex in strata["sex"].unique() if sex != "all"]
        if not total["one_sex"]:
            sexes = ["adults", *(sex for sex in sexes if sex == "jacks")]
        shown = models[models["fault"] == ""].groupby("area").head(_MODELS_SHOWN)
        return Season(total, join(sexes), selections, strata, shown, tests, rates)


def _selection(area: str, tried: pd.DataFrame, rates: pd.DataFrame) -> Selection:
    supported = tried.loc[tried["weight"] >= _SUPPORT, "net"]
    return Selection(
        area=area,
        fitted=len(tried),
        faults=tried.loc[tried["fault"] != "", "fault"].value_counts().to_dict(),
        best=tried["model"].iloc[0],
        weight=tried["weight"].iloc[0],
        supported=(supported.min(), supported.max()),
        peak=rates.groupby("occasion")["entries"].sum().idxmax(),
    )


def _names(year: Any, areas: pd.Series, all_areas: pd.Series) -> list[str]:
    return [str(year)] if len(areas) == len(all_areas) else [f"{year} ({area})" for area in areas]
