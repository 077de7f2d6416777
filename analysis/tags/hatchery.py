"""Hatchery fish among the spawners, and how hatchery fish of different kinds return."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analysis.errors import Unavailable


@dataclass(frozen=True)
class ReleaseTypes:
    """Returns to the escapement from each type of release, over the broods that had every type."""

    table: pd.DataFrame  # release_type, tagged, estimated, return_rate, mean_age
    ages: tuple[int, ...]  # `table` also has a column for each, with its share of the returns
    by_brood: pd.DataFrame  # brood_year, release_type, tagged, estimated, return_rate

    @property
    def broods(self) -> list[int]:
        return sorted(set(self.by_brood["brood_year"]))

    @property
    def has_rates(self) -> bool:
        """Whether every number tagged is known."""
        return bool(self.table["return_rate"].notna().all())


@dataclass(frozen=True)
class AgeComparison:
    """Ages of tagged fish beside those read from scales, in the years that have both."""

    shares: pd.DataFrame  # age, scales, tags: means over years
    mean_ages: pd.DataFrame  # year, scales, tags
    difference: float  # mean age from tags less that from scales
    limits: tuple[float, float] | None  # 95%, if there are at least three years

    @property
    def differs(self) -> bool:
        return self.limits is not None and not self.limits[0] <= 0 <= self.limits[1]


def hatchery_fish(estimated: pd.Series, tagged: pd.Series, total: pd.Series) -> pd.Series:
    """Tagged fish and the untagged fish released with them. Vélez-Espino et al. (2011), eq. 4."""
    return estimated * total / tagged.where(tagged > 0)


def natural_influence(pnob: pd.Series, phos: pd.Series) -> pd.Series:
    """Proportionate natural influence, PNI (Withler et al. 2018)."""
    return pnob / (pnob + phos)


def compare_release_types(tags: pd.DataFrame, releases: pd.DataFrame) -> ReleaseTypes:
    """Return rate and age by release type. `tags` has tag_code, age and estimated.

    Only broods with every type count, so that no type gains from a run of good years.
    """
    releases = releases.dropna(subset="release_type")
    types = releases.groupby("brood_year")["release_type"].transform("nunique")
    releases = releases[types == max(2, releases["release_type"].nunique())]
    group = ["brood_year", "release_type"]
    tags = tags[["tag_code", "age", "estimated"]].dropna().merge(releases[["tag_code", *group]])
    tags = tags[tags["estimated"] > 0]
    if tags["release_type"].nunique() < max(2, releases["release_type"].nunique()):
        raise Unavailable("no fully sampled brood has returns from two or more types of release")

    by_brood = releases.groupby(group)[["tagged"]].sum(skipna=False)
    by_brood = by_brood.join(tags.groupby(group)["estimated"].sum()).fillna({"estimated": 0.0})
    table = by_brood.groupby("release_type").sum(skipna=False)
    for frame in (by_brood, table):
        frame["return_rate"] = frame["estimated"] / frame["tagged"].where(frame["tagged"] > 0)
    shares = _shares(tags.groupby(["release_type", "age"])["estimated"].sum().unstack(fill_value=0))
    table["mean_age"] = _mean_age(shares)
    return ReleaseTypes(table.join(shares).reset_index(), tuple(shares), by_brood.reset_index())


def compare_ages(scales: pd.DataFrame, tags: pd.DataFrame, ages: Sequence[int]) -> AgeComparison:
    """Compare two frames of fish by year (rows) and age (columns), each year weighing alike."""
    scales, tags = (_shares(t.reindex(columns=ages, fill_value=0)).dropna() for t in (scales, tags))
    scales, tags = scales.align(tags, join="inner")
    if scales.empty:
        raise Unavailable("no year has both scale ages and tags from a brood of every age")
    means = pd.DataFrame({"scales": _mean_age(scales), "tags": _mean_age(tags)})
    gaps = (means["tags"] - means["scales"]).to_numpy()
    mean, n, limits = float(gaps.mean()), len(gaps), None
    if n >= 3:
        reach = float(special.stdtrit(n - 1, 0.975) * gaps.std(ddof=1) / np.sqrt(n))
        limits = (mean - reach, mean + reach)
    shares = pd.DataFrame({"scales": scales.mean(), "tags": tags.mean()})
    by_age, by_year = shares.reset_index(names="age"), means.reset_index(names="year")
    return AgeComparison(by_age, by_year, mean, limits)


def _shares(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.div(fish.sum(axis=1), axis=0)


def _mean_age(shares: pd.DataFrame) -> pd.Series:
    return (shares * shares.columns.to_numpy(dtype=float)).sum(axis=1)


def round_half_up(fish: pd.Series) -> pd.Series:
    """Round halves up, as a printed report does."""
    return (fish + 0.5) // 1
