"""How the cautions behind a result show beside it."""

from collections.abc import Sequence

import pandas as pd

from analysis.cautions import Caution
from analysis.report.text import plain

DAGGER = "†"
INCOMPLETE = "‡"
_MOST_NAMED = 3


def summary(cautions: Sequence[Caution], with_stock: bool = False) -> str:
    """ "escapement, 2018: out of line", for a caption or the abstract; MyST."""
    briefs = [f"{c.stock} {c.brief}" if with_stock else c.brief for c in cautions]
    briefs = list(dict.fromkeys(briefs))
    if len(briefs) > _MOST_NAMED:
        named = _MOST_NAMED - 1
        briefs[named:] = [f"and {len(briefs) - named} more in the data appendix"]
    return plain("; ".join(briefs))


def marked_sentence(sentence: str, cautions: Sequence[Caution], with_stock: bool = False) -> str:
    if not cautions:
        return sentence
    return f"{sentence.rstrip('.')} (**caution:** {summary(cautions, with_stock)})."


def paragraph(caution: Caution) -> str:
    return f"**{caution.level.capitalize()}.** {plain(caution.message)}"


def touched_rows(frame: pd.DataFrame, key: str, cautions: Sequence[Caution]) -> list[int]:
    """The positions of the years or broods that the cautions name; none if that is all of them."""
    named = {y for c in cautions for y in (c.years if key == "year" else c.broods)}
    # A year may be text with a sign after it, as an incomplete brood is.
    years = pd.to_numeric(frame[key].astype(str).str.rstrip(INCOMPLETE), errors="coerce")
    rows = [i for i, year in enumerate(years) if year in named]
    return rows if len(rows) < len(frame) else []
