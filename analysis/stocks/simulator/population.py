"""One true population, from which every simulated table is sampled.

Numbers of fish are expected values, so they need not be whole. Natural and hatchery fish of a brood
share their maturation and their chances in every fishery, as the indicator-stock method assumes.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Array, Integers
from analysis.stocks.simulator.fishing import (
    AGES,
    ESCAPEMENT,
    FISHERIES,
    NAMES,
    STRAYS,
    TERMINAL,
    Seasons,
    draw_seasons,
)
from analysis.stocks.simulator.life_cycle import (
    NATURAL_MORTALITY,
    Fates,
    draw_maturation,
    follow_broods,
    with_harvest,
)
from analysis.stocks.simulator.options import Options

FIRST_YEAR = 1975
_FIRST_TAGGED_BROOD = FIRST_YEAR - 2
_FIRST_BROOD = FIRST_YEAR - 20  # early enough for the starting values to be forgotten
_FEMALE_SHARE = np.array([0.0, 0.05, 0.35, 0.62, 0.7])
_BROODSTOCK_SHARE = 0.04
_FRY_SURVIVAL, _SURVIVAL_SD, _PERSISTENCE = 0.025, 0.45, 0.6
# Type, site, share of the brood's tags, fish released for each tag, and survival relative to fry.
_RELEASE_GROUPS = (
    ("fry", "Upper river", 0.4, 3.0, 1.0),
    ("fry", "Lower river", 0.35, 2.0, 1.0),
    ("fry", "Estuary", 0.15, 1.2, 1.0),
    ("yearling", "Upper river", 0.1, 1.1, 2.0),
)


@dataclass(frozen=True)
class Sample:
    """Tables for the stock folder, settings for stock.yml, and the true values behind them."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    truth: dict[str, pd.DataFrame] = field(default_factory=dict)


