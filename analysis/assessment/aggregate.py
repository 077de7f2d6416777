"""Escapement and terminal run of the aggregate for which this stock is the indicator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.assessment._tagging_doubts import doubt_aggregate
from analysis.assessment.topic import Topic, analysis
from analysis.errors import Unavailable
from analysis.escapement.aggregate import (
    AggregateData,
    FisheryStratum,
    GeneticSample,
    ReturnStratum,
    analytic_aggregate,
)
from analysis.escapement.aggregate_posterior import bayesian_aggregate
from analysis.stocks.schema.aggregate import AggregateSettings

_BOUND_MATTERS = 0.02  # change in a posterior mean when the priors' upper bounds are doubled
_SHARES = (("recaptured", "marked"), ("clip_known", "carcasses"))


@dataclass(frozen=True)
class AggregateEstimates:
    """`table` has a row for each quantity, year and age.

    The quantity is "escapement" or "terminal_run". The age is text: an age, "total" for the sum
    of the ages, or "pooled" for the model that pools the data first.
    """

    table: pd.DataFrame
    left_out: dict[int, str]  # years that lack an estimate, and why
    unaged_years: list[int]  # a fishery stratum had fish of the aggregate, but none aged
    exact_ages: list[int]  # scale ages with no data on ageing error, taken as always right
    per_fish_years: list[int]  # assignments were given as probabilities

    @property
    def totals(self) -> pd.DataFrame:
        """The rows with ages summed or pooled."""
        rows = self.table[~self.table["age"].str.isdigit()]
        return rows.sort_values(["quantity", "year"], kind="stable")

    @property
    def by_age(self) -> pd.DataFrame:
        return self.table[self.table["age"].str.isdigit()]

    @property
    def latest(self) -> pd.DataFrame:
        """The last year's summed totals."""
        return self.table[(self.table["age"] == "total") & (self.table["year"] == self._last)]

    @property
    def latest_ages(self) -> set[int]:
        return set(self.by_age.loc[self.by_age["year"] == self._last, "age"].astype(int))

    @property
    def main_quantity(self) -> str:
        """The quantity estimated in most years; of equals, the escapement."""
        return str(self.totals["quantity"].mode().iloc[0])

    @property
    def main(self) -> pd.DataFrame:
        return self.table[self.table["quantity"] == self.main_quantity]

    @property
    def main_by_age(self) -> pd.DataFrame:
        return self.main[self.main["age"].str.isdigit()]

    @property
    def counted_years(self) -> list[int]:
        """Years whose assignments were given as counts, and so are taken as certain."""
        return sorted(set(self.table["year"]) - set(self.per_fish_years))

    @property
    def largest_bound_effect(self) -> float:
        return float(self.by_age["bound_effect"].abs().max())

    def years_meeting(self, ages: str) -> list[int]:
        """When the main quantity's "total" or "pooled" estimate met the standard of precision."""
        rows = self.main
        return rows.loc[(rows["age"] == ages) & rows["meets_standard"], "year"].tolist()

    def flagged(self, flag: str) -> dict[str, list[int]]:
        """By age, the years in which a column such as no_tags is true."""
        return self.by_age[self.by_age[flag]].groupby("age")["year"].agg(list).to_dict()

    @property
    def pooling_shift(self) -> float:
        """The median of the pooled estimate over the summed one, less 1."""
        fish = self.totals.pivot(index=["quantity", "year"], columns="age", values="estimate")
        return float((fish["pooled"] / fish["total"]).median() - 1)

    @property
    def bayesian_excess(self) -> float | None:
        """The median of the Bayesian summed total over the analytic one, less 1."""
        rows = self.table[(self.table["age"] == "total") & (self.table["analytic"] > 0)]
        return float((rows["estimate"] / rows["analytic"]).median() - 1) if len(rows) else None

    @property
    def _last(self) -> int:
        return int(self.table["year"].max())


