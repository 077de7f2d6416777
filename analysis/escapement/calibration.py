"""Comparing escapement methods, and calibrating one against another."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from analysis import guards
from analysis.errors import Unavailable
from analysis.regression import least_squares

# Vélez-Espino et al. (2011): equation 1 and the two simpler models they set beside it.
_COUNT_MODELS = (("carcasses",), ("broodstock", "carcasses"), ("broodstock", "carcasses", "drifts"))


@dataclass(frozen=True)
class SignedRankTest:
    """Wilcoxon's test: z and p by the normal approximation, and p by enumeration."""

    pairs: int
    z: float
    p_value: float
    exact_p_value: float


def signed_rank_test(differences: ArrayLike) -> SignedRankTest:
    """Two-sided Wilcoxon matched-pairs test, with zeros dropped and no continuity correction."""
    values = pd.Series(np.asarray(differences, dtype=float))
    values = values[values != 0]
    if values.empty:
        return SignedRankTest(0, 0.0, 1.0, 1.0)
    ranks = values.abs().rank().to_numpy()
    signed = float(ranks @ np.sign(values))
    z = signed / float(np.sqrt(ranks @ ranks))
    # Doubling makes tied ranks whole, so the null distribution builds one pair at a time.
    chances = np.ones(1)
    for rank in (2 * ranks).astype(int):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    tail = chances[: round(ranks.sum() - abs(signed)) + 1].sum()
    return SignedRankTest(len(ranks), z, float(2 * special.ndtr(-abs(z))), min(1.0, 2 * tail))


@dataclass(frozen=True)
class Agreement:
    """How one method's estimates compare with another's in the years that have both."""

    years: int
    mean_ratio: float
    sd_ratio: float
    lowest_ratio: float
    highest_ratio: float
    higher: int
    z: float
    p_value: float
    exact_p_value: float


def agreement(estimates: pd.Series, baseline: pd.Series) -> Agreement:
    """Ratios of `estimates` to `baseline`, both indexed by year, and Wilcoxon's test.

    A year whose baseline is zero has no ratio, and is left out. One year allows no test.
    """
    pairs = _paired(estimates, baseline)
    if pairs.empty:
        raise Unavailable("the two methods have no year in common")
    ratio = pairs["y"] / pairs["x"]
    test = signed_rank_test(pairs["y"] - pairs["x"])
    if len(pairs) == 1:
        test = SignedRankTest(1, np.nan, np.nan, np.nan)
    return Agreement(
        years=len(pairs),
        mean_ratio=float(ratio.mean()),
        sd_ratio=float(ratio.std()),
        lowest_ratio=float(ratio.min()),
        highest_ratio=float(ratio.max()),
        higher=int((ratio > 1).sum()),
        z=test.z,
        p_value=test.p_value,
        exact_p_value=test.exact_p_value,
    )


@dataclass(frozen=True, eq=False)
class CalibrationModel:
    """One way to predict the standard's estimate, with its errors in the years that test it.

    `form` is "unchanged", "ratio", "origin" (a line through zero) or "intercept".
    `predictions` has year, estimate, se, lower and upper for every year with the predictors.
    """

    predictors: tuple[str, ...]
    form: str
    coefficients: dict[str, float]
    years: tuple[int, ...]
    r_squared: float
    absolute_error: float
    loo_rmse: float
    predictions: pd.DataFrame


def routine_models(standard: pd.Series, routine: pd.Series) -> list[CalibrationModel]:
    """Predict the standard from the routine estimate: as it is, by the mean ratio, by a line."""
    pairs = _paired(standard, routine)
    if len(pairs) < 3:
        return []
    ratios = pairs["y"] / pairs["x"]
    others = (ratios.sum() - ratios) / (len(ratios) - 1)
    models = [
        _scaled("unchanged", 1.0, 1.0, pairs, routine),
        _scaled("ratio", float(ratios.mean()), others, pairs, routine),
    ]
    with suppress(Unavailable):
        models.append(linear_model(standard, routine.to_frame("reported"), intercept=True))
    return models


def count_models(standard: pd.Series, counts: pd.DataFrame) -> list[CalibrationModel]:
    """Each model of carcasses, broodstock and drifts that the years allow.

    The equation is printed without an intercept, but the fit statistics printed with it point
    to one, so both forms are fitted.
    """
    models = []
    for predictors in _COUNT_MODELS:
        for intercept in (False, True):
            with suppress(Unavailable):
                x = counts.reindex(columns=list(predictors))
                models.append(linear_model(standard, x, intercept=intercept))
    return models


def linear_model(
    standard: pd.Series, predictors: pd.DataFrame, *, intercept: bool = False
) -> CalibrationModel:
    """Vélez-Espino et al. (2011), equation 1, on any predictors. Both are indexed by year."""
    predictors = predictors.dropna()
    years = predictors.index.intersection(standard.dropna().index)
    fit = least_squares(predictors.loc[years], standard.loc[years], intercept=intercept)
    if fit.n < 3 or not np.isfinite(fit.loo_rmse):
        raise Unavailable("too few years to test the model on a year left out")
    return CalibrationModel(
        predictors=tuple(predictors.columns),
        form="intercept" if intercept else "origin",
        coefficients=dict(zip(fit.terms, map(float, fit.coefficients), strict=True)),
        years=tuple(years),
        r_squared=fit.centred_r_squared,
        absolute_error=float(np.abs(fit.residuals).sum()),
        loo_rmse=fit.loo_rmse,
        predictions=fit.predict(predictors).rename_axis("year").reset_index(),
    )


def best_model(models: Sequence[CalibrationModel]) -> CalibrationModel:
    """The least leave-one-out error among the models tested on the most years."""
    return min(models, key=lambda model: (-len(model.years), model.loo_rmse))


def _paired(y: pd.Series, x: pd.Series) -> pd.DataFrame:
    """The years in which y over x exists."""
    guards.by_year(y, "A series of estimates")
    guards.by_year(x, "A series of estimates")
    pairs = pd.DataFrame({"x": x, "y": y}, dtype=float).dropna().sort_index()
    return pairs[pairs["x"] > 0]


def _scaled(
    form: str, ratio: float, left_out: float | pd.Series, pairs: pd.DataFrame, routine: pd.Series
) -> CalibrationModel:
    errors = pairs["y"] - ratio * pairs["x"]
    spread = float(((pairs["y"] - pairs["y"].mean()) ** 2).sum())
    predictions = pd.DataFrame({"year": routine.index, "estimate": ratio * routine.to_numpy()})
    return CalibrationModel(
        predictors=("reported",),
        form=form,
        coefficients={"reported": ratio},
        years=tuple(pairs.index),
        r_squared=1 - float((errors**2).sum()) / spread if spread else np.nan,
        absolute_error=float(errors.abs().sum()),
        loo_rmse=float(np.sqrt(((pairs["y"] - left_out * pairs["x"]) ** 2).mean())),
        predictions=predictions.assign(se=np.nan, lower=np.nan, upper=np.nan),
    )
