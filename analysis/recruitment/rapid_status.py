"""Rapid status of a conservation unit under Canada's Wild Salmon Policy (DFO 2024)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError, Unavailable
from analysis.recruitment.generations import generational_mean
from analysis.words import spans

DEFICIENT = "data deficient"
# The thresholds of DFO's decision tree.
FEW_SPAWNERS, MANY_SPAWNERS = 1_500, 10_000
UPPER_MARGIN = 1.1
LOW_RATIO, HIGH_RATIO = 79, 233  # percent of the long-term mean
STEEP_DECLINE = -70  # percent in three generations
LONG_TERM_YEARS = 15
# A mean that is exactly on a threshold must not fall below it by floating-point error.
_DIGITS = 6


@dataclass(frozen=True)
class RapidStatus:
    """`table` has a row for every year from the first count to the last.

    Its columns are year, spawners, generational_mean, long_term_ratio and recent_change (both in
    percent), status, confidence and reason.
    """

    table: pd.DataFrame
    generation: int
    benchmarks: tuple[float, float] | None
    index: bool

    @property
    def latest(self) -> dict[str, Any]:
        """The last year's row."""
        return self.table.to_dict("records")[-1]

    @property
    def last_rated(self) -> dict[str, Any] | None:
        """The last row that is not data deficient."""
        rows = self.table[self.table["status"] != DEFICIENT].to_dict("records")
        return rows[-1] if rows else None

    @property
    def spell(self) -> list[int]:
        """The unbroken run of years that have had the latest status."""
        same = (self.table["status"] == self.latest["status"])[::-1].cummin()
        return self.table.loc[same[::-1], "year"].tolist()

    @property
    def years_by_status(self) -> dict[str, list[int]]:
        """The years of each status that has occurred, from red to data deficient."""
        years = self.table.groupby("status")["year"].agg(list)
        return {name: years[name] for name in ("red", "amber", "green", DEFICIENT) if name in years}

    @property
    def held_by_size(self) -> bool:
        """Whether the latest year is amber only because the unit has under 10,000 spawners."""
        if not self.benchmarks or self.latest["status"] != "amber":
            return False
        status, _ = _by_benchmarks(self.latest["generational_mean"], *self.benchmarks, small=False)
        return status == "green"

    @property
    def warning_in_trends(self) -> str | None:
        """Why the trends would make the latest year red, where the benchmarks do not."""
        row = self.latest
        if not self.benchmarks or row["status"] in ("red", DEFICIENT):
            return None
        small = not self.index and row["generational_mean"] < MANY_SPAWNERS
        status, _, reason = _by_trends(row["long_term_ratio"], row["recent_change"], small)
        return reason if status == "red" else None

    def if_changed(self, share: float) -> str | None:
        """The latest status with a generational mean larger by this share; None if the same."""
        row = self.latest
        if row["status"] == DEFICIENT:
            return None
        mean, ratio = (row[name] * (1 + share) for name in ("generational_mean", "long_term_ratio"))
        status, *_ = _decide(mean, ratio, row["recent_change"], self.benchmarks, self.index)
        return None if status == row["status"] else status

    @property
    def on_trends(self) -> bool:
        """Whether the latest status had to be judged from trends, and not from abundance."""
        return self.latest["confidence"] in ("moderate", "low")


