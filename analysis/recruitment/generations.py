"""Means over the generation that ends in each year."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError


def generational_mean(spawners: pd.Series, years: int) -> pd.Series:
    """Geometric mean over the generation that ends in each year.

    `spawners` is indexed by year. A generation that lacks any of its years has no mean.
    """
    if (spawners < 0).any():
        raise InputError(f"spawners cannot be negative, as they are in {spawners.idxmin()}")
    window = generations(spawners, years)
    return window.apply(lambda counts: np.prod(counts ** (1 / years)), raw=True).loc[spawners.index]


def generations(values: pd.Series, years: int) -> Any:
    """A rolling window of that many years, in which a year that is absent is NaN."""
    if not (years >= 1 and years % 1 == 0):
        raise InputError(f"a generation must be a whole number of years, not {years}")
    if values.empty or not values.index.is_unique or values.index.dtype.kind not in "iu":
        raise InputError("spawners must be indexed by year, with each year once")
    every_year = values.reindex(range(values.index.min(), values.index.max() + 1))
    return every_year.astype(float).rolling(int(years))
