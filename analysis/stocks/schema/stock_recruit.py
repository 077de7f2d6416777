"""Spawners and recruits by brood."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from analysis.errors import Problem, did_you_mean
from analysis.stocks.schema.base import Column, Table
from analysis.stocks.schema.goals import BUILT_IN, Covariate, RecruitmentSettings

if TYPE_CHECKING:
    from analysis.stocks.stock import Stock

_NOT_COVARIATES = ("brood_year", "spawners", "recruits", "known_in", "smolts")
_ASSUMED_LAST_AGE = 6


def covariates_in(broods: pd.DataFrame, stock: Stock) -> dict[str, Covariate]:
    """The covariates to fit to a table of broods."""
    if (declared := stock.section(RecruitmentSettings).covariates) is not None:
        return declared
    as_given = Covariate(transform="none", label="")
    return {name: as_given for name in broods.columns if name not in _NOT_COVARIATES}


def _known(frame: pd.DataFrame, stock: Stock) -> pd.Series:
    settings = stock.settings
    years = frame["brood_year"] + (settings.last_age or _ASSUMED_LAST_AGE)
    if settings.last_age is None:
        years = years.clip(upper=settings.last_year)
    return frame["known_in"].fillna(years)


def _check_broods(frame: pd.DataFrame, stock: Stock) -> Iterator[Problem]:
    for column in ("spawners", "recruits", "smolts"):
        for row in frame.index[frame[column] == 0]:
            cause = "it is zero, and the Ricker curve needs its logarithm."
            remedy = "Leave recruits blank until they are known, or remove the brood."
            yield stock.problem("stock_recruit", cause, remedy, row, column)
    for row in frame.index[frame["known_in"] <= frame["brood_year"]]:
        cause = "recruits cannot be known in or before their brood year."
        yield stock.problem("stock_recruit", cause, "", row, "known_in")
    if stock.settings.last_age is None and frame["known_in"].isna().any():
        cause = f"stock.yml has no last_age, so --year takes it to be {_ASSUMED_LAST_AGE}."
        yield stock.problem("stock_recruit", cause, "Give the ages, or known_in.", notice=True)


def _check_covariates(frame: pd.DataFrame, stock: Stock) -> Iterator[Problem]:
    further = [name for name in frame.columns if name not in _NOT_COVARIATES]
    for name, covariate in covariates_in(frame, stock).items():
        if name not in further:
            cause = f"stock.yml names the covariate {name}, but there is no such further column."
            yield stock.problem("stock_recruit", cause, did_you_mean(name, further))
            continue
        if f"ricker_{name}" in (*BUILT_IN, "ricker_smolt"):
            cause = f"a covariate of this name would be confused with the model ricker_{name}."
            remedy = "Rename it." + (" Counts of smolts go in smolts." if name == "smolt" else "")
            yield stock.problem("stock_recruit", cause, remedy, column=name)
        x = frame[name]
        outside = {"log": x <= 0, "log1p": x <= -1, "logit": (x <= 0) | (x >= 1)}
        for row in frame.index[outside.get(covariate.transform, slice(0))]:
            cause = f"{x[row]:g} has no {covariate.transform} transform."
            remedy = "Correct it, or change the transform in stock.yml."
            yield stock.problem("stock_recruit", cause, remedy, row, name)


TABLES = (
    Table(
        "stock_recruit",
        "Spawners and the adults they produced, by brood. Without this table the goal comes from "
        "the brood table that production works out.",
        (
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column(
                "spawners", "number", "Fish that spawned naturally, of either origin.", gap=True
            ),
            Column(
                "recruits",
                "number",
                "Their offspring that would have returned had nobody fished. Blank until known.",
                blank=True,
            ),
            Column(
                "known_in",
                "year",
                "Return year in which the recruits became final. Default: brood year plus "
                "last_age.",
                optional=True,
            ),
            Column("smolts", "number", "Wild smolts that the brood produced.", optional=True),
        ),
        key=("brood_year",),
        known=_known,
        checks=(_check_broods, _check_covariates),
        extra=Column(
            "COVARIATE",
            "number",
            "Any further column is a covariate. One named survival, holding smolt-to-adult "
            "survival as a proportion, also gives the wild smolt index.",
            optional=True,
            minimum=None,
        ),
    ),
)
