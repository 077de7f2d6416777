"""MDL files: a stock's base-period recoveries, as the PSC Chinook Model takes them.

A line each gives the stock code, a label, the tagged release, the total release, the last age and
the number of fisheries. The fisheries' names follow, then a line an age, youngest first, with the
recoveries in each fishery and the escapement.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.arrays import Array
from analysis.errors import InputError, Problem
from analysis.stocks.text import read_text

_WIDTH = 5  # characters a value in old files, which have no commas
_HEADER = ("the tagged release", "the total release", "the last age", "the number of fisheries")
_HEADER_LINES = 2 + len(_HEADER)


@dataclass(frozen=True)
class Mdl:
    """`recoveries` has a row an age, and a column a fishery with the escapement last."""

    code: str
    label: str
    tagged: float
    total: float
    last_age: int
    fisheries: tuple[str, ...]
    recoveries: Array

    def table(self) -> pd.DataFrame:
        """The recoveries with the columns age, fishery and estimated."""
        ages = np.arange(self.last_age - len(self.recoveries), self.last_age) + 1
        names = [*self.fisheries, "Escapement"]
        return pd.DataFrame(
            {
                "age": np.repeat(ages, len(names)),
                "fishery": names * len(ages),
                "estimated": self.recoveries.ravel(),
            }
        )

    def text(self, fixed_width: bool = False) -> str:
        """The file's content: with commas, or in whole fish of five characters each."""
        if fixed_width and self.recoveries.round().max() >= 10**_WIDTH:
            raise InputError("Recoveries above 99,999 do not fit a fixed-width MDL file.")
        separator, form = ("", f"0{_WIDTH}.0f") if fixed_width else (",", ".4f")
        head = [self.code, self.label, f"{self.tagged:.0f}", f"{self.total:.0f}", self.last_age]
        names = [" ".join(str(line).split()) for line in (*head, len(self.fisheries))]
        names += [" ".join(name.split()) for name in self.fisheries]
        rows = [separator.join(format(fish, form) for fish in row) for row in self.recoveries]
        return "\n".join([*names, *rows]) + "\n"


def read_mdl(path: str | Path) -> Mdl:
    """Read a stock's base-period recoveries from an MDL file.

    Args:
        path: The file, with its values parted by commas or five characters wide.

    Returns:
        The releases `tagged` and `total`, and the `recoveries`, all in fish. `table()` lists them.

    Source: the input format of the Pacific Salmon Commission's Chinook Model.

    >>> from pathlib import Path
    >>> lines = ["ATN", "Atnarko", "50000", "80000", "4", "1", "Troll", "20,5", "12,36"]
    >>> _ = Path("atn.mdl").write_text("\\n".join(lines))
    >>> read_mdl("atn.mdl").table().iloc[-1].to_dict()
    {'age': 4, 'fishery': 'Escapement', 'estimated': 36.0}
    """
    file = str(path)
    lines = read_text(Path(path)).rstrip("\x1a \t\n").split("\n")  # DOS files end in Ctrl-Z
    if len(lines) < _HEADER_LINES:
        raise InputError(Problem(file, "it ends before the six lines that start an MDL file."))
    tagged, total, last_age, count = (
        _number(lines[row - 1], what, file, row) for row, what in enumerate(_HEADER, 3)
    )
    for row, value in ((5, last_age), (6, count)):
        if value < 1 or not value.is_integer():
            cause = f"{_HEADER[row - 3]} must be a whole number above zero."
            raise InputError(Problem(file, cause, row=row))
    if tagged > total:
        raise InputError(Problem(file, "more fish were tagged than released.", row=3))
    start = _HEADER_LINES + int(count)
    if not 1 <= len(lines) - start <= last_age:
        cause = (
            f"after the names of {count:.0f} fisheries there should be a line for each age up to "
            f"{last_age:.0f}, but there are {max(len(lines) - start, 0)}."
        )
        raise InputError(Problem(file, cause, "Check the number of fisheries.", row=6))
    rows = [
        _age_line(line, int(count) + 1, file, row)
        for row, line in enumerate(lines[start:], start + 1)
    ]
    code, label, *names = (_name(line) for line in lines[:2] + lines[_HEADER_LINES:start])
    return Mdl(code, label, tagged, total, int(last_age), tuple(names), np.array(rows))


def _name(line: str) -> str:
    return line.strip().strip('"').strip()


def _age_line(line: str, values: int, file: str, row: int) -> list[float]:
    line = line.rstrip()
    if "," in line:
        cells = line.removesuffix(",").split(",")
    elif len(line) % _WIDTH:
        cause = f"a line without commas needs {_WIDTH} characters for each value."
        raise InputError(Problem(file, cause, row=row))
    else:
        cells = [line[at : at + _WIDTH] for at in range(0, len(line), _WIDTH)]
    if len(cells) != values:
        cause = f"it has {len(cells)} values; the fisheries and the escapement need {values}."
        raise InputError(Problem(file, cause, row=row))
    return [_number(cell, "a recovery", file, row) for cell in cells]


def _number(text: str, what: str, file: str, row: int) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        cause = f"{what} must be a number, zero or more, not {text.strip()!r}."
        raise InputError(Problem(file, cause, row=row))
    return value
