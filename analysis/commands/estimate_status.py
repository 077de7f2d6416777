"""`chinook estimate status`: rapid status under the Wild Salmon Policy, from one series."""

import argparse
import sys
from pathlib import Path

from analysis.errors import InputError, blaming, warn
from analysis.recruitment.doubts import status_doubts
from analysis.recruitment.rapid_status import rapid_status
from analysis.results.files import csv_text
from analysis.stocks.series_files import read_spawners

_COLUMNS = ["year", "generational_mean", "status", "confidence"]
_LONGEST_GENERATION = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a table with the columns year and spawners")
    add(
        "--generation",
        required=True,
        type=int,
        choices=range(1, _LONGEST_GENERATION + 1),
        metavar="G",
        help="years in a generation",
    )
    add("--lower", type=float, metavar="L", help="lower benchmark in fish, such as Sgen")
    add("--upper", type=float, metavar="U", help="upper benchmark in fish, such as 85%% of Smsy")
    add("--index", action="store_true", help="the counts are not of a whole conservation unit")
    add("--smooth", action="store_true", help="smooth the trends, as DFO does for sockeye")
    add("--reasons", action="store_true", help="add the trends, and each year's reason in words")


def run(args: argparse.Namespace) -> int:
    benchmarks = _benchmarks(args.lower, args.upper)
    spawners = read_spawners(args.file)
    with blaming(args.file):
        status = rapid_status(
            spawners, args.generation, benchmarks, index=args.index, smooth=args.smooth
        )
    for doubt in status_doubts(status):
        warn(f"{args.file}: {doubt}")
    more = ["long_term_ratio", "recent_change", "reason"] if args.reasons else []
    sys.stdout.write(csv_text(status.table[_COLUMNS + more]))
    return 0


def _benchmarks(lower: float | None, upper: float | None) -> tuple[float, float] | None:
    if lower is None and upper is None:
        return None
    if lower is None or upper is None:
        raise InputError("Give both --lower and --upper, or neither.")
    if lower > upper:
        raise InputError(f"--lower ({lower:,g}) is above --upper ({upper:,g}). Are they swapped?")
    return lower, upper
