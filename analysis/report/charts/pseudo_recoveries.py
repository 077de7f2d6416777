"""Charts of the models of tag recoveries."""

from typing import Any

from analysis.assessment._pseudo_results import FilledSeries, RecoveryModels
from analysis.report.charts.general import bars, scatter


def by_year(series: FilledSeries) -> Any:
    """Recoveries from samples and from models, with a panel for each fishery."""
    names = {"sampled": "From samples", "pseudo": "Pseudo-recoveries"}
    rows = series.table.rename(columns=names).melt(["fishery", "year"], list(names.values()))
    panel = "fishery" if rows["fishery"].nunique() > 1 else None
    titles = "Recovery year", "Estimated tagged fish"
    return bars(rows, "year", "value", *titles, by="variable", panel=panel, free_y=True, height=170)


def cross_validation(models: RecoveryModels) -> Any:
    """Each sampled year against its prediction from the others, with a panel for each fishery."""
    rows = models.cross_validation.assign(age=lambda t: "Age " + t["age"].astype(str))
    several = rows["fishery"].nunique() > 1
    chart = scatter(
        rows,
        "predicted",
        "estimated",
        "Predicted (fish)",
        "Estimated from samples (fish)",
        by="age",
        panel="fishery" if several else None,
        label="year",
        diagonal=True,
        height=200,
    )
    return chart.resolve_scale(x="independent", y="independent") if several else chart
