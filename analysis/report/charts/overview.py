"""The four-panel figure with which Fisheries and Oceans Canada opens its advice on a stock."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import pandas as pd

from analysis.assessment._overview_results import Course
from analysis.assessment.overview import OverviewTopic
from analysis.report.charts.theme import COLOURS, GREY, WIDTH
from analysis.words import join

_CATCH = {"total": "Fishing deaths", "landed": "Landed catch", "terminal": "Catch in the river"}
_PANEL_WIDTH, _PANEL_HEIGHT = 205, 125


def _base(course: Course, values: pd.Series, title: str, span: list[int]) -> alt.Chart:
    rows = pd.DataFrame({"year": values.index, "value": values.to_numpy(float)})
    rows["run"] = rows["year"] - rows["year"].rank()  # changes at each gap, where a line breaks
    rate = title.endswith("rate")
    when = "Brood year" if course.by_brood else "Year"
    return alt.Chart(rows).encode(
        x=alt.X(
            "year:Q",
            title=when,
            axis={"format": "d", "tickCount": 5, "tickMinStep": 1},
            scale={"domain": span, "nice": False},
        ),
        y=alt.Y(
            "value:Q",
            title=title,
            axis={"tickCount": 4, **({"format": "%"} if rate else {})},
            scale={"domain": [0, 1]} if rate else {"zero": True},
        ),
        tooltip=[
            alt.Tooltip("year:N", title=when),
            alt.Tooltip("value:Q", title=title, format=".0%" if rate else ",.0f"),
        ],
    )


def _line(base: alt.Chart, colour: str = COLOURS[0]) -> list[alt.Chart]:
    points = base.mark_point(filled=True, size=14, opacity=1, color=colour)
    return [base.mark_line(color=colour, strokeWidth=1.3).encode(detail="run:N"), points]


def _rules(rules: Mapping[str, float]) -> list[alt.Chart]:
    """Labelled in the margin, one upwards and one downwards so that the labels never meet."""
    layers = []
    for i, (label, y) in enumerate(sorted(rules.items(), key=lambda rule: rule[1])):
        at = alt.Chart(pd.DataFrame({"once": [0]})).encode(y=alt.datum(float(y)))
        shift = 0 if len(rules) == 1 else -4 if i else 4
        text = at.mark_text(text=label, x="width", dx=4, dy=shift, align="left")
        layers += [at.mark_rule(color=GREY, strokeDash=[4, 3]), text]
    return layers


def _references(topic: OverviewTopic) -> tuple[dict[str, float], dict[str, float]]:
    """For spawners, and for exploitation."""
    status, goal = topic.assessment.rapid_status.current, topic.assessment.forecast.settings.goal
    spawners = {"Goal": goal} if goal else {}
    if status and status.benchmarks:
        spawners = dict(zip(("Lower", "Upper"), status.benchmarks, strict=True))
    if recent := topic.productivity:
        return spawners, {"Long run": recent.long_run_u_msy, "Recent": recent.u_msy}
    return spawners, {"Umsy": topic.sustainable} if topic.sustainable else {}


def panels(topic: OverviewTopic) -> Any:
    """Catch, spawners, exploitation and recruits on one span of years, as far as they are known."""
    catch, spawners, rates, recruits = (
        topic.catch,
        topic.spawners,
        topic.exploitation,
        topic.recruits,
    )
    years = [year for c in (catch, spawners, rates, recruits) if c for year in c.years]
    span = [min(years) - 1, max(years) + 1]
    width = _PANEL_WIDTH if sum(map(bool, (catch, spawners, rates, recruits))) > 1 else WIDTH - 40
    bar = min(0.8 * width / (span[1] - span[0]), 20)
    benchmarks, limits = _references(topic)
    drawn: dict[str, list[alt.Chart]] = {}
    if catch:
        drawn["Catch"] = [
            _base(catch, catch.values, _CATCH[catch.measure], span).mark_bar(size=bar)
        ]
    if spawners:
        base = _base(spawners, spawners.values, "Spawners", span)
        drawn["Spawners"] = [*_line(base), *_rules(benchmarks)]
    if rates:
        base = _base(rates, rates.values, "Exploitation rate", span)
        drawn["Exploitation"] = [*_line(base), *_rules(limits)]
    if recruits:
        bars, parents = (
            _base(recruits, v, "Fish", span) for v in (recruits.values, recruits.spawners)
        )
        drawn["Recruits"] = [bars.mark_bar(size=bar, color=COLOURS[3]), *_line(parents)]
    charts = [
        alt.layer(*layers).properties(
            width=width,
            height=_PANEL_HEIGHT,
            title={"text": f"({letter}) {name}", "anchor": "start", "frame": "group"},
        )
        for letter, (name, layers) in zip("ABCD", drawn.items(), strict=False)
    ]
    description = f"Panels of {join(map(str.lower, drawn))} through time."
    return alt.concat(*charts, columns=2, spacing=16).properties(description=description)
