"""Biological benchmarks of a Ricker curve, for one curve or for many draws at once."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw, ndtri, wrightomega

from analysis import guards
from analysis.arrays import Array
from analysis.errors import InputError, Unavailable

_HILBORN_LIMIT = 3.0  # above this ln(alpha) the approximation bends back towards zero


@dataclass(frozen=True)
class Benchmarks:
    """Spawners and exploitation rate at maximum sustained yield, S_GEN and equilibrium.

    Each is a number, or an array with one value a draw. NaN marks a curve with no maximum yield.
    """

    s_msy: Any
    u_msy: Any
    s_gen: Any
    s_eq: Any
    u_85_msy: Any

    @property
    def s_25_msy(self) -> Any:
        """A quarter of S_MSY."""
        return 0.25 * self.s_msy

    @property
    def s_85_msy(self) -> Any:
        """85% of S_MSY, the upper status benchmark."""
        return 0.85 * self.s_msy


def ricker_benchmarks(
    log_alpha: ArrayLike, beta: ArrayLike, method: Literal["exact", "hilborn"] = "exact"
) -> Benchmarks:
    """Benchmarks of R = alpha S exp(-beta S); NaN where alpha <= 1 or beta <= 0.

    Args:
        log_alpha: The log of recruits a spawner at low abundance: one number, or shape (draws,).
        beta: Density dependence, per spawner, same shape.
        method: "exact" solves the yield equation with Lambert's W. "hilborn" approximates it, but
            takes the exact value where ln(alpha) > 3.

    Returns:
        `s_msy`, `s_gen` and `s_eq` in fish, and `u_msy` as a proportion, each of the same shape.

    Source: Tompkins et al. (2005); Winther et al. (2021) use Hilborn's approximation.

    >>> [round(ricker_benchmarks(1.5, 1 / 4000, method).s_msy) for method in ("exact", "hilborn")]
    [2381, 2370]
    """
    guards.one_of("method", method, ("exact", "hilborn"))
    defined = (np.asarray(log_alpha) > 0) & (np.asarray(beta) > 0)
    a, b = np.where(defined, log_alpha, np.nan), np.where(defined, beta, np.nan)
    u_msy = 1 - wrightomega(1 - a)
    if method == "hilborn":
        u_msy = np.where(a <= _HILBORN_LIMIT, a * (0.5 - 0.07 * a), u_msy)[()]
    s_gen = -lambertw(-u_msy * np.exp(-a)).real / b
    return Benchmarks(u_msy / b, u_msy, s_gen, a / b, 1 - np.exp(0.85 * u_msy - a))


def sustained_yield(spawners: ArrayLike, log_alpha: ArrayLike, beta: ArrayLike) -> Array:
    """Recruits in excess of the spawners that produced them."""
    escapement = np.asarray(spawners, dtype=float)
    return escapement * np.expm1(np.asarray(log_alpha) - np.asarray(beta) * escapement)


def yield_probability(
    spawners: ArrayLike, log_alpha: Array, beta: Array, share: float, cv: float = 0.0
) -> Array:
    """Share of the drawn curves on which each escapement gives at least `share` of maximum yield.

    Curves with no maximum yield are left out. With a `cv`, each escapement is an estimate, and
    every curve meets it with a different lognormal error.
    """
    if not 0 < share <= 1:
        raise InputError(f"share must be a proportion above zero, such as 0.8, not {share}")
    best = ricker_benchmarks(log_alpha, beta).s_msy
    if not (defined := np.isfinite(best)).any():
        raise Unavailable("none of the drawn curves has a maximum yield")
    a, b = log_alpha[defined], beta[defined]
    target = share * sustained_yield(best[defined], a, b)
    error = np.exp(np.sqrt(np.log1p(cv**2)) * ndtri((np.arange(a.size) + 0.5) / a.size))
    return np.array(
        [np.mean(sustained_yield(s * error, a, b) >= target) for s in np.ravel(spawners)]
    )


def percentile_limits(draws: Array, level: float, trim: float = 0.0) -> tuple[float, float]:
    """Central interval of the defined draws, once the share `trim` is cut from each end."""
    check_level(level, trim)
    defined = draws[np.isfinite(draws)]
    if not defined.size:
        return np.nan, np.nan
    tail = trim + (1 - 2 * trim) * (1 - level) / 2
    lower, upper = np.quantile(defined, [tail, 1 - tail])
    return float(lower), float(upper)


def check_level(level: float, trim: float = 0.0) -> None:
    """Refuse a percentage given for a proportion."""
    guards.interval_level(level)
    if not 0 <= trim < 0.5:
        raise InputError(f"trim must be a proportion under 0.5, such as 0.005, not {trim}")
