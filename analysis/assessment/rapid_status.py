"""One stock's rapid status under the Wild Salmon Policy, and what had to be assumed for it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from analysis import cautions
from analysis.assessment.topic import Topic, analysis, need
from analysis.cautions import Trail
from analysis.errors import Notice, Unavailable
from analysis.recruitment.doubts import status_doubts
from analysis.recruitment.rapid_status import DEFICIENT, RapidStatus, rapid_status
from analysis.recruitment.status import Status
from analysis.stocks.schema.rapid_status import RapidStatusSettings
from analysis.stocks.screen import FRESH_YEARS
from analysis.stocks.stock import Stock, watch_reads

_USUAL_GENERATION = 4


@dataclass(frozen=True)
class NaturalOrigin:
    """One year's row of the status table without hatchery fish, and with them."""

    without: dict[str, Any]
    counted: dict[str, Any]

    @property
    def differs(self) -> bool:
        return bool(self.without["status"] != self.counted["status"])


class RapidStatusTopic(Topic):
    @property
    def settings(self) -> RapidStatusSettings:
        return self.stock.section(RapidStatusSettings)

    @property
    def generation(self) -> int:
        last_age = self.stock.settings.last_age
        usual = max(last_age - 1, 1) if last_age else _USUAL_GENERATION
        return self.assessment.goals.settings.generation or usual

    @property
    def hatchery_fish(self) -> str:
        """Whether they are "counted" among the spawners, "removed" from them, or "absent"."""
        if not self.assessment.goals.settings.hatchery_fish:
            return "absent"
        return "removed" if self.settings.natural_origin else "counted"

    @analysis("Benchmarks for rapid status")
    def benchmarks(self) -> tuple[float, float]:
        """The lower and the upper, in spawners."""
        if (given := self.settings.benchmarks) is not None:
            if not given:
                raise Unavailable("not needed, as stock.yml asks for trends alone")
            return given[0], given[1]
        goal = need(self.assessment.goals.goal, "an escapement goal")
        self.doubt_goal_units()
        lower, upper = goal.estimate("s_gen"), goal.estimate("s_85_msy")
        if not (lower > 0 and upper > 0):
            raise Unavailable("the stock-recruit curve gives no lower benchmark")
        return lower, upper

    @property
    def available(self) -> bool:
        return self.outcomes()["history"].result is not None

    @analysis("Rapid status by year")
    def history(self) -> RapidStatus:
        with cautions.part() as met:
            table, spawners = self.spawners()
        index = self.settings.series == "index"
        status = rapid_status(spawners, self.generation, self._benchmarks(), index=index)
        raise_doubts(self.stock, table, status_doubts(status), met)
        return status

    @analysis("Latest rapid status")
    def current(self) -> RapidStatus:
        """The last generation's rows, which carry only the cautions that bear on the last one."""
        with cautions.part() as used:
            history = need(self.history, "a series of spawners")
            table, spawners = self.spawners()
            recent = history.table.tail(history.generation)
            if not history.on_trends:
                used.only(years=recent["year"])
        self._benchmarks()  # whose cautions count whatever their years
        doubt_old_data(self.stock, table, history.latest["year"])
        if self.settings.series is None:
            self._doubt_unit(history, spawners)
        return replace(history, table=recent)

    @analysis("Rapid status without hatchery fish")
    def natural_origin(self) -> NaturalOrigin:
        history = need(self.history, "a series of spawners")
        if self.hatchery_fish != "counted":
            raise Unavailable("not needed, as the spawners include no hatchery fish")
        rows = history.table.set_index("year", drop=False)
        natural = rows["spawners"] * (1 - self.hatchery_share()).clip(lower=0)
        status = rapid_status(natural, history.generation, history.benchmarks, index=history.index)
        last = status.last_rated
        if last is None or last["year"] <= history.latest["year"] - history.generation:
            raise Unavailable("the hatchery share is known for too few recent years")
        return NaturalOrigin(last, rows.loc[last["year"]].to_dict())

    def files(self) -> dict[str, pd.DataFrame | str]:
        if not (history := self.history):
            return {}
        lower, upper = history.benchmarks or (None, None)
        assumed = {
            "generation": history.generation,
            "lower_benchmark": lower,
            "upper_benchmark": upper,
            "series": "index" if history.index else "conservation_unit",
            "hatchery_fish": self.hatchery_fish,
        }
        return {"rapid_status": history.table.assign(**assumed)}

    def spawners(self) -> tuple[str, pd.Series]:
        """The table that they come from, and the spawners by year."""
        production = self.assessment.production
        if len(counted := production.counted_spawners()):
            return "escapement", counted
        if len(given := production.given_spawners()):
            return "stock_recruit", given
        raise Unavailable("needs an escapement series")

    def hatchery_share(self) -> pd.Series:
        """By year: from the hatchery_spawners table, or else from the tags."""
        given, tags = (
            self.assessment.production.hatchery_spawners,
            self.assessment.expansions.hatchery,
        )
        shares = [given.table.set_index("year")["share"]] if given else []
        shares += [tags.shares.set_index("year")["phos"]] if tags else []
        if not shares:
            raise Unavailable("needs hatchery fish in the escapement")
        return pd.concat(shares).groupby("year").first()

    def _benchmarks(self) -> tuple[float, float] | None:
        with watch_reads() as reads:
            if not (found := self.benchmarks):
                reads.clear()  # tables that gave no goal are no source of the status
        return found

    def doubt_goal_units(self) -> None:
        """Caution if the goal was fitted to other spawners than those held against it."""
        with cautions.apart():
            compared = self.assessment.advice.status
        if compared:
            doubt_other_spawners(self.stock, compared)

    def _doubt_unit(self, whole: RapidStatus, spawners: pd.Series) -> None:
        other = rapid_status(spawners, whole.generation, whole.benchmarks, index=True).latest
        if whole.latest["status"] not in (other["status"], DEFICIENT):
            self.stock.caution(
                "rapid_status",
                "whole unit assumed",
                f"the spawners are taken to be a whole conservation unit, which makes the status "
                f"{whole.latest['status']}; as an index it would be {other['status']}. Set "
                "rapid_status.series in stock.yml to conservation_unit or index.",
                subject="series",
            )


def raise_doubts(stock: Stock, table: str, doubts: Iterable[Notice], met: Trail) -> None:
    """An estimator's doubts as cautions, but for gaps and zeros already `met` in its input."""
    for doubt in doubts:
        told = {year for c in met.all if c.check == doubt.check.split()[0] for year in c.years}
        if not (doubt.years and told.issuperset(doubt.years)):
            stock.heed([doubt], table)


def doubt_other_spawners(stock: Stock, compared: Status) -> None:
    """Caution if the spawners held against the benchmarks are not those of the fit."""
    if compared.mismatch:
        stock.caution(
            "stock_recruit",
            "other spawners",
            f"the escapement is typically {compared.mismatch:.2f} times the spawners given "
            "here for the same years, so the status and the forecast are held against "
            "benchmarks for other fish. Make both count the same ages and origins.",
            subject="spawners",
        )


def doubt_old_data(stock: Stock, table: str, last_year: int) -> None:
    """Caution if a series ends well before the year asked for, or else before today."""
    simulated = stock.settings.origin == "simulated"
    now = stock.year_asked or (stock.year if simulated else date.today().year)
    if now - last_year > FRESH_YEARS:
        stock.caution(
            table,
            "old data",
            f"the series ends in {last_year}, more than {FRESH_YEARS} years before this report, "
            "so a status or forecast from it describes that time and not today. Add any later "
            "years.",
            years=[last_year],
        )
