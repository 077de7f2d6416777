"""General tests of whether a column of numbers hangs together.

They find the doubtful values; the caller, who knows what the numbers are for, words the caution.
docs/cautions.md gives the reason for each threshold.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

SLIP_ODDS = 30.0  # times likelier as a slipped decimal place than as it stands
LEAST_SLIP = 5.0  # real runs do jump fourfold from one year to the next
FEWEST_TO_JUDGE = 6
OTHER_UNIT = 100.0  # a step between neighbours, or a distance from the median, as a factor
YEARS_APART = 10
DISAGREEMENT = (1.25, 2.0)  # the least and the most that two tables may differ by, as a factor
FEW_FISH = 100
_DEVIATIONS = 9  # median absolute deviations, which is six standard deviations
_LEAST_SCATTER = 0.1  # on the log scale, so that a nearly constant series allows some change
_NINES = re.compile(r"-9+(\.9+)?|9{3,}(\.9+)?")


@dataclass(frozen=True)
class Outlier:
    """A value, under its index label, and what the other values led one to expect."""

    label: int
    value: float
    expected: float
    odds: float = np.inf  # on its being a slip

    @property
    def comparison(self) -> str:
        """ "12 times" or "8.3% of", to go before the expected value."""
        ratio = float(f"{self.value / self.expected:.2g}")
        return f"{ratio:,.10g} times" if ratio > 1 else f"{100 * ratio:.2g}% of"


def out_of_line(
    values: pd.Series, given: pd.DataFrame | None = None, odds: float = SLIP_ODDS
) -> list[Outlier]:
    """Positive values that are `odds` times likelier as a slip by a power of ten than as they are.

    `values` is indexed by year or brood. Each logarithm is predicted from all the others, by
    regression on the columns of `given` (same index, already on the scale wanted) or, without
    them, on the years either side. So a steady series is held to a narrower range than a wild one.
    Zeros and blanks are passed over.

    >>> fish = pd.Series([900, 1200, 1100, 9800, 1000, 1300, 950, 1150], range(2001, 2009))
    >>> [(found.label, found.comparison) for found in out_of_line(fish)]
    [(2004, '8.9 times')]
    """
    logs = np.log(values[values > 0].sort_index().astype(float))
    found = {label: (log, np.inf) for label, log in _other_unit(logs).items()}
    while True:
        rest = logs.drop(list(found))
        predictors = _neighbours(rest) if given is None else given.reindex(rest.index)
        scores = _slip_scores(rest, predictors.replace([np.inf, -np.inf], np.nan).dropna())
        if scores.empty or scores["log_odds"].max() < np.log(odds):
            break
        worst = scores["log_odds"].idxmax()
        found[worst] = scores["expected"][worst], scores["log_odds"][worst]
    return [Outlier(int(k), values[k], *np.exp(found[k]).tolist()) for k in sorted(found)]


def placeholders(values: pd.Series) -> pd.Series:
    """The values that look like a code for "not measured": -9, -999, 9999 and the like.

    -9 and 999 could be real, and count only outside the range of the other values.

    >>> placeholders(pd.Series([0.4, -999, 1.3, -0.8])).tolist()
    [-999.0]
    """
    values = values.dropna()
    nines = values.map(lambda value: bool(_NINES.fullmatch(f"{value:.10g}"))).astype(bool)
    among_the_rest = values.between(values[~nines].min(), values[~nines].max())
    return values[nines & ~(among_the_rest & values.between(-9, 999))]


def disagreements(values: pd.Series, other: pd.Series) -> list[Outlier]:
    """The years in which two measures of the same fish depart from their usual ratio.

    The closer they usually agree, the less they may differ: by a quarter at least, and at most
    twofold. With fewer than three years in common, the usual ratio is taken to be one.

    >>> counted = pd.Series([900, 1200, 1100, 9550], range(2001, 2005))
    >>> [found.label for found in disagreements(counted.replace(9550, 5950) - 30, counted)]
    [2004]
    """
    ratios = np.log(values[values > 0] / other[other > 0]).dropna()
    if ratios.empty:
        return []
    usual = ratios.median() if len(ratios) > 2 else 0.0
    off = (ratios - usual).abs()
    allowed = np.clip(_DEVIATIONS * off.median(), *np.log(DISAGREEMENT))
    return [Outlier(int(k), values[k], other[k] * np.exp(usual)) for k in off.index[off > allowed]]


def not_whole_fish(values: pd.Series) -> bool:
    """Whether numbers of fish are so small and fractional that they must be thousands or shares.

    >>> not_whole_fish(pd.Series([9.6, 8.1, 15.5])), not_whole_fish(pd.Series([9, 8, 15]))
    (True, False)
    """
    values = values[values > 0]
    return bool(len(values) and values.median() < FEW_FISH and (values % 1 > 0).mean() > 0.5)


def gaps(years: Iterable[float]) -> list[int]:
    """The years missing between the first and the last, not counting `stray_years`.

    >>> gaps([2001, 2002, 2005])
    [2003, 2004]
    """
    present = {int(year) for year in years}
    present -= set(stray_years(present))
    return sorted(set(range(min(present, default=0), max(present, default=0))) - present)


def unmarked_gaps(years: pd.Series) -> list[int]:
    """The `gaps` of a table's years, indexed by row, for which its file has no row at all.

    A year with a blank value is not read, but its row shows that the owner knows of the gap.

    >>> unmarked_gaps(pd.Series([2001, 2003, 2005], index=[2, 4, 5]))
    [2004]
    """
    years = years.sort_values().astype(int)
    rows_between = np.abs(np.diff(years.index)) - 1
    marked = {
        year
        for before, after, rows in zip(years.iloc[:-1], years.iloc[1:], rows_between, strict=True)
        if rows == after - before - 1
        for year in range(before + 1, after)
    }
    return [year for year in gaps(years) if year not in marked]


def stray_years(years: Iterable[float]) -> list[int]:
    """A first or last year that stands more than `YEARS_APART` from the rest of a series.

    >>> stray_years([1909, 1988, 1989, 1991, 1992])
    [1909]
    """
    ordered = sorted({int(year) for year in years})
    if len(ordered) < 4:
        return []
    ends = ((ordered[0], ordered[1]), (ordered[-1], ordered[-2]))
    return [year for year, nearest in ends if abs(year - nearest) > YEARS_APART]


def _other_unit(logs: pd.Series) -> dict[int, float]:
    """Runs of values in another unit, which would vouch for each other as neighbours."""
    steps = logs.diff().where(lambda step: step.abs() > np.log(OTHER_UNIT), 0).cumsum()
    far = np.log(OTHER_UNIT) < (steps - steps.median()).abs()
    # The rebound from one very poor year is a step too, but it ends at the usual level.
    far &= (logs - logs[~far].median()).abs() > np.log(OTHER_UNIT / LEAST_SLIP)
    return dict.fromkeys(logs.index[far], logs[~far].median()) if (~far).sum() > 1 else {}


def _neighbours(logs: pd.Series) -> pd.DataFrame:
    sides = pd.concat([logs.shift(1), logs.shift(-1)], axis=1)
    return sides.mean(axis=1).to_frame()


def _slip_scores(logs: pd.Series, predictors: pd.DataFrame) -> pd.DataFrame:
    """Leave-one-out predictions, and the log of the odds on a slip under Student's t."""
    y = logs[predictors.index].to_numpy()
    x = np.column_stack([np.ones(len(y)), predictors.to_numpy(float)])
    freedom = len(y) - x.shape[1] - 1
    if len(y) < FEWEST_TO_JUDGE or freedom < 2:
        return pd.DataFrame(columns=["expected", "log_odds"])
    hat = x @ np.linalg.pinv(x)
    residual, free = y - hat @ y, np.maximum(1 - np.diag(hat), 1e-9)
    miss = residual / free
    variance = np.maximum((residual @ residual - residual * miss) / freedom, _LEAST_SCATTER**2)
    decades = np.maximum(np.round(np.abs(miss) / np.log(10)), 1)
    corrected = np.abs(miss) - decades * np.log(10)
    as_is, as_slip = (np.log1p(d**2 * free / variance / freedom) for d in (miss, corrected))
    scores = {"expected": y - miss, "log_odds": (freedom + 1) / 2 * (as_is - as_slip)}
    return pd.DataFrame(scores, predictors.index)[np.abs(miss) > np.log(LEAST_SLIP)]
