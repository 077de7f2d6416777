"""Genetic samples and indicator tags, from which a stock aggregate's escapement is estimated."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import pandas as pd
from pydantic import Field

from analysis.errors import Problem, did_you_mean
from analysis.stocks.schema.base import YEAR, Column, Section, StockView, Table
from analysis.stocks.schema.sampling_bias import part_of
from analysis.stocks.schema.settings import OLDEST_AGE

_KEY = ["year", "stratum"]
_KIND_OF_COLUMN = dict.fromkeys(("catch", "genotyped", "assigned"), "fishery") | dict.fromkeys(
    ("marked", "recaptured", "carcasses", "clip_known"), "escapement"
)
_PAIRS = (("genotyped", "assigned"), ("marked", "recaptured"), ("carcasses", "clip_known"))


class AggregateSettings(Section):
    """The group of stocks that this stock is the indicator for."""

    name: str = Field("the aggregate", description="Its name, as it should read in a sentence.")
    form: Literal["corrected", "korman"] = Field(
        "corrected",
        description="With the bias of small samples removed, or as Korman et al. (2011) print it.",
    )
    prior_bound: float = Field(
        5,
        ge=1,
        le=100,
        description="Upper bound of the prior on unrecovered tags, as a multiple of the "
        "expected number of tags.",
    )
    draws: int = Field(20_000, ge=1_000, le=1_000_000, description="Posterior draws a year.")


def _keys(frame: pd.DataFrame | None) -> set[tuple[int, str]]:
    return set() if frame is None else set(zip(frame["year"], frame["stratum"], strict=True))


def _check_strata(strata: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "aggregate_strata"
    for column, kind in _KIND_OF_COLUMN.items():
        for row in strata.index[strata[column].notna() & (strata["kind"] != kind)]:
            yield stock.problem(name, f"only {kind} strata take it.", "Clear it.", row, column)
    for first, second in _PAIRS:
        for row in strata.index[strata[first].isna() != strata[second].isna()]:
            cause = f"only one of {first} and {second} is given."
            yield stock.problem(name, cause, "Give both or neither.", row)
    for row in strata.index[strata["sampling_rate"] == 0]:
        remedy = "Merge a stratum that was not sampled with one that was."
        yield stock.problem(name, "it is zero.", remedy, row, "sampling_rate")
    fish = stock.table("aggregate_fish")
    unreadable, listed = fish is None and "aggregate_fish" in stock.files, _keys(fish)
    for row, stratum in strata[strata["kind"] == "fishery"].iterrows():
        if pd.isna(stratum["catch"]):
            yield stock.problem(name, "a fishery stratum needs it.", "Fill it in.", row, "catch")
        counted = pd.notna(stratum["genotyped"])
        if counted == ((stratum["year"], stratum["stratum"]) in listed) and not unreadable:
            cause = f"its genetic sample is given {'twice' if counted else 'nowhere'}."
            remedy = "Give either genotyped and assigned here, or its fish in aggregate_fish."
            yield stock.problem(name, cause, remedy, row)


def _check_known(name: str, rows: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    strata = stock.table("aggregate_strata")
    if strata is None:
        if "aggregate_strata" not in stock.files:
            yield stock.problem(name, "its strata are not described.", "Add aggregate_strata.csv.")
        return
    if name == "aggregate_fish":
        strata = strata[strata["kind"] == "fishery"]
    what = "a fishery stratum" if name == "aggregate_fish" else "a stratum"
    known = _keys(strata)
    for row, year, stratum in rows[_KEY].drop_duplicates().itertuples():
        if (year, stratum) not in known:
            cause = f"{stratum} is not {what} of {year} in aggregate_strata."
            hint = did_you_mean(stratum, strata.loc[strata["year"] == year, "stratum"])
            yield stock.problem(name, cause, hint or "Add it there.", row, "stratum")


def _check_ages(ages: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "aggregate_ages"
    yield from _check_known(name, ages, stock)
    if (strata := stock.table("aggregate_strata")) is None:
        return
    rows = ages.join(strata.set_index(_KEY)[["kind", "assigned"]], on=_KEY).dropna(subset="kind")
    for row in rows.index[(rows["aged"] > 0) & rows["assigned"].isna()]:
        cause = "this stratum has no assigned count in aggregate_strata."
        yield stock.problem(name, cause, "Clear the cell, or give that count.", row, "aged")
    too_many = rows.groupby(_KEY)["aged"].transform("sum") > rows["assigned"]
    for row in rows[too_many].drop_duplicates(_KEY).index:
        cause = "more fish of this stratum were aged than were assigned to the aggregate."
        yield stock.problem(name, cause, "Count only the assigned fish.", row, "aged")


def _age(name: str, doc: str, blank: bool = False) -> Column:
    return Column(name, "age", doc, blank=blank, minimum=1, maximum=OLDEST_AGE)


def _count(name: str, doc: str) -> Column:
    return Column(name, "count", doc, optional=True)


_STRATUM = Column("stratum", "text", "A stratum of that year in aggregate_strata.")

SECTIONS = {"aggregate": AggregateSettings}

TABLES = (
    Table(
        "aggregate_strata",
        "Strata of a distant fishery sampled for genetics, and of the indicator stock's return. "
        "Escapement and broodstock strata give the aggregate's escapement; with terminal strata "
        "as well, they give its terminal run.",
        (
            YEAR,
            Column("stratum", "text", "Its name, such as a month and area, or a sex."),
            Column(
                "kind",
                "text",
                "The distant fishery, or a part of the return. Terminal strata are the rest of "
                "the terminal run, or all of it where the escapement is not sampled apart.",
                choices=("fishery", "escapement", "broodstock", "terminal"),
            ),
            Column(
                "sampling_rate",
                "proportion",
                "Share of the stratum's coded-wire tags that are found and decoded. Where marked "
                "is given: the share decoded among the clipped carcasses handled.",
            ),
            Column("catch", "number", "Fishery: Chinook of all stocks landed.", optional=True),
            _count("genotyped", "Fishery: fish genotyped. Blank if they are in aggregate_fish."),
            _count("assigned", "Fishery: of those, fish assigned to the aggregate."),
            _count("marked", "Escapement: fish marked in the mark-recapture study."),
            _count("recaptured", "Escapement: of those, fish recovered as carcasses."),
            _count("carcasses", "Escapement: all carcasses recovered."),
            _count("clip_known", "Escapement: of those, fish whose adipose fin could be judged."),
        ),
        key=tuple(_KEY),
        known="year",
        checks=(_check_strata, *(part_of("aggregate_strata", *pair) for pair in _PAIRS)),
    ),
    Table(
        "aggregate_ages",
        "Tags and scale ages in each stratum. An age without a row had none of either.",
        (
            YEAR,
            _STRATUM,
            _age("age", "Total age."),
            Column("tags", "count", "The indicator stock's tags decoded, before any expansion."),
            _count("aged", "Fishery: fish assigned to the aggregate that have this scale age."),
        ),
        key=(*_KEY, "age"),
        known="year",
        checks=(_check_ages,),
    ),
    Table(
        "aggregate_fish",
        "Every fish genotyped, of whatever stock, for strata whose assignments are uncertain.",
        (
            YEAR,
            _STRATUM,
            Column("probability", "proportion", "Probability that it belongs to the aggregate."),
            _age("age", "Total age read from its scales.", blank=True),
        ),
        known="year",
        checks=(lambda fish, stock: _check_known("aggregate_fish", fish, stock),),
    ),
    Table(
        "ageing_error",
        "Tagged fish of known age whose scales were also read. A scale age without rows is taken "
        "as always right.",
        (
            Column(
                "source",
                "text",
                "Fish of the aggregate itself, or of other stocks, which form the prior.",
                choices=("own", "prior"),
            ),
            _age("scale_age", "Age read from the scales."),
            _age("known_age", "Age known from the tag."),
            Column("count", "count", "Fish."),
        ),
        key=("source", "scale_age", "known_age"),
    ),
)
