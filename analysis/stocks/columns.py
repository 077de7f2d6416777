"""A column of cells as values of its declared kind, with every fault found on the way."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from statistics import median
from typing import Any

import pandas as pd

from analysis.errors import Problem, did_you_mean
from analysis.stocks import values
from analysis.stocks.grid import UNCALCULATED, Cell
from analysis.stocks.schema.base import Column
from analysis.stocks.values import BadValue, cell_text, quoted

WHOLE = ("year", "age", "count")
AMOUNTS = ("count", "number", "proportion")
NUMERIC = (*WHOLE, "number", "proportion")

_RANGES: dict[str, tuple[float, float]] = {
    "year": (1800, 2200),
    "age": (0, 10),
    "count": (0, 1e12),
    "proportion": (0, 1),
}
_DTYPES = {"text": "str", "tag_code": "str", "date": "datetime64[us]", "flag": "boolean"}
# Other ways to write a choice: initials, French, and the words of field forms.
_SYNONYMS = {
    "female": ("f", "femelle"),
    "male": ("m", "mâle"),
    "jack": ("j", "jk"),
    "unknown": ("u", "unk", "inconnu"),
    "all": ("both", "combined", "tous"),
}
_MOST_SPELLINGS = 20  # notices for one column
_PLAIN = re.compile(r"-?\d{1,15}(\.\d+)?", re.ASCII)
_EXCEL_ERROR = re.compile(r"#[A-Z/0]+[!?]")


def decimal_votes(cells: Iterable[Cell], column: Column) -> Counter[str]:
    """How many distinct cells can only have "." or "," as the decimal mark, or either ("?")."""
    votes: Counter[str] = Counter()
    if column.kind not in NUMERIC:
        return votes
    for cell in set(cells):
        if not isinstance(cell, str) or not ("." in cell or "," in cell):
            continue
        mark, other = ".," if "." in cell else ",."
        marks = values.decimal_marks(cell)
        if len(marks) == 1:
            votes[marks] += 1
        elif marks and column.kind == "proportion":
            votes[mark] += 1
        elif marks and column.kind in ("year", "count") and not cell.strip().endswith("000"):
            # A whole number has no decimals, but 12.345 may simply be a wrong one.
            votes[other if mark == "," else "?" + mark] += 1
        elif marks:
            votes["?" + mark] += 1
    return votes


def decimal_mark(own: Counter[str], file: Counter[str], delimiter: str | None) -> str | None:
    """The column's decimal mark, by its own evidence, the file's or the delimiter's; else None."""
    usual = {",": ".", ";": ","}.get(delimiter or "")
    for votes in (own, file):
        if votes["."] or votes[","]:
            mark = "." if votes["."] >= votes[","] else ","
            # One mistyped 1,23 must not turn a column of thousands into decimals.
            doubtful = mark == "," and usual == "." and own["?,"] > votes[","]
            return None if doubtful else mark
    # Only the point, among the files that use no semicolons, is a safe default.
    return "." if usual == "." or (usual is None and not own["?,"]) else None


def mark_in_workbook(cells: Iterable[Cell]) -> str | None:
    """Text such as 3,500 is thousands, unless the true numbers beside it are more like 3.5."""
    texts = [cell for cell in cells if isinstance(cell, str) and "," in cell]
    sizes = [abs(values.parse_number(text)) for text in texts if "." in values.decimal_marks(text)]
    numbers = [abs(cell) for cell in cells if isinstance(cell, int | float) and cell]
    small = sizes and numbers and median(numbers) < median(sizes) / 1000**0.5
    return None if small else "."


def read_column(
    cells: Sequence[Cell],
    rows: pd.Index,
    column: Column,
    decimal: str | None,
    file: str,
    known: Sequence[str] = (),
) -> tuple[pd.Series, list[Problem]]:
    """The values, missing wherever a cell is at fault. Each distinct cell is parsed once.

    `known` holds the names that the column may refer to, whose spelling it takes.
    """
    # To a dict True is 1, and a tick in a column of counts is not one fish.
    if bool in set(map(type, cells)):
        cells = [str(cell) if isinstance(cell, bool) else cell for cell in cells]
    distinct = dict.fromkeys(cells)
    parse = _parser(column, distinct, decimal)
    parsed: dict[Cell, Any] = {}
    faults = {}
    for cell in distinct:
        try:
            parsed[cell] = _read_cell(cell, column, parse)
        except BadValue as fault:
            parsed[cell], faults[cell] = None, fault
    problems = [
        Problem(file, faults[cell].cause, faults[cell].remedy, int(row), column.name)
        for row, cell in (zip(rows, cells, strict=True) if faults else ())
        if cell in faults
    ]
    named = column.kind in ("text", "tag_code")
    doubts = _unify(cells, parsed, known) if named else _doubts(parsed, column)
    for cell, cause, remedy in doubts:
        row = int(rows[cells.index(cell)])
        problems.append(Problem(file, cause, remedy, row, column.name, notice=True))
    whole = column.kind in WHOLE and not (column.optional or column.blank or faults)
    dtype = "int64" if whole else _DTYPES.get(column.kind, "float64")
    return pd.Series([parsed[cell] for cell in cells], index=rows, dtype=dtype), problems


def absent_column(rows: pd.Index, column: Column) -> pd.Series:
    """A column of the right type with nothing in it."""
    whole = column.kind in WHOLE and not (column.optional or column.blank or len(rows))
    dtype = "int64" if whole else _DTYPES.get(column.kind, "float64")
    return pd.Series([None] * len(rows), index=rows, dtype=dtype)


