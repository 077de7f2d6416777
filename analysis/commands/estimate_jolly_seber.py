"""`chinook estimate jolly-seber`: the classic estimator, from one file of encounter histories."""

import argparse
import sys
from pathlib import Path

import pandas as pd

from analysis.commands._histories import add_file, read_aloud
from analysis.errors import blaming, warn
from analysis.escapement.jolly_seber import jolly_seber
from analysis.results.files import csv_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file(parser)


def run(args: argparse.Namespace) -> int:
    sys.stdout.write(csv_text(estimate(args.file, args.groups)))
    return 0


def estimate(path: Path, groups: int | None = None) -> pd.DataFrame:
    """Occasion, abundance, abundance_se, survival and entries, with any groups joined."""
    histories = read_aloud(path, groups)
    if len(histories.groups) > 1:
        warn(f"{path} has {len(histories.groups)} groups, which are estimated as one population.")
    counts = histories.pooled().statistics
    with blaming(path):
        fit = jolly_seber(
            counts.caught[0], counts.marked[0], counts.released[0], counts.returned[0]
        )
    for caution in fit.cautions:
        warn(caution)
    return fit.table.drop(columns="marked")
