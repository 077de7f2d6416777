"""What an author's page can print. docs/text.md lists it, and it stays the same between releases.

Every value is a cell of a result file. A page therefore holds plain numbers and words, and nothing
through which it could reach the program or the disk.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from analysis.errors import did_you_mean
from analysis.report.filters import Unprintable
from analysis.results.files import read_cells
from analysis.stocks.stock import Stock

Cells = dict[str, Any]
# Told of each read: the file, and the years or broods of its rows (none for the file as a whole).
Listener = Callable[[str, str, list[int]], None]
_KEYS = ("year", "brood_year")
_TEXT_COLUMNS = ("tag_code",)  # though they look like numbers


class _Missing(float):
    """A blank cell. To compare it is an error, or a sentence would take the `else` in silence."""

    def _refuse(self, _: object) -> bool:
        raise Unprintable("this value is missing. Put the sentence in {% if ... is known %}.")

    def _same(self, *_: object) -> "_Missing":
        return self

    def __bool__(self) -> bool:
        return False

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _same
    __truediv__ = __rtruediv__ = __neg__ = __abs__ = _same


MISSING = _Missing(math.nan)


def _typed(column: str, cell: str) -> Any:
    if cell in ("", "True", "False"):
        return MISSING if not cell else cell == "True"
    try:
        number = float(cell)
    except ValueError:
        return cell
    if column in _TEXT_COLUMNS or math.isnan(number):
        return cell
    # A whole number prints without a format only if it is a year, which 2,000 fish are not.
    is_year = column.endswith(("year", "brood")) or column in ("first", "last")
    return int(number) if is_year and number.is_integer() else number


def _equal(cell: Any, wanted: Any) -> bool:
    if isinstance(wanted, list | tuple):
        return any(_equal(cell, one) for one in wanted)
    if cell is MISSING:
        return False
    if isinstance(wanted, str):
        return (cell if isinstance(cell, str) else f"{cell:g}").casefold() == wanted.casefold()
    return bool(cell == wanted)


class Record:
    """Values by name, each worked out when it is asked for."""

    def __init__(self, fields: Mapping[str, Callable[[], Any]]) -> None:
        self._fields = fields

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(name)
        return self._fields[name]()

    def __dir__(self) -> list[str]:
        return list(self._fields)


class Stocks(Record):
    """By code, or one after another."""

    def __iter__(self) -> Iterator[Record]:
        return (make() for make in self._fields.values())

    def __len__(self) -> int:
        return len(self._fields)

    def __contains__(self, code: object) -> bool:
        return code in self._fields


class Series:
    """One column by year or brood, without its blanks."""

    def __init__(self, values: Mapping[int, Any], read: Callable[[list[int]], None]) -> None:
        self._values = {key: values[key] for key in sorted(values) if values[key] is not MISSING}
        self._read = read

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Any]:
        if self._values:
            self._read(self.years)
        return iter(self._values.values())

    def __getitem__(self, which: Any) -> Any:
        """[2019], [2010:2019] with both ends, [-1] for the last value and [-5:] for five."""
        if isinstance(which, slice):
            if which.step is not None:
                raise Unprintable("a range is written [2010:2019], with no step.")
            low = -math.inf if which.start is None else self._year(which.start, -math.inf)
            high = math.inf if which.stop is None else self._year(which.stop, -math.inf)
            return Series({y: v for y, v in self._values.items() if low <= y <= high}, self._read)
        if isinstance(which, str):
            raise KeyError(which)
        if (year := self._year(which, math.nan)) not in self._values:
            return MISSING
        self._read([int(year)])
        return self._values[int(year)]

    def _year(self, which: float, too_early: float) -> float:
        if which >= 0:
            return which
        return self.years[int(which)] if -which <= len(self) else too_early

    def _summary(self, of: Callable[[list[Any]], Any]) -> Any:
        return of(list(self)) if self._values else MISSING

    @property
    def years(self) -> list[int]:
        return list(self._values)

    @property
    def first_year(self) -> Any:
        return min(self._values, default=MISSING)

    @property
    def last_year(self) -> Any:
        return max(self._values, default=MISSING)

    @property
    def first(self) -> Any:
        return self[-len(self)] if self._values else MISSING

    @property
    def last(self) -> Any:
        return self[-1]

    @property
    def mean(self) -> Any:
        return self._summary(lambda values: math.fsum(values) / len(values))

    @property
    def min(self) -> Any:
        return self._summary(min)

    @property
    def max(self) -> Any:
        return self._summary(max)

    @property
    def min_year(self) -> Any:
        return self._summary(lambda values: self.years[values.index(min(values))])

    @property
    def max_year(self) -> Any:
        return self._summary(lambda values: self.years[values.index(max(values))])


@lru_cache(maxsize=128)
def _read(data: bytes) -> tuple[list[str], list[Cells]]:
    """A file's columns and rows, which every page and the summary would otherwise read anew."""
    frame = read_cells(data)
    rows = [{n: _typed(n, c) for n, c in row.items()} for row in frame.to_dict("records")]
    return list(frame), rows


