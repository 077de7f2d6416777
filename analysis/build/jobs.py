"""The chapters that a plan calls for, and what each gives back."""

import json
import re
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.build.plan import EACH_STOCK, Plan, is_notebook
from analysis.stocks.stock import Stock
from analysis.stocks.text import read_text

Files = dict[str, bytes]  # by path in the report's folder
_HEADINGS = re.compile(r"^#+ [^\n]*|<!--.*?-->|\s", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True, eq=False)
class Job:
    path: Path
    source: str
    stocks: dict[str, Stock]
    each_stock: bool
    year: int | None
    seed: int

    @property
    def topic(self) -> str:
        return self.path.stem

    @property
    def stock(self) -> Stock:
        return next(iter(self.stocks.values()))

    @property
    def page(self) -> str:
        return page_name(self.path, self.stock if self.each_stock else None)

    @property
    def file(self) -> str:
        return f"{self.path.parent.name}/{self.path.name}"

    @property
    def title(self) -> str:
        return f"{self.file} for {self.stock.code}" if self.each_stock else self.file

    @property
    def parameters(self) -> dict[str, Any]:
        names = list(self.stocks)
        return {
            **({"stock": names[0]} if self.each_stock else {"stocks": names}),
            "year": self.year,
        }


@dataclass(frozen=True)
class Chapter:
    """A finished job. It has no blocks if its stock's data allow none of its analyses."""

    job: Job
    files: Files

    @cached_property
    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = json.loads(self.files["record.json"])
        return record

    @property
    def blocks(self) -> list[dict[str, Any]]:
        """None, if the notebook had nothing but headings for this stock."""
        blocks = list(self.record["blocks"])
        printed = [block for block in blocks if block["kind"] not in ("headline", "finding")]
        empty = all(b["kind"] == "prose" and not _HEADINGS.sub("", b["text"]) for b in printed)
        return [] if empty else blocks

    @property
    def analyses(self) -> dict[str, list[str]]:
        """Each analysis' title, and the reason why it did not run (empty if it did)."""
        return dict(self.record["analyses"])

    @property
    def opens_other_stocks(self) -> bool:
        """Whether it read a stock, or a file outside book/, that the report's key leaves out."""
        own = {stock.code for stock in self.job.stocks.values()}
        elsewhere = [name for name in self.record["files"] if not name.startswith("book/")]
        return bool(elsewhere) or any(code not in own for code, _ in self.record["reads"])

    @property
    def title(self) -> str:
        return str(self.record["title"] or self.job.topic)


def page_name(path: Path, stock: Stock | None) -> str:
    return "-".join(([stock.slug] if stock else []) + path.stem.replace("_", " ").split())


def _tell_of_other_forms(path: Path) -> None:
    """`jupytext --to ipynb` leaves a copy, and edits to that would seem to be lost."""
    for other in map(path.with_suffix, (".py", ".md", ".ipynb")):
        if other != path and other.is_file():
            print(f"Note: the report takes {path}, and not {other.name}.", file=sys.stderr)


def plan_jobs(plan: Plan) -> list[Job]:
    jobs = []
    for part in plan.outline.parts:
        each = part.caption == EACH_STOCK
        groups = [{name: stock} for name, stock in plan.stocks.items()] if each else [plan.everyone]
        paths = [entry.path for entry in part.chapters if is_notebook(entry.path)]
        for path in paths:
            _tell_of_other_forms(path)
        jobs += [
            Job(path, read_text(path), stocks, each, plan.year, plan.settings.seed)
            for stocks in groups
            for path in paths
            if path.stem != "comparisons" or len(stocks) > 1
        ]
    return jobs
