"""chinook verify"""

import argparse
import textwrap

from analysis.assessment import assess
from analysis.verification import published_through, tally, verdicts
from analysis.verification.values import CAUSES, record_of, recorded_stocks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none: the list is checked whole."""


def run(args: argparse.Namespace) -> int:
    assessments = [
        assess(code, r.last_year) for code in recorded_stocks() if (r := record_of(code))
    ]
    found = dict.fromkeys(
        v for a in assessments for topic in a.topics() for v in verdicts(topic, a)
    )
    print(f"{'Stock':<6}{'Printed':>11}{'Computed':>11}  {'Outcome':<15}Quantity")
    for v in sorted(found, key=lambda verdict: not verdict.stock):
        printed, computed = (
            "-" if x is None else f"{x:,.{v.digits}f}" for x in (v.printed, v.computed)
        )
        print(f"{v.stock:<6}{printed:>11}{computed:>11}  {v.outcome:<15}{v.quantity}. {v.source}")
        if v.remark:
            print(textwrap.indent(textwrap.fill(v.remark, 75), " " * 45))
    counts = tally(found)
    causes = ", ".join(f"{cause}: {counts[cause]}" for cause in CAUSES)
    print(
        f"\nreproduced: {counts['reproduced']}, differs: {counts['differs']} ({causes}), "
        f"not checkable: {counts['not checkable']}, moved: {counts['moved']}"
    )
    short = [a.stock for a in assessments if published_through(a.stock) is None]
    for stock in short:
        print(f"{stock.code} was not checked: it lacks the data of its published report.")
    return 1 if counts["moved"] or short else 0
