"""The example stocks that a release has changed since a workspace was given its copies."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from analysis.workspace.record import Digests, Files, essence


def digest(name: str, data: bytes) -> str:
    return hashlib.sha256(essence(name, data).replace(b"\r\n", b"\n")).hexdigest()[:12]


def digests(files: Files) -> Digests:
    return {name: digest(name, data) for name, data in files.items()}


@dataclass(frozen=True)
class Example:
    """A workspace's copy of an example stock, which lacks some of this release's changes."""

    folder: str  # as data/CODE
    behind: list[str]  # the files that lack them, by path in the workspace
    own: Files  # those of them that the workspace has
    edited: bool  # if so it is never replaced: the user's tables may not fit with the new ones


def _folder(name: str) -> str:
    return "/".join(name.split("/")[:2])


def outdated(workspace: Path, given: Digests, shipped: Files) -> list[Example]:
    new, found = digests(shipped), []
    for folder in sorted({*map(_folder, given)} & {*map(_folder, new)}):
        if not (workspace / folder / "stock.yml").is_file():
            continue
        names = sorted(name for name in {*given, *new} if _folder(name) == folder)
        files = {n: (workspace / n).read_bytes() for n in names if (workspace / n).is_file()}
        own = digests(files)
        differing = [name for name in names if own.get(name) != new.get(name)]
        if behind := [name for name in differing if given.get(name) != new.get(name)]:
            edited = any(own.get(name) != given.get(name) for name in differing)
            found.append(Example(folder, behind, {n: files[n] for n in behind if n in own}, edited))
    return found


def remembered(given: Digests, shipped: Files, left: list[Example]) -> Digests:
    """For the next update: a copy that is left behind is still known by what it started from."""
    folders = {example.folder for example in left}
    kept = {name: value for name, value in given.items() if _folder(name) in folders}
    return kept | {n: value for n, value in digests(shipped).items() if _folder(n) not in folders}
