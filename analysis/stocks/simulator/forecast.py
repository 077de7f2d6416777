"""The terminal run by age, and what the simulated spawners stand for."""

import numpy as np

from analysis.stocks.simulator.population import Population, Sample

_RUN_CV = 0.15


def sample(population: Population, rng: np.random.Generator) -> Sample:
    run = population.returns.groupby(["year", "age"])["terminal_run"].sum()
    if not population.options.complete:
        run = (run * rng.lognormal(0, _RUN_CV, len(run))).round()
    return Sample(
        tables={"run_by_age": run.reset_index(name="fish")},
        settings={
            "rapid_status": {"series": "conservation_unit"},
            "forecast": {"abundance": "escapement"},
        },
    )
