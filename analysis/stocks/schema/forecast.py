"""The run by age, and the choices of a forecast."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import pandas as pd
from pydantic import Field

from analysis.stocks import screening
from analysis.stocks.schema.base import Column, Section, Table
from analysis.words import spans

if TYPE_CHECKING:
    from analysis.cautions import Caution
    from analysis.stocks.stock import Stock


class ForecastSettings(Section):
    """Next year's forecast."""

    abundance: Literal["escapement", "terminal_run"] | None = Field(
        None,
        description="What is forecast. Default: the terminal run if there is a run_by_age table.",
    )
    model: Literal["naive1", "naive3", "naive5", "sibling", "log_power"] | None = Field(
        None, description="The model quoted. Default: the one whose hindcasts rank first."
    )
    interval: float = Field(0.8, gt=0, lt=1, description="Level of the limits.")
    goal: float | None = Field(
        None, gt=0, description="An adopted goal in spawners, to use in place of S_MSY."
    )


def _doubt_run(rows: pd.DataFrame, stock: Stock) -> Iterator[Caution]:
    effect = "The forecast uses it as it stands."
    for row in screening.placeholders(rows["fish"]).index:
        message = f'{rows["fish"][row]:g} looks like a code for "not measured". {effect} Blank it.'
        yield stock.caution(
            "run_by_age", "placeholder", message, years=[rows["year"][row]], row=row
        )
    totals = rows.pivot(index="year", columns="age", values="fish").sum(axis=1, skipna=False)
    for slip in screening.out_of_line(totals):
        message = (
            f"the run of {slip.label}, {slip.value:,.0f} fish, is {slip.comparison} what the other "
            f"years suggest. {effect} Check its units and decimal places."
        )
        yield stock.caution("run_by_age", "out of line", message, years=[slip.label])
    # A table kept by brood starts with the youngest age alone, and each older one a year later.
    if len(short := totals.index[totals.isna()].difference(totals.index[: rows["age"].nunique()])):
        message = (
            f"some ages have no number in {spans(short)}, so the forecast has no total to learn "
            "from then. Enter 0 where no fish returned."
        )
        yield stock.caution("run_by_age", "ages missing", message, years=short)


SECTIONS = {"forecast": ForecastSettings}
TABLES = (
    Table(
        "run_by_age",
        "The terminal run by age: the escapement, broodstock and terminal catch together. Give it "
        "to forecast the run in place of the escapement.",
        (
            Column("year", "year", "Return year."),
            Column("age", "age", "Total age: return year less brood year."),
            Column("fish", "number", "Fish. 0 if none returned, and blank if unknown.", blank=True),
        ),
        key=("year", "age"),
        known="year",
        doubts=(_doubt_run,),
    ),
)
