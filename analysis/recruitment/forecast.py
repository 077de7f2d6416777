"""Next year's return: five models, their hindcasts and ranks, and how their limits have held."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analysis.errors import InputError, Unavailable, did_you_mean
from analysis.recruitment import forecast_errors as errors
from analysis.recruitment.forecast_models import MODELS, NAIVE, predict
from analysis.words import plural, spans

TOTAL = "total"
TRAINING_YEARS = 15  # before the first hindcast, as in ForecastR
# Used while there are too few hindcasts to rank the models: the first that gives a forecast.
_UNRANKED = ("naive5", "naive3", "naive1")


@dataclass(frozen=True)
class Forecast:
    """The forecast for `year`. In every table `age` is text, and the last age is "total"."""

    year: int
    level: float
    model: str  # the one quoted
    returns: pd.DataFrame  # as forecast from: a row a year and a column an age
    table: pd.DataFrame  # model, age, forecast, lower, upper, rank
    hindcasts: pd.DataFrame  # model, age, year, hindcast, observed
    skill: pd.DataFrame  # model, age, years, the six error measures, mean_rank, rank
    # year, model, forecast, lower, upper, observed, held: the total as it would have been quoted
    record: pd.DataFrame
    unfitted: dict[str, list[int]]  # by regression, the older ages that took a five-year mean

    @property
    def total(self) -> dict[str, Any]:
        """The quoted model's row for the total, with its error measures."""
        return self.totals.set_index("model", drop=False).loc[self.model].to_dict()

    @property
    def totals(self) -> pd.DataFrame:
        """Every model's total and its error measures, best first."""
        rows = self.table.merge(self.skill.drop(columns="rank"), on=["model", "age"])
        return rows[rows["age"] == TOTAL].sort_values("rank", kind="stable", ignore_index=True)

    @property
    def years_ranked(self) -> int:
        """How many hindcasts of the total the ranks rest on; 0 if there are no ranks."""
        return int(self.totals.dropna(subset="rank")["years"].to_numpy().max(initial=0))

    @property
    def beats_naive(self) -> bool | None:
        """Whether a regression ranks above every naive model on the total; None if unranked."""
        first = self.skill.query("age == @TOTAL and rank == 1")["model"]
        return not first.isin(NAIVE).any() if len(first) else None

    @property
    def error_beside_naive(self) -> float:
        """The best model's mean absolute error in the total, over the least of a naive model."""
        rows = self.totals
        least = rows.loc[rows["model"].isin(NAIVE), "mae"].min()
        return float(rows["mae"][0] / least) if least > 0 else np.nan

    @property
    def misses(self) -> pd.Series:
        """The quoted model's hindcasts of the total, less the fish that came."""
        return (self._own["hindcast"] - self._own["observed"]).dropna()

    @property
    def _own(self) -> pd.DataFrame:
        return self.hindcasts.query("age == @TOTAL and model == @self.model")

    @property
    def record_chance(self) -> float:
        """The chance that limits true to their level would have held no more often than these."""
        return float(special.bdtr(self.record["held"].sum(), len(self.record), self.level))

    def chance_of(self, fish: float) -> float:
        """The chance of a total of at least this many fish; NaN if the total has no limits."""
        if not 0 < fish < np.inf:
            raise InputError(f"A goal is a number of fish above zero, not {fish:g}.")
        past = self._own
        se, df = errors.spread(past["hindcast"].to_numpy(), past["observed"].to_numpy(), log=True)
        if not (point := self.total["forecast"]) > 0:
            return np.nan
        return float(special.stdtr(df, np.log(point / fish) / np.maximum(se, 1e-12)))


