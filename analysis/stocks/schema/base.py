"""The terms in which a stock folder's tables and settings are declared."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol, TypeVar

import pandas as pd

from analysis.cautions import Caution, Level
from analysis.errors import Problem
from analysis.stocks.schema.settings import Section, Settings

Kind = Literal["text", "tag_code", "year", "age", "count", "number", "proportion", "date", "flag"]


S = TypeVar("S", bound=Section)


class StockView(Protocol):
    """What a table's checks and doubts may ask of their stock. `Stock` explains each."""

    @property
    def folder(self) -> Path: ...
    @property
    def year(self) -> int: ...
    @property
    def files(self) -> dict[str, str]: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def ages(self) -> list[int]: ...
    def all_settings(self) -> dict[str, Any]: ...
    def section(self, model: type[S]) -> S: ...
    def table(self, name: str) -> pd.DataFrame | None: ...
    def problem(
        self,
        table: str,
        cause: str,
        remedy: str = "",
        row: Any = None,
        column: str | None = None,
        *,
        notice: bool = False,
    ) -> Problem: ...
    def caution(
        self,
        table: str,
        check: str,
        message: str,
        *,
        level: Level = "caution",
        years: Iterable[float] = (),
        broods: Iterable[float] = (),
        subject: str | None = None,
        row: Any = None,
    ) -> Caution: ...


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Text and tag codes are read as strings, dates as datetime64 and flags as pandas' nullable
    boolean. Years, ages and counts are whole numbers: int64 where no cell can be blank, float64
    otherwise. Numbers and proportions are float64. Nothing may be negative unless `minimum`
    allows it.
    """

    name: str
    kind: Kind
    doc: str
    optional: bool = False  # the column may be left out, and its cells may be blank
    blank: bool = False  # the column must be there, but a cell may be blank for "unknown"
    choices: tuple[str, ...] = ()  # matched in any case, returned as declared
    minimum: float | None = 0
    maximum: float | None = None
    may_be_total: bool = False  # "Total" is a name here, not a sum that would be counted twice
    gap: bool = False  # a row without it is a year not measured, and is left out with a notice


YEAR = Column("year", "year", "Return year.")


@dataclass(frozen=True)
class Table:
    """One table of a stock folder."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    # No two rows may agree in all these columns.
    key: tuple[str, ...] = ()
    # When each row became known, for `--year`: a year or date column, a function giving a year
    # for each row (missing means always known), or None for a table that has no time in it.
    known: str | Callable[[pd.DataFrame, StockView], pd.Series] | None = None
    # Faults that no single cell shows. A check is given only the years that were read without
    # error, and finds another table absent if that one has any.
    checks: tuple[Callable[[pd.DataFrame, StockView], Iterable[Problem]], ...] = ()
    # Describes the further columns a user may add, such as covariates or `pnv_AGE`. Its name is
    # only for the docs: any undeclared column is read as its kind and keeps its own name.
    extra: Column | None = None
    # A pattern for the extra columns that are the table's own, and so are read under any mapping.
    own_extras: str = ""
    # Its checks are given all rows of all tables instead, with the faulty cells blank.
    tolerant: bool = False
    # What is possible but doubtful, raised with `Stock.caution`. A doubt sees the sound table, cut
    # to the year assessed, and reaches every analysis that reads it.
    doubts: tuple[Callable[[pd.DataFrame, StockView], None], ...] = ()
