"""The tables of the forecast chapter."""

import pandas as pd

from analysis.recruitment.forecast import Forecast
from analysis.recruitment.forecast_models import LABELS, NAIVE
from analysis.report.tables import column


def name(model: str) -> str:
    """As it reads in a sentence: "the sibling model"."""
    if model == "naive1":
        return "a repeat of the year before"
    return f"the {LABELS[model].lower()}{'' if model in NAIVE else ' model'}"


def models(forecast: Forecast) -> pd.DataFrame:
    """A row for each model, best first: its forecast at each age, its total and its errors."""
    by_age = forecast.table.pivot(index="model", columns="age", values="forecast")
    rows = forecast.totals.join(by_age, on="model")
    return rows.assign(label=rows["model"].map(LABELS), quoted=rows["model"] == forecast.model)


def forecast_columns(forecast: Forecast) -> list[column]:
    ages = [column(str(age), str(age), ",.0f", group="Age") for age in forecast.returns.columns]
    total = column("forecast", f"Total ({forecast.level:.0%} limits)", ",.0f", ("lower", "upper"))
    return [column("label", "Model"), *ages, total]


ERROR_COLUMNS = (
    column("label", "Model"),
    column("mre", "Mean", "+,.0f", group="Error (fish)"),
    column("mae", "Absolute", ",.0f", group="Error (fish)"),
    column("rmse", "RMS", ",.0f", group="Error (fish)"),
    column("mpe", "Mean", "+.0%", group="Error (share)"),
    column("mape", "Absolute", ".0%", group="Error (share)"),
    column("mase", "Scaled", ".2f"),
    column("mean_rank", "Mean rank", ".1f"),
)
