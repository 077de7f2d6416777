"""Rebuild recoveries.csv from the totals that Vélez-Espino et al. (2011) print.

Run it with `python data/ATN/_rebuild_recoveries.py`; no command does. The result is one table that
agrees with the totals, not the table that was observed. It assumes that:

1. A printed cell (Appendix A, Table 5) is a floor, lowered only where printed cells exceed their
   year's total.
2. What a partly printed fishery still lacks starts at the brood's total times the mean age shares.
   Other terminal catch starts in proportion to the spawners of each age, and ocean catch in
   proportion to the cohort at sea times VULNERABILITY.
3. Table 10 (landed catch by year and fishery, in adult equivalents) is met exactly, and Table 2 (by
   brood, in fish) but for one share, the same in every brood, by which the two tables disagree.
4. Ocean catch before Table 10 begins was at each fishery's mean rate of later years.
5. Table 11 less Table 10 is incidental mortality. At sea it falls on the fish not yet vulnerable,
   and in terminal fisheries on the ages that were landed.

Adult equivalents and cohorts come from the cohort analysis of the table, so the two are iterated.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.cohort.arrays import Array, Integers, ratio
from analysis.cohort.gaps import find_gaps
from analysis.cohort.reconstruction import Cohorts, reconstruct
from analysis.cohort.recoveries import tabulate
from analysis.saving import save_all
from analysis.stocks.loading import load_stock
from analysis.stocks.schema.pseudo_recoveries import PseudoRecoverySettings
from analysis.stocks.stock import Stock
from analysis.verification.values import printed_table

VULNERABILITY = {2: 0.02, 3: 0.15, 4: 0.6, 5: 1.0, 6: 1.0}
FIRST_BROOD = 1986  # the first whose main ages lie within Table 10
CELL = ["brood_year", "age", "fishery"]


def yearly_totals() -> pd.DataFrame:
    """Tables 10 and 11 as whole adult equivalents, from which their percentages were computed."""
    table = printed_table("velez2011_tables10_11")
    for measure in ("landed", "total"):
        table[measure] = (table[f"{measure}_count"] * table[f"{measure}_percent"] / 100).round()
    return table[["year", "fishery", "landed", "total"]]


def brood_totals() -> pd.Series:
    return printed_table("velez2011_table02").set_index("brood_year")["estimated"].loc[FIRST_BROOD:]


def printed_cells() -> pd.DataFrame:
    net = printed_table("velez2011_table05").assign(fishery="Terminal Central Net")
    cells = pd.concat([printed_table("velez2011_appendix_a"), net])
    return cells[cells["brood_year"] >= FIRST_BROOD].groupby(CELL)[["estimated"]].sum()


def rebuild(stock: Stock) -> pd.DataFrame:
    """Recoveries by brood, age and fishery, with their incidental mortality."""
    cells = _cells(stock)
    lacking = _divide(cells["lacking"], cells["expected"], cells["margin"])
    table = cells[CELL].assign(estimated=cells["floor"] + lacking, incidental=0.0)
    for step in range(100):
        tags = tabulate(table, stock.require("fisheries"), ages=stock.ages, last_year=stock.year)
        # The first guess has no catch before Table 10, which must not withhold its brood.
        tags = replace(tags, gaps=find_gaps(tags) if step else ())
        fit = reconstruct(tags, stock.natural_mortality)
        before, table = table, _refit(cells, fit)
        if np.allclose(table["estimated"], before["estimated"], rtol=0, atol=1e-4):
            return table.round(4).query("estimated + incidental > 0").reset_index(drop=True)
    raise RuntimeError("The recoveries and their adult equivalents did not settle.")


def _cells(stock: Stock) -> pd.DataFrame:
    """Every brood, age and fishery, with what is printed of it and of its year's total."""
    broods, fisheries = brood_totals(), stock.require("fisheries")[["fishery", "kind"]]
    grid = pd.MultiIndex.from_product([broods.index, stock.ages], names=CELL[:2]).to_frame(False)
    cells = grid.merge(fisheries, how="cross").eval("year = brood_year + age")
    cells = cells[cells["year"] <= stock.year].merge(yearly_totals(), how="left")
    cells = cells.join(printed_cells(), on=CELL).fillna({"estimated": 0.0})
    margin = cells.groupby(["year", "fishery"]).ngroup()
    printed = _sums(cells["estimated"], margin)
    age_shares = stock.section(PseudoRecoverySettings).age_shares
    return cells.assign(
        margin=margin,
        partly_printed=printed > 0,
        floor=cells["estimated"] * (cells["landed"] / printed).clip(upper=1).fillna(0.0),
        lacking=(cells["landed"] - printed).clip(lower=0).fillna(0.0),
        brood_total=cells["brood_year"].map(broods),
        expected=cells["brood_year"].map(broods) * cells["age"].map(age_shares),
    )


