"""From a stock's tables to the arrays of a cohort analysis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis import guards
from analysis.arrays import Array, Integers
from analysis.cohort.arrays import KINDS, Recoveries, ratio
from analysis.cohort.tabulation_notices import (
    age_notices,
    blank_notices,
    double_notices,
    expansion_notices,
    gap_notices,
)
from analysis.errors import InputError, Unavailable, did_you_mean

# Groups of the mortality distribution that are kept for the fish that no fishery killed.
NOT_FISHING = {"stray": "Stray", "escapement": "Escapement"}


def one_spelling(names: pd.Series) -> pd.Series:
    """Names that differ only in case take their first spelling, or the standard one."""
    folded = names.str.casefold()
    return folded.map(NOT_FISHING).fillna(names.groupby(folded).transform("first"))


def tabulate(
    recoveries: pd.DataFrame,
    fisheries: pd.DataFrame,
    releases: pd.DataFrame | None = None,
    *,
    ages: Iterable[int],
    last_year: int,
    sampling_rates: Mapping[str, float] | None = None,
) -> Recoveries:
    """Sum tag recoveries by brood, age and fishery, as `reconstruct` takes them.

    Args:
        recoveries: The columns age, fishery, estimated (tagged fish), and tag_code or brood_year.
            It may have observed (tags read) and incidental (deaths).
        fisheries: The columns fishery and kind (ocean, terminal, stray or escapement). It may have
            group and terminal_from_age.
        releases: The columns tag_code, brood_year and tagged (fish). Survival needs it.
        ages: Every total age to analyse, in order. Older fish are pooled into the last. Younger
            ones, and broods with no recoveries, are left out with a notice.
        last_year: The last return year to use.
        sampling_rates: Shares sampled, by the name of a fishery, group or kind. They stand in for
            observed counts on the rows that have none.

    Returns:
        Arrays of shape (broods, ages, fisheries), such as `estimated`, and any `notices`.

    Source: the input of Vélez-Espino et al. (2011), equations 9-15.

    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> found = pd.DataFrame({"brood_year": 2015, "age": [3, 4, 5], "estimated": [20, 30, 6]})
    >>> found["fishery"] = ["Troll", "River", "River"]
    >>> tabulate(found, fisheries, ages=[3, 4], last_year=2020).estimated.tolist()
    [[[20.0, 0.0], [0.0, 36.0]]]
    """
    age_axis = np.array(list(ages))
    _guard(recoveries, fisheries, releases, age_axis)
    guards.whole_numbers(last_year, "Years")
    fisheries = _with_columns(fisheries, "group", "terminal_from_age").set_index("fishery")
    rows = _with_columns(recoveries, "tag_code", "brood_year", "observed", "incidental")
    rows = rows.assign(brood_year=_brood_years(rows, releases))
    rows = rows[rows["brood_year"] + rows["age"] <= last_year]
    young, old = rows[rows["age"] < age_axis[0]], rows[rows["age"] > age_axis[-1]]
    rows = rows[rows["age"] >= age_axis[0]]
    broods = np.unique(rows.loc[rows["estimated"] > 0, "brood_year"])
    if not len(broods):
        raise Unavailable(f"no tags were recovered at age {age_axis[0]} or older by {last_year}")
    rows = rows[rows["brood_year"].isin(broods)]

    column = fisheries.index.get_indexer(pd.Index(rows["fishery"]))
    if (column < 0).any():
        name = rows["fishery"].to_numpy()[column < 0][0]
        raise InputError(f"The recoveries name the fishery {name}, which is not in fisheries.")
    shape = (len(broods), len(age_axis), len(fisheries))
    age = np.minimum(rows["age"].to_numpy(int), age_axis[-1]) - age_axis[0]
    cell = np.ravel_multi_index((np.searchsorted(broods, rows["brood_year"]), age, column), shape)
    rates = _sampling_rates(fisheries, sampling_rates or {})[column]
    sums = {
        name: np.bincount(cell, values, int(np.prod(shape))).reshape(shape).astype(float)
        for name, values in _fish(rows, rates).items()
    }
    return Recoveries(
        broods=broods,
        ages=age_axis,
        fisheries=tuple(fisheries.index),
        groups=_groups(fisheries),
        last_year=last_year,
        kinds=_kinds(fisheries, age_axis),
        tagged=_tagged(releases, broods),
        codes=_codes(rows, releases),
        notices=(
            *age_notices(young, old, age_axis, rows["estimated"].sum()),
            *expansion_notices(rows),
            *double_notices(rows),
            *blank_notices(rows[fisheries["kind"].isin(KINDS[:2]).to_numpy()[column]]),
            *gap_notices(broods, releases, last_year - age_axis[0]),
        ),
        gaps=None,
        **sums,
    )


def _guard(
    recoveries: pd.DataFrame, fisheries: pd.DataFrame, releases: pd.DataFrame | None, ages: Integers
) -> None:
    guards.whole_numbers(ages, "Ages")
    if len(ages) < 2 or (np.diff(ages) != 1).any():
        raise InputError("Give every age from the first to the last, in order, such as 2, 3, 4, 5.")
    guards.has_columns(recoveries, "recoveries", "age", "fishery", "estimated")
    guards.whole_numbers(recoveries["age"], "The ages of the recoveries")
    guards.column_amounts(recoveries, "recoveries", "estimated", "observed", "incidental")
    if recoveries["estimated"].isna().any():
        raise InputError("Every estimated recovery must be a number, zero or more.")
    guards.has_columns(fisheries, "fisheries", "fishery", "kind")
    guards.no_repeats(fisheries, "fisheries", "fishery")
    if releases is not None:
        guards.has_columns(releases, "releases", "brood_year")
        guards.column_amounts(releases, "releases", "tagged")
        if "tag_code" in releases:
            guards.no_repeats(releases.dropna(subset="tag_code"), "releases", "tag_code")


def _with_columns(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    return table.assign(**{name: np.nan for name in names if name not in table})


def _brood_years(rows: pd.DataFrame, releases: pd.DataFrame | None) -> pd.Series:
    """The tag code's brood, or the row's own where it has no code."""
    broods = rows["brood_year"].astype(float)
    if releases is not None and rows["tag_code"].notna().any():
        guards.has_columns(releases, "releases", "tag_code")
        by_code = releases.dropna(subset="tag_code").set_index("tag_code")["brood_year"]
        broods = rows["tag_code"].map(by_code).astype(float).fillna(broods)
    if broods.isna().any():
        code = rows.loc[broods.isna(), "tag_code"].iloc[0]
        raise InputError(f"Tag code {code} was recovered, but releases gives it no brood year.")
    guards.whole_numbers(broods, "Brood years")
    return broods.astype(int)


def _fish(rows: pd.DataFrame, stated_rates: Array) -> dict[str, Array]:
    """What each record adds to the arrays of `Recoveries`."""
    estimated = rows["estimated"].to_numpy(float)
    observed = rows["observed"].to_numpy(float, na_value=np.nan)
    observed = np.where(np.isnan(observed), estimated * stated_rates, observed)
    sampled = observed > 0
    unseen = np.where(sampled, np.maximum(estimated - observed, 0), 0)
    return {
        "estimated": estimated,
        "incidental": rows["incidental"].to_numpy(float, na_value=0),
        "unseen": unseen,
        # Binomial sampling at the fraction f: observed * (1 - f) / f².
        "variance": unseen * ratio(estimated, observed, 0),
        "unsampled": np.where(sampled, 0, estimated),
    }


def _sampling_rates(fisheries: pd.DataFrame, stated: Mapping[str, float]) -> Array:
    """The rate stated for each fishery, else for its group, else for its kind."""
    labels = [fisheries.index.to_series(), fisheries["group"], fisheries["kind"]]
    known = {*KINDS, *pd.concat(labels).dropna()}
    spelt = {name.casefold(): name for name in sorted(known)}
    stated = {n if n in known else spelt.get(n.casefold(), n): r for n, r in stated.items()}
    for name, rate in stated.items():
        if not 0 < rate <= 1:
            raise InputError(f"The sampling rate of {name} must be above 0 and at most 1.")
        if name not in known:
            raise InputError(
                f"stock.yml, cohort.sampling_rates: {name} is not a fishery, group or kind in "
                f"the fisheries table. {did_you_mean(name, known)}".rstrip()
            )
    rates = np.full(len(fisheries), np.nan)
    for label in labels:
        rates = np.where(np.isnan(rates), [stated.get(name, np.nan) for name in label], rates)
    return rates


def _groups(fisheries: pd.DataFrame) -> tuple[str, ...]:
    groups = one_spelling(fisheries["group"].astype(object).fillna(fisheries.index.to_series()))
    fixed = fisheries["kind"].map(NOT_FISHING)
    for name, group in groups[fixed.isna() & groups.isin(NOT_FISHING.values())].items():
        raise InputError(
            f"In the table fisheries, {name} is a fishery but would be reported as {group}. "
            "Change its kind, or give it another group."
        )
    return tuple(fixed.fillna(groups))


def _kinds(fisheries: pd.DataFrame, ages: Integers) -> NDArray[np.str_]:
    kind = fisheries["kind"].to_numpy(str)
    for name in set(kind) - set(KINDS):
        raise InputError(f"A fishery's kind must be one of {', '.join(KINDS)}, not {name}.")
    mature = ages[:, None] >= fisheries["terminal_from_age"].to_numpy(float, na_value=np.inf)
    return np.where(mature & (kind == "ocean"), "terminal", kind)


def _tagged(releases: pd.DataFrame | None, broods: Integers) -> Array:
    if releases is None or "tagged" not in releases:
        return np.full(len(broods), np.nan)
    # One code of unknown size leaves the brood's release unknown, not smaller.
    tagged = releases.groupby("brood_year")["tagged"].sum(skipna=False).reindex(broods)
    return tagged.where(tagged > 0).to_numpy(float, na_value=np.nan)


def _codes(rows: pd.DataFrame, releases: pd.DataFrame | None) -> pd.DataFrame | None:
    """Each code's release and recoveries, in the broods whose recoveries all have a code."""
    if releases is None or not {"tag_code", "tagged"} <= set(releases):
        return None
    broods = set(rows["brood_year"]) - set(rows.loc[rows["tag_code"].isna(), "brood_year"])
    codes = releases.reindex(columns=["tag_code", "brood_year", "release_type", "tagged"])
    codes = codes[codes["brood_year"].isin(broods)]
    found = codes["tag_code"].map(rows.groupby("tag_code")["estimated"].sum()).astype(float)
    return codes.assign(tagged=codes["tagged"].astype(float), estimated=found.fillna(0))
