"""Doubts about the tables of tags and their samples."""

from __future__ import annotations

import pandas as pd

from analysis.stocks.schema.base import StockView
from analysis.stocks.screen import Screen
from analysis.stocks.screening import LEAST_SLIP
from analysis.words import join, plural, spans

_MOST_RETURNING = 0.15  # of the fish tagged
_LARGEST_EXPANSION = 200  # fish for each tag read
_SURELY_SEEN = 2  # tags due to a code, of which chance would leave none once in ten times
_PATCHY, _FEWEST_HOLES = 0.35, 15
_EFFECT = "It scales that year's tags, and so the hatchery share and any cohort rates from them."


def doubt_tags(tags: pd.DataFrame, stock: StockView) -> None:
    name = "freshwater_tags"
    if (releases := stock.table("releases")) is not None:
        _too_many(tags, releases.set_index("tag_code"), stock)
    both = tags[(tags["observed"] > 0) & (tags["estimated"] > 0)]
    factor = both["estimated"] / both["observed"]
    # One sample expands all its codes alike, or nearly so if the sexes were sampled apart.
    strata = factor.groupby([both["year"], both["stratum"]])
    apart = (factor / strata.transform("median")).where(strata.transform("size") > 2, 1)
    odd = both[
        (factor < 0.99) | (factor > _LARGEST_EXPANSION) | ~apart.between(1 / LEAST_SLIP, LEAST_SLIP)
    ]
    if len(odd):
        first = odd.iloc[0]
        said = (
            f"{first.observed:,.0f} read of code {first.tag_code} is expanded to "
            f"{first.estimated:,.1f} fish, which is unlike any sampling rate of that year"
            + f" (as in {len(odd) - 1:,} more {plural(len(odd) - 1, 'row')})" * (len(odd) > 1)
            + ". The hatchery share and any cohort rates follow it. Look for a slipped decimal."
        )
        stock.caution(name, "expansion out of line", said, years=odd["year"], row=odd.index[0])
    sums = both.drop(odd.index).groupby(["stratum", "year"])[["estimated", "observed"]].sum()
    yearly = (sums["estimated"] / sums["observed"]).rename("value").reset_index()
    _slips(name, yearly, "the fish for each tag read", _EFFECT, stock)


def _too_many(tags: pd.DataFrame, releases: pd.DataFrame, stock: StockView) -> None:
    fish = tags["estimated"].fillna(tags["observed"]).groupby(tags["tag_code"]).sum()
    tagged = releases["tagged"].reindex(fish.index)
    # A few tags of a tiny release can expand to a large share of it.
    codes = fish.index[(fish > tagged) | ((fish > _MOST_RETURNING * tagged) & (fish > 100))]
    if len(codes):
        worst = (fish / tagged)[codes].idxmax()
        rows = tags[tags["tag_code"].isin(codes)]
        said = (
            f"{fish[worst]:,.0f} fish of code {worst} returned from {tagged[worst]:,.0f} tagged, "
            "more than Chinook survive"
            + f" (as for {len(codes) - 1:,} more {plural(len(codes) - 1, 'code')})"
            * (len(codes) > 1)
            + ". Survival and the hatchery share would be too high. Check both numbers."
        )
        row = rows.index[rows["tag_code"] == worst][0]
        subject = join(codes[:5])
        stock.caution(
            "freshwater_tags",
            "too many returns",
            said,
            years=rows["year"],
            subject=subject,
            row=row,
        )


def doubt_samples(samples: pd.DataFrame, stock: StockView) -> None:
    rows = samples.assign(
        value=samples["total"] / samples["examined"].where(samples["examined"] > 0)
    )
    _slips("tag_samples", rows, "the fish for each one examined", _EFFECT, stock)
    _unmeasured("tag_samples", samples, "total", stock)


def doubt_clips(clips: pd.DataFrame, stock: StockView) -> None:
    name, strata = "adipose_clips", clips["sample"] + ", " + clips["stratum"]
    examined = clips["examined"].where(clips["examined"] > 0)
    rows = clips.assign(stratum=strata, value=clips["escapement"] / examined)
    _slips(name, rows, "the fish for each one examined", _EFFECT, stock)
    _unmeasured(name, clips, "escapement", stock)
    if len(over := clips[clips["examined"] > 1.5 * clips["escapement"]]):
        said = (
            f"far more fish were examined than escaped in {spans(over['year'])}, so the clipped "
            "fish are too few. Give the escapement in fish, not in thousands."
        )
        stock.caution(name, "more than escaped", said, years=over["year"], row=over.index[0])


def doubt_catch(catch: pd.DataFrame, stock: StockView) -> None:
    rows = catch.assign(stratum=catch["fishery"], value=catch["catch"])
    effect = "The models of tag recoveries, and their predictions, follow it."
    _slips("catch", rows, "the catch", effect, stock)
    _unmeasured("catch", catch, "catch", stock)


def doubt_recoveries(recoveries: pd.DataFrame, stock: StockView) -> None:
    """A fishery that has lost rows throughout, so that no year of it is out of line."""
    releases, fisheries = stock.table("releases"), stock.table("fisheries")
    if releases is None or fisheries is None:
        return
    # Codes of one brood, type and mark meet the ocean fisheries alike.
    kinds = releases.groupby(["brood_year", "release_type", "adipose_fin"], dropna=False).ngroup()
    rows = recoveries.assign(kind=recoveries["tag_code"].map(kinds.set_axis(releases["tag_code"])))
    at_sea = rows["fishery"].isin(fisheries.loc[fisheries["kind"] == "ocean", "fishery"])
    rows = rows[at_sea].dropna(subset=["kind", "observed"])
    codes = rows.groupby(["kind", "tag_code"])["observed"].sum()
    shares = (codes / codes.groupby("kind").transform("sum")).rename("share").reset_index()
    cells = rows.groupby(["kind", "age", "fishery"], as_index=False)["observed"].sum().merge(shares)
    due = cells[cells["observed"] * cells["share"] >= _SURELY_SEEN]
    key = ["tag_code", "age", "fishery"]
    absent = ~due.set_index(key).index.isin(rows.set_index(key).index)
    holes = due.assign(absent=absent).groupby("fishery")["absent"].agg(["sum", "mean"])
    for fishery in holes.index[(holes["sum"] >= _FEWEST_HOLES) & (holes["mean"] > _PATCHY)]:
        said = (
            f"in {fishery}, a code has no row {holes['mean'][fishery]:.0%} of the times that its "
            f"brood's other codes call for {_SURELY_SEEN} tags or more. If rows were lost, "
            "exploitation and survival are understated. Download or export them again."
        )
        stock.caution("recoveries", "rows missing", said, subject=fishery)


def _slips(name: str, rows: pd.DataFrame, what: str, effect: str, stock: StockView) -> None:
    """`rows` has a value for each stratum and year."""
    for stratum, years in rows.groupby("stratum"):
        values = years.set_index("year")["value"]
        Screen(stock, name, f"in {stratum}, {what}", values, effect).outliers()


def _unmeasured(name: str, rows: pd.DataFrame, column: str, stock: StockView) -> None:
    values = rows.set_index("year")[column]
    Screen(stock, name, column, values, "It is used as a number of fish.").placeholders()
