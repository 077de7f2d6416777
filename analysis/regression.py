"""Ordinary least squares, with the analysis of variance and leave-one-out error."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from analysis.arrays import Array
from analysis.errors import Unavailable

SIGNIFICANCE = 0.05  # the level at which the report calls a difference or a trend clear


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A fitted linear model. Without an intercept, sums of squares are about zero, as in R."""

    terms: tuple[str, ...]
    intercept: bool
    coefficients: Array
    observed: Array
    fitted: Array
    leverage: Array
    _unscaled_covariance: Array = field(repr=False)

    @property
    def n(self) -> int:
        return len(self.observed)

    @property
    def residuals(self) -> Array:
        return self.observed - self.fitted

    @property
    def df_model(self) -> int:
        return len(self.terms) - self.intercept

    @property
    def df_residual(self) -> int:
        return self.n - len(self.terms)

    @property
    def ss_residual(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def ss_total(self) -> float:
        return self._ss_about_mean if self.intercept else float(self.observed @ self.observed)

    @property
    def sigma(self) -> float:
        """Residual standard deviation, on n - p degrees of freedom."""
        return float(np.sqrt(self.ss_residual / self.df_residual))

    @property
    def standard_errors(self) -> Array:
        return self.sigma * np.sqrt(np.diag(self._unscaled_covariance))

    @property
    def r_squared(self) -> float:
        """As R prints it: flattering without an intercept, where the baseline is zero."""
        return 1 - _ratio(self.ss_residual, self.ss_total)

    @property
    def centred_r_squared(self) -> float:
        """Share of the variation about the mean explained; comparable with any other model's."""
        return 1 - _ratio(self.ss_residual, self._ss_about_mean)

    @property
    def f(self) -> float:
        explained = _ratio(self.ss_total - self.ss_residual, self.df_model)
        return _ratio(max(explained, 0.0), self.sigma**2)

    @property
    def p_value(self) -> float:
        return float(special.fdtrc(self.df_model, self.df_residual, self.f))

    @property
    def loo_residuals(self) -> Array:
        """Each observation less its prediction from the others; NaN where they cannot give one."""
        slack = 1 - self.leverage
        return self.residuals / np.where(slack > 1e-10, slack, np.nan)

    @property
    def loo_rmse(self) -> float:
        return float(np.sqrt(np.mean(self.loo_residuals**2)))

    @property
    def loo_r_squared(self) -> float:
        """One less the leave-one-out sum of squares over the sum of squares about the mean."""
        return 1 - _ratio(float(np.sum(self.loo_residuals**2)), self._ss_about_mean)

    @property
    def _ss_about_mean(self) -> float:
        return float(np.sum((self.observed - self.observed.mean()) ** 2))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """One row a coefficient: term, estimate, se, lower, upper, p_value."""
        se = self.standard_errors
        with np.errstate(divide="ignore", invalid="ignore"):
            p = 2 * special.stdtr(self.df_residual, -np.abs(self.coefficients / se))
        table = self._with_limits(self.coefficients, se, level).assign(p_value=p)
        table.insert(0, "term", list(self.terms))
        return table

    def anova(self) -> pd.DataFrame:
        """Rows regression, residual and total: source, df, sum_sq, mean_sq, f, p_value."""
        explained = self.ss_total - self.ss_residual
        return pd.DataFrame(
            {
                "source": ["regression", "residual", "total"],
                "df": [self.df_model, self.df_residual, self.df_model + self.df_residual],
                "sum_sq": [explained, self.ss_residual, self.ss_total],
                "mean_sq": [_ratio(explained, self.df_model), self.sigma**2, np.nan],
                "f": [self.f, np.nan, np.nan],
                "p_value": [self.p_value, np.nan, np.nan],
            }
        )

    def predict(
        self, x: pd.DataFrame | ArrayLike, level: float = 0.95, *, mean: bool = False
    ) -> pd.DataFrame:
        """Estimate, se, lower and upper for new observations, or with `mean` for the line itself.

        A frame's columns are matched by name, and its index is kept.
        """
        if isinstance(x, pd.DataFrame):
            x = x[list(self.terms[self.intercept :])]
        design = _design(x, self.intercept)
        spread = np.einsum("ij,jk,ik->i", design, self._unscaled_covariance, design)
        se = self.sigma * np.sqrt(spread + (not mean))
        table = self._with_limits(design @ self.coefficients, se, level)
        return table.set_axis(x.index) if isinstance(x, pd.DataFrame | pd.Series) else table

    def _with_limits(self, estimate: Array, se: Array, level: float) -> pd.DataFrame:
        reach = special.stdtrit(self.df_residual, (1 + level) / 2) * se
        return pd.DataFrame(
            {"estimate": estimate, "se": se, "lower": estimate - reach, "upper": estimate + reach}
        )


def least_squares(
    x: pd.DataFrame | ArrayLike, y: ArrayLike, *, intercept: bool = True
) -> LinearFit:
    """Regress `y` on `x`: one predictor, or one column a predictor. The intercept comes first.

    Raises `Unavailable` when no residual degree of freedom is left or predictors are collinear.
    """
    design, observed = _design(x, intercept), np.asarray(y, dtype=float)
    n, p = design.shape
    if not (np.isfinite(design).all() and np.isfinite(observed).all()):
        raise ValueError("least_squares needs complete data: drop rows with missing values first")
    if n <= p:
        raise Unavailable(f"the regression needs at least {p + 1} observations and has {n}")
    # Unit-length columns keep the rank test fair when predictors differ greatly in size.
    scale = np.linalg.norm(design, axis=0)
    if not scale.all() or np.linalg.matrix_rank(design / scale) < p:
        raise Unavailable("the regression's predictors do not vary, or vary only together")
    q, r = np.linalg.qr(design / scale)
    root = np.linalg.inv(r) / scale[:, None]
    coefficients = root @ (q.T @ observed)
    names = (
        x.columns if isinstance(x, pd.DataFrame) else [f"x{i + 1}" for i in range(p - intercept)]
    )
    return LinearFit(
        terms=("intercept",) * intercept + tuple(map(str, names)),
        intercept=intercept,
        coefficients=coefficients,
        observed=observed,
        fitted=design @ coefficients,
        leverage=np.sum(q**2, axis=1),
        _unscaled_covariance=root @ root.T,
    )


def _design(x: pd.DataFrame | ArrayLike, intercept: bool) -> Array:
    values = np.asarray(x, dtype=float)
    columns = values.reshape(-1, 1) if values.ndim < 2 else values
    return np.column_stack([np.ones(len(columns)), columns]) if intercept else columns


def _ratio(top: float, bottom: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.float64(top) / bottom)
