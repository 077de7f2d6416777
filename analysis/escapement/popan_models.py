"""POPAN models in the notation of Winther et al. (2021), such as p(fix-t r) s(g r) b(t g r)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.escapement.histories import Group

_FACTORS = ("fix-t", "t", "g", "r")
_TERM = re.compile(r"([psb])\s*\(([^()]*)\)")
# MARK's and RMark's words for the same things.
_IN_MARK = {
    r"(phi|φ)(?=\s*\()": "s",
    r"pent(?=\s*\()": "b",
    r"\bn\s*\(\s*~?\s*([.*1g]|group|sex)\s*\)": "",
    r"~\s*1\b|~": " ",
    r"\btime\b": "t",
    r"\b(group|sex)\b": "g",
    r"\breach\b": "r",
}


@dataclass(frozen=True)
class Model:
    """What capture (p), survival (s) and entry (b) vary by: time t, sex g and reach r.

    With `fix-t`, capture varies by time but is fixed on the first and last occasions.
    """

    p: frozenset[str]
    s: frozenset[str]
    b: frozenset[str]

    @classmethod
    def parse(cls, text: str) -> Model:
        """Read a name. Braces and commas are ignored, and `*` or `.` means constant.

        MARK's phi and pent are s and b, and RMark's formulas (~1, ~time, ~sex * time) are read.
        """
        name = text.casefold()
        if re.search("phi|φ|pent", name) and re.search(r"\bT(ime)?\b", text) and not text.isupper():
            raise InputError(f'In the model "{text}", T is a trend, which is not fitted. Use t.')
        for pattern, ours in _IN_MARK.items():
            name = re.sub(pattern, ours, name)
        terms = _TERM.findall(name)
        if sorted(letter for letter, _ in terms) != ["b", "p", "s"] or re.search(
            r"[^\s{},]", _TERM.sub("", name)
        ):
            raise InputError(
                f'The model "{text}" must have one term each for p, s and b, '
                'as in "p(fix-t r) s(g r) b(t g r)".'
            )
        factors = {letter: frozenset(re.findall(r"[^\s,*.]+", body)) for letter, body in terms}
        for letter, used in factors.items():
            allowed = _FACTORS if letter == "p" else _FACTORS[1:]
            if unknown := sorted(used.difference(allowed)):
                raise InputError(
                    f'In the model "{text}", {letter} cannot vary by "{unknown[0]}". '
                    f"Use * for constant, or any of {', '.join(allowed)}, with spaces between."
                )
        if {"t", "fix-t"} <= factors["p"]:
            raise InputError(f'In the model "{text}", p takes t or fix-t, not both.')
        return cls(**factors)

    def __str__(self) -> str:
        return " ".join(
            f"{letter}({' '.join(f for f in _FACTORS if f in used) or '*'})"
            for letter, used in zip("psb", (self.p, self.s, self.b), strict=True)
        )

    @property
    def fixes_ends(self) -> bool:
        return "fix-t" in self.p

    def for_groups(self, groups: Sequence[Group]) -> Model:
        """The same model without the factors that have only one level in these groups."""
        levels = {"g": {group.sex for group in groups}, "r": {group.reach for group in groups}}
        idle = {factor for factor, names in levels.items() if len(names) == 1}
        return Model(self.p - idle, self.s - idle, self.b - idle)

    def nested_in(self, other: Model) -> bool:
        """Whether this model is a special case of the other.

        A constant p is no special case of fix-t, whose ends cannot move.
        """
        capture = other.p | {"fix-t"} if "t" in other.p else other.p
        return (
            self.p <= capture
            and self.s <= other.s
            and self.b <= other.b
            and (self.fixes_ends or not other.fixes_ends)
        )

    def layout(self, groups: Sequence[Group], occasions: int) -> np.ndarray:
        """(groups, 3 × occasions): which of the model's parameters each rate of a group takes.

        A row holds p on each occasion, s over each interval, an entry weight for each occasion,
        and N. This is MARK's parameter index matrix.
        """
        numbers: dict[tuple, int] = {}
        rows = []
        for group in groups:
            p = [_shared("p", self.p, group, i) for i in range(occasions)]
            if self.fixes_ends:
                p[0] = p[-1] = ("fixed",)
            s = [_shared("s", self.s, group, i) for i in range(occasions - 1)]
            # Fish there from the start have a weight of their own even when entry is constant.
            b = [_shared("b" if i else "start", self.b, group, i) for i in range(occasions)]
            keys = [*p, *s, *b, ("N", group)]
            rows.append([numbers.setdefault(key, len(numbers)) for key in keys])
        return np.array(rows)

    def nominal_parameters(self, groups: Sequence[Group], occasions: int) -> int:
        """The count that MARK's users report: every p, s, b and N, fixed or confounded or not."""
        capture = self.p | {"t"} if self.fixes_ends else self.p
        terms = ((capture, occasions), (self.s, occasions - 1), (self.b, occasions - 1))
        return len(groups) + sum(
            len({_shared("", factors, group, i) for group in groups for i in range(times)})
            for factors, times in terms
        )


def _shared(rate: str, factors: frozenset[str], group: Group, occasion: int) -> tuple:
    """Rates with equal keys are one parameter."""
    return (
        rate,
        occasion if factors & {"t", "fix-t"} else None,
        group.sex if "g" in factors else None,
        group.reach if "r" in factors else None,
    )


# Its one capture probability is the value at which fix-t holds the first and last occasions.
AVERAGE_CAPTURE = Model.parse("p(*) s(t g r) b(t g r)")

# Entry varies by time throughout, because a salmon run builds and fades.
_DEFAULTS = (
    *(
        f"p({capture}) {rest}"
        for capture in ("g r", "fix-t", "fix-t r", "fix-t g r")
        for rest in ("s(g) b(t)", "s(g r) b(t g r)", "s(t) b(t g r)", "s(t g r) b(t g r)")
    ),
    "p(*) s(t g r) b(t g r)",
    "p(fix-t) s(*) b(t)",
    "p(fix-t) s(g) b(t g r)",
    "p(fix-t r) s(t g) b(t g r)",
)


def default_models(groups: Sequence[Group]) -> tuple[Model, ...]:
    """Twenty models for two sexes and two reaches, and fewer where a factor is absent."""
    return tuple(dict.fromkeys(Model.parse(name).for_groups(groups) for name in _DEFAULTS))
