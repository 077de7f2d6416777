"""Recoveries that are listed more than once, as when two downloads overlap."""

import re

import pandas as pd

from analysis.errors import InputError
from analysis.stocks.importers.records import convert, problem_at, texts

COLUMNS = ("reporting_agency", "recovery_id", "recovery_date", "submission_date")
# Ids that a spreadsheet took for dates or long numbers no longer tell fish apart.
_DAMAGED_ID = re.compile(
    r"$|[a-z]{3}-\d+$|\d+-[a-z]{3}\b|\d+/\d+/\d+$|\d{4}-\d\d-\d\d|.*e\+\d+$", re.I
)
_KEY = ["agency", "run_year", "id"]
_DETAILS = ["tag_code", "date", "code", "location"]


def repeats(records: pd.DataFrame, fish: pd.DataFrame) -> pd.Series:
    """For each record, whether another one stands for the same fish.

    A recovery's key is its agency, run year and id, and its latest submission counts. `fish` has
    each record's run_year, tag_code, fishery code, location and estimated number.
    """
    several = len(records["file"].cat.categories) > 1  # a workbook has 7.0 where a file had 007
    ids = convert(records["recovery_id"], _bare) if several else records["recovery_id"].cat.codes
    agencies = texts(records["reporting_agency"]).str.upper()
    keys = fish.assign(agency=agencies, id=ids, file=records["file"])
    repeated = pd.Series(False, index=records.index)
    keys = keys[keys.duplicated(_KEY, keep=False)]
    if keys.empty:
        return repeated
    suspects = records.loc[keys.index]
    keys["date"] = convert(suspects["recovery_date"], _digits)
    keys["submitted"] = convert(suspects["submission_date"], _digits)
    damaged = convert(suspects["recovery_id"], lambda id_: bool(_DAMAGED_ID.match(str(id_))), bool)
    keys["fish"] = _same_fish(keys, damaged)
    latest = keys[keys["submitted"] == keys.groupby("fish")["submitted"].transform("max")]
    _refuse_revisions(records, latest[~damaged[latest.index]])
    repeated[keys.index] = True
    repeated[latest.drop_duplicates("fish").index] = False
    return repeated


def _same_fish(keys: pd.DataFrame, damaged: pd.Series) -> pd.Series:
    """A number for each fish. Where an id is not unique to one, the details must agree too."""

    def number(*columns: str) -> pd.Series:
        return keys.groupby(list(columns), observed=True, dropna=False).ngroup()

    key, whole = number(*_KEY), number(*_KEY, *_DETAILS)
    in_one_report = whole.groupby(number(*_KEY, "file", "submitted")).transform("nunique")
    shared = (in_one_report.groupby(key).transform("max") > 1) | (keys["agency"] == "") | damaged
    # Within one file, damaged ids are different fish; the nth of each file is the same fish.
    nth = keys.groupby([whole, "file"], observed=True).cumcount().where(damaged, 0)
    return keys.groupby([key, whole.where(shared, -1), nth]).ngroup()


def _refuse_revisions(records: pd.DataFrame, latest: pd.DataFrame) -> None:
    """Agencies revise their records, and the order of the files must not decide which is used."""
    used = latest[["fish", "tag_code", "code"]].assign(fish_count=latest["estimated"].round(2))
    revised = latest.index[used["fish"].duplicated() & ~used.duplicated()]
    if len(revised):
        cause = (
            "this recovery is listed earlier with another estimated number, tag code or fishery "
            f"({len(revised):,} such in all), and no submission date tells which is newer."
        )
        remedy = "Keep only the latest download of it."
        raise InputError(problem_at(records, revised[0], cause, remedy))


def _bare(cell: object) -> str:
    return (f"{cell:.15g}" if isinstance(cell, float) else str(cell)).strip().lstrip("0")


def _digits(cell: object) -> str:
    """A date as the format writes it, year first, whatever a spreadsheet put between its parts."""
    return re.sub(r"\D", "", _bare(cell))[:8]
