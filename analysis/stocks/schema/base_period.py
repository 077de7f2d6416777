"""Inputs of the base-period procedures, and results made by other programs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Self

import pandas as pd
from pydantic import Field, model_validator

from analysis.errors import Problem
from analysis.stocks.schema.base import Column, Section, StockView, Table
from analysis.stocks.schema.core import known_fisheries

TREATY_YEARS = (1979, 1982)
_Year = Annotated[int, Field(ge=1800, le=2200)]
_BY_AGE = ("cohort", "maturation_rate", "aeq")
_BY_SCOPE = ("landed_rate", "mortality_rate")


class BasePeriodSettings(Section):
    """The years against which fishing is measured, and the broods that stand for them."""

    years: tuple[_Year, _Year] = Field(
        TREATY_YEARS,
        description="First and last year of the base period. If a stock's tags cannot index the "
        "default years, its fishery indices use the first four years that they cover.",
    )
    broods: tuple[_Year, ...] | None = Field(
        None,
        min_length=1,
        description="Broods pooled for the base period. Default: the tagged broods that were "
        "aged 3 and 4 within it.",
    )
    out_of_base_broods: tuple[_Year, ...] | None = Field(
        None,
        min_length=1,
        description="Broods from other years, to be rescaled to base-period fishing with the "
        "fishery_indices table.",
    )
    index_minimum_tags: float = Field(
        10,
        ge=0,
        description="An age counts in a fishery's index only if the fishery landed this many "
        "estimated tags of that age a year, on average, in the base period.",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.years[0] > self.years[1]:
            raise ValueError("years must give the first year of the base period, then the last.")
        return self


def _check_inputs(inputs: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name, first, last = "base_period_inputs", stock.settings.first_age, stock.settings.last_age
    if first is None or last is None:
        return
    for row in inputs.index[~inputs["age"].between(first, last)]:
        yield stock.problem(name, f"the stock's ages are {first} to {last}.", "", row, "age")
    for row in inputs.index[inputs["exploitation_rate"] == 0]:
        cause, remedy = "a rate of zero says nothing about escapement.", "Give a rate above zero."
        yield stock.problem(name, cause, remedy, row, "exploitation_rate")
    young, rate = inputs["age"] < last, inputs["maturation_rate"]
    for row in inputs.index[(young & (rate == 1)) | (~young & (rate < 1))]:
        cause = "maturation must be 1 at the last age, and below 1 before it."
        remedy = "The last age's harvest rate goes under exploitation_rate."
        yield stock.problem(name, cause, remedy, row, "maturation_rate")
    needed = {"maturation_rate": range(first, last), "escapement": range(first, last + 1)}
    for column, ages in needed.items():
        given = set(inputs.loc[inputs[column].notna(), "age"])
        if given and (missing := sorted(set(ages) - given)):
            cause = f"there is no value for age {', '.join(map(str, missing))}."
            yield stock.problem(name, cause, "Give every age, or none.", column=column)


def _check_indices(indices: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "fishery_indices"
    yield from known_fisheries(name, indices, stock)
    given = indices[["index", "harvest_rate"]].notna()
    for row in indices.index[given.sum(axis=1) != 1]:
        yield stock.problem(name, "give either an index or a harvest rate.", row=row)
    kinds = given[given.sum(axis=1) == 1].groupby(indices["fishery"]).any()
    for fishery in kinds.index[kinds.all(axis=1)]:
        cause = f"{fishery} has indices in some years and harvest rates in others."
        yield stock.problem(name, cause, "Use one or the other for a fishery.")


def _check_results(results: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name, quantity = "base_period_results", results["quantity"]
    for column, quantities in (("age", _BY_AGE), ("scope", _BY_SCOPE)):
        for row in results.index[quantity.isin(quantities) != results[column].notna()]:
            cause = f"{column} goes with {', '.join(quantities)}, and with nothing else."
            yield stock.problem(name, cause, "", row, column)
    for row in results.index[(quantity != "cohort") & (results["value"] > 1)]:
        remedy = "Give a proportion, not a percentage."
        yield stock.problem(name, "a rate cannot be above 1.", remedy, row, "value")


def _results_known(results: pd.DataFrame, stock: StockView) -> pd.Series:
    return results["known_in"].fillna(stock.section(BasePeriodSettings).years[1])


SECTIONS = {"base_period": BasePeriodSettings}

TABLES = (
    Table(
        "base_period_inputs",
        "Outside estimates that stand in for missing or poor escapement recoveries of the "
        "base-period broods, a row an age. Each column that is filled runs one procedure.",
        (
            Column("age", "age", "Age, from first_age to last_age."),
            Column(
                "maturation_rate",
                "proportion",
                "Share maturing. This procedure also needs exploitation_rate at the last age.",
                optional=True,
            ),
            Column(
                "escapement",
                "number",
                "Tagged fish in the escapement, summed over the base-period broods.",
                optional=True,
            ),
            Column(
                "exploitation_rate",
                "proportion",
                "Fishing deaths at this age, over those deaths plus the escapement at this age.",
                optional=True,
            ),
        ),
        key=("age",),
        checks=(_check_inputs,),
    ),
    Table(
        "fishery_indices",
        "How hard each fishery fished each year, for the out-of-base procedure. Give indices or "
        "harvest rates. A fishery that is not listed is taken to have stayed as it was.",
        (
            Column("fishery", "text", "A fishery in fisheries."),
            Column("year", "year", "Catch year."),
            Column("index", "number", "Harvest rate over its base-period mean.", optional=True),
            Column(
                "harvest_rate",
                "proportion",
                "Share of the available fish caught. Every base-period year is then needed.",
                optional=True,
            ),
        ),
        key=("fishery", "year"),
        known="year",
        checks=(_check_indices,),
    ),
    Table(
        "base_period_results",
        "Base-period results from another program, to be checked and set beside those computed.",
        (
            Column("procedure", "text", "Name of the procedure or run."),
            Column(
                "quantity",
                "text",
                "What the value is. The two rates are harvest rates without and with incidental "
                "mortality.",
                choices=(*_BY_AGE, "survival", *_BY_SCOPE),
            ),
            Column("age", "age", "Age, for cohort, maturation_rate and aeq.", optional=True),
            Column(
                "scope",
                "text",
                "For a harvest rate: a gear, ocean, terminal, overall, ocean_aeq or overall_aeq.",
                optional=True,
            ),
            Column("value", "number", "Fish, or a proportion."),
            Column(
                "known_in",
                "year",
                "Last return year of the data behind it. Default: the end of the base period.",
                optional=True,
            ),
        ),
        key=("procedure", "quantity", "age", "scope"),
        known=_results_known,
        checks=(_check_results,),
    ),
)
