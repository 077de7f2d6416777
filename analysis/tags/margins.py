"""Rebuild recoveries by brood, age and fishery from a report that prints only their totals.

The result is one table that agrees with the totals, not the table that was observed. How catch
divides among ages rests on the assumptions of `rebuild_recoveries`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.guards import cell_faults, one_of, refuse

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class RebuiltRecoveries:
    """A rebuilt table, and the part of each brood's total that found no place in it."""

    recoveries: pd.DataFrame  # brood_year, age, fishery, estimated, incidental
    unplaced: pd.Series  # by brood year


def rebuild_recoveries(
    yearly: pd.DataFrame,
    brood_totals: pd.Series,
    known: pd.DataFrame,
    kinds: pd.Series,
    *,
    age_shares: pd.Series,
    natural_mortality: Sequence[float],
    vulnerability: Sequence[float],
) -> RebuiltRecoveries:
    """Fit recoveries proportionally to totals by year and fishery and to totals by brood.

    `yearly` has year, fishery, landed and total (landed plus incidental) fish. `known` has the
    cells that were printed: brood_year, age, fishery, estimated. `kinds` gives each fishery's
    kind, and `age_shares` the mean share of each age among spawners. The assumptions:

    1. A printed cell is a floor, lowered only where printed cells exceed their year's total.
    2. What a partly printed fishery still lacks starts at brood total times `age_shares`. Other
       terminal catch starts in proportion to the run of each age, and ocean catch in proportion
       to the cohort at sea times its `vulnerability`.
    3. The yearly totals are met exactly. What the brood totals hold beyond them is catch from
       before the first year, at the mean rate of later years, or else is left unplaced.
    4. Ocean incidental mortality falls on the fish not yet vulnerable, and terminal incidental
       mortality on the ages that were landed.
    """
    if not len(natural_mortality) == len(vulnerability) == len(age_shares):
        raise InputError("natural_mortality and vulnerability need a value for each age.")
    if not all(0 <= rate <= 1 for rate in (*natural_mortality, *vulnerability, *age_shares)):
        raise InputError("Mortality, vulnerability and age shares are proportions, from 0 to 1.")
    for kind in kinds:
        one_of("A fishery's kind", kind, ("ocean", "terminal", "stray", "escapement"))
    refuse("yearly", cell_faults(yearly, ["year", "fishery"], ["landed", "total"]))
    cells = _grid(brood_totals.index, age_shares.index, kinds, yearly["year"].max())
    cells = cells.merge(yearly, how="left").merge(known, how="left").fillna({"estimated": 0.0})
    covered = cells["year"] >= yearly["year"].min()
    cells.loc[covered, ["landed", "total"]] = cells.loc[covered, ["landed", "total"]].fillna(0.0)
    margin = cells.groupby(["year", "fishery"]).ngroup().to_numpy()

    printed = _totals(cells["estimated"].to_numpy(), margin)
    floor = cells["estimated"] * (cells["landed"] / printed).clip(upper=1).fillna(0.0)
    lacking = (cells["landed"] - printed).clip(lower=0)

    expected = brood_totals[cells["brood_year"]].to_numpy() * age_shares[cells["age"]].to_numpy()
    spawners = floor + lacking * expected / _totals(expected, margin)
    run = _runs(cells.assign(spawners=spawners), age_shares)
    at_sea = _cohorts_at_sea(run, natural_mortality)
    vulnerable = _spread(at_sea * np.asarray(vulnerability), cells)
    ocean = (cells["kind"] == "ocean").to_numpy()
    exposed = np.where(ocean, vulnerable, _spread(run, cells))
    # Rows lost from a printed table start at the mean age shares, not at those of the rest.
    start = np.where(printed > 0, expected, exposed)
    start = np.where(
        covered, lacking * start / _totals(start, margin), _early(cells, exposed, known)
    )

    remaining = brood_totals - floor.groupby(cells["brood_year"]).sum()
    fitted, unplaced = _fit(cells, start, np.where(covered, margin, -1), remaining, brood_totals)
    landed = floor.to_numpy() + fitted

    at_risk = np.where(ocean, _spread(at_sea, cells) - vulnerable, landed)
    at_risk = np.where(_totals(at_risk, margin) > 0, at_risk, exposed)
    deaths = (cells["total"] - cells["landed"]).clip(lower=0).fillna(0.0)
    deaths[cells["kind"] == "escapement"] = 0.0
    table = cells[["brood_year", "age", "fishery"]].assign(
        estimated=landed, incidental=deaths * at_risk / _totals(at_risk, margin)
    )
    table = table[table["estimated"] + table["incidental"] > 0]
    return RebuiltRecoveries(table.reset_index(drop=True), unplaced)


