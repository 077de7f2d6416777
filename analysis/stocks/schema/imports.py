"""Choices that every import into a stock should make in the same way."""

from typing import Literal

from pydantic import Field

from analysis.stocks.schema.base import Section

WinterTroll = Literal["next_year", "calendar_year"]


class ImportSettings(Section):
    """How agency records become tables. A change takes effect at the next import."""

    winter_troll: WinterTroll = Field(
        "next_year",
        description="next_year counts RMIS troll catch of October to December in Alaska and BC in "
        "the next year and age, as the Chinook Technical Committee does. calendar_year does not.",
    )


SECTIONS = {"imports": ImportSettings}
