"""The run by age, and the choices of a forecast."""

from typing import Literal

from pydantic import Field

from analysis.stocks.schema.base import YEAR, Column, Section, Table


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


SECTIONS = {"forecast": ForecastSettings}
TABLES = (
    Table(
        "run_by_age",
        "The terminal run by age: the escapement, broodstock and terminal catch together. Give it "
        "to forecast the run in place of the escapement.",
        (
            YEAR,
            Column("age", "age", "Total age: return year less brood year."),
            Column("fish", "number", "Fish. 0 if none returned, and blank if unknown.", blank=True),
        ),
        key=("year", "age"),
        known="year",
    ),
)
