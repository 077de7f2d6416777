"""A stock's row of summary.csv: its latest results, and how far each can be trusted."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from analysis import cautions
from analysis.cautions import Caution, in_order
from analysis.stocks.stock import Stock, watch_reads

if TYPE_CHECKING:
    from analysis.assessment import Assessment

COLUMNS = (
    *("stock", "name", "last_year", "spawners", "spawners_year"),
    *("goal", "goal_lower", "goal_upper", "goal_level"),
    *("status", "confidence", "status_year", "concern"),
    *("exploitation", "exploitation_year", "exploitation_by_brood", "exploitation_measure"),
    *("u_msy", "recent_u_msy", "recent_s_msy", "overfished"),
    *("hatchery_share", "hatchery_first_year", "hatchery_last_year"),
    *("forecast", "forecast_lower", "forecast_upper", "forecast_level"),
    *("forecast_year", "forecast_of"),
    *("caution", "cautions", "caution_message", "doubted", "copied", "uncertain", "origin"),
)


def bare_row(stock: Stock, found: Sequence[Caution]) -> dict[str, Any]:
    """The stock's name and year, and the first of these cautions."""
    row: dict[str, Any] = dict.fromkeys(COLUMNS)
    marked = [caution for caution in found if caution.marked]
    row |= {"stock": stock.code, "name": stock.name, "last_year": stock.year}
    if marked:
        row |= {"caution": marked[0].brief, "caution_message": marked[0].message}
    return row | {"cautions": len(marked)}


def _by_weight(doubts: Mapping[str, set[Caution]]) -> list[Caution]:
    """The main caution first. The year of the data is in the row, so their age can wait."""

    def weight(caution: Caution) -> tuple[bool, bool, bool, int]:
        touched = [name for name, found in doubts.items() if caution in found]
        lesser = caution.level != "withheld", touched == ["forecast"], caution.check == "old data"
        return *lesser, -len(touched)

    return sorted(in_order(set().union(*doubts.values())), key=weight)


def summary_row(topics: Assessment) -> dict[str, Any]:
    """`doubted`, `copied` and `uncertain` name the values that carry a caution, that were copied
    from a report, and that rest on input of a reconstructed or simulated `origin`."""
    stock, topic = topics.stock, topics.overview
    doubts: dict[str, set[Caution]] = {}
    origins: dict[str, set[str]] = {}
    copied: list[str] = []

    def take(name: str, get: Callable[[], Any]) -> Any:
        with watch_reads() as reads, cautions.part() as trail:
            result = get()
        doubts[name] = doubts.get(name, set()) | {c for c in trail.all if c.marked}
        if result is not None:
            read = {stock.source(table).origin for _, table in reads if table in stock.files}
            origins[name] = origins.get(name, set()) | read & {"reconstructed", "simulated"}
            copied.extend([name] if getattr(result, "copied_from", "") else [])
        return result

    row: dict[str, Any] = {}
    if spawners := take("spawners", lambda: topic.latest(lambda: topic.spawners, 1)):
        row |= {"spawners": spawners.last, "spawners_year": spawners.year}
    if goal := take("goal", lambda: topics.goals.quoted):
        lower, upper = goal.limits("s_msy")
        row |= {"goal": goal.s_msy, "goal_lower": lower, "goal_upper": upper}
        row |= {"goal_level": goal.conventions.level}
        row |= {"u_msy": take("u_msy", lambda: topics.goals.quoted).estimate("u_msy")}
    if recent := topic.productivity:
        row |= {"recent_u_msy": recent.u_msy, "recent_s_msy": recent.table.loc["recent", "s_msy"]}
    if status := take("status", lambda: topics.rapid_status.current):
        last = status.latest
        row |= {name: last[name] for name in ("status", "confidence")}
        row |= {"status_year": last["year"], "concern": topic.concern is not None}
    if rate := take("exploitation", lambda: topic.latest(lambda: topic.exploitation, 1)):
        row |= {"exploitation": rate.last, "exploitation_year": rate.year}
        row |= {"exploitation_by_brood": rate.by_brood, "exploitation_measure": rate.measure}
        row |= {"overfished": topic.overfished}
    if hatchery := take("hatchery_share", lambda: topic.hatchery_share):
        row |= {"hatchery_share": hatchery.share}
        row |= {"hatchery_first_year": hatchery.years[0], "hatchery_last_year": hatchery.years[-1]}
    if forecast := take("forecast", lambda: topics.forecast.next_year):
        total = forecast.total
        row |= {"forecast": total["forecast"], "forecast_level": forecast.level}
        row |= {"forecast_lower": total["lower"], "forecast_upper": total["upper"]}
        row |= {"forecast_year": forecast.year, "forecast_of": topics.forecast.abundance}
    doubts.pop("u_msy", None)  # it is the goal's, and must not count twice
    doubted = [name for name, found in doubts.items() if found and name in row]
    lists = {
        "doubted": doubted + ["u_msy"] * ("goal" in doubted),
        "copied": copied,
        "uncertain": [name for name, found in origins.items() if found],
        "origin": sorted(set().union(*origins.values())),
    }
    return bare_row(stock, _by_weight(doubts)) | row | {k: "; ".join(v) for k, v in lists.items()}
