"""Tables and columns whose names meant nothing to the first release.

A folder of that time may use such a name for something of its own, and must still open. So a
file in another layout is passed over with a caution, unless `stock.yml` names it as the table.
"""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from analysis.errors import Problem

TABLES = (
    "brood_releases",
    "escapement_by_age",
    "hatchery_spawners",
    "omitted_recoveries",
    "run_by_age",
)
COLUMNS = ("adipose_fin", "imported_from", "use_flag")


@dataclass(frozen=True)
class Unread(Problem):
    """A table, or some cells of one, that the results had to do without."""

    table: str = ""


def is_laid_out(frame: pd.DataFrame, problems: Collection[Problem]) -> bool:
    """Whether a file has the table's columns and no others, so that its faults are slips in it."""
    rows = set(frame.index.astype(int))
    return all(
        "is not used" not in problem.cause if problem.notice else problem.row in rows
        for problem in problems
    )


def passed_over(table: str, errors: Collection[Problem]) -> Unread:
    """In place of the errors of a newer table, or of a newer column of an older one."""
    first, *others = errors
    if table in TABLES:
        effect = f"So it is not used as the table {table}."
        remedy = "If the file is one of your own, start its name with _."
    else:
        effect = "Such cells are taken as blank."
        remedy = "If the column is one of your own, rename it."
    more = f" (The first of {len(errors):,} faults.)" if others else ""
    mend = "`chinook check` prints the lines to read it." if "\n" in first.remedy else first.remedy
    cause, remedy = f"{first.cause}{more} {effect}", f"{mend} {remedy}".strip()
    return Unread(first.file, cause, remedy, first.row, first.column, True, table)
