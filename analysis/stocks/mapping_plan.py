"""An entry of `tables:`, checked against the table that it is to fill."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analysis.errors import did_you_mean
from analysis.stocks.columns import AMOUNTS, read_column
from analysis.stocks.layout import extra_column, squeeze
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.schema.mapping import TableMapping
from analysis.stocks.values import header_name

MAX_PARTS = 999
# Agencies often give these in place of a standard error.
PRECISION = (
    Column("variance", "number", "Variance of the estimate.", optional=True),
    Column("cv", "number", "Coefficient of variation, as a proportion.", optional=True, maximum=3),
)


class BadMapping(ValueError):
    """Its arguments are the key at fault, the cause and the remedy."""


@dataclass(frozen=True)
class Part:
    """One row of the table for each row of the file. Only a wide table has several parts."""

    headings: dict[str, tuple[str, ...]]  # by column; several are added
    constants: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """A mapping in the table's own names."""

    mapping: TableMapping
    columns: dict[str, Column]  # the table's, and any others that are mapped
    parts: list[Part]
    wide: list[str]  # columns with a heading for each part
    factors: dict[str, float]

    @property
    def headings(self) -> list[str]:
        """Every heading that the file must have."""
        mapped = [h for part in self.parts for some in part.headings.values() for h in some]
        return [*mapped, *self.mapping.where, *filter(None, [self.mapping.sum_over])]


def make_plan(mapping: TableMapping, table: Table) -> Plan:
    """Raises `BadMapping` for whatever is wrong whatever the file holds."""
    columns = {column.name: column for column in table.columns}
    given = {}
    for name, headings in (mapping.columns or {}).items():
        column = _column(table, name, "columns")
        if column.name in given:
            raise BadMapping("columns", f"{column.name} is given twice.", "Keep one.")
        columns[column.name], given[column.name] = column, headings
    if len(given.keys() & {"se", "variance", "cv"}) > 1 and "se" in columns:
        raise BadMapping("columns", "se, variance and cv all give the same thing.", "Keep one.")
    across = [_column(table, name, "across") for name in mapping.across]
    fixed = {_column(table, name, "constants"): text for name, text in mapping.constants.items()}
    for column in [*across, *fixed]:
        if column.name in given or (column in fixed and column in across):
            raise BadMapping("columns", f"{column.name} is given in two ways.", "Keep one.")
        columns[column.name] = column
    constants = {column.name: _value(text, column, "constants") for column, text in fixed.items()}
    wide = [name for name, headings in given.items() if isinstance(headings, dict)]
    if across and not wide:
        remedy = "Give a column a heading for each, such as count: {3: Age3, 4: Age4}."
        raise BadMapping("across", f"no column is spread across {across[0].name}.", remedy)
    narrow = {name: headings for name, headings in given.items() if name not in wide}
    spread: dict[tuple[Any, ...], dict[str, tuple[str, ...]]] = {}
    for name in wide:
        for labels, headings in _leaves(name, given[name], across):
            if name in spread.setdefault(labels, {}):
                raise BadMapping("columns", f"{name} has {labels[-1]} twice.", "Keep one.")
            spread[labels][name] = headings
    if len(spread) > MAX_PARTS:
        raise BadMapping("columns", f"a wide table may have up to {MAX_PARTS} headings.", "")
    parts = [
        Part(narrow | own, constants | {c.name: v for c, v in zip(across, labels, strict=True)})
        for labels, own in (spread or {(): {}}).items()
    ]
    for part in parts:
        for name, headings in part.headings.items():
            if len(headings) > 1 and (columns[name].kind not in AMOUNTS or name in ("sd", "cv")):
                raise BadMapping("columns", f"{name} cannot be a sum.", "Give one heading.")
    factors = {}
    for name, factor in mapping.multiply.items():
        if (column := _column(table, name, "multiply")).kind not in AMOUNTS:
            raise BadMapping("multiply", f"{column.name} is not an amount.", "Remove it.")
        factors[column.name] = factor
    if mapping.sum_over and not table.key:
        raise BadMapping("sum_over", f"the rows of {table.name} cannot be added.", "Remove it.")
    keys = [given[name][0] if name in narrow else name for name in table.key]
    if mapping.sum_over and squeeze(mapping.sum_over) in map(squeeze, keys):
        cause = f"{table.name} has a row for each {mapping.sum_over}, so they cannot be added."
        raise BadMapping("sum_over", cause, "Give the heading of the parts, such as the streams.")
    return Plan(mapping, columns, parts, wide, factors)


def _column(table: Table, name: str, key: str) -> Column:
    own = {squeeze(column.name): column for column in table.columns}
    if {"estimate", "se"} <= own.keys():
        own |= {column.name: column for column in PRECISION}
    if squeeze(name) in own:
        return own[squeeze(name)]
    if table.extra and squeeze(name):
        return extra_column(table, header_name(name))
    names = [column.name for column in own.values()]
    remedy = f"{did_you_mean(name, names)} Its columns are {', '.join(names)}."
    if key == "columns":
        remedy += " Write the table's name first, then the file's heading."
    raise BadMapping(key, f"{table.name} has no column {name}.", remedy.strip())


def _value(text: str, column: Column, key: str) -> Any:
    """A label or a constant, read as a cell of its column would be."""
    values, problems = read_column([text], pd.Index([0]), replace(column, gap=False), ".", "")
    for problem in problems:
        if not problem.notice:
            raise BadMapping(key, f"as {column.name}, {problem.cause}", problem.remedy)
    return values[0]


def _leaves(
    name: str, given: Any, across: list[Column]
) -> Iterator[tuple[tuple[Any, ...], tuple[str, ...]]]:
    """The headings under each combination of labels."""
    if isinstance(given, dict) != bool(across):
        cause = f"{name} needs one level of labels for each column under across."
        raise BadMapping("columns", cause, "Say what its labels are, such as across: age.")
    if not across:
        yield (), given
        return
    for label, inner in given.items():
        value = _value(label, across[0], "columns")
        for labels, headings in _leaves(name, inner, across[1:]):
            yield (value, *labels), headings
