"""Charts of a Ricker curve, its residuals, its yearly benchmarks and its posterior."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analysis.assessment.goals import Broods
from analysis.recruitment.goals import Curve
from analysis.recruitment.yearly import Yearly
from analysis.report.charts.general import bars, scatter, series
from analysis.report.charts.theme import GREY, WIDTH


def ricker_curve(broods: Broods, goal: Curve | None) -> Any:
    """Recruits against spawners, with the curve and its benchmarks if there is a goal."""
    curve = goal.predicted() if goal else None
    if curve is not None:  # wide limits would flatten the data
        top = 1.2 * max(broods.table["recruits"].max(), curve["recruits"].max())
        curve["upper"] = curve["upper"].clip(upper=top)
    chart = scatter(
        broods.table.assign(left_out=broods.table["brood_year"].isin(broods.left_out)),
        "spawners",
        "recruits",
        "Spawners",
        "Recruits",
        label="brood_year",
        hollow="left_out",
        curve=curve,
        x_rules={"Sgen": goal.estimate("s_gen"), "Smsy": goal.s_msy} if goal else None,
    )
    reach = (broods.table if curve is None else curve)["spawners"].max()
    ends = pd.DataFrame({"x": [0, reach], "y": [0, reach]})
    replacement = alt.Chart(ends).mark_line(color=GREY, strokeDash=[2, 3], strokeWidth=1)
    years = alt.Chart().transform_filter("datum.part == 'point'")
    years = years.transform_calculate(year="slice(datum.label, -2)").encode(text="year:N")
    years = years.mark_text(dx=5, dy=-5, align="left", fontSize=8, color=GREY)
    x = alt.X("x:Q", title="Spawners", axis={"tickCount": 8})
    y = alt.Y("y:Q", title="Recruits")
    return chart.add_layers(*(layer.encode(x=x, y=y) for layer in (replacement, years)))


def residuals(curve: Curve) -> Any:
    rows = curve.broods.assign(residual=curve.fit.residuals)
    return bars(rows, "brood_year", "residual", "Brood year", "Residual (log scale)", height=120)


def productivity(yearly: Yearly) -> Any:
    titles = "Brood year", "α (recruits per spawner)"
    rows = yearly.table
    return series(
        rows, "brood_year", "alpha", *titles, lower="alpha_lower", upper="alpha_upper", height=140
    )


def yearly_benchmarks(yearly: Yearly) -> Any:
    names = {"s_eq": "Seq", "s_msy": "Smsy", "s_gen": "Sgen"}
    return lines(yearly.table, names, "Brood year", "Spawners", log=True, height=170)


def lines(
    table: pd.DataFrame, names: dict[str, str], x_title: str, y_title: str, **options: Any
) -> Any:
    """A line for each named column, against the first column."""
    x = table.columns[0]
    rows = table.rename(columns=names).melt(x, list(names.values()))
    return series(rows, x, "value", x_title, y_title, by="variable", **options)


def posterior(curve: Curve) -> Any:
    """A histogram for each parameter and benchmark, over the central 99% of its draws."""
    drawn, benchmarks = curve.draws, curve.conventions.benchmarks(curve.draws)
    panels = {
        "α (recruits per spawner)": np.exp(drawn.log_alpha),
        "1/β (spawners)": 1 / drawn.beta,
        "σ (SD of log recruits)": drawn.sigma,
        "Smsy (spawners)": benchmarks.s_msy,
        "Umsy (%)": 100 * benchmarks.u_msy,
        "Sgen (spawners)": benchmarks.s_gen,
    }
    bins = []
    for name, values in panels.items():
        if (defined := values[np.isfinite(values)]).size:
            counts, edges = np.histogram(defined, 30, tuple(np.quantile(defined, [0.005, 0.995])))
            columns = {"start": edges[:-1], "end": edges[1:], "share": counts / values.size}
            bins.append(pd.DataFrame({"panel": name, **columns}))
    boxes = alt.Chart(pd.concat(bins), width=(WIDTH - 40) // 3, height=85).mark_rect()
    boxes = boxes.encode(
        x=alt.X("start:Q", title=None, scale={"zero": False}, axis={"tickCount": 3}),
        x2="end:Q",
        y=alt.Y("share:Q", title="Share of draws", axis={"format": "%", "tickCount": 3}),
        y2=alt.datum(0),
        tooltip=[alt.Tooltip("start:Q", format=",.3~r"), alt.Tooltip("share:Q", format=".1%")],
    )
    grid = boxes.facet(alt.Facet("panel:N", sort=list(panels), title=None), columns=3)
    description = f"Histograms of the posterior of {', '.join(panels)}."
    return grid.resolve_scale(x="independent").properties(description=description)
