"""chinook preview"""

import argparse
import gc
import signal
import sys
import time
import traceback
import webbrowser
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

from analysis.build.workers import collect_less
from analysis.commands.build import add_shared_arguments
from analysis.errors import InputError
from analysis.preview.draft import Draft
from analysis.preview.server import USUAL_PORT, Server, serving
from analysis.preview.watching import saves
from analysis.project import stock_folder, workspace
from analysis.workspace.update import reminder

_MOST_PROBLEMS = 25


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text} is not a number from 0 to 65535")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    add = parser.add_argument
    add("--year", type=int, metavar="Y", help="use only what was known through this return year")
    add("--port", type=_port, metavar="N", help=f"default: {USUAL_PORT}, or else any that is free")
    add("--no-browser", action="store_true", help="only print the address")


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _explain(error: Exception) -> str:
    if not isinstance(error, InputError | OSError):
        traceback.print_exception(error)  # a fault of ours, which the next edit may get round
        return f"Error: {type(error).__name__}: {error}"
    problems = error.problems if isinstance(error, InputError) else [error]
    lines = [f"Error: {problem}" for problem in problems[:_MOST_PROBLEMS]]
    if (more := len(problems) - _MOST_PROBLEMS) > 0:
        lines.append(f"...and {more:,} more. For a stock, `chinook check` lists them all.")
    return "\n".join(lines)


def _refresh(server: Server, draft: Draft, changed: set[Path] | None) -> None:
    began, last = time.perf_counter(), server.showing
    server.showing = replace(last, busy=True)
    try:
        files = draft.make(changed)
    except Exception as error:
        server.showing = replace(last, error=_explain(error), busy=False)
        _tell(server.showing.error)
    else:
        edition = last.edition if files == last.files else uuid4().hex
        server.showing = replace(last, files=files, edition=edition, error="", busy=False)
        _tell(f"Up to date in {time.perf_counter() - began:.1f} s: {server.address}")


def run(args: argparse.Namespace) -> int:
    for name in (*args.stock, *args.compare):
        stock_folder(name)  # no edit can mend the command line
    collect_less()
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):  # so that these, too, tidy up as Ctrl+C does
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        serving(args.port) as server,
        Draft(args.stock, args.compare, args.year, args.jobs) as draft,
    ):
        if note := reminder(workspace()):
            _tell(note)
        print(server.address, flush=True)
        _tell("That page follows each file that you save. To stop, press Ctrl+C here.")
        if not args.no_browser:
            webbrowser.open(server.address)
        gc.freeze()
        for changed in saves(draft.sources):
            _refresh(server, draft, changed)
            gc.collect()  # now, while the page loads, and not in the middle of the next edit
    return 0
