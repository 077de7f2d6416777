"""Correlation between two yearly series that may have gaps and may be autocorrelated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from analysis.errors import Unavailable

FEWEST_YEARS = 5


@dataclass(frozen=True)
class Correlation:
    """Pearson's r over the years that two series share."""

    first_year: int
    last_year: int
    years: int
    effective_years: float
    r: float
    lower: float
    upper: float
    smoothed_r: float  # between three-year moving averages; NaN if too few of them


def correlate(x: pd.Series, y: pd.Series, level: float = 0.95) -> Correlation:
    """Correlate two series indexed by year.

    The limits are Fisher's, with the number of years n replaced by n (1 − ab) / (1 + ab), a and b
    being the lag-1 autocorrelations. That is the large-sample result for two AR(1) series.
    """
    pair = pd.concat([x, y], axis=1, keys=["x", "y"]).dropna().sort_index()
    r = _pearson(pair)
    if np.isnan(r):
        raise Unavailable(f"fewer than {FEWEST_YEARS} shared years, or a series that is constant")
    first, last = int(pair.index.min()), int(pair.index.max())
    yearly = pair.reindex(range(first, last + 1))  # nothing is lagged or averaged over a gap
    departures = yearly - yearly.mean()
    lag_one = ((departures * departures.shift()).mean() / departures.var(ddof=0)).fillna(0)
    product = np.clip(lag_one.prod(), 0, 1)  # never more information than independent years
    effective = float(len(pair) * (1 - product) / (1 + product))
    lower, upper = -1.0, 1.0
    if effective > 3:
        centre = np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15))
        half = ndtri((1 + level) / 2) / np.sqrt(effective - 3)
        lower, upper = float(np.tanh(centre - half)), float(np.tanh(centre + half))
    smoothed = _pearson(yearly.rolling(3, center=True).mean().dropna())
    return Correlation(first, last, len(pair), effective, r, lower, upper, smoothed)


def _pearson(pair: pd.DataFrame) -> float:
    if len(pair) < FEWEST_YEARS or (pair.std() <= 1e-12 * pair.abs().max()).any():
        return float("nan")
    return float(np.corrcoef(pair["x"], pair["y"])[0, 1])
