"""Next year's escapement or terminal run of one stock, and its chance of reaching the goal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis import cautions
from analysis.assessment._escapement_doubts import doubt_by_age, typed_escapement
from analysis.assessment.rapid_status import doubt_old_data, raise_doubts
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.escapement.ages import EscapementAtAge
from analysis.escapement.given_ages import whole_years
from analysis.recruitment.doubts import forecast_doubts
from analysis.recruitment.forecast import TOTAL, Forecast, forecast_returns
from analysis.stocks.schema.forecast import ForecastSettings
from analysis.words import spans

_RECENT_YEARS = 5
_LEAST_RUN = 0.75  # of the escapement, which may count jacks when the run does not


@dataclass(frozen=True)
class GoalChance:
    """The chance that the forecast total covers the goal and the broodstock taken from it."""

    goal: float
    broodstock: float
    chance: float

    @property
    def needed(self) -> float:
        return self.goal + self.broodstock


class ForecastTopic(Topic):
    @property
    def settings(self) -> ForecastSettings:
        return self.stock.section(ForecastSettings)

    @property
    def abundance(self) -> str:
        """What is forecast: "escapement" or "terminal run"."""
        usual = "terminal_run" if "run_by_age" in self.stock.files else "escapement"
        return (self.settings.abundance or usual).replace("_", " ")

    @analysis("Forecast and hindcasts")
    def next_year(self) -> Forecast:
        table = "escapement" if self.abundance == "escapement" else "run_by_age"
        with cautions.part() as met:
            returns = self._escapement() if table == "escapement" else self._run()
        forecast = forecast_returns(returns, self.settings.interval, self.settings.model)
        raise_doubts(self.stock, "forecast", forecast_doubts(forecast), met)
        if forecast.year > self.stock.year:
            doubt_old_data(self.stock, table, forecast.year - 1)
        else:
            self.stock.caution(
                "forecast",
                "year already past",
                f"the {self.abundance} is known by age only up to {forecast.year - 1}, although "
                f"the stock has later data, so the forecast is for {forecast.year}. Add the later "
                "years' ages.",
                years=[forecast.year],
            )
        return forecast

    @analysis("Chance of reaching the goal")
    def goal_chance(self) -> GoalChance:
        forecast = need(self.next_year, "a forecast")
        if (goal := self.settings.goal) is None:
            goal = need(self.assessment.goals.goal, "an escapement goal").s_msy
            self.assessment.rapid_status.doubt_goal_units()
        broodstock = self._broodstock()
        if np.isnan(chance := forecast.chance_of(goal + broodstock)):
            raise Unavailable("the forecast has no limits")
        return GoalChance(goal, broodstock, chance)

    def files(self) -> dict[str, pd.DataFrame | str]:
        if not (forecast := self.next_year):
            return {}
        table = forecast.table.assign(quoted=forecast.table["model"] == forecast.model)
        table.insert(0, "abundance", self.abundance)
        table.insert(0, "year", forecast.year)
        table[["goal", "chance_of_goal"]] = np.nan
        if reach := self.goal_chance:
            total = table["quoted"] & (table["age"] == TOTAL)
            table.loc[total, ["goal", "chance_of_goal"]] = reach.goal, reach.chance
        past = {name: getattr(forecast, name) for name in ("hindcasts", "skill", "record")}
        return {"forecast": table} | {f"forecast_{k}": v for k, v in past.items() if len(v)}

    def _run(self) -> pd.DataFrame:
        rows, effect = self.stock.require("run_by_age"), "The forecast learns from each year's run."
        sums = doubt_by_age(self.stock, "run_by_age", rows, "fish", effect)
        sums.strays()
        sums.without(sums.outliers()).unfinished()
        escapement, name = typed_escapement(self.stock)
        if short := sums.values.index[
            sums.values < _LEAST_RUN * escapement.reindex(sums.values.index)
        ].tolist():
            found = f"the run of {spans(short)} is less than {name}, which is part of it."
            sums.say("less than the escapement", short, found, "Give every age, in fish.")
        return whole_years(rows, "fish")

    def _escapement(self) -> pd.DataFrame:
        """By year and age, with the years in which only one sex was aged made whole."""
        at_age = need(self.assessment.biology.escapement_at_age, "escapement by age")
        whole, filled = at_age.totals, _with_unaged_sex(at_age)
        if len(filled):
            returns = pd.concat([whole, filled]).sort_index()
            self.stock.caution(
                "age_samples",
                "one sex not aged",
                f"one sex has no ages in {spans(filled.index)}. For the forecast it takes its mean "
                "ages in the five sampled years before, which the limits do not allow "
                "for. Add its sample if there is one.",
                level="caution" if returns.index[-1] in filled.index else "note",
                years=filled.index,
            )
            return returns
        return whole

    def _broodstock(self) -> float:
        """The recent yearly take, if the forecast counts fish that the hatchery will remove."""
        rows = self.stock.table("terminal_run")
        counted = self.assessment.goals.settings.broodstock_in_escapement
        if rows is None or not (counted or self.abundance == "terminal run"):
            return 0.0
        taken = rows[rows["component"] == "broodstock"].sort_values("year")["adults"].dropna()
        return float(taken.tail(_RECENT_YEARS).mean()) if len(taken) else 0.0


def _with_unaged_sex(at_age: EscapementAtAge) -> pd.DataFrame:
    """Fish by age in the years that lack one sex's sample, from that sex's earlier years alone."""
    fish, shares = (
        at_age.table.pivot(index=["sex", "year"], columns="age", values=name).sort_index()
        for name in ("escapement", "share")
    )
    sexes, years = (shares.index.get_level_values(level) for level in ("sex", "year"))
    rows = {}
    for group in at_age.unsampled.itertuples():
        earlier = shares[(sexes == group.sex) & (years < group.year)].tail(_RECENT_YEARS)
        rows[group.year] = fish[years == group.year].sum() + group.estimate * earlier.mean()
    return pd.DataFrame(rows).T.dropna()
