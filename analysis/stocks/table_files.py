"""Find the file of each table of a stock folder, and read it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.errors import InputError, Problem, did_you_mean
from analysis.stocks import schema
from analysis.stocks.grid import Grid, is_workbook, read_grid, sheet_names
from analysis.stocks.layout import first_rows, has_headings, squeeze
from analysis.stocks.mapping import Headings, read_mapped
from analysis.stocks.mapping_plan import BadMapping, Plan, make_plan
from analysis.stocks.reading import Context, as_problems, empty_table, read_table, table_from_grid
from analysis.stocks.schema.base import Table
from analysis.stocks.schema.mapping import TableMapping
from analysis.stocks.settings import SettingsFile

WORKBOOK = "tables.xlsx"
_READ = (".csv", ".tsv", ".xlsx")
_LOOKS_LIKE_A_TABLE = (*_READ, ".txt", ".xls", ".xlsm", ".xlsb", ".ods")


@dataclass(frozen=True)
class _Place:
    """A file, or one sheet of it, and the table that it is read as."""

    name: str
    path: Path
    sheet: str | None = None
    plan: Plan | None = None

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.sheet}" if self.sheet else str(self.path)

    def holds(self, other: "_Place") -> bool:
        sheets = {sheet.casefold() for sheet in (self.sheet, other.sheet) if sheet}
        return len(sheets) < 2 and self.path.samefile(other.path)


@dataclass
class Tables:
    """What was read, by table."""

    files: dict[str, str] = field(default_factory=dict)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    faults: dict[str, list[Problem]] = field(default_factory=dict)
    headings: dict[str, Headings] = field(default_factory=dict)  # of the mapped ones
    problems: list[Problem] = field(default_factory=list)


def read_plans(file: SettingsFile) -> dict[str, Plan | None]:
    """The entries of `tables:`. A faulty one is None, and its faults join the file's."""
    entries = file.values.get("tables")
    plans: dict[str, Plan | None] = {}
    for key, entry in entries.items() if isinstance(entries, dict) else ():
        name, place = _table_name(str(key)), ("tables", str(key))
        if name not in schema.tables() or name in plans:
            cause = "it is given twice." if name in plans else "there is no such table."
            file.add(place, cause, "" if name in plans else did_you_mean(name, schema.tables()))
            continue
        plans[name] = None
        if mapping := file.parse(TableMapping, entry, place):
            try:
                plans[name] = make_plan(mapping, schema.tables()[name])
            except BadMapping as fault:
                file.add((*place, fault.args[0]), *fault.args[1:])
    return plans


def read_tables(
    folder: Path, plans: dict[str, Plan | None], covariates: Collection[str], stock_name: str
) -> Tables:
    """Every table of a folder. Files and sheets that will not be read are reported."""
    tables = Tables()
    places = _places(folder, plans, tables.problems)
    for place in places:
        name, where = place.name, str(place)
        context = Context(covariates if name == "stock_recruit" else ())
        frame, found, headings = _read(place, context)
        if place.plan and sum(str(other) == where for other in places) > 1:
            # One file feeds several tables, and each message must say which it is about.
            where = f"{place} (as {name})"
        if place.plan:
            found = [replace(p, file=where) if p.file == str(place) else p for p in found]
        tables.problems += found
        errors = [problem for problem in found if not problem.notice]
        if frame.empty and not errors:
            continue
        if name in tables.files:
            remedy = "Keep one. A file whose name starts with _ is not read."
            cause = f"{tables.files[name]} holds the same table."
            tables.problems.append(Problem(where, cause, remedy))
            continue
        tables.files[name], tables.frames[name], tables.faults[name] = where, frame, errors
        if place.plan:
            tables.headings[name] = headings
    for name in plans.keys() - {place.name for place in places}:
        tables.files[name] = str(folder / "stock.yml")  # unreadable, which is not absent
    return tables


def _read(place: _Place, context: Context) -> tuple[pd.DataFrame, list[Problem], Headings]:
    table = schema.tables()[place.name]
    try:
        grid = read_grid(place.path, place.sheet, partial(_fits, table, place.plan))
        if place.plan:
            return read_mapped(grid, table, place.plan, context)
        return *table_from_grid(grid, table, context), ()
    except InputError as error:
        return empty_table(table), as_problems(error, place.path), ()


