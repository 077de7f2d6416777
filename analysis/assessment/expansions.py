"""Freshwater tag recoveries, their expansion, and the hatchery fish they stand for."""

import pandas as pd

from analysis import cautions
from analysis.assessment._expansion_results import (
    BroodRecoveries,
    ClipContribution,
    FreshwaterRecoveries,
    Hatchery,
    NominalRates,
    SampleExpansion,
    TagCodes,
    TagRates,
)
from analysis.assessment._hatchery import (
    OF_RIVER_TAGS,
    beyond_tags,
    clips_by_code,
    doubt_shares,
    natural_broodstock,
    without_tags,
)
from analysis.assessment._join_doubts import doubt_join
from analysis.assessment._releases_compared import (
    Killed,
    OtherFates,
    PublishedShare,
    RecoveriesByType,
    killed_for_tags,
)
from analysis.assessment._tag_tables import (
    by_code,
    freshwater_recoveries,
    partly_sampled,
    river_tags,
    selected_codes,
    unexamined,
)
from analysis.assessment.joined import (
    PSEUDO,
    RIVER,
    Joined,
    as_given,
    takes_river_tags,
    up_to_shared_year,
    with_pseudo,
    with_river,
)
from analysis.assessment.topic import Topic, analysis, need
from analysis.cohort.distribution import given_distribution
from analysis.errors import Unavailable
from analysis.stocks.schema.expansions import ExpansionSettings
from analysis.stocks.schema.settings import TagSettings
from analysis.tags.clips import expand_clips
from analysis.tags.expansions import count_tags, expand_tags
from analysis.tags.hatchery import (
    AgeComparison,
    ReleaseTypes,
    compare_ages,
    compare_release_types,
    natural_influence,
    nominal_rates,
)
from analysis.words import spans


