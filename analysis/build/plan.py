"""What a report is to contain: its stocks from `data/report.yml`, its order from `_toc.yml`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import Field

from analysis.errors import InputError, Problem
from analysis.project import homes, locate, stock_folder
from analysis.stocks.loading import load_stock
from analysis.stocks.schema.base import Section
from analysis.stocks.settings import read_settings
from analysis.stocks.stock import Stock
from analysis.stocks.text import read_text

EACH_STOCK = "EACH STOCK"


class ReportSettings(Section):
    title: str = "Chinook salmon stock assessment"
    authors: tuple[str, ...] = ()
    stocks: tuple[str, ...] = Field(min_length=1)
    compare: tuple[str, ...] = ()
    seed: int = Field(1, ge=0)


def is_notebook(path: Path) -> bool:
    """Markdown is a notebook only if its front matter names jupytext; otherwise it is a page."""
    if path.suffix != ".md":
        return path.suffix in (".py", ".ipynb")
    front = re.match(r"---\s*\n(.*?)^---", read_text(path), flags=re.DOTALL | re.MULTILINE)
    return bool(front and re.search(r"^jupytext:", front[1], flags=re.MULTILINE))


class _Entry(Section):
    file: str

    @property
    def path(self) -> Path:
        """The workspace's own file, in whatever form, comes before the one that ships with us."""
        stem = re.sub(r"\.(py|md|ipynb)$", "", self.file)
        for folder in homes():
            for name in (self.file, f"{stem}.py", f"{stem}.md", f"{stem}.ipynb"):
                if (path := folder / name).is_file():
                    return path
        raise InputError(f"_toc.yml lists {self.file}, but there is no such notebook or page.")


class Part(Section):
    caption: str = ""
    numbered: bool = False
    chapters: tuple[_Entry, ...]


class Outline(Section):
    format: str
    root: str
    parts: tuple[Part, ...]

    @property
    def front(self) -> Path:
        return _Entry(file=self.root).path


@dataclass(frozen=True)
class Plan:
    settings: ReportSettings
    outline: Outline
    stocks: dict[str, Stock]  # by the code or path that the user gave
    compared: dict[str, Stock]  # in the comparisons only
    year: int | None

    @property
    def everyone(self) -> dict[str, Stock]:
        return self.stocks | self.compared


def report_settings() -> ReportSettings:
    return read_settings(locate("data/report.yml"), ReportSettings)


def plan_report(stocks: Sequence[str], compare: Sequence[str], year: int | None) -> Plan:
    """Load every stock, so that all their problems are told before any chapter runs."""
    settings = report_settings()
    if not stocks:
        stocks, compare = settings.stocks, compare or settings.compare
        # The report's own stocks are compared anyway.
        own = {stock_folder(stock).resolve() for stock in stocks}
        compare = [stock for stock in compare if stock_folder(stock).resolve() not in own]
    loaded: list[tuple[str, Stock]] = []
    errors: list[Problem | str] = []
    for name in (*stocks, *compare):
        try:
            loaded.append((name, load_stock(name, year)))
        except InputError as error:
            errors += error.problems
    seen: dict[str, Stock] = {}
    for _, stock in loaded:
        if (other := seen.setdefault(stock.slug, stock)) is not stock:
            errors.append(
                f"Two stocks have the code {stock.code} ({other.folder} and {stock.folder}). "
                "Leave one out, or change the code in its stock.yml."
            )
    if errors:
        raise InputError(*errors)
    outline = read_settings(locate("_toc.yml"), Outline)
    return Plan(settings, outline, dict(loaded[: len(stocks)]), dict(loaded[len(stocks) :]), year)
