"""Ricker curves whose deviations carry over between broods: AR(1) and a random walk in ln(alpha).

Both are regressions whose errors have covariance scale * V, where V depends on one number.
Everything else has a closed form given that number, so fitting is a search along one line.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from analysis.arrays import Array, Integers
from analysis.errors import InputError
from analysis.recruitment.ricker import (
    RickerDraws,
    RickerFit,
    checked_broods,
    checked_draws,
    design_matrix,
    deviance,
)

CORRELATIONS = np.linspace(-0.98, 0.98, 99)
_SHARES = np.linspace(0.01, 0.99, 50)
_PARAMETERS = 4


@dataclass(frozen=True)
class _Regression:
    coefficients: Array
    deviations: Array
    whitened: Array
    innovations: Array  # each deviation, less what the earlier ones foretold
    information: Array
    log_determinant: float

    @property
    def squares(self) -> float:
        return float(self.whitened @ self.whitened)

    @property
    def deviance(self) -> float:
        return deviance(self.squares, self.whitened.size) + self.log_determinant

    @property
    def log_evidence(self) -> float:
        """Log likelihood with the coefficients and the log of the scale integrated out."""
        spread = self.log_determinant + np.linalg.slogdet(self.information)[1]
        return float(-(spread + (self.whitened.size - 2) * np.log(self.squares)) / 2)

    def draw(self, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Posterior draws of the coefficients (draws, 2) and of the square root of the scale."""
        sd = np.sqrt(self.squares / rng.chisquare(self.whitened.size - 2, draws))
        root = np.linalg.cholesky(np.linalg.inv(self.information))
        return self.coefficients + sd[:, None] * (rng.standard_normal((draws, 2)) @ root.T), sd


def fit_ricker_ar1(
    brood_years: ArrayLike,
    spawners: ArrayLike,
    recruits: ArrayLike,
    *,
    unbiased_sigma: bool = False,
) -> RickerFit:
    """Fit a Ricker curve with stationary AR(1) deviations, by exact maximum likelihood.

    Args:
        brood_years: Whole years in rising order, shape (broods,). There may be gaps, since broods
            k years apart have correlation rho^k.
        spawners: Fish that spawned in those years, same shape.
        recruits: Adults that they produced, had nobody fished, same shape.
        unbiased_sigma: Whether to divide the variance by n - 2, and not by n.

    Returns:
        As `fit_ricker`, with `rho`. `sigma` is the stationary SD; the residuals are innovations.

    Source: Winther et al. (2021).

    >>> spawners = np.array([900, 5200, 1300, 3900, 2400, 6100, 700, 2100])
    >>> luck = np.repeat([1.3, 0.7], 4)  # four good years, then four bad
    >>> recruits = luck * 5 * spawners * np.exp(-spawners / 4000)
    >>> round(fit_ricker_ar1(range(2001, 2009), spawners, recruits).rho, 1)
    0.7
    """
    s, r = checked_broods(spawners, recruits)
    time = elapsed_years(brood_years, s)
    rho = _minimise(lambda rho: _regress(s, r, _ar1(time, rho)).deviance, CORRELATIONS)
    best = _regress(s, r, _ar1(time, rho))
    return RickerFit(
        spawners=s,
        recruits=r,
        log_alpha=float(best.coefficients[0]),
        beta=float(best.coefficients[1]),
        sigma=float(np.sqrt(best.squares / (s.size - 2 * unbiased_sigma))),
        aic=best.deviance + 2 * _PARAMETERS,
        parameters=_PARAMETERS,
        residuals=best.innovations,
        rho=rho,
    )


