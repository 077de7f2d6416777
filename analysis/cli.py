"""The `chinook` command. A command's module is imported only when it is called, to start fast."""

import argparse
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from analysis import __version__, saving
from analysis.errors import DataWarning, InputError, Unavailable
from analysis.words import join

# Each has a module in analysis.commands with add_arguments(parser) and run(args).
_COMMANDS = {
    "build": "Build the report",
    "preview": "Show the report in a browser, and refresh it whenever a file is saved",
    "results": "Write one stock's result files, without the report",
    "check": "List every problem in a stock folder and its text, and the chapters its data allow",
    "verify": "Recompute the published values",
    "init": "Make a workspace with chapters and data of your own to edit",
    "lab": "Open the chapters in JupyterLab, which is installed on first use",
    "update": "Bring a workspace's chapters up to this release, keeping your edits",
    "new": "Make an empty, documented stock folder",
    "import rmis": "Releases and recoveries from RMIS",
    "import epad": "Recovery and release reports from DFO's hatchery database",
    "import ctc": "The Chinook Technical Committee's published tables",
    "import mdl": "A base-period MDL file, printed as CSV",
    "diff": "Show which inputs and results changed between two runs",
    "simulate": "Write a simulated stock folder, with its truth",
    "estimate popan": "POPAN superpopulation, from capture histories",
    "estimate jolly-seber": "Jolly-Seber abundance, from capture histories",
    "estimate darroch": "Stratified Petersen estimate, from a recovery matrix",
    "estimate status": "Rapid status under the Wild Salmon Policy, from spawners by year",
    "estimate forecast": "Next year's return, from returns by age",
}
_GROUPS = {
    "import": "Bring agency files into a stock folder",
    "estimate": "One estimate from one file, printed as CSV",
}
_MOST_PROBLEMS = 25


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chinook",
        description="Rebuild a Chinook stock assessment, from raw tables to a manuscript.",
        epilog="For a command's options: chinook COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"chinook-report {__version__}")
    levels = {"": parser.add_subparsers(metavar="COMMAND", required=True)}
    for name, summary in _COMMANDS.items():
        group, _, verb = name.rpartition(" ")
        if group not in levels:
            outer = levels[""].add_parser(group, help=_GROUPS[group], description=_GROUPS[group])
            levels[group] = outer.add_subparsers(metavar="KIND", required=True)
        command = levels[group].add_parser(
            verb, help=summary, description=summary, allow_abbrev=False
        )
        if list(words[: len(name.split())]) == name.split():
            module = importlib.import_module(
                f"analysis.commands.{name.replace(' ', '_').replace('-', '_')}"
            )
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _fail(lines: Sequence[object]) -> int:
    for line in lines[:_MOST_PROBLEMS]:
        print(f"Error: {line}", file=sys.stderr)
    if len(lines) > _MOST_PROBLEMS:
        more = len(lines) - _MOST_PROBLEMS
        print(
            f"...and {more:,} more. For a stock, `chinook check` lists them all.", file=sys.stderr
        )
    return 1


def _interruption() -> str:
    if not saving.changed:
        return "Interrupted. Nothing was changed: any earlier report is as it was."
    folders = join(dict.fromkeys(map(str, saving.changed)))
    return f"Interrupted, but only after everything in {folders} was written."


def _interrupt_again(lost: Any) -> None:
    """Python drops a Ctrl+C that lands in a callback, as imports have many, and carries on."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    # Our matrices are small: more threads would be slower, and would change the last digits.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows would otherwise fail on a name outside its code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    saving.changed.clear()
    hook, sys.unraisablehook = sys.unraisablehook, _interrupt_again
    try:
        args = _parser(words).parse_args(words or ["--help"])
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = _show_warning
            return int(args.run(args))
    except InputError as error:
        return _fail(error.problems)
    except Unavailable as error:
        return _fail([f"no estimate: {error}."])
    except BrokenPipeError:
        sys.stdout = None  # the reader, such as `head`, has had enough
        return 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail([f"{place}{error.strerror or error}."])
    except KeyboardInterrupt:
        print(_interruption(), file=sys.stderr)
        return 130
    finally:
        sys.unraisablehook = hook
