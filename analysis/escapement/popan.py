"""One POPAN model fitted by maximum likelihood, with the checks that every fit must pass."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import null_space

from analysis.errors import Unavailable
from analysis.escapement import popan_likelihood as likelihood
from analysis.escapement.histories import Group, Histories
from analysis.escapement.newton import maximise
from analysis.escapement.popan_models import AVERAGE_CAPTURE, Model

_EDGE = 1e-7  # how near to 0 or 1 a probability may come
_LARGEST_EXPANSION = 1e4  # fish in the run for each one handled


@dataclass(frozen=True, eq=False)
class PopanFit:
    """A fitted model. Arrays have a row for each group."""

    model: Model
    groups: tuple[Group, ...]
    capture: np.ndarray  # p on each occasion
    survival: np.ndarray  # s per unit of time, in each interval
    entry: np.ndarray  # b: the share of the run first present on each occasion
    net: np.ndarray  # the superpopulation N: fish present on at least one occasion
    gross: np.ndarray  # with those that came and went between occasions
    net_covariance: np.ndarray  # with boundary estimates held there; NaN if there is no peak
    gross_covariance: np.ndarray
    capture_se: np.ndarray
    neg2_log_likelihood: float
    sample_size: int  # all captures, as in MARK
    parameters: int  # those the design can identify, whether or not they lie on a boundary
    confounded: int  # further parameters that it cannot
    on_boundary: int  # probabilities estimated at 0 or 1
    emptied: bool  # whether no fish outlasted some interval, which leaves `gross` low
    fault: str  # why the fit must not be ranked; empty if it is sound

    @property
    def net_se(self) -> np.ndarray:
        return np.sqrt(self.net_covariance.diagonal())

    @property
    def gross_se(self) -> np.ndarray:
        return np.sqrt(self.gross_covariance.diagonal())

    def aicc(self, c_hat: float = 1.0) -> float:
        """AICc, or QAICc for a variance inflation factor above one."""
        k, spare = self.parameters, self.sample_size - self.parameters - 1
        if spare <= 0:
            return np.nan
        return self.neg2_log_likelihood / c_hat + 2 * k + 2 * k * (k + 1) / spare


def fit_popan(
    histories: Histories, model: Model | str, average: PopanFit | None = None
) -> PopanFit:
    """Fit one POPAN model by maximum likelihood.

    Args:
        histories: From `read_histories` or `encounter_histories`, with three occasions or more.
        model: What capture (p), survival (s) and entry (b) vary by: time t, sex g, reach r, or
            nothing (*). With p(fix-t), the first and last p are held at the estimate from
            p(*) s(t g r) b(t g r), and the variances include that estimate's.
        average: The fit of that last model, to save repeating it.

    Returns:
        `net` and `gross` escapement in fish, of shape (groups,), with `net_se`, `gross_se` and the
        rates. Do not use a fit whose `fault` is not empty.

    Source: Schwarz and Arnason (1996); fix-t is from Winther et al. (2021).

    >>> from pathlib import Path
    >>> from analysis.stocks.histories import read_histories
    >>> _ = Path("fish.inp").write_text("111 10; 110 10; 101 10; 100 10; 011 10; 010 10; 001 10;")
    >>> fit = fit_popan(read_histories("fish.inp"), "p(*) s(*) b(t)")
    >>> fit.net.round(-1).tolist(), fit.fault  # as from 80 fish, half caught each time
    ([80.0], '')
    """
    _require_recaptures(histories)
    model = Model.parse(model) if isinstance(model, str) else model
    problem = _Problem(histories, model.layout(histories.groups, histories.occasions))
    start, lower, upper = problem.start_and_bounds()
    fixed, fixed_variance, fault = np.zeros(len(start), dtype=bool), 0.0, ""
    if model.fixes_ends:
        average = average or fit_popan(histories, AVERAGE_CAPTURE)
        p, se = average.capture[0, 0], average.capture_se[0, 0]
        fixed[problem.layout[0, 0]] = True
        start[fixed] = lower[fixed] = upper[fixed] = np.log(p)
        fixed_variance = (se / p) ** 2
        if np.isnan(se):
            fault = "the average capture probability that it needs could not be estimated"

    x, converged = maximise(problem.value, problem.derivatives, start, lower, upper)
    bounded = ((x <= lower) | (x >= upper)) & ~fixed
    parameters, confounded, identified = problem.identifiability(fixed)
    covariance, flat = problem.covariance(x, ~bounded & ~fixed, fixed, fixed_variance)
    totals = problem.layout[:, -1]
    captures = int(histories.statistics.caught.sum())
    faults = {
        "escapement is not identifiable": not identified[totals].all(),
        "the fit did not converge": not converged,
        "escapement is on a boundary": bounded[totals].any(),
        "the likelihood has no clear peak in escapement": flat[totals].any(),
        "there are too few captures for its parameters": captures <= parameters + 1,
    }
    fault = fault or next((name for name, found in faults.items() if found), "")

    vector = x[problem.layout]
    p_part, s_part, _, _ = likelihood.parts(histories.occasions)
    rates = likelihood.unpack(vector, histories.intervals)
    escapements = partial(likelihood.escapements, intervals=histories.intervals)
    net, gross = escapements(vector).T
    slopes = likelihood.jacobian(escapements, vector) @ problem.design
    slopes[bounded[totals] | flat[totals] | (not converged)] = np.nan
    known = converged & (identified | fixed) & ~flat
    relative_se = np.where(known, np.sqrt(covariance.diagonal().clip(0)), np.nan)
    return PopanFit(
        model=model,
        groups=histories.groups,
        capture=rates.capture,
        survival=np.exp(vector[:, s_part]),
        entry=rates.entry,
        net=net,
        gross=gross,
        net_covariance=slopes[:, 0] @ covariance @ slopes[:, 0].T,
        gross_covariance=slopes[:, 1] @ covariance @ slopes[:, 1].T,
        capture_se=rates.capture * relative_se[problem.layout[:, p_part]],
        neg2_log_likelihood=-2 * problem.value(x),
        sample_size=captures,
        parameters=parameters,
        confounded=confounded,
        on_boundary=int(bounded.sum() - bounded[totals].sum()),
        emptied=bool((rates.survival < likelihood.EMPTIED).any()),
        fault=fault,
    )


def _require_recaptures(histories: Histories) -> None:
    if histories.occasions < 3:
        raise Unavailable(f"POPAN needs at least three occasions, not {histories.occasions}")
    recaptures = histories.statistics.marked.sum(axis=1)
    for group, count in zip(histories.groups, recaptures, strict=True):
        if count == 0:
            where = f" of group {group}" if len(histories.groups) > 1 else ""
            raise Unavailable(f"no marked fish{where} was caught again")


class _Problem:
    """The likelihood as a function of one model's parameters."""

    def __init__(self, histories: Histories, layout: np.ndarray) -> None:
        self.layout = layout
        self.design = np.eye(layout.max() + 1)[layout]  # (groups, 3K, parameters)
        self.data, self.intervals = histories.statistics, histories.intervals
        self.parts = likelihood.parts(histories.occasions)

    def value(self, x: np.ndarray) -> float:
        # A trial step may make the data impossible. It then loses the comparison and is retried.
        with np.errstate(invalid="ignore", divide="ignore"):
            return likelihood.log_likelihood(x[self.layout], self.data, self.intervals)

    def derivatives(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        score = partial(likelihood.score, data=self.data, intervals=self.intervals)
        vector = x[self.layout]
        design = self.design.reshape(-1, len(x))
        curvature = (likelihood.jacobian(score, vector) @ self.design).reshape(-1, len(x))
        return score(vector).ravel() @ design, -design.T @ curvature

    def start_and_bounds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        p, s, b, n = self.parts
        data, step = self.data, self.intervals.mean()
        start, lower, upper = np.empty((3, *self.layout.shape))
        handled = data.unmarked.sum(axis=1, keepdims=True)
        returned = np.clip(data.returned.sum() / data.released[:, :-1].sum(), 0.02, 0.8)
        effort = (data.caught + 1) / (data.caught + 1).mean(axis=1, keepdims=True)
        start[:, p] = np.log(returned / 2 * np.sqrt(effort).clip(max=2))
        lower[:, p], upper[:, p] = np.log(_EDGE), -_EDGE
        start[:, s], lower[:, s], upper[:, s] = np.log([0.75, _EDGE, 1 - _EDGE]) / step
        start[:, b], lower[:, b], upper[:, b] = 1 / data.caught.shape[1], 0, np.inf
        lower[:, n] = np.log(handled)
        start[:, n] = lower[:, n] - np.log(returned)
        upper[:, n] = lower[:, n] + np.log(_LARGEST_EXPANSION)
        return self._mean(start), self._mean(lower), self._mean(upper)

    def _mean(self, values: np.ndarray) -> np.ndarray:
        """For each parameter, the mean over the rates that share it."""
        return np.bincount(self.layout.ravel(), values.ravel()) / np.bincount(self.layout.ravel())

    def identifiability(self, fixed: np.ndarray) -> tuple[int, int, np.ndarray]:
        """How many parameters can be identified and how many cannot, and which stand alone.

        The count is the rank of the derivatives of the expected counts, given the releases
        made. It is taken at an arbitrary inner point: at the estimates, a parameter on a boundary
        would be lost from the count, and a confounded one could look well determined.
        """
        scatter = np.random.default_rng(0).uniform(0.5, 1, len(fixed))
        p, s, b, n = self.parts
        centre = np.empty(self.layout.shape)
        centre[:, p], centre[:, s] = -1.5, -0.3 / self.intervals.mean()
        centre[:, b], centre[:, n] = 1, 1
        vector = centre * scatter[self.layout]
        counts = partial(likelihood.expected_counts, data=self.data, intervals=self.intervals)
        expected = counts(vector)
        possible = expected > 0
        slopes = (likelihood.jacobian(counts, vector) @ self.design[:, :, ~fixed])[possible]
        slopes /= expected[possible, None]
        ridges = null_space(np.linalg.qr(slopes, mode="r"), rcond=1e-9)
        identified = np.zeros(len(fixed), dtype=bool)
        identified[~fixed] = np.linalg.norm(ridges, axis=1) < 1e-6
        # Each set of entry weights has a scale that means nothing, and is no parameter.
        scales = len(set(self.layout[:, b.start]))
        return len(ridges) - ridges.shape[1], ridges.shape[1] - scales, identified

    def covariance(
        self, x: np.ndarray, free: np.ndarray, fixed: np.ndarray, fixed_variance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The inverse information with boundary estimates held, and where it has no peak."""
        _, information = self.derivatives(x)
        free = free.copy()
        for weights in self.layout[:, self.parts[2]]:
            free[weights[x[weights].argmax()]] = False  # sets the scale of the others
        scale = 1 / np.sqrt(np.abs(information.diagonal()[free]) + 1e-3)
        values, vectors = np.linalg.eigh(information[np.ix_(free, free)] * np.outer(scale, scale))
        peaked = values > 1e-7
        root = scale[:, None] * vectors[:, peaked] / np.sqrt(values[peaked])
        covariance = np.zeros_like(information)
        covariance[np.ix_(free, free)] = root @ root.T
        flat = np.zeros(len(x), dtype=bool)
        flat[free] = np.linalg.norm(vectors[:, ~peaked], axis=1) > 1e-2
        # How far each estimate would move if the fixed capture probability did.
        shift = fixed - covariance @ information @ fixed
        return covariance + np.nan_to_num(fixed_variance) * np.outer(shift, shift), flat
