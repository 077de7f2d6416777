"""Fishing relative to a base period: Vélez-Espino et al. (2011), equation 16."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis import guards
from analysis.cohort.notices import Notice
from analysis.cohort.reconstruction import Cohorts
from analysis.errors import InputError, Unavailable
from analysis.words import join, spans


@dataclass(frozen=True)
class FisheryIndex:
    """Indices by fishery group and year; 1 is the mean of the base period.

    `table` has the columns fishery, year, index (total mortality), landed_index, base_tags (mean
    estimated tags landed a year in the base period), coverage (share of the base-period rate that
    comes from the stocks and ages present that year), complete (all of them are present, and
    from complete broods), and base_from and base_to.
    """

    table: pd.DataFrame
    base_years: tuple[int, int]
    ages: dict[str, tuple[int, ...]]  # of each stock, those used for any fishery
    notices: tuple[str, ...]

    @property
    def well_sampled(self) -> pd.DataFrame:
        """The years that have most of the ages on which a fishery's index rests."""
        return self.table[self.table["coverage"] >= 0.5]

    def largest(self, most: int) -> list[str]:
        """The fisheries that landed most tags in the base period."""
        return list(self.table.groupby("fishery")["base_tags"].first().nlargest(most).index)

    def recent_means(self, years: int = 10) -> pd.DataFrame:
        """By fishery, the means over the latest well-sampled years after the base period."""
        later = self.well_sampled[self.well_sampled["year"] > self.base_years[1]]
        later = later[later["year"] > later["year"].max() - years]
        means = later.groupby("fishery", sort=False).agg(
            base_tags=("base_tags", "first"),
            first_year=("year", "min"),
            last_year=("year", "max"),
            landed_index=("landed_index", "mean"),
            index=("index", "mean"),
        )
        return means.reset_index().sort_values("index", ignore_index=True)

    @property
    def recent_years(self) -> range:
        """Those that `recent_means` spans."""
        means = self.recent_means()
        return range(means["first_year"].min(), means["last_year"].max() + 1)

    def changes(self) -> dict[str, list[str]]:
        """The fisheries whose recent mean, to two decimals, is below 1, and those above it."""
        index = self.recent_means().set_index("fishery")["index"].round(2)
        sides = {"below": index[index < 1], "above": index[index > 1]}
        return {side: list(found.index) for side, found in sides.items() if len(found)}


def first_covered(fit: Cohorts, length: int = 4) -> tuple[int, int] | None:
    """The earliest run of years that has tagged fish of every age, all from complete broods."""
    tags = fit.tags
    sound = set(tags.broods[tags.sound & ~tags.escapement_gaps.any(-1)].tolist())
    for brood in sorted(sound):
        if sound.issuperset(range(brood, brood + len(tags.ages) + length - 1)):
            first = brood + int(tags.ages[-1])
            return first, first + length - 1
    return None


def fishery_index(
    stocks: Mapping[str, Cohorts],
    base_years: tuple[int, int] = (1979, 1982),
    minimum_tags: float = 10,
) -> FisheryIndex:
    """Exploitation rates summed over stocks and ages, over the base-period mean of the same sum.

    An age of a stock counts for a fishery only if it has a rate in every base year. In a year when
    it has no rate, it leaves both sums. Fisheries are matched by their group.

    Args:
        stocks: Each stock's result from `reconstruct`, by any name.
        base_years: The first and last calendar year of the base period.
        minimum_tags: The estimated tags a year that a fishery must then have landed of an age, on
            average, for it to count. One tag from a small cohort would swamp the sum.

    Returns:
        A `table` with a row for each fishery and year, in which 1 is the base period's mean.

    Source: Vélez-Espino et al. (2011), equation 16.

    >>> from analysis.cohort.reconstruction import reconstruct
    >>> from analysis.cohort.recoveries import tabulate
    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> found = pd.concat([
    ...     fisheries.assign(brood_year=2015, age=4, estimated=[40, 60]),
    ...     fisheries.assign(brood_year=2016, age=4, estimated=[20, 80]),
    ... ], ignore_index=True)
    >>> fit = reconstruct(tabulate(found, fisheries, ages=[3, 4], last_year=2020), [0.3, 0.2])
    >>> fishery_index({"mine": fit}, (2019, 2019)).table["index"].round(2).tolist()
    [1.0, 0.5]
    """
    base = range(base_years[0], base_years[1] + 1)
    if not base:
        raise InputError("The base period must be given as its first year, then its last.")
    guards.amounts(minimum_tags, "The minimum of tags")
    if not stocks:
        raise Unavailable("no stock has a cohort analysis")
    rates = pd.concat([_rates(fit).assign(stock=name) for name, fit in stocks.items()])
    keys = ["fishery", "stock", "age"]
    in_base = rates[rates["year"].isin(base)].groupby(keys)[["total", "landed", "tags"]]
    means = in_base.mean()[in_base.size() == len(base)]
    if means.empty:
        raise Unavailable(f"no age had tagged fish in every year of the base period, {spans(base)}")
    fished = set(rates.loc[rates["tags"] > 0, "fishery"])
    means = means[means["tags"] >= minimum_tags]
    if not means["tags"].any():
        raise Unavailable(f"too few tags were landed in the base period, {spans(base)}")
    whole = means.groupby("fishery").sum()
    rates = rates.join(means.add_prefix("base_"), on=keys, how="inner")
    columns = ["total", "landed", "base_total", "base_landed", "complete"]
    sums = rates.groupby(["fishery", "year"], sort=False)[columns].sum()
    sums = sums[sums["base_landed"] > 0]
    fishery = sums.index.get_level_values("fishery")
    table = pd.DataFrame(
        {
            "index": sums["total"] / sums["base_total"],
            "landed_index": sums["landed"] / sums["base_landed"],
            "base_tags": whole["tags"].reindex(fishery).to_numpy(),
            "coverage": sums["base_total"] / whole["total"].reindex(fishery).to_numpy(),
            "complete": sums["complete"] == means.groupby("fishery").size().reindex(fishery).values,
        }
    )
    used = means.reset_index().groupby("stock")["age"].unique()
    ages = {name: tuple(sorted(map(int, used[name]))) for name in stocks if name in used}
    texts = [
        f"{name} is left out, as too few of its tags were landed throughout the base period."
        for name in stocks
        if name not in ages
    ]
    if thin := sorted(fished - set(fishery)):
        texts.append(f"Too few tags were landed in {spans(base)} to index {join(thin)}.")
    table = table.sort_index().reset_index().assign(base_from=base[0], base_to=base[-1])
    notices = tuple(Notice(text, "few base tags", table="fishery_index") for text in texts)
    return FisheryIndex(table, base_years, ages, notices)


def _rates(fit: Cohorts) -> pd.DataFrame:
    """Equation 15 by fishery group, for every brood and age whose cohort is known."""
    tags = fit.tags
    known = (fit.at_sea > 0) & fit.projectable[:, None] & ~tags.lost
    brood, age, fishery = cells = np.nonzero(known[..., None] & (tags.ocean | tags.terminal))
    rates = pd.DataFrame(
        {
            "fishery": np.array(tags.groups)[fishery],
            "year": tags.years[brood, age],
            "age": tags.ages[age],
            "complete": tags.complete[brood],
            "total": fit.fishery_exploitation_rate()[cells],
            "landed": fit.fishery_exploitation_rate(landed_only=True)[cells],
            "tags": fit.landed[cells],
        }
    )
    return rates.groupby(["fishery", "year", "age", "complete"], as_index=False).sum()
