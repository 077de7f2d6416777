"""The forecast and its forerunners, drawn against the fish that came."""

from typing import Any

import pandas as pd

from analysis.recruitment.forecast import TOTAL, Forecast
from analysis.recruitment.forecast_models import LABELS
from analysis.report.charts.general import series

_CROWDED = 12  # years, at which points hide the lines of a small panel


def outlook(forecast: Forecast, abundance: str, goal: float | None) -> Any:
    """Every total, the forecasts that would have been quoted for them, and next year's."""
    totals = forecast.returns.sum(axis=1, skipna=False).reset_index(name="fish")
    ahead = pd.DataFrame([{**forecast.total, "year": forecast.year}])
    parts = {"Observed": totals, "Past forecasts": forecast.record, "Forecast": ahead}
    rows = pd.concat(
        part.rename(columns={"forecast": "fish"}).assign(series=name)
        for name, part in parts.items()
        if len(part)
    )
    return series(
        rows.astype({"year": int}),
        "year",
        "fish",
        "Return year",
        f"{abundance.capitalize()} (fish)",
        by="series",
        lower="lower",
        upper="upper",
        rules={"Goal": goal} if goal else None,
    )


def hindcasts(forecast: Forecast, abundance: str) -> Any:
    """A panel for each model's hindcasts of the total, and one for those that would be quoted."""
    rows = forecast.hindcasts[forecast.hindcasts["age"] == TOTAL]
    best = forecast.record.rename(columns={"forecast": "hindcast"}).assign(model="As quoted")
    rows = pd.concat([rows, best] if len(best) else [rows])
    rows = rows.melt(["model", "year"], ["observed", "hindcast"], "series", "fish")
    return series(
        rows.assign(model=rows["model"].replace(LABELS), series=rows["series"].str.capitalize()),
        "year",
        "fish",
        "Return year",
        f"{abundance.capitalize()} (fish)",
        by="series",
        panel="model",
        points=forecast.years_ranked < _CROWDED,
        height=180,
    )
