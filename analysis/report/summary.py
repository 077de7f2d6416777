"""The table of the first page and its tally, from the rows of summary.csv."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.report import marks, tables
from analysis.report.filters import fish, percent, roughly
from analysis.report.tables import column
from analysis.report.text import count, join, listing, plain, plural
from analysis.report.values import MISSING

_MOST_NAMED = 6
_U_MSY = "*U*{sub}`MSY`"  # not a formula, which Word would print larger than the table
_STATUSES = ("red", "amber", "green", "data deficient")
_HEADINGS = {
    "stock": "Stock",
    "data": "Data to",
    "spawners": "Spawners",
    "goal": "Goal<br>(limits)",
    "status": "Rapid<br>status",
    "exploitation": "Latest<br>exploitation",
    "u_msy": _U_MSY,
    "hatchery_share": "Hatchery<br>share",
    "forecast": "Forecast<br>(limits)",
    "caution": "Main caution",
}


def _known(value: Any) -> bool:
    return value is not MISSING


def _names(cell: Any) -> list[str]:
    return cell.split("; ") if _known(cell) else []


def _cell(row: Any, name: str, value: str, *details: str) -> str:
    """A value with its signs, and under it whatever else is to be said."""
    signs = marks.signs(*(name in _names(c) for c in (row.copied, row.doubted, row.uncertain)))
    return "<br>".join(filter(None, (value + signs, *details)))


def _limits(lower: Any, upper: Any, shown: Any) -> str:
    return f"{shown(lower)}–{shown(upper)}" if _known(lower) and _known(upper) else ""


def _cells(row: Any) -> dict[str, str]:
    def dated(year: int, usual: int = row.last_year) -> str:
        return "" if year == usual else f"in {year}"

    found: dict[str, tuple[str, ...]] = {}
    if _known(row.spawners):
        found["spawners"] = fish(row.spawners), dated(row.spawners_year)
    if _known(row.goal):
        found["goal"] = fish(row.goal), _limits(row.goal_lower, row.goal_upper, fish)
        found["u_msy"] = (percent(row.u_msy),)
    if _known(row.recent_u_msy) and percent(row.recent_u_msy) != percent(row.u_msy):
        found["u_msy"] += (f"lately&nbsp;{percent(row.recent_u_msy)}",)
    if _known(row.status):
        word = "**Red**" if row.status == "red" else row.status.capitalize()
        concern = "**Concern**" if row.concern and row.status != "red" else ""
        found["status"] = word, concern, dated(row.status_year)
    if _known(row.exploitation):
        year, measure = row.exploitation_year, row.exploitation_measure
        when = f"brood {year}" if row.exploitation_by_brood else dated(year)
        found["exploitation"] = (
            percent(row.exploitation),
            when,
            "landed only" * (measure != "total"),
        )
    if _known(row.hatchery_share):
        years = dict.fromkeys(map(str, (row.hatchery_first_year, row.hatchery_last_year)))
        found["hatchery_share"] = percent(row.hatchery_share), "–".join(years)
    if _known(row.forecast):
        limits = _limits(row.forecast_lower, row.forecast_upper, roughly)
        run = row.forecast_of if row.forecast_of != "escapement" else ""
        when = dated(row.forecast_year, row.last_year + 1)
        found["forecast"] = roughly(row.forecast), limits, run, when
    cells = {name: _cell(row, name, *parts) for name, parts in found.items()}
    if _known(row.caution):
        more = f" (+{row.cautions - 1:.0f}&nbsp;more)" if row.cautions > 1 else ""
        cells["caution"] = plain(row.caution[0].upper() + row.caution[1:]) + more
    name = re.sub(r"(?<=\S) Chinook( salmon)?$", "", _text(row.name))
    cells |= {"stock": plain(f"{name} ({_text(row.stock)})"), "data": str(row.last_year)}
    return {name: cells.get(name, tables.MISSING) for name in _HEADINGS}


def _text(cell: Any) -> str:
    """A name that looks like a number has been read as one."""
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _levels(rows: Sequence[Any], name: str) -> str:
    """ "80%", or "95% for KLM and 90% for COW"."""
    codes: dict[str, list[str]] = {}
    for row in rows:
        if _known(level := getattr(row, name)):
            codes.setdefault(percent(level), []).append(_text(row.stock))
    if len(codes) < 2:
        return "".join(codes)
    usual, *others = sorted(codes, key=lambda level: -len(codes[level]))
    return f"{usual} ({'; '.join(f'{level} for {listing(codes[level])}' for level in others)})"


def _note(rows: Sequence[Any], sentences: Sequence[dict[str, Any]]) -> str:
    said = []
    if level := _levels(rows, "goal_level"):
        said.append(
            f"The goal is the number of spawners that gives the greatest sustained yield, with "
            f"limits at {level}, and {_U_MSY} is the exploitation rate at that yield."
        )
    if any(_known(row.recent_u_msy) for row in rows):
        said.append("“Lately” is at the productivity of the last five broods.")
    if level := _levels(rows, "forecast_level"):
        said.append(f"A forecast is for the year after the data, with {level} limits.")
    if any(row.concern for row in rows):
        said.append("Status and concern follow the rules in the methods, and are not official.")
    copied = any(_known(r.copied) for r in rows) or any(s["copied"] for s in sentences)
    doubted = any(_known(r.doubted) for r in rows) or any(s["cautions"] for s in sentences)
    origins = {origin for row in rows for origin in _names(row.origin)}
    origins |= {o for o in ("reconstructed", "simulated") for s in sentences if o in s["origin"]}
    uncertain = f"{join(sorted(origins), 'or')} input" if origins else ""
    return " ".join([*said, marks.legend(copied, doubted, uncertain)]).strip()


def table(rows: Sequence[Any], sentences: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Its note also explains the signs of the `sentences` under it."""
    frame = pd.DataFrame(map(_cells, rows))
    if len(rows) > _MOST_NAMED:  # the names can use the room of any empty column
        frame = frame.loc[:, (frame != tables.MISSING).any()]
    columns = [column(name, _HEADINGS[name], myst=True) for name in frame]
    short = "The latest results for each stock"
    about = {"label": "summary", "caption": f"{short}.", "short": short, "compact": True}
    return tables.block(frame, columns, note=_note(rows, sentences), **about)


