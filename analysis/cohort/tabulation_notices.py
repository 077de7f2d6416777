"""What summing the recoveries left out or pooled, and the rows that look mistaken."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from analysis.arrays import Integers
from analysis.cautions import Level
from analysis.cohort.arrays import MATERIAL
from analysis.cohort.notices import Notice, fish_count
from analysis.words import name_broods


def age_notices(
    young: pd.DataFrame, old: pd.DataFrame, ages: Integers, kept: float
) -> Iterable[Notice]:
    sides = (
        (young, f"younger than age {ages[0]}", "left out", "first_age"),
        (old, f"older than age {ages[-1]}", "counted at that age", "last_age"),
    )
    for rows, which, fate, setting in sides:
        fish = rows["estimated"].sum()
        text = f"Recoveries {which} ({fish_count(fish)}) are {fate}."
        if fish > MATERIAL * kept:
            text += (
                f" So many bias survival and maturation. Check {setting} in stock.yml, and that "
                "age is the return year less the brood year."
            )
        if fish:
            level: Level = "caution" if fish > MATERIAL * kept else "note"
            yield Notice(text, "ages beyond the range", level, subject=setting)


def expansion_notices(rows: pd.DataFrame) -> Iterable[Notice]:
    """An estimate is the tags read over a sampling fraction, so should be no fewer."""
    short = (rows["observed"].astype(float) - rows["estimated"]).clip(lower=0)
    sums = rows.assign(short=short).groupby("brood_year")[["short", "estimated"]].sum()
    if len(broods := sums.index[sums["short"] > MATERIAL * sums["estimated"]]):
        text = (
            f"Many more tags were observed than estimated for {name_broods(broods)}, which biases "
            "survival and exploitation there. Look for swapped columns, or estimates in thousands."
        )
        yield Notice(text, "observed above estimated", "caution", broods=broods)


def double_notices(rows: pd.DataFrame) -> Iterable[Notice]:
    """A row without a tag code that equals the sum of those with one."""
    coded, cell = rows["tag_code"].notna(), ["brood_year", "age", "fishery"]
    if coded.all() or not coded.any():
        return
    parts, sums = (rows[which].groupby(cell)["estimated"].sum() for which in (coded, ~coded))
    twice = sums[((sums - parts).abs().reindex(sums.index) <= 0.01 * sums)].groupby("brood_year")
    share = twice.sum() / rows.groupby("brood_year")["estimated"].sum()
    if len(broods := share.index[share > MATERIAL]):
        text = (
            f"Rows of {name_broods(broods)} without a tag code equal the sum of those with one, "
            "so the fish seem to be counted twice, which inflates survival. Delete the sums."
        )
        yield Notice(text, "counted twice", "caution", broods=broods)


def blank_notices(catch: pd.DataFrame) -> Iterable[Notice]:
    blank = catch["incidental"].isna()
    if blank.any() and not blank.all():
        fish = catch.loc[blank, "estimated"].sum()
        text = (
            f"Incidental mortality is blank, and taken as zero, for {fish_count(fish)} of the "
            "landed catch."
        )
        yield Notice(text, "blank incidental mortality", subject="incidental")


def gap_notices(broods: Integers, releases: pd.DataFrame | None, youngest: int) -> Iterable[Notice]:
    released = set()
    if releases is not None:
        sizes = releases.reindex(columns=["brood_year", "tagged"])
        released = set(sizes.loc[sizes["tagged"] != 0, "brood_year"])
    lost = {brood for brood in released if brood <= youngest} - set(broods)
    # A table may start with a later brood, and the youngest may have sent no jacks.
    amid = {brood for brood in lost if broods[0] < brood < youngest}
    for each in filter(None, (amid, lost - amid)):
        text = (
            f"Tags were released from {name_broods(each)}, but the tables hold no recoveries of "
            "them. They are left out, and not counted as having had no survivors."
        )
        if each is amid:
            text += " The means, and the shares of their return years, lack them. Add their rows."
        level: Level = "caution" if each is amid else "note"
        yield Notice(text, "brood without recoveries", level, broods=each)
    if gaps := set(range(broods[0], broods[-1])) - set(broods) - lost:
        text = (
            f"There are no recoveries from {name_broods(gaps)}; sums by calendar year cover "
            "the other broods only."
        )
        yield Notice(text, "untagged brood", broods=gaps)
