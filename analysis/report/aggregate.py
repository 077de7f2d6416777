"""The tables of the aggregate escapement chapter."""

import pandas as pd

from analysis.assessment.aggregate import AggregateEstimates
from analysis.report.charts.aggregate import AGES
from analysis.report.tables import column

QUANTITIES = {"escapement": "Escapement", "terminal_run": "Terminal run"}
_YEAR = column("year", "Year", "d")
_ESTIMATES = (
    column("fishery_tags", "Fishery", "d", group="Tags"),
    column("return_tags", "Return", "d", group="Tags"),
    column("estimate", "Mean (95% limits)", ",.0f", ("lower", "upper"), group="Bayesian"),
    column("cv", "CV", ".0%", group="Bayesian"),
    column("analytic", "Estimate (SE)", ",.0f", se="analytic_se", group="Analytic"),
    column("analytic_cv", "CV", ".0%", group="Analytic"),
)
TOTAL_COLUMNS = (column("quantity", "Return"), _YEAR, column("age", "Ages"), *_ESTIMATES)
AGE_COLUMNS = (_YEAR, column("age", "Age"), *_ESTIMATES)


def totals(result: AggregateEstimates) -> pd.DataFrame:
    rows = result.totals
    return rows.assign(quantity=rows["quantity"].map(QUANTITIES), age=rows["age"].map(AGES))


def rounded(rows: pd.DataFrame) -> pd.DataFrame:
    """With the estimate and its limits to three significant figures."""
    fish = rows[["estimate", "lower", "upper"]].map(lambda value: float(f"{value:.3g}"))
    return rows.assign(**fish.to_dict("series"))