class AggregateTopic(Topic):
    @property
    def settings(self) -> AggregateSettings:
        return self.stock.section(AggregateSettings)

    @analysis("Aggregate escapement")
    def estimates(self) -> AggregateEstimates:
        """Bayesian and analytic estimates, by age and pooled, for every year with strata."""
        strata = self.stock.require("aggregate_strata").sort_values("stratum")
        self.stock.require("aggregate_ages")
        tables, left_out, unaged, exact = {}, {}, set(), set()
        for year, rows in strata.groupby("year"):
            try:
                ages = self._ages(year)
                for quantity, data in self._variants(year, rows, ages):
                    tables[quantity, year] = self._estimate(data, ages, f"aggregate {year}")
                    checked = (data.ageing + data.ageing_prior).any(axis=1)
                    exact |= set(np.array(ages)[~checked].tolist())
                    assigned = [stratum.genetics.assigned for stratum in data.fishery]
                    if any(fish[-1] > 0 and not fish[:-1].any() for fish in assigned):
                        unaged.add(year)
            except Unavailable as reason:
                left_out[year] = str(reason)
        doubt_aggregate(self.stock, strata, left_out)
        if not tables:
            raise Unavailable("; ".join(f"in {year} {why}" for year, why in left_out.items()))
        table = pd.concat(tables, names=["quantity", "year"]).reset_index()
        table["meets_standard"] = table["cv"] <= self.assessment.calibration.settings.cv_standard
        fish = self.stock.table("aggregate_fish")
        per_fish = [] if fish is None else sorted(set(fish["year"]) - set(left_out))
        return AggregateEstimates(table, left_out, sorted(unaged), sorted(exact), per_fish)

    def _ages(self, year: int) -> list[int]:
        """The year's ages: those of its tags, and of fish that may belong to the aggregate."""
        counts = self.stock.require("aggregate_ages")
        if (counts := counts[counts["year"] == year]).empty:
            raise Unavailable("no tags were recorded")
        ages = set(counts.loc[(counts["tags"] > 0) | (counts["aged"] > 0), "age"])
        if (fish := self.stock.table("aggregate_fish")) is not None:
            members = fish[(fish["year"] == year) & (fish["probability"] > 0)]
            ages |= set(members["age"].dropna().astype(int))
        if not ages:
            raise Unavailable("no tags or scale ages were recorded")
        if (error := self.stock.table("ageing_error")) is not None:
            ages |= set(
                error.loc[error["scale_age"].isin(ages) & (error["count"] > 0), "known_age"]
            )
        return sorted(ages)

    def _ageing(self, source: str, ages: list[int]) -> np.ndarray:
        error = self.stock.table("ageing_error")
        if error is None:
            return np.zeros((len(ages), len(ages)))
        counts = error[error["source"] == source].set_index(["scale_age", "known_age"])["count"]
        cells = counts.reindex(pd.MultiIndex.from_product([ages, ages]), fill_value=0)
        return cells.to_numpy(float).reshape(len(ages), -1)

    def _variants(
        self, year: int, strata: pd.DataFrame, ages: list[int]
    ) -> Iterator[tuple[str, AggregateData]]:
        """The year's data for its escapement, its terminal run, or both."""
        counts = self.stock.require("aggregate_ages")
        counts = counts[counts["year"] == year].set_index(["stratum", "age"])[["tags", "aged"]]
        cells = counts.reindex(pd.MultiIndex.from_product([strata["stratum"], ages])).fillna(0)
        cells = cells.to_numpy(int).reshape(len(strata), len(ages), 2).transpose(0, 2, 1)
        fishery, returns = [], []
        for row, (tags, aged) in zip(strata.to_dict("records"), cells, strict=True):
            if row["kind"] == "fishery":
                genetics = self._genetics(row, aged, ages)
                fishery.append(FisheryStratum(row["catch"], row["sampling_rate"], tags, genetics))
            else:
                shares = tuple((int(row[k]), int(row[n])) for k, n in _SHARES if pd.notna(row[n]))
                returns.append((row["kind"], ReturnStratum(row["sampling_rate"], tags, shares)))
        kinds = set(strata["kind"])
        if not kinds & {"escapement", "terminal"}:
            raise Unavailable("there is no escapement or terminal stratum")
        ageing = self._ageing("own", ages), self._ageing("prior", ages)
        if "escapement" in kinds:
            home = tuple(stratum for kind, stratum in returns if kind != "terminal")
            yield "escapement", AggregateData(tuple(fishery), home, *ageing)
        if "terminal" in kinds:
            run = tuple(stratum for _, stratum in returns)
            yield "terminal_run", AggregateData(tuple(fishery), run, *ageing)

    def _genetics(self, stratum: dict, aged: np.ndarray, ages: list[int]) -> GeneticSample:
        if pd.notna(stratum["genotyped"]):
            return GeneticSample.from_counts(stratum["genotyped"], stratum["assigned"], aged)
        fish = self.stock.require("aggregate_fish")
        fish = fish[(fish["year"] == stratum["year"]) & (fish["stratum"] == stratum["stratum"])]
        scale_age = fish["age"].where(fish["probability"] > 0)
        return GeneticSample.from_probabilities(fish["probability"], scale_age, ages)

    def _estimate(self, data: AggregateData, ages: list[int], stream: str) -> pd.DataFrame:
        rng = self.assessment.rng(stream)
        by_age, pooled = (_summarise(d, rng, self.settings) for d in (data, data.pooled()))
        table = pd.concat([by_age, pooled.iloc[:1]])
        return table.set_axis(pd.Index([*map(str, ages), "total", "pooled"], name="age"))

    def files(self) -> dict[str, pd.DataFrame | str]:
        return {"aggregate_escapement": self.estimates.table} if self.estimates else {}


def _summarise(
    data: AggregateData, rng: np.random.Generator, settings: AggregateSettings
) -> pd.DataFrame:
    """A row for each age, and one for their sum."""
    corrected = settings.form == "corrected"
    analytic = analytic_aggregate(data, corrected=corrected)
    posterior = bayesian_aggregate(
        data, rng, settings.draws, settings.prior_bound, corrected=corrected
    )
    draws = np.c_[posterior.draws, posterior.total]
    mean = draws.mean(axis=0)
    wider = mean[:-1] / posterior.bound_ratio
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    no_tags = (data.fishery_tags == 0) | (data.return_tags == 0)
    table = pd.DataFrame(
        {
            "fishery_tags": np.r_[data.fishery_tags, data.fishery_tags.sum()],
            "return_tags": np.r_[data.return_tags, data.return_tags.sum()],
            "estimate": mean,
            "se": draws.std(axis=0, ddof=1),
            "lower": lower,
            "median": median,
            "upper": upper,
            "analytic": np.r_[analytic.estimate, analytic.total],
            "analytic_se": np.r_[analytic.se, analytic.total_se],
            "no_tags": np.r_[no_tags, no_tags.any()],
        }
    )
    table["cv"] = table["se"] / table["estimate"]
    table["analytic_cv"] = table["analytic_se"] / table["analytic"]
    table["bound_effect"] = np.r_[wider, wider.sum()] / table["estimate"] - 1
    table["bound_matters"] = table["bound_effect"].abs() > _BOUND_MATTERS
    return table
