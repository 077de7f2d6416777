"""One report on every stock in the CTC's distribution and escapement workbooks, against the default
report. Each stock has its own chapters, and all are compared. Importing them is not timed.
"""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd

from analysis.cli import main
from analysis.stocks.grid import read_sheets, sheet_names
from benchmarks._commands import chinook, default_report, new_folder
from benchmarks.measure import Row, reference_folder

# The escapement workbook has no codes. These rivers are those of the other workbook's stocks...
_SERIES = {
    "ATN": "Atnarko",
    "CHK": "Chilkat",
    "COW": "Cowichan",
    "Coquille": "Coquille",
    "GRN": "B7 Green River Esc",
    "Grays Harbor": "Grays Harbor Fall",
    "HAR": "Harrison",
    "HOK": "Hoko",
    "Hoh": "Hoh Fall",
    "LRW": "Lewis",
    "NIC": "Nicola",
    "NSF": "Nooksack Total",
    "NWVI": "NWVI Index",
    "Nehalem": "B10 Nehalem",
    "PHI": "Phillips",
    "QUE": "Queets Fall",
    "Quillayute": "Quillayute Fall",
    "SHU": "Shuswap",
    "SKF": "Skagit Spring",
    "SSF": "Skagit Summer",
    "STI": "Stikine",
    "STL": "B7 Stillaguamish River Esc",
    "SUM": "Summers",
    "SWVI": "SWVI Index",
    "Siletz": "B10 Siletz",
    "Siuslaw": "B10 Siuslaw",
    "South Umpqua": "Umpqua",
    "TAK": "Taku",
    "UNU": "Unuk",
    "URB": "Upriver",
}
# ...and these are stocks that it alone has.
_OTHERS = (
    *("Situk", "Alsek", "Nass Esc", "Skeena Total", "Rivers Inlet", "Nanaimo", "Chilcotin"),
    *("Fraser Spring 1.2", "Fraser Spring 1.3", "Fraser Summer 0.3", "Fraser Summer 1.3", "Chilko"),
    *("B7 Snohomish River Esc", "Lake Washington", "Quillayute Summer", "Hoh Spr", "Queets Spr"),
    *("Grays Harbor Spring", "Coweeman"),
)


def _quietly(*arguments: object) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as messages:
        if main(list(map(str, arguments))):
            raise RuntimeError(messages.getvalue())


def _add(folder: Path, code: str, name: str, *options: object) -> str:
    code = re.sub(r"\W", "", code).upper()[:10]
    _quietly("new", code, "--name", f"{name} Chinook", "--out", folder / "data" / code)
    _quietly("import", "ctc", folder / "data" / code, *options)
    return code


def import_stocks(folder: Path) -> list[str]:
    """Make a folder in data/ for each stock, as a user would. Gives their codes."""
    shares, spawners, rates = (
        next((reference_folder() / "ctc").glob(pattern))
        for pattern in ("*Appendix-C*.xlsx", "*Appendix-B*.xlsx", "maturation_survival*.csv")
    )
    with_rates, codes = set(pd.read_csv(rates)["stock_code"]), []
    sheets = [name for name in sheet_names(shares) if name.endswith(" marked TM")]
    for sheet, grid in read_sheets(shares, sheets):
        stock = sheet.removesuffix(" marked TM")
        name = str(grid.rows[0][0]).partition(" marked ")[2].partition(" AEQ")[0]
        options: list[object] = ["--ctc-stock", stock, "--distribution", shares]
        options += ["--rates", rates] if stock in with_rates else []
        if stock in _SERIES:
            options += ["--escapement", spawners, "--series", _SERIES[stock]]
        codes.append(_add(folder, stock, name, *options))
    for series in _OTHERS:
        name = re.sub(r"^B\d+ | (Esc|Total)$", "", series)
        short = re.sub(r"(?<=[A-Z][a-z]{2})[a-z]+", "", name) if " " in name else name
        codes.append(_add(folder, short, name, "--escapement", spawners, "--series", series))
    return codes


def run() -> Iterator[Row]:
    if not (reference_folder() / "ctc").is_dir():
        yield Row("Every stock", None, "", note="the CTC's workbooks are not in the reference data")
        return
    cold, folder = default_report()[1], new_folder()
    codes = import_stocks(folder)
    whole = chinook(folder, "build", *(f"--stock={code}" for code in codes))
    note = f"{whole}; against {cold.seconds:.1f} s"
    yield Row(f"All {len(codes)} stocks", whole.seconds / cold.seconds, "times", 15, note=note)
    yield Row("Its memory", whole.megabytes, "MB", at_most=4000)
