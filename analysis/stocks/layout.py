"""Where a table lies among a file's titles, notes, blank rows and totals."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from difflib import SequenceMatcher, get_close_matches
from itertools import islice
from typing import Any

from analysis.errors import InputError, Problem
from analysis.stocks import newer
from analysis.stocks.columns import AMOUNTS
from analysis.stocks.grid import Grid
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.values import cell_text, decimal_marks, header_name, is_missing, quoted

MAX_TITLE_ROWS = 50
NO_HEADINGS = "no row of column headings"

_TOTAL = re.compile(r"(grand |sub-? ?|sous-)?tota(l|ls|ux)( général)?:?", re.I)
_SUMMARY = re.compile(r".*\b(tota(l|ls|ux)|subtotal|sum|mean|average|somme|moyenne)\b.*", re.I)
_NOTE = re.compile(r"# |#$|(notes?|sources?) ?:", re.I)


@dataclass(frozen=True)
class Layout:
    """The table's own cells."""

    columns: dict[int, Column]  # by position in a row
    rows: dict[int, list[Any]]  # by Excel's row number, none shorter than the header
    problems: list[Problem]


def locate(grid: Grid, table: Table, declared: Collection[str] = ()) -> Layout:
    """Find the header, its columns and the rows under it. `declared` extra columns must be read."""
    top = find_header(grid, [column.name for column in table.columns])
    if top is None:
        return Layout({}, {}, [])
    columns, problems = match_columns(grid, top, table, declared)
    rows, found = data_rows(grid, top, columns)
    return Layout(columns, rows, problems + found)


def data_rows(
    grid: Grid, top: int, columns: dict[int, Column]
) -> tuple[dict[int, list[Any]], list[Problem]]:
    """Sort what follows the header into data, and rows that are left out with a notice."""
    header, problems = grid.rows[top], []
    rows = {n: row for n, row in enumerate(grid.rows[top + 1 :], top + 2) if _has_content(row)}
    for number, what in _other_rows(rows, header, columns).items():
        cause = f"{quoted(_first(rows.pop(number))[1])} marks {what}, which is left out."
        problems.append(Problem(grid.file, cause, row=number, notice=True))
    return rows, problems + _square(grid, header, rows)


def find_header(grid: Grid, names: list[str]) -> int | None:
    """Index of the first row to hold the most of these headings; None in an empty file."""
    wanted = set(map(squeeze, names))
    scores = {i: len(wanted & set(map(squeeze, row))) for i, row in first_rows(grid).items()}
    if any(scores.values()):
        top = max(scores, key=scores.__getitem__)
        _refuse_data_above(grid, top)
        return top
    if not scores:
        return None
    cause = f"{NO_HEADINGS} was found in the first {MAX_TITLE_ROWS + 1} rows."
    first = ", ".join(filter(None, map(cell_text, grid.rows[min(scores)])))[:200]
    remedy = f"The headings needed are among {', '.join(names)}, but the file starts: {first}."
    raise InputError(Problem(grid.file, cause, remedy))


def has_headings(table: Table, grid: Grid) -> bool:
    """Whether one of the first rows names every column that the table requires."""
    required = {squeeze(column.name) for column in table.columns if not column.optional}
    return any(required <= set(map(squeeze, row)) for row in first_rows(grid).values())


def first_rows(grid: Grid) -> dict[int, list[Any]]:
    """The rows that may be the header, by index."""
    filled = ((i, row) for i, row in enumerate(grid.rows) if _has_content(row))
    return dict(islice(filled, MAX_TITLE_ROWS + 1))


def _refuse_data_above(grid: Grid, top: int) -> None:
    """Sorting a sheet can move its header down, and the rows above would pass for titles."""
    width = sum(map(bool, map(cell_text, grid.rows[top])))
    for number, row in enumerate(grid.rows[:top], 1):
        cells = [text for text in map(cell_text, row) if text]
        wide = len(cells) >= max(2, width / 3) and not cells[0].endswith(":")
        if wide and any(map(decimal_marks, cells)):
            cause = f"this row looks like data, but is above the headings in row {top + 1}."
            remedy = "Move the headings to the top, or delete this row."
            raise InputError(Problem(grid.file, cause, remedy, number))


