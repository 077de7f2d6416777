"""Checks of a fitted Ricker curve: its residuals, its forecasts and whether it yields a goal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from analysis.arrays import Array
from analysis.errors import Unavailable
from analysis.recruitment.ricker import RickerFit
from analysis.recruitment.time_series import elapsed_years

_FIRST_FORECAST = 10  # broods fitted before the first forecast
_FARTHEST_GOAL = 3  # times the largest escapement


@dataclass(frozen=True)
class ResidualChecks:
    """Lag-one autocorrelation, and P values for it, normality, even variance and a trend."""

    autocorrelation: float
    autocorrelation_p: float
    normality_p: float
    variance_p: float
    trend_p: float


def check_residuals(brood_years: Array, fit: RickerFit) -> ResidualChecks:
    """The checks named by Tompkins et al. (2005), and one for a trend over broods.

    Autocorrelation uses only pairs of successive broods. Normality is the Shapiro-Wilk test; the
    squared residuals are correlated with spawners, and the residuals with brood year.
    """
    brood_years = elapsed_years(brood_years, fit.spawners)
    errors = fit.residuals - fit.residuals.mean()
    if errors.std() < 1e-9:
        return ResidualChecks(*[np.nan] * 5)
    pairs = (errors[:-1] * errors[1:])[np.diff(brood_years) == 1]
    correlation = pairs.sum() / (errors @ errors) if pairs.size else np.nan
    # Under independence the correlation has a variance of pairs / (n (n + 2)), as in Ljung-Box.
    z = correlation * np.sqrt(errors.size * (errors.size + 2) / max(pairs.size, 1))
    return ResidualChecks(
        autocorrelation=float(correlation),
        autocorrelation_p=float(2 * stats.norm.sf(abs(z))),
        normality_p=float(stats.shapiro(errors).pvalue),
        variance_p=float(stats.pearsonr(fit.spawners, errors**2).pvalue),
        trend_p=float(stats.pearsonr(brood_years, errors).pvalue),
    )


def forecast_errors(brood_years: Array, fit: RickerFit, refit: Callable[[int], RickerFit]) -> Array:
    """Leave-future-out errors in ln(R/S): each brood predicted from earlier broods alone.

    `refit(n)` fits the model to the first n broods. A brood that cannot be predicted has NaN.
    """
    errors = np.full(brood_years.size, np.nan)
    for n in range(_FIRST_FORECAST, brood_years.size):
        try:
            past = refit(n)
        except Unavailable:
            continue
        deviations = np.log(fit.recruits / fit.spawners) - past.log_alpha + past.beta * fit.spawners
        errors[n] = deviations[n]
        if past.rho is not None:
            errors[n] -= past.rho ** (brood_years[n] - brood_years[n - 1]) * deviations[n - 1]
        if past.gamma is not None and fit.covariate is not None:
            errors[n] -= past.gamma * (fit.covariate[n] - fit.covariate[:n].mean())
    return errors


def objection_to_goal(fit: RickerFit, s_msy: float) -> str | None:
    """Why this curve gives no escapement goal, or None when it gives one."""
    if fit.beta <= 1e-9 / fit.spawners.max():
        return "recruits per spawner do not fall as spawners rise (β ≤ 0), so yield has no maximum"
    if fit.log_alpha <= 0:
        return "spawners do not replace themselves even when few (α ≤ 1), so no yield is sustained"
    if not s_msy <= _FARTHEST_GOAL * fit.spawners.max():
        return (
            "density dependence is so weak that yield would peak at more than three times the "
            "largest escapement observed"
        )
    return None
