"""What one cell means. Each parser raises `BadValue` where it would otherwise have to guess."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable

import yaml

from analysis.stocks.grid import Cell

DASHES = frozenset("-–—")
_MISSING_TEXT = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "\\n", *DASHES})
_MISSING = _MISSING_TEXT | {"n.a.", "nd", "n.d.", "n/d", "s.o.", "none", "missing", ".", "--", "?"}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "vrai", "oui"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "faux", "non"), False),
}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_MONTHS = [
    "january janvier",
    "february février fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august août aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december décembre decembre",
]
_TIME = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M|Z|UTC|[+-]\d\d:?\d\d)?$", re.I)
DATE_ORDERS = ("ymd", "dmy", "mdy")


class BadValue(ValueError):
    """A cell that cannot be read; the caller knows where it is."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


def cell_text(cell: Cell) -> str:
    """The cell as text, without stray spaces or the wrappers that stop Excel from changing it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = " ".join(str(cell).split())
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return text[1:] if re.match(r"'([=+@-]|[\d.]+$)", text) else text


def quoted(cell: Cell) -> str:
    """The cell as a message shows it."""
    text = cell_text(cell)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}..."'


def header_name(cell: Cell) -> str:
    """A heading in lower snake case. A percent sign is kept as a word, since it changes units."""
    return "_".join(re.findall(r"[^\W_]+", cell_text(cell).replace("%", " percent ").lower()))


def is_missing(cell: Cell, *, text: bool = False) -> bool:
    """Whether the cell is blank or spells "not available". Fewer spellings count among names."""
    return isinstance(cell, str) and cell_text(cell).lower() in (
        _MISSING_TEXT if text else _MISSING
    )


def decimal_marks(cell: Cell) -> str:
    """The decimal marks under which the cell is a number: ".", ",", both or neither."""
    text = _number_text(cell)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def parse_number(cell: Cell, decimal: str | None = ".") -> float:
    """A finite number; 12% is 0.12. With `decimal` None, 1,234 and 1.234 are both refused."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    text, marks = _number_text(cell), decimal_marks(cell)
    if not marks:
        remedy = "Give one number, with no units or notes."
        if text.startswith("#"):
            remedy = "Mend or recalculate the formula in Excel, and save again."
        raise BadValue(f"{quoted(cell)} is not a number.", remedy)
    if decimal is None and len(marks) == 2 and re.search("[.,]", text):
        cause = f"the mark in {quoted(cell)} could separate either thousands or decimals."
        raise BadValue(cause, "Write it with no thousands separator, or with a fourth decimal.")
    if decimal is not None and decimal not in marks:
        cause = f'{quoted(cell)} does not fit the decimal mark "{decimal}" of the other numbers.'
        raise BadValue(cause, "Use one decimal mark throughout.")
    mark = decimal or marks[0]
    digits = re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", ".")
    value = float(digits)
    if not math.isfinite(value):
        raise BadValue(f"{quoted(cell)} is too large.", "Correct the number.")
    # Fifteen digits, so that 14.3% is the very same number as 0.143.
    return float(f"{value / 100:.15g}") if cell_text(cell).endswith("%") else value


def _number_text(cell: Cell) -> str:
    return cell_text(cell).replace("−", "-").removesuffix("%").rstrip()


def parse_flag(cell: Cell) -> bool:
    """Yes or no, in English, French or digits."""
    try:
        return _FLAGS[re.sub(r"[.,]0+$", "", cell_text(cell).lower())]
    except KeyError:
        raise BadValue(f"{quoted(cell)} is neither yes nor no.", "Write yes or no.") from None


def parse_tag_code(cell: Cell) -> str:
    """A coded-wire tag code without separators, and with the zeros that a spreadsheet dropped.

    Numeric codes are pairs of digits, at least three pairs as a rule, so 25958 is 025958 and
    501030207 is 0501030207. Codes with letters stay as they are.
    """
    text = cell_text(cell)
    remedy = "Format the column as text, and enter the code again."
    if re.fullmatch(r"\d\d([-/ .]\d\d){2,5}|\d[-/](3[2-9]|[4-9]\d)[-/]\d\d", text):
        text = re.sub(r"\D", "", text)
    elif re.fullmatch(r"\d{1,4}[-/](\d\d?|[A-Za-z]{3})[-/]\d{1,4}( [\d:]+)?", text):
        raise BadValue(f"tag code {quoted(cell)} seems to have been turned into a date.", remedy)
    elif re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+(\.0+)?|\d+[.,]0{1,2}|\d+\.0+", text):
        text = re.sub(r"\D", "", re.sub(r"\.0+$|,0{1,2}$", "", text))
    elif re.fullmatch(r"\d+[.,]\d+([eE][+-]?\d+)?|\d+[eE]\+\d+", text):
        raise BadValue(f"tag code {quoted(cell)} has been rounded like a number.", remedy)
    if not text.isdecimal() or (text.startswith("0") and len(text) % 2 == 0):
        return text
    return text.zfill(max(6, len(text) + len(text) % 2))


def date_orders(cells: Iterable[Cell]) -> tuple[str, ...]:
    """The orders of year, month and day that fit the most dates of a column."""
    readings = [_date_readings(cell) for cell in cells]
    fits = {order: sum(order in reading for reading in readings) for order in DATE_ORDERS}
    return tuple(order for order in DATE_ORDERS if fits[order] == max(fits.values()))


def parse_date(cell: Cell, orders: tuple[str, ...] = DATE_ORDERS) -> dt.date:
    """A date, provided that all of `orders` that can read it agree."""
    readings = _date_readings(cell)
    dates = sorted({readings[order] for order in orders if order in readings})
    remedy = "Write dates as year-month-day, such as 2010-09-25."
    if len(dates) > 1:
        raise BadValue(f"{quoted(cell)} could be {dates[0]} or {dates[1]}.", remedy)
    if not dates:
        fault = "is not in the same order as the other dates" if readings else "is not a date"
        raise BadValue(f"{quoted(cell)} {fault}.", remedy)
    return dates[0]


def _date_readings(cell: Cell) -> dict[str, dt.date]:
    """The date under each order that gives one. A date that spells itself out fits every order."""
    text = _TIME.sub("", cell_text(cell)).lower()
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b", "", text)
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if len(parts) != 3:
        return {}
    named = not all(part.isdecimal() for part in parts)
    readings = {}
    for order in DATE_ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if named and order == "ymd" and len(year) != 4:
            continue  # 15-Sep-20 is Excel's own day-month-year
        try:
            readings[order] = dt.date(_full_year(year), _month(month), int(day))
        except (ValueError, OverflowError):
            continue
    if readings and (named or len(parts[0]) == 4):
        return dict.fromkeys(DATE_ORDERS, next(iter(readings.values())))
    return readings


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        return year + (2000 if year < 50 else 1900)
    if not 1800 <= year <= 2200:
        raise ValueError(digits)
    return year


def _month(word: str) -> int:
    matches = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return matches[0] if len(matches) == 1 else int(word)


def as_yaml(value: object) -> str:
    """A value on one line, as it would be typed in `stock.yml`."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**6
    )
    return text.strip()[1:-1]
