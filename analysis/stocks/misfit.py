"""What to tell a user whose file is sound, but is not laid out as its table is."""

from collections import Counter
from difflib import SequenceMatcher
from typing import Any

from analysis.errors import Problem
from analysis.stocks.grid import Grid
from analysis.stocks.guessing import UNKNOWN, YEAR, guess_entry, use_flag
from analysis.stocks.layout import NO_HEADINGS, first_rows, holds_words, squeeze
from analysis.stocks.mapping_plan import Plan
from analysis.stocks.reading import DUPLICATE
from analysis.stocks.schema.base import Table
from analysis.stocks.selection import find_heading, keep_rows, listed
from analysis.stocks.values import as_yaml, cell_text, decimal_marks, is_missing


def explain(
    grid: Grid,
    table: Table,
    plan: Plan | None,
    source: dict[str, Any],
    name: str,
    found: list[Problem],
) -> list[Problem]:
    """The problems `found`, with one message in place of those that the layout caused.

    `source` is the file and sheet as `stock.yml` would give them; `name` is the stock's.
    """
    errors = [problem for problem in found if not problem.notice]
    if not errors or (top := likely_header(grid)) is None:
        return found
    header = list(map(cell_text, grid.rows[top]))
    absent = [
        column.name
        for column in table.columns
        if not column.optional and squeeze(column.name) not in map(squeeze, header)
    ]
    about_headings = [p for p in errors if p.row == top + 1 or p.cause.startswith(NO_HEADINGS)]
    if absent and about_headings and plan is None:
        entry = source | suggest(grid, top, table, name)
        if not any(entry["columns"].get(column, UNKNOWN) != UNKNOWN for column in absent) and (
            len(header) <= sum(squeeze(c.name) in map(squeeze, header) for c in table.columns)
        ):
            return found  # the column is not there under any name
        cause = f"{table.name} needs {listed(absent)}, but the headings are {listed(header)}."
        wide = entry.get("across")  # Age 3 is no misspelling of age
        kept = [p for p in about_headings if "Did you mean" in p.remedy and not wide]
        return [*kept, Problem(grid.file, cause, lines_to_paste(table, entry), top + 1)]
    if not any(problem.cause.startswith(DUPLICATE) for problem in errors):
        return found
    keys = [column for column in table.key if plan is None or column not in plan.wide]
    headings = [plan.parts[0].headings.get(key, (key,))[0] if plan else key for key in keys]
    rest = keep_rows(grid, top, plan.mapping.where) if plan else grid
    if not (series := _series(rest, top, headings)):
        return found
    heading, values = series
    where = {heading: _nearest(values, name)}
    cause = f"the file holds {len(values):,} series, one for each {heading}: {listed(values)}."
    if plan:
        where = {**plan.mapping.model_dump(mode="json")["where"], **where}
        how = f"Under {table.name} in stock.yml, write where: {as_yaml(where)}"
    else:
        how = lines_to_paste(table, source | {"where": where | use_flag(grid, top)})
    remedy = f"Pick one with where, or add them up with sum_over: {heading}. {how}"
    # The other series' faults would drown this message, and may not matter.
    return [Problem(grid.file, cause, remedy, column=heading)]


def suggest(grid: Grid, top: int, table: Table, name: str) -> dict[str, Any]:
    """An entry of `tables:`, but for its file, that picks the series most like the stock's name."""
    entry, where = guess_entry(grid, top, table), dict[str, Any]()
    keys = [entry["columns"].get(key, key) for key in table.key]
    if UNKNOWN not in keys and (series := _series(grid, top, keys)):
        heading, values = series
        if squeeze(heading) == "age":
            entry["sum_over"] = heading
        else:
            where[heading] = _nearest(values, name)
    where |= use_flag(grid, top)
    return ({"where": where} if where else {}) | entry


def lines_to_paste(table: Table, entry: dict[str, Any]) -> str:
    """A sentence, and then lines that work at the end of any `stock.yml`."""
    lines = ["tables:", f"  {table.name}:"]
    lines += [f"    {key}: {as_yaml(value)}" for key, value in entry.items()]
    advice = "check these guesses and paste them at the end of stock.yml:"
    if UNKNOWN in entry.get("columns", {}).values():
        advice = f"paste this at the end of stock.yml, with a heading for each {UNKNOWN}:"
    return "\n".join([f"To read the file as it is, {advice}", *lines])


def likely_header(grid: Grid) -> int | None:
    """The first row that is mostly words, and about as wide as the table."""
    rows = {i: [c for c in map(cell_text, row) if c] for i, row in first_rows(grid).items()}
    widest = max(map(len, rows.values()), default=0)
    for i, cells in rows.items():
        if len(cells) >= max(2, 0.7 * widest):
            numbers = [cell for cell in cells if decimal_marks(cell) and len(cell) > 1]
            # A wide table may have a heading for each year.
            years = len(numbers) > 2 and all(YEAR.fullmatch(cell) for cell in numbers)
            return i if years or not numbers else None
    return None


def _series(grid: Grid, top: int, keys: list[str]) -> tuple[str, list[str]] | None:
    """The heading that tells apart rows with the same key, if many share one, and its values."""
    places = [i for key in keys if (i := find_heading(grid, top, key)) is not None]
    width = len(grid.rows[top])
    rows = [row for row in grid.rows[top + 1 :] if len(row) >= width and any(row)]
    labels = [tuple(cell_text(row[i]) for i in places) for row in rows]
    repeats = len(labels) - len(set(labels))
    if not repeats or repeats < len(rows) / 5:
        return None
    options = []
    for i, heading in enumerate(map(cell_text, grid.rows[top])):
        if i in places or not squeeze(heading):
            continue
        values = [cell_text(row[i]) for row in rows]
        sizes, words = Counter(values), holds_words(grid, top, i)
        left = len(rows) - len(set(zip(labels, values, strict=True)))
        # A measurement also differs from row to row, but its values do not recur.
        label = words or (len(sizes) <= len(rows) / 2 and all(map(str.isdecimal, sizes)))
        if label and left <= repeats / 10 and not any(map(is_missing, sizes)):
            options.append((left, not words, len(sizes), i, heading, list(sizes)))
    return min(options)[-2:] if options else None


def _nearest(values: list[str], name: str) -> str:
    """The value that shares most with the stock's name, or else the first."""

    def likeness(value: str) -> float:
        match = SequenceMatcher(None, squeeze(value), squeeze(name))
        size = match.find_longest_match().size
        return size + match.ratio() if size >= 4 else 0

    return max(values, key=likeness)
