"""Faults that no single cell shows, found even in tables that have other faults."""

import os
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analysis.cautions import Caution
from analysis.errors import Problem
from analysis.stocks import schema
from analysis.stocks.columns import AMOUNTS
from analysis.stocks.newer import Unread
from analysis.stocks.schema.base import Table
from analysis.stocks.schema.core import known_fisheries, known_tag_codes
from analysis.stocks.stock import Stock
from analysis.words import join, plural, spans

_NO_RECOVERIES = "NO TAG RECOVERIES"
_RELEASES = ["releases", "brood_releases"]
_LISTS = {"releases": ("tag_code", known_tag_codes), "fisheries": ("fishery", known_fisheries)}


def run_checks(stock: Stock, faults: dict[str, list[Problem]]) -> Iterator[Problem]:
    """Every table's checks. `faults` has each table's errors of reading, whose cells are blank."""
    tables = stock.tables()
    sound = replace(stock, _tables={n: frame for n, frame in tables.items() if not faults[n]})
    for name, frame in tables.items():
        table = schema.tables()[name]
        if table.tolerant or not faults[name]:
            for check in table.checks:
                yield from check(frame.copy(deep=False), stock if table.tolerant else sound)
        elif len(rest := _sound_years(table, frame, faults[name])):
            found = (p for check in table.checks for p in check(rest.copy(deep=False), sound))
            rows = rest.index.astype(int)
            # What is said of the table as a whole may be untrue of the rows left out.
            yield from (p for p in found if p.file == stock.files[name] and p.row in rows)
        for listing, (column, known) in _LISTS.items():
            if column in frame and listing in tables and (faults[name] or faults[listing]):
                yield from known(name, frame, stock)


def _sound_years(table: Table, frame: pd.DataFrame, faults: list[Problem]) -> pd.DataFrame:
    """Without the faulty rows, or the others of their years, whose sums would be short."""
    required = [c for c in table.columns if not (c.optional or c.blank)]
    rows = frame.index.astype(int)  # several to a row of the file, if that is a wide table
    if any(fault.column and fault.row not in rows for fault in faults):
        return frame[:0]  # a heading is at fault, or more cells than were listed
    faulty = rows.isin([fault.row for fault in faults])
    faulty |= frame[[column.name for column in required]].isna().any(axis=1).to_numpy()
    if group := next((c for c in ("year", "brood_year", "last_year") if c in frame), None):
        faulty = frame[group].isin(frame.loc[faulty, group]).to_numpy()
    whole = {c.name: "int64" for c in required if c.kind in ("year", "age", "count")}
    return frame[~faulty].astype(whole)


def reading_cautions(stock: Stock) -> list[Caution]:
    """What was noticed in reading a stock's files, in the form of the other cautions."""
    tables, folder = {file: name for name, file in stock.files.items()}, f"{stock.folder}{os.sep}"
    found = []
    for notice in stock.notices:
        if isinstance(notice, Unread):
            found += stock.unread(notice.table)
            continue
        if "\n" in notice.remedy:  # lines to paste are for the console
            notice = replace(notice, remedy="")
        message = str(notice).replace(folder, "").removeprefix(f"{stock.folder}: ")
        table = tables.get(notice.file, "files")
        found.append(Caution(stock.code, "note", table, notice.column or "", "as read", message))
    # Years without recoveries are raised by the cohort analysis, on the results that they touch.
    for warning in (text for text in stock.warnings if _NO_RECOVERIES not in text):
        message = warning.replace(folder, "")
        # With the year as its subject, an acceptance lapses when last_year is raised.
        check, subject = "at odds with the tables", str(stock.settings.last_year)
        found.append(stock.caution("last_year", check, message, subject=subject))
    return found


def latest_year(stock: Stock) -> int:
    """The last year with data, or 0. Releases run ahead of returns, and count only if alone."""
    years = {name: _years_with_data(stock, name).max() for name in stock.files}
    last = pd.Series(years, dtype=float).dropna()
    if last.index.difference(_RELEASES).size:
        last = last.drop(_RELEASES, errors="ignore")
    return int(last.max()) if len(last) else 0


def _years_with_data(stock: Stock, name: str) -> pd.Series:
    """When each row became known, but for those that only wait to be filled in."""
    columns = [column for column in schema.tables()[name].columns if column.kind in AMOUNTS]
    if not columns or any(column.kind == "date" for column in schema.tables()[name].columns):
        return stock.known_in(name)  # a row is itself a fish or a survey
    amounts = stock.require(name)[[column.name for column in columns]]
    return stock.known_in(name)[amounts.notna().any(axis=1)]


def last_year_warnings(stock: Stock, asked: int | None) -> dict[str, list[Problem]]:
    """Where `last_year` is behind the tables or ahead of them: each warning, and its notices.

    Neither is an error. Escapement is often known a year before the recoveries, and a small
    stock may return no tags.
    """
    year = min(asked or stock.year, stock.year)
    return (_unused_rows(stock) if asked != year else {}) | _empty_years(stock, year)


def _unused_rows(stock: Stock) -> dict[str, list[Problem]]:
    # Releases always run ahead of returns, which is no cause for remark.
    known = {
        name: _years_with_data(stock, name) for name in sorted(stock.files.keys() - set(_RELEASES))
    }
    # So does imported catch run ahead of a river's own tags, and raising last_year would not help.
    if "freshwater_tags" in known and not (known["freshwater_tags"] > stock.year).any():
        for name in known.keys() & {"recoveries", "omitted_recoveries"}:
            imported = stock.require(name)["imported_from"].dropna()
            known[name] = known[name].drop(imported.index, errors="ignore")
    late = {name: rows for name, years in known.items() if len(rows := years[years > stock.year])}
    if not late:
        return {}
    notices = [
        stock.problem(
            name,
            f"{len(rows):,} {plural(len(rows), 'row is', 'rows are')} later than last_year "
            f"({stock.year}) and not used.",
            notice=True,
        )
        for name, rows in late.items()
    ]
    warning = (
        f"{stock.code} stops at {stock.year}, so its data for "
        f"{spans(pd.concat(late.values()).unique())} in {join(late)} are NOT USED. To use them, "
        f"raise last_year in {stock.folder / 'stock.yml'}."
    )
    return {warning: notices}


def _empty_years(stock: Stock, year: int) -> dict[str, list[Problem]]:
    if (recoveries := stock.table("recoveries")) is None:
        return {}
    latest = int(stock.known_in("recoveries").max())
    releases = stock.table("releases")
    youngest = (recoveries if releases is None else releases)["brood_year"].max()
    # Once tagging has ended and its last brood has died out, no tags are expected.
    last = min(year, int(youngest + (stock.settings.last_age or recoveries["age"].max())))
    if latest >= last:
        return {}
    empty = spans(range(latest + 1, last + 1))
    cause = f"its last recoveries are from {latest}, so no tags are counted in {empty}."
    warning = (
        f"{stock.code} has {_NO_RECOVERIES} for {empty}, which is taken to mean that none "
        f"returned. If they are just not entered yet, lower last_year to {latest} in "
        f"{stock.folder / 'stock.yml'}, or survival will be understated."
    )
    return {warning: [stock.problem("recoveries", cause, notice=True)]}
