"""Fish that someone else has already split by year and age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.escapement.ages import EscapementAtAge, escapement_at_age

MINOR_AGES = 0.05  # of the fish: ages that together hold less do not make a year or brood partial


def whole_years(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    """A row a year and a column an age, without the years that lack an age that matters.

    `rows` has year, age and the column `value`, in fish. A blank or absent cell is unknown, as at
    the corners of a table kept by brood. It counts as zero only if the ages missing from its year
    usually hold under 5% of the fish.

    >>> rows = pd.DataFrame({"year": [2001] * 3 + [2002] * 2 + [2003], "age": [4, 5, 6, 4, 5, 4]})
    >>> whole_years(rows.assign(fish=[60, 40, 1, 70, 30, 50]), "fish").sum(axis=1).to_dict()
    {2001: 101.0, 2002: 100.0}
    """
    wide = rows.pivot(index="year", columns="age", values=value).astype(float)
    wide = wide.dropna(how="all").dropna(how="all", axis=1)
    # An age that seldom has a row is a rare one, not a large one that was seldom counted.
    usual = wide.sum() / (wide.sum().sum() or 1)
    return wide[wide.isna().mul(usual).sum(axis=1) < MINOR_AGES].fillna(0)


def yearly_sums(rows: pd.DataFrame) -> pd.DataFrame:
    """Year, estimate and se of the `whole_years` of an escapement by age, taken as independent."""
    fish = whole_years(rows, "estimate").sum(axis=1)
    variance = (rows["se"] ** 2).where(rows["estimate"] > 0, 0).groupby(rows["year"])
    se = np.sqrt(variance.sum(skipna=False)).reindex(fish.index)
    return pd.DataFrame({"estimate": fish, "se": se}).reset_index()


def with_given_ages(
    given: pd.DataFrame,
    samples: pd.DataFrame | None,
    escapement: pd.DataFrame,
    by_sex: pd.DataFrame | None = None,
    from_age: int = 0,
) -> EscapementAtAge:
    """As `escapement_at_age`, but the whole years of `given` (year, age, estimate, se) stand."""
    sums = yearly_sums(given)
    given = given[given["year"].isin(sums["year"])]
    shares = given[["year", "age"]].assign(proportion=given["estimate"])
    if samples is not None:
        shares = pd.concat([samples[~samples["year"].isin(sums["year"])], shares])
    totals = pd.concat([escapement[~escapement["year"].isin(sums["year"])], sums])
    found = escapement_at_age(shares, totals, by_sex, from_age)
    errors = given.set_index(["year", "age"])["se"]

    def with_errors(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(
            se=rows["se"].fillna(rows[["year", "age"]].join(errors, ["year", "age"])["se"])
        )

    return replace(
        found,
        table=with_errors(found.table),
        life_histories=with_errors(found.life_histories),
        given_years=tuple(sums["year"].tolist()),
    )
