"""One stock's stock-recruit models, and the escapement goal that the preferred one gives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from analysis import cautions
from analysis.assessment._rate_doubts import OLD_BROODS
from analysis.assessment._relations import Relations, relate
from analysis.assessment.broods import Broods, choose_broods
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.recruitment.bayes import LARGEST_CV, RickerPriors
from analysis.recruitment.comparison import Comparison, compare_models
from analysis.recruitment.curve import fit_doubts, limit_doubts
from analysis.recruitment.goals import Conventions, Curve, estimate_curve, yearly_benchmarks
from analysis.recruitment.quoted import QuotedGoal, quote_goal
from analysis.recruitment.yearly import Yearly
from analysis.stocks.schema.goals import RecruitmentSettings
from analysis.words import name_broods

USUAL_CV = 0.15  # of an escapement with no standard error
_LABELS = {
    "ricker": "plain Ricker",
    "ricker_ar1": "AR(1)",
    "ricker_time_varying": "time-varying",
    "ricker_bayes": "Bayesian",
    "ricker_smolt": "smolt",
}


@dataclass(frozen=True)
class Models:
    """Every curve by brood set and model. `table` has a row for each, fitted or not."""

    curves: dict[tuple[str, str], Curve]
    table: pd.DataFrame
    estimates: pd.DataFrame

    @property
    def adult_range(self) -> tuple[float, float] | None:
        """The least and greatest S_MSY of the adult models, if several give one."""
        rows = self.table[self.table["model"] != "ricker_smolt"]
        goals = rows.reindex(columns=["s_msy"])["s_msy"].dropna()
        return (goals.min(), goals.max()) if len(goals) > 1 else None

    @property
    def refusals(self) -> dict[str, dict[str, list[str]]]:
        """For each reason that there is no goal, the labels of the models on each set of broods."""
        return {
            str(note): rows.groupby("broods", sort=False)["label"].agg(list).to_dict()
            for note, rows in self.table.groupby("note", sort=False)
        }


@dataclass(frozen=True)
class Rebuilt:
    """The preferred model on each version of the recruits: given, restored and rebuilt."""

    table: pd.DataFrame
    brood_years: list[int]

    @property
    def s_msy(self) -> dict[str, float]:
        """For the versions that give a goal."""
        return self.table.set_index("recruits")["s_msy"].dropna().to_dict()


class GoalsTopic(Topic):
    @property
    def settings(self) -> RecruitmentSettings:
        return self.stock.section(RecruitmentSettings)

    @property
    def conventions(self) -> Conventions:
        given, priors = self.settings, self.settings.priors
        stated = priors.alpha, priors.s_max, priors.sigma
        shapes = [(prior.median, prior.log_sd) if prior else None for prior in stated]
        return Conventions(
            method=given.s_msy,
            bias_correction=given.bias_correction,
            unbiased_sigma=given.sigma_df == "n-p",
            level=given.interval,
            trim=given.trim,
            priors=RickerPriors(priors.min_beta, *shapes),
        )

    @analysis("Spawners and recruits")
    def broods(self) -> Broods:
        return choose_broods(self.assessment, _LABELS)

    @analysis("Escapement goal")
    def goal(self) -> Curve:
        """The preferred model on the default broods, if it gives a goal.

        Its limits are the model's own, as in benchmarks.csv. The report gives those of `quoted`.
        """
        with cautions.part() as used:
            if not self.broods and "stock_recruit" in self.stock.files:
                self._withhold(self._outcomes["broods"].reason)
            broods = need(self.broods, "spawners and recruits by brood")
            try:
                curve = self._curve(self.settings.model, broods.default_name)
            except Unavailable as reason:
                self._withhold(str(reason))
            if curve.objection:
                self._withhold(curve.objection)
            own = broods.computed and self.assessment.production.brood_table
            used.only(broods=[*curve.brood_years, *(own.late_without_total if own else ())])
        self.stock.heed(fit_doubts(curve), "goal")
        # Notes on the limits are left to `quoted`, whose limits are the ones printed.
        self.stock.heed((n for n in limit_doubts(curve) if n.level != "note"), "goal")
        self._check_age(int(curve.brood_years[-1]))
        return curve

    @analysis("Limits of the escapement goal")
    def quoted(self) -> QuotedGoal:
        """The goal as the report quotes it, with limits that allow for autocorrelation."""
        goal = need(self.goal, "an escapement goal")
        cv = self.spawner_error(goal.brood_years)
        rng = self.assessment.rng("quoted limits")
        try:
            quoted = quote_goal(goal, cv.to_numpy(), self.settings.draws, rng)
        except Unavailable as reason:
            self._withhold(f"its limits cannot be found, as {reason}")
        self.stock.heed(limit_doubts(quoted), "goal")
        return quoted

    @analysis("Stock-recruit models")
    def models(self) -> Models:
        broods = need(self.broods, "spawners and recruits by brood")
        names = ["ricker", *(f"ricker_{name}" for name in broods.covariates), *list(_LABELS)[1:]]
        if "smolts" not in broods.table or broods.table["smolts"].isna().all():
            names = names if self.assessment.production.smolt_index else names[:-1]
        with cautions.apart():  # doubts of the goal are not doubts of every model
            goal = self.goal
        curves, rows, estimates = {}, [], []
        for name, model in ((name, model) for name in broods.sets for model in names):
            preferred = (name, model) == (broods.default_name, self.settings.model)
            key = {"model": model, "broods": name, "preferred": preferred}
            try:
                curve = (preferred and goal) or self._curve(model, name)
            except Unavailable as reason:
                rows.append({**key, "fitted": False, "note": str(reason)})
                continue
            curves[name, model] = curve
            rows.append({**key, "fitted": True, "note": curve.objection, **_summary(curve)})
            estimates += [key | row for row in curve.estimates.reset_index().to_dict("records")]
        table = pd.DataFrame(rows)
        table.insert(3, "label", table["model"].map(broods.label))
        return Models(curves, table, pd.DataFrame(estimates))

    @analysis("Comparison of stock-recruit models")
    def comparison(self) -> Comparison:
        """AIC, forecast error and residual checks of the adult models, on the default broods."""
        broods, models = need(self.broods, "spawners and recruits by brood"), self.models
        curves = [
            curve
            for (name, model), curve in need(models, "stock-recruit models").curves.items()
            if name == broods.default_name and model not in ("ricker_bayes", "ricker_smolt")
        ]
        found = compare_models(need(curves or None, "a fitted Ricker curve"), self.settings.model)
        return replace(
            found, table=found.table.assign(label=found.table["model"].map(broods.label))
        )

    @analysis("Yearly benchmarks")
    def yearly(self) -> Yearly:
        curve = need(self.curve("ricker_time_varying"), "the time-varying stock-recruit model")
        return yearly_benchmarks(curve)

    @analysis("Productivity against covariates and smolts")
    def relations(self) -> Relations:
        smolt = self.curve("ricker_smolt")
        broods = need(self.broods, "spawners and recruits by brood")
        return relate(broods, smolt.broods if smolt else None)

    @analysis("Goal from the rebuilt brood table")
    def rebuilt(self) -> Rebuilt:
        """The preferred model on the given recruits, beside recruits worked out here."""
        broods = need(self.broods, "spawners and recruits by brood")
        if broods.computed:
            raise Unavailable("not needed, as the goal already comes from the brood table")
        own = need(self.assessment.production.brood_table, "a brood table").by_brood
        need(self.curve(self.settings.model), "a fit to the given recruits")
        # Every version is fitted to the same broods, so that only the recruits differ.
        own = own[own["recruits"] > 0].set_index("brood_year")
        rows = broods.default[broods.default["brood_year"].isin(own.index)]
        own = own.loc[rows["brood_year"]].set_axis(rows.index)
        versions = {
            "given": rows["recruits"],
            "restored": rows["recruits"] + own["hatchery"],
            "rebuilt": own["recruits"],
        }
        if not self.settings.hatchery_deducted_twice:
            del versions["restored"]
        model, name = self.settings.model, broods.default_name
        curves = {k: self._curve(model, name, rows.assign(recruits=v)) for k, v in versions.items()}
        table = pd.DataFrame({"recruits": k, **_summary(v)} for k, v in curves.items())
        return Rebuilt(table, rows["brood_year"].tolist())

    @property
    def objection(self) -> str:
        """Why there is no goal; empty if there is one."""
        return "" if self.quoted else self._outcomes["quoted" if self.goal else "goal"].reason

    def spawner_error(self, years: Iterable[int]) -> pd.Series:
        """The CV of each year's spawners: that of its escapement, or else the one assumed."""
        known = self._known_cv(years := list(years))
        assumed = self.settings.spawner_cv
        if assumed is None:
            assumed = max(USUAL_CV, known.median()) if len(known) else USUAL_CV
        return known.reindex(years).fillna(assumed)

    def years_without_se(self, years: Iterable[int]) -> list[int]:
        """Those of these years in which the error of the spawners is assumed."""
        return sorted(set(years := list(years)) - set(self._known_cv(years).index))

    def curve(self, model: str, broods: str | None = None) -> Curve | None:
        """One model on a named set of broods (default: the default set), if it could be fitted."""
        if self.models is None or self.broods is None:
            return None
        return self.models.curves.get((broods or self.broods.default_name, model))

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if self.models:
            files["stock_recruit_models"] = self.models.table
            if self.models.curves:
                files["benchmarks"] = self.models.estimates
        if self.quoted:
            files["goal"] = self.quoted.table
            if notices := self.quoted.notices:
                files["goal_notices.txt"] = "\n".join(notices) + "\n"
        tables = {
            "stock_recruit_comparison": self.comparison,
            "yearly_benchmarks": self.yearly,
            "rebuilt_goal": self.rebuilt,
            "productivity_relations": self.relations,
        }
        return files | {name: result.table for name, result in tables.items() if result}

    def _known_cv(self, years: list[int]) -> pd.Series:
        """By year, wherever the adopted escapement has a standard error."""
        with cautions.part() as used:
            adopted = self.assessment.calibration.adopted
            used.only(years=years)
        if not adopted:
            return pd.Series(dtype=float)
        return adopted.table.set_index("year")["cv"].astype(float).dropna().clip(upper=LARGEST_CV)

    def _withhold(self, reason: str) -> NoReturn:
        given = "stock_recruit" in self.stock.files
        source = self.stock.file_name("stock_recruit") if given else "the brood table"
        message = (
            f"there is no escapement goal from {source}, and so no benchmarks: {reason}. Check "
            "the spawners and recruits, and the model and broods that stock.yml chooses."
        )
        self.stock.caution("goal", "no goal", message, level="withheld")
        raise Unavailable(reason)

    def _check_age(self, last_brood: int) -> None:
        if self.stock.year - self.stock.oldest_age - last_brood > OLD_BROODS:
            message = (
                f"the last brood in the fit is {last_brood}, though more than {OLD_BROODS} have "
                "returned since, so the goal describes the stock as it was. Add the later broods."
            )
            self.stock.caution("goal", "old broods", message)

    def _curve(self, model: str, name: str, rows: pd.DataFrame | None = None) -> Curve:
        broods = need(self.broods, "spawners and recruits by brood")
        data = broods.for_model(model, broods.sets[name] if rows is None else rows)
        if model == "ricker_smolt":
            data["recruits"] = _smolts(broods.sets[name]).to_numpy()
        main = model == "ricker_bayes" or (model, name) == (
            self.settings.model,
            broods.default_name,
        )
        draws = self.settings.draws // (1 if main else 5)
        rng = self.assessment.rng(f"{model} {name}")
        return estimate_curve(model, data, self.conventions, draws, rng)


def _smolts(rows: pd.DataFrame) -> pd.Series:
    """Smolts as given; or, if none are, the index of recruits over survival."""
    given = rows.reindex(columns=["smolts", "survival"])
    smolts = given["smolts"]
    if smolts.isna().all():
        smolts = rows["recruits"] / given["survival"].where(lambda s: (s > 0) & (s <= 1))
    if smolts.isna().any():
        raise Unavailable(
            f"there are no smolts for {name_broods(rows['brood_year'][smolts.isna()])}"
        )
    return smolts


def _summary(curve: Curve) -> dict[str, float]:
    lower, upper = curve.limits("s_msy")
    quantities = ("alpha", "beta", "gamma", "sigma", "u_msy", "s_gen", "s_eq", "s_msy")
    return {
        "n": curve.brood_years.size,
        **{name: curve.estimate(name) for name in quantities},
        "s_msy_lower": lower,
        "s_msy_upper": upper,
        "r_squared": curve.fit.r_squared,
        "beta_not_positive": curve.flat_share,
        "draws_without_goal": curve.undefined_share,
        "effective_draws": curve.draws.effective_size or np.nan,
    }
