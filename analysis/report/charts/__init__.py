"""Charts, in one theme. The general ones are here; a topic's own are in its module."""

from types import ModuleType

from analysis.report import _submodule
from analysis.report.charts.general import bars, scatter, series

__all__ = ["bars", "scatter", "series"]


def __getattr__(name: str) -> ModuleType:
    """`charts.goals.ricker_curve` needs no import of its own."""
    return _submodule(__name__, name)
