"""Production of a brood: the adults that would have returned had nobody fished."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Array, Mask
from analysis.errors import InputError

_ROUNDING = 1e-9


@dataclass(frozen=True)
class AgeRates:
    """Rates from a cohort analysis, as `brood_production` takes them. All are proportions.

    Args:
        terminal_harvest_rate: The share of the mature run that terminal fisheries kill, shape
            (..., broods, ages). Any leading axes are draws.
        maturation_rate: The share of the fish left by ocean fisheries that matures, same shape.
        ocean_exploitation_rate: The share of the fish at sea that those fisheries kill, same shape.
        aeq: Adult equivalence, as from `adult_equivalents`, same shape.

    Source: Winther et al. (2021), Appendix 6.

    >>> by_age = {"terminal_harvest_rate": [0.2, 0.2], "maturation_rate": [0.5, 1]}
    >>> by_age |= {"ocean_exploitation_rate": [0.2, 0.5], "aeq": [0.9, 1]}
    >>> AgeRates(**{name: np.array([rates]) for name, rates in by_age.items()}).aeq.shape
    (1, 2)
    """

    terminal_harvest_rate: Array
    maturation_rate: Array
    ocean_exploitation_rate: Array
    aeq: Array


@dataclass(frozen=True)
class BroodProduction:
    """Natural-origin fish by brood and age, from the spawning grounds back out to sea."""

    natural_escapement: Array
    mature_run: Array
    ocean_mortality: Array
    ocean_mortality_aeq: Array

    @property
    def recruits(self) -> Array:
        """The mature run plus ocean deaths in adult equivalents."""
        return self.mature_run + self.ocean_mortality_aeq


def brood_production(escapement: Array, hatchery: Array, rates: AgeRates) -> BroodProduction:
    """Expand each age's escapement through its fisheries, to the adults had nobody fished.

    Args:
        escapement: Spawners in fish, shape (..., broods, ages). NaN in any input gives NaN.
        hatchery: The fish of hatchery origin among them, same shape. They are deducted once, and
            cannot take the escapement below zero.
        rates: Of the same broods and ages. They must leave some fish to reach the river.

    Returns:
        `recruits` and its parts, in fish and of the same shape. Sum over ages for a brood's total.

    Source: Winther et al. (2021), Appendix 6.

    >>> terminal, mature, ocean, aeq = np.array([[[0.2]], [[0.5]], [[0.2]], [[0.9]]])
    >>> rates = AgeRates(terminal, mature, ocean, aeq)
    >>> fish = brood_production(np.array([[900]]), np.array([[100]]), rates)
    >>> fish.recruits.round().tolist()  # a run of 1,000, and 0.9 of the 500 killed at sea
    [[1450.0]]
    """
    _check(escapement, hatchery, rates)
    natural = np.maximum(escapement - hatchery, 0)
    run = natural / (1 - rates.terminal_harvest_rate)
    after_fishing = run / rates.maturation_rate
    mortality = after_fishing / (1 - rates.ocean_exploitation_rate) - after_fishing
    return BroodProduction(natural, run, mortality, mortality * rates.aeq)


def _check(escapement: Array, hatchery: Array, rates: AgeRates) -> None:
    if np.any(escapement < 0) or np.any(hatchery < 0):
        raise InputError("escapement and hatchery fish cannot be negative")
    for name, rate in vars(rates).items():
        if np.any(rate < -_ROUNDING) or np.any(rate > 1 + _ROUNDING):
            raise InputError(f"{name} must be a proportion, from 0 to 1")
    fished = np.maximum(rates.terminal_harvest_rate, rates.ocean_exploitation_rate)
    if np.any(fished >= 1) or np.any(rates.maturation_rate <= 0):
        raise InputError(
            "a harvest rate of 1 or a maturation rate of 0 leaves no escapement to expand; "
            "give another rate for that age, or NaN"
        )


def fill_rates(rates: AgeRates) -> tuple[AgeRates, Mask]:
    """Put the age's mean over broods in place of rates that cannot expand an escapement.

    With few tags a rate may be undefined, a harvest rate 1 or a maturation rate 0. Returns the
    rates, and the cells changed. An age with no usable rate in any brood stays NaN.
    """
    usable = {
        "terminal_harvest_rate": rates.terminal_harvest_rate < 1,
        "maturation_rate": rates.maturation_rate > 0,
        "ocean_exploitation_rate": rates.ocean_exploitation_rate < 1,
        "aeq": np.isfinite(rates.aeq),
    }
    filled = {}
    for name, good in usable.items():
        values = getattr(rates, name)
        count = good.sum(axis=-2, keepdims=True)
        total = np.where(good, values, 0).sum(axis=-2, keepdims=True)
        filled[name] = np.where(good, values, total / np.where(count > 0, count, np.nan))
    return AgeRates(**filled), ~np.all(list(usable.values()), axis=0)


def egg_to_fry_survival(counts: pd.DataFrame) -> pd.DataFrame:
    """Add eggs laid and the share that left as fry: Tompkins et al. (2005), Appendix 10.

    `counts` has spawners, female_share, fecundity, fry, and may have fry_lower and fry_upper.
    """
    if (counts["female_share"] > 1).any():
        raise InputError("female_share must be a proportion, from 0 to 1")
    eggs = counts["spawners"] * counts["female_share"] * counts["fecundity"]
    return counts.assign(
        eggs=eggs,
        survival=counts["fry"] / eggs,
        lower=counts.get("fry_lower", np.nan) / eggs,
        upper=counts.get("fry_upper", np.nan) / eggs,
    )
