"""Escapement by sex and age, by return year and by brood year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis import guards
from analysis.errors import Unavailable

_GROUP = ["year", "sex"]
FEW_AGED = 20  # a smaller sample can easily miss an age that is a tenth of the run


def adds_up(sexes: ArrayLike, total: ArrayLike) -> np.ndarray:
    """Whether estimates by sex give the total. Both may be rounded, so they agree only nearly."""
    return np.isclose(np.asarray(sexes, float), np.asarray(total, float), rtol=0.005, atol=2)


@dataclass(frozen=True)
class EscapementAtAge:
    """Spawners by age. A group is one sex in one year, or "all" where sexes are not separated."""

    table: pd.DataFrame  # year, sex, age, brood_year, aged, share, escapement, se
    life_histories: pd.DataFrame  # the same, split further by freshwater_age
    groups: pd.DataFrame  # year, sex, estimate, se, aged, sampled
    unused_years: list[int]  # aged, but with no escapement, or with a sample that cannot split it
    given_years: tuple[int, ...] = ()  # which came already split by age
    borrowed: tuple[tuple[int, str], ...] = ()  # groups whose sample was too small to use

    @property
    def unsampled(self) -> pd.DataFrame:
        """The groups that have no age sample, in years in which another has."""
        rows = self.groups[~self.groups["sampled"]]
        return rows[rows["year"].isin(self.table["year"])]

    @property
    def thin(self) -> pd.DataFrame:
        return self.groups[self.groups["aged"] < FEW_AGED]

    @property
    def unsized_years(self) -> pd.Series:
        """Years whose samples are known only as shares."""
        years = self.table.loc[self.table["aged"].isna(), "year"]
        return years[~years.isin(self.given_years)]

    @property
    def sampled_years(self) -> pd.Series:
        """Years that were split by an age sample."""
        return self.table.loc[~self.table["year"].isin(self.given_years), "year"]

    @property
    def pooled_years(self) -> pd.Series:
        return self.table.loc[self.table["sex"] == "all", "year"]

    @property
    def shares(self) -> pd.Series:
        """Each age's share of the spawners of all years."""
        fish = self.table.groupby("age")["escapement"].sum()
        return fish / (fish.sum() or 1)

    @property
    def stream_type(self) -> pd.Series:
        """By year, the spawners that went to sea after their first year of life, as a share."""
        rows = self.life_histories.dropna(subset="freshwater_age")
        rows = rows[~rows["year"].isin(self.unsampled["year"])]
        stream = rows["escapement"].where(rows["freshwater_age"] > 1, 0).groupby(rows["year"]).sum()
        return (stream / rows.groupby("year")["escapement"].sum()).dropna()

    @property
    def latest_life_histories(self) -> pd.DataFrame:
        """Those of the last year in `stream_type`."""
        return self.life_histories[self.life_histories["year"] == self.stream_type.index.max()]

    @property
    def by_year(self) -> pd.DataFrame:
        """Year, age, escapement and SE with sexes added, for years in which every sex was aged."""
        lacking = self.groups.loc[~self.groups["sampled"], "year"]
        return _add(self.table[~self.table["year"].isin(lacking)], ["year", "age"])

    @property
    def totals(self) -> pd.DataFrame:
        """Escapement with a row a year and a column an age."""
        return self.by_year.pivot(index="year", columns="age", values="escapement")

    @property
    def by_brood(self) -> pd.DataFrame:
        """Brood year, sex, age, escapement, SE, and whether every age of that brood was seen."""
        both = self.by_year.assign(sex="all", brood_year=lambda t: t["year"] - t["age"])
        keys = ["brood_year", "sex", "age"]
        rows = pd.concat([self.table[self.table["sex"] != "all"], both])
        rows = rows.sort_values(keys, ignore_index=True)[[*keys, "escapement", "se"]]
        seen = rows.groupby(["brood_year", "sex"])["age"].transform("size")
        return rows.assign(complete=seen == self.table["age"].nunique())

    @property
    def brood_totals(self) -> pd.Series:
        """The spawners from each complete brood."""
        rows = self.by_brood.query("sex == 'all' and complete")
        return rows.groupby("brood_year")["escapement"].sum()

    @property
    def mean_age(self) -> pd.DataFrame:
        """Mean age of the spawners from each complete brood, with its delta-method SE."""
        keys = ["brood_year", "sex"]
        rows = self.by_brood
        rows = rows.assign(total=rows.groupby(keys)["escapement"].transform("sum"))
        rows = rows[rows["complete"] & (rows["total"] > 0)]
        rows = rows.assign(part=rows["age"] * rows["escapement"] / rows["total"])
        mean = rows.groupby(keys)["part"].transform("sum")
        rows = rows.assign(se=(rows["age"] - mean) * rows["se"] / rows["total"])
        return _add(rows, keys, "part").rename(columns={"part": "mean_age"})

    def resample(
        self, rng: np.random.Generator, draws: int, escapement: bool = True, ages: bool = True
    ) -> np.ndarray:
        """Draws of `totals`, shaped (draws, years, ages).

        Each group's escapement is lognormal and its age sample multinomial. What has no standard
        error or no sample size stays fixed.
        """
        years = self.totals.index
        shares = self.table.pivot(index=_GROUP, columns="age", values="share")
        result = np.zeros((draws, *self.totals.shape))
        groups = self.groups[self.groups["year"].isin(years)]
        for year, sex, fish, se, aged in groups[[*_GROUP, "estimate", "se", "aged"]].to_numpy():
            share = shares.loc[(year, sex)].to_numpy()
            if ages and aged > 0:
                share = rng.multinomial(int(aged), share, size=draws) / aged
            if escapement and fish > 0 and se > 0:
                sigma = np.sqrt(np.log1p((se / fish) ** 2))
                fish = fish * rng.lognormal(-(sigma**2) / 2, sigma, size=(draws, 1))
            result[:, years.get_loc(year)] += fish * share
        return result


