"""Hatchery fish among the spawners, and how hatchery fish of different kinds return."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.errors import InputError, Unavailable

_KINDS = ["ocean", "terminal", "stray", "escapement"]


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
    if (estimated < 0).any() or (tagged < 0).any() or (tagged > total).any():
        raise InputError("Fish cannot be negative, nor can more be tagged than were released.")
    return estimated * total / tagged.where(tagged > 0)


def natural_influence(pnob: pd.Series, phos: pd.Series) -> pd.Series:
    """Proportionate natural influence, PNI (Withler et al. 2018)."""
    if any(((share < 0) | (share > 1)).any() for share in (pnob, phos)):
        raise InputError("pNOB and pHOS must be proportions, from 0 to 1.")
    return pnob / (pnob + phos)


def nominal_rates(recoveries: pd.DataFrame, releases: pd.DataFrame) -> pd.DataFrame:
    """Plain ratios of tagged fish by brood and type of release, as hatchery reports give them.

    `recoveries` has tag_code, estimated and the kind of fishery; `releases` has tag_code,
    brood_year, release_type and tagged. Fish of every age count alike, so these are not the rates
    of a cohort analysis. Strays count as survivors, but neither as catch nor as escapement.

    >>> code = dict(tag_code="01", brood_year=2000, release_type="fry", tagged=500)
    >>> releases = pd.DataFrame([code])
    >>> fish = pd.DataFrame(dict(tag_code="01", kind=["ocean", "escapement"], estimated=[1, 4]))
    >>> nominal_rates(fish, releases)[["survival", "exploitation_rate", "return_rate"]].values
    array([[0.01 , 0.2  , 0.008]])
    """
    by_kind = recoveries.pivot_table("estimated", "tag_code", "kind", "sum")
    by_kind = (
        by_kind.reindex(releases["tag_code"], columns=_KINDS).fillna(0.0).set_axis(releases.index)
    )
    codes = releases.fillna({"release_type": ""}).assign(
        catch=by_kind["ocean"] + by_kind["terminal"],
        escapement=by_kind["escapement"],
        recovered=by_kind.sum(axis=1),
    )
    sums = ["tagged", "catch", "escapement", "recovered"]
    table = codes.groupby(["brood_year", "release_type"])[sums].sum(skipna=False)
    recovered, tagged = table.pop("recovered"), table["tagged"].where(table["tagged"] > 0)
    table["survival"] = recovered / tagged
    table["exploitation_rate"] = table["catch"] / recovered.where(recovered > 0)
    table["return_rate"] = table["escapement"] / tagged
    return table.reset_index()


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
    mean, limits = float(gaps.mean()), None
    if len(gaps) >= 3:
        from statsmodels.stats.weightstats import DescrStatsW  # too slow for reading a stock

        limits = DescrStatsW(gaps).tconfint_mean()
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
