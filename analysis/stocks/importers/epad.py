"""Recovery and release reports of DFO's hatchery database, EPAD, as the tables of a stock."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.errors import InputError, Problem
from analysis.stocks.grid import Grid
from analysis.stocks.importers import epad_areas
from analysis.stocks.importers.epad_reports import (
    IN_RECOVERIES,
    NO_TAGS,
    Report,
    find_reports,
    headings_of,
    read_listing,
    read_report,
)
from analysis.stocks.importers.fishery_map import DESCRIPTION
from analysis.stocks.importers.ledger import Imported, some, summarise
from analysis.stocks.importers.merging import source
from analysis.stocks.importers.records import numbers, problem_at, texts
from analysis.stocks.importers.rmis_releases import mark_remarks, untagged_note
from analysis.stocks.schema.settings import OLDEST_AGE
from analysis.stocks.values import quoted

_FITNESS = ("EXPLOIT_CODE", "SURVIVAL_CODE")
_TOTALS = ("TotCatch", "Escape")


def import_epad(
    paths: Sequence[Path],
    stocks: Sequence[str] = (),
    areas: pd.DataFrame | None = None,
    *,
    unfit: bool = False,
) -> Imported:
    """Estimated recoveries by tag code, age and fishery, and the releases behind them.

    `stocks` are parts of stock names. `areas` is the user's map, to which new areas are added.
    Codes that EPAD marks as unfit for exploitation or survival rates enter those only if `unfit`.
    """
    recovered, released, remarks = find_reports(paths)
    if not recovered:
        listed = read_listing(released, stocks)
        if listed.codes.empty:
            raise InputError("No release is left to import.", *summarise(listed.log))
        notes = _untagged(listed, listed.codes)
        remarks += [*notes, *mark_remarks(listed.codes)]
        sources = {"releases": source("EPAD", paths, *notes)}
        return Imported({"releases": _sorted(listed.codes)}, sources, listed.log, remarks)

    report = read_report(recovered, IN_RECOVERIES, stocks, ("RecovYear", *_FITNESS), _TOTALS)
    notes = [] if unfit else _honour_fitness(report)
    fish = _cells(report, recovered)
    areas = epad_areas.completed(fish["area"], areas)
    fish = _place(report, fish, areas)
    if fish.empty:
        raise InputError("No recovery is left to import.", *summarise(report.log))
    releases, logs, untagged = report.codes, [report.log], []
    if released:
        listed = read_listing(released, texts(report.records["STOCK_NAME"])[report.ledger.kept])
        remarks += _compare(listed, releases)
        untagged = _untagged(listed, releases)
        logs.append(listed.log)
    table = fish.groupby(["tag_code", "age", "fishery"], as_index=False)[["estimated"]].sum()
    fisheries = areas.loc[areas["fishery"].isin(table["fishery"]), DESCRIPTION]
    first, last = int(fish["year"].min()), int(fish["year"].max())
    return Imported(
        {
            "releases": _sorted(releases),
            "recoveries": table,
            "fisheries": fisheries.drop_duplicates("fishery"),
        },
        {
            "releases": source("EPAD", paths, *notes, *untagged),
            "recoveries": source("EPAD", paths),
            "fisheries": {"origin": "own"},
        },
        pd.concat(logs, ignore_index=True),
        [
            *remarks,
            *notes,
            *untagged,
            *mark_remarks(releases),
            f"The recoveries run from {first} to {last}.",
        ],
        {"last_year": last},
        {epad_areas.FILE: areas},
    )


def _honour_fitness(report: Report) -> list[str]:
    """Y says that a code is fit for a rate. C is a code whose escapement was not sampled."""
    ledger, releases = report.ledger, report.releases
    exploit, survival = (texts(report.records[name]).str.upper() for name in _FITNESS)
    notes = []
    if len(codes := releases.loc[ledger.kept & (exploit != "Y"), "tag_code"].unique()):
        notes.append(f"Left out as unfit for exploitation rates: {some(codes)}.")
    for letter in exploit[exploit != "Y"].unique():
        reason = f"EXPLOIT_CODE is {letter or 'blank'}, so it is unfit for exploitation rates"
        ledger.leave_out(exploit == letter, reason)
    unfit = releases["tag_code"].isin(releases.loc[ledger.kept & (survival != "Y"), "tag_code"])
    ledger.remark(unfit, "unfit for survival rates, so the number tagged is left blank")
    releases["tagged"] = releases["tagged"].mask(unfit)
    if unfit.any():
        notes.append(
            f"Unfit for survival rates, so their broods have none: "
            f"{some(releases.loc[unfit, 'tag_code'])}."
        )
    return notes


def _cells(report: Report, grids: list[Grid]) -> pd.DataFrame:
    """The columns record, area and estimated: a row for each recovery cell that is not blank."""
    records, cells = report.records, []
    for grid in grids:
        headings = enumerate(map(epad_areas.area_of, headings_of(grid)))
        if not (areas := {i: area for i, area in headings if area}):
            cause = "no heading starts with 1, 2 or 3, as those of the recoveries do."
            raise InputError(Problem(grid.file, cause, "Export the report again, with them."))
        for record, row in records.loc[
            report.ledger.kept & (records["file"] == grid.file), "row"
        ].items():
            values = grid.rows[row - 1]
            cells += [(record, area, values[i]) for i, area in areas.items() if values[i] != ""]
    fish = pd.DataFrame(cells, columns=["record", "area", "cell"], dtype=object)
    fish = fish.astype({"record": int, "cell": "category"})
    fish = fish.join(records[["file", "delimiter"]], on="record")
    fish["estimated"] = numbers(fish, "cell")
    if problems := [
        problem_at(
            records,
            c.record,
            f"{quoted(c.cell)} is no number of fish.",
            "Correct it.",
            column=c.area,
        )
        for c in fish[fish["estimated"] < 0].itertuples()
    ]:
        raise InputError(*problems)
    fish = fish[fish["estimated"] > 0]
    _check_totals(report, fish.groupby("record")["estimated"].sum())
    return fish[["record", "area", "estimated"]]


def _check_totals(report: Report, sums: pd.Series) -> None:
    """The report's own totals show a column that was deleted or renamed."""
    records = report.records
    stated = pd.concat([numbers(records, name) for name in _TOTALS], axis=1)
    stated = stated[report.ledger.kept & (stated >= 0).all(axis=1)].sum(axis=1)
    sums = sums.reindex(stated.index, fill_value=0.0)
    for i in stated.index[(sums - stated).abs() > 0.5 + 0.01 * stated][:1]:
        cause = (
            f"its recoveries add to {sums[i]:,.2f}, but TotCatch and Escape to {stated[i]:,.2f}."
        )
        remedy = "Put back any column that is missing. If you changed the cells, delete those two."
        raise InputError(problem_at(records, i, cause, remedy))


