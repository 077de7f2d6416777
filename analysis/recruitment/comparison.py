"""Compare Ricker models that were fitted to the same broods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.recruitment.diagnostics import check_residuals, forecast_errors
from analysis.recruitment.goals import Curve, fit_model
from analysis.regression import SIGNIFICANCE

_ENOUGH_FORECASTS = 10


@dataclass(frozen=True)
class Comparison:
    """A row a model, by rising AIC. `examined` is the preferred curve, or else the best."""

    table: pd.DataFrame
    examined: Curve

    @property
    def best(self) -> str:
        return self.table["model"].iloc[0]

    @property
    def delta_aic(self) -> float:
        """Of the examined curve."""
        return self._row["delta_aic"]

    @property
    def forecasts(self) -> int:
        return self._row["forecasts"]

    @property
    def few_forecasts(self) -> bool:
        return self.forecasts < _ENOUGH_FORECASTS

    @property
    def best_forecaster(self) -> str:
        return self.table.set_index("model")["forecast_rmse"].idxmin()

    @property
    def failed_checks(self) -> list[str]:
        """The tests that the examined curve's residuals fail at the 5% level."""
        p_values = self._row.filter(regex="_p$")
        return list(p_values.index[p_values < SIGNIFICANCE])

    @property
    def _row(self) -> pd.Series:
        return self.table.set_index("model").loc[self.examined.model]


def compare_models(curves: Sequence[Curve], preferred: str) -> Comparison:
    """AIC, leave-future-out error in ln(R/S) and residual checks.

    The forecast error covers the broods that every model could predict.
    """
    if len({tuple(curve.brood_years) for curve in curves}) != 1:
        raise InputError("models can be compared only if all were fitted to the same broods")
    errors = pd.DataFrame({curve.model: _forecast(curve) for curve in curves}).dropna()
    table = pd.DataFrame(
        {
            "model": curve.model,
            "parameters": curve.fit.parameters,
            "aic": curve.fit.aic,
            "forecasts": len(errors),
            "forecast_rmse": np.sqrt((errors[curve.model] ** 2).mean()),
            **vars(check_residuals(curve.brood_years, curve.fit)),
        }
        for curve in curves
    )
    table.insert(3, "delta_aic", table["aic"] - table["aic"].min())
    examined = min(curves, key=lambda curve: (curve.model != preferred, curve.fit.aic))
    return Comparison(table.sort_values("aic", ignore_index=True), examined)


def _forecast(curve: Curve) -> np.ndarray:
    return forecast_errors(
        curve.brood_years,
        curve.fit,
        lambda n: fit_model(curve.model, curve.broods[:n], curve.conventions),
    )