def squeeze(heading: Any) -> str:
    """What is left of a heading when case, spaces and punctuation are ignored."""
    return header_name(heading).replace("_", "")


def is_total(text: str, column: Column | None) -> bool:
    """Whether a name means "total", in a column that does not allow it."""
    return bool(_TOTAL.fullmatch(text)) and not (column and column.may_be_total)


def _has_content(row: list[Any]) -> bool:
    return bool("".join(map(str, row)).strip())


def _first(row: list[Any]) -> tuple[int, Any]:
    i = 0
    while not str(row[i]).strip():
        i += 1
    return i, row[i]


def match_columns(
    grid: Grid, top: int, table: Table, declared: Collection[str] = ()
) -> tuple[dict[int, Column], list[Problem]]:
    """The column that each heading names, by position, and what is amiss with the others."""
    own = {squeeze(column.name): column for column in table.columns}
    headings = {i: cell for i, cell in enumerate(grid.rows[top]) if squeeze(cell)}
    present = set(map(squeeze, headings.values()))
    absent = {key: column for key, column in own.items() if key not in present}
    extras = {squeeze(name): name for name in declared}
    columns: dict[int, Column] = {}
    problems = []

    def report(name: str, cause: str, remedy: str, notice: bool = False) -> None:
        problems.append(Problem(grid.file, cause, remedy, top + 1, name, notice))

    for i, heading in headings.items():
        key, name = squeeze(heading), cell_text(heading)
        words = key not in own and key not in extras and holds_words(grid, top, i)
        if any(key == squeeze(column.name) for column in columns.values()):
            report(name, "two columns have this heading.", "Delete or rename one.")
        elif key in own:
            columns[i] = own[key]
        elif key not in extras and (near := _near_miss(name, words, absent, table)):
            remedy = f"Did you mean {absent.pop(near).name}? If not, give it a distinct name."
            report(name, f"{table.name} has no such column.", remedy)
        elif table.extra and key not in extras and _is_idle(grid, top, i, table):
            report(name, "this column is empty, and is not used.", "", notice=True)
        elif table.extra and not words:
            columns[i] = extra_column(table, extras.get(key) or header_name(heading))
        elif table.extra:
            report(name, "this column holds text, and is not used.", "", notice=True)
        else:
            remedy = f"The columns read are {', '.join(c.name for c in table.columns)}."
            report(name, "this column is not used.", remedy, notice=True)
    for column in absent.values():
        if not column.optional:
            report(column.name, "this column is missing.", f"Add it. {column.doc}")
    return columns, problems


def extra_column(table: Table, name: str) -> Column:
    """A further column of a table that takes them, such as a covariate."""
    assert table.extra
    return replace(table.extra, name=name, optional=True)


def cells_under(grid: Grid, top: int, position: int) -> list[Any]:
    """The filled cells of a column."""
    cells = (row[position] for row in grid.rows[top + 1 :] if position < len(row))
    return [cell for cell in cells if cell != ""]


def holds_words(grid: Grid, top: int, position: int) -> bool:
    """Whether most of a column is text, unlike a column of numbers with a few slips in it."""
    sample = [cell for cell in cells_under(grid, top, position)[:1000] if not is_missing(cell)]
    # A formula that failed, such as #DIV/0!, was meant as a number.
    numbers = sum(bool(decimal_marks(cell)) or str(cell).endswith("!") for cell in sample)
    return numbers < len(sample) / 2


def _is_idle(grid: Grid, top: int, position: int, table: Table) -> bool:
    """Whether a column, such as one for comments, has nothing in it though the table has rows."""
    own = re.fullmatch(table.own_extras, header_name(grid.rows[top][position]))
    filled = any(map(_has_content, grid.rows[top + 1 :]))
    return filled and not own and not cells_under(grid, top, position)


