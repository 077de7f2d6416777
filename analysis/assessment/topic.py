"""A topic is the set of analyses that one chapter presents."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from analysis import cautions
from analysis.cautions import Caution, Trail
from analysis.errors import Unavailable
from analysis.stocks.stock import Reads, Stock, note_reads, watch_reads

if TYPE_CHECKING:
    from analysis.assessment import Assessment

T = TypeVar("T")


@dataclass(frozen=True)
class Outcome:
    """What came of one analysis: a result or the reason for none, and what lay behind it."""

    title: str
    result: Any
    reason: str
    reads: Reads
    trail: Trail = field(default_factory=Trail)

    @property
    def cautions(self) -> set[Caution]:
        """What its users take on. Of an analysis that gave nothing, that is only why."""
        return {c for c in self.trail.all if self.result is not None or c.level == "withheld"}


class Analyses:
    """Holds analyses, each computed when first asked for and then remembered."""

    def __init__(self) -> None:
        self._outcomes: dict[str, Outcome] = {}

    def outcomes(self) -> dict[str, Outcome]:
        """Run every analysis, in the order declared."""
        names = [name for name, value in vars(type(self)).items() if isinstance(value, _Analysis)]
        for name in names:
            getattr(self, name)
        return {name: self._outcomes[name] for name in names}

    @property
    def available(self) -> bool:
        """Whether the data allow any of the analyses, and so the chapter."""
        return any(outcome.result is not None for outcome in self.outcomes().values())

    def cautions(self) -> list[Caution]:
        """Every caution and note that touches any of the analyses."""
        return cautions.in_order(c for o in self.outcomes().values() for c in o.trail.all)

    def outcome_of(self, result: object) -> Outcome | None:
        """The analysis that gave a result; None if it is not one of these."""
        mine = (o for o in self._outcomes.values() if o.result is result and result is not None)
        return next(mine, None)

    def reads_behind(self, result: object) -> Reads | None:
        """The tables that went into a result; None if it is not one of this topic's."""
        outcome = self.outcome_of(result)
        return outcome.reads if outcome else None

    def files(self) -> dict[str, pd.DataFrame | str]:
        """Result files: frames by name without `.csv`, and text by whole file name."""
        return {}


class Topic(Analyses):
    """Analyses of one stock."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__()
        self.assessment = assessment
        self.stock: Stock = assessment.stock


class _Analysis(Generic[T]):
    def __init__(self, title: str, compute: Callable[[Any], T]) -> None:
        self.title, self.compute = title, compute
        self.__doc__ = compute.__doc__

    def __get__(self, topic: Analyses, owner: type) -> T | None:
        name = self.compute.__name__
        assessment = topic.assessment if isinstance(topic, Topic) else None
        if name not in topic._outcomes:
            with watch_reads() as reads, cautions.apart(assessment) as trail:
                try:
                    result, reason = self.compute(topic), ""
                except Unavailable as error:
                    result, reason = None, str(error)
            topic._outcomes[name] = Outcome(self.title, result, reason, reads, trail)
        outcome = topic._outcomes[name]
        note_reads(outcome.reads)
        cautions.inherit(outcome.cautions, assessment)
        return outcome.result


def analysis(title: str) -> Callable[[Callable[[Any], T]], _Analysis[T]]:
    """Make a method a remembered result, which is None when the data do not allow it.

    The data appendix prints the title beside the reason. Keep results nowhere else: what an
    analysis reads, and the cautions that it meets, are recorded here for captions and the cache.
    """
    return lambda compute: _Analysis(title, compute)


def need(result: T | None, what: str) -> T:
    """Another analysis' result, without which this one is unavailable: need(x, "tag rates")."""
    if result is None:
        raise Unavailable(f"needs {what}")
    return result
