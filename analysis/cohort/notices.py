"""What a cohort estimator left out, assumed or doubted."""

from __future__ import annotations

from collections.abc import Iterable

from analysis.cautions import Level


class Notice(str):
    """Sentences for the reader, with what an assessment needs to raise them as a caution.

    The attributes are the arguments of `Stock.caution`.
    """

    table: str
    check: str
    level: Level
    years: tuple[int, ...]
    broods: tuple[int, ...]
    subject: str | None
    row: int | None

    def __new__(
        cls,
        text: str,
        check: str = "",
        level: Level = "note",
        *,
        table: str = "recoveries",
        years: Iterable[float] = (),
        broods: Iterable[float] = (),
        subject: str | None = None,
        row: int | None = None,
    ) -> Notice:
        notice = super().__new__(cls, text)
        notice.table, notice.check, notice.level = table, check, level
        notice.years = tuple(sorted({int(year) for year in years}))
        notice.broods = tuple(sorted({int(brood) for brood in broods}))
        notice.subject, notice.row = subject, row
        return notice


def fish_count(fish: float) -> str:
    """A number of recoveries, for a notice."""
    return f"{fish:,.{int(fish < 10)}f} estimated fish"


def some_of(phrases: Iterable[str], most: int = 4) -> str:
    """The first few of a list that may be long, for a notice."""
    every = list(phrases)
    rest = [f"and {len(every) - most} more"] * (len(every) > most)
    return "; ".join(every[:most] + rest)
