"""Write the user's files all together or not at all, whatever else has them open."""

import os
import shutil
import signal
import stat
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from analysis.errors import InputError

T = TypeVar("T")
# Seconds between tries. On Windows a virus scanner or indexer holds each new file for a moment.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)

# The folders that this command has changed, so that an interruption can be told truly.
changed: list[Path] = []


def patiently(action: Callable[[], T]) -> T:
    """Do something to a file, trying again for a few seconds while another program holds it."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl+C until a step that must not stop half way is done."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        usual(signal.SIGINT, None)


def discard(path: Path) -> None:
    """Delete a file or folder of our own, read-only files included, as far as can be."""

    def delete() -> None:
        if path.is_symlink():
            path.unlink()
            return
        for item in (path, *path.rglob("*")):
            if not item.is_symlink():
                item.chmod(item.stat().st_mode | stat.S_IWRITE)
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()

    with suppress(OSError):
        patiently(delete)


def try_writing(path: Path) -> None:
    """Raise PermissionError if a file is read-only, or open in Excel, Word or a PDF reader."""
    path.open("r+b").close()


def save_all(files: Mapping[Path, bytes | None]) -> None:
    """Write every file, and delete those given as None; or change nothing and say why.

    Folders are made as needed. Each file is at every moment either the old one or the new.
    """
    files = {path: data for path, data in files.items() if data is not None or path.exists()}
    if not files:
        return
    drafts = {path: path.with_name(f".{path.name}.chinook-new") for path in files}
    copies = {path: path.with_name(f".{path.name}.chinook-old") for path in files if path.exists()}
    made = {folder for path in files for folder in path.parents if not folder.exists()}
    done: list[Path] = []
    try:
        # A full disk or a locked file fails here, before anything is replaced.
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path in copies:
                patiently(partial(try_writing, path))
                shutil.copy2(path, copies[path])
            if data is not None:
                drafts[path].write_bytes(data)
        with uninterrupted():
            for path, data in files.items():
                patiently(path.unlink if data is None else partial(drafts[path].replace, path))
                done.append(path)
            changed.append(_shared_folder(done))
    except OSError as error:
        cause = f"Cannot write {path} ({error.strerror}), so nothing was written."
        remedy = "Close it if it is open in Excel or Word, and see that it is not read-only."
        locked = isinstance(error, PermissionError)
        raise InputError(f"{cause} {remedy}" if locked else cause) from None
    finally:
        with uninterrupted():
            if len(done) < len(files):
                _undo(done, copies)
            for leftover in (*drafts.values(), *copies.values()):
                discard(leftover)
            for folder in sorted(made, reverse=True):
                with suppress(OSError):
                    folder.rmdir()  # only if it was left empty


def _undo(done: list[Path], copies: Mapping[Path, Path]) -> None:
    stuck = []
    for path in done:
        try:
            patiently(partial(copies[path].replace, path) if path in copies else path.unlink)
        except OSError:
            old = f" Its old content is in {copies[path]}." if path in copies else ""
            stuck.append(f"Writing failed part way, and {path} could not be put back.{old}")
    if stuck:
        raise InputError(*stuck)


def _shared_folder(paths: list[Path]) -> Path:
    try:
        return Path(os.path.commonpath([path.absolute().parent for path in paths]))
    except ValueError:  # they are on different drives
        return paths[0].parent
