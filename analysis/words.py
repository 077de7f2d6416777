"""Lists and runs of years in words, for the notices of estimators and the prose of chapters."""

from collections.abc import Iterable
from itertools import groupby


def join(phrases: Iterable[str], last: str = "and") -> str:
    """ "a, b and c"."""
    *head, tail = [*phrases] or [""]
    return f"{', '.join(head)} {last} {tail}" if head else tail


def capital(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the rest unchanged."""
    return text[:1].upper() + text[1:]


def spans(years: Iterable[float]) -> str:
    """ "1985, 1988–2000 and 2004", from years or ages."""
    ordered = sorted({int(year) for year in years})
    runs = [[y for _, y in run] for _, run in groupby(enumerate(ordered), lambda p: p[1] - p[0])]
    return join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def plural(n: float, one: str, many: str | None = None) -> str:
    """The form of a word that goes with a count: plural(n, "brood"), plural(n, "is", "are")."""
    return one if n == 1 else many or one + "s"


def name_broods(broods: Iterable[float]) -> str:
    """ "brood 1990", or "broods 1981–1983 and 1990"."""
    distinct = set(broods)
    return f"{plural(len(distinct), 'brood')} {spans(distinct)}"
