"""Tag recoveries as arrays by brood, age and fishery: the input of a cohort analysis."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.arrays import Array, Integers, Mask
from analysis.cohort.notices import Notice

KINDS = ("ocean", "terminal", "stray", "escapement")
MATERIAL = 0.05  # share of a brood's or year's fish that is enough to move its rates
_MAIN_AGE = 0.1  # share of the stock's escapement
USUAL_EXPANSION = 4.0  # fish for each tag read, where no count or sampling rate says


@dataclass(frozen=True)
class Gap:
    """Recoveries that are missing or impossible, and the broods that are withheld for it."""

    notice: Notice
    cells: frozenset[tuple[int, int]]  # brood year and age
    withheld: tuple[int, ...]
    of_spawners: bool = False  # so that an escapement from elsewhere would fill it

    def without(self, filled: set[int]) -> Gap:
        cells = frozenset(cell for cell in self.cells if cell[0] not in filled)
        return replace(self, cells=cells, withheld=tuple(sorted(set(self.withheld) - filled)))


@dataclass(frozen=True)
class Recoveries:
    """Estimated recoveries of one stock through `last_year`.

    Arrays of fish are (brood, age, fishery), and escapement and strays count as fisheries.
    `estimated` and `incidental` may have leading axes of draws.
    """

    broods: Integers
    ages: Integers
    fisheries: tuple[str, ...]
    groups: tuple[str, ...]
    last_year: int
    kinds: NDArray[np.str_]  # (age, fishery), since a net fishery turns terminal with age
    tagged: Array  # (brood,), NaN where the release is not known
    estimated: Array
    incidental: Array  # as given with the recoveries, otherwise zero
    unseen: Array  # the part of `estimated` that was expanded from a sample, not handled
    variance: Array  # of `estimated`, from sampling
    unsampled: Array  # the part of `estimated` whose sampling fraction is not known
    notices: tuple[str, ...] = ()
    codes: pd.DataFrame | None = None  # tag_code, brood_year, release_type, tagged, estimated
    gaps: tuple[Gap, ...] | None = None  # None until they have been looked for

    @property
    def years(self) -> Integers:
        """Return year by brood and age."""
        return self.broods[:, None] + self.ages

    @property
    def returned(self) -> Mask:
        return self.years <= self.last_year

    @property
    def complete(self) -> Mask:
        return self.returned[:, -1]

    @property
    def pending(self) -> Integers:
        """The broods that have yet to reach the last age."""
        return self.broods[~self.complete]

    @property
    def newest(self) -> Mask:
        """The oldest age so far of each incomplete brood."""
        return (self.years == self.last_year) & ~self.complete[:, None]

    @cached_property
    def lost(self) -> Mask:
        """(brood, age): in a gap."""
        cells = {cell for gap in self.gaps or () for cell in gap.cells}
        return np.array([[(brood, age) in cells for age in self.ages] for brood in self.broods])

    @cached_property
    def withheld(self) -> Mask:
        """(brood,): too much is missing or impossible to give its rates."""
        return np.isin(self.broods, [brood for gap in self.gaps or () for brood in gap.withheld])

    @property
    def sound(self) -> Mask:
        """(brood,): complete and not withheld, so fit for a mean."""
        return self.complete & ~self.withheld

    @property
    def unknown(self) -> Mask:
        """(brood, age): a withheld brood up to its last gap, as a cohort is built backwards."""
        return self.withheld[:, None] & np.flip(np.flip(self.lost, -1).cumsum(-1) > 0, -1)

    @property
    def usable(self) -> Mask:
        """(brood, age, fishery): returned, in no gap, and of a brood that is not withheld."""
        cells = self.returned & ~self.lost & ~self.withheld[:, None]
        return np.repeat(cells[..., None], len(self.fisheries), -1)

    @cached_property
    def fish_per_tag(self) -> Array:
        """(fishery,): the mean expansion."""
        sampled = (self.estimated - self.unsampled).sum((0, 1))
        return ratio(sampled, sampled - self.unseen.sum((0, 1)), USUAL_EXPANSION)

    @cached_property
    def read(self) -> Array:
        """The tags behind the estimates, at the fishery's mean expansion where not known."""
        return self.estimated - self.unseen - self.unsampled * (1 - 1 / self.fish_per_tag)

    @property
    def with_fish(self) -> list[str]:
        """The fisheries that have any recoveries."""
        return np.array(self.fisheries)[self.estimated.any((0, 1))].tolist()

    @property
    def ocean(self) -> Mask:
        return self.kinds == "ocean"

    @property
    def terminal(self) -> Mask:
        return self.kinds == "terminal"

    @property
    def stray(self) -> Mask:
        return self.kinds == "stray"

    @property
    def escapement(self) -> Mask:
        return self.kinds == "escapement"

    @property
    def escapement_gaps(self) -> Mask:
        """(brood, age): a main age of spawning, in a year with no tag at all in the escapement."""
        spawners = total(self.estimated, self.escapement)
        main = spawners.sum(0) >= _MAIN_AGE * spawners.sum()
        return self.returned & main & ~np.isin(self.years, self.years[spawners > 0])

    def with_gaps(self, *more: Gap) -> Recoveries:
        return replace(self, gaps=(*(self.gaps or ()), *more))

    def with_spawners_for(self, broods: Iterable[int]) -> Recoveries:
        """Without the gaps that an escapement from elsewhere would fill for these broods."""
        filled = set(broods)
        gaps = (gap.without(filled) if gap.of_spawners else gap for gap in self.gaps or ())
        return replace(self, gaps=tuple(gaps))

    def pooled(self) -> Recoveries:
        """The same fish in four fisheries: ocean, terminal, strays and escapement."""
        member = (self.kinds[..., None] == np.array(KINDS)).astype(float)
        sums = {
            name: np.einsum("baf,afk->bak", getattr(self, name), member)
            for name in ("estimated", "incidental", "unseen", "variance", "unsampled")
        }
        kinds = np.tile(KINDS, (len(self.ages), 1))
        return replace(self, fisheries=KINDS, groups=KINDS, kinds=kinds, **sums)


def total(fish: Array, cells: Mask) -> Array:
    """Sum over the fisheries that `cells` (age, fishery) picks out."""
    return np.einsum("...af,af->...a", fish, cells.astype(float))


def ratio(top: Array, bottom: Array, otherwise: float = np.nan) -> Array:
    """A quotient, with a stated value where there is nothing to divide by."""
    result = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise, dtype=float)
    return np.divide(top, bottom, out=result, where=bottom > 0)
