"""Time series, bars and scatter plots, from a tidy frame and the names of its columns.

Options that they share:

- `by` tells series apart, in the order in which they first appear; `panel` gives each of its
  values a small chart, with one y axis for all unless `free_y`.
- `lower` and `upper` draw an interval.
- `hollow` names a flag column for incomplete or imputed values. Say in the caption what it means.
- `rules` and `x_rules` draw labelled lines at fixed values: {"Goal": 6514}.
- `percent` shows proportions on the y axis as percentages.

Titles are plain text, and carry units.
"""

import math
from collections.abc import Mapping
from itertools import cycle, islice
from typing import Any

import altair as alt
import pandas as pd

from analysis.report.charts.theme import COLOURS, DASHES, GREY, HEIGHT, SHAPES, WIDTH

Rules = Mapping[str, float] | None


def _fields(frame: pd.DataFrame, **roles: str | None) -> pd.DataFrame:
    """The columns under fixed names, since Vega-Lite reads dots and brackets in a name."""
    data = pd.DataFrame({role: frame[name].to_numpy() for role, name in roles.items() if name})
    for role in data.columns.intersection(["by", "panel", "label"]):
        data[role] = data[role].astype(str)
    for role in data.columns.intersection(["y", "lower", "upper"]):
        data[role] = data[role].astype(float).replace([math.inf, -math.inf], math.nan)
    if "hollow" in data:
        data["hollow"] = data["hollow"].astype(bool)
    return data


