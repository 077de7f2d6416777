"""Words and numbers for computed sentences. Everything here returns MyST."""

import re
from collections.abc import Iterable

from analysis.words import join as join
from analysis.words import plural as plural
from analysis.words import spans as spans

_SPECIAL = re.compile(r"[\\`*_{}\[\]<>#|$&~!:+%=^@]|^-|(?<=\d)[.)](?= |$)")
_SMALL = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


class Myst(str):
    """Text that is already MyST, which a template therefore prints without escaping it."""

    def __html__(self) -> str:  # the mark that Jinja looks for
        return self


def plain(text: object) -> str:
    """A user's text, made to print as typed. Pass every name from the data through this."""
    escaped = _SPECIAL.sub(lambda match: "\\" + match[0], " ".join(str(text).split()))
    # Written as entities, these words get past the guard against numbers that failed.
    return Myst(re.sub(r"\b(nan|inf|None)\b", lambda m: f"&#{ord(m[0][0])};{m[0][1:]}", escaped))


def in_words(text: str) -> str:
    """Without the underscores of names such as age_samples, or a message's opening file name."""
    text = re.sub(r"^\w+\.csv: (.)", lambda found: found[1].upper(), text)
    text = re.sub(r"^(\w+)\.csv, (row \d+): ", r"In the \1 table, \2: ", text)
    return re.sub(r"\b[a-z]+(_[a-z]+)+\b(?!\.\w)", lambda name: name[0].replace("_", " "), text)


def listing(names: Iterable[object], last: str = "and") -> str:
    """ "a, b and c", from names in the data."""
    return Myst(join(map(plain, names), last))


def count(n: int, one: str, many: str | None = None) -> str:
    """ "no broods", "one brood", "23 broods"."""
    return f"{_SMALL[n] if 0 <= n < len(_SMALL) else format(n, ',')} {plural(n, one, many)}"


def number(value: float, spec: str = ",.0f") -> str:
    """A formatted number, with a true minus sign and never a negative zero."""
    if spec.endswith("d"):
        value = round(value)
    text = format(value, spec)
    if not re.search(r"[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def p_value(p: float) -> str:
    """ "*p* = 0.35" or "*p* < 0.001"."""
    text = "*p* < 0.001" if p < 0.001 else f"*p* = {p:.{3 if p < 0.1 else 2}f}"
    return Myst(text.replace(" ", "\N{NO-BREAK SPACE}"))


def with_origin(sentence: str, origin: str) -> str:
    """A sentence that says what uncertain input it rests on, if any."""
    return f"{sentence.rstrip('.')} (from {origin})." if origin else sentence


def cite(*keys: str) -> str:
    """(Ricker 1975)."""
    return Myst(f"{{cite:p}}`{','.join(keys)}`")


def cite_authors(key: str) -> str:
    """Ricker (1975)."""
    return Myst(f"{{cite:t}}`{key}`")


def equation(label: str) -> str:
    """ "equation (2.3)", for a labelled equation in the methods."""
    return Myst(f"equation {{eq}}`{label}`")
