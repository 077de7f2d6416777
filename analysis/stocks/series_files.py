"""The single files that `chinook estimate status` and `chinook estimate forecast` read."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.errors import InputError, Problem, raise_errors, warn
from analysis.stocks import screening
from analysis.stocks.grid import Grid, read_grid
from analysis.stocks.layout import MAX_TITLE_ROWS, has_headings, is_total, squeeze
from analysis.stocks.reading import table_from_grid
from analysis.stocks.schema.base import YEAR, Column, Table
from analysis.stocks.values import cell_text
from analysis.words import join, spans

_AGE = Column("age", "age", "Total age: return year less brood year.")


def _fish(name: str) -> Column:
    return Column(name, "number", "Fish. Blank if unknown, and 0 if there were none.", blank=True)


_SPAWNERS = Table("a series of spawners", "", (YEAR, _fish("spawners")), key=("year",))
_BY_AGE = Table("a table of returns", "", (YEAR, _AGE, _fish("fish")), key=("year", "age"))
# What ForecastR's Stock_Abundance may say, and the column that then holds the fish.
_ABUNDANCES = {
    "Escapement": "Average_Escapement",
    "Terminal Run": "Average_Terminal_Run",
    "Production": "Average_Production",
}
_FORECASTR = Table(
    "a ForecastR file",
    "",
    (
        replace(YEAR, name="Run_Year"),
        replace(_AGE, name="Age_Class"),
        Column("Brood_Year", "year", "Run_Year less Age_Class.", optional=True),
        Column("Forecasting_Year", "year", "The year to forecast.", optional=True),
        Column("Stock_Abundance", "text", "", optional=True, choices=tuple(_ABUNDANCES)),
    ),
    key=("Run_Year", "Age_Class"),
)
_AGE_HEADING = re.compile(r"age(\d+)")
_BROOD_HEADINGS = ("broodyear", "brood", "byr", "by")
_YEAR_HEADINGS = ("year", "returnyear", "runyear")


@dataclass(frozen=True)
class Returns:
    """`fish` has a row a return year and a column an age. `kind` is empty unless the file says."""

    fish: pd.DataFrame
    kind: str = ""


def read_spawners(path: Path | str) -> pd.Series:
    """Spawners by year, NaN where blank, as `rapid_status` takes them.

    Args:
        path: A CSV file or workbook with the columns `year` and `spawners` (fish).

    Source: this project's own format, which `chinook estimate status` reads.

    >>> from pathlib import Path
    >>> _ = Path("spawners.csv").write_text("year,spawners\\n2022,4100\\n2023,6900")
    >>> read_spawners("spawners.csv").to_dict()
    {2022: 4100.0, 2023: 6900.0}
    """
    grid = read_grid(Path(path), wanted=partial(has_headings, _SPAWNERS))
    spawners = _read(grid, _SPAWNERS).set_index("year")["spawners"].sort_index()
    _screen(grid, spawners, "count")
    return spawners


def read_returns(path: Path | str) -> Returns:
    """Fish by return year and age. `forecast_returns` takes the result's `fish`.

    Args:
        path: A CSV file or workbook with the columns `year`, `age` and `fish`; or one of
            ForecastR's; or one with a row for each `year` or `brood_year`, and columns `age3`,
            `age4` and so on.

    Source: ForecastR's format is that of Vélez-Espino et al. (2019).

    >>> from pathlib import Path
    >>> _ = Path("returns.csv").write_text("brood_year,age3,age4\\n2019,50,90\\n2020,70,")
    >>> read_returns("returns.csv").fish.loc[2023].to_dict()
    {3: 70.0, 4: 90.0}
    """
    grid = read_grid(Path(path), wanted=lambda sheet: bool(_form(sheet)))
    form = _form(grid) or _BY_AGE
    if form is _FORECASTR:
        returns = _forecastr(grid)
    elif form is _BY_AGE:
        returns = Returns(_read(grid, form).pivot(index="year", columns="age", values="fish"))
    else:
        returns = Returns(_wide(grid, form))
    fish = returns.fish.sort_index().rename_axis(index="year", columns="age")
    for age in fish:
        if len(codes := screening.placeholders(fish[age])):
            warn(f'{grid.file}: age {age} in {spans(codes.index)} looks like a code for "unknown".')
    _screen(grid, fish.dropna(how="all").dropna(how="all", axis=1).sum(axis=1, skipna=False))
    _warn_of_holes(grid, fish)
    return replace(returns, fish=fish)


def _read(grid: Grid, table: Table) -> pd.DataFrame:
    frame, problems = table_from_grid(grid, table)
    raise_errors(problems)
    if frame.empty:
        raise InputError(Problem(grid.file, "it has no rows of data."))
    for notice in problems:
        # ForecastR's files always have columns for other models.
        if "Age_Class" not in frame or notice.column is None or notice.column in frame:
            warn(str(notice))
    return frame


def _form(grid: Grid) -> Table | None:
    """The table whose headings the file has."""
    for table in (_BY_AGE, _FORECASTR):
        if has_headings(table, grid):
            return table
    for row in grid.rows[: MAX_TITLE_ROWS + 1]:
        names = {squeeze(cell): cell_text(cell) for cell in row}
        ages = [_fish(names[name]) for name in names if _AGE_HEADING.fullmatch(name)]
        years = [names[name] for name in (*_BROOD_HEADINGS, *_YEAR_HEADINGS) if name in names]
        if ages and years:
            return replace(_BY_AGE, columns=(replace(YEAR, name=years[0]), *ages), key=(years[0],))
    return None


def _wide(grid: Grid, table: Table) -> pd.DataFrame:
    """A column for each age, and a row for each brood or return year."""
    rows = _read(grid, table).set_index(table.key[0])
    by_brood = squeeze(table.key[0]) in _BROOD_HEADINGS
    ages = {name: int(squeeze(name).removeprefix("age")) for name in rows}
    # Age 0.3 and age 52 are life histories, in the European and the Gilbert-Rich notation.
    if any(re.search(r"\d\D*\d", name) for name in ages):
        cause = f"the headings {join(ages)} do not each name one total age."
        raise InputError(Problem(grid.file, cause, "Add up each age, as in age3 and age4."))
    columns = {age: rows[name].set_axis(rows.index + by_brood * age) for name, age in ages.items()}
    return pd.DataFrame(columns).sort_index(axis=1)


def _forecastr(grid: Grid) -> Returns:
    headings = {squeeze(cell) for row in grid.rows[: MAX_TITLE_ROWS + 1] for cell in row}
    given = {kind: name for kind, name in _ABUNDANCES.items() if squeeze(name) in headings}
    table = replace(_FORECASTR, columns=(*_FORECASTR.columns, *map(_fish, given.values())))
    rows = _read(_without_totals(grid), table)
    kinds = set(rows["Stock_Abundance"].dropna())
    filled = {kind for kind, name in given.items() if rows[name].notna().any()}
    if len(kinds := kinds or filled) != 1 or not kinds <= filled:
        cause = f"it must name the one column to forecast, of {join(_ABUNDANCES.values())}."
        remedy = f"Write {join(_ABUNDANCES, 'or')} in its first row, and fill in that column."
        raise InputError(Problem(grid.file, cause, remedy, column="Stock_Abundance"))
    (kind,) = kinds
    odd = (rows["Run_Year"] - rows["Age_Class"] - rows["Brood_Year"]).abs() > 0
    if odd.any():
        cause, remedy = "it is not Run_Year less Age_Class.", "Correct one of the three."
        places = rows.index[odd]
        raise InputError(*(Problem(grid.file, cause, remedy, row, "Brood_Year") for row in places))
    fish = rows.pivot(index="Run_Year", columns="Age_Class", values=given[kind])
    return Returns(_before(rows["Forecasting_Year"].min(), fish, grid.file), kind.lower())


def _without_totals(grid: Grid) -> Grid:
    """ForecastR allows rows whose age is Total, which only repeat the others."""
    place = next(i for row in grid.rows for i, c in enumerate(row) if squeeze(c) == "ageclass")
    totals = [len(row) > place and is_total(cell_text(row[place]), None) for row in grid.rows]
    rows = [[] if total else row for row, total in zip(grid.rows, totals, strict=True)]
    if any(totals) and not any(cell_text(r[place]).isdigit() for r in rows if len(r) > place):
        raise InputError(Problem(grid.file, "it has only totals, and a forecast needs ages."))
    return replace(grid, rows=rows)


def _before(year: float, fish: pd.DataFrame, file: str) -> pd.DataFrame:
    """The returns that were known before ForecastR's Forecasting_Year."""
    known = fish.dropna(how="all").index
    if len(later := known[known >= year]):
        warn(
            f"{file}: Forecasting_Year is {year:.0f}, so the fish of {spans(later)} are not used. "
            f"To use them, change it to {later.max() + 1}."
        )
    elif year > known.max() + 1:
        warn(f"{file}: Forecasting_Year is {year:.0f}, but the returns end in {known.max()}.")
    return fish.drop(later)


