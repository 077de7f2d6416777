"""Ages that a sample cannot give, or that the escapement does not count."""

from dataclasses import replace

import pandas as pd

from analysis.escapement.ages import FEW_AGED, EscapementAtAge

_NEAREST = 6  # sound samples that stand in for a poor one
_COMMON = 0.1  # a rarer age of the other sex is too noisy to follow


def borrow_ages(
    samples: pd.DataFrame, fewest: int, from_age: int = 0
) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    """Replace the ages of each sample of under `fewest` fish, if sound samples can stand in.

    It takes its sex's mean shares in the nearest years. Among the ages common in both sexes, these
    then follow that year's sample of the other sex, which shows what broods were strong, as in
    Winther et al. (2021). `samples` has year, sex, age and count; fish younger than `from_age`
    are passed over. Returns them, each with its size unchanged, and the year and sex of those
    replaced.

    >>> rows = [(y, "male", a, 20) for y in (1, 2, 3) for a in (4, 5)] + [(4, "male", 7, 4)]
    >>> samples = pd.DataFrame(rows, columns=["year", "sex", "age", "count"])
    >>> borrow_ages(samples, 10)[0].query("year == 4")[["age", "count"]].values.tolist()
    [[4.0, 2.0], [5.0, 2.0]]
    """
    sexes = samples["sex"].astype(object).fillna("all")
    counted = samples["age"] >= from_age
    fish = samples[counted].groupby([sexes[counted], "year", "age"])["count"].sum()
    fish = fish.unstack(fill_value=0)
    sizes = fish.sum(axis=1)
    sound = fish.div(sizes, axis=0)[sizes >= max(fewest, FEW_AGED)]
    by_sex = {sex: rows.droplevel("sex") for sex, rows in sound.groupby("sex")}
    parts, replaced = [], []
    for sex, year in sizes.index[(sizes > 0) & (sizes < fewest)]:
        if sex == "jack" or len(own := by_sex.get(sex, sound[:0])) < _NEAREST / 2:
            continue
        near = abs(own.index.to_series() - year).nsmallest(_NEAREST).index
        other = by_sex.get({"male": "female", "female": "male"}.get(sex, ""), sound[:0])
        shares = own.loc[near].mean()
        if year in other.index:
            shares = _following(shares, other.loc[year] / other.reindex(near).mean(), other.mean())
        counts = (sizes[sex, year] * shares[shares > 0]).rename("count").reset_index()
        parts.append(counts.assign(year=year, sex=None if sex == "all" else sex))
        replaced.append((year, sex))
    poor = pd.MultiIndex.from_arrays([samples["year"], sexes]).isin(replaced) & counted
    return pd.concat([samples[~poor], *parts], ignore_index=bool(parts)), replaced


def _following(shares: pd.Series, strength: pd.Series, usual: pd.Series) -> pd.Series:
    """The common ages keep their joint share, and divide it by their strength in the other sex."""
    common = (shares >= _COMMON) & (usual >= _COMMON) & strength.between(0, float("inf"), "left")
    weights = (shares * strength)[common]
    if not weights.sum():
        return shares
    return shares.mask(common, weights * shares[common].sum() / weights.sum())


def with_young(at_age: EscapementAtAge, samples: pd.DataFrame) -> EscapementAtAge | None:
    """Add the sampled fish that are younger than the escapement counts; None if there are none.

    They are to the counted fish as in each year's sample, and have no standard error.
    """
    table, group = at_age.table, ["year", "sex"]
    table = table[table["year"].isin(at_age.sampled_years)]
    sexes = samples["sex"].astype(object).replace("jack", "male").fillna("all")
    samples = samples.assign(
        sex=sexes.mask(samples["year"].isin(at_age.pooled_years), "all"),
        weight=samples["count"].fillna(samples["proportion"]),
    )
    young = samples["age"] < table["age"].min()
    if not samples.loc[young, "weight"].any():
        return None
    counted = table.groupby(group)["escapement"].sum()
    scale = (counted / samples[~young].groupby(group)["weight"].sum()).reindex(counted.index)
    weights = samples[young].groupby([*group, "age"])["weight"].sum().unstack()
    fish = weights.reindex(counted.index).fillna(0).mul(scale, axis=0)
    rows = fish.stack().rename("escapement").reset_index().eval("brood_year = year - age")
    return replace(at_age, table=pd.concat([table, rows], ignore_index=True))
