"""Escapement of a stock aggregate from genetics and an indicator's tags: data and expected values.

Equation numbers are those of Korman et al. (2011), Table 2. Every array runs over the same ages.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError, Unavailable


@dataclass(frozen=True)
class GeneticSample:
    """Fish genotyped from one fishery stratum. `from_counts` and `from_probabilities` make one.

    Args:
        genotyped: Fish genotyped, of every stock.
        classes: Each fish's probability of belonging to the aggregate: an array of shape (fish,)
            for each scale age, then one for fish that were not aged. Fish certain not to belong
            need not be listed.

    Source: Korman et al. (2011), equations 1.6 and 1.8.

    >>> GeneticSample.from_counts(genotyped=200, assigned=50, aged=[10, 30]).assigned.tolist()
    [10.0, 30.0, 10.0]
    """

    genotyped: int
    classes: tuple[np.ndarray, ...]

    @classmethod
    def from_counts(cls, genotyped: int, assigned: int, aged: ArrayLike) -> GeneticSample:
        """Assignments taken as certain; `aged` counts the assigned fish by scale age."""
        aged = np.asarray(aged, dtype=int)
        if not aged.sum() <= assigned <= genotyped:
            raise InputError("Fish aged cannot exceed fish assigned, nor those fish genotyped.")
        return cls(int(genotyped), tuple(np.ones(n) for n in (*aged, int(assigned - aged.sum()))))

    @classmethod
    def from_probabilities(
        cls, probability: ArrayLike, scale_age: ArrayLike, ages: ArrayLike
    ) -> GeneticSample:
        """One probability and one scale age (NaN if unread) for every fish genotyped."""
        probability, scale_age = np.asarray(probability, float), np.asarray(scale_age, float)
        unread = np.isnan(scale_age)
        if not ((probability >= 0) & (probability <= 1)).all():
            raise InputError("Assignment probabilities must lie between 0 and 1.")
        if not (unread | np.isin(scale_age, ages)).all():
            raise InputError("A genotyped fish has a scale age that is not among the ages given.")
        aged = (probability[scale_age == age] for age in np.asarray(ages))
        return cls(len(probability), (*aged, probability[unread]))

    @property
    def assigned(self) -> np.ndarray:
        """Expected fish of the aggregate in each class (equations 1.6 and 1.8)."""
        return np.array([fish.sum() for fish in self.classes])


@dataclass(frozen=True)
class FisheryStratum:
    """One time and area of the distant fishery.

    Args:
        catch: Fish landed, of every stock.
        sampling_rate: The share of the catch that was examined for tags.
        tags: The indicator stock's tags that were decoded, shape (ages,).
        genetics: The sample of this catch that was genotyped.

    Source: Korman et al. (2011), Table 2.

    >>> fish = GeneticSample.from_counts(genotyped=200, assigned=50, aged=[10, 40])
    >>> troll = FisheryStratum(10_000, 0.25, np.array([4, 6]), fish)
    >>> (troll.tags / troll.sampling_rate).tolist()  # tagged fish in the catch
    [16.0, 24.0]
    """

    catch: float
    sampling_rate: float
    tags: np.ndarray
    genetics: GeneticSample


@dataclass(frozen=True)
class ReturnStratum:
    """One part of the indicator's escapement, broodstock or terminal catch.

    Args:
        sampling_rate: The share of fish examined for tags, so far as it is known without error.
        tags: Tags decoded, shape (ages,).
        estimated_shares: Further shares that multiply it, each as (successes, trials): marks
            recaptured of marks applied, and carcasses of known clip status of carcasses recovered.

    Source: Korman et al. (2011), equation 1.13a; or 1.13b and 1.17 without estimated shares.

    >>> ReturnStratum(1, np.array([12, 30]), estimated_shares=((50, 200), (80, 100))).rate
    0.2
    """

    sampling_rate: float
    tags: np.ndarray
    estimated_shares: tuple[tuple[int, int], ...] = ()

    @property
    def rate(self) -> float:
        return self.sampling_rate * float(np.prod([k / n for k, n in self.estimated_shares]))

    def chapman(self) -> ReturnStratum:
        """With one added to both counts of each share, which unbiases one over the rate."""
        return replace(
            self, estimated_shares=tuple((k + 1, n + 1) for k, n in self.estimated_shares)
        )


@dataclass(frozen=True)
class AggregateData:
    """One year's data.

    Args:
        fishery: The strata of the distant fishery.
        returns: The strata of the indicator's return.
        ageing: This year's fish of known age, counted by the age read from their scales. Its shape
            is (scale ages, known ages).
        ageing_prior: Other years' counts, same shape. With zeros in both, scale ages are taken as
            true.

    Source: Korman et al. (2011), Table 2.

    >>> fish = GeneticSample.from_counts(200, 50, [50])
    >>> troll = FisheryStratum(10_000, 0.25, np.array([10]), fish)
    >>> river = (ReturnStratum(0.2, np.array([12])), ReturnStratum(1, np.array([26])))
    >>> AggregateData((troll,), river, np.zeros((1, 1)), np.zeros((1, 1))).return_tags.tolist()
    [38]
    """

    fishery: tuple[FisheryStratum, ...]
    returns: tuple[ReturnStratum, ...]
    ageing: np.ndarray
    ageing_prior: np.ndarray

    def __post_init__(self) -> None:
        if not self.fishery or not self.returns:
            raise Unavailable("strata are needed from both the fishery and the return")
        if any(stratum.genetics.genotyped == 0 for stratum in self.fishery):
            raise Unavailable("a fishery stratum has no genetic sample")
        if any(k == 0 for stratum in self.returns for k, _ in stratum.estimated_shares):
            raise Unavailable("an escapement stratum has no recaptures or no known clip status")
        rates = [s.sampling_rate for s in self.fishery] + [s.rate for s in self.returns]
        if not all(0 < rate <= 1 for rate in rates):
            raise InputError("Tag sampling rates must be above 0 and at most 1.")

    @property
    def fishery_tags(self) -> np.ndarray:
        return np.sum([stratum.tags for stratum in self.fishery], axis=0)

    @property
    def return_tags(self) -> np.ndarray:
        return np.sum([stratum.tags for stratum in self.returns], axis=0)

    def pooled(self) -> AggregateData:
        """The same data with all ages as one, which needs no scale ages."""
        fishery = []
        for stratum in self.fishery:
            fish = (np.concatenate(stratum.genetics.classes), np.ones(0))
            genetics = replace(stratum.genetics, classes=fish)
            fishery.append(
                replace(stratum, tags=stratum.tags.sum(keepdims=True), genetics=genetics)
            )
        returns = (replace(s, tags=s.tags.sum(keepdims=True)) for s in self.returns)
        return AggregateData(tuple(fishery), tuple(returns), np.zeros((1, 1)), np.zeros((1, 1)))


@dataclass(frozen=True)
class AnalyticAggregate:
    """Expected values by age. An age without tags in both places, and then the total, is NaN."""

    catch: np.ndarray
    fishery_tags: np.ndarray
    return_tags: np.ndarray
    estimate: np.ndarray
    se: np.ndarray
    total: float
    total_se: float


def analytic_aggregate(data: AggregateData, *, corrected: bool = True) -> AnalyticAggregate:
    """The aggregate's catch times the indicator's ratio of return to catch (equations 1.1-1.17).

    The variance is first-order, and keeps the covariance between ages that share a genetic
    sample or a mark-recapture estimate.

    Args:
        data: One year's strata, with tags and fish by age.
        corrected: Whether to remove the bias of dividing by small counts. The expanded fishery
            tags gain (1 - f) / f, f being their sampling rate, and estimated shares take Chapman's
            form. False gives the equations as Korman et al. (2011) print them.

    Returns:
        The aggregate's return in fish: `estimate` and `se`, of shape (ages,), and their `total`.

    Source: Korman et al. (2011), Table 2.

    >>> fish, no_ageing = GeneticSample.from_counts(200, 50, [50]), np.zeros((1, 1))
    >>> troll = FisheryStratum(10_000, 0.25, np.array([10]), fish)
    >>> data = AggregateData((troll,), (ReturnStratum(1, np.array([86])),), no_ageing, no_ageing)
    >>> [round(analytic_aggregate(data, corrected=choice).total) for choice in (True, False)]
    [5000, 5375]
    """
    catch, catch_covariance = _aggregate_catch(data)
    caught, caught_covariance = _expand(
        tuple(ReturnStratum(stratum.sampling_rate, stratum.tags) for stratum in data.fishery)
    )
    returned, returned_covariance = _expand(
        tuple(stratum.chapman() if corrected else stratum for stratum in data.returns)
    )
    divisor = np.where((caught > 0) & (returned > 0), caught, np.nan)
    if corrected:
        # Variance over mean is (1 - f) / f, averaged over the strata by their tags.
        divisor += np.diag(caught_covariance) / divisor
    per_tag = 1 / divisor
    estimate = catch * returned * per_tag
    covariance = sum(
        np.outer(gradient, gradient) * part
        for gradient, part in (
            (returned * per_tag, catch_covariance),
            (catch * per_tag, returned_covariance),
            (estimate * per_tag, caught_covariance),
        )
    )
    se, total_se = np.sqrt(np.diag(covariance)), float(np.sqrt(np.sum(covariance)))
    return AnalyticAggregate(catch, caught, returned, estimate, se, estimate.sum(), total_se)


def _shares(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Multinomial shares and their covariance; NaN for an empty sample."""
    size = counts.sum()
    shares = counts / (size or np.nan)
    return shares, (np.diag(shares) - np.outer(shares, shares)) / max(size - 1, 1)


