"""Reasons to doubt a rapid status or a forecast, for the report and for the `estimate` commands.

docs/cautions.md gives the reason for each threshold.
"""

from collections.abc import Iterator

import numpy as np

from analysis.errors import Notice
from analysis.recruitment.forecast import TRAINING_YEARS, Forecast
from analysis.recruitment.forecast_errors import FEWEST_ERRORS
from analysis.recruitment.forecast_models import FEWEST_BROODS, LABELS
from analysis.recruitment.rapid_status import RapidStatus
from analysis.words import plural, spans

ENOUGH_HINDCASTS = 10
_BEYOND_RANGE = 1.5  # times the largest total seen, or that much below the smallest
_YEARS_FOR_RANGE = 10
_UNLIKELY = 0.01  # chance that sound limits would have held so seldom


def status_doubts(status: RapidStatus) -> Iterator[Notice]:
    """Gaps and zeros among the counts on which the latest status rests."""
    counts, generation = status.table.set_index("year")["spawners"], status.generation
    last, earlier = counts.iloc[-generation:], counts.iloc[:-generation]
    if len(gaps := last.index[last.isna()]):
        yield Notice(
            f"there is no count for {spans(gaps)}, so no generation that includes "
            f"{plural(len(gaps), 'it', 'them')} has a status. Add an estimate if there is one.",
            "gap in last generation",
            "caution",
            years=gaps,
        )
    elif len(zeros := last.index[last == 0]):
        yield Notice(
            f"the count is 0 in {spans(zeros)}, which by itself makes the generational mean 0. "
            "If the river was not surveyed, leave the year blank.",
            "zero in last generation",
            "caution",
            years=zeros,
        )
    if not status.on_trends:
        return
    if len(zeros := earlier.index[earlier == 0]):
        yield Notice(
            f"the count is 0 in {spans(zeros)}. Taken as one fish, that lowers the long-term mean "
            "and flatters the status. If the river was not surveyed, leave the year blank.",
            "zero in long-term mean",
            "caution",
            years=zeros,
        )
    if status.latest["confidence"] == "low" and np.isnan(status.latest["recent_change"]):
        window = counts.reindex(range(counts.index[-1] - 3 * generation + 1, counts.index[-1] + 1))
        lacking = window.index[~(window > 0)]
        yield Notice(
            f"without spawners in {spans(lacking)} the change over three generations is unknown, "
            "so a steep decline would not turn the status red. Add estimates if there are any.",
            "recent trend unknown",
            "caution",
            years=lacking,
        )


def forecast_doubts(forecast: Forecast) -> Iterator[Notice]:
    """What makes the quoted total or its limits less sure than they look."""
    yield from _few_hindcasts(forecast)
    totals = forecast.returns.sum(axis=1, skipna=False).dropna()
    if len(empty := totals.index[totals == 0]):
        yield Notice(
            f"no fish of any age returned in {spans(empty)}. That pulls the forecasts down, and "
            "cannot count towards their limits. If the year was not sampled, leave it blank.",
            "zero total",
            "caution",
            years=empty,
        )
    # The last year is left out, or a slip in it would vouch for the forecast that it leads to.
    fish, seen = forecast.total["forecast"], totals[totals > 0].iloc[:-1]
    usual = seen.min() / _BEYOND_RANGE <= fish <= seen.max() * _BEYOND_RANGE
    if len(seen) >= _YEARS_FOR_RANGE and not usual:
        yield Notice(
            f"the forecast of {fish:,.0f} fish is far outside the earlier totals, from "
            f"{seen.min():,.0f} to {seen.max():,.0f}, so the model is untried there. Check the "
            "last year's numbers by age.",
            "outside past returns",
            "caution",
        )
    if np.isnan((best := forecast.totals.iloc[0])["forecast"]) and forecast.years_ranked:
        yield Notice(
            f"a gap in the last five years leaves the best model, {best['model']}, without a "
            "forecast, so one that did worse is quoted. Add the missing year's ages if possible.",
            "best model unusable",
            "caution",
        )
    held, tried = int(forecast.record["held"].sum()), len(forecast.record)
    if forecast.record_chance < _UNLIKELY:
        yield Notice(
            f"the forecast's {forecast.level:.0%} limits would have held in only {held} of {tried} "
            "past years. Take them, and the chance of reaching the goal, as too confident.",
            "limits often missed",
            "caution",
        )
    for model, ages in forecast.unfitted.items():
        yield Notice(
            f"the {LABELS[model].lower()} forecast takes the five-year mean at "
            f"{plural(len(ages), 'age')} {spans(ages)}. A regression needs {FEWEST_BROODS} broods "
            "with fish at the age before, and the log-power one needs some last year too.",
            "age without regression",
        )


def _few_hindcasts(forecast: Forecast) -> Iterator[Notice]:
    years, start = forecast.years_ranked, f"Hindcasts start after {TRAINING_YEARS} years of returns"
    if not years:
        yield Notice(
            f"with fewer than {FEWEST_ERRORS} hindcasts the forecast models cannot be ranked, and "
            f"the total has no limits. {start}; add earlier years if there are any.",
            "too few hindcasts",
            "caution",
        )
    elif years < ENOUGH_HINDCASTS:
        yield Notice(
            f"the forecast's model and limits rest on only {years} hindcasts, so another model may "
            f"well be better. {start}; add earlier or missing years if there are any.",
            "too few hindcasts",
            "caution",
        )
