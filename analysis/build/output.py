"""Put files in the user's folder without ever harming what is there.

A manifest in the folder lists the files that we made. Only those are replaced or removed.
"""

import glob
import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from analysis.errors import InputError
from analysis.saving import changed, discard, patiently, save_all, try_writing, uninterrupted

MANIFEST = ".chinook-report.json"


def _sha(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _hash(path: Path) -> str:
    return _sha(patiently(path.read_bytes))


def _manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        names = [Path(name) for name in manifest["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return None if any(name.anchor or ".." in name.parts for name in names) else manifest


def _manifest_text(hashes: Mapping[str, str], key: str) -> bytes:
    return json.dumps({"key": key, "files": dict(sorted(hashes.items()))}, indent=0).encode()


def _record(folder: Path, names: list[str], key: str) -> None:
    text = _manifest_text({name: _hash(folder / name) for name in names}, key)
    (folder / MANIFEST).write_text(text.decode(), encoding="utf-8")


def _contents(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return [path.relative_to(folder).as_posix() for path in found]


def write_all(files: Mapping[str, bytes], folder: Path) -> None:
    """Fill a staged folder."""
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def is_current(folder: Path, key: str) -> bool:
    """Whether the folder holds, untouched, the report that this key stands for."""
    manifest = _manifest(folder)
    if manifest is None or manifest.get("key") != key:
        return False
    files = manifest["files"].items()
    return all((folder / name).is_file() and _hash(folder / name) == sha for name, sha in files)


def _refuse_foreign(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if folder.exists() and any(folder.iterdir()) and _manifest(folder) is None:
        raise InputError(
            f"{folder} holds files that chinook did not make, so it was left alone. "
            "Give --out a new or empty folder."
        )


def claim_for_batch(folder: Path) -> None:
    """Mark a new folder as ours; a batch then writes only its years' subfolders."""
    if not folder.exists() or not any(folder.iterdir()):
        folder.mkdir(parents=True, exist_ok=True)
        _record(folder, [], "")


def _beside(folder: Path, role: str) -> list[Path]:
    """Our hidden folders: the report being built ("new"), or the one being replaced ("old")."""
    return sorted(folder.parent.glob(f".{glob.escape(folder.name)}.chinook-{role}*"))


def _unused(folder: Path, role: str) -> Path:
    """A name for another. One that a program still holds open is passed over, not waited for."""
    names = (folder.with_name(f".{folder.name}.chinook-{role}{n or ''}") for n in count())
    return next(name for name in names if not name.exists())


def _drop(hidden: Path) -> None:
    discard(hidden / MANIFEST)  # first, so that what may remain is never taken for a report
    discard(hidden)


@contextmanager
def claim(folder: Path) -> Iterator[Path]:
    """Have a report folder to ourselves, tidied after any build that was killed."""
    real = folder.resolve()
    if Path.cwd().resolve().is_relative_to(real):
        raise InputError(f"--out {folder} holds the working folder. Give a folder inside it.")
    name = hashlib.sha256(os.fsencode(real)).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir(), f"chinook-{name}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another build of {folder}", file=sys.stderr, flush=True)
        lock.acquire()
    try:
        for old in _beside(real, "old"):
            if _manifest(old) and not real.exists():
                patiently(partial(old.rename, real))
            _drop(old)
        _refuse_foreign(real)
        yield real
    finally:
        lock.release()


def _open_files(folder: Path) -> list[str]:
    """The files that another program holds. Windows moves no folder that has one."""
    held = []
    for name in _contents(folder):
        path = folder / name
        try:
            if not path.is_symlink() and os.access(path, os.W_OK):
                try_writing(path)
        except PermissionError:
            held.append(name)
    return held


def refuse_open_files(folder: Path) -> None:
    """Say before a build, and not after it, that its folder cannot be replaced."""

    def probe() -> None:
        if held := _open_files(folder):
            raise PermissionError(f"{folder / held[0]} is open in another program.")

    try:
        patiently(probe)
    except PermissionError as error:
        raise InputError(f"{error} Close it and build again, or give another --out.") from None


def resume(folder: Path, key: str) -> bool:
    """Put in place a report that a build finished but could not move, if it is current."""
    for new in _beside(folder, "new"):
        if is_current(new, key):
            _swap(folder, new)
            return True
    return False


@contextmanager
def staged(folder: Path, key: str) -> Iterator[Path]:
    """A folder to build in, which takes the place of a claimed one only when all went well."""
    for abandoned in _beside(folder, "new"):
        _drop(abandoned)
    new = _unused(folder, "new")
    try:
        new.mkdir(parents=True)
        yield new
        _record(new, _contents(new), key)
    except BaseException:
        _drop(new)
        raise
    _swap(folder, new)


def _swap(folder: Path, new: Path) -> None:
    old, keep = _unused(folder, "old"), False
    with uninterrupted():
        try:
            if folder.exists():
                patiently(partial(_carry_over, folder, new))
                patiently(partial(folder.rename, old))
            patiently(partial(new.rename, folder))
            changed.append(folder)
        except PermissionError:
            keep = True
            raise InputError(
                f"{folder} could not be replaced. Close any of its files that are open in Word, "
                f"Excel or a PDF reader, and build again. The finished report waits in {new}."
            ) from None
        finally:
            if old.exists() and not folder.exists():
                patiently(partial(old.rename, folder))
            for leftover in (old,) if keep else (old, new):
                _drop(leftover)


def _carry_over(folder: Path, new: Path) -> None:
    """Keep whatever the user has put among our files, or written in the manuscript."""
    ours, built = ((_manifest(f) or {"files": {}})["files"] for f in (folder, new))
    for name in set(_contents(new)) - {MANIFEST, *built}:
        discard(new / name)  # from an earlier try; the user may have changed it since
    for name in set(_contents(folder)) - {MANIFEST, *ours}:
        if name in built:
            raise InputError(f"{folder / name} was not made by chinook and is in the way. Move it.")
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(folder / name, new / name, follow_symlinks=False)
    for path in (folder / name for name in ("report.docx", "report.pdf") if name in ours):
        if path.is_file() and (sha := _hash(path)) != ours[path.name]:
            copy = new / f"report-edited-{sha[:6]}{path.suffix}"
            if not copy.exists():
                shutil.copy2(path, copy)
            print(f"Your edited {path.name} is kept as {copy.name}", file=sys.stderr)


def write_in_place(files: Mapping[str, bytes], folder: Path) -> None:
    """Write among the user's own files, and remove those of our last run that are now stale."""
    manifest = _manifest(folder) or {"files": {}}
    if manifest.get("key"):
        raise InputError(f"{folder} holds a report. Give --out another folder.")
    if (folder / "stock.yml").exists():
        # Some results are named as tables are, and would be read as input from then on.
        raise InputError(f"{folder} is a stock folder. Give --out another folder.")
    if clashes := [n for n in files if n not in manifest["files"] and (folder / n).exists()]:
        raise InputError(
            f"{folder / clashes[0]} was not made by chinook, so nothing was written. "
            "Give --out another folder."
        )
    stale = dict.fromkeys(manifest["files"])
    record = _manifest_text({name: _sha(data) for name, data in files.items()}, "")
    save_all({folder / name: data for name, data in {MANIFEST: record, **stale, **files}.items()})
