"""The three-method average of Vélez-Espino et al. (2011), Appendix E."""

from __future__ import annotations

import pandas as pd

from analysis import guards
from analysis.errors import InputError


def catch_per_set_estimate(sets: pd.DataFrame) -> pd.Series:
    """Escapement by year from broodstock catch per set, scaled to a reference year in each area.

    Columns: year, sets, catch, reference_catch_per_set, reference_escapement and correction.
    """
    scales = ("reference_catch_per_set", "reference_escapement", "correction")
    guards.has_columns(sets, "sets", "year", "sets", "catch", *scales)
    guards.column_amounts(sets, "sets", "sets", "catch", *scales)
    if (sets[["sets", "reference_catch_per_set"]] == 0).any(axis=None):
        raise InputError("The sets, and the reference catch per set, must be above zero.")
    relative = sets["catch"] / sets["sets"] / sets["reference_catch_per_set"]
    by_area = relative * sets["reference_escapement"] * sets["correction"].fillna(1)
    return by_area.groupby(sets["year"]).sum()


def spawners_per_carcass(carcasses: pd.Series, escapement: pd.Series) -> pd.Series:
    """For each year of `carcasses`, all earlier escapements over all earlier carcasses.

    Both are indexed by year, and only years that have both count.
    """
    for name, series in (("carcasses", carcasses), ("escapement", escapement)):
        guards.by_year(series, name)
        guards.amounts(series, name)
    carcasses = carcasses.sort_index()
    paired = pd.DataFrame({"carcasses": carcasses, "spawners": escapement.reindex(carcasses.index)})
    earlier = paired.dropna().reindex(carcasses.index, fill_value=0).cumsum().shift()
    return earlier["spawners"] / earlier["carcasses"].where(earlier["carcasses"] > 0)


def three_method_average(
    catch_per_set: pd.Series, carcasses: pd.Series, peak_drift: pd.Series, escapement: pd.Series
) -> pd.DataFrame:
    """The three estimates by year, and their mean in the years that have all three.

    All are indexed by year: the estimate from catch per set, the carcasses pitched, the peak
    drift estimate, and the past escapements against which carcasses are expanded.
    """
    ratio = spawners_per_carcass(carcasses, escapement)
    methods = pd.DataFrame(
        {"catch_per_set": catch_per_set, "carcasses": carcasses * ratio, "drifts": peak_drift}
    )
    table = methods.assign(spawners_per_carcass=ratio, estimate=methods.mean(axis=1, skipna=False))
    return table[methods.notna().any(axis=1)].sort_index().rename_axis("year").reset_index()
