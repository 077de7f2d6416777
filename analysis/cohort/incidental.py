"""Fish killed by fishing but not landed: shakers, drop-offs and non-retention (CNR) mortality."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from analysis import guards
from analysis.arrays import Array, Mask
from analysis.cohort.arrays import Recoveries, ratio
from analysis.cohort.notices import Notice, fish_count
from analysis.errors import InputError, Unavailable
from analysis.words import join, name_broods, spans

Method = Literal["calendar_year", "brood_year"]

# The columns of `incidental_rates` that each non-retention method reads.
CNR_COLUMNS = {
    "effort": ("retention_effort", "cnr_effort", "legal_selectivity", "sublegal_selectivity"),
    "encounters": ("legal_encounters", "sublegal_encounters", "reported_catch"),
    "closed": ("cnr_effort", "cnr_periods", "legal_selectivity", "sublegal_selectivity"),
}
_DIVISORS = {"effort": "retention_effort", "encounters": "reported_catch", "closed": "cnr_periods"}
_RATES = "incidental_rates"
# Share of a brood caught without rates. At a fifth as many incidental deaths, that hides 5% of it.
_MOST_UNRATED = 0.25


@dataclass(frozen=True)
class IncidentalMortality:
    """Deaths by brood, age and fishery. Shakers include drop-offs."""

    shakers: Array
    cnr_legal: Array
    cnr_sublegal: Array

    @property
    def total(self) -> Array:
        return self.shakers + self.cnr_legal + self.cnr_sublegal

    @property
    def shaker_share(self) -> float:
        """Of all incidental deaths, in fish. The rest died in non-retention."""
        deaths = np.nansum(self.total)
        return float(np.nansum(self.shakers) / deaths) if deaths else np.nan


@dataclass(frozen=True)
class IncidentalModel:
    """The rates of each brood, age and fishery, reduced to deaths per fish."""

    tags: Recoveries
    method: Method
    scale: Array  # (brood, 1, 1): raises each brood to the largest tagged release
    rated: Mask
    vulnerable: Array
    shakers_per_encounter: Array
    dropoff_per_landed: Array
    legal_per_landed: Array
    legal_per_fish: Array
    sublegal_per_shaker: Array
    sublegal_per_landed: Array
    sublegal_per_fish: Array

    def for_tags(self, tags: Recoveries) -> IncidentalModel:
        """For other numbers in the same cells, which may have other gaps."""
        mine = self.tags
        if mine.fisheries != tags.fisheries or not np.array_equal(mine.years, tags.years):
            raise InputError("The incidental model is of other broods, ages or fisheries.")
        return replace(self, tags=replace(mine, gaps=tags.gaps))

    def mortality(self, landed: Array, at_sea: Array, terminal_run: Array) -> IncidentalMortality:
        """Incidental deaths, given the cohort after natural mortality and the terminal run.

        `landed` is (..., brood, age, fishery); the abundances are (..., brood, age).
        """
        # A cohort that is not known has no say in the rates of the others, and gets no deaths.
        known = ~self.tags.unknown[..., None]
        fish = self._exposed(at_sea, terminal_run) * known
        landed = landed * known
        catch = landed * self.rated
        encounter_rate = self._pooled_ratio(catch, fish * self.vulnerable, self.method)
        shakers = encounter_rate * fish * self.shakers_per_encounter
        shakers += landed * self.dropoff_per_landed
        # Reported sublegal encounters are shared among ages as that year's shakers are.
        shared = self._pooled_ratio(catch, shakers, "calendar_year") * self.sublegal_per_landed
        return IncidentalMortality(
            shakers=shakers,
            cnr_legal=landed * self.legal_per_landed + fish * self.legal_per_fish,
            cnr_sublegal=shakers * (self.sublegal_per_shaker + shared)
            + fish * self.sublegal_per_fish,
        )

    def notices(self, at_sea: Array, terminal_run: Array) -> Iterable[str]:
        """Sentences on the catch for which the rates give no incidental mortality."""
        tags = self.tags
        catch = tags.estimated * (tags.ocean | tags.terminal) * ~tags.withheld[:, None, None]
        legal_fish = self._exposed(np.nan_to_num(at_sea), np.nan_to_num(terminal_run))
        no_legal_fish = self._pooled_ratio(catch, legal_fish * self.vulnerable, self.method) == 0
        if (unrated := (catch > 0) & ~self.rated).any():
            text = (
                f"There are no incidental mortality rates for {self._name(unrated)}. Only the "
                f"landed catch there ({fish_count(catch[unrated].sum())}) is counted, so "
                "exploitation is understated."
            )
            yield self._notice(text, "no incidental rates", unrated, "Add those rows.")
        if (undefined := (catch > 0) & self.rated & no_legal_fish).any():
            text = (
                f"Shakers cannot be estimated for {self._name(undefined)}: fish were landed, "
                "though the rates put all those present below the size limit."
            )
            remedy = "Exploitation is understated; check the columns pnv_AGE."
            yield self._notice(text, "no legal fish", undefined, remedy)

    def _notice(self, text: str, check: str, cells: Mask, remedy: str) -> Notice:
        """A caution if the cells hold much of some brood's fish."""
        tags = self.tags
        share = ratio((tags.estimated * cells).sum((1, 2)), tags.estimated.sum((1, 2)), 0)
        if (grave := cells & (tags.sound & (share > _MOST_UNRATED))[:, None, None]).any():
            years = tags.years[grave.any(-1)]
            return Notice(f"{text} {remedy}", check, "caution", table=_RATES, years=years)
        return Notice(text, check, table=_RATES, years=tags.years[cells.any(-1)])

    def _name(self, cells: Mask) -> str:
        """The fisheries and years of some cells."""
        fisheries: dict[str, list[str]] = {}
        for column in np.flatnonzero(cells.any((0, 1))):
            years = spans(self.tags.years[cells[..., column]])
            fisheries.setdefault(years, []).append(self.tags.fisheries[column])
        return "; ".join(f"{join(names)} in {years}" for years, names in fisheries.items())

    def _exposed(self, at_sea: Array, terminal_run: Array) -> Array:
        return np.where(self.tags.terminal, terminal_run[..., None], at_sea[..., None])

    def _pooled_ratio(self, top: Array, bottom: Array, method: Method) -> Array:
        """One sum over another, within each fishery and brood or calendar year."""
        if method == "brood_year":
            return ratio(top.sum(-2, keepdims=True), bottom.sum(-2, keepdims=True), 0)
        year = self.tags.years - self.tags.years.min()
        sums = np.zeros((2, *top.shape[:-3], year.max() + 1, top.shape[-1]))
        for fish, by_year in zip((top, bottom), sums, strict=True):
            for age in range(year.shape[1]):
                by_year[..., year[:, age], :] += fish[..., age, :] * self.scale[:, 0]
        return ratio(sums[0], sums[1], 0).take(year, axis=-2)


