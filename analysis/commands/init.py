"""chinook init"""

import argparse
from pathlib import Path

from analysis.errors import InputError
from analysis.project import BUNDLED
from analysis.saving import save_all
from analysis.workspace import record
from analysis.workspace.examples import digests


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        default=".",
        type=Path,
        metavar="DIR",
        help="default: the working folder",
    )


def _data() -> dict[str, bytes]:
    from analysis.stocks.page_templates import REPORT_PAGES

    files = {f"data/{name}": text.encode() for name, text in REPORT_PAGES.items()}
    for path in sorted((BUNDLED / "data").rglob("*")):
        name = path.relative_to(BUNDLED).as_posix()
        # The printed answers stay with the program: they check it, and are not the user's to edit.
        if path.is_file() and not name.startswith("data/published/"):
            files[name] = path.read_bytes()
    return files


def run(args: argparse.Namespace) -> int:
    book, data = record.shipped(), _data()
    parts = ["book", "_config.yml", "_toc.yml", *sorted({"/".join(n.split("/")[:2]) for n in data})]
    if present := [name for name in parts if (args.folder / name).exists()]:
        hint = " `chinook update` brings a workspace up to date." if "book" in present else ""
        raise InputError(
            f"{args.folder} already has {', '.join(present)}. Nothing was changed.{hint}"
        )
    given = record.Record(book, record.edition(book), examples=digests(record.shipped_examples()))
    files = {**book, **data, record.RECORD: given.to_bytes()}
    save_all({args.folder / name: content for name, content in files.items()})
    print(
        f"Made a workspace in {args.folder.resolve()}. From that folder:\n"
        "  chinook new CODE    starts a stock in data/CODE; data/SIM shows every table filled in\n"
        "  chinook build       builds the report that data/report.yml describes\n"
        "The chapters are in book/, in the order of _toc.yml. Your own text goes in data/text/."
    )
    return 0
