"""Find EPAD's reports among files and sheets, and the release that each row describes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.errors import InputError
from analysis.stocks.grid import Grid, is_workbook, read_grid, read_sheets
from analysis.stocks.importers.ledger import Ledger, some
from analysis.stocks.importers.records import numbers, problem_at, read_records, texts
from analysis.stocks.importers.rmis_releases import tag_codes
from analysis.stocks.layout import first_rows, squeeze
from analysis.stocks.values import cell_text

_CODE = "MRP_TAGCODE"
_FACTS = ("SPECIES_NAME", "STOCK_NAME", "RELEASE_STAGE_NAME", "RELEASE_SITE_NAME")
NO_TAGS = "a release without tags"
# Each report's headings for the tagged fish, all fish and the clip.
IN_RECOVERIES = ("TotTagged", "TotRelease", "Clip")
_IN_RELEASES = ("TaggedNum", "TotalRelease", "TaggedClip")


@dataclass(frozen=True)
class Report:
    """The rows of one kind of report, the release that each describes, and their fates."""

    records: pd.DataFrame
    releases: pd.DataFrame
    ledger: Ledger

    @property
    def codes(self) -> pd.DataFrame:
        return self.releases[self.ledger.kept].drop_duplicates("tag_code")

    @property
    def log(self) -> pd.DataFrame:
        return self.ledger.log(self.releases["tag_code"])


def find_reports(paths: Sequence[Path]) -> tuple[list[Grid], list[Grid], list[str]]:
    """The recovery reports, the release reports, and a remark on each sheet that is neither."""
    recovered, released, passed = [], [], []
    for name, grid in _grids(paths):
        headings = "|".join(map(squeeze, headings_of(grid)))
        # The two sheets differ only in the name of the query behind them.
        if "expbase" in headings or ("expand" in name.casefold() and "estbase" not in headings):
            passed.append(f"{grid.file} is not read: it counts all hatchery fish, not tagged ones.")
        elif "recovyear" in headings:
            recovered.append(grid)
        elif squeeze(_IN_RELEASES[0]) in headings:
            released.append(grid)
        else:
            passed.append(
                f"{grid.file} is not read: it is neither a recovery nor a release report."
            )
    if not recovered and (not released or any("all hatchery" in line for line in passed)):
        raise InputError(
            *passed,
            f"Give the Estimated recovery report, which has the headings {_CODE} and RecovYear, or "
            f"the release report, which has {_CODE} and {_IN_RELEASES[0]}.",
        )
    return recovered, released, passed


def _grids(paths: Sequence[Path]) -> Iterator[tuple[str, Grid]]:
    for path in dict.fromkeys(paths):
        yield from read_sheets(path) if is_workbook(path) else [(path.stem, read_grid(path))]


def headings_of(grid: Grid) -> list[str]:
    """A report's headings; none if it is no report."""
    rows = (row for row in first_rows(grid).values() if squeeze(_CODE) in map(squeeze, row))
    return list(map(cell_text, next(rows, [])))


def read_listing(grids: list[Grid], stocks: Sequence[str] | pd.Series) -> Report:
    listed = read_report(grids, _IN_RELEASES, stocks)
    repeated = listed.releases["tag_code"].where(listed.ledger.kept).duplicated()
    listed.ledger.leave_out(repeated, "repeats an earlier record")
    return listed


def read_report(
    grids: list[Grid],
    counts: tuple[str, str, str],
    stocks: Sequence[str] | pd.Series,
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
) -> Report:
    *sizes, clip = counts
    records = read_records(
        grids, (_CODE, "BROOD_YEAR", *sizes, *required), (*_FACTS, clip, *optional)
    )
    ledger = Ledger(records)
    ledger.leave_out(records["ragged"], "the row has too many or too few cells")
    species = texts(records["SPECIES_NAME"]).str.casefold()
    ledger.leave_out(~species.isin(["", "chinook"]), "species is not Chinook")
    ledger.leave_out(~_selected(texts(records["STOCK_NAME"]), ledger, stocks), "not selected")
    brood = numbers(records, "BROOD_YEAR", whole=True)
    ledger.leave_out(~brood.between(1900, 2200), "brood year is missing or impossible")
    tagged, total = (numbers(records, name, whole=True) for name in sizes)
    ledger.leave_out((tagged < 0) | (total < 0), "a number released cannot be read")
    clips = texts(records[clip]).str.upper()
    fin = clips.str.contains(r"^AD|\bAD\b").map({True: "clipped", False: "unclipped"})
    releases = pd.DataFrame(
        {
            "brood_year": brood,
            "tagged": tagged,
            "total": total,
            "release_type": texts(records["RELEASE_STAGE_NAME"]),
            "site": texts(records["RELEASE_SITE_NAME"]),
            "adipose_fin": fin if clips.any() else None,
        }
    )
    ledger.leave_out(tagged == 0, NO_TAGS)
    releases.insert(0, "tag_code", tag_codes(records[_CODE], ledger))
    _refuse_conflicts(records, releases[ledger.kept])
    return Report(records, releases, ledger)


def _selected(names: pd.Series, ledger: Ledger, stocks: Sequence[str] | pd.Series) -> pd.Series:
    """Rows of the stocks asked for: by part of a name, or as a series of whole names."""
    if isinstance(stocks, pd.Series):
        return names.isin(stocks) | (stocks == "").all()
    present = sorted(set(names[ledger.kept]) - {""})
    if not stocks and len(present) > 1:
        cause = f"The report holds several stocks: {some(present, 20)}."
        raise InputError(f"{cause} Choose with --stock, which may be repeated.")
    chosen = pd.Series(not stocks, index=names.index)
    for word in stocks:
        if not (fits := names.str.contains(word, case=False, regex=False)).any():
            raise InputError(f"No row has stock {word}. The report has: {some(present, 20)}.")
        chosen |= fits
    return chosen


def _refuse_conflicts(records: pd.DataFrame, releases: pd.DataFrame) -> None:
    """A code's release is repeated on each of its rows, and must never be summed."""
    versions = releases.drop_duplicates(["tag_code", "brood_year", "tagged", "total"])
    for i, code in versions.loc[versions["tag_code"].duplicated(), "tag_code"].head(1).items():
        cause = f"tag code {code} is listed earlier with another brood year or other numbers."
        raise InputError(problem_at(records, i, cause, "Keep only the latest report."))
