"""What a reconstruction had to assume or could not give, in sentences for the reader."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from analysis.cohort.arrays import total
from analysis.cohort.gaps import NO_ESCAPEMENT
from analysis.cohort.notices import Notice, fish_count
from analysis.words import name_broods, spans

if TYPE_CHECKING:
    from analysis.cohort.reconstruction import Cohorts


def assumptions(fit: Cohorts) -> Iterator[Notice]:
    """Of the broods that are not withheld."""
    for notices in (_empty_cells, _few_spawners, _not_given):
        yield from notices(fit)


def _empty_cells(fit: Cohorts) -> Iterator[Notice]:
    tags = fit.tags
    if strays := total(fit.landed, tags.stray).sum():
        text = (
            f"Strays ({fish_count(strays)}) leave the cohort, but count neither in the "
            "terminal run nor as fishing mortality."
        )
        yield Notice(text, "strays")
    if len(broods := tags.broods[tags.sound & (fit.cohort[:, -1] == 0)]):
        text = (
            f"No fish of age {tags.ages[-1]} were recovered from {name_broods(broods)}; the cohort "
            "there is zero, and maturation and adult equivalence are 1 by definition."
        )
        yield Notice(text, "empty last age", broods=broods)
    borrowed = fit.maturation_assumed & tags.returned & ~(tags.newest | tags.lost | tags.unknown)
    for age in np.flatnonzero(borrowed.any(0)):
        broods = tags.broods[borrowed[:, age]]
        text = (
            f"No fish of {name_broods(broods)} are known to have outlived the ocean fisheries at "
            f"age {tags.ages[age]}, so maturation at that age is the mean of complete broods (or "
            "1, if none has a rate)."
        )
        yield Notice(text, "maturation assumed", broods=broods)


def _few_spawners(fit: Cohorts) -> Iterator[Notice]:
    """Where tags are so few that a lack of spawners could be chance."""
    tags = fit.tags
    gaps = tags.escapement_gaps & ~tags.lost & ~tags.withheld[:, None]
    if gaps.any():
        text = (
            f"No tags were recovered in the escapement in {spans(tags.years[gaps])}. If it was not "
            "sampled, exploitation is overstated, and survival and maturation are biased, for "
            f"{name_broods(tags.broods[gaps.any(-1)])} and in the means."
        )
        yield Notice(text, NO_ESCAPEMENT, "caution", years=tags.years[gaps])
    escaped = total(fit.landed, tags.escapement).any(-1)
    if len(broods := tags.broods[tags.sound & ~escaped]):
        text = (
            f"No tags of {name_broods(broods)} were recovered in the escapement, so exploitation "
            "is not given. If it was not sampled, survival is understated."
        )
        yield Notice(text, NO_ESCAPEMENT, "withheld", broods=broods)


def _not_given(fit: Cohorts) -> Iterator[Notice]:
    tags = fit.tags
    if len(broods := tags.broods[~fit.projectable & ~tags.withheld]):
        text = (
            f"The fish still at sea cannot be projected for {name_broods(broods)}, "
            "for want of mature fish at the latest age. Cohort sizes there are minimums, "
            "maturation rates are maximums, and survival and exploitation are not given."
        )
        yield Notice(text, "not projected", broods=broods)
    if len(broods := tags.broods[np.isnan(tags.tagged)]):
        text = (
            f"The tagged release is not known for {name_broods(broods)}, so survival is not given."
        )
        yield Notice(text, "release not known", table="releases", broods=broods)
    if len(broods := tags.broods[fit.cohort[:, 0] > tags.tagged]):
        text = (
            f"The cohort exceeds the tagged release for {name_broods(broods)}: the release, the "
            "recoveries or the projection must be wrong, and survival is withheld. Give the number "
            "tagged in fish, not thousands."
        )
        yield Notice(text, "cohort above release", "withheld", table="releases", broods=broods)
