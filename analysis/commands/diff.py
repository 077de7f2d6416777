"""chinook diff"""

import argparse
from pathlib import Path

from analysis.results import diff, diff_words
from analysis.results.files import csv_text

_SHOWN = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "old", type=Path, metavar="OLD", help="a folder written by build or results"
    )
    parser.add_argument("new", type=Path, metavar="NEW", help="another")
    parser.add_argument("--csv", action="store_true", help="print every change, as CSV")


def run(args: argparse.Namespace) -> int:
    changes = diff.compare(diff.read_run(args.old), diff.read_run(args.new))
    if args.csv:
        print(csv_text(changes), end="")
        return 0
    for kind in ("input", "result"):
        own = changes[changes["kind"] == kind]
        print(f"No {kind} changed." if own.empty else f"{kind.title()}s that changed:")
        for (stock, table), part in own.groupby(["stock", "table"], sort=False):
            print(f"  {stock} {table}")
            for change, rows in part.groupby("change"):
                for _, row in diff_words.largest_first(rows).head(_SHOWN).iterrows():
                    print(f"    {change:<7} {diff_words.describe(row)}")
                if len(rows) > _SHOWN:
                    print(f"    {change:<7} ...and {len(rows) - _SHOWN:,} more (--csv lists them)")
    # Last, where it stays on the screen.
    if not (main := diff_words.main_results(changes)).empty:
        print("Main results (the goal, and the latest or most revised years):")
        for stock, result, change in main.to_numpy():
            print(f"  {stock} {result}: {change}")
    if changes.empty:
        print("If you added a year, raise last_year in stock.yml: later rows are not used.")
    return 0
