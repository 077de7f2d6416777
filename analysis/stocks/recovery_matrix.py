"""A matrix of stratified tag recoveries, laid out as for the program SPAS."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import InputError, Problem, raise_errors, warn
from analysis.stocks.grid import Grid, read_grid
from analysis.stocks.layout import squeeze
from analysis.stocks.reading import table_from_grid
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.values import cell_text, decimal_marks

MAX_STRATA = 60

_LAYOUT = (
    "Give a row for each release stratum: its name, its recoveries in each recovery stratum, and "
    "its tags never recovered. End with a row of the unmarked fish in each recovery stratum."
)
_REMARKS = re.compile(r"(remark|note|comment)s?")
_NOT_A_STRATUM = re.compile(r"totals?|sum|releases?|released|tagged|marked|year|id")


@dataclass(frozen=True, eq=False)
class RecoveryMatrix:
    """The arguments of `darroch`."""

    recovered: np.ndarray
    never_recovered: np.ndarray
    unmarked: np.ndarray
    pool_releases: list[object] | None
    pool_recoveries: list[object] | None


def read_recovery_matrix(path: Path) -> RecoveryMatrix:
    """The column never_recovered and the row unmarked are found by name, or else taken as last.

    A column named pool joins the rows that share a label, and a row named pool the columns that
    share a number.
    """
    grid = read_grid(path)
    frame, label = _read_frame(grid)
    names = frame.pop(label).fillna("").map(squeeze)
    row_pools = frame.pop("pool") if "pool" in frame else None
    never = next((c for c in frame if squeeze(c) == "neverrecovered"), frame.columns[-1])
    strata = frame.columns.drop(never)
    counts = frame[names != "pool"]
    if not 2 <= len(counts) <= MAX_STRATA + 1 or not 1 <= len(strata) <= MAX_STRATA:
        cause = f"there must be from 1 to {MAX_STRATA} strata of release and of recovery."
        raise InputError(Problem(grid.file, cause, _LAYOUT))
    last = next(iter(names.index[names == "unmarked"]), counts.index[-1])
    if counts.loc[last, never] > 0:
        cause = "this should be the row of unmarked fish, but it has tags never recovered."
        raise InputError(Problem(grid.file, cause, _LAYOUT, int(last), never))
    counts.loc[last, never] = 0
    if blanks := [cell for cell, blank in counts.isna().stack().items() if blank]:
        cause, remedy = "the cell is blank.", "Enter 0 if there were no fish."
        raise InputError(*(Problem(grid.file, cause, remedy, int(r), c) for r, c in blanks))
    marked = counts.drop(last)
    pool_row = frame.loc[names == "pool", strata]
    return RecoveryMatrix(
        recovered=marked[strata].to_numpy(float),
        never_recovered=marked[never].to_numpy(float),
        unmarked=counts.loc[last, strata].to_numpy(float),
        pool_releases=None if row_pools is None else _labels(row_pools[marked.index]),
        pool_recoveries=_labels(pool_row.iloc[0]) if len(pool_row) else None,
    )


def _read_frame(grid: Grid) -> tuple[pd.DataFrame, str]:
    """The cells under the file's own headings, and the heading of the strata's names."""
    top = next(
        (i for i, row in enumerate(grid.rows) if sum(map(bool, map(squeeze, row))) > 1), None
    )
    if top is None:
        raise InputError(Problem(grid.file, "there is no matrix of recoveries.", _LAYOUT))
    header = [cell_text(cell) for cell in grid.rows[top]]
    if all(decimal_marks(cell) for cell in header[1:] if cell):
        cause = "the first row should hold the column headings."
        remedy = "Head the columns stratum, recovery_1, recovery_2, ..., never_recovered."
        raise InputError(Problem(grid.file, cause, remedy, top + 1))
    # R leaves the heading of its row names empty.
    if "stratum" not in map(squeeze, header) and any(
        row and row[0] != "" for row in grid.rows[top:]
    ):
        header[0] = header[0] or "stratum"
    headings = ["pool" if squeeze(cell) == "pool" else cell for cell in header if squeeze(cell)]
    headings = [cell for cell in headings if not _REMARKS.fullmatch(squeeze(cell))] or headings
    label = next((cell for cell in headings if squeeze(cell) == "stratum"), headings[0])
    for heading in headings:
        if heading != label and _NOT_A_STRATUM.fullmatch(squeeze(heading)):
            cause = "this would be read as a recovery stratum."
            raise InputError(Problem(grid.file, cause, f"Delete it. {_LAYOUT}", top + 1, heading))
    columns = tuple(
        Column(name, "text" if name in (label, "pool") else "count", "", blank=True)
        for name in headings
    )
    named = squeeze(label) == "stratum"
    rows = [*grid.rows[:top], header, *grid.rows[top + 1 :]]
    frame, problems = table_from_grid(
        replace(grid, rows=rows), Table("matrix", "", columns, (label,) if named else ())
    )
    raise_errors(problems)
    if not named and all(map(decimal_marks, frame[label].dropna())):
        cause = "the first column holds only numbers, which may be names or recoveries."
        remedy = "Put the names of the release strata in a first column headed stratum."
        raise InputError(Problem(grid.file, cause, remedy, top + 1, label))
    for notice in problems:
        warn(str(notice))
    return frame, label


def _labels(pools: pd.Series) -> list[object]:
    """A stratum without a label stays on its own."""
    return [(name,) if pd.isna(label) else label for name, label in pools.items()]
