"""Carcass tagging surveys, and live tagging stratified by area or time."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from analysis.errors import Problem
from analysis.stocks.schema.base import YEAR, Column, StockView, Table
from analysis.stocks.schema.calibration import SEX, check_sexes

_STRATUM = ["year", "area", "sex"]
_AREA = Column("area", "text", "Part of the river, if parts are estimated apart.", optional=True)


def _check_surveys(surveys: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "carcass_surveys"
    yield from check_sexes(name, surveys, stock)
    yield from _check_coverage(name, surveys, "area", stock)
    named = surveys["area"].notna()
    for row in surveys.index[~named & named.groupby(surveys["year"]).transform("any")][:1]:
        cause = "the area is blank, though other rows of that year give one."
        yield stock.problem(name, cause, "Fill it in; totals are computed.", row, "area")
    put_back = surveys["replaced"].fillna(False).groupby(surveys["year"]).transform("any")
    for _, rows in surveys.sort_values("period").groupby(_STRATUM, dropna=False):
        replaced = rows["replaced"].dropna()
        if replaced.empty and put_back[rows.index[0]]:
            cause = "this is blank, though carcasses were replaced in another stratum that year."
            yield stock.problem(name, cause, "Enter yes or no.", rows.index[0], "replaced")
        for row in replaced.index[replaced != replaced.iloc[0]][:1] if len(replaced) else ():
            cause = "carcasses must be replaced in all of a stratum's periods or in none."
            yield stock.problem(name, cause, "", row, "replaced")
        dates = rows["date"].dropna()
        for row in dates.index[dates.diff() <= pd.Timedelta(0)]:
            cause = "the date is not after that of the period before."
            yield stock.problem(name, cause, "Number the periods in order of time.", row, "date")


def _check_recoveries(recoveries: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "carcass_recoveries"
    for row in recoveries.index[recoveries["recovery_period"] <= recoveries["release_period"]]:
        cause = "the recovery period is not after the release period."
        yield stock.problem(name, cause, "", row, "recovery_period")
    for column in ("release_period", "recovery_period"):
        keys = recoveries[[*_STRATUM, column]]
        yield from _unmatched(name, keys, "carcass_surveys", [*_STRATUM, "period"], stock)


def _check_strata(strata: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    name = "tagging_strata"
    yield from check_sexes(name, strata, stock)
    yield from _check_coverage(name, strata, "stratum", stock)
    for row in strata.index[strata["removed"] > strata["tagged"]]:
        yield stock.problem(name, "more fish were removed than tagged.", "", row, "removed")
    for row in strata.index[strata["tag_loss"] == 1]:
        cause = "if every tag was lost, none can be recovered."
        yield stock.problem(name, cause, "Give a proportion below 1.", row, "tag_loss")
    adults = strata[(strata["sex"] != "jack") & (strata["examined"] > 0)]
    given = adults["tag_loss"].notna()
    for row in adults.index[~given & given.groupby(adults["year"]).transform("any")]:
        cause = "this is blank, though other adults of that year have a rate of tag loss."
        yield stock.problem(name, cause, "Enter the rate, or 0.", row, "tag_loss")
    if (moves := stock.table("tag_movements")) is None:
        return
    keys = pd.MultiIndex.from_frame(strata[["year", "sex", "stratum"]])
    limits = {
        "tagged_in": ("tagged and left", strata["tagged"] - strata["removed"].fillna(0)),
        "recovered_in": ("examined", strata["examined"]),
    }
    for column, (verb, limit) in limits.items():
        found = moves.groupby(["year", "sex", column])["recovered"].sum().reindex(keys)
        found = found.set_axis(strata.index)
        for row in strata.index[found > limit]:
            cause = (
                f"tag_movements has {found[row]:.0f} tags for {limit[row]:.0f} fish {verb} here."
            )
            yield stock.problem(name, cause, "Check both tables.", row)


def _check_movements(moves: pd.DataFrame, stock: StockView) -> Iterator[Problem]:
    for column in ("tagged_in", "recovered_in"):
        keys = moves[["year", "sex", column]]
        yield from _unmatched(
            "tag_movements", keys, "tagging_strata", ["year", "sex", "stratum"], stock
        )


def _check_coverage(
    name: str, frame: pd.DataFrame, part: str, stock: StockView
) -> Iterator[Problem]:
    """A part left out for one sex would be missing from the total without a word."""
    adults = frame[frame["sex"] != "jack"].fillna({part: ""})
    for year, rows in adults.groupby("year"):
        if rows.groupby("sex")[part].agg(frozenset).nunique() > 1:
            cause = f"in {year} the sexes do not list the same parts of the run."
            remedy = "Add the missing one, with zeros if no fish was handled there."
            yield stock.problem(name, cause, remedy, rows.index[0], part)


def _unmatched(
    name: str, keys: pd.DataFrame, other: str, columns: list[str], stock: StockView
) -> Iterator[Problem]:
    """Rows whose `keys` are not among the other table's `columns`."""
    if (table := stock.table(other)) is None:
        if other not in stock.files:
            yield stock.problem(name, f"there is no {other} table.", f"Add {other}.csv.")
        return
    known = set(table[columns].astype(object).fillna("").itertuples(index=False, name=None))
    for row, *key in keys.astype(object).fillna("").itertuples(name=None):
        if tuple(key) not in known:
            wanted = ", ".join(f"{c} {v}" for c, v in zip(columns, key, strict=True) if v != "")
            cause = f"{other} has no row for {wanted}."
            yield stock.problem(name, cause, "Correct it, or add that row.", row, keys.columns[-1])