def _check_tables(
    samples: pd.DataFrame, escapement: pd.DataFrame, by_sex: pd.DataFrame | None
) -> None:
    guards.has_columns(
        samples, "samples", "year", "age", "proportion" if "proportion" in samples else "count"
    )
    guards.choices(samples, "samples", "sex", guards.SEXES)
    guards.column_amounts(samples, "samples", "age", "count", "proportion")
    for name, table, key in (("escapement", escapement, ["year"]), ("by_sex", by_sex, _GROUP)):
        if table is not None and len(table):
            guards.has_columns(table, name, *key, "estimate")
            guards.no_repeats(table, name, *key)
            guards.choices(table, name, "sex", guards.SEXES)
            guards.column_amounts(table, name, "estimate", "se")


def escapement_at_age(
    samples: pd.DataFrame,
    escapement: pd.DataFrame,
    by_sex: pd.DataFrame | None = None,
    from_age: int = 0,
) -> EscapementAtAge:
    """Split each year's escapement by its age sample.

    Args:
        samples: The columns year, age (total), and count (fish aged) or proportion. It may have
            sex and freshwater_age.
        escapement: A row a year, with the columns year and estimate (fish). It may have se.
        by_sex: The same with a row for each year and sex. Sexes are kept apart in years whose
            samples are sexed and whose estimates by sex add up to the escapement.
        from_age: The youngest age that the escapement counts. Younger fish are left out.

    Returns:
        A `table` of fish and their standard errors by year, sex and age; also `by_year`,
        `by_brood` and `totals`.

    Source: Winther et al. (2021), Table 14.

    >>> samples = pd.DataFrame({"year": 2020, "age": [4, 5], "count": [30, 70]})
    >>> escapement = pd.DataFrame({"year": [2020], "estimate": 5000})
    >>> escapement_at_age(samples, escapement).totals.loc[2020].to_dict()
    {4: 1500.0, 5: 3500.0}
    """
    _check_tables(samples, escapement, by_sex)
    samples = samples.reindex(columns=[*_GROUP, "age", "freshwater_age", "count", "proportion"])
    samples = samples.assign(
        sex=samples["sex"].astype(object).fillna("all"),
        weight=samples["count"].fillna(samples["proportion"]),
    )
    samples = samples[samples["weight"] > 0]
    aged_years = set(samples["year"])
    columns = [*_GROUP, "estimate", "se"]
    totals = escapement.reindex(columns=columns).dropna(subset="estimate").assign(sex="all")
    sexes = totals.iloc[:0] if by_sex is None else by_sex.reindex(columns=columns)
    years = [
        _match(samples[samples["year"] == year], total, sexes[sexes["year"] == year], from_age)
        for year, total in totals.groupby("year")
    ]
    if not any(len(sample) for sample, _ in years):
        raise Unavailable("no year has both an escapement and an age sample that represents it")
    samples, groups = (pd.concat(part, ignore_index=True) for part in zip(*years, strict=True))
    sizes = samples.groupby(_GROUP)[["count", "weight"]].sum(min_count=1)
    sizes["count"] = sizes["count"].round(6)  # borrowed counts are fractions of a whole sample
    groups = groups.join(sizes.set_axis(["aged", "sample"], axis=1), on=_GROUP)
    groups["sampled"] = groups["sample"].notna()

    ages = pd.DataFrame({"age": range(samples["age"].min(), samples["age"].max() + 1)})
    cells = groups.loc[groups["sampled"], _GROUP].merge(ages, how="cross")
    return EscapementAtAge(
        table=_split(pd.concat([samples, cells]), groups, ["age"]),
        life_histories=_split(samples, groups, ["age", "freshwater_age"]),
        groups=groups.drop(columns="sample"),
        unused_years=sorted(aged_years - set(samples["year"])),
    )


