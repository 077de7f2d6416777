"""The results of the surveys topic, and the views of them that its chapter shows."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from analysis.escapement.petersen import FEW_RECAPTURES

SEXES = {"male": "males", "female": "females", "jack": "jacks", "all": "adults"}
_RECENT = 3  # years that the text and chart go through


def _marked(column: str, names: pd.Series, flagged: pd.Series) -> dict[str, pd.Series]:
    """Cautions put † on years, so `marked` has ‡. Chapters of the first release explain a †."""
    return {column: names.mask(flagged, names + "†"), "marked": names.mask(flagged, names + "‡")}


@dataclass(frozen=True, eq=False)
class SurveyEstimates:
    """One method's estimates by stratum, by sex and by year.

    A stratum has a name in `group`, and a `reason` if it has no estimate. `totals` (year, estimate,
    se, lower, upper, cv, flagged) count adults, in the years in which every adult stratum has an
    estimate. What is flagged rests on impossible counts.
    """

    strata: pd.DataFrame
    by_sex: pd.DataFrame
    totals: pd.DataFrame

    @property
    def estimated(self) -> pd.DataFrame:
        return self.strata[self.strata["reason"] == ""]

    @property
    def failures(self) -> dict[tuple[int, str], list[str]]:
        """The strata without an estimate, by year and reason."""
        failed = self.strata[self.strata["reason"] != ""]
        return failed.groupby(["year", "reason"])["group"].agg(list).to_dict()

    @property
    def failed_jacks(self) -> pd.DataFrame:
        """The strata of jacks without an estimate. Those of adults draw a caution."""
        return self.strata[(self.strata["reason"] != "") & (self.strata["sex"] == "jack")]

    @property
    def recent(self) -> pd.DataFrame:
        return self.totals.tail(_RECENT)

    @property
    def with_totals(self) -> pd.DataFrame:
        """Each year's estimated strata, then its `total`, under a `label` fit for a table."""
        parts = [
            self.estimated.assign(total=False),
            self.totals.assign(group="all adults", total=True),
        ]
        rows = pd.concat(parts, ignore_index=True).sort_values("year", kind="stable")
        name = rows["group"].str[0].str.upper() + rows["group"].str[1:]
        return rows.assign(**_marked("label", name, rows["flagged"]))


@dataclass(frozen=True, eq=False)
class CarcassEstimates(SurveyEstimates):
    """With each stratum's reconstruction by period."""

    periods: pd.DataFrame

    def years(self, flag: str) -> list[int]:
        """The years in which an adult stratum was `replaced`, `lapsed` or `flagged`."""
        adults = self.estimated[self.estimated["sex"] != "jack"]
        return adults.loc[adults[flag].astype(bool), "year"].unique().tolist()

    @property
    def impossible(self) -> pd.DataFrame:
        return self.strata[self.strata["flagged"]]

    @property
    def dated(self) -> bool:
        """Whether residence is known in days, and not only in periods."""
        return bool(self.strata["residence_days"].notna().any())

    @property
    def stays(self) -> pd.Series:
        """The residence of each adult stratum with sound counts."""
        sound = self.strata[(self.strata["sex"] != "jack") & ~self.strata["flagged"]]
        return sound["residence_days" if self.dated else "residence"].dropna()

    @property
    def entries(self) -> pd.DataFrame:
        """Recent adult entries by year, sex and period, and whether any area's is `negative`."""
        rows = self.periods[self.periods["sex"] != "jack"].dropna(subset="entries")
        rows = rows[rows["year"].isin(rows["year"].unique()[-_RECENT:])]
        rows = rows.assign(sex=rows["sex"].map(SEXES), negative=rows["entries"] < 0)
        groups = rows.groupby(["year", "sex", "period"], as_index=False)
        return groups.agg({"entries": "sum", "negative": "any"})

    @property
    def negative_years(self) -> list[int]:
        return self.entries.loc[self.entries["negative"], "year"].tolist()


@dataclass(frozen=True, eq=False)
class StratifiedEstimates(SurveyEstimates):
    """Strata also have the tags released, available, seen, recovered (corrected) and strays."""

    @property
    def tags(self) -> pd.Series:
        """Over all strata: tags `seen`, the share that `strayed`, and the `corrected` count."""
        seen, strays, recovered = self.estimated[["seen", "strays", "recovered"]].sum()
        return pd.Series({"seen": seen, "strayed": strays / seen, "corrected": recovered})

    @property
    def thin_years(self) -> list[int]:
        return self.estimated.loc[self.estimated["seen"] < FEW_RECAPTURES, "year"].tolist()


@dataclass(frozen=True, eq=False)
class DarrochEstimates(SurveyEstimates):
    """A row of `strata` is one sex, with the `status` of its solution and its `pooled` estimate."""

    def cases(self, status: str) -> list[str]:
        rows = self.estimated[self.estimated["status"] == status]
        return [f"{row.group} in {row.year}" for row in rows.itertuples()]

    @property
    def pooling_changes(self) -> pd.Series:
        """How far each pooled estimate lies from the stratified one, as a share of it."""
        modelled = self.estimated[self.estimated["status"] != "singular"]
        return (modelled["pooled"] / modelled["estimate"] - 1).abs()


@dataclass(frozen=True, eq=False)
class SideBySide:
    """Estimates in the years surveyed: year, method, tagging, estimate, lower, upper, flagged.

    `ratios` (method, lowest, highest) set each other method over the tagging estimates of the same
    year. Here and in `widest`, estimates from impossible counts are left out.
    """

    table: pd.DataFrame
    ratios: pd.DataFrame

    @property
    def labelled(self) -> pd.DataFrame:
        return self.table.assign(**_marked("method", self.table["method"], self.table["flagged"]))

    @property
    def widest(self) -> dict[int, float]:
        """The year in which the estimates differ most, and by what factor, if it reaches two."""
        sound = self.table[~self.table["flagged"] & (self.table["estimate"] > 0)]
        years = sound.groupby("year")["estimate"]
        factor = years.max() / years.min()
        return factor[factor >= 2].nlargest(1).to_dict()
