"""Fit an import of tags into a stock's tables, replacing only what that database gave before.

The column imported_from holds the database's name on a row that it gave. On a release of the
stock's own it names the blanks that were filled, as in "RMIS: tagged total".
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from analysis.errors import InputError, Problem
from analysis.stocks import schema
from analysis.stocks.grid import read_grid
from analysis.stocks.importers.ledger import Imported, Ledger, some
from analysis.stocks.importers.records import problem_at
from analysis.stocks.layout import find_header, locate
from analysis.stocks.reading import read_table
from analysis.stocks.schema.settings import UNTAGGED, TagSettings
from analysis.stocks.stock import Stock
from analysis.stocks.values import cell_text

TABLES = ("releases", "recoveries", "fisheries", "omitted_recoveries")
OVERWRITE = "Add --overwrite to replace what was imported or reconstructed; your own rows stay."
_CITATIONS = {
    "RMIS": "Regional Mark Information System, Pacific States Marine Fisheries Commission",
    "EPAD": "Enhancement Planning and Assessment Database, Fisheries and Oceans Canada",
}
_MARK = "imported_from"
_REPLACED = "_recoveries_replaced.csv"
_FILLED = ("tagged", "total", "adipose_fin")
_LISTS = {"releases": "tag_code", "fisheries": "fishery"}
# The stock's own ocean catch, as a share of the import's, from which it is the same catch again.
_SAME_CATCH = 0.25


def source(database: str, paths: Sequence[Path], *notes: str) -> dict[str, str]:
    """The entry in `stock.yml` for a table made from these files."""
    note = " ".join([f"Imported from {some(path.name for path in paths)}.", *notes])
    return {"origin": "published", "citation": _CITATIONS[database], "note": note}


class OwnCodes:
    """The tag codes that a stock lists itself, with which an import must agree."""

    def __init__(self, stock: Stock, database: str) -> None:
        self._releases = _own_rows(stock, "releases", database)
        self._unselected = stock.section(TagSettings).left_out(self._releases)
        river = stock.table("freshwater_tags")
        self._in_river = None if river is None else river["tag_code"]

    def in_gap(self, broods: pd.Series) -> pd.Series:
        """Broods that the river's tags should cover, but for which the stock lists no release."""
        own = self._releases["brood_year"]
        if self._in_river is None or own.empty:
            return pd.Series(False, index=broods.index)
        return broods.between(own.min(), own.max()) & ~broods.isin(own)

    def screen(
        self, records: pd.DataFrame, codes: pd.Series, broods: pd.Series, ledger: Ledger
    ) -> list[str]:
        """Leave out releases that cannot be joined to the stock's own. Returns remarks on them."""
        own = self._releases.drop_duplicates("tag_code").set_index("tag_code")["brood_year"]
        listed = codes.map(own)
        differs = ledger.kept & listed.notna() & (listed != broods)
        if problems := [
            problem_at(
                records,
                i,
                f"tag code {codes[i]} is of brood {broods[i]:.0f} here, but of {listed[i]:.0f} in "
                "the stock's releases.",
                "Correct the code or the brood year there.",
            )
            for i in records.index[differs & ~codes.isin(self._unselected)]
        ]:
            raise InputError(*problems)
        ledger.leave_out(differs, "the stock's releases give it another brood year")
        if self._in_river is None:
            return []
        # Their catch would be counted, but none of their spawners.
        unlisted = listed.isna() & (broods <= own.max()) & ~codes.isin(self._in_river) & ledger.kept
        unlisted &= ~codes.str.startswith(UNTAGGED)
        ledger.leave_out(unlisted, "not in the stock's releases, so not in its freshwater tags")
        return [
            f"The stock's releases run to brood {own.max():.0f} but lack {some(codes[unlisted])}. "
            "These are left out, since the freshwater tags cannot hold their spawners. To take a "
            "code, add it to both tables and import again."
        ] * bool(unlisted.any())


def merge(stock: Stock, imported: Imported, database: str, mapped: Iterable[str]) -> Imported:
    """The import with the stock's own rows. `mapped` is every fishery that its map names."""
    merged = Imported({}, {}, imported.log, [*imported.remarks], imported.settings)
    merged.side_files.update(imported.side_files)
    # The lists come last, so that they can keep whatever the other tables name.
    for name in sorted(imported.tables, key=_LISTS.__contains__):
        own = _own_rows(stock, name, database)
        new = imported.tables[name].assign(**{_MARK: database})
        if name == "recoveries":
            if _unmarked(stock, database, name):
                own = _added_by_hand(_read(stock, name), imported.tables)
            _refuse_catch_twice(stock, own, imported, set(mapped))
            _save_replaced(stock, len(own), merged)
        elif name == "releases":
            new = _in_own_words(new, own, stock, merged.remarks)
            own = _fill_blanks(own, new, database, merged.remarks)
        elif name == "fisheries":
            merged.remarks.extend(_described_otherwise(own, new))
        if column := _LISTS.get(name):
            new = new[~new[column].isin(own[column])]
            listed = {*own[column], *new[column]}
            new = _stack(new, _still_named(stock, name, listed, merged.tables))
        if len(new) or name in stock.files:
            merged.tables[name] = _stack(_used(own), new)
            merged.sources[name] = _source(stock, name, imported.sources[name], len(own))
        if len(own):
            merged.remarks.append(f"Kept the stock's own {len(own):,} rows of {name}.")
    return merged


