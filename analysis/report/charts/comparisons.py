"""Stocks side by side: a line each while they are few, and otherwise a row of tiles."""

from typing import Any

import altair as alt
import pandas as pd

from analysis.assessment._compared import UNMATCHED, MeanRates, PeriodShares, TagRecoveries, Yearly
from analysis.cohort.distribution import REMAINDER
from analysis.report.charts.general import bars, series
from analysis.report.charts.theme import GREY, WIDTH
from analysis.report.comparisons import FEW

_MOST_GROUPS = 9
_HEIGHT, _PAGE = 170, 600


def _height(stocks: list[str]) -> int:
    """Of a chart with a row for each, within a page."""
    return min(len(stocks) * (24 if len(stocks) <= FEW else 13), _PAGE)


def _tiles(rows: pd.DataFrame, x: str, x_title: str, title: str, **colour: Any) -> Any:
    """The column `value`, by stock and `x`."""
    stocks, places = list(rows["stock"].unique()), range(rows[x].min(), rows[x].max() + 1)
    ticks = [place for place in places if len(places) <= 14 or place % 5 == 0]
    legend = {"format": colour.pop("format"), "gradientLength": 240, "titleLimit": WIDTH}
    chart = alt.Chart(rows[["stock", x, "value"]], width=WIDTH, height=_height(stocks))
    return chart.mark_rect().encode(
        x=alt.X(
            f"{x}:O",
            title=x_title,
            axis={"labelAngle": 0, "values": ticks},
            scale={"domain": list(places)},
        ),
        y=alt.Y("stock:N", title="Stock", sort=stocks, axis={"labelFontSize": 10}),
        color=alt.Color(
            "value:Q", title=title, legend=legend, scale={"scheme": "cividis", **colour}
        ),
        tooltip=["stock:N", f"{x}:O", alt.Tooltip("value:Q", format=legend["format"])],
    )


def numbers(yearly: Yearly, x_title: str, title: str) -> Any:
    """Fish by year. Tiles show each stock against its own median, as sizes differ too much."""
    if len(yearly.table.columns) <= FEW:
        return series(yearly.tidy, "year", "value", x_title, title, by="stock", height=_HEIGHT)
    medians = yearly.table.median()
    rows = Yearly((yearly.table / medians.where(medians > 0)).clip(1 / 4, 4)).tidy
    title = f"{title} over the stock’s median (cut off at a quarter and at four)"
    return _tiles(rows, "year", x_title, title, format=".2~f", type="log", domain=[1 / 4, 4])


def recoveries(tags: TagRecoveries) -> Any:
    if len(tags.total.table.columns) > FEW:
        return numbers(tags.total, "Brood year", "Tagged fish")
    return series(
        tags.tidy, "year", "value", "Brood year", "Tagged fish", by="stock", panel="place"
    )


def survival(rates: MeanRates) -> Any:
    """A stock that has only a mean is level across that mean's broods."""
    rows, means = rates.yearly().tidy, rates.summaries
    if len(rates.sources) > FEW:
        years = list(map(range, means["first_year"], means["last_year"] + 1))
        level = means.assign(stock=means["stock"] + " (mean)", value=means["mean"], year=years)
        rows = pd.concat([rows, level.explode("year")]).astype({"year": int})
        rows["value"] = rows["value"].clip(0.001, 0.1)
        title = "Survival (cut off at 0.1% and 10%)"
        return _tiles(rows, "year", "Brood year", title, format=".1~%", type="log")
    titles = "Brood year", "Survival"
    chart = series(rows, "year", "value", *titles, by="stock", percent=True, height=_HEIGHT)
    if means.empty:
        return chart
    ends = means.assign(x=means["first_year"], y=means["mean"], name=means["stock"] + " (mean)")
    level = alt.Chart(ends[["x", "last_year", "y", "name"]]).encode(y="y:Q")
    label = level.mark_text(align="right", dy=9, fontWeight="bold")
    return chart.add_layers(
        level.mark_rule(color=GREY, strokeDash=[6, 3], size=2).encode(x="x:Q", x2="last_year:Q"),
        label.encode(x="last_year:Q", text="name:N"),
    )


def maturation(rates: MeanRates, base: pd.DataFrame | None) -> Any:
    rows = rates.means
    if base is not None:
        rows = pd.concat([rows, base.assign(stock=base["stock"] + ", base period")])
    rows = rows.assign(value=rows["mean"].astype(float), age=rows["age"].astype(int))
    if len(rates.sources) > FEW:
        return _tiles(rows, "age", "Total age", "Maturation rate", format=".0%")
    titles = "Total age", "Maturation rate"
    return series(rows, "age", "value", *titles, by="stock", percent=True, height=_HEIGHT)


def distribution(shares: PeriodShares) -> Any:
    """A bar for each stock in the first and last periods, divided among the largest groups."""
    rows = shares.by_group
    rows = rows[rows["period"].isin(list(shares.first_and_last))]
    # A group is ranked by the most that it took of any one stock.
    most = rows[rows["group"] != UNMATCHED].groupby("group")["share"].max()
    names = [*most.nlargest(_MOST_GROUPS).index, UNMATCHED, REMAINDER]
    rows = rows.assign(group=rows["group"].where(rows["group"].isin(names), REMAINDER))
    rows["place"] = rows["group"].map(names.index)
    rows = rows.groupby(["place", "period", "group", "stock"], as_index=False)[["share"]].sum()
    title = "Share of adult equivalents"
    style: dict[str, Any] = {"by": "group", "panel": "period", "horizontal": True, "percent": True}
    chart = bars(rows, "stock", "share", "Stock", title, **style)
    stocks = [code for code in shares.sources if code in set(rows["stock"])]
    chart.spec.layer[0].encoding.y["scale"] = {"domain": stocks}
    chart.spec.layer[0].encoding.y["axis"] = {"labelFontSize": 12 if len(stocks) <= FEW else 10}
    chart.facet["sort"] = list(shares.first_and_last)
    chart.spec.height = _height(stocks)
    return chart
