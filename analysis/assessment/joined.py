"""One table of recoveries from an agency's catch, the river's own tags and pseudo-recoveries.

Where two of them speak of the same fishery and year, one is used and the other is set aside.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.errors import Unavailable
from analysis.stocks.stock import Stock

OWN, RIVER, PSEUDO = "recoveries", "freshwater_tags", "pseudo_recoveries"
_OMITTED = ["tag_code", "brood_year", "age", "year", "fishery", "kind", "tags", "counted", "table"]
_SET_ASIDE = ["year", "fishery", "kind", "part", "estimated", "replaced_by"]
_SOURCES = {OWN: "Own recoveries", RIVER: "Freshwater tags", PSEUDO: "Pseudo-recoveries"}
_PLACES = {
    "ocean": "Ocean fisheries",
    "terminal": "Terminal fisheries",
    "stray": "Other rivers",
    "escapement": "Escapement",
}
_GEAR_WORDS = {
    "sport": "sport|recreation|angl|creel",
    "net": "net|seine|first nation|food",
    "troll": "troll",
}


@dataclass(frozen=True)
class Joined:
    """The selected codes' recoveries, as the cohort analysis takes them."""

    # The columns of the recoveries table, with year, kind and part: the database that a row was
    # imported from, or else the table that holds it.
    recoveries: pd.DataFrame
    fisheries: pd.DataFrame  # the fisheries table, with any strata of the river that it lacks
    last_year: int  # the last that both the catch and the escapement reach
    # Tags that were read but have no estimate, and for which nothing else stands in: tag_code,
    # brood_year, age, year, fishery, kind, tags, counted (as one fish each, or else not at all),
    # and the table that lists them.
    omitted: pd.DataFrame
    # Fish not used, lest they count twice: year, fishery, kind, part, estimated, replaced_by.
    set_aside: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_SET_ASIDE))

    @property
    def short(self) -> pd.Series:
        """For each recovery, whether its fishery and year has tags without an estimate."""
        return _places(self.recoveries).isin(_places(self.omitted))

    @property
    def table(self) -> pd.DataFrame:
        """The rows that are analysed."""
        rows = self.recoveries[self.recoveries["year"] <= self.last_year]
        columns = ["tag_code", "brood_year", "age", "year", "fishery", "kind", "part"]
        return rows[[*columns, "observed", "estimated"]].sort_values(columns[1:], ignore_index=True)

    @property
    def parts(self) -> pd.DataFrame:
        """By part and kind of fishery: the first and last year, the tags read, and the fish."""
        parts = self.table.groupby(["part", "kind"], as_index=False).agg(
            first_year=("year", "min"),
            last_year=("year", "max"),
            observed=("observed", lambda tags: tags.sum(skipna=False)),
            estimated=("estimated", "sum"),
        )
        parts = parts.assign(
            source=parts["part"].replace(_SOURCES), place=parts["kind"].map(_PLACES)
        )
        order = parts["kind"].map(list(_PLACES).index)
        return parts.loc[order.sort_values(kind="stable").index]

    @property
    def unexpanded(self) -> int:
        """Tags without an estimate, in the years analysed."""
        return int(self.omitted.loc[self.omitted["year"] <= self.last_year, "tags"].sum())

    @property
    def catch_alone(self) -> list[int]:
        """Years with recoveries, but none in the escapement."""
        rows = self.table
        return sorted(set(rows["year"]) - set(rows.loc[rows["kind"] == "escapement", "year"]))


def as_given(stock: Stock) -> Joined:
    """The recoveries table alone."""
    rows, fisheries = stock.indicator("recoveries"), stock.require("fisheries")
    rows = rows.assign(
        year=rows["brood_year"] + rows["age"],
        kind=rows["fishery"].map(fisheries.set_index("fishery")["kind"]),
        part=rows["imported_from"].astype(object).fillna(OWN),
    )
    return Joined(rows, fisheries, stock.year, _omitted_on_import(stock))


