"""The return to the river, the hatchery fish in it, and counts of fry."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from analysis.errors import Problem
from analysis.stocks.schema.base import YEAR, Column, StockView, Table
from analysis.stocks.schema.biology import TOTAL_AGE

COMPONENTS = ("spawners", "broodstock", "catch")


def _check_fry(frame: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    eggs = frame["spawners"] * frame["female_share"] * frame["fecundity"]
    for row in frame.index[(frame["fry"] > eggs) | (eggs == 0)]:
        cause = f"{frame['fry'][row]:,.0f} fry cannot come from {eggs[row]:,.0f} eggs."
        yield stock.problem("fry", cause, "Check spawners, female_share and fecundity.", row, "fry")
    outside = (frame["fry"] < frame["fry_lower"]) | (frame["fry"] > frame["fry_upper"])
    for row in frame.index[outside]:
        yield stock.problem("fry", "the estimate lies outside its limits.", "", row, "fry")


TABLES = (
    Table(
        "hatchery_spawners",
        "Hatchery-origin fish in the escapement, by year and age, however they were estimated. "
        "In its years, production uses it in place of the estimate from tags.",
        (
            YEAR,
            TOTAL_AGE,
            Column("hatchery", "number", "Hatchery fish: 0 if none, blank if unknown.", blank=True),
        ),
        key=("year", "age"),
        known="year",
    ),
    Table(
        "terminal_run",
        "What became of the fish that reached the river. The parts are added; give no total.",
        (
            YEAR,
            Column(
                "component",
                "text",
                "Natural spawners, hatchery broodstock, or catch in the river.",
                choices=COMPONENTS,
            ),
            Column("adults", "number", "Adults. Blank if unknown.", blank=True),
            Column("jacks", "number", "Jacks. Blank if unknown.", optional=True),
        ),
        key=("year", "component"),
        known="year",
    ),
    Table(
        "fry",
        "Eggs laid and wild fry that left the river, by brood. Known a year after spawning.",
        (
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column("spawners", "number", "Adults that spawned above the fry trap."),
            Column("female_share", "proportion", "Proportion of those spawners that were female."),
            Column("fecundity", "number", "Mean eggs per female."),
            Column("fry", "number", "Estimated wild fry."),
            Column("fry_lower", "number", "Lower confidence limit of fry.", optional=True),
            Column("fry_upper", "number", "Upper confidence limit of fry.", optional=True),
        ),
        key=("brood_year",),
        known=lambda frame, _: frame["brood_year"] + 1,
        checks=(_check_fry,),
    ),
)
