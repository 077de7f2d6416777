"""chinook update"""

import argparse
import textwrap
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

from analysis.errors import InputError
from analysis.project import BUNDLED, workspace
from analysis.saving import save_all
from analysis.words import join
from analysis.workspace import examples
from analysis.workspace.contents import stem
from analysis.workspace.record import RECORD, archive, shipped_examples
from analysis.workspace.update import Edited, Update, is_workspace, plan_update

_MOST_LINES = 30  # of a file's differences, on the screen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="DIR", help="default: the workspace you are in")
    add("--examples", action="store_true", help="also replace the example stocks, if unedited")
    add("--dry-run", action="store_true", help="say what would be done, and change nothing")


def _list(heading: str, names: list[str]) -> None:
    if names:
        print(textwrap.fill(f"{heading}: {', '.join(names)}.", 100, subsequent_indent="  "))


def _keepsakes(update: Update) -> dict[str, bytes]:
    """All that was replaced, and what a user needs to bring their own files up to date."""
    files = {"before.zip": archive(update.old)} if update.old else {}
    for file in (file for file in update.edited if file.is_behind and file.shipped):
        assert file.shipped
        # Under another ending, so that neither Jupyter Book nor Jupyter takes it for a chapter.
        files[f"{file.shipped[0]}.new"] = file.shipped[1]
        files[f"{file.name}.diff"] = "\n".join([*file.edits(), *file.fixes(), ""]).encode()
    return files


def _describe(file: Edited, added_to: bool) -> None:
    if added_to:
        state = "Only the new chapters were added to it"
    elif not file.shipped:
        state = "This release no longer has it"
    elif not file.given:
        state = f"It takes the place of this release's {file.shipped[0]}"
    elif not file.is_behind:
        state = "This release has not changed it"
    else:
        state = f"It lacks this release's changes to {file.shipped[0]}"
    print(f"\nKept your edited {file.name}. {state}.")
    lines = file.edits()
    print(textwrap.indent("\n".join(lines[:_MOST_LINES]), "    "))
    if len(lines) > _MOST_LINES:
        print(f"    ...and {len(lines) - _MOST_LINES:,} more lines")


def _report(update: Update) -> None:
    old, new = ({stem(name) for name in files} for files in (update.old, update.write))
    own = {file.name for file in update.edited}
    _list("Replaced", [name for name in update.write if stem(name) in old and name not in own])
    _list("Added", [name for name in update.write if stem(name) not in old])
    _list("Removed", [name for name in update.old if stem(name) not in new])
    _list("Listed the new chapters in your", [name for name in update.write if name in own])
    if update.unplaced:
        print(f"Add {join(update.unplaced)} to _toc.yml yourself, if you want that in the report.")
    for file in update.edited:
        _describe(file, file.name in update.write)


def _report_examples(taken: list[examples.Example], left: list[examples.Example]) -> None:
    _list("Replaced the examples", [example.folder for example in taken])
    for example in left:
        names = [name.removeprefix(f"{example.folder}/") for name in example.behind]
        print()
        _list(f"Your example {example.folder} lacks this release's changes to", names)
        if example.edited:
            print("  You edited it, so it stays. `chinook init DIR` makes a new copy to compare.")
        else:
            print("  Its results may be out of date. `chinook update --examples` replaces it.")


def run(args: argparse.Namespace) -> int:
    folder = args.folder or workspace()
    if folder.resolve() == BUNDLED:
        raise InputError("This is the program's own folder, which `git pull` brings up to date.")
    if not is_workspace(folder):
        raise InputError(f"{folder.resolve()} is not a workspace. `chinook init DIR` makes one.")
    update = plan_update(folder)
    if update.before.is_from_later_release:
        raise InputError(
            f"This workspace is from release {update.before.version}, which is later than this "
            "program. Upgrade the program; nothing was changed."
        )
    names = (folder / "_update" / f"{date.today()}{f'-{n}' if n > 1 else ''}" for n in count(1))
    shelf = next(name for name in names if not name.exists())
    kept = _keepsakes(update) if update.is_due else {}
    new = shipped_examples()
    behind = examples.outdated(folder, update.before.examples, new)
    taken = [example for example in behind if args.examples and not example.edited]
    left = [example for example in behind if example not in taken]
    if taken:
        kept["examples.zip"] = archive({n: d for example in taken for n, d in example.own.items()})
    files: dict[Path, bytes | None] = {shelf / name: data for name, data in kept.items()}
    files |= {folder / name: new.get(name) for example in taken for name in example.behind}
    # A chapter's new form is written before its old one goes, and the record last of all.
    files |= {folder / name: data for name, data in update.write.items()}
    files |= {folder / name: None for name in update.old if name not in update.write}
    after = replace(update.after, examples=examples.remembered(update.before.examples, new, left))
    if files or (update.before.edition, update.before.examples) != (after.edition, after.examples):
        files[folder / RECORD] = after.to_bytes()
    if not args.dry_run:
        save_all(files)
    _report(update)
    if args.dry_run:
        print("\nThis was a dry run: nothing was changed.")
    elif not (kept or update.write):
        print("\nThe chapters are up to date." if left else "\nThe workspace is up to date.")
    elif kept:
        print(f"\n{shelf} has all that was replaced, and the new versions of any files you edited.")
    if any(file.is_behind and file.name not in update.write for file in update.edited):
        print("To take a new version, move yours away, update again, and then repeat your edits.")
    _report_examples(taken, left)
    return 0
