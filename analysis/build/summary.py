"""The first page and the abstract, from each stock's summary.csv and its chapters' sentences."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from analysis.build.cautions import cautions_of
from analysis.build.jobs import Chapter, Files
from analysis.build.run import Block, Run, prose
from analysis.report import marks, summary
from analysis.report.text import in_words, join, plain, with_origin
from analysis.report.values import Results
from analysis.results.files import csv_text, read_cells
from analysis.stocks.guide import CHAPTERS
from analysis.stocks.stock import Stock

_FILE = "results/summary.csv"
_ABSTRACT_WORDS = 390
# The words that fit under the table of the first page, and those that each of its rows displaces.
_PAGE_WORDS, _ROW_WORDS = 560, 45
Sentences = list[Block]


def _frame(run: Run, stock: Stock) -> pd.DataFrame:
    name = f"results/{stock.code}/summary.csv"
    if data := next((c.files[name] for c in run.chapters_of(stock) if name in c.files), None):
        return read_cells(data)
    from analysis.assessment._summary import bare_row  # which loads every estimator

    return pd.DataFrame([bare_row(stock, cautions_of(stock, run))], dtype=object)


def has_one(run: Run) -> bool:
    """Whether `_toc.yml` lists the chapter that the summary comes from."""
    return any(c.job.topic == "overview" and c.analyses for c in run.chapters)


def summary_file(run: Run) -> Files:
    """A row for each stock. One with no overview has its name, and the gravest of its cautions."""
    if not has_one(run):
        return {}
    frames = [_frame(run, stock) for stock in run.plan.stocks.values()]
    return {_FILE: csv_text(pd.concat(frames)).encode()}


def _rows(run: Run) -> list[Any]:
    files = summary_file(run)
    return Results(files, lambda *_: None).rows(_FILE) if files else []


def _sentences(chapters: Sequence[Chapter], kind: str) -> Sentences:
    """In order of claim: the overview's first, the author's own chapters', and then the rest."""
    by_topic = [(c.job.topic, b) for c in chapters for b in c.record["blocks"] if b["kind"] == kind]
    first = [block for topic, block in by_topic if topic == "overview"]
    own = [block for topic, block in by_topic if topic not in CHAPTERS]
    rest = [block for _, block in by_topic if block not in (*first, *own)]
    return [*first[:2], *own, *first[2:], *rest]


def within(
    most: int, groups: Sequence[Sentences], write: Callable[[list[Sentences]], list[str]]
) -> list[str]:
    """Paragraphs of at most so many words, to which each group gives a sentence in turn.

    There are none unless every group's first sentence fits.
    """

    def fits(chosen: list[Sentences]) -> bool:
        return len(" ".join(write(chosen)).split()) <= most

    chosen = [group[:1] for group in groups]
    if not fits(chosen):
        return []
    for turn in zip_longest(*(group[1:] for group in groups)):
        for sentences, sentence in zip(chosen, turn, strict=True):
            if sentence:
                sentences.append(sentence)
                if not fits(chosen):
                    sentences.pop()
    return write(chosen)


def _signed(sentence: Block, origin: bool = True) -> str:
    uncertain = origin and sentence["origin"]
    signs = marks.signs(sentence["copied"], sentence["cautions"], uncertain)
    return f"{sentence['text']}{signs}"


def _legend(sentences: Sentences) -> str:
    origins = sorted({s["origin"] for s in sentences} - {""})
    copied, doubted = (any(s[key] for s in sentences) for key in ("copied", "cautions"))
    return marks.legend(copied, doubted, join(origins))


def findings(run: Run, stock: Stock) -> list[Block]:
    """All of a stock's sentences for the first page, as its overview prints them."""
    found = _sentences(run.chapters_of(stock), "finding")
    listed = "\n".join(f"- {_signed(sentence)}" for sentence in found)
    return [prose(text) for text in (listed, marks.small(_legend(found))) if text]


def first_page(run: Run) -> list[Block]:
    if not (rows := _rows(run)):
        return []
    stocks = list(run.plan.stocks.values())
    groups = [_sentences(run.chapters_of(stock), "finding") for stock in stocks]
    for group, row in zip(groups, rows, strict=True):
        if group and row.caution_message:
            words = re.split(r"(?<=\.) (?=[A-Z])", in_words(row.caution_message))[0]
            unsigned = {"copied": False, "cautions": [], "origin": ""}
            group.append({"text": f"*Main caution:* {plain(words)}", **unsigned})

    def write(chosen: list[Sentences]) -> list[str]:
        named = zip(stocks, chosen, strict=True)
        return [f"**{plain(s.name)}.** {' '.join(map(_signed, own))}" for s, own in named if own]

    paragraphs = within(_PAGE_WORDS - _ROW_WORDS * len(rows), groups, write)
    table = summary.table(rows, [s for group in groups for s in group] if paragraphs else [])
    table["csv"] = summary_file(run)[_FILE].decode()
    lead = f"{summary.tally(rows)} {{numref}}`x-{table['label']}` gives the latest results."
    if not paragraphs and any(groups):
        lead += " Each stock’s overview says what lies behind them."
    opening = prose(f"## Summary\n\n```{{container}} summary\n{lead}\n```")
    return [opening, table, *map(prose, paragraphs)]


def _paragraph(title: str, found: Sentences) -> str:
    # An origin that every sentence shares is said once, and so is each caution.
    shared = found[0]["origin"] if len({b["origin"] for b in found}) == 1 else ""
    told = [{**b, "text": with_origin(b["text"], "" if shared else b["origin"])} for b in found]
    text = " ".join(_signed(sentence, origin=False) for sentence in told)
    if briefs := [brief for sentence in found for brief in sentence["cautions"]]:
        text += f" ({marks.DAGGER}**Caution:** {marks.named(briefs)}.)"
    return f"**{with_origin(f'{title}.', shared)}** {text}"


def abstract(run: Run) -> list[Block]:
    groups = [
        (f"{plain(s.name)}, through {s.year}", run.chapters_of(s)) for s in run.plan.stocks.values()
    ]
    groups.append(("Across stocks", [c for c in run.chapters if not c.job.each_stock]))
    titles, found = [t for t, _ in groups], [_sentences(c, "headline") for _, c in groups]

    def write(chosen: list[Sentences]) -> list[str]:
        told = [_paragraph(title, own) for title, own in zip(titles, chosen, strict=True) if own]
        copied = any(sentence["copied"] for own in chosen for sentence in own)
        return [*told, marks.small(marks.legend(copied, False, ""))]

    paragraphs = within(_ABSTRACT_WORDS, found, write)
    if not paragraphs:  # too many stocks for a sentence on each
        rows, across = _rows(run), [*([] for _ in found[:-1]), found[-1]]
        opening = summary.tally(rows, in_full=True) if rows else "Each stock has its own chapters."
        paragraphs = [opening, *within(_ABSTRACT_WORDS - len(opening.split()), across, write)]
    return [prose(text) for text in paragraphs if text]
