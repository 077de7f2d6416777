"""The results of the calibration topic."""

from dataclasses import dataclass

import pandas as pd

from analysis.escapement.calibration import CalibrationModel
from analysis.regression import SIGNIFICANCE


@dataclass(frozen=True, eq=False)
class ThreeMethodAverage:
    """year, catch_per_set, carcasses, drifts, spawners_per_carcass, and their mean, `estimate`."""

    table: pd.DataFrame

    @property
    def complete(self) -> pd.DataFrame:
        """The years with an average, and the lowest and highest of its parts."""
        rows = self.table.dropna(subset="estimate")
        parts = rows[["catch_per_set", "carcasses", "drifts"]]
        return rows.assign(lowest=parts.min(axis=1), highest=parts.max(axis=1))


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """Every method's `estimates` by year, and its `agreement` with the escapement table.

    There, `same_data_as` names an earlier method that was worked out from the same fish.
    """

    estimates: pd.DataFrame
    agreement: pd.DataFrame

    @property
    def independent(self) -> pd.DataFrame:
        """The rows of `agreement` that bring evidence of their own."""
        return self.agreement[self.agreement["same_data_as"].isna()]

    @property
    def repeats(self) -> pd.DataFrame:
        return self.agreement.drop(self.independent.index)

    @property
    def longest(self) -> pd.Series:
        """The row of `agreement` with the most years, independent if any is."""
        rows = self.independent if len(self.independent) else self.agreement
        return rows.loc[rows["years"].idxmax()]

    @property
    def differs(self) -> bool:
        return bool(self.longest["exact_p_value"] < SIGNIFICANCE)

    @property
    def could_differ(self) -> bool:
        """Whether the longest comparison has years enough for the exact test ever to reject."""
        return bool(2 * 0.5 ** self.longest["years"] < SIGNIFICANCE)

    @property
    def longest_series(self) -> pd.DataFrame:
        """Both methods of the longest comparison, from the first year of the second."""
        rows, main = self.estimates, self.longest
        own = rows[(rows["method"] == main["method"]) & (rows["source"] == main["source"])]
        reported = rows[(rows["source"] == "escapement") & (rows["year"] >= own["year"].min())]
        return pd.concat([reported.assign(method=main["against"]), own])


@dataclass(frozen=True, eq=False)
class Calibration:
    """Models that predict the `standard` method. `count_model` is the best on field counts.

    `series` (year, estimate, method) has the standard, the escapement table, and the predictions
    of `count_model`, or else of `best`.
    """

    standard: str
    models: tuple[CalibrationModel, ...]
    best: CalibrationModel
    count_model: CalibrationModel | None
    series: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"predictors": ", ".join(m.predictors), "form": m.form, "years": len(m.years)}
            | m.coefficients
            | {"r_squared": m.r_squared, "absolute_error": m.absolute_error, "loo_rmse": m.loo_rmse}
            for m in self.models
        )

    @property
    def drawn(self) -> CalibrationModel | None:
        """The model in `series`; None if the estimates are best left unchanged."""
        model = self.count_model or self.best
        return None if model.form == "unchanged" else model

    @property
    def lacks_full_model(self) -> bool:
        """Whether field counts allowed a model, but not the one with all three of them."""
        return bool(self.count_model) and all("drifts" not in m.predictors for m in self.models)


@dataclass(frozen=True, eq=False)
class EscapementBySex:
    """year, sex, estimate and se, from the method adopted in each year."""

    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class EscapementByArea:
    """year, area, sex, estimate and se, as the stock gives them."""

    table: pd.DataFrame
    copied_from: str = ""

    @property
    def shares(self) -> pd.Series:
        """Each area's share of the fish, over the years that have every area."""
        fish = self.table.groupby(["year", "area"])["estimate"].sum().unstack().dropna().sum()
        return (fish / fish.sum()).dropna().sort_values(ascending=False)
