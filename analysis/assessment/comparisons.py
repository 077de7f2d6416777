"""Several stocks side by side, and how their series move together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import combinations

import pandas as pd

from analysis import cautions
from analysis.assessment import Assessment
from analysis.assessment._comparable import (
    NO_RATES,
    RATE_TABLES,
    better_computed,
    common_broods,
    common_headings,
    complete_broods,
    distribution_of,
    main_measure,
    means_by_age,
    period_means,
    source_of,
    whole_recoveries,
)
from analysis.assessment._compared import (
    Correlations,
    MeanRates,
    PeriodShares,
    TagRecoveries,
    Yearly,
    with_span,
)
from analysis.assessment._paired import Pairs, pair_exploitation, pair_rates
from analysis.assessment.topic import Analyses, analysis, need
from analysis.cohort.fishery_index import FisheryIndex, fishery_index
from analysis.cohort.notices import Notice
from analysis.correlation import FEWEST_YEARS, correlate
from analysis.errors import Unavailable
from analysis.stocks.schema.base_period import BasePeriodSettings
from analysis.words import join

COMPUTED = "this report’s cohort analysis"
_MEAN_COLUMNS = ["stock", "age", "first_brood", "last_brood", "broods", "mean"]


class Comparisons(Analyses):
    """The first stock is the one with which the others are compared."""

    def __init__(self, assessments: Sequence[Assessment]) -> None:
        super().__init__()
        self.assessments = assessments
        # Chosen outside the analyses, so that a series passed over does not mark their captions.
        with cautions.apart():
            self._computed = {a.stock.code: set(better_computed(a)) for a in assessments}

    @property
    def names(self) -> dict[str, str]:
        """Each stock's name by its code."""
        return {a.stock.code: a.stock.name for a in self.assessments}

    @property
    def first_ages(self) -> dict[str, int]:
        """Stocks that start at different ages have different life histories."""
        return {a.stock.code: a.stock.settings.first_age or 0 for a in self.assessments}

    @property
    def life_histories(self) -> dict[int, list[str]]:
        """The stocks that have maturation rates, by their first age."""
        ages, codes = self.first_ages, self.maturation.sources if self.maturation else {}
        found = sorted({ages[code] for code in codes})
        return {age: [code for code in codes if ages[code] == age] for age in found}

    @property
    def summary_only(self) -> list[str]:
        """Stocks for which a summary stands in for a series."""
        used = [r.means for r in (self.maturation, self.survival) if r]
        codes = {code for means in used for code in means.loc[means["broods"].isna(), "stock"]}
        if shares := self.distribution:
            codes.update(shares.table.loc[shares.table["years"].isna(), "stock"])
        return [code for code in self.names if code in codes]

    @analysis("Escapement compared")
    def escapement(self) -> Yearly:
        series = {
            a.stock.code: adopted.table.set_index("year")["estimate"]
            for a in self.assessments
            if (adopted := a.calibration.adopted)
        }
        _require_two(len(series), "an escapement series")
        return _yearly(series)

    @analysis("Tag recoveries compared")
    def recoveries(self) -> TagRecoveries:
        tables = {
            a.stock.code: rows.set_index("brood_year")
            for a in self.assessments
            if (rows := whole_recoveries(a)) is not None and len(rows)
        }
        _require_two(len(tables), "tag recoveries of complete broods")
        spawned = _yearly({code: table["escapement"] for code, table in tables.items()})
        caught = _yearly({code: table["fisheries"] for code, table in tables.items()})
        return TagRecoveries(spawned, caught)

    @analysis("Mortality distribution compared")
    def distribution(self) -> PeriodShares:
        yearly, summaries, sources, named = {}, {}, {}, set()
        for a in self.assessments:
            code = a.stock.code
            computed = "distribution" in self._computed[code]
            if found := distribution_of(a, computed):
                yearly[code] = found, main_measure(found)
                sources[code] = (
                    COMPUTED if computed else source_of(a.stock, "mortality_distribution")
                )
                if computed:
                    named.update(a.cohort.joined.fisheries["fishery"])
                if computed and a.cohort.incidental_method == "none":
                    yearly[code] = found, "landed"
            elif (table := a.stock.table("period_distribution")) is not None:
                summaries[code] = table.assign(stock=code, measure="total", years=float("nan"))
                sources[code] = source_of(a.stock, "period_distribution")
        _require_two(len(sources), "a mortality distribution")
        # A summary cannot be cut, so its periods are everyone's.
        periods = sorted(
            {(r.first_year, r.last_year) for t in summaries.values() for r in t.itertuples()}
        )
        if not periods:
            end = max(found.table["year"].max() for found, _ in yearly.values())
            periods = [(a, min(b, end)) for a, b in self._periods()]
        parts: list[pd.DataFrame] = []
        for code in sources:
            parts += (
                period_means(code, *yearly[code], periods) if code in yearly else [summaries[code]]
            )
        table = common_headings(parts, named)
        caught = {code: d.fishing_shares(m).sum(axis=1) for code, (d, m) in yearly.items()}
        return PeriodShares(
            table, _yearly(caught), {c: sources[c] for c in table["stock"].unique()}
        )

    @analysis("Maturation compared")
    def maturation(self) -> MeanRates:
        return self._mean_rates("maturation_rate", "maturation rates")

    @analysis("Survival compared")
    def survival(self) -> MeanRates:
        return self._mean_rates("survival", "survival rates")

    @analysis("Base-period maturation of the first stock")
    def base_maturation(self) -> pd.DataFrame:
        """stock, age, mean and source, by the first of its procedures."""
        need(self.maturation, "maturation rates of two stocks")
        first = self.assessments[0]
        accounts = need(first.base_period.comparison, "a base period").accounts
        rows = need(accounts or None, "a base period")[0].summary
        rows = rows[(rows["quantity"] == "maturation_rate") & rows["scope"].isna()]
        if rows.empty:
            raise Unavailable("its base period has no maturation rates")
        rows = rows.assign(stock=first.stock.code, mean=rows["value"], source=accounts[0].name)
        return rows[["stock", "age", "mean", "source"]]

    @analysis("Stocks compared on shared years")
    def pairs(self) -> Pairs:
        rows = [*pair_exploitation(self.distribution)] if self.distribution else []
        for quantity, rates in (("maturation", self.maturation), ("survival", self.survival)):
            rows += pair_rates(quantity, rates, self.first_ages) if rates else ()
        if not rows:
            raise Unavailable("no two stocks have a rate for the same years")
        return Pairs(pd.DataFrame(rows))

    @analysis("Correlations between stocks")
    def correlations(self) -> Correlations:
        rows = []
        for quantity, yearly in self._series():
            for one, other in combinations(yearly.table.columns, 2):
                with suppress(Unavailable):
                    found = correlate(yearly.table[one], yearly.table[other])
                    rows.append(
                        {"quantity": quantity, "stock": one, "other": other, **asdict(found)}
                    )
        if not rows:
            raise Unavailable(f"no two stocks share {FEWEST_YEARS} years of any series")
        return Correlations(pd.DataFrame(rows))

    @analysis("Fishery index of several stocks")
    def fishery_index(self) -> FisheryIndex:
        """Over the first stock's base period."""
        observed = [a for a in self.assessments if not a.cohort.rebuilt]
        fits = {a.stock.code: fit for a in observed if (fit := a.cohort.fit_if_any())}
        _require_two(len(fits), "a cohort reconstruction from observed recoveries")
        base = self.assessments[0].stock.section(BasePeriodSettings)
        index = fishery_index(fits, base.years, base.index_minimum_tags)
        _require_two(len(index.ages), "tagged fish throughout the base period")
        if left := [code for code in fits if code not in index.ages]:
            # Again without them, or their fisheries would each be named as thinly sampled.
            index = fishery_index(
                {c: fits[c] for c in index.ages}, base.years, base.index_minimum_tags
            )
            text = f"Too few tags were landed in the base period to include {join(left)}."
            notice = Notice(text, "few base tags", table="fishery_index")
            index = replace(index, notices=(notice, *index.notices))
        if index.recent_means().empty:
            raise Unavailable("no fishery is well sampled both in the base period and after it")
        self.assessments[0].stock.heed(index.notices)
        return index

    @property
    def recent_index(self) -> pd.DataFrame:
        """The fishery index's recent means, with their years as `span`."""
        means = need(self.fishery_index, "a fishery index").recent_means()
        return with_span(means, "first_year", "last_year").assign(fell=means["index"] < 1)

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        series = [y.tidy.assign(quantity=name) for name, y in self._series() if not y.table.empty]
        if series:
            files["compared_series"] = pd.concat(series)[["quantity", "stock", "year", "value"]]
        for name, rates in (("maturation", self.maturation), ("survival", self.survival)):
            if rates:
                files[f"compared_{name}"] = rates.means
        for name, result in (
            ("compared_distribution", self.distribution),
            ("compared_pairs", self.pairs),
            ("correlations", self.correlations),
            ("combined_fishery_index", self.fishery_index),
        ):
            if result:
                files[name] = result.table
        return files

    def _periods(self) -> list[tuple[int, int]]:
        """The first stock's periods, and then the others' for any years after those."""
        periods: list[tuple[int, int]] = []
        for a in self.assessments:
            reached = max((last for _, last in periods), default=0)
            own = a.cohort.settings.periods
            periods += [(max(first, reached + 1), last) for first, last in own if last > reached]
        return periods

    def _series(self) -> Iterator[tuple[str, Yearly]]:
        if self.escapement:
            yield "escapement", self.escapement
        if self.recoveries:
            yield "recoveries in the escapement", self.recoveries.escapement
            yield "recoveries in fisheries", self.recoveries.fisheries
        if self.distribution:
            yield "share in fisheries", self.distribution.exploitation
        if maturation := self.maturation:
            for age in maturation.ages:
                rates = maturation.yearly(age).table
                # Where hardly any or nearly all mature, a correlation would be one of noise.
                varies = rates.mean().between(0.02, 0.98)
                yield f"maturation at age {age}", Yearly(rates.loc[:, varies])
        if self.survival:
            yield "survival", self.survival.yearly()

    def _mean_rates(self, rate: str, what: str) -> MeanRates:
        series, summaries, sources = {}, {}, {}
        for a in self.assessments:
            code, computed = a.stock.code, rate in self._computed[a.stock.code]
            if len(rows := complete_broods(a, rate, computed)):
                series[code] = rows
                sources[code] = COMPUTED if computed else source_of(a.stock, RATE_TABLES[rate])
            elif (table := a.stock.table("mean_rates")) is not None and table[rate].notna().any():
                summaries[code] = table.dropna(subset=rate).rename(columns={rate: "mean"})
                sources[code] = source_of(a.stock, "mean_rates")
        _require_two(len(sources), what)
        window = common_broods(list(series.values()), list(summaries.values()))
        means = summaries | {code: means_by_age(rows, window) for code, rows in series.items()}
        table = pd.concat([means[code].assign(stock=code) for code in sources], ignore_index=True)
        every = pd.concat(list(series.values()) or [NO_RATES], ignore_index=True)
        return MeanRates(table.reindex(columns=_MEAN_COLUMNS), every, sources)


def _require_two(count: int, what: str) -> None:
    if count < 2:
        raise Unavailable(f"fewer than two stocks have {what}")


def _yearly(series: dict[str, pd.Series]) -> Yearly:
    return Yearly(pd.DataFrame(series).dropna(how="all").sort_index())
