"""The arithmetic that an entry of `tables:` may ask for. A sum is missing if any part is."""

import re
from dataclasses import replace

import pandas as pd

from analysis.errors import Problem
from analysis.stocks.columns import AMOUNTS, read_column
from analysis.stocks.layout import is_total
from analysis.stocks.reading import repeats
from analysis.stocks.schema.base import Column, Table

INDEPENDENT = "standard errors were combined as those of independent estimates."
# Numbers that are no count of anything, and so have no sum.
_NOT_ADDED = re.compile(
    r"length|index|fecundity|selectivity|correction|_per_|^q_|^sd$|_(low|upp)er"
)


def _power(name: str) -> int:
    return 2 if name == "se" else 1


def sum_columns(name: str, terms: list[pd.Series]) -> pd.Series:
    if len(terms) == 1:
        return terms[0]
    return (pd.concat(terms, axis=1) ** _power(name)).sum(axis=1, skipna=False) ** (
        1 / _power(name)
    )


def within_limits(
    values: pd.Series, column: Column, factor: float | None, file: str
) -> tuple[pd.Series, list[Problem]]:
    """The values times any factor. Computed values must be as possible as typed ones."""
    cells = ["" if pd.isna(value) else float(f"{value * (factor or 1):.15g}") for value in values]
    checked, problems = read_column(cells, values.index, replace(column, blank=True), ".", file)
    done = f"multiplied by {factor:g}" if factor else "added up"
    remedy = "Check the cell, and this table's entry in stock.yml."
    return checked, [replace(p, cause=f"once {done}, {p.cause}", remedy=remedy) for p in problems]


def standard_errors(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """From a variance or a coefficient of variation."""
    given = set() if table.extra else set(frame) - {column.name for column in table.columns}
    if "variance" in given:
        return frame.assign(se=frame["variance"] ** 0.5).drop(columns="variance")
    if "cv" in given:
        return frame.assign(se=frame["cv"] * frame["estimate"]).drop(columns="cv")
    return frame


def sum_rows(
    frame: pd.DataFrame, table: Table, parts: pd.Series, file: str
) -> tuple[pd.DataFrame, list[Problem]]:
    """One row for each key, at the first of its rows. `parts` names what each row is for."""
    key, heading = [name for name in table.key if name in frame], str(parts.name)
    parts = parts.str.casefold()
    problems = list(repeats(frame[key].assign(**{f"{heading} ": parts}), file))
    cause = "this looks like the total of other rows, which would be counted twice."
    problems += [
        Problem(file, cause, "List the parts to add under where.", int(row), heading)
        for row, part in parts.drop_duplicates().items()
        if is_total(part, None) or part in ("all", "combined", "sum")
    ]
    if problems or frame.empty or not key:
        return frame, problems
    groups = frame.groupby(key, dropna=False, sort=False).ngroup()
    whole = groups.map(groups.value_counts()) == parts.nunique()
    summed, kinds = frame.copy(), {column.name: column.kind for column in table.columns}
    for name in frame.columns.drop(key):
        if kinds.get(name) in ("count", "number") and not _NOT_ADDED.search(name):
            totals = (frame[name] ** _power(name)).groupby(groups).transform("sum", skipna=False)
            summed[name] = totals.where(whole) ** (1 / _power(name))
        elif name not in kinds and re.fullmatch(table.own_extras, name):
            summed = summed.drop(columns=name)
        else:
            same = frame[name].groupby(groups).transform("nunique", dropna=False) == 1
            summed[name] = frame[name].where(same)
            if kinds.get(name, "number") in (*AMOUNTS, "flag") and not same.all():
                cause = f"it differs from one {heading} to another, and cannot be added up."
                remedy = "Pick one with where."
                problems.append(Problem(file, cause, remedy, int(same.idxmin()), name))
    if "se" in frame and frame["se"].notna().any():
        problems.append(Problem(file, INDEPENDENT, column="se", notice=True))
    return summed[~groups.duplicated()], problems
