"""Calibration models and escapement methods, as their tables and sentences name them."""

import pandas as pd

from analysis.assessment._calibration_results import Calibration, EscapementByArea
from analysis.escapement.calibration import CalibrationModel
from analysis.escapement.series import AdoptedSeries
from analysis.report.spawners import SEXES
from analysis.report.tables import column
from analysis.report.text import number, plain, spans

_FORMS = {
    "unchanged": "Unchanged",
    "ratio": "Mean ratio",
    "origin": "Through zero",
    "intercept": "With intercept",
}


def predictors(model: CalibrationModel) -> list[str]:
    return [name.replace("reported", "the reported estimate") for name in model.predictors]


def formula(model: CalibrationModel) -> str:
    """ "1,200 + 3.10 × carcasses"."""
    terms = (
        number(value) if term == "intercept" else f"{number(value, ',.2f')} × {term}"
        for term, value in model.coefficients.items()
    )
    return " + ".join(terms).replace("+ −", "− ")


def model_rows(models: Calibration) -> pd.DataFrame:
    return models.table.assign(
        predictors=models.table["predictors"].str.capitalize(),
        form=models.table["form"].map(_FORMS),
        best=[model is models.best for model in models.models],
    )


def method_rows(adopted: AdoptedSeries) -> pd.DataFrame:
    return adopted.by_method.assign(years=adopted.by_method["years"].map(spans))


def area_layout(areas: EscapementByArea) -> tuple[pd.DataFrame, list[column]]:
    """A row a year, and a column for each sex within each area."""
    rows = areas.table.assign(name=areas.table["area"] + "_" + areas.table["sex"])
    fish, se = (rows.pivot(index="year", columns="name", values=v) for v in ("estimate", "se"))
    columns = [
        column(name, SEXES[sex], ",.0f", se=f"{name}_se", group=plain(area))
        for (area, sex, name), _ in rows.groupby(["area", "sex", "name"])
    ]
    return fish.join(se.add_suffix("_se")).reset_index(), [column("year", "Year", "d"), *columns]
