"""The changes between two runs as a reader would say them, rounded as the report rounds."""

import re

import pandas as pd

from analysis.results.diff import MAIN, as_number, is_amount
from analysis.words import capital

_BENCHMARK = re.compile(r"model (.*), broods (.*), preferred True, quantity (s_msy|u_msy|s_gen)")
_SYMBOLS = {"s_msy": "S_MSY", "u_msy": "U_MSY", "s_gen": "S_gen", "s_eq": "S_eq"}
_SHARE = re.compile(r"(^|_)(rate|share|survival|phos|pnob|cv|u_msy|p_(red|amber|green))$")
_WORDS = {
    **{short: short.upper() for short in ("aeq", "aic", "cv", "df", "popan", "rmse", "sd", "se")},
    **{name: name.title() for name in ("darroch", "jolly", "kobe", "petersen", "ricker", "seber")},
    **{"phos": "pHOS", "pnob": "pNOB", "pni": "PNI", "ar1": "AR(1)", "n": "sample size"},
}
_PHRASES = {
    "brood_year": "brood",
    "lower": "lower limit",
    "upper": "upper limit",
    "p_value": "p-value",
    "p_red": "chance of red",
    "p_amber": "chance of amber",
    "p_green": "chance of green",
    "run": "source analysis",
    "stock_recruit": "spawners and recruits",
    "True": "yes",
    "False": "no",
}
_TABLES = {"broods": "rates by brood", "cohort": "cohorts by age", "kobe": "Kobe plot"}


def words(name: str) -> str:
    """ "ocean exploitation rate" or "S_MSY lower", from the name of a column or table."""
    if name in _PHRASES:
        return _PHRASES[name]
    pieces = re.findall(rf"{'|'.join(_SYMBOLS)}|[^_]+", name)
    return " ".join(_SYMBOLS.get(piece) or _WORDS.get(piece, piece) for piece in pieces)


def table_title(name: str) -> str:
    return capital(_TABLES.get(name) or words(name))


def row_words(row: str) -> str:
    """ "brood 2000, age 3"."""
    row = re.sub(r", preferred (True|False)|^key ", "", row).replace(", quantity ", ", ")
    row = re.sub(r"\b[a-z0-9]+(_[a-z0-9]+)+\b", lambda name: words(name[0]), row)
    return re.sub(r"\d*\.\d{4,}", lambda number: _rounded(float(number[0]), False), row)


def _rounded(value: float, share: bool, more_digits: int = 0) -> str:
    if share and abs(value) <= 1:
        return f"{value:.{(2 if 0 < value < 0.01 else 1) + more_digits}%}"
    if abs(value) >= 100 or value.is_integer():
        return f"{value:,.{0 if value.is_integer() else more_digits}f}"
    return f"{value:.{3 + more_digits}g}"


def _movement(change: pd.Series) -> str:
    cells, column = [change["old"], change["new"]], change["column"]
    share = bool(_SHARE.search(column) or change["row"].endswith("u_msy"))

    def printed(cell: str, more_digits: int = 0) -> str:
        value = as_number(cell) if is_amount(change["table"], column) else None
        if value is None:
            return _PHRASES.get(cell) or cell.removesuffix(".0") or "blank"
        return _rounded(value, share, more_digits)

    if change["change"] in ("added", "removed"):
        return f"{change['change']}, {printed(cells[0] or cells[1])}"
    if pd.isna(change["relative"]):
        return f"from {printed(cells[0])} to {printed(cells[1])}"
    for more_digits in (0, 1):
        was, now = (printed(cell, more_digits) for cell in cells)
        if was != now:
            # A percentage means little across zero, from next to nothing, or of a percentage.
            telling = 0.0005 <= abs(change["relative"]) < 10 and "-" not in (was[0], now[0])
            size = "" if not telling or "%" in now else f" ({change['relative']:+,.1%})"
            return f"from {was} to {now}{size}"
    return f"still {printed(cells[1])} when rounded"


def describe(change: pd.Series) -> str:
    """One change, in words."""
    row, column = row_words(change["row"]), words(change["column"])
    if change["change"] in ("added", "removed"):
        return row
    if change["change"] == "relabelled":
        return f"{column} is now {change['new'] or 'blank'}, in {row}"
    if change["change"] != "revised":
        return column
    if change["table"] == "settings":
        return f"{row} {_movement(change)}"
    return f"{row}: {column} {_movement(change)}".removeprefix(": ")


def largest_first(changes: pd.DataFrame) -> pd.DataFrame:
    return changes.sort_values("relative", key=abs, ascending=False, kind="stable")


def main_results(changes: pd.DataFrame) -> pd.DataFrame:
    """How the preferred goal moved, and the latest or most revised of the other main results."""
    results, rows = changes[changes["kind"] == "result"], []
    for table, (column, title) in MAIN.items():
        own = results[(results["table"] == table) & (results["column"] == column)]
        own = own[(own["old"] != "") | (own["new"] != "")]
        for (stock, change), part in own.groupby(["stock", "change"]):
            if table == "benchmarks":
                goals = ((_BENCHMARK.fullmatch(row["row"]), row) for _, row in part.iterrows())
                found = [
                    (f"{words(m[3])}, {words(m[1])} model, {m[2]} broods", row)
                    for m, row in goals
                    if m
                ]
            else:
                shown = largest_first(part).head(3) if change == "revised" else part.tail(3)
                found = [(f"{title}, {row_words(row['row'])}", row) for _, row in shown.iterrows()]
            rows += [(stock, name, _movement(row)) for name, row in found]
    rows = [row for row in rows if not row[2].startswith("still ")]
    return pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=["stock", "result", "change"])


def summarise(changes: pd.DataFrame) -> pd.DataFrame:
    """For each table whose values changed: rows added, removed and revised, and the largest."""
    rows = []
    values = changes[changes["change"].isin(["added", "removed", "revised"])]
    for (stock, table), part in values.groupby(["stock", "table"], sort=False):
        revised = largest_first(part[part["change"] == "revised"])
        counts = {change: int((part["change"] == change).sum()) for change in ("added", "removed")}
        largest = describe(revised.iloc[0]) if len(revised) else None
        rows.append(
            {
                "stock": stock,
                "table": table,
                **counts,
                "revised": revised["row"].nunique(),
                "largest": largest,
            }
        )
    return pd.DataFrame(rows)
