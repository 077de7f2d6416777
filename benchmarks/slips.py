"""Cautions, measured both ways: on seeded slips in simulated stocks, and on sound stocks.

A slip that moves a number of the abstract by over 10% is caught if its folder is refused, or if
every number that it moved carries a caution that it lacks in the sound stock.
"""

import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from analysis import cautions
from analysis.assessment import Assessment
from analysis.errors import InputError
from analysis.stocks.loading import load_stock
from analysis.stocks.simulator import Options, simulate_population, simulate_tables
from analysis.stocks.stock import watch_reads
from benchmarks._slips import SLIPS, Slip
from benchmarks.measure import Row

SEED = 1000  # the thresholds were chosen on seeds below this
MOVED = 0.1
_STOCKS_A_FOLDER = 3
_TAGS = ("releases", "recoveries", "fisheries", "incidental_rates", "cnr_catchability")
_RIVER = ("escapement_by_sex", "freshwater_tags", "tag_samples", "terminal_run", "run_by_age")
_TOPICS = ("biology", "calibration", "cohort", "expansions", "forecast", "recruitment")
# These say how far a result can be trusted, and are as true of a sound stock as of any other.
_OF_RESULTS = {"goal", "status", "rapid_status", "forecast"}
_OF_FEW_FISH = {"few tags", "few fish aged", "few recaptures", "mean rates", "far expanded"}
_DRAWS = {"recruitment": 10_000, "aggregate": 2000, "cohort": 100}


@dataclass(frozen=True)
class Folder:
    tables: tuple[str, ...]
    sound: int  # stocks that are screened for false cautions
    settings: dict[str, Any] = field(default_factory=dict)
    elsewhere: tuple[str, ...] = ()  # tables whose slips other folders try, more cheaply
    repeats: int = 1


_RECRUITMENT = {"model": "ricker_survival", "covariates": {"survival": "log"}}
FOLDERS = {
    "everything": Folder(
        ("escapement", "age_samples", "stock_recruit", *_TAGS, *_RIVER),
        4,
        {"recruitment": _RECRUITMENT | {"broodstock_in_escapement": True}},
        elsewhere=(*_TAGS, "age_samples"),
    ),
    "escapement and stock_recruit": Folder(("escapement", "stock_recruit"), 20, repeats=2),
    "tags": Folder(_TAGS, 10),
    "production": Folder(("escapement", "age_samples", *_TAGS), 4, elsewhere=_TAGS[2:]),
    "ready-made rates": Folder(
        ("escapement_by_age", "hatchery_spawners", "cohort_rates", "brood_rates"), 8
    ),
    "ready-made distribution": Folder(("mortality_distribution",), 5),
    "closed mark-recapture": Folder(("petersen",), 10),
    "open mark-recapture": Folder(("encounters",), 4),
    "aggregate": Folder(("aggregate_strata", "aggregate_ages", "aggregate_fish"), 5),
}


def _escapement(a: Assessment) -> list[float] | None:
    if not (found := a.calibration.adopted):
        return None
    return [*found.table[["estimate", "se"]].iloc[-1], found.comparable.mean]


def _exploitation(a: Assessment) -> list[float] | None:
    with cautions.apart():
        fished = a.cohort.exploitation
    if not (fished and fished.of_all_ages):
        fates = a.cohort.distribution
        return [fates.exploitation(a.cohort.measure).mean()] if fates else None
    _ = a.cohort.age_rates if fished.derived else a.cohort.brood_rates  # for its cautions
    return [fished.total.mean(), fished.survival or np.nan]


def _hatchery(a: Assessment) -> list[float] | None:
    found = a.expansions.hatchery
    if not (found and found.is_series):
        return None
    return [found.shares["phos"].mean(), found.shares["phos"].iloc[-1]]


