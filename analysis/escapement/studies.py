"""A study is one season's histories for one river or area, tested and fitted on their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from analysis.errors import Unavailable
from analysis.escapement.assumptions import ChiSquare, closure_test, goodness_of_fit
from analysis.escapement.carcasses import CarcassCounts
from analysis.escapement.encounters import FieldHistories
from analysis.escapement.histories import Group, Histories, carcass_histories
from analysis.escapement.petersen import lognormal_limits
from analysis.escapement.popan_selection import PopanModels

FEW_RECAPTURES = 5  # with fewer, one recapture more or less moves an estimate by a quarter


@dataclass(frozen=True, eq=False)
class Study:
    """`area` is "all" unless parts of the river were surveyed apart."""

    year: int
    area: str
    histories: Histories
    sheets: FieldHistories | None = None  # None for a carcass survey's counts
    reaches_joined: bool = False

    @property
    def live(self) -> bool:
        """Whether live fish were sampled, and not carcasses alone."""
        return self.sheets is not None and self.sheets.live

    @property
    def few_recaptures(self) -> bool:
        return bool(self.histories.statistics.marked.sum(axis=1).min() < FEW_RECAPTURES)


def field_study(year: int, sheets: FieldHistories) -> Study:
    """Reaches are joined if a sex has too few recaptures in one of them."""
    study, groups = Study(year, "all", sheets.histories, sheets), sheets.histories.groups
    if study.few_recaptures and len({group.reach for group in groups}) > 1:
        joined = sheets.histories.regrouped([Group(group.sex) for group in groups])
        return replace(study, histories=joined, reaches_joined=True)
    return study


def carcass_studies(year: int, strata: dict[Group, CarcassCounts]) -> list[Study]:
    """A study for each area, whose sexes are its groups if they were surveyed together."""
    if any(counts.replaced for counts in strata.values()):
        raise Unavailable("recovered carcasses were put back, so their histories are unknown")
    if any(counts.problems for counts in strata.values()):
        raise Unavailable("some of the carcass counts are impossible")
    together: dict[tuple, list[Group]] = {}
    for group in sorted(strata, key=lambda group: (group.reach, group.sex)):
        days = strata[group].days
        schedule = (*strata[group].periods, *(() if days is None else days))
        together.setdefault((group.reach, schedule), []).append(group)
    areas = [area for area, _ in together]
    studies = []
    for (area, _), groups in together.items():
        counts = [strata[group] for group in groups]
        examined, tagged, recovered = (
            np.array([getattr(one, name) for one in counts])
            for name in ("examined", "tagged", "recovered")
        )
        if not examined.any(axis=1).all():
            raise Unavailable("in some stratum no carcass was examined")
        # A missed survey is no occasion: its catch of zero says nothing about capture.
        made = examined.any(axis=0)
        histories = carcass_histories(
            examined[:, made], tagged[:, made], recovered[:, made][:, :, made], groups
        )
        gaps = np.diff((counts[0].periods if counts[0].days is None else counts[0].days)[made])
        if len(gaps):
            histories = replace(histories, intervals=gaps / np.median(gaps))
        name = area if areas.count(area) == 1 else " and ".join(map(str, groups))
        studies.append(Study(year, name, histories))
    return studies


def occasion_counts(study: Study) -> pd.DataFrame:
    """The sufficient statistics, a row for each group and occasion."""
    data = study.histories.statistics
    names = ("caught", "unmarked", "marked", "released", "returned", "missed")
    return _by_occasion(study, {name: getattr(data, name).astype(int) for name in names})


def fitted_rates(study: Study, models: PopanModels) -> pd.DataFrame:
    """The best model's rates, and the fish first present, by group and occasion."""
    best = models.ranked[0]
    survival = np.column_stack([best.survival, np.full(len(best.groups), np.nan)])
    rates = {"capture": best.capture, "survival": survival, "entry": best.entry}
    return _by_occasion(study, {**rates, "entries": best.entry * best.net[:, None]})


def _by_occasion(study: Study, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    occasions = range(1, study.histories.occasions + 1)
    keys = [(*group, str(group), i) for group in study.histories.groups for i in occasions]
    table = pd.DataFrame(keys, columns=["sex", "reach", "group", "occasion"])
    return table.assign(**{name: values.ravel() for name, values in columns.items()})


def assumption_tests(study: Study) -> pd.DataFrame:
    """Closure and goodness of fit, for each group and then for all together."""
    whole = study.histories
    parts = {str(group): whole.only(group) for group in whole.groups if len(whole.groups) > 1}
    rows = []
    for name, histories in {**parts, "all": whole}.items():
        closure, fit = closure_test(histories), goodness_of_fit(histories)
        tests: dict[str, ChiSquare] = {
            "closure": closure.overall,
            "additions": closure.additions,
            "losses": closure.losses,
            "only_additions": closure.only_additions,
            "only_losses": closure.only_losses,
            "test2": fit.test2,
            "test3": fit.test3,
            "fit": fit.overall,
        }
        row = {"group": name, "closure": closure.finding, "fit": fit.finding, "c_hat": fit.c_hat}
        for key, test in tests.items():
            row[f"{key}_chi_square"] = test.statistic if test.df else np.nan
            row[f"{key}_df"], row[f"{key}_p"] = test.df, test.p_value
        rows.append(row)
    return pd.DataFrame(rows)


def escapement_table(fitted: Sequence[tuple[Study, PopanModels]]) -> pd.DataFrame:
    """One year's model-averaged escapement by sex and reach, with "all" for each total.

    A total's variance keeps the covariances within a study. Separate studies are independent.
    """
    groups = [group for study, _ in fitted for group in study.histories.groups]
    sexes, reaches = (sorted(set(names) - {"all"}) for names in zip(*groups, strict=True))
    cells = [(s, r) for r in [*reaches * (len(reaches) > 1), "all"] for s in [*sexes, "all"]]
    member = np.array(
        [[s in ("all", g.sex) and r in ("all", g.reach) for g in groups] for s, r in cells]
    )
    table = pd.DataFrame(cells, columns=["sex", "reach"])[member.any(axis=1)]
    member = member[member.any(axis=1)]
    caught = [study.histories.statistics.unmarked.sum(axis=1) for study, _ in fitted]
    table["handled"] = handled = (member @ np.concatenate(caught)).astype(int)
    for name in ("net", "gross"):
        means, covariances = zip(*(m.average(name == "gross") for _, m in fitted), strict=True)
        table[name] = estimate = member @ np.concatenate(means)
        table[f"{name}_se"] = se = np.sqrt((member @ block_diag(*covariances) * member).sum(axis=1))
        table[f"{name}_lower"], table[f"{name}_upper"] = lognormal_limits(estimate, se, handled)
    return table.reset_index(drop=True)
