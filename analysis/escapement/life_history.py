"""Trends in age and size, length frequencies, and run timing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis import guards
from analysis.errors import InputError, Unavailable
from analysis.regression import SIGNIFICANCE, least_squares

_FEWEST_YEARS = 5
_TREND = ["first", "last", "years", "mean", "per_decade", "lower", "upper", "p_value"]


@dataclass(frozen=True)
class Trends:
    """Yearly values by group, and a line through each group that has at least five of them."""

    table: pd.DataFrame
    lines: pd.DataFrame  # the group, first, last, years, mean, per_decade, lower, upper, p_value

    @property
    def directions(self) -> pd.DataFrame:
        """`lines` with a `direction`: 1 or -1 where the trend is significant, and otherwise 0."""
        clear = self.lines["p_value"] < SIGNIFICANCE
        return self.lines.assign(direction=np.sign(self.lines["per_decade"]).where(clear, 0))


@dataclass(frozen=True)
class LengthFrequencies:
    """Lengths in mm, each fish being put at the middle of its class."""

    table: pd.DataFrame  # year, sex, length_from, length_to, length, count
    by_year: pd.DataFrame  # year, sex, count, mean_length, sd
    pooled: pd.DataFrame  # sex, length_from, count, share: all years together
    overall: pd.DataFrame  # sex, count, mean_length, sd


@dataclass(frozen=True)
class RunTiming:
    """Days count from 1 January of the run's year, as if no year had a 29 February."""

    curves: pd.DataFrame  # series, year, date, day, cumulative
    dates: pd.DataFrame  # series, year, fish, day_10, day_50, day_90
    mean_curves: pd.DataFrame  # series, day, cumulative: every year weighs the same
    mean_dates: pd.DataFrame  # series, years, fish, day_10, day_50, day_90, earliest_50, latest_50


def trends(table: pd.DataFrame, groups: list[str], year: str, value: str) -> Trends:
    """Least-squares change per decade in each group, with 95% limits. Years weigh the same."""
    lines = []
    for group, rows in table.groupby(groups, dropna=False):
        if len(rows) >= _FEWEST_YEARS:
            slope = least_squares(rows[year] / 10, rows[value]).summary().iloc[1]
            span = (rows[year].min(), rows[year].max(), len(rows), rows[value].mean())
            change = slope[["estimate", "lower", "upper", "p_value"]]
            # Rounding error alone must not make a constant series significant.
            lines.append((*group, *span, *(change if rows[value].std() > 1e-9 else (0, 0, 0, 1))))
    return Trends(table, pd.DataFrame(lines, columns=[*groups, *_TREND]))


def length_frequencies(classes: pd.DataFrame) -> LengthFrequencies:
    """Summaries of fish counted by year, sex, length_from and length_to."""
    guards.column_amounts(classes, "classes", "count", "length_from")
    guards.part_of(classes, "classes", "length_from", "length_to")
    table = classes[classes["count"] > 0]
    if table.empty:
        raise Unavailable("no spawners were measured")
    table = table[["year", "sex", "length_from", "length_to", "count"]]
    table.insert(4, "length", (table["length_from"] + table["length_to"]) / 2)
    pooled = table.groupby(["sex", "length_from"], as_index=False)["count"].sum()
    pooled["share"] = pooled["count"] / pooled.groupby("sex")["count"].transform("sum")
    return LengthFrequencies(
        table, _moments(table, ["year", "sex"]), pooled, _moments(table, ["sex"])
    )


def _moments(table: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    lengths = table.set_index(groups)["length"].repeat(table["count"].to_numpy())
    return lengths.groupby(groups).agg(count="size", mean_length="mean", sd="std").reset_index()


def run_timing(counts: pd.DataFrame) -> RunTiming:
    """Cumulative curves of series, date and count, and the days they reach 10, 50 and 90%.

    Where there is an effort column, a day weighs by its count per unit of effort. A year column
    keeps days after 31 December with their run.
    """
    counts = counts.reindex(columns=["series", "year", "date", "count", "effort"])
    guards.column_amounts(counts, "counts", "count", "effort")
    if ((counts["effort"] == 0) & (counts["count"] > 0)).any():
        raise InputError("Fish cannot be counted with no effort.")
    counts = counts[counts["count"] > 0].sort_values(["series", "date"], ignore_index=True)
    if counts.empty:
        raise Unavailable("no fish were counted on any day")
    when = counts["date"].dt
    counts["year"] = counts["year"].fillna(when.year).astype(int)
    counts["day"] = when.day_of_year - (when.is_leap_year & (when.month > 2))
    counts["day"] += 365 * (when.year - counts["year"])
    counts["weight"] = counts["count"] / counts["effort"].fillna(1)
    runs = ["series", "year"]
    counts["share"] = counts["weight"] / counts.groupby(runs)["weight"].transform("sum")
    counts["cumulative"] = counts.groupby(runs)["share"].cumsum()
    dates = _days_reached(counts, runs).assign(fish=counts.groupby(runs)["count"].sum())

    spread = dates.groupby("series").agg(
        years=("fish", "size"),
        fish=("fish", "sum"),
        earliest_50=("day_50", "min"),
        latest_50=("day_50", "max"),
    )
    mean = counts.groupby(["series", "day"])["share"].sum().div(spread["years"], level="series")
    mean_curves = mean.groupby("series").cumsum().reset_index(name="cumulative")
    return RunTiming(
        counts[[*runs, "date", "day", "cumulative"]],
        dates.reset_index(),
        mean_curves,
        _days_reached(mean_curves, ["series"]).join(spread).sort_values("day_50").reset_index(),
    )


def _days_reached(curves: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    percent = np.round(100 * curves["cumulative"], 9)
    return pd.DataFrame(
        {f"day_{p}": curves[percent >= p].groupby(groups)["day"].min() for p in (10, 50, 90)}
    )
