"""Each topic's helpers for laying out tables, by one import: `layouts.goals.benchmark_rows`."""

from types import ModuleType

from analysis.report import _submodule


def __getattr__(name: str) -> ModuleType:
    return _submodule("analysis.report", name)
