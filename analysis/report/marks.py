"""How the cautions behind a result show beside it."""

from collections.abc import Sequence

import pandas as pd

from analysis.cautions import Caution
from analysis.report.text import in_words, plain

DAGGER = "†"
INCOMPLETE = UNCERTAIN = "‡"
COPIED = "&#42;"  # an asterisk, which could otherwise start italics
_MOST_NAMED = 3


def briefs(cautions: Sequence[Caution], with_stock: bool = False) -> list[str]:
    return [f"{c.stock} {c.brief}" if with_stock else c.brief for c in cautions]


def named(briefs: Sequence[str]) -> str:
    """The first few, each once; MyST."""
    briefs = list(dict.fromkeys(briefs))
    if len(briefs) > _MOST_NAMED:
        shown = _MOST_NAMED - 1
        briefs[shown:] = [f"and {len(briefs) - shown} more in the data appendix"]
    return plain("; ".join(briefs))


def summary(cautions: Sequence[Caution], with_stock: bool = False) -> str:
    """ "escapement, 2018: out of line", for a caption; MyST."""
    return named(briefs(cautions, with_stock))


def signs(copied: object, doubted: object, uncertain: object) -> str:
    """What follows a value or sentence of the first page or the abstract; `legend` explains it."""
    raised = DAGGER * bool(doubted) + UNCERTAIN * bool(uncertain)
    return COPIED * bool(copied) + (f"{{sup}}`{raised}`" if raised else "")


def legend(copied: bool, doubted: bool, origin: str) -> str:
    said = [
        f"{COPIED}&nbsp;Includes values copied from a published report." * copied,
        f"{DAGGER}&nbsp;Carries a caution, which the data appendix explains." * doubted,
        f"{UNCERTAIN}&nbsp;Rests on {origin}." * bool(origin),
    ]
    return " ".join(filter(None, said))


def small(text: str) -> str:
    """A paragraph of small print."""
    return f"```{{container}} small\n{text}\n```" if text else ""


def citations(cited: Sequence[str]) -> str:
    """ "Smith (2020), Table 1; Table 4", with a report that comes twice running named once."""
    said, last = [], ""
    for citation in cited:
        report, comma, place = citation.partition("), ")
        said.append(place if comma and report == last else citation)
        last = report if ";" not in citation else ""
    return "; ".join(said)


def paragraph(caution: Caution) -> str:
    return f"**{caution.level.capitalize()}.** {plain(in_words(caution.message))}"


def touched_rows(frame: pd.DataFrame, key: str, cautions: Sequence[Caution]) -> list[int]:
    """The positions of the years or broods that the cautions name; none if that is all of them."""
    named = {y for c in cautions for y in (c.years if key == "year" else c.broods)}
    # A year may be text with a sign after it, as an incomplete brood is.
    years = pd.to_numeric(frame[key].astype(str).str.rstrip(INCOMPLETE), errors="coerce")
    rows = [i for i, year in enumerate(years) if year in named]
    return rows if len(rows) < len(frame) else []