def _named(rows: Sequence[Any]) -> str:
    few = len(rows) <= _MOST_NAMED
    return listing(_text(row.name if few else row.stock) for row in rows)


def tally(rows: Sequence[Any], in_full: bool = False) -> str:
    """How the stocks stand, in a sentence or two; `in_full`, with their exploitation and doubts."""
    found = Counter(row.status for row in rows if _known(row.status))
    said = []
    years = sorted({row.last_year for row in rows})
    if len(years) > 1:
        said.append(f"The stocks’ data end in different years, from {years[0]} to {years[-1]}.")
    else:
        said.append(f"The data end in {years[0]}.")
    if len(rows) > 1 and found:
        parts = [f"{name} for {found[name]}" for name in _STATUSES if found[name]]
        parts[-1] += f" of the {len(rows)} stocks"
        if len(found) == 1 and found.total() == len(rows):
            every = "both stocks" if len(rows) == 2 else f"all {count(len(rows), 'stock')}"
            parts = [f"{next(iter(found))} for {every}"]
        said.append(f"The latest rapid status is {join(parts)}.")
    if len(rows) > 1 and (worst := [row for row in rows if row.concern]):
        verb = plural(len(worst), "is a conservation concern", "are conservation concerns")
        said.append(f"**{_named(worst)} {verb}.**")
    if in_full and (fished := [row for row in rows if row.overfished]):
        said.append(f"The latest exploitation was above the sustainable rate for {_named(fished)}.")
    if in_full and (doubted := [row for row in rows if _known(row.caution)]):
        said.append(f"The results of {count(len(doubted), 'stock')} carry a caution.")
    if in_full and (origins := sorted({origin for row in rows for origin in _names(row.origin)})):
        uncertain = _named([row for row in rows if _known(row.origin)])
        said.append(f"Results for {uncertain} rest on {join(origins, 'or')} input.")
    return " ".join(said)
