"""A source covers only its own years, so rows added since are not credited to it."""

import re

import pandas as pd

from analysis.stocks.schema.settings import Source
from analysis.words import spans

_PUBLISHED = re.compile(r"(?:\(|et al\.,? )((?:19|20)\d\d)[a-z]?(?:[),;]|$)")


def credited(source: Source, rows: pd.DataFrame, known: pd.Series, agency_file: bool) -> Source:
    """The source as it applies to these rows, each of which became `known` in some year.

    An `agency_file` is read as it came. If it runs beyond the source it is another edition, whose
    earlier rows may have been revised, so none of it is credited to the source.
    """
    years = years_of(rows).dropna()
    if source.years:
        outside = beyond = ~years.isin(source.stated_years)
    elif source.origin != "own" and (found := _PUBLISHED.findall(source.citation)):
        # Chinook spawn late in the year, so a report ends with the year before its own.
        after = known[years.index] - max(map(int, found))
        outside, beyond = after >= 0, after > 0
    else:
        return source
    if not outside.any():
        return source
    if outside.all() or (agency_file and beyond.any()):
        origin = "own" if source.origin == "published" else source.origin
        return Source(origin=origin, citation=source.other_years)
    others = source.other_years or "the stock’s own records"
    parts = (
        f"{source.citation} for {spans(years[~outside])}" if source.citation else "",
        f"{others} for {spans(years[outside])}",
    )
    return source.model_copy(update={"citation": "; ".join(filter(None, parts))})


def years_of(rows: pd.DataFrame) -> pd.Series:
    """The return year of each row or, in a table by brood, its brood year."""
    for name in ("year", "brood_year"):
        if name in rows:
            return rows[name]
    return rows["date"].dt.year if "date" in rows else pd.Series(dtype=float)
