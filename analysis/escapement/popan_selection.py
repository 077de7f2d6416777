"""A set of POPAN models ranked, compared and averaged (Lebreton et al. 1992)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from analysis import guards
from analysis.errors import Unavailable
from analysis.escapement.histories import Histories
from analysis.escapement.popan import PopanFit, fit_popan
from analysis.escapement.popan_models import AVERAGE_CAPTURE, Model, default_models


def akaike_weights(criteria: np.ndarray) -> np.ndarray:
    """Each model's share of the support, from its AICc or QAICc."""
    support = np.exp((criteria.min() - criteria) / 2)
    return support / support.sum()


@dataclass(frozen=True, eq=False)
class PopanModels:
    """Fits to one set of histories. Only those without a fault are ranked and averaged."""

    ranked: tuple[PopanFit, ...]  # best first
    rejected: tuple[PopanFit, ...]
    c_hat: float

    @property
    def weights(self) -> np.ndarray:
        if not self.ranked:
            faults = "; ".join(dict.fromkeys(fit.fault for fit in self.rejected))
            raise Unavailable(f"no model passed the checks ({faults})")
        return akaike_weights(np.array([fit.aicc(self.c_hat) for fit in self.ranked]))

    def average(self, gross: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Each group's escapement, and their covariance with the spread among models added."""
        weights = self.weights
        estimates = np.array([fit.gross if gross else fit.net for fit in self.ranked])
        within = [fit.gross_covariance if gross else fit.net_covariance for fit in self.ranked]
        mean = weights @ estimates
        among = (estimates - mean).T * weights @ (estimates - mean)
        return mean, self.c_hat * np.tensordot(weights, within, 1) + among

    def table(self) -> pd.DataFrame:
        """A row for each model. `criterion` is AICc, or QAICc if `c_hat` is above one."""
        rows = [
            {
                "model": str(fit.model),
                "parameters": fit.parameters,
                "confounded": fit.confounded,
                "on_boundary": fit.on_boundary,
                "neg2_log_likelihood": fit.neg2_log_likelihood,
                "criterion": np.nan if fit.fault else fit.aicc(self.c_hat),
                "net": np.nan if fit.fault else fit.net.sum(),
                "net_se": np.nan if fit.fault else np.sqrt(self.c_hat * fit.net_covariance.sum()),
                "fault": fit.fault,
            }
            for fit in (*self.ranked, *self.rejected)
        ]
        table = pd.DataFrame(rows)
        table.insert(6, "delta", table["criterion"] - table["criterion"].min())
        table.insert(7, "weight", pd.Series(self.weights if self.ranked else [], dtype=float))
        return table

    def likelihood_ratio_tests(self) -> pd.DataFrame:
        """The best model against each neighbour: a nested model that differs in one term."""
        rows = []
        for other in self.ranked[1:]:
            reduced, general = sorted((self.ranked[0], other), key=lambda fit: fit.parameters)
            a, b = reduced.model, general.model
            df = general.parameters - reduced.parameters
            if df and a.nested_in(b) and (a.p != b.p) + (a.s != b.s) + (a.b != b.b) == 1:
                gain = max(reduced.neg2_log_likelihood - general.neg2_log_likelihood, 0)
                rows.append((str(a), str(b), gain / self.c_hat, df, chdtrc(df, gain / self.c_hat)))
        return pd.DataFrame(rows, columns=["reduced", "general", "chi_square", "df", "p_value"])


def compare_popan(
    histories: Histories, models: Sequence[Model | str] = (), c_hat: float = 1.0
) -> PopanModels:
    """Fit a set of POPAN models, and rank them by AICc.

    Args:
        histories: From `read_histories` or `encounter_histories`.
        models: Their names, as `fit_popan` takes them. The default set has up to twenty.
        c_hat: The variance inflation factor from `goodness_of_fit`. Above 1 it widens the standard
            errors, and the ranking is by QAICc. Anything less, or NaN, is taken as 1.

    Returns:
        The fits `ranked` and `rejected`. `table()` lists them, and `average()` gives each group's
        escapement in fish, with their covariance.

    Source: Lebreton et al. (1992) and Winther et al. (2021).

    >>> from pathlib import Path
    >>> from analysis.stocks.histories import read_histories
    >>> _ = Path("fish.inp").write_text("111 10; 110 10; 101 10; 100 10; 011 10; 010 10; 001 10;")
    >>> models = compare_popan(read_histories("fish.inp"), ["p(*) s(t) b(t)", "p(*) s(*) b(t)"])
    >>> str(models.ranked[0].model), models.average()[0].round(-1).tolist()
    ('p(*) s(*) b(t)', [80.0])
    """
    guards.amounts(c_hat, "c_hat")
    models = [models] if isinstance(models, str | Model) else models
    parsed = [Model.parse(model) if isinstance(model, str) else model for model in models]
    # Two names for one model would give it twice its weight.
    distinct: dict[Model, Model] = {}
    for model in parsed or default_models(histories.groups):
        distinct.setdefault(model.for_groups(histories.groups), model)
    average = None
    if any(model.fixes_ends for model in distinct):
        average = fit_popan(histories, AVERAGE_CAPTURE)
    fits = [fit_popan(histories, model, average) for model in distinct.values()]
    c_hat = float(np.fmax(c_hat, 1))
    ranked = sorted((fit for fit in fits if not fit.fault), key=lambda fit: fit.aicc(c_hat))
    return PopanModels(tuple(ranked), tuple(fit for fit in fits if fit.fault), c_hat)
