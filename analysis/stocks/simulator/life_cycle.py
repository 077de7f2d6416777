"""The forward model: each brood is followed from age 2 to its death or its return."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from analysis.arrays import Array, Mask
from analysis.stocks.simulator.fishing import (
    AGES,
    ESCAPEMENT,
    STRAYS,
    TERMINAL,
    Seasons,
    chances_of_death,
)

NATURAL_MORTALITY = np.array([0.4, 0.3, 0.2, 0.1, 0.1])
MATURATION = np.array([0.015, 0.08, 0.38, 0.9, 1.0])
STRAY_RATE = 0.015
_MOST_MET = 1.3  # times that one fish meets any gear in a year, at the greatest effort


@dataclass(frozen=True)
class Fates:
    """What becomes of one fish that reaches age 2, by brood, age and (last three) fishery."""

    maturation: Array
    adult_equivalents: Array
    cohort: Array
    terminal_run: Array
    landed: Array
    shakers: Array
    non_retention: Array

    @property
    def incidental(self) -> Array:
        return self.shakers + self.non_retention

    @property
    def recruits(self) -> Array:
        """By brood, the chance of coming home if nobody fished."""
        return (1 - NATURAL_MORTALITY[0]) * self.adult_equivalents[:, 0]

    def exploitation(self, ocean: bool = False) -> Array:
        """By brood, the share of adult equivalents that all fisheries, or those at sea, kill."""
        at_sea, fished = ~TERMINAL, np.ones_like(TERMINAL)
        at_sea[:, [STRAYS, ESCAPEMENT]] = fished[:, [STRAYS, ESCAPEMENT]] = False
        deaths = self.landed + self.incidental
        deaths *= np.where(at_sea, self.adult_equivalents[:, :, None], 1)
        return deaths[:, at_sea if ocean else fished].sum(axis=1) / deaths.sum(axis=(1, 2))


def draw_maturation(broods: int, sd: float, rng: np.random.Generator) -> Array:
    """Maturation by brood and age, varying on the logit scale."""
    rates = np.ones((broods, len(AGES)))
    rates[:, :-1] = expit(logit(MATURATION[:-1]) + sd * rng.normal(size=rates[:, :-1].shape))
    return rates


def follow_broods(maturation: Array, seasons: Seasons) -> Fates:
    """Natural mortality, ocean fishing, straying, maturation and terminal fishing, in that order.

    The first brood is aged 2 in the first of the seasons.
    """
    broods, ages = maturation.shape
    season = np.arange(broods)[:, None] + np.arange(ages)
    landed, shakers, non_retention = (c[season, np.arange(ages)] for c in chances_of_death(seasons))
    killed = landed + shakers + non_retention
    cohort, run = np.zeros((2, broods, ages))
    alive = np.ones(broods)
    for a in range(ages):
        cohort[:, a] = alive
        at_sea = alive * (1 - NATURAL_MORTALITY[a])
        unfished = at_sea * (1 - killed[:, a, ~TERMINAL[a]].sum(axis=1))
        strays = unfished * maturation[:, a] * STRAY_RATE
        run[:, a] = (unfished - strays) * maturation[:, a]
        alive = unfished - strays - run[:, a]
        exposed = np.where(TERMINAL[a], run[:, [a]], at_sea[:, None])
        for deaths in (landed, shakers, non_retention):
            deaths[:, a] *= exposed
        landed[:, a, STRAYS] = strays
        landed[:, a, ESCAPEMENT] = run[:, a] * (1 - killed[:, a, TERMINAL[a]].sum(axis=1))
    return Fates(
        maturation, _unfished_return(maturation), cohort, run, landed, shakers, non_retention
    )


def with_harvest(seasons: Seasons, maturation: Array, harvest: float, broods: Mask) -> Seasons:
    """Every fishery's effort scaled alike, so that these broods' mean exploitation is `harvest`."""
    total = seasons.encounter.sum(axis=1, keepdims=True)

    def scaled(effort: float) -> Seasons:
        # Fisheries compete for the same fish, so no effort takes them all.
        met = -np.expm1(-effort * total) * _MOST_MET
        return replace(seasons, encounter=seasons.encounter * met / total)

    def excess(effort: float) -> float:
        return follow_broods(maturation, scaled(effort)).exploitation()[broods].mean() - harvest

    return scaled(brentq(excess, 0, 50))


def _unfished_return(maturation: Array) -> Array:
    """Share of the fish of each age that would come home, found by following them unfished."""
    returned = np.zeros_like(maturation)
    for start in range(len(AGES)):
        alive = np.ones(len(maturation))
        for a in range(start, len(AGES)):
            if a > start:
                alive = alive * (1 - NATURAL_MORTALITY[a])
            returned[:, start] += alive * maturation[:, a]
            alive = alive * (1 - maturation[:, a])
    return returned
