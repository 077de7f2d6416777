"""Releases and recoveries in PSC format 4 or later, as the tables of a stock."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from analysis.errors import InputError
from analysis.stocks.importers import rmis_repeats
from analysis.stocks.importers.fishery_map import DESCRIPTION, default_map, location_code, match
from analysis.stocks.importers.ledger import LEFT_OUT, Imported, Ledger, summarise
from analysis.stocks.importers.merging import OwnCodes, source
from analysis.stocks.importers.records import convert, numbers, problem_at, read_records
from analysis.stocks.importers.rmis_releases import (
    Releases,
    Selection,
    read_releases,
    screen,
    tag_codes,
)
from analysis.stocks.schema.imports import WinterTroll
from analysis.stocks.schema.settings import OLDEST_AGE
from analysis.stocks.values import BadValue, cell_text, date_orders, is_missing, parse_date
from analysis.words import spans

Unexpanded = Literal["omit", "one"]

_REQUIRED = (
    "tag_code",
    "tag_status",
    "sample_type",
    "run_year",
    "fishery",
    "recovery_location_code",
    "estimated_number",
)
_OPTIONAL = ("format_version", "species", "gear", *rmis_repeats.COLUMNS)
_RENAMED = {"estimated_number": "number_cwt_estimated"}  # since format 4.2
_TROLL = range(10, 20)
_TAG_STATUS = {
    2: "no tag",
    3: "tag lost before it was read",
    4: "tag unreadable",
    7: "unresolved discrepancy",
    8: "head not processed",
    9: "blank wire",
}
_LEAST_ESCAPEMENT = 0.02  # of all fish: less than this is strays, not a sampled river
_CELL = ["tag_code", "age", "fishery"]


def import_rmis(
    releases: Sequence[Path],
    recoveries: Sequence[Path] = (),
    selection: Selection | None = None,
    fishery_map: pd.DataFrame | None = None,
    unexpanded: Unexpanded | None = None,
    *,
    winter_troll: WinterTroll = "next_year",
    own: OwnCodes | None = None,
) -> Imported:
    """Sum the recoveries of the selected releases by tag code, age and fishery.

    If any recovery lacks an estimated number, `unexpanded` must say what is to become of it.
    """
    released = read_releases(releases, selection or Selection(), own)
    if released.table.empty:
        raise InputError("No release is left to import.", *summarise(released.log))
    sources = {"releases": source("RMIS", releases, *released.notes)}
    if not recoveries:
        return Imported({"releases": released.table}, sources, released.log, released.remarks)

    fishery_map = default_map() if fishery_map is None else fishery_map
    records = read_records(recoveries, _REQUIRED, _OPTIONAL, _RENAMED)
    ledger = Ledger(records)
    notes = screen(records, ledger)
    fish = _place_recoveries(records, released, fishery_map, ledger)
    notes += _give_ages(records, fish, winter_troll, ledger)
    missing = _unexpanded(records, fish, ledger)
    notes += _decide(fish, missing, unexpanded, ledger)
    log = ledger.log(fish["tag_code"])
    if not ledger.kept.any():
        raise InputError("No recovery is left to import.", *summarise(log))
    omitted = fish[missing].astype({"age": int, "brood_year": int})
    omitted = omitted.groupby([*_CELL, "brood_year", "kind"]).size().reset_index(name="tags")
    fish = (
        fish[ledger.kept].astype({"age": int}).assign(estimated=fish["estimated"].mask(missing, 1))
    )
    table = fish.groupby(_CELL)["estimated"].agg(estimated="sum", observed="size").reset_index()
    fisheries = fishery_map.loc[fishery_map["fishery"].isin(table["fishery"]), DESCRIPTION]
    tables = {
        "releases": released.table,
        "recoveries": table,
        "fisheries": fisheries.drop_duplicates("fishery"),
        "omitted_recoveries": omitted.assign(counted="yes" if unexpanded == "one" else "no"),
    }
    sources |= {
        "recoveries": source("RMIS", recoveries, *notes),
        "fisheries": {"origin": "own"},
        "omitted_recoveries": source("RMIS", recoveries),
    }
    remarks = [*released.remarks, *notes, *_remarks(fish, released.table.query("tagged != 0"))]
    log = pd.concat([released.log, log], ignore_index=True)
    return Imported(tables, sources, log, remarks)


def _place_recoveries(
    records: pd.DataFrame, released: Releases, fishery_map: pd.DataFrame, ledger: Ledger
) -> pd.DataFrame:
    """Each record's tag code, brood, run year and fishery, leaving out those of no use."""
    status = numbers(records, "tag_status", whole=True)
    for number, meaning in _TAG_STATUS.items():
        ledger.leave_out(status == number, f"tag status {number}, {meaning}")
    ledger.leave_out(status != 1, "tag status is not one that the format allows")

    codes = tag_codes(records["tag_code"], ledger)
    brood = codes.map(released.table.set_index("tag_code")["brood_year"])
    dropped = released.log[released.log["outcome"] == LEFT_OUT]
    for reason, items in dropped.groupby("reason", observed=True)["item"]:
        ledger.leave_out(brood.isna() & codes.isin(items), f"its release was left out ({reason})")
    ledger.leave_out(brood.isna(), "tag code is not in the release files")

    places = records["recovery_location_code"]
    fish = records[["file", "reporting_agency"]].assign(
        tag_code=codes,
        brood_year=brood,
        run_year=numbers(records, "run_year", whole=True),
        code=numbers(records, "fishery", whole=True),
        location=convert(places, lambda c: "" if is_missing(c) else location_code(cell_text(c))),
        estimated=_estimates(records),
    )
    repeated = rmis_repeats.repeats(records[ledger.kept], fish[ledger.kept])
    ledger.leave_out(repeated.reindex(records.index, fill_value=False), "repeats another record")

    gear = fish["code"]
    rule = match(fishery_map, gear, fish["location"], records["gear"])
    ledger.leave_out(~(gear >= 0), "fishery code is missing or unreadable")
    for code in gear[(rule < 0) & ledger.kept].unique()[:50]:
        ledger.leave_out((rule < 0) & (gear == code), f"code {code:.0f} is not in the fishery map")
    ledger.leave_out(rule < 0, "its code is not in the fishery map")
    for name, rows in fishery_map[fishery_map["kind"] == "omit"].groupby("fishery"):
        ledger.leave_out(rule.isin(rows.index), f"the fishery map omits {name}")
    ledger.remark(fish["location"] == "", "no location, so placed by fishery code alone")
    return fish.assign(fishery=rule.map(fishery_map["fishery"]), kind=rule.map(fishery_map["kind"]))


