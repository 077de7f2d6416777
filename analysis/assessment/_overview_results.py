"""The results of the overview topic."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

RECENT = 5  # years or broods
_LONG_AGO = 10
_REPLACEMENT = 1.05  # recruits a spawner; anything less prints as 1.0 at most


@dataclass(frozen=True)
class Course:
    """One quantity by return year or by brood, without blanks.

    `measure` says which it is, where it can be one of several. The years `published` were copied
    from the report in `citation`.
    """

    values: pd.Series
    measure: str = ""
    by_brood: bool = False
    published: frozenset[int] = frozenset()
    citation: str = ""

    @property
    def copied_from(self) -> str:
        return self.citation if self.published.intersection(self.years) else ""

    @property
    def years(self) -> list[int]:
        return [int(year) for year in self.values.index]

    @property
    def year(self) -> int:
        return self.years[-1]

    @property
    def last(self) -> float:
        return float(self.values.iloc[-1])

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    def latest(self, years: int) -> Self:
        return replace(self, values=self.values.loc[self.year - years + 1 :])

    @property
    def before(self) -> Course | None:
        """All but the last value."""
        return replace(self, values=self.values.iloc[:-1]) if len(self.values) > 1 else None

    @property
    def lowest_since(self) -> int | None:
        """The last year that was lower, or else the first of all, if that was long ago."""
        lower = self.values.index[self.values < self.last]
        since = int(lower[-1]) if len(lower) else self.years[0]
        return since if self.year - since >= _LONG_AGO and self.values.nunique() > 1 else None


@dataclass(frozen=True)
class Recruits(Course):
    """By brood, with the `spawners` that they came from."""

    spawners: pd.Series | None = None

    @property
    def per_spawner(self) -> pd.Series:
        return (self.values / self.spawners).dropna()

    @property
    def recently_failed(self) -> list[int]:
        """Those of the last five broods that did no better than replace themselves."""
        ratios = self.per_spawner.tail(RECENT)
        return [int(brood) for brood in ratios.index[ratios < _REPLACEMENT]]

    @property
    def failed(self) -> pd.Series:
        """Their recruits a spawner, with those of any run of failures that led up to them."""
        poor = self.per_spawner[self.per_spawner < _REPLACEMENT]
        first = min(self.recently_failed, default=self.year + 1)
        while self.recently_failed and first - 1 in poor.index:
            first -= 1
        return poor.loc[first:]


@dataclass(frozen=True)
class HatcheryShare:
    """The mean share of the spawners in the latest `years`, and in the first of a long series."""

    share: float
    years: list[int]
    copied_from: str
    early: Course | None = None


@dataclass(frozen=True)
class Concern:
    """Why a stock is called a conservation concern."""

    red: bool
    declining: bool
    overfished: bool
    not_replacing: bool


@dataclass(frozen=True)
class Trend:
    """The ends of a straight line through some broods' rates."""

    broods: list[int]
    start: float
    end: float
