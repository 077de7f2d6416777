"""What a stock's other broods lead one to expect of a brood's recoveries.

The checks for missing and mistyped rows all rest on this one model: a brood has a size of its
own, and is divided among ages and fisheries as its neighbours were.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Array, Mask
from analysis.cohort.arrays import Recoveries, ratio

_NEIGHBOURS = 3  # a brood's weight falls to 1/e at this many years' distance
_SMALL_BROOD = 100  # fish; a brood of this size has half the weight of a large one
_ROUNDS = 8
_SCATTERS = np.geomspace(0.15, 1.5, 14)  # coefficients of variation, beyond counting error
_FEWEST_TO_JUDGE = 8
_UNKNOWN_SCATTER = 0.6


@dataclass(frozen=True)
class Comparison:
    """Fish found and expected, in arrays of one shape."""

    found: Array
    expected: Array
    tags: Array  # the tags that would be read of the fish expected
    error: Array  # variance of `expected`, from the few tags that it was predicted from

    def chance_of_none(self, scatter: float) -> Array:
        """That no tag is read, for a negative binomial count."""
        spread = scatter**2 + ratio(self.error, self.expected**2, 0)
        return np.asarray((1 + self.tags * spread) ** (-1 / spread))

    def surprise(self) -> Array:
        """Standard deviations between found and expected, as a negative binomial deviance.

        The scatter is fitted along the first axis, to the nearest three quarters of the values.
        So a steady stock is held to a narrower range than a wild one, and slips do not hide
        each other.
        """
        scores = self._deviance(_SCATTERS.reshape(-1, *[1] * self.found.ndim))
        telling = self.tags >= 2
        fits = ((scores > 1.15) & telling).sum(1) <= telling.sum(0) / 4
        fitted = _SCATTERS[np.where(fits.any(0), fits.argmax(0), -1)]
        few = telling.sum(0) < _FEWEST_TO_JUDGE
        return self._deviance(np.where(few, np.maximum(fitted, _UNKNOWN_SCATTER), fitted))

    def _deviance(self, scatter: Array) -> Array:
        # Half a tag, since what no other brood had is not thereby impossible.
        read = self.found * ratio(self.tags, self.expected, 0) + 0.5
        mean = self.tags + 0.5
        k = 1 / (scatter**2 + ratio(self.error, self.expected**2, 0))
        half = read * np.log(read / mean) - (read + k) * np.log((read + k) / (mean + k))
        return np.sqrt(np.maximum(2 * half, 0))


def usual_shares(tags: Recoveries, usable: Mask) -> Array:
    """How the neighbours of each brood were divided among ages and fisheries.

    Only the `usable` cells (brood, age, fishery) are believed.
    """
    fish = (tags.estimated * usable).reshape(len(tags.broods), -1)
    known = usable.reshape(fish.shape).astype(float)
    near = np.exp(-np.abs(tags.broods[:, None] - tags.broods) / _NEIGHBOURS)
    np.fill_diagonal(near, 0)
    size = fish.sum(1)
    for _ in range(_ROUNDS):
        weight = near / (size + _SMALL_BROOD)
        shares = ratio(weight @ fish, (weight * size) @ known, 0)
        shares = ratio(shares, shares.sum(1, keepdims=True), 0)
        size = ratio(fish.sum(1), (shares * known).sum(1), 0)
    return shares.reshape(usable.shape)


def predict(tags: Recoveries, usable: Mask, cells: Mask) -> Comparison:
    """By brood and age, the fish in some `cells` against what the other usable cells predict."""
    rest = usable & ~cells
    shares = usual_shares(tags, rest)
    size = ratio((tags.estimated * rest).sum((1, 2)), (shares * rest).sum((1, 2)), 0)
    expected = size[:, None, None] * shares * cells
    behind = (tags.read * rest).sum((1, 2))[:, None]
    return Comparison(
        found=(tags.estimated * cells).sum(-1),
        expected=expected.sum(-1),
        tags=(expected / tags.fish_per_tag).sum(-1),
        error=ratio(expected.sum(-1) ** 2, behind, 0),
    )
