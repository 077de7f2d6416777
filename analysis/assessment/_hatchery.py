"""The parts of a stock's hatchery share, with the fish that no tag stands for, and its doubts."""

import pandas as pd

from analysis.assessment._expansion_results import Hatchery
from analysis.stocks.screen import Screen, too_many
from analysis.stocks.screening import out_of_line
from analysis.stocks.stock import Stock
from analysis.tags.clips import ClipEstimates, allocate_clips, poisson_limits
from analysis.tags.expansions import Expansion
from analysis.tags.hatchery import hatchery_fish, round_half_up
from analysis.words import name_broods, spans

# What the cohort analysis finds in the recoveries, and that may concern their spawners.
OF_RIVER_TAGS = (
    "an age is missing",
    "ages beyond the range",
    "brood out of line",
    "brood without recoveries",
    "code out of line",
    "more recovered than released",
    "no escapement tags",
    "observed above estimated",
    "year out of line",
    "years without recoveries",
)
_MATTERS = 0.1  # untagged fish as a share of a release; or an age's share of the returns
_MOSTLY = 0.25  # of a year's hatchery fish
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


def clips_by_code(stock: Stock, exact: ClipEstimates, rounded: ClipEstimates) -> pd.DataFrame:
    columns = ["year", "tag_code", "observed", "estimated", "hatchery", "hatchery_rounded"]
    if (tags := stock.table("freshwater_tags")) is None:
        return pd.DataFrame(columns=columns, dtype=float)
    tags = tags[(tags["kind"] == "escapement") & tags["year"].isin(exact.by_year["year"])]
    given = tags["estimated"].notna()
    tags = tags[given | ~given.groupby(tags["year"]).transform("any")]
    t = tags.merge(stock.require("releases"))
    t["estimated"] = allocate_clips(t, exact.by_year)
    t["hatchery"] = with_untagged(stock, t)
    whole = round_half_up(allocate_clips(t, rounded.by_year))
    t["hatchery_rounded"] = round_half_up(with_untagged(stock, t.assign(estimated=whole)))
    return t[columns]


def without_tags(stock: Stock, samples: Expansion | None, kind: str) -> pd.Index:
    """Years in which such fish were examined and none had a tag."""
    if samples is None:
        return pd.Index([], dtype=int)
    strata = stock.require("tag_samples")[["year", "stratum", "kind"]]
    strata = strata[strata["kind"] == kind].merge(samples.strata, how="left")
    heads = strata[["decoded", "lost_pins", "no_data"]].sum(axis=1, skipna=False)
    clear = ((heads == 0) & (strata["examined"] > 0)).groupby(strata["year"]).all()
    return clear.index[clear]


def natural_broodstock(stock: Stock, expansion: Expansion | None, tags: pd.DataFrame) -> pd.Series:
    pnob = pd.Series(dtype=float)
    if (samples := stock.table("tag_samples")) is not None:
        taken = samples.query("kind == 'broodstock'").groupby("year")["total"].sum()
        kept = tags[(tags["kind"] == "broodstock") & ~tags["set_aside"]]
        hatchery = kept.groupby("year")["hatchery"].sum(skipna=False)
        none = without_tags(stock, expansion, "broodstock")
        hatchery = hatchery.reindex(hatchery.index.union(none), fill_value=0.0)
        pnob = (1 - hatchery / taken).clip(lower=0)
    if (given := stock.table("broodstock_origin")) is not None:
        pnob = given.set_index("year")["pnob"].combine_first(pnob)
    return pnob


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
    effect = "It sets the wild spawners' recruits, and comes from that year's tags and releases."
    series = Screen(stock, table, "the hatchery share", phos[phos <= 1], effect)
    odd = series.outliers(matters=lambda each: max(each.value, each.expected) >= _MATTERS)
    if phos.median() >= _MATTERS:
        series.without(odd).unfinished()
    _doubt_tag_rates(stock, tags)
    _doubt_few(stock, table, phos, tags[~tags["set_aside"]])
    if hatchery.unknown:
        said = f"the hatchery share of {spans(hatchery.unknown)} is not estimated, since a count, "
        said += "an expansion or the size of a release is unknown."
        stock.caution(table, "hatchery share unknown", said, level="note", years=hatchery.unknown)


def _doubt_tag_rates(stock: Stock, tags: pd.DataFrame) -> None:
    """A code that stands for far more fish a tag than the others, and for much of a year's."""
    releases = stock.require("releases")
    fish = releases["total"] / releases["tagged"].where(releases["tagged"] > 0)
    share = tags["hatchery"] / tags.groupby("year")["hatchery"].transform("sum")
    for odd in filter(too_many, out_of_line(fish, releases[[]])):
        code = releases["tag_code"][odd.label]
        if len(years := tags["year"][(tags["tag_code"] == code) & (share > _MOSTLY)]):
            said = (
                f"each tag of code {code} stands for {odd.value:,.0f} fish, {odd.comparison} the "
                f"usual, and so for many of the hatchery fish of {spans(years)}. Check the numbers "
                "tagged and released."
            )
            stock.caution(
                "releases", "tag rate out of line", said, years=years, subject=code, row=odd.label
            )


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
