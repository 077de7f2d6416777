"""Ready-made rates and distributions, as another analysis of the simulated stock might give them.

They are the true values. A stock with recoveries does not use them, so these tables show the form.
"""

import numpy as np
import pandas as pd

from analysis.stocks.simulator import core
from analysis.stocks.simulator.fishing import AGES, FISHERIES, NAMES, TERMINAL
from analysis.stocks.simulator.population import Population, Sample, tidy

_RUN = "Simulated truth"


def sample(population: Population, rng: np.random.Generator) -> Sample:
    names = {"ocean_rate": "ocean_exploitation_rate", "terminal_rate": "terminal_harvest_rate"}
    rates = population.rates.rename(columns=names)[["brood_year", "age", *names.values()]]
    cohorts, broods = core.true_cohorts(population), core.true_broods(population)
    columns = ["brood_year", "survival", "exploitation_rate", "ocean_exploitation_rate"]
    tables = {
        "cohort_rates": cohorts.merge(rates),
        "brood_rates": broods.loc[broods["complete"], columns],
        "mortality_distribution": distribution(core.true_mortalities(population).merge(cohorts)),
    }
    tables["period_distribution"] = _period_means(tables["mortality_distribution"])
    tables["mean_rates"] = _mean_rates(cohorts, tables["brood_rates"])
    tagged = population.releases.groupby("brood_year", as_index=False)[["tagged"]].sum()
    rated = {name: table.assign(run=_RUN) for name, table in tables.items()}
    return Sample(rated | {"brood_releases": tagged[tagged["tagged"] > 0]})


def _period_means(shares: pd.DataFrame) -> pd.DataFrame:
    """Means by decade."""
    decade = shares.groupby(shares["year"] // 10)["year"]
    shares = shares.assign(first_year=decade.transform("min"), last_year=decade.transform("max"))
    return shares.groupby(["first_year", "last_year", "group"])["share"].mean().reset_index()


def _mean_rates(cohorts: pd.DataFrame, complete: pd.DataFrame) -> pd.DataFrame:
    broods = complete["brood_year"]
    means = cohorts[cohorts["brood_year"].isin(broods)].groupby("age")["maturation_rate"].mean()
    table = pd.DataFrame({"first_brood": broods.min(), "last_brood": broods.max(), "age": AGES})
    survival = np.where(AGES[0] == AGES, complete["survival"].mean(), np.nan)
    return table.assign(maturation_rate=means.to_numpy(), survival=survival)


def distribution(deaths: pd.DataFrame) -> pd.DataFrame:
    """Shares of adult-equivalent deaths, in the years when every age was tagged."""
    at_sea = ~TERMINAL & np.array([fishery.kind == "ocean" for fishery in FISHERIES])
    deaths = deaths.merge(tidy({"age": AGES, "fishery": NAMES}, at_sea=at_sea))
    year = (deaths["brood_year"] + deaths["age"]).rename("year")
    group = deaths["fishery"].replace("Strays", "Stray").rename("group")
    adults = (deaths["landed"] + deaths["incidental"]) * deaths["aeq"].where(deaths["at_sea"], 1)
    shares = (adults / adults.groupby(year).transform("sum")).groupby([year, group]).sum()
    table = shares.rename("share").reset_index()
    return table[table["year"] >= deaths["brood_year"].min() + AGES[-1]]
