"""The cells of a delimited text file or a worksheet, as Excel would show them."""

import csv
import datetime as dt
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from analysis.errors import InputError, Problem, did_you_mean
from analysis.stocks.text import decode, read_bytes

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 400_000_000

Cell = str | float | bool | dt.date | dt.time | dt.timedelta

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A cell with something in it, and not one that only has a format.
_ADDRESS = re.compile(
    rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!\s*(?:<v ?/>)?</(?:\w+:)?c>)'
)
_FORMULA_OR_ERROR = re.compile(
    rb"<(?:\w+:)?c ([^>]*)(?<!/)>\s*(<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>))?\s*"
    rb"(<(?:\w+:)?(?:v|is)\b[^>]*>([^<]*))?"
)
UNCALCULATED = "#UNCALCULATED!"


@dataclass(frozen=True)
class Grid:
    """`rows[i]` is the row that Excel numbers i + 1. Empty cells are "", and rows may be ragged."""

    file: str  # how messages name it
    rows: list[list[Any]]
    delimiter: str | None = None  # None for a worksheet
    notices: tuple[Problem, ...] = ()
    merged: frozenset[tuple[int, int]] = frozenset()  # the cells of a merge, but for its first


def read_grid(
    path: Path, sheet: str | None = None, wanted: Callable[[Grid], bool] = lambda _: True
) -> Grid:
    """Read a file by its content, not its name.

    Without `sheet`, a workbook's is the one named as the file, or else the only one `wanted`.
    """
    if is_workbook(path):
        return _choose_sheet(path, sheet, wanted)
    text, notices = decode(read_bytes(path), str(path))
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.I):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = find_delimiter(text)
    return Grid(str(path), _split(text, delimiter, str(path)), delimiter, tuple(notices))


def is_workbook(path: Path) -> bool:
    """Whether the file starts as Excel's do."""
    return read_bytes(path, count=4) in (_ZIP, _OLD_EXCEL)


def sheet_names(path: Path) -> list[str]:
    """A workbook's sheets, in order."""
    with _open_workbook(path) as (_, _, parts):
        return list(parts)


def read_sheets(path: Path, names: list[str] | None = None) -> Iterator[tuple[str, Grid]]:
    """Each of the named sheets (by default all), opening the workbook once."""
    with _open_workbook(path) as (book, archive, parts):
        folded = {name.strip().casefold(): name for name in parts}
        for asked in parts if names is None else names:
            name = asked if asked in parts else folded.get(asked.strip().casefold(), asked)
            if name not in parts:
                remedy = did_you_mean(name, parts) or f"Its sheets are {', '.join(parts)}."
                raise InputError(Problem(str(path), f"there is no sheet {name}.", remedy))
            file = f"{path}, sheet {name}"
            # Excel removes this request once it has calculated the workbook and saved it.
            pending = bool(
                re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
            )
            yield name, _sheet(book, name, archive.read(parts[name]), file, pending)


def find_delimiter(text: str) -> str:
    """The delimiter that cuts the most of the first lines into equally many cells."""
    lines = [line[:100_000] for line in text[:1_000_000].split("\n", 200)[:200]]

    def agreement(delimiter: str) -> tuple[int, int]:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(delimiter) for line in lines)
        return max(((count, width) for width, count in widths.items() if width), default=(0, 0))

    best = max("\t;,|", key=agreement)
    return best if agreement(best)[0] else ","


def _split(text: str, delimiter: str, file: str) -> list[list[str]]:
    # Excel saves every row that was ever formatted, as a line of delimiters.
    end = text.find("\n", len(text.rstrip(f'\n "{delimiter}')))
    text = text if end < 0 else text[: end + 1]
    _check_size(file, text.count("\n"), 0, text.count(delimiter))
    # Strict, or a quote left open would swallow the rest of the file.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        cause = "a quotation mark is not closed where its cell ends."
        if "field limit" in str(error):
            cause = f"a cell is over {csv.field_size_limit():,} characters long, or {cause}"
        remedy = "Remove the stray mark, or save the file again from Excel."
        raise InputError(Problem(file, cause, remedy, row=len(rows) + 1)) from None
    _check_size(file, len(rows), max(map(len, rows), default=0), 0)
    return rows


