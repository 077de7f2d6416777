"""Which of a stock's series to compare, and the broods, periods and headings that stocks share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import pandas as pd

from analysis.assessment import Assessment
from analysis.assessment._compared import (
    with_span,
)
from analysis.assessment.cohort import named_runs
from analysis.assessment.topic import need
from analysis.cohort.distribution import Distribution
from analysis.errors import Unavailable
from analysis.stocks.stock import Stock

NO_RATES = pd.DataFrame(columns=["stock", "age", "brood_year", "rate"])
RATE_TABLES = {"maturation_rate": "cohort_rates", "survival": "brood_rates"}


def source_of(stock: Stock, table: str) -> str:
    """Runs of the committee's analysis disagree, so a series is named by its run."""
    rows = stock.require(table)
    by_year = {"brood_year", "year"} & set(rows)
    runs = named_runs(rows) if by_year else "; ".join(rows["run"].dropna().unique())
    return runs or stock.source(table).citation or "ready-made rates of no stated source"


def whole_recoveries(a: Assessment) -> pd.DataFrame | None:
    """The recoveries of complete broods, but for those that the cohort analysis withholds."""
    if not (found := a.expansions.brood_recoveries):
        return None
    rows = found.table
    return rows[rows["complete"] & ~rows["brood_year"].isin(a.cohort.withheld)]


def better_computed(a: Assessment) -> Iterator[str]:
    """The series to take from the cohort analysis and not ready-made: the longer, never a mix."""
    lengths = {
        rate: [complete_broods(a, rate, own)["brood_year"].nunique() for own in (True, False)]
        for rate in RATE_TABLES
    }
    offers = [distribution_of(a, own) for own in (True, False)]
    lengths["distribution"] = [d.table["year"].nunique() if d else 0 for d in offers]
    # A tie goes to the cohort analysis, unless its recoveries were rebuilt from totals.
    real = not a.cohort.rebuilt
    # Whoever imported recoveries means them to be compared, though a few broods are withheld.
    recoveries = a.stock.table("recoveries")
    least = 0.8 if recoveries is not None and recoveries["imported_from"].notna().any() else 1
    for name, (computed, given) in lengths.items():
        if computed > given or (real and computed >= least * given > 0):
            yield name


def complete_broods(a: Assessment, rate: str, computed: bool) -> pd.DataFrame:
    """The columns stock, age, brood_year and rate."""
    rows = None
    if computed and a.cohort.fit_if_any():
        rates = a.cohort.brood_rates if rate == "survival" else a.cohort.age_rates
        rows = need(rates, "rates").table
    elif not computed and a.stock.table(RATE_TABLES[rate]) is not None:
        with suppress(Unavailable):
            rows = a.cohort.given_rates(RATE_TABLES[rate]).table
    if rows is None:
        return NO_RATES
    rows = rows[rows["complete"]].dropna(subset=rate)
    ages = rows["age"] if "age" in rows else a.stock.ages[0]
    return rows.assign(stock=a.stock.code, age=ages, rate=rows[rate])[NO_RATES.columns]


def common_broods(series: list[pd.DataFrame], summaries: list[pd.DataFrame]) -> set[int]:
    """The broods that every series has, within a summary's. Failing that, the summary's own."""
    broods = [set(rates["brood_year"]) for rates in series]
    if not summaries:
        return set.intersection(*broods)
    first, last = summaries[0].iloc[0][["first_brood", "last_brood"]]
    span = set(range(first, last + 1))
    return span.intersection(*broods) or span


def means_by_age(rates: pd.DataFrame, window: set[int]) -> pd.DataFrame:
    """Over the window, or over all the stock's broods if it has none there."""
    inside = rates[rates["brood_year"].isin(window)]
    means = (
        (inside if len(inside) else rates)
        .groupby("age")
        .agg(
            first_brood=("brood_year", "min"),
            last_brood=("brood_year", "max"),
            broods=("brood_year", "size"),
            mean=("rate", "mean"),
        )
    )
    return means.reset_index()


def distribution_of(a: Assessment, computed: bool) -> Distribution | None:
    if computed:
        return a.cohort.distribution if a.cohort.fit_if_any() else None
    if a.stock.table("mortality_distribution") is not None:
        with suppress(Unavailable):
            return a.cohort.given_distribution()
    return None


def main_measure(distribution: Distribution) -> str:
    return "total" if "total" in distribution.measures else min(distribution.measures)


def period_means(
    code: str, distribution: Distribution, measure: str, periods: Sequence[tuple[int, int]]
) -> Iterator[pd.DataFrame]:
    shares = distribution.shares(measure)
    for first, last in periods:
        if len(years := shares.loc[first:last]):
            means = years.mean().rename("share").reset_index().assign(stock=code, measure=measure)
            yield means.assign(first_year=first, last_year=last, years=len(years))


def common_headings(parts: list[pd.DataFrame], named: set[str]) -> pd.DataFrame:
    """Pool ISBM and terminal fisheries by gear, since reports divide their regions differently.

    A terminal group that is one `named` fishery is no region, and keeps its name.
    """
    columns = ["stock", "first_year", "last_year", "group", "measure", "years", "share"]
    table = pd.concat(parts or [pd.DataFrame(columns=columns)], ignore_index=True)
    table["period"] = with_span(table, "first_year", "last_year")["span"]
    table = table[table.groupby("period")["stock"].transform("nunique") > 1]
    if table.empty:
        raise Unavailable("no two stocks have a mortality distribution in the same period")
    spellings = {"escapement": "Escapement", "stray": "Stray"}
    pooled = re.compile(r"^(ISBM|Terminal) .* (Troll|Net|Sport)$", re.IGNORECASE)
    headings = table["group"].str.replace(pooled, r"\1 \2", regex=True)
    own = table["group"].isin(named) & headings.str.startswith("Terminal")
    own &= headings != table["group"]
    headings = headings.mask(headings.isin(headings[own]), headings + ", other")
    groups = list(headings.mask(own, table["group"]))
    if "AABM SEAK" in groups:  # one stock's source gives Alaska's gears together
        groups = [re.sub(r"^(AABM SEAK) .*", r"\1", group) for group in groups]
    table["group"] = [spellings.setdefault(group.casefold(), group) for group in groups]
    keys = ["stock", "period", "group", "measure", "years"]
    return table.groupby(keys, sort=False, dropna=False, as_index=False)[["share"]].sum()
