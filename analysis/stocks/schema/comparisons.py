"""Summary figures, for a stock whose yearly series are not at hand."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from analysis.errors import Problem
from analysis.stocks.schema.base import Column, StockView, Table

_RUN = Column("run", "text", "The analysis that the figures come from.", optional=True)


def _check_periods(shares: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for _, period in shares.groupby(["first_year", "last_year"]):
        row, total = period.index[0], period["share"].sum()
        if period.at[row, "first_year"] > period.at[row, "last_year"]:
            cause = "the period ends before it starts."
            yield stock.problem("period_distribution", cause, "Swap the years.", row, "last_year")
        if abs(total - 1) > 0.02:  # printed shares are rounded
            cause = f"the shares of this period add up to {total:.3f}, not 1."
            remedy = "Give every group, and the escapement."
            yield stock.problem("period_distribution", cause, remedy, row, "share")


def _check_means(means: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for row in means.index[means["first_brood"] > means["last_brood"]]:
        cause = "the broods end before they start."
        yield stock.problem("mean_rates", cause, "Swap the years.", row, "last_brood")
    for column in ("first_brood", "last_brood"):
        for row in means.index[means[column] != means[column].iloc[0]]:
            cause = "the broods differ from those of the first row."
            yield stock.problem("mean_rates", cause, "Give one set of broods.", row, column)
    for row in means.index[means["survival"].notna() & (means["age"] > means["age"].min())]:
        cause = "survival is given for an age other than the youngest."
        yield stock.problem("mean_rates", cause, "Clear this cell.", row, "survival")


TABLES = (
    Table(
        "period_distribution",
        "Mean distribution of total mortality over periods of years. Comparisons use it for a "
        "stock that has no yearly distribution.",
        (
            Column("first_year", "year", "First year of the period."),
            Column("last_year", "year", "Last year of the period."),
            Column("group", "text", "A group of fisheries, Stray or Escapement."),
            Column("share", "proportion", "Its share of adult-equivalent mortality and spawners."),
            _RUN,
        ),
        key=("first_year", "last_year", "group"),
        known="last_year",
        checks=(_check_periods,),
    ),
    Table(
        "mean_rates",
        "Mean maturation and survival over one set of broods. Comparisons use it for a stock "
        "that has no rates by brood.",
        (
            Column("first_brood", "year", "First brood year in the mean."),
            Column("last_brood", "year", "Last brood year in the mean."),
            Column("age", "age", "Total age."),
            Column("maturation_rate", "proportion", "Share maturing at this age.", optional=True),
            Column(
                "survival",
                "proportion",
                "Survival from release, on the youngest age's row alone.",
                optional=True,
            ),
            _RUN,
        ),
        key=("age",),
        known=lambda means, _: means["last_brood"] + means["age"].max(),
        checks=(_check_means,),
    ),
)