def forecast_returns(
    returns: pd.DataFrame, level: float = 0.8, model: str | None = None
) -> Forecast:
    """Forecast the year after the last one given, by age and in total.

    Limits on a total come from that model's past errors in the logarithm of the total.

    Args:
        returns: Fish, with return years as the index and ages as the columns. NaN is unknown, and
            0 means that none returned.
        level: The share of years that the limits should hold.
        model: The model to quote, from naive1, naive3, naive5, sibling and log_power. By default
            it is the one whose hindcasts of the total rank first.

    Returns:
        A `table` of every model's forecasts in fish, the quoted model's `total`, and the `skill`
        of their hindcasts.

    Source: the models, hindcasts and error measures are ForecastR's (Vélez-Espino et al. 2019).

    >>> young = np.array([300, 500, 200, 400, 600, 100, 350])
    >>> returns = pd.DataFrame({3: young[1:], 4: 2 * young[:-1]}, index=range(2018, 2024))
    >>> result = forecast_returns(returns, model="sibling")
    >>> result.year, round(result.total["forecast"])  # 330 at age 3, and 700 at age 4
    (2024, 1030)
    """
    if not 0 < level < 1:
        raise InputError(f"The level of the limits is a share such as 0.8, not {level:g}.")
    if model is not None and model not in MODELS:
        raise InputError(f"There is no forecast model {model}. {did_you_mean(model, MODELS)}")
    returns = _every_year_and_age(returns)
    fish, ages = returns.to_numpy(), [*map(str, returns.columns), TOTAL]
    first = int(np.argmax(np.isfinite(fish[:, 0]))) + TRAINING_YEARS
    years, observed = returns.index[first:], _with_total(fish)[first:].T
    hindcasts = _hindcasts(fish, first)
    skill = _skill(hindcasts, observed, ages)
    table, unfitted = _next_year(returns, hindcasts, observed, level)
    table["rank"] = skill["rank"]
    totals = table[table["age"] == TOTAL]
    quoted = model or _choose(totals["forecast"].to_numpy(), totals["rank"].to_numpy())
    if quoted is None or totals.set_index("model")["forecast"].isna()[quoted]:
        raise Unavailable(_lacking(returns, quoted))
    past = pd.MultiIndex.from_product([MODELS, ages, years], names=["model", "age", "year"])
    past = past.to_frame(index=False).assign(
        hindcast=hindcasts.ravel(), observed=np.tile(observed.ravel(), len(MODELS))
    )
    return Forecast(
        year=int(returns.index[-1]) + 1,
        level=level,
        model=quoted,
        returns=returns,
        table=table.astype({"rank": "Int64"}),
        hindcasts=past.dropna(subset="hindcast", ignore_index=True),
        skill=skill.astype({"rank": "Int64"}),
        record=_record(hindcasts[:, -1], observed[-1], years, level, model),
        unfitted=unfitted,
    )


def _every_year_and_age(returns: pd.DataFrame) -> pd.DataFrame:
    if returns.index.has_duplicates or returns.columns.has_duplicates:
        raise InputError("Returns must have one row for each year, and one column for each age.")
    known = returns.astype(float).dropna(how="all").dropna(how="all", axis=1)
    if ((known < 0) | np.isinf(known)).any(axis=None):
        raise InputError("Returns are numbers of fish, and cannot be negative or infinite.")
    if not (known > 0).any(axis=None):
        raise Unavailable("no year has fish by age")
    years, ages = (range(int(min(axis)), int(max(axis)) + 1) for axis in known.axes)
    return known.reindex(index=years, columns=ages).rename_axis(index="year", columns="age")


def _with_total(fish: np.ndarray) -> np.ndarray:
    return np.concatenate([fish, fish.sum(axis=-1, keepdims=True)], axis=-1)


def _hindcasts(fish: np.ndarray, first: int) -> np.ndarray:
    """Shaped (models, ages and the total, years). Each is handed the earlier years alone."""
    past = [
        [prediction.fish for prediction in predict(model, fish[:year], held_back=True)]
        for model in MODELS
        for year in range(first, len(fish))
    ]
    return _with_total(np.reshape(past, (len(MODELS), -1, fish.shape[1]))).swapaxes(1, 2)


