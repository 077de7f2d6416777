"""Line up escapement, hatchery fish and cohort rates by brood and age, and expand them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from analysis.arrays import Array
from analysis.errors import Notice, Unavailable
from analysis.recruitment.brood_doubts import brood_doubts
from analysis.recruitment.production import AgeRates, brood_production, fill_rates
from analysis.recruitment.yearly import Extent, Yearly
from analysis.words import spans


@dataclass(frozen=True)
class BroodLayout:
    """How a table of return years by ages maps on to one of broods by ages."""

    broods: np.ndarray
    ages: np.ndarray
    older_by_brood: bool = True

    @property
    def years(self) -> np.ndarray:
        return self.broods[:, None] + self.ages

    def arrange(self, fish: pd.DataFrame, values: Array | None = None) -> Array:
        """Fish by brood and age, NaN where the return year is not in `fish` (year by age).

        `values` are draws of `fish`, to arrange in its place. Ages above the last are added to it,
        where they are known.
        """
        values = fish.to_numpy(float) if values is None else values

        def returning(years: np.ndarray, age: int, unknown: float) -> Array:
            rows = fish.index.get_indexer(years)
            found = values[..., rows, fish.columns.get_loc(age)] if age in fish else 0.0
            return np.where(rows >= 0, found, np.full((*values.shape[:-2], 1), unknown))

        cells = np.stack([returning(self.broods + age, age, np.nan) for age in self.ages], axis=-1)
        for age in fish.columns[fish.columns > self.ages[-1]]:
            years = self.broods + age if self.older_by_brood else self.years[:, -1]
            cells[..., -1] += returning(years, age, 0.0)
        return cells


@dataclass(frozen=True)
class BroodTable:
    """Production by brood and age, and its sums for the broods that have every age.

    `borrowed` marks cells that took an age's mean rate, and `capped` those in which the estimate
    of hatchery fish exceeded the escapement. `layout` and the three fields after it are inputs,
    for resampling.
    """

    by_age: pd.DataFrame
    by_brood: pd.DataFrame
    notices: tuple[Notice, ...]
    layout: BroodLayout
    escapement: pd.DataFrame
    hatchery: Array
    rates: AgeRates

    @property
    def late_without_total(self) -> np.ndarray:
        """Broods with rates, after the last total. What cost them theirs changes any fit."""
        return self.layout.broods[self.layout.broods > self.by_brood["brood_year"].max()]

    @property
    def recruits(self) -> Extent | None:
        return Yearly(self.by_brood).extent("recruits")

    @property
    def fished_shares(self) -> tuple[float, float] | None:
        """Of all recruits, those that died in ocean and in terminal fisheries."""
        total = self.by_brood.sum()
        ocean, terminal, fish = total[["ocean_mortality_aeq", "terminal_mortality", "recruits"]]
        return (ocean / fish, terminal / fish) if fish else None


def brood_table(
    escapement: pd.DataFrame,
    hatchery: pd.DataFrame,
    rates: pd.DataFrame,
    spawners: pd.Series,
    last_age: int,
    older_by_brood: bool = True,
    withheld: Sequence[int] = (),
) -> BroodTable:
    """The run reconstruction of Winther et al. (2021), Appendix 6.

    `escapement` and `hatchery` have a row a return year and a column an age. `rates` has
    brood_year, age and the fields of `AgeRates`, for complete broods. `spawners` is by year.
    Production starts at the youngest age that has both spawners and rates. A brood without rates
    borrows the mean of the others, unless it is one whose rates were `withheld` as unsound.
    """
    if rates.empty:
        raise Unavailable("no brood with cohort rates is complete yet")
    broods = np.arange(rates["brood_year"].min(), rates["brood_year"].max() + 1)
    ages = _ages_with_rates(rates, broods, np.arange(escapement.columns.min(), last_age + 1))
    layout = BroodLayout(broods, ages, older_by_brood)
    counted, clipped = layout.arrange(escapement), BroodLayout(broods, ages).arrange(hatchery)
    filled, borrowed = fill_rates(_rate_arrays(rates, broods, ages))
    unsound = np.isin(broods, withheld)[:, None]
    filled = AgeRates(*(np.where(unsound, np.nan, rate) for rate in vars(filled).values()))
    fish = brood_production(counted, clipped, filled)
    columns = {"escapement": counted, "hatchery": clipped, **vars(filled), **vars(fish)}
    columns |= {"recruits": fish.recruits, "borrowed": borrowed, "capped": clipped > counted}
    index = pd.MultiIndex.from_product([broods, ages], names=["brood_year", "age"])
    cells = pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index)
    by_brood = _sum_ages(cells).dropna(subset="recruits")
    if by_brood.empty:
        known = spans(hatchery.index) or "no year"
        raise Unavailable(
            "no brood has escapement, hatchery fish and cohort rates at every age (escapement is "
            f"known by age in {spans(escapement.index)}, and hatchery fish in {known})"
        )
    by_brood.insert(0, "spawners", spawners.reindex(by_brood.index).astype(float))
    by_brood["recruits_per_spawner"] = by_brood.eval("recruits / spawners").replace(np.inf, np.nan)
    notices = tuple(brood_doubts(cells.reset_index(), by_brood.index, escapement))
    by_age = cells.dropna(subset="recruits").reset_index()
    inputs = layout, escapement, clipped, filled
    return BroodTable(by_age, by_brood.reset_index(), notices, *inputs)


def _rate_arrays(rates: pd.DataFrame, broods: np.ndarray, ages: np.ndarray) -> AgeRates:
    wide = rates.pivot(index="brood_year", columns="age")
    return AgeRates(
        *(
            wide[field.name].reindex(index=broods, columns=ages).to_numpy(float)
            for field in fields(AgeRates)
        )
    )


def _ages_with_rates(rates: pd.DataFrame, broods: np.ndarray, ages: np.ndarray) -> np.ndarray:
    filled, _ = fill_rates(_rate_arrays(rates, broods, ages))
    usable = np.isfinite(np.sum(list(vars(filled).values()), axis=(0, 1)))
    if not usable.any() or not usable[usable.argmax() :].all():
        raise Unavailable(
            "needs terminal harvest, maturation, ocean exploitation and adult equivalents at "
            "every age through the last"
        )
    return ages[usable]


def _sum_ages(cells: pd.DataFrame) -> pd.DataFrame:
    broods = cells.groupby("brood_year")
    fish = ["hatchery", "natural_escapement", "mature_run", "ocean_mortality_aeq", "recruits"]
    sums = broods[fish].sum(skipna=False)
    return sums.assign(
        terminal_mortality=sums["mature_run"] - sums["natural_escapement"],
        borrowed=broods["borrowed"].any(),
    )