def tidy(axes: dict[str, Any], **values: Any) -> pd.DataFrame:
    """Arrays over the named axes as a long table. Brood and age also give the year."""
    shape = [len(labels) for labels in axes.values()]
    positions = np.indices(shape).reshape(len(shape), -1)
    columns = {k: np.asarray(v)[i] for (k, v), i in zip(axes.items(), positions, strict=True)}
    columns |= {name: np.broadcast_to(array, shape).ravel() for name, array in values.items()}
    if "brood_year" in columns and "age" in columns:
        columns["year"] = columns["brood_year"] + columns["age"]
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class Population:
    """The truth. Arrays run over `brood_years`, which begin well before the first sampled year."""

    options: Options
    brood_years: Integers
    seasons: Seasons
    fates: Fates
    releases: pd.DataFrame
    survival_index: Array
    natural_cohort: Array
    hatchery_cohort: Array
    tagged_cohort: Array

    ages = AGES
    natural_mortality = NATURAL_MORTALITY

    @property
    def last_year(self) -> int:
        return FIRST_YEAR + self.options.years - 1

    @property
    def years(self) -> Integers:
        return np.arange(FIRST_YEAR, self.last_year + 1)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Terminal run, escapement, broodstock and spawners by year, age, sex and origin."""
        sexes = np.stack([_FEMALE_SHARE, 1 - _FEMALE_SHARE], axis=1)[:, :, None]
        home = self.fates.landed[:, :, ESCAPEMENT, None, None] * sexes
        escapement = home * self._origins
        return self._in_years(
            {"sex": ["female", "male"], "origin": ["natural", "hatchery"]},
            terminal_run=self.fates.terminal_run[:, :, None, None] * sexes * self._origins,
            escapement=escapement,
            broodstock=escapement * _BROODSTOCK_SHARE,
            spawners=escapement * (1 - _BROODSTOCK_SHARE),
            tagged=home * self._tagged_origins,
        )

    @cached_property
    def annual(self) -> pd.DataFrame:
        """Totals by return year, with the escapement as it was estimated."""
        columns = ["terminal_run", "escapement", "broodstock", "spawners"]
        totals = self.returns.groupby("year")[columns].sum()
        hatchery = self.returns[self.returns["origin"] == "hatchery"]
        totals["hatchery_escapement"] = hatchery.groupby("year")["escapement"].sum()
        cv = 0 if self.options.complete else self.options.escapement_cv
        sd = np.sqrt(np.log1p(cv**2))
        error = self.options.rng("escapement error").lognormal(-(sd**2) / 2, sd, len(totals))
        totals["escapement_estimate"] = totals["escapement"] * error
        totals["escapement_se"] = totals["escapement_estimate"] * cv
        return totals.reset_index()

    @cached_property
    def catches(self) -> pd.DataFrame:
        """Deaths of the whole stock by year, age, fishery and origin."""
        return self._in_years(
            {"fishery": NAMES, "origin": ["natural", "hatchery"]},
            landed=self.fates.landed[..., None] * self._origins,
            incidental=self.fates.incidental[..., None] * self._origins,
            tagged=self.fates.landed[..., None] * self._tagged_origins,
        )

    @cached_property
    def tags(self) -> pd.DataFrame:
        """Tagged fish by code, age and fishery: the truth, the count, and the count expanded."""
        codes, rng = self.releases, self.options.rng("tag sampling")
        brood = codes["brood_year"].to_numpy()
        cohort = (codes["tagged"] * codes["survival"]).to_numpy()[:, None, None]
        landed = cohort * self.fates.landed[brood - _FIRST_BROOD]
        year = brood[:, None] + AGES
        row = np.minimum(year, self.last_year) - FIRST_YEAR
        usual = np.array([fishery.sampled for fishery in FISHERIES])
        sampled = (usual * rng.uniform(0.75, 1.25, (len(self.years), len(usual))))[row]
        whole = np.floor(landed + rng.random(landed.shape)).astype(int)
        fish = rng.poisson(landed) if self.options.chance_fates else whole
        observed = rng.binomial(fish, sampled).astype(float)
        if self.options.complete:
            sampled, observed = np.ones_like(landed), landed
        estimated = observed / sampled
        # Carcasses are expanded to the estimated escapement, so they share its error.
        error = self.annual["escapement_estimate"] / self.annual["escapement"]
        estimated[:, :, ESCAPEMENT] *= error.to_numpy()[row]
        tags = tidy(
            {"tag_code": codes["tag_code"], "age": AGES, "fishery": NAMES},
            brood_year=brood[:, None, None],
            landed=landed,
            incidental=cohort * self.fates.incidental[brood - _FIRST_BROOD],
            sampled=sampled,
            observed=observed,
            estimated=estimated,
        )
        return tags[tags["year"] <= self.last_year].reset_index(drop=True)

    @cached_property
    def broods(self) -> pd.DataFrame:
        """Production, survival and exploitation (total mortality, adult equivalents) by brood."""
        fates = self.fates
        table = pd.DataFrame(
            {
                "brood_year": self.brood_years,
                "complete": self.brood_years + AGES[-1] <= self.last_year,
                "spawners": self.annual.set_index("year")["spawners"].reindex(self.brood_years),
                "recruits": self.natural_cohort * fates.recruits,
                "natural_cohort": self.natural_cohort,
                "survival": _FRY_SURVIVAL * np.exp(_SURVIVAL_SD * self.survival_index),
                "survival_index": self.survival_index,
                "exploitation_rate": fates.exploitation(),
                "ocean_exploitation_rate": fates.exploitation(ocean=True),
            }
        )
        table["smolts"] = table["natural_cohort"] / table["survival"]
        return table[table["brood_year"] >= _FIRST_TAGGED_BROOD].reset_index(drop=True)

    @cached_property
    def rates(self) -> pd.DataFrame:
        """Maturation, adult equivalents and the shares killed at sea and in the terminal run."""
        fates = self.fates
        killed = (fates.landed + fates.incidental)[:, :, :STRAYS]
        terminal = TERMINAL[:, :STRAYS]
        return self._in_years(
            {},
            maturation_rate=fates.maturation,
            aeq=fates.adult_equivalents,
            ocean_rate=(killed * ~terminal).sum(axis=2) / fates.cohort / (1 - NATURAL_MORTALITY),
            terminal_rate=(killed * terminal).sum(axis=2) / fates.terminal_run,
        )

    @property
    def _origins(self) -> Array:
        return np.stack([self.natural_cohort, self.hatchery_cohort], axis=1)[:, None, None, :]

    @property
    def _tagged_origins(self) -> Array:
        return self.tagged_cohort[:, None, None, None] * np.array([0.0, 1.0])

    def _in_years(self, axes: dict[str, Any], **values: Array) -> pd.DataFrame:
        table = tidy({"brood_year": self.brood_years, "age": AGES, **axes}, **values)
        table = table[table["year"].between(FIRST_YEAR, self.last_year)]
        return table.sort_values(["year", "age"], kind="stable", ignore_index=True)


def simulate_population(options: Options) -> Population:
    """Draw the fisheries, the hatchery and the environment, and run the stock through them."""
    broods = np.arange(_FIRST_BROOD, FIRST_YEAR + options.years - AGES[0])
    years = np.arange(broods[0] + AGES[0], broods[-1] + AGES[-1] + 1)
    seasons = draw_seasons(years, options.rng("seasons"))
    maturation = draw_maturation(len(broods), options.maturation_sd, options.rng("maturation"))
    if options.harvest is not None:
        seasons = with_harvest(seasons, maturation, options.harvest, broods >= _FIRST_TAGGED_BROOD)
    fates = follow_broods(maturation, seasons)
    survival_index = _draw_runs(len(broods), _PERSISTENCE, options.rng("marine survival"))
    releases = _draw_releases(options, broods, survival_index)
    position = releases["brood_year"] - _FIRST_BROOD
    hatchery, tagged = (
        np.bincount(position, releases[count] * releases["survival"]).astype(float)
        for count in ("total", "tagged")
    )
    natural = _natural_cohorts(options, fates, hatchery, survival_index)
    return Population(
        options, broods, seasons, fates, releases, survival_index, natural, hatchery, tagged
    )


def _draw_runs(broods: int, persistence: float, rng: np.random.Generator) -> Array:
    """Standard normal values, with runs of good and bad years."""
    index = rng.normal(size=broods)
    for i in range(1, broods):
        index[i] = persistence * index[i - 1] + np.sqrt(1 - persistence**2) * index[i]
    return index


def _draw_releases(options: Options, broods: Integers, index: Array) -> pd.DataFrame:
    rng = options.rng("releases")
    rows = []
    for brood in broods[broods >= _FIRST_TAGGED_BROOD]:
        survival = _FRY_SURVIVAL * np.exp(_SURVIVAL_SD * index[brood - _FIRST_BROOD])
        size = options.tagged * rng.uniform(0.7, 1.3)
        for number, (kind, site, share, ratio, advantage) in enumerate(_RELEASE_GROUPS, 1):
            tagged = round(size * share * rng.uniform(0.9, 1.1))
            total = round(tagged * ratio * rng.uniform(0.95, 1.05))
            code = f"09{brood % 100:02d}{number:02d}"
            rows.append((code, brood, tagged, total, kind, site, survival * advantage))
    columns = ["tag_code", "brood_year", "tagged", "total", "release_type", "site"]
    return pd.DataFrame(rows, columns=[*columns, "survival"])


def _natural_cohorts(options: Options, fates: Fates, hatchery: Array, index: Array) -> Array:
    """Natural fish at age 2, from a Ricker curve whose recruits are adult equivalents."""
    rng = options.rng("recruitment")
    noise = options.sigma * _draw_runs(len(hatchery), options.autocorrelation, rng)
    productivity = options.alpha * np.exp(options.gamma * index + noise)
    spawning = fates.landed[:, :, ESCAPEMENT] * (1 - _BROODSTOCK_SHARE)
    natural = np.zeros(len(hatchery))
    for brood in range(len(natural)):
        spawners = options.spawners
        if brood >= AGES[-1]:
            parents = brood - AGES
            spawners = (natural + hatchery)[parents] @ spawning[parents, AGES - AGES[0]]
        recruits = productivity[brood] * spawners * np.exp(-spawners / options.spawners)
        natural[brood] = recruits / fates.recruits[brood]
    return natural
