"""A declared table, from a file as its owner saved it."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.errors import InputError, Problem
from analysis.stocks.columns import (
    AMOUNTS,
    absent_column,
    decimal_mark,
    decimal_votes,
    mark_in_workbook,
    read_column,
)
from analysis.stocks.grid import Grid, read_grid
from analysis.stocks.layout import has_headings, is_total, locate
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.values import cell_text
from analysis.words import plural, spans

MAX_PROBLEMS = 100  # listed for one column; the rest are counted
DUPLICATE = "this is a duplicate of row"
# The columns by which one table refers to another, and what each of them names.
_SHARED = {
    name: name for name in ("fishery", "tag_code", "stratum", "area", "release_type", "reach")
} | {
    "tagged_reach": "reach",
    "tagged_in": "stratum",
    "recovered_in": "stratum",
}


@dataclass(frozen=True)
class Context:
    """What the rest of a stock folder says about one of its tables."""

    covariates: Collection[str] = ()  # further columns that stock.yml names
    names: dict[str, list[str]] = field(default_factory=dict)  # by column, as spelt elsewhere

    def learn(self, frame: pd.DataFrame) -> None:
        """Note the names in a table, so that later ones may give them in any case."""
        for column in frame.columns.intersection(_SHARED):
            known = self.names.setdefault(_SHARED[column], [])
            known += sorted(set(frame[column].dropna()) - set(known))

    def names_for(self, column: str) -> list[str]:
        return self.names.get(_SHARED.get(column, column), [])


def read_table(
    path: Path, table: Table, sheet: str | None = None
) -> tuple[pd.DataFrame, list[Problem]]:
    """Read a CSV file or worksheet, and report all its faults at once instead of raising.

    The index is the row number that Excel shows. Every declared column is present, followed by
    any extra ones. The frame is fit for use only if every problem is a notice.
    """
    try:
        return table_from_grid(read_grid(path, sheet, partial(has_headings, table)), table)
    except InputError as error:
        return empty_table(table), as_problems(error, path)


def empty_table(table: Table) -> pd.DataFrame:
    """Every declared column, and no rows."""
    return with_every_column(pd.DataFrame(index=pd.Index([], dtype="int64", name="row")), table)


def as_problems(error: InputError, path: Path) -> list[Problem]:
    """The error's problems, each with a file."""
    return [p if isinstance(p, Problem) else Problem(str(path), p) for p in error.problems]


def table_from_grid(
    grid: Grid, table: Table, context: Context | None = None
) -> tuple[pd.DataFrame, list[Problem]]:
    """As `read_table`, for cells already read. Raises `InputError` if they have no header."""
    context = context or Context()
    layout = locate(grid, table, context.covariates)
    sources = list(layout.columns.items())
    if table.key == ("fishery",):  # the list itself, where Net and NET may be two
        names = {c.name: as_typed(layout.rows, i) for i, c in sources if c.name == "fishery"}
        context = replace(context, names=names)
    series, problems = read_columns(grid, layout.rows, sources, context)
    rows = pd.Index(list(layout.rows), dtype="int64", name="row")
    read = {column.name: values for (_, column), values in zip(sources, series, strict=True)}
    frame = with_every_column(pd.DataFrame(read, index=rows), table)
    problems = [*grid.notices, *layout.problems, *problems]
    problems += key_problems(frame, table, read.keys(), problems, grid.file)
    frame, gaps = without_gaps(frame, table, problems, grid.file)
    return frame, abridge(problems + gaps)


def as_typed(rows: dict[int, list[Any]], position: int) -> list[str]:
    return [cell_text(row[position]) for row in rows.values()]


def read_columns(
    grid: Grid, rows: dict[int, list[Any]], sources: list[tuple[int, Column]], context: Context
) -> tuple[list[pd.Series], list[Problem]]:
    """The values at each position of these rows, read as the column that goes with it."""
    index = pd.Index(list(rows), dtype="int64", name="row")
    cells = {i: [row[i] for row in rows.values()] for i, _ in sources}
    votes = [decimal_votes(cells[i], column) for i, column in sources]
    all_votes: Counter[str] = sum(votes, Counter())
    series, problems = [], []
    for (i, column), own in zip(sources, votes, strict=True):
        decimal = decimal_mark(own, all_votes, grid.delimiter)
        if decimal is None and grid.delimiter is None:
            decimal = mark_in_workbook(cells[i])
        known = context.names_for(column.name)
        values, found = read_column(cells[i], index, column, decimal, grid.file, known)
        found += _merged_amounts(grid, index, i, column)
        series.append(values)
        problems += found
    return series, problems


