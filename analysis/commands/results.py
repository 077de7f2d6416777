"""chinook results"""

import argparse
import sys
from pathlib import Path

from analysis.assessment import assess
from analysis.build.output import write_in_place
from analysis.build.plan import report_settings
from analysis.errors import InputError
from analysis.results.cautions import caution_file, tell
from analysis.results.files import encoded
from analysis.results.inputs import input_files
from analysis.results.workbook import workbook


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--stock",
        required=True,
        action="append",
        metavar="S",
        help="a code under data/, or a stock folder",
    )
    add("--year", type=int, metavar="Y", help="use only what was known through this return year")
    add("--out", required=True, type=Path, metavar="DIR", help="folder for the files")


def run(args: argparse.Namespace) -> int:
    if len(args.stock) > 1:
        raise InputError("results takes one --stock. Run it once for each, or use build.")
    assessment = assess(args.stock[0], args.year, report_settings().seed)
    stock = assessment.stock
    for notice in stock.notices:
        print(f"Note: {notice}", file=sys.stderr)
    files: dict[str, bytes] = {}
    for topic in assessment.topics().values():
        files |= encoded(topic.files())
    cautions = assessment.cautions()
    if not files:
        tell(cautions)
        raise InputError(
            f"The data of {stock.code} up to {stock.year} allow no analysis. "
            f"`chinook check {args.stock[0]}` says what each one lacks."
        )
    written = len(files)
    files |= input_files(stock) | caution_file(cautions)
    write_in_place({**files, "results.xlsx": workbook(files)}, args.out)
    print(f"Wrote {written} result files for {stock.code}, through {stock.year}, to {args.out}")
    tell(cautions)
    return 0
