"""Encounter histories in a table: a 0 or 1 for each occasion, or RMark's column ch."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from analysis.errors import InputError, Problem, warn
from analysis.escapement.histories import Group
from analysis.stocks.grid import Grid, read_grid
from analysis.stocks.layout import MAX_TITLE_ROWS, is_total
from analysis.stocks.values import BadValue, cell_text, header_name, parse_number, quoted
from analysis.words import join

MAX_OCCASIONS = 100
MAX_GROUPS = 40

_WHOLE = re.compile(r"^(-?\d+)[.,]0{1,2}$")
_NOT_READ = {"", "x", "id", "tag", "fish", "animal", "tag_id", "fish_id", "notes", "remarks"}
_COUNTS = {"count", "freq", "frequency"}
_FACTORS = {"sex", "group", "reach"}
_LIKE_A_COUNT = re.compile(r"n|num(ber)?|counts|(n|number)_(of_)?fish|(freq|count)\w+")
_HISTORY = {"ch", "history", "capture_history", "encounter_history"}

Rows = dict[int, list[str]]  # by Excel's row number
Records = tuple[np.ndarray, np.ndarray, list[Group]]  # captures, signed counts and groups


def read_history_table(path: Path) -> tuple[str, Records]:
    """A row for each fish and a column for each occasion, with any of: id, sex, reach, count."""
    grid = read_grid(path)
    for notice in grid.notices:
        warn(str(notice))
    rows = {
        number: cells
        for number, row in enumerate(grid.rows, 1)
        if any(cells := [_WHOLE.sub(r"\1", cell_text(cell)) for cell in row])
    }
    for number, cells in list(rows.items())[1:]:
        if is_total(next(filter(None, cells)), None):
            warn(f"{grid.file}, row {number}: taken for a total, and not read.")
            del rows[number]
    if top := _history_heading(rows):
        headings, rows = _spread(grid, top, rows)
        return grid.file, _table_histories(
            grid.file, headings, rows, list(range(headings.count("")))
        )
    # A title or a footnote has a single cell.
    wide = [number for number, cells in rows.items() if sum(map(bool, cells)) > 1]
    if len(wide) < 2:
        remedy = "Give each occasion a column of zeros and ones, or name a MARK file .inp."
        raise InputError(Problem(grid.file, "there are no encounter histories.", remedy))
    for number in list(rows):
        if not wide[0] <= number <= wide[-1] and not "".join(rows[number]).isdigit():
            warn(f"{grid.file}, row {number}: taken for a title or note, and not read.")
            del rows[number]
    _refuse_merged(grid, rows)
    used = sorted({i for cells in rows.values() for i, cell in enumerate(cells) if cell})
    rows = {n: [cells[i] if i < len(cells) else "" for i in used] for n, cells in rows.items()}
    if set(rows[min(rows)]) <= {"0", "1"}:
        headings = [str(i + 1) for i in range(len(used))]
    else:
        headings = rows.pop(min(rows))
    columns = _occasion_columns(grid.file, list(map(header_name, headings)), list(rows.values()))
    return grid.file, _table_histories(grid.file, headings, rows, columns)


def _refuse_merged(grid: Grid, rows: Rows) -> None:
    """A sex or a reach belongs to each row that it is merged over; a number might not."""
    cause, remedy = "a number is merged with the cell above.", "Unmerge them."
    merged = {i + 1 for i, j in grid.merged if "".join(rows.get(i + 1, [])[j : j + 1]).isdigit()}
    raise_any([Problem(grid.file, cause, remedy, row) for row in sorted(merged)])


def _history_heading(rows: Rows) -> int | None:
    """The row that heads a column of whole histories, if there is one."""
    for number, cells in list(rows.items())[:MAX_TITLE_ROWS]:
        names = list(map(header_name, cells))
        if _HISTORY.intersection(names) or (len(cells) == 1 and cells[0].lower().startswith("ch ")):
            return number
    return None


def _spread(grid: Grid, top: int, rows: Rows) -> tuple[list[str], Rows]:
    """RMark's table, as an unheaded column for each occasion and then its counts and groups."""
    file, rows = grid.file, {number: cells for number, cells in rows.items() if number >= top}
    if len(rows[top]) == 1 and header_name(rows[top][0]) not in _HISTORY:  # spaces part the cells
        rows = {number: " ".join(cells).split() for number, cells in rows.items()}
    _refuse_merged(grid, rows)
    headings = rows.pop(top)
    names = list(map(header_name, headings))
    at = next(i for i, name in enumerate(names) if name in _HISTORY)
    for number, cells in list(rows.items()):
        if sum(map(bool, cells)) == 1 and re.search(r"[^\W\d]{3}", cells[0]):
            warn(f"{file}, row {number}: taken for a title or note, and not read.")
            del rows[number]
    cause = "this row has more cells than there are headings."
    raise_any(
        [Problem(file, cause, row=n) for n, cells in rows.items() if any(cells[len(names) :])]
    )
    if not rows:
        raise InputError(Problem(file, "there are no encounter histories."))
    rows = {number: cells + [""] * (len(names) - len(cells)) for number, cells in rows.items()}
    histories = _whole_histories(file, {n: cells[at] for n, cells in rows.items()}, headings[at])
    kept = [i for i, name in enumerate(names) if name in _COUNTS | _FACTORS]
    unread = [
        headings[i]
        for i, name in enumerate(names)
        if i not in (at, *kept) and name not in _NOT_READ
    ]
    if counts := [heading for heading in unread if _LIKE_A_COUNT.fullmatch(header_name(heading))]:
        remedy = "Head it freq if it counts the fish with each history; otherwise rename it."
        raise InputError(Problem(file, "this may or may not be a count.", remedy, top, counts[0]))
    if unread:
        warn(
            f"{file}: only the histories, freq, sex, group and reach are read, not {join(unread)}."
        )
    spread = {n: [*histories[n], *(cells[i] for i in kept)] for n, cells in rows.items()}
    return [""] * len(histories[min(rows)]) + [headings[i] for i in kept], spread


