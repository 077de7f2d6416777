"""What a careful reader would query in the table of broods that a goal is fitted to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.assessment._escapement_doubts import typed_escapement
from analysis.stocks import brood_columns, screening
from analysis.stocks.schema.stock_recruit import not_yet_returned
from analysis.stocks.screen import Screen, beyond_doubt
from analysis.stocks.stock import Stock
from analysis.words import name_broods, plural, spans

_ON_GOAL = "The goal is fitted to it as it stands."
_PER_SPAWNER = (0.01, 60.0)  # for one brood
_USUAL_PER_SPAWNER = (0.25, 20.0)  # for the median brood
_MOST_SURVIVAL = 0.5
_MATERIAL = 0.1
_BEYOND = 3  # times the range of a covariate's other values


def incomplete_broods(stock: Stock, rows: pd.DataFrame) -> pd.Series:
    """Whether each row of stock_recruit is to be left out, with a word on why."""
    given = rows["recruits"].notna()
    flagged = brood_columns.set_aside(rows) & given
    partial = brood_columns.partial_sums(rows) & ~flagged
    last, early = not_yet_returned(rows, stock)
    early &= given & ~flagged & ~partial
    reasons = {
        "not for use": (flagged, "use_flag is false"),
        "partial sums": (partial, "the recruits are the sum of only some of the ages"),
    }
    for check, (found, why) in reasons.items():
        if found.any():
            broods = rows["brood_year"][found]
            message = f"{why} for {name_broods(broods)}, which the goal leaves out."
            stock.caution(
                "stock_recruit", check, message, level="note", broods=broods, row=broods.index[0]
            )
    if early.any():
        broods = rows["brood_year"][early]
        lacking = "last_year" if stock.settings.last_year is None else "first_age and last_age"
        message = (
            f"{name_broods(broods)} cannot have returned in full by {last}, when the returns "
            f"end, and {plural(len(broods), 'is', 'are')} left out of the goal, which partial sums "
            f"would distort. If the recruits are final, give {lacking} in stock.yml."
        )
        found = stock.caution(
            "stock_recruit",
            "incomplete",
            message,
            level="withheld",
            broods=broods,
            row=broods.index[0],
        )
        early &= found.marked
    return flagged | partial | early


def doubt_broods(stock: Stock, table: str, rows: pd.DataFrame) -> None:
    """Raise the cautions on the spawners and recruits of complete broods."""
    broods = rows.set_index("brood_year")
    spawners = Screen(stock, table, "the count of spawners", broods["spawners"], _ON_GOAL, "brood")
    recruits = replace(spawners, what="the count of recruits", values=broods["recruits"])
    doubtful = []
    if table == "stock_recruit":  # otherwise they are the escapement, which has been screened
        doubtful = spawners.everything()
        spawners.without(doubtful).against(*typed_escapement(stock))
        doubtful += _doubt_sums(recruits, broods)
        recruits.unit()
        doubtful += recruits.placeholders()
    doubtful += _doubt_productivity(recruits.without(doubtful), broods["spawners"])
    rest = broods.drop(doubtful)
    recruits.without(doubtful).outliers(
        _what_recruits_follow(rest), lambda each: beyond_doubt(each) or _moves_goal(rest, each)
    )


def doubt_holes(stock: Stock, rows: pd.DataFrame) -> None:
    """Broods that stock_recruit skips without a word."""
    if holes := screening.unmarked_gaps(rows["brood_year"]):
        stock.caution(
            "stock_recruit",
            "gap",
            f"there is no row for {name_broods(holes)}, so the goal rests on the others. Add the "
            "rows, with blanks for what is unknown.",
            subject=spans(holes),
        )


def doubt_covariate(stock: Stock, table: str, rows: pd.DataFrame, name: str) -> list[int]:
    """Raise the cautions on one further column. Returns the broods whose value is withheld."""
    effect = f"It distorts whatever uses {name}."
    values = rows.set_index("brood_year")[name].dropna()
    column = Screen(stock, table, f"the {name}", values, effect, "brood")
    unused = replace(
        column, effect=f"It is taken as blank, so no model on {name} can use that brood."
    )
    withheld = unused.placeholders("withheld")
    column = column.without(withheld)
    values = column.values
    if name == "survival" and (values >= 0).all():
        if high := values.index[values > _MOST_SURVIVAL].tolist():
            found = (
                f"the survival of {name_broods(high)} is over {_MOST_SURVIVAL:g}, as if in percent."
            )
            whole = len(high) > len(values) / 2
            column.say("not a proportion", [] if whole else high, found, "Give it as a proportion.")
            column = column.without(values.index.tolist() if whole else high)
        column.outliers()
    elif len(values) >= screening.FEWEST_TO_JUDGE:
        for brood in {values.idxmin(), values.idxmax()}:
            low, high = values.drop(brood).agg(["min", "max"])
            if 0 < _BEYOND * (high - low) < max(low - values[brood], values[brood] - high):
                found = (
                    f"the {name} of brood {brood} is {values[brood]:g}, and the others run from "
                    f"{low:g} to {high:g}."
                )
                column.say("out of line", [brood], found, "Check it and its unit.")
    if table == "stock_recruit" and brood_columns.fish_columns(rows, [name]):
        found = f"the covariate {name} seems to be a part or transform of spawners or recruits."
        circular = replace(column, effect="Its model will look better than it is.")
        circular.say("not a covariate", [], found, "Take it out of recruitment.covariates.")
    return withheld


def _doubt_sums(recruits: Screen, broods: pd.DataFrame) -> list[int]:
    """Recruits against the ages that the table gives beside them."""
    summed = brood_columns.recruits_by_age(broods).sum(axis=1, min_count=1)
    return recruits.against(summed, "the sum of its ages") if summed.notna().any() else []


def _doubt_productivity(recruits: Screen, spawners: pd.Series) -> list[int]:
    ratio = (recruits.values / spawners).dropna()
    low, high = _USUAL_PER_SPAWNER
    if len(ratio) > 2 and not low < ratio.median() < high:
        found = (
            f"the usual brood has {ratio.median():.3g} recruits a spawner, outside the {low:g} to "
            f"{high:g} that is plausible for Chinook."
        )
        recruits.say("implausible", [], found, "Check that both columns are numbers of fish.")
        return ratio.index.tolist()
    low, high = _PER_SPAWNER
    for brood, value in (extreme := ratio[~ratio.between(low, high)]).items():
        found = f"brood {brood} has {value:.3g} recruits a spawner, which is hardly credible."
        recruits.say("implausible", [brood], found, "Check its spawners and recruits.")
    return extreme.index.tolist()


def _moves_goal(broods: pd.DataFrame, outlier: screening.Outlier) -> bool:
    """Whether moving its decimal point would change a plain Ricker curve's S_MSY or U_MSY."""

    def benchmarks(recruits: pd.Series) -> np.ndarray:
        slope, log_alpha = np.polyfit(broods["spawners"], np.log(recruits / broods["spawners"]), 1)
        u_msy = log_alpha * (0.5 - 0.07 * log_alpha)  # Hilborn's approximation will do
        return np.array([u_msy / -slope, u_msy])

    factor = 0.1 if outlier.value > outlier.expected else 10
    mended = broods["recruits"].mask(broods.index == outlier.label, outlier.value * factor)
    return bool(np.abs(benchmarks(broods["recruits"]) / benchmarks(mended) - 1).max() > _MATERIAL)


def _what_recruits_follow(broods: pd.DataFrame) -> pd.DataFrame:
    """Logarithms of the neighbours' recruits and, in a long table, of what else predicts them."""
    known = broods.reindex(columns=["recruits", "spawners", "survival", "smolts"]).astype(float)
    logs = np.log(known.where(known > 0))
    beside = (logs.shift(1).fillna(logs.shift(-1)) + logs.shift(-1).fillna(logs.shift(1))) / 2
    columns = [beside["recruits"], logs["spawners"], beside["spawners"]]
    columns += [logs[name] for name in ("survival", "smolts") if logs[name].notna().all()]
    return pd.concat(columns[: max(len(broods) // 5, 1)], axis=1)
