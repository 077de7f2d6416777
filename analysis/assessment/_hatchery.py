"""Hatchery fish that no tag stands for, and doubts about a stock's hatchery share."""

import pandas as pd

from analysis.assessment._expansion_results import Hatchery
from analysis.stocks.screening import out_of_line
from analysis.stocks.stock import Stock
from analysis.tags.clips import poisson_limits
from analysis.tags.hatchery import hatchery_fish
from analysis.words import name_broods, spans

_MATTERS = 0.1  # untagged fish as a share of a release; or an age's share of the returns
_FEW_TAGS = 10
_WIDE = 0.2  # of the 95% limits of a share
_FEW_EXAMINED = 30


def with_untagged(stock: Stock, tags: pd.DataFrame) -> pd.Series:
    """Hatchery fish for rows of tags, with their share of the brood's releases that had no tags.

    Those are taken to return as the brood's tagged releases of their type did, or else of any.
    """
    bare, coded = _split(stock)
    raised = pd.Series(1.0, coded["tag_code"])
    for release in bare.itertuples():
        brood = coded[coded["brood_year"] == release.brood_year]
        alike = brood[brood["release_type"].isin([release.release_type])]
        proxies = alike if len(alike) else brood
        if (fish := proxies["total"].sum(skipna=False)) > 0:
            raised[proxies["tag_code"]] += release.total / fish
    # A row without a code already stands for its brood's whole release.
    factor = tags["tag_code"].map(raised).fillna(1.0)
    return hatchery_fish(tags["estimated"], tags["tagged"], tags["total"]) * factor


def beyond_tags(stock: Stock, tags: pd.DataFrame) -> set[int]:
    """Say where untagged releases were allowed for. Returns the years where they could not be."""
    untagged, tagged = (r.groupby("brood_year")["total"].sum(skipna=False) for r in _split(stock))
    tagged = tagged.where(tagged > 0)
    by_age = tags.groupby("age")["estimated"].sum()
    main = by_age.index[by_age >= _MATTERS * by_age.sum()]

    def returning(broods: pd.Index) -> set[int]:
        return {brood + age for brood in broods for age in main} & set(tags["year"])

    share = (untagged / (untagged + tagged)).dropna()
    if years := returning(share.index):
        stock.caution(
            "releases",
            "untagged releases",
            f"up to {share.max():.0%} of the fish of {name_broods(share.index)} were released "
            "under a code with no tagged fish. They are taken to return as the brood's tagged "
            f"codes did, which raises the hatchery fish of {spans(years)}. If they were tagged, "
            "enter the number and their recoveries.",
            level="caution" if share.max() >= _MATTERS else "note",
            broods=share.index,
        )
    unknown = untagged.drop(share.index)
    unknown = unknown.index[~(unknown < _MATTERS * tagged.median())]
    if not (years := returning(unknown)):
        return set()
    found = stock.caution(
        "releases",
        "brood without tags",
        f"{name_broods(unknown)} had releases without tags, for which no tagged release of known "
        f"size can stand. Their returns would pass for wild fish, so the hatchery fish of "
        f"{spans(years)} are withheld. Give the sizes, or those years in hatchery_spawners.",
        level="withheld",
        years=years,
    )
    return years if found.marked else set()


def _split(stock: Stock) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The releases without tags, and those with them."""
    releases = stock.require("releases")
    tables = (stock.table("freshwater_tags"), stock.table("recoveries"))
    found = {code for table in tables if table is not None for code in table["tag_code"].unique()}
    # A code of unknown size that was never recovered may well have had no tags.
    unseen = releases["tagged"].isna() & releases["total"].notna()
    bare = ((releases["tagged"] == 0) | unseen) & ~releases["tag_code"].isin(found)
    bare &= releases["total"] != 0
    return releases[bare], releases[~bare]


def doubt_shares(stock: Stock, hatchery: Hatchery, tags: pd.DataFrame) -> None:
    """`tags` are the escapement's, of the years that have a result."""
    table = "recoveries" if stock.table("freshwater_tags") is None else "freshwater_tags"
    phos = hatchery.shares.set_index("year")["phos"]
    if len(over := phos[phos > 1]):
        stock.caution(
            table,
            "more than the escapement",
            f"the tags of {spans(over.index)} stand for up to {over.max():.0%} of the escapement. "
            "The hatchery share is too high, or the escapement too low. Check the estimates of "
            "those years, and the numbers tagged and released.",
            years=over.index,
        )
    for outlier in out_of_line(phos[phos <= 1]):
        if max(outlier.value, outlier.expected) >= _MATTERS:
            stock.caution(
                table,
                "hatchery share out of line",
                f"the hatchery share of {outlier.label} ({outlier.value:.1%}) is "
                f"{outlier.comparison} that of the years around it. It sets the wild spawners' "
                "recruits. Check that year's tags, and the sizes of their releases.",
                years=[outlier.label],
            )
    _doubt_few(stock, table, phos, tags[~tags["set_aside"]])
    if hatchery.unknown:
        said = f"the hatchery share of {spans(hatchery.unknown)} is not estimated, since a count, "
        said += "an expansion or the size of a release is unknown."
        stock.caution(table, "hatchery share unknown", said, level="note", years=hatchery.unknown)


def _doubt_few(stock: Stock, table: str, phos: pd.Series, tags: pd.DataFrame) -> None:
    read = tags.groupby("year")["observed"].sum(skipna=False).reindex(phos.index)
    read = read[read.between(1, _FEW_TAGS - 1)]
    lower, upper = poisson_limits(read)
    few = set(read.index[phos[read.index] * (upper - lower) / read > _WIDE])
    if (samples := stock.table("tag_samples")) is not None:
        examined = samples.query("kind == 'escapement'").groupby("year")["examined"].sum()
        few |= set(examined.index[examined.between(1, _FEW_EXAMINED - 1)]) & set(phos.index)
    if few:
        stock.caution(
            table,
            "few tags",
            f"the hatchery share of {spans(few)} rests on under {_FEW_TAGS} tags or "
            f"{_FEW_EXAMINED} fish examined, and could be out by a factor of two. So could the "
            "hatchery fish taken from the recruits. Give them in hatchery_spawners if you have a "
            "better estimate.",
            years=few,
        )
