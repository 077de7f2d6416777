"""Tests of what mark-recapture models assume: a closed population, and equal catchability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc

from analysis.escapement.histories import Histories, Statistics
from analysis.regression import SIGNIFICANCE

_LEAST_EXPECTED = 2.0  # as in the programs CloseTest and RELEASE
SEVERE_C_HAT = 4  # more than this points to the wrong model, not to extra variation


@dataclass(frozen=True)
class ChiSquare:
    """A test statistic. Independent tests add, and one with no degrees of freedom says nothing."""

    statistic: float = 0.0
    df: int = 0

    def __add__(self, other: ChiSquare) -> ChiSquare:
        return ChiSquare(self.statistic + other.statistic, self.df + other.df)

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, self.statistic)) if self.df > 0 else np.nan


@dataclass(frozen=True)
class Closure:
    """Two routes lead from the closed model to Jolly-Seber, each in two steps.

    `additions` and `losses` test for one while allowing the other. `only_additions` and
    `only_losses` test the closed model against one with that alone.
    """

    overall: ChiSquare
    additions: ChiSquare  # no recruitment against Jolly-Seber
    losses: ChiSquare  # no mortality against Jolly-Seber
    only_additions: ChiSquare  # closed against no mortality
    only_losses: ChiSquare  # closed against no recruitment

    @property
    def finding(self) -> str:
        """The verdict in words. Only a failed overall test is put down to a cause."""
        if self.overall.df == 0:
            return "too few data"
        if self.overall.p_value >= SIGNIFICANCE:
            return "closure not rejected"
        causes = {"additions": self.additions, "losses": self.losses}
        found = [name for name, test in causes.items() if test.p_value < SIGNIFICANCE]
        return " and ".join(found) or "open, cause unclear"


def closure_test(histories: Histories) -> Closure:
    """Test whether no fish came or went during a study.

    Args:
        histories: From `read_histories` or `encounter_histories`. All groups are taken together.
            Fish lost on capture are known removals, and do not count against closure.

    Returns:
        The `overall` test and its parts, each with `statistic` (χ²), `df` and `p_value`; and the
        `finding` in words.

    Source: Stanley and Burnham (1999).

    >>> from pathlib import Path
    >>> from analysis.stocks.histories import read_histories
    >>> _ = Path("fish.inp").write_text("111 10; 110 10; 101 10; 100 10; 011 10; 010 10; 001 10;")
    >>> closure_test(read_histories("fish.inp")).finding  # as from 80 fish, half caught each time
    'closure not rejected'
    """
    data = histories.pooled().statistics
    u, m, z, r = data.unmarked[0], data.marked[0], data.missed[0], data.returned[0]
    released = data.released[0]
    first_caught_later = u.sum() - u.cumsum()
    never_again = (released - r).cumsum() - (released - r)  # of those released earlier
    additions = losses = ChiSquare()
    for i in range(1, histories.occasions - 1):
        additions += _independence(np.array([[m[i], z[i]], [u[i], first_caught_later[i]]]))
        losses += _independence(np.array([[z[i], never_again[i]], [r[i], released[i] - r[i]]]))
    only_losses = _closed_against_no_recruitment(data)
    overall = additions + only_losses
    rest = ChiSquare(max(overall.statistic - losses.statistic, 0), max(overall.df - losses.df, 0))
    return Closure(overall, additions, losses, rest if rest.df else ChiSquare(), only_losses)


def _closed_against_no_recruitment(data: Statistics) -> ChiSquare:
    """Pearson's test of the closed model M_t on the binomials of the no-recruitment model."""
    sampled = data.caught[0] > 0
    u, n, released, r, z = (
        counts[0, sampled]
        for counts in (data.unmarked, data.caught, data.released, data.returned, data.missed)
    )
    if r.sum() == 0:
        return ChiSquare()
    removed_before = (n - released).cumsum() - (n - released)

    def excess(size: float) -> float:
        return 1 - u.sum() / size - np.prod(1 - n / (size - removed_before))

    p = n / (brentq(excess, u.sum(), 2 * n.sum() ** 2) - removed_before)
    caught_from = 1 - np.cumprod((1 - p)[::-1])[::-1]
    known_present = n + z + u.sum() - u.cumsum()
    observed = np.concatenate([r[:-1], n[:-1]])
    trials = np.concatenate([released[:-1], known_present[:-1]])
    chance = np.concatenate([caught_from[1:], (p / caught_from)[:-1]])
    variance = trials * chance * (1 - chance)
    used = variance > 1e-9
    df = int(used.sum() - (p < 1 - 1e-9).sum())
    statistic = ((observed - trials * chance)[used] ** 2 / variance[used]).sum()
    return ChiSquare(float(statistic), df) if df > 0 else ChiSquare()


