"""Petersen counts, field indices and other estimates, and the rule that joins them in a series."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, get_args

import pandas as pd
from pydantic import Field

from analysis.errors import Problem, did_you_mean
from analysis.escapement.ages import adds_up
from analysis.stocks.schema.base import YEAR, Column, Section, StockView, Table

Measured = Literal[
    "escapement", "petersen", "stratified_petersen", "darroch", "jolly_seber", "popan"
]
Method = Literal[Measured, "three_method", "count_model", "escapement_by_age"]

SEX = Column(
    "sex",
    "text",
    "Write all for adults that were not sexed.",
    choices=("male", "female", "jack", "all"),
)
_ESTIMATE = Column("estimate", "number", "Fish that escaped to spawn.")
_SE = Column("se", "number", "Standard error of the estimate.", optional=True)


class CalibrationSettings(Section):
    """Which escapement estimates the assessment uses."""

    adopt: tuple[Method, ...] = Field(
        (
            "escapement",
            "petersen",
            "popan",
            "darroch",
            "jolly_seber",
            "three_method",
            "escapement_by_age",
        ),
        min_length=1,
        description="Methods in order of preference; each year takes the first that has an "
        "estimate. escapement is the table of that name; the others are computed: petersen, "
        "stratified_petersen, darroch, jolly_seber, popan, three_method, count_model (the "
        "best regression on field_counts) and escapement_by_age (that table's yearly sums).",
    )
    fill_from: str | None = Field(
        None,
        description="Fill the years still missing by regression on this method: one in "
        "other_estimates, or one that adopt accepts. Default: gaps stay gaps.",
    )
    standard: Measured = Field(
        "petersen", description="The method against which the calibration models are fitted."
    )
    cv_standard: float = Field(
        0.15,
        gt=0,
        lt=1,
        description="Largest acceptable coefficient of variation, as a proportion.",
    )
    subtract_one: bool = Field(
        True, description="Whether Petersen estimates subtract one from (M+1)(C+1)/(R+1)."
    )


def check_sexes(name: str, frame: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """Unsexed adults beside sexed ones are probably their total, and would be counted twice."""
    sexed = frame.loc[frame["sex"].isin(["male", "female"]), "year"]
    both = frame[(frame["sex"] == "all") & frame["year"].isin(sexed)].drop_duplicates("year")
    for row, year in both["year"].items():
        cause = f"{year} has rows for all adults as well as for males or females."
        yield stock.problem(name, cause, "Keep one or the other; totals are computed.", row, "sex")


def _check_petersen(counts: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    yield from check_sexes("petersen", counts, stock)
    for column in ("tagged", "examined"):
        for row, r in counts[counts["recovered"] > counts[column]].iterrows():
            cause = f"{r['recovered']} tags were recovered, but only {r[column]} fish {column}."
            remedy = "Fish examined include those with tags; count each tag once."
            yield stock.problem("petersen", cause, remedy, row, "recovered")


def _check_by_sex(by_sex: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    yield from check_sexes("escapement_by_sex", by_sex, stock)
    if (escapement := stock.table("escapement")) is None:
        return
    sums = by_sex.groupby("year")["estimate"].sum()
    adults = by_sex["estimate"].where(by_sex["sex"] != "jack").groupby(by_sex["year"]).sum()
    totals = escapement.set_index("year")["estimate"].reindex(sums.index)
    for year in sums.index[totals.notna() & ~adds_up(sums, totals) & ~adds_up(adults, totals)]:
        cause = f"the sexes of {year} add to {sums[year]:,.0f}; escapement has {totals[year]:,.0f}."
        remedy = "Check both. Until they agree, that year's ages are not estimated by sex."
        row = by_sex.index[by_sex["year"] == year][0]
        yield stock.problem("escapement_by_sex", cause, remedy, row, notice=True)


def _check_other_estimates(others: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    wanted = stock.section(CalibrationSettings).fill_from
    known = [*others["method"].unique(), *get_args(Method)]
    if wanted and wanted.casefold() not in map(str.casefold, known):
        cause = f"stock.yml fills gaps from {wanted}, which is not a method here."
        yield stock.problem("other_estimates", cause, did_you_mean(wanted, known), column="method")


def _check_sets(sets: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for column in ("reference_catch_per_set", "correction"):
        for row in sets.index[sets[column] == 0]:
            yield stock.problem("broodstock_sets", "it cannot be zero.", "", row, column)
    areas = sets.groupby("year")["area"].size()
    for year in areas.index[areas < areas.max()]:
        cause = f"{year} has fewer areas than other years, and its estimate covers only those."
        row = sets.index[sets["year"] == year][0]
        yield stock.problem("broodstock_sets", cause, "Add any that is missing.", row, notice=True)


SECTIONS = {"calibration": CalibrationSettings}

TABLES = (
    Table(
        "petersen",
        "Live fish tagged and carcasses examined, a row for each year and sex. A year's total "
        "adds all its rows, so leave jacks out if the escapement is to count adults only.",
        (
            YEAR,
            SEX,
            Column("tagged", "count", "Fish tagged and left to spawn."),
            Column("examined", "count", "Carcasses examined, tagged ones included."),
            Column("recovered", "count", "Carcasses with the tag, or with its secondary mark."),
        ),
        key=("year", "sex"),
        known="year",
        checks=(_check_petersen,),
    ),
    Table(
        "escapement_by_sex",
        "The estimates of the escapement table, by sex.",
        (YEAR, SEX, _ESTIMATE, _SE),
        key=("year", "sex"),
        known="year",
        checks=(_check_by_sex,),
    ),
    Table(
        "escapement_by_area",
        "Escapement by reach or tributary. It is shown in the report, and enters no estimate.",
        (YEAR, Column("area", "text", "A reach or tributary."), SEX, _ESTIMATE, _SE),
        key=("year", "area", "sex"),
        known="year",
        checks=(lambda rows, stock: check_sexes("escapement_by_area", rows, stock),),
    ),
    Table(
        "other_estimates",
        "Estimates of the same escapement by other methods, for comparison and to fill gaps.",
        (
            YEAR,
            Column("method", "text", "Such as Tower counts or Petersen.", may_be_total=True),
            replace(_ESTIMATE, gap=True),
            _SE,
        ),
        key=("year", "method"),
        known="year",
        checks=(_check_other_estimates,),
    ),
    Table(
        "field_counts",
        "Each year's field counts, for the three-method average and the calibration models.",
        (
            YEAR,
            Column("carcasses", "count", "Carcasses pitched.", optional=True),
            Column("broodstock", "count", "Fish collected for the hatchery.", optional=True),
            Column("drifts", "count", "Drift-boat surveys made for carcasses.", optional=True),
            Column(
                "expanded_carcasses",
                "number",
                "Used in place of carcasses, where a flood or the like cut the pitch short.",
                optional=True,
            ),
            Column(
                "peak_drift_estimate",
                "number",
                "The largest of the season's escapement estimates from drift counts.",
                optional=True,
            ),
            Column(
                "ratio_escapement",
                "number",
                "Escapement to use in spawners per carcass, if not that of the escapement table.",
                optional=True,
            ),
        ),
        key=("year",),
        known="year",
    ),
    Table(
        "broodstock_sets",
        "Netting for broodstock, a row for each year and area, for the three-method average.",
        (
            YEAR,
            Column("area", "text", "Part of the river; areas are added.", optional=True),
            Column("sets", "count", "Sets of the net.", minimum=1),
            Column("catch", "count", "Chinook caught in those sets."),
            Column("reference_catch_per_set", "number", "Catch per set in the reference year."),
            Column("reference_escapement", "number", "This area's escapement in that year."),
            Column(
                "correction",
                "number",
                "Multiplier for changes in netting since that year. Default: 1.",
                optional=True,
            ),
        ),
        key=("year", "area"),
        known="year",
        checks=(_check_sets,),
    ),
)
