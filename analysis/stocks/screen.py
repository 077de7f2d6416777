"""The general tests of `screening`, worded as cautions on one column of fish."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from analysis.cautions import Caution, Level
from analysis.stocks import screening
from analysis.stocks.schema.base import StockView
from analysis.words import name_broods, spans

Matters = Callable[[screening.Outlier], bool]
FRESH_YEARS = 2  # an autumn's count may take a year to finish, and the report another
_SURE = 1000  # odds
_TOO_MANY_FOR_ZERO = 25  # fish in a usual year; a smaller run may truly fail
# The factor by which two tables may always differ: if they should be equal, and if they need not.
_SAME_MEASURE, _OTHER_MEASURE = 1.1, 5.0


@dataclass(frozen=True)
class Screen:
    """One series under suspicion. Each method raises the cautions that it finds."""

    stock: StockView
    table: str  # the input that it came from, or else the name of the result
    what: str  # as it is called in a sentence: "the escapement"
    values: pd.Series  # by year or brood
    effect: str  # what a wrong value does, as a sentence
    by: Literal["year", "brood"] = "year"

    def everything(self, matters: Matters = lambda _: True) -> list[int]:
        """The tests that suit any count of fish. Returns the years or broods found doubtful."""
        self.unit()
        self.strays()
        codes = self.placeholders()
        rest = self.without(codes)
        return [*codes, *rest.zeros(), *rest.outliers(matters=matters)]

    def without(self, keys: list[int]) -> Screen:
        return replace(self, values=self.values.drop(keys, errors="ignore"))

    def unit(self) -> None:
        if screening.not_whole_fish(self.values):
            found = (
                f"{self.what} is about {self.values.median():.3g}, as if in thousands or shares."
            )
            self.say("not in fish", [], found, "Give numbers of fish.")

    def strays(self) -> None:
        for stray in screening.stray_years(self.values.index):
            found = f"{self.name([stray])} is far from all the others, and may be mistyped."
            # The year that was meant is probably the one that is missing.
            meant = screening.gaps(self.values.index)
            self.say("stray year", [stray], found, "Correct the year.", also=meant)

    def placeholders(self, level: Level = "caution") -> list[int]:
        """Returns those that were not accepted."""
        marked = []
        for key, value in screening.placeholders(self.values).items():
            found = f"{self._of(key)} is {value:g}, which looks like a code for “not measured”."
            if self.say("placeholder", [key], found, "If so, leave it blank.", level).marked:
                marked.append(key)
        return marked

    def zeros(self) -> list[int]:
        usual = self.values[self.values > 0].median()
        keys = [] if usual < _TOO_MANY_FOR_ZERO else self.values.index[self.values == 0].tolist()
        for key in keys:
            found = f"{self._of(key)} is 0, and is taken to mean that no fish came."
            self.say("zero", [key], found, "If it means “not surveyed”, leave it blank.")
        return keys

    def outliers(
        self,
        given: pd.DataFrame | None = None,
        matters: Matters = lambda _: True,
    ) -> list[int]:
        """One that `matters` is a caution, and any other a note."""
        outliers = screening.out_of_line(self.values, given)
        for each in outliers:
            found = (
                f"{self._of(each.label)}, {_size(each.value)}, is {each.comparison} what the "
                f"other {self.by}s suggest ({_size(each.expected)})."
            )
            level: Level = "caution" if matters(each) else "note"
            self.say("out of line", [each.label], found, self._look_for_a_slip, level)
        return [each.label for each in outliers]

    def unfinished(self) -> None:
        """A last year that may have been entered before its season ended."""
        if self.values.index.max() == self.stock.year and (
            last := screening.falls_short(self.values)
        ):
            found = (
                f"{self._of(last.label)}, {_size(last.value)}, is {last.comparison} what the "
                f"years before suggest ({_size(last.expected)})."
            )
            self.say("last year low", [last.label], found, "Check that the count is final.")

    def ends_early(self) -> None:
        last, year = self.values.index.max(), self.stock.year
        if year - last > FRESH_YEARS:
            found = f"{self.what} ends in {last}, though the stock's data run to {year}."
            remedy = "Add the later years, or lower last_year."
            self.say("ends early", list(range(last + 1, year + 1)), found, remedy)

    def against(self, other: pd.Series, name: str, alike: bool = False) -> list[int]:
        """Compare with the same fish as another table has them, which `name` describes.

        Unless they should be `alike`, one may always be a part of the other.
        """
        limit = _SAME_MEASURE if alike else _OTHER_MEASURE
        ratios = (self.values[self.values > 0] / other[other > 0]).dropna()
        if len(ratios) and not 1 / limit < (usual := ratios.median()) < limit:
            found = f"{self.what} is usually {usual:.3g} times {name}."
            self.say("tables disagree", [], found, "Give both in fish, of the same ages.")
            return []
        if keys := [each.label for each in screening.disagreements(self.values, other)]:
            first = keys[0]
            found = f"{self._of(first)} is {_size(self.values[first])}, "
            found += f"but {name} is {_size(other[first])}."
            found += f" They also part in {spans(keys[1:])}." if keys[1:] else ""
            self.say(
                "tables disagree", keys, found, "Check both, and correct the one that is wrong."
            )
        return keys

    def say(
        self,
        check: str,
        keys: list[int],
        found: str,
        remedy: str,
        level: Level = "caution",
        also: list[int] | None = None,
    ) -> Caution:
        """Raise a caution on these years or broods, or with none on the whole series."""
        touched = [*keys, *(also or [])]
        return self.stock.caution(
            self.table,
            check,
            f"{found} {self.effect} {remedy}",
            level=level,
            years=touched if self.by == "year" else (),
            broods=touched if self.by == "brood" else (),
            subject=spans(keys) if keys else str(self.values.name or ""),
            row=self._row(keys[0]) if keys else None,
        )

    def name(self, keys: list[int]) -> str:
        return name_broods(keys) if self.by == "brood" else spans(keys)

    @property
    def _look_for_a_slip(self) -> str:
        if self.table in self.stock.files:
            return "Look for a lost or extra digit, or another unit."
        return "Check the tables that it was worked out from."

    def _of(self, key: int) -> str:
        return f"{self.what} of {self.name([key])}"

    def _row(self, key: int) -> int | None:
        """The row of a year or brood in its file, if it has just one."""
        rows = self.stock.table(self.table) if self.table in self.stock.files else None
        column = "brood_year" if self.by == "brood" else "year"
        if rows is None or column not in rows:
            return None
        found = rows.index[rows[column] == key]
        return found[0] if len(found) == 1 else None


def too_many(outlier: screening.Outlier) -> bool:
    """For a count that people can cut at will, such as a catch or a hatchery's return."""
    return outlier.value > outlier.expected


def beyond_doubt(outlier: screening.Outlier) -> bool:
    """For a quantity that swings widely by nature."""
    return outlier.odds > _SURE


def _size(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
