import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.measure import reference_folder

ROOT = Path(__file__).parent.parent
_SLOWEST = ("manuscript", "build", "walkthrough", "released", "tools", "install", "downloads")


def pytest_collection_modifyitems(items):
    """Those that build reports go first, so that neither core waits for the other at the end."""
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in _SLOWEST)


@pytest.fixture(scope="session")
def reference():
    """Other people's data and answers, which may not be redistributed and are read in place."""
    folder = reference_folder()
    if not folder.is_dir():
        pytest.skip("the reference data are absent; set CHINOOK_REFERENCE to their folder")
    return folder


@pytest.fixture
def make_stock(tmp_path):
    """Write a stock folder from text: make_stock("last_year: 2010", escapement="year,...")."""

    def write(settings="", code="TST", **tables):
        folder = tmp_path / code
        folder.mkdir(exist_ok=True)
        head = f"format: 1\ncode: {code}\nname: Test Creek Chinook\n"
        (folder / "stock.yml").write_text(head + settings, encoding="utf-8")
        for name, text in tables.items():
            lines = [line.strip() for line in text.strip().splitlines()]
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return folder

    return write


class Chinook:
    """The command, in a process of its own, as a user runs it."""

    def start(self, *arguments, cwd, path=ROOT, **options):
        # The tests already keep every core busy, so a second worker would only repeat imports.
        if arguments[0] == "build" and "--jobs" not in " ".join(map(str, arguments)):
            arguments = (*arguments, "--jobs", 1)
        environment = {**os.environ, "PYTHONPATH": str(path)}
        for name in ("CHINOOK_CACHE", "PYTHONDONTWRITEBYTECODE"):
            environment.pop(name, None)
        return subprocess.Popen(
            [sys.executable, "-m", "analysis", *map(str, arguments)],
            cwd=cwd,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            **options,
        )

    def __call__(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert "Traceback" not in output, output
        assert bool(process.returncode) == fails, output
        return output


@pytest.fixture(scope="session")
def chinook():
    return Chinook()
