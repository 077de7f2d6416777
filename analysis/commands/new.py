"""`chinook new`: an empty, documented stock folder."""

import argparse
from pathlib import Path

from analysis.project import own


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("code", metavar="CODE", help="a short code for the stock, such as NIC")
    add("--name", help="the stock's name, as the report prints it")
    add("--first-age", type=int, metavar="AGE", help="youngest age analysed")
    add("--last-age", type=int, metavar="AGE", help="oldest age analysed")
    add("--last-year", type=int, metavar="YEAR", help="last return year whose data are complete")
    add(
        "--natural-mortality",
        type=lambda text: text.split(","),
        metavar="RATES",
        help="a rate for each age, youngest first, such as 0.4,0.3,0.2,0.1",
    )
    add("--workbook", action="store_true", help="one Excel workbook in place of CSV files")
    add("--out", type=Path, metavar="DIR", help="the folder to make (default: data/CODE)")


def run(args: argparse.Namespace) -> int:
    from analysis.stocks.guide import USUAL
    from analysis.stocks.templates import new_stock

    folder = args.out or own("data") / args.code
    keys = ("code", "first_age", "last_age", "last_year", "natural_mortality")
    given = {key: getattr(args, key) for key in keys if getattr(args, key) is not None}
    new_stock(folder, given | {"name": args.name or args.code}, args.workbook)
    print(f"Made {folder}. Edit stock.yml there, and fill in or import the tables that you have.")
    print(f"Most stocks need only {', '.join(USUAL)}.")
    print(f"{folder / '_tables.txt'} says which tables each chapter takes, and their columns.")
    print(f"Your background, discussion and advice go in {folder / 'text'}.")
    print(f"Next: chinook check {folder}")
    return 0
