"""What a reader must know of recoveries that were joined from several sources."""

import numpy as np
import pandas as pd
from scipy import special

from analysis.assessment.joined import OWN, PSEUDO, RIVER, Joined
from analysis.stocks.stock import Stock
from analysis.words import join, name_broods, plural, spans

_MOSTLY_MODELLED = 0.25  # of a brood's fish
_FEW_FISH = 25
_FISH_A_TAG = 10  # where tags were not counted: more than most samples are expanded by
_ONE_SIDED = 0.001  # the chance of a code's having no tag on one side
_MATTERS = 0.1  # that code's share of its brood on the other side


def doubt_join(stock: Stock, joined: Joined) -> None:
    rows = joined.recoveries[joined.recoveries["year"] <= joined.last_year]
    _doubt_end(stock, joined)
    _doubt_set_aside(stock, joined)
    _doubt_modelled(stock, rows)
    _doubt_codes(stock, rows[rows["part"] != PSEUDO])


def _doubt_end(stock: Stock, joined: Joined) -> None:
    rows, last = joined.recoveries, joined.last_year
    later = rows[(rows["year"] > last) & (rows["estimated"] > 0)]
    if later.empty:
        return
    has_spawners = (later["kind"] == "escapement").any()
    short, table = ("catch", OWN) if has_spawners else ("escapement", RIVER)
    stock.caution(
        table,
        "tags end early",
        f"the tags in the {short} end in {last}, so the cohort analysis ends there too, and "
        "later broods are incomplete or absent. "
        + ("Import a newer download." if has_spawners else "Add the river's tags of later years."),
        years=later["year"].unique(),
        subject=f"after {last}",
    )


def _doubt_set_aside(stock: Stock, joined: Joined) -> None:
    rows, gears = joined.recoveries, joined.fisheries.set_index("fishery")["gear"]
    for (fishery, kind, part, by), lost in joined.set_aside.groupby(
        ["fishery", "kind", "part", "replaced_by"]
    ):
        fish = lost.groupby("year")["estimated"].sum()
        table = str(part) if part in (RIVER, PSEUDO) else OWN
        said = f"{fish.sum():,.0f} fish in {fishery} in {spans(fish.index)}"
        said += f" from {part}" * (table != part)
        said += f" are not used, since {by} has the same years."
        if by in gears.index and pd.isna(gears[by]):
            said += (
                f" The gear of {by} is not known, so it may be another fishery, and exploitation "
                "too low. Give it a row with its gear in fisheries."
            )
            stock.caution(table, "taken as one fishery", said, years=fish.index)
            continue
        stock.caution(table, "counted once", said, level="note", years=fish.index)
        place = (
            rows["kind"] == kind if kind == "escapement" else rows["fishery"].isin([fishery, by])
        )
        used = rows[place].groupby("year")["estimated"].sum().reindex(fish.index, fill_value=0)
        if part != PSEUDO and len(short := fish.index[fish > 2 * used + _FEW_FISH]):
            stock.caution(
                table,
                "sources disagree",
                f"{part} has {fish[short].sum():,.0f} fish in {fishery} in {spans(short)}, but "
                f"the {used[short].sum():,.0f} of {by} are used in their place. If those are only "
                "a part, the rates of these years are wrong: complete them, or delete them.",
                years=short,
            )


def _doubt_modelled(stock: Stock, rows: pd.DataFrame) -> None:
    pseudo = rows[rows["part"] == PSEUDO]
    share = (
        pseudo.groupby("brood_year")["estimated"].sum()
        / rows.groupby("brood_year")["estimated"].sum()
    )
    if len(mostly := share[share > _MOSTLY_MODELLED]):
        stock.caution(
            PSEUDO,
            "largely modelled",
            f"up to {mostly.max():.0%} of the recoveries of {name_broods(mostly.index)} are "
            "modelled, so their survival, maturation and exploitation are partly assumed. Delete "
            "those rows to have the years treated as unsampled.",
            broods=mostly.index,
        )
    caught = pseudo[pseudo["kind"] != "escapement"]
    unmatched = caught[~caught["fishery"].isin(rows.loc[rows["part"] != PSEUDO, "fishery"])]
    for fishery, years in unmatched.groupby("fishery")["year"]:
        stock.caution(
            PSEUDO,
            "fishery not imported",
            f"no real recovery is in {fishery}. If the import has that fishery under another name, "
            f"its tags of {spans(years)} count twice, and it may be of the wrong kind. Give it "
            "this name in the import's map, and import again.",
            years=years,
        )


def _doubt_codes(stock: Stock, rows: pd.DataFrame) -> None:
    """Codes that one source has and the other lacks, beyond what chance would give."""
    rows = rows[rows["kind"].isin(["ocean", "escapement"])].dropna(subset="tag_code")
    tags = rows["observed"].fillna(np.maximum(rows["estimated"] / _FISH_A_TAG, 1)).astype(float)
    sides = tags.groupby([rows["brood_year"], rows["tag_code"], rows["kind"]]).sum().round()
    sides = sides.unstack(fill_value=0).reindex(columns=["ocean", "escapement"], fill_value=0)
    broods = sides.groupby("brood_year").transform("sum")
    for has, lacks, table, place, effect in (
        ("ocean", "escapement", RIVER, "the escapement", "high"),
        ("escapement", "ocean", OWN, "the ocean catch", "low"),
    ):
        # Fisher's exact chance that all of a code's tags fall on one side.
        chance = np.exp(
            _log_ways(broods[has], sides[has]) - _log_ways(broods.sum(axis=1), sides[has])
        )
        odd = (sides[lacks] == 0) & (chance < _ONE_SIDED) & (sides[has] >= _MATTERS * broods[has])
        if odd.any():
            found = sides[odd].index.to_frame()
            codes = plural(len(found), "code") + " " + join(found["tag_code"])
            stock.caution(
                table,
                "code on one side",
                f"no tag of {codes} is in {place}, although the other recoveries call for many. "
                f"The exploitation of {name_broods(found['brood_year'])} is then too {effect}, "
                "and survival too low. Look for missing rows or a mistyped code.",
                broods=found["brood_year"],
            )


def _log_ways(among: pd.Series, drawn: pd.Series) -> pd.Series:
    return special.gammaln(among + 1) - special.gammaln(among - drawn + 1)
