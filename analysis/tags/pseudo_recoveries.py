"""Tag recoveries modelled for years in which a fishery or the escapement was not sampled."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from analysis.errors import InputError, Unavailable
from analysis.guards import cell_faults, interval_level, one_of, refuse
from analysis.regression import LinearFit, least_squares
from analysis.tags.hatchery import round_half_up

_CELL = ["brood_year", "age", "fishery"]
_FEWEST_YEARS = 8
_PREDICTORS = ["tagged", "abundance"]


@dataclass(frozen=True)
class RecoveryModel:
    """Recoveries at one age as a sum of multiples of fish tagged and of catch or escapement."""

    fit: LinearFit
    data: pd.DataFrame

    def predict(self, cells: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
        """Estimated, lower and upper for rows of tagged and abundance, and whether extrapolated.

        No value is negative, and there is none without a release or without a catch.
        """
        interval_level(level)
        refuse("cells", cell_faults(cells, [], _PREDICTORS))
        fish = self.fit.predict(cells, level).rename(columns={"estimate": "estimated"})
        fish = fish[["estimated", "lower", "upper"]].clip(lower=0)
        fish[(cells[_PREDICTORS] == 0).any(axis=1)] = 0.0
        x, fitted = cells[_PREDICTORS], self.data[_PREDICTORS]
        return fish.assign(extrapolated=((x < fitted.min()) | (x > fitted.max())).any(axis=1))


def fit_recoveries(data: pd.DataFrame) -> RecoveryModel:
    """Regress one age's recoveries on fish tagged and on abundance, with no intercept.

    Args:
        data: A row for each sampled year, with the columns estimated (recoveries), tagged (the
            brood's release) and abundance (catch or escapement), all in fish. Rows in which either
            of the last two is zero or unknown are left out, and eight must remain.

    Returns:
        The `fit`, and `predict` for the years that were not sampled.

    Source: Vélez-Espino et al. (2011), equation 8 for catch and equation 17 for escapement.

    >>> years = pd.DataFrame({"tagged": [50_000, 80_000] * 4, "abundance": range(1000, 9000, 1000)})
    >>> years["estimated"] = years["tagged"] / 1000 + years["abundance"] / 50
    >>> unsampled = pd.DataFrame({"tagged": [60_000], "abundance": 2500})
    >>> fit_recoveries(years).predict(unsampled)["estimated"].round().tolist()
    [110.0]
    """
    refuse("data", cell_faults(data, [], ["estimated"], _PREDICTORS))
    refuse("data", cell_faults(data[:0], [], _PREDICTORS))
    if (data["estimated"] > data["tagged"].where(data["tagged"] > 0)).any():
        raise Unavailable("more tags were recovered than released")
    data = data[(data[_PREDICTORS] > 0).all(axis=1)]
    if len(data) < _FEWEST_YEARS:
        raise Unavailable(f"fewer than {_FEWEST_YEARS} sampled years have a release of known size")
    if data["estimated"].nunique() == 1:
        raise Unavailable("the recoveries are the same in every year")
    return RecoveryModel(least_squares(data[_PREDICTORS], data["estimated"], intercept=False), data)


def spread_by_age(cells: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    """Extend each brood's recoveries at one age to every age, in the ratio of the age `shares`.

    Vélez-Espino et al. (2011), Table 8. Any limits are scaled alike.
    """
    if (shares < 0).any():
        raise InputError("An age's share cannot be negative.")
    base = cells["age"].map(shares)
    if not (base > 0).all():
        raise Unavailable("the age from which recoveries are spread has no share of them")
    ages = shares.rename_axis("age").rename("share").reset_index()
    spread = cells.drop(columns="age").assign(base=base).merge(ages, how="cross")
    for column in spread.columns.intersection(["estimated", "lower", "upper"]):
        spread[column] *= spread["share"] / spread["base"]
    return spread[cells.columns]


def allocate_to_codes(
    cells: pd.DataFrame,
    releases: pd.DataFrame,
    rule: Literal["tagged", "first_code"] = "tagged",
    *,
    whole_fish: bool = False,
) -> pd.DataFrame:
    """Recoveries by brood, age and fishery as rows by tag code, in the layout of `recoveries`.

    A cohort analysis adds up each brood's codes, so the rule does not change its results.
    `first_code` with `whole_fish` gives Table 5 of Vélez-Espino et al. (2011). A brood whose
    codes cannot be weighed, for want of numbers tagged, also goes to its first code.
    """
    one_of("rule", rule, ("tagged", "first_code"))
    refuse("cells", cell_faults(cells, [], ["brood_year", "estimated"]))
    if lacking := set(cells.loc[cells["estimated"] > 0, "brood_year"]) - set(
        releases["brood_year"]
    ):
        raise Unavailable(f"brood {min(lacking)} has pseudo-recoveries but no selected tag code")
    codes = releases.sort_values("tag_code")
    broods = codes.groupby("brood_year")["tagged"]
    share = (broods.cumcount() == 0).astype(float)
    if rule == "tagged":
        share = (codes["tagged"] / broods.transform("sum", skipna=False)).fillna(share)
    shares = codes[["tag_code", "brood_year"]].assign(share=share)
    table = cells[[*_CELL, "estimated"]].merge(shares)
    fish = table["estimated"] * table["share"]
    table["estimated"] = round_half_up(fish) if whole_fish else fish
    table = table.loc[table["estimated"] > 0, ["tag_code", *_CELL, "estimated"]]
    return table.sort_values(["fishery", "brood_year", "tag_code", "age"], ignore_index=True)


def take_out(recoveries: pd.DataFrame, pseudo: pd.DataFrame) -> pd.DataFrame:
    """Recoveries less the pseudo-recoveries among them, and less their incidental mortality."""
    modelled = pseudo.groupby(_CELL)["estimated"].sum().rename("modelled")
    removed = recoveries.join(modelled, on=_CELL)["modelled"]
    held = recoveries.groupby(_CELL)["estimated"].transform("sum")
    kept = (1 - removed / held).clip(lower=0).fillna(1.0)
    scaled = recoveries.columns.intersection(["estimated", "incidental"])
    return recoveries.assign(**{column: recoveries[column] * kept for column in scaled})