def _merged_amounts(grid: Grid, rows: pd.Index, position: int, column: Column) -> list[Problem]:
    """A label belongs to each cell that it is merged over. An amount would be counted in each."""
    if column.kind not in AMOUNTS or column.name.endswith(("period", "occasion")):
        return []
    cause = "the cell is merged with another, so its share of the number is not known."
    remedy = "Unmerge them, and give each its own value."
    merged = sorted(i + 1 for i, j in grid.merged if j == position and i + 1 in rows)
    return [Problem(grid.file, cause, remedy, row, column.name) for row in merged]


def with_every_column(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The declared columns in their order, empty if they were not read, and then any others."""
    declared = {c.name: absent_column(frame.index, c) for c in table.columns if c.name not in frame}
    order = dict.fromkeys([*(column.name for column in table.columns), *frame.columns])
    return frame.assign(**declared)[list(order)]


def without_gaps(
    frame: pd.DataFrame, table: Table, found: list[Problem], file: str
) -> tuple[pd.DataFrame, list[Problem]]:
    """Leave out the years of a series that were not measured, and say which they are."""
    errors = [problem for problem in found if not problem.notice]
    notices = []
    for column in table.columns:
        if not column.gap:
            continue
        faulty = frame.index.astype(int).isin([problem.row for problem in errors])
        gaps = frame[column.name].isna() & frame[table.key[0]].notna() & ~faulty
        if gaps.any() and not (errors and frame[column.name].isna().all()):
            years = frame.loc[gaps, table.key[0]]
            which = plural(years.nunique(), "is left as a gap", "are left as gaps")
            cause = f"there is no value for {spans(years)}, which {which}."
            notices.append(Problem(file, cause, "", int(years.index[0]), column.name, notice=True))
            frame = frame[~gaps]
    return frame, notices


def key_problems(
    frame: pd.DataFrame, table: Table, read: Collection[str], found: list[Problem], file: str
) -> list[Problem]:
    """Rows that would be counted twice: repeated keys, and subtotals among their parts."""
    present = {column.name: column for column in table.columns if column.name in read}
    required = {column.name for column in table.columns if not column.optional}
    key = [name for name in table.key if name in present]
    if not key or (required & set(table.key)) - set(key):
        return []
    unread = [p.row for p in found if p.column in key and not p.notice]
    keys = frame.loc[~frame.index.astype(int).isin(unread), key]
    if "tag_code" in key and "brood_year" in key:
        # A code has one brood year, so a row that spells it out repeats one that does not.
        keys = keys.assign(brood_year=keys["brood_year"].mask(keys["tag_code"].notna()))
    problems = list(repeats(keys, file))
    for name in key:
        if present[name].kind == "text" and not present[name].choices:
            totals = [v for v in keys[name].dropna().unique() if is_total(v, present[name])]
            cause = "this looks like the total of other rows, which would be counted twice."
            for row in keys.index[keys[name].isin(totals)]:
                problems.append(Problem(file, cause, "Delete or rename it.", int(row), name))
    return problems


def repeats(keys: pd.DataFrame, file: str) -> Iterator[Problem]:
    first: dict[str, float] = {}
    for row, *cells in keys[keys.duplicated(keep=False)].itertuples():
        label = ", ".join(
            f"{name} {cell:g}" if isinstance(cell, float) else f"{name} {cell}"
            for name, cell in zip(keys.columns, cells, strict=True)
            if pd.notna(cell)
        ).replace(" 00:00:00", "")
        if first.setdefault(label, row) != row:
            cause = f"{DUPLICATE} {int(first[label])} ({label})."
            yield Problem(file, cause, "Delete one, or combine them in one row.", int(row))


def abridge(problems: list[Problem]) -> list[Problem]:
    """In order of row, with a count in place of the tail of any very long list."""
    counts: Counter[tuple[str | None, bool]] = Counter()
    kept = []
    for problem in sorted(problems, key=lambda problem: problem.row or 0):
        counts[problem.column, problem.notice] += 1
        if counts[problem.column, problem.notice] <= MAX_PROBLEMS:
            kept.append(problem)
    for (column, notice), count in counts.items():
        if count > MAX_PROBLEMS:
            cause = f"{count - MAX_PROBLEMS:,} more are not listed."
            kept.append(Problem(kept[0].file, cause, column=column, notice=notice))
    return kept
