"""Encounter histories from field sheets, by the rules of Winther et al. (2021)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analysis import guards
from analysis.errors import InputError, Unavailable
from analysis.escapement.histories import Group, Histories, tally

_OPTIONAL = ("reach", "occasion", "tag_status", "tagged_reach", "length", "clipped")
_CHOICES = {
    "sex": (*guards.SEXES, "unknown"),
    "event": ("tagging", "recapture", "carcass"),
    "fate": ("released", "died", "broodstock", "removed"),
    "tag_status": ("lost", "unreadable"),
}
_USUAL_REACHES = ("lower", "middle", "upper")


@dataclass(frozen=True, eq=False)
class FieldHistories:
    """One season's histories, and an account of how the field sheets became them."""

    histories: Histories
    occasions: pd.DataFrame  # occasion, first_day, last_day, days, encounters
    assignments: pd.DataFrame  # row, tag_status, assigned_tag, candidates
    live: bool  # whether any fish was handled alive
    broodstock: int
    died: int  # live fish that died in handling or were killed for a sample
    sex_corrected: int
    sex_assigned: int
    moved_upstream: int
    other_sex: int  # fish left out for their sex, as jacks usually are
    released_unmarked: int  # fish let go without a tag, and counted as losses on capture


@dataclass
class _Fish:
    """One fish's encounters, in order, as rows of the field sheets."""

    tag: str
    rows: list[Any] = field(default_factory=list)

    @property
    def sex(self) -> str:
        """An opened carcass is the surest guide; failing that, the first sex recorded."""
        sexed = [row for row in self.rows if row.sex != "unknown"]
        carcasses = [row for row in sexed if row.event == "carcass"]
        return carcasses[-1].sex if carcasses else sexed[0].sex if sexed else "unknown"

    @property
    def removed(self) -> bool:
        return self.rows[-1].fate != "released" or not self.tag


def encounter_histories(
    encounters: pd.DataFrame,
    rng: np.random.Generator,
    *,
    occasion_days: int = 7,
    reaches: Sequence[str] = (),
    sexes: Sequence[str] = ("female", "male"),
    length_tolerance: float = 50.0,
) -> FieldHistories:
    """Turn one season's field sheets into histories by sex and reach.

    A fish let go without a tag cannot be known again, so its history ends as a loss on capture.
    Leaving it out would make the run seem smaller.

    Args:
        encounters: A row for each time that a fish was handled, with the columns date, tag, sex,
            event and fate, and any others of the `encounters` table.
        rng: The source of random numbers, for fish whose tag or sex is unknown.
        occasion_days: Days in an occasion, unless the sheets number their own. Survival will be
            per this many days.
        reaches: Their names, from downstream to upstream. A fish belongs to the highest that it
            was met in.
        sexes: Those to keep, of female, male and jack.
        length_tolerance: How far two lengths may differ, in mm, when matching a lost tag.

    Returns:
        The `histories`, with a table of the `occasions` and counts of the fish set aside.

    Source: Winther et al. (2021).

    >>> sheets = pd.DataFrame({
    ...     "date": ["2020-09-01", "2020-09-02", "2020-09-10"],
    ...     "tag": ["A1", "A2", "A1"],
    ...     "sex": "female",
    ...     "event": ["tagging", "tagging", "recapture"],
    ...     "fate": "released",
    ... })
    >>> encounter_histories(sheets, np.random.default_rng(1)).histories.seen.tolist()
    [[True, True], [True, False]]
    """
    _check_arguments(encounters, occasion_days, reaches, sexes, length_tolerance)
    sheets = _in_order(encounters)
    sheets = sheets.assign(occasion=_number_occasions(sheets, occasion_days))
    fish, assignments = _identify(sheets, rng, length_tolerance)
    sex = _sexes(fish, rng)
    reach = _spawning_reaches(fish, reaches)
    used = [i for i in range(len(fish)) if sex[i] in (*sexes, "all")]
    if not used:
        raise Unavailable(f"no fish was recorded as {' or '.join(sexes)}")
    kept = [fish[i] for i in used]
    strata = [Group(sex[i], reach[i]) for i in used]
    groups = sorted(set(strata), key=lambda group: (group.reach, group.sex))

    seen = np.zeros((len(kept), sheets["occasion"].max()), dtype=bool)
    for i, one in enumerate(kept):
        for row in one.rows:
            seen[i, row.occasion - 1] = True
    removed = np.array([one.removed for one in kept])
    histories = tally(seen, removed, np.array([groups.index(s) for s in strata]), groups)
    middles = sheets.drop_duplicates(["occasion", "date"]).groupby("occasion")["date"].mean()
    intervals = middles.diff().iloc[1:] / pd.Timedelta(days=occasion_days)
    occasions = sheets.groupby("occasion")["date"].agg(
        first_day="min", last_day="max", days="nunique", encounters="size"
    )
    ends = Counter((one.rows[-1].event == "carcass", one.rows[-1].fate) for one in kept)
    return FieldHistories(
        histories=histories.with_intervals(intervals.tolist()),
        occasions=occasions.reset_index(),
        assignments=assignments,
        live=bool((sheets["event"] != "carcass").any()),
        broodstock=ends[False, "broodstock"],
        died=ends[False, "died"] + ends[False, "removed"],
        sex_corrected=sum(one.rows[0].sex not in (one.sex, "unknown") for one in kept),
        sex_assigned=sum(fish[i].sex == "unknown" and sex[i] != "all" for i in used),
        moved_upstream=sum(reach[i] != fish[i].rows[0].reach for i in used),
        other_sex=len(fish) - len(kept),
        released_unmarked=sum(not one.tag and one.rows[0].fate == "released" for one in kept),
    )


