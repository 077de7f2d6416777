"""A stock with known truth, from a forward model that shares no code with the estimators.

`population` holds the truth. Every module here that defines `sample(population, rng)` turns it
into tables, with a random stream of its own. `core` goes first; a table that another module
returns under the same name replaces core's.
"""

import importlib
import pkgutil
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from analysis.errors import InputError
from analysis.saving import save_all
from analysis.stocks.simulator.options import Options
from analysis.stocks.simulator.population import Population, Sample, simulate_population

__all__ = ["Options", "Population", "Sample", "simulate", "simulate_population", "simulate_tables"]

_COMMENTS = {
    "format": "Version of the folder's layout.",
    "code": "Short name, used on the command line and for the folder of results.",
    "name": "Name printed in the report.",
    "first_age": "Youngest and oldest ages in the cohort analysis (return year less brood year).",
    "last_year": "Last return year with data.",
    "natural_mortality": "Share of the cohort that dies naturally at each age, youngest first.",
    "cohort": "Cohort analysis: how incidental mortality is estimated.",
    "base_period": "Base period: its years, and the inputs of each procedure.",
    "recruitment": "Stock-recruit models and the escapement goal.",
    "sources": "Tables whose origin differs from the one above.",
    "origin": "Where the tables came from: own, published, reconstructed or simulated.",
}


def simulate(
    out: Path | str,
    *,
    seed: int = Options.seed,
    years: int = Options.years,
    tagged: int = Options.tagged,
    spawners: float = Options.spawners,
    complete: bool = False,
    code: str = Options.code,
    autocorrelation: float = Options.autocorrelation,
    harvest: float | None = Options.harvest,
    escapement_cv: float = Options.escapement_cv,
) -> Path:
    """Write a simulated stock folder, with the true values in its `truth` folder.

    Args:
        out: A new or empty folder, which is also what is returned.
        seed: The same whole number gives the same stock.
        years: Return years of data, from 12 to 100.
        tagged: Fish tagged from each brood, on average.
        spawners: The number of spawners that gives the most recruits.
        complete: Whether every fish is counted and maturation is the same in all broods, so that a
            cohort analysis returns the truth even for incomplete broods.
        code: The stock's short name: a letter, then letters or digits.
        autocorrelation: That of successive broods' deviations from the Ricker curve, -0.9 to 0.9.
        harvest: The broods' mean exploitation rate, 0.05 to 0.8. By default the fisheries set it.
        escapement_cv: The standard error of each year's escapement over its size, 0 to 0.5.

    Source: this project's own model, described in docs/simulation.md.

    >>> folder = simulate("trial", years=12, tagged=20_000)
    >>> pd.read_csv(folder / "escapement.csv")["year"].agg(["min", "max"]).tolist()
    [1975, 1986]
    """
    out = Path(out)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} already exists and is not an empty folder. Name a new folder.")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", code):
        raise InputError(f"The stock code must be a letter, then letters or digits, not {code!r}.")
    options = replace(
        Options(seed, years, tagged, spawners, complete, code),
        autocorrelation=autocorrelation,
        harvest=harvest,
        escapement_cv=escapement_cv,
    )
    if complete:
        options = replace(options, maturation_sd=0)
    _write(simulate_tables(simulate_population(options)), options, out)
    return out


def simulate_tables(population: Population, topics: Iterable[str] | None = None) -> Sample:
    """Sample the core tables and those of `topics` (default: all), without writing files."""
    if topics is None:
        topics = sorted(module.name for module in pkgutil.iter_modules(__path__))
    whole = Sample()
    for topic in dict.fromkeys(["core", *topics]):
        module = importlib.import_module(f"{__name__}.{topic}")
        if hasattr(module, "sample"):
            part = module.sample(population, population.options.rng(topic))
            whole.tables.update(part.tables)
            whole.truth.update(part.truth)
            _merge(whole.settings, part.settings)
    return whole


def _merge(settings: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        if isinstance(value, dict):
            _merge(settings.setdefault(key, {}), value)
        else:
            settings[key] = value


def _write(sample: Sample, options: Options, out: Path) -> None:
    digits = "%.17g" if options.complete else "%.6g"
    files: dict[str, pd.DataFrame] = sample.tables | {
        f"truth/{name}": table for name, table in sample.truth.items()
    }
    texts = {
        f"{name}.csv": table.to_csv(index=False, float_format=digits, lineterminator="\n")
        for name, table in files.items()
    }
    texts["stock.yml"] = _stock_yml(sample.settings, options)
    save_all({out / name: text.encode() for name, text in texts.items()})


def _stock_yml(settings: dict[str, Any], options: Options) -> str:
    command = (
        f"chinook simulate --seed {options.seed} --years {options.years} "
        f"--tagged {options.tagged} --spawners {options.spawners:.0f}"
        + " --complete"
        * options.complete
    )
    for name in ("autocorrelation", "harvest", "escapement_cv"):
        if (value := getattr(options, name)) != getattr(Options, name):
            command += f" --{name.replace('_', '-')} {value:g}"
    lines = [
        "# SIMULATED DATA, but for any table listed under sources. The truth is in truth/. Made by",
        f"#   {command}",
        "# Only format, code and name are required. The data dictionary describes every setting.",
    ]
    for key, value in settings.items():
        if key in _COMMENTS or isinstance(value, dict):
            comment = _COMMENTS.get(key, f"Settings for {key.replace('_', ' ')}.")
            lines += ["", f"# {comment}"]
        lines.append(yaml.dump({key: value}, Dumper=_Dumper, sort_keys=False, width=100).rstrip())
    return "\n".join(lines) + "\n"


class _Dumper(yaml.SafeDumper):
    """Writes lists on one line, as a person would."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)
