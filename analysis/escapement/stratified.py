"""Stratified live tagging, corrected for lost tags and for tagged fish that change stratum."""

from __future__ import annotations

import numpy as np
import pandas as pd

from analysis import guards
from analysis.errors import InputError, Unavailable
from analysis.escapement.darroch import DarrochEstimate, darroch
from analysis.escapement.petersen import petersen, petersen_by_group


def stratified_petersen(
    strata: pd.DataFrame, movements: pd.DataFrame, *, subtract_one: bool = True
) -> pd.DataFrame:
    """One sex's estimate in each area, by the rules of Andrew et al. (1988).

    `strata` is indexed by area, with tagged, removed, examined and tag_loss. `movements` has
    the tags recovered by area of tagging (rows) and of recovery (columns), in the same order.
    Strays seen are expanded by the share of the run examined, from the areas pooled, and moved
    between the areas' tags. The result has the tags available, the corrected recoveries and the
    estimate.
    """
    movements = _checked(strata, movements)
    released, recovered = _released(strata), _corrected_recoveries(strata, movements).sum()
    if not (strata["examined"] > 0).all() or not (released > 0).all():
        raise Unavailable("fish were not both tagged and examined in every stratum")
    examined = strata["examined"].sum()
    pooled = petersen(released.sum(), examined, recovered.sum(), subtract_one=subtract_one)
    net_strays = movements.sum(axis=0) - movements.sum(axis=1)
    available = released + net_strays * pooled.estimate / examined
    if (recovered > available).any():
        raise Unavailable("after correction for straying, an area has fewer tags than recoveries")
    counts = pd.DataFrame(
        {"tagged": available, "examined": strata["examined"], "recovered": recovered}
    )
    table = petersen_by_group(counts, subtract_one=subtract_one)
    seen = movements.sum(axis=0)
    return table.rename(columns={"tagged": "available"}).assign(
        released=released, seen=seen, strays=seen - np.diag(movements)
    )


def stratified_darroch(strata: pd.DataFrame, movements: pd.DataFrame) -> DarrochEstimate:
    """Darroch's estimate from the same counts, pooled by tagging_pool and recovery_pool."""
    recovered = _corrected_recoveries(strata, _checked(strata, movements))
    rows, columns = (
        [label if pd.notna(label) else (name,) for name, label in strata[pool].items()]
        for pool in ("tagging_pool", "recovery_pool")
    )
    return darroch(
        recovered,
        _released(strata) - recovered.sum(axis=1),
        strata["examined"] - recovered.sum(axis=0),
        pool_releases=rows,
        pool_recoveries=columns,
    )


def _checked(strata: pd.DataFrame, movements: pd.DataFrame) -> pd.DataFrame:
    """The movements, in the order of the strata."""
    guards.has_columns(strata, "strata", "tagged", "removed", "examined", "tag_loss")
    guards.column_amounts(strata, "strata", "tagged", "removed", "examined")
    guards.column_amounts(strata, "strata", "tag_loss", most=1)
    guards.part_of(strata, "strata", "removed", "tagged")
    guards.amounts(movements, "Tags recovered")
    square = movements.shape == (len(strata), len(strata)) and strata.index.is_unique
    if not (square and set(movements.index) == set(movements.columns) == set(strata.index)):
        raise InputError("The movements need a row and a column named for each of the strata.")
    if movements.isna().any(axis=None) or (strata["tag_loss"] == 1).any():
        raise InputError("Give every count of tags recovered, and a tag loss below 1.")
    return movements.loc[strata.index, strata.index]


def _released(strata: pd.DataFrame) -> pd.Series:
    return strata["tagged"] - strata["removed"].fillna(0)


def _corrected_recoveries(strata: pd.DataFrame, movements: pd.DataFrame) -> pd.DataFrame:
    """Recoveries had no tag been lost, by the loss measured where they were recovered."""
    recovered = movements / (1 - strata["tag_loss"].fillna(0).to_numpy())
    too_many = (recovered.sum(axis=1) > _released(strata)) | (recovered.sum() > strata["examined"])
    if too_many.any():
        raise Unavailable("after correction for tag loss, more tags are recovered than is possible")
    return recovered
