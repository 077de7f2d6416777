"""`cautions.csv`, and the same cautions as a command prints them."""

import json
import sys
import textwrap
from collections.abc import Iterable, Sequence

import pandas as pd

from analysis.cautions import Caution, in_order
from analysis.results.files import encoded, read_cells

FILE = "cautions.csv"
_COLUMNS = ["level", "table", "subject", "message", "check"]


def caution_file(cautions: Iterable[Caution]) -> dict[str, bytes]:
    """Written even when empty, so that its absence never passes for a clean bill."""
    rows = [[getattr(caution, name) for name in _COLUMNS] for caution in in_order(cautions)]
    return encoded({FILE.removesuffix(".csv"): pd.DataFrame(rows, columns=_COLUMNS)})


def read_cautions(data: bytes, stock: str) -> list[Caution]:
    return [Caution(stock, **row) for row in read_cells(data)[_COLUMNS].to_dict("records")]


def describe(cautions: Iterable[Caution]) -> str:
    """A paragraph for each."""
    return "\n".join(
        textwrap.fill(str(caution), 100, subsequent_indent="  ", break_on_hyphens=False)
        for caution in cautions
    )


def tell(cautions: Iterable[Caution]) -> list[Caution]:
    """Print those that are more than notes, last of all so that they are seen; and return them."""
    marked = [caution for caution in in_order(cautions) if caution.marked]
    if marked:
        print(f"\n{describe(marked)}", file=sys.stderr)
        print("`chinook check` shows how to accept one whose data are right.", file=sys.stderr)
    return marked


def lines_to_accept(cautions: Sequence[Caution]) -> str:
    """What `stock.yml` would need. The reasons are left for the user: blank ones are refused."""
    lines = ["cautions:", "  accept:"]
    for table, subject, check in dict.fromkeys((c.table, c.subject, c.check) for c in cautions):
        quoted = json.dumps(subject.replace("–", "-"), ensure_ascii=False)
        lines += [f"    - table: {table}", f"      subject: {quoted}", f"      check: {check}"]
        lines.append("      reason:")
    return "\n".join(lines)
