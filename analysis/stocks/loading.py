"""Open a stock folder, and find everything wrong with it at once."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.errors import InputError, Problem, did_you_mean, raise_errors
from analysis.project import stock_folder
from analysis.stocks import schema
from analysis.stocks.checking import last_year_warnings, latest_year, run_checks
from analysis.stocks.mapping_plan import Plan
from analysis.stocks.reading import Context, as_problems
from analysis.stocks.schema.base import Section
from analysis.stocks.schema.core import brood_of_code
from analysis.stocks.schema.goals import RecruitmentSettings
from analysis.stocks.schema.mark_recapture import MarkRecaptureSettings
from analysis.stocks.schema.settings import Settings, TagSettings
from analysis.stocks.settings import SettingsFile
from analysis.stocks.stock import Stock
from analysis.stocks.table_files import read_plans, read_tables


def load_stock(code_or_path: str | Path, year: int | None = None) -> Stock:
    """A stock's settings and tables. Unless all are sound, InputError lists every problem.

    Args:
        code_or_path: A stock's code, such as "KLM", or its folder.
        year: The last return year to keep; what became known later is left out. By default, the
            last in its tables.

    Returns:
        The stock, whose `table(name)` is a frame, or None if it has no such rows.

    Source: docs/data-dictionary.md gives the columns and units of every table.

    >>> int(load_stock("COW", year=2000).require("escapement")["year"].max())
    2000
    """
    stock, problems = inspect_stock(code_or_path, year)
    raise_errors(problems)
    if not stock.year:
        remedy = f"`chinook check {code_or_path}` says which tables to start with."
        raise InputError(Problem(str(stock.folder), "no table has yearly data yet.", remedy))
    if year is not None and year > stock.year:
        cause = f"the data end in {stock.year}, so that year is used, not {year}."
        problems.append(Problem(str(stock.folder), cause, notice=True))
    stock = replace(stock, notices=(*stock.notices, *problems), year_asked=year)
    return stock.as_of(stock.year if year is None else year)


def inspect_stock(code_or_path: str | Path, year: int | None = None) -> tuple[Stock, list[Problem]]:
    """As much of a stock as can be read, uncut, and all its errors and notices.

    Its year is 0 while nothing gives one. `year` is the one asked for, if any.
    """
    folder = stock_folder(code_or_path)
    settings, sections, plans, problems = _read_settings(folder / "stock.yml")
    settings_sound = not problems
    tables = read_tables(folder, plans, _context(sections), settings.name)
    asked_for = {*plans, *settings.sources}
    tables.pass_over_newer(asked_for)
    _fill_brood_years(tables.frames)
    stock = Stock(folder, settings, settings.last_year or 0, tables.files, (), sections)
    stock = replace(stock, _tables=tables.frames, headings=tables.headings)
    # Unreadable settings are reported once, not again by each check that misses them.
    found = run_checks(stock, tables.faults)
    tables.problems += [p for p in found if settings_sound or "stock.yml" not in p.file]
    tables.pass_over_newer(asked_for)
    problems += tables.problems
    stock = replace(stock, files=tables.files, _tables=tables.frames, notices=tuple(tables.unread))
    if all(problem.notice for problem in problems):
        stock = replace(stock, year=settings.last_year or latest_year(stock))
        warnings = last_year_warnings(stock, year)
        stock = replace(stock, warnings=tuple(warnings))
        problems += [notice for notices in warnings.values() for notice in notices]
    return stock, list(dict.fromkeys(problems))


def _read_settings(
    path: Path,
) -> tuple[Settings, dict[type[Section], Section], dict[str, Plan | None], list[Problem]]:
    """Faulty settings are replaced by defaults, so that the tables can still be checked."""
    stand_in = Settings(format=1, code="unnamed", name="unnamed")
    try:
        file = SettingsFile(path)
    except InputError as error:
        return stand_in, {}, {}, as_problems(error, path)
    models = schema.sections()
    if isinstance(version := file.values.get("format"), int) and version > 1:
        raise InputError(f"{path} is in format {version}, which needs a newer chinook-report.")
    top = {key: value for key, value in file.values.items() if key not in models}
    settings = file.parse(Settings, top, siblings=tuple(models)) or stand_in
    sections = {
        model: file.parse(model, file.values.get(key, {}), (key,)) for key, model in models.items()
    }
    for name in settings.sources:
        if name not in schema.tables():
            hint = did_you_mean(name, schema.tables())
            file.add(("sources", name), "there is no such table.", hint)
    sound = {model: section for model, section in sections.items() if section is not None}
    return settings, sound, read_plans(file), file.problems


def _fill_brood_years(tables: dict[str, pd.DataFrame]) -> None:
    """A recovery's brood year comes from its tag code."""
    if (recoveries := tables.get("recoveries")) is None:
        return
    broods = recoveries["brood_year"]
    if (releases := tables.get("releases")) is not None:
        broods = broods.fillna(recoveries["tag_code"].map(brood_of_code(releases)))
    whole = broods if broods.isna().any() else broods.astype("int64")
    tables["recoveries"] = recoveries.assign(brood_year=whole)


def _context(sections: dict[type[Section], Section]) -> Context:
    """The tables take the spellings of the names that `stock.yml` gives."""

    def given(model: type[Section], key: str) -> list[str]:
        return list(getattr(sections.get(model), key, None) or ())

    names = {
        "release_type": given(TagSettings, "release_types"),
        "site": given(TagSettings, "sites"),
        "reach": given(MarkRecaptureSettings, "reaches"),
    }
    return Context(given(RecruitmentSettings, "covariates"), names)
