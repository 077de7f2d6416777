"""A few columns of a download that may run to millions of rows."""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError, Problem, warn
from analysis.stocks.columns import decimal_mark, decimal_votes
from analysis.stocks.grid import Grid, find_delimiter, read_grid
from analysis.stocks.layout import MAX_TITLE_ROWS, find_header, squeeze
from analysis.stocks.schema.base import Column
from analysis.stocks.text import read_bytes, unicode_encoding
from analysis.stocks.values import BadValue, cell_text, is_missing, parse_number

MAX_BYTES = 2_000_000_000
MAX_ROWS = 5_000_000
_STREAM_FROM_BYTES = 20_000_000


def expand_wildcards(paths: Sequence[Path]) -> list[Path]:
    """The files that patterns such as *.csv stand for, since Windows leaves that to the program."""
    found: list[Path] = []
    for path in paths:
        if path.exists() or not set(str(path)) & set("*?"):
            found.append(path)
            continue
        # Brackets are part of many a folder's name, and ~$ starts Excel's lock files.
        pattern = path.relative_to(path.anchor).as_posix().replace("[", "[[]")
        matches = sorted(Path(path.anchor).glob(pattern))
        files = [match for match in matches if match.is_file() and match.name[:2] != "~$"]
        if not files:
            raise InputError(Problem(str(path), "no file has such a name."))
        found += files
    return found


