"""Release records in PSC format 4 or later, from the Regional Mark Information System."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.errors import InputError
from analysis.stocks.importers.fishery_map import location_code
from analysis.stocks.importers.ledger import Ledger, some
from analysis.stocks.importers.merging import OwnCodes
from analysis.stocks.importers.records import convert, numbers, problem_at, read_records, texts
from analysis.stocks.schema.settings import UNTAGGED
from analysis.stocks.values import BadValue, cell_text, is_missing, parse_tag_code

_CODE = "tag_code_or_release_id"
_MARKS = ("cwt_1st_mark", "cwt_2nd_mark", "non_cwt_1st_mark", "non_cwt_2nd_mark")
_COUNTS = tuple(f"{mark}_count" for mark in _MARKS)
_PLACES = tuple(
    f"{place}_location_{form}"
    for place in ("hatchery", "stock", "release")
    for form in ("code", "name")
)
_FACTS = ("format_version", "species", "run", "release_stage", "tag_reused", "study_integrity")
_OPTIONAL = (*_FACTS, *_MARKS, *_PLACES)
_OLDEST_FORMAT, _NEWEST_FORMAT = 4.0, 5.0
_STAGES = {
    "Z": "egg",
    "E": "emergent fry",
    "F": "fed fry",
    "G": "fingerling",
    "V": "advanced fingerling",
    "P": "pre-smolt",
    "S": "smolt",
    "Y": "yearling",
    "A": "adult",
    "M": "mixed",
}


@dataclass(frozen=True)
class Selection:
    """Which releases to take. A release must fit each kind of choice that is given."""

    tag_codes: Sequence[str] = ()
    hatcheries: Sequence[str] = ()  # a whole location code, or part of a name
    stocks: Sequence[str] = ()
    runs: Sequence[int] = ()


@dataclass(frozen=True)
class Releases:
    """The releases table, and the fate of every release record."""

    table: pd.DataFrame
    log: pd.DataFrame
    remarks: list[str]
    notes: Sequence[str] = ()  # those that a reader of the report needs too


def read_releases(
    paths: Sequence[Path], selection: Selection, own: OwnCodes | None = None
) -> Releases:
    """The selected Chinook tag codes, with their numbers tagged and released."""
    records = read_records(paths, (_CODE, "brood_year", *_COUNTS), _OPTIONAL)
    ledger = Ledger(records)
    remarks = screen(records, ledger)
    bare = texts(records[_CODE]).str.startswith(UNTAGGED)
    brood = numbers(records, "brood_year", whole=True)
    ledger.leave_out(bare & ~own.in_gap(brood) if own else bare, "a release without tags")
    codes = tag_codes(records[_CODE], ledger)
    selected = _selected(records, codes, selection)
    ledger.leave_out(~selected, "not selected")
    ledger.leave_out(~brood.between(1900, 2200), "brood year is missing or impossible")
    integrity = texts(records["study_integrity"]).str.upper()
    ledger.leave_out(integrity == "D", "the fish were destroyed")
    if own is not None:
        remarks += own.screen(records, codes, brood, ledger)
    ledger.remark(integrity == "W", "the agency warns of serious problems with this group")
    tagged, total, fin = _counts(records, bare, ledger)
    stage = texts(records["release_stage"]).str.upper()
    table = pd.DataFrame(
        {
            "tag_code": codes,
            "brood_year": brood,
            "tagged": tagged,
            "total": total,
            "release_type": stage.replace(_STAGES),
            "site": _place(records, "release"),
            "adipose_fin": fin,
        }
    )
    ledger.remark(texts(records["tag_reused"]).str.upper() == "Y", "the code was used again")
    _drop_repeats(records, table, ledger)
    table = table[ledger.kept].astype({"brood_year": int}).sort_values(["brood_year", "tag_code"])
    if len(warned := codes[ledger.kept & (integrity == "W")]):
        remarks.append(
            f"The agency warns of serious problems with {some(warned)}. They are kept: read "
            "their comments in the release file, and choose with --tag-code if need be."
        )
    remarks += [*_mixtures(records[ledger.kept]), *mark_remarks(table)]
    lost = bare & selected & ~ledger.kept & (integrity != "D") & brood.isin(table["brood_year"])
    notes = untagged_note(total[lost].sum(), table)
    return Releases(table, ledger.log(codes), [*remarks, *notes], notes)


def screen(records: pd.DataFrame, ledger: Ledger) -> list[str]:
    """Leave out what is not a whole record, in format 4 or later, of a Chinook salmon.

    Returns a remark on any format newer than those known.
    """
    ledger.leave_out(records["ragged"], "the row has too many or too few cells")
    version = convert(records["format_version"], _version, float)
    ledger.leave_out(version < _OLDEST_FORMAT, "not PSC format 4 or later")
    species = numbers(records, "species", whole=True)
    ledger.leave_out(species.notna() & (species != 1), "species is not Chinook")
    later = version[ledger.kept & (version > _NEWEST_FORMAT)]
    return [
        f"{count:,} records are in PSC format {number:g}, which is newer than this program. Its "
        f"columns were read as those of format {_NEWEST_FORMAT:g}; check that they mean the same."
        for number, count in later.value_counts().items()
    ]


def _version(cell: Any) -> float:
    """The number in 4.1, 4,1 or 4.1T; NaN where none is given, and 0 for anything else."""
    if is_missing(cell):
        return float("nan")
    number = re.match(r"\d\d?(?!\d)([.,]\d)?", cell_text(cell))
    return float(number[0].replace(",", ".")) if number else 0.0


def tag_codes(cells: pd.Series, ledger: Ledger) -> pd.Series:
    """Codes as the format writes them. Records without a usable one are left out."""
    codes = convert(cells, _tag_code)
    ledger.leave_out(codes == "", "tag code is missing, or was turned into a date or rounded")
    ledger.remark(codes != texts(cells), "tag code's zeros or form restored", repaired=True)
    return codes


def _tag_code(cell: Any) -> str:
    try:
        return "" if is_missing(cell) else parse_tag_code(cell).upper()
    except BadValue:
        return ""


def _place(records: pd.DataFrame, place: str) -> pd.Series:
    name = texts(records[f"{place}_location_name"])
    return name.where(name != "", _location(records, place))


def _location(records: pd.DataFrame, place: str) -> pd.Series:
    return texts(records[f"{place}_location_code"]).map(location_code)


def _selected(records: pd.DataFrame, codes: pd.Series, selection: Selection) -> pd.Series:
    runs = numbers(records, "run", whole=True)
    choices = {
        "tag code": (codes, {code: codes == _tag_code(code) for code in selection.tag_codes}),
        "run": (texts(records["run"]), {str(run): runs == run for run in selection.runs}),
    }
    for place, wanted in (("hatchery", selection.hatcheries), ("stock", selection.stocks)):
        code = _location(records, place).str.upper()
        name = texts(records[f"{place}_location_name"]).str.upper()
        words = {word: location_code(cell_text(word)).upper() for word in wanted}
        fits = {w: (code == u) | name.str.contains(u, regex=False) for w, u in words.items()}
        choices[place] = (_place(records, place), fits)
    selected = pd.Series(True, index=records.index)
    faults = []
    for what, (present, fits) in choices.items():
        known = sorted(set(present) - {""})
        listed = ", ".join(known[:15]) + (" and more" if len(known) > 15 else "")
        faults += [
            f"No release has {what} {word}. The files have: {listed or 'none'}."
            for word, fit in fits.items()
            if not fit.any()
        ]
        if fits:
            selected &= pd.DataFrame(fits).any(axis=1)
    if faults:
        raise InputError(*faults)
    return selected


def _counts(
    records: pd.DataFrame, bare: pd.Series, ledger: Ledger
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Fish with a tag, all fish, and the tagged fish's adipose fin.

    A mark without its count leaves the sum unknown.
    """
    counts = pd.DataFrame({m: numbers(records, f"{m}_count", whole=True) for m in _MARKS})
    marks = pd.DataFrame({mark: numbers(records, mark, whole=True) for mark in _MARKS})
    ledger.leave_out((counts < 0).any(axis=1), "a mark count cannot be read as a whole number")
    # A mark's first digit is 0 for an intact adipose fin, 5 for a clipped one and 9 for unknown.
    adipose = marks // 1000
    unmarked = (counts > 0) & ~adipose.isin([0, 5, 9])
    ledger.remark(unmarked.any(axis=1), "a count has no valid mark code")
    counts = counts.fillna(0).mask(counts.isna() & marks.notna())
    tagged = counts[list(_MARKS[:2])].sum(axis=1, skipna=False)
    total = counts.sum(axis=1, skipna=False)
    ledger.remark(total.isna(), "a mark has no count, so the number released is left blank")
    uncounted = (tagged == 0) & ~bare
    ledger.remark(bare, "no tags, but it shows that this brood had hatchery fish")
    ledger.remark(uncounted, "no tagged fish are counted, so the number is left blank")
    clipped, unclipped = (counts.where(adipose == d)[list(_MARKS[:2])].sum(axis=1) for d in (5, 0))
    fin = adipose[_MARKS[0]].map({5: "clipped", 0: "unclipped"}).astype(object)
    fin = fin.mask(clipped > unclipped, "clipped").mask(unclipped > clipped, "unclipped")
    ledger.remark(fin == "unclipped", "most tagged fish were not adipose-clipped")
    mixed = (clipped > tagged / 5) & (unclipped > tagged / 5)
    ledger.remark(mixed, "the code has many clipped fish and many unclipped ones")
    return tagged.mask(uncounted), total.mask(uncounted), fin


