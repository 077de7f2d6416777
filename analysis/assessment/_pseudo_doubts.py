"""Reasons to doubt, or to withhold, the recoveries predicted for unsampled years."""

import pandas as pd

from analysis.assessment._pseudo_results import USEFUL
from analysis.stocks.schema.pseudo_recoveries import PseudoRecoverySettings
from analysis.stocks.stock import Stock
from analysis.tags.pseudo_recoveries import RecoveryModel
from analysis.words import plural, spans

_PREDICTED = "predicted_recoveries"


def withhold_unfitted(stock: Stock, reason: str) -> None:
    """Say which years get nothing because no model could be fitted, for this `reason`."""
    unsampled = stock.section(PseudoRecoverySettings).unsampled_escapement
    years = {year for year in unsampled if year <= stock.year}
    if (catch := stock.table("catch")) is not None:
        years |= set(catch.loc[~catch["sampled"].astype(bool), "year"])
    if years and stock.table("pseudo_recoveries") is None:
        said = (
            f"no model of tag recoveries could be fitted: {reason}. Nothing is predicted for "
            f"{spans(years)}. Add sampled years, or enter estimates of your own in "
            "pseudo_recoveries."
        )
        stock.caution(_PREDICTED, "no fit", said, level="withheld", years=years)


def doubt_predictions(
    stock: Stock,
    cells: pd.DataFrame,
    models: dict[tuple[str, int], RecoveryModel],
    escapement_names: list[str],
) -> None:
    """Fisheries with no prediction, with poor models, or beyond the range of their models."""
    reference_age = stock.section(PseudoRecoverySettings).reference_age
    for fishery, rows in cells.groupby("fishery"):
        fish, years = rows.groupby("age")["estimated"].sum(), rows["year"]
        skill = {a: m.fit.loo_r_squared for (name, a), m in models.items() if name == fishery}
        if reference_age and fishery in escapement_names:
            skill = dict.fromkeys(fish.index, skill.get(reference_age, 0.0))
        poor = [age for age in fish.index if fish[age] > 0 and not skill.get(age, 0) >= USEFUL]
        if not fish.sum():
            said = (
                f"no tag recoveries can be predicted for {fishery} in {spans(years)}, for want of "
                "a model, a release size or an escapement. Supply what is lacking."
            )
            stock.caution(_PREDICTED, "no fit", said, level="withheld", years=years)
        elif fish[poor].sum() > fish.sum() / 2:
            said = (
                f"most of the tags predicted for {fishery} in {spans(years)} come from models (at "
                f"{plural(len(poor), 'age')} {spans(poor)}) that do hardly better than the mean. "
                "Adopt them only if a mean would serve."
            )
            stock.caution(_PREDICTED, "poor fit", said, years=years)
        if "extrapolated" not in rows:
            continue
        if len(far := years[rows["extrapolated"].eq(True) & (rows["estimated"] > 0)]):
            said = (
                f"some predictions for {fishery} in {spans(far)} are for a release or an abundance "
                "beyond those to which the model was fitted."
            )
            stock.caution(_PREDICTED, "extrapolated", said, level="note", years=far)
