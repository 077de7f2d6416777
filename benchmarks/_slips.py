"""The slips that people make in a stock's tables, each as an edit of a simulated one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

Edit = Callable[[pd.DataFrame, Generator], pd.DataFrame]

# By table, the columns that count fish, and those that are proportions.
AMOUNTS = {
    "escapement": ["estimate"],
    "escapement_by_sex": ["estimate"],
    "escapement_by_age": ["estimate"],
    "stock_recruit": ["spawners", "recruits"],
    "age_samples": ["count"],
    "run_by_age": ["fish"],
    "hatchery_spawners": ["hatchery"],
    "terminal_run": ["adults"],
    "releases": ["tagged", "total"],
    "recoveries": ["estimated"],
    "freshwater_tags": ["observed"],
    "tag_samples": ["total", "examined"],
    "petersen": ["tagged", "examined", "recovered"],
    "aggregate_strata": ["marked", "catch"],
    "aggregate_ages": ["tags"],
}
PROPORTIONS = {
    "stock_recruit": ["survival"],
    "cohort_rates": ["maturation_rate", "ocean_exploitation_rate"],
    "brood_rates": ["survival", "exploitation_rate"],
    "mortality_distribution": ["share"],
    "incidental_rates": ["sublegal_rate"],
    "aggregate_strata": ["sampling_rate"],
}
_PARTS = {  # what else than a year can be missing
    "recoveries": ["brood_year", "fishery", "age", "tag_code"],
    "releases": ["tag_code"],
    "freshwater_tags": ["tag_code", "stratum"],
    "incidental_rates": ["fishery"],
    "mortality_distribution": ["group"],
    "encounters": ["sex", "date"],
    "age_samples": ["age"],
    "escapement_by_age": ["age"],
    "run_by_age": ["age"],
    "hatchery_spawners": ["age"],
    "cohort_rates": ["age"],
}
_PARTS_OF_A_YEAR = {
    "recoveries": "fishery",
    "petersen": "sex",
    "age_samples": "age",
    "escapement_by_age": "age",
    "run_by_age": "age",
    "terminal_run": "component",
    "aggregate_strata": "stratum",
    "aggregate_ages": "stratum",
}
_RECENT = 5


@dataclass(frozen=True)
class Slip:
    kind: str
    table: str
    what: str
    edit: Edit


def _time(rows: pd.DataFrame) -> pd.Series:
    return rows["year" if "year" in rows else "brood_year"]


def _a_year(rows: pd.DataFrame, rng: Generator) -> pd.Series:
    """The rows of one year: half the time a recent one, as new rows are the least checked."""
    years = np.unique(_time(rows))
    return _time(rows) == rng.choice(years[-_RECENT:] if rng.random() < 0.5 else years)


def _one_of(column: str, rows: pd.DataFrame, rng: Generator) -> pd.Series:
    return rows[column] == rng.choice(rows[column].dropna().to_numpy())


def _part_of_a_year(column: str, rows: pd.DataFrame, rng: Generator) -> pd.Series:
    year = _a_year(rows, rng)
    return year & (rows[column] == rng.choice(rows.loc[year, column].to_numpy()))


def _for_some_years(column: str, rows: pd.DataFrame, rng: Generator) -> pd.Series:
    last = _time(rows)[_a_year(rows, rng)].iloc[0]
    return _one_of(column, rows, rng) & _time(rows).between(last - _RECENT + 1, last)


def _a_cell(column: str, rows: pd.DataFrame, rng: Generator) -> pd.Series:
    """Large values are drawn more often, since a slip in a small one seldom matters."""
    known = rows[rows[column] > 0]
    values = known.loc[_a_year(known, rng), column]
    return rows.index.to_series() == rng.choice(values.index, p=values / values.sum())


def _last(years: int, rows: pd.DataFrame, _: Generator) -> pd.Series:
    return _time(rows) > _time(rows).max() - years


def _cv_for_se(unit: float, rows: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    return rows.assign(se=unit * rows["se"] / rows["estimate"])


def _everywhere(rows: pd.DataFrame, _: Generator) -> pd.Series:
    return pd.Series(True, rows.index)


Where = Callable[[pd.DataFrame, Generator], pd.Series]


def _drop(where: Where, share: float = 1) -> Edit:
    return lambda rows, rng: rows[~(where(rows, rng) & (rng.random(len(rows)) < share))]


def _set(column: str, where: Where, change: Callable[[pd.Series], object]) -> Edit:
    """Whole numbers stay whole, so that no slip is refused merely for its decimals."""

    def edit(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
        old = rows[column].astype(float)
        new = old.mask(where(rows, rng), change(old))
        return rows.assign(**{column: new.round() if (old.dropna() % 1 == 0).all() else new})

    return edit


def _times(column: str, where: Where, factor: float) -> Edit:
    return _set(column, where, lambda values: values * factor)


def _typed(column: str, where: Where, value: float) -> Edit:
    return _set(column, where, lambda _: value)


def _out_of_line(column: str, rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    """As when a year is pasted from another river."""
    return _times(column, _a_year, rng.uniform(10, 30) ** rng.choice([-1, 1]))(rows, rng)


def _wrong_century(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    shift = rng.choice([-100, -60, 90])
    return _set(str(_time(rows).name), _a_year, lambda years: years + shift)(rows, rng)


def _last_year_copied(rows: pd.DataFrame, _: Generator) -> pd.DataFrame:
    years = _time(rows)
    copy = rows[years == years.max() - 1].assign(**{str(years.name): years.max()})
    return pd.concat([rows[years < years.max()], copy])


def _thinned(columns: list[str], where: Where, left: float) -> Edit:
    """A true sample, but so small that the last of `columns` holds about `left` fish a year."""

    def edit(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
        chosen, rows = where(rows, rng), rows.copy()
        fish = rows[columns[-1]].groupby(_time(rows)).transform("sum")[chosen]
        for column in columns:
            counts = rows.loc[chosen, column].astype(int)
            rows.loc[chosen, column] = rng.binomial(counts, (left / fish).clip(upper=1))
        return rows

    return edit


def _few_tags(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    """A hundredth of the sampling, with each tag standing for a hundred times as many."""
    seen = rng.binomial(rows["observed"].astype(int), 0.01)
    estimated = rows["estimated"] / rows["observed"] * seen * 100
    return rows.assign(observed=seen, estimated=estimated)[seen > 0]


def _partial_broods(rows: pd.DataFrame, _: Generator) -> pd.DataFrame:
    """The last three as they stood when their older ages were still at sea."""
    return rows.assign(recruits=rows["recruits"] * np.r_[np.ones(len(rows) - 3), 0.9, 0.5, 0.1])


def _sorted_alone(rows: pd.DataFrame, _: Generator) -> pd.DataFrame:
    """Each column sorted by itself, as a spreadsheet will do."""
    return rows.assign(**{name: np.sort(rows[name]) for name in ("spawners", "recruits")})


def _spawning(rows: pd.DataFrame, _: object = None) -> pd.Series:
    return rows["fishery"] == "Escapement"


def _coverage() -> Iterator[Slip]:
    for table in dict.fromkeys([*AMOUNTS, *PROPORTIONS]):
        yield Slip("Missing", table, "a year", _drop(_a_year))
    for table, columns in _PARTS.items():
        for column in columns:
            yield Slip("Missing", table, column, _drop(partial(_one_of, column)))
    for table, column in _PARTS_OF_A_YEAR.items():
        where = partial(_part_of_a_year, column)
        yield Slip("Missing", table, f"a year's {column}", _drop(where))
    for table in ("recoveries", "freshwater_tags", "age_samples", "encounters"):
        yield Slip("Mostly dropped", table, "a year", _drop(_a_year, 0.8))
    for column in _PARTS["recoveries"]:
        yield Slip("Mostly dropped", "recoveries", column, _drop(partial(_one_of, column), 0.8))
    late, last = partial(Slip, "Not yet complete"), partial(_last, 1)
    yield late("stock_recruit", "late broods", _partial_broods)
    yield late("recoveries", "spawners", _drop(lambda r, g: last(r, g) & _spawning(r)))
    yield late("recoveries", "catch", _drop(lambda r, g: last(r, g) & ~_spawning(r)))
    for table in ("escapement", "escapement_by_age", "run_by_age", "freshwater_tags"):
        yield late(table, "a count in mid-season", _times(AMOUNTS[table][0], last, 0.25))
    for table, (column, *_) in AMOUNTS.items():
        yield Slip("Far out of line", table, column, partial(_out_of_line, column))


def _units() -> Iterator[Slip]:
    for table, column in ((t, c) for t, columns in AMOUNTS.items() for c in columns):
        cell = partial(_a_cell, column)
        yield Slip("An extra zero", table, column, _times(column, cell, 10))
        yield Slip("A lost digit", table, column, _times(column, cell, 0.1))
        yield Slip("0 for not measured", table, column, _typed(column, _a_year, 0))
        yield Slip("−999 or 9999", table, f"{column} −999", _typed(column, cell, -999))
        yield Slip("−999 or 9999", table, f"{column} 9999", _typed(column, cell, 9999))
        if column not in ("count", "observed", "recovered", "tags", "marked", "examined"):
            for what, where in (("all", _everywhere), ("lately", partial(_last, _RECENT))):
                yield Slip("Thousands", table, f"{column}, {what}", _times(column, where, 0.001))
    for column in ("fishery", "age"):
        edit = _times("estimated", partial(_for_some_years, column), 10)
        yield Slip("An extra zero", "recoveries", f"{column}, for years", edit)
    yield Slip("An extra zero", "recoveries", "all spawners", _times("estimated", _spawning, 10))
    for table, column in ((t, c) for t, columns in PROPORTIONS.items() for c in columns):
        for what, rows in (("all", _everywhere), ("a year", _a_year)):
            yield Slip("Percent", table, f"{column}, {what}", _times(column, rows, 100))
        yield Slip("0 for not measured", table, column, _typed(column, _a_year, 0))
        yield Slip("−999 or 9999", table, column, _typed(column, _a_year, -999))
    for what, unit in (("proportion", 1), ("percent", 100)):
        yield Slip("A CV for an SE", "escapement", what, partial(_cv_for_se, unit))
    for table in dict.fromkeys([*AMOUNTS, *PROPORTIONS]):
        if table != "recoveries":
            yield Slip("A year far from the rest", table, "", _wrong_century)


def _biology() -> Iterator[Slip]:
    slip = partial(Slip, "Beyond biology")
    yield slip("releases", "more recovered than released", _times("tagged", _a_year, 0.002))
    yield slip("releases", "survival of a brood", _times("tagged", _a_year, 0.04))
    yield slip("releases", "survival of all", _times("tagged", _everywhere, 0.04))
    yield slip("brood_rates", "survival", _times("survival", _everywhere, 10))
    yield slip("stock_recruit", "recruits per spawner", _times("recruits", _everywhere, 10))
    swapped = {"spawners": "recruits", "recruits": "spawners"}
    yield slip("stock_recruit", "columns swapped", lambda rows, _: rows.rename(columns=swapped))
    yield slip("recoveries", "no spawners", _drop(_spawning))
    yield slip("recoveries", "few spawners", _times("estimated", _spawning, 0.05))
    yield slip("recoveries", "little catch", _times("estimated", lambda r, _: ~_spawning(r), 0.02))
    yield slip(
        "fisheries",
        "spawners as catch",
        lambda rows, _: rows.assign(kind=rows["kind"].replace("escapement", "terminal")),
    )
    for table in ("age_samples", "escapement_by_age", "recoveries"):
        yield slip(table, "ocean ages", _set("age", _everywhere, lambda ages: ages - 1))


def _inference() -> Iterator[Slip]:
    fit, few = partial(Slip, "A fit without support"), partial(Slip, "A handful of fish")
    yield fit("stock_recruit", "columns sorted apart", _sorted_alone)
    yield fit("stock_recruit", "small escapements", lambda r, _: r.nsmallest(10, "spawners"))
    yield fit("stock_recruit", "large escapements", lambda r, _: r.nlargest(10, "spawners"))
    yield fit("stock_recruit", "six broods", lambda rows, _: rows.tail(6))
    yield few("age_samples", "last year", _thinned(["count"], partial(_last, 1), 6))
    yield few("age_samples", "every year", _thinned(["count"], _everywhere, 6))
    yield few("petersen", "", _thinned(["examined", "recovered"], partial(_last, 1), 5))
    yield few("recoveries", "", _few_tags)
    yield few("encounters", "", _drop(_everywhere, 0.93))
    for table in dict.fromkeys([*AMOUNTS, "brood_rates", "cohort_rates"]):
        yield Slip("Old data under a new date", table, "ends early", _drop(partial(_last, 6)))
        if table not in ("releases", "recoveries"):
            yield Slip("Old data under a new date", table, "a year copied", _last_year_copied)


SLIPS = [*_coverage(), *_units(), *_biology(), *_inference()]
