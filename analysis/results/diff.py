"""What changed between two runs: a row for each row added or removed and each cell revised."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from io import BytesIO
from pathlib import Path

import pandas as pd

from analysis.errors import InputError
from analysis.results.files import read_cells
from analysis.stocks import schema
from analysis.words import plural

COLUMNS = ["stock", "kind", "table", "change", "row", "column", "old", "new", "relative"]
_NOISE = 1e-9  # arithmetic differs this little between machines
# The results that managers act on: each file's column, and its name in words.
MAIN = {
    "benchmarks": ("estimate", "Benchmark"),
    "status": ("zone", "Status"),
    "broods": ("exploitation_rate", "Exploitation rate"),
    "implied_exploitation": ("exploitation_rate", "Implied exploitation rate"),
    "escapement": ("estimate", "Escapement"),
}
# These say where a row came from, or repeat it in words. An import may rewrite them in every row.
_LABELS = {"run", "imported_from", "method", "label", "note", "citation", "message"}
_RESULT_KEYS = {"cautions": ["table", "subject", "check"], "goal": [], "summary": []}


def run_files(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The CSV files under a report's `results/`, by stock and name."""
    names = [name for name in files if name.startswith("results/") and name.endswith(".csv")]
    return {name.removeprefix("results/"): files[name] for name in names}


def read_run(folder: Path) -> dict[str, bytes]:
    """The same, from the folder that `build` or `results` wrote."""
    root = folder / "results" if (folder / "results").is_dir() else folder
    files = {
        path.relative_to(root).as_posix(): path.read_bytes() for path in sorted(root.rglob("*.csv"))
    }
    for name, data in files.items():
        try:
            pd.read_csv(BytesIO(data), dtype=object)
        except ValueError:
            raise InputError(f"{root / name} is not as chinook wrote it. Move it away.") from None
    if "inputs/settings.csv" in files:
        code = read_cells(files["inputs/settings.csv"]).set_index("key")["value"]["code"]
        return {f"{code}/{name}": data for name, data in files.items()}
    if not any(name.partition("/")[2] == "inputs/settings.csv" for name in files):
        raise InputError(
            f"{folder} is not a folder that `chinook build` or `chinook results` wrote."
        )
    return {name: data for name, data in files.items() if "/" in name}  # each stock has its summary


def as_number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def _key(name: str, is_input: bool, old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    """An input's declared key, or a result's leading columns as far as they are needed."""
    shared = [column for column in new if column in old]
    if is_input and name in schema.tables():
        declared = schema.tables()[name].key or shared
        return [column for column in declared if column in shared and column != "imported_from"]
    if name in _RESULT_KEYS:
        return [column for column in _RESULT_KEYS[name] if column in shared]
    key: list[str] = []
    for column in shared:
        if key and not old.duplicated(key).any() and not new.duplicated(key).any():
            break
        cells = {*old[column], *new[column]}
        # Fractions are measures, not labels; but rows are never matched by position alone.
        if (key or max(len(old), len(new)) < 2) and any((as_number(c) or 0) % 1 for c in cells):
            break
        key.append(column)
    return key


def _rows(frame: pd.DataFrame, key: list[str]) -> dict[tuple[str, int], dict[str, str]]:
    rows: dict[tuple[str, int], dict[str, str]] = {}
    seen: dict[str, int] = {}
    for row in frame.to_dict("records"):
        label = ", ".join(
            f"{column} {row[column].removesuffix('.0')}" for column in key if row[column]
        )
        seen[label] = seen.get(label, 0) + 1
        rows[label, seen[label]] = row
    return rows


def is_amount(table: str, column: str) -> bool:
    """Codes, years and settings change, but not by a percentage."""
    is_year = column.endswith(("year", "known_in", "_brood")) or column in ("first", "last")
    return not (is_year or column in ("tag_code", "rank") or table == "settings")


def _comparable(name: str, data: bytes) -> pd.DataFrame:
    frame = read_cells(data)
    if name == "sources":
        return frame.drop(columns="rows", errors="ignore")  # each table tells of its own
    if name == "mortality_distribution" and "measure" in frame:
        return frame.replace({"measure": {"": "total"}})  # as a blank is read
    return frame


def _changes(
    name: str, old: pd.DataFrame, new: pd.DataFrame, key: list[str], main: str
) -> Iterator[tuple[object, ...]]:
    before, after = _rows(old, key), _rows(new, key)
    relabelled: Counter[tuple[str, str, str]] = Counter()
    for place in {**before, **after}:
        if place not in before or place not in after:
            was, now = (rows.get(place, {}).get(main, "") for rows in (before, after))
            yield "added" if place in after else "removed", place[0], main, was, now, math.nan
            continue
        for column in (column for column in old if column in new):
            was, now = before[place][column], after[place][column]
            if was.removesuffix(".0") == now.removesuffix(".0"):
                continue
            x, y = (as_number(was), as_number(now)) if is_amount(name, column) else (None, None)
            if column in _LABELS:
                relabelled[column, was, now] += 1
            elif x is None or y is None:
                yield "revised", place[0], column, was, now, math.nan
            elif not math.isclose(x, y, rel_tol=_NOISE, abs_tol=_NOISE**1.5):
                yield "revised", place[0], column, was, now, (y - x) / abs(x) if x else math.nan
    for (column, was, now), n in relabelled.items():
        yield "relabelled", f"{n:,} {plural(n, 'row')}", column, was, now, math.nan
    for change, one, other in (("new column", new, old), ("lost column", old, new)):
        for column in (column for column in one if column not in other and any(one[column])):
            yield change, "", column, "", "", math.nan


def compare(old: Mapping[str, bytes], new: Mapping[str, bytes]) -> pd.DataFrame:
    """Every change, inputs first."""
    found = []
    for file in sorted({*old, *new}, key=lambda file: ("/inputs/" not in file, file)):
        if old.get(file) == new.get(file):
            continue
        stock, name, is_input = file.partition("/")[0], Path(file).stem, "/inputs/" in file
        frames = [_comparable(name, run[file]) for run in (old, new) if file in run]
        was, now = (f if file in run else f[:0] for run, f in ((old, frames[0]), (new, frames[-1])))
        main = MAIN[name][0] if name in MAIN and not is_input else ""
        changes = _changes(name, was, now, _key(name, is_input, was, now), main)
        found += [(stock, "input" if is_input else "result", name, *change) for change in changes]
    return pd.DataFrame(found, columns=COLUMNS)
