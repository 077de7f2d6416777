"""Posteriors of the tags that sampling missed, in a fishery and in the return.

Equation numbers are those of Korman et al. (2011), Table 2.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.escapement.aggregate import AggregateData, FisheryStratum, ReturnStratum

_TAIL = 1e-12  # probability left off the end of a tabulated distribution


def draw_counts(rng: np.random.Generator, chance: np.ndarray, draws: int) -> np.ndarray:
    """Draws of 0, 1, 2, ... with the given probabilities."""
    values = np.repeat(np.arange(len(chance)), rng.multinomial(draws, chance / chance.sum()))
    rng.shuffle(values)
    return values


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
        return self.found[:, None] + np.array([draw_counts(rng, p, draws) for p in self.missed])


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
        rates = self.rates[draw_counts(rng, self._posterior(), draws)]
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


def tag_posteriors(
    data: AggregateData, bound: float, corrected: bool
) -> tuple[list[np.ndarray], list[_Return]]:
    ages = range(len(data.ageing))
    caught = [_missed_in_fishery(data.fishery, age, bound, corrected) for age in ages]
    if not corrected:
        return caught, [_return_posterior(stratum, bound) for stratum in data.returns]
    # Finding no tag does not prove that there was none: the strata share Jeffreys' half a tag.
    prior = (data.return_tags == 0) * 0.5 / len(data.returns)
    return caught, [_CorrectedReturn(stratum, prior) for stratum in data.returns]


def mean_ratio(data: AggregateData, caught: list[np.ndarray], returns: list[_Return]) -> np.ndarray:
    """The exact posterior mean of tags returned over tags caught."""
    inverse = [
        chance @ (1 / np.maximum(found + np.arange(len(chance)), 1))
        for chance, found in zip(caught, data.fishery_tags, strict=True)
    ]
    return sum(block.mean() for block in returns) * np.array(inverse)
