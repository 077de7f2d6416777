"""Posteriors of the Ricker curve, drawn directly: they need no Markov chain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.arrays import Array, Integers
from analysis.errors import InputError, Unavailable
from analysis.recruitment.ricker import (
    RickerDraws,
    RickerFit,
    checked_draws,
    design_matrix,
    fit_ricker,
)
from analysis.recruitment.time_series import CORRELATIONS, elapsed_years

_FEWEST_EFFECTIVE_DRAWS = 400
LARGEST_CV = 2
_MOST_LOST = 0.5  # of the variance of spawners, to their errors
_CELLS = 300
_REACH = 10  # standard errors of beta on each side of its estimate
_LEAST_SQUARES = 1e-16  # keeps the posterior proper when the broods lie exactly on a curve


@dataclass(frozen=True)
class RickerPriors:
    """Priors of the Bayesian curve. Each is flat on the log scale unless it is given.

    Args:
        min_beta: The least beta, per spawner, which makes the prior proper. By default 1/beta may
            reach ten times the largest escapement.
        alpha: A lognormal prior: its median in recruits a spawner, and the SD of the logarithm.
        s_max: The same for 1/beta, the spawners that give the most recruits, in fish.
        sigma: The same for the SD of ln(R/S) about the curve.

    Source: the flat priors are those of Winther et al. (2021), Table 27.

    >>> RickerPriors(s_max=(8000, 0.5)).flat
    ['α', 'σ']
    """

    min_beta: float | None = None
    alpha: tuple[float, float] | None = None
    s_max: tuple[float, float] | None = None
    sigma: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.min_beta is not None and not 0 <= self.min_beta < np.inf:
            raise InputError(f"min_beta must be a number above zero, not {self.min_beta}")
        for name in ("alpha", "s_max", "sigma"):
            prior = getattr(self, name)
            if prior is not None and (np.shape(prior) != (2,) or not np.all(np.greater(prior, 0))):
                raise InputError(
                    f"the prior on {name} must be a median and a log SD, both above zero, "
                    f"not {prior}"
                )

    @property
    def lognormal(self) -> dict[str, tuple[float, float]]:
        """The priors that are stated, by the symbol of their parameter."""
        priors = {"α": self.alpha, "1/β": self.s_max, "σ": self.sigma}
        return {symbol: prior for symbol, prior in priors.items() if prior is not None}

    @property
    def flat(self) -> list[str]:
        """The symbols of the other parameters."""
        return [symbol for symbol in ("α", "1/β", "σ") if symbol not in self.lognormal]

    def beta_bound(self, spawners: ArrayLike) -> float:
        """The smallest beta that the prior allows."""
        return self.min_beta or 0.1 / float(np.max(np.asarray(spawners)))


def ricker_posterior(
    spawners: ArrayLike,
    recruits: ArrayLike,
    draws: int,
    rng: np.random.Generator,
    priors: RickerPriors | None = None,
) -> RickerDraws:
    """Posterior of the plain Ricker curve.

    Draws from the normal and inverse chi-squared posterior of a flat prior are weighted by the
    prior and resampled.

    Args:
        spawners: Fish that spawned, shape (broods,).
        recruits: Adults that they produced, had nobody fished, same shape.
        draws: How many curves to draw.
        rng: The source of random numbers.
        priors: By default flat on ln(alpha), ln(beta) and ln(sigma), with 1/beta at most ten
            times the largest escapement.

    Returns:
        `log_alpha`, `beta` and `sigma`, each of shape (draws,); and the weights' `effective_size`,
        (sum w)^2 / sum w^2.

    Source: Winther et al. (2021), Table 27.

    >>> spawners = [900, 5200, 1300, 3900, 2400, 6100, 700, 2100]
    >>> recruits = [3500, 6300, 4900, 6900, 5500, 5300, 2700, 6200]
    >>> drawn = ricker_posterior(spawners, recruits, 10_000, np.random.default_rng(1))
    >>> round(float(np.median(1 / drawn.beta)), -2)  # spawners that give the most recruits
    3600.0
    """
    priors, draws = priors or RickerPriors(), checked_draws(draws)
    fit = fit_ricker(spawners, recruits)
    design = design_matrix(fit.spawners)
    sigma = np.sqrt(fit.residuals @ fit.residuals / rng.chisquare(len(design) - 2, draws))
    root = np.linalg.cholesky(np.linalg.inv(design.T @ design))
    shift = sigma * (root @ rng.standard_normal((2, draws)))
    log_alpha, beta = fit.log_alpha + shift[0], fit.beta + shift[1]

    allowed = beta > priors.beta_bound(fit.spawners)
    drawn = _take(RickerDraws(log_alpha, beta, sigma), allowed)
    return _resampled(drawn, _log_prior(drawn, priors) - np.log(drawn.beta), draws, rng)


def ricker_ar1_posterior(
    brood_years: ArrayLike,
    spawners: ArrayLike,
    recruits: ArrayLike,
    draws: int,
    rng: np.random.Generator,
    *,
    covariate: ArrayLike | None = None,
    spawner_cv: ArrayLike = 0.0,
    priors: RickerPriors | None = None,
) -> RickerDraws:
    """Posterior of a Ricker curve whose deviations are AR(1): the source of a goal's limits.

    The model is ln(R/S) = ln(alpha) - beta S + gamma x + w, where the deviations w of broods k
    years apart have correlation rho^k. The priors on gamma and rho are flat. Given rho and beta
    the rest is a linear regression, so those two are drawn from a grid and the others exactly. The
    draws are independent.

    Args:
        brood_years: Whole years in rising order, shape (broods,). There may be gaps.
        spawners: Fish that spawned in those years, same shape.
        recruits: Adults that they produced, had nobody fished, same shape.
        draws: How many curves to draw.
        rng: The source of random numbers.
        covariate: A value for each brood in any unit, same shape. `log_alpha` holds at its mean.
        spawner_cv: The spawners' standard error over their number: one for all, or same shape.
        priors: By default flat on ln(alpha), ln(beta) and ln(sigma), with 1/beta at most ten
            times the largest escapement.

    Returns:
        Arrays of shape (draws,). `sigma` is the stationary SD of the deviations.

    Source: this project's own method, with the priors of Winther et al. (2021), Table 27.

    >>> years = [2001, 2002, 2003, 2004, 2007, 2008, 2009, 2010]
    >>> spawners = [900, 5200, 1300, 3900, 2400, 6100, 700, 2100]
    >>> recruits = [3500, 6300, 4900, 6900, 5500, 5300, 2700, 6200]
    >>> drawn = ricker_ar1_posterior(years, spawners, recruits, 10_000, np.random.default_rng(1))
    >>> round(float(np.median(1 / drawn.beta)), -2)  # spawners that give the most recruits
    3600.0
    """
    priors, draws = priors or RickerPriors(), checked_draws(draws)
    fit = fit_ricker(spawners, recruits, covariate)
    s, gaps = fit.spawners, np.diff(elapsed_years(brood_years, fit.spawners))
    linear = np.delete(design_matrix(s, fit.covariate), 1, axis=1)  # for ln(alpha) and gamma
    n, k = linear.shape

    # For each rho, take from every brood what the one before it foretold, and regress by QR.
    data = np.column_stack([linear, s, np.log(fit.recruits / s)])
    carried = np.pad(CORRELATIONS[:, None] ** gaps, ((0, 0), (1, 0)))
    fresh = np.sqrt(1 - carried**2)
    whitened = (data - carried[..., None] * np.roll(data, 1, axis=0)) / fresh[..., None]
    r = np.linalg.qr(whitened).R
    spread, least = r[:, k, k], np.maximum(r[:, -1, -1] ** 2, _LEAST_SQUARES)

    # With error in the spawners, the regression estimates kept * beta + pull.
    precision = 1 / fresh**2 + np.roll(carried / fresh, -1, axis=1) ** 2
    variance = _error_variance(fit, spawner_cv)
    kept, pull = _attenuation(s, variance, precision * (1 - k / n) / spread[:, None] ** 2)
    best, sharpness = (-r[:, k, -1] / spread - pull) / kept, np.abs(spread) * kept

    # The residual sum of squares for each rho and beta gives their joint density.
    se = np.sqrt(least / (n - k - 1)) / sharpness
    grid, step = _log_beta_grid(best, se, priors.beta_bound(s))
    squares = least + (sharpness * (np.exp(grid)[:, None] - best)) ** 2
    log_scale = np.log(fresh).sum(axis=1) + np.linalg.slogdet(r[:, :k, :k])[1] - np.log(kept)
    log_density = -log_scale - (n - k) / 2 * np.log(squares)
    cell, row = np.unravel_index(_pick(log_density.ravel(), draws, rng), squares.shape)

    beta = np.exp(grid[cell] + step * rng.uniform(-0.5, 0.5, draws))
    sigma = np.sqrt(squares[cell, row] / rng.chisquare(n - k, draws))
    rotated = r[row, :k, -1].T + beta * r[row, :k, k].T + sigma * rng.standard_normal((k, draws))
    log_alpha, *gamma = np.einsum("dij,jd->id", np.linalg.inv(r[:, :k, :k])[row], rotated)
    log_alpha -= variance.mean() / 2  # the log of an unbiased count is low by this much
    drawn = RickerDraws(log_alpha, beta, sigma, gamma[0] if gamma else None, CORRELATIONS[row])
    return _resampled(drawn, _log_prior(drawn, priors), draws, rng) if priors.lognormal else drawn


def within_series(drawn: RickerDraws, brood_years: ArrayLike) -> RickerDraws:
    """The same curves, with sigma as the SD to expect among these broods and not in the long run.

    That is what least squares estimates. A short series says little about the long run when rho
    may be near 1, and a bias correction would then make the mean recruits many times the median.
    """
    years = np.asarray(brood_years)
    lags = np.abs(np.subtract.outer(years, years))[np.triu_indices(years.size, 1)]
    rho, which = np.unique(np.asarray(drawn.rho), return_inverse=True)
    shared = np.mean(rho[:, None] ** lags, axis=1)
    return replace(drawn, sigma=drawn.sigma * np.sqrt(1 - shared[which]))


def _error_variance(fit: RickerFit, cv: ArrayLike) -> Array:
    """Of each brood's spawners, relative to their square; no more than the residuals can hold."""
    s, cv = fit.spawners, np.asarray(cv, dtype=float)
    if cv.shape not in ((), s.shape) or not np.all((cv >= 0) & (cv <= LARGEST_CV)):
        raise InputError(
            f"spawner_cv must be a proportion from 0 to {LARGEST_CV}, for all broods or for each"
        )
    variance = np.broadcast_to(cv**2 / (1 + cv**2), s.shape)
    implied, observed = variance @ (1 - fit.beta * s) ** 2, fit.residuals @ fit.residuals
    return variance * observed / implied if implied > observed else variance


