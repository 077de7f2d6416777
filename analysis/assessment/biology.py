"""Age, size and timing of the spawners."""

from dataclasses import replace

import pandas as pd

from analysis.assessment._escapement_doubts import doubt_ages, doubt_by_age
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.escapement import ages, life_history
from analysis.escapement.age_gaps import borrow_ages, with_young
from analysis.escapement.ages import EscapementAtAge
from analysis.escapement.given_ages import with_given_ages
from analysis.escapement.life_history import LengthFrequencies, RunTiming, Trends
from analysis.stocks.schema.biology import BiologySettings
from analysis.stocks.screen import Screen

_FEWEST_MEASURED = 5
_STAGES = (
    ("Tagging", "event", "tagging"),
    ("Broodstock collection", "fate", "broodstock"),
    ("Carcass recovery", "event", "carcass"),
)


class BiologyTopic(Topic):
    @property
    def settings(self) -> BiologySettings:
        return self.stock.section(BiologySettings)

    @analysis("Escapement by sex and age")
    def escapement_at_age(self) -> EscapementAtAge:
        """As escapement_by_age gives it, or else the adopted escapement split by the age samples.

        The samples are applied by sex wherever both they and the escapement allow it.
        """
        given, calibration = self.given_ages(), self.assessment.calibration
        samples = (self.stock.require if given is None else self.stock.table)("age_samples")
        adopted, by_sex = (
            need(calibration.adopted, "an escapement series").table,
            calibration.by_sex,
        )
        sexes = None if by_sex is None else by_sex.table[by_sex.table["sex"] != "all"]
        from_age = self.settings.escapement_from_age
        borrowed: list[tuple[int, str]] = []
        if samples is not None:
            samples, borrowed = borrow_ages(samples, self.settings.fewest_aged, from_age)
        if given is None:
            found = ages.escapement_at_age(samples, adopted, sexes, from_age)
        else:
            self.screen_ages(given).against(
                adopted.set_index("year")["estimate"], "the adopted escapement", alike=True
            )
            found = with_given_ages(given, samples, adopted, sexes, from_age)
        used = set(zip(found.table["year"], found.table["sex"], strict=True))
        used -= {(year, sex) for year, sex in used if year in found.given_years}
        found = replace(found, borrowed=tuple(group for group in borrowed if group in used))
        doubt_ages(self.stock, found)
        return found

    def screen_ages(self, given: pd.DataFrame) -> Screen:
        """Raise the cautions on `given_ages`. Returns their yearly sums."""
        effect = "The recruits are worked out from these ages, and the status from the total."
        return doubt_by_age(self.stock, "escapement_by_age", given, "estimate", effect)

    def given_ages(self) -> pd.DataFrame | None:
        """The rows of escapement_by_age at the ages that the escapement counts, if any."""
        rows = self.stock.table("escapement_by_age")
        if rows is not None:
            rows = rows[
                (rows["age"] >= self.settings.escapement_from_age) & rows["estimate"].notna()
            ]
        return None if rows is None or rows.empty else rows

    @analysis("Age at maturity")
    def age_at_maturity(self) -> Trends:
        """Mean age of each complete brood's spawners, by sex and for all."""
        mean_age = need(self.escapement_at_age, "escapement by age").mean_age
        if mean_age.empty:
            raise Unavailable("no brood has been sampled at every age")
        return life_history.trends(mean_age, ["sex"], "brood_year", "mean_age")

    @analysis("Age at maturity with jacks")
    def age_with_jacks(self) -> Trends:
        """As `age_at_maturity`, with the sampled fish that the escapement does not count."""
        at_age = need(self.escapement_at_age, "escapement by age")
        whole = with_young(at_age, self.stock.require("age_samples"))
        if whole is None or whole.mean_age.empty:
            raise Unavailable("not needed: no brood was sampled at ages that the escapement omits")
        return life_history.trends(whole.mean_age, ["sex"], "brood_year", "mean_age")

    @property
    def age_trend(self) -> pd.Series | None:
        """The trend in the mean age of all spawners, if it is clear both with and without jacks."""
        found = [t.directions for t in (self.age_at_maturity, self.age_with_jacks) if t]
        lines = [row for rows in found for _, row in rows[rows["sex"] == "all"].iterrows()]
        directions = {line["direction"] for line in lines}
        return lines[0] if len(lines) == len(found) and directions in ({1}, {-1}) else None

    @analysis("Size at age")
    def size_at_age(self) -> Trends:
        """Mean length by sex and Gilbert-Rich age, wherever five or more fish were measured."""
        rows = self.stock.require("length_at_age").fillna({"sex": "all"})
        rows = rows[rows["count"] >= _FEWEST_MEASURED]
        if rows.empty:
            raise Unavailable(f"no mean length rests on {_FEWEST_MEASURED} or more fish")
        groups = ["sex", "age", "freshwater_age"]
        rows = rows.sort_values([*groups, "year"], ignore_index=True)
        rows["se"] = rows["sd"] / rows["count"] ** 0.5
        return life_history.trends(rows, groups, "year", "mean_length")

    @analysis("Length frequencies")
    def length_frequencies(self) -> LengthFrequencies:
        """The main sample of spawners, without those taken to check for bias."""
        rows = self.stock.require("length_frequency").fillna({"sex": "all", "sample": "spawners"})
        return life_history.length_frequencies(rows[rows["sample"] == "spawners"])

    @analysis("Run timing")
    def run_timing(self) -> RunTiming:
        """Timing of the daily counts and of each stage of the mark-recapture study."""
        counts = self.stock.table("daily_counts")
        series = [] if counts is None else [counts]
        if (encounters := self.stock.table("encounters")) is not None:
            for name, column, value in _STAGES:
                rows = encounters[encounters[column] == value]
                days = rows.groupby(["year", rows["date"].dt.normalize()]).size()
                taken = counts is not None and name in set(counts["series"])
                label = f"{name} (field sheets)" if taken else name
                series.append(days.reset_index(name="count").assign(series=label))
        if not series:
            raise Unavailable("no encounters or daily_counts table")
        return life_history.run_timing(pd.concat(series, ignore_index=True))

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if at_age := self.escapement_at_age:
            files["escapement_at_age"] = at_age.table
            files["escapement_by_life_history"] = at_age.life_histories
            files["escapement_by_brood"] = at_age.by_brood
        for name, trends in (
            ("age_at_maturity", self.age_at_maturity),
            ("age_with_jacks", self.age_with_jacks),
            ("size_at_age", self.size_at_age),
        ):
            if trends:
                files[name] = trends.table
                if len(trends.lines):
                    files[f"{name}_trends"] = trends.lines
        if lengths := self.length_frequencies:
            files["length_by_sex"] = lengths.by_year
        if timing := self.run_timing:
            files["run_timing"] = timing.dates
            files["run_timing_curves"] = timing.curves
        return files