def takes_river_tags(stock: Stock) -> bool:
    """Whether the recoveries table is only part of the story: imported, or without spawners."""
    if (rows := stock.table("recoveries")) is None:
        return False
    fisheries = stock.require("fisheries")
    spawners = fisheries.loc[fisheries["kind"] == "escapement", "fishery"]
    return bool(rows["imported_from"].notna().any() or not rows["fishery"].isin(spawners).any())


def with_river(stock: Stock, river: pd.DataFrame | None) -> Joined:
    """Add freshwater tags by code (`_tag_tables.river_tags`) to the recoveries.

    In each fishery and year, rows typed into the recoveries table come first, then the river's
    tags, and last what was imported. All escapement counts as one fishery.
    """
    joined = as_given(stock)
    if river is not None and len(river):
        joined = _add_river(joined, river)
    for part in (OWN, RIVER):
        own = joined.recoveries[joined.recoveries["part"] == part]
        joined = _give_way(joined, own, part, spared=[OWN, part])
        joined = _give_way_by_gear(joined, own[own["kind"] == "terminal"])
    return joined


def needless(pseudo: pd.DataFrame, found: pd.DataFrame) -> pd.Series:
    """Pseudo-recoveries for a fishery and year that turns out to have been sampled.

    That is an escapement with any tags, or a catch with more fish than were modelled for it.
    """
    held = _places(pseudo).map(found["estimated"].groupby(_places(found)).sum()).fillna(0.0)
    modelled = pseudo["estimated"].groupby(_places(pseudo)).transform("sum")
    return (held > modelled) | ((held > 0) & (pseudo["kind"] == "escapement"))


def with_pseudo(joined: Joined, pseudo: pd.DataFrame) -> Joined:
    """Add the included pseudo-recoveries, in place of any tags of their brood, fishery and year."""
    kinds = joined.fisheries.set_index("fishery")["kind"]
    pseudo = pseudo.assign(
        year=pseudo["brood_year"] + pseudo["age"], kind=pseudo["fishery"].map(kinds), part=PSEUDO
    )
    used = pseudo.pop("included").astype(bool)
    joined = replace(
        joined,
        recoveries=_stack(joined.recoveries, pseudo[used]),
        set_aside=_set_aside(joined, pseudo[~used], "the real tags"),
    )
    return _give_way(joined, pseudo[used], PSEUDO, spared=[PSEUDO], by_brood=True)


def up_to_shared_year(joined: Joined) -> Joined:
    """End where the catch or the escapement ends: one without the other is no measure of fishing.

    A part that ends because tagging did has nothing more to report, and cuts nothing short.
    """
    rows = joined.recoveries[joined.recoveries["estimated"] > 0]
    spawners = rows["kind"] == "escapement"
    if spawners.all() or not spawners.any():
        return joined
    ends = [rows.loc[spawners, "year"].max(), rows.loc[~spawners, "year"].max()]
    if min(ends) >= rows["brood_year"].max() + rows.loc[spawners, "age"].quantile(0.95):
        return joined
    return replace(joined, last_year=int(min(ends)))


def _omitted_on_import(stock: Stock) -> pd.DataFrame:
    try:
        rows = stock.indicator("omitted_recoveries")
    except Unavailable:
        return pd.DataFrame(columns=_OMITTED)
    rows = rows.assign(year=rows["brood_year"] + rows["age"], table="omitted_recoveries")
    return rows.astype({"counted": bool})[_OMITTED]


