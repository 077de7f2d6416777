"""The chapter on what changed since an earlier run."""

import re

import pandas as pd

from analysis.build.run import Block, Run, prose
from analysis.report import tables
from analysis.report.tables import column
from analysis.report.text import count, join, plain
from analysis.results import diff_words
from analysis.results.files import csv_text


def _myst(text: str) -> str:
    """Words that print as typed, but for the benchmarks' symbols and minus signs."""
    text = plain(re.sub(r"(?<![\w.])-(?=\d)", "−", text))
    return re.sub(r"\b([SU])\\_(MSY|gen|eq)\b", r"$\1_\\mathrm{\2}$", text)


def _table(frame: pd.DataFrame, label: str, caption: str, columns: list[column]) -> list[Block]:
    shown = frame.assign(
        **{c.name: frame[c.name].map(_myst, na_action="ignore") for c in columns if c.myst}
    )
    if "table" in frame:
        shown["table"] = frame["table"].map(diff_words.table_title)
    short = caption.partition(". ")[0]
    # The download names the tables as their files do.
    return [
        tables.block(shown, columns, label=label, caption=caption, short=short, csv=csv_text(frame))
    ]


def _main(changes: pd.DataFrame) -> list[Block]:
    if (main := diff_words.main_results(changes)).empty:
        return []
    caption = (
        "Changes in the main results since the earlier run. Of each yearly result, at most the "
        "three latest additions and the three largest revisions are shown."
    )
    columns = [column(name, name.title(), myst=name != "stock") for name in main]
    return [
        prose("{numref}`x-changed-main` shows how the main results moved."),
        *_table(main, "changed-main", caption, columns),
    ]


def _tables(changes: pd.DataFrame, kind: str) -> list[Block]:
    summary = diff_words.summarise(changes[changes["kind"] == kind])
    if summary.empty:
        return [prose(f"No {kind} changed its value.")]
    label = f"changed-{kind}s"
    columns = [
        column("stock", "Stock"),
        column("table", "Table"),
        *(
            column(name, name.title(), ",d", group="Rows")
            for name in ("added", "removed", "revised")
        ),
        column("largest", "Largest revision", myst=True),
    ]
    caption = (
        f"{kind.title()}s that changed since the earlier run. "
        "The largest revision is relative to the earlier value."
    )
    changed = count(len(summary), "table")
    return [
        prose(f"Among the {kind}s, {changed} changed ({{numref}}`x-{label}`)."),
        *_table(summary, label, caption, columns),
    ]


def _labels(changes: pd.DataFrame) -> list[Block]:
    """Inputs that are now credited to another source, which is no revision of their values."""
    own = changes[(changes["kind"] == "input") & (changes["change"] == "relabelled")]
    said = [
        plain(
            f"for {row['stock']} {diff_words.words(row['table'])}, the {diff_words.describe(row)}"
        )
        for _, row in own.iterrows()
    ]
    return [prose(f"A change of label is not counted as a revision: {join(said)}.")] if said else []


def changes(run: Run) -> list[Block] | None:
    if run.changes is None:
        return None
    blocks = [prose(plain(text)) for s in run.plan.everyone.values() for text in s.warnings]
    if run.changes.empty:
        return [*blocks, prose("No input or result differs from the earlier run.")]
    return [
        *blocks,
        *_main(run.changes),
        *_tables(run.changes, "input"),
        *_labels(run.changes),
        *_tables(run.changes, "result"),
    ]
