"""Layouts and sentences of the cohort chapters."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.assessment._compared import SharePage
from analysis.cohort.base_procedures import Procedures
from analysis.cohort.distribution import REMAINDER, Distribution
from analysis.cohort.rates import Rates
from analysis.cohort.resampling import Intervals
from analysis.cohort.sensitivity import Sensitivity
from analysis.report.charts.cohort import SCOPES
from analysis.report.marks import INCOMPLETE
from analysis.report.tables import column
from analysis.report.text import join, plain, spans
from analysis.words import name_broods as name_broods

_GEARS = {"troll": "T", "net": "N", "sport": "S"}
_PLACE = {"AABM": -2, "ISBM": -1, "Terminal": 1, REMAINDER: 2, "Stray": 3, "Escapement": 4}
_ABBREVIATIONS = {
    "AABM": "aggregate abundance-based management",
    "ISBM": "individual stock-based management",
    "SEAK": "Southeast Alaska",
    "NBC": "northern British Columbia",
    "CBC": "central British Columbia",
    "WCVI": "west coast of Vancouver Island",
    "WA/OR": "Washington and Oregon",
}
_AGE_HEADINGS = {
    "maturation_rate": "Maturation",
    "aeq": "Adult equivalence",
    "ocean_exploitation_rate": "Ocean exploitation",
    "terminal_harvest_rate": "Terminal harvest",
}
_RATE_NAMES = {
    "survival": "Survival",
    "exploitation_rate": "Total exploitation",
    "ocean_exploitation_rate": "Ocean exploitation",
    "maturation_rate": "Maturation at age {:.0f}",
}
_MOST_GROUPS = 12

Layout = tuple[pd.DataFrame, list[column]]


def _split(group: str) -> tuple[str, str]:
    """A group's region and its gear's initial, or no initial if its name ends in no gear."""
    region, _, gear = group.rpartition(" ")
    return (region, _GEARS[gear.lower()]) if region and gear.lower() in _GEARS else (group, "")


def _age_runs(ages: str) -> str:
    listed = re.fullmatch(r"\d([ ;,]+\d)*", ages)
    return (
        spans(map(int, re.findall(r"\d", ages))).replace(" and", ",").replace(" ", "")
        if listed
        else ages
    )


def distribution_layout(
    distribution: Distribution, measure: str, periods: Iterable[tuple[int, int]]
) -> Layout:
    """Percentages as the Chinook Technical Committee sets them out: years, then period means."""
    distribution = distribution.largest(_MOST_GROUPS)
    annual = (100 * distribution.shares(measure)).join(distribution.years(measure).add_prefix("_"))
    groups = list(annual.columns[:-2])
    means = 100 * distribution.period_means([*periods, (0, 9999)], measure)
    means = means[~means.index.isin(annual.index.astype(str))]
    annual = annual.set_axis(annual.index.astype(str)).assign(_mean=False)
    annual["_ages"] = annual["_ages"].map(_age_runs, na_action="ignore")
    frame = pd.concat([annual, means.assign(_mean=True, _ages="", _recoveries="")])
    frame = frame.rename_axis("year").reset_index().rename(columns=lambda c: c.removeprefix("_"))

    columns = [column("year", "Year")]
    columns += [column("recoveries", "Tags", ",.0f")] * int(annual["_recoveries"].notna().any())
    columns += [column("ages", "Ages")] * int(annual["_ages"].notna().any())
    regions = [_split(group)[0] for group in groups]

    def place(group: str) -> tuple[int, int, int]:
        region, gear = _split(group)
        rank = _PLACE.get(group, _PLACE.get(group.split()[0], 0))
        return rank, regions.index(region), "TNS".find(gear)

    for group in sorted(groups, key=place):
        region, gear = _split(group)
        if gear:
            columns.append(column(group, gear, ".1f", group=plain(region)))
        else:
            heading = "Esc." if group == "Escapement" else plain(group)
            columns.append(column(group, heading, ".1f"))
    return frame, columns


def distribution_key(columns: Iterable[column]) -> str:
    """The abbreviations that a distribution table uses, for its note."""
    groups = [shown.name for shown in columns]
    initials = {_split(group)[1] for group in groups}
    terms = ["Tags, the estimated tagged fish behind the shares"] * ("recoveries" in groups)
    terms += [f"{initial}, {gear}" for gear, initial in _GEARS.items() if initial in initials]
    terms += ["Esc., escapement"]
    terms += [f"{REMAINDER}, the smaller groups together"] * (REMAINDER in groups)
    terms += [f"{short}, {full}" for short, full in _ABBREVIATIONS.items() if short in str(groups)]
    return "; ".join(terms) + "."


def fishery_columns(by_brood: pd.DataFrame) -> list[column]:
    """For fish by brood, with a column for each fishery."""
    fisheries = [column(name, plain(name), ",.0f") for name in by_brood.columns[1:]]
    return [column("brood_year", "Brood", "d"), *fisheries]


def _named_broods(rates: Rates) -> pd.DataFrame:
    rows = rates.shown
    signs = np.where(_pending(rates), INCOMPLETE, "")
    return rows.assign(brood=rows["brood_year"].astype(str) + signs)


def _pending(rates: Rates) -> pd.Series:
    """The rows of broods still at sea. A withheld brood is marked by its caution."""
    return ~rates.shown["complete"] & ~rates.shown["brood_year"].isin(rates.withheld)


def size_layout(ages: Rates, broods: Rates) -> Layout:
    """A row a brood: its recoveries, its cohort at each age and its survival."""
    sizes = ages.shown.pivot(index="brood_year", columns="age", values="cohort").add_prefix("age_")
    columns = [column("brood", "Brood"), column("recoveries", "Recoveries", ",.0f")]
    columns += [column(name, str(name)[4:], ",.0f", group="Cohort at age") for name in sizes]
    if broods.has("survival"):
        columns.append(column("survival", "Survival", ".2%", broods.limits("survival")))
    return _named_broods(broods).join(sizes, on="brood_year"), columns


def mean_layout(means: pd.DataFrame) -> Layout:
    """The rates that `Rates.means_by_age` has."""
    rates = [column(name, text, ".1%") for name, text in _AGE_HEADINGS.items() if name in means]
    return means.reset_index(), [column("age", "Age", "d"), column("broods", "Broods", "d"), *rates]


def exploitation_layout(broods: Rates, parts: bool) -> Layout:
    columns = [column("brood", "Brood")]
    columns += [column(name, scope, ".1%", broods.limits(name)) for name, scope in SCOPES.items()]
    for part in ("Landed", "Incidental") if parts else ():
        name = f"{part.lower()}_exploitation_rate"
        columns.append(column(name, part, ".1%", group="Parts of the total"))
    return _named_broods(broods), columns


def precision_layout(limits: Intervals) -> Layout:
    rows = limits.precision()
    rows[["width", "widest"]] *= 100
    rows["rate"] = [_RATE_NAMES[rate].format(age) for rate, age in rows[["rate", "age"]].values]
    return rows, [
        column("rate", "Rate"),
        column("broods", "Broods", "d"),
        column("median", "Median estimate", ".1%"),
        column("width", "Median", ".1f", group="Width of the interval"),
        column("widest", "Greatest", ".1f", group="Width of the interval"),
    ]


def maturation_layout(ages: Rates) -> Layout:
    """Complete broods by age, with limits."""
    rows = ages.complete("maturation_rate").set_index(["brood_year", "age"])
    wide = pd.DataFrame(rows.filter(like="maturation_rate").unstack())
    wide.columns = [
        f"{age}{name.removeprefix('maturation_rate')}" for name, age in wide.columns.values
    ]
    columns = [
        column(str(age), f"Age {age}", ".1%", (f"{age}_lower", f"{age}_upper"))
        for age in sorted(rows.index.unique("age"))
    ]
    return wide.reset_index(), [column("brood_year", "Brood", "d"), *columns]


def sensitivity_layout(sensitivity: Sensitivity, ages: list[int]) -> Layout:
    columns = [
        column("multiple", "Multiple", ".2f", group="Natural mortality"),
        column(f"natural_mortality_{ages[0]}", f"Age {ages[0]}", ".0%", group="Natural mortality"),
        column("exploitation_rate", "Total", ".1%", group="Exploitation"),
        column("ocean_exploitation_rate", "Ocean", ".1%", group="Exploitation"),
    ]
    for age in ages[:-1]:
        columns.append(column(f"maturation_rate_{age}", str(age), ".1%", group="Maturation at age"))
    if sensitivity.has_survival:
        columns.append(column("survival", "Survival", ".2%"))
    return sensitivity.table, columns


def pooled_layout(comparison: Procedures) -> Layout:
    """Fish and rates by age, with a column for each procedure."""
    rows = comparison.by_age
    formats = np.where(rows["quantity"].isin(["cohort", "escapement"]), ",.0f", ".2%")
    procedures = [column(p.name, plain(p.name), "format") for p in comparison.procedures]
    columns = [column("label", "Quantity"), column("age", "Age", "d"), *procedures]
    return rows.assign(format=formats), columns


def harvest_layout(comparison: Procedures) -> Layout:
    rates = [column(scope, plain(name), ".1%") for scope, name in comparison.scopes.items()]
    labels = [column("label", "Deaths"), column("procedure", "Procedure")]
    return comparison.by_scope, labels + rates


def share_columns(page: SharePage) -> list[column]:
    """Each stock's shares, under their periods."""
    return [column("group", "Group")] + [
        column(name, plain(code), "format", group=period)
        for name, (period, code) in page.columns.items()
    ]