def _check_arguments(
    encounters: pd.DataFrame,
    occasion_days: int,
    reaches: Sequence[str],
    sexes: Sequence[str],
    length_tolerance: float,
) -> None:
    if isinstance(sexes, str) or isinstance(reaches, str):
        raise InputError('Give sexes and reaches as lists, such as ["female"].')
    for sex in sexes:
        guards.one_of("Each of sexes", sex, guards.SEXES)
    if not (occasion_days > 0 and length_tolerance >= 0):
        raise InputError("occasion_days must be above zero, and length_tolerance zero or more.")
    guards.has_columns(encounters, "encounters", "date", "tag", "sex", "event", "fate")
    for column, allowed in _CHOICES.items():
        guards.choices(encounters, "encounters", column, allowed)
    if encounters[["date", "event", "fate"]].isna().any(axis=None):
        raise InputError("Every encounter needs a date, an event and a fate.")
    if "year" in encounters and encounters["year"].nunique() > 1:
        raise InputError("The encounters are of several years. Give one season's.")


def _in_order(encounters: pd.DataFrame) -> pd.DataFrame:
    """Rows by date. Within a day a release comes before a removal, and a known tag first.

    Ties are broken by the other cells, so that sorting the sheets cannot change a random draw.
    """
    sheets = encounters.assign(**{name: np.nan for name in _OPTIONAL if name not in encounters})
    sheets = sheets.assign(
        row=sheets.index,
        date=pd.to_datetime(sheets["date"]).dt.normalize(),
        tag=sheets["tag"].astype(object).fillna(""),
        reach=sheets["reach"].astype(object).fillna("all"),
        sex=sheets["sex"].astype(object).fillna("unknown"),
        final=sheets["fate"] != "released",
        doubtful=sheets["tag_status"].notna(),
        again=sheets["event"] != "tagging",
    )
    cells = ["tag", "sex", "event", "fate", *_OPTIONAL]
    return sheets.sort_values(["date", "final", "doubtful", "again", *cells])


def _number_occasions(sheets: pd.DataFrame, occasion_days: int) -> np.ndarray:
    """The user's occasions, or else blocks of days from the first. Idle blocks are skipped."""
    blocks = sheets["occasion"]
    if blocks.isna().any():
        blocks = (sheets["date"] - sheets["date"].min()).dt.days // occasion_days
    return np.unique(blocks, return_inverse=True)[1] + 1


