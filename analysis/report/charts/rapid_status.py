"""Spawners through time, and the status that each generation was given."""

from typing import Any

import altair as alt

from analysis.recruitment.rapid_status import (
    DEFICIENT,
    FEW_SPAWNERS,
    MANY_SPAWNERS,
    UPPER_MARGIN,
    RapidStatus,
)
from analysis.report.charts.general import series
from analysis.report.charts.theme import GREY

# Shape tells them apart where colour cannot.
_MARKS = {
    "Red": ("#b2182b", "triangle-down"),
    "Amber": ("#e69f00", "square"),
    "Green": ("#007d5c", "triangle-up"),
    DEFICIENT.capitalize(): ("#999999", "cross"),
}


def timeline(status: RapidStatus) -> Any:
    """Yearly spawners as a faint line, and the generational means marked by their status."""
    rules = {} if status.index else {f"{n:,}": float(n) for n in (FEW_SPAWNERS, MANY_SPAWNERS)}
    if status.benchmarks:
        lower, upper = status.benchmarks
        rules |= {"Lower": lower, f"{UPPER_MARGIN} × upper": UPPER_MARGIN * upper}
    rows = status.table
    chart = series(rows, "year", "spawners", "Return year", "Spawners", rules=rules)
    line, points, *thresholds = chart.layer
    faint: dict[str, Any] = {"color": GREY, "opacity": 0.5}
    counts = [line.mark_line(strokeWidth=1, **faint), points.mark_circle(size=12, **faint)]
    chart.layer = [*counts, *thresholds]
    means = rows.dropna(subset="generational_mean").assign(status=rows["status"].str.capitalize())
    names = [name for name in _MARKS if name in set(means["status"])]
    styles = {
        channel: {
            "field": "status",
            "type": "nominal",
            "scale": {"domain": names, "range": [_MARKS[name][i] for name in names]},
            "legend": {"title": None},
        }
        for i, channel in enumerate(("color", "shape"))
    }
    marks = alt.Chart(means[["year", "generational_mean", "status", "reason"]])
    marks = marks.mark_point(filled=True, size=60, opacity=1).encode(
        x="year:Q",
        y="generational_mean:Q",
        tooltip=[
            alt.Tooltip("year:N", title="Year"),
            alt.Tooltip("generational_mean:Q", title="Generational mean", format=",.0f"),
            alt.Tooltip("reason:N", title="Reason"),
        ],
        **styles,
    )
    return chart + marks if names else chart