def _skill(hindcasts: np.ndarray, observed: np.ndarray, ages: list[str]) -> pd.DataFrame:
    by_age = []
    for predicted, actual in zip(hindcasts.swapaxes(0, 1), observed, strict=True):
        measures = errors.error_measures(predicted, actual)
        years = np.full(len(MODELS), errors.shared_years(predicted, actual).sum())
        by_age.append(np.c_[years, measures, errors.mean_ranks(measures), errors.places(measures)])
    rows = pd.MultiIndex.from_product([MODELS, ages], names=["model", "age"])
    values = np.stack(by_age, axis=1).reshape(len(rows), -1)
    skill = pd.DataFrame(values, rows, ["years", *errors.MEASURES, "mean_rank", "rank"])
    return skill.astype({"years": int}).reset_index()


def _next_year(
    returns: pd.DataFrame, hindcasts: np.ndarray, observed: np.ndarray, level: float
) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    """Each model's forecasts with limits, and the older ages that its regression missed."""
    rows = []
    unfitted: dict[str, list[int]] = {}
    for model, past in zip(MODELS, hindcasts, strict=True):
        predictions = predict(model, returns.to_numpy())
        for i, (age, (fish, se, df)) in enumerate(zip(returns.columns, predictions, strict=True)):
            if fitted := np.isfinite(se):
                span = errors.limits(fish, se, df, level, log=model == "log_power")
            else:
                se, df = map(float, errors.spread(past[i], observed[i], log=False))
                span = errors.limits(fish, se, df, level, log=False)
            rows.append((model, str(age), fish, *span))
            if i and model not in NAIVE and not fitted:
                unfitted[model] = [*unfitted.get(model, []), age]
        total = sum(prediction.fish for prediction in predictions)
        rows.append((model, TOTAL, total, *_total_limits(total, past[-1], observed[-1], level)))
    return pd.DataFrame(rows, columns=["model", "age", "forecast", "lower", "upper"]), unfitted


def _total_limits(
    fish: float, past: np.ndarray, observed: np.ndarray, level: float
) -> tuple[float, float]:
    se, df = map(float, errors.spread(past, observed, log=True))
    return errors.limits(fish, se, df, level, log=True)


def _choose(forecasts: np.ndarray, places: np.ndarray) -> str | None:
    """The best-placed model that gives a forecast; of equals, the simplest."""
    places = np.where(np.isfinite(forecasts), places, np.nan)
    if np.isfinite(places).any():
        return MODELS[np.nanargmin(places)]
    return next((name for name in _UNRANKED if np.isfinite(forecasts[MODELS.index(name)])), None)


def _record(
    totals: np.ndarray, observed: np.ndarray, years: pd.Index, level: float, model: str | None
) -> pd.DataFrame:
    """Each past year's total, with the model and its limits taken from earlier hindcasts only."""
    rows = []
    for i, year in enumerate(years):
        places = errors.places(errors.error_measures(totals[:, :i], observed[:i]))
        if chosen := model or _choose(totals[:, i], places):
            own = totals[MODELS.index(chosen)]
            span = _total_limits(own[i], own[:i], observed[:i], level)
            rows.append((year, chosen, own[i], *span, observed[i]))
    columns = ["year", "model", "forecast", "lower", "upper", "observed"]
    record = pd.DataFrame(rows, columns=columns).dropna(ignore_index=True)
    return record.assign(held=record["observed"].between(record["lower"], record["upper"]))


def _lacking(returns: pd.DataFrame, model: str | None) -> str:
    last = returns.iloc[-1]
    if len(ages := last.index[last.isna()]):
        return (
            f"the last year, {last.name}, has no number for {plural(len(ages), 'age')} "
            f"{spans(ages)}; enter 0 if none returned, or leave the year out if it is not complete"
        )
    return f"the {model} model needs more years without a gap, up to {last.name}"
