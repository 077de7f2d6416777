"""Bias and interval coverage of the cohort analysis, over simulated stocks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.arrays import Array
from analysis.cohort.incidental import incidental_model
from analysis.cohort.reconstruction import Cohorts, reconstruct
from analysis.cohort.recoveries import tabulate
from analysis.cohort.resampling import intervals, resample
from analysis.stocks.simulator import (
    Options,
    Population,
    Sample,
    simulate_population,
    simulate_tables,
)
from benchmarks.measure import Row

STOCKS = 500
DRAWS = 400
# Kept apart from the low seeds on which the intervals were developed.
FIRST_SEED = 100_000
YEARS = 24  # long enough to meet all three kinds of non-retention
KEYS = ["brood_year", "age"]
HARDER: dict[str, dict[str, Any]] = {
    "with a tenth of the tags": {"tagged": 20_000},
    "of the underlying rate, when chance also decides fates": {"chance_fates": True},
}
BY_BROOD = {
    "survival": "survival",
    "exploitation_rate": "exploitation",
    "ocean_exploitation_rate": "ocean exploitation",
}


def analyse(population: Population, sample: Sample) -> Cohorts:
    """The cohort analysis of a simulated stock's tables, incidental mortality included."""
    tables = sample.tables
    tags = tabulate(
        tables["recoveries"],
        tables["fisheries"],
        tables["releases"],
        ages=population.ages,
        last_year=population.last_year,
    )
    rates, catchability = tables["incidental_rates"], tables.get("cnr_catchability")
    model = incidental_model(tags, rates, catchability, method="calendar_year")
    return reconstruct(tags, population.natural_mortality, model)


def _trial(options: Options) -> Iterator[tuple[str, Array]]:
    """For each quantity: estimate, lower and upper limit, and truth, by brood."""
    population = simulate_population(options)
    sample = simulate_tables(population, topics=())
    fit = analyse(population, sample)
    limits = intervals(fit, resample(fit, options.rng("draws"), DRAWS, sample.tables["escapement"]))
    broods = limits.by_brood.merge(sample.truth["broods"], on="brood_year", suffixes=("", "_true"))
    ages = limits.by_age.merge(sample.truth["cohort"], on=KEYS, suffixes=("", "_true"))
    parts = [(label, name, broods[broods["complete"]]) for name, label in BY_BROOD.items()]
    parts.append(("survival of incomplete broods", "survival", broods[~broods["complete"]]))
    for age, rows in ages[ages["complete"] & (ages["age"] < fit.tags.ages[-1])].groupby("age"):
        parts.append((f"maturation at age {age}", "maturation_rate", rows))
    for label, name, rows in parts:
        values = np.array([rows[name + end] for end in ("", "_lower", "_upper", "_true")])
        yield label, values[:, ~np.isnan(values[0])]


def _study(stocks: int, **design: Any) -> Iterator[tuple[str, float, float, int]]:
    """Each quantity's bias and coverage in percent, and the broods behind them."""
    trials = defaultdict(list)
    for seed in range(FIRST_SEED, FIRST_SEED + stocks):
        for label, values in _trial(Options(seed, YEARS, **design)):
            trials[label].append(values)
    for label, parts in trials.items():
        estimate, lower, upper, truth = np.hstack(parts)
        covered = (lower <= truth) & (truth <= upper)
        yield label, 100 * (np.mean(estimate / truth) - 1), 100 * covered.mean(), len(truth)


def run(stocks: int = STOCKS) -> Iterator[Row]:
    for label, bias, coverage, broods in _study(stocks):
        note = f"{broods:,} broods of {stocks} simulated stocks"
        yield Row(f"Cohort analysis, {label}: bias", bias, "%", 2, -2, note=note)
        yield Row(f"Cohort analysis, {label}: 90% coverage", coverage, "%", 93, 87, note=note)
    fewer = max(stocks // 10, 1)
    for remark, design in HARDER.items():
        for label, _, coverage, _ in _study(fewer, **design):
            if label in ("survival", "exploitation", "maturation at age 4"):
                name = f"Cohort analysis, {label}: 90% coverage {remark}"
                yield Row(name, coverage, "%", note=f"{fewer} simulated stocks")
