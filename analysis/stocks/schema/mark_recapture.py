"""The field sheets of a mark-recapture study, and how they are to be analysed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

import pandas as pd
from pydantic import Field, field_validator

from analysis.errors import Problem, did_you_mean
from analysis.escapement.popan_models import Model
from analysis.stocks.schema.base import YEAR, Column, Section, StockView, Table


class MarkRecaptureSettings(Section):
    """How field sheets become encounter histories, and which POPAN models are fitted to them."""

    occasion_days: int = Field(
        7, ge=1, le=60, description="Days in an occasion, where `encounters` does not number them."
    )
    reaches: tuple[str, ...] = Field(
        (),
        description="Reaches from downstream to upstream. Needed unless they are named lower, "
        "middle and upper.",
    )
    sexes: tuple[Literal["female", "male", "jack"], ...] = Field(
        ("female", "male"), min_length=1, description="The fish to estimate."
    )
    length_tolerance: float = Field(
        50,
        ge=0,
        description="Millimetres by which two lengths may differ and still be of one fish, when "
        "a lost tag is assigned.",
    )
    models: tuple[str, ...] = Field(
        (), description="Models such as `p(fix-t r) s(g r) b(t g r)`, to replace the default set."
    )
    c_hat: float | None = Field(
        None,
        ge=1,
        description="A variance inflation factor to use in place of the estimated one. "
        "Give 1 for plain AICc.",
    )
    escapement: Literal["net", "gross"] | None = Field(
        None,
        description="Which estimate goes on to the calibration and the adopted series. By "
        "default, net if live fish were tagged, and gross if only carcasses were.",
    )

    @field_validator("models")
    @classmethod
    def _well_formed(cls, models: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(str(Model.parse(name)) for name in models)


def _tag_histories(encounters: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """Follow each tag through its season."""
    tagged = encounters[encounters["tag"].notna()]
    tagged = tagged.assign(final=tagged["fate"] != "released", again=tagged["event"] != "tagging")
    last: dict[tuple[int, str], Any] = {}
    for row in tagged.sort_values(["date", "final", "again"], kind="stable").itertuples():
        if fault := _tag_fault(row, last.get((row.year, row.tag))):
            yield stock.problem("encounters", *fault, row=row.Index, column="tag")
        else:
            last[row.year, row.tag] = row


def _tag_fault(row: Any, before: Any) -> tuple[str, str] | None:
    misread = "Correct the number or date, or leave the tag blank with tag_status unreadable."
    if pd.notna(row.tag_status):
        if before is None and row.fate == "released":
            return None
        remedy = "Give a number only for a new tag put on the fish before its release."
        return f"the tag is {row.tag_status}, yet its number is given as {row.tag}.", remedy
    if before is None:
        if row.event == "recapture" or (row.event == "carcass" and row.final):
            return f"tag {row.tag} was recovered but never released before that day.", misread
        return None
    where = f"on {before.date:%Y-%m-%d} (row {before.Index})"
    if row.event != "carcass" and (before.final or before.event == "carcass"):
        return f"tag {row.tag} is seen alive after its death {where}.", misread
    if before.final:
        return f"tag {row.tag} is found again after its removal {where}.", misread
    if row.event == "tagging":
        remedy = "Correct the number, or if this is the same fish, make the event recapture."
        return f"tag {row.tag} is put on a fish, but was already in use {where}.", remedy
    return None


def _rows_agree(encounters: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    event, year = encounters["event"], encounters["year"]
    unmarked = encounters["tag"].isna() & encounters["tag_status"].isna()
    faults = [
        (
            (event == "recapture") & unmarked,
            "tag",
            "a recapture has no tag.",
            "Give the number, or a tag_status of lost or unreadable.",
        ),
        (
            (event == "carcass") & (encounters["fate"] == "broodstock"),
            "fate",
            "a carcass cannot be taken as broodstock.",
            "Correct the event or the fate.",
        ),
        (
            ~(encounters["date"].dt.year - year).isin([0, 1]),
            "date",
            "the date is not in the row's return year or the year after.",
            "Correct one of them.",
        ),
    ]
    for column in ("reach", "occasion"):
        given = encounters[column].notna()
        cause = f"the {column} is blank, though other rows of that year give one."
        faults.append((~given & given.groupby(year).transform("any"), column, cause, "Fill it in."))
    for wrong, column, cause, remedy in faults:
        for row in encounters.index[wrong]:
            yield stock.problem("encounters", cause, remedy, row, column)


def _dates_in_order(encounters: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for _, season in encounters.groupby("year"):
        spans = season.groupby("occasion")["date"].agg(["min", "max", "idxmin"])
        for occasion, span in spans[spans["min"] <= spans["max"].shift()].iterrows():
            cause = f"occasion {occasion:.0f} starts before the one before it has ended."
            remedy = "Number occasions in order of time, with each day in only one."
            yield stock.problem("encounters", cause, remedy, span["idxmin"], "occasion")


def _known_reaches(encounters: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """A misspelt reach would otherwise become a stratum of its own."""
    listed = stock.section(MarkRecaptureSettings).reaches
    known = listed or tuple(encounters["reach"].dropna().unique())
    for column in ("reach", "tagged_reach"):
        names = encounters[column].dropna()
        for row, name in names[~names.isin(known)].drop_duplicates().items():
            cause = f"{name} is not one of the reaches ({', '.join(sorted(known)) or 'none'})."
            yield stock.problem("encounters", cause, did_you_mean(name, known), row, column)


ENCOUNTERS = Table(
    "encounters",
    "Field sheets of a mark-recapture study: a row for each time that a fish was handled, alive "
    "or dead, tagged or not.",
    (
        YEAR,
        Column("date", "date", "Day on which the fish was handled."),
        Column(
            "tag",
            "text",
            "Number of the tag that the fish carried or was given; blank if it had none.",
            blank=True,
        ),
        Column(
            "sex",
            "text",
            "Sex as judged on that day. The sex of a carcass overrides that of the live fish.",
            blank=True,
            choices=("female", "male", "jack", "unknown"),
        ),
        Column("reach", "text", "Where the fish was handled.", optional=True),
        Column(
            "event",
            "text",
            "`tagging` for an unmarked live fish, even one that got no tag; `recapture` for a "
            "marked one; `carcass` for a fish found dead.",
            choices=("tagging", "recapture", "carcass"),
        ),
        Column(
            "fate",
            "text",
            "`released` if it can be met again. Otherwise `died` in handling, taken as "
            "`broodstock`, or `removed` (as is a carcass that is cut or pitched).",
            choices=("released", "died", "broodstock", "removed"),
        ),
        Column(
            "occasion",
            "count",
            "Your own grouping of days into occasions, numbered in order of time.",
            optional=True,
        ),
        Column(
            "tag_status",
            "text",
            "For a marked fish whose number is unknown. Leave `tag` blank unless it got a new one.",
            optional=True,
            choices=("lost", "unreadable"),
        ),
        Column(
            "tagged_reach",
            "text",
            "For such a fish, the reach in which its secondary mark shows it was tagged.",
            optional=True,
        ),
        Column("length", "number", "Length in mm, which helps to match a lost tag.", optional=True),
        Column("clipped", "flag", "Whether the adipose fin was clipped; likewise.", optional=True),
    ),
    known="year",
    checks=(_rows_agree, _tag_histories, _dates_in_order, _known_reaches),
)

TABLES = (ENCOUNTERS,)
SECTIONS = {"mark_recapture": MarkRecaptureSettings}
