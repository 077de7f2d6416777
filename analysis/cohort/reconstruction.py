"""Backward cohort reconstruction: Vélez-Espino et al. (2011), equations 9-15."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis import guards
from analysis.arrays import Array, Mask
from analysis.cohort.arrays import Recoveries, ratio, total
from analysis.cohort.cohorts import AGE_RATES, BROOD_RATES, Cohorts, adult_equivalents
from analysis.cohort.gaps import certain_gaps
from analysis.cohort.incidental import IncidentalModel, IncidentalMortality
from analysis.errors import InputError, Unavailable

__all__ = [
    "AGE_RATES",
    "BROOD_RATES",
    "Cohorts",
    "adult_equivalents",
    "cohort_sizes",
    "reconstruct",
]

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

    A brood whose recoveries are missing or impossible (see `certain_gaps`) is withheld: its results
    are NaN, it enters no other brood's, and `notices` says why.

    Args:
        tags: From `tabulate`.
        natural_mortality: The share of each age that dies before fishing, shape (ages,).
        incidental: From `incidental_model`. Cohorts and incidental mortality are then iterated from
            zero. Without it, the mortality given with the recoveries is used.
        maturation_broods: How many of the last complete broods lend their mean maturation to the
            incomplete ones. By default, all.
        tolerance: The iteration ends when no cohort changes by more than this share.
        projected_maturation: Rates to use in place of that mean, shape (..., broods, ages).

    Returns:
        Cohorts in tagged fish, and their rates as proportions. `by_brood()`, `by_age()` and
        `by_fishery()` give them as tables.

    Source: Vélez-Espino et al. (2011), equations 9-15.

    >>> from analysis.cohort.recoveries import tabulate
    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> found = fisheries.assign(brood_year=2015, age=[3, 4], estimated=[25, 36])
    >>> fit = reconstruct(tabulate(found, fisheries, ages=[3, 4], last_year=2019), [0.3, 0.2])
    >>> fit.by_age()["cohort"].round().tolist()  # 36 / 0.8 at age 4, and (45 + 25) / 0.7 at age 3
    [100.0, 45.0]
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
