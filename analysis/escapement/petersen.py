"""Petersen estimates for a closed population, by group and summed over groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from analysis import guards
from analysis.errors import InputError, Unavailable

_Z95 = float(special.ndtri(0.975))
# Below this many recaptures the estimate can be seriously biased (Ricker 1975).
FEW_RECAPTURES = 4


@dataclass(frozen=True)
class PetersenEstimate:
    """An abundance, its standard error and its 95% limits."""

    estimate: float
    se: float
    lower: float
    upper: float

    @property
    def cv(self) -> float:
        return self.se / self.estimate


@dataclass(frozen=True, eq=False)
class PetersenEstimates:
    """Counts and estimates by year and sex, and each year's total where it covers all adults."""

    by_sex: pd.DataFrame
    totals: pd.DataFrame

    @property
    def with_totals(self) -> pd.DataFrame:
        """`by_sex`, with a row of sex "total" after each year that adds several groups."""
        estimated = self.by_sex.dropna(subset="estimate")
        counts = estimated.groupby("year")[["tagged", "examined", "recovered"]]
        totals = self.totals.join(counts.sum()[counts.size() > 1], on="year", how="inner")
        rows = pd.concat([self.by_sex, totals.assign(sex="total")])
        return rows.sort_values("year", kind="stable", ignore_index=True)

    @property
    def few_recaptures(self) -> pd.DataFrame:
        return self.by_sex[self.by_sex["recovered"].between(1, FEW_RECAPTURES - 1)]

    @property
    def no_recaptures(self) -> pd.DataFrame:
        return self.by_sex[self.by_sex["recovered"] == 0]

    @property
    def years_without_total(self) -> set[int]:
        return set(self.by_sex["year"]) - set(self.totals["year"])


def petersen(
    tagged: float,
    examined: float,
    recovered: float,
    *,
    subtract_one: bool = True,
    variance: Literal["ricker", "seber"] = "ricker",
) -> PetersenEstimate:
    """Chapman's estimator, (M + 1)(C + 1) / (R + 1) - 1, with Poisson limits on R.

    Args:
        tagged: Fish marked and released (M).
        examined: Fish later examined for marks, the marked ones included (C).
        recovered: Marked fish among those examined (R).
        subtract_one: Whether to take off the last 1. Vélez-Espino et al. (2011) do not.
        variance: "ricker" for Ricker's (1975), or "seber", which is smaller by the share of tags
            that were never recovered.

    Returns:
        `estimate`, `se`, and the 95% limits `lower` and `upper`, all in fish.

    Source: Winther et al. (2021), Appendix 5.

    >>> petersen(tagged=99, examined=199, recovered=19).estimate  # 100 * 200 / 20 - 1
    999.0
    """
    guards.one_of("variance", variance, ("ricker", "seber"))
    guards.yes_or_no(subtract_one, "subtract_one")
    guards.amounts([tagged, examined], "The fish tagged and examined")
    if not (0 <= recovered <= tagged and recovered <= examined):
        raise InputError(
            f"{recovered:g} tags cannot be recovered from {tagged:g} fish tagged "
            f"and {examined:g} examined."
        )
    if recovered == 0:
        raise Unavailable("no tag was recovered")
    product = (tagged + 1) * (examined + 1)
    relative = (examined - recovered) / ((examined + 1) * (recovered + 2))
    if variance == "seber":
        relative *= (tagged - recovered) / (tagged + 1)
    fewest, most = special.gammaincinv([recovered, recovered + 1], [0.025, 0.975])
    handled = tagged + examined - recovered
    return PetersenEstimate(
        estimate=float(product / (recovered + 1) - subtract_one),
        se=float(product / (recovered + 1) * np.sqrt(relative)),
        lower=float(max(product / (most + 1) - subtract_one, handled)),
        upper=float(product / (fewest + 1) - subtract_one),
    )


def petersen_by_group(counts: pd.DataFrame, *, subtract_one: bool = True) -> pd.DataFrame:
    """Add estimate, se, lower, upper and cv to rows of tagged, examined and recovered.

    They are missing where no tag was recovered.
    """
    guards.has_columns(counts, "counts", "tagged", "examined", "recovered")
    guards.column_amounts(counts, "counts", "tagged", "examined", "recovered")
    columns = ["estimate", "se", "lower", "upper", "cv"]
    values = np.full((len(counts), len(columns)), np.nan)
    for i, row in enumerate(counts[["tagged", "examined", "recovered"]].to_numpy(float)):
        if row[2] > 0:
            fit = petersen(*row, subtract_one=subtract_one)
            values[i] = [getattr(fit, column) for column in columns]
    return counts.assign(**dict(zip(columns, values.T, strict=True)))


def sum_groups(groups: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Add independent estimates and their variances. A missing part leaves the sum missing."""
    parts = groups.assign(variance=groups["se"] ** 2).groupby(by, sort=False)
    sums = parts[["estimate", "variance"]].sum(skipna=False).reset_index()
    return sums.assign(se=np.sqrt(sums.pop("variance")))


def yearly_totals(groups: pd.DataFrame) -> pd.DataFrame:
    """Whole-run totals with lognormal 95% limits: year, estimate, se, lower, upper, cv.

    Jacks count only where they have an estimate. A year that lacks an estimate for any adult
    group, or covers one sex alone, has no total: its sum would pass for the whole run.
    """
    guards.choices(groups, "groups", "sex", guards.SEXES)
    counted = groups[(groups["sex"] != "jack") | groups["estimate"].notna()]
    whole = [
        year
        for year, sexes in counted.groupby("year")["sex"]
        if "all" in set(sexes) or {"male", "female"} <= set(sexes)
    ]
    totals = sum_groups(counted[counted["year"].isin(whole)], ["year"]).dropna(subset="estimate")
    return with_limits(totals.sort_values("year", ignore_index=True))


def with_limits(estimates: pd.DataFrame) -> pd.DataFrame:
    """Add lognormal 95% limits and the coefficient of variation to estimate and se."""
    estimate = estimates["estimate"].where(estimates["estimate"] > 0)
    lower, upper = lognormal_limits(estimate, estimates["se"])
    return estimates.assign(lower=lower, upper=upper, cv=estimates["se"] / estimate)


def lognormal_limits(estimate: Any, se: Any, handled: Any = 0) -> tuple[Any, Any]:
    """95% limits that cannot fall below the fish handled: the rest are taken as lognormal."""
    unseen = estimate - handled
    factor = np.exp(_Z95 * np.sqrt(np.log1p((se / unseen) ** 2)))
    return handled + unseen / factor, handled + unseen * factor