def _place(report: Report, fish: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """Give each cell its tag code, year, age and fishery."""
    records, ledger = report.records, report.ledger
    year = numbers(records, "RecovYear", whole=True)
    rows = report.releases[["tag_code"]].assign(year=year, age=year - report.releases["brood_year"])
    empty = ~records.index.isin(fish["record"])
    ledger.remark(empty, "no recoveries, so it gives only the release")
    no_age = ~rows["age"].between(1, OLDEST_AGE) & ~empty
    ledger.leave_out(no_age, f"recovery year gives no age from 1 to {OLDEST_AGE}")
    rows["sum"] = fish.groupby("record")["estimated"].sum().round(1)
    repeated = rows[ledger.kept].duplicated(["tag_code", "year"])
    for i in repeated.index[repeated & ~rows[ledger.kept].duplicated()][:1]:
        cause = (
            f"tag code {rows['tag_code'][i]} has other recoveries for this year in an earlier row."
        )
        raise InputError(problem_at(records, i, cause, "Keep only the latest report."))
    ledger.leave_out(repeated.reindex(rows.index, fill_value=False), "repeats an earlier record")
    described = areas.set_index(areas["area"].str.casefold())[["fishery", "kind"]]
    fish = fish.assign(area=fish["area"].str.casefold()).join(described, on="area")
    for name, cells in fish[fish["kind"] == "omit"].groupby("fishery"):
        ledger.remark(records.index.isin(cells["record"]), f"the map omits its fish in {name}")
    fish = fish[(fish["kind"] != "omit") & ledger.kept[fish["record"]]]
    return fish.join(rows, on="record").astype({"age": int})


def _compare(listed: Report, releases: pd.DataFrame) -> list[str]:
    """The release report checks the recovery report's numbers, and adds no code to them."""
    codes = listed.releases["tag_code"]
    listed.ledger.leave_out(
        ~codes.isin(releases["tag_code"]), "not among the codes with recoveries"
    )
    both = releases.merge(listed.codes, on="tag_code", suffixes=("", "_listed"))
    apart = both.loc[(both["tagged"] / both["tagged_listed"] - 1).abs() > 0.01, "tag_code"]
    said = f"The release report has other numbers tagged for {some(apart)}, which are not used."
    return [said] * bool(len(apart))


def _untagged(listed: Report, releases: pd.DataFrame) -> list[str]:
    rows = listed.releases[listed.log["reason"] == NO_TAGS]
    fish = rows.loc[rows["brood_year"].isin(releases["brood_year"]), "total"].sum()
    return untagged_note(fish, releases)


def _sorted(releases: pd.DataFrame) -> pd.DataFrame:
    return releases.astype({"brood_year": int}).sort_values(["brood_year", "tag_code"])
