"""Samples of the spawners' ages, lengths and timing."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd
from pydantic import Field

from analysis.errors import Problem
from analysis.stocks.schema.base import YEAR, Column, Section, StockView, Table
from analysis.stocks.schema.settings import OLDEST_AGE


class BiologySettings(Section):
    """How the age samples relate to the escapement."""

    escapement_from_age: int = Field(
        1,
        ge=1,
        le=OLDEST_AGE,
        description="Youngest age that the escapement estimate counts. Younger fish in the age "
        "samples, such as jacks, are left out when the escapement is split by age.",
    )
    fewest_aged: int = Field(
        10,
        ge=0,
        description="A sample of fewer fish takes its ages from the nearest years and the other "
        "sex, if at least three years have a sound sample. 0 uses every sample as it was read.",
    )
    length_type: str = Field(
        "", description="How fish were measured, such as fork or post-orbital to hypural."
    )


def _check_life_histories(name: str, rows: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for row in rows.index[rows["freshwater_age"] > rows["age"]]:
        remedy = "For a fish aged 5₂ (European 1.3), enter age 5 and freshwater_age 2."
        yield stock.problem(name, "it is above the total age.", remedy, row, "freshwater_age")


def _check_age_samples(samples: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "age_samples"
    yield from _check_life_histories(name, samples, stock)
    if "escapement_from_age" not in stock.section(BiologySettings).model_fields_set:
        for row in samples.index[samples["sex"] == "jack"][:1]:
            cause = "jacks were aged, but stock.yml does not say whether escapement counts them."
            remedy = "Set escapement_from_age, under biology, to the youngest age that it counts."
            yield stock.problem(name, cause, remedy, row, "sex", notice=True)
    counted = samples["count"].notna()
    unclear = counted == samples["proportion"].notna()
    for row in samples.index[unclear]:
        remedy = "Give the count if it is known, and otherwise the proportion."
        yield stock.problem(name, "it needs a count or a proportion, not both.", remedy, row)
    if unclear.any():
        return
    for year, rows in samples.groupby("year"):
        if counted[rows.index].nunique() > 1:
            cause = f"{year} has both counts and proportions."
            yield stock.problem(name, cause, "Use one kind within a year.", rows.index[0])
            continue
        if rows["sex"].isna().nunique() > 1:
            cause = f"{year} has sexed and unsexed fish; only the sexed enter estimates by sex."
            yield stock.problem(name, cause, row=rows.index[0], notice=True)
        for _, group in rows.dropna(subset="proportion").groupby("sex", dropna=False):
            if abs((total := group["proportion"].sum()) - 1) > 0.02:
                cause = f"the proportions of {year} add up to {total:.3f}."
                remedy = "They must add up to 1 within each year and sex."
                yield stock.problem(name, cause, remedy, group.index[0], "proportion")


def _check_length_classes(classes: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "length_frequency"
    for row in classes.index[classes["length_to"] < classes["length_from"]]:
        yield stock.problem(name, "it is below length_from.", "Exchange them.", row, "length_to")
    # Samples are compared class by class, so the classes must be the same in all of them.
    edges = ["length_from", "length_to"]
    distinct = classes.drop_duplicates(edges).sort_values(edges)
    overlaps = distinct["length_from"] < distinct["length_to"].shift()
    for row in distinct.index[overlaps]:
        cause = "this class overlaps another."
        remedy = "Use the same classes in all samples and years."
        yield stock.problem(name, cause, remedy, row, "length_from")


def _check_daily_counts(counts: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "daily_counts"
    for row in counts.index[counts["effort"] == 0]:
        yield stock.problem(name, "it is zero.", "Leave out days not worked.", row, "effort")
    months = counts.assign(month=counts["date"].dt.month).query("count > 0")
    for _, rows in months.groupby("series"):
        if {1, 12} <= set(rows["month"]):
            cause = "this series has fish in both December and January."
            remedy = "Its timing is by calendar year, which cuts such a run in two."
            row = rows["month"].idxmin()
            yield stock.problem(name, cause, remedy, row, "date", notice=True)
    given = counts["effort"].notna().groupby([counts["series"], counts["date"].dt.year])
    for row in counts.index[given.transform("any") & counts["effort"].isna()]:
        cause = "it is blank, but other days of this series and year give it."
        yield stock.problem(name, cause, "Give it on all days or none.", row, "effort")


SEX = Column(
    "sex",
    "text",
    "Blank if the sexes were not separated.",
    optional=True,
    choices=("female", "male", "jack"),
)
MEAN_LENGTH = Column("mean_length", "number", "Mean length in mm.", minimum=100, maximum=1600)
TOTAL_AGE = Column(
    "age", "age", "Total age: return year less brood year.", minimum=1, maximum=OLDEST_AGE
)
_AGES = (
    TOTAL_AGE,
    Column(
        "freshwater_age",
        "age",
        "Gilbert-Rich subscript: 1 for ocean type, 2 for a fish that went to sea as a yearling.",
        optional=True,
        minimum=1,
    ),
)

SECTIONS = {"biology": BiologySettings}

TABLES = (
    Table(
        "age_samples",
        "Spawners aged from their scales. Give counts; use proportions only where the sample "
        "size is lost, since they allow no standard error. An age without a row had no fish.",
        (
            YEAR,
            SEX,
            *_AGES,
            Column("count", "count", "Fish of this age in the sample.", optional=True),
            Column("proportion", "proportion", "Their share of the year and sex.", optional=True),
        ),
        key=("year", "sex", "age", "freshwater_age"),
        known="year",
        checks=(_check_age_samples,),
    ),
    Table(
        "escapement_by_age",
        "Escapement already split by age, hatchery fish included. In its years it is used in "
        "place of age_samples, and its sum is the escapement of a year that has no other.",
        (
            YEAR,
            TOTAL_AGE,
            Column("estimate", "number", "Fish: 0 if none, blank if unknown.", blank=True),
            Column("se", "number", "Standard error of the estimate.", optional=True),
        ),
        key=("year", "age"),
        known="year",
    ),
    Table(
        "length_at_age",
        "Mean length of aged spawners. Use one kind of length, such as post-orbital to hypural, "
        "in all years.",
        (
            YEAR,
            SEX,
            *_AGES,
            MEAN_LENGTH,
            Column("sd", "number", "Standard deviation of the lengths, in mm.", optional=True),
            Column("count", "count", "Fish measured.", minimum=1),
        ),
        key=("year", "sex", "age", "freshwater_age"),
        known="year",
        checks=(lambda rows, stock: _check_life_histories("length_at_age", rows, stock),),
    ),
    Table(
        "length_frequency",
        "Fish counted by length class. A class without a row had no fish.",
        (
            YEAR,
            SEX,
            Column(
                "sample",
                "text",
                "Blank for the main sample of spawners. The others serve only to check for bias: "
                "fish at tagging, fish from a fishery, and fish whose scales could or could not "
                "be read.",
                optional=True,
                choices=("spawners", "tagged", "fishery", "readable", "unreadable"),
            ),
            Column("length_from", "number", "Shortest length in the class, in mm."),
            Column("length_to", "number", "Longest length in the class, in mm.", maximum=2000),
            Column("count", "count", "Fish in the class."),
        ),
        key=("year", "sex", "sample", "length_from"),
        known="year",
        checks=(_check_length_classes,),
    ),
    Table(
        "daily_counts",
        "Fish counted each day at a weir, tower or test fishery, for run timing. Timing at "
        "tagging, broodstock collection and carcass recovery comes from encounters instead.",
        (
            Column("date", "date", "The day."),
            Column("series", "text", "Where they were counted, as the report should name it."),
            Column("count", "number", "Fish counted."),
            Column("effort", "number", "Sets or hours, if they vary by day.", optional=True),
        ),
        key=("date", "series"),
        known="date",
        checks=(_check_daily_counts,),
    ),
)
