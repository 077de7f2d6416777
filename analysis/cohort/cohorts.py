"""A reconstructed stock's rates (Vélez-Espino et al. 2011), and what they had to assume."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis import guards
from analysis.arrays import Array, Integers, Mask
from analysis.cohort.arrays import Recoveries, ratio, total
from analysis.cohort.gaps import NO_ESCAPEMENT
from analysis.cohort.incidental import IncidentalModel, IncidentalMortality
from analysis.cohort.notices import Notice, fish_count
from analysis.words import name_broods, spans

AGE_RATES = ("cohort", "maturation_rate", "aeq", "ocean_exploitation_rate", "terminal_harvest_rate")
BROOD_RATES = (
    "survival",
    "exploitation_rate",
    "ocean_exploitation_rate",
    "landed_exploitation_rate",
    "incidental_exploitation_rate",
)


def adult_equivalents(maturation: Array, survival: Array) -> Array:
    """Chance that a fish of each age would reach the river if nobody fished.

    Args:
        maturation: The share of the fish at sea that matures, shape (..., ages). Leading axes, such
            as draws or broods, are kept.
        survival: One less natural mortality, shape (ages,).

    Source: Vélez-Espino et al. (2011), equation 10.

    >>> adult_equivalents([0.1, 0.5, 1], [0.7, 0.8, 0.9]).round(3).tolist()
    [0.784, 0.95, 1.0]
    """
    maturation, survival = np.asarray(maturation, dtype=float), np.asarray(survival, dtype=float)
    guards.amounts(maturation, "Maturation rates", 1)
    guards.survival_by_age(survival, maturation.shape[-1])
    aeq = np.ones(maturation.shape)
    for age in reversed(range(len(survival) - 1)):
        mature = maturation[..., age]
        aeq[..., age] = mature + (1 - mature) * survival[age + 1] * aeq[..., age + 1]
    return aeq


@dataclass(frozen=True)
class Cohorts:
    """A reconstructed stock.

    Arrays are (brood,), (brood, age) or (brood, age, fishery), after any leading axes of draws.
    Ages yet to return have no cohort, and carry the mean maturation rate. So does a withheld brood
    up to its last gap; its cohort and its other rates are NaN.
    """

    tags: Recoveries
    natural_mortality: Array
    maturation_broods: int | None
    model: IncidentalModel | None
    components: IncidentalMortality | None  # where a model computed the incidental mortality
    incidental: Array
    cohort: Array  # before natural mortality
    terminal_run: Array
    still_at_sea: Array  # projected for the newest age of an incomplete brood
    maturation_rate: Array
    maturation_assumed: Mask  # the rate is the mean of other broods, not this brood's own

    @property
    def landed(self) -> Array:
        return self.tags.estimated

    @property
    def at_sea(self) -> Array:
        """The cohort after natural mortality, which the ocean fisheries act on."""
        return self.cohort * (1 - self.natural_mortality)

    @cached_property
    def aeq(self) -> Array:
        return adult_equivalents(self.maturation_rate, 1 - self.natural_mortality)

    @property
    def projectable(self) -> Mask:
        """False for a withheld brood, or an incomplete one with no mature fish to project from."""
        blind = (self.terminal_run == 0) | (self.maturation_rate == 0)
        return ~(blind & self.tags.newest).any(-1) & ~self.tags.withheld

    @property
    def projecting_broods(self) -> list[int]:
        """The complete broods that lend their mean maturation to the incomplete ones."""
        return self.tags.broods[self.tags.sound][-(self.maturation_broods or 0) :].tolist()

    @property
    def survival(self) -> Array:
        """From release to the first age (equation 11). NaN for a release unknown or too small."""
        survival = self.cohort[..., 0] / self.tags.tagged
        return np.where(self.projectable & (survival <= 1), survival, np.nan)

    @property
    def exploitation_rate(self) -> Array:
        """Equation 9 for all fisheries, over the ages that have returned."""
        return self._brood_rate(self._adults(self.landed) + self._adults(self.incidental))

    @property
    def least_exploitation_rate(self) -> Array:
        """What an incomplete brood would end with if none of its fish at sea were caught."""
        future = self.still_at_sea[..., :-1] * (1 - self.natural_mortality[1:]) * self.aeq[..., 1:]
        return self.exploitation_rate * ratio(self._production, self._production + future.sum(-1))

    @property
    def ocean_exploitation_rate(self) -> Array:
        return self._brood_rate(self._deaths(self.tags.ocean) * self.aeq)

    @property
    def landed_exploitation_rate(self) -> Array:
        return self._brood_rate(self._adults(self.landed))

    @property
    def incidental_exploitation_rate(self) -> Array:
        return self._brood_rate(self._adults(self.incidental))

    @property
    def age_exploitation_rate(self) -> Array:
        """Share of the fish at sea that ocean fisheries killed, in fish. NaN for no fish."""
        rate = ratio(self._deaths(self.tags.ocean), self.at_sea)
        return np.where(self.tags.lost, np.nan, rate)

    @property
    def terminal_harvest_rate(self) -> Array:
        """Share of the terminal run that terminal fisheries killed. NaN for no run."""
        rate = ratio(self._deaths(self.tags.terminal), self.terminal_run)
        return np.where(self.tags.lost, np.nan, rate)

    def in_adult_equivalents(self, fish: Array) -> Array:
        """Weight ocean deaths by their adult equivalence; mature fish count in full."""
        return fish * np.where(self.tags.ocean, self.aeq[..., None], 1)

    def fishery_exploitation_rate(self, landed_only: bool = False) -> Array:
        """Adult-equivalent deaths per fish at sea (equation 15). NaN for no fish."""
        deaths = self.landed if landed_only else self.landed + self.incidental
        fishing = self.tags.ocean | self.tags.terminal
        return ratio(self.in_adult_equivalents(deaths) * fishing, self.at_sea[..., None])

    def _deaths(self, cells: Mask) -> Array:
        return total(self.landed, cells) + total(self.incidental, cells)

    def _adults(self, fish: Array) -> Array:
        return total(fish, self.tags.ocean) * self.aeq + total(fish, self.tags.terminal)

    @cached_property
    def _production(self) -> Array:
        """The denominator of equation 9. Strays count as fish that escaped."""
        spawners = self._deaths(self.tags.escapement | self.tags.stray)
        return (self._adults(self.landed) + self._adults(self.incidental) + spawners).sum(-1)

    def _brood_rate(self, adults: Array) -> Array:
        # Without one spawner any brood would seem to have been fished out.
        known = self.projectable & total(self.landed, self.tags.escapement).any(-1)
        return np.where(known, ratio(adults.sum(-1), self._production), np.nan)

    def _given(self, values: Array, cells: tuple[Integers, ...]) -> Array:
        """The values of some cells, with blanks for withheld broods."""
        return np.where(self.tags.withheld[cells[0]], np.nan, values[cells])

    def by_age(self) -> pd.DataFrame:
        """One row for each brood and age that has returned."""
        brood, age = cells = np.nonzero(self.tags.returned)
        return pd.DataFrame(
            {
                "brood_year": self.tags.broods[brood],
                "age": self.tags.ages[age],
                "complete": self.tags.sound[brood],
                # Fish too few to matter to their brood may be much of its cohort at an old age.
                "cohort": np.where(self.tags.lost[cells] & (age > 0), np.nan, self.cohort[cells]),
                "maturation_rate": self._given(self.maturation_rate, cells),
                "aeq": self._given(self.aeq, cells),
                "ocean_exploitation_rate": self.age_exploitation_rate[cells],
                "terminal_harvest_rate": self.terminal_harvest_rate[cells],
                "maturation_assumed": self.maturation_assumed[cells],
            }
        )

    def by_brood(self) -> pd.DataFrame:
        """One row a brood."""
        return pd.DataFrame(
            {
                "brood_year": self.tags.broods,
                "complete": self.tags.sound,
                **{name: getattr(self, name) for name in BROOD_RATES},
                "least_exploitation_rate": self.least_exploitation_rate,
                "ages_returned": self.tags.returned.sum(-1),
                "recoveries": self.landed.sum((-2, -1)),
            }
        )

    def by_fishery(self) -> pd.DataFrame:
        """One row for each brood, age and fishery with any fish, escapement and strays included."""
        brood, age, fishery = cells = np.nonzero(self.landed + self.incidental)
        parts = vars(self.components) if self.components else {}
        return pd.DataFrame(
            {
                "brood_year": self.tags.broods[brood],
                "age": self.tags.ages[age],
                "fishery": np.array(self.tags.fisheries)[fishery],
                "landed": self.landed[cells],
                "incidental": self._given(self.incidental, cells),
                **{name: fish[cells] for name, fish in parts.items()},
                "kind": self.tags.kinds[age, fishery],
                "exploitation_rate": self.fishery_exploitation_rate()[cells],
            }
        )

    @property
    def notices(self) -> tuple[str, ...]:
        """Everything that was left out, pooled or assumed, in sentences for the reader."""
        rates = self.model.notices(self.at_sea, self.terminal_run) if self.model else ()
        gaps = (gap.notice for gap in self.tags.gaps or ())
        return (*gaps, *self.tags.notices, *rates, *_assumptions(self))


def _assumptions(fit: Cohorts) -> Iterator[Notice]:
    """Of the broods that are not withheld."""
    for notices in (_empty_cells, _few_spawners, _not_given):
        yield from notices(fit)


def _empty_cells(fit: Cohorts) -> Iterator[Notice]:
    tags = fit.tags
    if strays := total(fit.landed, tags.stray).sum():
        text = (
            f"Strays ({fish_count(strays)}) leave the cohort, but count neither in the "
            "terminal run nor as fishing mortality."
        )
        yield Notice(text, "strays")
    if len(broods := tags.broods[tags.sound & (fit.cohort[:, -1] == 0)]):
        text = (
            f"No fish of age {tags.ages[-1]} were recovered from {name_broods(broods)}; the cohort "
            "there is zero, and maturation and adult equivalence are 1 by definition."
        )
        yield Notice(text, "empty last age", broods=broods)
    borrowed = fit.maturation_assumed & tags.returned & ~(tags.newest | tags.lost | tags.unknown)
    for age in np.flatnonzero(borrowed.any(0)):
        broods = tags.broods[borrowed[:, age]]
        text = (
            f"No fish of {name_broods(broods)} are known to have outlived the ocean fisheries at "
            f"age {tags.ages[age]}, so maturation at that age is the mean of complete broods (or "
            "1, if none has a rate)."
        )
        yield Notice(text, "maturation assumed", broods=broods)


def _few_spawners(fit: Cohorts) -> Iterator[Notice]:
    """Where tags are so few that a lack of spawners could be chance."""
    tags = fit.tags
    gaps = tags.escapement_gaps & ~tags.lost & ~tags.withheld[:, None]
    if gaps.any():
        text = (
            f"No tags were recovered in the escapement in {spans(tags.years[gaps])}. If it was not "
            "sampled, exploitation is overstated, and survival and maturation are biased, for "
            f"{name_broods(tags.broods[gaps.any(-1)])} and in the means."
        )
        yield Notice(text, NO_ESCAPEMENT, "caution", years=tags.years[gaps])
    escaped = total(fit.landed, tags.escapement).any(-1)
    if len(broods := tags.broods[tags.sound & ~escaped]):
        text = (
            f"No tags of {name_broods(broods)} were recovered in the escapement, so exploitation "
            "is not given. If it was not sampled, survival is understated."
        )
        yield Notice(text, NO_ESCAPEMENT, "withheld", broods=broods)


def _not_given(fit: Cohorts) -> Iterator[Notice]:
    tags = fit.tags
    if len(broods := tags.broods[~fit.projectable & ~tags.withheld]):
        text = (
            f"The fish still at sea cannot be projected for {name_broods(broods)}, "
            "for want of mature fish at the latest age. Cohort sizes there are minimums, "
            "maturation rates are maximums, and survival and exploitation are not given."
        )
        yield Notice(text, "not projected", broods=broods)
    if len(broods := tags.broods[np.isnan(tags.tagged)]):
        text = (
            f"The tagged release is not known for {name_broods(broods)}, so survival is not given."
        )
        yield Notice(text, "release not known", table="releases", broods=broods)
    if len(broods := tags.broods[fit.cohort[:, 0] > tags.tagged]):
        text = (
            f"The cohort exceeds the tagged release for {name_broods(broods)}: the release, the "
            "recoveries or the projection must be wrong, and survival is withheld. Give the number "
            "tagged in fish, not thousands."
        )
        yield Notice(text, "cohort above release", "withheld", table="releases", broods=broods)
