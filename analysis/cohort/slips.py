"""Recoveries and releases that are far out of line with the rest of a stock's tags.

Nothing is withheld for these, since a fishery may truly close. docs/cautions.md gives the reason
for each threshold.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Array, Mask
from analysis.cohort.arrays import Recoveries, ratio, total
from analysis.cohort.gaps import short_broods, unsampled
from analysis.cohort.notices import Notice, some_of
from analysis.cohort.pattern import Comparison, usual_shares
from analysis.words import join, name_broods, plural, spans

_SURPRISE = 4.5  # standard deviations
_FACTOR = 2
_SHARE = 0.1  # of the fish of the year or brood
_MAIN_AGE = 0.15  # share of a stock's fish
_MOST_UNUSED = 0.25  # share of the fisheries with rates; with more, the rates are coastwide ones
_MOST_SLIPS = 12
_ENOUGH_TAGS = 50  # for an age without any to be odd
_MANY_TAGS = 1000  # for a fishery, or the first age, without any to be odd
_OTHER_CODES = 5  # the factor by which codes of one brood may well differ in survival


@dataclass(frozen=True)
class _Slip:
    surprise: float
    cells: Mask
    text: str
    year: int | None
    brood: int | None


def find_slips(tags: Recoveries, rates: pd.DataFrame | None = None) -> Iterator[Notice]:
    """Doubts about the recoveries outside the gaps that `tags` already has.

    `rates` is the table incidental_rates, which tells when each fishery was open.
    """
    usable = tags.usable
    rates = pd.DataFrame(columns=["fishery", "year", "cnr"]) if rates is None else rates
    closed = rates["cnr"].isin(["closed"])
    for fishery, year in rates.loc[closed, ["fishery", "year"]].to_numpy():
        usable[..., tags.fisheries.index(fishery)] &= tags.years != year
    for name, fisheries in (("catch", tags.ocean | tags.terminal), ("ocean catch", tags.ocean)):
        cells, missing = unsampled(tags, fisheries, usable)
        if short_broods(tags, cells, missing).any():
            usable &= ~(cells[..., None] & fisheries)
            yield _no_catch(tags, name, cells, missing)
    stopped = _stopped(tags, usable)
    if stopped.any():
        yield _stopped_notice(tags, stopped)
    yield from _whole_table(tags, set(rates.loc[~closed, "fishery"]))
    yield from _out_of_line(tags, usable & ~stopped)
    yield from _codes_out_of_line(tags)


def _no_catch(tags: Recoveries, name: str, cells: Mask, missing: Array) -> Notice:
    years, broods = tags.years[cells], tags.broods[cells.any(-1)]
    text = (
        f"There is no {name} in {spans(years)}, where about {missing[cells].sum():,.0f} tagged "
        f"fish were due. Unless fishing was closed, exploitation and survival are understated "
        f"then, for {name_broods(broods)}, and in the means. Add the fisheries' rows."
    )
    return Notice(text, f"no {name}", "caution", years=years)


def _stopped(tags: Recoveries, usable: Mask) -> Mask:
    """Cells of a main fishery in years without a tag. Such years would vouch for each other."""
    stopped, fish = np.zeros_like(usable), tags.estimated.sum(-1)
    year = (tags.years - tags.years.min()).ravel()
    of_brood = ratio(tags.estimated.sum(1), fish.sum(1, keepdims=True), 0).max(0)
    for column in np.flatnonzero((tags.ocean | tags.terminal)[0] & (of_brood > _SHARE)):
        fishery = np.arange(len(tags.fisheries)) == column
        cells, missing = unsampled(tags, np.tile(fishery, (len(tags.ages), 1)), usable)
        due, found = (np.bincount(year, each.ravel()) for each in (missing, fish))
        main = due > _SHARE * (due + found)
        if (main[1:] & main[:-1]).any():
            stopped[..., column] = cells & main[year].reshape(cells.shape)
    return stopped


def _stopped_notice(tags: Recoveries, cells: Mask) -> Notice:
    listed = some_of(
        f"{tags.fisheries[column]} in {spans(tags.years[cells[..., column]])}"
        for column in np.flatnonzero(cells.any((0, 1)))
    )
    text = (
        f"A main fishery has no recoveries at all: {listed}. Unless it was closed, exploitation "
        "and survival are understated then, and in the means. Add its rows, or pseudo-recoveries."
    )
    return Notice(text, "a fishery is missing", "caution", years=tags.years[cells.any(-1)])


def _whole_table(tags: Recoveries, fished: set[str]) -> Iterator[Notice]:
    """Faults that every brood shares, so that none is out of line with the others."""
    if tags.read[tags.sound].sum() < _ENOUGH_TAGS:
        return
    yield from _empty_ages(tags)
    at_sea = tags.estimated[:, tags.ocean]
    if not at_sea.any():
        text = (
            "There is no ocean catch in any year, so exploitation and survival are understated. "
            "Add it, or check the kind of each fishery."
        )
        yield Notice(text, "no ocean catch", "caution", subject="fishery")
    unused = sorted(fished - set(tags.with_fish))
    if 0 < len(unused) <= _MOST_UNUSED * len(fished) and tags.read.sum() > _MANY_TAGS:
        text = (
            f"There is no recovery in any year from {join(unused)}, though incidental_rates has "
            "rates for it. If its rows are missing, exploitation and survival are understated. "
            "Add them."
        )
        yield Notice(text, "a fishery is missing", "caution", subject=join(unused))
    yield from _not_expanded(tags)


def _not_expanded(tags: Recoveries) -> Iterator[Notice]:
    """Years in which every estimate at sea is just the count of tags."""
    counted = (tags.estimated - tags.unsampled) * tags.ocean
    # Expected values, as of a simulated census, are not whole numbers.
    expanded = ((tags.unseen > 0) & tags.ocean) | (counted != counted.round())
    bare = ~np.isin(tags.years, tags.years[expanded.any(-1)]) & counted.any(-1)
    if counted[bare].sum() >= _ENOUGH_TAGS:
        text = (
            f"The ocean catch's estimates equal the tags observed in {spans(tags.years[bare])}, as "
            "if every fish was examined. If not, exploitation and survival are understated. "
            "Divide by the sampling fractions."
        )
        yield Notice(text, "catch not expanded", "caution", years=tags.years[bare])


def _empty_ages(tags: Recoveries) -> Iterator[Notice]:
    """An age that no brood shows, or does not show in the catch or the escapement."""
    fish = tags.estimated[tags.sound]
    wanting = dict.fromkeys(tags.ages[~fish.any((0, 2))], "at all")
    at_sea = np.broadcast_to(tags.ocean[0], tags.ocean.shape)
    for place, fisheries in (("ocean catch", at_sea), ("escapement", tags.escapement)):
        # Young fish may escape both notice and the gear, and few reach the last age.
        found = total(fish, fisheries).sum(0) > 0
        between = (found.cumsum() > 0) & (found.cumsum() < found.sum())
        common = fish.sum((0, 2)) > _MAIN_AGE * fish.sum()
        for age in tags.ages[~found & (between | (common & found.any()))]:
            wanting.setdefault(age, f"in the {place}")
    if wanting:
        ages = some_of(f"age {age} {place}" for age, place in sorted(wanting.items()))
        text = (
            f"No complete brood has tags of {ages}. If rows are missing, survival, maturation and "
            "exploitation are wrong for every brood. Age is the return year less the brood year, "
            "not years at sea; check first_age and last_age too."
        )
        # A first or last age may have been set generously, if the age beside it is scarce too.
        scarce = fish.sum((0, 2))[[1, -2]] <= _SHARE * fish.sum()
        scarce[0] &= tags.read.sum() < _MANY_TAGS
        harmless = set(wanting) <= set(tags.ages[[0, -1]][scarce])
        yield Notice(text, "an age is missing", "note" if harmless else "caution", subject="age")


def _out_of_line(tags: Recoveries, usable: Mask) -> Iterator[Notice]:
    """Take out the worst slip and look again, so that it does not make its neighbours look odd."""
    slips: list[_Slip] = []
    while len(slips) < _MOST_SLIPS:
        worst = max(_suspects(tags, usable), key=lambda slip: slip.surprise)
        if worst.surprise < _SURPRISE:
            break
        slips.append(worst)
        usable = usable & ~worst.cells
    advice = "Look for missing or repeated rows, a slipped decimal point, or tags not expanded."
    if years := [slip for slip in slips if slip.brood is None]:
        text = (
            f"Recoveries are far out of line with the same broods' other years: "
            f"{some_of(slip.text for slip in years)}. This moves the exploitation of "
            f"{spans(slip.year or 0 for slip in years)}, and every rate of the broods then "
            f"present. {advice}"
        )
        yield Notice(text, "year out of line", "caution", years=[s.year or 0 for s in years])
    if broods := {slip.brood for slip in slips if slip.brood is not None}:
        text = (
            f"Recoveries are far out of line with the neighbouring broods': "
            f"{some_of(slip.text for slip in slips if slip.brood is not None)}. This moves the "
            f"survival, maturation and exploitation of {name_broods(broods)}. {advice}"
        )
        yield Notice(text, "brood out of line", "caution", broods=broods)


def _parts(tags: Recoveries) -> dict[str, Mask]:
    """Sets of fisheries whose rows could go astray together, by the words that name them."""
    fishing = (tags.ocean | tags.terminal)[0]
    parts = {
        "the escapement": tags.escapement[0],
        "the catch": fishing,
        "the ocean catch": tags.ocean[0],
        "the catch and escapement": np.ones_like(fishing),
    }
    single = np.eye(len(fishing), dtype=bool)
    return parts | {
        tags.fisheries[i]: single[i] for i in np.flatnonzero(tags.estimated.any((0, 1)))
    }


def _suspects(tags: Recoveries, usable: Mask) -> Iterator[_Slip]:
    """The most surprising part of a year, part of a brood, and part of one age of a brood."""
    parts = _parts(tags)
    names, member = list(parts), np.array(list(parts.values()))
    shares = usual_shares(tags, usable) * usable
    layers = tags.estimated * usable, shares, shares / tags.fish_per_tag, tags.read * usable
    wholes = [layer.sum((1, 2))[:, None, None] for layer in layers]
    by_age = _against_the_rest([layer @ member.T for layer in layers], wholes)
    by_brood = _against_the_rest(
        [(layer @ member.T).sum(1, keepdims=True) for layer in layers], wholes
    )

    years = np.unique(tags.years)
    in_year = tags.years == years[:, None, None]
    by_year = Comparison(*(np.tensordot(in_year, v, 2)[:, None] for v in vars(by_age).values()))
    of_year = np.tensordot(in_year, layers[0].sum(-1), 2)[:, None, None]

    def slip(fish: Comparison, whole: Array) -> tuple[float, int, int, int, str]:
        surprise = fish.surprise() * _matters(fish, whole)
        row, age, part = at = np.unravel_index(surprise.argmax(), surprise.shape)
        counts = f"has {fish.found[at]:,.0f} fish, where about {fish.expected[at]:,.0f} were due"
        return float(surprise[at]), int(row), int(age), int(part), counts

    surprise, row, _, part, counts = slip(by_year, of_year)
    text = f"{names[part]} of {years[row]} {counts}"
    yield _Slip(surprise, in_year[row][..., None] & member[part], text, years[row], None)
    for fish in (by_brood, by_age):
        surprise, row, age, part, counts = slip(fish, wholes[0])
        cells, brood = np.zeros_like(usable), tags.broods[row]
        cells[row, age if fish is by_age else slice(None)] = member[part]
        when = f" at age {tags.ages[age]} ({tags.years[row, age]})" * (fish is by_age)
        yield _Slip(surprise, cells, f"{names[part]} of brood {brood}{when} {counts}", None, brood)


def _against_the_rest(parts: list[Array], wholes: list[Array]) -> Comparison:
    """Each part of a brood, predicted from the brood's other fish."""
    found, share, share_in_tags, _ = parts
    other_fish, other_share, _, other_tags = (w - p for w, p in zip(wholes, parts, strict=True))
    judged = (other_tags >= 1) & (other_share > 1e-6) & (share > 0)
    size = np.where(judged, ratio(other_fish, other_share, 0), 0)
    # A small part of a brood, such as its jacks, is a poor guide however many tags it has.
    error = ratio(np.ones(1), other_tags, 0) + ratio(np.full(1, 0.01), other_share, 0)
    return Comparison(
        found * judged, size * share, size * share_in_tags, (size * share) ** 2 * error
    )


