"""The Bayesian aggregate escapement of Korman et al. (2011), Table 2, drawn without a chain.

The posterior splits into independent blocks: the aggregate's catch, the tags caught at each age,
and the tags in each stratum of the return. Each block is drawn directly.

The report's uniform priors make the posterior mean run high. The corrected form has the same
likelihood, with the priors under which the mean of each factor of the ratio is unbiased.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from analysis.errors import InputError
from analysis.escapement.aggregate import AggregateData
from analysis.escapement.missed_tags import (
    draw_counts,
    mean_ratio,
    tag_posteriors,
)

_VAGUE = 0.01  # a prior count that adds next to nothing, as in equation 3.2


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
    caught, returns = tag_posteriors(data, bound, corrected)
    ratio = sum(block.draw(rng, draws) for block in returns) / np.array(
        [
            draw_counts(rng, chance, draws) + m
            for chance, m in zip(caught, data.fishery_tags, strict=True)
        ]
    )
    wider = mean_ratio(data, *tag_posteriors(data, 2 * bound, corrected))
    catch = _draw_catch(data, rng, draws, _VAGUE if corrected else 1)
    return BayesianAggregate((catch * ratio).T, mean_ratio(data, caught, returns) / wider)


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
    return certain + draw_counts(rng, reduce(np.convolve, np.c_[1 - doubtful, doubtful]), draws)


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
