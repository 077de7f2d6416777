"""The broods and covariates that one stock's stock-recruit models are fitted to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import logit

from analysis import cautions
from analysis.assessment._brood_doubts import (
    doubt_broods,
    doubt_covariate,
    doubt_holes,
    incomplete_broods,
)
from analysis.assessment.topic import need
from analysis.cautions import Caution
from analysis.errors import Unavailable
from analysis.stocks.schema.goals import Covariate, RecruitmentSettings
from analysis.stocks.schema.stock_recruit import covariates_in
from analysis.stocks.stock import Stock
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
    unusable: list[int]  # broods whose spawners or recruits are unknown, zero or not final
    model_labels: Mapping[str, str] = field(default_factory=dict)
    # By covariate, or under "" for spawners and recruits. Each goes only to the fits it touches.
    doubts: Mapping[str, set[Caution]] = field(default_factory=dict)
    copied_from: str = ""  # the report in which the spawners and recruits were printed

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

    @property
    def per_spawner(self) -> pd.Series:
        """Recruits per spawner, by brood."""
        rows = self.table.set_index("brood_year")
        return rows["recruits"] / rows["spawners"]

    def label(self, model: str) -> str:
        """What goes before "model" in a sentence."""
        name = model.removeprefix("ricker_")
        given = self.covariates[name].label if name in self.covariates else ""
        return self.model_labels.get(model) or given or name.replace("_", " ")

    def heed(self, column: str, rows: pd.DataFrame) -> None:
        """Raise the cautions on these broods and this further column in the analysis in hand."""
        found = self.doubts.get("", set()) | self.doubts.get(column, set())
        cautions.record(c for c in found if c.touches(broods=rows["brood_year"]))

    def for_model(self, model: str, rows: pd.DataFrame) -> pd.DataFrame:
        """Some broods as a model takes them: any covariate transformed and standardised."""
        data = rows[["brood_year", "spawners", "recruits"]].reset_index(drop=True)
        name = model.removeprefix("ricker_")
        self.heed("survival" if name == "smolt" else name, rows)
        if name not in self.covariates:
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
    unfinished = usable & False if computed else incomplete_broods(stock, rows)
    usable &= ~unfinished
    if not usable.any():
        raise Unavailable(f"no brood has both spawners and recruits by {stock.year}")
    table = rows[usable].sort_values("brood_year", ignore_index=True)
    covariates = covariates_in(rows, stock)
    if not computed:
        doubt_holes(stock, rows)
    table, doubts = _screened(
        stock, table, covariates, "production" if computed else "stock_recruit"
    )
    chosen = settings.brood_sets(table["brood_year"])
    sets = {name: table[rows] for name, rows in chosen.items()}
    unusable = rows["brood_year"][~usable].tolist()
    copied = "" if computed else stock.published("stock_recruit")
    broods = Broods(table, sets, covariates, computed, unusable, model_labels, doubts, copied)
    broods.heed("", broods.default)
    return broods


def _screened(
    stock: Stock, table: pd.DataFrame, covariates: Iterable[str], source: str
) -> tuple[pd.DataFrame, dict[str, set[Caution]]]:
    """The table without any withheld covariate, and the doubts as `Broods` keeps them."""
    doubts = {}
    for name in table.columns.intersection([*covariates, "survival"]):
        with cautions.apart() as found:
            withheld = doubt_covariate(stock, source, table, name)
        table = table.assign(**{name: table[name].mask(table["brood_year"].isin(withheld))})
        doubts[name] = found.own
    with cautions.apart() as found:
        doubt_broods(stock, source, table)
    return table, doubts | {"": found.own}


def _from_production(assessment: Assessment) -> pd.DataFrame:
    own = need(assessment.production.brood_table, "a stock_recruit table or a brood table")
    table = own.by_brood[["brood_year", "spawners", "recruits"]]
    rates = assessment.cohort.brood_rates
    if rates and rates.has("survival"):
        table = table.merge(rates.table[["brood_year", "survival"]], how="left")
    return table