def _grid(broods: pd.Index, ages: pd.Index, kinds: pd.Series, last_year: int) -> pd.DataFrame:
    names = ["brood_year", "age", "fishery"]
    cells = pd.MultiIndex.from_product([broods, ages, kinds.index], names=names).to_frame(False)
    cells = cells.assign(year=cells["brood_year"] + cells["age"], kind=cells["fishery"].map(kinds))
    return cells[cells["year"] <= last_year]


def _totals(values: _Array, groups: NDArray[np.int64]) -> _Array:
    """The total of each value's group."""
    return np.bincount(groups, values)[groups].astype(float)


def _spread(by_brood_and_age: pd.DataFrame, cells: pd.DataFrame) -> _Array:
    where = pd.MultiIndex.from_frame(cells[["brood_year", "age"]])
    return np.asarray(by_brood_and_age.stack().reindex(where), dtype=float)


def _runs(cells: pd.DataFrame, age_shares: pd.Series) -> pd.DataFrame:
    """Spawners by brood and age, with the years outside the totals filled from the age shares."""
    escapement = cells[cells["kind"] == "escapement"]
    run = escapement.groupby(["brood_year", "age"])["spawners"].sum(min_count=1).unstack()
    run = run.reindex(columns=age_shares.index)
    size = run.sum(axis=1) / (run.notna() * age_shares).sum(axis=1)
    return run.where(run.notna(), np.outer(size, age_shares))


def _cohorts_at_sea(run: pd.DataFrame, natural_mortality: Sequence[float]) -> pd.DataFrame:
    """Fish alive at each age after natural mortality, as far as later runs account for them."""
    cohort = run.to_numpy(copy=True)
    for age in reversed(range(cohort.shape[1] - 1)):
        cohort[:, age] += cohort[:, age + 1] / (1 - natural_mortality[age + 1])
    return pd.DataFrame(cohort, run.index, run.columns)


def _early(cells: pd.DataFrame, exposed: _Array, known: pd.DataFrame) -> _Array:
    """Catch at each fishery's mean rate, for the years before the yearly totals begin."""
    later = cells.assign(exposed=exposed).dropna(subset="landed")
    caught = later.drop_duplicates(["year", "fishery"]).groupby("fishery")["landed"].sum()
    rate = caught / later.groupby("fishery")["exposed"].sum()
    # Where cells are printed from the first year on, sampling began then and nothing came before.
    first = known[known["brood_year"] + known["age"] == later["year"].min()]
    rate[first["fishery"].unique()] = 0.0
    return np.asarray(rate[cells["fishery"]], dtype=float) * exposed


def _fit(
    cells: pd.DataFrame,
    start: _Array,
    margin: NDArray[np.int64],
    remaining: pd.Series,
    brood_totals: pd.Series,
) -> tuple[_Array, pd.Series]:
    """Iterative proportional fitting. Margin -1 is everything outside the yearly totals."""
    outside = remaining.sum() - start[margin >= 0].sum()
    if outside <= 0 or (remaining < 0).any():
        raise InputError("The yearly totals or printed cells hold more fish than the brood totals.")
    fish = np.r_[start, outside * brood_totals / brood_totals.sum()]
    column = np.r_[margin, np.full(len(remaining), -1)] + 1
    row = np.r_[remaining.index.get_indexer(pd.Index(cells["brood_year"])), 0 : len(remaining)]
    by_column = np.where(column == 0, outside, _totals(fish, column))
    by_row = remaining.to_numpy()[row]
    for _ in range(20_000):
        for groups, target in ((row, by_row), (column, by_column)):
            fish = fish * target / np.maximum(_totals(fish, groups), 1e-300)
        if np.abs(_totals(fish, row) - by_row).max() < 1e-9:
            return fish[: len(start)], pd.Series(fish[len(start) :], remaining.index)
    raise InputError("No table meets both the yearly totals and the brood totals.")
