"""Every table and `stock.yml` section of a stock folder.

Each module here declares `TABLES`, and may declare `SECTIONS` (key in `stock.yml` to model).
Reading, checking, the templates of a new stock and the data dictionary all derive from them.
"""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

from analysis.stocks.schema.base import Section, Table


def _modules() -> list[ModuleType]:
    names = sorted((m.name for m in pkgutil.iter_modules(__path__)), key=lambda n: (n != "core", n))
    return [importlib.import_module(f"{__name__}.{name}") for name in names]


@cache
def tables() -> dict[str, Table]:
    """All tables by name, the core ones first."""
    return {table.name: table for m in _modules() for table in getattr(m, "TABLES", ())}


def tables_of(topic: str) -> tuple[Table, ...]:
    """The tables declared in the module named for a topic, if there is one."""
    module = next((m for m in _modules() if m.__name__ == f"{__name__}.{topic}"), None)
    return getattr(module, "TABLES", ())


@cache
def sections() -> dict[str, type[Section]]:
    """All `stock.yml` sections by key."""
    return {key: model for m in _modules() for key, model in getattr(m, "SECTIONS", {}).items()}
