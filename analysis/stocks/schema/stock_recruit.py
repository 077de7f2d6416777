"""Spawners and recruits by brood."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import pandas as pd

from analysis import cautions
from analysis.errors import Problem, did_you_mean
from analysis.stocks import brood_columns
from analysis.stocks.brood_columns import AGE_COLUMN
from analysis.stocks.schema.base import Column, StockView, Table
from analysis.stocks.schema.goals import BUILT_IN, Covariate, RecruitmentSettings
from analysis.words import join

_DECLARED = ("brood_year", "spawners", "recruits", "known_in", "smolts", "use_flag")
_ASSUMED_LAST_AGE = 6
_LEAST_LAST_AGE = 5  # no Chinook brood is complete sooner
_RETURNS = ("escapement", "escapement_by_age", "age_samples", "terminal_run")


def covariates_in(broods: pd.DataFrame, stock: StockView) -> dict[str, Covariate]:
    """The covariates to fit to a table of broods: as declared, or the columns that could be."""
    if (declared := stock.section(RecruitmentSettings).covariates) is not None:
        return declared
    names = [name for name in broods.columns if name not in _DECLARED]
    if names and "use_flag" in broods:  # and so from a file, not from the brood table
        others = brood_columns.fish_columns(broods, names) + brood_columns.label_columns(
            broods, names
        )
        names = [name for name in names if name not in others]
    return dict.fromkeys(names, Covariate(transform="none", label=""))


def not_yet_returned(frame: pd.DataFrame, stock: StockView) -> tuple[int, pd.Series]:
    """The last year of returns, and whether each brood's oldest fish were due after it.

    With last_year and last_age, such broods never get this far.
    """
    last = stock.settings.last_year or _last_return(frame, stock)
    with cautions.apart():
        rates = stock.table("cohort_rates") if stock.settings.last_year is None else None
    # Recruits need a year's catch, which is often known a year after its escapement.
    if rates is not None and (rates["brood_year"] + rates["age"]).max() == last - 1:
        last -= 1
    return last, frame["known_in"].fillna(
        frame["brood_year"] + (stock.settings.last_age or _LEAST_LAST_AGE)
    ) > last


def _last_return(frame: pd.DataFrame, stock: StockView) -> int:
    """The last year in which the folder shows that fish were counted, for want of last_year."""
    with cautions.apart():
        tables = [rows for name in _RETURNS if (rows := stock.table(name)) is not None]
    newest = frame["brood_year"].max()
    shown = pd.Series(
        [
            *(rows["year"].max() for rows in tables if rows["year"].min() <= newest),
            frame["brood_year"][frame["recruits"].isna()].max(),
            brood_columns.last_return_year(frame),
        ],
        dtype=float,
    )
    # A table that does not span the newest brood's own year is not what its recruits came from.
    shown = shown[shown >= newest]
    return int(shown.max()) if len(shown) else date.today().year


def _known(frame: pd.DataFrame, stock: StockView) -> pd.Series:
    settings = stock.settings
    years = frame["brood_year"] + (settings.last_age or _ASSUMED_LAST_AGE)
    if settings.last_age is None:
        years = years.clip(upper=settings.last_year)
    years = frame["known_in"].fillna(years)
    # A row without final recruits tells only of its spawners.
    years = years.mask(frame["recruits"].isna() | _unfinished(frame), frame["brood_year"])
    return years if settings.last_year else years.clip(upper=_last_return(frame, stock))


def _unfinished(frame: pd.DataFrame) -> pd.Series:
    return brood_columns.set_aside(frame) | brood_columns.partial_sums(frame)


def _check_broods(frame: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    final = ~_unfinished(frame)
    for column in ("spawners", "recruits", "smolts"):
        for row in frame.index[final & (frame[column] == 0)]:
            cause = "it is zero, and the Ricker curve needs its logarithm."
            remedy = "Leave recruits blank until they are known, or remove the brood."
            yield stock.problem("stock_recruit", cause, remedy, row, column)
    for row in frame.index[frame["known_in"] <= frame["brood_year"]]:
        cause = "recruits cannot be known in or before their brood year."
        yield stock.problem("stock_recruit", cause, "", row, "known_in")
    if stock.settings.last_age is None and frame["known_in"].isna().any():
        cause = f"stock.yml has no last_age, so --year takes it to be {_ASSUMED_LAST_AGE}."
        yield stock.problem("stock_recruit", cause, "Give the ages, or known_in.", notice=True)


def _check_covariates(frame: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    further = [name for name in frame.columns if name not in _DECLARED]
    covariates = covariates_in(frame, stock)
    if further and stock.section(RecruitmentSettings).covariates is None:
        others = [name for name in further if name not in covariates]
        cause = f"the covariates are {join(covariates)}." if covariates else "it has no covariate."
        if others:
            cause += f" Parts of spawners or recruits, labels and flags are none ({join(others)})."
        remedy = "To choose, list them in stock.yml under recruitment, covariates."
        yield stock.problem("stock_recruit", cause, remedy, notice=True)
    for name, covariate in covariates.items():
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
            Column(
                "use_flag",
                "flag",
                "0 or no for a brood to leave out, such as one that is not yet complete.",
                optional=True,
            ),
        ),
        key=("brood_year",),
        known=_known,
        checks=(_check_broods, _check_covariates),
        own_extras=AGE_COLUMN,
        extra=Column(
            "COVARIATE",
            "number",
            "Any further column is a covariate, unless it is a label, a flag, or a part or "
            "transform of spawners or recruits. Recruits by age (r3, r4 and so on) show which "
            "broods are incomplete. A column named survival, holding smolt-to-adult survival as "
            "a proportion, also gives the wild smolt index; with one named hatchery_releases, "
            "survival is set against all the smolts that left the river.",
            optional=True,
            minimum=None,
        ),
    ),
)
