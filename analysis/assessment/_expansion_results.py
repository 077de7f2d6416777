"""What the analyses of freshwater tags give."""

from dataclasses import dataclass

import pandas as pd

from analysis.tags.clips import ClipEstimates
from analysis.tags.expansions import Expansion


@dataclass(frozen=True)
class TagCodes:
    """Releases by type and site. `tagged` adds up the `counted` codes, whose numbers are known."""

    table: pd.DataFrame  # release_type, site, selected, first/last_brood, codes, counted, tagged
    gaps: tuple[int, ...]  # broods with no selected code, between the first and the last

    @property
    def kept(self) -> int:
        return int(self.table.loc[self.table["selected"], "codes"].sum())

    @property
    def left_out(self) -> int:
        return int(self.table["codes"].sum()) - self.kept

    @property
    def counted(self) -> int:
        return int(self.table["counted"].sum())


@dataclass(frozen=True)
class TagRates:
    """Tags read for each fish in a stratum, before any expansion."""

    table: pd.DataFrame  # year, stratum, kind, total, decoded, rate
    by_stratum: pd.DataFrame  # stratum, kind, years, total, decoded, rate


@dataclass(frozen=True)
class SampleExpansion(Expansion):
    """An expansion, with its tags summed and its fractions averaged over years."""

    by_stratum: pd.DataFrame

    @property
    def totals(self) -> pd.Series:
        return self.by_stratum[["observed", "adjusted", "estimated"]].sum()

    @property
    def failed(self) -> pd.DataFrame:
        """Strata whose tags could not be expanded."""
        return self.strata.query("estimated.isna() and observed != 0 and total > 0")

    @property
    def unseen(self) -> pd.DataFrame:
        """Catches from which no tag was read."""
        return self.strata.query("kind == 'fishery' and observed == 0 and total > 0")


@dataclass(frozen=True)
class ClipContribution(ClipEstimates):
    """Clip estimates whose `by_year` adds hatchery, its limits, and hatchery_rounded."""

    by_code: pd.DataFrame  # year, tag_code, observed, estimated, hatchery, hatchery_rounded
    disagreeing: tuple[int, ...]  # years in which two samples' limits do not overlap
    show_rounded: bool

    @property
    def recent(self) -> pd.DataFrame:
        """As many years as a table shows."""
        return self.by_year.tail(10)


@dataclass(frozen=True)
class Hatchery:
    """Hatchery fish in the escapement. A year that is absent is unknown, not zero."""

    by_age: pd.DataFrame  # year, brood_year, age, hatchery
    by_year: pd.DataFrame  # year, escapement, tagged, hatchery, phos, pnob, pni
    unknown: tuple[int, ...]  # years with tags that lack a count, an expansion or a release size
    set_aside: int  # tags read in the years given, but left unexpanded
    partial: tuple[int, ...]  # years that cover only the strata examined

    @property
    def shares(self) -> pd.DataFrame:
        """The years with a pHOS."""
        return self.by_year.dropna(subset="phos")

    @property
    def is_series(self) -> bool:
        """Whether enough years have a pHOS for a mean and a chart."""
        return len(self.shares) > 2

    @property
    def peak(self) -> pd.Series:
        return self.shares.sort_values("phos", kind="stable").iloc[-1]

    @property
    def influence(self) -> pd.DataFrame:
        """The years with a PNI."""
        return self.by_year.dropna(subset="pni")


@dataclass(frozen=True)
class FreshwaterRecoveries:
    """Estimated tags of the selected codes in terminal fisheries and the escapement."""

    # brood_year, year, age, fishery, kind, estimated (NaN if not expanded), and sampled: whether
    # the tags of that year stand for its whole escapement.
    table: pd.DataFrame
    last_complete_brood: int

    def totals(self, *by: str) -> pd.DataFrame:
        """Sums over all but the named columns."""
        known = self.table.dropna(subset="estimated")
        return known.groupby(list(by), as_index=False)[["estimated"]].sum()

    def largest(self, by: str) -> pd.Series:
        """The brood, year, age or kind with the most tags: its estimated number and share."""
        totals = self.totals(by).eval("share = estimated / estimated.sum()")
        return totals.sort_values("estimated", kind="stable").iloc[-1]

    @property
    def total(self) -> float:
        return float(self.table["estimated"].sum())

    @property
    def caught(self) -> float:
        return float(self.table.loc[self.table["kind"] == "fishery", "estimated"].sum())

    @property
    def unexpanded_years(self) -> list[int]:
        return sorted(set(self.table.loc[self.table["estimated"].isna(), "year"]))


@dataclass(frozen=True)
class BroodRecoveries:
    """Estimated tags of the selected codes by brood."""

    table: pd.DataFrame  # brood_year, escapement, fisheries, complete

    @property
    def complete(self) -> pd.DataFrame:
        return self.table[self.table["complete"]]


@dataclass(frozen=True)
class NominalRates:
    """Plain ratios of tagged fish, by brood and type of release."""

    # brood_year, release_type, tagged, catch, escapement, survival, exploitation_rate,
    # return_rate, complete
    table: pd.DataFrame

    @property
    def by_type(self) -> pd.DataFrame:
        """Means over the complete broods."""
        rates = ("survival", "exploitation_rate", "return_rate")
        rows = self.table[self.table["complete"]].replace({"release_type": {"": "not given"}})
        return rows.groupby("release_type", as_index=False).agg(
            first_brood=("brood_year", "min"),
            last_brood=("brood_year", "max"),
            broods=("brood_year", "size"),
            **{rate: (rate, "mean") for rate in rates},
        )
