"""Doubts about data or results, which follow the results that they touch.

An analysis raises one with `Stock.caution`, or meets it in a table that it reads. Whatever uses
that analysis' result then carries the caution too, as far as the captions and the abstract.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

Level = Literal["note", "caution", "withheld"]
_GRAVEST_FIRST = ("withheld", "caution", "note")


@dataclass(frozen=True)
class Caution:
    """One doubt. `table`, `subject` and `check` name it, so that `stock.yml` can accept it."""

    stock: str
    level: Level
    table: str
    subject: str  # years, broods, a tag code or a column
    check: str  # the kind of doubt in a few words, such as "out of line"
    message: str
    # The return years and broods that it touches; with neither, it touches them all.
    years: tuple[int, ...] = field(default=(), compare=False)
    broods: tuple[int, ...] = field(default=(), compare=False)

    @property
    def marked(self) -> bool:
        """Whether it shows beside its results, and fails a strict build."""
        return self.level != "note"

    @property
    def brief(self) -> str:
        """As in "escapement, 2018: out of line"."""
        place = ", ".join(filter(None, (self.table, self.subject)))
        return f"{place}: {self.check}".replace("_", " ")

    def touches(self, years: Iterable[float] = (), broods: Iterable[float] = ()) -> bool:
        if not (self.years or self.broods):
            return True
        return not (set(self.years).isdisjoint(years) and set(self.broods).isdisjoint(broods))

    def __str__(self) -> str:
        return f"{self.level.capitalize()} ({self.stock}): {self.message}"


def in_order(cautions: Iterable[Caution]) -> list[Caution]:
    """Each once, the gravest first, however they were come by."""
    return sorted(
        set(cautions),
        key=lambda c: (_GRAVEST_FIRST.index(c.level), c.stock, c.table, c.subject, c.message),
    )


@dataclass
class Trail:
    """The cautions met in a piece of work: those that arose in it, and those of results it used."""

    own: set[Caution] = field(default_factory=set)
    inherited: set[Caution] = field(default_factory=set)
    assessment: object = None  # whose analyses it inherits from; None for anyone's

    @property
    def all(self) -> set[Caution]:
        return self.own | self.inherited

    def only(self, *, years: Iterable[float] = (), broods: Iterable[float] = ()) -> None:
        """Forget the cautions so far that touch none of these return years or broods."""
        used = set(years), set(broods)
        self.own = {caution for caution in self.own if caution.touches(*used)}
        self.inherited = {caution for caution in self.inherited if caution.touches(*used)}


_trails: list[Trail] = []


@contextmanager
def apart(assessment: object = None) -> Iterator[Trail]:
    """Collect cautions and pass none on, as for a "what if" on altered data."""
    _trails.append(Trail(assessment=assessment))
    try:
        yield _trails[-1]
    finally:
        _trails.pop()


@contextmanager
def part() -> Iterator[Trail]:
    """For an input of which only some years are used: name them with the trail's `only`."""
    trail = Trail()
    try:
        with apart(_trails[-1].assessment if _trails else None) as trail:
            yield trail
    finally:
        record(trail.own)
        inherit(trail.inherited)


def collecting() -> bool:
    return bool(_trails)


def record(cautions: Iterable[Caution]) -> None:
    """Cautions that arise in the work in hand."""
    if _trails:
        _trails[-1].own.update(cautions)


def inherit(cautions: Iterable[Caution], assessment: object = None) -> None:
    """The cautions of a result that the work in hand uses.

    An analysis that repeats the assessment, as of an earlier year or on altered data, does not
    take on the doubts of those repeats.
    """
    if _trails and (assessment is None or _trails[-1].assessment in (None, assessment)):
        _trails[-1].inherited.update(cautions)
