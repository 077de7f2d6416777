"""What a user is told when something is wrong with their input, or missing from it."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Self

from analysis.cautions import Level


@dataclass(frozen=True)
class Problem:
    """One fault in one place. A notice is worth reading but does not stop an analysis."""

    file: str
    cause: str
    remedy: str = ""
    row: int | None = None
    column: str | None = None
    notice: bool = False

    def __str__(self) -> str:
        place = self.file
        if self.row is not None:
            place += f", row {self.row}"
        if self.column:
            place += f", column {self.column}"
        return f"{place}: {self.cause} {self.remedy}".rstrip()


class Notice(str):
    """What an estimator left out, assumed or doubted, in sentences for the reader.

    `Stock.heed` raises it as a caution, from its attributes, with any `remedy` added.
    """

    table: str
    check: str
    level: Level
    years: tuple[int, ...]
    broods: tuple[int, ...]
    subject: str | None
    row: int | None
    remedy: str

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
        remedy: str = "",
    ) -> Self:
        notice = super().__new__(cls, text)
        notice.table, notice.check, notice.level = table, check, level
        notice.years = tuple(sorted({int(year) for year in years}))
        notice.broods = tuple(sorted({int(brood) for brood in broods}))
        notice.subject, notice.row, notice.remedy = subject, row, remedy
        return notice


class InputError(ValueError):
    """A user's mistake. The command line prints it without a traceback."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows in place of a traceback."""
        return [f"Error: {problem}" for problem in self.problems]


class Unavailable(Exception):
    """The data are sound but cannot support this analysis; the message says what they lack."""


def raise_errors(problems: Iterable[Problem]) -> None:
    """Stop if any of them is more than a notice."""
    if errors := [problem for problem in problems if not problem.notice]:
        raise InputError(*errors)


@contextmanager
def blaming(file: object) -> Iterator[None]:
    """For a command that has one analysis to make: if it is unavailable, its file is at fault."""
    try:
        yield
    except Unavailable as error:
        raise InputError(Problem(str(file), f"{error}.")) from None


def root_causes(reasons: Iterable[str]) -> list[str]:
    """Those that do more than point to another analysis ("needs ..."), or else the first."""
    distinct = list(dict.fromkeys(reasons))
    return [reason for reason in distinct if not reason.startswith("needs ")] or distinct[:1]


class DataWarning(UserWarning):
    """A result was produced, but the user should know something about it."""


def warn(message: str) -> None:
    """Tell a command-line or notebook user. Chapters say such things in their text instead."""
    warnings.warn(message, DataWarning, stacklevel=3)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence naming the nearest choice, or nothing when none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), folded, n=1, cutoff=0.7)
    return f"Did you mean {folded[near[0]]}?" if near else ""
