"""Doubts about the tables of freshwater tags and their samples."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from analysis.cautions import Caution
from analysis.stocks.screening import LEAST_SLIP, out_of_line, placeholders
from analysis.words import join, plural, spans

if TYPE_CHECKING:
    from analysis.stocks.stock import Stock

_MOST_RETURNING = 0.15  # of the fish tagged
_LARGEST_EXPANSION = 200  # fish for each tag read
_EFFECT = "It scales that year's tags, and so the hatchery share and any cohort rates from them."


def doubt_tags(tags: pd.DataFrame, stock: Stock) -> Iterator[Caution]:
    name = "freshwater_tags"
    if (releases := stock.table("releases")) is not None:
        yield from _too_many(tags, releases.set_index("tag_code"), stock)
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
        yield stock.caution(
            name, "expansion out of line", said, years=odd["year"], row=odd.index[0]
        )
    sums = both.drop(odd.index).groupby(["stratum", "year"])[["estimated", "observed"]].sum()
    yearly = (sums["estimated"] / sums["observed"]).rename("value").reset_index()
    yield from _slips(name, yearly, "the fish for each tag read", _EFFECT, stock)


def _too_many(tags: pd.DataFrame, releases: pd.DataFrame, stock: Stock) -> Iterator[Caution]:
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
        yield stock.caution(
            "freshwater_tags",
            "too many returns",
            said,
            years=rows["year"],
            subject=subject,
            row=row,
        )


def doubt_samples(samples: pd.DataFrame, stock: Stock) -> Iterator[Caution]:
    rows = samples.assign(
        value=samples["total"] / samples["examined"].where(samples["examined"] > 0)
    )
    yield from _slips("tag_samples", rows, "the fish for each one examined", _EFFECT, stock)
    yield from _unmeasured("tag_samples", samples, "total", stock)


def doubt_clips(clips: pd.DataFrame, stock: Stock) -> Iterator[Caution]:
    name, strata = "adipose_clips", clips["sample"] + ", " + clips["stratum"]
    examined = clips["examined"].where(clips["examined"] > 0)
    rows = clips.assign(stratum=strata, value=clips["escapement"] / examined)
    yield from _slips(name, rows, "the fish for each one examined", _EFFECT, stock)
    yield from _unmeasured(name, clips, "escapement", stock)
    if len(over := clips[clips["examined"] > 1.5 * clips["escapement"]]):
        said = (
            f"far more fish were examined than escaped in {spans(over['year'])}, so the clipped "
            "fish are too few. Give the escapement in fish, not in thousands."
        )
        yield stock.caution(name, "more than escaped", said, years=over["year"], row=over.index[0])


def doubt_catch(catch: pd.DataFrame, stock: Stock) -> Iterator[Caution]:
    rows = catch.assign(stratum=catch["fishery"], value=catch["catch"])
    effect = "The models of tag recoveries, and their predictions, follow it."
    yield from _slips("catch", rows, "the catch", effect, stock)
    yield from _unmeasured("catch", catch, "catch", stock)


def _slips(
    name: str, rows: pd.DataFrame, what: str, effect: str, stock: Stock
) -> Iterator[Caution]:
    """`rows` has a value for each stratum and year."""
    for stratum, years in rows.groupby("stratum"):
        if outliers := out_of_line(years.set_index("year")["value"].sort_index()):
            each = join(f"{o.comparison} the usual in {o.label}" for o in outliers)
            said = f"in {stratum}, {what} came to {each}. {effect} Look for a slipped digit."
            yield stock.caution(name, "out of line", said, years=[o.label for o in outliers])


def _unmeasured(name: str, rows: pd.DataFrame, column: str, stock: Stock) -> Iterator[Caution]:
    if len(codes := placeholders(rows[column])):
        years = rows.loc[codes.index, "year"]
        said = (
            f"{column} is {codes.iloc[0]:,.0f} in {spans(years)}, which looks like a code for "
            "“not measured” but is used as a number of fish. If it is one, delete the row."
        )
        yield stock.caution(name, "placeholder", said, years=years, row=codes.index[0])
