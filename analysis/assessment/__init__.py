"""One stock and year: which analyses its data allow, and their named results."""

import zlib
from pathlib import Path

import numpy as np

from analysis.assessment.advice import AdviceTopic
from analysis.assessment.aggregate import AggregateTopic
from analysis.assessment.base_period import BasePeriodTopic
from analysis.assessment.biology import BiologyTopic
from analysis.assessment.calibration import CalibrationTopic
from analysis.assessment.cohort import CohortTopic
from analysis.assessment.cohort_uncertainty import CohortUncertaintyTopic
from analysis.assessment.expansions import ExpansionsTopic
from analysis.assessment.goals import GoalsTopic
from analysis.assessment.mark_recapture import MarkRecaptureTopic
from analysis.assessment.production import ProductionTopic
from analysis.assessment.pseudo_recoveries import PseudoRecoveriesTopic
from analysis.assessment.sampling_bias import SamplingBiasTopic
from analysis.assessment.surveys import SurveysTopic
from analysis.assessment.topic import Topic
from analysis.cautions import Caution, in_order
from analysis.stocks.checking import reading_cautions
from analysis.stocks.loading import load_stock
from analysis.stocks.stock import Stock

__all__ = ["Assessment", "assess"]

SEED = 1


class Assessment:
    """A stock's topics. Each analysis in them runs when it is first asked for."""

    def __init__(self, stock: Stock, seed: int = SEED) -> None:
        self.stock, self.seed = stock, seed
        self.calibration = CalibrationTopic(self)
        self.mark_recapture = MarkRecaptureTopic(self)
        self.surveys = SurveysTopic(self)
        self.sampling_bias = SamplingBiasTopic(self)
        self.aggregate = AggregateTopic(self)
        self.biology = BiologyTopic(self)
        self.expansions = ExpansionsTopic(self)
        self.pseudo_recoveries = PseudoRecoveriesTopic(self)
        self.cohort = CohortTopic(self)
        self.cohort_uncertainty = CohortUncertaintyTopic(self)
        self.base_period = BasePeriodTopic(self)
        self.production = ProductionTopic(self)
        self.goals = GoalsTopic(self)
        self.advice = AdviceTopic(self)

    def topics(self) -> dict[str, Topic]:
        """By name, which is also that of the chapter's notebook."""
        return {name: topic for name, topic in vars(self).items() if isinstance(topic, Topic)}

    def cautions(self) -> list[Caution]:
        """Every caution and note about the stock, the gravest first. It runs every analysis."""
        found = [caution for topic in self.topics().values() for caution in topic.cautions()]
        return in_order([*reading_cautions(self.stock), *found])

    def as_of(self, year: int) -> "Assessment":
        """The same stock's assessment in an earlier year."""
        return Assessment(self.stock.as_of(year), self.seed)

    def rng(self, purpose: str) -> np.random.Generator:
        """A random stream of its own, so that no result depends on what ran before it."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])


def assess(stock: str | Path, year: int | None = None, seed: int = SEED) -> Assessment:
    """The assessment of a stock, given by code or folder, as of a return year."""
    return Assessment(load_stock(stock, year), seed)
