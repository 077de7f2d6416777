"""Carry the errors of escapement, age samples and tag recoveries through to the benchmarks."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analysis.assessment.topic import need
from analysis.cohort.reconstruction import Cohorts
from analysis.cohort.resampling import Draws, resample
from analysis.errors import Unavailable
from analysis.recruitment.benchmarks import Benchmarks, percentile_limits
from analysis.recruitment.brood_table import BroodTable
from analysis.recruitment.diagnostics import objection_to_goal
from analysis.recruitment.goals import Curve, fit_model
from analysis.recruitment.production import AgeRates, brood_production, fill_rates
from analysis.recruitment.propagation import (
    combine_errors,
    log_spread,
    natural_curves,
    refit_ricker,
)
from analysis.recruitment.ricker import RickerFit

if TYPE_CHECKING:
    from analysis.assessment import Assessment

_SAMPLING = ("escapement", "ages", "tags")
_CURVES = 10_000  # drawn for the scatter, each draw of the data serving several
_MINOR_SHARE = 0.25
_SHIFT = 0.1  # of the goal: more than chance would move the median of the draws


@dataclass(frozen=True)
class GoalErrors:
    """The benchmarks under each source of error alone, all sampling together, and everything.

    `table` has a row a source. `spread` is the SD of ln S_MSY, and `share` its square over the sum
    for the single sources. A source whose error is not known is not `measured`; it is held fixed,
    and so remains in the scatter.
    """

    table: pd.DataFrame
    model: str
    brood_years: np.ndarray
    s_msy: float
    years_without_se: list[int]

    @property
    def limits(self) -> tuple[float, float]:
        """Of S_MSY, with every source."""
        return tuple(self.table.set_index("source").loc["all", ["s_msy_lower", "s_msy_upper"]])

    @property
    def shares(self) -> dict[str, float]:
        """Of the measured samples, the largest first."""
        shares = self.table.set_index("source")["share"][list(_SAMPLING)].dropna()
        return shares.sort_values(ascending=False).to_dict()

    @property
    def sampling_share(self) -> float:
        return sum(self.shares.values())

    @property
    def unmeasured(self) -> list[str]:
        return [source for source in _SAMPLING if source not in self.shares]

    @property
    def shifted(self) -> bool:
        """Whether redrawing the samples moves the goal, and does not just spread it."""
        median = self.table.set_index("source")["s_msy"]["sampling"]
        return bool(abs(median / self.s_msy - 1) > _SHIFT)

    @property
    def mostly_natural(self) -> bool:
        """Whether larger samples are known to be of little help."""
        return self.sampling_share < _MINOR_SHARE and not self.unmeasured


def carry_errors(assessment: Assessment, goal: Curve, draws: int = 400) -> GoalErrors:
    """Redraw the inputs of the brood table, rebuild it and refit the curve, source by source."""
    table = need(assessment.production.brood_table, "a brood table")
    model, rows = _broods(goal, table)
    rules = goal.conventions
    fit = fit_model(model, rows, rules)
    s_msy = float(rules.benchmarks(fit).s_msy)
    if objection := objection_to_goal(fit, s_msy):
        raise Unavailable(f"in the rebuilt brood table, {objection}")
    chain = _Chain(assessment, table, rows["brood_year"].to_numpy(), fit, draws)
    data = {}
    for source in chain.sources:
        with suppress(Unavailable):  # recoveries may lack the counts that give their error
            data[source] = chain.draw(source)
    if not data:
        raise Unavailable("escapement, age samples and tag recoveries all lack a measure of error")
    together = chain.draw(*data)
    natural = natural_curves(chain.broods, fit, *together, _CURVES, chain.rng)
    curves = {
        source: refit_ricker(fit, *tables, unbiased_sigma=rules.unbiased_sigma)
        for source, tables in (data | {"sampling": together}).items()
    }
    curves |= {"scatter": natural, "all": combine_errors(fit, natural, curves["sampling"])}
    results = [
        {"source": source, "measured": source in curves}
        | (_summary(rules.benchmarks(curves[source]), rules.level) if source in curves else {})
        for source in (*_SAMPLING, "sampling", "scatter", "all")
    ]
    frame = pd.DataFrame(results)
    variance = frame["spread"].where(frame["source"].isin([*_SAMPLING, "scatter"])) ** 2
    frame["share"] = variance / variance.sum()
    return GoalErrors(frame, model, chain.broods, s_msy, chain.years_without_se)


def _summary(drawn: Benchmarks, level: float) -> dict[str, float]:
    row = {}
    for name in ("s_msy", "u_msy", "s_gen"):
        values = getattr(drawn, name)
        row[name] = pd.Series(values).median()
        row[f"{name}_lower"], row[f"{name}_upper"] = percentile_limits(values, level)
    undefined = np.isnan(drawn.s_msy).mean()
    return row | {"spread": log_spread(drawn.s_msy), "draws_without_goal": undefined}


def _broods(goal: Curve, table: BroodTable) -> tuple[str, pd.DataFrame]:
    """The goal's broods with rebuilt recruits, and the least-squares model nearest to its own."""
    rebuilt = table.by_brood.loc[table.by_brood["recruits"] > 0, ["brood_year", "recruits"]]
    rows = goal.broods.drop(columns="recruits").merge(rebuilt)
    return goal.model if "covariate" in rows else "ricker", rows


