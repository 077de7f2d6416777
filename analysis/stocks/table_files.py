"""Find the file of each table of a stock folder, and read it."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.errors import InputError, Problem, did_you_mean
from analysis.stocks import misfit, newer, schema
from analysis.stocks.grid import Grid, is_workbook, read_grid, sheet_names
from analysis.stocks.guessing import UNKNOWN
from analysis.stocks.layout import first_rows, has_headings, squeeze
from analysis.stocks.mapping import Headings, read_mapped
from analysis.stocks.mapping_plan import BadMapping, Plan, make_plan
from analysis.stocks.reading import Context, as_problems, empty_table, table_from_grid
from analysis.stocks.schema.base import Table
from analysis.stocks.schema.mapping import TableMapping
from analysis.stocks.settings import SettingsFile

WORKBOOK = "tables.xlsx"
_LISTS = ("fisheries", "releases")
_USUAL = ("stock_recruit", "escapement")  # what a file of another name most often holds
_MOST_BYTES_GUESSED = 2_000_000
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

    def source(self, folder: Path) -> dict[str, Any]:
        """As `tables:` would name it."""
        file = self.path.relative_to(folder).as_posix()
        return {"file": file} | ({"sheet": self.sheet} if self.sheet else {})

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
    unread: list[newer.Unread] = field(default_factory=list)

    def pass_over_newer(self, asked_for: Collection[str]) -> None:
        """Turn the errors of `newer` tables and columns into cautions."""
        for name in [name for name in self.frames if name not in asked_for]:
            own = [problem for problem in self.problems if problem.file == self.files[name]]
            errors = [problem for problem in own if not problem.notice]
            if name not in newer.TABLES:
                own = errors = [error for error in errors if error.column in newer.COLUMNS]
            elif newer.is_laid_out(self.frames[name], own):
                continue
            if not errors:
                continue
            self.unread.append(newer.passed_over(name, errors))
            self.problems = [problem for problem in self.problems if problem not in own]
            self.problems += [replace(e, notice=True) for e in errors[:1] if "\n" in e.remedy]
            self.faults[name] = [fault for fault in self.faults[name] if fault not in own]
            if name in newer.TABLES:
                del self.files[name], self.frames[name]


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
    folder: Path, plans: dict[str, Plan | None], context: Context, stock_name: str
) -> Tables:
    """Every table of a folder. Files and sheets that will not be read are reported."""
    tables = Tables()
    places, strangers = _places(folder, plans, tables.problems)
    # The lists go first, since the other tables follow their spellings.
    for place in sorted(places, key=lambda place: place.name not in _LISTS):
        name, where = place.name, str(place)
        own = context if name == "stock_recruit" else replace(context, covariates=())
        frame, found, headings = _read(place, own, folder, stock_name)
        context.learn(frame)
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
            notice = name in newer.TABLES and not place.plan
            if notice:
                tables.problems = [p for p in tables.problems if p.file != where]
            tables.problems.append(Problem(where, cause, remedy, notice=notice))
            continue
        tables.files[name], tables.frames[name], tables.faults[name] = where, frame, errors
        if place.plan:
            tables.headings[name] = headings
    order = [place.name for place in places]
    tables.files = {name: tables.files[name] for name in order if name in tables.files}
    tables.frames = {name: tables.frames[name] for name in tables.files}
    for place in strangers:
        tables.problems += _stranger(place, folder, stock_name, tables.files.keys())
    for name in plans.keys() - {place.name for place in places}:
        tables.files[name] = str(folder / "stock.yml")  # unreadable, which is not absent
    return tables


def _read(
    place: _Place, context: Context, folder: Path, stock_name: str
) -> tuple[pd.DataFrame, list[Problem], Headings]:
    table, grid = schema.tables()[place.name], Grid(str(place), [])
    frame, headings = empty_table(table), Headings()
    try:
        grid = read_grid(place.path, place.sheet, partial(_fits, table, place.plan))
        if place.plan:
            frame, found, headings = read_mapped(grid, table, place.plan, context)
        else:
            frame, found = table_from_grid(grid, table, context)
    except InputError as error:
        found = as_problems(error, place.path)
    source = {} if place.plan else place.source(folder)
    with suppress(InputError):  # such as two columns with one heading, which is already said
        found = misfit.explain(grid, table, place.plan, source, stock_name, found)
    return frame, found, headings


def _fits(table: Table, plan: Plan | None, grid: Grid) -> bool:
    if plan is None or not plan.headings:
        return has_headings(table, grid)
    wanted = set(map(squeeze, plan.headings))
    return any(wanted <= set(map(squeeze, row)) for row in first_rows(grid).values())


def _table_name(stem: str) -> str:
    return re.sub(r"[\s-]+", "_", stem.strip().lower())


def _places(
    folder: Path, plans: dict[str, Plan | None], problems: list[Problem]
) -> tuple[list[_Place], list[_Place]]:
    """The files that are named for a table or that `tables:` points to; and the others."""
    found = list(_files(folder, problems))
    mapped = []
    for name, plan in plans.items():
        try:
            mapped += [_mapped_place(folder, name, plan, found)] if plan else []
        except InputError as error:
            problems += as_problems(error, folder / "stock.yml")
    # A faulty entry may have meant any of the files, so none is called a stranger.
    unsure = len(mapped) < len(plans)
    places, strangers = [], []
    for place in found:
        readers = [other.name for other in mapped if other.holds(place)]
        table = schema.tables().get(place.name)
        if place.name in readers or (place.name in plans and unsure):
            continue
        if table and place.path.suffix.lower() in _READ:
            if not readers or _reads_as(place, table):
                places.append(place)
        elif not readers and not unsure:
            strangers.append(place)
    return places + mapped, strangers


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


def _stranger(
    place: _Place, folder: Path, stock_name: str, present: Collection[str]
) -> list[Problem]:
    """What to say of a file or sheet that is not read."""
    if place.name in schema.tables():
        cause, notice = "this form is not read.", place.name in newer.TABLES
        return [Problem(str(place), cause, "Save it as CSV or xlsx.", notice=notice)]
    near = get_close_matches(place.name, schema.tables(), cutoff=0.7)
    if meant := [name for name in near if _reads_as(place, schema.tables()[name])]:
        remedy = f"Did you mean {meant[0]}? If it is not meant to be read, start its name with _."
        notice = meant[0] in newer.TABLES
        return [Problem(str(place), "no table has this name.", remedy, notice=notice)]
    if place.path.suffix.lower() == ".txt":
        return []
    wanted = [schema.tables()[name] for name in (*near[:1], *_USUAL) if name not in present]
    remedy = _offer(place, folder, stock_name, wanted) or did_you_mean(place.name, near)
    return [Problem(str(place), "no table has this name, so it is not read.", remedy, notice=True)]


def _reads_as(place: _Place, table: Table) -> bool:
    """Whether a file has the headings that a table needs."""
    try:
        fits = partial(has_headings, table)
        return fits(read_grid(place.path, place.sheet, fits))
    except InputError:
        return False


def _offer(place: _Place, folder: Path, stock_name: str, tables: list[Table]) -> str:
    """The lines that would read a file as the first of these tables that it seems to hold."""
    if not tables or place.path.stat().st_size > _MOST_BYTES_GUESSED:
        return ""
    with suppress(InputError):
        grid = read_grid(place.path, place.sheet)
        if (top := misfit.likely_header(grid)) is not None:
            for table in tables:
                entry = place.source(folder) | misfit.suggest(grid, top, table, stock_name)
                if UNKNOWN not in entry["columns"].values():
                    return misfit.lines_to_paste(table, entry)
    return ""