TABLES = (
    Table(
        "carcass_surveys",
        "Carcass tagging for Jolly-Seber estimates, a row for each period, area and sex.",
        (
            YEAR,
            _AREA,
            SEX,
            Column("period", "count", "Number of the survey, in order of time."),
            Column("date", "date", "Its first day; gives residence in days.", optional=True),
            Column("examined", "count", "Carcasses examined, recaptured ones included."),
            Column("tagged", "count", "Carcasses newly tagged and put back."),
            Column(
                "replaced",
                "flag",
                "Yes if every carcass went back into the river; no (the default) if all but the "
                "newly tagged were pitched.",
                optional=True,
            ),
        ),
        key=(*_STRATUM, "period"),
        known="year",
        checks=(_check_surveys,),
    ),
    Table(
        "carcass_recoveries",
        "Tagged carcasses found again in carcass_surveys. Rows of zero may be left out.",
        (
            YEAR,
            _AREA,
            SEX,
            Column("release_period", "count", "Period in which they were first tagged."),
            Column("recovery_period", "count", "Period in which they were found."),
            Column("recovered", "count", "Tagged carcasses found."),
        ),
        key=(*_STRATUM, "release_period", "recovery_period"),
        known="year",
        checks=(_check_recoveries,),
    ),
    Table(
        "tagging_strata",
        "Live tagging and carcass recovery by area or week, for stratified Petersen and Darroch "
        "estimates. Enter 0 where a stratum had no tagging, or no recovery.",
        (
            YEAR,
            SEX,
            Column("stratum", "text", "The area or week."),
            Column("tagged", "count", "Live fish tagged here."),
            Column("removed", "count", "Of those, fish later taken as broodstock.", optional=True),
            Column("examined", "count", "Carcasses examined here, tagged ones included."),
            Column(
                "tag_loss",
                "proportion",
                "Share of the marked carcasses here that had lost the tag. Default: 0.",
                optional=True,
            ),
            Column(
                "tagging_pool",
                "text",
                "For Darroch, strata with the same label are joined as one release.",
                optional=True,
            ),
            Column(
                "recovery_pool",
                "text",
                "For Darroch, strata with the same label are joined as one recovery sample.",
                optional=True,
            ),
        ),
        key=("year", "sex", "stratum"),
        known="year",
        checks=(_check_strata,),
    ),
    Table(
        "tag_movements",
        "Live tags recovered on carcasses, by the tagging_strata of tagging and recovery, those "
        "that stayed included. Rows of zero may be left out.",
        (
            YEAR,
            SEX,
            Column("tagged_in", "text", "Stratum of tagging."),
            Column("recovered_in", "text", "Stratum of recovery."),
            Column("recovered", "count", "Carcasses that still had the tag."),
        ),
        key=("year", "sex", "tagged_in", "recovered_in"),
        known="year",
        checks=(_check_movements,),
    ),
)