def _fits(table: Table, plan: Plan | None, grid: Grid) -> bool:
    if plan is None or not plan.headings:
        return has_headings(table, grid)
    wanted = set(map(squeeze, plan.headings))
    return any(wanted <= set(map(squeeze, row)) for row in first_rows(grid).values())


def _table_name(stem: str) -> str:
    return re.sub(r"[\s-]+", "_", stem.strip().lower())


def _places(folder: Path, plans: dict[str, Plan | None], problems: list[Problem]) -> list[_Place]:
    """The files named for a table, and those that `tables:` points to."""
    found = list(_files(folder, problems))
    mapped = []
    for name, plan in plans.items():
        try:
            mapped += [_mapped_place(folder, name, plan, found)] if plan else []
        except InputError as error:
            problems += as_problems(error, folder / "stock.yml")
    # A faulty entry may have meant any of the files, so none is called a stranger.
    unsure = len(mapped) < len(plans)
    places = []
    for place in found:
        readers = [other.name for other in mapped if other.holds(place)]
        table = schema.tables().get(place.name)
        if place.name in readers or (place.name in plans and unsure):
            continue
        if table and place.path.suffix.lower() in _READ:
            if not readers or all(p.notice for p in read_table(place.path, table, place.sheet)[1]):
                places.append(place)
        elif not readers and not unsure:
            problems += _stranger(place)
    return places + mapped


def _files(folder: Path, problems: list[Problem]) -> Iterator[_Place]:
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        # Names starting with ~ are Excel's lock files; with _, the user's own side notes.
        if path.name[0] in "._~" or suffix not in _LOOKS_LIKE_A_TABLE or not path.is_file():
            continue
        if path.name.lower() != WORKBOOK:
            yield _Place(_table_name(path.stem), path)
            continue
        try:
            sheets = [sheet for sheet in sheet_names(path) if not sheet.startswith("_")]
            yield from (_Place(_table_name(sheet), path, sheet) for sheet in sheets)
        except InputError as error:
            problems += as_problems(error, path)


def _mapped_place(folder: Path, name: str, plan: Plan, found: list[_Place]) -> _Place:
    key = f"{folder / 'stock.yml'}, key tables.{name}"
    file, sheet = plan.mapping.file, plan.mapping.sheet
    if file is None:
        if not (own := [place for place in found if place.name == name]):
            raise InputError(Problem(key, f"the folder has no {name}.csv.", "Give its file."))
        path, sheet = own[0].path, sheet or own[0].sheet
    else:
        path = _in_any_case(folder, Path(file.replace("\\", "/")))
    if not path.is_file():
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        remedy = did_you_mean(path.name, others) or "Give its path from the stock folder."
        raise InputError(Problem(f"{key}.file", f"there is no file {path}.", remedy))
    if sheet and not is_workbook(path):
        raise InputError(Problem(f"{key}.sheet", f"{path} is not a workbook.", "Remove sheet."))
    return _Place(name, path, sheet, plan)


def _in_any_case(folder: Path, relative: Path) -> Path:
    """A path as Windows would find it, so that a folder made there opens anywhere."""
    for part in relative.parts:
        if not (folder / part).exists() and folder.is_dir():
            alike = [p.name for p in folder.iterdir() if p.name.casefold() == part.casefold()]
            part = alike[0] if len(alike) == 1 else part
        folder /= part
    return folder


def _stranger(place: _Place) -> list[Problem]:
    """What to say of a file or sheet that is not read."""
    if place.name in schema.tables():
        return [Problem(str(place), "this form is not read.", "Save it as CSV or xlsx.")]
    if hint := did_you_mean(place.name, schema.tables()):
        remedy = f"{hint} If it is not meant to be read, start its name with _."
        return [Problem(str(place), "no table has this name.", remedy)]
    if place.path.suffix.lower() == ".txt":
        return []
    return [Problem(str(place), "no table has this name, so it is not read.", notice=True)]