def chart_key(rates: Rates, quantity: str) -> str:
    """What the marks of a chart by brood mean."""
    complete = rates.shown.dropna(subset=quantity)["complete"].all()
    key = [] if complete else ["Open points are incomplete broods."]
    return " ".join(key + ([f"Bars span {rates.level:.0%} limits."] if rates.level else []))


def table_key(rates: Rates, quantity: str) -> str:
    """The note under a table by brood."""
    key = [f"{INCOMPLETE} Incomplete brood."] if _pending(rates).any() else []
    if rates.withheld:
        key.append(f"The rates of {name_broods(rates.withheld)} are withheld.")
    if rates.level and rates.has(quantity):
        key.append(f"Brackets hold {rates.level:.0%} limits.")
    return " ".join(key)


def period(years: tuple[int, int]) -> str:
    return spans(range(years[0], years[1] + 1))


def by_age(rates: pd.Series, spec: str) -> str:
    """ "6% at age 3 and 35% at age 4"."""
    return join(f"{rate:{spec}} at age {age}" for age, rate in rates.items())


def brood_summary(name: str, rates: pd.Series, spec: str) -> str:
    """A sentence or two on one rate of the complete broods, which index `rates`."""
    if rates.empty:
        return ""
    if len(rates) == 1:
        return f"{name} was {rates.iloc[0]:{spec}} for brood {rates.index[0]}."
    text = f"{name} averaged {rates.mean():{spec}} over complete broods ({spans(rates.index)})"
    if format(rates.min(), spec) != format(rates.max(), spec):
        text += (
            f", ranging from {rates.min():{spec}} for brood {rates.idxmin()} to "
            f"{rates.max():{spec}} for brood {rates.idxmax()}"
        )
    if len(rates) >= 10:
        first, last = rates.iloc[:5].mean(), rates.iloc[-5:].mean()
        text += f". The first five averaged {first:{spec}} and the latest five {last:{spec}}"
    return text + "."
