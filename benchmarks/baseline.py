"""A cold build of the default report, against the plain route: papermill runs one chapter after
another, each in a new kernel, and then come the same book and PDF steps. The plain route makes no
result files or PNGs, which flatters it.
"""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
import papermill

from benchmarks._commands import ROOT, chinook, default_report
from benchmarks.measure import Row


def _plain_papermill(folder: Path) -> float:
    """Run again, the plain way, each notebook that the build ran."""
    os.environ |= {"PYTHONPATH": str(ROOT), "JUPYTER_PREFER_ENV_PATH": "1"}
    for name in ("JUPYTER_PATH", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    quiet = ["--IPKernelApp.log_level=ERROR"]
    start = time.perf_counter()
    for path in sorted(folder.glob("_build/report/notebooks/*.ipynb")):
        parameters = nbformat.read(path, 4).metadata.papermill.parameters
        done = folder / "executed.ipynb"
        papermill.execute_notebook(
            path, done, parameters, cwd=folder, progress_bar=False, extra_arguments=quiet
        )
    return time.perf_counter() - start


def run() -> Iterator[Row]:
    folder, cold = default_report()
    baseline = _plain_papermill(folder) + chinook(folder, "build", "--out", "book-steps").seconds
    note = f"{cold.seconds:.1f} s against {baseline:.1f} s"
    yield Row("Cold default build", cold.seconds / baseline, "of baseline", 0.2, note=note)
