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
from scipy.special import betainc, stdtr

SLIP_ODDS = 30.0  # times likelier as a slipped decimal place than as it stands
LEAST_SLIP = 5.0  # real runs do jump fourfold from one year to the next
FEWEST_TO_JUDGE = 6
OTHER_UNIT = 100.0  # a step between neighbours, or a distance from the median, as a factor
YEARS_APART = 10
DISAGREEMENT = (1.25, 2.0)  # the least and the most that two tables may differ by, as a factor
FEW_FISH = 100
LEAST_SHORTFALL, SHORTFALL_CHANCE = 2.5, 0.01  # of a last year that may not be finished
UNEVEN, UNEVEN_CHANCE = 4.0, 0.001  # between rates that should be alike
TELLING_DIGITS = 4  # with fewer, two years may agree by chance or by rounding
_RECENT = 5  # years; among all of a long series, two would too often agree by chance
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


def falls_short(values: pd.Series) -> Outlier | None:
    """The last value, if it is too far below what the one before leads one to expect.

    >>> fish = pd.Series([900, 1200, 1100, 980, 1000, 1300, 950, 300], range(2001, 2009))
    >>> falls_short(fish).label, falls_short(fish[:-1])
    (2008, None)
    """
    logs = np.log(values[values > 0].sort_index().astype(float))
    if len(logs) < 2 or logs.index[-1] != values.index.max():
        return None
    scores = _predictions(logs, logs.shift().dropna().to_frame())
    if scores.empty:
        return None
    expected, miss, scale, freedom = scores.iloc[-1]
    if miss > -np.log(LEAST_SHORTFALL) or stdtr(freedom, miss / scale) > SHORTFALL_CHANCE:
        return None
    return Outlier(int(logs.index[-1]), values[logs.index[-1]], float(np.exp(expected)))


def uneven(counts: pd.Series, sizes: pd.Series) -> list[Outlier]:
    """The counts that are far from their share, where all should be in proportion to `sizes`.

    >>> [found.label for found in uneven(pd.Series([50, 4, 45]), pd.Series([500, 400, 400]))]
    [1]
    """
    known = counts.notna() & (sizes > 0)
    counts, sizes = counts[known].astype(float), sizes[known].astype(float)
    if len(counts) < 2:
        return []
    expected = sizes * (counts.sum() - counts) / (sizes.sum() - sizes)
    # The binomial's lower tail; one count that is too high makes the others too low.
    chance = betainc(counts.sum() - counts, counts + 1, 1 - sizes / sizes.sum())
    odd = (counts * UNEVEN < expected) & (chance < UNEVEN_CHANCE)
    return [Outlier(int(label), counts[label], expected[label]) for label in counts.index[odd]]


def copied_years(amounts: pd.DataFrame) -> list[int]:
    """The recent years whose every amount is that of the year before. `amounts` is indexed by year.

    >>> copied_years(pd.DataFrame({"fish": [3500, 3500, 4127, 4127]}, range(2001, 2005)))
    [2004]
    """
    cells: dict[int, list[float]] = {}
    for year, row in zip(amounts.index, amounts.fillna(0).to_numpy(float).tolist(), strict=True):
        cells.setdefault(int(year), []).extend(row)
    copies = [
        year
        for year, own in sorted(cells.items())
        if sorted(own) == sorted(cells.get(year - 1, []))
        and sum(len(f"{value:.0f}".strip("0")) for value in own) >= TELLING_DIGITS
    ]
    # Where most years are alike, one set of numbers was assumed for them on purpose.
    recent = [year for year in copies if year > max(cells) - _RECENT]
    return recent if len(copies) <= len(cells) / 2 else []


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
    """Each value's prediction, and the log of the odds on a slip."""
    scores = _predictions(logs, predictors)
    miss, scale, freedom = scores["miss"].abs(), scores["scale"], scores["freedom"]
    corrected = miss - np.maximum(np.round(miss / np.log(10)), 1) * np.log(10)
    as_is, as_slip = (np.log1p((d / scale) ** 2 / freedom) for d in (miss, corrected))
    return scores.assign(log_odds=(freedom + 1) / 2 * (as_is - as_slip))[miss > np.log(LEAST_SLIP)]


def _predictions(logs: pd.Series, predictors: pd.DataFrame) -> pd.DataFrame:
    """Leave-one-out predictions, and their misses, which follow Student's t at their `scale`."""
    y = logs[predictors.index].to_numpy()
    x = np.column_stack([np.ones(len(y)), predictors.to_numpy(float)])
    freedom = len(y) - x.shape[1] - 1
    if len(y) < FEWEST_TO_JUDGE or freedom < 2:
        return pd.DataFrame(columns=["expected", "miss", "scale", "freedom"], dtype=float)
    hat = x @ np.linalg.pinv(x)
    residual, free = y - hat @ y, np.maximum(1 - np.diag(hat), 1e-9)
    miss = residual / free
    variance = np.maximum((residual @ residual - residual * miss) / freedom, _LEAST_SCATTER**2)
    found = {"expected": y - miss, "miss": miss, "scale": np.sqrt(variance / free)}
    return pd.DataFrame(found, predictors.index).assign(freedom=freedom)
