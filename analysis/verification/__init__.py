"""Sets the values in `data/published/*.yml` beside ours, for `chinook verify` and the appendix."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from operator import attrgetter
from typing import TYPE_CHECKING

import pandas as pd

from analysis.errors import Unavailable
from analysis.verification.values import Published, Verdict, printed_table, record_of

if TYPE_CHECKING:
    from analysis.assessment import Assessment
    from analysis.stocks.stock import Stock


def published_through(stock: Stock) -> int | None:
    """The last year of the report that this stock can be held against, if there is one.

    There is none for data that stop short of it, or for someone's own stock of the same code.
    """
    if (record := record_of(stock.code)) is None:
        return None
    cited = any(record.author in source.citation for source in stock.settings.sources.values())
    return record.last_year if cited and stock.year >= record.last_year else None


def verdicts(topic: str, assessment: Assessment) -> list[Verdict]:
    """A topic's published values for a stock, with those that belong to no stock."""
    stock, through = assessment.stock, published_through(assessment.stock)
    if through and stock.year > through:
        assessment = assessment.as_of(through)
    return [
        _judge(code, value, assessment)
        for code in ((stock.code, "") if through else ("",))
        if (record := record_of(code))
        for value in record.values.get(topic, ())
    ]


def tally(found: Iterable[Verdict]) -> Counter[str]:
    """How many have each status, and how many differences have each cause."""
    return Counter(word for verdict in found for word in (verdict.status, verdict.cause) if word)


def _judge(code: str, value: Published, assessment: Assessment) -> Verdict:
    computed, change = None, "the data, settings or methods are not those of the record"
    if value.result:
        try:
            number = _compute(value, assessment)
            computed = number if math.isfinite(number) else None
        except (
            Unavailable,
            AttributeError,
            LookupError,
            NameError,
            TypeError,
            ValueError,
        ) as error:
            # A user's edits may remove the very result, row or column that a value is read from.
            change = "it could not be computed from these data"
            if isinstance(error, Unavailable):
                change += f" ({error})"
    status = value.status(computed)
    if status == "moved" and value.recorded:
        change += f". It was recorded as {value.recorded}"
    return Verdict(
        code,
        value.source,
        value.quantity,
        float(value.printed) if value.printed else None,
        computed,
        value.digits,
        status,
        value.cause if status == "differs" else "",
        change if status == "moved" else value.reason,
    )


def _compute(value: Published, assessment: Assessment) -> float:
    from analysis.verification import derived  # slow to import, and few stocks need it

    name, *arguments = value.result.split()
    if "." in name:
        table = attrgetter(name)(assessment)
    else:
        table = getattr(derived, name)(assessment, *arguments)
    if not isinstance(table, pd.DataFrame):
        return float(table)
    if value.against:
        printed = printed_table(value.against).set_index(value.keys).add_prefix("printed_")
        table = printed.reset_index().merge(table, on=value.keys)
    if value.rows:
        table = table.query(value.rows)
    if not value.differences:
        return float(pd.Series(table.eval(value.value), dtype=float).mean())
    gaps = pd.concat([pd.Series(table.eval(gap)) for gap in value.differences], axis=1)
    agree = gaps.abs() <= value.within + 1e-9
    if value.groups:
        agree = agree.groupby([table[key] for key in value.groups]).all()
    return float(agree.to_numpy().sum())
