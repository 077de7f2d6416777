"""A base period summed up as in Vélez-Espino et al. (2011), Tables 12 and 13, and its anomalies.

A summary is a long table with the columns quantity, age, scope and value.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis import guards
from analysis.arrays import Array
from analysis.cohort.base_period import PooledBroods, pooled_cohort
from analysis.cohort.reconstruction import adult_equivalents
from analysis.errors import InputError
from analysis.words import spans

_ROUNDING = 5e-5  # of rates printed to four decimals
_HEAVY_HARVEST = 0.85


def harvest_rates(
    ocean: Array, terminal: Array, escapement: Array, aeq: Array, strays: float = 0
) -> dict[str, float]:
    """Ocean, terminal and overall harvest rates, from deaths and escapement by age.

    The terminal rate is a share of the terminal run. The others are shares of all the fish caught
    or returned, counted as they are or, for the scopes ending in aeq, as adult equivalents.
    """
    if not np.shape(ocean) == np.shape(terminal) == np.shape(escapement) == np.shape(aeq):
        raise InputError("Give deaths, escapement and adult equivalence for the same ages.")
    guards.amounts([*ocean, *terminal, *escapement, strays], "Deaths and escapement")
    guards.amounts(aeq, "Adult equivalence", 1)
    river = terminal.sum()
    run = river + escapement.sum()
    rates = {"terminal": float(river / run) if run else np.nan}
    for suffix, sea in (("", ocean.sum()), ("_aeq", ocean @ aeq)):
        rates[f"ocean{suffix}"] = float(sea / (sea + run + strays))
        rates[f"overall{suffix}"] = float((sea + river) / (sea + run + strays))
    return rates


def summarise_base_period(
    pooled: PooledBroods, survival: Array, gears: Sequence[str]
) -> pd.DataFrame:
    """Cohort sizes and rates by age, survival, and harvest rates by gear and region.

    `gears` names the gear of each fishery. The landed rates come from a cohort analysis that
    ignores incidental mortality. Values that are not known have no row.
    """
    cohort, maturation = pooled_cohort(pooled, survival)
    by_age = {
        "cohort": cohort,
        "maturation_rate": maturation,
        "aeq": adult_equivalents(maturation, survival),
        "escapement": pooled.deaths("escapement"),
    }
    rows: list[tuple[str, float, str | None, float]] = [
        (quantity, age, None, value)
        for quantity, values in by_age.items()
        for age, value in zip(pooled.ages, values, strict=True)
    ]
    rows.append(("survival", np.nan, None, cohort[0] / pooled.tagged))
    measures = {"landed_rate": replace(pooled, incidental=np.zeros_like(pooled.landed))}
    if pooled.incidental.any():
        measures["mortality_rate"] = pooled
    for quantity, fish in measures.items():
        rows += [(quantity, np.nan, *rate) for rate in _rates(fish, survival, gears).items()]
    summary = pd.DataFrame(rows, columns=["quantity", "age", "scope", "value"])
    return summary.dropna(subset="value").reset_index(drop=True)


def _rates(pooled: PooledBroods, survival: Array, gears: Sequence[str]) -> dict[str, float]:
    deaths = pooled.landed + pooled.incidental
    caught = (deaths * np.isin(pooled.kinds, ("ocean", "terminal"))).sum(0)
    by_gear = pd.Series(caught / deaths.sum(), index=list(gears)).groupby(level=0, sort=False).sum()
    aeq = adult_equivalents(pooled_cohort(pooled, survival)[1], survival)
    ocean, terminal, escapement = map(pooled.deaths, ("ocean", "terminal", "escapement"))
    regions = harvest_rates(ocean, terminal, escapement, aeq, pooled.deaths("stray").sum())
    return {str(gear): rate for gear, rate in by_gear.items() if rate > 0} | regions


def by_age(summary: pd.DataFrame, quantity: str) -> pd.Series:
    """One quantity of a summary, indexed by age; empty if the summary lacks it."""
    rows = summary[summary["quantity"] == quantity]
    return pd.Series(rows["value"].to_numpy(), index=rows["age"].to_numpy(int)).sort_index()


def find_anomalies(summary: pd.DataFrame, natural_mortality: pd.Series) -> Iterator[str]:
    """What no real cohort would show, or few would, as phrases.

    `natural_mortality` is indexed by age, and may be empty.
    """
    cohort, maturation = by_age(summary, "cohort"), by_age(summary, "maturation_rate")
    last = natural_mortality.index.max() if len(natural_mortality) else maturation.index.max()
    for name, rates in (("maturation", maturation), ("adult equivalence", by_age(summary, "aeq"))):
        if rates.get(last, 1) < 1 - _ROUNDING:
            yield f"{name} at the last age is {rates[last]:.2%} instead of 100%"
    if len(falls := maturation.index[maturation.diff() < -_ROUNDING]):
        yield f"maturation at age {spans(falls)} is lower than at the age before"
    if len(empty := cohort.index[cohort == 0]):
        yield f"no fish are left at age {spans(empty)}"
    survivors = cohort * (1 - natural_mortality) * (1 - maturation + _ROUNDING)
    surplus = cohort.rename(lambda age: age - 1) - survivors
    if len(grown := surplus.index[surplus > 1] + 1):
        yield f"the cohort at age {spans(grown)} is larger than the age before could have left"
    escapement, mature = by_age(summary, "escapement"), cohort * maturation
    if len(barren := escapement.index[escapement == 0].intersection(mature.index[mature > 0])):
        yield f"no mature fish of age {spans(barren)} escape"
    if (summary.loc[summary["quantity"] == "survival", "value"] > 1).any():
        yield "the cohort is larger than the release"
    if (rate := summary.loc[summary["scope"] == "overall", "value"].max()) > _HEAVY_HARVEST:
        yield f"the overall harvest rate, {rate:.0%}, is more than most stocks could sustain"
