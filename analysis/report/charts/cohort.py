"""Charts of the cohort, uncertainty and base-period chapters."""

from typing import Any

import pandas as pd

from analysis.cohort.distribution import REMAINDER, Distribution
from analysis.cohort.fishery_index import FisheryIndex
from analysis.cohort.rates import Rates
from analysis.cohort.sensitivity import Retrospective
from analysis.report.charts.general import bars, series

SCOPES = {"exploitation_rate": "All fisheries", "ocean_exploitation_rate": "Ocean fisheries"}
_HEIGHT = 170
_MOST_GROUPS = 9
_MOST_PANELS = 4


def _by_brood(rows: pd.DataFrame, title: str, **options: Any) -> Any:
    """The column `rate`, with any limits, and open points for incomplete broods."""
    if "rate_lower" in rows:
        options |= {"lower": "rate_lower", "upper": "rate_upper"}
    rows = rows.dropna(subset="rate").assign(incomplete=lambda kept: ~kept["complete"])
    options |= {"hollow": "incomplete", "percent": True, "height": _HEIGHT}
    return series(rows, "brood_year", "rate", "Brood year", title, **options)


def _as_rate(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return rows.rename(columns={quantity + end: "rate" + end for end in ("", "_lower", "_upper")})


def survival(broods: Rates, first_age: int) -> Any:
    return _by_brood(_as_rate(broods.shown, "survival"), f"Survival to age {first_age}")


def maturation(ages: Rates) -> Any:
    rows = _as_rate(ages.shown, "maturation_rate").sort_values("age", kind="stable")
    return _by_brood(rows.assign(by=rows["age"].map("Age {}".format)), "Maturation rate", by="by")


def exploitation(broods: Rates) -> Any:
    lines = [_as_rate(broods.shown, name).assign(by=scope) for name, scope in SCOPES.items()]
    return _by_brood(pd.concat(lines, ignore_index=True), "Exploitation rate", by="by")


def distribution(fates: Distribution, measure: str) -> Any:
    """The shares of the largest fisheries, stacked from the largest up."""
    shares = fates.largest(_MOST_GROUPS).fishing_shares(measure)
    shares = shares[sorted(shares, key=lambda group: (group == REMAINDER, -shares[group].sum()))]
    rows = shares.stack().reset_index(name="share")
    title = "Share of the year’s total"
    return bars(rows, "year", "share", "Year", title, by="group", percent=True, height=_HEIGHT)


def retrospective(revisions: Retrospective) -> Any:
    names = {"survival": "Survival", "exploitation_rate": "Exploitation"}
    rows = revisions.table.sort_values(["age", "brood_year"]).rename(columns=names)
    rows = rows.melt(["brood_year", "age", "complete"], list(names.values()), "panel", "rate")
    rows["by"] = rows["age"].map("To age {}".format)
    if revisions.table["survival"].isna().all():
        return _by_brood(rows, "Exploitation rate", by="by")
    return _by_brood(rows, "Survival or exploitation rate", by="by", panel="panel", free_y=True)


def fishery_indices(indices: FisheryIndex) -> Any:
    rows = indices.well_sampled
    rows = rows[rows["fishery"].isin(indices.largest(_MOST_PANELS))]
    return series(
        rows.assign(partial=~rows["complete"]),
        "year",
        "index",
        "Catch year",
        "Index",
        panel="fishery",
        hollow="partial",
        rules={"": 1},
        free_y=True,
        height=150,
    )
