"""Backward cohort reconstruction and its rates: Vélez-Espino et al. (2011), equations 9-15."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis import guards
from analysis.cohort.arrays import Array, Integers, Mask, Recoveries, ratio, total
from analysis.cohort.assumptions import assumptions
from analysis.cohort.gaps import certain_gaps
from analysis.cohort.incidental import IncidentalModel, IncidentalMortality
from analysis.errors import InputError, Unavailable

AGE_RATES = ("cohort", "maturation_rate", "aeq", "ocean_exploitation_rate", "terminal_harvest_rate")
BROOD_RATES = (
    "survival",
    "exploitation_rate",
    "ocean_exploitation_rate",
    "landed_exploitation_rate",
    "incidental_exploitation_rate",
)
_MOST_ITERATIONS = 500


def cohort_sizes(removals: Array, survival: Array) -> Array:
    """Fish alive at the start of each age, before natural mortality.

    Equation 12. `removals` are all the fish that leave the cohort at an age other than by natural
    death. Age is the last axis; leading axes (draws, broods) broadcast.
    """
    removals = np.asarray(removals, dtype=float)
    guards.amounts(removals, "Removals")
    guards.survival_by_age(survival, removals.shape[-1])
    cohort = np.empty(removals.shape)
    older = 0.0
    for age in reversed(range(len(survival))):
        older = cohort[..., age] = (removals[..., age] + older) / survival[age]
    return cohort


def adult_equivalents(maturation: Array, survival: Array) -> Array:
    """Chance that a fish of each age would reach the river if nobody fished.

    Equation 10. Age is the last axis; leading axes (draws, broods) broadcast.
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
        return (*gaps, *self.tags.notices, *rates, *assumptions(self))


def reconstruct(
    tags: Recoveries,
    natural_mortality: ArrayLike,
    incidental: IncidentalModel | None = None,
    maturation_broods: int | None = None,
    *,
    tolerance: float = 1e-12,
    projected_maturation: Array | None = None,
) -> Cohorts:
    """Reconstruct every brood from its oldest age back to its first.

    `natural_mortality` is the share of each age that dies before fishing. With an `incidental`
    model, cohorts and incidental mortality are iterated from zero until no cohort changes by more
    than the share `tolerance`; without one, the mortality given with the recoveries is used.
    Incomplete broods are projected with the mean maturation of the last `maturation_broods`
    complete broods (default: all), or with `projected_maturation` (..., brood, age) if given.

    A brood whose recoveries are missing or impossible (see `certain_gaps`) is withheld: its results
    are NaN, it enters no other brood's, and `notices` says why.
    """
    mortality = np.asarray(natural_mortality, dtype=float)
    if mortality.shape != tags.ages.shape or not ((mortality >= 0) & (mortality < 1)).all():
        raise InputError(
            f"Natural mortality needs one rate, from 0 to below 1, for each of the "
            f"{len(tags.ages)} ages."
        )
    if maturation_broods is not None and (maturation_broods < 1 or maturation_broods % 1):
        raise InputError("Mean maturation needs a whole number of broods, and at least one.")
    if not 0 < tolerance < 1:
        raise InputError("The tolerance must be above 0 and below 1.")
    if projected_maturation is not None:
        guards.amounts(projected_maturation, "Projected maturation rates", 1)
    if tags.gaps is None:
        tags = tags.with_gaps(*certain_gaps(tags))
    if incidental is not None:
        incidental = incidental.for_tags(tags)
    if not tags.complete.any():
        raise Unavailable(
            f"no tagged brood had reached age {tags.ages[-1]} by {tags.last_year}, and incomplete "
            "broods need the maturation rates of a complete one"
        )
    if not tags.estimated[..., tags.escapement].any():
        raise Unavailable("no tags were recovered in the escapement")
    if not tags.sound.any():
        causes = dict.fromkeys(gap.notice.check for gap in tags.gaps or () if gap.withheld)
        raise Unavailable(f"every complete brood is withheld ({'; '.join(causes)})")

    def step(parts: IncidentalMortality | None, deaths: Array) -> Cohorts:
        sizes = _work_backwards(
            tags, deaths, 1 - mortality, maturation_broods, projected_maturation
        )
        return Cohorts(tags, mortality, maturation_broods, incidental, parts, deaths, *sizes)

    if incidental is None:
        return _withhold(step(None, tags.incidental))
    fit = step(None, np.zeros_like(tags.estimated))
    for _ in range(_MOST_ITERATIONS):
        parts = incidental.mortality(tags.estimated, fit.at_sea, fit.terminal_run)
        previous, fit = fit, step(parts, parts.total)
        if np.allclose(fit.cohort, previous.cohort, rtol=tolerance, atol=0):
            return _withhold(fit)
    raise Unavailable(
        "cohorts and incidental mortality did not settle; the non-retention rates may imply "
        "more deaths than there are fish"
    )


def _withhold(fit: Cohorts) -> Cohorts:
    def blank(fish: Array) -> Array:
        return np.where(fit.tags.withheld[:, None], np.nan, fish)

    if fit.components:
        rows = fit.tags.withheld[:, None, None]
        parts = (np.where(rows, np.nan, fish) for fish in vars(fit.components).values())
        fit = replace(fit, components=IncidentalMortality(*parts))
    return replace(
        fit,
        cohort=blank(fit.cohort),
        terminal_run=blank(fit.terminal_run),
        still_at_sea=blank(fit.still_at_sea),
    )


def _work_backwards(
    tags: Recoveries,
    incidental: Array,
    survival: Array,
    maturation_broods: int | None,
    projected: Array | None,
) -> tuple[Array, Array, Array, Array, Mask]:
    """Cohort, terminal run, fish still at sea, maturation, and where maturation is assumed."""
    deaths = tags.estimated + incidental
    removals = deaths.sum(-1)
    run = total(deaths, tags.terminal | tags.escapement)
    own = np.where(tags.lost, np.nan, _maturation(run, cohort_sizes(removals, survival)))
    mean = _mean_maturation(own[..., tags.sound, :], maturation_broods)
    if projected is not None:
        mean = np.where(tags.complete[:, None], mean, projected)
    # Equation 13: the run is the mature share of the fish that the ocean fisheries left.
    still_at_sea = tags.newest * run * ratio(1 - mean, mean, 0)
    cohort = cohort_sizes(removals + still_at_sea, survival)
    own = _maturation(run, cohort)
    assumed = np.isnan(own) | tags.newest | ~tags.returned | tags.lost | tags.unknown
    return cohort, run, still_at_sea, np.where(assumed, mean, own), assumed


def _maturation(run: Array, cohort: Array) -> Array:
    """Mature share of the fish that ocean fisheries left: NaN for none, 1 at the last age."""
    rate = np.ones(run.shape)
    rate[..., :-1] = ratio(run[..., :-1], run[..., :-1] + cohort[..., 1:])
    return rate


def _mean_maturation(complete: Array, broods: int | None) -> Array:
    """Mean by age over the latest broods that had fish of that age; 1 if none ever had."""
    known = ~np.isnan(complete)
    if broods is not None:
        known &= np.flip(np.flip(known, -2).cumsum(-2), -2) <= broods
    sums = np.where(known, complete, 0).sum(-2, keepdims=True)
    return ratio(sums, known.sum(-2, keepdims=True), 1)
