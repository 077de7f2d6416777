"""Time and memory to import a million RMIS recoveries, and to read a large stock table."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.stocks import schema
from analysis.stocks.reading import read_table
from analysis.stocks.templates import new_stock
from benchmarks.measure import Row, best_time

RECOVERIES = 1_000_000
# The whole command, in a process of its own, so that the peak counts Python and its libraries.
_IMPORT = """
import argparse, sys
from analysis.commands import import_rmis
parser = argparse.ArgumentParser()
import_rmis.add_arguments(parser)
import_rmis.run(parser.parse_args(sys.argv[1:]))
if sys.platform == "linux":
    with open("/proc/self/status", encoding="utf-8") as status:
        print(next(line for line in status if line.startswith("VmHWM")).split()[1])
"""


def write_download(folder: Path, count: int) -> float:
    """Invented records as wide as real ones (53 columns). Returns the sum of their estimates."""
    rng = np.random.default_rng(1)
    codes, broods = np.arange(20_000, 25_000), rng.integers(1975, 2018, 5000)
    releases = pd.DataFrame({"tag_code_or_release_id": codes, "brood_year": broods})
    releases = releases.assign(cwt_1st_mark=5000, cwt_1st_mark_count=50_000, cwt_2nd_mark_count="")
    releases = releases.assign(non_cwt_1st_mark_count="", non_cwt_2nd_mark_count="")
    releases.to_csv(folder / "releases.txt", index=False)
    code = rng.integers(len(codes), size=count)
    year = broods[code] + rng.integers(2, 6, count)
    estimate = rng.uniform(1, 12, count).round(2)
    columns = {
        "recovery_id": np.arange(count),
        "tag_code": codes[code],
        "run_year": year,
        "recovery_date": year * 10_000
        + rng.integers(5, 11, count) * 100
        + rng.integers(1, 29, count),
        "fishery": rng.choice([10, 23, 40, 46, 50, 54], count),
        "recovery_location_code": [f"{1 + n % 3}MN^^{n:08}" for n in rng.integers(0, 5000, count)],
        "gear": rng.choice(["07", "10", "11_5"], count),
        "number_cwt_estimated": estimate,
    }
    fixed = {
        "format_version": "5",
        "submission_date": "20260202",
        "reporting_agency": "CDFO",
        "species": "1",
    }
    fixed |= {"tag_status": "1", "sample_type": "1"}
    fixed |= {f"unused_{i}": ("", "", "5000", "SOME PLACE")[i % 4] for i in range(39)}
    tail = "," + ",".join(fixed.values()) + "\n"
    with (folder / "recoveries.txt").open("w", encoding="utf-8") as file:
        file.write(",".join([*columns, *fixed]) + "\n")
        rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
        file.writelines(",".join(map(str, row)) + tail for row in rows)
    return float(estimate.sum())


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        total = write_download(folder, RECOVERIES)
        new_stock(folder / "BIG", {"code": "BIG", "name": "Benchmark", "last_year": 2022})
        files = [f"--{name}={folder / name}.txt" for name in ("releases", "recoveries")]
        command = [sys.executable, "-c", _IMPORT, str(folder / "BIG"), *files]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
        seconds = time.perf_counter() - start
        size = f"{(folder / 'recoveries.txt').stat().st_size / 1e6:.0f} MB, 53 columns"
        yield Row("Import a million RMIS recoveries", seconds, "s", at_most=15, note=size)
        peak = int(done.stdout.split()[-1]) * 1024 / 1e6 if sys.platform == "linux" else None
        note = "whole process" if peak else "measured on Linux only"
        yield Row("Peak memory of that import", peak, "MB", at_most=1000, note=note)

        path, table = folder / "BIG" / "recoveries.csv", schema.tables()["recoveries"]
        frame, _ = read_table(path, table)
        if abs(frame["estimated"].sum() - total) > 0.01 or frame["observed"].sum() != RECOVERIES:
            raise AssertionError("the import lost or changed recoveries")
        seconds = best_time(lambda: read_table(path, table))
        yield Row("Read and check a large table", seconds, "s", note=f"{len(frame):,} rows")
