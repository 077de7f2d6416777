"""The file of encounter histories that the open-population estimators take."""

import argparse
import sys
from pathlib import Path

from analysis.escapement.histories import Histories
from analysis.stocks.histories import describe, read_histories


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, help="a MARK .inp file, RMark's table, or a table of zeros and ones"
    )
    parser.add_argument(
        "--groups",
        type=int,
        metavar="N",
        help="in a .inp file, the first N numbers after a history are counts; the rest, covariates",
    )


def read_aloud(path: Path, groups: int | None) -> Histories:
    """Say what was read, apart from the results, which may be going to a file."""
    histories = read_histories(path, groups)
    print(describe(histories), file=sys.stderr)
    return histories
