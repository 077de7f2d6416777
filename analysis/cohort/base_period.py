"""Base-period tag recoveries by the four options of Vélez-Espino et al. (2011), Appendix G."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from analysis import guards
from analysis.arrays import Array, Integers, Mask
from analysis.cohort.arrays import KINDS, Recoveries, ratio, total
from analysis.cohort.reconstruction import Cohorts, cohort_sizes
from analysis.errors import InputError, Unavailable
from analysis.words import name_broods, spans

_MOST_ITERATIONS = 100


@dataclass(frozen=True)
class PooledBroods:
    """Several broods added into one. Arrays are (age, fishery), escapement and strays included."""

    broods: tuple[int, ...]
    ages: Integers
    fisheries: tuple[str, ...]
    kinds: NDArray[np.str_]
    tagged: float  # NaN where a release is not known
    landed: Array
    incidental: Array

    def deaths(self, *kinds: str) -> Array:
        """Fish by age, landed or not, in fisheries of the given kinds."""
        for kind in kinds:
            guards.one_of("A fishery's kind", kind, KINDS)
        return total(self.landed + self.incidental, np.isin(self.kinds, kinds))


def pool_broods(
    tags: Recoveries, broods: Sequence[int], incidental: Array | None = None
) -> PooledBroods:
    """Add up complete broods, so that each counts in proportion to its tagged fish."""
    chosen = _choose(tags, broods)
    deaths = tags.incidental if incidental is None else incidental
    return PooledBroods(
        broods=tuple(tags.broods[chosen].tolist()),
        ages=tags.ages,
        fisheries=tags.fisheries,
        kinds=tags.kinds,
        tagged=float(tags.tagged[chosen].sum()),
        landed=tags.estimated[chosen].sum(0),
        incidental=deaths[chosen].sum(0),
    )


def nearest_broods(tags: Recoveries, brood: float, count: int = 3) -> list[int]:
    """The complete broods closest to a year, of those whose escapement was sampled."""
    sampled = total(tags.estimated, tags.escapement).any(-1) & ~tags.escapement_gaps.any(-1)
    broods = tags.broods[tags.sound & sampled].tolist()
    if not broods:
        raise Unavailable("no complete brood has tags in the escapement at all its main ages")
    return sorted(sorted(broods, key=lambda year: abs(year - brood))[:count])


def escapement_from_maturation(
    pooled: PooledBroods, maturation: ArrayLike, last_rate: float, survival: Array
) -> Array:
    """Option 1: escapement by age from maturation rates and the last age's exploitation rate.

    `maturation` covers every age but the last. Where terminal deaths alone exceed the run that the
    rate implies, escapement is zero. The last age's escapement and catch are both divided by its
    survival, as the appendix's text says; its printed code lacks the brackets.
    """
    rates = np.asarray(maturation, dtype=float)
    if rates.shape != (len(pooled.ages) - 1,) or not ((rates >= 0) & (rates < 1)).all():
        raise InputError("Give a maturation rate, from 0 to below 1, for every age but the last.")
    guards.survival_by_age(survival, len(pooled.ages))
    catch = pooled.deaths("ocean", "terminal")
    if catch[-1] == 0:
        raise Unavailable(f"no tags were caught at age {pooled.ages[-1]}, where it has to start")
    terminal, gone = pooled.deaths("terminal"), catch + pooled.deaths("stray")
    escapement = np.zeros(len(pooled.ages))
    escapement[-1] = _escaping(catch[-1], last_rate)
    older = (gone[-1] + escapement[-1]) / survival[-1]
    for age in reversed(range(len(rates))):
        escapement[age] = max(older * rates[age] / (1 - rates[age]) - terminal[age], 0)
        older = (older + gone[age] + escapement[age]) / survival[age]
    return escapement


def escapement_from_exploitation(pooled: PooledBroods, rates: ArrayLike) -> Array:
    """Option 3: escapement by age, each rate being catch over catch plus escapement."""
    if np.shape(rates) != pooled.ages.shape:
        raise InputError("Give an exploitation rate for every age.")
    return _escaping(pooled.deaths("ocean", "terminal"), rates)


def _escaping(catch: ArrayLike, rate: ArrayLike) -> Array:
    rate = np.asarray(rate, dtype=float)
    if not ((rate > 0) & (rate <= 1)).all():
        raise InputError("An exploitation rate must be above 0 and at most 1.")
    return np.asarray(catch) * (1 - rate) / rate


def enter_escapement(
    tags: Recoveries,
    broods: Sequence[int],
    escapement: Callable[[PooledBroods], Array],
    analyse: Callable[[Recoveries], Cohorts],
) -> PooledBroods:
    """Options 1 to 3: pool the broods with `escapement` by age in place of their own.

    Incidental mortality depends on the cohort sizes and so on the escapement, which may in turn
    depend on it. The stock is therefore analysed afresh until the escapement settles.
    """
    tags = tags.with_spawners_for(broods)
    chosen = _choose(tags, broods)
    if not tags.escapement.any():
        raise Unavailable("the fisheries table has no row of the kind escapement")
    column = int(tags.escapement[0].argmax())
    # The split among broods matters only to incidental mortality.
    own = total(tags.estimated[chosen], tags.escapement)
    size = tags.estimated[chosen].sum((1, 2))
    shares = np.where(own.sum(0) > 0, ratio(own, own.sum(0), 0), size[:, None] / size.sum())
    estimated = np.where(chosen[:, None, None] & tags.escapement, 0, tags.estimated)
    entered = escapement(pool_broods(tags, broods))
    for _ in range(_MOST_ITERATIONS):
        guards.amounts(entered, "Entered escapements")
        if not entered.any():
            raise Unavailable("it gives no escapement at any age")
        estimated[chosen, :, column] = shares * entered
        fit = analyse(replace(tags, estimated=estimated))
        pooled = pool_broods(fit.tags, broods, fit.incidental)
        previous, entered = entered, escapement(pooled)
        if np.allclose(entered, previous, rtol=1e-10, atol=0):
            return pooled
    raise Unavailable("escapement and incidental mortality did not settle")


def indices_from_harvest_rates(rates: pd.DataFrame, base_years: tuple[int, int]) -> pd.DataFrame:
    """Each fishery's harvest rate over its mean in the base period.

    `rates` has the columns fishery, year and harvest_rate; the result has index as well.
    """
    guards.has_columns(rates, "of harvest rates", "fishery", "year", "harvest_rate")
    guards.column_amounts(rates, "of harvest rates", "harvest_rate", most=1)
    guards.no_repeats(rates, "of harvest rates", "fishery", "year")
    if not (base := range(base_years[0], base_years[1] + 1)):
        raise InputError("The base period must be given as its first year, then its last.")
    means = {}
    for fishery, rows in rates.groupby("fishery"):
        if missing := set(base) - set(rows["year"]):
            raise Unavailable(f"{fishery} has no harvest rate for the base year {spans(missing)}")
        means[fishery] = rows.loc[rows["year"].isin(base), "harvest_rate"].mean()
        if means[fishery] == 0:
            # Nothing was caught then, so every later catch scales to nothing.
            means[fishery] = np.nan
    index = (rates["harvest_rate"] / rates["fishery"].map(means).astype(float)).fillna(np.inf)
    return rates.assign(index=index)


def out_of_base(fit: Cohorts, broods: Sequence[int], indices: pd.DataFrame) -> PooledBroods:
    """Option 4: what later broods would have yielded under the fishing of the base period.

    Each ocean exploitation rate and terminal harvest rate is divided by that fishery's index for
    the year (`indices`: fishery, year, index). Each brood is then run forward from its first age
    with its own maturation rates. A fishery that has no indices keeps its rates.
    """
    tags, chosen = fit.tags, _choose(fit.tags, broods)
    in_run = tags.terminal | tags.escapement
    exposed = np.where(in_run, fit.terminal_run[..., None], fit.at_sea[..., None])[chosen]
    scale = _indices(fit, chosen, indices)
    landed, incidental = (
        ratio(fish[chosen], exposed, 0) / scale for fish in (fit.landed, fit.incidental)
    )
    killed = landed + incidental
    ocean, terminal = total(killed, tags.ocean), total(killed, tags.terminal)
    if (impossible := (ocean > 1 + 1e-9) | (terminal > 1 + 1e-9)).any():
        raise Unavailable(
            f"the indices for {spans(tags.years[chosen][impossible])} would have the fisheries "
            "take more fish than there were"
        )
    # Strays stay the same share of the fish that the ocean fisheries leave.
    left_then = 1 - np.nan_to_num(fit.age_exploitation_rate[chosen])
    straying = ratio(1 - ocean, left_then, 1)[..., None]
    landed, incidental = (np.where(tags.stray, r * straying, r) for r in (landed, incidental))
    left = np.maximum(1 - total(landed + incidental, ~in_run), 0)
    maturation, survival = fit.maturation_rate[chosen], 1 - fit.natural_mortality
    staying = np.cumprod(survival * left * (1 - maturation), axis=1)
    at_sea = fit.cohort[chosen, :1] * survival * np.insert(staying[:, :-1], 0, 1, axis=1)
    run = at_sea * left * maturation
    exposed = np.where(in_run, run[..., None], at_sea[..., None])
    landed, incidental = (np.where(tags.escapement, 0, r * exposed) for r in (landed, incidental))
    landed[..., tags.escapement[0].argmax()] = run * np.maximum(1 - terminal, 0)
    return replace(pool_broods(tags, broods), landed=landed.sum(0), incidental=incidental.sum(0))


def _indices(fit: Cohorts, chosen: Mask, indices: pd.DataFrame) -> Array:
    """The index for each brood, age and fishery."""
    guards.has_columns(indices, "of indices", "fishery", "year", "index")
    guards.no_repeats(indices, "of indices", "fishery", "year")
    # An index is infinite for a fishery that took nothing in the base period.
    guards.amounts(indices["index"].replace(np.inf, 1), "Indices")
    tags, years = fit.tags, fit.tags.years[chosen]
    scale = np.ones(fit.landed[chosen].shape)
    fishing = (tags.ocean | tags.terminal)[0]
    for fishery, rows in indices.groupby("fishery"):
        if fishery not in np.array(tags.fisheries)[fishing]:
            raise Unavailable(f"{fishery} has indices, but is not an ocean or terminal fishery")
        column = tags.fisheries.index(str(fishery))
        index = rows.set_index("year")["index"].reindex(years.ravel()).to_numpy(float)
        index = index.reshape(years.shape)
        if (closed := index == 0).any():
            raise Unavailable(
                f"{fishery} has an index of zero in {spans(years[closed])}, and a closed fishery "
                "cannot be scaled up to the base period"
            )
        died = (fit.landed + fit.incidental)[chosen, :, column] > 0
        if (missing := died & np.isnan(index)).any():
            raise Unavailable(f"{fishery} has no index for {spans(years[missing])}")
        scale[..., column] = np.where(died, index, 1)
    return scale


def pooled_cohort(pooled: PooledBroods, survival: Array) -> tuple[Array, Array]:
    """Cohort size before natural mortality, and maturation (1 where no fish are left), by age."""
    cohort = cohort_sizes((pooled.landed + pooled.incidental).sum(-1), survival)
    run = pooled.deaths("terminal", "escapement")
    return cohort, ratio(run, run + np.append(cohort[1:], 0), 1)


def _choose(tags: Recoveries, broods: Sequence[int]) -> Mask:
    if not len(broods):
        raise InputError("Name at least one brood to pool.")
    if absent := set(broods) - set(tags.broods):
        raise Unavailable(f"there are no recoveries by age and fishery for {name_broods(absent)}")
    if young := set(broods) - set(tags.broods[tags.complete]):
        raise Unavailable(f"{name_broods(young)} had not reached the last age by {tags.last_year}")
    if withheld := set(broods) & set(tags.broods[tags.withheld]):
        raise Unavailable(f"the rates of {name_broods(withheld)} are withheld")
    return np.isin(tags.broods, broods)
