"""Escapement by several methods, the regression that fills gaps, and the adopted series."""

from typing import Any

import pandas as pd

from analysis.escapement.series import AdoptedSeries, RegressionFill
from analysis.report.charts.general import bars, scatter, series

_BY_YEAR = ("year", "estimate", "Return year", "Escapement (fish)")


def methods_chart(estimates: pd.DataFrame) -> Any:
    return series(estimates, *_BY_YEAR, by="method", height=170)


def fill_chart(fill: RegressionFill) -> Any:
    predicted = fill.filled.assign(y=fill.filled["estimate"], filled=True)
    points = pd.concat([fill.pairs.assign(filled=False), predicted])
    ends = points["x"].agg(["min", "max"])
    return scatter(
        points,
        "x",
        "y",
        f"{fill.predictor} (fish)",
        "Escapement in the series (fish)",
        lower="lower",
        upper="upper",
        hollow="filled",
        label="year",
        curve=pd.DataFrame({"x": ends, "y": fill.fit.predict(ends)["estimate"]}),
        diagonal=True,
    )


def adopted_chart(adopted: AdoptedSeries) -> Any:
    """The strongest colours go to the methods of known precision, and then to the latest."""
    methods = adopted.table.groupby("method")
    rows = adopted.table.assign(
        measured=methods["se"].transform("count"), last=methods["year"].transform("max")
    )
    rows = rows.sort_values(["measured", "last"], ascending=False, kind="stable")
    by = "method" if methods.ngroups > 1 else None
    return bars(rows, *_BY_YEAR, by=by, lower="lower", upper="upper", height=170)
