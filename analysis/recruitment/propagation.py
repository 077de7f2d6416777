"""Part the error of a Ricker curve into sampling and natural scatter, from redrawn brood tables."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Array
from analysis.errors import InputError, Unavailable
from analysis.recruitment.bayes import ricker_ar1_posterior, within_series
from analysis.recruitment.ricker import RickerDraws, RickerFit, design_matrix


def natural_residuals(fit: RickerFit, spawners: Array, recruits: Array) -> Array:
    """The fit's residuals, scaled to the variance that sampling error does not account for.

    Observed residuals already hold the sampling errors that occurred. Their expected part of the
    sum of squares is found from redrawn tables of shape (draws, broods), and taken out. No brood
    counts for more than the residual variance: one with very few tags would otherwise account for
    all the scatter, though its error shows in one residual only.
    """
    n, p = design_matrix(fit.spawners, fit.covariate).shape
    drawn = _log_ratio(fit, spawners, recruits) + fit.beta * spawners
    errors = drawn[np.isfinite(drawn).all(axis=1)]
    if not errors.size:
        raise Unavailable(
            "the samples are so small that every redraw leaves some brood no recruits"
        )
    observed = np.mean(fit.residuals**2) * n / (n - p)
    sampling = np.minimum(errors.var(axis=0), observed).mean()
    natural = 1 - sampling / observed if observed > sampling else 0.0
    return fit.residuals * np.sqrt(natural * n / (n - p))


def natural_curves(
    brood_years: ArrayLike,
    fit: RickerFit,
    spawners: Array,
    recruits: Array,
    draws: int,
    rng: np.random.Generator,
) -> RickerDraws:
    """The AR(1) posterior that the broods would give if they scattered only as nature made them.

    `spawners` and `recruits` are redrawn tables of shape (draws, broods).
    """
    n, p = design_matrix(fit.spawners, fit.covariate).shape
    # The posterior makes its own allowance for the coefficients fitted.
    residuals = natural_residuals(fit, spawners, recruits) * np.sqrt((n - p) / n)
    exact = fit.recruits * np.exp(residuals - fit.residuals)
    drawn = ricker_ar1_posterior(
        brood_years, fit.spawners, exact, draws, rng, covariate=fit.covariate
    )
    drawn = within_series(drawn, brood_years)
    # A bias correction must stay that of the fit, whose sigma holds sampling error too.
    taken_out = max(np.mean(fit.residuals**2 - residuals**2) * n / (n - p), 0)
    return replace(drawn, sigma=np.sqrt(drawn.sigma**2 + taken_out))


def combine_errors(fit: RickerFit, natural: RickerDraws, sampled: RickerDraws) -> RickerDraws:
    """Each of the `natural` curves, moved back as far as a redrawn table moved the fit.

    The fit is the truth plus such a move. Adding another would double any bias that sampling gives.
    """
    again = np.arange(natural.beta.size) % sampled.beta.size
    return RickerDraws(
        natural.log_alpha - (sampled.log_alpha[again] - fit.log_alpha),
        natural.beta - (sampled.beta[again] - fit.beta),
        natural.sigma,
    )


def refit_ricker(
    fit: RickerFit,
    spawners: Array,
    recruits: Array,
    *,
    unbiased_sigma: bool = False,
) -> RickerDraws:
    """Least-squares curves for tables of shape (draws, broods) that perturb the data of `fit`.

    A draw that leaves some brood without recruits gives NaN.
    """
    y = _log_ratio(fit, spawners, recruits)
    design = design_matrix(spawners, fit.covariate)
    n, p = design.shape[-2:]
    coefficients = np.linalg.solve(design.mT @ design, design.mT @ y[..., None]).astype(float)
    residuals = y - (design @ coefficients)[..., 0]
    sigma = np.sqrt((residuals**2).sum(axis=-1) / (n - p * unbiased_sigma))
    return RickerDraws(coefficients[:, 0, 0], coefficients[:, 1, 0], sigma)


def _log_ratio(fit: RickerFit, spawners: Array, recruits: Array) -> Array:
    if spawners.shape != recruits.shape or spawners.shape[1:] != fit.spawners.shape:
        raise InputError("spawners and recruits need the shape (draws, broods of the fit)")
    return np.log(np.where(recruits > 0, recruits, np.nan) / spawners)


def log_spread(draws: Array) -> float:
    """SD of the logarithm, from the central 68% of the defined draws.

    S_MSY has beta in its denominator, so a few draws would rule an ordinary variance.
    """
    defined = draws[np.isfinite(draws)]
    if not defined.size:
        return np.nan
    lower, upper = np.quantile(np.log(defined), [0.1587, 0.8413])
    return float(upper - lower) / 2