def rapid_status(
    spawners: pd.Series,
    generation: int,
    benchmarks: tuple[float, float] | None = None,
    *,
    index: bool = False,
    smooth: bool = False,
) -> RapidStatus:
    """Each year's status, confidence and reason, from the counts up to that year.

    Args:
        spawners: Fish, indexed by year. A year that is absent or NaN was not counted.
        generation: Years in a generation.
        benchmarks: The lower and upper benchmarks in fish, such as S_GEN and 85% of S_MSY.
            Without them the rule turns to trends.
        index: Whether the counts cover only part of a conservation unit, or are relative. The
            thresholds of 1,500 and 10,000 spawners are then skipped.
        smooth: Whether to take the trends from the generational means. DFO does so for sockeye,
            but not for Chinook.

    Returns:
        A `table` with a row a year, and its `latest` row.

    Source: the decision tree of DFO (2024), Science Response 2024/004.

    >>> counts = pd.Series([5200, 4100, 6900, 7300], index=range(2020, 2024))
    >>> latest = rapid_status(counts, 4, (1200, 4500)).latest
    >>> round(latest["generational_mean"]), latest["status"], latest["confidence"]
    (5725, 'amber', 'high')
    """
    if generation < 1 or generation != int(generation):
        raise InputError(f"A generation is a whole number of years, 1 or more, not {generation}.")
    if benchmarks is not None and not all(0 < fish < np.inf for fish in benchmarks):
        raise InputError("Both benchmarks must be numbers of fish above zero.")
    if (counted := spawners.dropna().astype(float)).empty:
        raise Unavailable("no year has a count of spawners")
    if spawners.index.has_duplicates or not counted.between(0, np.inf, inclusive="left").all():
        raise InputError("Spawners must be given once for each year, and cannot be negative.")
    years = pd.RangeIndex(int(spawners.index.min()), int(spawners.index.max()) + 1, name="year")
    counts, generation = counted.reindex(years), int(generation)
    mean = generational_mean(counts, generation)
    trend = generational_mean(counts.clip(lower=1), generation) if smooth else counts
    table = pd.DataFrame(
        {
            "spawners": counts,
            "generational_mean": mean,
            "long_term_ratio": _long_term_ratio(trend, generation),
            "recent_change": _recent_change(trend, 3 * generation),
        }
    )
    verdicts = [
        _decide(round(fish, _DIGITS), ratio, change, benchmarks, index)
        if np.isfinite(fish)
        else (DEFICIENT, "", _lacking(counts, year, generation))
        for year, _, fish, ratio, change in table.itertuples()
    ]
    table[["status", "confidence", "reason"]] = verdicts
    return RapidStatus(table.reset_index(), generation, benchmarks, index)


def _long_term_ratio(counts: pd.Series, generation: int) -> pd.Series:
    """The last generation's geometric mean, as a whole percentage of that of all years so far."""
    # An empty year counts as one fish, or it would erase the long term for ever.
    overall = np.exp(np.log(counts.clip(lower=1)).expanding(LONG_TERM_YEARS).mean())
    return (100 * generational_mean(counts, generation) / overall).round()


def _recent_change(counts: pd.Series, years: int) -> pd.Series:
    """Percent change along a line through the last log counts; missing if one is absent or 0."""
    time = np.arange(years) - (years - 1) / 2
    logs = np.log(counts.where(counts > 0))
    slope = logs.rolling(years).apply(lambda window: window @ time / (time @ time), raw=True)
    return 100 * np.expm1(slope * (years - 1))


def _lacking(counts: pd.Series, year: int, generation: int) -> str:
    if len(window := counts.loc[year - generation + 1 : year]) < generation:
        return "the series is not yet a generation long"
    return f"the generation has no count for {spans(window.index[window.isna()])}"


def _decide(
    mean: float, ratio: float, change: float, benchmarks: tuple[float, float] | None, index: bool
) -> tuple[str, str, str]:
    """Status, confidence and reason."""
    if not index and mean < FEW_SPAWNERS:
        return "red", "high", f"the generational mean is below {FEW_SPAWNERS:,} spawners"
    small = not index and mean < MANY_SPAWNERS
    if benchmarks is None:
        return _by_trends(ratio, change, small)
    status, reason = _by_benchmarks(mean, *benchmarks, small)
    return status, "high", f"the generational mean is {reason}"


def _by_benchmarks(mean: float, lower: float, upper: float, small: bool) -> tuple[str, str]:
    if mean < lower:
        return "red", "below the lower benchmark"
    if small:
        return "amber", f"at or above the lower benchmark, but below {MANY_SPAWNERS:,} spawners"
    margin = f"{UPPER_MARGIN} times the upper"
    if mean >= round(UPPER_MARGIN * upper, _DIGITS):
        return "green", f"at least {margin} benchmark"
    return "amber", f"at or above the lower benchmark, but below {margin}"


def _by_trends(ratio: float, change: float, small: bool) -> tuple[str, str, str]:
    if np.isnan(ratio):
        needed = f"a long-term mean needs {LONG_TERM_YEARS} years of counts"
        return DEFICIENT, "", f"there are no benchmarks, and {needed}"
    share = f"the generational mean is {ratio:.0f}% of the long-term mean"
    if ratio < LOW_RATIO:
        return "red", "moderate", f"{share}, which is below {LOW_RATIO}%"
    if small:
        return "amber", "moderate", f"{share}, but below {MANY_SPAWNERS:,} spawners"
    if change < STEEP_DECLINE:
        fall = f"spawners fell by {-change:.0f}% in three generations"
        return "red", "moderate", f"{fall}, which is more than {-STEEP_DECLINE}%"
    if ratio >= HIGH_RATIO:
        return "green", "low", f"{share}, which is at least {HIGH_RATIO}%"
    return "amber", "low", f"{share}, which is between {LOW_RATIO}% and {HIGH_RATIO}%"