def _attenuation(spawners: Array, variance: Array, weights: Array) -> tuple[Array, Array]:
    """What error in spawners does to the slope of a regression, by the method of moments.

    It adds to the spread of S, and enters ln(R/S) with the opposite sign. `weights`, of shape
    (regressions, broods), is each brood's weight over the sum of squares of S. Returns the share
    of the slope that each regression keeps, and what is added to it.
    """
    lost, pull = weights @ (variance * spawners**2), weights @ (variance * spawners)
    excess = np.maximum(lost / _MOST_LOST, 1)
    return 1 - lost / excess, pull / excess


def _log_beta_grid(beta: Array, se: Array, bound: float) -> tuple[Array, float]:
    """Centres and width of cells in ln(beta), over all that the data and the bound allow."""
    low = max(bound, np.min(beta - _REACH * se))
    high = np.max(np.maximum(beta, bound) + _REACH * se)
    edges, step = np.linspace(np.log(low), np.log(high), _CELLS + 1, retstep=True)
    return edges[:-1] + step / 2, float(step)


def _resampled(
    drawn: RickerDraws, log_weights: Array, draws: int, rng: np.random.Generator
) -> RickerDraws:
    weights = np.exp(log_weights - log_weights.max(initial=-np.inf))
    effective = float(weights.sum() ** 2 / (weights @ weights)) if weights.size else 0.0
    if effective < _FEWEST_EFFECTIVE_DRAWS:
        raise Unavailable(
            f"the priors and the data hardly overlap ({effective:.0f} effective draws of {draws:,})"
        )
    return replace(_take(drawn, _pick(log_weights, draws, rng)), effective_size=effective)


def _pick(log_weights: Array, draws: int, rng: np.random.Generator) -> Integers:
    """Positions in proportion to their weights. Evenly spaced marks add almost no noise."""
    marks = (np.arange(draws) + rng.random()) / draws
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    return rng.permutation(np.searchsorted(cumulative / cumulative[-1], marks))


def _take(drawn: RickerDraws, which: NDArray[Any]) -> RickerDraws:
    return RickerDraws(**{name: x[which] for name, x in vars(drawn).items() if x is not None})


def _log_prior(drawn: RickerDraws, priors: RickerPriors) -> Array:
    return (
        _log_density(drawn.log_alpha, priors.alpha)
        + _log_density(-np.log(drawn.beta), priors.s_max)
        + _log_density(np.log(drawn.sigma), priors.sigma)
    )


def _log_density(logged: Array, prior: tuple[float, float] | None) -> Array:
    if prior is None:
        return np.zeros_like(logged)
    median, log_sd = prior
    return -(((logged - np.log(median)) / log_sd) ** 2) / 2
