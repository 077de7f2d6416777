"""Many short series of spawners and recruits, each grown in a closed loop from a known curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

_BROODS, _BURN_IN = 25, 30
_ALPHA, _BETA, _SIGMA = 4.95, 1e-4, 0.5
_AGE_SHARES = {3: 0.2, 4: 0.5, 5: 0.3}
_HARVEST_SD = 0.5  # between years, on the logit scale
_COVARIATE_PERSISTENCE = 0.6


@dataclass(frozen=True)
class Case:
    """How the series are grown and counted. `gamma` is the effect of one SD of a covariate."""

    autocorrelation: float
    spawner_cv: float
    harvest: float = 0.45
    gamma: float = 0.0
    missing: tuple[int, ...] = ()  # positions of broods that are left out

    def __str__(self) -> str:
        words = f"autocorrelation {self.autocorrelation:g}, spawner CV {self.spawner_cv:g}"
        words += f", harvest {self.harvest:g}" * (self.harvest != Case.harvest)
        return words + ", a covariate" * bool(self.gamma) + ", gaps" * bool(self.missing)


def grow(case: Case, series: int, rng: np.random.Generator) -> list[tuple[pd.DataFrame, float]]:
    """Each series as it was estimated, and its true S_MSY at the mean of any covariate.

    A year's error in escapement enters its spawners, and the recruits of the broods then returning.
    """
    oldest = max(_AGE_SHARES)
    shape = _BURN_IN + _BROODS + oldest, series
    covariate = _runs(shape, _COVARIATE_PERSISTENCE, rng)
    luck = case.gamma * covariate + _SIGMA * _runs(shape, case.autocorrelation, rng)
    harvest = expit(logit(case.harvest) + rng.normal(0, _HARVEST_SD, shape))
    spawners, recruits = np.full(shape, 0.5 / _BETA), np.zeros(shape)
    for year in range(shape[0]):
        if year >= oldest:
            run = sum(share * recruits[year - age] for age, share in _AGE_SHARES.items())
            spawners[year] = run * (1 - harvest[year])
        recruits[year] = _ALPHA * spawners[year] * np.exp(luck[year] - _BETA * spawners[year])

    sd = np.sqrt(np.log1p(case.spawner_cv**2))
    error = rng.lognormal(-(sd**2) / 2, sd, shape)
    run_error = harvest + (1 - harvest) * error  # the catch is known
    kept = _BURN_IN + np.delete(np.arange(_BROODS), case.missing)
    columns = {
        "spawners": (spawners * error)[kept],
        "recruits": recruits[kept] * sum(p * run_error[kept + a] for a, p in _AGE_SHARES.items()),
    } | ({"covariate": covariate[kept]} if case.gamma else {})
    alphas = _ALPHA * np.exp(case.gamma * covariate[kept].mean(axis=0))
    return [
        (
            pd.DataFrame({"brood_year": 1950 + kept} | {k: v[:, i] for k, v in columns.items()}),
            true_s_msy(alpha, _BETA),
        )
        for i, alpha in enumerate(alphas)
    ]


def true_s_msy(alpha: float, beta: float) -> float:
    """Where one more spawner gives just one more recruit."""
    return brentq(lambda u: alpha * (1 - u) * np.exp(-u) - 1, 0, 1) / beta


def _runs(shape: tuple[int, int], persistence: float, rng: np.random.Generator) -> np.ndarray:
    """Standard normal values, correlated along the first axis."""
    values = rng.normal(size=shape)
    for year in range(1, shape[0]):
        values[year] = persistence * values[year - 1] + np.sqrt(1 - persistence**2) * values[year]
    return values