def _near_miss(heading: str, words: bool, absent: dict[str, Column], table: Table) -> str | None:
    """The absent column that a heading misspells, or gives with units."""
    unitless = re.sub(r"\(.*\)|%", "", heading)
    for key in get_close_matches(squeeze(unitless), absent, cutoff=0.85 if table.extra else 0.78):
        column = absent[key]
        if column.name in newer.COLUMNS:
            continue
        if words and column.optional and column.kind in AMOUNTS:
            continue  # observer is not observed
        # What the two share says nothing: release_year is not release_type.
        given, meant = squeeze(unitless), key
        for word in column.name.split("_"):
            if word in given:
                given, meant = given.replace(word, "", 1), meant.replace(word, "", 1)
        if not (given and meant) or SequenceMatcher(None, given, meant).ratio() >= 0.6:
            return key
    return None


def _other_rows(
    rows: dict[int, list[Any]], header: list[Any], columns: dict[int, Column]
) -> dict[int, str]:
    """Totals, notes and repeated headers, by row number."""
    found = {}
    headings = [squeeze(cell) for cell in header]
    labels: dict[tuple[int, Any], str] = {}
    for number, row in rows.items():
        first = _first(row)
        if first not in labels:
            labels[first] = _label(*first, columns.get(first[0]), headings)
        label = labels[first]
        if not label:
            continue
        if label == "header":
            if [squeeze(cell) for cell in row] == headings:
                found[number] = "a repeated header"
        elif label == "total":
            found[number] = "a total or summary row"
        elif not any(re.fullmatch(r"[\d.,% ]+", cell_text(cell)) for cell in row):
            found[number] = "a note"
    return found | _footnotes(rows, columns)


def _label(position: int, cell: Any, column: Column | None, headings: list[str]) -> str:
    """What a row's first filled cell suggests it is, if not data."""
    text = cell_text(cell)
    if not isinstance(cell, str) or text.isdecimal():
        return ""
    if column and text.lower() in map(str.lower, column.choices):
        return ""
    if squeeze(text) in headings[position : position + 1]:
        return "header"
    if _NOTE.match(text):
        return "note"
    if column is None or column.kind == "text":
        return "total" if is_total(text, column) else ""
    return "total" if _SUMMARY.fullmatch(text) else ""


def _footnotes(rows: dict[int, list[Any]], columns: dict[int, Column]) -> dict[int, str]:
    """Lone phrases that end the file, set off from the table by a blank row."""
    if sum(not column.optional for column in columns.values()) < 2:
        return {}
    found: dict[int, str] = {}
    pending = []
    for number in reversed(rows):
        cells = [text for text in map(cell_text, rows[number]) if text]
        if len(cells) != 1 or not re.search(r"[^\W\d]{3}", cells[0]):
            break
        pending.append(number)
        if number - 1 not in rows:
            found = dict.fromkeys(pending, "a note")
    return found


def _square(grid: Grid, header: list[Any], rows: dict[int, list[Any]]) -> list[Problem]:
    """Pad short rows, and drop and report long ones, whose cells may have slid sideways."""
    named = [i for i, cell in enumerate(header) if squeeze(cell)]
    width = named[-1] + 1
    lengths = Counter(map(len, rows.values()))
    # Some programs end every row of data, but not the header, with a delimiter.
    usual = max(len(header), min(lengths, default=0)) if grid.delimiter else float("inf")
    problems, short = [], []
    for number, row in list(rows.items()):
        if len(row) < width:
            short.append(number)
            row.extend([""] * (width - len(row)))
        elif len(row) > usual or (len(row) > width and _has_content(row[width:])):
            remedy = "Give each column a heading"
            if grid.delimiter:
                remedy += f", and put quotation marks round a value containing {grid.delimiter!r}"
            cause = "this row has more cells than there are headings."
            problems.append(Problem(grid.file, cause, f"{remedy}.", number))
            del rows[number]
    if short and grid.delimiter:
        which = "this row has" if len(short) == 1 else f"this row and {len(short) - 1:,} more have"
        cause = f"{which} fewer cells than there are headings."
        remedy = "The last cells were taken as blank; check that none is missing before them."
        problems.append(Problem(grid.file, cause, remedy, short[0], notice=True))
    for i in sorted(set(range(width)) - set(named)):
        if any(cell_text(row[i]) for row in rows.values()):
            cause = f"column number {i + 1} has no heading and is not used."
            problems.append(Problem(grid.file, cause, notice=True))
    return problems
