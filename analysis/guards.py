"""What estimators refuse. A stock's tables are checked by the same rules."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.errors import InputError, Problem, did_you_mean
from analysis.words import join

SEXES = ("female", "male", "jack", "all")


class Fault(NamedTuple):
    """What is wrong in a frame. `row` is an index label."""

    cause: str
    remedy: str
    row: Any = None
    column: str | None = None


def refuse(name: str, faults: Iterable[Fault]) -> None:
    """Raise an error that lists the faults of the frame called `name`, if there are any."""
    if problems := [Problem(name, *fault) for fault in faults]:
        raise InputError(*problems)


def one_of(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        hint = did_you_mean(str(value), choices)
        raise InputError(f"{name} must be {join(choices, 'or')}, not {value}. {hint}".rstrip())


def interval_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"level must be between 0 and 1, such as 0.95, not {level}.")


def cell_faults(
    frame: pd.DataFrame, key: Sequence[str], amounts: Sequence[str], blank: Sequence[str] = ()
) -> Iterator[Fault]:
    """Missing columns, repeated keys, and amounts that are no number of fish.

    The columns in `blank` are amounts that may be unknown, or absent altogether.
    """
    if missing := [name for name in (*key, *amounts) if name not in frame]:
        yield from (Fault("this column is missing.", "Add it.", None, name) for name in missing)
        return
    for row in frame.index[frame.duplicated(key)] if key else ():
        yield Fault(f"an earlier row has the same {join(key)}.", "Combine them.", row)
    for name in (*amounts, *(name for name in blank if name in frame)):
        values = pd.to_numeric(frame[name], errors="coerce").astype(float)
        sound = (np.isfinite(values) & (values >= 0)) | (frame[name].isna() & (name in blank))
        for row in frame.index[~sound]:
            yield Fault("it must be a number, zero or more.", "Correct it.", row, name)


def more_than(frame: pd.DataFrame, part: str, whole: str) -> Iterator[Fault]:
    for row, (some, all_) in frame.loc[frame[part] > frame[whole], [part, whole]].iterrows():
        cause = f"{part} ({some:,.0f}) is more than {whole} ({all_:,.0f})."
        yield Fault(cause, "Correct one of them.", row, part)


def has_columns(table: pd.DataFrame, name: str, *columns: str) -> None:
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"The table {name} has no column {join(missing, 'or')}.")


def no_repeats(table: pd.DataFrame, name: str, *key: str) -> None:
    for values in table.loc[table.duplicated(list(key)), list(key)].to_numpy()[:1]:
        which = join(f"{column} {value}" for column, value in zip(key, values, strict=True))
        raise InputError(f"The table {name} has more than one row for {which}.")


def amounts(values: ArrayLike, what: str, most: float = np.inf) -> None:
    """Numbers from zero to `most`. Blanks are for the caller to judge."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers.") from None
    for wrong in numbers[(numbers < 0) | (numbers > most) | np.isinf(numbers)][:1]:
        allowed = "zero or more" if np.isinf(most) else f"from 0 to {most:g}"
        raise InputError(f"{what} must be {allowed}, not {wrong:g}.")


def column_amounts(table: pd.DataFrame, name: str, *columns: str, most: float = np.inf) -> None:
    """As `amounts`, for those of the columns that the table has."""
    for column in table.columns.intersection(list(columns)):
        amounts(table[column].dropna(), f"In the table {name}, {column}", most)


def whole_numbers(values: ArrayLike, what: str) -> None:
    amounts(values, what)
    numbers = np.asarray(values, dtype=float)
    for wrong in numbers[numbers != np.round(numbers)][:1]:
        raise InputError(f"{what} must be whole numbers, not {wrong:g}.")


def survival_by_age(survival: ArrayLike, ages: int) -> None:
    amounts(survival, "Survival", 1)
    if np.shape(survival) != (ages,) or not (np.asarray(survival) > 0).all():
        raise InputError(f"Survival needs one rate above zero for each of the {ages} ages.")


def choices(table: pd.DataFrame, name: str, column: str, allowed: Sequence[str]) -> None:
    """A misspelt choice would be left out, or taken for another. Blanks are for the caller."""
    for value in table[column].dropna().unique() if column in table else ():
        one_of(f"In the table {name}, {column}", value, allowed)


def part_of(table: pd.DataFrame, name: str, part: str, whole: str) -> None:
    refuse(name, more_than(table, part, whole))


def by_year(series: pd.Series, name: str) -> None:
    for year in series.index[series.index.duplicated()][:1]:
        raise InputError(f"{name} has more than one value for {year}.")


def yes_or_no(value: object, name: str) -> None:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
