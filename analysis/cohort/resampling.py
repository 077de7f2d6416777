"""Sampling error of tag recoveries and escapement, carried through the cohort analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis import guards
from analysis.arrays import Array, Integers, Mask
from analysis.cohort.arrays import Recoveries, ratio, total
from analysis.cohort.notices import Notice, fish_count
from analysis.cohort.reconstruction import AGE_RATES, Cohorts, reconstruct
from analysis.errors import InputError, Unavailable
from analysis.words import name_broods, spans

_BY_AGE = ("cohort", "maturation_rate", "aeq", "age_exploitation_rate", "terminal_harvest_rate")
_BY_BROOD = ("survival", "exploitation_rate", "ocean_exploitation_rate")
# A brood gets no interval if more than this share of its recoveries cannot be resampled.
_MOST_UNSAMPLED = 0.1
# Draws are reconstructed together, in blocks of about this many cells so that memory stays flat.
_BLOCK_CELLS = 250_000


@dataclass(frozen=True)
class Draws:
    """Resampled results: (draw, brood, age) or (draw, brood), NaN where there is no estimate."""

    broods: Integers
    ages: Integers
    resampled: Mask  # (brood,): whether enough of its sampling is known to give an interval
    years: Integers
    escapement_error: Array  # (draw, year): the factor on that year's escapement recoveries
    cohort: Array
    maturation_rate: Array
    aeq: Array
    age_exploitation_rate: Array
    terminal_harvest_rate: Array
    survival: Array
    exploitation_rate: Array
    ocean_exploitation_rate: Array
    notices: tuple[str, ...]

    def limits(self, quantity: str, level: float = 0.9) -> Array:
        """Lower and upper percentile limits, along a new first axis."""
        guards.one_of("The quantity", quantity, (*_BY_AGE, *_BY_BROOD))
        guards.interval_level(level)
        return np.quantile(getattr(self, quantity), [(1 - level) / 2, (1 + level) / 2], axis=0)


@dataclass(frozen=True)
class Intervals:
    """The tables of `Cohorts`, with NAME_lower and NAME_upper beside each resampled rate."""

    level: float
    by_age: pd.DataFrame
    by_brood: pd.DataFrame

    @property
    def usual_width(self) -> float | None:
        """Of the interval of total exploitation: the median over complete broods."""
        return self.precision().set_index("rate")["width"].get("exploitation_rate")

    def precision(self) -> pd.DataFrame:
        """Over complete broods: each rate's median, and the median and greatest interval width."""
        broods = self.by_brood[self.by_brood["complete"]]
        ages = self.by_age[
            self.by_age["complete"] & (self.by_age["age"] < self.by_age["age"].max())
        ]
        parts = [(name, np.nan, broods) for name in _BY_BROOD]
        parts += [("maturation_rate", age, rows) for age, rows in ages.groupby("age")]
        summary = []
        for name, age, rows in parts:
            width = (rows[f"{name}_upper"] - rows[f"{name}_lower"]).dropna()
            if len(width):
                median = rows.loc[width.index, name].median()
                summary.append((name, age, len(width), median, width.median(), width.max()))
        return pd.DataFrame(summary, columns=["rate", "age", "broods", "median", "width", "widest"])


def intervals(fit: Cohorts, draws: Draws, level: float = 0.9) -> Intervals:
    """Percentile intervals around the rates of a cohort analysis.

    Args:
        fit: From `reconstruct`.
        draws: From `resample`, of the same fit.
        level: The share of the draws that the limits hold.

    Returns:
        The tables `by_brood` and `by_age`, with NAME_lower and NAME_upper beside each rate.

    Source: this project's own method, around the analysis of Vélez-Espino et al. (2011).

    >>> from analysis.cohort.reconstruction import reconstruct
    >>> from analysis.cohort.recoveries import tabulate
    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> found = fisheries.assign(brood_year=2015, age=[3, 4], estimated=[25, 36], observed=[5, 18])
    >>> fit = reconstruct(tabulate(found, fisheries, ages=[3, 4], last_year=2019), [0.3, 0.2])
    >>> table = intervals(fit, resample(fit, np.random.default_rng(1))).by_brood
    >>> [round(float(table[f"exploitation_rate_{end}"][0]), 1) for end in ("lower", "upper")]
    [0.2, 0.5]
    """
    if not np.array_equal(draws.broods[:, None] + draws.ages, fit.tags.years):
        raise InputError("The draws are of other broods or ages than the analysis.")
    by_age, by_brood = fit.by_age(), fit.by_brood()
    for name, column in zip(_BY_AGE, AGE_RATES, strict=True):
        by_age = _with_limits(by_age, column, draws.limits(name, level)[:, fit.tags.returned])
    for name in _BY_BROOD:
        by_brood = _with_limits(by_brood, name, draws.limits(name, level))
    return Intervals(level, by_age, by_brood)


