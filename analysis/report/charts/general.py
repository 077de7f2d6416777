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

from typing import Any

import altair as alt
import pandas as pd

from analysis.report.charts._parts import (
    Rules,
    are_years,
    assemble,
    point_layers,
    rule_layers,
    series_styles,
    tooltips,
    with_roles,
    x_axis,
    y_axis,
)
from analysis.report.charts.theme import GREY, HEIGHT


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
    data = with_roles(frame, x=x, y=y, by=by, panel=panel, lower=lower, upper=upper, hollow=hollow)
    data = data[data["y"].notna()]
    data["run"] = 0
    if are_years(data["x"]):
        groups = ["run", *data.columns.intersection(["by", "panel"])]
        data["run"] = data["x"] - data.groupby(groups)["x"].rank(method="dense")
    base = alt.Chart().encode(x=x_axis(data, x_title, zero=False))
    value = y_axis("y", y_title, percent, zero, log)
    tooltip = tooltips(data, x_title, y_title, percent)
    layers = []
    if lower and upper:
        span = base.encode(
            y=y_axis("lower", y_title, percent, zero, log),
            y2="upper:Q",
            **series_styles(data, "color"),
        )
        layers.append(
            span.mark_rule(opacity=0.6)
            if points
            else span.mark_area(opacity=0.18).encode(detail="run:N")
        )
    style = series_styles(data, "color") if points else series_styles(data, "color", "strokeDash")
    layers.append(base.mark_line().encode(y=value, detail="run:N", tooltip=tooltip, **style))
    if points:
        layers += point_layers(base, data, y=value, tooltip=tooltip)
    layers += rule_layers(rules, x_rules)
    return assemble(layers, data, "Line chart", f"{y_title} against {x_title}", free_y, height)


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
        return with_roles(source, x=x, y=y, **found).assign(part=part)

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
    base = alt.Chart().encode(x=x_axis(data, x_title, zero), y=y_axis("y", y_title, percent, zero))
    span = {"y": y_axis("lower", y_title, percent, zero), "y2": "upper:Q"}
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
            colour = series_styles(named, "color") if several else {}
            layers.append(only["curve"].mark_area(opacity=0.15).encode(**span, **colour))
        layers.append(
            only["curve"]
            .mark_line()
            .encode(**(series_styles(named, "color", "strokeDash") if several else {}))
        )
    coloured = named if "by" in dots else dots
    if "lower" in dots:
        layers.append(
            only["point"].mark_rule(opacity=0.6).encode(**span, **series_styles(coloured, "color"))
        )
    layers += point_layers(
        only["point"], coloured, tooltip=tooltips(dots, x_title, y_title, percent)
    )
    layers += rule_layers(rules, x_rules)
    return assemble(layers, data, "Scatter plot", f"{y_title} against {x_title}", free_y, height)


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
    data = with_roles(frame, x=x, y=y, by=by, panel=panel, lower=lower, upper=upper, hollow=hollow)
    places = list(dict.fromkeys(data["x"].tolist()))
    axis: dict[str, Any] = {} if horizontal else {"labelAngle": 0}
    if pd.api.types.is_numeric_dtype(data["x"]):
        places = sorted(places)
    if are_years(data["x"]):
        places = list(range(int(places[0]), int(places[-1]) + 1))
        if len(places) > 14:
            axis["values"] = [year for year in places if year % 5 == 0]
    place, value = ("y", "x") if horizontal else ("x", "y")
    along, up = (alt.Y, alt.X) if horizontal else (alt.X, alt.Y)
    category = along("x:O", title=x_title or None, axis=axis, scale={"domain": places})
    shared: dict[str, Any] = {place: category}
    amount: Any = y_axis("y", y_title, percent).to_dict(validate=False)
    own: dict[str, Any] = {value: up(**amount), **series_styles(data, "color")}
    if by and stacked:
        data["order"] = pd.factorize(data["by"])[0]
        own["order"] = "order:Q"
    elif by:
        shared[f"{place}Offset"] = {"field": "by", "sort": list(dict.fromkeys(data["by"]))}
    if hollow:
        own["opacity"] = {"condition": {"test": "datum.hollow", "value": 0.4}, "value": 1}
    base = alt.Chart().encode(**shared)
    tooltip = tooltips(data, x_title, y_title, percent)
    layers = [base.mark_bar(stroke="white", strokeWidth=0.4).encode(**own, tooltip=tooltip)]
    if lower and upper:
        span: dict[str, Any] = {value: up(**amount | {"field": "lower"}), f"{value}2": "upper:Q"}
        layers.append(base.mark_rule(color="black").encode(**span))
    layers += rule_layers(None, rules) if horizontal else rule_layers(rules, None)
    if horizontal:
        height = len(places) * (10 * data["by"].nunique() + 8 if by and not stacked else 20)
    return assemble(layers, data, "Bar chart", f"{y_title} by {x_title}", free_y, height)
