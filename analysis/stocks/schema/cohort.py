"""Settings and tables of the cohort analysis, and the ready-made results that can replace it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field, field_validator

from analysis.cohort.incidental import CNR_COLUMNS
from analysis.errors import Problem
from analysis.stocks.releases import check_totals
from analysis.stocks.schema.base import Column, Section, StockView, Table
from analysis.stocks.schema.core import known_fisheries
from analysis.stocks.schema.settings import OLDEST_AGE

IncidentalMethod = Literal["calendar_year", "brood_year", "given", "none"]


class CohortSettings(Section):
    """How the cohort analysis runs."""

    incidental_method: IncidentalMethod | None = Field(
        None,
        description="calendar_year or brood_year computes incidental mortality from "
        "incidental_rates; given reads it from recoveries; none counts landed catch only. Default: "
        "given if recoveries has it, else calendar_year if there are rates, else none.",
    )
    maturation_broods: int | None = Field(
        None,
        ge=1,
        description="Incomplete broods are projected with the mean maturation of this many of the "
        "latest complete broods. Default: all.",
    )
    periods: tuple[tuple[int, int], ...] = Field(
        ((1979, 1984), (1985, 1995), (1996, 1998), (1999, 2008), (2009, 2018), (2019, 2028)),
        description="First and last year of each period over which the mortality distribution is "
        "averaged. The default follows the Pacific Salmon Treaty's agreements.",
    )
    sampling_rates: dict[str, Annotated[float, Field(gt=0, le=1)]] = Field(
        {},
        description="Proportion of the catch or escapement examined for tags, by fishery, group or "
        "kind. Used for intervals, on recoveries that have no observed count.",
    )
    draws: int = Field(1000, ge=100, le=20_000, description="Resamples behind each interval.")
    interval: float = Field(0.9, ge=0.5, lt=1, description="Level of the intervals.")

    @field_validator("periods")
    @classmethod
    def _in_order(cls, periods: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        for first, last in periods:
            if first > last:
                raise ValueError(f"The period {first} to {last} ends before it begins.")
        return periods


def _ages(stock: StockView) -> list[int]:
    return stock.ages if stock.settings.first_age is not None else []


def _check_incidental_rates(rates: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "incidental_rates"
    yield from known_fisheries(name, rates, stock)
    for age in _ages(stock):
        column = f"pnv_{age}"
        if column not in rates:
            remedy = f"Add it, with the proportion of age {age} that is too small to keep."
            yield stock.problem(name, f"column {column} is missing.", remedy)
            continue
        for row in rates.index[rates[column].isna()]:
            yield stock.problem(name, "it is blank.", "Enter 0 if all may be kept.", row, column)
    for method, columns in CNR_COLUMNS.items():
        rows = rates[rates["cnr"].isin([method])]
        for column in columns:
            for row in rows.index[rows[column].isna()]:
                cause = f"it is blank, but the {method} method needs it."
                yield stock.problem(name, cause, "Fill it in.", row, column)
            if column in ("retention_effort", "reported_catch"):
                for row in rows.index[rows[column] == 0]:
                    cause = f"it is zero, and the {method} method divides by it."
                    remedy = "For a year without retention, set cnr to closed."
                    yield stock.problem(name, cause, remedy, row, column)
    for row in rates.index[rates["cnr"].isna() & (rates[_CNR_AMOUNTS] > 0).any(axis=1)]:
        cause = "it has non-retention effort or encounters but no method, so they are not used."
        yield stock.problem(name, cause, "Set cnr to use them.", row, "cnr", notice=True)
    yield from _check_closed(rates[rates["cnr"].isin(["closed"])], stock)


def _check_closed(closed: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    table = stock.table("cnr_catchability")
    if table is None and "cnr_catchability" in stock.files:
        return
    have = set() if table is None else set(pd.MultiIndex.from_frame(table[_CATCHABILITY_KEY]))
    for row, r in closed.iterrows():
        if lacking := [age for age in _ages(stock) if (r.fishery, r.year, age) not in have]:
            cause = (
                f"{r.fishery} is closed in {r.year}, but cnr_catchability has no row for age "
                f"{', '.join(map(str, lacking))}."
            )
            yield stock.problem("incidental_rates", cause, "Add the rows there.", row, "cnr")


def _check_distribution(table: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "mortality_distribution"
    for (year, _), rows in table.groupby(["year", table["measure"].fillna("total")]):
        first, share = rows.index[0], rows["share"].sum()
        if not (rows["group"].str.casefold() == "escapement").any():
            cause = f"{year} has no group named Escapement."
            yield stock.problem(name, cause, "Add the spawners' share.", first, "group")
        elif abs(share - 1) > 0.02:
            cause = f"the shares of {year} add to {share:.3f}, not 1."
            remedy = "Look for a missing or repeated group."
            yield stock.problem(name, cause, remedy, first, "share", notice=share < 1)
        for row in rows.index[rows["group"].str.casefold().duplicated()]:
            yield stock.problem(name, f"{year} has this group twice.", "Keep one.", row, "group")


def _check_cohort_rates(rates: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    if ages := _ages(stock):
        for row in rates.index[~rates["age"].isin(ages)]:
            cause = f"the stock's ages are {ages[0]} to {ages[-1]}."
            remedy = "Set first_age and last_age to those of the analysis that gave the rates."
            yield stock.problem("cohort_rates", cause, remedy, row, "age")


def _check_brood_rates(rates: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for row in rates.index[rates["ocean_exploitation_rate"] > rates["exploitation_rate"]]:
        cause = "the ocean exploitation rate is above the total."
        yield stock.problem("brood_rates", cause, "The total includes the ocean rate.", row)


def _brood_known(rates: pd.DataFrame, stock: StockView) -> pd.Series:
    due = rates["brood_year"] + (stock.settings.last_age or 0)
    return rates.get("known_in", due).fillna(due)


def _rate(name: str, doc: str) -> Column:
    return Column(name, "proportion", doc, optional=True)


def _amount(name: str, doc: str, minimum: float = 0) -> Column:
    return Column(name, "number", doc, optional=True, minimum=minimum)


_CNR_AMOUNTS = ["cnr_effort", "legal_encounters", "sublegal_encounters"]
_CATCHABILITY_KEY = ["fishery", "year", "age"]
_FISHERY = Column("fishery", "text", "A fishery in fisheries.")
_YEAR = Column("year", "year", "Catch year.")
_BROOD = Column("brood_year", "year", "Year in which the parents spawned.")
_AGE = Column("age", "age", "Total age.", minimum=1, maximum=OLDEST_AGE)
_RUN = Column("run", "text", "The analysis it came from, such as CTC 2024.", optional=True)

SECTIONS = {"cohort": CohortSettings}

TABLES = (
    Table(
        "brood_releases",
        "Fish tagged from a whole brood. A total is used only where releases does not give the "
        "size of every code.",
        (
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column("tagged", "number", "Fish released with the codes analysed.", minimum=1),
            Column("release_type", "text", "As in releases. Default: those chosen.", optional=True),
            Column("site", "text", "As in releases. Default: those chosen.", optional=True),
        ),
        key=("brood_year", "release_type", "site"),
        known=lambda totals, _: totals["brood_year"] + 1,
        checks=(check_totals,),
    ),
    Table(
        "incidental_rates",
        "Size limits, release mortality and Chinook non-retention (CNR), a row for each fishery "
        "and year. Catch without a row is given no incidental mortality, and the report says so.",
        (
            _FISHERY,
            _YEAR,
            Column("sublegal_rate", "proportion", "Share of released sublegal fish that die."),
            Column("legal_rate", "proportion", "Share of released legal fish that die."),
            Column("dropoff_rate", "proportion", "Deaths off the gear, per fish encountered."),
            Column(
                "cnr",
                "text",
                "How non-retention is estimated: from effort, from reported encounters, or from "
                "catchability in a year closed to retention. Blank for none.",
                optional=True,
                choices=tuple(CNR_COLUMNS),
            ),
            _amount("retention_effort", "Effort while Chinook could be kept (effort method)."),
            _amount("cnr_effort", "Effort during non-retention (effort and closed methods)."),
            _amount("cnr_periods", "Periods that the effort is spread over (closed method).", 1),
            _amount("legal_selectivity", "Legal encounters per effort, relative to retention."),
            _amount("sublegal_selectivity", "The same for sublegal fish."),
            _amount("legal_encounters", "Legal fish of all stocks released in non-retention."),
            _amount("sublegal_encounters", "The same for sublegal fish."),
            _amount("reported_catch", "Landed catch of all stocks (encounters method)."),
        ),
        key=("fishery", "year"),
        known="year",
        checks=(_check_incidental_rates,),
        extra=_rate("pnv_AGE", "Proportion not vulnerable (sublegal): pnv_2, pnv_3 and so on."),
        own_extras=r"pnv_\d+",
    ),
    Table(
        "cnr_catchability",
        "Catchability in the years that incidental_rates marks as closed, a row for each age.",
        (
            _FISHERY,
            _YEAR,
            _AGE,
            Column("q_sublegal", "number", "Sublegal deaths per fish and unit of effort."),
            Column("q_legal", "number", "Legal encounters per fish and unit of effort."),
        ),
        key=tuple(_CATCHABILITY_KEY),
        known="year",
        checks=(lambda table, stock: known_fisheries("cnr_catchability", table, stock),),
    ),
    Table(
        "cohort_rates",
        "Ready-made rates by brood and age, such as the Chinook Technical Committee's (CTC), for a "
        "stock without recoveries.",
        (
            _BROOD,
            _AGE,
            _amount("cohort", "Tagged fish alive before natural mortality."),
            _rate("maturation_rate", "Share of the fish left by ocean fisheries that matured."),
            _rate("aeq", "Adult equivalence: the chance of reaching the river if nobody fished."),
            _rate("ocean_exploitation_rate", "Ocean deaths per fish left by natural mortality."),
            _rate("terminal_harvest_rate", "Share of the terminal run killed by fishing."),
            _RUN,
        ),
        key=("brood_year", "age"),
        known=lambda rates, _: rates["brood_year"] + rates["age"],
        checks=(_check_cohort_rates,),
    ),
    Table(
        "brood_rates",
        "Ready-made rates by brood, for a stock without recoveries.",
        (
            _BROOD,
            _rate("survival", "Survival from release to the first age."),
            _rate("exploitation_rate", "Share of adult equivalents killed by all fisheries."),
            _rate("ocean_exploitation_rate", "The same for ocean fisheries alone."),
            Column(
                "known_in",
                "year",
                "Year of the estimate, if not the year in which the last age returned.",
                optional=True,
            ),
            _RUN,
        ),
        key=("brood_year",),
        known=_brood_known,
        checks=(_check_brood_rates,),
    ),
    Table(
        "mortality_distribution",
        "Ready-made shares of each year's fishing mortality and escapement, for a stock without "
        "recoveries.",
        (
            _YEAR,
            Column(
                "measure",
                "text",
                "Total mortality (the default) or landed catch, in adult equivalents.",
                optional=True,
                choices=("total", "landed"),
            ),
            Column("group", "text", "A group of fisheries, or Escapement, or Stray."),
            Column("share", "proportion", "Its share. A year's shares add to 1."),
            _amount("recoveries", "Estimated tags behind that year's shares."),
            Column("ages", "text", "The ages present that year, such as 3 4 5.", optional=True),
            _RUN,
        ),
        key=("year", "measure", "group"),
        known="year",
        checks=(_check_distribution,),
    ),
)