def _identify(
    sheets: pd.DataFrame, rng: np.random.Generator, length_tolerance: float
) -> tuple[list[_Fish], pd.DataFrame]:
    """Sort the rows into fish, drawing one for each lost or unreadable tag."""
    rows: list[Any] = list(sheets.drop(columns="date").astype(object).itertuples(index=False))
    last_read = {row.tag: place for place, row in enumerate(rows)}
    fish: list[_Fish] = []
    by_tag: dict[str, _Fish] = {}
    at_large: dict[str, _Fish] = {}  # released, and its tag is not read again
    assignments = []
    for place, row in enumerate(rows):
        if row.doubtful:
            pool = _candidates(row, list(at_large.values()), length_tolerance)
            one = at_large.pop(pool[rng.integers(len(pool))].tag)
            assignments.append((row.row, row.tag_status, one.tag, len(pool)))
        elif row.tag in by_tag:
            one = by_tag[row.tag]
            if one.removed:
                raise InputError(f"Row {row.row}: tag {row.tag} is met after its fish was removed.")
        else:
            one = _Fish(row.tag)
            fish.append(one)
        one.rows.append(row)
        if row.tag:
            by_tag[row.tag] = one
        if not one.removed and (not row.tag or last_read[row.tag] == place):
            at_large[one.tag] = one
    return fish, pd.DataFrame(
        assignments, columns=["row", "tag_status", "assigned_tag", "candidates"]
    )


def _candidates(found: Any, pool: list[_Fish], length_tolerance: float) -> list[_Fish]:
    """The tagged fish that this one could be. A clue that no fish fits is passed over."""
    if found.event != "carcass":
        pool = [one for one in pool if one.rows[-1].event != "carcass"]
    if not pool:
        raise Unavailable(
            f"row {found.row} of encounters has a tag that is {found.tag_status}, "
            "but every fish tagged by then is accounted for"
        )
    clues = (
        (found.tagged_reach, lambda first: first.reach == found.tagged_reach),
        (found.sex, lambda first: found.sex == "unknown" or first.sex in (found.sex, "unknown")),
        (found.clipped, lambda first: pd.isna(first.clipped) or first.clipped == found.clipped),
        (found.length, lambda first: not abs(first.length - found.length) > length_tolerance),
    )
    for value, fits in clues:
        if pd.notna(value):
            pool = [one for one in pool if fits(one.rows[0])] or pool
    return pool


def _sexes(fish: list[_Fish], rng: np.random.Generator) -> list[str]:
    """A fish never sexed takes the sex of one drawn from those met in the same way and place."""
    sexes = [one.sex for one in fish]
    known: dict[tuple, list[str]] = {}
    for one, sex in zip(fish, sexes, strict=True):
        if sex != "unknown":
            known.setdefault((one.rows[0].event, one.rows[0].reach), []).append(sex)
    everywhere = [sex for sex in sexes if sex != "unknown"]
    if set(everywhere) <= {"jack"}:  # the crew told jacks from adults, and no more
        return [sex if sex == "jack" else "all" for sex in sexes]
    for i, one in enumerate(fish):
        if sexes[i] == "unknown":
            like = known.get((one.rows[0].event, one.rows[0].reach), everywhere)
            sexes[i] = like[rng.integers(len(like))]
    return sexes


def _spawning_reaches(fish: list[_Fish], reaches: Sequence[str]) -> list[str]:
    """Fish swim up to spawn and carcasses drift down, so the highest reach is the likeliest."""
    height = {name.casefold(): i for i, name in enumerate(reaches or _USUAL_REACHES)}
    highest = []
    for one in fish:
        visited = {row.reach for row in one.rows}
        if len(visited) > 1 and any(name.casefold() not in height for name in visited):
            raise Unavailable(
                f"tag {one.tag} moved between {' and '.join(sorted(visited))}; list the reaches "
                "from downstream to upstream under mark_recapture in stock.yml"
            )
        highest.append(max(visited, key=lambda name: height.get(name.casefold(), 0)))
    return highest
