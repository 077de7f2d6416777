"""Types of release side by side, and the clipped fish that were killed for their tags."""

from dataclasses import dataclass

import pandas as pd

from analysis.assessment._expansion_results import ClipContribution, Hatchery
from analysis.cohort.distribution import Distribution
from analysis.errors import Unavailable


@dataclass(frozen=True)
class PublishedShare:
    """A mean hatchery share of the escapement that was not computed here."""

    share: float
    years: list[int]
    copied_from: str


@dataclass(frozen=True)
class RecoveriesByType:
    """brood_year, release_type, fishery, kind and estimated, as the stock gives them."""

    table: pd.DataFrame
    copied_from: str

    @property
    def wide(self) -> dict[str, pd.DataFrame]:
        """For each type, a row a brood and a column a fishery."""
        return {
            str(kind): rows.pivot_table("estimated", "brood_year", "fishery", sort=False)
            .sort_index()
            .reset_index()
            for kind, rows in self.table.groupby("release_type")
        }


@dataclass(frozen=True)
class OtherFates:
    """The distribution of each type of release that the indicator stock leaves out."""

    by_type: dict[str, Distribution]
    copied_from: str

    def beside(self, indicator: Distribution, measure: str) -> list[tuple[str, pd.DataFrame]]:
        """Each type's yearly exploitation (`own`) and the `indicator`'s, in the years of both."""
        if measure != "total":
            return []
        pairs = {
            kind: pd.DataFrame({"own": fates.exploitation(), "indicator": indicator.exploitation()})
            for kind, fates in self.by_type.items()
        }
        return [(kind, rows.dropna()) for kind, rows in pairs.items() if len(rows.dropna())]


@dataclass(frozen=True)
class Killed:
    """By year: clipped fish `killed`, the hatchery `share` with them, and `phos` without.

    `explained` are the years whose samples' clip rates disagree only because of them.
    """

    table: pd.DataFrame
    explained: list[int]

    @property
    def shares(self) -> pd.DataFrame:
        return self.table.dropna(subset="phos")


def killed_for_tags(
    samples: pd.DataFrame, clips: ClipContribution, hatchery: Hatchery | None
) -> Killed:
    """Such fish reached the river, and so are in its escapement, but they did not spawn."""
    killed = samples.groupby(["year", "sample"])["killed"].sum()
    if (killed := killed[killed > 0]).empty:
        raise Unavailable("not needed: no clipped fish is recorded as killed for its tag")
    table = killed.groupby("year").sum().to_frame()
    fish = hatchery.shares.set_index("year") if hatchery else pd.DataFrame()
    fish = fish.reindex(index=table.index, columns=["hatchery", "escapement", "phos"])
    left = fish[["hatchery", "escapement"]].sub(table["killed"], axis=0).where(lambda n: n >= 0)
    table = table.assign(share=fish["phos"], phos=left["hatchery"] / left["escapement"])

    # The clip rate that a sample leaves behind it, for the later ones to find.
    rates = clips.by_sample.set_index(["year", "sample"])[["lower", "upper"]]
    escapement = clips.by_year.set_index("year")["escapement"]
    gone = killed.div(escapement, level="year").reindex(rates.index).fillna(0)
    after = rates.sub(gone, axis=0).div(1 - gone, axis=0).groupby("year")
    agree = after["lower"].max() <= after["upper"].min()
    return Killed(table.reset_index(), [year for year in clips.disagreeing if agree[year]])
