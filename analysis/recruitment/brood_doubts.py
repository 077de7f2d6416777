"""What a brood table left out, or took on trust."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from analysis.errors import Notice
from analysis.words import join, name_broods, spans

_MATERIAL = 0.1  # of the fish: the least that is worth a caution
_MOSTLY = 0.5  # of a brood's recruits
_OCEAN_SURVIVAL = 0.8  # a year, for older fish; the mean age hardly depends on it
_AGES_APART = 0.7  # years; hatchery fish may truly mature some months younger
_FAR_EXPANDED = 5  # deaths at sea for each fish that matured


def _doubt(check: str, finding: str, remedy: str, broods: Iterable[int], grave: bool) -> Notice:
    return Notice(finding, check, "caution" if grave else "note", broods=broods, remedy=remedy)


def brood_doubts(
    cells: pd.DataFrame, whole: pd.Index, escapement: pd.DataFrame
) -> Iterator[Notice]:
    """`cells` is the table by brood and age, `whole` the broods with a total."""
    cells = cells.assign(year=cells["brood_year"] + cells["age"])
    kept = cells["brood_year"].isin(whole)
    if not kept.all():
        uncounted = cells["escapement"].isna()
        gaps = {
            "escapement by age": uncounted,
            "hatchery fish": cells["hatchery"].isna() & ~uncounted,
        }
        wants = [f"{what} in {spans(cells['year'][gap])}" for what, gap in gaps.items() if any(gap)]
        if len(unsound := cells["brood_year"][cells["aeq"].isna()]):
            wants.append(f"the cohort rates of {name_broods(unsound)}")
        lost = tuple(cells["brood_year"][~kept].unique())
        finding = (
            f"There is no total for {name_broods(lost)}, for want of an estimate of "
            f"{join(wants, 'and of')}."
        )
        # A hole changes a fit to the broods; that the table starts or ends somewhere does not.
        inside = any(whole.min() < brood < whole.max() for brood in lost)
        yield _doubt(
            "broods left out", finding, "Add any that exist.", () if inside else lost, inside
        )
    young = escapement.loc[:, escapement.columns < cells["age"].min()].to_numpy().sum()
    if young:
        share = young / escapement.to_numpy().sum()
        finding = (
            f"Fish below age {cells['age'].min()} have no cohort rates and are not among the "
            f"recruits; they were {share:.1%} of the escapement."
        )
        remedy = "If the escapement does not count them, set biology.escapement_from_age."
        yield _doubt("young fish left out", finding, remedy, (), share > _MATERIAL)
    yield from _ages_against_rates(cells[kept])
    yield from _on_trust(cells[kept])


def _ages_against_rates(cells: pd.DataFrame) -> Iterator[Notice]:
    """Ages that are all a year out look sound, until they are set against the tags' maturation."""
    means = cells.groupby("age").mean()
    fished = 1 - means["ocean_exploitation_rate"]
    staying = fished * (1 - means["maturation_rate"]) * _OCEAN_SURVIVAL
    run = staying.cumprod().shift(fill_value=1) * fished * means["maturation_rate"]
    by_age = means["escapement"], run * (1 - means["terminal_harvest_rate"])
    seen, implied = (fish @ means.index / (fish.sum() or np.nan) for fish in by_age)
    if abs(seen - implied) > _AGES_APART:
        finding = (
            f"The spawners average {seen:.1f} years, but the cohort rates imply {implied:.1f}, so "
            "fish may be credited to the wrong broods."
        )
        remedy = "Check that every table gives total age, the return year less the brood year."
        yield _doubt("ages unlike the rates", finding, remedy, (), True)


def _on_trust(cells: pd.DataFrame) -> Iterator[Notice]:
    broods = cells["brood_year"]

    def share(part: pd.Series, of: str) -> pd.Series:
        return part.groupby(broods).sum() / cells[of].groupby(broods).sum()

    def doubts(
        check: str, finding: str, remedy: str, found: pd.Series, grave: pd.Series
    ) -> Iterator[Notice]:
        for matters in (True, False):
            if named := tuple(found.index[found & (grave == matters)]):
                yield _doubt(check, finding.format(name_broods(named)), remedy, named, matters)

    borrowed = cells["borrowed"]
    yield from doubts(
        "mean rates",
        "For {} the tags gave no usable rate at one or more ages, and the mean of that age over "
        "broods was used.",
        "Consider leaving such broods out, under recruitment.broods.",
        borrowed.groupby(broods).any(),
        share(cells["recruits"] * borrowed, "recruits") > _MOSTLY,
    )
    untagged = (borrowed & (cells["hatchery"] == 0)).groupby(broods).all()
    yield from doubts(
        "hatchery fish unknown",
        "With no tags from {}, any hatchery fish there count as natural.",
        "If there were any, give them in hatchery_spawners.",
        untagged,
        untagged & (cells["hatchery"].sum() > _MATERIAL * cells["escapement"].sum()),
    )
    excess = (cells["hatchery"] - cells["escapement"]).clip(lower=0)
    yield from doubts(
        "too many hatchery fish",
        "For {} the estimate of hatchery fish exceeded the escapement at some age, where "
        "natural-origin spawners were taken as zero.",
        "Check the hatchery fish and the ages of those years.",
        cells["capped"].groupby(broods).any(),
        share(excess, "escapement") > _MATERIAL,
    )
    at_sea, in_river = (
        cells["ocean_mortality_aeq"],
        cells["mature_run"] - cells["natural_escapement"],
    )
    far = at_sea.where(at_sea > _FAR_EXPANDED * cells["mature_run"], 0)
    far += in_river.where(in_river > 2 * _FAR_EXPANDED * cells["natural_escapement"], 0)
    inflated = share(far, "recruits") > _MOSTLY
    yield from doubts(
        "far expanded",
        "Most of the recruits of {} are fishing deaths inferred from very few spawners, through a "
        "maturation rate near 0 or a fishing rate near 1, and may be far too many.",
        "Check those rates, or leave such broods out under recruitment.broods.",
        inflated,
        inflated,
    )
