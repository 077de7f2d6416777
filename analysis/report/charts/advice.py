"""Charts of status, yield and the stability of the goal."""

from typing import Any

import altair as alt
import pandas as pd

from analysis.recruitment.goals import Curve
from analysis.recruitment.sensitivity import Sensitivity
from analysis.recruitment.status import Kobe, Status, YieldProfile
from analysis.report.charts.goals import lines
from analysis.report.charts.theme import COLOURS, GREY, HEIGHT, WIDTH


def status_chart(status: Status, goal: Curve) -> Any:
    names = {"spawners": "Spawners", "generational_mean": "Generational mean"}
    rules = {"Sgen": goal.estimate("s_gen"), "85% of Smsy": goal.estimate("s_85_msy")}
    return lines(status.table, names, "Return year", "Spawners", rules=rules)


def yield_chart(profile: YieldProfile, goal: Curve) -> Any:
    names = {"p_80": "80% of maximum yield", "p_90": "90% of maximum yield"}
    # The line goes unlabelled, since the curves peak just where a label would stand.
    style = {"points": False, "percent": True, "x_rules": {"": goal.s_msy}, "height": 150}
    return lines(profile.table, names, "Spawners", "Probability", **style)


def sensitivity_chart(moves: Sensitivity) -> Any:
    names = {"through": "Broods up to this one", "without": "All broods but this one"}
    return lines(moves.table, names, "Brood year", "Smsy (spawners)", height=150)


def kobe_plot(kobe: Kobe) -> Any:
    """Exploitation against spawners, each relative to its value at maximum sustained yield."""
    years = kobe.table
    right, top = (1.1 * max(years[x].max(), 1.2) for x in ("spawner_ratio", "exploitation_ratio"))
    x = alt.X(
        "spawner_ratio:Q",
        title="Spawners / Smsy",
        axis={"tickCount": 8},
        scale={"domain": [0, right], "nice": False},
    )
    y = alt.Y(
        "exploitation_ratio:Q",
        title="Exploitation rate / Umsy",
        scale={"domain": [0, top], "nice": False},
    )
    corners = pd.DataFrame(
        [(0, top, "#e9b8a0"), (right, top, "#fbefcf"), (0, 0, "#fbefcf"), (right, 0, "#dcefe6")],
        columns=["spawner_ratio", "exploitation_ratio", "shade"],
    )
    quadrants = alt.Chart(corners).mark_rect(stroke=GREY, strokeWidth=0.6)
    quadrants = quadrants.encode(
        x=x, y=y, x2=alt.datum(1), y2=alt.datum(1), color=alt.Color("shade:N", scale=None)
    )
    run = years["year"] - years["year"].rank()  # changes at each gap, where the line breaks
    points = alt.Chart(years).encode(x=x, y=y)
    path = alt.Chart(years.assign(run=run).tail(5)).encode(x=x, y=y)
    ends = alt.Chart(years.iloc[[0, -1]]).encode(x=x, y=y)
    tooltip = [
        alt.Tooltip("year:N", title="Year"),
        alt.Tooltip("spawners:Q", title="Spawners", format=",.0f"),
        alt.Tooltip("exploitation_rate:Q", title="Exploitation rate", format=".0%"),
    ]
    return alt.layer(
        quadrants,
        path.mark_line(color=GREY, strokeWidth=1).encode(order="year:Q", detail="run:N"),
        points.mark_point(filled=True, size=36, opacity=1).encode(tooltip=tooltip),
        ends.mark_point(filled=True, shape="diamond", size=130, opacity=1, color=COLOURS[4]),
        ends.mark_text(dy=-13, fontWeight="bold").encode(text="year:N"),
    ).properties(
        width=WIDTH,
        height=HEIGHT + 40,
        description="Kobe plot of each year's exploitation rate against its spawners.",
    )
