"""The schema in words, for the data dictionary and the templates of a new stock.

`python run.py refresh` rewrites that page.
"""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from analysis.stocks import schema
from analysis.stocks.guide import CHAPTERS, USUAL, additions, chapters_of
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.schema.settings import Settings
from analysis.stocks.values import as_yaml
from analysis.words import join

_KINDS = {
    "tag_code": "tag code",
    "count": "whole number",
    "proportion": "proportion, 0 to 1",
    "flag": "yes or no",
}
_TYPES = {int: "whole number", float: "number", str: "text", bool: "true or false"}
_HEAD = """# Data dictionary

A stock folder holds `stock.yml` and any of the tables below, each as `NAME.csv`, `NAME.xlsx` or a
sheet of `tables.xlsx`. Every table is optional, and one without rows counts as absent.
`chinook check` says which chapters a stock's tables allow. See [files.md](files.md) for the
accepted forms of file.

This page is made from `analysis/stocks/schema/` by
`python run.py refresh`.
"""


@dataclass(frozen=True)
class Key:
    """One key of `stock.yml`, and the keys that go under it."""

    name: str
    doc: str
    values: str
    default: str  # as YAML; empty where there is none
    required: bool
    children: tuple["Key", ...] = ()


def settings_keys() -> list[Key]:
    """The top-level keys, then the sections."""
    sections = [
        Key(
            name,
            " ".join(inspect.cleandoc(model.__doc__ or "").split()),
            "",
            "",
            False,
            _keys(model),
        )
        for name, model in schema.sections().items()
    ]
    return [*_keys(Settings), *sections]


def _keys(model: type[BaseModel]) -> tuple[Key, ...]:
    if entry := getattr(model, "entry", None):
        return (Key("NAME", "", "", "", False, _keys(entry)),)
    keys = []
    for name, field in model.model_fields.items():
        values, children = _describe(field.annotation)
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        default = None if isinstance(default, BaseModel) else to_jsonable_python(default)
        shown = "" if default in (None, {}, [], "") else as_yaml(default)
        doc = field.description or ""
        keys.append(Key(field.alias or name, doc, values, shown, field.is_required(), children))
    return tuple(keys)


def _describe(annotation: Any) -> tuple[str, tuple[Key, ...]]:
    """What a key takes, in words, and the keys under it."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _describe(inner[0])
    if origin in (Union, UnionType):
        options = [_describe(option) for option in inner if option is not type(None)]
        words = " or ".join(dict.fromkeys(words for words, _ in options))
        return words, tuple(key for _, keys in options for key in keys)
    if origin is Literal:
        return ", ".join(map(str, inner)), ()
    if origin is dict:
        words, keys = _describe(inner[1])
        return f"names, each with {words}", (Key("NAME", "", "", "", False, keys),) if keys else ()
    if origin in (tuple, list):
        words, keys = _describe(inner[0])
        return f"list ({words})", keys
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return "keys", _keys(annotation)
    return _TYPES.get(annotation, "text"), ()


def all_columns(table: Table) -> list[Column]:
    """The declared columns, and the description of any further ones."""
    return [*table.columns, *([table.extra] if table.extra else [])]


def column_values(column: Column) -> str:
    """What a column takes."""
    if column.choices:
        return ", ".join(column.choices)
    words = _KINDS.get(column.kind, column.kind)
    if column.minimum != 0:
        words += ", may be negative" if column.minimum is None else f", at least {column.minimum:g}"
    return words if column.maximum is None else f"{words}, at most {column.maximum:g}"


def column_need(column: Column, table: Table) -> str:
    """Whether a column must be there."""
    if column is table.extra:
        return "any number of such columns"
    return (
        "optional"
        if column.optional
        else "may be blank"
        if column.blank or column.gap
        else "required"
    )


def data_dictionary() -> str:
    """The text of `docs/data-dictionary.md`."""
    tables = schema.tables().values()
    lines = [_HEAD, "## Which tables", "", f"Most stocks need only {join(map(_link, USUAL))}.", ""]
    chapters = [
        [
            chapter.title,
            "; or ".join(join(map(_link, start)) for start in chapter.starts),
            ", ".join(map(_link, additions(name))),
        ]
        for name, chapter in CHAPTERS.items()
    ]
    lines += _markdown(["Chapter", "Start with", "May add"], chapters)
    lines += ["## stock.yml", "", "A dot stands for a level of indentation.", ""]
    lines += _markdown(["Key", "Takes", "Default", "Meaning"], list(_key_rows(settings_keys())))
    for table in tables:
        key = ", ".join(f"`{name}`" for name in table.key)
        lines += [
            f"## {table.name}",
            "",
            table.doc + (f" No two rows may share {key}." if key else ""),
            "",
            f"For: {'; '.join(chapters_of(table.name))}.",
            "",
        ]
        rows = [
            [f"`{c.name}`", column_values(c), column_need(c, table), c.doc]
            for c in all_columns(table)
        ]
        lines += _markdown(["Column", "Takes", "Needed", "Meaning"], rows)
    return "\n".join(lines)


def _link(table: str) -> str:
    return f"[{table}](#{table})"


def _key_rows(keys: list[Key] | tuple[Key, ...], prefix: str = "") -> Iterator[list[str]]:
    for key in keys:
        default = "required" if key.required else f"`{key.default}`" if key.default else ""
        if key.name != "NAME":
            yield [f"`{prefix}{key.name}`", key.values, default, key.doc]
        yield from _key_rows(key.children, f"{prefix}{key.name}.")


def _markdown(headings: list[str], rows: list[list[str]]) -> list[str]:
    cells = [
        [cell.replace("|", r"\|").replace("*", r"\*") if "`" not in cell else cell for cell in row]
        for row in rows
    ]
    return [f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *cells)] + [""]
