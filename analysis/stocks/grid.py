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
_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_VALUE = re.compile(rb'r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*(?<!/)>.*?<v>([^<]*)</v>', re.S)
_NO_VALUE = re.compile(
    rb'r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


@dataclass(frozen=True)
class Grid:
    """`rows[i]` is the row that Excel numbers i + 1. Empty cells are "", and rows may be ragged."""

    file: str  # how messages name it
    rows: list[list[Any]]
    delimiter: str | None = None  # None for a worksheet
    notices: tuple[Problem, ...] = ()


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
            yield name, Grid(file, _sheet_rows(book, name, archive.read(parts[name]), file))


def find_delimiter(text: str) -> str:
    """The delimiter that cuts the most of the first lines into equally many cells."""
    lines = [line[:100_000] for line in text[:1_000_000].split("\n", 200)[:200]]

    def agreement(delimiter: str) -> tuple[int, int]:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(delimiter) for line in lines)
        return max(((count, width) for width, count in widths.items() if width), default=(0, 0))

    best = max("\t;,|", key=agreement)
    return best if agreement(best)[0] else ","


def _split(text: str, delimiter: str, file: str) -> list[list[str]]:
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


def _sheet_rows(book: CalamineWorkbook, name: str, xml: bytes, file: str) -> list[list[Any]]:
    # Calamine fills the whole rectangle, so one stray cell far away could exhaust memory.
    addresses = _ADDRESS.findall(xml)
    if addresses:
        width = max(map(_column_number, {letters for letters, _ in addresses}))
        _check_size(file, max(int(row) for _, row in addresses), width, 0)
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if left == right:  # a value merged down a column belongs to each of its rows
            for cells in rows[top + 1 : bottom + 1]:
                cells[left : left + 1] = rows[top][left : left + 1]
    # Calamine gives errors and uncalculated formulas as blanks, which would pass for "unknown".
    faults = _ERROR_VALUE.findall(xml) if b't="e"' in xml else []
    if b"</f>" in xml:
        faults += [(*place, b"#UNCALCULATED!") for place in _NO_VALUE.findall(xml)]
    for letters, number, value in faults:
        row, column = int(number), _column_number(letters)
        rows.extend([] for _ in range(row - len(rows)))
        rows[row - 1].extend([""] * (column - len(rows[row - 1])))
        rows[row - 1][column - 1] = value.decode()
    return rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
