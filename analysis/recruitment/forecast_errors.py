"""What past errors say of a forecast model: its rank among others, and its limits.

`predicted` is fish shaped (models, years), and `observed` (years,). Either may hold NaN.
"""

import numpy as np
from scipy import special

MEASURES = ("mre", "mae", "mpe", "mape", "mase", "rmse")
FEWEST_ERRORS = 3  # for a rank or for limits


def _mean(values: np.ndarray, fewest: int = 1) -> np.ndarray:
    """Along the last axis, of the finite values; NaN if there are too few."""
    known = np.isfinite(values)
    count = known.sum(axis=-1)
    return np.where(known, values, 0).sum(axis=-1) / np.where(count >= fewest, count, np.nan)


def shared_years(predicted: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The years on which the models can be compared: observed, and forecast by all that ran."""
    known = np.isfinite(predicted + observed)
    ran = known.sum(axis=1) >= FEWEST_ERRORS
    return known[ran].all(axis=0) & ran.any()


def error_measures(predicted: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """ForecastR's six `MEASURES` for each model, over the shared years: (models, 6).

    They are the mean and mean absolute error; the same as shares of the return, in years that had
    one; the mean absolute error over the mean change between years; and the root mean square.
    """
    observed = np.where(shared_years(predicted, observed), observed, np.nan)
    error = predicted - observed
    share = error / np.where(observed > 0, observed, np.nan)
    mre, mae, square = (_mean(x, FEWEST_ERRORS) for x in (error, abs(error), error**2))
    mase = mae / (float(_mean(abs(np.diff(observed)))) or np.nan)
    measures = np.c_[mre, mae, _mean(share), _mean(abs(share)), mase, np.sqrt(square)]
    return np.where(np.isnan(mae)[:, None], np.nan, measures)


def mean_ranks(measures: np.ndarray) -> np.ndarray:
    """Each model's mean rank on the size of its errors. Equals share the mean of their places."""
    size = abs(measures).round(9)
    better, equal = (size < size[:, None]).sum(axis=1), (size == size[:, None]).sum(axis=1)
    return _mean(np.where(np.isnan(size), np.nan, better + (equal + 1) / 2))


def places(measures: np.ndarray) -> np.ndarray:
    """1 for the best mean rank. Of equals the smaller root mean square error goes first."""
    rank, rmse = mean_ranks(measures), measures[:, -1].round(9)
    ahead = (rank < rank[:, None]) | ((rank == rank[:, None]) & (rmse < rmse[:, None]))
    return np.where(np.isnan(rank), np.nan, 1 + ahead.sum(axis=1))


def spread(predicted: np.ndarray, observed: np.ndarray, log: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each model's root mean square error, in fish or in logs, and its degrees of freedom.

    The errors are not centred, so a model's bias widens its limits.
    """
    if log:
        predicted, observed = (np.log(np.where(x > 0, x, np.nan)) for x in (predicted, observed))
    error = predicted - observed
    return np.sqrt(_mean(error**2, FEWEST_ERRORS)), np.isfinite(error).sum(axis=-1)


def limits(fish: float, se: float, df: float, level: float, log: bool) -> tuple[float, float]:
    """Student's limits about a forecast, never below zero. With `log`, `se` is in logs."""
    half = special.stdtrit(df, (1 + level) / 2) * se
    if not log:
        return np.maximum(fish - half, 0), fish + half
    return (fish * np.exp(-half), fish * np.exp(half)) if fish > 0 else (np.nan, np.nan)
