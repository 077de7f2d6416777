"""The layout of the goal chapters' tables, and their symbols."""

import pandas as pd

from analysis.assessment.broods import Broods
from analysis.recruitment.goals import Curve
from analysis.report.tables import column
from analysis.report.text import plain
from analysis.words import capital

SMSY, SGEN, UMSY = r"$S_\mathrm{MSY}$", r"$S_\mathrm{GEN}$", r"$U_\mathrm{MSY}$"
GOAL_COLUMNS = (
    column("s_msy", f"{SMSY} (limits)", ",.0f", interval=("s_msy_lower", "s_msy_upper")),
    column("u_msy", UMSY, ".0%"),
    column("s_gen", SGEN, ",.0f"),
)
_QUANTITIES = {
    "s_msy": (f"{SMSY}, spawners for maximum sustained yield", ",.0f"),
    "s_85_msy": (f"85% of {SMSY}, the upper benchmark", ",.0f"),
    "s_25_msy": (f"25% of {SMSY}", ",.0f"),
    "s_gen": (f"{SGEN}, the lower benchmark", ",.0f"),
    "s_eq": (r"$S_\mathrm{EQ}$, spawners without fishing", ",.0f"),
    "u_msy": (f"{UMSY}, exploitation rate at {SMSY}", ".0%"),
    "u_85_msy": (f"Exploitation rate at 85% of {SMSY}", ".0%"),
    "alpha": (r"$\alpha$, recruits per spawner at low abundance", ".2f"),
    "beta": (r"$\beta$, density dependence per 10,000 spawners", "#.3g"),
    "gamma": (r"$\gamma$, effect of one SD of the covariate", ".2f"),
    "rho": (r"$\rho$, autocorrelation", ".2f"),
    "sigma": (r"$\sigma$, SD of log recruits about the curve", ".2f"),
}


def benchmark_rows(goal: Curve) -> pd.DataFrame:
    """The curve's estimates and limits, each with a label and a format."""
    rows = pd.DataFrame(_QUANTITIES, ["label", "format"]).T.join(goal.estimates, how="inner")
    rows.loc["beta", ["estimate", "lower", "upper"]] *= 10_000
    return rows


def covariate_titles(broods: Broods) -> dict[str, tuple[str, bool]]:
    """For each covariate with values: its title, and whether it is a proportion."""
    rows, titles = broods.table, {}
    for name in (name for name in broods.covariates if name in rows and rows[name].notna().any()):
        label = broods.label(f"ricker_{name}")
        share = name.endswith(("survival", "share")) and rows[name].dropna().between(0, 1).all()
        titles[name] = capital(label), bool(share)
    return titles


def brood_layout(broods: Broods) -> tuple[pd.DataFrame, list[column]]:
    """The data behind every fit."""
    rows = broods.table.assign(
        per_spawner=broods.per_spawner.to_numpy(),
        fitted=~broods.table["brood_year"].isin(broods.left_out),
    )
    covariates = list(covariate_titles(broods).items())[:4]  # as many as a page can hold
    return rows, [
        column("brood_year", "Brood", "d"),
        column("spawners", "Spawners", ",.0f"),
        column("recruits", "Recruits", ",.0f"),
        column("per_spawner", "Per spawner", ".2f"),
        *(column(n, plain(title), ".2%" if share else ",.4g") for n, (title, share) in covariates),
        *[column("fitted", "In the goal’s fit")] * bool(broods.left_out),
    ]


def capitalised(rows: pd.DataFrame) -> pd.DataFrame:
    """With each model's label as it starts a row."""
    return rows.assign(label=rows["label"].str[0].str.upper() + rows["label"].str[1:])


def roughly(fish: float) -> str:
    """To two significant figures."""
    return f"{float(f'{fish:.2g}'):,.0f}"


def chance(p: float) -> str:
    """A probability from draws, which never show certainty."""
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"
