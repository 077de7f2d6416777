"""How a build grows with ten times the stocks, and with ten times the recoveries."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks._commands import chinook, new_folder
from benchmarks.measure import Row


def _copy(folder: Path, code: str, new: str) -> Path:
    copy = shutil.copytree(folder / "data" / code, folder / "data" / new)
    settings = (copy / "stock.yml").read_text(encoding="utf-8")
    (copy / "stock.yml").write_text(settings.replace(f"code: {code}", f"code: {new}"), "utf-8")
    return copy


def _tenfold(folder: Path, name: str, one: list[str], ten: list[str]) -> Row:
    small, large = (
        chinook(folder, "build", "--no-cache", *(f"--stock={code}" for code in codes))
        for codes in (one, ten)
    )
    note = f"{large.seconds:.1f} s against {small.seconds:.1f} s"
    return Row(name, large.seconds / small.seconds, "times", 12, peak_mb=large.megabytes, note=note)


def run() -> Iterator[Row]:
    folder = new_folder()
    chinook(folder, "init")
    codes = [_copy(folder, "KLM", f"K{n}").name for n in range(10)]
    yield _tenfold(folder, "Ten times the stocks (copies of KLM)", codes[:1], codes)
    # Every tag code is given nine twins, each with the same release and recoveries.
    large = _copy(folder, "SIM", "BIG")
    for table in ("releases", "recoveries"):
        frame = pd.read_csv(large / f"{table}.csv", dtype=str)
        twins = [frame.assign(tag_code=frame["tag_code"] + f"X{n}") for n in range(9)]
        pd.concat([frame, *twins]).to_csv(large / f"{table}.csv", index=False)
    yield _tenfold(
        folder, f"Ten times the recoveries (SIM, {10 * len(frame):,} rows)", ["SIM"], ["BIG"]
    )