def _aggregate_catch(data: AggregateData) -> tuple[np.ndarray, np.ndarray]:
    """Catch of the aggregate by true age, and its covariance (equations 1.3-1.9)."""
    ages = len(data.ageing)
    by_scale, covariance = np.zeros(ages), np.zeros((ages, ages))
    for stratum in data.fishery:
        assigned, genotyped = stratum.genetics.assigned, stratum.genetics.genotyped
        if assigned.sum() == 0:
            continue
        share = assigned.sum() / genotyped
        variance = share * (1 - share) / max(genotyped - 1, 1)
        at_age, age_covariance = _shares(assigned[:-1])
        by_scale += stratum.catch * share * at_age
        covariance += stratum.catch**2 * (
            variance * np.outer(at_age, at_age) + share**2 * age_covariance
        )
    misread, ageing_covariance = np.eye(ages), np.zeros((ages, ages))
    for age, (own, prior) in enumerate(zip(data.ageing, data.ageing_prior, strict=True)):
        if own.any() or prior.any():
            misread[age], row_covariance = _shares(own if own.any() else prior)
            ageing_covariance += by_scale[age] ** 2 * row_covariance
    return by_scale @ misread, misread.T @ covariance @ misread + ageing_covariance


def _expand(strata: tuple[ReturnStratum, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Tags present by age, and their covariance (equations 1.10-1.17)."""
    tags, covariance = [], []
    for stratum in strata:
        expanded = stratum.tags / stratum.rate
        rate_cv2 = sum(1 / k - 1 / n for k, n in stratum.estimated_shares)
        binomial = np.diag(expanded * (1 - stratum.rate) / stratum.rate)
        tags.append(expanded)
        covariance.append(binomial + rate_cv2 * np.outer(expanded, expanded))
    return np.sum(tags, axis=0), np.sum(covariance, axis=0)