def _with_limits(table: pd.DataFrame, name: str, limits: Array) -> pd.DataFrame:
    # An estimate of exactly 0 or 1 lies at the edge of its draws, and is then its own limit.
    lower, upper = np.minimum(limits[0], table[name]), np.maximum(limits[1], table[name])
    return table.assign(**{f"{name}_lower": lower, f"{name}_upper": upper})


def resample(
    fit: Cohorts,
    rng: np.random.Generator,
    draws: int = 1000,
    escapement: pd.DataFrame | None = None,
) -> Draws:
    """Repeat a cohort analysis on recoveries drawn from their sampling distributions.

    The fish that were handled are certain. The rest of each estimate is gamma distributed with the
    variance of binomial sampling, so complete sampling leaves no error. Incomplete broods are
    projected with maturation that varies as it did among complete ones.

    Args:
        fit: From `reconstruct`, on recoveries that have observed counts or sampling rates.
        rng: The source of random numbers.
        draws: How many times to repeat it.
        escapement: The columns year, estimate and se (fish). It adds one lognormal error a year to
            the escapement recoveries of every brood.

    Returns:
        Each rate, with shape (draws, broods) or (draws, broods, ages).

    Source: this project's own method, around the analysis of Vélez-Espino et al. (2011).

    >>> from analysis.cohort.reconstruction import reconstruct
    >>> from analysis.cohort.recoveries import tabulate
    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> found = fisheries.assign(brood_year=2015, age=[3, 4], estimated=[25, 36], observed=[5, 18])
    >>> fit = reconstruct(tabulate(found, fisheries, ages=[3, 4], last_year=2019), [0.3, 0.2])
    >>> drawn = resample(fit, np.random.default_rng(1))
    >>> drawn.exploitation_rate.shape, round(float(drawn.exploitation_rate.std()), 1)
    ((1000, 1), 0.1)
    """
    if draws < 2:
        raise InputError("An interval needs at least two draws.")
    # Without a model of incidental mortality, only the kind of a fishery matters.
    tags = fit.tags if fit.model else fit.tags.pooled()
    resampled = tags.unsampled.sum((1, 2)) <= _MOST_UNSAMPLED * tags.estimated.sum((1, 2))
    if not resampled[~tags.withheld].any():
        raise Unavailable(
            "the recoveries have no observed counts, and no sampling rates are stated"
        )
    years = np.unique(tags.years[tags.returned])
    cv = _escapement_cv(escapement, years)
    sigma = np.sqrt(np.log1p(np.nan_to_num(cv) ** 2))
    error = rng.lognormal(-(sigma**2) / 2, sigma, (draws, len(years)))
    by_cell = error[:, np.searchsorted(years, np.minimum(tags.years, years[-1]))]

    maturation = _draw_maturation(fit, rng, draws)
    source = _with_half_tags(tags)

    blocks = np.array_split(
        range(draws), min(draws, 1 + draws * tags.estimated.size // _BLOCK_CELLS)
    )
    results = [_analyse(fit, _draw(source, rng, by_cell[b]), maturation[b]) for b in blocks]
    joined = {name: np.concatenate([each[name] for each in results]) for name in results[0]}
    for name in _BY_AGE:
        joined[name][:, ~tags.returned] = np.nan
    for values in joined.values():
        values[:, ~(resampled & fit.projectable)] = np.nan
    notices = _notices(tags, resampled, years[np.isnan(cv)], len(years))
    if not tags.complete.all() and len(fit.projecting_broods) < 2:
        text = (
            "Incomplete broods are projected from a single brood, so their intervals leave out "
            "the variation in maturation."
        )
        notices += (Notice(text, "one projecting brood", broods=tags.broods[~tags.complete]),)
    return Draws(tags.broods, tags.ages, resampled, years, error, notices=notices, **joined)


def _escapement_cv(escapement: pd.DataFrame | None, years: Integers) -> Array:
    if escapement is None or "se" not in escapement:
        return np.full(len(years), np.nan)
    guards.has_columns(escapement, "of escapement", "year", "estimate")
    guards.no_repeats(escapement, "of escapement", "year")
    guards.column_amounts(escapement, "of escapement", "estimate", "se")
    rows = escapement.set_index("year").reindex(years)
    return ratio(*(rows[name].to_numpy(float, na_value=np.nan) for name in ("se", "estimate")))


def _with_half_tags(tags: Recoveries) -> Recoveries:
    """Add the unseen fish of half a tag (Jeffreys' prior) to the escapement of each brood and age.

    Without it, an age of which no tag was seen would be certain to have had no fish.
    """
    year = tags.years - tags.years.min()
    unseen, seen = (
        np.bincount(year.ravel(), total(fish, tags.escapement).ravel())[year]
        for fish in (tags.unseen, tags.estimated - tags.unseen - tags.unsampled)
    )
    missed_per_tag = ratio(unseen, seen, 0)[..., None]
    half = missed_per_tag / 2 * tags.escapement / tags.escapement.sum(-1, keepdims=True)
    return replace(
        tags,
        estimated=tags.estimated + half,
        unseen=tags.unseen + half,
        variance=tags.variance + half * (1 + missed_per_tag),
    )


def _draw_maturation(fit: Cohorts, rng: np.random.Generator, draws: int) -> Array:
    """Beta rates (draw, brood, age) with the mean and prediction variance of complete broods."""
    tags = fit.tags
    rates = np.ones((draws, *tags.years.shape))
    for age in range(len(tags.ages) - 1):
        own = fit.maturation_rate[tags.sound & ~fit.maturation_assumed[:, age], age]
        own = own[-(fit.maturation_broods or len(own)) :]
        if len(own) < 2 or np.ptp(own) < 1e-9:
            rates[..., age] = own.mean() if len(own) else 1
            continue
        mean, variance = own.mean(), own.var(ddof=1) * (1 + 1 / len(own))
        # No beta distribution has a variance of mean * (1 - mean) or more.
        size = max(mean * (1 - mean) / variance - 1, 0.1)
        drawn = rng.beta(mean * size, (1 - mean) * size, rates.shape[:2])
        # A rate of zero would project an endless cohort.
        rates[..., age] = np.maximum(drawn, mean / 100)
    return rates


def _draw(tags: Recoveries, rng: np.random.Generator, escapement_error: Array) -> Recoveries:
    random = tags.variance > 0
    mean, variance = tags.unseen[random], tags.variance[random]
    estimated = np.repeat((tags.estimated - tags.unseen)[None], len(escapement_error), axis=0)
    estimated[:, random] += rng.gamma(
        mean**2 / variance, variance / mean, estimated[:, random].shape
    )
    estimated *= np.where(tags.escapement, escapement_error[..., None], 1)
    # Given incidental mortality keeps its proportion to the landed catch.
    incidental = tags.incidental * ratio(estimated, tags.estimated, 1)
    return replace(tags, estimated=estimated, incidental=incidental)


def _analyse(fit: Cohorts, drawn: Recoveries, maturation: Array) -> dict[str, Array]:
    # The tolerance is far inside the Monte Carlo error of any limit.
    again = reconstruct(
        drawn,
        fit.natural_mortality,
        fit.model,
        fit.maturation_broods,
        tolerance=1e-4,
        projected_maturation=maturation,
    )
    return {name: getattr(again, name) for name in (*_BY_AGE, *_BY_BROOD)}


def _notices(tags: Recoveries, resampled: Mask, no_se: Integers, years: int) -> tuple[str, ...]:
    notices = []
    if len(broods := tags.broods[~resampled & ~tags.withheld]):
        text = (
            f"There are no intervals for {name_broods(broods)}: over "
            f"{_MOST_UNSAMPLED:.0%} of the recoveries have no observed count or sampling rate."
        )
        notices.append(Notice(text, "no intervals", broods=broods))
    if fixed := tags.unsampled[resampled].sum():
        text = (
            f"Recoveries with no observed count or sampling rate ({fish_count(fixed)}) "
            "are held fixed, which narrows the intervals."
        )
        notices.append(Notice(text, "held fixed", subject="observed"))
    if len(no_se):
        when = "" if len(no_se) == years else f" for {spans(no_se)}"
        text = f"Escapement has no standard error{when}, so the intervals leave that error out."
        notices.append(Notice(text, "no standard error", table="intervals", years=no_se))
    return tuple(notices)
