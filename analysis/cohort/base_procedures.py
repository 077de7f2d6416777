"""Base-period procedures side by side."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from analysis.cohort.base_period import PooledBroods

_QUANTITIES = {
    "cohort": "Cohort size",
    "escapement": "Escapement",
    "maturation_rate": "Maturation rate",
    "aeq": "Adult equivalence",
    "survival": "Survival",
    "landed_rate": "Landed",
    "mortality_rate": "Total",
}
_REGIONS = {
    "ocean": "Ocean",
    "terminal": "Terminal",
    "overall": "Overall",
    "ocean_aeq": "Ocean (AEQ)",
    "overall_aeq": "Overall (AEQ)",
}


@dataclass(frozen=True)
class Procedure:
    """One account of the base period. `summary` is as `summarise_base_period` makes it."""

    name: str
    summary: pd.DataFrame
    anomalies: tuple[str, ...]
    pooled: PooledBroods | None = None  # None if another program made the summary
    unscaled: tuple[str, ...] = ()  # fisheries with catch that the out-of-base procedure left as is
    as_fished: bool = False  # broods of other years, which do not stand for the base period

    @property
    def broods(self) -> tuple[int, ...]:
        return self.pooled.broods if self.pooled else ()

    def harvest_rate(self, scope: str = "overall", landed_only: bool = False) -> float | None:
        """With incidental mortality, if the summary has it and it is wanted."""
        rates = self.summary[self.summary["scope"] == scope].set_index("quantity")["value"]
        landed = rates.get("landed_rate")
        return landed if landed_only else rates.get("mortality_rate", landed)


@dataclass(frozen=True)
class Procedures:
    procedures: tuple[Procedure, ...]

    @property
    def accounts(self) -> list[Procedure]:
        """Those that stand for the base period."""
        return [p for p in self.procedures if not p.as_fished]

    @property
    def as_fished(self) -> Procedure | None:
        return next((p for p in self.procedures if p.as_fished), None)

    @property
    def flagged(self) -> list[Procedure]:
        return [p for p in self.procedures if p.anomalies]

    @property
    def landed_only(self) -> bool:
        """Whether some harvest rates lack incidental mortality, so only landed catch compares."""
        return any(
            p.harvest_rate() is not None and "mortality_rate" not in set(p.summary["quantity"])
            for p in self.procedures
        )

    def harvest_rates(self) -> pd.DataFrame:
        """Ocean, terminal and overall rates, like for like, of procedures that have all three."""
        scopes = ["ocean", "terminal", "overall"]
        rows = {
            p.name: [p.harvest_rate(s, self.landed_only) for s in scopes] for p in self.procedures
        }
        return pd.DataFrame.from_dict(rows, "index", float, scopes).dropna()

    @property
    def rates_as_fished(self) -> pd.DataFrame:
        """The row of `harvest_rates` for broods of other years, if there is one."""
        return self.harvest_rates().filter([p.name for p in self.procedures if p.as_fished], axis=0)

    def extremes(self) -> tuple[pd.Series, pd.Series, str] | None:
        """The accounts of least and most harvest, and the region in which they differ more."""
        rates = self.harvest_rates().filter([p.name for p in self.accounts], axis=0)
        if rates.empty:
            return None
        ranked = rates.sort_values("overall")
        low, high = ranked.iloc[0], ranked.iloc[-1]
        return low, high, str((high - low).drop("overall").abs().idxmax())

    @property
    def table(self) -> pd.DataFrame:
        """Every summary, under the name of its procedure."""
        parts = [
            p.summary.assign(
                procedure=p.name, broods=" ".join(map(str, p.broods)), computed=bool(p.pooled)
            )
            for p in self.procedures
        ]
        columns = ["procedure", "broods", "computed", "quantity", "age", "scope", "value"]
        return pd.concat(parts, ignore_index=True)[columns].astype({"age": "Int64"})

    @property
    def by_age(self) -> pd.DataFrame:
        """A row for each quantity and age, and a column for each procedure."""
        table = self.table[self.table["scope"].isna()]
        wide = table.pivot(index=["quantity", "age"], columns="procedure", values="value")
        wide = wide.reindex(columns=[p.name for p in self.procedures]).sort_index()
        compared = [p.name for p in self.accounts or self.procedures]
        return _in_order(wide.dropna(how="all", subset=compared))

    @property
    def scopes(self) -> dict[str, str]:
        """The scopes of the harvest rates and their headings, gears before regions."""
        present = self.table["scope"].dropna().unique()
        gears = {scope: scope.capitalize() for scope in present if scope not in _REGIONS}
        return gears | {scope: name for scope, name in _REGIONS.items() if scope in present}

    @property
    def by_scope(self) -> pd.DataFrame:
        """A row for each measure of harvest and procedure, and a column for each scope."""
        table = self.table.dropna(subset="scope")
        values = table.set_index(["quantity", "procedure", "scope"])["value"]
        return _in_order(values.unstack().reindex(values.index.droplevel("scope").unique()))


def _in_order(wide: pd.DataFrame) -> pd.DataFrame:
    """Rows in the order of the quantities, the first of each with its label."""
    table = wide.reset_index().rename_axis(columns=None)
    place = table["quantity"].map(list(_QUANTITIES).index)
    table = table.iloc[place.argsort(kind="stable")].reset_index(drop=True)
    return table.assign(
        label=table["quantity"].map(_QUANTITIES).mask(table.duplicated("quantity"), "")
    )
