"""The simulated fisheries: how hard each one fishes, and what it does to one fish of each age."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Array, Integers

AGES = np.arange(2, 7)
BASE_PERIOD = (1979, 1982)
CLOSED_YEAR = 1996
LEGAL_SELECTIVITY = 0.34
CLOSED_PERIODS = 2
CLOSED_EFFORT = 4000.0


@dataclass(frozen=True)
class Fishery:
    """One fishery. `early` and `late` are its encounter rates before 1985 and after 1999."""

    name: str
    kind: str
    gear: str
    sampled: float
    early: float = 0.0
    late: float = 0.0
    not_vulnerable: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0, 1.0)
    sublegal_rate: float = 0.0
    legal_rate: float = 0.0
    dropoff_rate: float = 0.0
    terminal_from_age: int | None = None


_TROLL = ((0.98, 0.75, 0.15, 0.02, 0.0), 0.255, 0.211, 0.012)
_NET = ((0.9, 0.5, 0.1, 0.0, 0.0), 0.3, 0.9, 0.02)
_SPORT = ((0.95, 0.6, 0.1, 0.0, 0.0), 0.123, 0.123, 0.05)

FISHERIES = (
    Fishery("Alaska troll", "ocean", "troll", 0.35, 0.13, 0.09, *_TROLL),
    Fishery("Northern troll", "ocean", "troll", 0.25, 0.12, 0.04, *_TROLL),
    Fishery("Alaska net", "ocean", "net", 0.3, 0.03, 0.015, *_NET, terminal_from_age=4),
    Fishery("Ocean sport", "ocean", "sport", 0.2, 0.03, 0.07, *_SPORT),
    Fishery("Terminal net", "terminal", "net", 0.3, 0.18, 0.1, *_NET),
    Fishery("First Nations", "terminal", "net", 0.25, 0.07, 0.08, *_NET),
    Fishery("River sport", "terminal", "sport", 0.25, 0.04, 0.04, *_SPORT),
    Fishery("Strays", "stray", "", 0.25),
    Fishery("Escapement", "escapement", "", 0.25),
)
NAMES = [fishery.name for fishery in FISHERIES]
STRAYS, ESCAPEMENT = NAMES.index("Strays"), NAMES.index("Escapement")
ALASKA_TROLL, NORTHERN_TROLL = NAMES.index("Alaska troll"), NAMES.index("Northern troll")

# By age and fishery: whether it takes fish from the terminal run, not from the cohort at sea.
TERMINAL = np.array(
    [[f.kind == "terminal" or a >= (f.terminal_from_age or 99) for f in FISHERIES] for a in AGES]
)
NOT_VULNERABLE = np.array([fishery.not_vulnerable for fishery in FISHERIES]).T
# Catchability by age while the northern troll is closed to Chinook but fishes for other salmon.
CLOSED_LEGAL_Q = 2e-5 * (1 - NOT_VULNERABLE[:, NORTHERN_TROLL])
CLOSED_SUBLEGAL_Q = 1e-6 * NOT_VULNERABLE[:, NORTHERN_TROLL]


@dataclass(frozen=True)
class Seasons:
    """Fishing by year (rows) and fishery (columns)."""

    years: Integers
    encounter: Array
    """Chance that a fish meets the gear while Chinook may be kept. The same at every age."""
    non_retention: Array
    """Fishing while Chinook must be released, as a share of fishing while they may be kept."""


def draw_seasons(years: Integers, rng: np.random.Generator) -> Seasons:
    """Rates that move from their early to their late level, with noise from year to year."""
    level = np.array([np.interp(years, (1985, 1999), (f.early, f.late)) for f in FISHERIES]).T
    encounter = level * np.exp(np.clip(rng.normal(0, 0.2, level.shape), -0.5, 0.5))
    encounter[years == CLOSED_YEAR, NORTHERN_TROLL] = 0
    limited = np.zeros(level.shape, dtype=bool)
    limited[years >= 1985, ALASKA_TROLL] = True
    limited[(years >= 1987) & (years < CLOSED_YEAR), NORTHERN_TROLL] = True
    return Seasons(years, encounter, limited * rng.uniform(0.15, 0.5, level.shape).round(2))


def chances_of_death(seasons: Seasons) -> tuple[Array, Array, Array]:
    """Chances that one fish is landed, dies as a shaker or drop-off, and dies in non-retention.

    Each is by year, age and fishery.
    """
    sublegal, legal, dropoff = np.array(
        [(f.sublegal_rate, f.legal_rate, f.dropoff_rate) for f in FISHERIES]
    ).T
    encounter = seasons.encounter[:, None, :]
    landed = encounter * (1 - NOT_VULNERABLE)
    shakers = encounter * NOT_VULNERABLE * (sublegal + dropoff) + landed * dropoff
    kept_back = landed * LEGAL_SELECTIVITY * (legal + dropoff) + shakers
    non_retention = seasons.non_retention[:, None, :] * kept_back

    effort = CLOSED_EFFORT / CLOSED_PERIODS
    hooked = -np.expm1(-CLOSED_LEGAL_Q * LEGAL_SELECTIVITY * effort) * legal[NORTHERN_TROLL]
    legal_survivors = (1 - hooked) ** CLOSED_PERIODS
    sublegal_survivors = np.exp(-CLOSED_SUBLEGAL_Q * CLOSED_EFFORT)
    closed = seasons.years == CLOSED_YEAR
    non_retention[closed, :, NORTHERN_TROLL] = 2 - legal_survivors - sublegal_survivors
    return landed, shakers, non_retention
