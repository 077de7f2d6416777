"""One view of a stock's tags, whichever of its tables holds them."""

import pandas as pd

from analysis.assessment._hatchery import with_untagged
from analysis.errors import Unavailable
from analysis.stocks.schema.biology import BiologySettings
from analysis.stocks.stock import Stock
from analysis.tags.clips import ClipEstimates, allocate_clips
from analysis.tags.expansions import Expansion


def selected_codes(stock: Stock) -> list[str]:
    """The codes that stand for the stock; there may be none yet in an early year."""
    try:
        return list(stock.indicator("releases")["tag_code"])
    except Unavailable:
        return []


def river_tags(
    stock: Stock, samples: Expansion | None, clips: ClipEstimates | None
) -> pd.DataFrame:
    """`freshwater_tags` with each code's release, and its estimated fish (NaN where unknown).

    Estimates are as given, or else from the tag samples, or else from the adipose clips.
    """
    tags = stock.require("freshwater_tags").reset_index(drop=True)
    given = tags.groupby(["year", "stratum"])["estimated"].transform("count") > 0
    tags["set_aside"] = given & tags["estimated"].isna() & tags["observed"].notna()
    tags["from_clips"] = False
    if samples:
        key = ["year", "stratum", "tag_code"]
        tags["estimated"] = tags["estimated"].fillna(
            tags[key].merge(samples.tags, how="left")["estimated"]
        )
    spawners = tags[tags["kind"] == "escapement"]
    bare = spawners[spawners.groupby("year")["estimated"].transform("count") == 0]
    if not bare.empty and clips:
        tags.loc[bare.index, "estimated"] = allocate_clips(bare, clips.by_year)
        tags.loc[bare.index, "from_clips"] = True
    tags = tags.merge(stock.require("releases").drop(columns="imported_from"))
    return tags.assign(age=tags["year"] - tags["brood_year"])


def by_code(stock: Stock, river: pd.DataFrame | None) -> pd.DataFrame:
    """Freshwater tags of every code, with estimated and hatchery fish (NaN where unknown)."""
    if river is None and stock.table("recoveries") is None:
        raise Unavailable(f"no freshwater_tags or recoveries up to {stock.year}")
    tags = _from_recoveries(stock) if river is None else river
    return tags.assign(hatchery=with_untagged(stock, tags))


def freshwater_recoveries(tags: pd.DataFrame) -> pd.DataFrame:
    """The rows from terminal fisheries and the escapement, of recoveries or of `river_tags`."""
    kinds = tags["kind"].replace({"terminal": "fishery", "broodstock": "escapement"})
    tags = tags.assign(kind=kinds)[kinds.isin(["fishery", "escapement"])]
    return tags[["brood_year", "year", "age", "fishery", "kind", "estimated", "sampled"]]


def unexamined(stock: Stock, tags: pd.DataFrame) -> set[int]:
    """Years in which some spawners, by `tag_samples`, were not looked at for tags."""
    if (samples := stock.table("tag_samples")) is None or stock.table("freshwater_tags") is None:
        return set()
    listed = stock.require("freshwater_tags")[["year", "stratum"]]
    bare = samples.query("kind == 'escapement' and total > 0 and not examined > 0")
    bare = bare.merge(listed, how="left", indicator=True).query("_merge == 'left_only'")
    return set(bare["year"]) - set(tags.loc[tags["from_clips"], "year"])


def partly_sampled(stock: Stock, tags: pd.DataFrame) -> set[int]:
    """Years whose tags fall short of those in the escapement, by an unknown number."""
    spawners = tags[tags["kind"] != "fishery"]
    lost = spawners.loc[spawners["estimated"].isna() & ~spawners["set_aside"], "year"]
    # Broodstock alone is no sample of the river.
    unseen = set(tags["year"]) - set(tags.loc[tags["kind"] == "escapement", "year"])
    return unseen | set(lost) | unexamined(stock, tags)


def _from_recoveries(stock: Stock) -> pd.DataFrame:
    releases = stock.require("releases")
    tags = stock.require("recoveries").merge(stock.require("fisheries")[["fishery", "kind"]])
    tags = tags[tags["kind"] == "escapement"].eval("year = brood_year + age")
    own = tags["imported_from"].isna()
    tags = tags[own | ~tags["year"].isin(tags.loc[own, "year"])]
    first_brood = tags["brood_year"].min()
    # Jacks are no part of an escapement that leaves them out.
    tags = tags[tags["age"] >= stock.section(BiologySettings).escapement_from_age]
    # Rows without a code take their brood's release, unless that mixes in codes not selected.
    sizes = releases.set_index("tag_code")[["tagged", "total"]]
    chosen = sizes.where(pd.Series(sizes.index.isin(selected_codes(stock)), sizes.index), axis=0)
    broods = chosen.groupby(releases["brood_year"].to_numpy()).sum(skipna=False)
    for column in sizes:
        coded, pooled = tags["tag_code"].map(sizes[column]), tags["brood_year"].map(broods[column])
        tags[column] = coded.where(tags["tag_code"].notna(), pooled)
    # Earlier years also had returns from broods that the table does not list.
    early = tags["year"] < first_brood + stock.ages[-1]
    tags.loc[early | tags["year"].isin(_short_years(stock, tags)), "total"] = float("nan")
    return tags.assign(set_aside=False, from_clips=False)


def _short_years(stock: Stock, spawners: pd.DataFrame) -> set[int]:
    """Years whose imported escapement lacks the estimates of over a tenth of its tags."""
    if (omitted := stock.table("omitted_recoveries")) is None:
        return set()
    omitted = omitted[omitted["kind"] == "escapement"]
    lost = omitted.groupby(omitted["brood_year"] + omitted["age"])["tags"].sum()
    imported = spawners[spawners["imported_from"].notna()]
    read = imported.groupby("year")["observed"].sum()
    return set(read.index[lost.reindex(read.index) > read / 10])
