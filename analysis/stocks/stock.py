"""One stock's settings and tables, as known in one year."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from analysis import cautions
from analysis.cautions import Caution, Level
from analysis.errors import Notice, Problem, Unavailable
from analysis.stocks import schema, screening
from analysis.stocks.credit import credited, years_of
from analysis.stocks.mapping import Headings, heading_of
from analysis.stocks.newer import Unread
from analysis.stocks.schema.base import Section
from analysis.stocks.schema.cautions import CautionSettings
from analysis.stocks.schema.mapping import TableMappings
from analysis.stocks.schema.settings import Settings, Source, TagSettings
from analysis.words import capital, spans

S = TypeVar("S", bound=Section)
Reads = set[tuple[str, str]]  # stock code and table name

# Tables of what was planned or assumed, and not counted.
_MAY_REPEAT = ("brood_releases", "cnr_catchability", "fishery_indices", "incidental_rates")
_USUAL_FIRST_AGE, _USUAL_LAST_AGE = 2, 6
_watchers: list[Reads] = []


@contextmanager
def watch_reads() -> Iterator[Reads]:
    """Collect the tables asked for, present or not: captions and the cache depend on them."""
    _watchers.append(set())
    try:
        yield _watchers[-1]
    finally:
        note_reads(_watchers.pop())


def note_reads(reads: Reads) -> None:
    if _watchers:
        _watchers[-1].update(reads)


@dataclass(frozen=True, eq=False)
class Stock:
    """Made by `load_stock`. A table's index is its row number in the file."""

    folder: Path
    settings: Settings
    year: int  # the last return year in the tables
    files: dict[str, str]  # where each table came from, as messages name it
    notices: tuple[Problem, ...] = ()
    _sections: dict[type[Section], Section] = field(default_factory=dict, repr=False)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()  # that last_year and the tables disagree; to be shown last
    headings: dict[str, Headings] = field(default_factory=dict, repr=False)  # of mapped tables
    year_asked: int | None = None  # for a report as of a past year
    _digests: dict[str, str] = field(default_factory=dict, repr=False, init=False)
    _doubts: dict[str, set[Caution]] = field(default_factory=dict, repr=False, init=False)
    _doubt_reads: dict[str, Reads] = field(default_factory=dict, repr=False, init=False)

    @property
    def code(self) -> str:
        return self.settings.code

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def slug(self) -> str:
        """The code as page names and labels have it."""
        return re.sub(r"[_-]+", "-", self.code.lower()).strip("-")

    @property
    def ages(self) -> list[int]:
        """The ages analysed; unavailable unless `stock.yml` gives them."""
        first, last = self.settings.first_age, self.settings.last_age
        if first is None or last is None:
            raise Unavailable("stock.yml does not give first_age and last_age")
        return list(range(first, last + 1))

    @property
    def oldest_age(self) -> int:
        """The last age analysed, or the usual one if `stock.yml` gives none."""
        return self.settings.last_age or _USUAL_LAST_AGE

    @property
    def natural_mortality(self) -> tuple[float, ...]:
        """A rate for each of `ages`; unavailable unless `stock.yml` gives them."""
        if self.settings.natural_mortality is None:
            raise Unavailable("stock.yml does not give natural_mortality")
        return self.settings.natural_mortality

    def section(self, model: type[S]) -> S:
        """A section of `stock.yml`, with its defaults if it was left out."""
        section = self._sections.get(model) or model()
        assert isinstance(section, model)
        return section

    def table(self, name: str) -> pd.DataFrame | None:
        """A table with every declared column, or None if it is absent or has no rows yet."""
        if name not in schema.tables():
            raise KeyError(f"{name} is not a table of a stock folder")
        note_reads({(self.code, name)})
        self.unread(name)
        frame = self._tables.get(name)
        if frame is None or frame.empty:
            return None
        if cautions.collecting():
            cautions.record(self._doubts_about(name, frame))
        return frame.copy(deep=False)

    def unread(self, name: str) -> list[Caution]:
        """Raise a caution if a table, or a column of it, was passed over in reading."""
        found = []
        for fault in (n for n in self.notices if isinstance(n, Unread) and n.table == name):
            said = f"{fault.cause} {fault.remedy}"
            if name not in self.files:
                said = f"in {replace(fault, file=Path(fault.file).name)}"
            found.append(self.caution(name, "not read", said, subject=fault.column, row=fault.row))
        return found

    def _doubts_about(self, name: str, frame: pd.DataFrame) -> set[Caution]:
        if name not in self._doubts:
            # Set first, since a doubt may itself ask for the table.
            self._doubts[name], self._doubt_reads[name] = set(), set()
            with watch_reads() as reads, cautions.apart() as found:
                for doubt in schema.tables()[name].doubts:
                    doubt(frame.copy(deep=False), self)
                self._doubt_copies(name, frame)
            self._doubts[name] = {caution for caution in found.own if caution.table == name}
            self._doubt_reads[name] = reads
        note_reads(self._doubt_reads[name])
        return self._doubts[name]

    def _doubt_copies(self, name: str, frame: pd.DataFrame) -> None:
        """In any table that counts fish by year."""
        table = schema.tables()[name]
        time = next((column for column in table.key if column in ("year", "brood_year")), None)
        fish = [column for column in table.columns if column.kind in ("count", "number")]
        if time is None or name in _MAY_REPEAT:
            return
        if years := screening.copied_years(frame.set_index(time)[[c.name for c in fish]]):
            message = (
                f"the numbers of {spans(years)} are exactly those of the year before. If they were "
                "copied to start the new year, its results are old ones. Enter its own numbers."
            )
            touched: dict[str, Any] = {"years" if time == "year" else "broods": years}
            row = frame.index[frame[time] == years[0]][0]
            self.caution(name, "year repeated", message, row=row, **touched)

    def require(self, name: str) -> pd.DataFrame:
        """A table without which an analysis is unavailable."""
        frame = self.table(name)
        if frame is None:
            if name in self._tables:
                raise Unavailable(f"table {name} has no rows up to {self.year}")
            raise Unavailable(f"no {name} table")
        return frame

    def indicator(self, name: str) -> pd.DataFrame:
        """As `require`, keeping only the tag codes that the `tags` section selects.

        Rows without a tag code are kept.
        """
        frame, tags = self.require(name), self.section(TagSettings)
        if frame["tag_code"].notna().any() and (releases := self.table("releases")) is not None:
            frame = frame[~frame["tag_code"].isin(tags.left_out(releases))]
        if frame.empty:
            raise Unavailable(f"table {name} has none of the selected tag codes up to {self.year}")
        return frame

    def source(self, name: str) -> Source:
        """Where a table's numbers came from. Its citation says so if it covers only some years."""
        source = self.settings.sources.get(name, Source())
        if "origin" not in source.model_fields_set:
            source = source.model_copy(update={"origin": self.settings.origin})
        if name not in self._tables:
            return source
        agency_file = name in (self.section(TableMappings).model_extra or {})
        return credited(source, self._tables[name], self.known_in(name), agency_file)

    def published(self, name: str, years: Iterable[int] | None = None) -> str:
        """The report that printed a table, or any of these years or broods of it; empty if none."""
        if name not in self._tables or self.source(name).origin != "published":
            return ""
        stated, rows = self.settings.sources.get(name, Source()), self._tables[name]
        if years is not None:
            rows = rows[years_of(rows).reindex(rows.index).isin(list(years))]
            printed = stated.model_copy(update={"origin": "published"})
            if rows.empty or credited(printed, rows, self.known_in(name), False).origin == "own":
                return ""
        return stated.citation or "an earlier report"

    def problem(
        self,
        table: str,
        cause: str,
        remedy: str = "",
        row: Any = None,
        column: str | None = None,
        *,
        notice: bool = False,
    ) -> Problem:
        """A fault in one of this stock's tables; `row` is the frame's index label."""
        file = self.files.get(table, str(self.folder / f"{table}.csv"))
        column = column and heading_of(self.headings.get(table, ()), row, column)
        return Problem(file, cause, remedy, None if row is None else int(row), column, notice)

    def caution(
        self,
        table: str,
        check: str,
        message: str,
        *,
        level: Level = "caution",
        years: Iterable[float] = (),
        broods: Iterable[float] = (),
        subject: str | None = None,
        row: Any = None,
    ) -> Caution:
        """Raise a doubt in the analysis in hand. It comes back a note if `stock.yml` accepts it.

        `table` is the input at fault, whose file and `row` then lead the message, or else the
        result in doubt. `check` names the kind of doubt in a few words. The return `years` or
        `broods` that it touches are its subject, unless that is a tag code or column. At the
        level "withheld", blank the value unless the caution comes back a note.
        """
        in_years, in_broods = {int(y) for y in years}, {int(b) for b in broods}
        subject = spans(in_years or in_broods) if subject is None else subject
        ages = [0, *range(self.settings.first_age or _USUAL_FIRST_AGE, self.oldest_age + 1)]
        # A year's fish belong to several broods, and spawn another (at "age" 0).
        touched = (
            tuple(sorted(in_years or {brood + age for brood in in_broods for age in ages})),
            tuple(sorted(in_broods or {year - age for year in in_years for age in ages})),
        )
        if table in self.files:
            place = self.file_name(table) + ("" if row is None else f", row {int(row)}")
            message = f"{place}: {message}"
        else:
            message = capital(message)
        caution = Caution(self.code, level, table, subject, check, message, *touched)
        for accepted in self.section(CautionSettings).accept:
            if caution.marked and accepted.covers(caution):
                said = f"{message} Accepted: {accepted.reason.strip().rstrip('.')}."
                caution = replace(caution, level="note", message=said)
        cautions.record([caution])
        return caution

    def heed(self, notices: Iterable[str], table: str | None = None) -> list[bool]:
        """Raise an estimator's notices as cautions, on `table` or else on those that they name.

        True for each that is marked, and not accepted.
        """
        marked = []
        for notice in notices:
            assert isinstance(notice, Notice)
            name, text = table or notice.table, f"{notice} {notice.remedy}".strip()
            caution = self.caution(
                name,
                notice.check,
                text[0].lower() + text[1:] if name in self.files else text,
                level=notice.level,
                years=notice.years,
                broods=notice.broods,
                subject=notice.subject,
                row=notice.row,
            )
            marked.append(caution.marked)
        return marked

    def file_name(self, table: str) -> str:
        """Where a table came from, within the stock's folder: a report names no machine's paths."""
        return self.files[table].removeprefix(f"{self.folder}{os.sep}").replace(os.sep, "/")

    def known_in(self, name: str) -> pd.Series:
        """The year in which each row of a table became known; missing means always."""
        frame, known = self._tables[name], schema.tables()[name].known
        if known is None or frame.empty:
            return pd.Series(float("nan"), index=frame.index)
        years = frame[known] if isinstance(known, str) else known(frame, self)
        return years.dt.year if pd.api.types.is_datetime64_any_dtype(years) else years

    def as_of(self, year: int) -> Stock:
        """The stock without anything that became known after a return year."""
        year = min(year, self.year)
        kept = {name: frame[~(self.known_in(name) > year)] for name, frame in self._tables.items()}
        return replace(self, year=year, _tables=kept)

    def with_table(self, name: str, frame: pd.DataFrame) -> Stock:
        """The stock with one table replaced, to ask "what if"."""
        return replace(self, _tables={**self._tables, name: frame})

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has rows."""
        return {name: frame for name in self._tables if (frame := self.table(name)) is not None}

    def all_settings(self) -> dict[str, Any]:
        """Every key of `stock.yml`, with the defaults filled in."""
        sections = {key: self.section(model) for key, model in schema.sections().items()}
        dumped = {key: section.model_dump(mode="json") for key, section in sections.items()}
        return self.settings.model_dump(mode="json") | dumped

    def settings_digest(self) -> str:
        return hashlib.sha256(json.dumps([self.all_settings(), self.year]).encode()).hexdigest()

    def digest(self, name: str) -> str:
        """A hash of a table's content, whatever form its file has."""
        if name not in self._tables:
            return " ".join(["absent", *(caution.message for caution in self.unread(name))])
        if name not in self._digests:
            text = self._tables[name].to_csv(lineterminator="\n")
            self._digests[name] = hashlib.sha256(text.encode()).hexdigest()
        return self._digests[name]