class _Chain:
    """Draws of spawners and recruits, with any of the sampling errors switched on."""

    def __init__(
        self,
        assessment: Assessment,
        table: BroodTable,
        broods: np.ndarray,
        fit: RickerFit,
        draws: int,
    ) -> None:
        self.table, self.broods, self.fit, self.draws = table, broods, fit, draws
        self.rng = assessment.rng("goal errors")
        self.ages = need(assessment.biology.escapement_at_age, "escapement by age")
        self.cohorts = assessment.cohort.reconstruction
        self.adopted = need(assessment.calibration.adopted, "an escapement series").table
        self.years = np.arange(table.layout.broods[0], table.layout.years.max() + 1)
        known = self.adopted.set_index("year").reindex(self.years)
        self.cv = (known["se"] / known["estimate"]).astype(float)
        used = np.union1d(broods, broods[:, None] + table.layout.ages)
        self.years_without_se = [int(year) for year in used if np.isnan(self.cv[year])]
        # An error known for only a few years would rank that source far too low.
        errors = (
            self.cv[used].notna().mean() >= 0.5,
            self.ages.groups["aged"].notna().any(),
            self.cohorts,
        )
        self.sources = [source for source, has in zip(_SAMPLING, errors, strict=True) if has]

    def draw(self, *sources: str) -> tuple[np.ndarray, np.ndarray]:
        """Spawners and recruits, each (draws, broods)."""
        table, layout = self.table, self.table.layout
        factor = np.ones((self.draws, self.years.size))
        if "escapement" in sources:
            sigma = np.sqrt(np.log1p(self.cv.fillna(0).to_numpy() ** 2))
            factor = self.rng.lognormal(-(sigma**2) / 2, sigma, factor.shape)
        returns, hatchery, rates = table.escapement, table.hatchery, table.rates
        escapement = layout.arrange(returns)
        if "ages" in sources:
            totals = self.ages.totals
            drawn = self.ages.resample(self.rng, self.draws, escapement=False)
            # The returns may hold broodstock that the escapement does not.
            scale = (returns.sum(axis=1) / totals.sum(axis=1)[returns.index]).fillna(1).to_numpy()
            drawn = drawn[:, totals.index.get_indexer(returns.index)] * scale[:, None]
            escapement = layout.arrange(returns, drawn)
        tags = self._tags(sources)
        if tags and "escapement" in sources:
            # One error a year must reach the spawners and the tags found among them alike.
            _, mine, theirs = np.intersect1d(self.years, tags.years, return_indices=True)
            factor[:, mine] = tags.escapement_error[:, theirs]
        by_cell = factor[:, layout.years - self.years[0]]
        hatchery_factor = by_cell
        if tags and self.cohorts:
            rates, hatchery_factor = self._from_tags(tags, self.cohorts, by_cell)
        recruits = brood_production(
            escapement * by_cell, hatchery * hatchery_factor, rates
        ).recruits
        return (
            self.fit.spawners * factor[:, self.broods - self.years[0]],
            recruits.sum(axis=-1)[:, self.broods - layout.broods[0]],
        )

    def _tags(self, sources: tuple[str, ...]) -> Draws | None:
        """The cohort analysis rerun on redrawn recoveries, if these errors touch it."""
        if self.cohorts is None or not {"escapement", "tags"} & set(sources):
            return None
        fit = self.cohorts
        if "tags" not in sources:
            none = np.zeros_like(fit.tags.variance)
            fit = replace(fit, tags=replace(fit.tags, unseen=none, variance=none, unsampled=none))
        adopted = self.adopted if "escapement" in sources else None
        return resample(fit, self.rng, self.draws, adopted)

    def _from_tags(
        self, tags: Draws, fit: Cohorts, by_cell: np.ndarray
    ) -> tuple[AgeRates, np.ndarray]:
        """Drawn rates, and the factor by which the tags in each escapement changed."""
        layout = self.table.layout
        rows = pd.Index(tags.broods).get_indexer(layout.broods)
        columns = pd.Index(tags.ages).get_indexer(layout.ages)

        def cells(values: np.ndarray) -> np.ndarray:
            return np.where(rows[:, None] >= 0, values[..., rows[:, None], columns], np.nan)

        drawn = (
            tags.terminal_harvest_rate,
            tags.maturation_rate,
            tags.age_exploitation_rate,
            tags.aeq,
        )
        fixed = ((rows >= 0) & ~tags.resampled[rows])[:, None]
        held = vars(self.table.rates).values()
        rates = [np.where(fixed, old, cells(new)) for old, new in zip(held, drawn, strict=True)]
        with np.errstate(divide="ignore", invalid="ignore"):
            change = cells(_escaping(tags) / _escaping(fit))
        return fill_rates(AgeRates(*rates))[0], np.where(np.isfinite(change), change, by_cell)


def _escaping(tags: Draws | Cohorts) -> np.ndarray:
    """Proportional to the tagged fish that reached the spawning grounds."""
    at_sea = tags.cohort * (1 - tags.age_exploitation_rate)
    return at_sea * tags.maturation_rate * (1 - tags.terminal_harvest_rate)
