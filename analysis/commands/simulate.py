"""chinook simulate"""

import argparse
from pathlib import Path

from analysis.stocks.simulator import simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # An option that is not given is left to the simulator's own default.
    parser.argument_default = argparse.SUPPRESS
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="a new or empty folder (default: data/CODE)")
    add("--code", help="the stock's code (default: SIM)")
    add("--seed", type=int, help="the same seed gives the same stock")
    add("--years", type=int, help="number of return years")
    add("--tagged", type=int, help="tagged fish released from each brood")
    add("--spawners", type=int, help="size of the natural population")
    add("--autocorrelation", type=float, help="of recruitment between broods (default: 0)")
    add("--harvest", type=float, help="mean exploitation rate, such as 0.65")
    add("--escapement-cv", type=float, help="error of each year's escapement (default: 0.12)")
    add(
        "--complete",
        action="store_true",
        help="sample every fish, so that nothing is left to chance",
    )


def run(args: argparse.Namespace) -> int:
    options = {name: value for name, value in vars(args).items() if name != "run"}
    folder = simulate(options.pop("out", Path("data", options.get("code", "SIM"))), **options)
    print(f"Wrote a simulated stock to {folder}, and its true values to {folder / 'truth'}")
    return 0
