"""Counts that test the assumptions of a mark-recapture study and of its age samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import pandas as pd

from analysis.errors import Problem
from analysis.stocks.schema.base import YEAR, Column, StockView, Table
from analysis.stocks.schema.biology import MEAN_LENGTH, SEX


def part_of(
    table: str, whole: str, *parts: str
) -> Callable[[pd.DataFrame, StockView], Iterator[Problem]]:
    """A check that some columns together count no more than another."""

    def check(rows: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
        total = rows[list(parts)].sum(axis=1)
        for row in rows.index[total > rows[whole]]:
            cause = (
                f"{' plus '.join(parts)} ({total[row]:,.0f}) is more than "
                f"{whole} ({rows.loc[row, whole]:,.0f})."
            )
            yield stock.problem(table, cause, "Correct the counts.", row, parts[0])

    return check


_SEX = Column("sex", "text", "The fish's true sex.", choices=SEX.choices)

TABLES = (
    Table(
        "tag_checks",
        "Fish tagged alive and recovered dead, known by their tag or by a second mark such as "
        "an opercular punch. A blank means that the check was not made.",
        (
            YEAR,
            _SEX,
            Column("released", "count", "Tagged fish left to be recovered.", optional=True),
            Column("examined", "count", "Marked fish recovered, with or without their tag."),
            Column("tags_lost", "count", "Of those, fish without their tag.", optional=True),
            Column("tags_unreadable", "count", "Fish whose tag was illegible.", optional=True),
            Column("missexed_at_tagging", "count", "Fish wrongly sexed alive.", optional=True),
            Column("missexed_at_recovery", "count", "Fish wrongly sexed dead.", optional=True),
        ),
        key=("year", "sex"),
        known="year",
        checks=(
            part_of("tag_checks", "released", "examined"),
            part_of("tag_checks", "examined", "tags_lost", "tags_unreadable"),
            part_of("tag_checks", "examined", "missexed_at_tagging", "missexed_at_recovery"),
        ),
    ),
    Table(
        "egg_retention",
        "Female carcasses opened to see whether they had spawned.",
        (
            YEAR,
            Column("group", "text", "Whether tagged alive.", choices=("tagged", "untagged")),
            Column("examined", "count", "Females opened."),
            Column("retained", "count", "Of those, females with part or all of their eggs."),
        ),
        key=("year", "group"),
        known="year",
        checks=(part_of("egg_retention", "examined", "retained"),),
    ),
    Table(
        "carcass_weirs",
        "Carcasses that drifted onto weirs, and those found by the survey of the same year.",
        (
            YEAR,
            Column("place", "text", "Where they were found.", choices=("weir", "survey")),
            _SEX,
            Column("tagged", "count", "Carcasses that carried a tag when found."),
            Column("untagged", "count", "Carcasses that did not."),
        ),
        key=("year", "place", "sex"),
        known="year",
    ),
    Table(
        "scale_readability",
        "Lengths of fish whose scales could and could not be read.",
        (
            YEAR,
            Column("scales", "text", "Their condition.", choices=("readable", "unreadable")),
            Column("count", "count", "Fish measured.", minimum=1),
            MEAN_LENGTH,
            Column("sd", "number", "Standard deviation of the lengths, in mm.", blank=True),
        ),
        key=("year", "scales"),
        known="year",
    ),
)
