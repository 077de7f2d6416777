"""How `stock.yml` accepts a caution."""

import re

from pydantic import ConfigDict, Field

from analysis.cautions import Caution
from analysis.stocks.schema.base import Section

_YEARS = re.compile(r"(\d{4})(?:\s*[-–:]\s*(\d{4}))?")


def _named(subject: str) -> set[str]:
    """Each year of "1985, 1988-2000 and 2004"; any other subject is one name."""
    pieces = re.split(r"\s*,\s*(?:and\s+)?|\s+and\s+", subject.strip())
    runs = [run for piece in pieces if (run := _YEARS.fullmatch(piece))]
    if len(runs) < len(pieces):
        return {subject.strip().casefold()}
    return {str(year) for run in runs for year in range(int(run[1]), int(run[2] or run[1]) + 1)}


class Acceptance(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    table: str = Field(description="The caution's table, as `chinook check` prints it.")
    subject: str = Field("", description="Its years, broods, tag code or column.")
    check: str = Field("", description="Its kind. Needed to release a withheld value.")
    reason: str = Field(pattern=r"\S", description="Why the data are right. The report prints it.")

    def covers(self, caution: Caution) -> bool:
        """A doubt that has spread to a year not named here is not accepted."""
        same_check = self.check.casefold() == caution.check.casefold()
        return (
            self.table.casefold() == caution.table.casefold()
            and (same_check or (not self.check and caution.level != "withheld"))
            and _named(caution.subject) <= _named(self.subject)
        )


class CautionSettings(Section):
    """Cautions that you have looked into, and found the data to be right."""

    accept: tuple[Acceptance, ...] = Field(
        (), description="Each becomes a note. `chinook check` prints the lines to paste."
    )


SECTIONS = {"cautions": CautionSettings}