def fit_ricker_time_varying(
    brood_years: ArrayLike,
    spawners: ArrayLike,
    recruits: ArrayLike,
    *,
    unbiased_sigma: bool = False,
) -> RickerFit:
    """Fit a Ricker curve whose ln(alpha) is a random walk.

    The walk starts a year before the first brood. The share of the total variance that does not
    carry over has a Beta(3, 3) prior, which counts in the AIC.

    Args:
        brood_years: Whole years in rising order, shape (broods,). There may be gaps.
        spawners: Fish that spawned in those years, same shape.
        recruits: Adults that they produced, had nobody fished, same shape.
        unbiased_sigma: Whether to divide the variance by n - 2, and not by n.

    Returns:
        As `fit_ricker`, with `log_alpha` that of the last brood. Each of `yearly_log_alpha` uses
        all broods, and the residuals are one-step prediction errors.

    Source: Winther et al. (2021), Appendix 7.

    >>> spawners = np.array([900, 5200, 1300, 3900, 2400, 6100, 700, 2100])
    >>> recruits = np.repeat([6, 3], 4) * spawners * np.exp(-spawners / 4000)
    >>> fit = fit_ricker_time_varying(range(2001, 2009), spawners, recruits)
    >>> np.exp(fit.yearly_log_alpha[[0, -1]]).round().tolist()
    [6.0, 3.0]
    """
    s, r = checked_broods(spawners, recruits)
    time = elapsed_years(brood_years, s)

    def penalised(share: float) -> float:
        return _regress(s, r, _walk(time, share)).deviance - 2 * _log_prior(share)

    share = _minimise(penalised, _SHARES)
    best = _regress(s, r, _walk(time, share))
    noise = share * np.linalg.solve(_walk(time, share), best.deviations)
    yearly = best.coefficients[0] + best.deviations - noise
    variance = best.squares / (s.size - 2 * unbiased_sigma)
    return RickerFit(
        spawners=s,
        recruits=r,
        log_alpha=float(yearly[-1]),
        beta=float(best.coefficients[1]),
        sigma=float(np.sqrt(share * variance)),
        aic=penalised(share) + 2 * _PARAMETERS,
        parameters=_PARAMETERS,
        residuals=best.innovations,
        walk_sd=float(np.sqrt((1 - share) * variance)),
        yearly_log_alpha=yearly,
    )


def draw_ricker_ar1(
    brood_years: ArrayLike, fit: RickerFit, draws: int, rng: np.random.Generator
) -> RickerDraws:
    """Independent posterior draws, with flat priors on ln(alpha), beta, ln(sigma) and rho.

    Args:
        brood_years: Those of the fit, shape (broods,).
        fit: From `fit_ricker_ar1`.
        draws: How many curves to draw.
        rng: The source of random numbers.

    Returns:
        `log_alpha`, `beta`, `sigma` and `rho`, each of shape (draws,).

    Source: this project's own method, for the model of Winther et al. (2021).

    >>> years, spawners = range(2001, 2009), [900, 5200, 1300, 3900, 2400, 6100, 700, 2100]
    >>> fit = fit_ricker_ar1(years, spawners, [3500, 6300, 4900, 6900, 5500, 5300, 2700, 6200])
    >>> drawn = draw_ricker_ar1(years, fit, 10_000, np.random.default_rng(1))
    >>> round(float(np.median(1 / drawn.beta)), -2)  # spawners that give the most recruits
    3600.0
    """
    if fit.rho is None:
        raise InputError("draw_ricker_ar1 needs a fit from fit_ricker_ar1")
    time = elapsed_years(brood_years, fit.spawners)
    fits = [_regress(fit.spawners, fit.recruits, _ar1(time, rho)) for rho in CORRELATIONS]
    counts = _allocate([each.log_evidence for each in fits], draws, rng)
    drawn = [each.draw(count, rng) for each, count in zip(fits, counts, strict=True)]
    order = rng.permutation(draws)
    coefficients, sigma = (np.concatenate(part)[order] for part in zip(*drawn, strict=True))
    rho = np.repeat(CORRELATIONS, counts)[order]
    return RickerDraws(coefficients[:, 0], coefficients[:, 1], sigma, rho=rho)


