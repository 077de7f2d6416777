"""The results of setting stocks side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

_NOT_FISHING = ["Stray", "Escapement"]
UNMATCHED = "Fisheries grouped otherwise"


def with_span(rows: pd.DataFrame, first: str, last: str) -> pd.DataFrame:
    """Add `span`: the years from one column to another, as text."""
    start, end = (rows[name].astype(int).astype(str) for name in (first, last))
    return rows.assign(span=start.where(start == end, start + "–" + end))


@dataclass(frozen=True)
class Yearly:
    """One quantity: `table` has a row for each year or brood, and a column for each stock."""

    table: pd.DataFrame

    @property
    def tidy(self) -> pd.DataFrame:
        """The columns stock, year and value."""
        rows = self.table.rename_axis(index="year", columns="stock").unstack().dropna()
        return rows.rename("value").reset_index()

    @property
    def shared_years(self) -> list[int]:
        return list(self.table.dropna().index)

    @property
    def medians(self) -> pd.Series:
        """Over the years that every stock has, the largest first."""
        return self.table.dropna().median().sort_values(ascending=False)


@dataclass(frozen=True)
class TagRecoveries:
    """Estimated recoveries of complete broods."""

    escapement: Yearly
    fisheries: Yearly

    @property
    def total(self) -> Yearly:
        return Yearly(self.escapement.table + self.fisheries.table)

    @property
    def tidy(self) -> pd.DataFrame:
        places = {"Escapement": self.escapement, "Fisheries": self.fisheries}
        return pd.concat([yearly.tidy.assign(place=place) for place, yearly in places.items()])


@dataclass(frozen=True)
class MeanRates:
    """A rate's mean for each stock and age, as far as possible over the same complete broods."""

    means: pd.DataFrame  # stock, age, first_brood, last_brood, broods (NaN for a summary), mean
    series: pd.DataFrame  # stock, age, brood_year, rate
    sources: dict[str, str]

    @property
    def ages(self) -> list[int]:
        return sorted(set(self.means["age"]))

    @property
    def same_broods(self) -> bool:
        rows = self.by_stock
        return bool(rows["span"].nunique() == 1 and rows["broods"].nunique() <= 1)

    @property
    def summaries(self) -> pd.DataFrame:
        """The means of the stocks that have no series, from first_year to last_year."""
        names = {"first_brood": "first_year", "last_brood": "last_year"}
        return self.means[self.means["broods"].isna()].rename(columns=names)

    @property
    def by_stock(self) -> pd.DataFrame:
        """A row a stock: its broods, source, youngest `age` and that `mean`, and each age's."""
        ends = {"first_brood": "min", "last_brood": "max", "broods": "max"}
        stocks = self.means.sort_values("age").groupby("stock")
        rows = stocks.agg(ends | {"age": "first", "mean": "first"}).join(self._wide)
        rows = rows.reindex(list(self.sources)).assign(source=list(self.sources.values()))
        return with_span(rows, "first_brood", "last_brood").reset_index()

    @property
    def widest(self) -> pd.Series | None:
        """The stocks' means, in rising order, at the age (its name) where they differ most."""
        spread = self._wide.max() - self._wide.min()
        return self._wide[spread.idxmax()].dropna().sort_values() if spread.max() >= 0.01 else None

    def yearly(self, age: int | None = None) -> Yearly:
        """The series at one age, or else at each stock's only age."""
        rows = self.series if age is None else self.series[self.series["age"] == age]
        table = rows.pivot(index="brood_year", columns="stock", values="rate").sort_index()
        return Yearly(table[rows["stock"].unique()])

    @property
    def _wide(self) -> pd.DataFrame:
        return self.means.pivot(index="stock", columns="age", values="mean")


@dataclass(frozen=True)
class SharePage:
    """As many periods as fit across a page."""

    periods: list[str]
    columns: dict[str, tuple[str, str]]  # the period and stock of each column of shares
    table: pd.DataFrame  # also group, format (of the row's numbers) and total (a flag)


