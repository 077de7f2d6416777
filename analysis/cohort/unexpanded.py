"""What it does to a brood that some of its tags were read but never expanded."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.cautions import Level
from analysis.cohort.arrays import USUAL_EXPANSION, Gap, Recoveries
from analysis.cohort.notices import Notice
from analysis.words import name_broods, plural, spans

# Shares of a brood's tags without an estimate: for a caution, and to be withheld.
_OMITTED = {"escapement": (0.1, 0.25), "catch": (0.1, 0.5)}
_CONSEQUENCES: dict[Level, str] = {
    "withheld": "Exploitation would be far {off}, so survival, maturation and exploitation are "
    "withheld. Add expanded numbers for those years.",
    "caution": "Exploitation is {off} and survival understated. Add expanded numbers for those "
    "years.",
    "note": "They are too few to move the rates much.",
}


def omitted_gaps(tags: Recoveries, used: pd.DataFrame, omitted: pd.DataFrame) -> Iterator[Gap]:
    """For tags that were read but never expanded, by their share of a brood's catch or spawners.

    `used` has brood_year, year, kind, estimated and observed; `omitted` has brood_year, age, year,
    kind, tags, table, and counted (as one fish each, so that they are in `used` too).
    """
    if omitted.empty:
        return
    used = used[used["year"] <= tags.last_year]
    omitted = omitted[(omitted["year"] <= tags.last_year) & omitted["brood_year"].isin(tags.broods)]
    for side, kinds in (("escapement", ["escapement"]), ("catch", ["ocean", "terminal"])):
        found, lost = (rows[rows["kind"].isin(kinds)] for rows in (used, omitted))
        shares = _shares(found, lost)
        many, most = _OMITTED[side]
        grave = np.where(shares["tags"] >= many, "caution", "note")
        levels = lost["brood_year"].map(
            pd.Series(grave, shares.index).mask(shares["dropped"] >= most, "withheld")
        )
        for level in _CONSEQUENCES:
            if len(rows := lost[levels == level]):
                yield _omitted_gap(tags, rows, side, level)


def _shares(found: pd.DataFrame, lost: pd.DataFrame) -> pd.DataFrame:
    """By brood, the share of its tags that have no estimate, and the share that were dropped."""
    broods, counts = found["brood_year"], found["observed"].astype(float)
    read = counts.fillna((found["estimated"] / USUAL_EXPANSION).clip(lower=1)).groupby(broods).sum()
    # Where the river's rows have no counts, an illegible one is taken to be like the others.
    per_row = lost["brood_year"].map(read / counts.fillna(1).groupby(broods).sum()).fillna(1)
    tags = lost["tags"] * per_row.where(lost["table"] == "freshwater_tags", 1)
    parts = pd.DataFrame({"tags": tags, "dropped": tags.mask(lost["counted"].astype(bool), 0)})
    sums = parts.groupby(lost["brood_year"]).sum()
    return sums.div(sums["dropped"] + read.reindex(sums.index, fill_value=0), axis=0)


def _omitted_gap(tags: Recoveries, rows: pd.DataFrame, side: str, level: Level) -> Gap:
    count, broods = rows["tags"].sum(), rows["brood_year"]
    fate = "counted as one fish each" if rows["counted"].all() else "left out"
    text = (
        f"In the {side} of {spans(rows['year'])}, {count:,.0f} {plural(count, 'tag')} of "
        f"{name_broods(broods)} had no estimate, and {plural(count, 'was', 'were')} {fate}. "
    ) + _CONSEQUENCES[level].format(off="overstated" if side == "escapement" else "understated")
    notice = Notice(
        text, f"{side} not expanded", level, table=rows["table"].mode()[0], broods=broods
    )
    ages = rows["age"].clip(tags.ages[0], tags.ages[-1])
    cells = frozenset(zip(broods, ages, strict=True) if level == "withheld" else ())
    return Gap(notice, cells, notice.broods if cells else (), side == "escapement")
