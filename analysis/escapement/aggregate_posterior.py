"""The Bayesian aggregate escapement of Korman et al. (2011), Table 2, drawn without a chain.

The posterior splits into independent blocks: the aggregate's catch, the tags caught at each age,
and the tags in each stratum of the return. Each block is drawn directly.

The report's uniform priors make the posterior mean run high. The corrected form has the same
likelihood, with the priors under which the mean of each factor of the ratio is unbiased.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from analysis.errors import InputError
from analysis.escapement.aggregate import AggregateData, FisheryStratum, ReturnStratum

_VAGUE = 0.01  # a prior count that adds next to nothing, as in equation 3.2
_TAIL = 1e-12  # probability left off the end of a tabulated distribution


@dataclass(frozen=True)
class BayesianAggregate:
    """Independent posterior draws, shaped (draws, ages)."""

    draws: np.ndarray
    # The posterior mean at each age over the mean if the priors' upper bounds were doubled.
    bound_ratio: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.draws.sum(axis=1)


def bayesian_aggregate(
    data: AggregateData,
    rng: np.random.Generator,
    draws: int = 20_000,
    bound: float = 5,
    *,
    corrected: bool = True,
) -> BayesianAggregate:
    """Draw the aggregate's return by age (equations 1.2 and 2.1-3.8).

    Args:
        data: One year's strata, with tags and fish by age.
        rng: The source of random numbers.
        draws: How many independent draws to make.
        bound: The most tags that may have been missed, as a multiple of the number expected to be
            present. Where none was recovered that would be 0, so one recovery sets the bound.
        corrected: Whether to use priors that leave the mean nearly unbiased; the bound then
            applies to the fishery alone. False gives the uniform priors of Korman et al. (2011).

    Returns:
        The aggregate's return in fish: `draws`, of shape (draws, ages), and their `total`.

    Source: Korman et al. (2011).

    >>> from analysis.escapement.aggregate import (
    ...     AggregateData, FisheryStratum, GeneticSample, ReturnStratum
    ... )
    >>> fish, no_ageing = GeneticSample.from_counts(200, 50, [50]), np.zeros((1, 1))
    >>> troll = FisheryStratum(10_000, 0.25, np.array([10]), fish)
    >>> data = AggregateData((troll,), (ReturnStratum(1, np.array([86])),), no_ageing, no_ageing)
    >>> float(bayesian_aggregate(data, np.random.default_rng(1)).total.mean().round(-2))
    5000.0
    """
    if bound < 1:
        raise InputError("The prior's upper bound must be at least 1 times the expected tags.")
    caught, returns = _tag_posteriors(data, bound, corrected)
    ratio = sum(block.draw(rng, draws) for block in returns) / np.array(
        [_draw(rng, chance, draws) + m for chance, m in zip(caught, data.fishery_tags, strict=True)]
    )
    wider = _mean_ratio(data, *_tag_posteriors(data, 2 * bound, corrected))
    catch = _draw_catch(data, rng, draws, _VAGUE if corrected else 1)
    return BayesianAggregate((catch * ratio).T, _mean_ratio(data, caught, returns) / wider)


def _draw(rng: np.random.Generator, chance: np.ndarray, draws: int) -> np.ndarray:
    """Draws of 0, 1, 2, ... with the given probabilities."""
    values = np.repeat(np.arange(len(chance)), rng.multinomial(draws, chance / chance.sum()))
    rng.shuffle(values)
    return values


def _dirichlet(rng: np.random.Generator, weights: np.ndarray, draws: int) -> np.ndarray:
    """Shares shaped (classes, draws). Weights may be zero, and may differ from draw to draw."""
    gammas = np.array([rng.standard_gamma(weight, draws) for weight in weights])
    # A weight of 0.01 can underflow in every class at once.
    gammas += np.finfo(float).tiny
    return gammas / gammas.sum(axis=0)


def _draw_assigned(rng: np.random.Generator, fish: np.ndarray, draws: int) -> np.ndarray | int:
    """How many of these fish belong to the aggregate: the sum of equation 2.1."""
    certain, doubtful = int((fish == 1).sum()), fish[(fish > 0) & (fish < 1)]
    if not len(doubtful):
        return certain
    return certain + _draw(rng, reduce(np.convolve, np.c_[1 - doubtful, doubtful]), draws)


def _draw_catch(
    data: AggregateData, rng: np.random.Generator, draws: int, prior: float
) -> np.ndarray:
    """The aggregate's catch by true age (equations 2.1-2.5 and 3.1-3.3).

    `prior` is the count that the genetic share's beta prior adds to members and to others.
    """
    ages = len(data.ageing)
    by_scale = np.zeros((ages, draws))
    for stratum in data.fishery:
        sample = stratum.genetics
        assigned = np.array(
            np.broadcast_arrays(*(_draw_assigned(rng, fish, draws) for fish in sample.classes))
        )
        members = assigned.sum(axis=0)
        share = rng.beta(prior + members, prior + sample.genotyped - members, draws)
        by_scale += stratum.catch * share * _dirichlet(rng, assigned[:-1] + _VAGUE, draws)
    expected = np.zeros((ages, draws))
    for age, counts in enumerate(data.ageing + data.ageing_prior):
        if counts.any():
            expected += by_scale[age] * _dirichlet(rng, counts, draws)
        else:
            expected[age] += by_scale[age]
    # The strata's Poisson catches add up to one Poisson.
    return rng.poisson(expected)


def _missed_chance(found: int, rate: float, most: int) -> np.ndarray:
    """The binomial likelihood of 0 to `most` missed tags, scaled to a negative binomial."""
    if rate == 1:
        return np.ones(1)
    mean = (found + 1) * (1 - rate) / rate
    missed = np.arange(min(most, int(mean + 10 * np.sqrt(mean / rate) + 30 / rate)) + 1)
    ways = -np.log(found + missed + 1) - special.betaln(found + 1, missed + 1)
    return np.exp(ways + (found + 1) * np.log(rate) + missed * np.log1p(-rate))


def _at_least_one(chance: np.ndarray) -> np.ndarray:
    """Apply the priors' lower bound of one missed tag, unless sampling was complete."""
    if len(chance) > 1:
        chance = np.r_[0, chance[1:]]
    return chance / chance.sum()


