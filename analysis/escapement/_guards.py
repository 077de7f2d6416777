"""Checks on the arguments of the escapement estimators, for callers who bypass a stock folder."""

from collections.abc import Sequence

import pandas as pd

from analysis.cohort._guards import amounts, column_amounts, has_columns, no_repeats, one_of
from analysis.errors import InputError

__all__ = ["amounts", "column_amounts", "has_columns", "no_repeats", "one_of"]

SEXES = ("female", "male", "jack", "all")


def choices(table: pd.DataFrame, name: str, column: str, allowed: Sequence[str]) -> None:
    """A misspelt choice would be left out, or taken for another. Blanks are for the caller."""
    for value in table[column].dropna().unique() if column in table else ():
        one_of(value, allowed, f"In the table {name}, {column}")


def part_of(table: pd.DataFrame, name: str, part: str, whole: str) -> None:
    for some, all_ in table.loc[table[part] > table[whole], [part, whole]].to_numpy()[:1]:
        raise InputError(f"In the table {name}, {part} ({some:g}) is more than {whole} ({all_:g}).")


def by_year(series: pd.Series, name: str) -> None:
    for year in series.index[series.index.duplicated()][:1]:
        raise InputError(f"{name} has more than one value for {year}.")


def yes_or_no(value: object, name: str) -> None:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
