"""The computed parts of the appendices, and of the chapter on changes."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd
from pybtex.database.input.bibtex import Parser
from pybtex.exceptions import PybtexError

from analysis import __version__
from analysis.build.cache import code_digest, libraries
from analysis.build.cautions import caution_tables
from analysis.build.jobs import Chapter
from analysis.build.run import Block, Run, prose
from analysis.errors import InputError, root_causes
from analysis.project import locate
from analysis.report import tables
from analysis.report.tables import column
from analysis.report.text import count, join, plain
from analysis.results import diff
from analysis.results.inputs import sources
from analysis.stocks.stock import Stock
from analysis.stocks.text import read_text
from analysis.verification.values import Verdict

_LIBRARIES = ("Python", "numpy", "scipy", "pandas", "altair", "papermill", "jupyter-book", "typst")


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
    for path in sorted(locate("book").glob("*.bib")):
        try:
            entries = Parser().parse_string(read_text(path)).entries
        except PybtexError as error:
            raise InputError(f"{path}: {error}.") from None
        for key, entry in entries.items():
            if authors := entry.persons.get("author"):
                name = re.escape(" ".join(authors[0].last_names).strip("{}"))
                if re.search(rf"{name}[^;(]*\({re.escape(entry.fields.get('year', ''))}\)", text):
                    keys.append(key)
    return f"{{cite:empty}}`{','.join(keys)}`" if keys else ""


def _source_table(stock: Stock) -> Block:
    frame = sources(stock)
    about = zip(frame["citation"], frame["note"], strict=True)
    frame["source"] = [f"{_sentence(c)} {_sentence(n)}".strip() or None for c, n in about]
    columns = [column("table", "Table"), column("rows", "Rows", ",d"), column("origin", "Origin")]
    columns += [column("source", "Source")] if frame["source"].notna().any() else []
    caption = f"Input tables for {plain(stock.name)}, through {stock.year}."
    return _table(frame, f"sources-{stock.slug}", caption, columns)


def data_sources(run: Run) -> list[Block]:
    stocks = [stock for stock in run.plan.everyone.values() if stock.tables()]
    found = [_source_table(stock) for stock in stocks]
    places = (f"{_ref(t['label'])} for {plain(s.name)}" for s, t in zip(stocks, found, strict=True))
    cited = _credit(stock.source(name).citation for stock in stocks for name in stock.tables())
    return [prose(f"The inputs are listed in {join(places)}.{cited}"), *found, *caution_tables(run)]


def _left_out(chapter: Chapter) -> list[tuple[str, str]]:
    """What did not run and why: the whole chapter in one line, or its analyses by reason."""
    titles: dict[str, list[str]] = {}
    for title, reason in chapter.analyses.values():
        if reason and not reason.startswith("not needed"):
            titles.setdefault(reason, []).append(title)
    if chapter.blocks or not titles:
        return [("; ".join(names), reason) for reason, names in titles.items()]
    return [(f"{chapter.title} (whole chapter)", "; ".join(root_causes(titles)))]


def not_run(run: Run) -> list[Block]:
    rows = [
        (chapter.job.stock.code if chapter.job.each_stock else "All", *left_out)
        for chapter in run.chapters
        for left_out in _left_out(chapter)
    ]
    if not rows:
        return [prose("The data allowed every analysis.")]
    frame = pd.DataFrame(rows, columns=["stock", "analyses", "reason"])
    columns = [column(name, name.title()) for name in frame]
    return [
        prose(f"{_ref('not-run')} says what was left out, and what each analysis lacks."),
        _table(frame, "not-run", "Analyses that the data did not allow.", columns),
    ]


def _verdict_table(verdicts: list[Verdict], name: str, slug: str) -> Block:
    rows = [
        {
            "quantity": f"{v.quantity}. {v.source}",
            "printed": v.printed,
            "computed": v.computed,
            "format": f",.{v.digits}f",
            "outcome": v.status.capitalize() + (f": {_sentence(v.remark)}" if v.remark else ""),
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
    tally = Counter(verdict.status for verdict in verdicts)
    summary = [
        f"{tally['reproduced']} reproduced",
        f"{tally['differs']} different for a stated reason",
        f"{tally['not checkable']} not checkable",
    ]
    if tally["unexplained"]:
        summary.append(f"**{tally['unexplained']} different without explanation**")
    places = join(_ref(table["label"]) for table in shown)
    cited = _credit(verdict.source for verdict in verdicts)
    return [prose(f"The entries are in {places}: {join(summary)}.{cited}"), *shown]


def build_record(run: Run) -> list[Block]:
    versions = join(f"{name} {libraries()[name]}" for name in _LIBRARIES if name in libraries())
    rows = [
        {"stock": stock.code, "input": name, "hash": digest[:12]}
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


def changes(run: Run) -> list[Block] | None:
    if run.changes is None:
        return None
    blocks = [prose(plain(text)) for s in run.plan.everyone.values() for text in s.warnings]
    if run.changes.empty:
        return [*blocks, prose("No input or result differs from the earlier run.")]
    if not (main := diff.main_results(run.changes)).empty:
        caption = (
            "Changes in the main results since the earlier run. For exploitation and escapement, "
            "at most the three latest additions and the three largest revisions are shown."
        )
        blocks.append(prose(f"{_ref('changed-main')} shows how the main results moved."))
        blocks.append(_table(main, "changed-main", caption, [column(n, n.title()) for n in main]))
    counts = [
        column(name, name.title(), ",d", group="Rows") for name in ("added", "removed", "revised")
    ]
    for kind in ("input", "result"):
        summary = diff.summarise(run.changes[run.changes["kind"] == kind])
        if summary.empty:
            blocks.append(prose(f"No {kind} changed."))
            continue
        label, n = f"changed-{kind}s", len(summary)
        columns = [
            column("stock", "Stock"),
            column("table", "Table"),
            *counts,
            column("largest", "Largest revision"),
        ]
        caption = (
            f"{kind.title()}s that changed since the earlier run. "
            "The largest revision is relative to the earlier value."
        )
        blocks.append(prose(f"Among the {kind}s, {count(n, 'table')} changed ({_ref(label)})."))
        blocks.append(_table(summary, label, caption, columns))
    return blocks
