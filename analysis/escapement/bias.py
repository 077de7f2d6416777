"""Tests of what a mark-recapture study and its age samples assume.

The checks are those of Andrew et al. (1988) and Winther et al. (2021).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable, Table, mcnemar
from statsmodels.stats.proportion import proportion_confint

from analysis import guards
from analysis.errors import Unavailable
from analysis.regression import SIGNIFICANCE

_SAMPLES = {
    "female": "Females and males",
    "tagged": "Fish at tagging and spawners",
    "fishery": "Fishery samples and spawners",
    "readable": "Readable and unreadable scales",
}


@dataclass(frozen=True)
class RateComparison:
    """A rate in two groups of fish, year by year and over all years in which both were seen."""

    groups: tuple[str, str]
    rates: pd.DataFrame  # year, group, count, total, rate, lower, upper (exact, 95%)
    tests: pd.DataFrame  # year, first, second (the two rates), chi_square, p_value (Fisher's)
    pooled: tuple[float, float]
    difference: float  # first less second, averaged within years (Mantel-Haenszel weights)
    p_value: float  # Fisher's for one year, Cochran-Mantel-Haenszel for more; NaN for none

    @property
    def higher(self) -> str | None:
        """The group with the higher rate, if the difference is significant."""
        return self.groups[int(self.difference < 0)] if self.p_value < SIGNIFICANCE else None

    @property
    def yearly(self) -> pd.Series:
        """The rate in each year, both groups together."""
        sums = self.rates.groupby("year")[["count", "total"]].sum()
        return sums["count"] / sums["total"]

    @property
    def varied(self) -> bool:
        return self.yearly.nunique() > 1

    @property
    def summary(self) -> dict[str, float]:
        """The pooled rates, their test, and the years that were tested and that differed."""
        return {
            "first": self.pooled[0],
            "second": self.pooled[1],
            "p_value": self.p_value,
            "years": len(self.tests),
            "different": int((self.tests["p_value"] < SIGNIFICANCE).sum()),
        }

    @property
    def overall(self) -> float:
        """The rate in all fish of all years."""
        return self.rates["count"].sum() / self.rates["total"].sum()


@dataclass(frozen=True)
class TagLoss(RateComparison):
    @property
    def petersen_bias(self) -> float:
        """How much too high a pooled estimate would be if fish without tags counted as unmarked."""
        return self.overall / (1 - self.overall) if self.overall < 1 else np.inf


@dataclass(frozen=True)
class SexingErrors:
    """Fish given different sexes at tagging and at recovery."""

    table: pd.DataFrame  # year, examined, male_to_female, female_to_male, absolute, net
    examined: int
    male_to_female: int
    female_to_male: int
    p_value: float  # exact McNemar test that the two directions are equally likely

    @property
    def absolute(self) -> float:
        return (self.male_to_female + self.female_to_male) / self.examined

    @property
    def net(self) -> float:
        return (self.male_to_female - self.female_to_male) / self.examined

    @property
    def overstated(self) -> str | None:
        """The sex recorded too often at tagging, if the imbalance is significant."""
        return ("male" if self.net > 0 else "female") if self.p_value < SIGNIFICANCE else None


@dataclass(frozen=True)
class LengthComparison:
    """Tests of whether two samples of fish differ in length, a row a test."""

    table: pd.DataFrame

    def years(self, sign: int) -> pd.Series:
        """Years in which the first sample was significantly longer (1) or shorter (-1)."""
        rows = self.table[self.table["p_value"] < SIGNIFICANCE]
        return rows.loc[np.sign(rows["difference"]) == sign, "year"]


@dataclass(frozen=True)
class LengthDistributions(LengthComparison):
    @property
    def summary(self) -> pd.DataFrame:
        """By kind of comparison: tests, how many differ, mean difference and median distance."""
        tests = self.table.assign(different=self.table["p_value"] < SIGNIFICANCE)
        return tests.groupby("first", as_index=False).agg(
            tests=("year", "size"),
            different=("different", "sum"),
            difference=("difference", "mean"),
            distance=("distance", "median"),
        )

    @property
    def labelled(self) -> pd.DataFrame:
        """`summary`, with each `comparison` in words."""
        return self.summary.assign(comparison=self.summary["first"].map(_SAMPLES))


def compare_rates(counts: pd.DataFrame, groups: tuple[str, str]) -> RateComparison:
    """Compare count over total between two groups; `counts` has year, group, count and total."""
    guards.has_columns(counts, "counts", "year", "group", "count", "total")
    guards.column_amounts(counts, "counts", "count", "total")
    guards.part_of(counts, "counts", "count", "total")
    rates = counts.dropna(subset=["count", "total"])
    rates = rates[rates["group"].isin(groups) & (rates["total"] > 0)]
    if rates.empty:
        raise Unavailable(f"no {' or '.join(groups)} fish were counted")
    rates = rates.groupby(["year", "group"])[["count", "total"]].sum().astype(int).reset_index()
    k, n = rates["count"], rates["total"]
    rates["rate"] = k / n
    rates["lower"], rates["upper"] = proportion_confint(k, n, method="beta")

    first, second = (rates[rates["group"] == group] for group in groups)
    pairs = first.merge(second, on="year")
    a, m, b, n = pairs[["count_x", "total_x", "count_y", "total_y"]].to_numpy(int).T
    cells = np.stack([a, m - a, b, n - b], axis=1).reshape(-1, 2, 2)
    tests = pairs[["year"]].assign(
        first=a / m,
        second=b / n,
        chi_square=np.array([_chi_square(year) for year in cells]),
        p_value=np.array([stats.fisher_exact(year).pvalue for year in cells]),
    )
    if pairs.empty:
        return RateComparison(groups, rates, tests, (np.nan, np.nan), np.nan, np.nan)
    if len(pairs) > 1 and tests["chi_square"].any():
        p_value = StratifiedTable(list(cells)).test_null_odds().pvalue
    else:
        p_value = tests["p_value"].iloc[0]
    pooled = (a.sum() / m.sum(), b.sum() / n.sum())
    difference = np.average(a / m - b / n, weights=m * n / (m + n))
    return RateComparison(groups, rates, tests, pooled, difference, p_value)


def _chi_square(cells: np.ndarray) -> float:
    """Pearson's, uncorrected. It is zero where none of the fish was counted, or all were."""
    if not cells.sum(axis=0).all():
        return 0.0
    return float(Table(cells, shift_zeros=False).test_nominal_association().statistic)