def _whole_histories(file: str, texts: dict[int, str], heading: str) -> dict[int, str]:
    """With the leading zeros that Excel or read.csv dropped, if it dropped them all."""
    cause = "is not a history of zeros and ones."
    remedy = "Format the column as text. Dots for missed occasions are not read."
    wrong = {n: text for n, text in texts.items() if not re.fullmatch("[01]+", text)}
    raise_any([Problem(file, f"{quoted(t)} {cause}", remedy, n, heading) for n, t in wrong.items()])
    lengths = Counter(map(len, texts.values()))
    if len(lengths) > 1 and all(text.startswith("1") for text in texts.values()):
        warn(f"{file}: leading zeros were restored, to make {max(lengths)} occasions.")
        texts = {number: text.zfill(max(lengths)) for number, text in texts.items()}
    occasions = Counter(map(len, texts.values())).most_common(1)[0][0]
    raise_any(
        [
            Problem(file, f"{text} has {len(text)} occasions, not {occasions}.", "", n, heading)
            for n, text in texts.items()
            if len(text) != occasions
        ]
    )
    check_size(file, occasions, 1)
    return texts


def _occasion_columns(file: str, names: list[str], rows: list[list[str]]) -> list[int]:
    columns = [
        i
        for i, name in enumerate(names)
        if name not in _NOT_READ | _COUNTS | _FACTORS
        or (name in ("", "x") and all(cells[i] in ("0", "1") for cells in rows))
    ]
    if 0 in columns and len({cells[0] for cells in rows}) == len(rows) > 3:
        columns.remove(0)  # no two rows agree, so it names the fish
    check_size(file, len(columns), 1)
    unnumbered = [names[i] for i in columns if not re.search(r"\d", names[i])]
    if 0 < len(unnumbered) < len(columns) / 2:
        cause = "the other occasions have a number or date in their heading, but this has none."
        remedy = "Remove the column, or number it if it is an occasion."
        raise InputError(Problem(file, cause, remedy, column=unnumbered[0]))
    numbered = [re.fullmatch(r"(\D*)(\d+)", names[i]) for i in columns]
    for before, after in pairwise(numbered if all(numbered) else []):
        if before and after and before[1] == after[1] and int(before[2]) >= int(after[2]):
            cause = f"it follows {before[0]}, but occasions must be in order of time."
            remedy = "Sort the columns, or number them 1, 2, 3."
            raise InputError(Problem(file, cause, remedy, column=after[0]))
    return columns


