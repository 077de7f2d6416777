"""The aggregate model's direct sampler beside JAGS, and its accuracy on simulated stocks.

`python -m benchmarks.aggregate` prints the JAGS answers that the tests store.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.assessment import Assessment
from analysis.escapement.aggregate import (
    AggregateData,
    FisheryStratum,
    GeneticSample,
    ReturnStratum,
    analytic_aggregate,
)
from analysis.escapement.aggregate_posterior import bayesian_aggregate
from analysis.report.charts.aggregate import AGES
from analysis.stocks.loading import load_stock
from analysis.stocks.schema.aggregate import AggregateSettings
from analysis.stocks.simulator import Options, simulate_population, simulate_tables
from benchmarks.measure import Row, best_time, peak_memory

_SCRIPT = """model in "aggregate.jags"
data in "data.R"
compile, nchains(1)
parameters in "start.R"
initialize
adapt 1000
update 1000
monitor estimate
update {iterations}
coda *
exit
"""


def _fishery(
    catch: int, rate: float, tags: list[int], assigned: int, aged: list[int]
) -> FisheryStratum:
    genetics = GeneticSample.from_counts(400, assigned, aged)
    return FisheryStratum(catch, rate, np.array(tags), genetics)


# Invented samples, with the real ageing-error matrices of Korman et al. (2011), Table 3.
_OWN = np.array([[29, 1, 0], [0, 175, 1], [0, 1, 11]])
_PRIOR = np.array([[93, 2, 0], [1, 126, 2], [0, 2, 25]])
CASES = {
    "escapement": AggregateData(
        (
            _fishery(40_000, 0.3, [2, 9, 1], 90, [4, 52, 20]),
            _fishery(65_000, 0.4, [3, 17, 3], 140, [6, 81, 33]),
            _fishery(25_000, 0.2, [1, 5, 0], 60, [2, 38, 11]),
        ),
        (
            ReturnStratum(0.9, np.array([2, 48, 9]), ((110, 400), (950, 1000))),
            ReturnStratum(0.9, np.array([21, 30, 4]), ((14, 90), (560, 600))),
            ReturnStratum(0.95, np.array([3, 12, 2])),
        ),
        _OWN,
        _PRIOR,
    ),
    # Few tags and no ageing data of its own, so that the priors and their bounds matter.
    "sparse terminal run": AggregateData(
        (
            _fishery(40_000, 0.3, [1, 2, 0], 45, [3, 25, 12]),
            _fishery(65_000, 0.15, [0, 1, 0], 60, [2, 37, 17]),
        ),
        (
            ReturnStratum(0.9, np.array([0, 6, 1]), ((3, 25), (40, 50))),
            ReturnStratum(0.25, np.array([1, 33, 0])),
            ReturnStratum(0.8, np.array([2, 20, 4])),
        ),
        0 * _OWN,
        _PRIOR,
    ),
}


def _jags_inputs(data: AggregateData) -> tuple[dict, dict]:
    """Data and starting values. Return strata with a mark-recapture study must come first."""
    tags = np.array([stratum.tags for stratum in data.fishery])
    rates = np.array([stratum.sampling_rate for stratum in data.fishery])
    caught = (tags / rates[:, None]).sum(axis=0)
    caught[caught == 0] = 1 / rates.mean()
    assigned = np.array([stratum.genetics.assigned for stratum in data.fishery])
    found = np.array([stratum.tags for stratum in data.returns])
    returned = np.maximum(found, 1) / np.array([[stratum.rate] for stratum in data.returns])
    studies = np.array([s.estimated_shares for s in data.returns if s.estimated_shares])
    values = {
        "A": len(data.ageing),
        "F": len(data.fishery),
        "E": len(studies),
        "R": len(data.returns),
        "ageing": data.ageing,
        "ageing_total": data.ageing.sum(axis=1),
        "ageing_prior": data.ageing_prior,
        "catch": [stratum.catch for stratum in data.fishery],
        "genotyped": [stratum.genetics.genotyped for stratum in data.fishery],
        "assigned": assigned.sum(axis=1),
        "aged": assigned[:, :-1],
        "aged_total": assigned[:, :-1].sum(axis=1),
        "fishery_rate": rates,
        "fishery_tags": tags,
        "fishery_total": tags.sum(axis=0),
        "fishery_found": tags.sum(axis=0),
        "fishery_bound": np.ceil(5 * caught),
        "return_rate": [stratum.sampling_rate for stratum in data.returns],
        "return_tags": found,
        "return_found": found,
        "return_bound": np.ceil(5 * returned),
        "recaptured": studies[:, 0, 0],
        "marked": studies[:, 0, 1],
        "clip_known": studies[:, 1, 0],
        "carcasses": studies[:, 1, 1],
    }
    start = {
        "fishery_missed": np.maximum(caught - tags.sum(axis=0), 1),
        "return_missed": np.maximum(returned - found, 1),
    }
    return values, start


def _as_r(values: dict) -> str:
    lines = []
    for name, value in values.items():
        array = np.atleast_1d(value)
        cells, shape = (", ".join(map(str, x)) for x in (array.ravel("F"), array.shape))
        lines.append(f'"{name}" <- structure(c({cells}), .Dim = c({shape}))\n')
    return "".join(lines)


def jags(data: AggregateData, iterations: int) -> tuple[np.ndarray, float]:
    """One chain's draws of each age, and the seconds that JAGS took."""
    values, start = _jags_inputs(data)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(Path(__file__).with_suffix(".jags"), folder)
        seed = '".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n'
        for file, text in (
            ("data.R", _as_r(values)),
            ("start.R", _as_r(start) + seed),
            ("script", _SCRIPT.format(iterations=iterations)),
        ):
            (folder / file).write_text(text, encoding="utf-8")
        began = time.perf_counter()
        command = [shutil.which("jags") or "jags", "script"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        chain = pd.read_csv(folder / "CODAchain1.txt", sep=r"\s+", header=None)[1]
    return chain.to_numpy().reshape(-1, iterations).T, seconds


def _effective_size(chain: np.ndarray) -> float:
    """Autocorrelations are summed in pairs until a pair turns negative."""
    spectrum = np.abs(np.fft.rfft(chain - chain.mean(), 2 * len(chain))) ** 2
    covariance = np.fft.irfft(spectrum)[: len(chain) // 2 * 2]
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    return len(chain) / (2 * pairs[: np.argmax(pairs < 0)].sum() - 1)


def summary(draws: np.ndarray) -> np.ndarray:
    """Rows mean, 2.5% and 97.5%; a column for each age, and the total."""
    draws = np.c_[draws, draws.sum(axis=1)]
    return np.vstack([draws.mean(axis=0), np.quantile(draws, [0.025, 0.975], axis=0)])


def _speed() -> Iterator[Row]:
    data, size = CASES["escapement"], 100_000

    def sample() -> np.ndarray:
        return bayesian_aggregate(data, np.random.default_rng(1), size, corrected=False).draws

    ours = _effective_size(sample().sum(axis=1)) / best_time(sample)
    name = "Aggregate escapement: effective draws of the total"
    yield Row(name, ours, "a second", peak_mb=peak_memory(sample))
    name += ", against JAGS"
    if shutil.which("jags") is None:
        yield Row(name, None, "times", at_least=20, note="JAGS is not installed")
        return
    draws, seconds = jags(data, size)
    theirs = _effective_size(draws.sum(axis=1)) / seconds
    yield Row(name, ours / theirs, "times", at_least=20, note=f"JAGS: {theirs:,.0f} a second")


def _simulated_stocks(stocks: int) -> pd.DataFrame:
    """Estimates of escapement beside the truth, through the tables of four years of each stock."""
    stock = replace(load_stock("SIM"), _sections={AggregateSettings: AggregateSettings(draws=2000)})
    results = []
    for seed in range(stocks):
        sample = simulate_tables(simulate_population(Options(seed=seed)), ["aggregate"])
        # Without its terminal strata a year gives the escapement alone, in half the time.
        sample.tables["aggregate_strata"] = sample.tables["aggregate_strata"].query(
            "kind != 'terminal'"
        )
        for name in ("aggregate_strata", "aggregate_ages", "aggregate_fish"):
            stock = stock.with_table(name, sample.tables[name])
        estimates = Assessment(stock, seed).aggregate.estimates
        assert estimates is not None
        truth = sample.truth["aggregate"].groupby("year")["escapement"].sum()
        results.append(estimates.totals.join(truth, on="year"))
    return pd.concat(results)


def repeated_samples(years: int, tags: float, corrected: bool = True) -> pd.DataFrame:
    """Summed estimates from new samples of one known year, with about `tags` an age at sea."""
    rng, nothing, rows = np.random.default_rng(1), np.zeros((3, 3)), []
    at_age, home = np.array([0.2, 0.5, 0.3]), np.array([3, 4, 6])  # fish home for each one caught
    caught = (5 * tags * at_age).round().astype(int)  # in each of two openings
    for _ in range(years):
        fishery, returns = [], []
        for rate in (0.2, 0.4):
            assigned = rng.binomial(400, 0.25)
            fish = GeneticSample.from_counts(400, assigned, rng.multinomial(assigned, at_age))
            fishery.append(FisheryStratum(40_000, rate, rng.binomial(caught, rate), fish))
        for handled in (0.3, 0.15):
            found, marks = rng.binomial(caught * home, 0.9 * handled), rng.binomial(200, handled)
            returns.append(ReturnStratum(0.9, found, ((marks, 200),)))
        data = AggregateData(tuple(fishery), tuple(returns), nothing, nothing)
        draws = bayesian_aggregate(data, rng, 1000, corrected=corrected).total
        analytic = analytic_aggregate(data, corrected=corrected).total
        rows.append((draws.mean(), *np.quantile(draws, [0.025, 0.975]), analytic))
    table = pd.DataFrame(rows, columns=["estimate", "lower", "upper", "analytic"])
    return table.assign(escapement=20_000 * at_age @ home, age="total")


def _accuracy(table: pd.DataFrame, case: str, targets: bool = True) -> Iterator[Row]:
    bias: dict[str, Any] = {"at_least": -3, "at_most": 3} if targets else {}
    coverage: dict[str, Any] = {"at_least": 92, "at_most": 97} if targets else {}
    for age, rows in table.groupby("age"):
        name = f"Aggregate escapement, {case}, ages {AGES[age].lower()}"
        for column, estimate in (("estimate", "posterior mean"), ("analytic", "analytic estimate")):
            error = 100 * (rows[column] / rows["escapement"] - 1).dropna()
            note = f"{len(error):,} years; SE {error.sem():.1f}"
            yield Row(f"{name}: bias of the {estimate}", error.mean(), "%", note=note, **bias)
        covered = 100 * rows["escapement"].between(rows["lower"], rows["upper"])
        note = f"{len(covered):,} years; SE {covered.sem():.1f}"
        yield Row(f"{name}: coverage of the 95% limits", covered.mean(), "%", note=note, **coverage)


def run() -> Iterator[Row]:
    yield from _speed()
    yield from _accuracy(_simulated_stocks(250), "simulated stocks")
    for tags in (3, 9, 30):
        yield from _accuracy(repeated_samples(1000, tags), f"{tags} fishery tags an age", tags > 3)
    korman = repeated_samples(1000, 9, corrected=False)
    yield from _accuracy(korman, "9 fishery tags an age, Korman's form", targets=False)


if __name__ == "__main__":
    for case, inputs in CASES.items():
        print(case, summary(jags(inputs, 500_000)[0]).round().astype(int).tolist())
