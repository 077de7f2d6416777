"""Results that no topic holds, but that a published value can be set against.

Most run one of our estimators on a report's own intermediate figures. A value's `result` names the
function, and then any arguments.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analysis.assessment.topic import need
from analysis.cohort.base_summary import by_age, harvest_rates
from analysis.cohort.reconstruction import adult_equivalents
from analysis.correlation import correlate
from analysis.escapement.ages import escapement_at_age
from analysis.escapement.calibration import agreement
from analysis.escapement.histories import Group
from analysis.escapement.petersen import petersen_by_group, sum_groups
from analysis.escapement.popan_models import Model
from analysis.escapement.popan_selection import akaike_weights
from analysis.recruitment.production import AgeRates, brood_production
from analysis.tags.clips import expand_clips, poisson_limits
from analysis.tags.hatchery import hatchery_fish
from analysis.verification.values import printed_table

if TYPE_CHECKING:
    from analysis.assessment import Assessment


def petersen_ratio(a: Assessment) -> pd.DataFrame:
    """Petersen estimates, computed or else reported, against the escapement table."""
    computed = a.calibration.petersen
    tables = computed.totals if computed else a.stock.require("other_estimates"), _reported(a)
    found = agreement(*(table.set_index("year")["estimate"] for table in tables))
    return pd.DataFrame([vars(found)])


def escapement_correlation(a: Assessment, table: str, first_year: str) -> float:
    ours, theirs = (t.set_index("year")["estimate"] for t in (_reported(a), printed_table(table)))
    return correlate(ours.loc[int(first_year) :], theirs).r


def popan_arithmetic(_: Assessment, table: str) -> pd.DataFrame:
    """Weights from the printed AICc, and parameter counts from the printed model names."""
    models = printed_table(table)
    weights = models.groupby("year")["aicc"].transform(lambda aicc: akaike_weights(aicc.to_numpy()))
    counts = [
        Model.parse(row.model).nominal_parameters(
            [Group(sex, str(reach)) for sex in ("male", "female") for reach in range(row.reaches)],
            row.occasions,
        )
        for row in models.itertuples()
    ]
    return models.assign(weight=weights, counted=counts)


def interior_periods(a: Assessment, table: str) -> pd.DataFrame:
    """Jolly-Seber pools beside those printed, which number only the periods that were used."""
    stratum = ["year", "area", "sex"]

    def interior(periods: pd.DataFrame) -> pd.DataFrame:
        groups = periods.groupby(stratum)
        inside = (groups.cumcount() > 0) & (groups.cumcount(ascending=False) > 0)
        return periods.assign(period=groups.cumcount())[inside].set_index([*stratum, "period"])

    ours = interior(need(a.surveys.jolly_seber, "carcass estimates").periods)
    return ours.join(interior(printed_table(table)).add_prefix("printed_")).reset_index()


def petersen_from_printed(_: Assessment, table: str) -> pd.DataFrame:
    counts = printed_table(table).rename(columns={"available": "tagged"})
    groups = petersen_by_group(counts, subtract_one=False)
    return sum_groups(groups.assign(year=0, estimate=groups["estimate"].round()), ["year"])


def stratified_by_area(a: Assessment) -> pd.DataFrame:
    strata = need(a.surveys.stratified_petersen, "stratified estimates").strata
    return strata.rename(columns={"stratum": "area"})


def ages_of_printed_totals(a: Assessment, table: str) -> pd.DataFrame:
    sexes = printed_table(table).groupby(["year", "sex"], as_index=False)
    by_sex = sexes.agg(estimate=("escapement", "sum"))
    totals = by_sex.groupby("year", as_index=False)["estimate"].sum()
    ages = escapement_at_age(a.stock.require("age_samples"), totals, by_sex)
    return ages.life_histories.merge(by_sex)


def clip_limits(_: Assessment, table: str) -> pd.DataFrame:
    """To one decimal, as they were tabled before the report rounded them."""
    counts = printed_table(table)
    lower, upper = poisson_limits(counts["clipped"])
    return counts.assign(exact_lower=lower.round(1), exact_upper=upper.round(1))


def clips_by_stratum(a: Assessment) -> pd.DataFrame:
    strata = a.stock.require("adipose_clips").groupby("stratum")
    return pd.concat(expand_clips(rows).by_year.assign(stratum=name) for name, rows in strata)


def hatchery_from_printed(_: Assessment, table: str, *keys: str) -> pd.DataFrame:
    tags = printed_table(table).assign(age=lambda t: t["year"] - t["brood_year"])
    tags["hatchery"] = hatchery_fish(tags["estimated"], tags["tagged"], tags["total"])
    return tags.groupby(list(keys), as_index=False)[["hatchery"]].sum()


def mean_shares(a: Assessment, first_year: str, last_year: str) -> pd.DataFrame:
    means = need(a.cohort.distribution, "shares").period_means([(int(first_year), int(last_year))])
    return means.iloc[0].rename("share").rename_axis("group").reset_index()


def equivalents_from_maturation(a: Assessment) -> pd.DataFrame:
    """Ready-made rates by brood and age, with the adult equivalence that they imply."""
    given = need(a.cohort.age_rates, "rates by age")
    rates = need(None if given.computed else given, "the printed rates, not computed ones").table
    wide = rates.pivot(index="brood_year", columns="age", values="maturation_rate")
    survival = 1 - np.array(a.stock.natural_mortality[-wide.shape[1] :])
    wide[:] = adult_equivalents(wide.to_numpy(), survival)
    return rates.merge(wide.melt(value_name="implied", ignore_index=False).reset_index())


def base_period_ages(a: Assessment, procedure: str) -> pd.DataFrame:
    """A ready-made base period by age, with the adult equivalence that its maturation implies."""
    summary = _base_period(a, procedure)
    ages = pd.DataFrame({q: by_age(summary, q) for q in ("cohort", "maturation_rate", "aeq")})
    ages["survival"] = 1 - np.array(a.stock.natural_mortality)
    ages["implied"] = adult_equivalents(*ages[["maturation_rate", "survival"]].to_numpy().T)
    return ages.rename_axis("age").reset_index()


def base_period_rate(a: Assessment, procedure: str, scope: str) -> float:
    """From its cohorts, maturation rates, and ocean and terminal rates in fish."""
    columns = ["cohort", "maturation_rate", "survival", "implied"]
    cohort, maturation, survival, aeq = base_period_ages(a, procedure)[columns].to_numpy().T
    rates = _base_period(a, procedure).query("quantity == 'mortality_rate'")
    printed = rates.set_index("scope")["value"]
    removed = cohort * survival - np.append(cohort[1:], 0)
    ocean = removed[:-1] - cohort[1:] * maturation[:-1] / (1 - maturation[:-1])
    ocean = np.append(ocean, printed["ocean"] * removed.sum() - ocean.sum())
    terminal = (removed - ocean) * printed["terminal"]
    return harvest_rates(ocean, terminal, removed - ocean - terminal, aeq)[scope]


def ocean_deaths_from_printed(a: Assessment, table: str) -> pd.DataFrame:
    cells = printed_table(table).merge(a.stock.require("cohort_rates"))
    run, nothing = cells["mature_run"].to_numpy(), np.zeros(len(cells))
    ocean = cells[["maturation_rate", "ocean_exploitation_rate", "aeq"]].to_numpy().T
    fish = brood_production(run, nothing, AgeRates(nothing, *ocean))
    return cells.assign(deaths=fish.ocean_mortality_aeq)


def curve(a: Assessment, model: str, broods: str | None = None) -> pd.DataFrame:
    estimates = need(a.goals.curve(model, broods), model).estimates
    return estimates.rename_axis("quantity").reset_index()


def _reported(a: Assessment) -> pd.DataFrame:
    return a.stock.require("escapement")


def _base_period(a: Assessment, procedure: str) -> pd.DataFrame:
    return need(a.base_period.given, "base-period results").procedures[int(procedure) - 1].summary