def read_records(
    paths: Sequence[Path] | Sequence[Grid],
    required: Sequence[str],
    optional: Sequence[str] = (),
    renamed: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """The named columns of the files' non-blank rows, as categories of the cells as they stand.

    Also `file`, `row`, the file's `delimiter`, and `ragged` for a row of the wrong length.
    An absent optional column is blank. `renamed` gives the later heading of a required column,
    which is read beside it: a file needs one of the two.
    """
    renamed = renamed or {}
    names = [*required, *optional, *renamed.values()]
    wanted = [(name, renamed.get(name, name)) for name in required]
    # Each distinct cell is kept once and stands in the table as a number, to save memory.
    ids: dict[Any, int] = defaultdict(count().__next__)
    files = {path.file if isinstance(path, Grid) else str(path): path for path in paths}
    parts = [_read_file(file, path, wanted, names, ids) for file, path in files.items()]
    records = pd.concat(parts, ignore_index=True)
    if records.empty:
        raise InputError(*(Problem(file, "the file has no rows of data.") for file in files))
    cells = np.array(list(ids), dtype=object)
    for name in ("file", "delimiter", *names):
        codes, used = pd.factorize(records[name].to_numpy())
        records[name] = pd.Categorical.from_codes(codes, pd.Index(cells[used], object))
    return _without_headings(records, names, renamed)


def _without_headings(
    records: pd.DataFrame, names: list[str], renamed: Mapping[str, str]
) -> pd.DataFrame:
    """Downloads pasted end to end repeat their headings, and may differ in their columns."""
    alike = {squeeze(new): squeeze(old) for old, new in renamed.items()}
    known = set(map(squeeze, names))
    again = pd.Series(False, index=records.index)
    for name in names[:4]:  # one heading may have moved, but hardly all
        again |= records[name].isin(
            [c for c in records[name].cat.categories if squeeze(c) in known]
        )
    if not again.any():
        return records
    for i, row in records[again].iterrows():
        found = {squeeze(name): squeeze(row[name]) for name in names if row[name] != ""}
        if row["ragged"] or any(alike.get(a, a) != alike.get(b, b) for a, b in found.items()):
            cause = "the headings start again here, with other columns than at the top."
            remedy = "Give each download as a file of its own."
            raise InputError(problem_at(records, i, cause, remedy))
    return records[~again].reset_index(drop=True)


def problem_at(
    records: pd.DataFrame, i: object, cause: str, remedy: str, column: str | None = None
) -> Problem:
    """A fault in one record, named by its file and row."""
    file, row = records.loc[[i], ["file", "row"]].iloc[0]
    return Problem(file, cause, remedy, int(row), column)


def convert(cells: pd.Series, parse: Callable[[Any], Any], dtype: Any = object) -> pd.Series:
    """Apply a function to a categorical column, once for each distinct cell."""
    values = np.array([parse(cell) for cell in cells.cat.categories], dtype=dtype)
    return pd.Series(values[cells.cat.codes], index=cells.index, dtype=dtype)


def texts(cells: pd.Series) -> pd.Series:
    """Cells as tidy text, with "" for those that are missing."""
    return convert(cells, lambda cell: "" if is_missing(cell, text=True) else cell_text(cell))


def numbers(records: pd.DataFrame, name: str, *, whole: bool = False) -> pd.Series:
    """Numbers, with NaN for a missing cell and -1 for one that cannot be a count or amount."""
    result = pd.Series(np.nan, index=records.index)
    column = Column(name, "count" if whole else "number", "")
    for _, part in records[["file", "delimiter", name]].groupby("file", observed=True):
        cells = part[name].cat.remove_unused_categories()
        votes = decimal_votes(cells.cat.categories, column)
        mark = decimal_mark(votes, votes, part["delimiter"].iloc[0])
        result[part.index] = convert(cells, partial(_number, decimal=mark, whole=whole), float)
    return result


def _number(cell: Any, decimal: str | None, whole: bool) -> float:
    if is_missing(cell):
        return np.nan
    try:
        value = parse_number(cell, decimal)
    except BadValue:
        return -1
    return -1 if value < 0 or (whole and value % 1) else value


def _read_file(
    file: str,
    path: Path | Grid,
    required: list[tuple[str, str]],
    names: list[str],
    ids: dict[Any, int],
) -> pd.DataFrame:
    delimiter, rows = _open(path)
    head = list(islice(rows, MAX_TITLE_ROWS + 1))
    top = find_header(Grid(file, head), [name for name, _ in required])
    if top is None:
        raise InputError(Problem(file, "the file is empty."))
    places = _places(head[top], required, names, file, top + 1)
    width = len(head[top])
    table = None
    if isinstance(path, Path) and _is_long(path) and not top:
        table = _read_regular(path, delimiter, places, width, ids)
    if table is None:
        table = _read_rows(enumerate(chain(head[top + 1 :], rows), top + 2), places, width, ids)
    if len(table) >= MAX_ROWS:
        cause = f"the file has over {MAX_ROWS:,} rows."
        raise InputError(Problem(file, cause, "Download fewer tag codes."))
    absent = [name for name in names if name not in places]
    constants = {"file": file, "delimiter": delimiter} | dict.fromkeys(absent, "")
    return table.assign(**{name: np.int32(ids[value]) for name, value in constants.items()})


def _read_rows(
    rows: Iterator[tuple[int, list[Any]]], places: dict[str, int], width: int, ids: dict[Any, int]
) -> pd.DataFrame:
    pick = itemgetter(*places.values())
    lines: list[int] = []
    ragged: list[int] = []
    cells: list[int] = []
    for line, row in rows:
        if len(row) != width or not row[0]:
            if not any(map(cell_text, row)):
                continue
            if len(row) < width or row[width:] not in ([], [""]):
                ragged.append(line)
                row = row + [""] * width
        lines.append(line)
        cells.extend(map(ids.__getitem__, pick(row)))
        if len(lines) >= MAX_ROWS:
            break
    table = np.array(cells, dtype=np.int32).reshape(len(lines), len(places))
    return pd.DataFrame(table, columns=list(places)).assign(
        row=np.array(lines, dtype=int), ragged=np.isin(lines, ragged)
    )


def _read_regular(
    path: Path, delimiter: str, places: dict[str, int], width: int, ids: dict[Any, int]
) -> pd.DataFrame | None:
    """As `_read_rows` but faster, or None if any row is blank or ragged, which pandas hides."""
    encoding = unicode_encoding(read_bytes(path, MAX_BYTES, count=400))
    widths = set()
    with path.open(encoding=encoding, errors="replace") as file:
        for line in file:
            if '"' in line:  # a quoted cell may hold the delimiter
                widths = set(map(len, _stream(path, encoding, delimiter)))
                break
            widths.add(line.count(delimiter) + 1)
    if widths != {width}:
        return None
    names = sorted(places, key=places.__getitem__)
    parts = []
    with pd.read_csv(
        path,
        sep=delimiter,
        usecols=list(places.values()),
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        encoding=encoding,
        encoding_errors="replace",
        compression=None,
        nrows=MAX_ROWS,
        chunksize=100_000,
    ) as chunks:
        for chunk in chunks:
            part = {}
            for name, (_, cells) in zip(names, chunk.items(), strict=True):
                codes, distinct = pd.factorize(cells.to_numpy())
                part[name] = np.fromiter(map(ids.__getitem__, distinct), np.int32)[codes]
            parts.append(pd.DataFrame(part))
    table = pd.concat(parts, ignore_index=True)
    if (table == ids[""]).all(axis=1).any():
        return None
    return table[list(places)].assign(row=table.index + 2, ragged=False)


def _places(
    header: list[Any], required: list[tuple[str, str]], names: list[str], file: str, row: int
) -> dict[str, int]:
    headings = [squeeze(cell) for cell in header]
    missing = [
        name for name, later in required if not {squeeze(name), squeeze(later)} & {*headings}
    ]
    problems = []
    for name in names:
        times = headings.count(squeeze(name))
        if times > 1 or name in missing:
            cause = "two columns have this heading." if times else "this column is missing."
            remedy = "Check that this is the right file, with the columns it was downloaded with."
            problems.append(Problem(file, cause, remedy, row, name))
    if problems:
        raise InputError(*problems)
    return {name: headings.index(squeeze(name)) for name in names if squeeze(name) in headings}


def _is_long(path: Path) -> bool:
    """Whether it is a text file too long to be held whole."""
    zipped = read_bytes(path, MAX_BYTES, count=4) == b"PK\x03\x04"
    return not zipped and path.stat().st_size >= _STREAM_FROM_BYTES


def _open(path: Path | Grid) -> tuple[str, Iterator[list[Any]]]:
    if isinstance(path, Grid) or not _is_long(path):
        grid = path if isinstance(path, Grid) else read_grid(path)
        for notice in grid.notices:
            warn(str(notice))
        return grid.delimiter or "", iter(grid.rows)
    head = read_bytes(path, MAX_BYTES, count=200_000)
    encoding = unicode_encoding(head)
    delimiter = find_delimiter(head.decode(encoding, errors="replace"))
    return delimiter, _stream(path, encoding, delimiter)


def _stream(path: Path, encoding: str, delimiter: str) -> Iterator[list[str]]:
    # Files this long are recoveries, of which only codes and numbers are used: no accent matters.
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            yield from reader
        except csv.Error:
            cause = "a quotation mark is not closed where its cell ends."
            problem = Problem(str(path), cause, "Download the file again.", reader.line_num)
            raise InputError(problem) from None
