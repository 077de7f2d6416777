"""Where each calendar year's fish ended: by group of fisheries, and in the escapement."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis import guards
from analysis.cohort.arrays import MATERIAL
from analysis.cohort.notices import Notice
from analysis.cohort.reconstruction import Cohorts
from analysis.cohort.recoveries import NOT_FISHING, one_spelling
from analysis.errors import Unavailable
from analysis.words import spans

REMAINDER = "All other"
_FEWEST_BROODS = 3
_FEWEST_FISH = 0.25  # the share of a usual brood that the ages tagged in a year should hold
_MEASURES = ("total", "landed", "landed_fish")
_NOT_FISHING = list(NOT_FISHING.values())


@dataclass(frozen=True)
class Distribution:
    """Shares by year, measure and group, with the year's `recoveries` and `ages`.

    The measure `total` is landed and incidental mortality in adult equivalents. `landed` is the
    landed catch alone, also in adult equivalents, and `landed_fish` is that catch in fish.
    """

    table: pd.DataFrame
    computed: bool
    run: str | None = None
    notices: tuple[str, ...] = ()
    copied_from: str = ""  # the report in which ready-made shares were printed
    minor_age_years: tuple[int, ...] = ()  # those in which the main ages had no tags

    @property
    def measures(self) -> list[str]:
        """Total mortality comes first."""
        return sorted(self.table["measure"].unique(), key=lambda name: (name != "total", name))

    def shares(self, measure: str = "total") -> pd.DataFrame:
        """Year by group, with strays and escapement last. A group without a row took nothing."""
        rows = self._rows(measure)
        groups = sorted(rows["group"].unique(), key=lambda g: (g == "Escapement", g == "Stray"))
        return rows.pivot(index="year", columns="group", values="share")[groups].fillna(0)

    def fishing_shares(self, measure: str = "total") -> pd.DataFrame:
        """As `shares`, without strays and escapement."""
        return self.shares(measure).drop(columns=_NOT_FISHING, errors="ignore")

    def leading(self, measure: str = "total") -> pd.Series:
        """Mean shares of the three groups that took most."""
        means = self.fishing_shares(measure).mean()
        return means[means > 0].nlargest(3)

    def exploitation(self, measure: str = "total") -> pd.Series:
        """By year. Taken from the survivors' side, as printed tables may omit small fisheries."""
        return 1 - self.shares(measure).filter(_NOT_FISHING).sum(axis=1)

    def lately(self, measure: str = "total") -> tuple[pd.Series, pd.Series]:
        """Exploitation in the last three years, and in the five before them."""
        annual = self.exploitation(measure)
        last = annual.index.max()
        return annual.loc[last - 2 :], annual.loc[last - 7 : last - 3]

    def period_means(
        self, periods: Iterable[tuple[int, int]], measure: str = "total"
    ) -> pd.DataFrame:
        """Unweighted mean shares, each row labelled with the years of its period that have data."""
        shares = self.shares(measure)
        means = {label: rows.mean() for label, rows in _by_period(shares, periods).items()}
        return pd.DataFrame(means, index=shares.columns).T

    def period_exploitation(
        self, periods: Iterable[tuple[int, int]], measure: str = "total"
    ) -> dict[str, float]:
        """Mean exploitation in each period that has more than one year."""
        found = _by_period(self.exploitation(measure), sorted(periods))
        return {label: rates.mean() for label, rates in found.items() if len(rates) > 1}

    def largest(self, most: int) -> Distribution:
        """At most this many groups of fisheries: empty ones go, and the smallest are joined.

        A group that took the most in any year is kept first, however small over all of them.
        """
        size = self.table.groupby("group")["share"].sum().drop(_NOT_FISHING, errors="ignore")
        table = self.table[~self.table["group"].isin(size.index[size == 0])]
        ranked = size[size > 0].sort_values(ascending=False, kind="stable").index
        if len(ranked) > most:
            leaders = self.fishing_shares(self.measures[0]).idxmax(axis=1)
            ranked = ranked[np.argsort(~ranked.isin(leaders), kind="stable")]
            small = table["group"].isin(ranked[most - 1 :])
            table = pd.concat([table[~small], table[small].assign(group=REMAINDER)])
        joined = table.groupby(["year", "measure", "group"], sort=False, as_index=False)
        return replace(
            self, table=joined.agg({"share": "sum", "recoveries": "first", "ages": "first"})
        )

    def years(self, measure: str = "total") -> pd.DataFrame:
        """The recoveries and ages behind each year."""
        return self._rows(measure).groupby("year")[["recoveries", "ages"]].first()

    def _rows(self, measure: str) -> pd.DataFrame:
        guards.one_of("The measure", measure, _MEASURES)
        return self.table[self.table["measure"] == measure]


def _by_period(by_year: Any, periods: Iterable[tuple[int, int]]) -> dict[str, Any]:
    parts = (by_year.loc[first:last] for first, last in periods)
    return {spans(range(p.index[0], p.index[-1] + 1)): p for p in parts if len(p)}


