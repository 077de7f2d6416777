"""How far the cohort results depend on the latest years and on assumed natural mortality."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.cohort.reconstruction import Cohorts, reconstruct
from analysis.errors import InputError, Unavailable

_FOLLOWED = ["survival", "exploitation_rate", "ocean_exploitation_rate"]


@dataclass(frozen=True)
class Retrospective:
    """`table`: each brood's rates in each year of assessment, up to the one that completed it.

    `errors`: by oldest age returned, how early estimates of broods now complete compare with
    their final ones. Survival is relative (the mean is Mohn's rho); exploitation is a difference.
    """

    table: pd.DataFrame
    errors: pd.DataFrame

    @property
    def in_points(self) -> pd.DataFrame:
        """`errors`, with those of exploitation in percentage points."""
        return self.errors.assign(**100 * self.errors.filter(like="exploitation"))

    @property
    def has_survival(self) -> bool:
        return bool(self.errors["survival_bias"].notna().any())

    @property
    def overstated(self) -> bool:
        """Whether early exploitation was too high, on average, at every age."""
        return len(self.errors) > 0 and bool((self.errors["exploitation_bias"] > 0).all())


@dataclass(frozen=True)
class Sensitivity:
    """Mean rates of complete broods, a row for each multiple of natural mortality."""

    table: pd.DataFrame

    @property
    def has_survival(self) -> bool:
        return bool(self.table["survival"].notna().all())

    @property
    def survival_moves(self) -> bool:
        """Whether survival changes by more than a tenth over the range."""
        return bool(self.table["survival"].max() > 1.1 * self.table["survival"].min())


def retrospective(fits: Iterable[Cohorts]) -> Retrospective:
    """Follow the incomplete broods through analyses that end in successive years."""
    frames = []
    for fit in fits:
        broods = fit.by_brood().assign(assessed_in=fit.tags.last_year)
        broods["age"] = broods["assessed_in"] - broods["brood_year"]
        frames.append(broods[broods["age"] <= fit.tags.ages[-1]])
    if not frames:
        raise InputError("A retrospective needs the analyses of at least two years.")
    table = pd.concat(frames).dropna(subset="exploitation_rate")
    if table.duplicated(["brood_year", "assessed_in"]).any():
        raise InputError("Each analysis of a retrospective must end in a different year.")
    table = table[table.groupby("brood_year")["age"].transform("size") > 1]
    if table.empty:
        raise Unavailable("no brood has been estimated in two different years")
    table = table.sort_values(["brood_year", "age"], ignore_index=True)
    table = table[["brood_year", "assessed_in", "age", "complete", *_FOLLOWED]]

    final = table[table["complete"]].set_index("brood_year")[_FOLLOWED].add_suffix("_final")
    early = table[~table["complete"]].join(final, on="brood_year", how="inner")
    survival = early["survival"] / early["survival_final"] - 1
    exploitation = early["exploitation_rate"] - early["exploitation_rate_final"]
    by_age = pd.DataFrame(
        {
            "survival_bias": survival,
            "survival_error": survival.abs(),
            "exploitation_bias": exploitation,
            "exploitation_error": exploitation.abs(),
        }
    ).groupby(early["age"])
    return Retrospective(table, by_age.mean().assign(broods=by_age.size()).reset_index())


def mortality_sensitivity(
    fit: Cohorts, multiples: Sequence[float] = (0.5, 0.75, 1, 1.25, 1.5)
) -> Sensitivity:
    """Repeat the analysis with the instantaneous natural mortality of every age multiplied."""
    if not len(multiples) or not all(0 <= multiple < np.inf for multiple in multiples):
        raise InputError("Give one or more multiples of natural mortality, none below zero.")
    rows = []
    complete, ages = fit.tags.sound, fit.tags.ages
    for multiple in multiples:
        mortality = 1 - (1 - fit.natural_mortality) ** multiple
        again = reconstruct(fit.tags, mortality, fit.model, fit.maturation_broods)
        own = np.where(again.maturation_assumed, np.nan, again.maturation_rate)
        maturation = pd.DataFrame(own, columns=ages).iloc[complete, :-1].mean()
        rows.append(
            {
                "multiple": multiple,
                **{f"natural_mortality_{a}": m for a, m in zip(ages, mortality, strict=True)},
                **again.by_brood().loc[complete, _FOLLOWED].mean(),
                **maturation.add_prefix("maturation_rate_"),
            }
        )
    return Sensitivity(pd.DataFrame(rows))
