"""What an import made, and what became of each row it was given."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import Problem, raise_errors, warn
from analysis.words import join

KEPT, REPAIRED, LEFT_OUT = "kept", "repaired", "left out"


@dataclass(frozen=True)
class Imported:
    """Tables ready to be saved in a stock folder."""

    tables: dict[str, pd.DataFrame]
    sources: dict[str, dict[str, str]]  # entries for stock.yml
    log: pd.DataFrame  # file, row, item, outcome, reason: a row for each row read
    remarks: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # for keys that stock.yml lacks
    side_files: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file name


class Ledger:
    """The fate of each record. Records are kept until a rule says otherwise."""

    def __init__(self, records: pd.DataFrame) -> None:
        self._places = records[["file", "row"]]
        self._fates = [(KEPT, "")]
        self._fate = np.zeros(len(records), dtype=np.int32)
        self.kept = np.ones(len(records), dtype=bool)

    def leave_out(self, where: Any, reason: str) -> None:
        """The first reason to apply is the one recorded."""
        where = np.asarray(where, dtype=bool) & self.kept
        self._fate[where] = len(self._fates)
        self._fates.append((LEFT_OUT, reason))
        self.kept = self.kept & ~where

    def remark(self, where: Any, reason: str, *, repaired: bool = False) -> None:
        """Note something about records that stay, beside any earlier remarks."""
        where = np.asarray(where, dtype=bool) & self.kept
        for fate in np.unique(self._fate[where]):
            outcome, earlier = self._fates[fate]
            self._fate[where & (self._fate == fate)] = len(self._fates)
            reasons = f"{earlier}; {reason}" if earlier else reason
            self._fates.append((REPAIRED if repaired else outcome, reasons))

    def log(self, items: Any) -> pd.DataFrame:
        """A row for each record; `items` says what it was, such as its tag code."""
        outcomes, reasons = (pd.Categorical(part) for part in zip(*self._fates, strict=True))
        return self._places.assign(
            item=items, outcome=outcomes.take(self._fate), reason=reasons.take(self._fate)
        )


def summarise(log: pd.DataFrame) -> list[str]:
    """Lines that count each file's rows by what became of them."""
    lines = []
    for file, rows in log.groupby("file", sort=False, observed=True):
        lines.append(f"{file}: {len(rows):,} rows")
        for (outcome, reason), count in rows.value_counts(["outcome", "reason"]).items():
            if count:
                lines.append(f"  {count:>9,}  {outcome}{': ' if reason else ''}{reason}")
    return lines


def some(names: Iterable[object], most: int = 8) -> str:
    """A list for a remark, cut short if it is long."""
    listed = list(dict.fromkeys(map(str, names)))
    rest = len(listed) - most
    return join([*listed[:most], f"{rest:,} more"] if rest > 1 else listed)


def accept(frame: pd.DataFrame, problems: list[Problem]) -> pd.DataFrame:
    """A table just read, if it has no errors. Its notices become warnings."""
    raise_errors(problems)
    for notice in problems:
        warn(str(notice))
    return frame


def row_log(fates: list[tuple[Any, ...]]) -> pd.DataFrame:
    """A log from its rows, for files short enough to go through one row at a time."""
    return pd.DataFrame(fates, columns=["file", "row", "item", "outcome", "reason"])


def combine(parts: Sequence[Imported], skip: Collection[str] = ()) -> Imported:
    """Several imports as one, without the tables named in `skip`."""
    tables: dict[str, pd.DataFrame] = {}
    sources: dict[str, dict[str, str]] = {}
    settings: dict[str, Any] = {}
    logs, remarks = [], []
    for part in parts:
        names = [name for name in part.tables if name not in skip]
        tables |= {name: part.tables[name] for name in names}
        sources |= {name: part.sources[name] for name in names}
        log = part.log.copy()
        if names:
            settings |= part.settings
            remarks += part.remarks
        else:
            reason = "the stock's own table is kept"
            log.loc[log["outcome"] != LEFT_OUT, ["outcome", "reason"]] = LEFT_OUT, reason
        logs.append(log)
        remarks += [f"Kept the stock's own {name} table." for name in part.tables if name in skip]
    return Imported(tables, sources, pd.concat(logs, ignore_index=True), remarks, settings)
