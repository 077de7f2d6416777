"""Petersen studies, field indices and tower counts of the simulated escapement."""

import numpy as np
import pandas as pd

from analysis.stocks.simulator import core
from analysis.stocks.simulator.population import Population, Sample

_STUDY_YEARS = 10
_AREAS = {"Lower river": 0.6, "Upper river": 0.4}
_SETS, _FISH_PER_CATCH = 40, 700


def sample(population: Population, rng: np.random.Generator) -> Sample:
    """Unless sampling is complete, one early year has only a tower count, to be filled from."""
    annual = population.annual.set_index("year")
    by_sex = population.returns.groupby(["year", "sex"], as_index=False)["escapement"].sum()
    studied = annual.index[-_STUDY_YEARS:]
    escapement = core.escapement(population)
    if not population.options.complete:
        escapement = escapement.drop(escapement.index[2])
    tower = 0.6 * annual["escapement"] * rng.lognormal(0, 0.15, len(annual))
    tables = {
        "escapement": escapement,
        "escapement_by_sex": _split_by_sex(escapement, by_sex),
        "petersen": _petersen(by_sex[by_sex["year"].isin(studied)], rng),
        "field_counts": _field_counts(annual, studied, rng),
        "broodstock_sets": _broodstock_sets(annual.loc[studied, "escapement"], rng),
        "other_estimates": pd.DataFrame(
            {"year": annual.index, "method": "Tower counts", "estimate": tower.round().to_numpy()}
        ),
    }
    recent = tables["escapement_by_sex"][lambda rows: rows["year"].isin(studied[-3:])]
    tables["escapement_by_area"] = pd.concat(
        recent[["year", "sex"]].assign(area=area, estimate=(share * recent["estimate"]).round())
        for area, share in _AREAS.items()
    )
    return Sample(tables, {"calibration": {"adopt": ["escapement"], "fill_from": "Tower counts"}})


def _split_by_sex(escapement: pd.DataFrame, by_sex: pd.DataFrame) -> pd.DataFrame:
    share = by_sex["escapement"] / by_sex.groupby("year")["escapement"].transform("sum")
    table = by_sex.assign(share=share).merge(escapement, on="year")
    table["estimate"] *= table["share"]
    if "se" not in table:
        return table[["year", "sex", "estimate"]]
    table["se"] *= np.sqrt(table["share"])
    return table[["year", "sex", "estimate", "se"]].round()


def _petersen(by_sex: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    fish = by_sex["escapement"].round().to_numpy(np.int64)
    tagged = rng.binomial(fish, rng.uniform(0.05, 0.1, len(fish)))
    found = np.where(by_sex["sex"] == "female", 0.3, 0.2)
    recovered = rng.binomial(tagged, found)
    examined = recovered + rng.binomial(fish - tagged, found)
    return by_sex[["year", "sex"]].assign(tagged=tagged, examined=examined, recovered=recovered)


def _field_counts(
    annual: pd.DataFrame, studied: pd.Index, rng: np.random.Generator
) -> pd.DataFrame:
    """More drifts find more of the carcasses."""
    years, fish = len(annual), annual["escapement"]
    drifts = rng.integers(4, 10, years)
    found = (1 - 0.96**drifts) * rng.uniform(0.9, 1.1, years)
    peak = (fish * rng.lognormal(-0.1, 0.2, years)).round()
    return pd.DataFrame(
        {
            "carcasses": rng.binomial(fish.round().to_numpy(np.int64), found),
            "broodstock": rng.poisson(annual["broodstock"]),
            "drifts": drifts,
            "peak_drift_estimate": peak.where(annual.index.isin(studied)),
        }
    ).reset_index()


def _broodstock_sets(fish: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    expected = _SETS * fish / _FISH_PER_CATCH * rng.lognormal(0, 0.2, len(fish))
    return pd.DataFrame(
        {
            "year": fish.index,
            "sets": _SETS,
            "catch": rng.poisson(expected),
            "reference_catch_per_set": 10,
            "reference_escapement": 10 * _FISH_PER_CATCH,
        }
    )