def _give_ages(
    records: pd.DataFrame, fish: pd.DataFrame, winter_troll: WinterTroll, ledger: Ledger
) -> list[str]:
    """Add `year` and `age` to `fish`. Returns what a reader must know of the winter troll."""
    winter = _winter_troll(records, fish, ledger)
    moved = winter & (winter_troll == "next_year")
    fish["year"] = fish["run_year"] + moved
    fish["age"] = fish["year"] - fish["brood_year"]
    impossible = ~fish["age"].between(1, OLDEST_AGE) | (fish["run_year"] <= fish["brood_year"])
    ledger.leave_out(impossible, f"run year gives no age from 1 to {OLDEST_AGE}")
    ledger.remark(moved, "winter troll catch, counted in the next year and age")
    if not (winter & ledger.kept).any():
        return []
    where = "the next year and age, as by the CTC" if moved.any() else "its calendar year"
    return [f"Troll catch of October to December in Alaska and BC is counted in {where}."]


def _estimates(records: pd.DataFrame) -> pd.Series:
    """The estimated number, under its name in either format. A joined file has both columns."""
    old, new = (numbers(records, name) for name in (*_RENAMED, *_RENAMED.values()))
    for i in records.index[(old - new).abs() > 0.005][:1]:
        cause = "estimated_number and number_cwt_estimated differ, but are the same thing."
        remedy = "Delete the column that is out of date."
        raise InputError(problem_at(records, i, cause, remedy))
    return new.fillna(old)


def _winter_troll(records: pd.DataFrame, fish: pd.DataFrame, ledger: Ledger) -> pd.Series:
    """Ocean troll catch of October to December, which opens the CTC's next fishing year.

    That is so in Alaska and British Columbia. Its Washington troll keeps to the calendar.
    """
    trolls = fish[fish["code"].isin(_TROLL) & (fish["kind"] == "ocean") & ledger.kept]
    trolls = trolls[trolls["location"].str.startswith(("1", "2")).astype(bool)]
    months = _months(records.loc[trolls.index, "recovery_date"]).reindex(fish.index)
    ledger.remark(months == -1, "troll catch whose date cannot be read, so left in its run year")
    return (months - 100 * fish["run_year"]).between(10, 12)


