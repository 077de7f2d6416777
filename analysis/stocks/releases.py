"""The fish tagged from each brood, whether they are given by tag code or only as a total."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from analysis.errors import Problem, did_you_mean
from analysis.stocks.schema.base import StockView
from analysis.stocks.schema.settings import TagSettings

_APART = 0.05  # by which a total may differ from its codes, as agencies revise both


def tagged_by_brood(stock: StockView) -> pd.Series:
    """Of the selected releases. One code of unknown size leaves its brood unknown, not smaller."""
    codes = _selected_codes(stock)
    if (totals := stock.table("brood_releases")) is None:
        return codes.groupby("brood_year")["tagged"].sum(skipna=False)
    totals, key = _selected_totals(totals, stock)
    by_code = codes.groupby(key, dropna=False)["tagged"].sum(skipna=False)
    tagged = by_code.combine_first(totals.groupby(key)["tagged"].sum())
    return tagged.groupby("brood_year").sum(skipna=False)


def check_totals(totals: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    """A total must say which releases it covers, and agree with its codes of known size."""
    releases = stock.table("releases")
    for column in ("release_type", "site"):
        known = [] if releases is None else releases[column].dropna().unique()
        names = totals[column].dropna().drop_duplicates()
        for row, name in names[~names.isin(known)].items() if len(known) else ():
            cause, remedy = f"no release is of {name}.", did_you_mean(name, known)
            yield stock.problem("brood_releases", cause, remedy, row, column, notice=True)
        for row in totals.index[totals[column].isna() & totals[column].notna().any()]:
            cause = "it is blank here, but not in other rows."
            yield stock.problem("brood_releases", cause, "Fill it in.", row, column)
    totals, key = _selected_totals(totals, stock)
    codes = _selected_codes(stock).groupby(key)["tagged"].agg(["sum", "count", "size"])
    rows = totals.join(codes, on=key, how="inner") if len(codes) else totals.iloc[:0]
    for row, r in rows.iterrows():
        over = r["sum"] / r["tagged"] - 1
        if over > _APART or (over < -_APART and r["count"] == r["size"]):
            cause = f"its codes in releases add up to {r['sum']:,.0f}, not {r['tagged']:,.0f}."
            remedy = "The total is used only if a code's size is blank. Correct one of them."
            yield stock.problem("brood_releases", cause, remedy, row, "tagged", notice=True)


def _selected_codes(stock: StockView) -> pd.DataFrame:
    if (releases := stock.table("releases")) is None:
        columns = {"brood_year": int, "release_type": object, "site": object, "tagged": float}
        return pd.DataFrame(columns=list(columns)).astype(columns)
    return releases[~releases["tag_code"].isin(stock.section(TagSettings).left_out(releases))]


def _selected_totals(totals: pd.DataFrame, stock: StockView) -> tuple[pd.DataFrame, list[str]]:
    """The rows that the settings select, and the columns by which they match their codes."""
    tags, key = stock.section(TagSettings), ["brood_year"]
    for column, wanted in (("release_type", tags.release_types), ("site", tags.sites)):
        if totals[column].notna().any():
            key.append(column)
            totals = totals[totals[column].isin(wanted)] if wanted else totals
    return totals, key