def draw_ricker_time_varying(
    brood_years: ArrayLike, fit: RickerFit, draws: int, rng: np.random.Generator
) -> RickerDraws:
    """Independent posterior draws of the walk, with flat priors but for the variance share.

    Args:
        brood_years: Those of the fit, shape (broods,).
        fit: From `fit_ricker_time_varying`.
        draws: How many curves to draw.
        rng: The source of random numbers.

    Returns:
        `yearly_log_alpha`, of shape (draws, broods); and the last brood's `log_alpha`, with `beta`
        and `sigma`, of shape (draws,).

    Source: this project's own method, for the model of Winther et al. (2021), Appendix 7.

    >>> years = range(2001, 2009)
    >>> spawners = np.array([900, 5200, 1300, 3900, 2400, 6100, 700, 2100])
    >>> recruits = np.repeat([6, 3], 4) * spawners * np.exp(-spawners / 4000)
    >>> fit = fit_ricker_time_varying(years, spawners, recruits)
    >>> drawn = draw_ricker_time_varying(years, fit, 10_000, np.random.default_rng(1))
    >>> round(float(np.median(np.exp(drawn.log_alpha))))
    3
    """
    if fit.walk_sd is None:
        raise InputError("draw_ricker_time_varying needs a fit from fit_ricker_time_varying")
    s, r, time = fit.spawners, fit.recruits, elapsed_years(brood_years, fit.spawners)
    fits = [_regress(s, r, _walk(time, share)) for share in _SHARES]
    evidence = [each.log_evidence + _log_prior(x) for each, x in zip(fits, _SHARES, strict=True)]
    drawn = []
    for each, share, count in zip(fits, _SHARES, _allocate(evidence, draws, rng), strict=True):
        coefficients, sd = each.draw(count, rng)
        productivity = np.log(r / s) + coefficients[:, 1:] * s
        # Draw the passing noise given the data; what remains of productivity is the walk.
        gain = share * np.linalg.inv(_walk(time, share))
        root = np.linalg.cholesky(share * (np.eye(s.size) - gain))
        noise = (productivity - coefficients[:, :1]) @ gain
        noise += sd[:, None] * (rng.standard_normal((count, s.size)) @ root.T)
        drawn.append((productivity - noise, coefficients[:, 1], sd * np.sqrt(share)))
    order = rng.permutation(draws)
    yearly, beta, sigma = (np.concatenate(part)[order] for part in zip(*drawn, strict=True))
    return RickerDraws(yearly[:, -1], beta, sigma, yearly_log_alpha=yearly)


def elapsed_years(brood_years: ArrayLike, spawners: Array) -> Array:
    """Each brood's place in time, the first being 1."""
    years = np.asarray(brood_years, dtype=float)
    if years.shape != spawners.shape or not np.all(np.diff(years) > 0) or np.any(years % 1):
        raise InputError("brood years must be whole, in rising order, and one for every brood")
    return years - years[0] + 1


def _ar1(time: Array, rho: float) -> Array:
    return rho ** np.abs(np.subtract.outer(time, time))


def _walk(time: Array, share: float) -> Array:
    return share * np.eye(time.size) + (1 - share) * np.minimum.outer(time, time)


def _log_prior(share: float) -> float:
    """Log density of Beta(3, 3)."""
    return float(np.log(30 * share**2 * (1 - share) ** 2))


def _regress(spawners: Array, recruits: Array, covariance: Array) -> _Regression:
    """Generalised least squares."""
    design, y = design_matrix(spawners), np.log(recruits / spawners)
    root = np.linalg.cholesky(covariance)
    white = np.linalg.solve(root, np.column_stack([design, y]))
    information = white[:, :2].T @ white[:, :2]
    coefficients = np.linalg.solve(information, white[:, :2].T @ white[:, 2])
    whitened = white[:, 2] - white[:, :2] @ coefficients
    return _Regression(
        coefficients=coefficients,
        deviations=y - design @ coefficients,
        whitened=whitened,
        innovations=whitened * np.diag(root),
        information=information,
        log_determinant=float(2 * np.log(np.diag(root)).sum()),
    )


def _minimise(objective: Callable[[float], float], grid: Array) -> float:
    """A coarse scan first, since a short series can have two optima."""
    coarse = grid[::7]
    best = int(np.argmin([objective(value) for value in coarse]))
    bounds = coarse[max(best - 1, 0)], coarse[min(best + 1, coarse.size - 1)]
    return float(minimize_scalar(objective, bounds=bounds, options={"xatol": 1e-7}).x)


def _allocate(log_weights: list[float], draws: int, rng: np.random.Generator) -> Integers:
    weights = np.exp(np.array(log_weights) - max(log_weights))
    return rng.multinomial(checked_draws(draws), weights / weights.sum())
