"""The computed parts of the appendices."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from analysis import __version__
from analysis.build.cache import code_digest, libraries
from analysis.build.cautions import caution_tables
from analysis.build.jobs import Chapter
from analysis.build.run import Block, Run, prose
from analysis.errors import root_causes
from analysis.publishing.bibliography import book_works
from analysis.report import tables
from analysis.report.tables import column
from analysis.report.text import in_words, join, plain
from analysis.results.inputs import sources
from analysis.stocks.stock import Stock
from analysis.verification import tally
from analysis.verification.values import CAUSES, Verdict

_MOST_LISTED = 6
_LIBRARIES = (
    "Python",
    "numpy",
    "scipy",
    "pandas",
    "statsmodels",
    "altair",
    "papermill",
    "jupyter-book",
    "typst",
)


def _table(rows: Any, label: str, caption: str, columns: list[column]) -> Block:
    short = caption.partition(". ")[0].rstrip(".")
    return tables.block(pd.DataFrame(rows), columns, label=label, caption=caption, short=short)


def _ref(label: str) -> str:
    return f"{{numref}}`x-{label}`"


def _sentence(text: str) -> str:
    return text if not text or text.endswith((".", "?")) else text + "."


def _credit(citations: Iterable[str]) -> str:
    """Bring into the reference list the works that a table names in plain text."""
    text, keys = "; ".join(citations), []
    for key, entry in book_works().items():
        if authors := entry.persons.get("author"):
            name = re.escape(" ".join(authors[0].last_names).strip("{}"))
            if re.search(rf"{name}[^;(]*\({re.escape(entry.fields['year'])}\)", text):
                keys.append(key)
    return f"{{cite:empty}}`{','.join(keys)}`" if keys else ""


def _source_table(stock: Stock) -> Block:
    frame = sources(stock)
    frame["table"] = frame["table"].map(in_words).str.capitalize()
    about = zip(frame["citation"], frame["note"], strict=True)
    frame["source"] = [f"{_sentence(c)} {_sentence(n)}".strip() or None for c, n in about]
    columns = [column("table", "Table"), column("rows", "Rows", ",d"), column("origin", "Origin")]
    columns += [column("source", "Source")] if frame["source"].notna().any() else []
    caption = f"Input tables for {plain(stock.name)}, through {stock.year}."
    return _table(frame, f"sources-{stock.slug}", caption, columns)


def data_sources(run: Run) -> list[Block]:
    stocks = [stock for stock in run.plan.everyone.values() if stock.tables()]
    found = [_source_table(stock) for stock in stocks]
    places = [f"{_ref(t['label'])} for {plain(s.name)}" for s, t in zip(stocks, found, strict=True)]
    if len(places) > _MOST_LISTED:
        places = [f"{_ref(found[0]['label'])} to {_ref(found[-1]['label'])}, one for each stock"]
    cited = _credit(stock.source(name).citation for stock in stocks for name in stock.tables())
    noted: dict[str, list[str]] = {}
    for stock in (stock for stock in stocks if stock.settings.note):
        noted.setdefault(stock.settings.note, []).append(plain(stock.name))
    notes = (prose(f"*{join(names)}.* {plain(_sentence(note))}") for note, names in noted.items())
    listed = prose(f"The inputs are listed in {join(places)}.{cited}")
    return [listed, *notes, *found, *caution_tables(run)]


def _left_out(chapter: Chapter) -> str:
    """Why a chapter has no result at all, in words; empty if it has one."""
    reasons = [reason for _, reason in chapter.analyses.values()]
    if chapter.blocks or not all(reasons):
        return ""
    causes = root_causes(reason for reason in reasons if not reason.startswith("not needed"))
    return in_words("; ".join(causes))


def not_run(run: Run) -> list[Block]:
    """The chapters that are absent."""
    rows = [
        (chapter.job.stock.code if chapter.job.each_stock else "All", chapter.title, reason)
        for chapter in run.chapters
        if chapter.job.topic != "overview" and (reason := _left_out(chapter))
    ]
    if not rows:
        return [prose("The data allowed every chapter.")]
    frame = pd.DataFrame(rows, columns=["stock", "chapter", "reason"])
    frame = frame.groupby(["chapter", "reason"], sort=False, as_index=False)["stock"].agg(", ".join)
    columns = [column(name, name.title()) for name in ("chapter", "stock", "reason")]
    return [
        prose(f"{_ref('not-run')} says which chapters are absent, and what each lacks."),
        _table(frame, "not-run", "Chapters that the data did not allow.", columns),
    ]


def _verdict_table(verdicts: list[Verdict], name: str, slug: str) -> Block:
    rows = [
        {
            "quantity": f"{v.quantity}. {v.source}",
            "printed": v.printed,
            "computed": v.computed,
            "format": f",.{v.digits}f",
            "outcome": v.outcome.capitalize() + (f": {_sentence(v.remark)}" if v.remark else ""),
        }
        for v in verdicts
    ]
    columns = [
        column("quantity", "Quantity and source"),
        column("printed", "Printed", "format"),
        column("computed", "Computed", "format"),
        column("outcome", "Outcome"),
    ]
    caption = f"Published values for {name}, beside those computed here."
    return _table(rows, f"reproduction-{slug}", caption, columns)


def reproduction(run: Run) -> list[Block]:
    found = [(c, Verdict(**v)) for c in run.chapters for v in c.record["verdicts"]]
    any_own = any(verdict.stock for _, verdict in found)
    verdicts = list(dict.fromkeys(v for c, v in found if v.stock or any_own or c.blocks))
    if not verdicts:
        return [prose("No published values are on record for the stocks and years of this report.")]
    groups = [(stock.code, plain(stock.name), stock.slug) for stock in run.plan.stocks.values()]
    shown = [
        _verdict_table(own, name, slug)
        for code, name, slug in (*groups, ("", "other stocks", "of-others"))
        if (own := [verdict for verdict in verdicts if verdict.stock == code])
    ]
    counts, places = tally(verdicts), join(_ref(table["label"]) for table in shown)
    text = (
        f"The entries are in {places}: {counts['reproduced']} reproduced, {counts['differs']} "
        f"different and {counts['not checkable']} not checkable."
    )
    if counts["differs"]:
        causes = join(f"{cause} ({counts[cause]})" for cause in CAUSES)
        text += f" The differences are classed as {causes}."
    if counts["moved"]:
        text += f" **Another {counts['moved']} had moved from where they were last recorded.**"
    text += (
        " A language model transcribed the published values, and the inputs behind them, from "
        "scanned text. What is put down to a source could therefore be a fault of the scan."
    )
    return [prose(text + _credit(verdict.source for verdict in verdicts)), *shown]


def build_record(run: Run) -> list[Block]:
    versions = join(f"{name} {libraries()[name]}" for name in _LIBRARIES if name in libraries())
    rows = [
        {"stock": stock.code, "input": in_words(name), "hash": digest[:12]}
        for stock in run.plan.everyone.values()
        for name, digest in (
            ("settings", stock.settings_digest()),
            *((table, stock.digest(table)) for table in stock.tables()),
        )
    ]
    half = (len(rows) + 1) // 2
    halves = [pd.DataFrame(rows[:half]), pd.DataFrame(rows[half:], columns=list(rows[0]))]
    frame = halves[0].join(halves[1].add_suffix("_continued"))
    columns = [column(f"{n}{end}", n.title()) for end in ("", "_continued") for n in rows[0]]
    return [
        prose(
            f"This report was built on {run.date.isoformat()} by chinook-report {__version__} "
            f"(code hash `{code_digest()[:12]}`), with {versions}. The random seed was "
            f"{run.plan.settings.seed}. {_ref('hashes')} identifies the inputs."
        ),
        _table(
            frame,
            "hashes",
            "Hashes of the inputs. Each is the start of a SHA-256 hash of the content used.",
            columns,
        ),
    ]
