"""chinook build"""

import argparse
import os
import re
import sys
from pathlib import Path

from analysis.build import output
from analysis.build.plan import plan_report
from analysis.build.report import build_report
from analysis.build.workers import collect_less, get_ready, workers
from analysis.errors import InputError
from analysis.project import own, whereabouts, workspace
from analysis.results import cautions
from analysis.words import plural
from analysis.workspace.update import reminder

_FORMATS = {"html": "html/index.html", "pdf": "report.pdf", "docx": "report.docx"}


def _years(text: str) -> int | range:
    match = re.fullmatch(r"(\d{4})(?::(\d{4}))?", text)
    if not match or (match[2] or match[1]) < match[1]:
        raise argparse.ArgumentTypeError(f"{text} is not a year (2010) or a range (2005:2010)")
    return range(int(match[1]), int(match[2]) + 1) if match[2] else int(text)


def _formats(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",")]
    if unknown := set(names) - set(_FORMATS):
        raise argparse.ArgumentTypeError(f"{unknown.pop()!r} is not one of {', '.join(_FORMATS)}")
    return [name for name in _FORMATS if name in names]


def _jobs(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 60:
        raise argparse.ArgumentTypeError(f"{text} is not a number from 1 to 60")
    return int(text)


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """Those that `preview` takes too."""
    add = parser.add_argument
    add(
        "--stock",
        action="append",
        default=[],
        metavar="S",
        help="a code or a stock folder; may be repeated (default: those in data/report.yml)",
    )
    add(
        "--compare",
        action="append",
        default=[],
        metavar="S",
        help="a stock for the comparisons only; may be repeated",
    )
    add(
        "--jobs",
        type=_jobs,
        default=min(os.cpu_count() or 1, 4),
        metavar="N",
        help="chapters to run at once",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    add = parser.add_argument
    add(
        "--year",
        type=_years,
        metavar="Y",
        help="use only what was known through this return year; FIRST:LAST makes a report a year",
    )
    add(
        "--format",
        type=_formats,
        default="html,pdf",
        help="any of html,pdf,docx (default: html,pdf)",
    )
    add(
        "--out",
        type=Path,
        default=own("_build/report"),
        metavar="DIR",
        help="default: _build/report",
    )
    add(
        "--since",
        type=Path,
        metavar="OLD",
        help="add a chapter on what changed since the run in this folder",
    )
    add("--no-cache", action="store_true", help="run every chapter again")
    add("--strict", action="store_true", help="fail on any caution that has not been accepted")


def _build(args: argparse.Namespace, year: int | None, out: Path) -> None:
    with workers(args.jobs) as team:
        team[0].submit(get_ready)
        plan = plan_report(args.stock, args.compare, year)
        for stock in plan.everyone.values():
            print(whereabouts(stock.code, stock.folder), file=sys.stderr)
        build_report(plan, out, args.format, team, not args.no_cache, args.since)
    for name in args.format:
        print(out / _FORMATS[name], flush=True)
    # Read back, so that a report that was already up to date tells of them too.
    marked = cautions.tell(
        caution
        for code in (stock.code for stock in plan.everyone.values())
        for caution in cautions.read_cautions(
            (out / "results" / code / cautions.FILE).read_bytes(), code
        )
    )
    if args.strict and marked:
        count = f"{len(marked)} {plural(len(marked), 'caution has', 'cautions have')}"
        raise InputError(f"--strict: the report is written, but {count} not been accepted.")


def run(args: argparse.Namespace) -> int:
    collect_less()
    note = reminder(workspace())
    try:
        return _build_years(args)
    finally:
        if note:  # last, where it is seen, and after a failure too, which it may explain
            print(f"\n{note}", file=sys.stderr)


def _build_years(args: argparse.Namespace) -> int:
    if not isinstance(args.year, range):
        _build(args, args.year, args.out)
        return 0
    # A fault in the stock folders would fail every year alike, so it is told once.
    stocks = plan_report(args.stock, args.compare, None).stocks.values()
    latest, failures = max(stock.year for stock in stocks), []
    output.claim_for_batch(args.out)
    for year in args.year:
        print(f"Report for {year}", file=sys.stderr, flush=True)
        try:
            if year > latest:
                raise InputError(f"the data end in {latest}.")
            _build(args, year, args.out / str(year))
        except (InputError, OSError) as error:
            print(f"No report for {year}; going on.", file=sys.stderr, flush=True)
            failures.append(f"{year}: {error}")
    if failures:
        built = len(args.year) - len(failures)
        raise InputError(*failures, f"{built} of {len(args.year)} reports were built.")
    return 0
