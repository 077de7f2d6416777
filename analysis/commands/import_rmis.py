"""`chinook import rmis`: tag releases and recoveries from the Regional Mark Information System."""

import argparse
from pathlib import Path
from typing import Any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    files: dict[str, Any] = {"type": Path, "nargs": "+", "action": "extend", "metavar": "FILE"}
    add("folder", metavar="S", help="the stock to import into: a code under data/, or a folder")
    add("--releases", required=True, help="release records, PSC format 4 or later", **files)
    add("--recoveries", default=[], help="recovery records, PSC format 4 or later", **files)
    for option, metavar, text in (
        ("--tag-code", "CODE", "take these tag codes, separated by commas"),
        ("--hatchery", "NAME", "take this hatchery: its location code, or part of its name"),
        ("--stock", "NAME", "take this stock: its location code, or part of its name"),
    ):
        add(option, action="append", default=[], metavar=metavar, help=f"{text}; may be repeated")
    add(
        "--run",
        dest="runs",
        action="append",
        default=[],
        type=int,
        metavar="N",
        help="take this PSC run code",
    )
    add("--map", type=Path, metavar="FILE", help="fishery map (default: the stock folder's own)")
    add(
        "--unexpanded",
        choices=("omit", "one"),
        help="leave out recoveries that have no estimated number, or count each as one fish "
        "(default: list them and stop)",
    )
    add(
        "--winter-troll",
        choices=("next_year", "calendar_year"),
        type=lambda text: text.replace("-", "_"),
        help="the year and age of troll catch from October to December (default: as stock.yml "
        "says, or else next_year, as the CTC counts it)",
    )
    add("--overwrite", action="store_true", help="replace what an earlier import made")


def run(args: argparse.Namespace) -> int:
    from analysis.commands import _saving as saving
    from analysis.stocks.importers import fishery_map, merging
    from analysis.stocks.importers.records import expand_wildcards
    from analysis.stocks.importers.rmis import import_rmis
    from analysis.stocks.importers.rmis_releases import Selection
    from analysis.stocks.schema.imports import ImportSettings

    stock = saving.open_target(args.folder)
    names = merging.TABLES if args.recoveries else ["releases"]
    saving.refuse_to_replace(stock, names, args.overwrite, merging.OVERWRITE)
    map_path = args.map or stock.folder / fishery_map.FILE
    has_map = args.map or map_path.exists()
    rules = fishery_map.read_map(map_path) if has_map else fishery_map.default_map()
    codes = [code for text in args.tag_code for code in text.split(",") if code.strip()]
    imported = import_rmis(
        expand_wildcards(args.releases),
        expand_wildcards(args.recoveries),
        Selection(codes, args.hatchery, args.stock, args.runs),
        rules,
        args.unexpanded,
        winter_troll=args.winter_troll or stock.section(ImportSettings).winter_troll,
        own=merging.OwnCodes(stock, "RMIS"),
    )
    imported = merging.merge(stock, imported, "RMIS", rules["fishery"])
    if args.recoveries:
        imported.remarks.append(
            f"Fisheries follow {map_path}. To change them, edit it and import with --overwrite."
        )
        if not has_map:
            imported.side_files[fishery_map.FILE] = rules
    print(*saving.save(stock, imported, "_rmis_log.csv"), sep="\n")
    return 0
