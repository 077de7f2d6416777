"""Escapement from carcass tagging and from stratified live tagging."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from analysis.assessment import _tagging_doubts as doubts
from analysis.assessment._survey_results import (
    SEXES,
    CarcassEstimates,
    DarrochEstimates,
    SideBySide,
    StratifiedEstimates,
)
from analysis.assessment.topic import Topic, analysis
from analysis.errors import Unavailable
from analysis.escapement.carcasses import (
    CarcassCounts,
    carcass_jolly_seber,
    carcass_strata,
    monte_carlo,
)
from analysis.escapement.histories import Group
from analysis.escapement.petersen import sum_groups, with_limits, yearly_totals
from analysis.escapement.stratified import stratified_darroch, stratified_petersen
from analysis.escapement.studies import carcass_studies
from analysis.stocks.schema.calibration import CalibrationSettings

METHODS = {
    "jolly_seber": "Carcass Jolly-Seber",
    "stratified_petersen": "Stratified Petersen",
    "darroch": "Darroch",
}


class SurveysTopic(Topic):
    @analysis("Carcass Jolly-Seber estimates")
    def jolly_seber(self) -> CarcassEstimates:
        tables = self.stock.require("carcass_surveys"), self.stock.require("carcass_recoveries")
        rows, periods = [], []
        adults: dict[int, np.ndarray] = {}
        first_rows, by_year = [], dict[int, dict[Group, CarcassCounts]]()
        for (year, area, sex), first, counts in carcass_strata(*tables):
            first_rows.append(first)
            if sex != "jack":
                by_year.setdefault(year, {})[Group(sex, area or "all")] = counts
            key = {"year": year, "area": area, "sex": sex}
            row = key | {
                "replaced": counts.replaced,
                "examined": counts.examined.sum(),
                "tagged": counts.tagged.sum(),
                "recaptured": counts.recovered.sum(),
                "problems": "; ".join(counts.problems),
            }
            try:
                fit = carcass_jolly_seber(counts)
            except Unavailable as error:
                rows.append(row | {"reason": str(error)})
                continue
            draws = monte_carlo(fit, self.assessment.rng(f"carcasses {year} {area} {sex}"))
            if sex != "jack":
                adults[year] = adults.get(year, 0) + draws
            details = {
                name: getattr(fit, name) for name in ("residence", "residence_days", "lapsed")
            }
            rows.append(row | {"estimate": fit.escapement} | _spread(draws) | details)
            periods.append(pd.DataFrame(key, index=fit.periods.index).join(fit.periods))
        strata, by_sex, totals = _summarise(pd.DataFrame(rows), "area")
        for column in ("lower", "upper"):
            totals[column] = [_spread(adults[year])[column] for year in totals["year"]]
        self._doubt_carcasses(strata.assign(row=first_rows), by_year)
        return CarcassEstimates(strata, by_sex, totals, pd.concat(periods, ignore_index=True))

    @analysis("Stratified Petersen estimates")
    def stratified_petersen(self) -> StratifiedEstimates:
        subtract_one = self.stock.section(CalibrationSettings).subtract_one
        parts = []
        for key, strata, movements in self._experiments():
            try:
                table = stratified_petersen(strata, movements, subtract_one=subtract_one)
                table["reason"] = np.where(table["seen"] == 0, "no tag was recovered", "")
            except Unavailable as error:
                table = strata[["examined"]].assign(reason=str(error))
            parts.append(pd.DataFrame(key, index=table.index).join(table).reset_index())
        table = pd.concat(parts, ignore_index=True)
        first = ["year", "sex", "stratum"]
        table = table[[*first, *table.columns.drop(first)]]
        result = StratifiedEstimates(*_summarise(table, "stratum"))
        method = "stratified Petersen"
        doubts.doubt_failures(self.stock, "tagging_strata", result.strata, method)
        doubts.doubt_recaptures(self.stock, "tag_movements", result.estimated, "seen", method)
        return result

    @analysis("Darroch estimates")
    def darroch(self) -> DarrochEstimates:
        rows, seen = [], []
        for key, strata, movements in self._experiments():
            seen.append(movements.to_numpy().sum())
            try:
                fit = stratified_darroch(strata, movements)
            except Unavailable as error:
                rows.append(key | {"reason": str(error)})
                continue
            pooled = {"pooled": fit.pooled.estimate, "pooled_se": fit.pooled.se}
            rows.append(
                key | {"status": fit.status, "estimate": fit.estimate, "se": fit.se} | pooled
            )
        strata, by_sex, totals = _summarise(pd.DataFrame(rows))
        self._doubt_darroch(strata.assign(seen=seen))
        return DarrochEstimates(with_limits(strata), by_sex, totals)

    @analysis("Other estimates beside the tagging estimates")
    def side_by_side(self) -> SideBySide:
        others = self.stock.require("other_estimates")
        found = [(label, getattr(self, name)) for name, label in METHODS.items()]
        totals = [result.totals.assign(method=label) for label, result in found if result]
        if not totals:
            raise Unavailable("needs carcass or stratified tagging estimates")
        tagging = pd.concat(totals)
        others = with_limits(others[others["year"].isin(tagging["year"])])
        if others.empty:
            raise Unavailable("other_estimates has none of the years with a tagging estimate")
        clash = others["method"].isin(tagging["method"])
        others["method"] = others["method"].mask(clash, others["method"] + " (reported)")
        table = pd.concat(
            [tagging.assign(tagging=True), others.assign(tagging=False, flagged=False)]
        )
        columns = ["year", "method", "tagging", "estimate", "lower", "upper", "flagged"]
        pairs = others.merge(tagging[~tagging["flagged"]], on="year", suffixes=("", "_tagging"))
        groups = (pairs["estimate"] / pairs["estimate_tagging"]).groupby(pairs["method"])
        ratios = groups.agg(lowest="min", highest="max").reset_index()
        table = table[columns].sort_values("year", kind="stable", ignore_index=True)
        return SideBySide(table, ratios)

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        for name in METHODS:
            if result := getattr(self, name):
                files |= {
                    name: result.strata.drop(columns="group"),
                    f"{name}_totals": result.totals,
                }
        if self.jolly_seber:
            files["jolly_seber_periods"] = self.jolly_seber.periods
        return files

    def _doubt_carcasses(
        self, strata: pd.DataFrame, adults: dict[int, dict[Group, CarcassCounts]]
    ) -> None:
        stock, table = self.stock, "carcass_surveys"
        flagged = strata[strata["flagged"]]
        for _, rows in flagged.groupby(flagged["sex"] == "jack"):
            example = rows["problems"].iloc[0].split(";")[0]
            message = (
                f"some counts cannot be true, such as {example}. They are those of {{strata}}. The "
                "Jolly-Seber estimates use them as they stand, and are never adopted. Check them "
                "against the field sheets."
            )
            doubts.doubt_strata(stock, table, rows, "impossible counts", message)
        doubts.doubt_failures(stock, table, strata, "Jolly-Seber")
        estimated = strata[strata["reason"] == ""]
        doubts.doubt_recaptures(stock, table, estimated, "recaptured", "Jolly-Seber")
        message = (
            "tagging lapsed in mid-season, or no tag came through from one survey to the next, for "
            "{strata}. That makes the Jolly-Seber estimate low: treat it as a minimum."
        )
        lapsed = estimated[estimated["lapsed"].astype(bool)]
        doubts.doubt_strata(stock, table, lapsed, "tagging lapsed", message)
        studies = []
        for year, counts in adults.items():
            with suppress(Unavailable):  # the test needs histories, which not all surveys give
                studies += carcass_studies(year, counts)
        doubts.doubt_fit(stock, studies)

    def _doubt_darroch(self, strata: pd.DataFrame) -> None:
        stock, table = self.stock, "tag_movements"
        doubts.doubt_failures(stock, table, strata, "Darroch")
        doubts.doubt_recaptures(stock, table, strata[strata["reason"] == ""], "seen", "Darroch")
        message = (
            "the recoveries of {strata} imply an impossible capture probability. The Darroch "
            "estimate is the most likely one with possible values, and its standard error is "
            "approximate. Join strata with tagging_pool and recovery_pool."
        )
        constrained = strata[strata["status"] == "constrained"]
        doubts.doubt_strata(stock, table, constrained, "inadmissible solution", message)

    def _experiments(self) -> Iterator[tuple[dict[str, object], pd.DataFrame, pd.DataFrame]]:
        """Each year and sex: its strata, and its tags by stratum of tagging and recovery."""
        strata, moves = self.stock.require("tagging_strata"), self.stock.require("tag_movements")
        by_year = strata.sort_values("year", kind="stable")
        for (year, sex), rows in by_year.groupby(["year", "sex"], sort=False):
            rows = rows.set_index("stratum")
            own = moves[(moves["year"] == year) & (moves["sex"] == sex)]
            matrix = own.pivot(index="tagged_in", columns="recovered_in", values="recovered")
            matrix = matrix.reindex(index=rows.index, columns=rows.index).astype(float).fillna(0)
            yield {"year": year, "sex": sex}, rows, matrix


def _spread(draws: np.ndarray) -> dict[str, float]:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return {"se": float(draws.std(ddof=1)), "lower": float(lower), "upper": float(upper)}


def _summarise(strata: pd.DataFrame, part: str = "") -> tuple[pd.DataFrame, ...]:
    """The fields of `SurveyEstimates`. `part` is the column that divides a sex into strata."""
    strata["reason"] = strata["reason"].fillna("") if "reason" in strata else ""
    if "estimate" not in strata or strata["estimate"].isna().all():
        raise Unavailable("; ".join(strata["reason"].unique()))
    strata["flagged"] = strata.get("problems", "") != ""
    strata["group"] = (strata.get(part, "") + " " + strata["sex"].map(SEXES)).str.strip()
    adults = strata[strata["sex"] != "jack"]
    totals = yearly_totals(adults)
    totals["flagged"] = totals["year"].isin(adults.loc[adults["flagged"], "year"])
    by_sex = sum_groups(strata, ["year", "sex"]).dropna(subset="estimate", ignore_index=True)
    return strata, by_sex, totals