def _screen(grid: Grid, values: pd.Series, what: str = "total") -> None:
    """Warn of the slips that a stock folder's checks would find."""
    if stray := screening.stray_years(values.dropna().index):
        warn(f"{grid.file}: the year {spans(stray)} is far from all the others. Check it.")
    if len(codes := screening.placeholders(values)):
        warn(
            f'{grid.file}: the {what} of {spans(codes.index)} looks like a code for "not '
            'measured", but is used as a number of fish. If it is one, leave the cell blank.'
        )
    for slip in screening.out_of_line(values.drop(codes.index)):
        warn(
            f"{grid.file}: the {what} of {slip.label}, {slip.value:,.0f}, is {slip.comparison} "
            "what the other years suggest. It is used as it stands; check its decimal place."
        )


def _warn_of_holes(grid: Grid, fish: pd.DataFrame) -> None:
    """An age that is left out because no fish had it would silently cost that year's total."""
    known = fish.notna().loc[:, lambda ages: ages.any()]
    if len(blank := fish.columns.difference(known.columns)):
        warn(f"{grid.file}: age {spans(blank)} has no numbers, and is no part of the total.")
    # A table by brood starts with the youngest age alone, and each older one a year later.
    started = known.iloc[known.shape[1] - 1 :] if known.all(axis=1).any() else known
    if len(years := started.index[started.any(axis=1) & ~started.all(axis=1)]):
        warn(
            f"{grid.file}: some ages have no number in {spans(years)}. They are taken as unknown, "
            "so there is no total for those years. Enter 0 where no fish returned."
        )
