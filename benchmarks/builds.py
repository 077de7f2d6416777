"""The default report as HTML and PDF, built cold in a new workspace and again after each edit.

Whole commands are timed from outside, and memory is the sum over their processes.
"""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks._commands import ROOT, add_sentence, chinook, default_report, revise
from benchmarks.measure import Row, best_time


def run() -> Iterator[Row]:
    command = [sys.executable, "-m", "analysis", "--help"]
    seconds = best_time(lambda: subprocess.run(command, cwd=ROOT, capture_output=True, check=True))
    yield Row("chinook --help", seconds, "s", at_most=0.3)
    folder, cold = default_report()
    yield Row("Cold default build", cold.seconds, "s", note=str(cold))
    yield Row("Its memory", cold.megabytes, "MB", at_most=2000)

    def rebuild(name: str, target: float) -> Row:
        again = chinook(folder, "build")
        ratio = again.seconds / cold.seconds
        return Row(name, ratio, "of cold", target, peak_mb=again.megabytes, note=str(again))

    chinook(folder, "build")  # another benchmark may have edited the workspace
    yield rebuild("Build, nothing changed", 0.1)
    add_sentence(folder / "book/introduction.md")
    yield rebuild("Build after a sentence of a page changed", 0.2)
    add_sentence(folder / "book/goals.md")
    yield rebuild("Build after a sentence of a chapter changed", 0.2)
    revise(folder / "data/KLM/escapement.csv", "estimate")
    yield rebuild("Build after Kitsumkalum's escapement changed", 0.45)
