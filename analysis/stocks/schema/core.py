"""The tables that most analyses share."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from analysis.errors import Problem, did_you_mean
from analysis.stocks.schema.base import YEAR, Column, StockView, Table
from analysis.stocks.schema.settings import OLDEST_AGE, TagSettings
from analysis.stocks.screening import unmarked_gaps
from analysis.stocks.tag_doubts import doubt_recoveries
from analysis.words import spans

FISHERY_KINDS = ("ocean", "terminal", "stray", "escapement")
IMPORTED_FROM = Column(
    "imported_from",
    "text",
    "Written by `chinook import`, whose next run replaces what it marks. Blank on your own rows.",
    optional=True,
)


def brood_of_code(releases: pd.DataFrame) -> pd.Series:
    """Brood years by tag code, even where codes are missing or repeated."""
    return releases.groupby("tag_code")["brood_year"].first()


def known_tag_codes(name: str, frame: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """Every tag code in a table must be in `releases`. For use in any table's checks."""
    codes = frame["tag_code"].dropna()
    releases = stock.table("releases")
    if releases is None:
        if len(codes) and "releases" not in stock.files:
            cause = "it has tag codes, but there is no releases table to give their brood years."
            yield stock.problem(name, cause, "Add releases.csv.")
        return
    known = releases["tag_code"].dropna()
    bare = {code.lstrip("0").upper(): code for code in known}
    for row, code in codes[~codes.isin(known)].items() if len(known) else ():
        near = bare.get(code.lstrip("0").upper())
        remedy = f"Did you mean {near}?" if near else "Correct the code, or add its release."
        yield stock.problem(name, f"tag code {code} is not in releases.", remedy, row, "tag_code")


