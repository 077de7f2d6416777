"""Checks for bias in the mark-recapture study and the age samples."""

import pandas as pd

from analysis.assessment.topic import Topic, analysis
from analysis.cautions import Level
from analysis.errors import Unavailable
from analysis.escapement import bias
from analysis.escapement.bias import (
    LengthComparison,
    LengthDistributions,
    RateComparison,
    SexingErrors,
    TagLoss,
)
from analysis.words import join, spans

_FEW_FISH = 20
_SURELY = 0.001
_SEXES = ("female", "male")
_PLACES = ("weir", "survey")
_RATES = {
    "tag_loss": "Tags lost",
    "recovery_by_sex": "Marked fish recovered",
    "egg_retention": "Females with eggs left",
    "washout_of_males": "Males among adult carcasses",
    "washout_of_tags": "Tagged among carcasses",
}


def _counts(rows: pd.DataFrame, group: str, count: str, total: str) -> pd.DataFrame:
    return rows[["year", group, count, total]].set_axis(["year", "group", "count", "total"], axis=1)


class SamplingBiasTopic(Topic):
    @analysis("Tag loss")
    def tag_loss(self) -> TagLoss:
        """Share of marked adult carcasses that had lost their tag, by sex."""
        checks = self.stock.require("tag_checks")
        if checks["tags_lost"].isna().all():
            raise Unavailable("table tag_checks has no counts of lost tags")
        counts = _counts(checks, "sex", "tags_lost", "examined")
        loss = TagLoss(**vars(bias.compare_rates(counts, _SEXES)))
        self._doubt_size("tag_checks", "tag_loss", loss)
        return loss

    @analysis("Sexing errors")
    def sexing_errors(self) -> SexingErrors:
        """Fish given one sex at tagging and the other at recovery."""
        return bias.sexing_errors(self.stock.require("tag_checks"))

    @analysis("Recovery by sex")
    def recovery_by_sex(self) -> RateComparison:
        """Share of marked fish recovered. A year in tag_checks is not taken from petersen too."""
        parts = []
        if (checks := self.stock.table("tag_checks")) is not None:
            parts.append(_counts(checks, "sex", "examined", "released").dropna())
        if (petersen := self.stock.table("petersen")) is not None:
            parts.append(_counts(petersen, "sex", "recovered", "tagged"))
        if not any(len(part) for part in parts):
            raise Unavailable("the numbers of tags released are not given")
        first, last = parts[0], parts[-1]
        counts = pd.concat([first, last[~last["year"].isin(first["year"])]])
        table = "petersen" if checks is None else "tag_checks"
        rates = self._compare(table, "recovery_by_sex", counts, _SEXES)
        unsexed = [] if petersen is None else petersen.loc[petersen["sex"] == "all", "year"]
        if rates.p_value < _SURELY and len(unsexed):
            message = (
                f"{rates.higher}s were more likely to be recovered, but the sexes are pooled in "
                f"{spans(unsexed)}, which can bias the Petersen estimate. Give each sex a row."
            )
            self.stock.caution("petersen", "sexes pooled", message, years=unsexed)
        return rates

    @analysis("Egg retention")
    def egg_retention(self) -> RateComparison:
        """Share of females that died with eggs, tagged against untagged."""
        counts = _counts(self.stock.require("egg_retention"), "group", "retained", "examined")
        rates = self._compare("egg_retention", "egg_retention", counts, ("tagged", "untagged"))
        if rates.higher == "tagged":
            message = (
                "tagged females more often died with their eggs, so tagging may have done harm. "
                "If they also died early, out of the surveys' reach, the estimates are high."
            )
            self._finding("egg_retention", "harm from tagging", message, rates)
        return rates

    @analysis("Washout by sex")
    def washout_of_males(self) -> RateComparison:
        """Share of males among adult carcasses, at the weirs against the survey."""
        adults = self._carcasses().query("sex != 'jack'")
        adults = adults.assign(males=adults["total"].where(adults["sex"] == "male", 0))
        counts = _counts(adults, "place", "males", "total")
        return self._compare("carcass_weirs", "washout_of_males", counts, _PLACES)

    @analysis("Washout of tagged carcasses")
    def washout_of_tags(self) -> RateComparison:
        """Share of carcasses that carried a tag, at the weirs against the survey."""
        counts = _counts(self._carcasses(), "place", "tagged", "total")
        rates = self._compare("carcass_weirs", "washout_of_tags", counts, _PLACES)
        if rates.higher:
            which, effect = ("", "high") if rates.higher == "weir" else ("un", "low")
            message = (
                f"{which}tagged carcasses were more apt to drift out of the survey, which makes "
                f"the mark-recapture estimates {effect}."
            )
            self._finding("carcass_weirs", "tags drift differently", message, rates)
        return rates

    @analysis("Scale readability")
    def scale_readability(self) -> LengthComparison:
        """Mean length of fish with readable and unreadable scales."""
        return bias.scale_readability(self.stock.require("scale_readability"))

    @analysis("Length distributions of samples")
    def length_distributions(self) -> LengthDistributions:
        """Lengths compared between the sexes, and between samples that should be alike."""
        rows = self.stock.require("length_frequency")
        return bias.compare_lengths(rows.fillna({"sex": "all", "sample": "spawners"}))

    @property
    def compared(self) -> dict[str, RateComparison]:
        """The rates that could be tested between two groups, by what they measure."""
        rates = {title: getattr(self, name) for name, title in _RATES.items()}
        return {title: rate for title, rate in rates.items() if rate and len(rate.tests)}

    @property
    def differences(self) -> int:
        """How many of `compared` differ significantly."""
        return sum(bool(rate.higher) for rate in self.compared.values())

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each of `compared`."""
        return pd.DataFrame(
            {"rate": title, "groups": " / ".join(rate.groups).capitalize(), **rate.summary}
            for title, rate in self.compared.items()
        )

    def _compare(
        self, table: str, name: str, counts: pd.DataFrame, groups: tuple[str, str]
    ) -> RateComparison:
        comparison = bias.compare_rates(counts, groups)
        if comparison.tests.empty:
            raise Unavailable(f"no year has both {' and '.join(groups)} fish")
        self._doubt_size(table, name, comparison)
        return comparison

    def _doubt_size(self, table: str, name: str, comparison: RateComparison) -> None:
        sizes = comparison.rates.groupby("group")["total"].sum()
        if len(few := sizes[sizes < _FEW_FISH]):
            fish = join(f"{n} {group} fish" for group, n in few.items())
            message = (
                f"the check “{_RATES[name]}” rests on only {fish}. Its rate is rough, and it would "
                "miss all but a gross difference. Add other years' checks."
            )
            self.stock.caution(table, "few fish", message, subject=name)

    def _finding(self, table: str, check: str, message: str, rates: RateComparison) -> None:
        """One check in twenty finds a difference by chance, so only a sure one is a caution."""
        level: Level = "caution" if rates.p_value < _SURELY else "note"
        message += " They are not corrected for it: compare them with another method."
        self.stock.caution(table, check, message, years=rates.tests["year"], level=level)

    def _carcasses(self) -> pd.DataFrame:
        rows = self.stock.require("carcass_weirs")
        return rows.assign(total=rows["tagged"] + rows["untagged"])

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        for name in _RATES:
            if comparison := getattr(self, name):
                tests = comparison.tests[["year", "chi_square", "p_value"]]
                files[f"bias_{name}"] = comparison.rates.merge(tests, how="left")
        for name in ("sexing_errors", "scale_readability", "length_distributions"):
            if result := getattr(self, name):
                files[f"bias_{name}"] = result.table
        return files