class ExpansionsTopic(Topic):
    @analysis("Tag codes by release type and site")
    def codes(self) -> TagCodes:
        releases = self.stock.require("releases")
        chosen = releases["tag_code"].isin(selected_codes(self.stock))
        groups = releases.assign(selected=chosen).fillna({"release_type": "", "site": ""})
        table = groups.groupby(["release_type", "site", "selected"], as_index=False).agg(
            first_brood=("brood_year", "min"),
            last_brood=("brood_year", "max"),
            codes=("tag_code", "size"),
            counted=("tagged", "count"),
            tagged=("tagged", lambda fish: fish.sum(min_count=1)),
        )
        broods = set(releases.loc[chosen, "brood_year"])
        gaps = set(range(min(broods, default=0), max(broods, default=0))) - broods
        table = table.sort_values(["selected", "codes"], ascending=False, ignore_index=True)
        return TagCodes(table, tuple(sorted(gaps)))

    @analysis("Tags read in freshwater samples")
    def tag_rates(self) -> TagRates:
        samples = self.stock.require("tag_samples")
        if (tags := self.stock.table("freshwater_tags")) is not None:
            counted = count_tags(tags, samples)
            # No tags is a rate of zero only if someone looked.
            looked = (counted["decoded"] > 0) | (samples["examined"] > 0)
            samples["decoded"] = samples["decoded"].fillna(counted["decoded"].where(looked))
        table = samples[["year", "stratum", "kind", "total", "decoded"]].dropna().query("total > 0")
        if table.empty:
            raise Unavailable("no stratum in tag_samples has a count of tags read")
        pooled = table.groupby(["stratum", "kind"], as_index=False).agg(
            years=("year", "size"), total=("total", "sum"), decoded=("decoded", "sum")
        )
        return TagRates(*(t.assign(rate=t["decoded"] / t["total"]) for t in (table, pooled)))

    @analysis("Expansion of freshwater tag samples")
    def samples(self) -> SampleExpansion:
        samples, tags = self.stock.require("tag_samples"), self.stock.require("freshwater_tags")
        result = expand_tags(tags, samples, selected_codes(self.stock))
        expanded = result.strata.dropna(subset="estimated")
        if not expanded["estimated"].any():
            raise Unavailable(
                "no stratum has both observed tags and the sample sizes to expand them"
            )
        by_stratum = expanded.groupby(["stratum", "kind"], as_index=False).agg(
            years=("year", "size"),
            observed=("observed", "sum"),
            adjusted=("adjusted", "sum"),
            stock_share=("stock_share", "mean"),
            sampling_fraction=("sampling_fraction", "mean"),
            estimated=("estimated", "sum"),
        )
        by_stratum["stock_share"] = by_stratum["stock_share"].clip(upper=1)
        return SampleExpansion(result.tags, result.strata, by_stratum)

    @analysis("Hatchery fish from adipose clips")
    def clips(self) -> ClipContribution:
        clips = self.stock.require("adipose_clips")
        settings = self.stock.section(ExpansionSettings)
        average = settings.clip_average
        result = expand_clips(clips, average)
        if result.by_year.empty:
            raise Unavailable("every year of adipose_clips has a stratum with no fish examined")
        codes = clips_by_code(self.stock, result, expand_clips(clips, average, rounded=True))
        sums = codes.groupby("year")[["hatchery", "hatchery_rounded"]].sum(skipna=False)
        years = result.by_year.join(sums, on="year")
        for limit in ("lower", "upper"):
            years[f"hatchery_{limit}"] = years["hatchery"] * years[limit] / years["clips"]
        limits = result.by_sample.groupby("year").agg({"lower": "max", "upper": "min"})
        apart = tuple(limits.index[limits["lower"] > limits["upper"]])
        return ClipContribution(
            years, result.by_sample, result.unsampled, codes, apart, settings.show_rounded
        )

    @analysis("Hatchery contribution, pHOS and PNI")
    def hatchery(self) -> Hatchery:
        everywhere = by_code(self.stock, self._river())
        tags = everywhere[everywhere["kind"] == "escapement"]
        unknown = tags.loc[tags["hatchery"].isna() & ~tags["set_aside"], "year"].unique()
        withheld = beyond_tags(self.stock, tags)
        tags = tags[~tags["year"].isin([*unknown, *withheld])]
        years = tags.groupby("year").agg(tagged=("estimated", "sum"), hatchery=("hatchery", "sum"))
        years = years.reindex(
            years.index.union(without_tags(self.stock, self.samples, "escapement")), fill_value=0.0
        )
        if years.empty:
            raise Unavailable("no year has escapement tags with the size of each of their releases")
        years.insert(0, "escapement", self._escapement(tags).reindex(years.index))
        years["phos"] = years["hatchery"] / years["escapement"].where(years["escapement"] > 0)
        years["pnob"] = natural_broodstock(self.stock, self.samples, everywhere).reindex(
            years.index
        )
        years["pni"] = natural_influence(years["pnob"], years["phos"].clip(upper=1))
        cells = tags.dropna(subset="hatchery").groupby(
            ["year", "brood_year", "age"], as_index=False
        )
        result = Hatchery(
            cells[["hatchery"]].sum(),
            years.rename_axis("year").reset_index(),
            tuple(sorted(unknown.tolist())),
            int(tags.loc[tags["set_aside"], "observed"].sum()),
            tuple(sorted(unexamined(self.stock, tags) & set(years.index))),
        )
        doubt_shares(self.stock, result, tags)
        if self.stock.table("freshwater_tags") is None:
            with cautions.apart() as met:
                self.assessment.cohort.reconstruction  # noqa: B018
            cautions.inherit(c for c in met.all if c.marked and c.check in OF_RIVER_TAGS)
        return result

    @analysis("Published hatchery share")
    def published_share(self) -> PublishedShare:
        given = self.stock.section(ExpansionSettings).published_share
        if given is None or given.last_year > self.stock.year:
            raise Unavailable("not needed: the settings quote none for these years")
        years = list(range(given.first_year, given.last_year + 1))
        return PublishedShare(given.share, years, given.citation)

    @analysis("Clipped fish killed for their tags")
    def killed(self) -> Killed:
        samples = self.stock.require("adipose_clips")
        return killed_for_tags(samples, need(self.clips, "counts of clips"), self.hatchery)

    @analysis("Joining of imported catch to the river's tags")
    def joined(self) -> Joined:
        self.stock.require("recoveries")
        if not takes_river_tags(self.stock):
            raise Unavailable(
                "not needed: the recoveries are not imported, and have the escapement"
            )
        joined = self._with_river()
        if self.stock.table("pseudo_recoveries") is not None:
            joined = self._with_pseudo(joined)
        if (
            joined.recoveries["part"].nunique() == 1
            and joined.set_aside.empty
            and RIVER not in set(joined.omitted["table"])
        ):
            raise Unavailable("the stock has no tags of its own to join to the recoveries")
        doubt_join(self.stock, joined := up_to_shared_year(joined))
        return joined

    def found(self) -> pd.DataFrame:
        """The selected codes' recoveries, without joining any pseudo-recoveries to them.

        `sampled` is false in a fishery and year some of whose tags have no estimate.
        """
        joined = self._with_river() if takes_river_tags(self.stock) else as_given(self.stock)
        return joined.recoveries.assign(sampled=~joined.short)

    @analysis("Freshwater recoveries by brood, year and age")
    def freshwater(self) -> FreshwaterRecoveries:
        if self.stock.table("recoveries") is None:
            tags, last = by_code(self.stock, self._river()), self.stock.year
            tags["sampled"] = ~tags["year"].isin(partly_sampled(self.stock, tags))
            tags = tags[tags["tag_code"].isin(selected_codes(self.stock))]
            tags = tags.rename(columns={"stratum": "fishery"})
        else:
            joined = self.assessment.cohort.joined
            tags, last = joined.recoveries, joined.last_year
            tags = tags.assign(sampled=~joined.short & (tags["part"] != PSEUDO))
        table = freshwater_recoveries(tags[tags["year"] <= last])
        if not table["estimated"].any():
            raise Unavailable("no selected code has estimated tags in fresh water")
        return FreshwaterRecoveries(table, last - self.stock.ages[-1])

    @analysis("Recoveries by brood in fisheries and escapement")
    def brood_recoveries(self) -> BroodRecoveries:
        if self.stock.table("recoveries") is not None:
            rows, year = self._whole_broods()
        else:
            rows, year = self.stock.require("brood_recoveries"), self.stock.year
            if types := self.stock.section(TagSettings).release_types:
                rows = rows[rows["release_type"].isin(types) | rows["release_type"].isna()]
        rows = rows[rows["kind"] != "stray"]
        if rows.empty:
            raise Unavailable("there are no recoveries of the selected releases")
        spawned = rows["estimated"].where(rows["kind"] == "escapement", 0.0)
        rows = rows.assign(escapement=spawned, fisheries=rows["estimated"] - spawned)
        table = rows.groupby("brood_year", as_index=False)[["escapement", "fisheries"]].sum()
        table["complete"] = table["brood_year"] + self.stock.ages[-1] <= year
        return BroodRecoveries(table)

    @analysis("Nominal rates by brood and type of release")
    def nominal(self) -> NominalRates:
        if self.stock.require("recoveries")["imported_from"].isna().all():
            raise Unavailable("not needed: they check imported recoveries against their source")
        rows, year = self._whole_broods()
        releases = self.stock.indicator("releases")
        broods = set(rows["brood_year"]) - set(rows.loc[rows["tag_code"].isna(), "brood_year"])
        if not broods:
            raise Unavailable("no brood has its catch and escapement by tag code")
        table = nominal_rates(rows, releases[releases["brood_year"].isin(broods)])
        return NominalRates(
            table.assign(complete=table["brood_year"] + self.stock.ages[-1] <= year)
        )

    @analysis("Yearling against fry releases")
    def release_types(self) -> ReleaseTypes:
        releases, tags = (
            self.stock.require("releases"),
            by_code(self.stock, self._river()).query("kind != 'fishery'"),
        )
        if sites := self.stock.section(TagSettings).sites:
            releases = releases[releases["site"].isin(sites)]
        lost = tags["estimated"].isna() & ~tags["set_aside"] | tags["tag_code"].isna()
        broods = set(releases["brood_year"]) - set(tags.loc[lost, "brood_year"])
        years = set(tags.loc[tags["kind"] == "escapement", "year"]) - unexamined(self.stock, tags)
        whole = [brood for brood in broods if {brood + age for age in self.stock.ages} <= years]
        return compare_release_types(tags, releases[releases["brood_year"].isin(whole)])

    @analysis("Recoveries by type of release and fishery")
    def recoveries_by_type(self) -> RecoveriesByType:
        rows = self.stock.require("brood_recoveries").dropna(subset="release_type")
        if rows.empty or self.stock.table("recoveries") is not None:
            raise Unavailable("not needed: no ready-made recoveries by type of release are used")
        return RecoveriesByType(rows, self.stock.published("brood_recoveries"))

    @analysis("Mortality distribution of other releases")
    def other_fates(self) -> OtherFates:
        types = self.stock.require("release_distribution").groupby("release_type")
        found = {str(kind): given_distribution(rows) for kind, rows in types}
        return OtherFates(found, self.stock.published("release_distribution"))

    @analysis("Scale ages against tag ages")
    def ages(self) -> AgeComparison:
        tags = need(self.freshwater, "tag recoveries by age").table.query("kind == 'escapement'")
        scales = need(self.assessment.biology.escapement_at_age, "scale ages").totals
        last = self.stock.ages[-1]
        scales = scales.T.groupby(lambda age: min(age, last)).sum().T
        ages = [age for age in self.stock.ages if age in scales]
        # A brood without tags would pass for an age that did not return.
        broods, tags = set(tags["brood_year"]), tags[tags["sampled"]]
        whole = [year for year in scales.index if {year - age for age in ages} <= broods]
        fish = tags.groupby(["year", tags["age"].clip(upper=last)])["estimated"].sum()
        return compare_ages(scales.loc[whole], fish.unstack(fill_value=0), ages)

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if codes := self.codes:
            files["tag_codes"] = codes.table
        if rates := self.tag_rates:
            files["tag_rates"] = rates.table
        if samples := self.samples:
            files |= {"expanded_strata": samples.strata, "expanded_tags": samples.tags}
        if clips := self.clips:
            files |= {"clips_by_year": clips.by_year, "clips_by_sample": clips.by_sample}
        if hatchery := self.hatchery:
            files |= {"hatchery_by_year": hatchery.by_year, "hatchery_by_age": hatchery.by_age}
        if killed := self.killed:
            files["killed_for_tags"] = killed.table
        if freshwater := self.freshwater:
            files["freshwater_recoveries"] = freshwater.totals(
                "brood_year", "year", "age", "fishery"
            )
        if broods := self.brood_recoveries:
            files["recoveries_by_brood"] = broods.table
        if joined := self.joined:
            files["joined_recoveries"] = joined.table
        if nominal := self.nominal:
            files["nominal_rates"] = nominal.table
        if types := self.release_types:
            files["release_types"] = types.by_brood
        if ages := self.ages:
            files["tag_and_scale_ages"] = ages.mean_ages
        return files

    def _river(self) -> pd.DataFrame | None:
        if self.stock.table("freshwater_tags") is None:
            return None
        # A result rests on the clips only if some year has nothing else to go by.
        tags = river_tags(self.stock, self.samples, None)
        known = tags[tags["kind"] == "escapement"].groupby("year")["estimated"].count()
        return tags if known.all() else river_tags(self.stock, self.samples, self.clips)

    def _whole_broods(self) -> tuple[pd.DataFrame, int]:
        """The recoveries and their last year. An import may hold catch alone for some broods."""
        joined = self.assessment.cohort.joined
        rows = joined.recoveries[joined.recoveries["year"] <= joined.last_year]
        if self.stock.require("recoveries")["imported_from"].notna().any():
            rates = need(self.assessment.cohort.reconstruction, "a cohort analysis").by_brood()
            known = rates.loc[rates["exploitation_rate"].notna(), "brood_year"]
            rows = rows[rows["brood_year"].isin(known)]
        return rows, joined.last_year

    def _with_pseudo(self, joined: Joined) -> Joined:
        topic = self.assessment.pseudo_recoveries
        if topic.adopted:
            return with_pseudo(joined, topic.adopted.recoveries)
        said = f"they cannot be joined to the recoveries: {topic._outcomes['adopted'].reason}. "
        said += "Their years count as if no tagged fish had been there."
        self.stock.caution(PSEUDO, "not joined", said)
        return joined

    def _with_river(self) -> Joined:
        if (river := self._river()) is not None:
            if years := unexamined(self.stock, river):
                said = f"some spawners of {spans(years)} were not examined for tags, so the tagged "
                said += "escapement is too low and exploitation too high. Add their numbers to a "
                said += "stratum that was examined."
                self.stock.caution("tag_samples", "spawners not examined", said, years=years)
            river = river[river["tag_code"].isin(selected_codes(self.stock))]
        return with_river(self.stock, river)

    def _escapement(self, tags: pd.DataFrame) -> pd.Series:
        """The escapement to which each year's tags were expanded, or else the adopted one."""
        fish = pd.Series(dtype=float)
        if (samples := self.stock.table("tag_samples")) is not None and "stratum" in tags:
            key = ["year", "stratum"]
            listed = tags.loc[~tags["from_clips"], key].drop_duplicates()
            examined = samples.query("kind == 'escapement' and examined > 0")[key]
            strata = listed.merge(examined, how="outer").merge(samples, how="left")
            fish = strata.groupby("year")["total"].sum(skipna=False).dropna()
        if clips := self.clips:
            used = clips.by_year["year"].isin(tags.loc[tags["from_clips"], "year"])
            fish = fish.combine_first(clips.by_year[used].set_index("year")["escapement"])
        if not tags["year"].isin(fish.index).all() and (
            adopted := self.assessment.calibration.adopted
        ):
            fish = fish.combine_first(adopted.table.set_index("year")["estimate"])
        return fish