# The numbers of each sentence of the abstract, from the analysis whose cautions mark it.
HEADLINES: dict[str, Callable[[Assessment], Any]] = {
    "escapement": _escapement,
    "exploitation": _exploitation,
    "hatchery share": _hatchery,
    "goal": lambda a: (r := a.goals.quoted) and [r.s_msy],
    "standing": lambda a: (r := a.advice.standing) and [r.mean],
    "status": lambda a: (r := a.rapid_status.current) and [r.latest["generational_mean"]],
    "forecast": lambda a: (r := a.forecast.next_year) and [r.total["forecast"]],
    "popan": lambda a: (r := a.mark_recapture.popan) and [r.latest.total["estimate"]],
    "aggregate": lambda a: (r := a.aggregate.estimates) and [r.latest["estimate"].iloc[0]],
}


@dataclass(frozen=True)
class Headline:
    numbers: list[float] | None
    marks: set[tuple[str, str, str]]
    tables: set[str]

    def moved_from(self, sound: "Headline") -> bool:
        """A number that is no longer given has not moved: it misleads nobody."""
        if not (self.numbers and sound.numbers) or len(self.numbers) != len(sound.numbers):
            return False
        change = np.abs(np.array(self.numbers, float) - np.array(sound.numbers, float))
        return bool((change > MOVED * np.abs(np.array(sound.numbers, float))).any())


def _headline(name: str, assessment: Assessment) -> Headline:
    with watch_reads() as reads, cautions.apart() as met:
        numbers = HEADLINES[name](assessment)
    marks = {(c.table, c.subject, c.check) for c in met.all if c.marked}
    return Headline(numbers, marks, {table for _, table in reads})