def _parser(column: Column, cells: Iterable[Cell], decimal: str | None) -> Callable[[Cell], Any]:
    if column.kind in NUMERIC:
        return partial(_number, column=column, decimal=decimal)
    if column.kind == "date":
        return partial(values.parse_date, orders=values.date_orders(cells))
    if column.kind == "text":
        return cell_text
    return values.parse_flag if column.kind == "flag" else values.parse_tag_code


def _read_cell(cell: Cell, column: Column, parse: Callable[[Cell], Any]) -> Any:
    text = cell_text(cell)
    for choice in column.choices:
        forms = (choice.lower(), f"{choice.lower()}s", *_SYNONYMS.get(choice, ()))
        if text.lower() in forms or (text[-1:].isalnum() and values.header_name(text) in forms):
            return choice
    if values.is_missing(cell, text=column.kind == "text"):
        if column.optional or column.blank or column.gap:
            return None
        cause = f"{quoted(cell)} stands where a value is needed." if text else "the cell is blank."
        raise BadValue(cause, "Fill it in, or delete the row.")
    if text == UNCALCULATED:
        remedy = "Open the file in Excel, let it recalculate (Ctrl+Alt+F9), and save it."
        raise BadValue("the cell holds a formula that has never been calculated.", remedy)
    if _EXCEL_ERROR.fullmatch(text):
        remedy = "Mend or recalculate the formula in Excel, and save again."
        raise BadValue(f"the cell holds the error {text}", remedy)
    if column.choices:
        remedy = did_you_mean(text, column.choices) or f"Use one of {', '.join(column.choices)}."
        raise BadValue(f"{quoted(cell)} is not one of this column's choices.", remedy)
    return parse(cell)


def _number(cell: Cell, column: Column, decimal: str | None) -> float:
    plain = decimal == "." and isinstance(cell, str) and _PLAIN.fullmatch(cell)
    value = float(plain[0]) if plain else values.parse_number(cell, decimal)
    percent = str(cell).rstrip().endswith("%")
    if column.kind in WHOLE:
        # Spreadsheet arithmetic leaves dust on whole numbers.
        if percent or abs(value - round(value)) > 1e-9:
            raise BadValue(f"{quoted(cell)} is not a whole number.", f"Correct it. {column.doc}")
        value = round(value)
    low, high = _RANGES.get(column.kind, (0, float("inf")))
    if column.minimum != 0:
        low = float("-inf") if column.minimum is None else column.minimum
    if column.maximum is not None:
        high = column.maximum
    if column.kind == "proportion" and high < value <= 100 and not percent:
        cause = f"{quoted(cell)} looks like a percentage, but a proportion belongs here."
        raise BadValue(cause, f"Write {value / 100:g} or {value:g}%, and check the whole column.")
    if not low <= value <= high:
        bound = f"below {low:g}" if value < low else f"above {high:g}"
        cause = f"{quoted(cell)} is {bound}, which is not possible here."
        remedy = "Write years in full." if column.kind == "year" else f"Correct it. {column.doc}"
        raise BadValue(cause, remedy)
    return value


def _doubts(parsed: dict[Cell, Any], column: Column) -> list[tuple[Cell, str, str]]:
    """The first cell of each sort that was read one way but might have been meant another."""
    doubts: dict[str, tuple[Cell, str, str]] = {}
    for cell, value in parsed.items():
        text = str(cell).strip()
        if column.kind in ("count", "number") and text in values.DASHES:
            if column.optional or column.blank or column.gap:
                cause = "dashes in this column were read as unknown, not as zero."
                doubts.setdefault("dash", (cell, cause, "Write 0 where none were found."))
        elif column.kind == "number" and text.endswith("%") and value is not None:
            doubts.setdefault("%", (cell, f"{quoted(cell)} was read as {value:g}.", ""))
    return list(doubts.values())


def spelling(name: str, known: Sequence[str]) -> str:
    """The known name that differs from this only in case or spacing, if there is just one."""
    alike = [other for other in known if _plain_name(other) == _plain_name(name)]
    return alike[0] if len(alike) == 1 else name


def _unify(
    cells: Sequence[Cell], parsed: dict[Cell, Any], known: Sequence[str]
) -> list[tuple[Cell, str, str]]:
    """Give each name its known or commonest spelling, in `parsed`, and list the changes."""
    counts = Counter(parsed[cell] for cell in cells if parsed[cell])
    usual: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        usual.setdefault(_plain_name(name), name)
    listed: dict[str, set[str]] = {}
    for name in known:
        listed.setdefault(_plain_name(name), set()).add(name)
    doubts = []
    for cell, name in parsed.items():
        if not name:
            continue
        # Where two known names differ only by case, case matters.
        meant, *rivals = listed.get(_plain_name(name)) or [usual[_plain_name(name)]]
        if meant != name and not rivals:
            parsed[cell] = meant
            cause = f'"{name}" was read as "{meant}".'
            doubts.append((cell, cause, "If they are not the same, give them distinct names."))
    return doubts[:_MOST_SPELLINGS]


def _plain_name(name: str) -> str:
    """Without case, spaces beside letters, or the marks that a spreadsheet adds to a tag number."""
    if re.fullmatch(r"(\d+|\d{1,3}(,\d{3})+)(\.0+)?", name):
        return name.partition(".")[0].replace(",", "")
    return re.sub(r"(?<!\d) | (?!\d)", "", name.casefold())
