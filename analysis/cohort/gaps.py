"""Recoveries that are missing or impossible, and the broods whose rates are therefore withheld.

docs/cautions.md gives the reason for each threshold.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from analysis.arrays import Array, Mask
from analysis.cohort.arrays import MATERIAL, Gap, Recoveries, ratio, total
from analysis.cohort.notices import Notice, fish_count, some_of
from analysis.cohort.pattern import Comparison, predict
from analysis.words import name_broods, spans

NO_ESCAPEMENT = "no escapement tags"
OF_SPAWNERS = (NO_ESCAPEMENT, "escapement not expanded")
_BY_CHANCE = 0.01  # that a sampled year yields no tag
_SCATTER = 0.3
_FEWEST_SPAWNERS = 0.05  # share of a brood's recoveries
_FEWEST_SPAWNERS_AMONG_SUCH = 0.25
_FEWEST_TAGS = 3
_ADD_SPAWNERS = "Add the tags found on the spawning grounds and at the hatchery"


def certain_gaps(tags: Recoveries) -> tuple[Gap, ...]:
    """What no real stock could show, and so needs no one's judgement.

    That is more recoveries than releases, a table that lacks the escapement, and years without a
    single recovery. The gaps that `tags` already has come first.
    """
    return _add(tags, _more_than_released, _without_escapement, _empty_years)


def find_gaps(tags: Recoveries) -> tuple[Gap, ...]:
    """The certain gaps, and single broods and years whose escapement seems to be missing."""
    return _add(replace(tags, gaps=certain_gaps(tags)), _without_spawners, _years_without_spawners)


def _add(tags: Recoveries, *checks: Callable[[Recoveries], Iterator[Gap]]) -> tuple[Gap, ...]:
    """Each check passes over what the earlier ones found."""
    tags = replace(tags, estimated=tags.estimated.reshape(-1, *tags.unseen.shape).mean(0))
    for check in checks:
        tags = tags.with_gaps(*check(tags))
    return tags.gaps or ()


def unsampled(tags: Recoveries, fisheries: Mask, usable: Mask | None = None) -> tuple[Mask, Array]:
    """The broods and ages in years when some fisheries yielded no tag, though they should have.

    `fisheries` is (age, fishery). Also returns the fish that are missing, by brood and age.
    """
    found = total(tags.estimated, fisheries)
    usable = tags.usable if usable is None else usable
    bare = (usable & fisheries).any(-1) & ~np.isin(tags.years, tags.years[found > 0])
    if not bare.any():
        return bare, np.zeros(bare.shape)
    fish = predict(tags, usable, bare[..., None] & fisheries & usable)
    # Years that run together are judged together, as the first of them may hold only jacks.
    years = np.unique(tags.years[bare])
    for run in np.split(years, np.flatnonzero(np.diff(years) > 1) + 1):
        cells = bare & np.isin(tags.years, run)
        together = Comparison(*(values[cells].sum() for values in vars(fish).values()))
        if together.chance_of_none(_SCATTER) > _BY_CHANCE:
            bare &= ~cells
    return bare, fish.expected * bare


def short_broods(tags: Recoveries, cells: Mask, missing: Array) -> Mask:
    """The broods that lack enough fish to matter, or the age that the rest is projected from."""
    lacking = missing.sum(-1)
    share = lacking >= MATERIAL * (lacking + tags.estimated.sum((1, 2)))
    return np.asarray((share & (lacking > 0)) | (cells & tags.newest).any(-1))


def _gap(tags: Recoveries, notice: Notice, cells: Mask, *, of_spawners: bool = False) -> Gap:
    """A gap in `cells` (brood, age), which withholds the broods that its notice names."""
    brood, age = np.nonzero(cells)
    pairs = frozenset(zip(tags.broods[brood].tolist(), tags.ages[age].tolist(), strict=True))
    return Gap(notice, pairs, notice.broods if notice.level == "withheld" else (), of_spawners)


def _more_than_released(tags: Recoveries) -> Iterator[Gap]:
    found = tags.estimated.sum((1, 2))
    excess = {
        brood: f"brood {brood}, {fish_count(fish)} from {tagged:,.0f} tagged"
        for brood, fish, tagged in zip(tags.broods, found, tags.tagged, strict=True)
        if fish > tagged
    }
    if tags.codes is not None:
        codes = tags.codes[tags.codes["estimated"] > tags.codes["tagged"]]
        for code, brood, tagged, fish in codes.drop(columns="release_type").to_numpy():
            excess[brood] = (
                f"code {code} of brood {brood}, {fish_count(fish)} from {tagged:,.0f} tagged"
            )
    if excess:
        text = (
            f"More tags were recovered than released ({some_of(excess.values())}), so the rates "
            f"of {name_broods(excess)} are withheld. Give the number tagged in fish, not "
            "thousands, and look for a slip in the recoveries."
        )
        notice = Notice(
            text, "more recovered than released", "withheld", table="releases", broods=excess
        )
        yield _gap(tags, notice, tags.returned & np.isin(tags.broods, notice.broods)[:, None])


def _spawner_shares(tags: Recoveries) -> tuple[Array, Mask]:
    """Of each brood's recoveries, and which broods are old and large enough to judge by it.

    Strays spawned elsewhere, so they say nothing of whether this river was sampled.
    """
    spawners = total(tags.estimated, tags.escapement).sum(-1)
    grown = tags.complete | (tags.returned.sum(-1) >= 3)
    judged = grown & (tags.read.sum((1, 2)) >= _FEWEST_TAGS)
    return ratio(spawners, tags.estimated.sum((1, 2)), 0), judged


def _without_escapement(tags: Recoveries) -> Iterator[Gap]:
    """If most broods have next to no spawners, one with a few more is no better."""
    shares, judged = _spawner_shares(tags)
    if not shares.any() or (shares[judged] < _FEWEST_SPAWNERS).sum() > judged.sum() / 2:
        yield from _too_few_spawners(tags, shares < _FEWEST_SPAWNERS_AMONG_SUCH)


def _without_spawners(tags: Recoveries) -> Iterator[Gap]:
    shares, judged = _spawner_shares(tags)
    return _too_few_spawners(tags, judged & (shares < _FEWEST_SPAWNERS))


def _too_few_spawners(tags: Recoveries, short: Mask) -> Iterator[Gap]:
    short = short & ~tags.withheld
    if short.any():
        broods, spawned = tags.broods[short], total(tags.estimated[short], tags.escapement).sum()
        fish = tags.estimated[short].sum()
        share = f"Only {spawned:,.0f} of the {fish:,.0f} estimated tags" if spawned else "No tags"
        text = (
            f"{share} of {name_broods(broods)} were recovered in the escapement (strays do not "
            "count). Exploitation would appear to be nearly total, so survival, maturation and "
            f"exploitation are withheld. {_ADD_SPAWNERS}; RMIS lacks them for most Canadian and "
            "Alaskan stocks."
        )
        notice = Notice(text, NO_ESCAPEMENT, "withheld", broods=broods)
        yield _gap(tags, notice, tags.returned & short[:, None], of_spawners=True)


def _empty_years(tags: Recoveries) -> Iterator[Gap]:
    """Years before the table starts, after it ends, or left out of it."""
    cells, missing = unsampled(tags, ~tags.stray)
    if not cells.any():
        return
    years, broods = tags.years[cells], tags.broods[short_broods(tags, cells, missing)]
    text = f"There are no recoveries in {spans(years)}, where about {missing.sum():,.0f} were due."
    if len(broods):
        text += f" That leaves {name_broods(broods)} incomplete, with every rate withheld."
    text += " Add those years' rows"
    if years.max() == tags.last_year:
        latest = tags.years[tags.estimated.sum(-1) > 0].max()
        text += f", or lower last_year to {latest} in stock.yml"
    yield _gap(tags, _of_years(f"{text}.", "years without recoveries", years, broods), cells)


def _years_without_spawners(tags: Recoveries) -> Iterator[Gap]:
    cells, missing = unsampled(tags, tags.escapement)
    if not cells.any():
        return
    years, broods = tags.years[cells], tags.broods[short_broods(tags, cells, missing)]
    text = f"No tags were recovered in the escapement in {spans(years)}. If it was not sampled, "
    if len(broods):
        text += (
            f"exploitation would be overstated for {name_broods(broods)} and in the means, so "
            "survival, maturation and exploitation are withheld there."
        )
    else:
        text += "little is lost from the broods that have rates."
    text += f" About {missing.sum():,.0f} fish were due. {_ADD_SPAWNERS}, or pseudo-recoveries."
    yield _gap(tags, _of_years(text, NO_ESCAPEMENT, years, broods), cells, of_spawners=True)


def _of_years(text: str, check: str, years: np.ndarray, broods: np.ndarray) -> Notice:
    return Notice(text, check, "withheld" if len(broods) else "note", years=years, broods=broods)
