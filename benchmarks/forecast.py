"""Speed of the forecast, and how often the limits on its total held on real series.

Each past year is forecast as it would have been then: the model is chosen, and its limits are set,
on earlier hindcasts only.
"""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from analysis.assessment import assess
from analysis.errors import DataWarning
from analysis.recruitment.forecast import Forecast, forecast_returns
from analysis.stocks.series_files import read_returns
from analysis.stocks.simulator import Options, simulate_population
from benchmarks.measure import Row, best_time, peak_memory, reference_folder

_SERIES = {
    "Alsea": "2017_Alsea_Esc.csv",
    "Atnarko to 2020": "Atnarko_Ch_Esc_to2020_3_6_ForecastR_RR.csv",
    "Deshka": "adfg_brood_Deshka_2024.csv",
    "GSH": "GSH_Terminal_Run_2017.csv",
    "Nehalem": "2017_Nehalem_Esc.csv",
    "Atnarko to 2017": "SampleFile_WithAge_exclTotal.csv",
}
_REPEATED = "Atnarko to 2017"  # the same years as the longer series, so not counted twice


def _speed() -> Iterator[Row]:
    fish = np.random.default_rng(1).lognormal(8, 1, (50, 5))
    work = partial(forecast_returns, pd.DataFrame(fish, range(1975, 2025), range(3, 8)))
    name = "Five models with hindcasts, ranks and limits: 50 years, five ages"
    yield Row(name, best_time(work), "s", at_most=0.2, peak_mb=peak_memory(work))


def _held(name: str, forecasts: list[Forecast]) -> Row:
    record = pd.concat(forecast.record for forecast in forecasts)
    below = (record["observed"] < record["lower"]).sum()
    naive = sum(not forecast.beats_naive for forecast in forecasts)
    note = (
        f"{record['held'].sum()} of {len(record)} years; the return was below them in {below}; "
        f"the upper limit was a median {(record['upper'] / record['lower']).median():.1f} times "
        f"the lower; a naive model is now the best in {naive} of {len(forecasts)}"
    )
    return Row(f"80% limits held: {name}", 100 * record["held"].mean(), "%", note=note)


def _simulated(stocks: int = 100) -> Iterator[Forecast]:
    """Each stock's escapement by age, with errors of 15% in each year's total and at each age."""
    for seed in range(stocks):
        returns, rng = simulate_population(Options(seed=seed)).returns, np.random.default_rng(seed)
        fish = returns.groupby(["year", "age"])["escapement"].sum().unstack()
        by_year, by_age = (rng.lognormal(0, 0.15, shape) for shape in ((len(fish), 1), fish.shape))
        yield forecast_returns(fish * by_year * by_age)


def run() -> Iterator[Row]:
    yield from _speed()
    yield _held("simulated stocks", list(_simulated()))
    for code in ("KLM", "COW", "ATN"):
        forecast = assess(code).forecast.next_year
        assert forecast is not None
        yield _held(f"the example {code}", [forecast])
    if not (folder := reference_folder() / "forecast").is_dir():
        yield Row("80% limits held on other real series", None, "%", note="no reference data")
        return
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        real = {k: forecast_returns(read_returns(folder / v).fish) for k, v in _SERIES.items()}
    for name, forecast in real.items():
        yield _held(name, [forecast])
    yield _held("the five rivers", [real[name] for name in real if name != _REPEATED])
