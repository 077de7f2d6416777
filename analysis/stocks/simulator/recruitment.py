"""A brood table as someone else might have worked it out, the terminal run, and fry counts."""

import numpy as np
import pandas as pd

from analysis.stocks.simulator.population import Population, Sample

_RECRUIT_CV, _SURVIVAL_CV, _SMOLT_CV, _FRY_CV = 0.15, 0.1, 0.2, 0.15
_FECUNDITY = 5000
_FRY_TO_SMOLT = 0.6
_MOST_HATCHED = 0.99
_MOST_FRY = 0.75  # of the eggs, which the luckiest broods would otherwise outnumber
_FRY_BROODS = 12


def sample(population: Population, rng: np.random.Generator) -> Sample:
    options = population.options

    def measured(values: pd.Series, cv: float) -> pd.Series:
        return values if options.complete else values * rng.lognormal(0, cv, len(values))

    annual = population.annual.set_index("year")
    counted = annual["escapement_estimate"] - annual["broodstock"]
    broods = population.broods.query("complete").dropna(subset="spawners").set_index("brood_year")
    stock_recruit = pd.DataFrame(
        {
            "spawners": counted[broods.index],
            "recruits": measured(broods["recruits"], _RECRUIT_CV),
            "smolts": measured(broods["smolts"], _SMOLT_CV),
            "survival": measured(broods["survival"], _SURVIVAL_CV),
        }
    )
    returns = population.returns
    females = returns[returns["sex"] == "female"].groupby("year")["spawners"].sum()
    recent = broods.tail(_FRY_BROODS)
    fry = pd.DataFrame(
        {
            "spawners": counted[recent.index],
            "female_share": (females / annual["spawners"])[recent.index],
            "fecundity": _FECUNDITY,
            "fry": measured(recent["smolts"] / _FRY_TO_SMOLT, _FRY_CV),
        }
    )
    # Smolts come from the adults' curve, which at very few spawners would need more eggs than laid.
    fry["fry"] = fry["fry"].clip(
        upper=_MOST_HATCHED * fry.eval("spawners * female_share * fecundity")
    )
    fry["fry"] = fry["fry"].clip(upper=_MOST_FRY * fry.eval("spawners * female_share * fecundity"))
    fry["fry_lower"], fry["fry_upper"] = (fry["fry"] * np.exp(z * _FRY_CV) for z in (-1.96, 1.96))
    return Sample(
        tables={
            "stock_recruit": stock_recruit.rename_axis("brood_year").reset_index(),
            "terminal_run": _terminal_run(population),
            **_first_years_by_age(population),
            "fry": fry.rename_axis("brood_year").reset_index(),
        },
        settings={
            "recruitment": {
                "model": "ricker_survival",
                "covariates": {"survival": {"transform": "log", "label": "marine survival"}},
                "broodstock_in_escapement": True,
            }
        },
    )


def _first_years_by_age(population: Population) -> dict[str, pd.DataFrame]:
    """As an older report might give them, from before the river was sampled for tags."""
    returns = population.returns
    error = population.annual.set_index("year").eval("escapement_estimate / escapement")
    fish = returns.assign(estimate=returns["escapement"] * returns["year"].map(error))
    fish["hatchery"] = fish["estimate"].where(fish["origin"] == "hatchery", 0)
    sums = fish.groupby(["year", "age"], as_index=False)[["estimate", "hatchery"]].sum()
    first = sums[sums["year"] == sums["year"].min()]
    return {
        "escapement_by_age": first.drop(columns="hatchery"),
        "hatchery_spawners": first.drop(columns="estimate"),
    }


def _terminal_run(population: Population) -> pd.DataFrame:
    returns = population.returns
    error = population.annual.set_index("year").eval("escapement_estimate / escapement")
    fish = returns.assign(
        spawners=returns["escapement"] * returns["year"].map(error) - returns["broodstock"],
        catch=returns["terminal_run"] - returns["escapement"],
        size=np.where(returns["age"] == returns["age"].min(), "jacks", "adults"),
    )
    sums = fish.groupby(["year", "size"])[["spawners", "broodstock", "catch"]].sum()
    tidy = sums.rename_axis(columns="component").stack().unstack("size")
    return tidy.round().reset_index().rename_axis(columns=None)
