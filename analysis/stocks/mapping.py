"""A declared table, from a file in another layout, as an entry of `tables:` describes it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError, Problem
from analysis.stocks import reading
from analysis.stocks.columns import AMOUNTS, WHOLE, read_column, spelling
from analysis.stocks.grid import Grid
from analysis.stocks.layout import data_rows, extra_column, find_header, match_columns, squeeze
from analysis.stocks.mapping_plan import Part, Plan
from analysis.stocks.reading import Context
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.selection import find_heading, keep_rows, listed, positions
from analysis.stocks.values import cell_text, header_name
from analysis.words import plural

# The file's own headings by column, for each part of a wide table.
Headings = tuple[dict[str, str], ...]
# A wide row becomes several, indexed 5.000, 5.001 and so on: distinct, and still row 5.
_PART = 0.001


def heading_of(headings: Headings, row: float | None, column: str) -> str:
    """What the user's file calls a column, at this label of the table's index."""
    parts = headings if row is None else headings[round(row % 1 / _PART) :][:1]
    return listed(part.get(column, "") for part in parts) or column


def read_mapped(
    grid: Grid, table: Table, plan: Plan, context: Context
) -> tuple[pd.DataFrame, list[Problem], Headings]:
    """As `table_from_grid`, with the headings by which later messages name the columns."""
    top = header_row(grid, table, plan)
    if top is None:
        return reading.empty_table(table), [], ()
    named = positions(grid, top, plan.headings)
    grid = keep_rows(grid, top, plan.mapping.where)
    own, problems = _own_columns(grid, top, table, plan, set(named.values()), context)
    columns = plan.columns | {column.name: column for column in own.values()}
    header = [cell_text(cell) for cell in grid.rows[top]]
    places = [
        {name: [named[heading] for heading in some] for name, some in part.headings.items()}
        | {column.name: [i] for i, column in own.items()}
        for part in plan.parts
    ]
    headings = tuple(
        {name: " + ".join(header[i] for i in some) for name, some in part.items()}
        for part in places
    )
    _refuse_double_use(grid, top, plan, places)
    used = dict.fromkeys((name, i) for part in places for name in part for i in part[name])
    sources = [(i, _source(columns[name], header[i], plan)) for name, i in used]
    rows, found = data_rows(grid, top, dict(sources))
    names = {header[i]: context.names_for(name) for name, i in used}
    series, faults = reading.read_columns(grid, rows, sources, replace(context, names=names))
    read = dict(zip(used, series, strict=True))
    problems = [*grid.notices, *problems, *found, *faults]
    frames, empty = [], []
    for number, part in enumerate(plan.parts):
        values = {}
        for name, some in places[number].items():
            values[name] = _total(name, [read[name, i] for i in some])
            if name in plan.factors or len(some) > 1:
                scaled = values[name] * plan.factors.get(name, 1)
                column = replace(columns[name], name=headings[number][name], blank=True)
                values[name], found = _within_limits(scaled, column, plan.factors.get(name), grid)
                problems += found
        frames.append(_part_frame(values, part, number if plan.wide else None, context))
        cells = [read[name, i] for name in plan.wide for i in places[number].get(name, ())]
        if cells:
            empty += list(frames[-1].index[pd.concat(cells, axis=1).isna().all(axis=1)])
    frame = pd.concat(frames).sort_index()
    late: list[Problem] = []  # these name the table's columns, not yet the file's headings
    if plan.wide:
        frame = _without_blanks(frame, frame.index.isin(empty), plan, problems, late, grid.file)
    frame = _standard_errors(frame, table)
    if plan.mapping.sum_over:
        over = named[plan.mapping.sum_over]
        parts = pd.Series([cell_text(rows[int(row)][over]) for row in frame.index], frame.index)
        frame = _sum_rows(frame, table, columns, parts.rename(header[over]), late, grid.file)
    if any(len(part.get("se", ())) > 1 for part in places):
        late.append(Problem(grid.file, _INDEPENDENT, column="se", notice=True))
    present = list(frame.columns)
    frame = _typed(reading.with_every_column(frame, table), table)
    unread = [replace(p, column=table.key[0]) for p in faults] if table.key else []
    late += reading.key_problems(frame, table, present, unread, grid.file)
    frame, gaps = reading.without_gaps(frame, table, problems + late, grid.file)
    late += gaps
    problems += _incomplete(frame, table, headings, problems + late, grid.file)
    problems += [replace(p, column=p.column and heading_of(headings, None, p.column)) for p in late]
    return frame, reading.abridge(list(dict.fromkeys(problems))), headings


def header_row(grid: Grid, table: Table, plan: Plan) -> int | None:
    """Index of the row with the most of the headings that are to be read."""
    return find_header(grid, [*plan.headings, *(column.name for column in table.columns)])


def _own_columns(
    grid: Grid, top: int, table: Table, plan: Plan, taken: set[int], context: Context
) -> tuple[dict[int, Column], list[Problem]]:
    """The columns that are read under their own names, by position."""
    given = {name for part in plan.parts for name in (*part.headings, *part.constants)}
    given |= {"se"} if given & {"variance", "cv"} else set()
    rest = replace(table, columns=tuple(c for c in table.columns if c.name not in given))
    if plan.mapping.columns is None:
        # A heading that only picks rows is neither unused nor a covariate.
        wanted = {squeeze(name) for name in (*(c.name for c in rest.columns), *context.covariates)}
        header = [
            "" if (i in taken and squeeze(cell) not in wanted) else cell
            for i, cell in enumerate(grid.rows[top])
        ]
        rows = [*grid.rows[:top], header, *grid.rows[top + 1 :]]
        return match_columns(replace(grid, rows=rows), top, rest, context.covariates)
    columns = list(rest.columns)
    if table.extra:
        names = map(header_name, grid.rows[top])
        numbered = [name for name in names if name and re.fullmatch(table.own_extras, name)]
        further = {*context.covariates, *numbered} - given
        columns += [extra_column(table, name) for name in sorted(further)]
    mapped = positions(grid, top, (h for p in plan.parts for s in p.headings.values() for h in s))
    # A heading that was given another meaning does not also keep its own.
    optional = [column for column in rest.columns if column.optional]
    own, absent = {}, []
    for column in columns:
        position = find_heading(grid, top, column.name)
        if position is None and not column.optional:
            absent.append(column.name)
        elif position is not None and not (column in optional and position in mapped.values()):
            own[position] = column
    if absent:
        cause = f"nothing gives the {plural(len(absent), 'column')} {listed(absent)}."
        remedy = (
            f"In stock.yml, add {absent[0]}: HEADING to the columns of {table.name}. "
            f"The file's headings are {listed(map(cell_text, grid.rows[top]))}."
        )
        raise InputError(Problem(grid.file, cause, remedy, top + 1))
    return own, []


def _refuse_double_use(
    grid: Grid, top: int, plan: Plan, places: list[dict[str, list[int]]]
) -> None:
    """A heading named twice in a sum, or for two ages, would count its fish twice."""
    for name in places[0].keys() | set(plan.wide):
        used = [
            i for part in (places if name in plan.wide else places[:1]) for i in part.get(name, ())
        ]
        if twice := [i for i in used if used.count(i) > 1]:
            cause = f"stock.yml gives this heading twice for {name}."
            heading = cell_text(grid.rows[top][twice[0]])
            raise InputError(Problem(grid.file, cause, "Keep one.", top + 1, heading))


def _source(column: Column, heading: str, plan: Plan) -> Column:
    """How the cells under a heading are read, before they are added or change their units."""
    source = replace(column, name=heading, blank=column.blank or column.name in plan.wide)
    if column.name in plan.factors:
        return replace(source, kind="number", minimum=None, maximum=None)
    return source


_INDEPENDENT = "standard errors were combined as those of independent estimates."


def _total(name: str, terms: list[pd.Series]) -> pd.Series:
    """Missing if any term is."""
    if len(terms) == 1:
        return terms[0]
    power = 2 if name == "se" else 1
    return (pd.concat(terms, axis=1) ** power).sum(axis=1, skipna=False) ** (1 / power)


def _within_limits(
    values: pd.Series, column: Column, factor: float | None, grid: Grid
) -> tuple[pd.Series, list[Problem]]:
    """Computed values must be as possible as typed ones."""
    cells = ["" if pd.isna(value) else float(f"{value:.15g}") for value in values]
    checked, problems = read_column(cells, values.index, column, ".", grid.file)
    done = f"multiplied by {factor:g}" if factor else "added up"
    remedy = "Check the cell, and this table's entry in stock.yml."
    return checked, [replace(p, cause=f"once {done}, {p.cause}", remedy=remedy) for p in problems]


def _part_frame(
    values: dict[str, pd.Series], part: Part, number: int | None, context: Context
) -> pd.DataFrame:
    labels = {
        name: spelling(value, context.names_for(name)) if isinstance(value, str) else value
        for name, value in part.constants.items()
    }
    frame = pd.DataFrame(values).assign(**labels)
    return frame if number is None else frame.set_axis(frame.index + number * _PART)


def _without_blanks(
    frame: pd.DataFrame,
    empty: np.ndarray,
    plan: Plan,
    found: list[Problem],
    late: list[Problem],
    file: str,
) -> pd.DataFrame:
    """A blank cell of a wide table is a row that the long one would not have."""
    if any(plan.columns[name].blank or plan.columns[name].gap for name in plan.wide):
        return frame  # the table has its own way to say "unknown"
    faulty = frame.index.astype(int).isin([p.row for p in found if not p.notice])
    blank = empty & ~faulty
    if n := int(blank.sum()):
        cause = f"{n:,} {plural(n, 'cell', 'cells')} without a value, from this row on, "
        cause += f"{plural(n, 'is', 'are')} left out. Among counts, that is the same as none."
        row = int(frame.index[blank][0])
        late.append(Problem(file, cause, "", row, plan.wide[0], notice=True))
    return frame[~blank]


def _standard_errors(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.extra is None and all(c.name not in ("variance", "cv") for c in table.columns):
        if "variance" in frame:
            return frame.assign(se=frame["variance"] ** 0.5).drop(columns="variance")
        if "cv" in frame:
            return frame.assign(se=frame["cv"] * frame["estimate"]).drop(columns="cv")
    return frame


def _sum_rows(
    frame: pd.DataFrame,
    table: Table,
    columns: dict[str, Column],
    parts: pd.Series,
    late: list[Problem],
    file: str,
) -> pd.DataFrame:
    """One row for each key, at the first of its rows. A sum that lacks any part is missing."""
    key = [name for name in table.key if name in frame]
    folded = parts.str.casefold()
    repeats = list(reading.repeats(frame[key].assign(**{f"{parts.name} ": folded}), file))
    if repeats or frame.empty or not key:
        late += repeats
        return frame
    groups = frame.groupby(key, dropna=False, sort=False).ngroup()
    whole = groups.map(groups.value_counts()) == folded.nunique()
    summed = frame.copy()
    for name in frame.columns.drop(key):
        values, column = frame[name], columns[name]
        if (
            column.kind in ("count", "number")
            and column in table.columns
            and not _MEAN.search(name)
        ):
            power = 2 if name == "se" else 1
            totals = (values**power).groupby(groups).transform("sum", skipna=False) ** (1 / power)
            summed[name] = totals.where(whole)
        else:
            same = values.groupby(groups).transform("nunique", dropna=False) == 1
            summed[name] = values.where(same)
            if column.kind in AMOUNTS and not same.all():
                cause = f"it differs from one {parts.name} to another, and cannot be added up."
                late.append(Problem(file, cause, "Pick one with where.", int(same.idxmin()), name))
    if "se" in frame and frame["se"].notna().any():
        late.append(Problem(file, _INDEPENDENT, column="se", notice=True))
    return summed[~groups.duplicated()]


_MEAN = re.compile(
    r"mean|^sd$|length|index|fecundity|selectivity|_per_|^q_|_lower|_upper|correction"
)


def _typed(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Whole numbers have the type that they would have from a file of their own."""
    types: dict[str, Any] = {}
    for column in table.columns:
        if column.kind in WHOLE:
            full = not (column.optional or column.blank or frame[column.name].isna().any())
            types[column.name] = "int64" if full else "float64"
    return frame.astype(types)


def _incomplete(
    frame: pd.DataFrame, table: Table, headings: Headings, found: list[Problem], file: str
) -> list[Problem]:
    """Values that are needed, and that a wide table or a sum of rows has left missing."""
    if not all(problem.notice for problem in found):
        return []
    cause, remedy = "a value is needed here, but part of it is missing.", "Fill it in."
    return [
        Problem(file, cause, remedy, int(row), heading_of(headings, row, column.name))
        for column in table.columns
        if not (column.optional or column.blank)
        for row in frame.index[frame[column.name].isna()]
    ]