def incidental_model(
    tags: Recoveries,
    rates: pd.DataFrame,
    catchability: pd.DataFrame | None = None,
    method: Method = "calendar_year",
) -> IncidentalModel:
    """Lay rates of incidental mortality over a stock's recoveries, for `reconstruct`.

    Args:
        tags: From `tabulate`.
        rates: A row for each fishery and year, with the columns sublegal_rate, legal_rate,
            dropoff_rate and pnv_AGE (all proportions), and any others of `incidental_rates`.
            Catch without a row has no incidental mortality, and a notice says how much that is.
        catchability: A row for each fishery, year and age, with q_legal and q_sublegal (per fish
            and unit of effort). Only a year closed to retention needs it.
        method: Whether encounter rates are pooled within each "calendar_year", which needs every
            brood's release, or within each "brood_year".

    Source: the rules of the Chinook Technical Committee's exploitation rate analysis.

    >>> from analysis.cohort.reconstruction import reconstruct
    >>> from analysis.cohort.recoveries import tabulate
    >>> fisheries = pd.DataFrame({"fishery": ["Troll", "River"], "kind": ["ocean", "escapement"]})
    >>> found = fisheries.assign(brood_year=2015, age=[3, 4], estimated=[20, 36])
    >>> tags = tabulate(found, fisheries, ages=[3, 4], last_year=2019)
    >>> troll = dict(fishery="Troll", year=2018, sublegal_rate=0.25, legal_rate=0.2, dropoff_rate=0)
    >>> rates = pd.DataFrame([troll | dict(pnv_3=0.5, pnv_4=0)])
    >>> fit = reconstruct(tags, [0.3, 0.2], incidental_model(tags, rates, method="brood_year"))
    >>> round(float(fit.incidental.sum()), 1)  # 20 sublegal fish were met, and a quarter died
    5.0
    """
    guards.one_of("The method", method, ("calendar_year", "brood_year"))
    _guard(rates, catchability)
    cells = _RateCells(tags, rates)
    effort, encounters, closed = (cells.uses(name) for name in CNR_COLUMNS)
    dropoff, legal_rate = cells.get("dropoff_rate"), cells.get("legal_rate")
    legal, sublegal = legal_rate + dropoff, cells.get("sublegal_rate") + dropoff
    not_vulnerable = np.stack(
        [cells.get(f"pnv_{age}")[:, i] for i, age in enumerate(tags.ages)], axis=1
    )
    relative_effort = ratio(
        cells.get("cnr_effort", effort), cells.get("retention_effort", effort), 0
    )
    per_catch = ratio(np.ones(1), cells.get("reported_catch", encounters), 0)
    periods = cells.get("cnr_periods", closed)
    met_legal, met_sublegal = (
        _encounter_chance(cells, catchability, size) for size in ("legal", "sublegal")
    )
    return IncidentalModel(
        tags=tags,
        method=method,
        scale=_scale(tags, needed=method == "calendar_year" or bool(encounters.any())),
        rated=cells.rated,
        vulnerable=(1 - not_vulnerable) * cells.rated,
        shakers_per_encounter=not_vulnerable * sublegal * ~closed,
        dropoff_per_landed=dropoff * ~closed,
        legal_per_landed=legal
        * (
            relative_effort * cells.get("legal_selectivity", effort)
            + per_catch * cells.get("legal_encounters", encounters)
        ),
        legal_per_fish=1 - (1 - met_legal * legal_rate) ** periods,
        sublegal_per_shaker=relative_effort * cells.get("sublegal_selectivity", effort),
        sublegal_per_landed=per_catch * cells.get("sublegal_encounters", encounters) * sublegal,
        sublegal_per_fish=1 - (1 - met_sublegal) ** periods,
    )


