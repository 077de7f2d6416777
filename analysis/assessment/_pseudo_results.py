"""What the analyses of pseudo-recoveries give."""

from dataclasses import dataclass

import pandas as pd

from analysis.regression import SIGNIFICANCE
from analysis.tags.pseudo_recoveries import RecoveryModel

USEFUL = 0.1  # leave-one-out R²


@dataclass(frozen=True)
class RecoveryModels:
    """A model for each fishery and age that allows one, and the reason for each that does not."""

    models: dict[tuple[str, int], RecoveryModel]
    table: pd.DataFrame  # one row a model: coefficients, analysis of variance and error
    cross_validation: pd.DataFrame  # fishery, age, year, estimated, predicted (without that year)
    unfitted: dict[tuple[str, str], list[int]]  # ages, by fishery and reason

    @property
    def significant(self) -> int:
        """Models whose analysis of variance is significant at the 5% level."""
        return int((self.table["p_value"] < SIGNIFICANCE).sum())

    @property
    def useful(self) -> dict[str, list[int]]:
        """By fishery, the ages whose models predict at least a tenth of the variation."""
        rows = self.table[self.table["loo_r_squared"] >= USEFUL]
        return {str(name): list(ages) for name, ages in rows.groupby("fishery", sort=False)["age"]}

    @property
    def per_thousand(self) -> pd.DataFrame:
        """The table with its coefficients for 1,000 fish."""
        return self.table.assign(**self.table.filter(regex="^per_") * 1000)


@dataclass(frozen=True)
class Predictions:
    """Pseudo-recoveries from the models. The cohort analysis does not include them."""

    table: pd.DataFrame  # fishery, year, brood_year, age, estimated, lower, upper, extrapolated
    recoveries: pd.DataFrame  # by tag code, in the layout of the recoveries table
    missed: pd.DataFrame  # fishery, year, brood_year, age: tags were out, but cannot be predicted
    held: float  # fish that the stock's recoveries already have in the predicted cells
    level: float

    @property
    def totals(self) -> pd.DataFrame:
        """By fishery: the fish predicted, and their years."""
        return _totals(self.table, ["fishery"])


@dataclass(frozen=True)
class AdoptedPseudoRecoveries:
    """The stock's own pseudo-recoveries, spread to all ages where it asks for that."""

    table: pd.DataFrame  # fishery, year, brood_year, age, included, spread, estimated
    recoveries: pd.DataFrame  # tag_code, brood_year, age, fishery, included, estimated
    copied_from: str = ""

    @property
    def ages(self) -> list[int]:
        return sorted(set(self.table["age"]))

    @property
    def totals(self) -> pd.DataFrame:
        """By whether included, and fishery: the fish, and their years."""
        return _totals(self._fish.eval("year = brood_year + age"), ["included", "fishery"])

    @property
    def spread_broods(self) -> list[int]:
        return sorted(set(self.table.loc[self.table["spread"], "brood_year"]))

    @property
    def _fish(self) -> pd.DataFrame:
        """Included fish are as allocated to codes, which is how the recoveries hold them."""
        return pd.concat([self.recoveries.query("included"), self.table.query("not included")])

    def by_age(self) -> pd.DataFrame:
        """A row a fishery and brood: a column for each age, its tag codes, and a number format."""
        key = ["included", "fishery", "brood_year"]
        wide = self._fish.groupby([*key, "age"])["estimated"].sum().unstack()
        wide = wide.reindex(columns=self.ages)
        formats = (wide % 1 > 0).any(axis=1).map({True: ",.1f", False: ",.0f"})
        codes = self.recoveries.groupby(key)["tag_code"].agg(
            lambda codes: codes.iloc[0] if codes.nunique() == 1 else f"{codes.nunique()} codes"
        )
        return wide.assign(codes=codes, format=formats).reset_index()


@dataclass(frozen=True)
class PseudoRecoveryEffect:
    """Exploitation rates of each brood with its pseudo-recoveries, and without (`_without`)."""

    table: pd.DataFrame

    @property
    def moved(self) -> pd.DataFrame:
        """The broods that have both rates, the largest change first."""
        return self.table.dropna(subset="change").sort_values("change", key=abs, ascending=False)

    @property
    def material(self) -> bool:
        """Whether any rate moves by five points or more."""
        return bool(self.table["change"].abs().max() >= 0.05)


@dataclass(frozen=True)
class FilledSeries:
    """Tagged fish of all ages in the fisheries that have pseudo-recoveries."""

    table: pd.DataFrame  # fishery, year, sampled, pseudo

    @property
    def totals(self) -> pd.DataFrame:
        """By fishery: the pseudo-recoveries, their years, and their share of all its fish."""
        filled = self.table[self.table["pseudo"] > 0].rename(columns={"pseudo": "estimated"})
        rows = _totals(filled, ["fishery"])
        sampled = rows["fishery"].map(self.table.groupby("fishery")["sampled"].sum())
        return rows.assign(share=rows["estimated"] / (rows["estimated"] + sampled))


def _totals(cells: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = cells.groupby(by, sort=False, as_index=False)
    return groups.agg(estimated=("estimated", "sum"), years=("year", tuple))
