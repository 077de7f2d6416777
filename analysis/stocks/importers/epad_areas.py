"""Which of a stock's fisheries each column of an EPAD recovery report belongs to."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from analysis.stocks.importers.fishery_map import DESCRIBING, accept_map
from analysis.stocks.reading import read_table
from analysis.stocks.schema.base import Column, Table

FILE = "_epad_areas.csv"

_TABLE = Table(
    "the map of areas",
    "",
    (Column("area", "text", "A column heading of the report.", may_be_total=True), *DESCRIBING),
    key=("area",),
)
# 1 starts Canadian catch, 2 US catch and 3 the return. A query's name, or R's X, may come first.
_HEADING = re.compile(r"(?:qry.*?base[._ ]|X)?([123](?![\d.,]).*)", re.I | re.S)
_GEARS = {"T": "troll", "N": "net", "S": "sport"}
_FRESH_WATER = re.compile(r"\b(river|creek|lake|freshwater)\b|\bR\b(?!\))", re.I)
_NET_MATURE_FROM = 4  # as the CTC takes ocean nets


def area_of(heading: str) -> str | None:
    """A recovery column's heading from its digit on; None for any other column."""
    found = _HEADING.fullmatch(heading)
    return found[1] if found else None


def read_map(path: Path) -> pd.DataFrame:
    """A user's map, checked."""
    return accept_map(*read_table(path, _TABLE), str(path))


def completed(areas: Iterable[str], own: pd.DataFrame | None = None) -> pd.DataFrame:
    """The user's map, with the default row for each area that it lacks."""
    columns = [column.name for column in _TABLE.columns]
    own = pd.DataFrame(columns=columns) if own is None else own
    listed = set(own["area"].str.casefold())
    described = {row[1]: row[1:] for row in own[columns].itertuples(index=False)}
    rows = list(own[columns].itertuples(index=False, name=None))
    for area in sorted(set(areas)):
        if area.casefold() not in listed:
            default = _default(area)
            rows.append((area, *described.get(default[0], default)))
    return pd.DataFrame(rows, columns=columns).astype({"terminal_from_age": "Int64"})


def _default(area: str) -> tuple[str, str, str | None, str, int | None]:
    """Fishery, kind, gear, group and terminal_from_age, under the CTC's headings."""
    name = re.sub(r"[._]", " ", area[1:]).upper()
    if area[0] == "3":
        if "TERMINAL" in name:
            return "Terminal First Nations", "terminal", "net", "Terminal Net", None
        return "Escapement", "escapement", None, "Escapement", None
    if area[0] == "2":  # by agency, so the gear is not known
        if name.strip() == "ADFG":
            return "Alaska", "ocean", None, "AABM SEAK", None
        return "Other US", "ocean", None, "Other", None
    letter = re.search(r"[- ]([TNS])$", name)
    # A long heading is cut off before its letter.
    gear = (
        _GEARS[letter[1]]
        if letter
        else next((g for g in _GEARS.values() if g in name.lower()), None)
    )
    number = re.search(r"P[FM]{2}A ?(\d+)", name)
    if not number and _FRESH_WATER.search(name):
        group = f"Terminal {gear.capitalize()}" if gear else "Other"
        return f"Freshwater {gear or 'catch'}", "terminal", gear, group, None
    if gear is None:
        return "BC, gear unknown", "ocean", None, "Other", None
    regime, region = _region(int(number[1]) if number else 0, gear)
    group = f"{regime} {region} {gear.capitalize()}"
    return f"{region} {gear}", "ocean", gear, group, _NET_MATURE_FROM if gear == "net" else None


def _region(number: int, gear: str) -> tuple[str, str]:
    """By management area. Those above 100 lie offshore of the one that is 100 less."""
    area = 2 if number in (130, 142) else number % 100
    if (gear == "troll" and 1 <= area <= 5) or (gear == "sport" and area in (1, 2)):
        return "AABM", "NBC"
    if 21 <= area <= 27 and (gear == "troll" or (gear == "sport" and number > 100)):
        return "AABM", "WCVI"
    return "ISBM", "NBC&CBC" if 1 <= area <= 10 else "Southern BC"
