"""What the further columns of an agency's table of broods are, and what they show."""

import re

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from analysis.escapement.given_ages import MINOR_AGES

# Recruits at one age: R4, age_4 or recruits_age4, or R1.3 in European notation.
AGE_COLUMN = r"(?:r|rec|recruits?|returns?|age)_?(?:age)?_?(\d)(?:[._](\d))?"
_LABEL = re.compile(
    r"x|x1|n|no|row|rowid|index|unnamed_\d+|use|complete|included?|(brood|return|run)?_?y(ea)?r"
    r"|(.*_)?(id|code|number|flag|cv|se|sd|var|variance|lower|upper|lcl|ucl)|(cv|se|sd)_.*|stockid"
)
_OF_FISH = re.compile(r"(.*_)?(spawners?|recruits?|recruitment|escapement|rs|r_s|rps)(_.*)?")
_SHARE = re.compile(r".*(share|prop|pct|percent|frac|phos|length|weight|size|fecundity).*")
_SAME_RANKS, _FEWEST_RANKED = 0.995, 7
_ROUNDING = 0.02  # by which parts may miss their total


def recruits_by_age(broods: pd.DataFrame) -> pd.DataFrame:
    """The columns that give recruits at one age, named by total age; maybe none."""
    ages = {
        name: int(found[1]) if found[2] is None else int(found[1]) + int(found[2]) + 1
        for name in broods.columns
        if (found := re.fullmatch(AGE_COLUMN, name)) and broods[name].max() > 1
    }
    by_age = broods[list(ages)].astype(float).T.groupby(ages).sum(min_count=1).T
    return by_age.loc[:, by_age.sum() > 0]


def last_return_year(broods: pd.DataFrame) -> float:
    """The latest year in which the ages show a return; NaN without them."""
    by_age = recruits_by_age(broods)
    years = [broods["brood_year"][fish > 0].max() + age for age, fish in by_age.items()]
    return float(max(years, default=np.nan))


def partial_sums(broods: pd.DataFrame) -> pd.Series:
    """Whether each brood's recruits are only the sum of some of its ages.

    An age is unknown if it is blank, or is due after the last return in the table. Recruits that
    exceed the sum of their ages were completed by whoever made the table.
    """
    by_age = recruits_by_age(broods)
    if by_age.columns.empty:
        return pd.Series(False, broods.index)
    due = broods["brood_year"].to_numpy()[:, None] + by_age.columns.to_numpy()
    unknown = by_age.isna() | (due > last_return_year(broods))
    usual = by_age.sum() / by_age.sum().sum()
    summed = broods["recruits"] <= by_age.sum(axis=1) * (1 + _ROUNDING)
    return summed & (unknown.mul(usual).sum(axis=1) >= MINOR_AGES)


def set_aside(broods: pd.DataFrame) -> pd.Series:
    """Whether the table's own flag says not to use each brood."""
    return ~broods["use_flag"].fillna(True).astype(bool)


def fish_columns(broods: pd.DataFrame, names: list[str]) -> list[str]:
    """Those that are parts or transforms of spawners or recruits, by their names or values.

    Such a column explains recruits per spawner because it contains them.
    """
    fish = broods[(broods["spawners"] > 0) & (broods["recruits"] > 0)]
    spawners, recruits = fish["spawners"], fish["recruits"]
    parts = _parts(fish[names], spawners) | _parts(fish[names], recruits)
    made = (spawners, recruits, recruits / spawners, recruits - spawners)
    return [
        name
        for name in names
        if name in parts
        or re.fullmatch(AGE_COLUMN, name)
        or (_OF_FISH.fullmatch(name) and not _SHARE.fullmatch(name))
        or any(_same_ranks(fish[name], each) for each in made)
    ]


def label_columns(broods: pd.DataFrame, names: list[str]) -> list[str]:
    """Those that are ids, flags, row numbers or errors, by their names or values."""

    def labels(values: pd.Series) -> bool:
        whole = (values % 1 == 0).all()
        counts_up = whole and _same_ranks(values, broods["brood_year"], exactly=True)
        return bool(values.nunique() < 2 or values.isin([0, 1]).all() or counts_up)

    return [name for name in names if _LABEL.fullmatch(name) or labels(broods[name].dropna())]


def _same_ranks(values: pd.Series, other: pd.Series, exactly: bool = False) -> bool:
    both = pd.concat([values, other], axis=1).dropna()
    if len(both) < _FEWEST_RANKED or (both.nunique() < 2).any():
        return False
    return bool(abs(both.corr("spearman").iloc[0, 1]) > (1 - 1e-9 if exactly else _SAME_RANKS))


def _parts(columns: pd.DataFrame, total: pd.Series) -> set[str]:
    """The columns, if any, that add up to the total."""
    filled = columns.fillna(0)
    smaller = filled.loc[:, filled.ge(0).all() & filled.le(total * (1 + _ROUNDING), axis=0).all()]
    if smaller.columns.empty or len(total) <= smaller.shape[1]:
        return set()
    shares = smaller.div(total, axis=0)
    weights = nnls(shares.to_numpy(float), np.ones(len(total)))[0]
    parts = shares.columns[np.abs(weights - 1) < 0.25]
    return set(parts) if (shares[parts].sum(axis=1) - 1).abs().median() < _ROUNDING else set()
