"""The cautions and uncertain origins behind the values of an author's page, and their marks."""

import re
from collections.abc import Sequence
from typing import Any

from analysis.build.jobs import Chapter
from analysis.build.plan import Plan
from analysis.cautions import Caution, in_order
from analysis.report import marks
from analysis.report.filters import shown
from analysis.report.text import join

# The analyses behind a result file. Any other file takes on all that its chapter's analyses carry.
ANALYSES = {
    "escapement": ("adopted",),
    "goal": ("goal",),
    "status": ("status",),
    "rapid_status": ("current",),
    "broods": ("broods",),
    "implied_exploitation": ("implied_exploitation",),
    "hatchery_by_year": ("hatchery",),
    "production": ("brood_table",),
    "escapement_agreement": ("comparison",),
    "age_at_maturity_trends": ("age_at_maturity",),
    "mortality_distribution": ("distribution",),
    "stock_recruit_comparison": ("comparison",),
}
# In these, a row rests on its own year or brood alone. A status, say, rests on the years before.
_ROW_BY_ROW = ("escapement", "broods", "implied_exploitation", "hatchery_by_year")
_DOUBLE_DAGGER, _DECIMAL_COMMA = "‡", "\ufdd2"
_FRENCH_WORDS = {"and": "et", "to": "à", "over": "plus de", "under": "moins de"}
_FRENCH_ORIGINS = {"reconstructed": "reconstituées", "simulated": "simulées"}


def _in_french(printed: str) -> str:
    """5 214 and 45,6 %. A macro prints a number twice, so the comma keeps a stand-in till last."""
    printed = re.sub(r"(?<=\d),(?=\d{3})|(?<=\d)(?=%)", "\N{NO-BREAK SPACE}", printed)
    printed = re.sub(r"(?<=\d)\.(?=\d)", _DECIMAL_COMMA, printed)
    return re.sub(r"\b(and|to|over|under)(?= −?\d)", lambda m: _FRENCH_WORDS[m[1]], printed)


class Provenance:
    """Listens to what one page reads, and marks what it prints."""

    def __init__(
        self, plan: Plan, chapters: Sequence[Chapter], french: bool, several: bool
    ) -> None:
        self.stocks = {stock.code: stock for stock in plan.everyone.values()}
        self.chapters, self.french, self.several = chapters, french, several
        self.cautions: set[Caution] = set()
        self.origins: list[set[str]] = []  # of each read
        self._signs: set[str] = set()  # earned since a value was last printed

    def _behind(self, file: str) -> tuple[list[tuple[str, str]], list[Caution]]:
        folder, _, name = file.partition("/")
        if name.startswith("inputs/"):
            table = name.removeprefix("inputs/")
            raised = (Caution(**c) for ch in self.chapters for c in ch.record["cautions"])
            return [(folder, table)], [c for c in raised if (c.stock, c.table) == (folder, table)]
        made = (c.record["behind"] for c in self.chapters if f"results/{file}.csv" in c.files)
        behind: dict[str, Any] = next(made, {})
        used = [behind[n] for n in ANALYSES.get(name, (name,)) if n in behind] or behind.values()
        reads = [(code, table) for analysis in used for code, table in analysis["reads"]]
        return reads, [Caution(**c) for analysis in used for c in analysis["cautions"]]

    def read(self, file: str, key: str, years: list[int]) -> None:
        """Note a read of a file, given as CODE/NAME."""
        reads, cautions = self._behind(file)
        if years and file.partition("/")[2] in _ROW_BY_ROW:
            rows = {"years" if key == "year" else "broods": years}
            cautions = [caution for caution in cautions if caution.touches(**rows)]
        used = [(self.stocks[code], table) for code, table in reads if code in self.stocks]
        origins: set[str] = {s.source(table).origin for s, table in used if table in s.files}
        self.origins.append(origins & _FRENCH_ORIGINS.keys())
        marked = {caution for caution in cautions if caution.marked}
        self.cautions |= marked
        self._signs |= {marks.DAGGER} if marked else set()
        self._signs |= {_DOUBLE_DAGGER} if self.origins[-1] else set()

    def print(self, value: Any) -> str:
        """A value, with the signs of all that was read to get it or to choose it."""
        printed = str(shown(value))
        if "`" in printed or not printed:  # a citation or a cross-reference
            return printed
        if self.french and hasattr(value, "__html__"):
            printed = _in_french(printed)
        signs, self._signs = "".join(sorted(self._signs)), set()
        return printed + signs

    def finish(self, text: str) -> str:
        """The filled text, with a closing note for its signs."""
        notes = []
        if origins := sorted(set().union(*self.origins)):
            # What holds for every value is said once.
            sign = "" if all(self.origins) else _DOUBLE_DAGGER
            text = text.replace(_DOUBLE_DAGGER, sign)
            said = "Based on" if sign else "The values in this text are based on"
            said += f" {join(origins)} input."
            if self.french:
                said = (
                    f"D’après des données {join(map(_FRENCH_ORIGINS.__getitem__, origins), 'et')}."
                )
            notes.append(f"{sign if sign in text else ''} **{said}**".strip())
        if self.cautions:
            word = "Mise en garde\N{NO-BREAK SPACE}:" if self.french else "Caution:"
            sign = marks.DAGGER if marks.DAGGER in text else ""
            summary = marks.summary(in_order(self.cautions), self.several)
            notes.append(f"{sign} **{word}** {summary}.".strip())
        return f"{text}\n\n{' '.join(notes)}".replace(_DECIMAL_COMMA, ",").rstrip()
