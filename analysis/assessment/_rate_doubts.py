"""Whether rates are believable for Chinook, be they reconstructed here or taken ready-made.

docs/cautions.md gives the reason for each threshold.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from analysis.cautions import Level
from analysis.cohort.arrays import USUAL_EXPANSION, total
from analysis.cohort.distribution import Distribution
from analysis.cohort.notices import Notice, some_of
from analysis.cohort.reconstruction import Cohorts, adult_equivalents
from analysis.stocks import screening
from analysis.stocks.stock import Stock
from analysis.words import join, name_broods, spans

FEWEST_TAGS = 25
OLD_BROODS = 5  # complete broods that could follow the last one given
FEWEST_AGES = 3  # of an incomplete brood that a chapter shows
# The lowest and highest believable value, and the least slip that would matter.
_BELIEVABLE = {
    "survival": (0.0001, 0.35, 0),
    "exploitation_rate": (0.02, 0.9, 0.15),
    "yearly_exploitation": (0.02, 0.95, 0.15),
    "ocean_exploitation_rate": (0, 0.9, 0.15),
    "incidental_exploitation_rate": (0, 0.3, 0.1),
    "terminal_harvest_rate": (0, 1, 0.4),
}
# The first clue that a fishery's name or gear holds, and the kinds that it allows.
_CLUES = {
    r"\bstrays?\b": ("stray",),
    r"\b(troll|sport|commercial)\b": ("ocean", "terminal"),
    r"\b(escapement|spawn)": ("escapement", "stray"),
}
_USUAL_SURVIVAL = 0.15  # the most for a stock's median brood
_MORTALITY = (0.05, 0.6)
_AEQ_TOLERANCE = 0.1
_MOST_MISSING = 0.2  # share of the years or broods that a table spans


def natural_mortality(rates: tuple[float, ...]) -> Iterator[Notice]:
    low, high = _MORTALITY
    if not low <= min(rates) <= max(rates) <= high or (np.diff(rates) > 0).any():
        text = (
            f"In stock.yml, natural_mortality is {list(rates)}. It should fall with age and lie "
            f"between {low} and {high}, and every survival, maturation and exploitation rate "
            "rests on it. Give the share that dies, not that survives, youngest age first."
        )
        yield Notice(text, "implausible", "caution", table="natural_mortality")


def fishery_kinds(fisheries: pd.DataFrame, used: Iterable[str]) -> Iterator[Notice]:
    """A fishery whose name or gear belies its kind."""
    for row, fishery in fisheries[fisheries["fishery"].isin(used)].iterrows():
        words = f"{fishery['fishery']} {fishery['gear']}"
        likely = next((k for clue, k in _CLUES.items() if re.search(clue, words, re.I)), None)
        if likely and fishery["kind"] not in likely:
            text = (
                f"By its name or gear, {fishery['fishery']} is not of the kind {fishery['kind']}. "
                "The kind decides whether its fish count as caught or as spawners, in every "
                f"rate. Change it to {join(likely, 'or')}."
            )
            place = {"table": "fisheries", "subject": fishery["fishery"], "row": row}
            yield Notice(text, "kind in doubt", "caution", **place)


def scarce_ages(fit: Cohorts) -> tuple[int, ...]:
    """Those at which all complete broods together put few tags into the terminal run."""
    tags = fit.tags
    mature = total(tags.read[tags.sound], tags.terminal | tags.escapement).sum(0)
    return tuple(tags.ages[mature < FEWEST_TAGS].tolist())


def few_tags(fit: Cohorts) -> Iterator[Notice]:
    tags = fit.tags
    young = ~tags.complete & (tags.returned.sum(-1) < FEWEST_AGES)
    read = tags.read.sum((1, 2))
    if len(broods := tags.broods[~young & ~tags.withheld & (read < FEWEST_TAGS)]):
        text = (
            f"Fewer than {FEWEST_TAGS} tags were read of {'each of ' * (len(broods) > 1)}"
            f"{name_broods(broods)}, so chance alone could move exploitation by 20 percentage "
            "points. Quote means over several broods instead."
        )
        yield Notice(text, "few tags", "caution", broods=broods)
    if len(broods := tags.broods[young & ~tags.withheld]):
        text = (
            f"Fewer than {FEWEST_AGES} ages of {name_broods(broods)} have returned. Their rates "
            "are mostly projection, and are in the result files only."
        )
        yield Notice(text, "mostly projection", broods=broods)


def reconstructed(rates: pd.DataFrame, quantity: str) -> Iterator[Notice]:
    """Of the complete broods in `Cohorts.by_brood`. Slips in the catch are found in the tags."""
    table, remedy = {
        "survival": ("releases", "Check the number tagged, and the recoveries of those tag codes."),
        "exploitation_rate": ("recoveries", "Check that catch and escapement are both expanded."),
        "incidental_exploitation_rate": (
            "incidental_rates",
            "Check the incidental deaths, or the rates, effort and encounters behind them.",
        ),
    }[quantity]
    values = rates[rates["complete"]].set_index("brood_year")[quantity]
    if odd := _odd_values(values, quantity, slips=quantity != "exploitation_rate"):
        yield _odd_notice(
            table, quantity, {f"brood {b}": why for b, why in odd.items()}, odd, remedy
        )


def given_brood_rates(rates: pd.DataFrame, stock: Stock) -> Iterator[Notice]:
    """`rates` is the table as read, indexed by row."""
    yield from _coverage("brood_rates", rates["brood_year"], of_broods=True)
    if stock.year - stock.ages[-1] - (last := rates["brood_year"].max()) > OLD_BROODS:
        text = (
            f"The last brood is {last}, though more than {OLD_BROODS} have returned since, so the "
            "means describe the stock as it was. Add the later broods."
        )
        yield Notice(text, "old broods", "caution", table="brood_rates")
    for quantity in rates.columns.intersection(list(_BELIEVABLE)):
        if odd := _odd_values(rates.set_index("brood_year")[quantity], quantity):
            places = {f"brood {brood}": why for brood, why in odd.items()}
            row = rates.index[rates["brood_year"].isin(odd)][0]
            yield _odd_notice("brood_rates", quantity, places, odd, _AS_PROPORTIONS, row)


_AS_PROPORTIONS = "Give proportions, not percentages, and leave blank what was not measured."


def given_age_rates(rates: pd.DataFrame, stock: Stock) -> Iterator[Notice]:
    """`rates` is the table as read, indexed by row."""
    name, last = "cohort_rates", stock.ages[-1]
    yield from _coverage(name, rates["brood_year"], of_broods=True)
    for quantity in ("ocean_exploitation_rate", "terminal_harvest_rate"):
        places: dict[str, str] = {}
        broods: set[int] = set()
        # The first and last ages have too few fish for one odd rate to matter or to surprise.
        for age, rows in rates[rates["age"].isin(stock.ages[1:-1])].groupby("age"):
            odd = _odd_values(rows.set_index("brood_year")[quantity], quantity)
            places |= {f"brood {brood} at age {age}": why for brood, why in odd.items()}
            broods |= set(odd)
        if places:
            yield _odd_notice(name, quantity, places, broods, _AS_PROPORTIONS)
        elif 0 < rates[quantity].max() <= 0.01:
            text = f"No {quantity} is above 1%, which understates recruits. {_AS_PROPORTIONS}"
            yield Notice(text, "implausible", "caution", table=name, subject=quantity)
    wide = rates.pivot(index="brood_year", columns="age", values=["maturation_rate", "aeq"])
    maturation, aeq = (wide[c].reindex(columns=stock.ages) for c in ("maturation_rate", "aeq"))
    # Zero is what is left of a last age without fish.
    wrong = maturation[last].between(0, 0.5, inclusive="neither")
    if stock.settings.natural_mortality is not None:
        implied = adult_equivalents(maturation.to_numpy(), 1 - np.array(stock.natural_mortality))
        wrong |= ((aeq - implied).iloc[:, :-1].abs() > _AEQ_TOLERANCE).any(axis=1)
    if wrong.any():
        text = (
            f"The rates of {name_broods(wrong.index[wrong])} do not fit together: maturation "
            "should be 1 at the last age, and aeq should follow from it and from natural_mortality "
            "in stock.yml. Recruits rest on both. Check those rows, and the ages."
        )
        row = rates.index[rates["brood_year"] == wrong.idxmax()][0]
        yield Notice(
            text, "rates disagree", "caution", table=name, broods=wrong.index[wrong], row=row
        )


def yearly_shares(fates: Distribution) -> Iterator[Notice]:
    """Years of the main measure that rest on few tags or, if ready-made, look mistyped."""
    name, measure = "recoveries" if fates.computed else "mortality_distribution", fates.measures[0]
    fish = fates.years(measure)["recoveries"].astype(float)
    if len(years := fish.index[fish < FEWEST_TAGS * USUAL_EXPANSION]):
        text = (
            f"The distribution of {spans(years)} rests on fewer than "
            f"{FEWEST_TAGS * USUAL_EXPANSION:.0f} estimated tags a year, so exploitation then is "
            "poorly known. Quote means over several years instead."
        )
        yield Notice(text, "few tags a year", "caution", table=name, years=years)
    if fates.computed:
        return
    yield from _coverage(name, fish.index, of_broods=False)
    odd = _odd_values(fates.exploitation(measure), "yearly_exploitation")
    sums = fates.shares(measure).sum(axis=1)
    odd |= {year: f"shares add to {sums[year]:.0%}" for year in sums.index[sums < 0.9]}
    if odd:
        text = (
            "Exploitation, taken as all but the share that escaped, is doubtful in "
            f"{some_of(f'{year} ({why})' for year, why in odd.items())}. It enters the means and "
            "the comparison with the benchmark. Check the Escapement rows of those years."
        )
        yield Notice(text, "implausible", "caution", table=name, years=odd)


def _odd_values(values: pd.Series, quantity: str, slips: bool = True) -> dict[int, str]:
    """By year or brood, what is odd about each value that is."""
    low, high, least = _BELIEVABLE[quantity]
    values = values.dropna().sort_index()
    beyond = ~values.between(low, high)
    if quantity == "survival" and len(values) > 2 and values.median() > _USUAL_SURVIVAL:
        beyond |= values > _USUAL_SURVIVAL
    odd = {int(key): _percent(value) for key, value in values[beyond].items()}
    for found in screening.out_of_line(values[~beyond]) if slips else ():
        if abs(found.value - found.expected) > least:
            odd[found.label] = f"{_percent(found.value)}, {found.comparison} its neighbours'"
    return dict(sorted(odd.items()))


def _percent(rate: float) -> str:
    return f"{100 * rate:.3g}%"


def _odd_notice(
    table: str,
    quantity: str,
    places: dict[str, str],
    broods: Iterable[int],
    remedy: str,
    row: int | None = None,
) -> Notice:
    what = quantity.removesuffix("_rate").replace("_", " ")
    text = (
        f"{what.capitalize()} is out of the ordinary for "
        f"{some_of(f'{place} ({why})' for place, why in places.items())}. It enters the means and "
        f"whatever is fitted to it. {remedy}"
    )
    return Notice(text, f"unusual {what}", "caution", table=table, broods=broods, row=row)


def _coverage(table: str, years: Iterable[int], of_broods: bool) -> Iterator[Notice]:
    present = set(years)

    def notice(text: str, check: str, grave: bool, named: list[int]) -> Notice:
        broods, years = (named, []) if of_broods else ([], named)
        level: Level = "caution" if grave else "note"
        return Notice(text, check, level, table=table, years=years, broods=broods)

    name = name_broods if of_broods else spans
    if strays := screening.stray_years(present):
        text = f"The rows of {name(strays)} stand far from the rest. Check the year."
        yield notice(text, "stray year", True, strays)
    if missing := screening.gaps(present):
        text = f"There are no rows for {name(missing)}, so the means lack them. Add any that exist."
        grave = len(missing) > _MOST_MISSING * (len(present) + len(missing))
        yield notice(text, "rows missing", grave, missing)
