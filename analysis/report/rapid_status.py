"""The tables of the rapid status chapter."""

import pandas as pd

from analysis.recruitment.rapid_status import RapidStatus
from analysis.words import spans


def worded(rows: pd.DataFrame) -> pd.DataFrame:
    """With status, confidence and reason as they are printed."""
    words = {name: rows[name].replace("", None) for name in ("status", "confidence", "reason")}
    return rows.assign(**{k: v.str[0].str.upper() + v.str[1:] for k, v in words.items()})


def spells(status: RapidStatus) -> pd.DataFrame:
    """The last row of each run of years that one branch of the rule decided, with its `years`."""
    rows = status.table
    branch = rows["reason"].str.replace(r"\d+% (of|in)|(?<=no count for).*", "", regex=True)
    runs = rows.groupby((branch != branch.shift()).cumsum())
    return worded(runs.tail(1).assign(years=runs["year"].agg(spans).to_numpy()))
