"""A declared table, from a file in another layout, as an entry of `tables:` describes it."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.errors import InputError, Problem
from analysis.stocks import reading, sums
from analysis.stocks.columns import WHOLE, spelling
from analysis.stocks.grid import Grid
from analysis.stocks.layout import (
    cells_under,
    data_rows,
    extra_column,
    find_header,
    match_columns,
    squeeze,
)
from analysis.stocks.mapping_plan import Plan
from analysis.stocks.reading import Context
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.selection import find_heading, keep_rows, listed, positions
from analysis.stocks.values import cell_text, decimal_marks, header_name
from analysis.words import plural

# The file's own headings by column, for each part of a wide table.
Headings = tuple[dict[str, str], ...]
Places = dict[str, list[int]]  # the positions of one part's headings, by column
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
    top = find_header(grid, [*plan.headings, *(column.name for column in table.columns)])
    if top is None or not any(any(map(cell_text, row)) for row in grid.rows[top + 1 :]):
        cause = f"it has no rows, though stock.yml reads {table.name} from it."
        raise InputError(Problem(grid.file, cause, "If it is a download, that may have failed."))
    where = plan.mapping.where
    positions(grid, top, plan.headings)  # every absent heading in one message
    found = _read(keep_rows(grid, top, where), top, table, plan, context)
    if any(problem.cause.startswith(reading.DUPLICATE) for problem in found[1]):
        # Two spellings of a value with the same years are two series, so here case matters.
        with suppress(InputError):
            return _read(keep_rows(grid, top, where, as_typed=True), top, table, plan, context)
    return found


def _read(
    grid: Grid, top: int, table: Table, plan: Plan, context: Context
) -> tuple[pd.DataFrame, list[Problem], Headings]:
    named, header = positions(grid, top, plan.headings), list(map(cell_text, grid.rows[top]))
    own, problems = _own_columns(grid, top, table, plan, set(named.values()), context)
    plan = replace(plan, columns=plan.columns | {column.name: column for column in own.values()})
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
    problems += [*grid.notices, *_passed_over(grid, top, plan, places, set(named.values()))]
    frame, found = _stacked(grid, top, table, plan, places, headings, context)
    problems += found
    frame = sums.standard_errors(frame, table)
    # These name the table's columns, and not yet the file's headings.
    late = _mixed_units(frame, plan, places, grid.file)
    if plan.mapping.sum_over:
        over = named[plan.mapping.sum_over]
        parts = [cell_text(grid.rows[int(row) - 1][over]) for row in frame.index]
        labels = pd.Series(parts, frame.index, dtype="str", name=header[over])
        frame, found = sums.sum_rows(frame, table, labels, grid.file)
        late += found
    present = list(frame.columns)
    frame = reading.with_every_column(frame, table)
    unread = [replace(p, column=table.key[0]) for p in problems] if table.key else []
    if all(problem.notice for problem in late):
        late += reading.key_problems(frame, table, present, unread, grid.file)
    frame, gaps = reading.without_gaps(frame, table, problems + late, grid.file)
    problems += _incomplete(frame, table, headings, problems + late, grid.file)
    for problem in late + gaps:
        column = problem.column and heading_of(headings, None, problem.column)
        problems.append(replace(problem, column=column))
    return _typed(frame, table), reading.abridge(list(dict.fromkeys(problems))), headings


def _stacked(
    grid: Grid,
    top: int,
    table: Table,
    plan: Plan,
    places: list[Places],
    headings: Headings,
    context: Context,
) -> tuple[pd.DataFrame, list[Problem]]:
    """A row for each row of the file and each part of a wide table."""
    header = list(map(cell_text, grid.rows[top]))
    used = dict.fromkeys((name, i) for part in places for name in part for i in part[name])
    sources = [(i, _source(plan.columns[name], header[i], plan)) for name, i in used]
    rows, problems = data_rows(grid, top, dict(sources))
    names = {header[i]: context.names_for(name) for name, i in used}
    if table.key == ("fishery",):  # the list itself, where Net and NET may be two
        names |= {header[i]: reading.as_typed(rows, i) for name, i in used if name == "fishery"}
    series, found = reading.read_columns(grid, rows, sources, replace(context, names=names))
    read, problems = dict(zip(used, series, strict=True)), problems + found
    frames, empty = [], []
    for number, part in enumerate(plan.parts):
        frame = pd.DataFrame(index=pd.Index(list(rows), dtype="int64", name="row"))
        for name, some in places[number].items():
            frame[name] = sums.sum_columns(name, [read[name, i] for i in some])
            if name in plan.factors or len(some) > 1:
                column = replace(plan.columns[name], name=headings[number][name])
                factor = plan.factors.get(name)
                frame[name], found = sums.within_limits(frame[name], column, factor, grid.file)
                problems += found
        for name, value in part.constants.items():
            named = isinstance(value, str)
            frame[name] = spelling(value, context.names_for(name)) if named else value
        if plan.wide:
            frame.index = frame.index + number * _PART
            cells = [read[name, i] for name in plan.wide for i in places[number].get(name, ())]
            empty += list(frame.index[pd.concat(cells, axis=1).isna().all(axis=1)])
        frames.append(frame)
    frame = pd.concat(frames).sort_index()
    # A blank cell of a wide table is a row that the long one would not have, unless the table
    # has its own way to say "unknown".
    if any(plan.columns[name].blank or plan.columns[name].gap for name in plan.wide):
        return frame, problems
    faulty = {problem.row for problem in problems if not problem.notice}
    if blank := sorted(row for row in empty if int(row) not in faulty):
        cause = (
            f"{len(blank):,} {plural(len(blank), 'cell')} without a value, from this one on, "
            f"{plural(len(blank), 'is', 'are')} left out. Among counts, that is the same as none."
        )
        heading = heading_of(headings, blank[0], plan.wide[0])
        problems.append(Problem(grid.file, cause, "", int(blank[0]), heading, notice=True))
    return frame.drop(blank), problems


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


def _refuse_double_use(grid: Grid, top: int, plan: Plan, places: list[Places]) -> None:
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


def _passed_over(
    grid: Grid, top: int, plan: Plan, places: list[Places], named: set[int]
) -> list[Problem]:
    """Next year's download may bring a new age, year or fishery, which the entry does not list."""
    header = list(map(cell_text, grid.rows[top]))
    shapes = [re.sub(r"\d+", "#", squeeze(heading)) for heading in header]
    several = {
        i
        for part in places
        for name, some in part.items()
        for i in some
        if name in plan.wide or len(some) > 1
    }
    alike = {shapes[i] for i in several}
    if "fishery" in map(str.lower, plan.mapping.across):  # any heading may name one
        own = {shapes[i] for part in places for some in part.values() for i in some}
        alike |= {shape for shape in shapes if shape and "total" not in shape} - own
    passed = [
        header[i]
        for i in sorted(set(range(len(header))) - named)
        if shapes[i] in alike
        and any(
            cell_text(cell) != "0" and decimal_marks(cell) for cell in cells_under(grid, top, i)
        )
    ]
    cause = f"there are also numbers under {listed(passed)}, which stock.yml does not read."
    remedy = "Add to the table's columns whatever belongs with the others."
    return [Problem(grid.file, cause, remedy, top + 1, notice=True)] if passed else []


def _mixed_units(frame: pd.DataFrame, plan: Plan, places: list[Places], file: str) -> list[Problem]:
    """What was assumed of the standard errors."""
    causes = [sums.INDEPENDENT] if any(len(part.get("se", ())) > 1 for part in places) else []
    unscaled = (
        "se" in frame and "cv" not in places[0] and not plan.factors.keys() & {"se", "variance"}
    )
    if "estimate" in plan.factors and unscaled:
        causes.append("the estimate is multiplied, but its precision is taken to be in fish.")
    return [Problem(file, cause, column="se", notice=True) for cause in causes]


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
