"""What a cohort estimator left out, assumed or doubted."""

from collections.abc import Iterable

from analysis.errors import Notice

__all__ = ["Notice", "fish_count", "some_of"]


def fish_count(fish: float) -> str:
    """A number of recoveries, for a notice."""
    return f"{fish:,.{int(fish < 10)}f} estimated fish"


def some_of(phrases: Iterable[str], most: int = 4) -> str:
    """The first few of a list that may be long, for a notice."""
    every = list(phrases)
    rest = [f"and {len(every) - most} more"] * (len(every) > most)
    return "; ".join(every[:most] + rest)
