"""Samples from which tags recovered in fresh water are expanded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import pandas as pd
from pydantic import Field, model_validator

from analysis.errors import Problem, did_you_mean
from analysis.stocks.schema.base import YEAR, Column, Section, StockView, Table
from analysis.stocks.schema.core import FISHERY_KINDS, IMPORTED_FROM, known_tag_codes
from analysis.stocks.schema.settings import OLDEST_AGE, TagSettings
from analysis.stocks.tag_doubts import doubt_clips, doubt_samples, doubt_tags
from analysis.tags.clips import clip_faults
from analysis.tags.expansions import KINDS, sample_faults


class PublishedShare(Section):
    """A mean hatchery share of the escapement, as another report gives it."""

    share: float = Field(ge=0, le=1, description="The mean, as a proportion.")
    first_year: int = Field(description="First return year in the mean.")
    last_year: int = Field(description="Last return year in the mean.")
    citation: str = Field(min_length=1, description="Where it was printed.")

    @model_validator(mode="after")
    def _in_order(self) -> PublishedShare:
        if self.first_year > self.last_year:
            raise ValueError("first_year is after last_year")
        return self


class ExpansionSettings(Section):
    """How counts of adipose clips are expanded, and what stands in for the hatchery share."""

    clip_average: Literal["by_stratum", "by_sample"] = Field(
        "by_stratum",
        description="by_stratum pools the samples within each stratum. by_sample expands each "
        "sample apart and weights the results by fish examined, so strata may differ by sample.",
    )
    show_rounded: bool = Field(
        False,
        description="Also show the hatchery fish that come of rounding at every step, as older "
        "reports did.",
    )
    published_share: PublishedShare | None = Field(
        None,
        description="A published mean hatchery share, for years whose tags cannot be expanded. It "
        "is quoted as copied, and enters no estimate.",
    )


def _check_tags(tags: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "freshwater_tags"
    yield from known_tag_codes(name, tags, stock)
    if (releases := stock.table("releases")) is not None:
        age = tags["year"] - tags["tag_code"].map(releases.set_index("tag_code")["brood_year"])
        for row in tags.index[(age < 1) | (age > OLDEST_AGE)]:
            cause = f"a fish with this tag code would be of age {age[row]:.0f} in that year."
            yield stock.problem(name, cause, "Correct the year or the code.", row, "year")
        read = tags.groupby("tag_code")["observed"].transform("sum")
        tagged = tags["tag_code"].map(releases.set_index("tag_code")["tagged"])
        for row in tags[(read > tagged) & (tagged > 0)].drop_duplicates("tag_code").index:
            cause = (
                f"{read[row]:,.0f} tags of this code were read, but {tagged[row]:,.0f} released."
            )
            yield stock.problem(name, cause, "Correct one of them.", row, "observed")
    for row in tags.index[(tags["observed"] > 0) & (tags["estimated"] == 0)]:
        cause = "tags were observed, but the estimate is zero."
        yield stock.problem(name, cause, "Leave the estimate blank.", row, "estimated")
    for row in tags.index[tags["kind"] != tags.groupby("stratum")["kind"].transform("first")]:
        cause = f"{tags['stratum'][row]} is of another kind in an earlier row."
        yield stock.problem(name, cause, "Give each stratum one kind.", row, "kind")


def _check_samples(samples: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    tags = stock.table("freshwater_tags")
    yield from (stock.problem("tag_samples", *fault) for fault in sample_faults(samples, tags))
    if tags is None:
        return
    unmatched = tags[tags["year"].isin(samples["year"]) & tags["estimated"].isna()]
    for row, (year, stratum) in unmatched[["year", "stratum"]].drop_duplicates().iterrows():
        strata = samples.loc[samples["year"] == year, "stratum"]
        if stratum not in set(strata) and (hint := did_you_mean(stratum, strata)):
            cause = f"tag_samples has no {stratum} in {year}."
            yield stock.problem("freshwater_tags", cause, hint, row, "stratum", notice=True)


def _check_clips(clips: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    average = stock.section(ExpansionSettings).clip_average
    yield from (stock.problem("adipose_clips", *fault) for fault in clip_faults(clips, average))
    for row in clips.index[clips["killed"] > clips["clipped"]]:
        cause = "more clipped fish were killed than seen."
        yield stock.problem("adipose_clips", cause, "Count only clipped fish.", row, "killed")


def _check_fates(shares: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for (year, kind), rows in shares.groupby(["year", "release_type"]):
        escaped, total = rows["group"].str.casefold() == "escapement", rows["share"].sum()
        if abs(total - 1) > 0.02 or not escaped.any():
            cause = f"the shares of {kind} in {year} add to {total:.3f}."
            remedy = "They must add to 1, and include a group named Escapement."
            yield stock.problem("release_distribution", cause, remedy, rows.index[0], "share")


def _check_broods(broods: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    if stock.settings.last_age is None:
        cause = "stock.yml has no last_age, so it cannot be told which broods are complete."
        yield stock.problem("brood_recoveries", cause, "Add first_age and last_age.")
    types, wanted = broods["release_type"], stock.section(TagSettings).release_types
    if not wanted or types.isna().all():
        return
    for row in broods.index[types.isna()]:
        cause = f"it is blank, but stock.yml selects {', '.join(wanted)}."
        yield stock.problem("brood_recoveries", cause, "Fill it in.", row, "release_type")
    for row, name in types[~types.isin(wanted)].dropna().drop_duplicates().items():
        if name.casefold() in map(str.casefold, wanted):
            cause = f"{name} is spelt differently in stock.yml, so it would not be selected."
            yield stock.problem("brood_recoveries", cause, "Spell them alike.", row, "release_type")


_STRATUM = Column("stratum", "text", "What was sampled, such as a reach or a fishery.")
_KIND = Column(
    "kind",
    "text",
    "Fish on the spawning grounds, fish taken by the hatchery, or a catch.",
    choices=KINDS,
)

SECTIONS = {"expansions": ExpansionSettings}

TABLES = (
    Table(
        "freshwater_tags",
        "Coded-wire tags recovered in fresh water, by code. Observed tags are expanded with "
        "tag_samples or, failing that, adipose_clips. Estimates given here are used as they are, "
        "and the other tags of that stratum and year are then set aside (jacks, say). A row with "
        "neither number stands for tags whose count is lost.",
        (
            YEAR,
            _STRATUM,
            _KIND,
            Column("tag_code", "tag_code", "A code in releases."),
            Column("observed", "count", "Tags read.", optional=True),
            Column("estimated", "number", "Tagged fish, if already expanded.", optional=True),
        ),
        key=("year", "stratum", "tag_code"),
        known="year",
        checks=(_check_tags,),
        doubts=(doubt_tags,),
    ),
    Table(
        "tag_samples",
        "How each freshwater stratum was sampled for tags. An escapement stratum needs examined; a "
        "fishery needs examined or stock_share. Broodstock counts as wholly examined if blank.",
        (
            YEAR,
            _STRATUM,
            _KIND,
            Column("total", "number", "Fish in the stratum: its escapement or its catch."),
            Column("examined", "count", "Fish examined for tags.", optional=True),
            Column(
                "decoded",
                "count",
                "Tags read, of any stock. Default: the sum in freshwater_tags. For a year with no "
                "rows there, enter 0 to say that none was found.",
                optional=True,
            ),
            Column("lost_pins", "count", "Tags found but lost unread. Default 0.", optional=True),
            Column("no_data", "count", "Heads lost before the lab. Default 0.", optional=True),
            Column("no_pins", "count", "Heads that held no tag. Default 0.", optional=True),
            Column(
                "stock_share",
                "proportion",
                "Share of a fishery's catch that is this stock. Default: from the tag rates.",
                optional=True,
            ),
        ),
        key=("year", "stratum"),
        known="year",
        checks=(_check_samples,),
        doubts=(doubt_samples,),
    ),
    Table(
        "adipose_clips",
        "Fish of the escapement examined for a missing adipose fin, the mark of a tagged fish.",
        (
            YEAR,
            Column("sample", "text", "Such as live tagging or dead pitch."),
            Column("stratum", "text", "Part of the escapement, such as a sex or reach; or all."),
            Column("examined", "count", "Fish examined."),
            Column("clipped", "count", "Those with no adipose fin."),
            Column("escapement", "number", "Escapement of the stratum."),
            Column("killed", "count", "Live clipped fish killed for their tags.", optional=True),
        ),
        key=("year", "sample", "stratum"),
        known="year",
        checks=(_check_clips,),
        doubts=(doubt_clips,),
    ),
    Table(
        "broodstock_origin",
        "Natural origin of the hatchery's broodstock, where it does not follow from its tags.",
        (YEAR, Column("pnob", "proportion", "Share of the broodstock that is of natural origin.")),
        key=("year",),
        known="year",
    ),
    Table(
        "brood_recoveries",
        "Estimated tag recoveries summed over ages, for a stock without a recoveries table. A "
        "brood is used once its last age has returned.",
        (
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column("release_type", "text", "As in releases.", optional=True),
            Column("fishery", "text", "A fishery, a group of them, or the escapement."),
            Column("kind", "text", "Which of these it is.", choices=("escapement", "fishery")),
            Column("estimated", "number", "Tagged fish."),
        ),
        key=("brood_year", "release_type", "fishery"),
        known=lambda broods, stock: broods["brood_year"] + (stock.settings.last_age or 0),
        checks=(_check_broods,),
    ),
    Table(
        "release_distribution",
        "As mortality_distribution, for types of release that the indicator stock leaves out. It "
        "is shown beside the indicator's, and enters no estimate.",
        (
            Column("year", "year", "Catch year."),
            Column("release_type", "text", "As in releases."),
            Column("group", "text", "A group of fisheries, or Escapement, or Stray."),
            Column("share", "proportion", "Its share of total mortality, in adult equivalents."),
            Column("recoveries", "number", "Estimated tags behind that year.", optional=True),
            Column("ages", "text", "The ages present that year, such as 3 4 5.", optional=True),
        ),
        key=("year", "release_type", "group"),
        known="year",
        checks=(_check_fates,),
    ),
    Table(
        "omitted_recoveries",
        "Tags that were read but never expanded, as an import found them. Results that would need "
        "them are marked or withheld, unless the stock's own tags cover that fishery and year.",
        (
            Column("tag_code", "tag_code", "A code in releases."),
            Column("brood_year", "year", "Year in which the parents spawned."),
            Column("age", "age", "Recovery year less brood year.", minimum=1, maximum=OLDEST_AGE),
            Column("fishery", "text", "Where they were found."),
            Column("kind", "text", "That fishery's kind.", choices=FISHERY_KINDS),
            Column("tags", "count", "Tags without an estimate."),
            Column("counted", "flag", "Whether recoveries counts each as one fish."),
            IMPORTED_FROM,
        ),
        key=("tag_code", "age", "fishery", "imported_from"),
        known=lambda omitted, _: omitted["brood_year"] + omitted["age"],
        checks=(lambda omitted, stock: known_tag_codes("omitted_recoveries", omitted, stock),),
    ),
)