def _read(stock: Stock, name: str, strict: bool = True) -> pd.DataFrame:
    """A table as its file has it, with any further columns that the user keeps there."""
    table, path = schema.tables()[name], Path(stock.files.get(name, ""))
    if name not in stock.files:
        return pd.DataFrame(columns=[column.name for column in table.columns])
    frame, problems = read_table(path, table)
    if errors := [problem for problem in problems if not problem.notice]:
        if not strict:
            return frame
        raise InputError(*errors, f"Mend {path} first, since its own rows are to be kept.")
    grid = read_grid(path)
    layout, top = locate(grid, table), find_header(grid, list(frame)) or 0
    for i, heading in enumerate(grid.rows[top]):
        if i not in layout.columns and cell_text(heading):
            frame[cell_text(heading)] = [cell_text(layout.rows[n][i]) or None for n in frame.index]
    return frame


def _unmarked(stock: Stock, database: str, name: str) -> bool:
    """Whether a table was imported before rows were marked, as only its citation then shows."""
    frame = stock.table(name)
    cited = stock.source("recoveries" if name == "fisheries" else name).citation
    return frame is not None and frame[_MARK].isna().all() and cited == _CITATIONS[database]


def _own_rows(stock: Stock, name: str, database: str) -> pd.DataFrame:
    """What an import must keep, as it was before any import filled its blanks."""
    rebuilt = name == "recoveries" and stock.source(name).origin == "reconstructed"
    if rebuilt or _unmarked(stock, database, name):
        return _read(stock, name, strict=False).iloc[:0]
    rows = _read(stock, name)
    rows = rows[rows[_MARK] != database]
    marks = rows[_MARK].fillna("").astype(str)
    filled = marks.str.startswith(f"{database}:")
    for column in rows.columns.intersection(list(_FILLED)):
        rows[column] = rows[column].mask(filled & marks.str.contains(column))
    return rows.assign(**{_MARK: rows[_MARK].mask(filled)})


