"""What became of each brood, and of each year's return to the river."""

from typing import Any

from analysis.assessment.production import HatcherySpawners, TerminalRun
from analysis.recruitment.brood_table import BroodTable
from analysis.report.charts.general import bars


def brood_fates(broods: BroodTable) -> Any:
    """Recruits by fate; pale where a mean rate stood in for the brood's own."""
    fates = {
        "natural_escapement": "Escapement",
        "terminal_mortality": "Terminal fisheries",
        "ocean_mortality_aeq": "Ocean fisheries",
    }
    wide = broods.by_brood.rename(columns=fates)
    rows = wide.melt(["brood_year", "borrowed"], list(fates.values()))
    titles = "Brood year", "Recruits (adult equivalents)"
    return bars(rows, "brood_year", "value", *titles, by="variable", hollow="borrowed")


def hatchery_ages(hatchery: HatcherySpawners) -> Any:
    """Stacked by age, without the ages that never had a fish."""
    wide = hatchery.by_age
    wide = wide.loc[:, wide.any() | ~wide.any().any()].add_prefix("Age ")
    rows = wide.reset_index().melt("year")
    return bars(rows, "year", "value", "Return year", "Hatchery fish", by="age")


def run_fates(run: TerminalRun) -> Any:
    """Adults by fate, in the years that have every part of the run."""
    names = {"spawners": "Natural spawners", "broodstock": "Broodstock", "catch": "River catch"}
    wide = run.table.dropna(subset="adults").rename(columns=names)
    rows = wide.melt("year", [names[part] for part in run.components])
    return bars(rows, "year", "value", "Return year", "Adults", by="variable")