def _missed_in_fishery(
    fishery: tuple[FisheryStratum, ...], age: int, bound: float, corrected: bool
) -> np.ndarray:
    """Posterior of the tags missed at one age in the whole fishery (equations 2.6 and 3.6).

    The uniform prior is on the total, and every way of dividing a total among strata is equally
    likely. A uniform prior on each stratum would add tags with every stratum. The corrected prior
    is in proportion to the total, which turns the mean of its inverse from f/m to f/(m + 1 - f).
    """
    found = np.array([stratum.tags[age] for stratum in fishery])
    rates = np.array([stratum.sampling_rate for stratum in fishery])
    most = int(np.ceil(bound * ((found / rates).sum() or 1 / rates.mean())))
    chance = np.ones(1)
    for m, rate in zip(found, rates, strict=True):
        chance = np.convolve(chance, _missed_chance(m, rate, most))[: most + 1]
    total = found.sum() + np.arange(len(chance))
    divisions = special.gammaln(total + len(fishery)) - special.gammaln(total + 1)
    if len(chance) == 1 and not found.any():
        return np.array([0.0, 1.0])  # the ratio needs one tag, even after a complete census
    chance *= np.exp(divisions[0] - divisions)
    return chance * total / (chance @ total) if corrected else _at_least_one(chance)


@dataclass(frozen=True)
class _CorrectedReturn:
    """Tags in a return stratum, under a prior in inverse proportion to their number.

    Its mean is the tags found over the sampling rate, with Chapman's form for estimated shares.
    """

    stratum: ReturnStratum
    prior: np.ndarray  # by age, the part of a tag that is taken as found

    def mean(self) -> np.ndarray:
        return (self.stratum.tags + self.prior) / self.stratum.chapman().rate - self.prior

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        rate = np.full(draws, float(self.stratum.sampling_rate))
        for k, n in self.stratum.estimated_shares:
            rate *= rng.beta(k + 2, n - k, draws) if k < n else 1
        found = self.stratum.tags[:, None]
        # A negative binomial, drawn so as to allow a size of zero.
        return found + rng.poisson(rng.gamma(found + self.prior[:, None], 1 / rate - 1))


@dataclass(frozen=True)
class _KnownRate:
    """Tags in a return stratum of known sampling rate (equations 2.7b, 2.10, 3.7 and 3.8)."""

    found: np.ndarray
    missed: list[np.ndarray]

    def mean(self) -> np.ndarray:
        return self.found + np.array([chance @ np.arange(len(chance)) for chance in self.missed])

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        return self.found[:, None] + np.array([_draw(rng, p, draws) for p in self.missed])


