"""Charts of a Ricker curve, its residuals, its yearly benchmarks and its posterior."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analysis.assessment._relations import Relation
from analysis.assessment.goals import Broods
from analysis.recruitment.goals import Curve
from analysis.recruitment.yearly import Yearly
from analysis.report.charts.general import Rules, bars, scatter, series
from analysis.report.charts.theme import GREY, WIDTH
from analysis.report.goals import covariate_titles
from analysis.words import capital, join

_HALF = (WIDTH - 80) // 2  # the width of a chart that has another beside it


def ricker_curve(broods: Broods, goal: Curve | None) -> Any:
    """Recruits against spawners, with the curve and its benchmarks if there is a goal."""
    points = broods.table.assign(left_out=broods.table["brood_year"].isin(broods.left_out))
    rules = {"Sgen": goal.estimate("s_gen"), "Smsy": goal.s_msy} if goal else None
    chart = _ricker(points, goal, "Recruits", rules)
    reach = max(points["spawners"].max(), goal.s_msy if goal else 0)
    reach = min(1.1 * reach, 1.2 * points["recruits"].max())
    ends = pd.DataFrame({"x": [0, reach], "y": [0, reach]})
    replacement = alt.Chart(ends).mark_line(color=GREY, strokeDash=[2, 3], strokeWidth=1)
    return chart.add_layers(replacement.encode(x="x:Q", y="y:Q"))


def smolt_curve(smolt: Curve) -> Any:
    rules = None if smolt.objection else {"Greatest surplus": smolt.s_msy}
    return _ricker(smolt.broods.assign(left_out=False), smolt, "Wild smolts", rules)


def _ricker(points: pd.DataFrame, fitted: Curve | None, title: str, rules: Rules) -> Any:
    fitted = None if fitted and fitted.objection else fitted
    curve = fitted.predicted() if fitted else None
    if curve is not None:  # wide limits would flatten the data
        top = 1.2 * max(points["recruits"].max(), curve["recruits"].max())
        curve["upper"] = curve["upper"].clip(upper=top)
    style: dict[str, Any] = {"label": "brood_year", "hollow": "left_out", "x_rules": rules}
    chart = scatter(points, "spawners", "recruits", "Spawners", title, curve=curve, **style)
    if fitted:
        unseen = alt.Chart(pd.DataFrame({"x": [0], "least": [fitted.fit.spawners.min()]}))
        shade = unseen.mark_rect(color=GREY, opacity=0.08).encode(x="x:Q", x2="least:Q")
        chart = chart.add_layers(shade)
    return _with_broods(chart, "Spawners")


def _with_broods(chart: Any, x_title: str) -> Any:
    """Label each point of a scatter plot with the last two digits of its brood."""
    years = alt.Chart().transform_filter("datum.part == 'point'")
    years = years.transform_calculate(year="slice(datum.label, -2)").encode(text="year:N")
    years = years.mark_text(dx=5, dy=-5, align="left", fontSize=8, color=GREY)
    x = alt.X("x:Q", title=x_title, axis={"tickCount": 5})
    return chart.add_layers(years.encode(x=x, y="y:Q"))


def history(broods: Broods) -> Any:
    """A panel by brood for productivity, spawners, each covariate and any smolts."""
    rows = broods.table.assign(per_spawner=broods.per_spawner.to_numpy())
    rows["left_out"] = rows["brood_year"].isin(broods.left_out)
    panels = {"per_spawner": ("Recruits per spawner", False), "spawners": ("Spawners", False)}
    panels |= list(covariate_titles(broods).items())[:3]
    if "smolts" in rows and rows["smolts"].notna().any():
        panels["smolts"] = "Wild smolts", False
    span = [rows["brood_year"].min() - 0.5, rows["brood_year"].max() + 0.5]
    charts = []
    for name, (title, share) in panels.items():
        style: dict[str, Any] = {"hollow": "left_out", "percent": share, "height": 115}
        if name == "per_spawner":  # on a plain scale, one good brood hides the poor ones
            style |= {"rules": {"": 1.0}, "log": True}
        chart = series(rows, "brood_year", name, "Brood year", title, **style)
        chart.layer[0].encoding.x["scale"] = {"domain": span, "nice": False}
        if "log" in style:
            chart.layer[0].encoding.y["axis"] = {"values": [0.1, 0.3, 1, 3, 10, 30], "format": "~g"}
        charts.append(chart)
    return _side_by_side(charts, f"Line charts by brood of {join(t for t, _ in panels.values())}.")


def relations(lines: list[Relation]) -> Any:
    """Each brood, and the straight line through them."""
    charts = []
    for line in lines:
        ends = line.points["x"].agg(["min", "max"])
        curve = pd.DataFrame({"x": ends, "y": line.fit.predict(ends)["estimate"]})
        x, y = (n if n.startswith("ln(") else capital(n) for n in (line.x, line.y))
        style: dict[str, Any] = {"label": "brood_year", "zero": False, "height": 160}
        charts.append(_with_broods(scatter(line.points, "x", "y", x, y, curve=curve, **style), x))
    told = join(f"{line.y} against {line.x}" for line in lines)
    return _side_by_side(charts, f"Scatter plots, with straight lines, of {told}.")


def _side_by_side(charts: list[Any], description: str) -> Any:
    if len(charts) == 1:
        return charts[0]
    halves = [chart.properties(width=_HALF) for chart in charts]
    return alt.concat(*halves, columns=2, spacing=12, description=description)


def residuals(curve: Curve) -> Any:
    rows = curve.broods.assign(residual=curve.fit.residuals)
    return bars(rows, "brood_year", "residual", "Brood year", "Residual (log scale)", height=120)


def productivity(yearly: Yearly) -> Any:
    titles = "Brood year", "α (recruits per spawner)"
    rows = yearly.table
    return series(
        rows, "brood_year", "alpha", *titles, lower="alpha_lower", upper="alpha_upper", height=140
    )


def yearly_benchmarks(yearly: Yearly, unfished: bool = True) -> Any:
    """The `unfished` level would flatten the others, and so brings a log scale."""
    names = ({"s_eq": "Seq"} if unfished else {}) | {"s_msy": "Smsy", "s_gen": "Sgen"}
    return lines(yearly.table, names, "Brood year", "Spawners", log=unfished, height=150)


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
    # Under its panel, a name serves as the title of the axis.
    header = {"orient": "bottom", "labelFontWeight": "normal"}
    grid = boxes.facet(
        alt.Facet("panel:N", sort=list(panels), title=None, header=header), columns=3
    )
    description = f"Histograms of the posterior of {', '.join(panels)}."
    return grid.resolve_scale(x="independent").properties(description=description)
