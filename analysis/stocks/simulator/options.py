"""What may be asked of a simulated stock."""

import zlib
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError


@dataclass(frozen=True)
class Options:
    """The size of a simulated stock, its productivity, and how well it is sampled."""

    seed: int = 1
    years: int = 36
    tagged: int = 200_000
    """Fish tagged from each brood, on average."""
    spawners: float = 8_000
    """Spawners that give the most recruits: the reciprocal of Ricker's beta."""
    complete: bool = False
    """Count every fish, without error."""
    code: str = "SIM"
    alpha: float = 5.0
    gamma: float = 0.35
    sigma: float = 0.4
    maturation_sd: float = 0.25
    escapement_cv: float = 0.12
    chance_fates: bool = False
    """Let chance decide how many tagged fish meet each fate, as well as how many are seen."""
    autocorrelation: float = 0.0
    """Of successive broods' deviations from the Ricker curve, whose SD stays `sigma`."""
    harvest: float | None = None
    """Mean exploitation rate of the broods. By default the fisheries are left as they are."""

    def __post_init__(self) -> None:
        limits = {
            "seed": (0, 2**32),
            "years": (12, 100),
            "tagged": (1_000, 2_000_000),
            "spawners": (500, 100_000),
            "escapement_cv": (0, 0.5),
            "autocorrelation": (-0.9, 0.9),
            "harvest": (0.05, 0.8),
        }
        for name, (low, high) in limits.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low:,} to {high:,}, not {value:,}.")

    def rng(self, name: str) -> np.random.Generator:
        """A random stream of its own for each part, so that changing one moves no other."""
        return np.random.default_rng([self.seed, zlib.crc32(name.encode())])
