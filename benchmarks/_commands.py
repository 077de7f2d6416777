"""Whole commands, timed from outside; memory is the sum over their processes."""

import atexit
import os
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
import psutil

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Timed:
    seconds: float
    processor: float  # seconds, of all its processes; 0 on Windows
    megabytes: float
    messages: str

    def __str__(self) -> str:
        chapters = self.messages.count("] Ran ")
        return f"{self.seconds:.1f} s ({self.processor:.0f} s of CPU); {chapters} chapters ran"


def start(folder: Path, *arguments: str) -> psutil.Popen:
    """Its messages go to log.txt."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "CHINOOK_CACHE": str(folder / "cache")}
    # A user's Python keeps its compiled bytecode.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with (folder / "log.txt").open("wb") as log:
        command = [sys.executable, "-m", "analysis", *arguments]
        return psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)


def chinook(folder: Path, *arguments: str) -> Timed:
    peak, began, before = 0, time.perf_counter(), os.times()
    process = start(folder, *arguments)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.2)
    seconds, messages = time.perf_counter() - began, (folder / "log.txt").read_text("utf-8")
    if "Error" in messages:
        raise RuntimeError(messages)
    return Timed(seconds, sum(os.times()[2:4]) - sum(before[2:4]), peak / 1e6, messages)


def new_folder() -> Path:
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def default_report() -> tuple[Path, Timed]:
    """A new workspace and its cold build, which is the yardstick of every ratio in one run."""
    folder = new_folder()
    chinook(folder, "init")
    return folder, chinook(folder, "build")


def add_sentence(page: Path) -> str:
    """Under the title. Gives its words, which are in no other."""
    words = f"Sentence {time.time_ns()} is new."
    text = re.sub(r"(?m)^# .*", rf"\g<0>\n\n{words}", page.read_text("utf-8"), count=1)
    page.write_text(text, "utf-8")
    return words


def revise(table: Path, column: str) -> str:
    """Raise a value in the middle of a table. Gives it as the data of a live chart have it."""
    frame = pd.read_csv(table, dtype=str)
    row = len(frame) // 2
    value = round(float(frame[column][row]) + 10)
    frame.loc[row, column] = str(value)
    frame.to_csv(table, index=False)
    return f":{value}.0,"
