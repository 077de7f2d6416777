"""Ordinary least squares by statsmodels, in the report's tables and with leave-one-out error."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.arrays import Array
from analysis.errors import Unavailable

SIGNIFICANCE = 0.05  # the level at which the report calls a difference or a trend clear
# A line through every point has no error to divide by. Its tests are then infinite or NaN.
_exact_fit_allowed = np.errstate(divide="ignore", invalid="ignore")


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A fitted linear model. Without an intercept, sums of squares are about zero, as in R."""

    terms: tuple[str, ...]
    intercept: bool
    n: int
    coefficients: Array
    standard_errors: Array
    observed: Array
    fitted: Array
    residuals: Array
    sigma: float  # residual standard deviation, on n - p degrees of freedom
    df_model: int
    df_residual: int
    ss_residual: float
    ss_total: float
    _ols: Any = field(repr=False)  # statsmodels' results

    @property
    @_exact_fit_allowed
    def r_squared(self) -> float:
        """As R prints it: flattering without an intercept, where the baseline is zero."""
        return float(self._ols.rsquared)

    @property
    @_exact_fit_allowed
    def centred_r_squared(self) -> float:
        """Share of the variation about the mean explained; comparable with any other model's."""
        return float(1 - self.ss_residual / self._ols.centered_tss)

    @property
    @_exact_fit_allowed
    def f(self) -> float:
        return max(float(self._ols.fvalue), 0.0)

    @property
    @_exact_fit_allowed
    def p_value(self) -> float:
        return float(self._ols.f_pvalue)

    @property
    def leverage(self) -> Array:
        return self._ols.get_influence().hat_matrix_diag

    @property
    def loo_residuals(self) -> Array:
        """Each observation less its prediction from the others; NaN where they cannot give one."""
        slack = 1 - self.leverage
        return self.residuals / np.where(slack > 1e-10, slack, np.nan)

    @property
    def loo_rmse(self) -> float:
        return float(np.sqrt(np.mean(self.loo_residuals**2)))

    @property
    @_exact_fit_allowed
    def loo_r_squared(self) -> float:
        """One less the leave-one-out sum of squares over the sum of squares about the mean."""
        return float(1 - np.sum(self.loo_residuals**2) / self._ols.centered_tss)

    @_exact_fit_allowed
    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """One row a coefficient: term, estimate, se, lower, upper, p_value."""
        table = _with_limits(self.coefficients, self.standard_errors, self._ols.conf_int(1 - level))
        table.insert(0, "term", list(self.terms))
        return table.assign(p_value=self._ols.pvalues)

    def anova(self) -> pd.DataFrame:
        """Rows regression, residual and total: source, df, sum_sq, mean_sq, f, p_value."""
        return pd.DataFrame(
            {
                "source": ["regression", "residual", "total"],
                "df": [self.df_model, self.df_residual, self.df_model + self.df_residual],
                "sum_sq": [self._ols.ess, self.ss_residual, self.ss_total],
                "mean_sq": [self._ols.mse_model, self._ols.mse_resid, np.nan],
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
        new = self._ols.get_prediction(_design(x, self.intercept))
        limits = new.conf_int(obs=not mean, alpha=1 - level)
        table = _with_limits(new.predicted_mean, new.se_mean if mean else new.se_obs, limits)
        return table.set_axis(x.index) if isinstance(x, pd.DataFrame | pd.Series) else table


def least_squares(
    x: pd.DataFrame | ArrayLike, y: ArrayLike, *, intercept: bool = True
) -> LinearFit:
    """Regress `y` on `x`: one predictor, or one column a predictor. The intercept comes first.

    Raises `Unavailable` when no residual degree of freedom is left or predictors are collinear.
    """
    from statsmodels.regression.linear_model import OLS  # a second's import, with SciPy's stats

    design, observed = _design(x, intercept), np.asarray(y, dtype=float)
    n, p = design.shape
    if not (np.isfinite(design).all() and np.isfinite(observed).all()):
        raise ValueError("least_squares needs complete data: drop rows with missing values first")
    if n <= p:
        raise Unavailable(f"the regression needs at least {p + 1} observations and has {n}")
    # statsmodels would fit these too. Unit-length columns keep the test fair to small predictors.
    scale = np.linalg.norm(design, axis=0)
    if not scale.all() or np.linalg.matrix_rank(design / scale) < p:
        raise Unavailable("the regression's predictors do not vary, or vary only together")
    names = (
        x.columns if isinstance(x, pd.DataFrame) else [f"x{i + 1}" for i in range(p - intercept)]
    )
    ols = OLS(observed, design, hasconst=intercept).fit()
    return LinearFit(
        terms=("intercept",) * intercept + tuple(map(str, names)),
        intercept=intercept,
        n=n,
        coefficients=ols.params,
        standard_errors=ols.bse,
        observed=observed,
        fitted=ols.fittedvalues,
        residuals=ols.resid,
        sigma=float(np.sqrt(ols.scale)),
        df_model=int(ols.df_model),
        df_residual=int(ols.df_resid),
        ss_residual=float(ols.ssr),
        ss_total=float(ols.ess + ols.ssr),
        _ols=ols,
    )


def _design(x: pd.DataFrame | ArrayLike, intercept: bool) -> Array:
    values = np.asarray(x, dtype=float)
    columns = values.reshape(-1, 1) if values.ndim < 2 else values
    return np.column_stack([np.ones(len(columns)), columns]) if intercept else columns


def _with_limits(estimate: Array, se: Array, limits: Array) -> pd.DataFrame:
    lower, upper = limits.T
    return pd.DataFrame({"estimate": estimate, "se": se, "lower": lower, "upper": upper})