def mortality_distribution(fit: Cohorts) -> Distribution:
    """The shares of each calendar year's fish that each fishery group took, and that escaped.

    A year needs three tagged broods, or one of every age, and tags in the escapement. It is left
    out if it has a gap in the recoveries, or more than a few fish whose adult equivalence is
    unknown because their brood is withheld.

    Args:
        fit: From `reconstruct`.

    Returns:
        A long `table` of proportions. `shares()` has a row a year and a column a group.

    Source: Vélez-Espino et al. (2011), equation 14.

    >>> from analysis.cohort.reconstruction import reconstruct
    >>> from analysis.cohort.recoveries import tabulate
    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> brood = fisheries.assign(age=[3, 4], estimated=[25, 60])
    >>> found = brood.merge(pd.DataFrame({"brood_year": [2015, 2016]}), how="cross")
    >>> fit = reconstruct(tabulate(found, fisheries, ages=[3, 4], last_year=2020), [0.3, 0.2])
    >>> mortality_distribution(fit).shares().loc[2019].round(2).to_dict()  # 25 are worth 20 adults
    {'Troll': 0.25, 'Escapement': 0.75}
    """
    tags = fit.tags
    years = tags.years[tags.returned]
    age = pd.Series(np.broadcast_to(tags.ages, tags.years.shape)[tags.returned], years)
    ages = age.groupby(level=0).agg(sorted)
    fewest = min(_FEWEST_BROODS, len(tags.ages))
    measures = {
        "total": fit.in_adult_equivalents(fit.landed + fit.incidental),
        "landed": fit.in_adult_equivalents(fit.landed),
        "landed_fish": fit.landed,
    }
    fish = {}
    for measure, cells in measures.items():
        by_year = pd.DataFrame(cells[tags.returned], years, tags.groups).groupby(level=0).sum()
        fish[measure] = by_year.T.groupby(level=0, sort=False).sum().T
    few = ages.map(len) < fewest
    unsampled = ~few & (fish["landed"]["Escapement"] == 0)
    if (few | unsampled).all():
        raise Unavailable(f"no year has {fewest} tagged broods and tags in the escapement")
    withheld = ~few & ~unsampled & _withheld_years(fit)
    if (few | unsampled | withheld).all():
        raise Unavailable("every year has fish of a brood that is withheld")

    tables = []
    for measure, by_group in fish.items():
        kept = by_group.loc[~few & ~unsampled & ~withheld].rename_axis(
            index="year", columns="group"
        )
        totals = kept.sum(axis=1)
        rows = kept.div(totals, axis=0).stack().rename("share").reset_index()
        rows.insert(1, "measure", measure)
        rows["recoveries"] = rows["year"].map(totals)
        rows["ages"] = rows["year"].map(ages.map(lambda present: " ".join(map(str, present))))
        tables.append(rows)
    reasons = (
        (few, f"fewer than {fewest} tagged broods", "few broods"),
        (unsampled, "no tags in the escapement", "year left out"),
        (withheld, "fish of a withheld brood", "year left out"),
    )
    notices = tuple(
        Notice(
            f"Years with {reason} are left out ({spans(left.index[left])}).",
            check,
            table="distribution",
            years=left.index[left],
        )
        for left, reason, check in reasons
        if left.any()
    )
    usual = pd.Series(fit.landed[tags.sound].sum((0, 2)), tags.ages)
    covered = ages[~few & ~unsampled & ~withheld].map(lambda present: usual[present].sum())
    minor = tuple(covered.index[covered < _FEWEST_FISH * usual.sum()].tolist())
    if minor:
        text = (
            f"The main ages had no tags in {spans(minor)}, so the shares there rest on young or "
            "old fish, and may be far from the stock's."
        )
        notices += (Notice(text, "main ages untagged", table="distribution", years=minor),)
    table = pd.concat(tables, ignore_index=True)
    return Distribution(table, computed=True, notices=notices, minor_age_years=minor)


def _withheld_years(fit: Cohorts) -> pd.Series:
    """By year: whether cohorts that are not known had a material share of the fish."""
    tags = fit.tags
    fish = fit.landed.sum(-1)
    # The fish in a gap are too few, so count them as at least a sound brood's at that age.
    fish = np.where(tags.lost, np.maximum(fish, fish[tags.sound].mean(0)), fish)
    cells = {"all": fish, "unknown": fish * (tags.unknown | tags.lost)}
    rows = pd.DataFrame({name: each[tags.returned] for name, each in cells.items()})
    sums = rows.groupby(tags.years[tags.returned]).sum()
    return sums["unknown"] > MATERIAL * sums["all"]


def given_distribution(table: pd.DataFrame, run: str | None = None) -> Distribution:
    """A ready-made `mortality_distribution` table in the form of a computed one."""
    guards.has_columns(table, "mortality_distribution", "year", "group", "share")
    guards.column_amounts(table, "mortality_distribution", "share", most=1)
    columns = ["year", "measure", "group", "share", "recoveries", "ages"]
    table = table.reindex(columns=columns)
    table = table.assign(
        measure=table["measure"].astype(object).fillna("total"), group=one_spelling(table["group"])
    )
    for measure in table["measure"].unique():
        guards.one_of("The measure", measure, _MEASURES)
    guards.no_repeats(table, "mortality_distribution", "year", "measure", "group")
    return Distribution(table[columns].reset_index(drop=True), computed=False, run=run)
