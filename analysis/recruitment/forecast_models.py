"""Next year's return at each age, by the naive and sibling models of ForecastR.

`past` is fish by year (rows, consecutive, ending last year) and age (columns, consecutive), with
NaN for what is unknown.
"""

from typing import NamedTuple

import numpy as np

_NAIVE_YEARS = {"naive1": 1, "naive3": 3, "naive5": 5}
NAIVE = tuple(_NAIVE_YEARS)
LABELS = {
    "naive1": "Last year",
    "naive3": "Three-year mean",
    "naive5": "Five-year mean",
    "sibling": "Sibling",
    "log_power": "Log-power",
}
MODELS = tuple(LABELS)
FEWEST_BROODS = 5  # in a regression; with fewer, one odd brood sets the line


class Prediction(NamedTuple):
    """One age's forecast. A regression adds its prediction error, in logs for `log_power`."""

    fish: float
    se: float = np.nan
    df: float = np.nan


def predict(model: str, past: np.ndarray, *, held_back: bool = False) -> list[Prediction]:
    """A prediction for each age.

    An age that a regression cannot reach, as the youngest, takes the mean of five years. With
    `held_back`, only broods that had wholly returned by last year are fitted, as in ForecastR's
    hindcasts.
    """
    years = _NAIVE_YEARS.get(model, _NAIVE_YEARS["naive5"])
    means = past[-years:].mean(axis=0) if len(past) >= years else np.full(past.shape[1], np.nan)
    predictions = [Prediction(mean) for mean in means]
    if model in NAIVE:
        return predictions
    regression = _sibling if model == "sibling" else _log_power
    # An age that is first seen in a later year must not change which broods count as complete.
    oldest = np.flatnonzero((past > 0).any(axis=0)).max(initial=0)
    for age in range(1, oldest + 1):
        rows = past[: max(len(past) - (oldest - age), 0)] if held_back else past
        younger, older = rows[:-1, age - 1], rows[1:, age]
        predictions[age] = regression(younger, older, past[-1, age - 1]) or predictions[age]
    return predictions


def _sibling(younger: np.ndarray, older: np.ndarray, last: float) -> Prediction | None:
    """Least squares through the origin."""
    known = np.isfinite(younger + older)
    x, y = younger[known], older[known]
    if np.count_nonzero(x) < FEWEST_BROODS or np.isnan(last):
        return None
    slope, df = x @ y / (x @ x), len(x) - 1
    variance = np.sum((y - slope * x) ** 2) / df
    return Prediction(slope * last, np.sqrt(variance * (1 + last**2 / (x @ x))), df)


def _log_power(younger: np.ndarray, older: np.ndarray, last: float) -> Prediction | None:
    """A line through the logarithms, without the broods that had no fish at either age."""
    known = (younger > 0) & (older > 0)
    x, y, n = np.log(younger[known]), np.log(older[known]), known.sum()
    if n < FEWEST_BROODS or not last > 0 or np.ptp(x) == 0:
        return None
    dx, dy, offset = x - x.mean(), y - y.mean(), np.log(last) - x.mean()
    slope = dx @ dy / (dx @ dx)
    variance = np.sum((dy - slope * dx) ** 2) / (n - 2)
    fish = np.exp(y.mean() + slope * offset + variance * (n - 2) / (2 * n))
    return Prediction(fish, np.sqrt(variance * (1 + 1 / n + offset**2 / (dx @ dx))), n - 2)