class Results:
    """The result files of a stock, or of a report, by name without `.csv`."""

    def __init__(self, files: Mapping[str, bytes], listener: Listener) -> None:
        self._files, self._listener = files, listener
        self._tables: dict[str, tuple[list[str], list[Cells]]] = {}

    def _select(self, file: str, where: Cells, *columns: str) -> list[Cells]:
        if file not in self._files:
            raise Unprintable(f"there is no result file {file}. {did_you_mean(file, self._files)}")
        if file not in self._tables:
            self._tables[file] = _read(self._files[file])
        known, rows = self._tables[file]
        for column in (column for column in (*columns, *where) if column not in known):
            hint = did_you_mean(column, known) or f"It has {', '.join(known)}."
            raise Unprintable(f"{file} has no column {column}. {hint}")
        return [row for row in rows if all(_equal(row[n], wanted) for n, wanted in where.items())]

    def _fields(self, file: str, row: Cells) -> dict[str, Callable[[], Any]]:
        key = next((key for key in _KEYS if isinstance(row.get(key), int)), "")

        def getter(column: str) -> Callable[[], Any]:
            def get() -> Any:
                if column not in (*_KEYS, "first", "last"):  # a year needs no mark
                    self._listener(file, key, [row[key]] if key else [])
                return row[column]

            return get

        return {column: getter(column) for column in row}

    def has(self, file: str) -> bool:
        return file in self._files

    def rows(self, file: str, /, **where: Any) -> list[Record]:
        """The rows whose columns have these values."""
        found = self._select(file, where)
        self._listener(file, "", [])  # even their number rests on the file
        return [Record(self._fields(file, row)) for row in found]

    def cell(self, file: str, column: str, /, **where: Any) -> Any:
        """The one cell that these values pick."""
        found = self._select(file, where, column)
        if len(found) > 1:
            raise Unprintable(f"{len(found)} rows of {file} fit. {self._to_pick(found, column)}")
        return self._fields(file, found[0])[column]() if found else MISSING

    def series(self, file: str, column: str, /, **where: Any) -> Series:
        """A column by year, or by brood if the file has no years."""
        found = self._select(file, where, column)
        if not (key := next((key for key in _KEYS if key in self._tables[file][0]), "")):
            raise Unprintable(f"{file} is not by year or brood. Use cell() or rows().")
        found = [row for row in found if row[key] is not MISSING]
        if len({row[key] for row in found}) < len(found):
            hint = self._to_pick(found, column, key)
            raise Unprintable(f"{file} has several rows for one {key}. {hint}")
        values = {row[key]: row[column] for row in found}
        return Series(values, lambda years: self._listener(file, key, years))

    @staticmethod
    def _to_pick(rows: list[Cells], *others: str) -> str:
        differing = [n for n in rows[0] if n not in others and len({repr(r[n]) for r in rows}) > 1]
        if not differing:
            return "They cannot be told apart."
        return f"Pick one, as with {differing[0]}={rows[0][differing[0]]!r}."

    def named(self, folder: str = "") -> dict[str, Any]:
        """The main results of the stock whose files are in `folder`; None where it has none."""

        def series(file: str, column: str, **where: Any) -> Series | None:
            known = self.has(folder + file) and self._has_column(folder + file, column)
            return (self.series(folder + file, column, **where) or None) if known else None

        def last(file: str, **where: Any) -> dict[str, Callable[[], Any]]:
            found = self._select(folder + file, where) if self.has(folder + file) else []
            return self._fields(folder + file, found[-1]) if found else {}

        goal, forecast = last("goal"), last("forecast", quoted=True, age="total")
        for quantity in ("u_msy", "s_gen") if goal else ():
            # The default set of broods comes first.
            where = {"preferred": True, "quantity": quantity}
            rows = self._select(f"{folder}benchmarks", where) or [{"estimate": MISSING}]
            goal[quantity] = self._fields(f"{folder}goal", rows[0])["estimate"]
        if forecast:
            forecast["estimate"] = forecast["forecast"]
        records = {"goal": goal, "forecast": forecast}
        records |= {name: last(name) for name in ("status", "rapid_status", "summary")}
        return {
            "escapement": series("escapement", "estimate"),
            "exploitation": series("broods", "exploitation_rate", complete=True)
            or series("implied_exploitation", "exploitation_rate", complete=True),
            "survival": series("broods", "survival", complete=True),
            "hatchery_share": series("hatchery_by_year", "phos")
            or series("overview", "hatchery_share"),
            **{name: Record(fields) if fields else None for name, fields in records.items()},
        }

    def _has_column(self, file: str, column: str) -> bool:
        self._select(file, {})
        return column in self._tables[file][0]


def record(values: Mapping[str, Any]) -> Record:
    return Record({name: _constant(value) for name, value in values.items()})


def stocks_record(stocks: Mapping[str, Record]) -> Stocks:
    return Stocks({code: _constant(stock) for code, stock in stocks.items()})


def _constant(value: Any) -> Callable[[], Any]:
    return lambda: value


def about(stock: Stock) -> dict[str, Any]:
    ages = {name: getattr(stock.settings, name) for name in ("first_age", "last_age")}
    return {"code": stock.code, "name": stock.name, "year": stock.year, **ages}