def _matters(fish: Comparison, whole: Array, factor: float = _FACTOR) -> Mask:
    """Off by a factor, and by enough fish to move the rates of the `whole` that it is part of."""
    low, high = np.minimum(fish.found, fish.expected), np.maximum(fish.found, fish.expected)
    return np.asarray((high > factor * low) & (high - low > _SHARE * (whole - fish.found + low)))


def _codes_out_of_line(tags: Recoveries) -> Iterator[Notice]:
    """A code's recoveries for each fish tagged, against those of its brood's other codes."""
    if tags.codes is None:
        return
    codes = tags.codes[tags.codes["tagged"] > 0]
    codes = codes[codes["brood_year"].isin(tags.broods[~tags.withheld])]
    # Yearlings may well return ten times as many as fry.
    alike = codes.groupby(["brood_year", "release_type"], dropna=False)[["estimated", "tagged"]]
    others = alike.transform("sum") - codes[["estimated", "tagged"]]
    found, tagged = codes["estimated"].to_numpy(float), codes["tagged"].to_numpy(float)
    other_fish, other_tagged = others.to_numpy(float).T
    expected = tagged * ratio(other_fish, other_tagged, 0)
    per_tag = tags.estimated.sum() / tags.read.sum()
    error = ratio(expected**2 * per_tag, other_fish, 0)
    fish = Comparison(found * (expected > 0), expected, expected / per_tag, error)
    whole = codes.groupby("brood_year")["estimated"].transform("sum").to_numpy(float)
    odd = (fish.surprise() > _SURPRISE) & _matters(fish, whole, _OTHER_CODES)
    if odd.any():
        rows = codes.assign(expected=expected)[odd]
        listed = some_of(
            f"{code} of brood {brood} has {fish:,.0f} from {tagged:,.0f} tagged, where about "
            f"{due:,.0f} were due"
            for code, brood, fish, tagged, due in rows[
                ["tag_code", "brood_year", "estimated", "tagged", "expected"]
            ].to_numpy()
        )
        text = (
            f"The recoveries of {plural(len(rows), 'a tag code', 'some tag codes')} are far out of "
            f"line with the brood's other codes: {listed}. This moves the survival of "
            f"{name_broods(rows['brood_year'])}. Check the number tagged, and that every code's "
            "recoveries are there."
        )
        yield Notice(
            text, "code out of line", "caution", table="releases", broods=rows["brood_year"]
        )
