"""Prose, tables and figures for chapters."""

import importlib
import importlib.util
from types import ModuleType
from typing import TYPE_CHECKING, Any

from analysis.report.tables import column
from analysis.report.text import (
    cite,
    cite_authors,
    count,
    equation,
    join,
    listing,
    number,
    p_value,
    plain,
    plural,
    spans,
)

if TYPE_CHECKING:
    from analysis.report import charts, layouts
    from analysis.report.page import begin, begin_comparison, figure, headline, ref, say, table

__all__ = [
    "begin",
    "begin_comparison",
    "charts",
    "cite",
    "cite_authors",
    "column",
    "count",
    "equation",
    "figure",
    "headline",
    "join",
    "layouts",
    "listing",
    "number",
    "p_value",
    "plain",
    "plural",
    "ref",
    "say",
    "spans",
    "table",
]


def __getattr__(name: str) -> Any:
    """Load the estimators and Altair only for a chapter: the build itself needs just the words."""
    if name not in __all__:
        raise AttributeError(name)
    if name in ("charts", "layouts"):
        return _submodule(__name__, name)
    _submodule(__name__, "cells").register()
    return getattr(_submodule(__name__, "page"), name)


def _submodule(package: str, name: str) -> ModuleType:
    if name.startswith("_") or not importlib.util.find_spec(f"{package}.{name}"):
        raise AttributeError(f"{package} has nothing called {name}")
    return importlib.import_module(f"{package}.{name}")
