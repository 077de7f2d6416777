"""The computed parts of the front matter and methods. `COMPUTED` names them for the pages."""

import re
from collections.abc import Callable

from analysis.build import appendices
from analysis.build.changes import changes
from analysis.build.run import Block, Run, prose
from analysis.errors import InputError, did_you_mean
from analysis.project import locate
from analysis.report.text import join, listing, plain, plural, with_origin
from analysis.stocks.stock import Stock
from analysis.stocks.text import read_text

_ANALYSES = re.compile(r"<!-- analyses: (.*?) -->", re.DOTALL)


def byline(run: Run) -> list[str]:
    """The lines under the title, as plain text."""
    lines = [f"{stock.name}, through {stock.year}" for stock in run.plan.stocks.values()]
    if any(s.settings.origin == "simulated" for s in run.plan.everyone.values()):
        lines.append("This report contains simulated data, which describe no real stock.")
    authors = join(run.plan.settings.authors)
    return [*lines, *([authors] if authors else []), f"{run.date.day} {run.date:%B %Y}"]


def _title(run: Run) -> list[Block]:
    lines = "\n\n".join(map(plain, byline(run)))
    return [prose(f"# {plain(run.plan.settings.title)}\n\n```{{container}} byline\n{lines}\n```")]


def _abstract(run: Run) -> list[Block]:
    groups = [
        (f"{plain(s.name)}, through {s.year}", run.chapters_of(s)) for s in run.plan.stocks.values()
    ]
    groups.append(("Across stocks", [c for c in run.chapters if not c.job.each_stock]))
    blocks = []
    for title, chapters in groups:
        found = [b for c in chapters for b in c.blocks if b["kind"] == "headline"]
        # An origin that every sentence shares is said once.
        shared = found[0]["origin"] if len({b["origin"] for b in found}) == 1 else ""
        text = " ".join(with_origin(b["text"], "" if shared else b["origin"]) for b in found)
        if text:
            blocks.append(prose(f"**{with_origin(f'{title}.', shared)}** {text}"))
    return blocks


def _own_chapters(run: Run, stock: Stock, *names: str) -> list[tuple[str, str]]:
    return [(block["title"], block["page"]) for block in run.authored.chapters(stock, *names)]


def _scope(run: Run) -> list[Block]:
    blocks = []
    for stock in run.plan.stocks.values():
        chapters = [
            *_own_chapters(run, stock, "background"),
            *((c.title, c.job.page) for c in run.chapters_of(stock) if c.blocks),
            *_own_chapters(run, stock, "discussion", "advice"),
        ]
        allowed = join(
            f"{title[0].lower()}{title[1:]} (chapter {{numref}}`%s <page-{page}>`)"
            for title, page in chapters
        )
        name = f"{plain(stock.name)} ({plain(stock.code)})"
        blocks.append(
            prose(
                f"For {name}, with data through {stock.year}, the report covers {allowed}."
                if allowed
                else f"The data of {name} through {stock.year} allow no chapter of its own."
            )
        )
    if any(c.blocks and c.job.topic == "comparisons" for c in run.chapters):
        others = [stock.name for stock in run.plan.compared.values()]
        joined = f", in which {listing(others)} also {plural(len(others), 'appears', 'appear')}"
        link = "{numref}`%s <page-comparisons>`"
        blocks.append(prose(f"Chapter {link} is a comparison of stocks{joined if others else ''}."))
    return blocks


def _methods(run: Run) -> list[Block]:
    """Each topic's methods, once, keeping the sections whose analyses ran for some stock."""
    reasons = [(f"{c.job.topic}.{n}", r) for c in run.chapters for n, (_, r) in c.analyses.items()]
    known, ran = {name for name, _ in reasons}, {name for name, reason in reasons if not reason}
    topics = list(dict.fromkeys(chapter.job.topic for chapter in run.chapters))
    blocks = []
    for topic in topics:
        path = locate(f"book/methods/{topic}.md")
        if not path.is_file() or not any(c.blocks for c in run.chapters if c.job.topic == topic):
            continue
        opening, *sections = re.split(r"^(?=## )", read_text(path), flags=re.MULTILINE)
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
    "abstract": _abstract,
    "scope": _scope,
    "methods": _methods,
    "changes": changes,
    "data sources": appendices.data_sources,
    "analyses not run": appendices.not_run,
    "reproduction": appendices.reproduction,
    "build record": appendices.build_record,
}
