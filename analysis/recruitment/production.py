"""Production of a brood: the adults that would have returned had nobody fished."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import InputError

_Array = NDArray[np.float64]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class AgeRates:
    """Rates from a cohort analysis. Brood and age are the last two axes; draws may lead."""

    terminal_harvest_rate: _Array
    maturation_rate: _Array
    ocean_exploitation_rate: _Array
    aeq: _Array


@dataclass(frozen=True)
class BroodProduction:
    """Natural-origin fish by brood and age, from the spawning grounds back out to sea."""

    natural_escapement: _Array
    mature_run: _Array
    ocean_mortality: _Array
    ocean_mortality_aeq: _Array

    @property
    def recruits(self) -> _Array:
        """The mature run plus ocean deaths in adult equivalents."""
        return self.mature_run + self.ocean_mortality_aeq


def brood_production(escapement: _Array, hatchery: _Array, rates: AgeRates) -> BroodProduction:
    """Expand each age's escapement through its fisheries: Winther et al. (2021), Appendix 6.

    Hatchery fish are deducted once, from the escapement, which cannot fall below zero. NaN in any
    input gives NaN. Rates are proportions, and must leave some fish to reach the river.
    """
    _check(escapement, hatchery, rates)
    natural = np.maximum(escapement - hatchery, 0)
    run = natural / (1 - rates.terminal_harvest_rate)
    after_fishing = run / rates.maturation_rate
    mortality = after_fishing / (1 - rates.ocean_exploitation_rate) - after_fishing
    return BroodProduction(natural, run, mortality, mortality * rates.aeq)


def _check(escapement: _Array, hatchery: _Array, rates: AgeRates) -> None:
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


def fill_rates(rates: AgeRates) -> tuple[AgeRates, NDArray[np.bool_]]:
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
