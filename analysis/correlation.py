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
    # In arrays, since a report on forty stocks asks for thousands of these.
    known = [_known(series) for series in (x, y)]
    years = np.array(sorted(known[0].keys() & known[1].keys()), dtype=int)
    pair = np.array([[own[year] for own in known] for year in years], dtype=float)
    r = _pearson(pair)
    if np.isnan(r):
        raise Unavailable(f"fewer than {FEWEST_YEARS} shared years, or a series that is constant")
    first, last = int(years[0]), int(years[-1])
    departures = pair - pair.mean(axis=0)
    lagged = (departures[1:] * departures[:-1])[np.diff(years) == 1]  # never over a gap
    lag_one = lagged.sum(axis=0) / max(len(lagged), 1) / departures.var(axis=0)
    product = np.clip(lag_one.prod(), 0, 1)  # never more information than independent years
    effective = float(len(pair) * (1 - product) / (1 + product))
    lower, upper = -1.0, 1.0
    if effective > 3:
        centre = np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15))
        half = ndtri((1 + level) / 2) / np.sqrt(effective - 3)
        lower, upper = float(np.tanh(centre - half)), float(np.tanh(centre + half))
    smoothed = _pearson((pair[:-2] + pair[1:-1] + pair[2:])[years[2:] - years[:-2] == 2] / 3)
    return Correlation(first, last, len(pair), effective, r, lower, upper, smoothed)


def _known(series: pd.Series) -> dict[int, float]:
    values = series.to_numpy(float, na_value=np.nan)
    there = ~np.isnan(values)
    return dict(zip(series.index.to_numpy()[there].tolist(), values[there].tolist(), strict=True))


def _pearson(pair: np.ndarray) -> float:
    if len(pair) < FEWEST_YEARS or (pair.std(axis=0) <= 1e-12 * np.abs(pair).max(axis=0)).any():
        return float("nan")
    return float(np.corrcoef(pair.T)[0, 1])
