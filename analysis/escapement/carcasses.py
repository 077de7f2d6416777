"""Jolly-Seber estimates of escapement from tagged carcasses (Andrew et al. 1988)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.arrays import Array, Integers, Mask
from analysis.errors import Unavailable
from analysis.escapement.carcass_tables import (
    CarcassCounts,
    carcass_counts,
    carcass_strata,
)

__all__ = [
    "CarcassCounts",
    "CarcassEstimate",
    "carcass_counts",
    "carcass_jolly_seber",
    "carcass_strata",
    "monte_carlo",
]

_MANY_TAGS = 20


@dataclass(frozen=True, eq=False)
class CarcassEstimate:
    """Escapement to one stratum, and the reconstruction behind it.

    `periods` has, for each period used: examined, tagged, recaptured, the `marked` and total
    carcasses present (`abundance`), and over the following interval their `retention`, their mean
    `residence` in intervals, and the `net_entries` and gross `entries`. `residence` and
    `residence_days` pool the intervals, and are NaN where no loss of carcasses can be measured.
    `lapsed` says that the estimate is low, because in mid-season no carcass was tagged, or none of
    many tags lasted to the next period.
    """

    escapement: float
    periods: pd.DataFrame
    replaced: bool
    residence: float
    residence_days: float
    lapsed: bool
    problems: tuple[str, ...] = ()  # the impossible counts on which it rests


class _Pool(NamedTuple):
    marked: Array
    abundance: Array
    at_large: Array
    retention: Array
    net_entries: Array
    entries: Array
    flushed: Mask

    @property
    def escapement(self) -> Array:
        return self.abundance[..., 0] + self.entries.sum(axis=-1)


def carcass_jolly_seber(counts: CarcassCounts) -> CarcassEstimate:
    """Escapement as the carcasses present in the first period, plus all that entered later.

    Args:
        counts: From `carcass_counts`, with three periods or more once tagging began. Impossible
            counts are used as they stand, and the result lists them in `problems`.

    Returns:
        `escapement` in fish, and the reconstruction behind it in `periods`.

    Source: Andrew et al. (1988).

    >>> surveys = pd.DataFrame({"period": [1, 2, 3], "examined": [50, 79, 59]})
    >>> surveys["tagged"] = [50, 39, 0]
    >>> found = pd.DataFrame(
    ...     {"release_period": [1, 1, 2], "recovery_period": [2, 3, 3], "recovered": [19, 10, 19]}
    ... )
    >>> fit = carcass_jolly_seber(carcass_counts(surveys, found))
    >>> fit.periods["abundance"].tolist(), round(fit.escapement)
    ([50.0, 160.0, 60.0], 184)
    """
    used = _usable_periods(counts)
    examined, tagged = counts.examined[used], counts.tagged[used]
    recovered = counts.recovered[np.ix_(used, used)]
    pool = _reconstruct(examined, tagged, recovered, counts.replaced)
    # Carcasses pitched before tagging began are known exactly; replaced ones are counted later.
    pitched_early = 0.0 if counts.replaced else counts.examined[: used[0]].sum()
    # The last interval is left out, since the marks present at its end cannot be estimated.
    residence = float(_residence(pool.marked[1:-1].sum() / pool.at_large[:-2].sum()))
    days = np.nan
    if counts.days is not None:
        days = float(np.average(np.diff(counts.days[used])[:-1], weights=pool.at_large[:-2]))
    periods = pd.DataFrame(
        {
            "period": counts.periods[used],
            "examined": examined,
            "tagged": tagged,
            "recaptured": recovered.sum(axis=0),
            "marked": pool.marked,
            "abundance": pool.abundance,
            "retention": np.append(pool.retention, np.nan),
            "residence": np.append(_residence(pool.retention), np.nan),
            "net_entries": np.append(pool.net_entries, np.nan),
            "entries": np.append(pool.entries, np.nan),
        }
    )
    escapement = float(pool.escapement + pitched_early)
    lapsed = bool((tagged[1:-1] == 0).any() or pool.flushed[:-1].any())
    return CarcassEstimate(
        escapement, periods, counts.replaced, residence, residence * days, lapsed, counts.problems
    )


def monte_carlo(fit: CarcassEstimate, rng: np.random.Generator, draws: int = 2000) -> Array:
    """Replicate estimates, from repeating the surveys on the population that was estimated.

    That population must be a possible one, so retention is held to 1 and entries to 0 or more.
    This moves the replicates' centre, and they are shifted to put their median on the estimate.
    None falls below the number of different carcasses handled.
    """
    examined, tagged, recovered = _repeat_surveys(fit, rng, draws)
    replicates = _reconstruct(examined, tagged, recovered, fit.replaced).escapement
    table = fit.periods
    handled = table["tagged"] if fit.replaced else table["examined"] - table["recaptured"]
    floor = min(handled.sum(), fit.escapement)
    return np.maximum(replicates - np.median(replicates) + fit.escapement, floor)


def _usable_periods(counts: CarcassCounts) -> Integers:
    """From the first tagging on, without the periods in which nothing was examined."""
    surveyed = counts.examined + counts.tagged + counts.recovered.sum(axis=0) > 0
    used = np.flatnonzero(surveyed & (np.cumsum(counts.tagged) > 0))
    if len(used) < 3:
        raise Unavailable("carcasses were examined in fewer than three periods once tagging began")
    if not counts.recovered.any():
        raise Unavailable("no tagged carcass was recovered")
    return used


def _reconstruct(examined: Array, tagged: Array, recovered: Array, replaced: bool) -> _Pool:
    """Period is the last axis (the last two of `recovered`); leading axes are replicates."""
    recaptured, returns = recovered.sum(axis=-2), recovered.sum(axis=-1)
    # Later recoveries of carcasses that were tagged before this period.
    later = np.cumsum(returns - recaptured, axis=-1) - returns
    removed_marks = 0 * recaptured if replaced else recaptured
    marked = (tagged + 1) * later / (returns + 1) + removed_marks + 1
    if replaced:
        marked[..., -1] = recaptured[..., -1] + 1
    abundance = marked * (examined + 1) / (recaptured + 1)
    marked[..., 0], abundance[..., 0] = 0, examined[..., 0]
    at_large = np.maximum(marked - removed_marks + tagged, 1)
    left = abundance if replaced else abundance - examined + tagged
    retention = marked[..., 1:] / at_large[..., :-1]
    net_entries = abundance[..., 1:] - retention * left[..., :-1]
    # If none of many tags came through, retention is only the 1 that was added to the marked pool.
    flushed = (marked[..., 1:] == 1) & (at_large[..., :-1] >= _MANY_TAGS)
    entries = net_entries / np.where(flushed, 1, np.sqrt(retention))
    return _Pool(marked, abundance, at_large, retention, net_entries, entries, flushed)


def _residence(retention: Array) -> Array:
    return -1 / np.log(np.where(retention < 1, retention, np.nan))


def _repeat_surveys(
    fit: CarcassEstimate, rng: np.random.Generator, draws: int
) -> tuple[Array, Array, Array]:
    table, k = fit.periods, len(fit.periods)
    capture = np.clip(table["examined"] / table["abundance"].clip(lower=1), 0, 1).to_numpy()
    unmarked_seen = (table["examined"] - table["recaptured"]).clip(lower=1)
    tagging = np.clip(table["tagged"] / unmarked_seen, 0, 1).to_numpy()
    retention = np.minimum(table["retention"].to_numpy(), 1)
    entries = table["entries"].clip(lower=0).fillna(0).round().to_numpy(np.int64)

    examined, tagged = np.zeros((2, draws, k))
    recovered = np.zeros((draws, k, k))
    unmarked = np.full(draws, round(table["abundance"].iloc[0]))
    marks = np.zeros((draws, k), dtype=np.int64)
    for i in range(k):
        found, caught = rng.binomial(marks, capture[i]), rng.binomial(unmarked, capture[i])
        new = rng.binomial(caught, tagging[i])
        examined[:, i], tagged[:, i], recovered[:, :, i] = caught + found.sum(axis=1), new, found
        unmarked -= new if fit.replaced else caught
        if not fit.replaced:
            marks -= found
        marks[:, i] = new
        if i < k - 1:
            marks = rng.binomial(marks, retention[i])
            arrivals = rng.binomial(entries[i], np.sqrt(retention[i]), draws)
            unmarked = rng.binomial(unmarked, retention[i]) + arrivals
    return examined, tagged, recovered
