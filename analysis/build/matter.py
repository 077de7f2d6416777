"""The computed parts of the front matter and methods. `COMPUTED` names them for the pages."""

import re
from collections.abc import Callable

from analysis.build import appendices, summary
from analysis.build.changes import changes
from analysis.build.placing import is_appendix
from analysis.build.run import Block, Run, prose
from analysis.errors import InputError, did_you_mean
from analysis.project import locate
from analysis.report.text import join, listing, plain, plural
from analysis.stocks.text import read_text

_MOST_NAMED = 6
_ANALYSES = re.compile(r"<!-- analyses: (.*?) -->", re.DOTALL)


def byline(run: Run) -> list[str]:
    """The lines under the title, as plain text."""
    summarised = "computed: summary" in read_text(run.plan.outline.front) and summary.has_one(run)
    stocks = [] if summarised else run.plan.stocks.values()
    lines = [f"{stock.name}, through {stock.year}" for stock in stocks]
    if len(lines) > _MOST_NAMED:
        lines = [f"{len(lines)} stocks, through {max(stock.year for stock in stocks)}"]
    if any(s.settings.origin == "simulated" for s in run.plan.everyone.values()):
        lines.append("This report contains simulated data, which describe no real stock.")
    authors = join(run.plan.settings.authors)
    return [*lines, *([authors] if authors else []), f"{run.date.day} {run.date:%B %Y}"]


def _title(run: Run) -> list[Block]:
    lines = "\n\n".join(map(plain, byline(run)))
    return [prose(f"# {plain(run.plan.settings.title)}\n\n```{{container}} byline\n{lines}\n```")]


def _scope(run: Run) -> list[Block]:
    """Only what the table of contents does not say."""
    bare = [
        s.name for s in run.plan.stocks.values() if not any(c.blocks for c in run.chapters_of(s))
    ]
    said = [f"The data of {listing(bare)} allow no chapter."] if bare else []
    if any(c.blocks and c.job.topic == "comparisons" for c in run.chapters):
        others = [stock.name for stock in run.plan.compared.values()]
        joined = f", in which {listing(others)} also {plural(len(others), 'appears', 'appear')}"
        link = "{numref}`%s <page-comparisons>`"
        said.append(f"Chapter {link} is a comparison of stocks{joined if others else ''}.")
    return [prose(" ".join(said))]


def _methods(run: Run) -> list[Block]:
    """Each topic's methods, once, keeping the sections whose analyses some stock prints.

    They follow their chapters into the appendices.
    """
    reasons = [
        (f"{c.job.topic}.{name}", reason or not c.blocks)
        for c in run.chapters
        for name, (_, reason) in c.analyses.items()
    ]
    known, ran = {name for name, _ in reasons}, {name for name, unused in reasons if not unused}
    topics = list(dict.fromkeys(chapter.job.topic for chapter in run.chapters))
    blocks = []
    for topic in topics:
        path = locate(f"book/methods/{topic}.md")
        printed = [c.blocks for c in run.chapters if c.job.topic == topic and c.blocks]
        if not (path.is_file() and printed):
            continue
        opening, *sections = re.split(r"^(?=## )", read_text(path), flags=re.MULTILINE)
        opening += "\n<!-- appendix -->\n\n" if all(map(is_appendix, printed)) else ""
        kept = []
        for section in sections:
            names = " ".join(_ANALYSES.findall(section)).split()
            for name in names:
                if name not in known and name.partition(".")[0] in topics:
                    hint = did_you_mean(name, known)
                    raise InputError(
                        f"book/methods/{path.name}: no analysis is called {name}. {hint}"
                    )
            if not names or ran.intersection(names):
                kept.append(_ANALYSES.sub("", section))
        if kept or not sections:
            blocks.append(prose(re.sub(r"^(?=#+ )", "#", opening + "".join(kept), flags=re.M)))
    return blocks


# A function that gives None drops the whole page that calls on it.
COMPUTED: dict[str, Callable[[Run], list[Block] | None]] = {
    "title": _title,
    "summary": summary.first_page,
    "abstract": summary.abstract,
    "scope": _scope,
    "methods": _methods,
    "changes": changes,
    "data sources": appendices.data_sources,
    "analyses not run": appendices.not_run,
    "reproduction": appendices.reproduction,
    "build record": appendices.build_record,
}
