"""`chinook import epad`: recovery and release reports from DFO's hatchery database."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="S", help="the stock to import into: a code under data/, or a folder")
    add("files", type=Path, nargs="+", metavar="FILE", help="reports: workbooks or CSV files")
    add(
        "--stock",
        action="append",
        default=[],
        metavar="NAME",
        help="take this stock, by part of its name; may be repeated",
    )
    add("--map", type=Path, metavar="FILE", help="map of areas (default: the stock folder's own)")
    add("--unfit", action="store_true", help="also take codes that EPAD marks as unfit for rates")
    add("--overwrite", action="store_true", help="replace what an earlier import made")


def run(args: argparse.Namespace) -> int:
    from analysis.commands import _saving as saving
    from analysis.stocks.importers import epad_areas, merging
    from analysis.stocks.importers.epad import import_epad
    from analysis.stocks.importers.ledger import some
    from analysis.stocks.importers.records import expand_wildcards

    stock = saving.open_target(args.folder)
    map_path = args.map or stock.folder / epad_areas.FILE
    own = epad_areas.read_map(map_path) if args.map or map_path.exists() else None
    imported = import_epad(expand_wildcards(args.files), args.stock, own, unfit=args.unfit)
    saving.refuse_to_replace(stock, imported.tables, args.overwrite, merging.OVERWRITE)
    mapped: list[str] = []
    if (areas := imported.side_files.get(epad_areas.FILE)) is not None:
        mapped = list(areas["fishery"])
        if own is not None and len(added := areas["area"][len(own) :]):
            imported.remarks.append(f"The map lacked {some(added)}, which took the default.")
        if args.map or (own is not None and len(own) == len(areas)):
            del imported.side_files[epad_areas.FILE]
        imported.remarks.append(
            f"Fisheries follow {map_path}. To change them, edit it and import with --overwrite."
        )
        if stock.settings.last_year is None:
            imported.remarks.append(
                f"last_year is now {imported.settings['last_year']} in stock.yml. Lower it if that "
                "year's recoveries are not all in."
            )
    imported = merging.merge(stock, imported, "EPAD", mapped)
    print(*saving.save(stock, imported, "_epad_log.csv"), sep="\n")
    return 0