@dataclass(frozen=True)
class _EstimatedRate:
    """Tags in a stratum whose sampling rate is estimated (equations 2.7a-2.9, 3.4, 3.5, 3.7).

    The ages share the rate, and their recoveries inform it. So the rate is drawn first, from a
    fine grid with the missed tags summed out, and then each age's missed tags.
    """

    found: np.ndarray
    most: np.ndarray
    rates: np.ndarray
    prior: np.ndarray

    def _within_bounds(self) -> np.ndarray:
        size, most = self.found[:, None] + 1, self.most[:, None]
        inside = special.betainc(size, most + 1, self.rates) - self.rates**size
        return inside.clip(min=np.finfo(float).tiny)

    def _posterior(self) -> np.ndarray:
        chance = self.prior * (self._within_bounds() / self.rates).prod(axis=0)
        return chance / chance.sum()

    def mean(self) -> np.ndarray:
        size, most = self.found[:, None] + 1, self.most[:, None]
        partial = size * (1 / self.rates - 1) * special.betainc(size + 1, most, self.rates)
        return self.found + (partial / self._within_bounds()) @ self._posterior()

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        rates = self.rates[_draw(rng, self._posterior(), draws)]
        ages = zip(self.found, self.most, strict=True)
        return np.array([m + _draw_missed(rng, m, rates, most) for m, most in ages])


def _draw_missed(rng: np.random.Generator, found: int, rates: np.ndarray, most: int) -> np.ndarray:
    """Negative binomial draws held between 1 and `most`, one for each rate."""
    missed = rng.negative_binomial(found + 1, rates)
    outside = np.flatnonzero((missed < 1) | (missed > most))
    for _ in range(10):
        again = rng.negative_binomial(found + 1, rates[outside])
        missed[outside] = again
        outside = outside[(again < 1) | (again > most)]
    # Inversion is slow, but settles the few draws that rejection would take long over.
    rate = rates[outside]
    level = rng.uniform(rate ** (found + 1), special.betainc(found + 1, most + 1, rate))
    missed[outside] = np.ceil(special.nbdtrik(level, found + 1, rate)).clip(1, most)
    return missed


def _share_grid(shares: tuple[tuple[int, int], ...]) -> tuple[np.ndarray, np.ndarray]:
    """Values and probabilities of a product of beta-distributed shares, even in the logarithm."""
    shapes = [(k + 1, n - k + 1) for k, n in shares]
    variance = sum(special.polygamma(1, a) - special.polygamma(1, a + b) for a, b in shapes)
    step = np.sqrt(variance) / 15
    top, chance = 0.0, np.ones(1)
    for a, b in shapes:
        low, high = np.log(special.betaincinv(a, b, [_TAIL, 1 - _TAIL]))
        cells = np.arange(np.ceil((high - low) / step) + 1)
        # Centre the top cell on the share itself when all of it falls in that one cell.
        top += high - min(step, high - low) / 2
        masses = -np.diff(special.betainc(a, b, np.exp(high - step * cells)))
        chance = np.convolve(chance, masses)
    return np.exp(top - step * np.arange(len(chance))), chance


def _return_posterior(stratum: ReturnStratum, bound: float) -> _KnownRate | _EstimatedRate:
    found = stratum.tags
    most = np.ceil(bound * np.maximum(found, 1) / stratum.rate).astype(int)
    if stratum.estimated_shares:
        shares, prior = _share_grid(stratum.estimated_shares)
        return _EstimatedRate(found, most, stratum.sampling_rate * shares, prior)
    chances = (_missed_chance(m, stratum.rate, top) for m, top in zip(found, most, strict=True))
    return _KnownRate(found, [_at_least_one(chance) for chance in chances])


_Return = _CorrectedReturn | _KnownRate | _EstimatedRate


def _tag_posteriors(
    data: AggregateData, bound: float, corrected: bool
) -> tuple[list[np.ndarray], list[_Return]]:
    ages = range(len(data.ageing))
    caught = [_missed_in_fishery(data.fishery, age, bound, corrected) for age in ages]
    if not corrected:
        return caught, [_return_posterior(stratum, bound) for stratum in data.returns]
    # Finding no tag does not prove that there was none: the strata share Jeffreys' half a tag.
    prior = (data.return_tags == 0) * 0.5 / len(data.returns)
    return caught, [_CorrectedReturn(stratum, prior) for stratum in data.returns]


def _mean_ratio(
    data: AggregateData, caught: list[np.ndarray], returns: list[_Return]
) -> np.ndarray:
    """The exact posterior mean of tags returned over tags caught."""
    inverse = [
        chance @ (1 / np.maximum(found + np.arange(len(chance)), 1))
        for chance, found in zip(caught, data.fishery_tags, strict=True)
    ]
    return sum(block.mean() for block in returns) * np.array(inverse)
