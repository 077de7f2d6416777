"""Tagged and hatchery fish in the escapement, from the share of fish without an adipose fin."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from analysis.guards import Fault, cell_faults, interval_level, more_than, one_of, refuse
from analysis.tags.hatchery import round_half_up


@dataclass(frozen=True)
class ClipEstimates:
    """Clipped fish in the escapement, with Poisson limits."""

    by_year: pd.DataFrame  # year, escapement, examined, clipped, clips, lower, upper
    by_sample: pd.DataFrame  # year, sample, examined, clipped, rate, lower, upper
    unsampled: tuple[int, ...]  # years left out because a stratum had no fish examined


def poisson_limits(count: pd.Series, level: float = 0.95) -> tuple[pd.Series, pd.Series]:
    """Exact limits on the mean of a Poisson count, as tabled by Ricker (1975, Appendix II)."""
    from statsmodels.stats.rates import confint_poisson  # too slow for reading a stock

    interval_level(level)
    lower, upper = confint_poisson(count.to_numpy(float), 1, "exact-c", 1 - level)
    return pd.Series(lower, count.index), pd.Series(upper, count.index)


def expand_clips(
    clips: pd.DataFrame,
    average: Literal["by_stratum", "by_sample"] = "by_stratum",
    *,
    rounded: bool = False,
) -> ClipEstimates:
    """Clipped fish in the escapement, as the clip rate times the escapement.

    Args:
        clips: A row for each year, sample and stratum, with the columns examined, clipped and
            escapement (the stratum's), all in fish.
        average: "by_stratum" pools the samples in each stratum. "by_sample" weights each sample's
            own estimate by its size.
        rounded: Whether to round to whole fish at each step, as Andrew et al. did.

    Returns:
        `by_year`, with the clipped fish and their 95% limits, and the rates `by_sample`.

    Source: Winther et al. (2021), Table 16, by stratum; Andrew et al. (1988), Tables 21 and 26,
    by sample.

    >>> row = dict(year=1990, sample="live", stratum="all", examined=200, clipped=5, escapement=800)
    >>> expand_clips(pd.DataFrame([row])).by_year["clips"].tolist()
    [20.0]
    """
    one_of("average", average, ("by_stratum", "by_sample"))
    key, counts = ["year", "sample", "stratum"], ["examined", "clipped", "escapement"]
    refuse("clips", cell_faults(clips, key, counts))
    refuse("clips", clip_faults(clips, average))
    strata = clips
    if average == "by_stratum":
        pooling = {"examined": "sum", "clipped": "sum", "escapement": "first"}
        strata = clips.groupby(["year", "stratum"], as_index=False).agg(pooling).assign(sample="")
    fish = strata["escapement"] * strata["clipped"] / strata["examined"]
    fish = fish.where(strata["escapement"] > 0, 0.0)
    columns = ["escapement", "examined", "clipped", "clips"]
    strata = strata.assign(clips=round_half_up(fish) if rounded else fish)
    samples = strata.groupby(["year", "sample"])[columns].sum(skipna=False).dropna()
    samples = samples[samples["examined"] > 0]

    years = samples.groupby("year").agg({"escapement": "max", "examined": "sum", "clipped": "sum"})
    fish = (samples["clips"] * samples["examined"]).groupby("year").sum() / years["examined"]
    years["clips"] = round_half_up(fish) if rounded else fish
    per_clip = (fish / years["clipped"]).fillna(years["escapement"] / years["examined"])
    years["lower"], years["upper"] = (n * per_clip for n in poisson_limits(years["clipped"]))
    unsampled = tuple(sorted(set(clips["year"]) - set(years.index)))
    return ClipEstimates(years.reset_index(), _rates(clips), unsampled)


def clip_faults(clips: pd.DataFrame, average: str) -> Iterator[Fault]:
    """Counts that cannot be, and strata that do not add up to one escapement a year."""
    yield from more_than(clips, "clipped", "examined")
    covered = clips.groupby(["year", "sample"])["escapement"].sum().groupby("year")
    if average == "by_sample":
        for year in covered.max().index[covered.max() > 1.01 * covered.min()]:
            cause = f"the samples of {year} do not stand for the same total escapement."
            remedy = "Averaged by_sample, each sample must cover the whole escapement."
            yield Fault(cause, remedy, column="escapement")
        return
    first = clips.groupby(["year", "stratum"])["escapement"].transform("first")
    for row, fish in first[clips["escapement"] != first].items():
        cause = f"an earlier row gives this stratum an escapement of {fish:,.0f}."
        yield Fault(cause, "Give it one value a year.", row, "escapement")
    whole = clips.drop_duplicates(["year", "stratum"]).groupby("year")["escapement"].sum()
    for year in whole.index[whole > covered.max() + 1e-6]:
        cause = f"no sample of {year} has every stratum, so some strata may overlap."
        remedy = "Name them alike, add the missing rows with 0 examined, or average by_sample."
        yield Fault(cause, remedy, column="stratum")


def allocate_clips(tags: pd.DataFrame, clips: pd.DataFrame) -> pd.Series:
    """Share each year's clipped fish among tag codes as the tags read. Andrew et al. (1988).

    `tags` has year and observed, and `clips` is `ClipEstimates.by_year`. A year with a lost count,
    or with tags but no clips, gives NaN.
    """
    share = tags["observed"] / tags.groupby("year")["observed"].transform("sum", skipna=False)
    return share * tags["year"].map(clips.query("clips > 0").set_index("year")["clips"])


def _rates(clips: pd.DataFrame) -> pd.DataFrame:
    rates = clips.groupby(["year", "sample"], as_index=False)[["examined", "clipped"]].sum()
    rates = rates[rates["examined"] > 0]
    lower, upper = poisson_limits(rates["clipped"])
    n = rates["examined"]
    return rates.assign(rate=rates["clipped"] / n, lower=lower / n, upper=upper / n)
