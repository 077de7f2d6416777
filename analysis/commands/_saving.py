"""Put imported tables in a stock folder without losing anything that is there."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from analysis.errors import InputError
from analysis.project import BUNDLED, stock_folder
from analysis.results.files import csv_text
from analysis.saving import save_all
from analysis.stocks import schema
from analysis.stocks.importers.ledger import Imported, summarise
from analysis.stocks.loading import inspect_stock
from analysis.stocks.schema.settings import Settings
from analysis.stocks.settings import SettingsFile, parse_yaml
from analysis.stocks.stock import Stock


def open_target(code_or_path: str) -> Stock:
    """The stock to import into, which must be the user's own."""
    try:
        folder = stock_folder(code_or_path)
    except InputError as error:
        raise InputError(f"{error} To start a stock, run `chinook new CODE`.") from None
    if folder.is_relative_to(BUNDLED) and not Path(code_or_path).is_absolute():
        raise InputError(
            f"{code_or_path} is an example that ships with the program. Run `chinook init FOLDER` "
            "and import into the copy there."
        )
    # Faults in tables are no obstacle, since the import may replace them.
    file = SettingsFile(folder / "stock.yml")
    top = {key: value for key, value in file.values.items() if key not in schema.sections()}
    if file.parse(Settings, top, siblings=tuple(schema.sections())) is None:
        raise InputError(*file.problems)
    return inspect_stock(folder)[0]


def refuse_to_replace(stock: Stock, names: Iterable[str], overwrite: bool, advice: str) -> None:
    """Stop if a table has rows already, unless it is a CSV file that the user said to replace."""
    faults = []
    for name in sorted(stock.files.keys() & set(names)):
        if name in stock.headings:
            remedy = "Remove its entry under tables in stock.yml to import that table."
            faults.append(f"{name} is read from {stock.files[name]}. {remedy}")
        elif not stock.files[name].lower().endswith(".csv"):
            faults.append(f"{stock.files[name]} holds {name}. Remove it to import that table.")
        elif not overwrite:
            faults.append(f"{stock.files[name]} already has rows. {advice}")
    if faults:
        raise InputError(*faults, "Nothing was written.")


def save(stock: Stock, imported: Imported, log_name: str) -> list[str]:
    """Write the tables, their sources and the log. Returns the report for the user."""
    folder = stock.folder
    paths = {name: Path(stock.files.get(name, folder / f"{name}.csv")) for name in imported.tables}
    frames = {paths[name]: _tidy(name, frame) for name, frame in imported.tables.items()}
    frames |= {folder / name: frame for name, frame in imported.side_files.items()}
    texts = {path: csv_text(frame) for path, frame in frames.items()}
    texts[folder / log_name] = _log_text(imported.log)
    texts[folder / "stock.yml"] = _with_sources(folder / "stock.yml", imported)
    save_all({path: text.encode("utf-8") for path, text in texts.items()})
    written = [f"Wrote {paths[name]} ({len(t):,} rows)." for name, t in imported.tables.items()]
    return [
        *summarise(imported.log),
        "",
        *imported.remarks,
        *written,
        f"{folder / log_name} says what became of each row.",
        f"Next: chinook check {folder}",
    ]


def _tidy(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """In the declared order of columns, without the dust of floating-point sums."""
    declared = [column.name for column in schema.tables()[name].columns if column.name in frame]
    frame = frame[[*declared, *frame.columns.difference(declared, sort=False)]]
    numbers = frame.select_dtypes("float")
    text = numbers.map(lambda value: f"{value:.12g}", na_action="ignore")
    return frame.assign(**{column: text[column] for column in text})


def _log_text(log: pd.DataFrame) -> str:
    """A million rows share a few thousand fates, each of which is formatted once."""
    fates = log.drop(columns="row")
    fate = fates.groupby(list(fates), sort=False, observed=True, dropna=False).ngroup()
    head, *lines = csv_text(fates[~fate.duplicated()]).split("\n")
    rows = zip(fate.tolist(), log["row"].tolist(), strict=True)
    return f"{head},row\n" + "".join([f"{lines[i]},{row}\n" for i, row in rows])


def _with_sources(path: Path, imported: Imported) -> str:
    """`stock.yml` with its sources brought up to date, and every other line as it was."""
    file = SettingsFile(path)
    values = file.values
    added = {key: value for key, value in imported.settings.items() if key not in values}
    known = values.get("sources")
    added["sources"] = (known if isinstance(known, dict) else {}) | imported.sources
    text = file.text.rstrip("\n") + "\n"
    for key, value in added.items():
        block = yaml.safe_dump({key: _copy(value)}, sort_keys=False, allow_unicode=True, width=96)
        old = re.search(rf"^{key} *:.*\n(?:(?: *(?:#.*)?\n)* +[^\s#].*\n)*", text, re.M)
        if not isinstance(value, dict):  # a new stock's template has a line waiting for it
            old = old or re.search(rf"^#{key}:.*\n", text, re.M)
        text = text[: old.start()] + block + text[old.end() :] if old else text + block
    try:
        sound = {k: v for k, v in parse_yaml(text).items() if v is not None} == values | added
    except yaml.YAMLError:
        sound = False
    if not sound:
        raise InputError(f"Cannot add the sources to {path}. Give it one `key: value` to a line.")
    return text


def _copy(value: Any) -> Any:
    """YAML would write an alias for an entry that two tables share."""
    return {key: _copy(item) for key, item in value.items()} if isinstance(value, dict) else value
