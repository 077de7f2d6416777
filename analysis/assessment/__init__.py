"""One stock and year: which analyses its data allow, and their named results."""

from __future__ import annotations

import importlib
import sys
import zlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.assessment.topic import Topic
from analysis.cautions import Caution, in_order
from analysis.project import whereabouts
from analysis.stocks.checking import reading_cautions
from analysis.stocks.guide import CHAPTERS
from analysis.stocks.loading import load_stock
from analysis.stocks.pages import page_cautions
from analysis.stocks.stock import Stock

if TYPE_CHECKING:
    from analysis.assessment.advice import AdviceTopic
    from analysis.assessment.aggregate import AggregateTopic
    from analysis.assessment.base_period import BasePeriodTopic
    from analysis.assessment.biology import BiologyTopic
    from analysis.assessment.calibration import CalibrationTopic
    from analysis.assessment.cohort import CohortTopic
    from analysis.assessment.cohort_uncertainty import CohortUncertaintyTopic
    from analysis.assessment.expansions import ExpansionsTopic
    from analysis.assessment.forecast import ForecastTopic
    from analysis.assessment.goals import GoalsTopic
    from analysis.assessment.mark_recapture import MarkRecaptureTopic
    from analysis.assessment.overview import OverviewTopic
    from analysis.assessment.production import ProductionTopic
    from analysis.assessment.pseudo_recoveries import PseudoRecoveriesTopic
    from analysis.assessment.rapid_status import RapidStatusTopic
    from analysis.assessment.sampling_bias import SamplingBiasTopic
    from analysis.assessment.surveys import SurveysTopic

__all__ = ["Assessment", "assess"]

SEED = 1


def _topics() -> dict[str, type[Topic]]:
    """For each chapter of one stock, the topic that the module of its name defines."""
    names = [name for name in CHAPTERS if name != "comparisons"]
    modules = {name: importlib.import_module(f"{__name__}.{name}").__name__ for name in names}
    defined = {topic.__module__: topic for topic in Topic.__subclasses__()}
    return {name: defined[module] for name, module in modules.items()}


_TOPICS = _topics()


class Assessment:
    """A stock's topics. Each analysis in them runs when it is first asked for."""

    # For mypy alone, so that topics can call each other. They come from `guide.CHAPTERS`.
    overview: OverviewTopic
    calibration: CalibrationTopic
    mark_recapture: MarkRecaptureTopic
    surveys: SurveysTopic
    sampling_bias: SamplingBiasTopic
    aggregate: AggregateTopic
    biology: BiologyTopic
    expansions: ExpansionsTopic
    pseudo_recoveries: PseudoRecoveriesTopic
    cohort: CohortTopic
    cohort_uncertainty: CohortUncertaintyTopic
    base_period: BasePeriodTopic
    production: ProductionTopic
    goals: GoalsTopic
    advice: AdviceTopic
    rapid_status: RapidStatusTopic
    forecast: ForecastTopic

    def __init__(self, stock: Stock, seed: int = SEED) -> None:
        self.stock, self.seed = stock, seed
        for name, topic in _TOPICS.items():
            setattr(self, name, topic(self))

    def topics(self) -> dict[str, Topic]:
        """By name, which is also that of the chapter's notebook."""
        return {name: topic for name, topic in vars(self).items() if isinstance(topic, Topic)}

    def cautions(self) -> list[Caution]:
        """Every caution and note about the stock, the gravest first. It runs every analysis."""
        found = [caution for topic in self.topics().values() for caution in topic.cautions()]
        return in_order([*reading_cautions(self.stock), *page_cautions(self.stock), *found])

    def as_of(self, year: int) -> Assessment:
        """The same stock's assessment in an earlier year."""
        return Assessment(replace(self.stock.as_of(year), year_asked=year), self.seed)

    def rng(self, purpose: str) -> np.random.Generator:
        """A random stream of its own, so that no result depends on what ran before it."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])


def assess(stock: str | Path, year: int | None = None, seed: int = SEED) -> Assessment:
    """The assessment of one stock. Each analysis in it runs when it is first asked for.

    Args:
        stock: A stock's code, such as "KLM", or its folder.
        year: The last return year to use. By default, the last in its tables.
        seed: The same whole number gives the same draws, and so the same limits.

    Returns:
        A topic for each chapter, which `topics()` lists. An analysis that the data do not allow is
        None, and its topic's `outcomes()` says why.

    Source: book/methods/ has the method and literature of each topic.

    >>> round(assess("KLM", year=2020).goals.quoted.s_msy)
    5214
    """
    loaded = load_stock(stock, year)
    if isinstance(stock, str) and not Path(stock).exists():  # a code does not say which folder
        print(whereabouts(loaded.code, loaded.folder), file=sys.stderr)
    return Assessment(loaded, seed)
