"""The classic Jolly-Seber estimator for an open population."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis import guards
from analysis.errors import InputError, Unavailable
from analysis.words import plural


@dataclass(frozen=True, eq=False)
class JollySeber:
    """Estimates by occasion, and what a user should know before relying on them.

    `table` has occasion (from 1), abundance, abundance_se, survival and entries (both over the
    following interval) and marked. What the method cannot estimate is NaN: abundance on the first
    and last occasions, survival on the last two, and entries on all three.
    """

    table: pd.DataFrame
    cautions: tuple[str, ...]


def jolly_seber(
    caught: ArrayLike, marked: ArrayLike, released: ArrayLike, returned: ArrayLike
) -> JollySeber:
    """Abundance, survival and entries of an open population, corrected for small samples.

    Args:
        caught: Fish caught (n), shape (occasions,). There must be three occasions or more.
        marked: Those of them that already had a mark (m), same shape.
        released: Fish let go with a mark (R), same shape.
        returned: Those of the released that were ever caught again (r), same shape.

    Returns:
        A `table` with a row an occasion, and the `cautions` to read with it.

    Source: Seber (1982), with Jolly's (1965) variance of abundance.

    >>> fit = jolly_seber([50, 59, 40], [0, 19, 30], released=[50, 59, 40], returned=[30, 19, 0])
    >>> fit.table.loc[1, ["marked", "abundance"]].tolist()  # 19 + 60 * 11 / 20, times 60 / 20
    [52.0, 156.0]
    """
    n, m, out, r = (np.asarray(v, dtype=float) for v in (caught, marked, released, returned))
    _check_counts(n, m, out, r)
    if len(n) < 3:
        raise Unavailable(f"Jolly-Seber needs at least three occasions, and there are {len(n)}")
    if not m.any():
        raise Unavailable("no marked animal was caught again")
    missed = np.cumsum(r - m) - r
    pool = m + (out + 1) * missed / (r + 1)
    # With no release, nothing measures how many of the missed animals are ever seen again.
    pool[out == 0] = np.nan
    pool[0], pool[-1] = 0, np.nan
    uncorrected = np.where(pool > 0, (n + 1) * pool / (m + 1), np.nan)
    abundance = np.maximum(uncorrected, n)
    at_large = pool - m + out
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = at_large / pool * (1 / r - 1 / out) + (abundance - pool) / (abundance * m)
        variance = abundance * (abundance - n) * relative
        survival = np.append(pool[1:], np.nan) / np.where(at_large > 0, at_large, np.nan)
    entries = np.append(abundance[1:], np.nan) - survival * (abundance - n + out)
    table = pd.DataFrame(
        {
            "occasion": np.arange(1, len(n) + 1),
            "abundance": abundance,
            "abundance_se": np.sqrt(np.where(np.isfinite(variance), variance.clip(0), np.nan)),
            "survival": survival,
            "entries": entries,
            "marked": pool,
        }
    )
    interior = (table["occasion"] > 1) & (table["occasion"] < len(n))
    faults = {
        "too few marked animals were released or caught again to estimate abundance or its "
        "standard error": interior & table["abundance_se"].isna(),
        "abundance came out below the catch and was raised to it": uncorrected < n,
        "survival is estimated above 1": survival > 1,
        "entries are estimated below 0": entries < 0,
    }
    cautions = tuple(
        f"{plural(where.sum(), 'Occasion')} "
        f"{', '.join(map(str, table['occasion'][where]))}: {fault}."
        for fault, where in faults.items()
        if where.any()
    )
    if not np.isclose(r.sum(), m.sum()):
        cautions += (f"{r.sum():g} were caught again but {m.sum():g} were found marked.",)
    return JollySeber(table, cautions)


def _check_counts(n: np.ndarray, m: np.ndarray, out: np.ndarray, r: np.ndarray) -> None:
    if n.ndim != 1 or not n.shape == m.shape == out.shape == r.shape:
        raise InputError("Give caught, marked, released and returned a count for each occasion.")
    guards.amounts([n, m, out, r], "Counts of fish")
    faults = {
        "a count is missing": np.isnan(n + m + out + r),
        "more were marked than caught": m > n,
        "more were caught again than released": r > out,
        "more had been found marked than earlier releases ever returned": np.cumsum(r - m) - r < 0,
    }
    for fault, where in faults.items():
        if where.any():
            raise InputError(f"Occasion {where.argmax() + 1}: {fault}.")
