"""Notice when a file that the report is made from has been saved."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from watchfiles import watch

_QUIET_MS = 100  # Excel saves in steps: it writes a copy, moves the original away, and renames


def _is_scratch(name: str) -> bool:
    """Ours, or an editor's: Excel's ~$ files, Jupyter's checkpoints, and the like."""
    starts, ends = (".", "~", "#", "_build", "__pycache__"), ("~", ".tmp", ".swp", ".log")
    return name.startswith(starts) or name.lower().endswith(ends)


def _within(tree: Path) -> Iterator[Path]:
    for folder, inner, _ in os.walk(tree):
        inner[:] = [name for name in inner if not _is_scratch(name)]
        yield Path(folder).resolve()


@dataclass(frozen=True)
class Watched:
    """Folders are watched one by one: a whole workspace may hold .venv, or be someone's home."""

    folders: frozenset[Path]
    files: frozenset[Path]

    @classmethod
    def of(cls, paths: Iterable[Path]) -> "Watched":
        """These files and trees of folders, whether they exist yet or not."""
        real = {path.resolve() for path in paths}
        folders = frozenset(folder for path in real for folder in _within(path))
        apart = (path for path in real if path.parent not in folders and path.parent.is_dir())
        return cls(folders, frozenset(apart))

    def has(self, _change: object, name: str) -> bool:
        path = Path(name)
        return path in self.files or (path.parent in self.folders and not _is_scratch(path.name))


def saves(sources: Callable[[], Iterable[Path]]) -> Iterator[set[Path] | None]:
    """Each batch of changed paths, with none lost while the caller is busy.

    Gives None at the start, and whenever other places come to be watched: anything may be new.
    """
    logging.getLogger("watchfiles").setLevel(logging.WARNING)  # or it announces every change
    while True:
        watched = Watched.of(sources())
        # A folder and not the file itself, which an editor may replace by another.
        places = watched.folders | {path.parent for path in watched.files}
        batches = watch(
            *places,
            watch_filter=None,
            recursive=False,
            step=_QUIET_MS,
            rust_timeout=_QUIET_MS,
            yield_on_timeout=True,
            ignore_permission_denied=True,
        )
        try:
            for turn, batch in enumerate(batches):
                changed = {Path(name) for change, name in batch if watched.has(change, name)}
                if changed or not turn:
                    yield changed if turn else None
                    # A folder that was replaced has its old name, but is no longer watched.
                    if changed & places or Watched.of(sources()) != watched:
                        break
        except FileNotFoundError:
            continue  # a folder went just as its watch began
        finally:
            batches.close()
