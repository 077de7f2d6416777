"""The Ricker curve by least squares, with or without a covariate, and its residual bootstrap."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Array
from analysis.errors import InputError, Unavailable
from analysis.regression import least_squares

_FEWEST_BROODS = 8
_LEAST_CONTRAST = 1.5


@dataclass(frozen=True)
class RickerFit:
    """A fit of ln(R/S) = ln(alpha) - beta S + ..., with one entry a brood in each array.

    `log_alpha` holds at the mean of any covariate, and at the last brood where productivity
    varies. `sigma` is the spread of recruits about the curve. `residuals` are what the whole model
    leaves unexplained. `gamma` is a covariate's effect, `rho` the lag-one autocorrelation, and
    `walk_sd` the spread of the yearly steps in `yearly_log_alpha`.
    """

    spawners: Array
    recruits: Array
    log_alpha: float
    beta: float
    sigma: float
    aic: float
    parameters: int
    residuals: Array
    covariate: Array | None = None
    gamma: float | None = None
    rho: float | None = None
    walk_sd: float | None = None
    yearly_log_alpha: Array | None = None

    @property
    def alpha(self) -> float:
        """Median recruits per spawner at low abundance."""
        return float(np.exp(self.log_alpha))

    @property
    def r_squared(self) -> float:
        """Share of the variance in ln(R/S) that the model accounts for."""
        return float(1 - np.mean(self.residuals**2) / np.var(np.log(self.recruits / self.spawners)))


@dataclass(frozen=True)
class RickerDraws:
    """Equally likely curves, from a bootstrap or a posterior; draws are the first axis."""

    log_alpha: Array
    beta: Array
    sigma: Array
    gamma: Array | None = None
    rho: Array | None = None
    yearly_log_alpha: Array | None = None
    effective_size: float | None = None


def fit_ricker(
    spawners: ArrayLike,
    recruits: ArrayLike,
    covariate: ArrayLike | None = None,
    *,
    unbiased_sigma: bool = False,
) -> RickerFit:
    """Fit ln(R/S) = ln(alpha) - beta S + gamma x by least squares.

    Args:
        spawners: Fish that spawned (S), shape (broods,). A curve needs eight broods.
        recruits: Adults that they produced, had nobody fished (R), same shape.
        covariate: A value for each brood in any unit (x), same shape. It is centred on its mean.
        unbiased_sigma: Whether to divide the variance by n - p, as R's `lm` does, and not by n. The
            AIC always uses n, and counts the variance as a parameter.

    Returns:
        `alpha` in recruits a spawner, `beta` per spawner, `sigma`, `gamma`, `aic` and `residuals`.

    Source: Tompkins et al. (2005), equations 1 and 2.

    >>> spawners = np.arange(1000, 9000, 1000)
    >>> fit = fit_ricker(spawners, 5 * spawners * np.exp(-spawners / 4000))
    >>> round(fit.alpha, 2), round(1 / fit.beta)
    (5.0, 4000)
    """
    s, r = checked_broods(spawners, recruits)
    x = None if covariate is None else _checked_covariate(covariate, s)
    line = least_squares(design_matrix(s, x)[:, 1:], np.log(r / s))
    coefficients, residuals = line.coefficients, line.residuals
    n, p = line.n, len(coefficients)
    squares = float(residuals @ residuals)
    return RickerFit(
        spawners=s,
        recruits=r,
        log_alpha=float(coefficients[0]),
        beta=float(coefficients[1]),
        sigma=float(np.sqrt(squares / (n - p * unbiased_sigma))),
        aic=deviance(squares, n) + 2 * (p + 1),
        parameters=p + 1,
        residuals=residuals,
        covariate=x,
        gamma=None if x is None else float(coefficients[2]),
    )


def bootstrap_ricker(
    fit: RickerFit, draws: int, rng: np.random.Generator, *, unbiased_sigma: bool = False
) -> RickerDraws:
    """Refit a Ricker curve to its own residuals, drawn with replacement.

    Spawners and covariate are the same in every draw, so one factorisation serves all refits.

    Args:
        fit: From `fit_ricker`. An AR(1) or time-varying fit is refused: shuffling its residuals
            would lose what carries over between broods, and give limits that are far too narrow.
        draws: How many curves to draw.
        rng: The source of random numbers.
        unbiased_sigma: As for `fit_ricker`.

    Returns:
        `log_alpha`, `beta`, `sigma` and any `gamma`, each of shape (draws,).

    Source: Tompkins et al. (2005).

    >>> spawners = [900, 5200, 1300, 3900, 2400, 6100, 700, 2100]
    >>> recruits = [3500, 6300, 4900, 6900, 5500, 5300, 2700, 6200]
    >>> drawn = bootstrap_ricker(fit_ricker(spawners, recruits), 10_000, np.random.default_rng(1))
    >>> np.percentile(1 / drawn.beta, [5, 95]).round(-2).tolist()  # spawners for most recruits
    [3300.0, 3800.0]
    """
    if fit.rho is not None or fit.walk_sd is not None:
        own = "draw_ricker_time_varying" if fit.rho is None else "draw_ricker_ar1"
        raise InputError(
            "bootstrap_ricker takes broods to be independent, and this fit does not. "
            f"Use {own} from analysis.recruitment.time_series."
        )
    design = design_matrix(fit.spawners, fit.covariate)
    n, p = design.shape
    basis, triangle = np.linalg.qr(design)
    errors = fit.residuals[rng.integers(n, size=(n, checked_draws(draws)))]
    explained = basis.T @ errors
    shift = np.linalg.inv(triangle) @ explained
    squares = np.einsum("ij,ij->j", errors, errors) - np.einsum("ij,ij->j", explained, explained)
    return RickerDraws(
        log_alpha=fit.log_alpha + shift[0],
        beta=fit.beta + shift[1],
        sigma=np.sqrt(np.maximum(squares, 0) / (n - p * unbiased_sigma)),
        gamma=None if fit.gamma is None else fit.gamma + shift[2],
    )


def checked_broods(spawners: ArrayLike, recruits: ArrayLike) -> tuple[Array, Array]:
    """The two series as arrays, if they are long and varied enough to carry a curve."""
    s, r = np.asarray(spawners, dtype=float), np.asarray(recruits, dtype=float)
    if s.ndim != 1 or s.shape != r.shape:
        raise InputError("spawners and recruits need one value each for every brood")
    if not np.all(np.isfinite(s) & np.isfinite(r) & (s > 0) & (r > 0)):
        raise InputError("spawners and recruits must all be numbers above zero")
    if s.size < _FEWEST_BROODS:
        raise Unavailable(
            f"there are too few complete broods ({s.size}, where a curve needs {_FEWEST_BROODS})"
        )
    if (contrast := s.max() / s.min()) < _LEAST_CONTRAST:
        raise Unavailable(
            f"there is too little contrast in spawners (the largest escapement is {contrast:.2f} "
            f"times the smallest, where a curve needs {_LEAST_CONTRAST})"
        )
    return s, r


def checked_draws(draws: int) -> int:
    """The number of draws as an integer, if it is a whole number above zero."""
    if not (draws >= 1 and draws % 1 == 0):
        raise InputError(f"draws must be a whole number above zero, not {draws}")
    return int(draws)


def design_matrix(spawners: Array, covariate: Array | None = None) -> Array:
    """Columns for ln(alpha), beta and any gamma; leading axes of `spawners` are kept."""
    columns = [np.ones_like(spawners), -spawners]
    if covariate is not None:
        columns.append(np.broadcast_to(covariate - covariate.mean(), spawners.shape))
    return np.stack(columns, axis=-1)


def deviance(squares: float, n: int) -> float:
    """Minus twice the normal log likelihood, at the variance that maximises it."""
    return float(n * (np.log(2 * np.pi * max(squares, np.finfo(float).tiny) / n) + 1))


def _checked_covariate(covariate: ArrayLike, spawners: Array) -> Array:
    x = np.asarray(covariate, dtype=float)
    if x.shape != spawners.shape or not np.isfinite(x).all():
        raise InputError("the covariate needs one number for every brood")
    if np.ptp(x) == 0 or abs(np.corrcoef(x, spawners)[0, 1]) > 1 - 1e-9:
        raise Unavailable("the covariate is constant, or varies only in step with spawners")
    return x
