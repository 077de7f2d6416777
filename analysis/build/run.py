"""A plan with its chapters finished: what the front matter and appendices are written from."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from analysis.build.jobs import Chapter
from analysis.build.plan import Plan
from analysis.cautions import Caution
from analysis.stocks.stock import Stock

Block = dict[str, Any]  # a paragraph, table or figure; `kind` says which


@dataclass(frozen=True)
class Authored:
    """What the author's own pages add to a report."""

    blocks: dict[tuple[str, str], Block]  # by stock code (empty for the report's) and page
    cautions: list[Caution]
    works: dict[str, Any]  # the whole bibliography, by key

    def chapters(self, stock: Stock | None, *names: str) -> list[Block]:
        """The pages of these names that are chapters in themselves."""
        found = (self.blocks.get((stock.code if stock else "", name)) for name in names)
        return [block for block in found if block and block["title"]]


@dataclass(frozen=True)
class Run:
    plan: Plan
    chapters: list[Chapter]
    date: date
    changes: pd.DataFrame | None  # since an earlier run, if one was given
    authored: Authored

    def chapters_of(self, stock: Stock) -> list[Chapter]:
        return [c for c in self.chapters if c.job.each_stock and c.job.stock is stock]


def prose(text: str) -> Block:
    return {"kind": "prose", "text": text}
