"""Darroch's stratified estimator, by maximum likelihood."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from analysis.arrays import Array
from analysis.errors import InputError, Unavailable
from analysis.escapement.petersen import PetersenEstimate, petersen

_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class DarrochEstimate:
    """The stratified estimate, beside Chapman's for all strata pooled.

    `status` is "admissible"; "constrained", when a capture probability had to be held within 0
    to 1; or "singular", when the strata cannot be told apart and the estimate is the pooled one.
    `capture` is by release stratum, or by recovery stratum when those are fewer.
    """

    estimate: float
    se: float
    status: Literal["admissible", "constrained", "singular"]
    pooled: PetersenEstimate
    capture: Array


def darroch(
    recovered: ArrayLike,
    never_recovered: ArrayLike,
    unmarked: ArrayLike,
    *,
    pool_releases: Sequence[Hashable] | None = None,
    pool_recoveries: Sequence[Hashable] | None = None,
) -> DarrochEstimate:
    """Abundance from a mark-recapture study that is stratified by time or place.

    Args:
        recovered: Marked fish found again, shape (release strata, recovery strata).
        never_recovered: Marked fish not found again, shape (release strata,).
        unmarked: Fish examined that had no mark, shape (recovery strata,).
        pool_releases: A label for each release stratum. Those that share a label are joined.
        pool_recoveries: The same for the recovery strata.

    Returns:
        `estimate` and `se` in fish, the `pooled` Petersen estimate, and a `status` to read first.

    Source: Darroch (1961).

    >>> fit = darroch([[20, 0], [0, 10]], never_recovered=[80, 90], unmarked=[180, 190])
    >>> round(fit.estimate), fit.status  # no fish moved, so 200 / 0.2 + 200 / 0.1
    (3000, 'admissible')
    """
    m, lost, u = (np.asarray(v, dtype=float) for v in (recovered, never_recovered, unmarked))
    if m.ndim != 2 or m.shape != (len(lost), len(u)):
        raise InputError("Give one never-recovered count a row and one unmarked count a column.")
    if not all(np.isfinite(v).all() and (v >= 0).all() for v in (m, lost, u)):
        raise InputError("Counts of fish cannot be negative or missing.")
    rows, columns = _pooling(pool_releases, len(lost)), _pooling(pool_recoveries, len(u))
    m, lost, u = rows @ m @ columns.T, rows @ lost, columns @ u
    pooled = petersen(m.sum() + lost.sum(), m.sum() + u.sum(), m.sum(), variance="seber")

    released, sampled = m.sum(axis=1) + lost > 0, m.sum(axis=0) + u > 0
    m, lost, u = m[released][:, sampled], lost[released], u[sampled]
    # The model is symmetric in its two samples, and needs no more rows than columns.
    if len(lost) > len(u):
        m, lost, u = m.T, u, lost
    if np.linalg.matrix_rank(m) < len(m):
        return DarrochEstimate(pooled.estimate, pooled.se, "singular", pooled, np.array([]))
    # With as many rows as columns, Darroch's closed form fits exactly, if it is admissible.
    square, closed_form = len(lost) == len(u), np.linalg.lstsq(m.T, u)[0]
    exact = square and (closed_form > -_TINY).all()
    expected, odds = (m, closed_form.clip(0)) if exact else _maximise(m, u, closed_form)
    constrained = not exact and (square or (odds < 1e-6).any())
    return DarrochEstimate(
        estimate=float((expected.sum(axis=1) + lost) @ (1 + odds)),
        se=_standard_error(expected, odds, lost),
        status="constrained" if constrained else "admissible",
        pooled=pooled,
        capture=1 / (1 + odds),
    )


def _pooling(labels: Sequence[Hashable] | None, strata: int) -> Array:
    if labels is None:
        return np.eye(strata)
    if len(labels) != strata:
        raise InputError(f"Pooling needs a label for each of {strata} strata, not {len(labels)}.")
    codes, groups = pd.factorize(pd.Series(list(labels)))
    return np.eye(len(groups))[:, codes]


def _maximise(m: Array, u: Array, guess: Array) -> tuple[Array, Array]:
    """Expected recoveries, and each row's odds against capture.

    Counts are Poisson, and column j expects sum_i odds[i] * expected[i, j] unmarked fish. Given
    the odds, each column's expected recoveries depend on one number, so only the odds are searched.
    """
    scale = max(u.sum() / m.sum(), _TINY)

    def deviance(relative_odds: Array) -> tuple[float, Array]:
        odds = relative_odds * scale
        expected, excess = _best_expected(m, u, odds)
        value = special.kl_div(m, expected).sum() + special.kl_div(u, odds @ expected).sum()
        return float(value), scale * expected @ excess

    # The likelihood can have several peaks, so each row in turn starts as the least caught.
    starts = [np.ones(len(m)), (guess / scale).clip(0.01), *(0.5 + np.eye(len(m)))]
    fits = [
        optimize.minimize(
            deviance,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(_TINY / scale, None)] * len(m),
            options={"ftol": 1e-15, "gtol": 1e-8},
        )
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.fun)
    if not np.isfinite(best.fun):
        raise Unavailable("the Darroch likelihood could not be maximised")
    odds = best.x * scale
    return _best_expected(m, u, odds)[0], odds


def _best_expected(m: Array, u: Array, odds: Array) -> tuple[Array, Array]:
    """Solve expected = m / (1 + odds * excess), where excess = 1 - u / (odds @ expected).

    An empty cell is given a trace of a fish, so that it can take up unmarked fish when that
    raises the likelihood.
    """
    counts, row_odds = np.maximum(m, _TINY), odds[:, None]
    top = odds.max()
    # Bisect on log(1 + top * excess): the root can lie very close to where that is zero.
    low, high = np.full(len(u), -60.0), np.full(len(u), np.log1p(top))
    for _ in range(60):
        middle = (low + high) / 2
        excess = np.expm1(middle) / top
        expected = counts / (1 - row_odds / top + row_odds / top * np.exp(middle))
        above = (1 - excess) * (odds @ expected) > u
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return expected, excess


def _standard_error(expected: Array, odds: Array, lost: Array) -> float:
    """By the delta method on the expected information, for the abundance that was realised.

    An odds held at its bound still counts as estimated, which errs towards a wider interval.
    """
    unmarked = np.maximum(odds @ expected, _TINY)
    marked = expected.sum(axis=1) + lost
    # Integrating out the expected recoveries leaves a weighted regression of unmarked on them.
    spread = unmarked + odds**2 @ expected
    information = (expected / spread) @ expected.T
    shared = (odds * (1 + odds)) @ expected
    gradient = marked - expected @ (shared / spread)
    variance = (
        (1 + odds) ** 2 @ marked
        - np.sum(shared**2 / spread)
        + gradient @ np.linalg.pinv(information) @ gradient
    )
    # Poisson counts treat the abundance itself as random; take that variance out.
    return float(np.sqrt(max(variance - marked @ (1 + odds), 0)))
