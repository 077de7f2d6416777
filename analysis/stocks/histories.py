"""Encounter histories in files: MARK's .inp, and tables with a 0 or 1 for each occasion."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.errors import InputError, Problem, warn
from analysis.escapement.histories import Group, Histories, tally
from analysis.stocks.grid import is_workbook
from analysis.stocks.history_tables import check_size, raise_any, read_history_table
from analysis.stocks.text import read_text
from analysis.stocks.values import quoted
from analysis.words import join, plural

_COMMENT = re.compile(r"/\*.*?\*/", re.S)
_LABEL = re.compile(r"/\*\s*group (\d+):\s*sex=(.*?),\s*reach=(.*?)\s*\*/", re.I)
_INTERVALS = re.compile(r"/\*\s*intervals:([\d\s.,e+-]*)\*/", re.I)


def read_histories(path: Path | str, groups: int | None = None) -> Histories:
    """Read encounter histories from a file.

    Args:
        path: A file named .inp, which is read as MARK does; or a CSV file or workbook with a row a
            fish, and a 0 or 1 for each occasion.
        groups: How many of the numbers after each history of a .inp file count fish. The rest are
            individual covariates, which are not used. Without it, a file that may have any is
            refused.

    Returns:
        `seen`, of shape (histories, occasions), with the `count` and `group` of each history.

    Source: the input format of the program MARK.

    >>> from pathlib import Path
    >>> _ = Path("fish.inp").write_text("110 12; 101 5; 011 -3;")  # 3 were killed when last caught
    >>> read_histories("fish.inp").statistics.released.tolist()
    [[17.0, 15.0, 5.0]]
    """
    path = Path(path)
    if groups is not None and groups < 1:
        raise InputError(f"There must be at least one group, not {groups}.")
    if path.suffix.lower() == ".inp" and not is_workbook(path):
        return _read_inp(read_text(path), str(path), groups)
    if groups is not None:
        cause = "--groups is for .inp files. A table's groups are its sex, group and reach."
        raise InputError(Problem(str(path), cause))
    file, (seen, counts, strata) = read_history_table(path)
    return _histories(file, seen, counts, strata, sorted(set(strata)))


def describe(histories: Histories) -> str:
    """The groups and their totals, by which a user can see that a file was read as meant."""
    totals = np.bincount(histories.group, histories.count, len(histories.groups))
    each = "; ".join(f"{g}: {n:,.0f} fish" for g, n in zip(histories.groups, totals, strict=True))
    groups = f"{len(totals)} {plural(len(totals), 'group')} ({each})"
    return f"Read {totals.sum():,.0f} fish over {histories.occasions} occasions, in {groups}."


def format_inp(histories: Histories, title: str = "Encounter histories") -> str:
    """The text of a .inp file. Its comments name the groups and intervals, and are read back.

    Args:
        histories: From `read_histories` or `encounter_histories`.
        title: The first comment.

    Source: the input format of the program MARK.

    >>> from pathlib import Path
    >>> _ = Path("fish.csv").write_text("week1,week2,week3\\n1,1,0\\n1,1,0\\n0,1,1")
    >>> format_inp(read_histories("fish.csv")).splitlines()[-2:]
    ['110 2;', '011 1;']
    """
    notes = [title, f"{histories.occasions} occasions; a negative count was lost on capture"]
    notes += [f"group {i}: sex={g.sex}, reach={g.reach}" for i, g in enumerate(histories.groups, 1)]
    notes.append("intervals: " + ", ".join(f"{length:.12g}" for length in histories.intervals))
    lines = [f"/* {note.replace('*', ' ')} */" for note in notes]
    records: dict[tuple[str, bool], np.ndarray] = {}
    for seen, removed, group, count in zip(
        histories.seen, histories.removed, histories.group, histories.count, strict=True
    ):
        key = ("".join("1" if caught else "0" for caught in seen), bool(removed))
        counts = records.setdefault(key, np.zeros(len(histories.groups), dtype=int))
        counts[group] += -count if removed else count
    lines += [f"{text} {' '.join(map(str, counts))};" for (text, _), counts in records.items()]
    return "\n".join(lines) + "\n"


def _read_inp(text: str, file: str, groups: int | None) -> Histories:
    records = list(_inp_records(text, file))
    if not records:
        raise InputError(Problem(file, "there are no encounter histories."))
    shapes = Counter((len(fields[0]), len(fields) - 1) for _, fields in records)
    occasions, numbers = shapes.most_common(1)[0][0]
    if groups and groups > numbers:
        cause = f"{numbers} {plural(numbers, 'number follows', 'numbers follow')} each history"
        raise InputError(Problem(file, f"{cause}, so there cannot be {groups} groups."))
    stated_groups, groups = groups, groups or numbers
    faults = [(line, _inp_fault(fields, occasions, numbers, groups)) for line, fields in records]
    raise_any([Problem(file, cause, row=line) for line, cause in faults if cause])
    check_size(file, occasions, groups)
    seen = np.array([[mark == "1" for mark in fields[0]] for _, fields in records])
    counts = np.array([[int(count) for count in fields[1 : groups + 1]] for _, fields in records])
    labels = {int(number): Group(sex, reach) for number, sex, reach in _LABEL.findall(text)}
    if not (stated_groups or labels) and (likely := _groups_before_covariates(seen, counts)):
        totals = join(f"{total:,}" for total in np.abs(counts).sum(axis=0))
        cause = (
            f"read as groups, the {groups} numbers after each history would count {totals} fish, "
            f"but all after the first {likely} look like individual covariates."
        )
        remedy = f"Say how many are counts: --groups {likely}, or --groups {groups} if all are."
        raise InputError(Problem(file, cause, remedy))
    if groups < numbers:
        warn(f"{file}: individual covariates ({numbers - groups}) are not used in the models.")
    names = [labels.get(i, Group(str(i))) for i in range(1, groups + 1)]
    if labels and (sorted(labels) != list(range(1, groups + 1)) or len(set(names)) < groups):
        cause = f"the comments must give each of the {groups} groups its own sex and reach."
        raise InputError(Problem(file, cause))
    row, group = np.nonzero(counts)
    signed = counts[row, group]
    histories = _histories(file, seen[row], signed, [names[i] for i in group], names)
    if not (stated := _INTERVALS.search(text)):
        return histories
    try:
        return histories.with_intervals([float(x) for x in stated[1].replace(",", " ").split()])
    except ValueError as error:
        line = text.count("\n", 0, stated.start()) + 1
        raise InputError(Problem(file, f"the intervals are wrong. {error}", row=line)) from None


def _groups_before_covariates(seen: np.ndarray, counts: np.ndarray) -> int | None:
    """How many columns are counts, if the others look like covariates. The format does not say."""
    fish, filled = np.abs(counts), (counts != 0).sum(axis=1)
    if (filled <= 1).all():
        return None
    for groups in range(1, counts.shape[1]):
        first, rest = fish[:, :groups].sum(axis=1), fish[:, groups:]
        # A file with covariates has a line for each fish, or for each fish's like.
        singly = (first == 1).mean() >= 0.9 and rest[first == 1].any()
        lines = np.column_stack([seen, (counts[:, :groups] < 0).any(axis=1)])
        repeats = 1 - len(np.unique(lines, axis=0)) / len(lines)
        alike = repeats > 0.25 and ((counts[:, :groups] != 0).sum(axis=1) == 1).all()
        # Counts of histories are many small and a few large; lengths or days are all much alike.
        measured = rest[:, 0].min() >= max(10, rest[:, 0].max() / 4) and len(rest) > 3
        unrelated = measured and np.median(rest[:, 0]) > 5 * np.median(first)
        if first.all() and (singly or alike or unrelated):
            return groups
    return None


def _inp_records(text: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """The line on which each record starts, and its fields."""
    bare = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    bare = bare.replace("−", "-").replace("–", "-").rstrip("\x1a")
    if "/*" in bare:
        line = bare.count("\n", 0, bare.index("/*")) + 1
        raise InputError(Problem(file, "a comment is not closed.", "End it with */.", line))
    line = 1
    *records, rest = bare.split(";")
    for record in records:
        if fields := record.split():
            yield line + record.count("\n", 0, record.index(fields[0])), fields
        line += record.count("\n")
    if fields := rest.split():
        line += rest.count("\n", 0, rest.index(fields[0]))
        remedy = "End each history with one; the file may also have been cut short."
        raise InputError(Problem(file, "a semicolon is missing.", remedy, line))


def _inp_fault(fields: list[str], occasions: int, numbers: int, groups: int) -> str:
    history, *counts = fields
    if not re.fullmatch("[01]+", history):
        return f"{quoted(history)} is not a history of zeros and ones. Put other text in /* */."
    if len(history) != occasions:
        hint = " A spreadsheet may have dropped leading zeros." if len(history) < occasions else ""
        return f"the history {history} has {len(history)} occasions, not {occasions}.{hint}"
    if not counts:
        return "no count of fish follows the history."
    if len(counts) != numbers:
        hint = " A semicolon may be missing." if len(counts) > numbers else ""
        return f"the history needs a count for each group ({numbers}), but has {len(counts)}.{hint}"
    counts = counts[:groups]
    for before, count in enumerate(counts):
        if not re.fullmatch(r"[+-]?[0-9]{1,9}", count):
            hint = f" If covariates follow the counts, give --groups {before}." if before else ""
            return f"{quoted(count)} is not a count of fish.{hint}"
    if "1" not in history and any(map(int, counts)):
        return "the history has no capture."
    return ""


def _histories(
    file: str, seen: np.ndarray, signed: np.ndarray, strata: list[Group], order: list[Group]
) -> Histories:
    """Histories from counts that are negative for losses on capture."""
    present = {stratum for stratum, count in zip(strata, signed, strict=True) if count}
    if not present:
        raise InputError(Problem(file, "every count is zero."))
    for group in order:
        if group not in present:
            warn(f"{file}: group {group} has no fish and is left out.")
    position = {group: i for i, group in enumerate(g for g in order if g in present)}
    check_size(file, seen.shape[1], len(position))
    group_of = np.array([position.get(stratum, 0) for stratum in strata])
    return tally(seen, signed < 0, group_of, list(position), np.abs(signed))
