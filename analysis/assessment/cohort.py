"""Cohort results of one stock: reconstructed from its recoveries, or else taken ready-made."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from analysis import cautions
from analysis.assessment import _rate_doubts as doubts
from analysis.assessment.joined import PSEUDO, Joined, as_given
from analysis.assessment.topic import Topic, analysis, need
from analysis.cohort.distribution import Distribution, given_distribution, mortality_distribution
from analysis.cohort.gaps import NO_ESCAPEMENT, find_gaps
from analysis.cohort.incidental import IncidentalMortality, incidental_model
from analysis.cohort.rates import Exploitation, Rates, implied_exploitation
from analysis.cohort.reconstruction import AGE_RATES, BROOD_RATES, Cohorts, reconstruct
from analysis.cohort.recoveries import Recoveries, tabulate
from analysis.cohort.slips import find_slips
from analysis.cohort.unexpanded import omitted_gaps
from analysis.errors import InputError, Unavailable
from analysis.stocks.releases import tagged_by_brood
from analysis.stocks.schema.cohort import CohortSettings, IncidentalMethod
from analysis.words import name_broods, spans

_EXPLOITATION = ("exploitation_rate", "ocean_exploitation_rate")
_FISHING = "^(ocean_exploitation|terminal_harvest)_rate"
_AGES_ASSUMED = (
    "they were reconstructed from totals, so the ages of the catch are assumed. Fishing rates by "
    "age, fishery indices and the retrospective analysis would mostly return that assumption. They "
    "are not reported, and their result files are marked ages_assumed. Import the real recoveries."
)
_READY_MADE = ("cohort_rates", "brood_rates", "mortality_distribution")


class CohortTopic(Topic):
    @property
    def settings(self) -> CohortSettings:
        return self.stock.section(CohortSettings)

    @property
    def joined(self) -> Joined:
        """The recoveries and fisheries that are analysed, with the river's tags if they join in."""
        return self.assessment.expansions.joined or as_given(self.stock)

    @property
    def incidental_method(self) -> IncidentalMethod:
        """The method in `stock.yml`, or else the one that the tables call for."""
        method, recoveries = self.settings.incidental_method, self.stock.table("recoveries")
        # "Given" may be left over from recoveries that an import has replaced with landed catch.
        imported = recoveries is not None and recoveries["imported_from"].notna().any()
        if method and not (method == "given" and imported):
            return method
        if recoveries is not None and recoveries["incidental"].notna().any():
            return "given"
        return "none" if self.stock.table("incidental_rates") is None else "calendar_year"

    def rerun(self, recoveries: pd.DataFrame, year: int | None = None) -> Cohorts:
        """The stock's cohort analysis on another table of recoveries, or as of an earlier year.

        The broods withheld are those of the stock's own analysis, so that the two compare.
        """
        gaps = fit.tags.gaps if (fit := self.fit_if_any()) else None
        return self._reconstruct(replace(self._tabulate(recoveries, year), gaps=gaps))

    def start_without_spawners(self, broods: list[int]) -> Cohorts:
        """For broods whose escapement will be entered: they have one spawner, soon replaced."""
        joined = self.joined
        names = joined.fisheries.loc[joined.fisheries["kind"] == "escapement", "fishery"]
        if names.empty:
            raise Unavailable("the fisheries table has no row of the kind escapement")
        spawner = joined.recoveries[joined.recoveries["brood_year"].isin(broods)].head(1)
        spawner = spawner.assign(
            fishery=names.iloc[0], age=self.stock.ages[0], estimated=1.0, incidental=0.0
        )
        tags = self._tabulate(pd.concat([joined.recoveries, spawner]))
        return self._reconstruct(self._with_gaps(tags).with_spawners_for(broods))

    def fit_if_any(self) -> Cohorts | None:
        """`reconstruction`, for work that can do without it, and then shares none of its doubts."""
        with cautions.apart():
            fit = self.reconstruction
        return fit and self.reconstruction

    @analysis("Cohort reconstruction")
    def reconstruction(self) -> Cohorts:
        stock, tags = self.stock, self._with_gaps(self._tabulate(self.joined.recoveries))
        gaps = tags.gaps or ()
        standing = stock.heed(gap.notice for gap in gaps)
        kept = (g for g, stands in zip(gaps, standing, strict=True) if stands or not g.withheld)
        fit = self._reconstruct(replace(tags, gaps=tuple(kept)))
        if not fit.landed[:, tags.ocean | tags.terminal].any():
            reason = "the recoveries hold no catch, so exploitation would appear to be nil"
            message = f"{reason}, and every rate is withheld. Add the tags found in the fisheries."
            stock.caution("recoveries", "no catch", message, level="withheld")
            raise Unavailable(reason)
        if self.rebuilt:
            stock.caution("recoveries", "ages assumed", _AGES_ASSUMED, level="note")
        rates = fit.by_brood()
        for notices in (
            fit.notices,
            find_slips(tags, stock.table("incidental_rates")),
            doubts.few_tags(fit),
            doubts.fishery_kinds(stock.require("fisheries"), tags.with_fish),
            doubts.natural_mortality(stock.natural_mortality),
            doubts.reconstructed(rates, "exploitation_rate"),
            doubts.reconstructed(rates, "incidental_exploitation_rate"),
        ):
            stock.heed(notices)
        return fit

    @analysis("Shakers and non-retention mortality")
    def incidental(self) -> IncidentalMortality:
        if components := need(self.reconstruction, "a cohort reconstruction").components:
            return components
        self.stock.require("incidental_rates")
        raise Unavailable(
            f"the method chosen for incidental mortality is “{self.incidental_method}”"
        )

    @analysis("Rates by brood and age")
    def age_rates(self) -> Rates:
        if fit := self.fit_if_any():
            scarce = doubts.scarce_ages(fit)
            return Rates(fit.by_age(), computed=True, withheld=_withheld(fit), scarce_ages=scarce)
        return self.given_rates("cohort_rates")

    @analysis("Survival and exploitation by brood")
    def brood_rates(self) -> Rates:
        if fit := self.fit_if_any():
            rates = Rates(fit.by_brood(), computed=True, withheld=_withheld(fit))
            self.stock.heed(doubts.reconstructed(rates.table, "survival"))
            return rates
        return self.given_rates("brood_rates")

    @analysis("Mortality distribution")
    def distribution(self) -> Distribution:
        if not (fit := self.fit_if_any()):
            return self.given_distribution()
        fates = mortality_distribution(fit)
        self.stock.heed((*fates.notices, *doubts.yearly_shares(fates)))
        return fates

    def given_rates(self, name: str) -> Rates:
        """The ready-made table cohort_rates or brood_rates."""
        stock, table = self.stock, self._ready_made(name)
        if name == "cohort_rates":
            key, rates = ["brood_year", "age"], list(AGE_RATES)
            stock.heed(doubts.given_age_rates(table, stock))
        else:
            key, rates = ["brood_year"], list(BROOD_RATES)
            stock.heed(doubts.given_brood_rates(table, stock))
        table = table.sort_values(key, ignore_index=True)
        table["complete"] = table["brood_year"] + stock.ages[-1] <= stock.year
        shown = table.reindex(columns=[*key, "complete", *rates])
        return Rates(shown, False, named_runs(table), copied_from=stock.published(name))

    def given_distribution(self) -> Distribution:
        """The ready-made one, without the years in which the escapement was not sampled."""
        table = self._ready_made("mortality_distribution")
        bare = table[(table["group"].str.casefold() == "escapement") & (table["share"] == 0)]
        if len(bare):
            message = (
                f"the escapement's share is 0 in {spans(bare['year'])}, as if it was not sampled. "
                "Exploitation would be total, so it is withheld. Correct or delete those years."
            )
            caution = self.stock.caution(
                "mortality_distribution",
                NO_ESCAPEMENT,
                message,
                level="withheld",
                years=bare["year"],
                row=bare.index[0],
            )
            table = table[~(table["year"].isin(bare["year"]) & caution.marked)]
        if table.empty:
            raise Unavailable("no year of the mortality distribution has any escapement")
        fates = given_distribution(table, named_runs(table))
        self.stock.heed(doubts.yearly_shares(fates))
        return replace(fates, copied_from=self.stock.published("mortality_distribution"))

    @property
    def withheld(self) -> tuple[int, ...]:
        """The broods whose recoveries are missing or impossible, even if that is all of them."""
        if fit := self.reconstruction:
            return _withheld(fit)
        found = self._outcomes["reconstruction"].cautions
        return tuple(sorted({brood for caution in found for brood in caution.broods}))

    @property
    def ages(self) -> Rates | None:
        """`age_rates` with their limits, but no fishing rates where the ages were assumed."""
        rates = self._reported(self.age_rates, "by_age")
        if rates and rates.computed and self.rebuilt:
            blanks = dict.fromkeys(rates.table.filter(regex=_FISHING).columns, float("nan"))
            return replace(rates, table=rates.table.assign(**blanks), scarce_ages=())
        return rates

    @property
    def broods(self) -> Rates | None:
        """`brood_rates` with their limits."""
        return self._reported(self.brood_rates, "by_brood")

    @property
    def runs(self) -> list[str]:
        """The analyses that ready-made results came from."""
        parts = (self.age_rates, self.brood_rates, self.distribution)
        return list(dict.fromkeys(part.run for part in parts if part and part.run))

    @property
    def citations(self) -> list[str]:
        """Where the ready-made tables were printed."""
        names = [name for name in _READY_MADE if self.stock.table(name) is not None]
        return list(dict.fromkeys(filter(None, (self.stock.source(n).citation for n in names))))

    @property
    def implied_exploitation(self) -> Rates | None:
        """For a stock that has ready-made rates by age, and no exploitation by brood."""
        ages, broods = self.age_rates, self.brood_rates
        if not ages or ages.computed or (broods and broods.has("exploitation_rate")):
            return None
        try:
            mortality = pd.Series(self.stock.natural_mortality, self.stock.ages)
            table = implied_exploitation(ages.table, mortality)
        except Unavailable:
            return None
        first = int(table["from_age"].iloc[0])
        return Rates(table, True, ages.run, from_age=first if first > self.stock.ages[0] else None)

    @property
    def exploitation(self) -> Exploitation | None:
        """By brood: `implied_exploitation` if there is any, or else that of `broods`."""
        implied, broods = self.implied_exploitation, self.broods
        rates, source = (implied, self.age_rates) if implied else (broods, self.brood_rates)
        if not (rates and source and any(map(rates.has, _EXPLOITATION))):
            return None
        survivals = broods.by_brood("survival") if broods else pd.Series(dtype=float)
        return Exploitation(rates, source, bool(implied), survivals)

    @property
    def rebuilt(self) -> bool:
        """Whether the recoveries were themselves reconstructed from totals."""
        return self.stock.source("recoveries").origin == "reconstructed"

    def require_observed_ages(self) -> None:
        """For an analysis that is read from the ages of the catch."""
        if self.reconstruction and self.rebuilt:
            raise Unavailable("the recoveries are reconstructed, so the catch's ages are assumed")

    def flagged(self, table: pd.DataFrame) -> pd.DataFrame:
        """Such an analysis' result file, which says so if those ages were assumed."""
        return table.assign(ages_assumed=True) if self.rebuilt else table

    @property
    def note(self) -> str:
        """What the source of ready-made rates by age says of them."""
        return "" if self.reconstruction else self.stock.source("cohort_rates").note

    @property
    def landed_only(self) -> bool:
        """Whether the reconstruction leaves out incidental mortality."""
        return bool(self.reconstruction) and self.incidental_method == "none"

    @property
    def measures(self) -> list[str]:
        """Those of `distribution` to report, in adult equivalents."""
        wanted = ["landed"] if self.landed_only else ["total", "landed"]
        return [m for m in wanted if self.distribution and m in self.distribution.measures]

    @property
    def measure(self) -> str:
        """The fullest of `measures`."""
        return self.measures[0]

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if ages := self._reported(self.age_rates, "by_age"):
            fishing = ages.table.filter(regex=_FISHING).columns
            files["cohort"] = _with_run(ages.table.drop(columns=fishing), ages.run)
            rates = ages.table[["brood_year", "age", "complete", *fishing]]
            files["fishing_rates"] = self.flagged(rates) if ages.computed else rates
        if broods := self.broods:
            files["broods"] = _with_run(broods.table, broods.run)
        if implied := self.implied_exploitation:
            files["implied_exploitation"] = implied.table
        if self.reconstruction:
            files["mortalities"] = self.flagged(self.reconstruction.by_fishery())
            if notices := self.reconstruction.notices:
                files["cohort_notices.txt"] = "\n".join(notices) + "\n"
        elif self.withheld:
            files = self._blank_files() | files
        if self.distribution:
            files["mortality_distribution"] = _with_run(
                self.distribution.table, self.distribution.run
            )
        return files

    def _blank_files(self) -> dict[str, pd.DataFrame | str]:
        """Where every brood is withheld, a program still finds the rows and the reason."""
        broods = pd.DataFrame({"brood_year": self.withheld, "complete": False})
        ages = broods.merge(pd.DataFrame({"age": self.stock.ages}), how="cross")
        ages = ages.reindex(columns=["brood_year", "age", "complete", *AGE_RATES])
        fishing = ages.filter(regex=_FISHING).columns
        reasons = sorted(c.message for c in self._outcomes["reconstruction"].cautions)
        return {
            "cohort": ages.drop(columns=fishing),
            "fishing_rates": ages[["brood_year", "age", "complete", *fishing]],
            "broods": broods.reindex(columns=[*broods, *BROOD_RATES]),
            "cohort_notices.txt": "\n".join(reasons) + "\n",
        }

    def _with_gaps(self, tags: Recoveries) -> Recoveries:
        joined = self.joined
        tags = tags.with_gaps(*omitted_gaps(tags, joined.recoveries, joined.omitted))
        return replace(tags, gaps=find_gaps(tags))

    def _tabulate(self, recoveries: pd.DataFrame, year: int | None = None) -> Recoveries:
        stock, method, joined = self.stock, self.incidental_method, self.joined
        if method != "given":
            recoveries = recoveries.assign(incidental=0.0)
        elif "incidental" not in recoveries or recoveries["incidental"].isna().all():
            cause = "stock.yml says that incidental mortality is given, but this column is empty."
            remedy = "Fill it in, or change cohort.incidental_method."
            raise InputError(stock.problem("recoveries", cause, remedy, column="incidental"))
        if "part" in recoveries:
            # Pseudo-recoveries are lent to one code of a brood, and say nothing of that code.
            codes = recoveries["tag_code"].mask(recoveries["part"] == PSEUDO)
            recoveries = recoveries.assign(tag_code=codes)
        tags = tabulate(
            recoveries,
            joined.fisheries,
            self._releases(),
            ages=stock.ages,
            last_year=min(year or stock.year, joined.last_year),
            sampling_rates=self.settings.sampling_rates,
        )
        tagged = tagged_by_brood(stock).reindex(tags.broods).astype(float)
        return replace(tags, tagged=tagged.where(tagged > 0).to_numpy())

    def _reconstruct(self, tags: Recoveries) -> Cohorts:
        stock, method, model = self.stock, self.incidental_method, None
        if method in ("calendar_year", "brood_year"):
            rates, catchability = stock.require("incidental_rates"), stock.table("cnr_catchability")
            model = incidental_model(tags, rates, catchability, method)
        return reconstruct(tags, stock.natural_mortality, model, self.settings.maturation_broods)

    def _reported(self, rates: Rates | None, table: str) -> Rates | None:
        if not (rates and self.reconstruction):
            return rates
        tags = self.reconstruction.tags
        young = ~tags.complete & (tags.returned.sum(-1) < doubts.FEWEST_AGES)
        rates = replace(rates, too_young=tuple(tags.broods[young].tolist()))
        if limits := self.assessment.cohort_uncertainty.intervals:
            return replace(rates, table=getattr(limits, table), level=limits.level)
        return rates

    def _releases(self) -> pd.DataFrame | None:
        try:
            return self.stock.indicator("releases")
        except Unavailable:
            return None

    def _ready_made(self, name: str) -> pd.DataFrame:
        if self.stock.table(name) is None and name not in self.stock.files:
            need(self.reconstruction, f"a cohort reconstruction or a {name} table")
        return self.stock.require(name)


def _withheld(fit: Cohorts) -> tuple[int, ...]:
    return tuple(fit.tags.broods[fit.tags.withheld].tolist())


def named_runs(table: pd.DataFrame) -> str | None:
    """The analyses that a ready-made table names, with their years if some rows name none."""
    runs = table.dropna(subset="run").groupby("run", sort=False)
    key, name = ("brood_year", name_broods) if "brood_year" in table else ("year", spans)
    partly = table["run"].isna().any()
    names = (f"{run}, for {name(rows[key])}" if partly else str(run) for run, rows in runs)
    return "; ".join(names) or None


def _with_run(table: pd.DataFrame, run: str | None) -> pd.DataFrame:
    return table.assign(run=run) if run else table
