"""`chinook estimate darroch`: stratified and pooled estimates from one matrix of recoveries."""

import argparse
import sys
from pathlib import Path

import pandas as pd

from analysis.errors import blaming, warn
from analysis.escapement.darroch import darroch
from analysis.results.files import csv_text
from analysis.stocks.recovery_matrix import read_recovery_matrix

_POOLING = "To join similar strata, give them the same label in a column, or a row, named pool."
_WARNINGS = {
    "constrained": "the matrix is inadmissible: without limits, a capture probability would be "
    "negative or above 1. The darroch row is the maximum-likelihood estimate constrained to "
    "possible values, and its standard error is approximate.",
    "singular": "the matrix is singular: the recoveries cannot tell the strata apart, as when "
    "one has none. The darroch row is the pooled (Chapman) estimate.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a matrix of recoveries, as for SPAS")


def run(args: argparse.Namespace) -> int:
    sys.stdout.write(csv_text(estimate(args.file)))
    return 0


def estimate(path: Path) -> pd.DataFrame:
    """Method, estimate, se and status, for Chapman's estimator and Darroch's."""
    matrix = read_recovery_matrix(path)
    with blaming(path):
        fit = darroch(
            matrix.recovered,
            matrix.never_recovered,
            matrix.unmarked,
            pool_releases=matrix.pool_releases,
            pool_recoveries=matrix.pool_recoveries,
        )
    if fit.status in _WARNINGS:
        warn(f"{path}: {_WARNINGS[fit.status]} {_POOLING}")
    return pd.DataFrame(
        {
            "method": ["chapman", "darroch"],
            "estimate": [fit.pooled.estimate, fit.estimate],
            "se": [fit.pooled.se, fit.se],
            "status": ["pooled", fit.status],
        }
    )
