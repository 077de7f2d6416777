"""Tables of rates by brood and age, whether reconstructed here or taken ready-made."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis import guards
from analysis.cohort.reconstruction import AGE_RATES, adult_equivalents
from analysis.errors import InputError, Unavailable


@dataclass(frozen=True)
class Rates:
    """Rates by brood, or by brood and age. NaN is a rate that is not given or is undefined."""

    table: pd.DataFrame
    computed: bool
    run: str | None = None  # the analysis that ready-made rates came from
    level: float | None = None  # of the columns NAME_lower and NAME_upper, if there are any
    too_young: tuple[int, ...] = ()  # broods whose rates are mostly projection
    from_age: int | None = None  # set where deaths at younger ages are not counted
    withheld: tuple[int, ...] = ()  # broods whose rates are blank, and must not be filled in
    scarce_ages: tuple[int, ...] = ()  # with too few mature fish for a mean terminal harvest
    copied_from: str = ""  # the report in which ready-made rates were printed

    @property
    def shown(self) -> pd.DataFrame:
        """The rows that are fit to report."""
        return self.table[~self.table["brood_year"].isin(self.too_young)]

    def complete(self, quantity: str) -> pd.DataFrame:
        """The rows of complete broods that have this quantity."""
        guards.one_of("The quantity", quantity, list(self.table))
        return self.table[self.table["complete"] & self.table[quantity].notna()]

    def incomplete(self, quantity: str) -> pd.DataFrame:
        """The rows shown of other broods that have it."""
        return self.shown[~self.shown["complete"] & self.shown[quantity].notna()]

    def by_brood(self, quantity: str, age: int | None = None) -> pd.Series:
        """A rate of the complete broods, indexed by brood year."""
        rows = self.complete(quantity).set_index("brood_year")
        return rows[quantity] if age is None else rows.loc[rows["age"] == age, quantity]

    def has(self, quantity: str) -> bool:
        return bool(self.shown[quantity].notna().any())

    def limits(self, quantity: str) -> tuple[str, str] | None:
        """The columns that hold a quantity's limits."""
        lower, upper = f"{quantity}_lower", f"{quantity}_upper"
        return (lower, upper) if lower in self.table else None

    def own_maturation(self, last_age: int) -> Rates:
        """The rows whose maturation was estimated, not borrowed or 1 by definition."""
        rows = self.table[(self.table["age"] < last_age) & ~self._borrowed]
        return replace(self, table=rows.dropna(subset="maturation_rate"))

    def most_variable_age(self, quantity: str) -> int | None:
        spread = self.complete(quantity).groupby("age")[quantity].std().dropna()
        return int(spread.idxmax()) if len(spread) else None

    def means_by_age(self) -> pd.DataFrame:
        """Unweighted means over complete broods, with the number of broods at each age."""
        rates = self.table[["age", *AGE_RATES]].drop(columns="cohort")
        rates.loc[self._borrowed, ["maturation_rate", "aeq"]] = np.nan
        rates.loc[rates["age"].isin(self.scarce_ages), "terminal_harvest_rate"] = np.nan
        ages = rates[self.table["complete"]].set_index("age").dropna(axis=1, how="all")
        return ages.groupby("age").mean().assign(broods=ages.groupby("age").size())

    def mean_by_age(self, quantity: str, oldest: int | None = None) -> pd.Series:
        """One column of `means_by_age`, at the ages that have it."""
        return self.means_by_age().reindex(columns=[quantity])[quantity].loc[:oldest].dropna()

    @property
    def youngest_aeq(self) -> tuple[int, float] | None:
        """The first age that has a mean adult equivalence, and that mean."""
        means = self.mean_by_age("aeq")
        return (int(means.index[0]), means.iloc[0]) if len(means) else None

    @property
    def _borrowed(self) -> pd.Series:
        return self.table.get("maturation_assumed", pd.Series(False, self.table.index))


@dataclass(frozen=True)
class Exploitation:
    """A stock's exploitation by brood, whether given as such or `derived` from rates by age."""

    rates: Rates
    source: Rates  # the analysis' own result, which carries the cautions
    derived: bool
    survivals: pd.Series  # by complete brood

    @property
    def total(self) -> pd.Series:
        return self.rates.by_brood("exploitation_rate")

    @property
    def ocean(self) -> pd.Series:
        return self.rates.by_brood("ocean_exploitation_rate")

    @property
    def of_all_ages(self) -> bool:
        """Whether there are total rates that can be quoted as a brood's."""
        return len(self.total) > 0 and not self.rates.from_age

    @property
    def survival(self) -> float | None:
        """The mean, if it is of the same broods as `total`."""
        return self.survivals.mean() if self.survivals.index.equals(self.total.index) else None


def implied_exploitation(rates: pd.DataFrame, natural_mortality: pd.Series) -> pd.DataFrame:
    """Brood exploitation (equation 9 of Vélez-Espino et al. 2011) from rates by age alone.

    A cohort is run forward from the youngest age in `rates`, so deaths before that age are not
    counted. `natural_mortality` is indexed by age. Broods that lack a rate are left out.
    """
    names = ["maturation_rate", "ocean_exploitation_rate", "terminal_harvest_rate"]
    guards.has_columns(rates, "of rates", "brood_year", "age", *names)
    guards.no_repeats(rates, "of rates", "brood_year", "age")
    guards.column_amounts(rates, "of rates", *names, most=1)
    guards.survival_by_age(1 - natural_mortality.to_numpy(), len(natural_mortality))
    listed = natural_mortality.index
    if (np.diff(listed) != 1).any() or not rates["age"].isin(listed).all():
        raise InputError("Natural mortality must be indexed by age, and cover every age in order.")
    rates = rates.dropna(subset=names)
    ages = natural_mortality.index[natural_mortality.index >= rates["age"].min()]
    rates = rates[rates["age"].isin(ages)]
    rates = rates[rates.groupby("brood_year")["age"].transform("size") == len(ages)]
    if rates.empty:
        raise Unavailable("no brood has maturation, ocean and terminal rates through its last age")
    wide = rates.pivot(index="brood_year", columns="age", values=names)
    mature, ocean, terminal = (wide[name].to_numpy(float, copy=True) for name in names)
    mature[:, -1] = 1
    survival = 1 - natural_mortality[ages].to_numpy()
    stay = np.roll((1 - ocean) * (1 - mature), 1, axis=1)
    stay[:, 0] = 1
    at_sea = np.cumprod(stay * survival, axis=1)
    aeq = adult_equivalents(mature, survival)
    production = at_sea[:, 0] * aeq[:, 0]
    killed_at_sea = (at_sea * ocean * aeq).sum(1)
    killed_in_run = (at_sea * (1 - ocean) * mature * terminal).sum(1)
    return pd.DataFrame(
        {
            "brood_year": wide.index,
            "from_age": ages[0],
            "complete": True,
            "exploitation_rate": (killed_at_sea + killed_in_run) / production,
            "ocean_exploitation_rate": killed_at_sea / production,
        }
    )
