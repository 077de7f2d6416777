"""The headings and rows of a file that an entry of `tables:` picks, in any case."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from analysis.errors import InputError, Problem, did_you_mean
from analysis.stocks.grid import Grid
from analysis.stocks.layout import squeeze
from analysis.stocks.values import BadValue, cell_text, is_missing, parse_flag, parse_number

_MOST_LISTED = 40


def listed(names: Iterable[str]) -> str:
    """Distinct names for a message, the tail of a long list counted."""
    distinct = [name for name in dict.fromkeys(names) if name]
    more = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def find_heading(grid: Grid, top: int, heading: str) -> int | None:
    """Its position: as typed, or else in another case, or else with other punctuation."""
    for form in (cell_text, lambda cell: cell_text(cell).casefold(), squeeze):
        found = [i for i, cell in enumerate(grid.rows[top]) if form(cell) == form(heading) != ""]
        if len(found) > 1:
            cause = "two columns have this heading."
            raise InputError(Problem(grid.file, cause, "Rename one.", top + 1, heading))
        if found:
            return found[0]
    return None


def positions(grid: Grid, top: int, headings: Iterable[str]) -> dict[str, int]:
    """Where each of the headings that `stock.yml` names is. All must be there."""
    found = {heading: find_heading(grid, top, heading) for heading in headings}
    header = [cell_text(cell) for cell in grid.rows[top]]
    if absent := [heading for heading, position in found.items() if position is None]:
        cause = f"it has no heading {listed(absent)}, which stock.yml names under tables."
        remedy = f"{did_you_mean(absent[0], header)} Its headings are {listed(header)}."
        raise InputError(Problem(grid.file, cause, remedy.strip(), top + 1))
    return {heading: position for heading, position in found.items() if position is not None}


def keep_rows(
    grid: Grid, top: int, where: dict[str, tuple[str, ...]], as_typed: bool = False
) -> Grid:
    """The grid with every other row emptied, so that the rows keep their numbers."""
    rows, notices, width = list(grid.rows), list(grid.notices), len(grid.rows[top])
    earlier = ""
    for heading, position in positions(grid, top, where).items():
        texts = {
            i: cell_text(row[position]) if position < len(row) else ""
            for i, row in enumerate(rows)
            if i > top and any(cell != "" for cell in row)
        }
        present = list(dict.fromkeys(texts.values()))
        wanted: set[str] = set()
        for value in where[heading]:
            if not (matches := _matches(value, present)):
                cause = f"no row{earlier} has {value}, which stock.yml asks for under where."
                remedy = f"{did_you_mean(value, present)} The values are {listed(present)}."
                raise InputError(Problem(grid.file, cause, remedy.strip(), column=heading))
            wanted.update([value] if as_typed and value in matches else matches)
        for i, text in texts.items():
            # A row whose cells have slid sideways stays, to be reported.
            slid = len(rows[i]) > width and not wanted.isdisjoint(map(cell_text, rows[i]))
            if text not in wanted and not slid:
                rows[i] = []
        # Some sheets name a stock only on the first of its rows.
        if blank := [i for i, text in texts.items() if not (text or rows[i]) and rows[i - 1]]:
            cause = "it is blank, so this row and any others like it are left out."
            remedy = "If they belong with the row above, fill the value down."
            notices.append(Problem(grid.file, cause, remedy, blank[0] + 1, heading, notice=True))
        earlier += f" {'and' if earlier else 'with'} {heading} {' or '.join(where[heading])}"
    return replace(grid, rows=rows, notices=tuple(notices))


def _matches(value: str, present: list[str]) -> list[str]:
    """The spellings of a value that a column has."""
    text = cell_text(value)
    return [other for other in present if _meaning(other, text) == _meaning(text, text)]


def _meaning(text: str, asked: str) -> Any:
    """The same for 1, 1.0 and 01, for yes and TRUE, and for every spelling of missing."""
    if is_missing(text, text=True):
        return None
    try:
        return (
            parse_flag(text)
            if asked.lower() in ("true", "false", "yes", "no")
            else parse_number(text)
        )
    except BadValue:
        return text.casefold()
