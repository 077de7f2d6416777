"""The broods and covariates that one stock's stock-recruit models are fitted to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import logit

from analysis.assessment.topic import need
from analysis.errors import Unavailable
from analysis.stocks.schema.goals import Covariate, RecruitmentSettings
from analysis.stocks.schema.stock_recruit import covariates_in
from analysis.words import name_broods

if TYPE_CHECKING:
    from analysis.assessment import Assessment

_TRANSFORMS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "none": np.positive,
    "log": np.log,
    "log1p": np.log1p,
    "logit": logit,
}


@dataclass(frozen=True)
class Broods:
    """Complete broods, and the rows of each named set (the default first)."""

    table: pd.DataFrame
    sets: dict[str, pd.DataFrame]
    covariates: dict[str, Covariate]
    computed: bool  # from the brood table, for want of a stock_recruit table
    unusable: list[int]  # broods whose spawners or recruits are unknown or zero
    model_labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def default_name(self) -> str:
        return next(iter(self.sets))

    @property
    def default(self) -> pd.DataFrame:
        return self.sets[self.default_name]

    @property
    def left_out(self) -> list[int]:
        """Complete broods outside the default set."""
        return self.table["brood_year"].drop(self.default.index).tolist()

    def label(self, model: str) -> str:
        """What goes before "model" in a sentence."""
        name = model.removeprefix("ricker_")
        given = self.covariates[name].label if name in self.covariates else ""
        return self.model_labels.get(model) or given or name.replace("_", " ")

    def for_model(self, model: str, rows: pd.DataFrame) -> pd.DataFrame:
        """Some broods as a model takes them: any covariate transformed and standardised."""
        data = rows[["brood_year", "spawners", "recruits"]].reset_index(drop=True)
        if (name := model.removeprefix("ricker_")) not in self.covariates:
            return data
        with np.errstate(all="ignore"):
            raw = rows.reindex(columns=[name])[name].reset_index(drop=True).astype(float)
            x = _TRANSFORMS[self.covariates[name].transform](raw)
        if not np.isfinite(x).all():
            lacking = data["brood_year"][~np.isfinite(x)]
            raise Unavailable(f"the covariate has no usable value for {name_broods(lacking)}")
        return data.assign(covariate=(x - x.mean()) / (x.std() if x.nunique() > 1 else 1))


def choose_broods(assessment: Assessment, model_labels: Mapping[str, str]) -> Broods:
    """The complete broods of stock_recruit or, without that table, of the brood table."""
    stock = assessment.stock
    settings = stock.section(RecruitmentSettings)
    computed = "stock_recruit" not in stock.files
    rows = _from_production(assessment) if computed else stock.require("stock_recruit")
    usable = (rows["spawners"] > 0) & (rows["recruits"] > 0)
    if not usable.any():
        raise Unavailable(f"no brood has both spawners and recruits by {stock.year}")
    table = rows[usable].sort_values("brood_year", ignore_index=True)
    chosen = settings.brood_sets(table["brood_year"])
    sets = {name: table[rows] for name, rows in chosen.items()}
    unusable = rows["brood_year"][~usable].tolist()
    return Broods(table, sets, covariates_in(table, stock), computed, unusable, model_labels)


def _from_production(assessment: Assessment) -> pd.DataFrame:
    own = need(assessment.production.brood_table, "a stock_recruit table or a brood table")
    table = own.by_brood[["brood_year", "spawners", "recruits"]]
    rates = assessment.cohort.brood_rates
    if rates and rates.has("survival"):
        table = table.merge(rates.table[["brood_year", "survival"]], how="left")
    return table
