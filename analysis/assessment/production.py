"""What each brood of one stock produced: adults, smolts and fry."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis import cautions
from analysis.assessment._escapement_doubts import doubt_by_age, typed_escapement
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import InputError, Notice, Unavailable
from analysis.escapement.ages import FEW_AGED
from analysis.escapement.given_ages import MINOR_AGES, whole_years
from analysis.recruitment.brood_table import BroodTable, brood_table
from analysis.recruitment.production import egg_to_fry_survival
from analysis.recruitment.yearly import Yearly
from analysis.regression import SIGNIFICANCE, least_squares
from analysis.stocks import screening
from analysis.stocks.schema.production import COMPONENTS
from analysis.stocks.screen import Screen, beyond_doubt, too_many
from analysis.words import name_broods, plural, spans

_PLAUSIBLE_FRY = {
    "fecundity": ("the fecundity", 1_500, 17_000),
    "female_share": ("the share of females", 0.05, 0.95),
    "survival": ("the egg-to-fry survival", 0.0005, 0.8),
}


@dataclass(frozen=True)
class TerminalRun(Yearly):
    """`table` has the adults in each component by year, with the totals `adults` and `jacks`."""

    components: list[str]

    @property
    def spawning_share(self) -> float | None:
        """Of the adults over all years; None unless spawners and some other part are known."""
        whole = self.table.dropna(subset="adults").sum()
        known = "spawners" in self.components and len(self.components) > 1 and whole["adults"]
        return whole["spawners"] / whole["adults"] if known else None


@dataclass(frozen=True)
class HatcherySpawners(Yearly):
    """`table` has year, hatchery, escapement and share; `by_age` a row a year, a column an age."""

    by_age: pd.DataFrame


@dataclass(frozen=True)
class EarlyLife(Yearly):
    """A table by brood, and the regression on spawners of its log survival or productivity.

    `direction` is -1 or 1 for a slope that is clear at the 5% level, and otherwise 0.
    """

    p_value: float | None = None
    direction: int = 0


class ProductionTopic(Topic):
    @analysis("Brood table")
    def brood_table(self) -> BroodTable:
        topics, settings = self.assessment, self.assessment.goals.settings
        with cautions.part() as inputs:
            rates = need(topics.cohort.age_rates, "cohort rates by brood and age")
            ages = need(topics.biology.escapement_at_age, "escapement by age")
            returns = ages.totals
            if settings.broodstock_in_escapement is False:
                counted = returns.sum(axis=1)
                returns = returns.mul(1 + self._broodstock() / counted, axis=0).dropna()
            if returns.empty:
                raise Unavailable("no year has its whole return to the river split by age")
            table = brood_table(
                returns,
                self._hatchery(returns) if settings.hatchery_fish else returns * 0,
                rates.table[rates.table["complete"]],
                self.given_spawners().combine_first(self.counted_spawners()),
                self.stock.ages[-1],
                older_by_brood=settings.older_fish == "brood",
                withheld=rates.withheld,
            )
            inputs.only(broods=[*table.by_brood["brood_year"], *table.late_without_total])
        self.stock.heed(table.notices, "production")
        used = table.by_brood["brood_year"].to_numpy()[:, None] + table.layout.ages
        if len(thin := np.intersect1d(ages.thin["year"], used)):
            # Its caution comes with the ages; the notices are a result file of their own.
            notice = (
                f"Fewer than {FEW_AGED} fish were aged in a sample from {spans(thin)}, so the "
                "broods that returned then are poorly known."
            )
            return replace(table, notices=(*table.notices, Notice(notice, level="caution")))
        return table

    @analysis("Hatchery spawners as given")
    def hatchery_spawners(self) -> HatcherySpawners:
        """The hatchery_spawners table by year, and its share of the adopted escapement."""
        rows = self.stock.table("hatchery_spawners")
        if rows is None:
            raise Unavailable("not needed without a hatchery_spawners table")
        rows = rows[rows["age"] >= self.assessment.biology.settings.escapement_from_age]
        effect = "Hatchery fish are taken off the escapement to give the natural recruits."
        sums = doubt_by_age(self.stock, "hatchery_spawners", rows, "hatchery", effect)
        if sums.values.empty:
            raise Unavailable("no year of hatchery_spawners has every age")
        adopted = self.assessment.calibration.adopted
        fish = _by_year(adopted.table if adopted else None, "year", "estimate")
        table = pd.DataFrame({"hatchery": sums.values, "escapement": fish}, sums.values.index)
        table["share"] = table["hatchery"] / table["escapement"].where(table["escapement"] > 0)
        sums.strays()
        if years := table.index[table["share"] > 1].tolist():
            found = f"the hatchery fish of {spans(years)} outnumber the whole escapement."
            sums.say("more than the escapement", years, found, "Check both tables.")
        sums.without(years).outliers(matters=too_many)
        return HatcherySpawners(table.reset_index(), whole_years(rows, "hatchery"))

    @analysis("Terminal run")
    def terminal_run(self) -> TerminalRun:
        wide = self.stock.require("terminal_run").pivot(index="year", columns="component")
        components = [name for name in COMPONENTS if name in wide["adults"]]
        # A year that lacks a component has no total, since the missing part may be the largest.
        totals = {name: wide[name].sum(axis=1, skipna=False) for name in ("adults", "jacks")}
        table = wide["adults"][components].assign(**totals).rename_axis(columns=None)
        if table["adults"].isna().all():
            raise Unavailable("no year has adults in every component of the terminal run")
        for name in components:
            self._doubt_component(name)
        return TerminalRun(table.reset_index(), components)

    @analysis("Wild smolt index")
    def smolt_index(self) -> EarlyLife:
        """Recruits over smolt-to-adult survival: Tompkins et al. (2005), Appendix 9."""
        broods = need(self.assessment.goals.broods, "spawners and recruits by brood")
        broods.heed("survival", broods.default)
        table = broods.default.reindex(
            columns=["brood_year", "spawners", "recruits", "survival"]
        ).dropna()
        if table.empty:
            raise Unavailable("needs smolt-to-adult survival by brood")
        if not table["survival"].between(0, 1, inclusive="right").all():
            raise Unavailable("needs survival as a proportion above zero")
        table["smolts"] = table["recruits"] / table["survival"]
        table["smolts_per_spawner"] = table["smolts"] / table["spawners"]
        return _early_life(table, "smolts_per_spawner")

    @analysis("Egg-to-fry survival")
    def egg_to_fry(self) -> EarlyLife:
        counts = self.stock.require("fry").sort_values("brood_year")
        table = egg_to_fry_survival(counts)
        self._doubt_fry(table.set_index("brood_year"))
        return _early_life(table, "survival")

    def given_spawners(self) -> pd.Series:
        """Spawners by year as stock_recruit gives them; empty without that table."""
        return _by_year(self.stock.table("stock_recruit"), "brood_year", "spawners")

    def counted_spawners(self) -> pd.Series:
        """The adopted escapement by year, less any broodstock in it; empty without one."""
        adopted = self.assessment.calibration.adopted
        fish = _by_year(adopted.table if adopted else None, "year", "estimate")
        if not self.assessment.goals.settings.broodstock_in_escapement:
            return fish
        left = (fish - self._broodstock()).dropna()
        if (left < 0).any():
            rows = self.stock.require("terminal_run").query("component == 'broodstock'")
            row = rows.index[rows["year"] == left.idxmin()][0]
            cause = "the broodstock outnumber the escapement that stock.yml says includes them."
            raise InputError(self.stock.problem("terminal_run", cause, "", row, "adults"))
        return left

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if broods := self.brood_table:
            files |= {"production": broods.by_brood, "production_by_age": broods.by_age}
            if broods.notices:
                files["production_notices.txt"] = "\n".join(broods.notices) + "\n"
        for name in ("hatchery_spawners", "terminal_run", "smolt_index", "egg_to_fry"):
            if result := getattr(self, name):
                files[name] = result.table
        return files

    def _broodstock(self) -> pd.Series:
        rows = self.stock.require("terminal_run").query("component == 'broodstock'")
        if (taken := _by_year(rows, "year", "adults")).empty:
            raise Unavailable("needs the broodstock in the terminal_run table")
        self._doubt_component("broodstock")
        return taken

    def _doubt_component(self, name: str) -> None:
        rows = self.stock.require("terminal_run")
        adults = _by_year(rows[rows["component"] == name], "year", "adults").rename(name)
        effect = "It enters the terminal run."
        if name == "broodstock":
            effect = "It enters the terminal run, and any spawners or recruits corrected for it."
        part = Screen(self.stock, "terminal_run", f"the count of {name}", adults, effect)
        # A fishery may close and a hatchery take no fish, so only spawners can be too few.
        if name == "spawners":
            part = part.without(part.everything())
            escapement, where = typed_escapement(self.stock)
            jacks = _by_year(rows[rows["component"] == name], "year", "jacks")
            # The escapement may or may not count jacks, and need agree only one way.
            if screening.disagreements(part.values.add(jacks).dropna(), escapement) or jacks.empty:
                part.against(escapement, where)
        else:
            part.without(part.placeholders()).outliers(matters=too_many)

    def _doubt_fry(self, broods: pd.DataFrame) -> None:
        def screen(column: str, what: str) -> Screen:
            effect = "It changes egg-to-fry survival, and the test of crowding."
            return Screen(self.stock, "fry", what, broods[column], effect, "brood")

        spawners = screen("spawners", "the count of spawners")
        doubtful = spawners.everything()
        spawners.without(doubtful).against(*typed_escapement(self.stock))
        for column, (what, low, high) in _PLAUSIBLE_FRY.items():
            if (
                keys := broods.index[~broods[column].between(low, high)]
                .difference(doubtful)
                .tolist()
            ):
                found = (
                    f"{what} of {name_broods(keys)} is outside the {low:,g} to {high:,g} that is "
                    "plausible for Chinook."
                )
                screen(column, what).say("implausible", keys, found, "Check it and its unit.")
                doubtful += keys
        screen("survival", "the egg-to-fry survival").without(doubtful).outliers(
            matters=beyond_doubt
        )

    def _hatchery(self, returns: pd.DataFrame) -> pd.DataFrame:
        """Hatchery fish by year and age: as given, and from tags in the other years."""
        given = self.hatchery_spawners
        if given is None:
            return self._hatchery_from_tags(returns.sum(axis=1))
        fish = given.by_age
        shares = returns.sum() / returns.sum().sum()
        if absent := shares.index[shares > MINOR_AGES].difference(fish.columns).tolist():
            message = (
                f"it has no {plural(len(absent), 'age')} {spans(absent)}, so all those fish count "
                "as natural, which may overstate the recruits. Add the rows, with 0 if that is so."
            )
            self.stock.caution("hatchery_spawners", "ages missing", message, subject="age")
        if self.assessment.goals.settings.broodstock_in_escapement is False:
            # The broodstock that were added to the returns have the origins of the escapement.
            counted = need(self.assessment.biology.escapement_at_age, "ages").totals.sum(axis=1)
            fish = fish.mul((returns.sum(axis=1) / counted).reindex(fish.index).fillna(1), axis=0)
        if len(others := returns.index.difference(fish.index)):
            with suppress(Unavailable), cautions.part() as tags:
                tagged = self._hatchery_from_tags(returns.sum(axis=1))
                fish = pd.concat([fish, tagged[tagged.index.isin(others)]]).fillna(0)
                tags.only(years=others)
        return fish.sort_index()

    def _hatchery_from_tags(self, escapement: pd.Series) -> pd.DataFrame:
        """In the years for which they are known."""
        hatchery = need(
            self.assessment.expansions.hatchery,
            "hatchery fish in the escapement, from tags or a hatchery_spawners table, or "
            "recruitment.hatchery_fish set to false",
        )
        wide = hatchery.by_age.groupby(["year", "age"])["hatchery"].sum(skipna=False)
        basis = hatchery.by_year.dropna(subset="hatchery").set_index("year")["escapement"]
        # Tags may have been expanded to another estimate of escapement; their share still holds.
        scale = (escapement.reindex(basis.index) / basis.where(basis > 0)).fillna(1)
        return wide.unstack(fill_value=0).reindex(basis.index, fill_value=0).mul(scale, axis=0)


def _by_year(rows: pd.DataFrame | None, year: str, column: str) -> pd.Series:
    if rows is None:
        return pd.Series(index=pd.Index([], dtype=int, name="year"), dtype=float)
    return rows.set_index(year)[column].dropna().sort_index().rename_axis("year")


def _early_life(table: pd.DataFrame, rate: str) -> EarlyLife:
    table, usable = table.reset_index(drop=True), table[table[rate] > 0]
    with suppress(Unavailable):
        fit = least_squares(usable["spawners"], np.log(usable[rate]))
        if np.isfinite(p := fit.p_value):
            return EarlyLife(table, p, int(np.sign(fit.coefficients[1]) * (p < SIGNIFICANCE)))
    return EarlyLife(table)
