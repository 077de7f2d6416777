"""One escapement series from several methods, with gaps filled by regression."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis import guards
from analysis.regression import LinearFit, least_squares

_MODELLED = ["fill", "count_model"]
_RECENT_YEARS = 5


@dataclass(frozen=True, eq=False)
class RegressionFill:
    """A line through the `pairs` (year, x, y), and its predictions for years that lack y."""

    predictor: str
    fit: LinearFit
    pairs: pd.DataFrame
    filled: pd.DataFrame  # year, estimate, se, lower, upper, x

    @property
    def extrapolated_years(self) -> list[int]:
        inside = self.filled["x"].between(self.pairs["x"].min(), self.pairs["x"].max())
        return self.filled.loc[~inside, "year"].tolist()

    @property
    def negative_years(self) -> list[int]:
        return self.filled.loc[self.filled["estimate"] < 0, "year"].tolist()


def regression_fill(series: pd.Series, predictor: pd.Series) -> RegressionFill:
    """Predict the years missing from `series` by its regression on `predictor`.

    Winther et al. (2021), Appendix 5. Both are indexed by year. The standard error is that of a
    new observation.
    """
    guards.by_year(series, "series")
    guards.by_year(predictor, "predictor")
    both = pd.DataFrame({"x": predictor, "y": series}, dtype=float).sort_index().rename_axis("year")
    pairs, wanted = both.dropna(), both.loc[both["y"].isna(), "x"].dropna()
    fit = least_squares(pairs["x"], pairs["y"])
    filled = fit.predict(wanted).assign(x=wanted)
    return RegressionFill(str(predictor.name), fit, pairs.reset_index(), filled.reset_index())


def mixed_series(ranked: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """For each year, the row of the first frame that has a non-negative estimate for it."""
    rows = pd.concat(ranked, ignore_index=True)
    rows = rows[rows["estimate"] >= 0].drop_duplicates("year")
    return rows.sort_values("year", ignore_index=True)


@dataclass(frozen=True, eq=False)
class AdoptedSeries:
    """The escapement that every other analysis uses.

    `table` has year, estimate, se, method, source, lower, upper and cv. The 95% limits are those
    of the prediction in a filled year, and otherwise lognormal.
    """

    table: pd.DataFrame
    ranking: tuple[str, ...]  # the sources used, in order of preference
    cv_standard: float
    jack_years: tuple[int, ...]  # whose estimate is a Petersen total that includes jacks

    @property
    def mean(self) -> float:
        return float(self.table["estimate"].mean())

    @property
    def comparable(self) -> AdoptedSeries:
        """The years counted by a method of the last ten, or filled in on that scale.

        A mean over abandoned methods would pass a change of method for a change in the run.
        """
        table = self.table
        lately = table["year"] > table["year"].max() - 2 * _RECENT_YEARS
        same = table["method"].isin(table.loc[lately, "method"])
        return replace(self, table=table[same | table["source"].isin(_MODELLED)])

    @property
    def varies(self) -> bool:
        return self.table["estimate"].nunique() > 1

    @property
    def lowest(self) -> pd.DataFrame:
        return self.table.nsmallest(1, "estimate", keep="all")

    @property
    def highest(self) -> pd.DataFrame:
        return self.table.nlargest(1, "estimate", keep="all")

    @property
    def recent(self) -> tuple[list[int], float] | None:
        """The last five years and their mean, if the series is long enough to set them against."""
        rows = self.table[self.table["year"] > self.table["year"].max() - _RECENT_YEARS]
        if len(self.table) < 2 * _RECENT_YEARS or len(rows) < 2 or not self.mean:
            return None
        return rows["year"].tolist(), float(rows["estimate"].mean())

    @property
    def meets_standard(self) -> pd.Series:
        """By year, for the field estimates that have a standard error."""
        rows = self.table[~self.table["source"].isin(_MODELLED)]
        return rows.set_index("year")["cv"].dropna() <= self.cv_standard

    @property
    def by_method(self) -> pd.DataFrame:
        """For each method: its years, and the mean, range and mean CV of its estimates."""
        return self.table.groupby("method", sort=False, as_index=False).agg(
            years=("year", tuple),
            mean=("estimate", "mean"),
            lowest=("estimate", "min"),
            highest=("estimate", "max"),
            cv=("cv", "mean"),
        )
