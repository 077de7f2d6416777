"""Recoveries modelled for unsampled years, and what they do to the cohort analysis."""

from collections.abc import Iterator

import pandas as pd

from analysis.assessment._pseudo_doubts import doubt_predictions, withhold_unfitted
from analysis.assessment._pseudo_results import (
    AdoptedPseudoRecoveries,
    FilledSeries,
    Predictions,
    PseudoRecoveryEffect,
    RecoveryModels,
)
from analysis.assessment.joined import needless, takes_river_tags
from analysis.assessment.topic import Topic, analysis, need
from analysis.errors import Unavailable
from analysis.stocks.releases import tagged_by_brood
from analysis.stocks.schema.pseudo_recoveries import PseudoRecoverySettings
from analysis.tags.pseudo_recoveries import (
    RecoveryModel,
    allocate_to_codes,
    fit_recoveries,
    spread_by_age,
    take_out,
)

_CELL = ["brood_year", "age", "fishery"]
_RATES = ["exploitation_rate", "ocean_exploitation_rate"]


class PseudoRecoveriesTopic(Topic):
    @analysis("Models of tag recoveries")
    def models(self) -> RecoveryModels:
        models = {}
        unfitted: dict[tuple[str, str], list[int]] = {}
        for fishery, cells in self._cells():
            for age in self.stock.ages:
                data = cells[(cells["age"] == age) & cells["sampled"]]
                try:
                    if data["estimated"].isna().mean() > 0.25:
                        raise Unavailable("many of the tags were not expanded")
                    models[fishery, age] = fit_recoveries(data.dropna(subset="estimated"))
                except Unavailable as reason:
                    unfitted.setdefault((fishery, str(reason)), []).append(age)
        if not models:
            raise Unavailable(
                [*unfitted][-1][1] if unfitted else "needs a catch or escapement series"
            )
        checks = [m.data.assign(error=m.fit.loo_residuals) for m in models.values()]
        check = pd.concat(checks, ignore_index=True).eval("predicted = estimated - error")
        return RecoveryModels(
            models,
            pd.DataFrame([_summary(*key, model) for key, model in models.items()]),
            check[["fishery", "age", "year", "estimated", "predicted"]],
            unfitted,
        )

    @analysis("Predicted pseudo-recoveries")
    def predictions(self) -> Predictions:
        if self.models is None:
            withhold_unfitted(self.stock, self._outcomes["models"].reason)
        models = need(self.models, "a model of tag recoveries").models
        parts = []
        for fishery, cells in self._cells():
            wanted = cells[cells["wanted"] & (cells["tagged"] != 0)]
            if wanted.empty:
                continue
            wanted = wanted.rename(columns={"estimated": "held"})
            if fish := self._predict(fishery, cells, models):
                parts.append(wanted.merge(pd.concat(fish), how="left"))
            else:
                parts.append(wanted.assign(estimated=float("nan")))
        if not parts:
            raise Unavailable("no year with tags to recover is marked as unsampled")
        cells = pd.concat(parts, ignore_index=True)
        table, place = cells.dropna(subset="estimated"), ["fishery", "year", "brood_year", "age"]
        doubt_predictions(self.stock, cells, models, self._escapement_names())
        if table.empty:
            raise Unavailable("the unsampled years lack a model, a release size or an escapement")
        return Predictions(
            table[[*place, "estimated", "lower", "upper", "extrapolated"]],
            self._allocate(table),
            cells.loc[cells["estimated"].isna(), place],
            float(table["held"].sum()),
            self._settings.interval,
        )

    @analysis("Adopted pseudo-recoveries")
    def adopted(self) -> AdoptedPseudoRecoveries:
        given = self.stock.indicator("pseudo_recoveries").astype({"included": bool})
        given["spread"] = (
            ~given["included"]
            & given["fishery"].isin(self._escapement_names())
            & (given["age"] == self._settings.reference_age)
            & (given.groupby(["brood_year", "fishery"])["age"].transform("nunique") == 1)
        )
        if given["spread"].any():
            spread = spread_by_age(given[given["spread"]], self._age_shares())
            given = pd.concat([given[~given["spread"]], spread], ignore_index=True)
        given["year"] = given["brood_year"] + given["age"]
        given = given[given["year"] <= self.stock.year]
        if takes_river_tags(self.stock):
            kinds = given["fishery"].map(
                self.stock.require("fisheries").set_index("fishery")["kind"]
            )
            found = self.assessment.expansions.found()
            given["included"] = ~needless(given.assign(kind=kinds), found)
        key = ["fishery", "year", "brood_year", "age", "included", "spread"]
        parts = [given.dropna(subset="tag_code")]
        for included, rows in given[given["tag_code"].isna()].groupby("included"):
            parts.append(self._allocate(rows).assign(included=included))
        return AdoptedPseudoRecoveries(
            given.groupby(key, as_index=False)[["estimated"]].sum(),
            pd.concat(parts, ignore_index=True)[["tag_code", *_CELL, "included", "estimated"]],
            self.stock.published("pseudo_recoveries"),
        )

    @analysis("Sampled recoveries beside the pseudo-recoveries")
    def series(self) -> FilledSeries:
        pseudo = need(self.adopted, "adopted pseudo-recoveries").recoveries.query("included")
        if not pseudo["estimated"].any():
            raise Unavailable("the recoveries include no pseudo-recoveries")
        sampled = take_out(self.assessment.cohort.joined.recoveries, pseudo)
        parts = {"sampled": sampled[sampled["fishery"].isin(pseudo["fishery"])], "pseudo": pseudo}
        sums = {
            name: rows.eval("year = brood_year + age")
            .groupby(["fishery", "year"])["estimated"]
            .sum()
            for name, rows in parts.items()
        }
        return FilledSeries(pd.DataFrame(sums).fillna(0).sort_index().reset_index())

    @analysis("Exploitation without the pseudo-recoveries")
    def effect(self) -> PseudoRecoveryEffect:
        pseudo = need(self.adopted, "adopted pseudo-recoveries").recoveries.query("included")
        if pseudo.empty:
            raise Unavailable("the recoveries include no pseudo-recoveries")
        cohort = self.assessment.cohort
        rates = need(cohort.reconstruction, "a cohort analysis").by_brood()
        without = cohort.rerun(take_out(cohort.joined.recoveries, pseudo)).by_brood()
        removed = pseudo.groupby("brood_year")["estimated"].sum().rename("pseudo_recoveries")
        table = rates[["brood_year", "complete", *_RATES]].join(
            removed, on="brood_year", how="inner"
        )
        table = table.join(
            without.set_index("brood_year")[_RATES].add_suffix("_without"), on="brood_year"
        )
        table["change"] = table["exploitation_rate_without"] - table["exploitation_rate"]
        return PseudoRecoveryEffect(table.reset_index(drop=True))

    def files(self) -> dict[str, pd.DataFrame | str]:
        files: dict[str, pd.DataFrame | str] = {}
        if models := self.models:
            files["recovery_models"] = models.table
        if predictions := self.predictions:
            files["predicted_recoveries"] = predictions.recoveries
            files["predicted_recovery_limits"] = predictions.table
        if adopted := self.adopted:
            files["adopted_pseudo_recoveries"] = adopted.recoveries
        if series := self.series:
            files["pseudo_recoveries_by_year"] = series.table
        if effect := self.effect:
            files["pseudo_recovery_effect"] = effect.table
        return files

    @property
    def _settings(self) -> PseudoRecoverySettings:
        return self.stock.section(PseudoRecoverySettings)

    def _escapement_names(self) -> list[str]:
        fisheries = self.stock.table("fisheries")
        if fisheries is None or not (spawners := fisheries["kind"] == "escapement").any():
            return ["Escapement"]
        return list(fisheries.loc[spawners, "fishery"])

    def _recoveries(self) -> pd.DataFrame:
        """The selected codes' recoveries, with one name for the escapement and old ages pooled."""
        names, ages = self._escapement_names(), self.stock.ages
        if self.stock.table("recoveries") is not None:
            tags = self.assessment.expansions.found()
            spawners = tags["fishery"].isin(names)
        else:
            tags = need(self.assessment.expansions.freshwater, "tag recoveries by age").table
            spawners = tags["kind"] == "escapement"
        return tags.assign(
            year=tags["brood_year"] + tags["age"],
            age=tags["age"].clip(upper=ages[-1]),
            fishery=tags["fishery"].mask(spawners, names[0]),
        )

    def _series(self, tags: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """Year, abundance, sampled and wanted, for each fishery with a catch and the escapement."""
        if (catch := self.stock.table("catch")) is not None:
            catch = catch.rename(columns={"catch": "abundance"}).astype({"sampled": bool})
            for fishery, years in catch.assign(wanted=~catch["sampled"]).groupby("fishery"):
                yield str(fishery), years
        if adopted := self.assessment.calibration.adopted:
            name = self._escapement_names()[0]
            wanted = [y for y in self._settings.unsampled_escapement if y <= self.stock.year]
            fish = adopted.table.set_index("year")["estimate"].rename("abundance")
            years = fish.reindex(sorted({*fish.index, *wanted})).reset_index()
            years["wanted"] = years["year"].isin(wanted)
            # A year with no tag at all among the spawners is taken not to have been sampled.
            found = years["year"].isin(
                tags.loc[(tags["fishery"] == name) & tags["sampled"], "year"]
            )
            yield name, years.assign(fishery=name, sampled=found & ~years["wanted"])

    def _cells(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each fishery's years and ages, with the release, abundance and recoveries of each."""
        tags = self._recoveries()
        if (tagged := tagged_by_brood(self.stock)).empty:
            self.stock.indicator("releases")  # says what is lacking
        found = tags.groupby(_CELL)["estimated"].sum(skipna=False)
        modelled, escapement = self.stock.table("pseudo_recoveries"), self._escapement_names()
        for fishery, years in self._series(tags):
            cells = years.merge(pd.DataFrame({"age": self.stock.ages}), how="cross")
            cells["brood_year"] = cells["year"] - cells["age"]
            cells["tagged"] = tagged.reindex(cells["brood_year"], fill_value=0).to_numpy()
            index = pd.MultiIndex.from_frame(cells[_CELL])
            cells["estimated"] = found.reindex(index, fill_value=0).to_numpy()
            # Broods and years before or after those recovered are missing, not empty.
            for span in ("brood_year", "year"):
                cells["sampled"] &= cells[span].between(tags[span].min(), tags[span].max())
            if modelled is not None:
                names = escapement if fishery in escapement else [fishery]
                counted = modelled["included"] | takes_river_tags(self.stock)
                own = modelled[modelled["fishery"].isin(names) & counted]
                cells["sampled"] &= ~cells["year"].isin(own["brood_year"] + own["age"])
            yield fishery, cells

    def _predict(
        self, fishery: str, cells: pd.DataFrame, models: dict[tuple[str, int], RecoveryModel]
    ) -> list[pd.DataFrame]:
        reference = self._settings.reference_age if fishery in self._escapement_names() else None
        parts = []
        for age in [reference] if reference else self.stock.ages:
            known = cells[cells["age"] == age].dropna(subset=["tagged", "abundance"])
            if (fishery, age) in models and len(known):
                fish = models[fishery, age].predict(known, self._settings.interval)
                parts.append(known[_CELL].join(fish))
        return [spread_by_age(part, self._age_shares()) for part in parts] if reference else parts

    def _age_shares(self) -> pd.Series:
        if shares := self._settings.age_shares:
            return pd.Series(shares).sort_index()
        cells = dict(self._cells()).get(self._escapement_names()[0])
        if cells is None:
            raise Unavailable("stock.yml gives no age_shares, and there is no escapement")
        # Only broods sampled at every age, or the missing ages would look rare.
        whole = cells.groupby("brood_year")["sampled"].transform("sum") == len(self.stock.ages)
        fish = cells[whole].groupby("age")["estimated"].sum()
        return fish / fish.sum()

    def _allocate(self, cells: pd.DataFrame) -> pd.DataFrame:
        releases, settings = self.stock.indicator("releases"), self._settings
        cells = cells[cells["estimated"] > 0]
        return allocate_to_codes(
            cells, releases, settings.allocation, whole_fish=settings.whole_fish
        )


def _summary(fishery: str, age: int, model: RecoveryModel) -> dict[str, str | float]:
    fit = model.fit
    return {
        "fishery": fishery,
        "age": age,
        "years": fit.n,
        "per_tagged": fit.coefficients[0],
        "per_tagged_se": fit.standard_errors[0],
        "per_abundance": fit.coefficients[1],
        "per_abundance_se": fit.standard_errors[1],
        "ss_model": fit.ss_total - fit.ss_residual,
        "ss_residual": fit.ss_residual,
        "df_residual": fit.df_residual,
        "f": fit.f,
        "p_value": fit.p_value,
        "sigma": fit.sigma,
        "mean_recoveries": fit.observed.mean(),
        "loo_rmse": fit.loo_rmse,
        "loo_r_squared": fit.loo_r_squared,
    }