def simulated(folder: str, seed: int) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables and settings of a stock whose size, age and precision depend on the seed."""
    rng, wanted = np.random.default_rng(seed), FOLDERS[folder].tables
    options = Options(
        seed,
        years=int(rng.integers(24, 37)),
        tagged=int(rng.uniform(100_000, 300_000)),
        spawners=float(np.exp(rng.uniform(np.log(2_000), np.log(30_000)))),
        escapement_cv=rng.uniform(0.08, 0.2),
        autocorrelation=rng.uniform(0, 0.5),
    )
    population = simulate_population(options)
    topics = {"encounters": ["mark_recapture"], "aggregate_strata": ["aggregate"]}
    sample = simulate_tables(population, topics.get(wanted[0], _TOPICS))
    tables = {n: sample.tables[n].reset_index(drop=True) for n in wanted if n in sample.tables}
    if "hatchery_spawners" in tables:  # the simulator gives these for one year only
        tables |= _by_age(population.returns, population.annual)
    if "stock_recruit" in tables and "recruitment" not in FOLDERS[folder].settings:
        tables["stock_recruit"] = tables["stock_recruit"].iloc[:, :3].round()
    for name in tables.keys() & {"encounters", *FOLDERS["aggregate"].tables}:
        tables[name] = tables[name].query("year == year.max()")  # the one in the abstract
    settings = {k: v for k, v in sample.settings.items() if not isinstance(v, dict)}
    settings |= {"rapid_status": {"series": "conservation_unit"}, **FOLDERS[folder].settings}
    for section in ("recruitment", "aggregate", "cohort"):
        settings[section] = settings.get(section, {}) | {"draws": _DRAWS[section]}
    return tables, settings


def _by_age(returns: pd.DataFrame, annual: pd.DataFrame) -> dict[str, pd.DataFrame]:
    error = annual.set_index("year").eval("escapement_estimate / escapement")
    fish = returns.assign(estimate=returns["escapement"] * returns["year"].map(error))
    fish["hatchery"] = fish["estimate"].where(fish["origin"] == "hatchery", 0)
    sums = fish.groupby(["year", "age"], as_index=False)[["estimate", "hatchery"]].sum().round()
    return {
        "escapement_by_age": sums.drop(columns="hatchery"),
        "hatchery_spawners": sums.drop(columns="estimate"),
    }


def assess_tables(tables: dict[str, pd.DataFrame], settings: dict[str, Any]) -> Assessment:
    """By way of files, so that the reader has its say."""
    with tempfile.TemporaryDirectory() as name:
        for table, rows in tables.items():
            rows.to_csv(Path(name, f"{table}.csv"), index=False, float_format="%.7g")
        Path(name, "stock.yml").write_text(yaml.safe_dump(settings), encoding="utf-8")
        return Assessment(load_stock(Path(name)))


@cache
def _sound(folder: str, seed: int) -> tuple[Any, Any, Assessment, dict[str, Headline]]:
    tables, settings = simulated(folder, seed)
    assessment = assess_tables(tables, settings)
    return tables, settings, assessment, {name: _headline(name, assessment) for name in HEADLINES}


def _slipped(tables: dict[str, pd.DataFrame], slip: Slip, seed: list[int]) -> pd.DataFrame:
    rows, added = tables[slip.table], []
    if slip.table == "recoveries":  # which has no years of its own
        broods = rows["tag_code"].map(tables["releases"].set_index("tag_code")["brood_year"])
        rows, added = (
            rows.assign(brood_year=broods, year=broods + rows["age"]),
            ["brood_year", "year"],
        )
    return slip.edit(rows, np.random.default_rng(seed)).drop(columns=added)


def try_slip(folder: str, slip: Slip, seed: int) -> tuple[str, list[str]]:
    """Whether it is "refused", "harmless", "flagged" or "missed"; and the headlines unmarked."""
    place = zlib.crc32(f"{folder} {slip.kind} {slip.table} {slip.what}".encode())
    tables, settings, _, sound = _sound(folder, seed + place % _STOCKS_A_FOLDER)
    try:
        slipped = tables | {slip.table: _slipped(tables, slip, [seed, place])}
        assessment = assess_tables(slipped, settings)
        touched = [name for name, h in sound.items() if h.numbers and slip.table in h.tables]
        now = {name: _headline(name, assessment) for name in touched}
    except InputError:
        return "refused", []
    moved = [name for name in now if now[name].moved_from(sound[name])]
    bare = [name for name in moved if not now[name].marks - sound[name].marks]
    return "missed" if bare else "flagged" if moved else "harmless", bare


def trials(seed: int) -> Iterator[tuple[str, Slip, int]]:
    """Every slip in every folder that has its table."""
    for name, folder in FOLDERS.items():
        for repeat in range(folder.repeats):
            for slip in SLIPS:
                tried = slip.table in folder.tables and slip.table not in folder.elsewhere
                lacking = slip.table == "stock_recruit" and not folder.settings
                if tried and not (lacking and slip.what.startswith("survival")):
                    yield name, slip, seed + repeat * _STOCKS_A_FOLDER


def sound_cautions(folder: str, seed: int) -> list[cautions.Caution]:
    """What `chinook check` would print of a stock without slips, but for the notes."""
    return [caution for caution in _sound(folder, seed)[2].cautions() if caution.marked]


def is_false(caution: cautions.Caution) -> bool:
    """Of a sound stock: whether it suspects the data, and does not merely say they are thin."""
    return caution.table not in _OF_RESULTS and caution.check not in _OF_FEW_FISH


def _caught(name: str, outcomes: Iterable[str], target: float | None = None) -> Row:
    n = pd.Series(outcomes).value_counts().reindex(["refused", "flagged", "missed", "harmless"])
    n = n.fillna(0).astype(int)
    counted = n.drop("harmless").sum()
    share = 100 * (1 - n["missed"] / counted) if counted else None
    return Row(name, share, "%", at_least=target, note=", ".join(f"{v} {k}" for k, v in n.items()))


def run() -> Iterator[Row]:
    found = pd.DataFrame(
        {"folder": folder, "kind": slip.kind, "outcome": try_slip(folder, slip, seed)[0]}
        for folder, slip, seed in trials(SEED)
    )
    yield _caught("Slips refused or flagged", found["outcome"], 95)
    yield _caught("Of those not refused", found.query("outcome != 'refused'")["outcome"])
    for by in ("kind", "folder"):
        for name, outcomes in found.groupby(by, sort=False)["outcome"]:
            yield _caught(str(name).capitalize(), outcomes)
    stocks = [sound_cautions(name, SEED + i) for name, f in FOLDERS.items() for i in range(f.sound)]
    false = [any(map(is_false, drawn)) for drawn in stocks]
    of = f"of {len(stocks)}"
    yield Row("Sound stocks with a false caution", 100 * np.mean(false), "%", at_most=5, note=of)
    yield Row("Sound stocks with any caution", 100 * np.mean(list(map(bool, stocks))), "%", note=of)
