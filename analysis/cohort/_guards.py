"""Checks on the arguments of the cohort estimators, for callers who bypass a stock folder."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.errors import InputError, did_you_mean
from analysis.words import join


def one_of(value: object, choices: Iterable[str], what: str) -> None:
    known = list(choices)
    if value not in known:
        hint = did_you_mean(str(value), known)
        raise InputError(f"{what} must be {join(known, 'or')}, not {value}. {hint}".rstrip())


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
