"""The record of published values, and what comes of trying to recompute one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Literal, Self, get_args

import pandas as pd
import yaml
from pydantic import BaseModel, ConfigDict, model_validator

from analysis.project import BUNDLED

Status = Literal["reproduced", "differs", "not checkable", "moved"]
Cause = Literal["source’s error", "rounding", "missing input", "unexplained"]
CAUSES = get_args(Cause)
_FOLDER = BUNDLED / "data" / "published"
_NO_STOCK = "others"


class Published(BaseModel):
    """One printed value. docs/verifying.md describes the keys.

    Numbers are kept as text, because their last digit sets their tolerance.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    source: str
    quantity: str
    printed: str = ""
    tolerance: float = 0
    result: str = ""
    rows: str = ""
    value: str = ""
    against: str = ""
    keys: list[str] = []
    differences: list[str] = []
    within: float = 0
    groups: list[str] = []
    recorded: str = ""
    cause: Cause | Literal[""] = ""
    reason: str = ""

    @model_validator(mode="after")
    def _accounted_for(self) -> Self:
        # Without the value that it led to, a reason would excuse any later fault too.
        if self.result and len({bool(self.recorded), bool(self.cause), bool(self.reason)}) > 1:
            raise ValueError("Give recorded, cause and reason together.")
        if not (self.printed if self.result else self.reason):
            raise ValueError("Give printed and result, or else the reason why there is no result.")
        return self

    @property
    def digits(self) -> int:
        return _decimals(self.printed)

    def status(self, computed: float | None) -> Status:
        if not self.result:
            return "not checkable"
        if computed is None:
            return "moved"
        if self._near(computed, self.printed):
            return "moved" if self.recorded else "reproduced"
        return "differs" if self.recorded and self._near(computed, self.recorded) else "moved"

    def _near(self, computed: float, number: str) -> bool:
        tolerance = self.tolerance or 0.5 / 10 ** _decimals(number)
        return bool(abs(computed - float(number)) <= tolerance + 1e-9)


class Record(BaseModel):
    """A stock's published values by topic, with the first author and last year of its report."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    author: str = ""
    last_year: int = 0
    values: dict[str, list[Published]]


@dataclass(frozen=True)
class Verdict:
    stock: str  # "" for a value that belongs to no stock
    source: str
    quantity: str
    printed: float | None
    computed: float | None
    digits: int
    status: Status
    cause: str  # of a difference
    remark: str  # the reason for a difference, or the missing input

    @property
    def outcome(self) -> str:
        return self.cause or self.status


def recorded_stocks() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yml") if path.stem != _NO_STOCK)


@cache
def record_of(code: str) -> Record | None:
    """The record of a stock, or with "" that of the values which belong to none."""
    if code and code not in recorded_stocks():
        return None
    text = (_FOLDER / f"{code or _NO_STOCK}.yml").read_text(encoding="utf-8")
    # The base loaders leave every number as text.
    return Record(**yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))


def printed_table(name: str) -> pd.DataFrame:
    """A table of printed answers from `data/published`."""
    return pd.read_csv(_FOLDER / f"{name}.csv", dtype={"tag_code": str}, encoding="utf-8")


def _decimals(number: str) -> int:
    return len(number.partition(".")[2])