def _refit(cells: pd.DataFrame, fit: Cohorts) -> pd.DataFrame:
    """The table that meets the totals, given a cohort analysis of the last one."""
    brood = np.searchsorted(fit.tags.broods, cells["brood_year"])
    age = np.searchsorted(fit.tags.ages, cells["age"])
    fishery = pd.Index(fit.tags.fisheries).get_indexer(cells["fishery"])
    aeq = fit.in_adult_equivalents(np.ones(fit.landed.shape))[brood, age, fishery]
    ocean, at_sea = cells["kind"] == "ocean", fit.at_sea[brood, age]
    vulnerable = at_sea * cells["age"].map(VULNERABILITY)
    exposed = vulnerable.where(ocean, (fit.landed * fit.tags.escapement).sum(-1)[brood, age])

    fixed = cells["floor"] + _early_catch(cells, exposed, aeq)
    start = cells["expected"].where(cells["partly_printed"], exposed)
    landed = fixed + _fit_proportionally(cells, fixed, start, aeq)

    at_risk = (at_sea - vulnerable).where(ocean, landed)
    at_risk = at_risk.where(_sums(at_risk, cells["margin"]) > 0, exposed)
    deaths = (cells["total"] - cells["landed"]).clip(lower=0).fillna(0.0)
    deaths = deaths.mask(cells["kind"] == "escapement", 0.0)
    return cells[CELL].assign(
        estimated=landed, incidental=_divide(deaths, at_risk, cells["margin"], aeq)
    )


def _early_catch(cells: pd.DataFrame, exposed: pd.Series, aeq: Array) -> pd.Series:
    later = cells.assign(exposed=exposed * aeq).dropna(subset="landed")
    caught = later.drop_duplicates("margin").groupby("fishery")["landed"].sum()
    rate = caught / later.groupby("fishery")["exposed"].sum()
    early = cells["landed"].isna() & (cells["kind"] == "ocean")
    return (cells["fishery"].map(rate) * exposed).where(early, 0.0)


def _fit_proportionally(
    cells: pd.DataFrame, fixed: pd.Series, start: pd.Series, aeq: Array
) -> Array:
    """The fish to add to `fixed`: scaled by turns to the yearly totals and to the brood totals."""
    brood, margin = pd.factorize(cells["brood_year"])[0], cells["margin"].to_numpy()
    lacking, printed = cells["lacking"].to_numpy(), cells["brood_total"].to_numpy()
    held, fish = _sums(fixed, brood), _divide(lacking, start, margin, aeq)
    in_print = cells.drop_duplicates("brood_year")["brood_total"].sum()
    for _ in range(20_000):
        wanted = printed * (fixed.sum() + fish.sum()) / in_print - held
        if np.abs(_sums(fish, brood) - wanted).max() < 1e-8:
            return fish
        fish = _divide(lacking, _divide(wanted, fish, brood), margin, aeq)
    raise RuntimeError("No table meets both the yearly totals and the brood totals.")


def _divide(totals: Array, shares: Array, groups: Integers, worth: Array | float = 1.0) -> Array:
    """Fish in proportion to `shares`, whose `worth` adds up to each group's total."""
    return ratio(np.asarray(totals * shares), _sums(shares * worth, groups), 0)


def _sums(values: Array, groups: Integers) -> Array:
    """The sum of each value's group."""
    return np.bincount(groups, values)[groups]


if __name__ == "__main__":
    atnarko = load_stock(Path(__file__).parent)
    if atnarko.source("recoveries").origin != "reconstructed":
        raise SystemExit("recoveries.csv no longer holds the reconstruction, so it is left alone.")
    text = rebuild(atnarko).to_csv(index=False, lineterminator="\n")
    save_all({atnarko.folder / "recoveries.csv": text.encode()})
