"""`chinook estimate popan`: POPAN models fitted to one file of encounter histories."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.commands._histories import add_file, read_aloud
from analysis.errors import InputError, blaming, warn
from analysis.escapement.assumptions import SIGNIFICANCE, goodness_of_fit
from analysis.escapement.histories import Histories
from analysis.escapement.popan import PopanFit
from analysis.escapement.popan_models import Model
from analysis.escapement.popan_selection import compare_popan
from analysis.results.files import csv_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file(parser)
    parser.add_argument(
        "--model",
        action="append",
        default=[],
        help='such as "p(*) s(t) b(*)" or "p(.) phi(t) pent(.)"; repeat for more (default: a set)',
    )
    parser.add_argument("--pool", action="store_true", help="join the groups")
    parser.add_argument(
        "--intervals", type=_intervals, help="times between occasions, such as 1.5,1,1"
    )


def run(args: argparse.Namespace) -> int:
    table = estimate(args.file, args.model, args.pool, args.intervals, args.groups)
    sys.stdout.write(csv_text(table))
    return 0


def _intervals(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give numbers between commas, such as 1.5,1,1") from None


def estimate(
    path: Path,
    models: Sequence[str],
    pool: bool,
    intervals: Sequence[float] | None,
    groups: int | None = None,
) -> pd.DataFrame:
    """A row for each model and group, best model first.

    A model that fails a check is shown only if it was asked for by name. It then comes last,
    with its fault and no weight.
    """
    wanted = [Model.parse(name) for name in models]
    histories = read_aloud(path, groups)
    _require_reaches(histories, wanted, path)
    if intervals is not None:
        histories = histories.with_intervals(intervals)
    if pool:
        histories = histories.pooled()
    if len(histories.groups) > 1 and any(
        re.search(r"\bN\s*\(\s*(\.|\*|~\s*1)", m, re.I) for m in models
    ):
        warn("Each group has its own N here: N(.) is fitted as N(g).")
    with blaming(path):
        compared = compare_popan(histories, wanted)
        weights = compared.weights if compared.ranked or not wanted else np.empty(0)
    _warn_of_poor_fit(histories)
    for fit in compared.rejected:
        outcome = "Do not rely on its estimate or standard error" if wanted else "It is left out"
        warn(f"{fit.model}: {fit.fault}. {outcome}.")
    if compared.ranked and compared.ranked[0].emptied:
        warn("In the best model no fish outlasted some interval, so the gross estimate is low.")
    shown = list(zip(compared.ranked, weights, strict=True))
    shown += [(fit, np.nan) for fit in compared.rejected if wanted]
    table = pd.concat([_rows(fit, weight) for fit, weight in shown], ignore_index=True)
    if compared.ranked:
        mean, covariance = compared.average()
        table["averaged_estimate"] = np.tile(mean, len(shown))
        table["averaged_se"] = np.tile(np.sqrt(covariance.diagonal()), len(shown))
    else:
        table["averaged_estimate"] = table["averaged_se"] = np.nan
    return table


def _rows(fit: PopanFit, weight: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": str(fit.model),
            "group": [str(group) for group in fit.groups],
            "parameters": fit.parameters,
            "neg2_log_likelihood": fit.neg2_log_likelihood,
            "aicc": fit.aicc(),
            "estimate": fit.net,
            "se": fit.net_se,
            "gross_estimate": fit.gross,
            "gross_se": fit.gross_se,
            "confounded": fit.confounded,
            "on_boundary": fit.on_boundary,
            "fault": fit.fault,
            "weight": weight,
        }
    )


def _require_reaches(histories: Histories, models: Sequence[Model], path: Path) -> None:
    """Unlabelled groups may well be reaches, and r must not then quietly mean nothing."""
    if len(histories.groups) > 1 and all(group.reach == "all" for group in histories.groups):
        for model in models:
            if "r" in model.p | model.s | model.b:
                raise InputError(
                    f"The model {model} varies by reach, but {path} does not name reaches. "
                    "Use g for its groups, or label each in a comment: "
                    "/* group 1: sex=male, reach=lower */"
                )


def _warn_of_poor_fit(histories: Histories) -> None:
    fit = goodness_of_fit(histories)
    if fit.overall.p_value < SIGNIFICANCE:
        warn(
            f"The histories fail the goodness-of-fit test (chi-square {fit.overall.statistic:.1f} "
            f"on {fit.overall.df} df, c-hat {fit.c_hat:.2f}). The standard errors do not allow "
            f"for this: multiply them by {fit.c_hat**0.5:.2f}."
        )
