"""Finished chapters, kept under a hash of everything that could change them.

An entry's folder is named for the code, libraries, notebook, parameters, settings and the names
of the stock's tables. The entry lists the tables that the chapter read, and serves only while
their content is the same. So it is with the user's own files that it read or imported.
"""

import hashlib
import json
import os
import platform
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.metadata import distributions
from itertools import chain
from pathlib import Path
from tempfile import NamedTemporaryFile
from zipfile import BadZipFile, ZipFile

from analysis.build.jobs import Files, Job
from analysis.project import BUNDLED, PACKAGE, own, workspace
from analysis.stocks.stock import Stock

_MOST_BYTES = 500_000_000


def digest(*parts: object) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(
            hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest()
        )
    return hasher.hexdigest()


def folder_digest(folder: Path, skip: Iterable[str] = ()) -> str:
    skipped = {"__pycache__", ".ipynb_checkpoints", *skip}
    paths = [p for p in sorted(folder.rglob("*")) if not skipped & set(p.relative_to(folder).parts)]
    return digest(
        *((p.relative_to(folder).as_posix(), digest(p.read_bytes())) for p in paths if p.is_file())
    )


def stock_digest(stock: Stock) -> str:
    tables = [(name, file, stock.digest(name)) for name, file in stock.files.items()]
    return digest(stock.settings_digest(), stock.year_asked, stock.notices, stock.headings, tables)


def file_key(path: Path) -> str:
    """How a record names a file: from the workspace, since several may share one cache."""
    home = workspace().resolve()
    return (path.relative_to(home) if path.is_relative_to(home) else path).as_posix()


def file_digest(path: Path) -> str:
    try:
        return digest(path.read_bytes()) if path.is_file() else "absent"
    except OSError:
        return "unreadable"


@cache
def code_digest() -> str:
    return digest(
        folder_digest(PACKAGE, ["_bundled"]), folder_digest(BUNDLED / "data" / "published")
    )


@cache
def libraries() -> dict[str, str]:
    """The version of Python and of every installed library, as an import would find them."""
    found = {"Python": platform.python_version()}
    for distribution in distributions():
        # The head of the file is enough, and parsing all of it takes ten times as long.
        head = (distribution.read_text("METADATA") or distribution.read_text("PKG-INFO") or "")[
            :2000
        ]
        fields = dict(line.partition(": ")[::2] for line in reversed(head.splitlines()))
        found.setdefault(fields.get("Name", "").lower(), fields.get("Version", ""))
    return found


def software_digest() -> str:
    # Whether data are old depends on the year in which they are reported.
    return digest(code_digest(), sorted(libraries().items()), date.today().year)


class Cache:
    def __init__(self, reuse: bool) -> None:
        self.folder = Path(os.environ.get("CHINOOK_CACHE") or own("_build/cache"))
        self.reuse = reuse

    def _shelf(self, job: Job) -> Path:
        stocks = [
            (stock.settings_digest(), {name: stock.file_name(name) for name in sorted(stock.files)})
            for stock in job.stocks.values()
        ]
        key = digest(software_digest(), job.page, job.source, job.parameters, job.seed, stocks)
        return self.folder / key[:24]

    def _entry(self, job: Job, files: Mapping[str, bytes]) -> Path:
        stocks = {stock.code: stock for stock in job.stocks.values()}
        record = json.loads(files["record.json"])
        reads = record["reads"]
        # A chapter that opens other stocks for itself cannot be vouched for.
        tables = [
            stocks[code].digest(name) if code in stocks else os.urandom(8) for code, name in reads
        ]
        same = [file_digest(workspace() / name) == was for name, was in record["files"].items()]
        own_files = record["files"] if all(same) else os.urandom(8)
        return self._shelf(job) / f"{digest(reads, tables, own_files)[:24]}.zip"

    def find(self, job: Job) -> Files | None:
        for path in self._shelf(job).glob("*.zip") if self.reuse else ():
            # A damaged entry fails its checksum, and is simply made again.
            with suppress(OSError, BadZipFile, KeyError, ValueError), ZipFile(path) as entry:
                if self._entry(job, {"record.json": entry.read("record.json")}) == path:
                    os.utime(path)
                    return {name: entry.read(name) for name in entry.namelist()}
        return None

    def keep(self, job: Job, files: Files) -> None:
        self._store(self._entry(job, files), files)

    def submit(
        self, pool: Executor, make: Callable[..., bytes], *given: Files
    ) -> Callable[[], bytes]:
        """Have a file made from others, unless it is here already. Gives the means to fetch it."""
        key = digest(make.__name__, *(part for files in given for part in chain(*files.items())))
        path = self.folder / software_digest()[:24] / f"{key[:24]}.zip"
        if self.reuse:
            with suppress(OSError, BadZipFile, KeyError), ZipFile(path) as entry:
                found = entry.read("file")
                os.utime(path)
                return lambda: found
        making = pool.submit(make, *given)

        def fetch() -> bytes:
            self._store(path, {"file": making.result()})
            return making.result()

        return fetch

    def _store(self, path: Path, files: Files) -> None:
        """An entry appears whole or not at all, and a build does without it on a full disk."""
        partial = None
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as file:
                partial = Path(file.name)
                with ZipFile(file, "w") as entry:
                    for name, data in files.items():
                        entry.writestr(name, data)
            partial.replace(path)
        if partial:
            partial.unlink(missing_ok=True)

    def prune(self) -> None:
        """Drop the least recently used entries beyond the size limit."""
        with suppress(OSError):
            ours = [
                p for end in ("zip", "part") for p in self.folder.glob(f"{'[0-9a-f]' * 24}/*.{end}")
            ]
            total = 0
            for path in sorted(ours, key=lambda path: -path.stat().st_mtime):
                total += path.stat().st_size
                if total > _MOST_BYTES:
                    path.unlink()
                    if not any(path.parent.iterdir()):
                        path.parent.rmdir()