def _whole(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and bool((values.dropna() % 1 == 0).all())


def _years(values: pd.Series) -> bool:
    return _whole(values) and bool(values.dropna().between(1800, 2200).all())


def _x(data: pd.DataFrame, title: str, zero: bool, percent: bool = False) -> alt.X:
    values = data["x"]
    if pd.api.types.is_datetime64_any_dtype(values):
        return alt.X("x:T", title=title, axis={"format": "%-d %b"}, scale={"type": "utc"})
    if not pd.api.types.is_numeric_dtype(values):
        return alt.X("x:N", title=title, sort=None, axis={"labelAngle": 0})
    axis: dict[str, Any] = {"format": "%"} if percent else {}
    if _whole(values) and not percent:
        axis = {"format": "d" if _years(values) else ",d", "tickMinStep": 1}
        if values.max() - values.min() <= 6:
            axis["values"] = list(range(int(values.min()), int(values.max()) + 1))
    if zero and not _years(values):
        return alt.X("x:Q", title=title, axis=axis, scale={"zero": True})
    return alt.X("x:Q", title=title, axis=axis, scale={"zero": False, "nice": False, "padding": 10})


def _y(field: str, title: str, percent: bool, zero: bool = True, log: bool = False) -> alt.Y:
    scale: dict[str, Any] = {"type": "log"} if log else {"zero": zero}
    axis: dict[str, Any] = {"tickCount": 5, **({"format": "~%"} if percent else {})}
    return alt.Y(f"{field}:Q", title=title, axis=axis, scale=scale)


def _by(data: pd.DataFrame, *channels: str) -> dict[str, Any]:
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


def _tooltip(data: pd.DataFrame, x_title: str, y_title: str, percent: bool) -> list[alt.Tooltip]:
    spec = ".1%" if percent else ",.0f" if data["y"].abs().max() >= 500 else ".3~r"
    tips = [alt.Tooltip(f"{name}:N", title=" ") for name in ("by", "label") if name in data][-1:]
    if pd.api.types.is_datetime64_any_dtype(data["x"]):
        tips.append(alt.Tooltip("x:T", title=x_title, timeUnit="utcmonthdate"))
    elif pd.api.types.is_numeric_dtype(data["x"]) and not _years(data["x"]):
        tips.append(alt.Tooltip("x:Q", title=x_title, format=",.4~r"))
    else:
        tips.append(alt.Tooltip("x:N", title=x_title))
    titles = {"y": y_title, "lower": "Lower limit", "upper": "Upper limit"}
    return tips + [
        alt.Tooltip(f"{f}:Q", title=t, format=spec) for f, t in titles.items() if f in data
    ]


def _points(base: alt.Chart, data: pd.DataFrame, **encoding: Any) -> list[alt.Chart]:
    marks = base.encode(**encoding, **_by(data, "color", "shape"))
    solid = marks.mark_point(filled=True, size=42, opacity=1)
    if "hollow" not in data:
        return [solid]
    hollow = marks.mark_point(size=42, opacity=1, strokeWidth=1.3, fill="white")
    return [hollow.transform_filter("datum.hollow"), solid.transform_filter("!datum.hollow")]


def _rules(rules: Rules, x_rules: Rules) -> list[alt.Chart]:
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


def _assemble(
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


def series(
    frame: pd.DataFrame,
    x: str,
    y: str,
    x_title: str,
    y_title: str,
    *,
    by: str | None = None,
    panel: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    hollow: str | None = None,
    rules: Rules = None,
    x_rules: Rules = None,
    points: bool = True,
    percent: bool = False,
    zero: bool = True,
    log: bool = False,
    free_y: bool = False,
    height: int = HEIGHT,
) -> Any:
    """Points joined by lines, which break at missing years.

    Without `points` it draws smooth curves, and their interval as a band.
    """
    data = _fields(frame, x=x, y=y, by=by, panel=panel, lower=lower, upper=upper, hollow=hollow)
    data = data[data["y"].notna()]
    data["run"] = 0
    if _years(data["x"]):
        groups = ["run", *data.columns.intersection(["by", "panel"])]
        data["run"] = data["x"] - data.groupby(groups)["x"].rank(method="dense")
    base = alt.Chart().encode(x=_x(data, x_title, zero=False))
    value = _y("y", y_title, percent, zero, log)
    tooltip = _tooltip(data, x_title, y_title, percent)
    layers = []
    if lower and upper:
        span = base.encode(
            y=_y("lower", y_title, percent, zero, log), y2="upper:Q", **_by(data, "color")
        )
        layers.append(
            span.mark_rule(opacity=0.6)
            if points
            else span.mark_area(opacity=0.18).encode(detail="run:N")
        )
    style = _by(data, "color") if points else _by(data, "color", "strokeDash")
    layers.append(base.mark_line().encode(y=value, detail="run:N", tooltip=tooltip, **style))
    if points:
        layers += _points(base, data, y=value, tooltip=tooltip)
    layers += _rules(rules, x_rules)
    return _assemble(layers, data, "Line chart", f"{y_title} against {x_title}", free_y, height)


def scatter(
    frame: pd.DataFrame,
    x: str,
    y: str,
    x_title: str,
    y_title: str,
    *,
    by: str | None = None,
    panel: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    hollow: str | None = None,
    label: str | None = None,
    curve: pd.DataFrame | None = None,
    diagonal: bool = False,
    rules: Rules = None,
    x_rules: Rules = None,
    percent: bool = False,
    zero: bool = True,
    free_y: bool = False,
    height: int = HEIGHT + 40,
) -> Any:
    """Points, with a fitted `curve` and the 1:1 `diagonal` if asked.

    The curve's frame uses the same column names; it may have `lower` and `upper` columns for a
    band. `label` names each point in its tooltip.
    """

    def present(source: pd.DataFrame, part: str, **roles: str | None) -> pd.DataFrame:
        found = {role: name for role, name in roles.items() if name in source}
        return _fields(source, x=x, y=y, **found).assign(part=part)

    roles = {"by": by, "panel": panel, "lower": lower, "upper": upper}
    dots = present(frame, "point", **roles, hollow=hollow, label=label)
    parts = [dots]
    if curve is not None:
        parts.append(present(curve, "curve", **{**roles, "lower": "lower", "upper": "upper"}))
    if diagonal:
        for _, group in dots.groupby("panel", sort=False) if panel else [(None, dots)]:
            ends = [
                0 if zero else group[["x", "y"]].min(axis=None),
                group[["x", "y"]].max(axis=None),
            ]
            name = {"panel": group["panel"].iloc[0]} if panel else {}
            parts.append(pd.DataFrame({"x": ends, "y": ends, "part": "diagonal", **name}))
    data = pd.concat(parts, ignore_index=True)
    named = data.dropna(subset="by") if "by" in data else data
    base = alt.Chart().encode(x=_x(data, x_title, zero), y=_y("y", y_title, percent, zero))
    span = {"y": _y("lower", y_title, percent, zero), "y2": "upper:Q"}
    only = {
        p: base.transform_filter(f"datum.part == '{p}'") for p in ("point", "curve", "diagonal")
    }
    layers = (
        [only["diagonal"].mark_line(color=GREY, strokeDash=[2, 3], strokeWidth=1)]
        if diagonal
        else []
    )
    if curve is not None:
        several = "by" in parts[1]
        if "lower" in parts[1]:
            colour = _by(named, "color") if several else {}
            layers.append(only["curve"].mark_area(opacity=0.15).encode(**span, **colour))
        layers.append(
            only["curve"]
            .mark_line()
            .encode(**(_by(named, "color", "strokeDash") if several else {}))
        )
    coloured = named if "by" in dots else dots
    if "lower" in dots:
        layers.append(only["point"].mark_rule(opacity=0.6).encode(**span, **_by(coloured, "color")))
    layers += _points(only["point"], coloured, tooltip=_tooltip(dots, x_title, y_title, percent))
    layers += _rules(rules, x_rules)
    return _assemble(layers, data, "Scatter plot", f"{y_title} against {x_title}", free_y, height)


def bars(
    frame: pd.DataFrame,
    x: str,
    y: str,
    x_title: str,
    y_title: str,
    *,
    by: str | None = None,
    panel: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    hollow: str | None = None,
    rules: Rules = None,
    stacked: bool = True,
    horizontal: bool = False,
    percent: bool = False,
    free_y: bool = False,
    height: int = HEIGHT,
) -> Any:
    """A bar for each `x`: stacked or side by side, and pale where `hollow`.

    Turn them `horizontal` when the names are long.
    """
    data = _fields(frame, x=x, y=y, by=by, panel=panel, lower=lower, upper=upper, hollow=hollow)
    places = list(dict.fromkeys(data["x"].tolist()))
    axis: dict[str, Any] = {} if horizontal else {"labelAngle": 0}
    if pd.api.types.is_numeric_dtype(data["x"]):
        places = sorted(places)
    if _years(data["x"]):
        places = list(range(int(places[0]), int(places[-1]) + 1))
        if len(places) > 14:
            axis["values"] = [year for year in places if year % 5 == 0]
    place, value = ("y", "x") if horizontal else ("x", "y")
    along, up = (alt.Y, alt.X) if horizontal else (alt.X, alt.Y)
    category = along("x:O", title=x_title or None, axis=axis, scale={"domain": places})
    shared: dict[str, Any] = {place: category}
    amount: Any = _y("y", y_title, percent).to_dict(validate=False)
    own: dict[str, Any] = {value: up(**amount), **_by(data, "color")}
    if by and stacked:
        data["order"] = pd.factorize(data["by"])[0]
        own["order"] = "order:Q"
    elif by:
        shared[f"{place}Offset"] = {"field": "by", "sort": list(dict.fromkeys(data["by"]))}
    if hollow:
        own["opacity"] = {"condition": {"test": "datum.hollow", "value": 0.4}, "value": 1}
    base = alt.Chart().encode(**shared)
    tooltip = _tooltip(data, x_title, y_title, percent)
    layers = [base.mark_bar(stroke="white", strokeWidth=0.4).encode(**own, tooltip=tooltip)]
    if lower and upper:
        span: dict[str, Any] = {value: up(**amount | {"field": "lower"}), f"{value}2": "upper:Q"}
        layers.append(base.mark_rule(color="black").encode(**span))
    layers += _rules(None, rules) if horizontal else _rules(rules, None)
    if horizontal:
        height = len(places) * (10 * data["by"].nunique() + 8 if by and not stacked else 20)
    return _assemble(layers, data, "Bar chart", f"{y_title} by {x_title}", free_y, height)