def _guard(rates: pd.DataFrame, catchability: pd.DataFrame | None) -> None:
    guards.has_columns(rates, _RATES, "fishery", "year")
    shares = rates.filter(regex=r"^(pnv_\d+|(sublegal|legal|dropoff)_rate)$")
    guards.column_amounts(rates, _RATES, *shares, most=1)
    guards.column_amounts(rates, _RATES, *{c for needed in CNR_COLUMNS.values() for c in needed})
    methods = rates.get("cnr", pd.Series(np.nan, rates.index))
    for method in methods.dropna().unique():
        guards.one_of("The non-retention method (cnr)", method, list(CNR_COLUMNS))
    for method, divisor in _DIVISORS.items():
        if divisor in rates and (rates.loc[methods.isin([method]), divisor] == 0).any():
            raise InputError(f"The {method} method divides by {divisor}, which cannot be zero.")
    if catchability is not None:
        guards.has_columns(catchability, "cnr_catchability", "fishery", "year", "age")
        guards.column_amounts(catchability, "cnr_catchability", "q_legal", "q_sublegal")


class _RateCells:
    """Looks up the row of `incidental_rates` behind each brood, age and fishery."""

    def __init__(self, tags: Recoveries, rates: pd.DataFrame) -> None:
        self.tags, self.rates = tags, rates
        self.row = _rows(tags, rates, ["year", "fishery"])
        fishing = tags.ocean | tags.terminal
        self.rated: Mask = (self.row >= 0) & fishing & tags.returned[..., None]

    def uses(self, cnr: str) -> Mask:
        if "cnr" not in self.rates:
            return np.zeros_like(self.rated)
        return self.rated & np.append(self.rates["cnr"].isin([cnr]), False)[self.row]

    def get(self, column: str, needed: Mask | None = None) -> Array:
        """A column's values where they are needed, and zero elsewhere."""
        needed = self.rated if needed is None else needed
        return _lookup(self.tags, self.rates, "incidental_rates", self.row, column, needed)


def _rows(tags: Recoveries, table: pd.DataFrame, key: list[str]) -> np.ndarray:
    """The table's row for each brood, age and fishery, or -1."""
    year, age, fishery = np.broadcast_arrays(
        tags.years[..., None], tags.ages[:, None], np.array(tags.fisheries, dtype=object)
    )
    axes = {"year": year, "age": age, "fishery": fishery}
    index = pd.MultiIndex.from_frame(table[key])
    if not index.is_unique:
        raise InputError(f"Rates are given twice for {index[index.duplicated()][0]}.")
    wanted = pd.MultiIndex.from_arrays([axes[name].ravel() for name in key])
    return index.get_indexer(wanted).reshape(year.shape)


def _lookup(
    tags: Recoveries, table: pd.DataFrame, name: str, row: np.ndarray, column: str, needed: Mask
) -> Array:
    given = table.get(column, pd.Series(np.nan, table.index)).to_numpy(float, na_value=np.nan)
    values = np.where(needed, np.append(given, np.nan)[row], 0)
    for brood, age, fishery in np.argwhere(np.isnan(values))[:1]:
        raise InputError(
            f"The table {name} gives no {column} for {tags.fisheries[fishery]} in "
            f"{tags.years[brood, age]}, which age {tags.ages[age]} needs."
        )
    return values


def _encounter_chance(cells: _RateCells, catchability: pd.DataFrame | None, size: str) -> Array:
    """Chance of meeting the gear in one period of a fishery closed to retention all year."""
    closed = cells.uses("closed")
    if not closed.any():
        return np.zeros(closed.shape)
    if catchability is None:
        raise InputError("A closed fishery in incidental_rates needs the table cnr_catchability.")
    row = _rows(cells.tags, catchability, ["year", "age", "fishery"])
    q = _lookup(cells.tags, catchability, "cnr_catchability", row, f"q_{size}", closed)
    effort = ratio(cells.get("cnr_effort", closed), cells.get("cnr_periods", closed), 0)
    return -np.expm1(-q * cells.get(f"{size}_selectivity", closed) * effort)


def _scale(tags: Recoveries, needed: bool) -> Array:
    if not needed:
        return np.ones((len(tags.broods), 1, 1))
    if (unknown := np.isnan(tags.tagged)).any():
        raise Unavailable(
            "incidental mortality by calendar year needs the tagged release of every brood, "
            f"which is not given for {name_broods(tags.broods[unknown])}"
        )
    return (tags.tagged.max() / tags.tagged)[:, None, None]