@dataclass(frozen=True)
class GoodnessOfFit:
    """The fit of the model in which capture and survival vary by time and group."""

    test2: ChiSquare  # does being caught now change when a fish is next caught?
    test3: ChiSquare  # does having been caught before change whether, and when, it is?

    @property
    def overall(self) -> ChiSquare:
        return self.test2 + self.test3

    @property
    def c_hat(self) -> float:
        """The variance inflation factor, χ² over its degrees of freedom; NaN if there are none."""
        return self.overall.statistic / self.overall.df if self.overall.df else np.nan

    @property
    def finding(self) -> str:
        if self.overall.df == 0:
            return "too few data"
        if self.overall.p_value >= SIGNIFICANCE:
            return "fit not rejected"
        return "very poor fit" if self.c_hat > SEVERE_C_HAT else "poor fit"


def goodness_of_fit(histories: Histories) -> GoodnessOfFit:
    """Test whether all marked fish had the same chances of surviving and of being caught.

    Args:
        histories: From `read_histories` or `encounter_histories`. The groups' tests are summed.

    Returns:
        `test2`, `test3` and `overall`, each with `statistic` (χ²), `df` and `p_value`; and `c_hat`,
        to give to `compare_popan`.

    Source: TEST 2 and TEST 3 of the program RELEASE (Lebreton et al. 1992).

    >>> from pathlib import Path
    >>> from analysis.stocks.histories import read_histories
    >>> _ = Path("fish.inp").write_text("111 30; 110 10; 100 60; 011 10; 010 30;")
    >>> fit = goodness_of_fit(read_histories("fish.inp"))  # 3 in 4 old marks return, 1 in 4 new
    >>> fit.c_hat, fit.finding
    (20.0, 'very poor fit')
    """
    test2 = test3 = ChiSquare()
    k, first = histories.occasions, histories.seen.argmax(axis=1)
    for group, m_array in enumerate(histories.statistics.m_array):
        for i in range(1, k - 1):
            test2 += _independence(np.array([m_array[:i].sum(axis=0), m_array[i]])[:, i + 1 :])
            released = histories.releases[:, i] & (histories.group == group)
            fates = np.zeros((2, k + 1))
            cells = ((first[released] < i).astype(int), histories.next_seen[released, i])
            np.add.at(fates, cells, histories.count[released])
            again = fates[:, i + 1 : k]
            test3 += _independence(np.column_stack([again.sum(axis=1), fates[:, k]]))
            test3 += _independence(again)
    return GoodnessOfFit(test2, test3)


def _independence(table: np.ndarray) -> ChiSquare:
    """Pearson's test on a table of two rows. Thin columns are joined to a neighbour."""
    rows = table.sum(axis=1)
    if rows.min() == 0:
        return ChiSquare()
    while table.shape[1] > 1:
        expected = np.outer(rows, table.sum(axis=0)) / rows.sum()
        thin = np.flatnonzero(expected.min(axis=0) < _LEAST_EXPECTED)
        if not len(thin):
            return ChiSquare(float(((table - expected) ** 2 / expected).sum()), table.shape[1] - 1)
        starts = np.delete(np.arange(table.shape[1]), max(thin[-1], 1))
        table = np.add.reduceat(table, starts, axis=1)
    return ChiSquare()
