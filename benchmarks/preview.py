"""From saving a file to seeing the change in Chromium, in a preview of the default report.

Each figure is the first such edit since the preview started; the note gives the second.
"""

import re
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks._commands import add_sentence, default_report, revise, start
from benchmarks.measure import Row

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "msedge", "chrome")
_PATIENCE = 600  # seconds


def _address_when_ready(log: Path) -> str:
    for _ in range(10 * _PATIENCE):
        if found := re.search(r"Up to date .* (http\S+)|Error", log.read_text("utf-8")):
            break
        time.sleep(0.1)
    if not (found and found[1]):
        raise RuntimeError(log.read_text("utf-8"))
    return found[1]


def run() -> Iterator[Row]:
    if not (program := next(filter(None, map(shutil.which, _BROWSERS)), None)):
        yield Row("Preview", None, "", note="no Chromium, Chrome or Edge is on the PATH")
        return
    folder, cold = default_report()
    process = start(folder, "preview", "--no-browser", "--port=0")
    try:
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=program).new_page()
            page.set_default_timeout(1000 * _PATIENCE)
            address = _address_when_ready(folder / "log.txt")

            def seconds(edit: Callable[[], str]) -> float:
                time.sleep(2)  # an author takes longer
                words, began = edit(), time.perf_counter()
                page.wait_for_function("w => document.body?.textContent.includes(w)", arg=words)
                return time.perf_counter() - began

            def row(name: str, shown_on: str, target: float, edit: Callable[[], str]) -> Row:
                page.goto(f"{address}{shown_on}.html")
                first, second = seconds(edit), seconds(edit)
                note = f"{first:.1f} s, then {second:.1f} s; against {cold.seconds:.1f} s"
                return Row(name, first / cold.seconds, "of cold", target, note=note)

            prose, chapter = folder / "book/introduction.md", folder / "book/goals.md"
            revision = partial(revise, folder / "data/KLM/escapement.csv", "estimate")
            yield row("A sentence of a page", "introduction", 0.1, lambda: add_sentence(prose))
            yield row("A sentence of a chapter", "klm-goals", 0.1, lambda: add_sentence(chapter))
            yield row("Kitsumkalum's escapement", "klm-calibration", 0.3, revision)
    finally:
        process.terminate()
        process.wait()