def _added_by_hand(rows: pd.DataFrame, new: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Of recoveries imported before rows were marked, those that the user must have added.

    They have no count of tags, or they are expanded spawners for whom the download has nothing.
    """
    spawning = new["fisheries"].query("kind in ('escapement', 'stray')")["fishery"]
    found = new["recoveries"].query("fishery in @spawning").set_index(["tag_code", "age"]).index
    spawners = rows["fishery"].isin(spawning) | (rows["fishery"].str.casefold() == "escapement")
    spawners &= rows["tag_code"].isin(new["releases"]["tag_code"])
    spawners &= rows["estimated"] > rows["observed"]
    again = rows.set_index(["tag_code", "age"]).index.isin(found)
    return rows[rows["observed"].isna() | (spawners & ~again)]


def _save_replaced(stock: Stock, kept: int, merged: Imported) -> None:
    """Recoveries that no import marked as its own may not be had again, so a copy stays."""
    old = _read(stock, "recoveries", strict=False)
    if old[_MARK].isna().sum() > kept:
        merged.side_files[_REPLACED] = _used(old)
        merged.remarks.append(f"The recoveries that were replaced are in {_REPLACED}.")


def _refuse_catch_twice(
    stock: Stock, own: pd.DataFrame, imported: Imported, mapped: set[str]
) -> None:
    """The stock's own catch takes the place of an import's only under the same name."""
    if own.empty or (fisheries := stock.table("fisheries")) is None:
        return
    broods = imported.tables["releases"].set_index("tag_code")["brood_year"]

    def at_sea(rows: pd.DataFrame, fisheries: pd.DataFrame) -> pd.Series:
        rows = rows[rows["fishery"].isin(fisheries.loc[fisheries["kind"] == "ocean", "fishery"])]
        brood = rows["tag_code"].map(broods).fillna(rows.get("brood_year", 0))
        return rows.groupby([brood, "age"])["estimated"].sum()

    others = own[~own["fishery"].isin(mapped) | own[_MARK].notna()]
    ours, theirs = at_sea(others, fisheries).align(
        at_sea(imported.tables["recoveries"], imported.tables["fisheries"]), join="inner"
    )
    if ours.sum() > _SAME_CATCH * theirs.sum():
        cause = (
            f"it already has {ours.sum():,.0f} fish caught at sea, of broods and ages for which "
            f"the import has {theirs.sum():,.0f}. They would be counted twice."
        )
        remedy = (
            "Delete those rows, or import into another folder. If they are of a fishery that the "
            "download lacks, give it a row in the map."
        )
        raise InputError(Problem(stock.files["recoveries"], cause, remedy), "Nothing was written.")


def _in_own_words(
    new: pd.DataFrame, own: pd.DataFrame, stock: Stock, remarks: list[str]
) -> pd.DataFrame:
    """Name the type and site of new codes as the stock names those of the codes that both list."""
    tags, added = stock.section(TagSettings), ~new["tag_code"].isin(own["tag_code"])
    added &= new["tagged"] != 0
    for column, wanted in (("release_type", tags.release_types), ("site", tags.sites)):
        ours = new["tag_code"].map(own.set_index("tag_code")[column]).dropna()
        shares = ours.groupby(new[column]).value_counts(normalize=True)
        words = dict(shares.index[shares >= 0.9])
        named = new[column].replace(words)
        new = new.assign(**{column: named.replace("", "unknown") if wanted else named})
        if wanted and len(others := new.loc[added & ~new[column].isin(wanted), column]):
            remarks.append(
                f"stock.yml does not select {len(others):,} of the new codes, whose {column} is "
                f"{some(others)}."
            )
    return new


def _fill_blanks(
    own: pd.DataFrame, new: pd.DataFrame, database: str, remarks: list[str]
) -> pd.DataFrame:
    theirs = new.set_index("tag_code").reindex(own["tag_code"]).set_axis(own.index)
    if len(apart := own[(own["tagged"] / theirs["tagged"] - 1).abs() > 0.05]):
        remarks.append(
            f"The stock's number tagged is kept for {some(apart['tag_code'])}, although "
            f"{database}'s differs by over 5%."
        )
    # One source's total may be below the other's number tagged.
    whole = own["total"].fillna(theirs["total"])
    theirs.loc[own["tagged"].fillna(theirs["tagged"]) > whole, ["tagged", "total"]] = None
    blanks = own[list(_FILLED)].isna() & theirs[list(_FILLED)].notna()
    blanks.loc[own[_MARK].notna()] = False  # a row of another database
    names = pd.Series([" ".join(blanks.columns[row]) for row in blanks.to_numpy()], own.index, str)
    filled = {name: own[name].astype(object).mask(blanks[name], theirs[name]) for name in _FILLED}
    marks = own[_MARK].astype(object).mask(names != "", f"{database}: " + names)
    return own.assign(**filled, **{_MARK: marks}).infer_objects()


def _described_otherwise(own: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    both = own.merge(new, on="fishery", suffixes=("", "_new"))
    return [
        f"The map has {row.fishery} as {row.kind_new}, but the stock's fisheries table keeps it "
        f"as {row.kind}."
        for row in both[both["kind"] != both["kind_new"]].itertuples()
    ]


def _still_named(
    stock: Stock, name: str, listed: set[str], new: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    """Releases or fisheries of an earlier import that this one lacks, but another table names."""
    column, old = _LISTS[name], _read(stock, name, strict=False)
    tables = {n: frame for n, frame in (stock.tables() | new).items() if n != name}
    named = [value for frame in tables.values() if column in frame for value in frame[column]]
    return _used(old[old[column].isin(set(named)) & ~old[column].isin(listed)])


def _source(stock: Stock, name: str, entry: dict[str, str], own_rows: int) -> dict[str, str]:
    """The import's entry, or the stock's own with the import's added to it."""
    old = stock.source(name)
    if not own_rows or old.citation == entry.get("citation"):
        return entry
    kept = old.model_dump(mode="json", exclude_unset=True)
    if "citation" not in entry:
        return kept
    note = re.sub(r"The rest is from .*", "", old.note, flags=re.S).strip()
    note += f" The rest is from the {entry['citation']}. {entry['note']}"
    if old.citation:
        kept.setdefault("other_years", entry["citation"])
    return kept | {"note": note.strip()}


def _used(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the optional columns that its file did not have. Flags go back to words."""
    flags = {c: frame[c].map({True: "yes", False: "no"}) for c in frame.select_dtypes("boolean")}
    return frame.assign(**flags).dropna(axis=1, how="all")


def _stack(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    filled = [frame for frame in (first, second) if len(frame)]
    widest = max((first, second), key=lambda frame: frame.shape[1])
    return pd.concat(filled, ignore_index=True) if filled else widest