def _drop_repeats(records: pd.DataFrame, table: pd.DataFrame, ledger: Ledger) -> None:
    repeated = table[ledger.kept].duplicated(["tag_code", "brood_year", "tagged", "total"])
    ledger.leave_out(repeated.reindex(table.index, fill_value=False), "repeats an earlier record")
    codes = table.loc[ledger.kept, "tag_code"]
    problems = [
        problem_at(
            records,
            i,
            f"tag code {code} is listed earlier with another brood year or other numbers.",
            "Delete the record that is out of date.",
        )
        for i, code in codes[codes.duplicated()].items()
    ]
    if problems:
        raise InputError(*problems)


def untagged_note(fish: float, releases: pd.DataFrame) -> list[str]:
    """Of releases that no tag code stands for."""
    said = (
        f"{fish:,.0f} fish of these broods were released with no tag code, beside "
        f"{releases['total'].sum():,.0f} with one. Their returns count as wild."
    )
    return [said] if fish else []


def mark_remarks(releases: pd.DataFrame) -> list[str]:
    """What becomes of codes whose fish kept their adipose fin."""
    unclipped = int((releases["adipose_fin"] == "unclipped").sum())
    if unclipped == len(releases):
        return ["No code is adipose-clipped, so fisheries sampled by eye miss these tags."]
    return [
        f"{unclipped:,} of {len(releases):,} codes are not adipose-clipped, and meet other "
        "fisheries. The analysis takes the clipped ones, unless tags.adipose_fin in stock.yml "
        "says unclipped or all."
    ] * bool(unclipped)


def _mixtures(kept: pd.DataFrame) -> list[str]:
    """Warnings that the releases may not be of one stock."""
    remarks = []
    for what, values in (
        ("stock", _location(kept, "stock")),
        ("hatchery", _location(kept, "hatchery")),
        ("run", texts(kept["run"])),
    ):
        if len(distinct := sorted(set(values) - {""})) > 1:
            remarks.append(
                f"The releases have more than one {what} ({', '.join(distinct[:10])}). "
                f"If they should not be analysed together, choose with --{what}."
            )
    return remarks
