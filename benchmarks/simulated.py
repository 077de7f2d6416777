"""A simulated stock as the assessment takes it, without the cost of writing and reading files."""

from pathlib import Path

from analysis.stocks import schema
from analysis.stocks.columns import absent_column
from analysis.stocks.schema.settings import Settings
from analysis.stocks.simulator import Population, simulate_tables
from analysis.stocks.stock import Stock


def simulated_stock(population: Population, topics: tuple[str, ...] = ()) -> Stock:
    """The core tables and those of `topics`. They are not checked, as a loaded folder's are."""
    sample, models = simulate_tables(population, topics), schema.sections()
    settings = Settings(**{k: v for k, v in sample.settings.items() if k not in models})
    sections = {model: model(**sample.settings.get(key, {})) for key, model in models.items()}
    tables = {}
    for name, frame in sample.tables.items():
        absent = [column for column in schema.tables()[name].columns if column.name not in frame]
        tables[name] = frame.assign(**{c.name: absent_column(frame.index, c) for c in absent})
    broods = tables["releases"].set_index("tag_code")["brood_year"]
    tables["recoveries"]["brood_year"] = tables["recoveries"]["tag_code"].map(broods)
    files = {name: f"{name}.csv" for name in tables}
    return Stock(Path(settings.code), settings, population.last_year, files, (), sections, tables)
