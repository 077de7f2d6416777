"""Each stock against one reference stock, on the years or broods that the two share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from analysis.assessment._compared import MeanRates, PeriodShares, Yearly, with_span
from analysis.correlation import FEWEST_YEARS

_POINTS = 0.1  # a difference in exploitation or maturation that matters
_FACTOR = 1.5  # and a ratio of survivals
Row = dict[str, Any]


@dataclass(frozen=True)
class Pairs:
    """A row for each quantity and stock, beside the first stock that has a series of it.

    `years` is the number that both means rest on. Where the stock has only a `summary`, it is the
    number of its years that the reference has. The limits are 95% ones, of the difference.
    """

    # quantity, age, reference, stock, first_year, last_year, years, summary, reference_mean, mean,
    # lower, upper, verdict (similar, higher, lower, unclear or not comparable)
    table: pd.DataFrame

    @property
    def labelled(self) -> pd.DataFrame:
        return with_span(self.table, "first_year", "last_year")

    def of(self, quantity: str) -> pd.DataFrame:
        return self.labelled[self.table["quantity"] == quantity]

    @property
    def verdicts(self) -> dict[tuple[str, str], dict[str, list[str]]]:
        """For each reference and stock, the quantities under each verdict."""
        return {
            (str(reference), str(stock)): rows.groupby("verdict")["quantity"].agg(list).to_dict()
            for (reference, stock), rows in self.table.groupby(["reference", "stock"], sort=False)
        }

    @property
    def reference(self) -> str:
        return str(self.table["reference"].value_counts(sort=False).idxmax())

    @property
    def differences(self) -> list[str]:
        """The ways in which stocks differ from the reference; if none does, all that were tried."""
        rows = self.table[self.table["reference"] == self.reference]
        found = list(rows.loc[rows["verdict"].isin(["higher", "lower"]), "quantity"].unique())
        apart = rows.loc[rows["verdict"] == "not comparable", "quantity"] == "exploitation"
        found += sorted({"the deaths counted" if fishing else "life history" for fishing in apart})
        return found or list(rows["quantity"].unique())

    @property
    def alike(self) -> list[str]:
        """The stocks that are similar to the reference in exploitation, maturation and survival."""
        return [
            stock
            for (reference, stock), verdicts in self.verdicts.items()
            if reference == self.reference and len(verdicts.get("similar", ())) == 3
        ]

    def against_reference(self, *verdicts: str) -> list[str]:
        """The stocks with any of these verdicts; with none given, all that were compared."""
        rows = self.table[self.table["reference"] == self.reference]
        rows = rows[rows["verdict"].isin(verdicts)] if verdicts else rows
        return list(rows["stock"].unique())


def pair_exploitation(shares: PeriodShares) -> Iterator[Row]:
    """A summary is compared in its last period of which the reference has half the years."""
    periods = shares.summaries.sort_values("last_year", ascending=False)
    for row in _pairs(shares.exploitation, periods):
        alike = (row["stock"] in shares.landed_only) == (row["reference"] in shares.landed_only)
        yield {"quantity": "exploitation", "age": np.nan, **row, "verdict": _verdict(row, alike)}


def pair_rates(quantity: str, rates: MeanRates, first_ages: dict[str, int]) -> Iterator[Row]:
    """Maturation is compared at the age at which the reference's is nearest to a half."""
    if rates.series.empty:
        return
    own = rates.series[rates.series["stock"] == rates.series["stock"].iloc[0]]
    age = int((own.groupby("age")["rate"].mean() - 0.5).abs().idxmin())
    at = age if quantity == "maturation" else None
    summaries = rates.summaries if at is None else rates.summaries.query("age == @at")
    for row in _pairs(rates.yearly(at), summaries):
        alike = first_ages[row["stock"]] == first_ages[row["reference"]]
        verdict = _verdict(row, alike, by_ratio=quantity == "survival")
        yield {"quantity": quantity, "age": age, **row, "verdict": verdict}


def _pairs(yearly: Yearly, summaries: pd.DataFrame) -> Iterator[Row]:
    if yearly.table.empty:
        return
    reference, *others = yearly.table.columns
    own = yearly.table[reference].dropna()
    for stock in others:
        if len(both := yearly.table[[reference, stock]].dropna()):
            span = both.index.min(), both.index.max()
            row = _row(reference, stock, *span, both[reference], both[stock].mean())
            yield row | _limits(both[stock] - both[reference])
    for stock, periods in summaries.groupby("stock", sort=False):
        for first, last, mean in periods[["first_year", "last_year", "mean"]].to_numpy():
            if len(within := own.loc[int(first) : int(last)]) > (last - first) / 2:
                yield _row(reference, str(stock), first, last, within, mean) | {"summary": True}
                break


def _row(reference: str, stock: str, first: int, last: int, own: pd.Series, mean: float) -> Row:
    names = {"reference": reference, "stock": stock}
    years = {"first_year": int(first), "last_year": int(last), "years": len(own), "summary": False}
    means = {"reference_mean": own.mean(), "mean": mean, "lower": np.nan, "upper": np.nan}
    return names | years | means


def _limits(differences: pd.Series) -> Row:
    """Of their mean, with the years discounted for lag-1 autocorrelation."""
    if len(differences) < FEWEST_YEARS:
        return {}
    off = differences - differences.mean()
    lagged = (off * off.set_axis(off.index + 1)).sum()  # nothing is lagged over a gap
    rho = max(lagged / (off**2).sum(), 0) if off.any() else 0
    n = max(len(off) * (1 - rho) / (1 + rho), 2)
    half = stdtrit(n - 1, 0.975) * differences.std() / np.sqrt(n)
    return {"lower": differences.mean() - half, "upper": differences.mean() + half}


def _verdict(row: Row, comparable: bool, by_ratio: bool = False) -> str:
    low, high = sorted((row["mean"], row["reference_mean"]))
    if not comparable:
        return "not comparable"
    if row["years"] < FEWEST_YEARS and not row["summary"]:
        return "unclear"
    if high <= _FACTOR * low if by_ratio else high - low <= _POINTS:
        return "similar"
    if not (row["summary"] or row["lower"] > 0 or row["upper"] < 0):
        return "unclear"
    return "higher" if row["mean"] == high else "lower"