def _match(
    sample: pd.DataFrame, total: pd.DataFrame, sexes: pd.DataFrame, from_age: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One year's age sample and escapement, put into the same groups."""
    sampled = set(sample["sex"])
    sample = sample[sample["age"] >= from_age]
    if sampled - {"all"}:
        for strata in (sexes[sexes["sex"] != "jack"], sexes):
            if len(strata) and adds_up(strata["estimate"].sum(), total["estimate"].iloc[0]):
                if "jack" in set(strata["sex"]) - sampled:
                    strata = _add(strata.replace({"sex": {"jack": "male"}}), _GROUP, "estimate")
                return sample[sample["sex"].isin(strata["sex"])], strata
    # Shares within each sex cannot be pooled, and one sex cannot stand for both.
    if not ({"female", "male"} <= set(sample["sex"]) and sample["count"].notna().all()):
        sample = sample[sample["sex"] == "all"]
    return sample.assign(sex="all"), total


def _split(samples: pd.DataFrame, groups: pd.DataFrame, classes: list[str]) -> pd.DataFrame:
    """Escapement times share, with Goodman's variance of a product of independent estimates."""
    keys = [*_GROUP, *classes]
    rows = samples.groupby(keys, dropna=False)["weight"].sum().reset_index().merge(groups)
    share = rows["weight"] / rows["sample"]
    share_variance = share * (1 - share) / (rows["aged"] - 1).where(rows["aged"] > 1)
    fish, variance = rows["estimate"], rows["se"] ** 2
    return rows[keys].assign(
        brood_year=rows["year"] - rows["age"],
        aged=rows["aged"],
        share=share,
        escapement=fish * share,
        se=np.sqrt(share**2 * variance + (fish**2 - variance).clip(lower=0) * share_variance),
    )


def _add(rows: pd.DataFrame, keys: list[str], value: str = "escapement") -> pd.DataFrame:
    """Sums of independent estimates. One unknown standard error makes the sum's unknown."""
    sums = rows.assign(se=rows["se"] ** 2).groupby(keys)[[value, "se"]].sum(skipna=False)
    return sums.assign(se=np.sqrt(sums["se"])).reset_index()