def _months(dates: pd.Series) -> pd.Series:
    """As 201110. NaN for a date without its month, and -1 for one that cannot be read."""
    dates = dates.cat.remove_unused_categories()
    orders = date_orders(dates.cat.categories)

    def month(cell: Any) -> float:
        # A spreadsheet may have grouped the digits, as it does those of any long number.
        text = re.sub(r"[,. ](?=\d{3}(?!\d))", "", cell_text(cell))
        if is_missing(cell) or re.fullmatch(r"\d{4}", text):
            return float("nan")
        if parts := re.match(r"(\d{4})-?(\d\d)(?:-?\d\d)?(?!\d)", text):
            return float(parts[1] + parts[2])
        try:
            return float(f"{parse_date(text, orders):%Y%m}")
        except BadValue:
            return -1

    return convert(dates, month, float)


def _unexpanded(records: pd.DataFrame, fish: pd.DataFrame, ledger: Ledger) -> pd.Series:
    """The usable recoveries whose estimated number is blank, zero or unreadable."""
    sample = numbers(records, "sample_type", whole=True)
    ledger.leave_out(~sample.between(1, 7), "sample type is not one that the format allows")
    ledger.leave_out(sample == 5, "sample type 5, which would count fish twice")
    expanded = fish["estimated"] > 0
    ledger.remark((sample == 4) & expanded, "sample type 4 should have no estimate")
    return ~expanded & ledger.kept


def _decide(
    fish: pd.DataFrame, missing: pd.Series, unexpanded: Unexpanded | None, ledger: Ledger
) -> list[str]:
    """Deal with them as asked. Returns what a reader must know."""
    if not missing.any():
        return []
    cells = missing[ledger.kept].groupby([fish["fishery"], fish["year"]]).agg(["sum", "size"])
    cells = cells[cells["sum"] > 0]
    found = f"{missing.sum():,} of {ledger.kept.sum():,} usable recoveries have no estimated number"
    if unexpanded is None:
        raise InputError(
            f"{found}, so nothing was written.",
            *(
                f"  {name}, {spans(rows.index.get_level_values('year'))}: "
                f"{rows['sum'].sum():,} of {rows['size'].sum():,}"
                for name, rows in cells.groupby("fishery")
            ),
            "Fill in estimated_number, or say what is to become of them. `--unexpanded omit` "
            "leaves them out, which is right if other recoveries were expanded to cover them, or "
            "the stock has its own freshwater tags for those years. `--unexpanded one` counts "
            "each as one fish, the fewest it can stand for.",
        )
    if unexpanded == "one":
        ledger.remark(missing, "no estimated number, counted as one fish", repaired=True)
        return [f"{found} and count as one fish each, so their fisheries are understated."]
    ledger.leave_out(missing, "no estimated number")
    emptied = cells[cells["sum"] == cells["size"]].reset_index().groupby("fishery")["year"]
    listed = "; ".join(f"{name} in {spans(years)}" for name, years in emptied)
    gaps = f" That leaves no recoveries at all from {listed}." if listed else ""
    return [f"{found} and are left out.{gaps}"]


def _overlaps(fish: pd.DataFrame) -> int:
    if fish["file"].nunique() == 1:
        return 0
    parts = fish[["tag_code", "year", "reporting_agency", "fishery", "file"]].drop_duplicates()
    return int(parts.drop(columns="file").duplicated().sum())


def _remarks(fish: pd.DataFrame, releases: pd.DataFrame) -> list[str]:
    remarks = [f"The recoveries run from {fish['year'].min():.0f} to {fish['year'].max():.0f}."]
    if overlaps := _overlaps(fish):
        remarks.append(
            f"The files overlap: in {overlaps:,} cases, two have different records of one tag "
            "code, year and fishery. If Excel changed the ids in one, fish are counted twice."
        )
    if unseen := int((~releases["tag_code"].isin(fish["tag_code"].unique())).sum()):
        remarks.append(
            f"{unseen:,} of {len(releases):,} tag codes have no recoveries. If the download left "
            "them out, select the others, or survival will be understated."
        )
    home = fish[fish["kind"] == "escapement"]
    sites = home.groupby("location")["estimated"].sum().sort_values(ascending=False)
    if sites.sum() < _LEAST_ESCAPEMENT * fish["estimated"].sum():
        remarks.append(
            f"The escapement has only {sites.sum():,.0f} of the {fish['estimated'].sum():,.0f} "
            "estimated fish. RMIS has no usable escapement for Canadian or Alaskan stocks: the "
            "cohort analysis takes it from the stock's own freshwater_tags table."
        )
    elif len(sites) > 1:
        listed = ", ".join(f"{site} ({count:,.0f})" for site, count in sites.head(12).items())
        remarks.append(
            f"Escapement comes from {len(sites)} locations, led by {listed}. Give any that are "
            "strays a row in the fishery map."
        )
    return remarks