@dataclass(frozen=True)
class PeriodShares:
    """Mean mortality distributions under common headings."""

    table: pd.DataFrame  # stock, period, group, measure, years (NaN for a summary), share
    exploitation: Yearly  # each year's share in all fisheries
    sources: dict[str, str]

    @property
    def totals(self) -> pd.DataFrame:
        """The share in all fisheries: a row for each period and a column for each stock."""
        caught = self.table["share"].mask(self.table["group"].isin(_NOT_FISHING), 0)
        totals = caught.groupby([self.table["period"], self.table["stock"]]).sum().unstack()
        return totals[self.table["stock"].unique()]

    @property
    def summaries(self) -> pd.DataFrame:
        """As `MeanRates.summaries`: the share in all fisheries, for each period."""
        given = self.table.loc[self.table["years"].isna(), ["stock", "period"]].drop_duplicates()
        rows = given.merge(self.totals.stack().rename("mean").reset_index())
        first, last = rows["period"].str[:4].astype(int), rows["period"].str[-4:].astype(int)
        return rows.assign(first_year=first, last_year=last)

    @property
    def by_group(self) -> pd.DataFrame:
        """stock, period, group and share of the fisheries, with unmatched stocks' as one group."""
        rows = self._caught
        rows = rows.assign(group=rows["group"].mask(rows["stock"].isin(self.unmatched), UNMATCHED))
        return rows.groupby(["period", "stock", "group"], sort=False, as_index=False)[
            ["share"]
        ].sum()

    @property
    def first_and_last(self) -> dict[str, pd.Series]:
        """The totals of those two periods."""
        return {str(p): row.dropna() for p, row in self.totals.iloc[[0, -1]].iterrows()}

    @property
    def largest(self) -> pd.DataFrame:
        """For each stock, the group of fisheries that took the most in the last period."""
        rows = self._caught[self._caught["period"] == self.table["period"].max()]
        return rows.loc[rows.groupby("stock", sort=False)["share"].idxmax()]

    @property
    def landed_only(self) -> list[str]:
        return list(self.table.loc[self.table["measure"] != "total", "stock"].unique())

    @property
    def unmatched(self) -> list[str]:
        """Stocks with most of their catch under headings that no other stock uses."""
        alone = self.table.groupby("group")["stock"].transform("nunique") == 1
        alone &= ~self.table["group"].str.startswith("Terminal ")  # no two rivers share these
        stocks, shares = self._caught["stock"], self._caught["share"]
        apart = shares.where(alone, 0).groupby(stocks).sum() / shares.groupby(stocks).sum()
        return [code for code in self.sources if apart.get(code, 0) > 0.5]

    @property
    def treaty_headings(self) -> bool:
        """Whether the pages use the Pacific Salmon Treaty's abbreviations."""
        matched = self._caught[~self._caught["stock"].isin(self.unmatched)]
        return bool(matched["group"].str.startswith(("AABM", "ISBM")).any())

    def pages(self) -> Iterator[SharePage]:
        """Group by period and stock, from the open sea to the river, with totals beneath."""
        rows = self.table.sort_values("period", kind="stable")
        pooled = rows["stock"].isin(self.unmatched) & ~rows["group"].isin(_NOT_FISHING)
        rows = rows.assign(
            group=rows["group"].mask(pooled, UNMATCHED), name=rows["stock"] + " " + rows["period"]
        )
        order = {"AABM": 0, "ISBM": 1, "Terminal": 3, "Fisheries": 4, "Stray": 5, "Escapement": 6}
        periods, step = list(self.totals.index), max(1, 9 // len(self.sources))
        for start in range(0, len(periods), step):
            part = rows[rows["period"].isin(periods[start : start + step])]
            wide = part.pivot_table("share", "group", "name", "sum", sort=False)
            groups = sorted(wide.index, key=lambda group: order.get(group.split()[0], 2))
            wide = wide.loc[groups][lambda shares: shares.max(axis=1) >= 0.0005]
            wide.loc["All fisheries"] = self._caught.groupby(rows["name"])["share"].sum()
            wide.loc["All fisheries"] = wide.loc["All fisheries"].fillna(0)
            heads = part.groupby("name", sort=False).first()
            wide.loc["Years averaged"] = heads["years"]
            wide["format"] = [".1%"] * (len(wide) - 1) + [".0f"]
            wide["total"] = wide.index == "All fisheries"
            columns = {str(name): (h["period"], h["stock"]) for name, h in heads.iterrows()}
            yield SharePage(periods[start : start + step], columns, wide.reset_index())

    @property
    def _caught(self) -> pd.DataFrame:
        return self.table[~self.table["group"].isin(_NOT_FISHING) & (self.table["share"] > 0)]


@dataclass(frozen=True)
class Correlations:
    """A row for each quantity and pair of stocks, with the fields of `Correlation`."""

    table: pd.DataFrame

    @property
    def labelled(self) -> pd.DataFrame:
        """The table with `series`, `pair` and `span`, as text."""
        rows = with_span(self.table, "first_year", "last_year")
        pair = rows["stock"] + " and " + rows["other"]
        return rows.assign(series=rows["quantity"].str.capitalize(), pair=pair)

    @property
    def clear(self) -> pd.DataFrame:
        """Those whose limits exclude zero, the strongest first."""
        rows = self.labelled.query("lower > 0 or upper < 0")
        return rows.sort_values("r", key=abs, ascending=False)

    @property
    def inflated(self) -> pd.Series:
        """For each that could be smoothed, whether that took it further from zero."""
        rows = self.table.dropna(subset="smoothed_r")
        return rows["smoothed_r"].abs() > rows["r"].abs()
