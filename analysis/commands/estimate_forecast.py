"""`chinook estimate forecast`: next year's return, from one file of returns by age."""

import argparse
import sys
from pathlib import Path

from analysis.errors import blaming, warn
from analysis.recruitment.doubts import forecast_doubts
from analysis.recruitment.forecast import Forecast, forecast_returns
from analysis.results.files import csv_text
from analysis.stocks.series_files import read_returns

_TABLES = {"forecasts": "table", "hindcasts": "hindcasts", "skill": "skill", "record": "record"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a table with the columns year, age and fish, or ForecastR's")
    add("--level", type=float, default=0.8, help="of the limits (default: 0.8)")
    add("--goal", type=float, metavar="FISH", help="also give the chance of at least this total")
    add("--show", choices=_TABLES, default="forecasts", help="the table to print")


def run(args: argparse.Namespace) -> int:
    returns = read_returns(args.file)
    with blaming(args.file):
        forecast = forecast_returns(returns.fish, args.level)
    summary = _summary(forecast, returns.kind or "return", args.goal)
    for doubt in forecast_doubts(forecast):
        warn(f"{args.file}: {doubt}")
    sys.stdout.write(csv_text(getattr(forecast, _TABLES[args.show])))
    print(summary, file=sys.stderr)
    return 0


def _summary(forecast: Forecast, kind: str, goal: float | None) -> str:
    total = forecast.total
    text = f"Forecast of the {kind} in {forecast.year}, by {forecast.model}: "
    text += f"{total['forecast']:,.0f} fish"
    if limited := total["upper"] > 0:
        text += f" ({forecast.level:.0%} limits {total['lower']:,.0f} to {total['upper']:,.0f})"
    if forecast.beats_naive is False:
        text += ". Neither regression beat the best naive model in the hindcasts"
    if goal is not None:
        chance = forecast.chance_of(goal)
        text += f". The chance of {goal:,.0f} or more is "
        text += f"{chance:.0%}" if limited else "unknown"
    return f"{text}."
