"""An empty, documented stock folder, made from the schema."""

import io
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from xlsxwriter import Workbook

from analysis.errors import InputError
from analysis.saving import save_all
from analysis.stocks import schema
from analysis.stocks.dictionary import (
    Key,
    all_columns,
    column_need,
    column_values,
    settings_keys,
)
from analysis.stocks.grid import MAX_ROWS
from analysis.stocks.guide import CHAPTERS, USUAL, additions, chapters_of
from analysis.stocks.page_templates import STOCK_PAGES
from analysis.stocks.schema.base import Table
from analysis.stocks.schema.settings import Settings
from analysis.stocks.table_files import WORKBOOK
from analysis.stocks.values import as_yaml
from analysis.words import join

# Text, or Excel would drop a tag code's zeros and take a name for a date or formula.
_FORMATS = {"tag_code": "@", "text": "@", "date": "yyyy-mm-dd"}
_HEAD = """\
# Settings of this stock. Only format, code and name are required; tag recoveries also need the
# ages, last_year and natural_mortality. _tables.txt describes the tables.
# Lines that start with ## explain. To set a key, delete the # before it, and keep the spaces.
# The values shown are the defaults.
"""


def new_stock(folder: Path, given: dict[str, Any], workbook: bool = False) -> None:
    """Write `stock.yml` with the `given` top-level keys, and every table with headings alone."""
    try:
        given = Settings(format=1, **given).model_dump(mode="json", exclude_unset=True)
    except ValidationError as error:
        docs = {name: field.description for name, field in Settings.model_fields.items()}
        raise InputError(
            *(
                f"{fault['input']!r} will not do as {fault['loc'][0]}. {docs[str(fault['loc'][0])]}"
                if fault["loc"]
                else str(fault["ctx"]["error"])
                for fault in error.errors()
            )
        ) from None
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists and is not empty, so nothing was written.")
    texts = {"stock.yml": _stock_yml(given), "_tables.txt": _guide(), **STOCK_PAGES}
    if not workbook:
        for name, table in schema.tables().items():
            texts[f"{name}.csv"] = ",".join(column.name for column in table.columns) + "\n"
    files = {name: text.encode() for name, text in texts.items()}
    if workbook:
        files[WORKBOOK] = _workbook()
    save_all({folder / name: data for name, data in files.items()})


def _stock_yml(given: dict[str, Any]) -> str:
    lines = []
    for key in settings_keys():
        own = list(_key_lines(key, 0))
        if key.name in schema.sections():
            # Left open, or a key under it would join the section above when its # is deleted.
            own[own.index(f"#{key.name}:")] = f"{key.name}:"
        lines += ["", *own]
        if key.name in given:
            lines[-1] = f"{key.name}: {as_yaml(given[key.name])}"
    return _HEAD + "\n".join(lines) + "\n"


def _key_lines(key: Key, depth: int) -> Iterator[str]:
    """Deleting the first character of a key's line leaves it rightly indented."""
    indent = "  " * depth
    said = key.children or all(word in key.doc for word in key.values.split(", "))
    takes = "" if said else f" Takes: {key.values}."
    lead = f"{indent}## "
    yield from textwrap.wrap(key.doc + takes, 100, initial_indent=lead, subsequent_indent=lead)
    yield f"#{indent}{key.name}: {key.default}".rstrip()
    for child in key.children:
        yield from _key_lines(child, depth + 1)


def _guide() -> str:
    lines = [
        "Fill in the tables that you have. Empty ones are ignored, and may be deleted.",
        f"Most stocks need only {join(USUAL)}.",
        "",
        "THE TABLES OF EACH CHAPTER",
    ]
    for name, chapter in CHAPTERS.items():
        lines += ["", chapter.title, *_item(f"Start with {chapter.start_with}.")]
        lines += _item(f"You may add {join(additions(name))}.") if additions(name) else []
    lines += ["", "THE COLUMNS OF EACH TABLE"]
    for table in _usual_first():
        lines += ["", table.name, *textwrap.wrap(table.doc, 100)]
        for c in all_columns(table):
            lines += _item(f"{c.name} ({column_values(c)}; {column_need(c, table)}): {c.doc}")
    return "\n".join(lines) + "\n"


def _item(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="      ")


def _usual_first() -> list[Table]:
    return [schema.tables()[name] for name in dict.fromkeys([*USUAL, *schema.tables()])]


def _workbook() -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        contents = book.add_worksheet("_contents")
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for i, width in enumerate((26, 45, 90)):
            contents.set_column(i, i, width, wrapped)
        advice = "Most stocks need only the sheets with green tabs. Empty sheets are ignored."
        headings = ["Table", "For the chapters", f"What it holds. {advice}"]
        contents.write_row(0, 0, headings, book.add_format({"bold": True}))
        for row, table in enumerate(_usual_first(), 1):
            contents.write_url(row, 0, f"internal:{table.name}!A1", string=table.name)
            contents.write_row(row, 1, ["; ".join(chapters_of(table.name)), table.doc])
            _add_sheet(book, table)
    return file.getvalue()


def _add_sheet(book: Workbook, table: Table) -> None:
    """Required headings are bold, and each heading's comment says what its column takes."""
    sheet = book.add_worksheet(table.name)
    sheet.freeze_panes(1, 0)
    if table.name in USUAL:
        sheet.set_tab_color("green")
    for i, column in enumerate(table.columns):
        cells = book.add_format({"num_format": _FORMATS.get(column.kind, "General")})
        sheet.set_column(i, i, max(12, len(column.name) + 3), cells)
        sheet.write_string(0, i, column.name, book.add_format({"bold": not column.optional}))
        note = f"{column.doc}\n{column_values(column)}; {column_need(column, table)}"
        sheet.write_comment(0, i, note, {"width": 320, "height": 120})
        if column.choices:
            choices = {"validate": "list", "source": list(column.choices)}
            sheet.data_validation(1, i, MAX_ROWS - 1, i, choices)
