"""The register of topics: each chapter's name and title, and the tables that it starts from."""

from dataclasses import dataclass

from analysis.stocks import schema
from analysis.words import join


@dataclass(frozen=True)
class Chapter:
    title: str
    starts: tuple[tuple[str, ...], ...]  # sets of tables; the first is the usual one

    @property
    def start_with(self) -> str:
        """The sets in words."""
        return "; or ".join(map(join, self.starts))


# All that most stocks have.
USUAL = ("escapement", "age_samples", "releases", "recoveries", "fisheries", "stock_recruit")

_TAGS = ("releases", "recoveries", "fisheries")
_CARCASSES = ("carcass_surveys", "carcass_recoveries")
_RATES = (("cohort_rates", "brood_rates"), ("mortality_distribution",))

# In the report's order. The name is that of the topic's module in `analysis.assessment`, of its
# attribute on an `Assessment`, and of its chapter and methods page in `book`.
CHAPTERS = {
    "overview": Chapter("Overview", (("escapement",), ("stock_recruit",), _TAGS)),
    "calibration": Chapter("Escapement calibration", (("escapement",), ("petersen",))),
    "mark_recapture": Chapter("Open-population mark-recapture", (("encounters",), _CARCASSES)),
    "surveys": Chapter(
        "Carcass and tagging surveys", (_CARCASSES, ("tagging_strata", "tag_movements"))
    ),
    "sampling_bias": Chapter("Checks for sampling bias", (("tag_checks",),)),
    "aggregate": Chapter("Aggregate escapement", (("aggregate_strata", "aggregate_ages"),)),
    "biology": Chapter(
        "Age, size and timing", (("age_samples", "escapement"), ("escapement_by_age",))
    ),
    "expansions": Chapter(
        "Freshwater expansions", (("releases", "freshwater_tags", "tag_samples"),)
    ),
    "pseudo_recoveries": Chapter("Pseudo-recoveries", ((*_TAGS, "catch"),)),
    "cohort": Chapter("Cohort results", (_TAGS, *_RATES)),
    "cohort_uncertainty": Chapter("Uncertainty in cohort results", (_TAGS,)),
    "base_period": Chapter("Base period", (_TAGS,)),
    "production": Chapter(
        "Production",
        (
            ("escapement", "age_samples", *_TAGS),
            ("escapement_by_age", "cohort_rates", "hatchery_spawners"),
            ("terminal_run",),
        ),
    ),
    "goals": Chapter("Escapement goal", (("stock_recruit",),)),
    "rapid_status": Chapter("Rapid status", (("escapement",),)),
    "advice": Chapter("Comparison with benchmarks", (("stock_recruit", "escapement"),)),
    "forecast": Chapter("Forecast", (("escapement", "age_samples"), ("run_by_age",))),
    "comparisons": Chapter("Comparisons between stocks", (_TAGS, *_RATES)),
}


def additions(name: str) -> list[str]:
    """A chapter's other tables, each of which adds a section or refines an estimate."""
    starts = {table for tables in CHAPTERS[name].starts for table in tables}
    own = schema.tables_of(name)
    return [table.name for table in own if table.name not in starts]


def chapters_of(table: str) -> list[str]:
    """Titles of the chapters that start from a table or add it."""
    return [
        chapter.title
        for name, chapter in CHAPTERS.items()
        if any(table in tables for tables in (*chapter.starts, additions(name)))
    ]
