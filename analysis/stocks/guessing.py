"""The entry of `tables:` that would most likely read a file. It is offered, and never assumed."""

import re
from difflib import get_close_matches
from typing import Any

from analysis.stocks.grid import Grid
from analysis.stocks.layout import cells_under, holds_words, squeeze
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.values import cell_text, header_name, is_missing

UNKNOWN = "HEADING"
YEAR = re.compile(r"(18|19|20)\d\d")

# What agencies call each column, likeliest first, without case or punctuation.
_CALLED = {
    "year": ["(return|spawn|spawning|run|analysis|calendar|catch|recovery)?(year|yr|y)|annee"],
    "brood_year": ["brood|by|byr|broodyr|b", "year|yr"],
    "spawners": ["total(spawners|escapement)", "s|spawn|esc|escapement|parents", ".*spawners"],
    "recruits": ["r|rec|returns?|recruitment", "(?!.*per).*(recruits|recruitment|returns?)"],
    "estimate": [
        "(total)?(escapement|spawners)",
        "esc|n|total|count|fish",
        ".*(escapement|spawners)",
    ],
    "estimated": ["(number)?(cwt)?estimated?(number|tags)?", "recoveries|tags|n"],
    "se": ["sd|stderr|standarderror"],
    "variance": ["var|variance"],
    "cv": ["cv"],
    "age": ["a|totalage"],
    "count": ["n|number|fish|freq|aged"],
    "sex": ["gender|sexe"],
    "tag_code": ["(cwt|tag)?(code)?(orreleaseid)?"],
    "tagged": ["m|marked|marks|tags|cwt"],
    "examined": ["c|captured|inspected|carcasses"],
    "recovered": ["r|recaptures|recaptured|recaps|recoveries"],
    "total": ["(total)?(released|release)"],
    "maturation_rate": ["mat(uration|rate)?"],
    "fishery": ["fisheryname"],
    "date": ["(survey|sample)?(date|day)"],
}
_BY_AGE = re.compile(r"(age|a|r|rec|recruits|n)?([1-8])")
_BY_SEX = re.compile(r"(female|male|jack)s?(escapement|spawners)?")
_USE_FLAG = re.compile(r"use(flag)?")


def guess_entry(grid: Grid, top: int, table: Table) -> dict[str, Any]:
    """Headings for the columns that the file does not name. `UNKNOWN` stands for no guess."""
    header = {i: cell_text(cell) for i, cell in enumerate(grid.rows[top]) if squeeze(cell)}
    own = {squeeze(column.name) for column in table.columns}
    free = {i: heading for i, heading in header.items() if squeeze(heading) not in own}
    named = set(map(squeeze, header.values()))
    absent = [column for column in table.columns if squeeze(column.name) not in named]
    columns: dict[str, Any] = {}
    for column in absent:
        if (found := _heading_for(column, grid, top, free)) is not None:
            columns[column.name] = free.pop(found)
    if "se" in own - named - columns.keys() and "estimate" in own:
        for name in ("variance", "cv"):
            if found_as := _called(name, free):
                columns[name] = free.pop(found_as[0])
                break
    entry: dict[str, Any] = {"columns": columns}
    needed = [c for c in absent if c.name not in columns and (not c.optional or c.name == "count")]
    filled = [i for i in free if not all(map(is_missing, cells_under(grid, top, i)))]
    _guess_wide(entry, needed, [free[i] for i in filled if not holds_words(grid, top, i)])
    if "across" in entry:  # one precision cannot serve every part
        for name in ("se", "variance", "cv"):
            columns.pop(name, None)
    for column in needed:
        if column.name in (*columns, entry.get("across")) or column.optional:
            continue
        if "all" in column.choices:
            entry.setdefault("constants", {})[column.name] = "all"
        else:
            columns[column.name] = UNKNOWN
    return entry


def use_flag(grid: Grid, top: int) -> dict[str, int]:
    """The `where` that honours a column saying which rows are fit for use."""
    for i, heading in enumerate(grid.rows[top]):
        values = set(map(cell_text, cells_under(grid, top, i)))
        if _USE_FLAG.fullmatch(squeeze(heading)) and "1" in values:
            return {cell_text(heading): 1}
    return {}


def _called(name: str, free: dict[int, str]) -> list[int]:
    patterns = _CALLED.get(name, ())
    return [i for pattern in patterns for i in free if re.fullmatch(pattern, squeeze(free[i]))]


def _heading_for(column: Column, grid: Grid, top: int, free: dict[int, str]) -> int | None:
    numeric = column.kind not in ("text", "tag_code", "date", "flag")
    # A percentage or a count in thousands needs more than a new name.
    free = {i: heading for i, heading in free.items() if not YEAR.fullmatch(heading)}
    plain = {i: h for i, h in free.items() if not re.search(r"%|percent|pct|000|thousand", h, re.I)}
    fit = {i: h for i, h in plain.items() if not (numeric and holds_words(grid, top, i))}
    whole = {i: h for i, h in fit.items() if not _BY_SEX.fullmatch(squeeze(h))}
    likely = _called(column.name, whole)
    if not column.optional:
        fit = {i: h for i, h in fit.items() if not _BY_AGE.fullmatch(squeeze(h))}
        keys = {squeeze(heading): i for i, heading in fit.items()}
        likely += [keys[key] for key in get_close_matches(squeeze(column.name), keys, cutoff=0.8)]
        likely += [i for i in fit if column.name in header_name(fit[i]).split("_")]
    if column.kind == "year":
        likely = [i for i in (*likely, *(() if column.optional else fit)) if _years(grid, top, i)]
    return next(iter(likely), None)


def _years(grid: Grid, top: int, position: int) -> bool:
    cells = [cell_text(c) for c in cells_under(grid, top, position)[:200] if not is_missing(c)]
    return sum(bool(YEAR.fullmatch(cell)) for cell in cells) > 0.8 * len(cells)


def _guess_wide(entry: dict[str, Any], needed: list[Column], numeric: list[str]) -> None:
    """Columns by age, sex, year or fishery are the table's rows, or else parts of a sum."""
    values = [column.name for column in needed if column.kind in ("count", "number")]
    if not values:
        return
    labels: dict[str, dict[Any, str]] = {
        "age": {int(m[2]): h for h in numeric if (m := _BY_AGE.fullmatch(squeeze(h)))},
        "sex": {m[1]: h for h in numeric if (m := _BY_SEX.fullmatch(squeeze(h)))},
        "year": {int(h): h for h in numeric if YEAR.fullmatch(h)},
        "fishery": {h: h for h in numeric if not squeeze(h).startswith("total")},
    }
    for across, headings in labels.items():
        if len(headings) < 2:
            continue
        if any(column.name == across for column in needed):
            entry["across"], entry["columns"][values[-1]] = across, headings
            return
        if across in ("age", "sex"):
            entry["columns"][values[-1]] = list(headings.values())
            return
