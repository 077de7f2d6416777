"""Charts of freshwater tag recoveries."""

from typing import Any

import pandas as pd

from analysis.assessment._expansion_results import FreshwaterRecoveries, Hatchery
from analysis.assessment._releases_compared import Killed
from analysis.report.charts.general import bars, series


def by_stratum(rows: pd.DataFrame, share: str, title: str) -> Any:
    """A percentage by return year, with a line for each stratum."""
    return series(rows, "year", share, "Return year", title, by="stratum", percent=True)


def hatchery_share(hatchery: Hatchery, killed: Killed | None) -> Any:
    lines = [hatchery.shares.assign(of="Of the escapement")]
    if killed and len(killed.shares):
        lines.append(killed.shares.assign(of="Of the spawners (pHOS)"))
    style: dict[str, Any] = {"by": "of" if lines[1:] else None, "percent": True, "height": 160}
    return series(pd.concat(lines), "year", "phos", "Return year", "Hatchery share", **style)


def recoveries_by_brood(tags: FreshwaterRecoveries) -> Any:
    """Stacked by place, or by kind of place if there are many; incomplete broods are pale."""
    places = tags.table["fishery"].nunique()
    by = "fishery" if places <= 5 else "kind"
    rows = tags.totals(by, "brood_year").eval(f"pale = brood_year > {tags.last_complete_brood}")
    rows = rows.replace({"kind": {"fishery": "Fisheries", "escapement": "Escapement"}})
    return bars(
        rows,
        "brood_year",
        "estimated",
        "Brood year",
        "Estimated tagged fish",
        by=by if places > 1 else None,
        hollow="pale",
        height=170,
    )


def recoveries_by_year(tags: FreshwaterRecoveries) -> Any:
    rows = tags.totals("age", "year").assign(age=lambda t: "Age " + t["age"].astype(str))
    return bars(rows, "year", "estimated", "Return year", "Estimated tagged fish", by="age")
