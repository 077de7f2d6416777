"""The cautions of a whole report: gathered from its chapters, and listed in its appendix."""

import pandas as pd

from analysis.build.run import Block, Run, prose
from analysis.cautions import Caution, in_order
from analysis.report import tables
from analysis.report.tables import column
from analysis.report.text import in_words, join, plain
from analysis.stocks.checking import reading_cautions
from analysis.stocks.stock import Stock
from analysis.words import capital


def cautions_of(stock: Stock, run: Run) -> list[Caution]:
    found = [Caution(**c) for chapter in run.chapters for c in chapter.record.get("cautions", ())]
    found += run.authored.cautions
    return in_order([*reading_cautions(stock), *(c for c in found if c.stock == stock.code)])


def _told(caution: Caution) -> str:
    """Under the name by which captions mention it."""
    about = capital(caution.brief)
    return f"*{plain(about)}.* {plain(in_words(caution.message))}"


def caution_tables(run: Run) -> list[Block]:
    """A table for each stock that has any cautions or notes."""
    blocks = []
    for stock in run.plan.everyone.values():
        if cautions := cautions_of(stock, run):
            rows = [(c.level.capitalize(), _told(c)) for c in cautions]
            frame = pd.DataFrame(rows, columns=["level", "message"])
            short = f"Cautions and notes for {plain(stock.name)}"
            blocks.append(
                tables.block(
                    frame,
                    [column("level", "Level"), column("message", "Message", myst=True)],
                    label=f"cautions-{stock.slug}",
                    caption=f"{short}.",
                    short=short,
                )
            )
    opening = (
        "## Cautions and notes\n\nA *caution* means that a result may mislead, and is marked "
        "wherever that result appears. A value that the data cannot give is *withheld*: it is "
        "blank, and enters no mean or fit. A *note* is only worth knowing."
    )
    places = join(f"{{numref}}`x-{block['label']}`" for block in blocks)
    return [prose(f"{opening} All are listed in {places}."), *blocks] if blocks else []