def _check_size(file: str, rows: int, columns: int, cells: int) -> None:
    for what, count, limit in (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", max(cells, rows * columns), MAX_CELLS),
    ):
        if count > limit:
            cause = f"the table spans {count:,} {what}; the limit is {limit:,}."
            raise InputError(Problem(file, cause, "Delete whatever is not part of the table."))


def _choose_sheet(path: Path, sheet: str | None, wanted: Callable[[Grid], bool]) -> Grid:
    sheets = read_sheets(path, None if sheet is None else [sheet])
    filled = {name: grid for name, grid in sheets if grid.rows}
    named = [name for name in filled if name.casefold() == path.stem.casefold()]
    if not named:
        filled = {name: grid for name, grid in filled.items() if wanted(grid)} or filled
    if len(filled) > 1 and not named:
        cause = f"several sheets hold data ({', '.join(islice(filled, 10))})."
        remedy = f"Name the one to be read {path.stem}, or give it as the sheet under tables."
        raise InputError(Problem(str(path), cause, remedy))
    return filled[(named or list(filled))[0]] if filled else Grid(str(path), [])


@contextmanager
def _open_workbook(
    path: Path,
) -> Iterator[tuple[CalamineWorkbook, zipfile.ZipFile, dict[str, str]]]:
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                cause = f"the workbook unpacks to over {MAX_UNPACKED_BYTES / 1e6:,.0f} MB."
                raise InputError(Problem(str(path), cause, "Save the table alone, as CSV."))
            parts = _sheet_parts(archive)
            yield CalamineWorkbook.from_filelike(io.BytesIO(data)), archive, parts
    except (CalamineError, zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError):
        cause = "this is not an .xlsx workbook, or it is damaged or has a password."
        remedy = "Open it in Excel and save it as .xlsx with no password."
        raise InputError(Problem(str(path), cause, remedy)) from None


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each worksheet is kept."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(v for k, v in sheet.attrib.items() if k.endswith("}id"))]
        if "chartsheets/" not in target:
            parts[sheet.attrib["name"]] = str(PurePosixPath("/xl") / target).lstrip("/")
    return parts


def _sheet(book: CalamineWorkbook, name: str, xml: bytes, file: str, pending: bool) -> Grid:
    # Calamine fills the whole rectangle, so one stray cell far away could exhaust memory.
    addresses = _ADDRESS.findall(xml)
    if addresses:
        width = max(map(_column_number, {letters for letters, _ in addresses}))
        _check_size(file, max(int(row) for _, row in addresses), width, 0)
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (row, column), value in _failed_formulas(xml, pending).items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = value
    merged = set()
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if top >= len(rows) or rows[top][left : left + 1] in ([], [""]):
            continue
        for i in range(top, min(bottom + 1, len(rows))):
            merged |= {(i, j) for j in range(left, min(right + 1, len(rows[i])))}
            if left == right:  # a label merged down a column belongs to each of its rows
                rows[i][left : left + 1] = rows[top][left : left + 1]
        merged.remove((top, left))
    return Grid(file, rows, merged=frozenset(merged))


def _failed_formulas(xml: bytes, pending: bool) -> dict[tuple[int, int], str]:
    """Errors, and formulas that no spreadsheet has calculated, by index of row and column.

    Calamine gives these as blanks or zeros, which would pass for "unknown" or "none". R's openxlsx
    and openpyxl save a formula with no value. XlsxWriter saves 0, and leaves the book `pending`.
    """
    if not re.search(rb'<(?:\w+:)?f[ >]| t="e"', xml):
        return {}
    failed, zeros, calculated = {}, [], set()
    for attributes, formula, element, value in _FORMULA_OR_ERROR.findall(xml):
        error = b't="e"' in attributes
        if not (formula or error) or not (at := re.search(rb'\br="([A-Z]+)(\d+)"', attributes)):
            continue
        place = int(at[2]) - 1, _column_number(at[1]) - 1
        empty_text = element and (b't="str"' in attributes or b't="inlineStr"' in attributes)
        if error and value:
            failed[place] = value.decode()
        elif not value and not empty_text:
            failed[place] = UNCALCULATED
        elif value == b"0":
            zeros.append(place)
        else:
            calculated.add(place[1])
    placeholders = [place for place in zeros if pending and place[1] not in calculated]
    return failed | dict.fromkeys(placeholders, UNCALCULATED)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
