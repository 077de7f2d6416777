"""The axes, legends, marks and panels from which the general charts are put together."""

import math
from collections.abc import Mapping
from itertools import cycle, islice
from typing import Any

import altair as alt
import pandas as pd

from analysis.report.charts.theme import COLOURS, DASHES, GREY, SHAPES, WIDTH

Rules = Mapping[str, float] | None


def with_roles(frame: pd.DataFrame, **roles: str | None) -> pd.DataFrame:
    """The columns under fixed names, since Vega-Lite reads dots and brackets in a name."""
    data = pd.DataFrame({role: frame[name].to_numpy() for role, name in roles.items() if name})
    for role in data.columns.intersection(["by", "panel", "label"]):
        data[role] = data[role].astype(str)
    for role in data.columns.intersection(["y", "lower", "upper"]):
        data[role] = data[role].astype(float).replace([math.inf, -math.inf], math.nan)
    if "hollow" in data:
        data["hollow"] = data["hollow"].astype(bool)
    return data


def are_whole(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and bool((values.dropna() % 1 == 0).all())


def are_years(values: pd.Series) -> bool:
    return are_whole(values) and bool(values.dropna().between(1800, 2200).all())


def x_axis(data: pd.DataFrame, title: str, zero: bool) -> alt.X:
    values = data["x"]
    if pd.api.types.is_datetime64_any_dtype(values):
        return alt.X("x:T", title=title, axis={"format": "%-d %b"}, scale={"type": "utc"})
    if not pd.api.types.is_numeric_dtype(values):
        return alt.X("x:N", title=title, sort=None, axis={"labelAngle": 0})
    axis: dict[str, Any] = {}
    if are_whole(values):
        axis = {"format": "d" if are_years(values) else ",d", "tickMinStep": 1}
        if values.max() - values.min() <= 6:
            axis["values"] = list(range(int(values.min()), int(values.max()) + 1))
    if zero and not are_years(values):
        return alt.X("x:Q", title=title, axis=axis, scale={"zero": True})
    return alt.X("x:Q", title=title, axis=axis, scale={"zero": False, "nice": False, "padding": 10})


def y_axis(field: str, title: str, percent: bool, zero: bool = True, log: bool = False) -> alt.Y:
    scale: dict[str, Any] = {"type": "log"} if log else {"zero": zero}
    axis: dict[str, Any] = {"tickCount": 5, **({"format": "~%"} if percent else {})}
    return alt.Y(f"{field}:Q", title=title, axis=axis, scale=scale)


def series_styles(data: pd.DataFrame, *channels: str) -> dict[str, Any]:
    """Encodings that tell the series apart, under one legend."""
    if "by" not in data:
        return {}
    names = list(dict.fromkeys(data["by"]))
    across = max(1, WIDTH // (7 * max(map(len, names)) + 40))
    styles = {"color": COLOURS, "shape": SHAPES, "strokeDash": DASHES}
    legend: dict[str, Any] = {"title": None, "columns": across, "symbolOpacity": 1}
    if "strokeDash" in channels:
        legend |= {"symbolType": "stroke", "symbolSize": 500}
    # Given plain dicts, Altair would search its whole schema for their classes.
    classes = {"color": alt.Color, "shape": alt.Shape, "strokeDash": alt.StrokeDash}
    return {
        channel: classes[channel](
            "by:N",
            scale={"domain": names, "range": list(islice(cycle(styles[channel]), len(names)))},
            legend=legend,
        )
        for channel in channels
    }


def tooltips(data: pd.DataFrame, x_title: str, y_title: str, percent: bool) -> list[alt.Tooltip]:
    spec = ".1%" if percent else ",.0f" if data["y"].abs().max() >= 500 else ".3~r"
    tips = [alt.Tooltip(f"{name}:N", title=" ") for name in ("by", "label") if name in data][-1:]
    if pd.api.types.is_datetime64_any_dtype(data["x"]):
        tips.append(alt.Tooltip("x:T", title=x_title, timeUnit="utcmonthdate"))
    elif pd.api.types.is_numeric_dtype(data["x"]) and not are_years(data["x"]):
        tips.append(alt.Tooltip("x:Q", title=x_title, format=",.4~r"))
    else:
        tips.append(alt.Tooltip("x:N", title=x_title))
    titles = {"y": y_title, "lower": "Lower limit", "upper": "Upper limit"}
    return tips + [
        alt.Tooltip(f"{f}:Q", title=t, format=spec) for f, t in titles.items() if f in data
    ]


def point_layers(base: alt.Chart, data: pd.DataFrame, **encoding: Any) -> list[alt.Chart]:
    marks = base.encode(**encoding, **series_styles(data, "color", "shape"))
    solid = marks.mark_point(filled=True, size=42, opacity=1)
    if "hollow" not in data:
        return [solid]
    hollow = marks.mark_point(size=42, opacity=1, strokeWidth=1.3, fill="white")
    return [hollow.transform_filter("datum.hollow"), solid.transform_filter("!datum.hollow")]


def rule_layers(rules: Rules, x_rules: Rules) -> list[alt.Chart]:
    once = alt.Chart().transform_aggregate(rows="count()")
    layers = []
    # Labels take turns above and below their lines, so that close ones do not collide.
    for i, (label, y) in enumerate(sorted((rules or {}).items(), key=lambda rule: rule[1])):
        at = once.encode(y=alt.datum(float(y)))
        shift = 0 if len(rules or {}) == 1 else -4 if i % 2 else 4
        text = at.mark_text(text=label, x="width", dx=4, dy=shift, align="left")
        layers += [at.mark_rule(color=GREY, strokeDash=[4, 3]), text]
    for i, (label, x) in enumerate(sorted((x_rules or {}).items(), key=lambda rule: rule[1])):
        at = once.encode(x=alt.datum(float(x)))
        text = at.mark_text(text=label, y=6 + 14 * i, dx=4, align="left")
        layers += [at.mark_rule(color=GREY, strokeDash=[4, 3]), text]
    return layers


def assemble(
    layers: list[alt.Chart], data: pd.DataFrame, kind: str, titles: str, free_y: bool, height: int
) -> Any:
    names = f", for {', '.join(dict.fromkeys(data['by'].dropna()))}" if "by" in data else ""
    chart = alt.layer(*layers, data=data)
    if "panel" not in data:
        return chart.properties(
            width=WIDTH, height=height, description=f"{kind} of {titles}{names}."
        )
    panels = list(dict.fromkeys(data["panel"]))
    across = 1 if len(panels) == 1 else 3 if len(panels) in (3, 5, 6) or len(panels) > 8 else 2
    width = (WIDTH - (70 if free_y else 34) * (across - 1)) // across
    small = chart.properties(width=width, height=height if len(panels) <= 3 else height * 2 // 3)
    grid = small.facet(
        alt.Facet("panel:N", sort=panels, title=None),
        columns=across,
        spacing={"row": 14, "column": 30},
    )
    grid = grid.resolve_scale(y="independent") if free_y else grid
    return grid.properties(
        description=f"{kind}s of {titles}{names}; a panel each for {', '.join(panels)}."
    )
