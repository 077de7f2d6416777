"""Which of a stock's fisheries a recovery belongs to, by its PSC fishery code and location."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import Problem
from analysis.stocks.importers.ledger import accept
from analysis.stocks.reading import read_table
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.schema.core import FISHERY_KINDS
from analysis.stocks.values import cell_text

FILE = "_rmis_fisheries.csv"
DESCRIPTION = ["fishery", "kind", "gear", "group", "terminal_from_age"]

# What a map says of each fishery, whichever database it is for.
DESCRIBING = (
    Column("fishery", "text", "The name to give these recoveries."),
    Column("kind", "text", "", choices=(*FISHERY_KINDS, "omit")),
    Column("gear", "text", "", optional=True),
    Column("group", "text", "", optional=True),
    Column("terminal_from_age", "age", "", optional=True),
)
_TABLE = Table(
    "the fishery map",
    "",
    (
        Column("codes", "text", "PSC fishery codes, separated by spaces."),
        Column("location", "text", "Start of the recovery location code.", optional=True),
        *DESCRIBING,
        Column("gear_codes", "text", "The agency's own, separated by spaces.", optional=True),
    ),
    key=("codes", "location", "gear_codes"),
)
# A location code starts with its state or province, then M for marine or F for fresh water.
_REGIONS = {
    "1": "Alaska",
    "2": "BC",
    "3": "Washington",
    "4": "Idaho",
    "5": "Oregon",
    "6": "California",
}
# For each gear, the codes that are terminal only in fresh water, and those that always are.
_GEARS = {
    "troll": ("10 11 12 13 14 15 17 18 19 60", "16"),
    "net": ("20 22 23 25 28 29 30 31 32 33 39 61 62 63 64 94", "21 24 26 27 55 56 91 92"),
    "sport": ("34 40 41 42 43 45 49", "44 46 47 48"),
    "other": ("69 90 95 99", "93"),
}
_EVERYWHERE = (
    ("80 81 82 83 84 85 86 87 89 800 802 803 804 805 812", "Bycatch", "ocean"),
    ("50 51 52 53 54 57 59 65", "Escapement", "escapement"),
    ("70 71 72 73 74 75 79 88", "Juvenile sampling", "omit"),
)


def default_map() -> pd.DataFrame:
    """A fishery for each gear and region. It covers every fishery code of the PSC format."""
    rows = []
    for gear, (open_codes, terminal_codes) in _GEARS.items():
        terminal = (f"Terminal {gear}", "terminal", gear)
        for digit, region in _REGIONS.items():
            if region != "Idaho":
                rows.append((open_codes, digit, f"{region} {gear}", "ocean", gear))
            rows.append((open_codes, f"{digit}F", *terminal))
        rows.append((open_codes, "", f"Other ocean {gear}", "ocean", gear))
        rows.append((terminal_codes, "", *terminal))
    rows += [(codes, "", name, kind, "") for codes, name, kind in _EVERYWHERE]
    frame = pd.DataFrame(rows, columns=["codes", "location", "fishery", "kind", "gear"])
    return frame.assign(group=frame["fishery"], terminal_from_age=float("nan"), gear_codes="")


def read_map(path: Path) -> pd.DataFrame:
    """A user's map, checked."""
    frame, problems = read_table(path, _TABLE)
    file = str(path)
    frame = frame.fillna({"location": "", "codes": "", "gear_codes": ""})
    frame["location"] = frame["location"].map(location_code)
    for row in frame.index[~frame["codes"].str.fullmatch(r"(\d{2,3}( |$))*")]:
        cause = "these are not fishery codes."
        problems.append(Problem(file, cause, "Separate codes by spaces: 10 11 12.", row, "codes"))
    return accept_map(frame, problems, file)


def accept_map(frame: pd.DataFrame, problems: list[Problem], file: str) -> pd.DataFrame:
    """A map just read, provided that it describes each fishery in one way."""
    descriptions = frame[DESCRIPTION].dropna(subset=["fishery", "kind"]).drop_duplicates()
    for row in descriptions.index[descriptions["fishery"].duplicated()]:
        cause = f"an earlier row describes {frame.at[row, 'fishery']} differently."
        problems.append(Problem(file, cause, "Make the rows agree, or use another name.", row))
    if frame.empty and not problems:
        problems.append(Problem(file, "the map has no rows.", "Delete it to start afresh."))
    return accept(frame, problems)


def location_code(text: str) -> str:
    """A location with single spaces. Format 5 writes ^ for each."""
    return " ".join(text.replace("^", " ").split())


def match(
    fishery_map: pd.DataFrame, codes: pd.Series, locations: pd.Series, gears: pd.Series | str = ""
) -> pd.Series:
    """The map's row for each recovery, or -1.

    A row that names the gear wins; then the longest matching location; then the row with the
    fewest codes; then the later row.
    """
    pairs = pd.DataFrame({"code": codes, "location": locations, "gear": gears})
    groups = pairs.groupby(list(pairs), sort=False, dropna=False, observed=True).ngroup()
    distinct = pairs[~groups.duplicated()]
    places = np.array([location[:40].upper() for location in distinct["location"]], dtype=str)
    found = np.full(len(distinct), -1)
    used = distinct["gear"].astype(object).map(lambda cell: _gear(cell_text(cell)))
    rules = fishery_map.assign(
        codes=fishery_map["codes"].str.split(),
        gear_codes=fishery_map.get("gear_codes", ""),
    ).itertuples()
    rule: Any
    for rule in sorted(rules, key=_precedence):
        fits = distinct["code"].isin(list(map(int, rule.codes)))
        if rule.gear_codes:
            fits &= used.isin(list(map(_gear, rule.gear_codes.split())))
        found[fits & np.strings.startswith(places, rule.location.upper())] = rule.Index
    return pd.Series(found[groups], index=pairs.index)


def _precedence(rule: Any) -> tuple[bool, int, int]:
    return bool(rule.gear_codes), len(rule.location), -len(rule.codes)


def _gear(code: str) -> str:
    """A spreadsheet makes 7 of 07."""
    return code.upper().lstrip("0") or code
