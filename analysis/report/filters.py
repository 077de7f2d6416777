"""What may follow `|` in a template: the ways to print a number, a year or a list."""

import math
import re
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import pandas as pd
from jinja2 import Undefined
from jinja2.runtime import LoopContext

from analysis.report import text
from analysis.report.text import Myst

_YEARS = range(1800, 2201)


class Unprintable(ValueError):
    """A value that would mislead if it were printed."""


def present(value: Any) -> Any:
    """The value, unless it is unknown to the template or missing from the results."""
    if isinstance(value, Undefined):
        value._fail_with_undefined_error()
    if pd.api.types.is_scalar(value) and pd.isna(value):
        raise Unprintable("this value is missing. Put the sentence in {% if ... is known %}.")
    return value


def _finite(value: Any) -> float:
    if not isinstance(present(value), Real) or isinstance(value, bool):
        raise Unprintable(f"a number is needed, but this is {_kind(value)}.")
    if math.isinf(value):
        raise Unprintable("this value is infinite.")
    return float(value)


def _kind(value: Any) -> str:
    if isinstance(value, str):
        return f"the text “{value[:40]}”"
    if pd.api.types.is_bool(value):
        return "true or false"
    return "a list or table" if isinstance(value, Iterable) else f"a {type(value).__name__}"


def shown(value: Any) -> Myst:
    """What `{{ value }}` prints. Text prints as typed; any number but a year needs a format."""
    if type(value) is Undefined:  # `{{ "words" if false }}`
        return Myst()
    if hasattr(present(value), "__html__"):
        return Myst(value)
    if isinstance(value, str):
        before, after = (" " * end.isspace() for end in (value[:1], value[-1:]))
        return Myst(before + text.plain(value) + after)
    if isinstance(value, Integral) and int(value) in _YEARS:
        return Myst(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        raise Unprintable(
            f"the number {float(value):g} has no format. "
            "Follow it with | fish, | percent, | decimals(2) or | year."
        )
    hint = " Follow it with | join or | years." if isinstance(value, Iterable) else ""
    raise Unprintable(f"this is {_kind(value)}, which cannot be printed.{hint}")


def number(value: float, spec: str = ",.0f") -> Myst:
    """In any of Python's formats, such as "+.1f" or "g"."""
    if not re.fullmatch(r"[+#,]*(\.\d\d?)?[defg%]", spec):
        raise Unprintable(f'{spec} is not a format such as ",.0f", "+.2f", ".1%" or ".3g".')
    return Myst(text.number(_finite(value), spec))


def fish(value: float) -> Myst:
    """12,345."""
    return number(value)


def decimals(value: float, places: int = 1) -> Myst:
    """1,234.5."""
    return number(value, f",.{places}f")


def percent(share: float, places: int = 0) -> Myst:
    """45%, from 0.45."""
    return number(share, f".{places}%")


def roughly(value: float) -> Myst:
    """12,000: a number of fish to two significant figures."""
    return fish(float(f"{_finite(value):.2g}"))


def chance(p: float) -> Myst:
    """A probability from draws, which never show certainty."""
    return Myst("under 1%" if _finite(p) < 0.01 else "over 99%" if p > 0.99 else percent(p))


def _whole(value: float) -> int:
    if not _finite(value).is_integer():
        raise Unprintable(f"a whole number is needed, but this is {value:g}.")
    return int(value)


def year(value: float) -> Myst:
    """1999. For an age too."""
    return Myst(_whole(value))


def years(values: Iterable[float]) -> Myst:
    """1985, 1988–2000 and 2004. For ages too."""
    return Myst(text.spans(map(_whole, _several(values))))


def between(values: Iterable[float], spec: str = ",.0f") -> Myst:
    """1.2–3.4, the least and the greatest; or one number if they print the same."""
    ordered = sorted(map(_finite, _several(values)))
    ends = dict.fromkeys(number(end, spec) for end in (ordered[0], ordered[-1]))
    return Myst((" to " if ordered[0] < 0 else "–").join(ends))


def _size(things: Any) -> int:
    if isinstance(present(things), Iterable) and not isinstance(things, str):
        return len(things) if hasattr(things, "__len__") else len(list(things))
    return _whole(things)


def count(things: Any, one: str, many: str | None = None) -> Myst:
    """ "no broods", "one brood", "23 broods", from a number or from the things themselves."""
    return shown(text.count(_size(things), one, many))


def plural(things: Any, one: str, many: str | None = None) -> Myst:
    """The word alone: "brood" or "broods", "is" or "are"."""
    return shown(text.plural(_size(things), one, many))


def _several(values: Any) -> list[Any]:
    if not isinstance(present(values), Iterable) or isinstance(values, str | pd.DataFrame):
        raise Unprintable(f"a list or a column is needed, but this is {_kind(values)}.")
    if not (items := list(values)):
        raise Unprintable("this list is empty. Put the sentence in {% if ... | length %}.")
    return items


def join(names: Iterable[Any], last: str = "and") -> Myst:
    """a, b and c."""
    return Myst(text.join(map(shown, _several(names)), shown(last)))


def commas(loop: LoopContext, last: str = "and") -> Myst:
    """What follows an item of a `for` loop, to make "a, b and c"."""
    return shown("" if loop.last else f" {last} " if loop.revindex == 2 else ", ")


def capital(words: str) -> Myst:
    """With a capital first letter, and the rest unchanged."""
    printed = shown(words)
    return Myst(printed[:1].upper() + printed[1:])


def myst(markup: str | Iterable[str]) -> Myst:
    """Text, or several sentences, already written as MyST. Never for names from the data."""
    return Myst(markup if isinstance(present(markup), str) else " ".join(markup))


FILTERS: dict[str, Callable[..., Any]] = {
    **{f.__name__: f for f in (fish, percent, decimals, number, roughly, chance, between)},
    **{f.__name__: f for f in (year, years, count, plural, join, commas, capital, myst)},
    "p_value": lambda p: text.p_value(_finite(p)),
    "rows": lambda frame: list(present(frame).itertuples()),
    # Jinja's own go by a column's labels, or pass over a missing value in silence.
    "first": lambda values: _several(values)[0],
    "last": lambda values: _several(values)[-1],
    "min": lambda values: min(_several(values), key=_finite),
    "max": lambda values: max(_several(values), key=_finite),
    "mean": lambda values: sum(map(_finite, items := _several(values))) / len(items),
}
