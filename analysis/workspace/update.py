"""What it would take to bring a workspace's book up to this release."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path

from analysis.project import BUNDLED
from analysis.workspace import contents, record
from analysis.workspace.contents import stem
from analysis.workspace.record import Files, Record, essence

_TOC = "_toc.yml"


@dataclass(frozen=True)
class Edited:
    """A file that its user has changed, and that is therefore kept."""

    name: str
    own: bytes
    given: tuple[str, bytes] | None  # the name and content that it was started from, if known
    shipped: tuple[str, bytes] | None  # None if the release has it no longer

    @property
    def is_behind(self) -> bool:
        """Whether the release has changed the file as well."""
        return bool(self.shipped) and not _same(self.given, self.shipped)

    def edits(self) -> list[str]:
        return _differences(self.given or self.shipped, (self.name, self.own), "given", "yours")

    def fixes(self) -> list[str]:
        """What the release changed. Of a chapter in another form, that would be every line."""
        if not (self.given and self.shipped) or self.given[0] != self.shipped[0]:
            return []
        return _differences(self.given, self.shipped, "given", "new")


Named = tuple[str, bytes] | None


def _same(one: Named, other: Named) -> bool:
    return bool(one and other and one[0] == other[0] and essence(*one) == essence(*other))


def _differences(old: Named, new: Named, old_role: str, new_role: str) -> list[str]:
    if not (old and new):
        return []
    was, now = (essence(*file).decode(errors="replace").split("\n") for file in (old, new))
    names = f"{old[0]} ({old_role})", f"{new[0]} ({new_role})"
    return list(difflib.unified_diff(was, now, *names, n=1, lineterm=""))


@dataclass
class Update:
    folder: Path
    before: Record
    shipped: Files
    write: Files = field(default_factory=dict)
    old: Files = field(default_factory=dict)  # all that is written over or removed
    edited: list[Edited] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)  # new chapters that `_toc.yml` will lack

    @property
    def is_due(self) -> bool:
        """A file that is merely absent is no cause, since the build then takes the shipped one."""
        untold = self.before.edition != record.edition(self.shipped)
        return bool(self.old) or (untold and any(file.is_behind for file in self.edited))

    @property
    def after(self) -> Record:
        # The user's `_toc.yml` has now been offered every chapter.
        kept = dict(f.given for f in self.edited if f.given and f.name != _TOC)
        return Record(self.shipped | kept, record.edition(self.shipped))


def _forms(name: str) -> list[str]:
    """The names that a file may have, in the order in which a build prefers them."""
    return [name] if stem(name) == name else [stem(name) + end for end in (".py", ".md", ".ipynb")]


def plan_update(folder: Path) -> Update:
    """Nothing is written."""
    update = Update(folder, Record.read(folder), record.shipped())
    releases = update.before.given, record.first_release(), update.shipped
    groups = {stem(name): _forms(name) for files in releases[::2] for name in files}
    toc = _own(folder, _TOC)
    own_toc = toc and not any(_same(toc, (_TOC, files.get(_TOC, b""))) for files in releases)
    needed = contents.listed(toc[1]) if toc and own_toc else set()
    for name, forms in sorted(groups.items()):
        known = [(form, files[form]) for files in releases for form in forms if form in files]
        new = next(((form, update.shipped[form]) for form in forms if form in update.shipped), None)
        present = [file for form in forms if (file := _own(folder, form))]
        # An .ipynb beside a chapter is Jupyter's copy of it, which no build reads.
        present = [file for file in present if not file[0].endswith(".ipynb")] or present
        mine = [
            file
            for file in present
            if (folder / file[0]).is_symlink() or not any(_same(file, other) for other in known)
        ]
        for file in mine:
            update.edited.append(Edited(*file, _starting_point(file, known, update.before), new))
        if not mine and (new or name not in needed):
            update.old |= dict(file for file in present if not _same(file, new))
            if new and not any(_same(file, new) for file in present):
                update.write[new[0]] = new[1]
    if toc and own_toc and not (folder / _TOC).is_symlink():
        given = update.before.given.get(_TOC, b"")
        merged, update.unplaced = contents.with_new_chapters(toc[1], given, update.shipped[_TOC])
        if merged != toc[1]:
            update.write[_TOC], update.old[_TOC] = merged, toc[1]
    return update


def _own(folder: Path, name: str) -> Named:
    return (name, (folder / name).read_bytes()) if (folder / name).is_file() else None


def _starting_point(
    file: tuple[str, bytes], known: list[tuple[str, bytes]], before: Record
) -> Named:
    """The known version that a file is nearest to: its user may since have taken the new one."""
    if not any(stem(name) == stem(file[0]) for name in before.given):
        return None  # the user's own work, which a new chapter happens to share a name with
    alike = [other for other in known if other[0] == file[0]]
    lines = set(essence(*file).split(b"\n"))
    return min(
        alike, key=lambda other: len(lines ^ set(essence(*other).split(b"\n"))), default=None
    )


def is_workspace(folder: Path) -> bool:
    """The program's own checkout is none: Git keeps that up to date."""
    has_book = (folder / "book").is_dir() or (folder / _TOC).is_file()
    return has_book and folder.resolve() != BUNDLED


def reminder(folder: Path) -> str:
    """What a build says of a workspace that an update would change."""
    if not is_workspace(folder):
        return ""
    update = plan_update(folder)
    if not update.is_due or update.before.is_from_later_release:
        return ""
    return (
        "Note: this workspace's chapters are from an earlier release, and lack its fixes. "
        "`chinook update` brings them up to date, and keeps your edits."
    )