def _add_river(joined: Joined, river: pd.DataFrame) -> Joined:
    fisheries = _with_strata(joined.fisheries, river)
    spelt = dict(zip(fisheries["fishery"].str.casefold(), fisheries["fishery"], strict=True))
    spawning = fisheries.loc[fisheries["kind"] == "escapement", "fishery"].iloc[0]
    names = river["stratum"].str.casefold().map(spelt).where(river["kind"] == "fishery", spawning)
    kinds = names.map(fisheries.set_index("fishery")["kind"])
    # Broodstock alone is no sample of the river, where other years had one.
    sampled = river.loc[(river["kind"] == "escapement") & river["estimated"].notna(), "year"]
    alone = (river["kind"] == "broodstock") & ~river["year"].isin(sampled) & (len(sampled) > 0)
    river = river.assign(
        fishery=names, kind=kinds, part=RIVER, estimated=river["estimated"].mask(alone)
    )
    fish = river.dropna(subset="estimated")
    lost = river[river["estimated"].isna() & ~river["set_aside"]]
    # A row with neither number stands for at least one tag.
    lost = lost.assign(tags=lost["observed"].fillna(1), counted=False, table=RIVER)
    columns = joined.recoveries.columns.intersection(fish.columns)
    return replace(
        joined,
        fisheries=fisheries,
        recoveries=pd.concat([joined.recoveries, fish[columns]], ignore_index=True),
        omitted=_stack(joined.omitted, lost[_OMITTED]),
    )


def _with_strata(fisheries: pd.DataFrame, river: pd.DataFrame) -> pd.DataFrame:
    """A stratum that is not listed is a terminal fishery, whose gear its name may tell."""
    strata = river.loc[river["kind"] == "fishery", "stratum"].drop_duplicates()
    strata = strata[~strata.str.casefold().isin(fisheries["fishery"].str.casefold())]
    added = pd.DataFrame({"fishery": strata, "kind": "terminal", "gear": None})
    for gear, words in _GEAR_WORDS.items():
        added["gear"] = added["gear"].mask(strata.str.contains(words, case=False), gear)
    if not (fisheries["kind"] == "escapement").any():
        added = _stack(added, pd.DataFrame({"fishery": ["Escapement"], "kind": "escapement"}))
    return _stack(fisheries, added)


def _give_way_by_gear(joined: Joined, caught: pd.DataFrame) -> Joined:
    """An import's default map puts every river fishery in one named for its gear: Terminal net.

    The stock's own fishery of that gear, or of no known gear, is taken to be the same.
    """
    gears = joined.fisheries.set_index("fishery")["gear"].astype(object).fillna("")
    general = [name for name, gear in gears.items() if name == f"Terminal {gear}"]
    for name, years in caught[~caught["fishery"].isin(general)].groupby("fishery")[["year"]]:
        for same in general:
            if gears[str(name)].casefold() in ("", gears[same]):
                places = years.assign(fishery=same, kind="terminal")
                joined = _give_way(joined, places, str(name), spared=[OWN, RIVER])
    return joined


def _give_way(
    joined: Joined, first: pd.DataFrame, name: str, spared: list[str], by_brood: bool = False
) -> Joined:
    """Set aside every row in the fisheries and years of `first`, but those of `spared` parts."""
    rows, omitted, taken = joined.recoveries, joined.omitted, _places(first, by_brood)
    twice = _places(rows, by_brood).isin(taken) & ~rows["part"].isin(spared)
    covered = _places(omitted, by_brood).isin(taken) & ~omitted["table"].isin(set(spared) - {OWN})
    return replace(
        joined,
        recoveries=rows[~twice],
        omitted=omitted[~covered],
        set_aside=_set_aside(joined, rows[twice], name),
    )


def _places(rows: pd.DataFrame, by_brood: bool = False) -> pd.Series:
    """A label for each row's fishery and year."""
    names = rows["fishery"].astype(str).mask(rows["kind"] == "escapement", "")
    for column in ["year", "brood_year"][: 1 + by_brood]:
        names = names + " " + rows[column].astype(int).astype(str)
    return names


def _set_aside(joined: Joined, rows: pd.DataFrame, replaced_by: str) -> pd.DataFrame:
    sums = rows.groupby(_SET_ASIDE[:4], as_index=False)[["estimated"]].sum()
    return _stack(joined.set_aside, sums.assign(replaced_by=replaced_by))


def _stack(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Rows of both; an empty frame has no say in the types of the columns."""
    return pd.concat([f for f in (first, second) if len(f)] or [first], ignore_index=True)
