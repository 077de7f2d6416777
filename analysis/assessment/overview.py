"""One stock at a glance: the series of DFO's four-panel figure, and its row of the summary."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from analysis import cautions
from analysis.assessment._overview_results import (
    RECENT,
    Concern,
    Course,
    HatcheryShare,
    Recruits,
    Trend,
)
from analysis.assessment._summary import summary_row
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.recruitment.recent import Productivity, changed_productivity
from analysis.recruitment.yearly import Yearly
from analysis.regression import SIGNIFICANCE, least_squares
from analysis.stocks.stock import watch_reads

C = TypeVar("C", bound=Course)
_STALE_YEARS = 10  # after which a hatchery share no longer describes the stock
_TREND_BROODS = 10


class OverviewTopic(Topic):
    @analysis("Spawners")
    def spawners(self) -> Course:
        """Those that the status is judged by."""
        table, fish = self.assessment.rapid_status.spawners()
        given: Iterable[int] = fish.index
        if table == "escapement":
            rows = need(self.assessment.calibration.adopted, "an escapement series").table
            given = rows.loc[rows["source"] == "escapement", "year"]
        return self._credited(Course(fish), table, given)

    @analysis("Exploitation")
    def exploitation(self) -> Course:
        """By calendar year if it can be, since that is the more recent; or else by brood."""
        cohort = self.assessment.cohort
        if (fates := cohort.distribution) and cohort.measures:
            measure = cohort.measure
            escaped = fates.shares(measure).reindex(columns=["Escapement"])["Escapement"]
            known = (escaped > 0) & ~escaped.index.isin(fates.minor_age_years)
            if len(rates := fates.exploitation(measure)[known]):
                given = () if fates.computed else rates.index
                return self._credited(Course(rates, measure), "mortality_distribution", given)
        fished = cohort.exploitation
        if not (fished and fished.of_all_ages):
            raise Unavailable("needs a mortality distribution, or exploitation by brood")
        course = Course(fished.total, "landed" if cohort.landed_only else "total", by_brood=True)
        return self._credited(course, "brood_rates", () if fished.rates.computed else course.years)

    @analysis("Catch")
    def catch(self) -> Course:
        """What the exploitation rate implies of the whole stock; or else the catch in the river."""
        if (rates := self.exploitation) and rates.by_brood and self.recruits:
            fish = (self.recruits.values * rates.values).dropna()
        elif rates and not rates.by_brood and self.spawners:
            fish = (self.spawners.values * rates.values / (1 - rates.values)).dropna()
        else:
            fish = pd.Series(dtype=float)
        if rates and len(fish):
            return Course(fish, rates.measure, rates.by_brood)
        run = self.assessment.production.terminal_run
        if not (run and "catch" in run.components):
            raise Unavailable("needs exploitation and spawners, or the catch of the terminal run")
        caught = run.table.set_index("year")["catch"].dropna()
        return self._credited(Course(caught, "terminal"), "terminal_run", caught.index)

    @analysis("Recruits")
    def recruits(self) -> Recruits:
        broods = need(self.assessment.goals.broods, "spawners and recruits by brood")
        rows = broods.table.set_index("brood_year")
        broods.heed("", broods.table)
        course = Recruits(rows["recruits"], by_brood=True, spawners=rows["spawners"])
        return self._credited(course, "stock_recruit", () if broods.computed else rows.index)

    @analysis("Recent exploitation")
    def recent_exploitation(self) -> Course:
        """The latest rate, and the five before it."""
        return need(self.latest(lambda: self.exploitation, RECENT + 1), "exploitation")

    @analysis("Rise in exploitation")
    def rising_exploitation(self) -> Trend:
        """A clear rise over the complete broods, which the last few years need not show."""
        fished = self.assessment.cohort.exploitation
        if fished and fished.of_all_ages and len(rates := fished.total) >= _TREND_BROODS:
            line = least_squares(rates.index.to_numpy(), rates.to_numpy())
            if line.p_value < SIGNIFICANCE and line.fitted[-1] > line.fitted[0] >= 0:
                return Trend(rates.index.tolist(), line.fitted[0], line.fitted[-1])
        raise Unavailable("not needed, as no rise over the broods is known")

    @analysis("Recent broods")
    def recent_broods(self) -> Recruits:
        with cautions.part() as used:
            recruits = need(self.recruits, "spawners and recruits by brood")
            first = min(recruits.years[-RECENT:][0], *recruits.failed.index, recruits.year)
            recent = recruits.latest(recruits.year - first + 1)
            used.only(broods=recent.years)
        return recent

    @analysis("Hatchery share by year")
    def hatchery(self) -> Course:
        """Of the escapement: as given or from tags, or else the covariate of that name."""
        with suppress(Unavailable):
            if len(shares := self.assessment.rapid_status.hatchery_share().dropna()):
                return Course(shares)
        rows = self.stock.table("stock_recruit")
        if rows is not None and "hatchery_share" in rows:
            shares = rows.set_index("brood_year")["hatchery_share"].dropna().sort_index()
            if len(shares) and shares.between(0, 1).all():
                return self._credited(Course(shares), "stock_recruit", shares.index)
        raise Unavailable("needs hatchery fish in the escapement")

    @analysis("Recent hatchery share")
    def hatchery_share(self) -> HatcheryShare:
        """The mean of the last five years known, or a published mean that runs later."""
        given = self.assessment.expansions.published_share
        with cautions.apart(), watch_reads() as reads:
            shares = self.hatchery
            reads.clear()  # tags that are passed over are no source of the share
        if given and not (shares and shares.year >= given.years[-1]):
            found = HatcheryShare(given.share, list(given.years), given.copied_from)
        else:
            with cautions.part() as used:
                shares = need(self.hatchery, "hatchery fish in the escapement")
                recent = shares.latest(RECENT)
                early = replace(shares, values=shares.values.head(RECENT))
                long = len(shares.years) >= 2 * RECENT
                used.only(years=[*recent.years, *early.years * long])
            before = early if long else None
            found = HatcheryShare(recent.mean, recent.years, recent.copied_from, before)
        if self.stock.year - found.years[-1] > _STALE_YEARS:
            raise Unavailable(f"the hatchery share is not known after {found.years[-1]}")
        return found

    @analysis("Benchmarks at recent productivity")
    def productivity(self) -> Productivity:
        return changed_productivity(need(self.assessment.goals.quoted, "an escapement goal"))

    @analysis("Conservation concern")
    def concern(self) -> Concern:
        """A red status; or spawners below the upper benchmark, with two of three warning signs."""
        status = need(self.assessment.rapid_status.current, "a rapid status")
        last, benchmarks = status.latest, status.benchmarks
        if last["status"] == "red":
            return Concern(True, False, False, False)
        if benchmarks and last["generational_mean"] < benchmarks[1]:
            failed = self.recent_broods.recently_failed if self.recent_broods else []
            signs = bool(status.warning_in_trends), bool(self.overfished), len(failed) > RECENT / 2
            if sum(signs) >= 2:
                return Concern(False, *signs)
        raise Unavailable("not needed, as the stock is not a concern by this rule")

    @analysis("Summary")
    def summary(self) -> Yearly:
        row = summary_row(self.assessment)
        if all(row[name] is None for name in ("spawners", "goal", "exploitation", "forecast")):
            raise Unavailable("needs spawners, exploitation, a goal or a forecast")
        return Yearly(pd.DataFrame([row]))

    @property
    def available(self) -> bool:
        return self.outcomes()["summary"].result is not None

    @property
    def sustainable(self) -> float | None:
        """U_MSY: at recent productivity if that has changed."""
        if not (goal := self.assessment.goals.quoted):
            return None
        return self.productivity.u_msy if self.productivity else goal.estimate("u_msy")

    @property
    def overfished(self) -> bool | None:
        """Whether the latest exploitation is above `sustainable`; None if that is not known."""
        rates, limit = self.latest(lambda: self.exploitation, 1), self.sustainable
        if rates is None or limit is None:
            return None
        # Landed catch is only part of the deaths, so it cannot show that fishing is sustainable.
        return True if rates.last > limit else False if rates.measure == "total" else None

    def latest(self, whole: Callable[[], C | None], years: int) -> C | None:
        """The end of a series, with only the cautions that touch those years."""
        with cautions.part() as used:
            if not (course := whole()):
                return None
            end = course.latest(years)
            if end.by_brood:
                used.only(broods=end.years)
            else:  # exploitation in a year is that of the broods then at sea
                ages = range(1, self.stock.oldest_age + 1) if end.measure else ()
                used.only(years=end.years, broods=[y - age for y in end.years for age in ages])
        return end

    def files(self) -> dict[str, pd.DataFrame | str]:
        courses = {
            "spawners": self.spawners,
            "catch": self.catch,
            "exploitation_rate": self.exploitation,
            "hatchery_share": self.hatchery,
            "recruits": self.recruits,
        }
        columns = {"brood_" * c.by_brood + name: c.values for name, c in courses.items() if c}
        files: dict[str, pd.DataFrame | str] = {}
        if self.summary:
            files["summary"] = self.summary.table
        if columns:
            files["overview"] = pd.DataFrame(columns).sort_index().rename_axis("year").reset_index()
        if recent := self.productivity:
            files["recent_benchmarks"] = recent.table.rename_axis("productivity").reset_index()
        return files

    def _credited(self, course: C, table: str, given: Iterable[int]) -> C:
        """With those of the years taken as they stand from a table that a report printed."""
        years = frozenset(int(y) for y in given if self.stock.published(table, [y]))
        citation = self.stock.published(table, years) if years else ""
        return replace(course, published=years, citation=citation)
