"""The `recruitment` section of `stock.yml`."""

from __future__ import annotations

import re
from typing import Any, Literal, Self

import pandas as pd
from pydantic import Field, field_validator, model_validator

from analysis.stocks.schema.base import Section

BUILT_IN = ("ricker", "ricker_ar1", "ricker_time_varying", "ricker_bayes")
_SPAN = re.compile(r"(\d{4})(?:\s*([-–])\s*(\d{4})?)?")


class Covariate(Section):
    transform: Literal["none", "log", "log1p", "logit"] = Field(
        "none",
        description="none, log, log1p for ln(1 + x), or logit. The result is then standardised.",
    )
    label: str = Field("", description="What the report calls it. Default: the column's name.")


class LogNormal(Section):
    median: float = Field(gt=0, description="The prior's median.")
    log_sd: float = Field(gt=0, description="Standard deviation of the logarithm.")


class Priors(Section):
    min_beta: float | None = Field(
        None,
        gt=0,
        description="Smallest β allowed. Default: 1 / (ten times the largest escapement).",
    )
    alpha: LogNormal | None = Field(None, description="Prior on α. Default: flat on ln α.")
    s_max: LogNormal | None = Field(
        None,
        description="Prior on 1/β, the spawners that give most recruits. Default: flat on ln β.",
    )
    sigma: LogNormal | None = Field(None, description="Prior on σ. Default: flat on ln σ.")


class RecruitmentSettings(Section):
    """Production, the stock-recruit models, and the advice that follows from them."""

    model: str = Field(
        "ricker",
        description="The preferred model: ricker, ricker_ar1, ricker_time_varying, ricker_bayes, "
        "or ricker_ and the name of a covariate.",
    )
    broods: dict[str, tuple[str, ...]] = Field(
        {},
        description="Named sets of broods, such as {reduced: [1985, 1988-2000], recent: [1995-]}. "
        "The first is the default. The set named all is always fitted; write all: all first to "
        "keep it the default.",
    )
    covariates: dict[str, Covariate] | None = Field(
        None,
        description="The columns of stock_recruit to fit as covariates, one model each. "
        "Default: every further column, untransformed, but for parts or transforms of spawners "
        "and recruits, labels and flags.",
    )
    s_msy: Literal["exact", "hilborn"] = Field(
        "exact", description="exact, or hilborn for Hilborn's approximation."
    )
    bias_correction: bool = Field(
        False, description="Add σ²/2 to ln α before working out the benchmarks."
    )
    sigma_df: Literal["n", "n-p"] = Field("n", description="Divisor of σ²: n or n-p.")
    interval: float = Field(0.95, ge=0.5, lt=1, description="Level of intervals, as a proportion.")
    trim: float = Field(
        0, ge=0, le=0.05, description="Proportion of bootstrap draws cut from each end."
    )
    draws: int = Field(
        100_000,
        ge=10_000,
        le=1_000_000,
        description="Draws for the preferred model and the Bayesian one. Others take a fifth.",
    )
    priors: Priors = Field(Priors.model_validate({}), description="Priors of the Bayesian model.")
    spawner_cv: float | None = Field(
        None,
        ge=0,
        le=1,
        description="CV of the spawners in years without a standard error, as a proportion; 0 for "
        "a complete count. Default: 0.15, or the median of the other years if that is more.",
    )
    generation: int | None = Field(
        None, ge=1, le=8, description="Years in a generational mean. Default: last_age less one."
    )
    hatchery_fish: bool = Field(
        True,
        description="Set to false if no hatchery fish return, so that production can be worked "
        "out without an estimate of them.",
    )
    broodstock_in_escapement: bool | None = Field(
        None,
        description="Whether the escapement counts the fish taken for broodstock, which "
        "terminal_run then has to give. If true they are taken off the spawners; if false they "
        "are added to the returns. Default: neither.",
    )
    older_fish: Literal["brood", "return_year"] = Field(
        "brood",
        description="In production, spawners above last_age join the last age of their own brood, "
        "or (as in Winther et al. 2021) of their return_year.",
    )
    hatchery_deducted_twice: bool = Field(
        False,
        description="Set to true if stock_recruit's recruits had the hatchery escapement taken "
        "off twice. The goal with it added back is then shown as well.",
    )

    @field_validator("broods", mode="before")
    @classmethod
    def _spans(cls, sets: Any) -> Any:
        if not isinstance(sets, dict):
            return sets
        return {str(name): _checked_spans(str(name), spans) for name, spans in sets.items()}

    @field_validator("covariates", mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        """Allow `survival: log`, and a name with nothing after it."""
        if not isinstance(given, dict):
            return given
        return {k: {"transform": v} if isinstance(v, str) else v or {} for k, v in given.items()}

    @model_validator(mode="before")
    @classmethod
    def _model_in_any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(model := given.get("model"), str):
            return given
        covariates = given["covariates"] if isinstance(given.get("covariates"), dict) else ()
        names = [*BUILT_IN, "ricker_smolt", *(f"ricker_{name}" for name in covariates)]
        alike = [name for name in names if name.casefold() == model.casefold()]
        return given | {"model": alike[0]} if len(alike) == 1 else given

    @model_validator(mode="after")
    def _known_model(self) -> Self:
        names = [*BUILT_IN, *(f"ricker_{name}" for name in self.covariates or ())]
        if self.model == "ricker_smolt":
            raise ValueError("ricker_smolt gives no adult yield, so it cannot be preferred.")
        if self.model not in names:
            raise ValueError(
                f"model must be one of {', '.join(names)}, not {self.model}. "
                "A covariate's model needs the covariate listed under covariates."
            )
        return self

    def brood_sets(self, years: pd.Series) -> dict[str, pd.Series]:
        """Which of these brood years each set holds, the default set first."""
        sets = {}
        for name, spans in {**self.broods, "all": ("all",)}.items():
            chosen = [years.between(*_limits(span)) for span in spans]
            sets[name] = pd.concat(chosen, axis=1).any(axis=1)
        return sets


def _limits(span: str) -> tuple[int, int]:
    if span == "all":
        return 0, 9999
    if not (match := _SPAN.fullmatch(span)):
        raise ValueError(
            f"{span} is not a year (1985) or a span (1988-2000, or 1988- for all since)."
        )
    return int(match[1]), int(match[3] or (9999 if match[2] else match[1]))


def _checked_spans(name: str, given: Any) -> tuple[str, ...]:
    parts = given if isinstance(given, list | tuple) else str(given).split(",")
    spans = tuple(str(part).strip() for part in parts)
    if not spans or (name == "all" and spans != ("all",)):
        raise ValueError(f"the set {name} must be {'all' if name == 'all' else 'a list of years'}.")
    for span in spans:
        first, last = _limits(span)
        if last < first:
            raise ValueError(f"the span {span} runs backwards.")
    return spans


SECTIONS = {"recruitment": RecruitmentSettings}