def _table_histories(file: str, headings: list[str], rows: Rows, columns: list[int]) -> Records:
    names = [header_name(heading) for heading in headings]
    spellings = {
        name: _spellings([cells[i] for cells in rows.values()])
        for i, name in enumerate(names)
        if name in _FACTORS
    }
    problems, counts, strata = [], [], []
    for number, cells in rows.items():
        named = dict(zip(names, cells, strict=True))
        text = next((named[name] for name in names if name in _COUNTS), "1")
        count = _count(text)
        if wrong := [i for i in columns if cells[i] not in ("0", "1")]:
            cause = f"{quoted(cells[wrong[0]])} is not 0 or 1."
            remedy = "Every column but id, sex, group, reach and count is read as an occasion."
            problems.append(Problem(file, cause, remedy, number, headings[wrong[0]]))
        elif count is None:
            problems.append(Problem(file, f"{quoted(text)} is not a count of fish.", row=number))
        elif count and not any(cells[i] == "1" for i in columns):
            problems.append(Problem(file, "the fish was never caught.", "Remove it.", number))
        elif blank := [name for name in names if name in _FACTORS and not named[name]]:
            problems.append(Problem(file, "the cell is empty.", "Fill it in.", number, blank[0]))
        else:
            named |= {name: spelt[named[name]] for name, spelt in spellings.items()}
            sex = " ".join(named[name] for name in ("group", "sex") if name in named) or "all"
            counts.append(count)
            strata.append(Group(sex.casefold(), named.get("reach", "all").casefold()))
    raise_any(problems)
    seen = np.array([[cells[i] == "1" for i in columns] for cells in rows.values()])
    return seen, np.array(counts), strata


def _count(text: str) -> int | None:
    """A whole number, with any thousands separator; 1.205 could be either, and is not one."""
    try:
        value = parse_number(text)
    except BadValue:
        return None
    whole = value.is_integer() and abs(value) < 1e9 and not re.search(r"%|\.\d{3}$", text)
    return int(value) if whole else None


def _spellings(names: list[str]) -> dict[str, str]:
    """One spelling for each group, so that Female, female. and F are not three."""
    meanings = {name: unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names}
    initials = {"f": "female", "m": "male", "j": "jack"}
    meanings = {name: initials.get(meaning, meaning) for name, meaning in meanings.items()}
    usual: dict[str, str] = {}
    for name, _ in Counter(names).most_common():
        usual.setdefault(meanings[name], name)
    return {name: usual[meaning] for name, meaning in meanings.items()}


def check_size(file: str, occasions: int, groups: int) -> None:
    if not 2 <= occasions <= MAX_OCCASIONS:
        cause = f"histories must have from 2 to {MAX_OCCASIONS} occasions, not {occasions:,}."
        raise InputError(Problem(file, cause))
    if groups > MAX_GROUPS:
        raise InputError(Problem(file, f"there are {groups:,} groups; the limit is {MAX_GROUPS}."))


def raise_any(problems: list[Problem], most: int = 10) -> None:
    if len(problems) > most:
        rest = Problem(problems[0].file, f"{len(problems) - most:,} more rows have faults.")
        problems = [*problems[:most], rest]
    if problems:
        raise InputError(*problems)