def sexing_errors(checks: pd.DataFrame) -> SexingErrors:
    """Winther et al. (2021), Table 3.

    `checks` has year, true sex, examined, missexed_at_tagging and missexed_at_recovery. Where only
    one kind of error was recorded, there is taken to be none of the other.
    """
    guards.choices(checks, "checks", "sex", guards.SEXES)
    for column in ("missexed_at_tagging", "missexed_at_recovery"):
        guards.column_amounts(checks, "checks", column, "examined")
        guards.part_of(checks, "checks", column, "examined")
    rows = checks.dropna(subset=["missexed_at_tagging", "missexed_at_recovery"], how="all")
    rows = rows[rows["examined"] > 0]
    if rows.empty:
        raise Unavailable("no recovered fish had its sex checked")
    female = rows["sex"] == "female"
    tagging, recovery = (
        rows["missexed_at_tagging"].fillna(0),
        rows["missexed_at_recovery"].fillna(0),
    )
    changes = rows[["year", "examined"]].assign(
        male_to_female=tagging.where(female, recovery),
        female_to_male=recovery.where(female, tagging),
    )
    table = changes.groupby("year").sum().astype(int)
    examined, to_female, to_male = map(int, table.sum())
    table["absolute"] = (table["male_to_female"] + table["female_to_male"]) / table["examined"]
    table["net"] = (table["male_to_female"] - table["female_to_male"]) / table["examined"]
    p_value = mcnemar([[0, to_female], [to_male, 0]]).pvalue
    return SexingErrors(table.reset_index(), examined, to_female, to_male, p_value)


def scale_readability(lengths: pd.DataFrame) -> LengthComparison:
    """Welch's test of mean length, from year, scales, count, mean_length and sd."""
    guards.choices(lengths, "lengths", "scales", ("readable", "unreadable"))
    guards.no_repeats(lengths, "lengths", "year", "scales")
    guards.column_amounts(lengths, "lengths", "count", "mean_length", "sd")
    usable = lengths[(lengths["count"] > 1) & (lengths["sd"] > 0)]
    read, unread = (usable[usable["scales"] == scales] for scales in ("readable", "unreadable"))
    pairs = read.merge(unread, on="year", suffixes=("_readable", "_unreadable"))
    if pairs.empty:
        raise Unavailable("no year has lengths for both readable and unreadable scales")
    columns = [
        f"{c}_{s}" for s in ("readable", "unreadable") for c in ("mean_length", "sd", "count")
    ]
    test = stats.ttest_ind_from_stats(*pairs[columns].to_numpy(float).T, equal_var=False)
    table = pairs[["year", *columns]].assign(
        difference=pairs["mean_length_readable"] - pairs["mean_length_unreadable"],
        t=test.statistic,
        p_value=test.pvalue,
    )
    return LengthComparison(table.sort_values("year", ignore_index=True))


def compare_lengths(classes: pd.DataFrame) -> LengthDistributions:
    """Kolmogorov-Smirnov tests between the samples of each year and sex, and between the sexes.

    `classes` has year, sex, sample, length_from, length_to and count. Grouping lengths into
    classes makes the test conservative.
    """
    kinds = ("spawners", "tagged", "fishery", "readable", "unreadable")
    guards.choices(classes, "classes", "sample", kinds)
    guards.choices(classes, "classes", "sex", guards.SEXES)
    guards.column_amounts(classes, "classes", "count")
    classes = classes[classes["count"] > 0]
    classes = classes.assign(length=(classes["length_from"] + classes["length_to"]) / 2)
    samples = {
        key: rows["length"].to_numpy().repeat(rows["count"].to_numpy())
        for key, rows in classes.groupby(["year", "sex", "sample"])
    }
    others = {"tagged": "spawners", "fishery": "spawners", "readable": "unreadable"}
    tests = []
    for (year, sex, sample), first in samples.items():
        if (sex, sample) == ("female", "spawners"):
            labels, second = ("female", "male", "all"), samples.get((year, "male", sample))
        else:
            other = others.get(sample, "")
            labels, second = (sample, other, sex), samples.get((year, sex, other))
        if second is not None and min(len(first), len(second)) > 1:
            test = stats.ks_2samp(first, second, method="asymp")
            sizes, difference = (len(first), len(second)), first.mean() - second.mean()
            tests.append((*labels, year, *sizes, difference, test.statistic, test.pvalue))
    if not tests:
        raise Unavailable("no year has two length samples to compare")
    columns = ["first", "second", "sex", "year", "count_first", "count_second"]
    columns += ["difference", "distance", "p_value"]
    return LengthDistributions(pd.DataFrame(tests, columns=columns))
