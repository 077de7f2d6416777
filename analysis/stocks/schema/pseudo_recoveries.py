"""Catches that predict tag recoveries in unsampled years, and predictions already made."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from analysis.errors import Problem
from analysis.stocks.schema.base import Column, Section, StockView, Table
from analysis.stocks.schema.core import known_fisheries, known_tag_codes
from analysis.stocks.schema.settings import OLDEST_AGE
from analysis.stocks.tag_doubts import doubt_catch


class PseudoRecoverySettings(Section):
    """How recoveries are predicted for years without tag sampling."""

    unsampled_escapement: tuple[int, ...] = Field(
        (), description="Years in which the escapement was not sampled for tags."
    )
    reference_age: int | None = Field(
        None,
        ge=1,
        le=OLDEST_AGE,
        description="Predict escapement recoveries at this age alone, and spread them to the "
        "others by age shares. Default: each age has its own model.",
    )
    age_shares: dict[int, Annotated[float, Field(ge=0, le=1)]] | None = Field(
        None,
        description="Share of escapement recoveries by age, for spreading, as {3: 0.1, 4: 0.6, "
        "5: 0.3}. Default: those of the sampled years.",
    )
    allocation: Literal["tagged", "first_code"] = Field(
        "tagged",
        description="Share a brood's pseudo-recoveries among its codes by fish tagged, or give "
        "them all to its lowest code.",
    )
    whole_fish: bool = Field(False, description="Round what each tag code receives.")
    interval: float = Field(0.95, gt=0, lt=1, description="Level of the prediction intervals.")

    @model_validator(mode="after")
    def _shares_are_whole(self) -> Self:
        if self.age_shares is None:
            return self
        if abs((total := sum(self.age_shares.values())) - 1) > 0.02:  # printed shares are rounded
            raise ValueError(f"age_shares add up to {total:.2f}, not 1. Give every age.")
        if self.reference_age is None or not self.age_shares.get(self.reference_age):
            raise ValueError("age_shares need a reference_age, with a share above zero.")
        return self


def _check_catch(catch: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    if "recoveries" in stock.files:
        yield from known_fisheries("catch", catch, stock)
    if (fisheries := stock.table("fisheries")) is not None:
        spawners = fisheries.loc[fisheries["kind"] == "escapement", "fishery"]
        for row in catch.index[catch["fishery"].isin(spawners)]:
            remedy = "List its unsampled years under pseudo_recoveries in stock.yml."
            yield stock.problem("catch", "the escapement is not a catch.", remedy, row, "fishery")


def _check_included(pseudo: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name, cell = "pseudo_recoveries", ["brood_year", "age", "fishery"]
    yield from known_tag_codes(name, pseudo, stock)
    yield from known_fisheries(name, pseudo, stock)
    recoveries, releases = stock.table("recoveries"), stock.table("releases")
    if releases is not None:
        coded = pseudo["tag_code"].map(releases.set_index("tag_code")["brood_year"])
        for row in pseudo.index[coded.notna() & (coded != pseudo["brood_year"])]:
            cause = f"the tag code is of brood {coded[row]:.0f}."
            yield stock.problem(name, cause, "Correct one of them.", row, "brood_year")
        unreleased = ~pseudo["brood_year"].isin(releases["brood_year"]) & (pseudo["estimated"] > 0)
        for row in pseudo.index[unreleased]:
            cause = f"brood {pseudo['brood_year'][row]} has no release, so it can return no tags."
            yield stock.problem(name, cause, "Remove the row, or add the release.", row)
    if recoveries is None or recoveries["imported_from"].notna().any():
        return  # an import holds no modelled fish, and all of these are joined to it
    if releases is not None:
        broods = recoveries["tag_code"].map(releases.set_index("tag_code")["brood_year"])
        recoveries = recoveries.assign(brood_year=recoveries["brood_year"].fillna(broods))
    included = pseudo[pseudo["included"].astype(bool)]
    sums = recoveries.groupby(cell)["estimated"].sum().rename("held")
    held = included.join(sums, on=cell)["held"].fillna(0.0)
    claimed = included.groupby(cell)["estimated"].transform("sum")
    for row in included.index[claimed > held + 0.5]:  # half a fish allows for rounding
        cause = (
            f"it is marked as included, but recoveries has only {held[row]:,.1f} fish of this "
            "brood and age in this fishery."
        )
        yield stock.problem(name, cause, "Add it there, or set included to no.", row, "included")


SECTIONS = {"pseudo_recoveries": PseudoRecoverySettings}

TABLES = (
    Table(
        "catch",
        "Yearly catch of each fishery whose tag recoveries are to be modelled.",
        (
            Column("year", "year", "Catch year."),
            Column("fishery", "text", "A fishery in fisheries."),
            Column("catch", "number", "Chinook landed, tagged or not."),
            Column("sampled", "flag", "Whether the catch was properly sampled for tags."),
        ),
        key=("year", "fishery"),
        known="year",
        checks=(_check_catch,),
        doubts=(doubt_catch,),
    ),
    Table(
        "pseudo_recoveries",
        "Modelled recoveries that have been adopted for unsampled years. They are joined to "
        "imported recoveries, or to recoveries without escapement. To any other they add nothing.",
        (
            Column("tag_code", "tag_code", "The code given them, if any yet.", optional=True),
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column("age", "age", "Recovery year less brood year.", minimum=1, maximum=OLDEST_AGE),
            Column("fishery", "text", "A fishery in fisheries."),
            Column("estimated", "number", "Tagged fish predicted."),
            Column("included", "flag", "Whether recoveries, if not imported, already counts them."),
        ),
        key=("tag_code", "brood_year", "age", "fishery"),
        known=lambda pseudo, _: pseudo["brood_year"] + pseudo["age"],
        checks=(_check_included,),
    ),
)