def known_fisheries(name: str, frame: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """Every fishery in a table must be in `fisheries`. For use in any table's checks."""
    fisheries = stock.table("fisheries")
    if fisheries is None:
        if "fisheries" not in stock.files:
            cause = "it names fisheries, but there is no fisheries table to say what they are."
            yield stock.problem(name, cause, "Add fisheries.csv.")
        return
    names, known = frame["fishery"].dropna(), fisheries["fishery"].dropna()
    unknown = names[~names.isin(known)]
    hints = {fishery: did_you_mean(fishery, known) for fishery in unknown.unique()}
    for row, fishery in unknown.items() if len(known) else ():
        remedy = hints[fishery] or "Correct the name, or add the fishery there."
        yield stock.problem(name, f"{fishery} is not in fisheries.", remedy, row, "fishery")


def _check_releases(releases: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for row, r in releases[releases["tagged"] > releases["total"]].iterrows():
        cause = f"more fish were tagged ({r.tagged:,.0f}) than released ({r.total:,.0f})."
        yield stock.problem("releases", cause, "The total includes the tagged fish.", row, "tagged")
    tags = stock.section(TagSettings)
    for column, wanted in (("release_type", tags.release_types), ("site", tags.sites)):
        present = releases[column].dropna().unique()
        for value in sorted(set(wanted or ()) - set(present)):
            cause = f"stock.yml selects {value}, which no release has."
            yield stock.problem("releases", cause, did_you_mean(value, present), column=column)
        for row in releases.index[releases[column].isna()] if wanted else ():
            cause = f"it is blank, but stock.yml selects releases by {column}."
            yield stock.problem("releases", cause, "Fill it in.", row, column)


def _check_recoveries(recoveries: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    yield from known_tag_codes("recoveries", recoveries, stock)
    yield from known_fisheries("recoveries", recoveries, stock)
    coded, brood = recoveries["tag_code"].notna(), recoveries["brood_year"]
    for row in recoveries.index[~coded & brood.isna()]:
        cause = "it has no usable tag code or brood year."
        yield stock.problem("recoveries", cause, "Give one.", row)
    if (releases := stock.table("releases")) is not None:
        true = recoveries["tag_code"].map(brood_of_code(releases))
        for row in recoveries.index[true.notna() & brood.notna() & (true != brood)]:
            cause = f"brood year {brood[row]:.0f} is not the tag code's ({true[row]:.0f})."
            yield stock.problem("recoveries", cause, "Correct or clear it.", row, "brood_year")
    yield from _counted_twice(recoveries, stock)
    lost = (recoveries["observed"] > 0) & (recoveries["estimated"] == 0)
    for row in recoveries.index[lost]:
        cause = "tags were observed, but the estimate is zero."
        remedy = "Enter the observed tags divided by the sampling fraction."
        yield stock.problem("recoveries", cause, remedy, row, "estimated")
    if stock.settings.last_year is None:
        yield Problem(
            str(stock.folder / "stock.yml"),
            "last_year is missing, so a year without recoveries cannot be told from one to come.",
            "Add the last return year whose recoveries are complete.",
        )


def _counted_twice(recoveries: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """A brood's sum entered beside the tag codes that make it up."""
    cells = ["brood_year", "age", "fishery"]
    # An imported row gives way to the stock's own, and is not added to it.
    rows = recoveries[recoveries["imported_from"].isna()].dropna(subset=cells).reset_index()
    coded = rows["tag_code"].notna()
    both = rows[~coded].merge(rows.loc[coded, cells].drop_duplicates())
    if len(both):
        cause = "this brood, age and fishery also has rows with tag codes, and all are added."
        remedy = "If this row and others like it are sums of those, delete them."
        yield stock.problem("recoveries", cause, remedy, both["row"].min(), notice=True)


def _check_escapement(escapement: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    missing = unmarked_gaps(escapement["year"].dropna().astype(int))
    # A user who has said how gaps are to be filled knows of them.
    if missing and not stock.all_settings()["calibration"]["fill_from"]:
        cause = f"no estimate for {spans(missing)}."
        remedy = "Add the rows if there are estimates; otherwise they stay gaps."
        yield stock.problem("escapement", cause, remedy, column="year", notice=True)


SECTIONS = {"tags": TagSettings}

TABLES = (
    Table(
        "releases",
        "Hatchery releases, a row for each coded-wire tag code.",
        (
            Column("tag_code", "tag_code", "The tag code."),
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column("tagged", "number", "Fish released with the tag.", blank=True),
            Column("total", "number", "All fish that the code stands for, tagged too.", blank=True),
            Column("release_type", "text", "Such as fry or yearling.", optional=True),
            Column("site", "text", "Where they were released.", optional=True),
            Column(
                "adipose_fin",
                "text",
                "The mark of most of the tagged fish. Default: clipped.",
                optional=True,
                choices=("clipped", "unclipped"),
            ),
            IMPORTED_FROM,
        ),
        key=("tag_code",),
        known=lambda releases, _: releases["brood_year"] + 1,
        checks=(_check_releases,),
        tolerant=True,
    ),
    Table(
        "recoveries",
        "Estimated tag recoveries in every fishery and the escapement. Each row needs a tag code "
        "or a brood year.",
        (
            Column("tag_code", "tag_code", "A code in releases.", optional=True),
            Column("brood_year", "year", "Needed where there is no tag code.", optional=True),
            Column("age", "age", "Recovery year less brood year.", minimum=1, maximum=OLDEST_AGE),
            Column("fishery", "text", "A fishery in fisheries."),
            Column("estimated", "number", "Tagged fish landed, or in the escapement."),
            Column("observed", "number", "Tags read, before expansion.", optional=True),
            Column("incidental", "number", "Incidental deaths, if known.", optional=True),
            IMPORTED_FROM,
        ),
        key=("tag_code", "brood_year", "age", "fishery", "imported_from"),
        doubts=(doubt_recoveries,),
        known=lambda recoveries, _: recoveries["brood_year"] + recoveries["age"],
        checks=(_check_recoveries,),
        tolerant=True,
    ),
    Table(
        "fisheries",
        "The fisheries in which tags are recovered, and the escapement.",
        (
            Column("fishery", "text", "Its name."),
            Column(
                "kind",
                "text",
                "Whom it takes: fish at sea, mature fish, strays, or the spawners.",
                choices=FISHERY_KINDS,
            ),
            Column("gear", "text", "Such as troll, net or sport.", optional=True),
            Column("group", "text", "Heading under which tables report it.", optional=True),
            Column(
                "terminal_from_age",
                "age",
                "From this age on, an ocean fishery's catch counts as mature.",
                optional=True,
            ),
            IMPORTED_FROM,
        ),
        key=("fishery",),
    ),
    Table(
        "escapement",
        "Spawning escapement, a row a year.",
        (
            YEAR,
            Column("estimate", "number", "Fish that escaped to spawn.", gap=True),
            Column("se", "number", "Standard error of the estimate.", optional=True),
            Column("method", "text", "How it was estimated.", optional=True),
        ),
        key=("year",),
        known="year",
        checks=(_check_escapement,),
        tolerant=True,
    ),
)
