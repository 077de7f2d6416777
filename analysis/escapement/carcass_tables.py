"""A carcass survey's tables as the counts of one stratum, and what cannot be true of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis import guards
from analysis.arrays import Array, Integers
from analysis.errors import InputError


@dataclass(frozen=True, eq=False)
class CarcassCounts:
    """One stratum's surveys. `examined` includes recaptures; `tagged` counts new tags only.

    `recovered[i, j]` is the number tagged in period i and found in period j. If `replaced`, every
    carcass examined went back into the river; otherwise only the newly tagged did. `days` gives
    each period's start in days from the first, where dates are known.
    """

    periods: Integers
    examined: Array
    tagged: Array
    recovered: Array
    replaced: bool = False
    days: Array | None = None

    @property
    def problems(self) -> tuple[str, ...]:
        """The counts that cannot be true, each as a clause."""
        found, returns = self.recovered.sum(axis=0), self.recovered.sum(axis=1)
        # A replaced carcass can be found again and again, but only once in a period.
        distinct = self.recovered.max(axis=1, initial=0) if self.replaced else returns
        clauses = []
        for i, period in enumerate(self.periods):
            if distinct[i] > self.tagged[i]:
                clauses.append(
                    f"{distinct[i]:.0f} recovered of {self.tagged[i]:.0f} tagged in period {period}"
                )
            if found[i] + self.tagged[i] > self.examined[i]:
                new = f" and {self.tagged[i]:.0f} newly tagged" if self.tagged[i] else ""
                clauses.append(
                    f"{found[i]:.0f} recaptured{new} of {self.examined[i]:.0f} examined "
                    f"in period {period}"
                )
        return tuple(clauses)


def carcass_counts(surveys: pd.DataFrame, recoveries: pd.DataFrame) -> CarcassCounts:
    """The counts of one year, area and sex, as `carcass_jolly_seber` takes them.

    Args:
        surveys: A row a period, with the columns period, examined (carcasses, recaptures included)
            and tagged (new tags only). It may have date, and replaced if all went back.
        recoveries: The columns release_period, recovery_period and recovered (carcasses). Rows of
            zero may be left out.

    Source: the layout of Andrew et al. (1988).

    >>> surveys = pd.DataFrame({"period": [1, 2], "examined": [50, 80], "tagged": [50, 0]})
    >>> found = pd.DataFrame({"release_period": [1], "recovery_period": 2, "recovered": 20})
    >>> carcass_counts(surveys, found).recovered.tolist()
    [[0.0, 20.0], [0.0, 0.0]]
    """
    _check_tables(surveys, recoveries)
    surveys = surveys.sort_values("period")
    periods = surveys["period"].to_numpy(np.int64)
    recovered = np.zeros((len(periods), len(periods)))
    position = {period: i for i, period in enumerate(periods)}
    for released, found, count in recoveries[
        ["release_period", "recovery_period", "recovered"]
    ].to_numpy():
        recovered[position[released], position[found]] += count
    days = None
    if "date" in surveys and surveys["date"].notna().all():
        dates = pd.to_datetime(surveys["date"])
        days = (dates - dates.min()).dt.days.to_numpy(float)
    return CarcassCounts(
        periods=periods,
        examined=surveys["examined"].to_numpy(float),
        tagged=surveys["tagged"].to_numpy(float),
        recovered=recovered,
        replaced="replaced" in surveys and bool(surveys["replaced"].any()),
        days=days,
    )


def _check_tables(surveys: pd.DataFrame, recoveries: pd.DataFrame) -> None:
    counts = {"surveys": surveys, "recoveries": recoveries}
    needed = {
        "surveys": ["period", "examined", "tagged"],
        "recoveries": ["release_period", "recovery_period", "recovered"],
    }
    for name, columns in needed.items():
        guards.has_columns(counts[name], name, *columns)
        guards.column_amounts(counts[name], name, *columns)
        if counts[name][columns].isna().any(axis=None):
            raise InputError(f"The table {name} has a blank count or period.")
    guards.no_repeats(surveys, "surveys", "period")
    for column in recoveries.columns.intersection(["year", "area", "sex"]):
        if recoveries[column].nunique() > 1:
            raise InputError(f"The recoveries are of more than one {column}. Give one stratum's.")
    found = recoveries[recoveries["recovered"] > 0]
    if (found["recovery_period"] <= found["release_period"]).any():
        raise InputError("A carcass cannot be recovered in or before the period of its release.")
    periods = {*recoveries["release_period"], *recoveries["recovery_period"]}
    if unknown := periods - set(surveys["period"]):
        raise InputError(f"The recoveries name period {min(unknown):g}, which has no survey.")


def carcass_strata(
    surveys: pd.DataFrame, recoveries: pd.DataFrame
) -> Iterator[tuple[tuple[int, str, str], int, CarcassCounts]]:
    """Each stratum's (year, area, sex), first row and counts. An area not given is empty."""
    keys = ["year", "area", "sex"]
    surveys, recoveries = (t.fillna({"area": ""}) for t in (surveys, recoveries))
    found = dict(iter(recoveries.groupby(keys)))
    for key, rows in surveys.sort_values("year", kind="stable").groupby(keys, sort=False):
        yield key, rows.index[0], carcass_counts(rows, found.get(key, recoveries[:0]))
