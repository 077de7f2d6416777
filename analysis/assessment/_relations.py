"""What productivity varies with: straight lines through a stock's broods."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.assessment.broods import Broods
from analysis.correlation import FEWEST_YEARS
from analysis.errors import Unavailable
from analysis.regression import SIGNIFICANCE, LinearFit, least_squares


@dataclass(frozen=True)
class Relation:
    """The least-squares line of `y` on `x`, which are named as in a sentence."""

    y: str
    x: str
    points: pd.DataFrame  # brood_year, x, y
    fit: LinearFit

    @property
    def direction(self) -> int:
        """1 or -1 for a slope that is clear at the 5% level, and otherwise 0."""
        return int(np.sign(self.fit.coefficients[1]) * (self.fit.p_value < SIGNIFICANCE))


@dataclass(frozen=True)
class Relations:
    """Tompkins et al. (2005): Figure 8 for each covariate, and Figures 12 and 13 for smolts."""

    covariates: list[Relation]
    crowding: Relation | None  # of smolts per spawner on spawners
    competition: Relation | None  # of marine survival on all smolts

    @property
    def of_smolts(self) -> list[Relation]:
        return [relation for relation in (self.crowding, self.competition) if relation]

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"response": r.y, "predictor": r.x, "n": r.fit.n}
            | dict(zip(("intercept", "slope"), r.fit.coefficients, strict=True))
            | {"r_squared": r.fit.r_squared, "p_value": r.fit.p_value}
            for r in (*self.covariates, *self.of_smolts)
        )


def relate(broods: Broods, smolts: pd.DataFrame | None) -> Relations:
    """Covariates over every complete brood. `smolts` has them as the `recruits` of its broods."""
    rows = broods.table.set_index("brood_year")
    productivity = np.log(rows["recruits"] / rows["spawners"])
    lines = [
        _line("ln(recruits per spawner)", productivity, broods.label(f"ricker_{name}"), rows[name])
        for name in broods.covariates
        if name in rows
    ]
    crowding = competition = None
    if smolts is not None:
        wild, spawners = (smolts.set_index("brood_year")[n] for n in ("recruits", "spawners"))
        crowding = _line("ln(smolts per spawner)", np.log(wild / spawners), "spawners", spawners)
        if {"survival", "hatchery_releases"} <= set(rows):
            every = (wild + rows["hatchery_releases"]) / 1e6
            titles = "marine survival (%)", "wild and hatchery smolts (millions)"
            competition = _line(titles[0], 100 * rows["survival"], titles[1], every)
    found = Relations([line for line in lines if line], crowding, competition)
    if found.table.empty:
        raise Unavailable(f"needs a covariate or smolts for {FEWEST_YEARS} broods")
    return found


def _line(y_name: str, y: pd.Series, x_name: str, x: pd.Series) -> Relation | None:
    points = pd.DataFrame({"x": x, "y": y}, dtype=float).dropna()
    if len(points) >= FEWEST_YEARS and points.nunique().min() > 1:
        with suppress(Unavailable):
            return Relation(y_name, x_name, points.reset_index(), least_squares(points.x, points.y))
    return None
