"""DFO's EPAD reports: every row is accounted for, and its own summary comes out again."""

import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.cli import main
from analysis.stocks.grid import read_grid
from analysis.stocks.loading import load_stock

SETTINGS = "first_age: 2\nlast_age: 5\nnatural_mortality: [0.4, 0.3, 0.2, 0.1]\n"
REPORT = """\
STOCK_NAME,BROOD_YEAR,MRP_TAGCODE,SURVIVAL_CODE,EXPLOIT_CODE,Clip,TotTagged,TotRelease,RecovYear,\
"1PFMA 1, 101-T",qryRptSEP1EstBase.1PFMA 13 - Quadra-S,1Home River-S,2ADFG,3Natural Spawners,\
3Terminal First Nations,TotCatch,Escape
Home R,2000,20001,Y,Y,AD Clip,1000,4000,2003,1,2,,4,8,,7,8
Home R,2000,20001,Y,Y,AD Clip,1000,4000,2004,,,16,,32,64,16,96
Home R,2000,020002,Y,Y,AD Clip,500,500,,,,,,,,,
Home R,2000,020003,C,C,AD Clip,700,700,2004,99,,,,,,99,0
Home R,2001,020004,N,Y,AD Clip,900,900,2004,,,,3,5,,3,5
"""


@pytest.fixture
def epad(make_stock, tmp_path, capsys):
    def run(text=REPORT, *options, fails=False):
        path = tmp_path / "report.csv"
        path.write_text(text, encoding="utf-8")
        code = main(["import", "epad", str(run.folder), str(path), *options])
        printed = "".join(capsys.readouterr())
        assert bool(code) == fails, printed
        return printed if fails else load_stock(run.folder)

    run.folder = make_stock(SETTINGS)
    return run


def fish(stock):
    return stock.require("recoveries").groupby("fishery")["estimated"].sum().to_dict()


def test_areas_become_fisheries_and_fitness_is_honoured(epad):
    stock = epad()
    assert fish(stock) == {
        "NBC troll": 1,
        "Southern BC sport": 2,
        "Alaska": 7,
        "Freshwater sport": 16,
        "Terminal First Nations": 64,
        "Escapement": 45,
    }
    # Releases repeat on each row, and a code without recoveries was still released.
    tagged = stock.require("releases").set_index("tag_code")["tagged"].fillna(0)
    assert tagged.to_dict() == {"020001": 1000, "020002": 500, "020004": 0}
    assert stock.year == 2004
    log = pd.read_csv(stock.folder / "_epad_log.csv")
    assert list(log["outcome"]) == ["repaired", "repaired", "kept", "left out", "kept"]
    (stock.folder / "_epad_areas.csv").unlink()
    assert fish(epad(REPORT.lower(), "--unfit", "--overwrite"))["NBC troll"] == 100


def test_an_edited_map_is_followed_and_gains_new_areas(epad):
    path = epad().folder / "_epad_areas.csv"
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace("Freshwater sport,terminal", "Away,stray"), encoding="utf-8")
    assert "--overwrite" in epad(fails=True)
    found = fish(epad(REPORT.replace("2ADFG", "2WDFW"), "--overwrite"))
    assert (found["Away"], found["Other US"], "Alaska" in found) == (16, 7, False)
    assert "2WDFW" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EstBase", "ExpBase", "counts all hatchery fish"),
        ("2ADFG", "ADFG", "row 2: its recoveries add to 11.00, but TotCatch and Escape to 15.00"),
        (",32,", ",many,", "row 3, column 3Natural Spawners"),
        ("1000,4000,2004", "1100,4000,2004", "row 3: tag code 020001 is listed earlier"),
        ("4000,2004", "4000,2003", "row 3: tag code 020001 has other recoveries"),
        ("Home R,2001", "Away R,2001", "several stocks: Away R and Home R"),
    ],
)
def test_a_report_that_would_be_misread_is_refused(epad, old, new, message):
    assert message in epad(REPORT.replace(old, new), fails=True)
    assert [path.name for path in epad.folder.iterdir()] == ["stock.yml"]


def test_quinsam_gives_the_rates_of_its_own_summary(reference, make_stock):
    folder, path = make_stock(SETTINGS), reference / "epad" / "quinsam_2005_2024.xlsx"
    assert main(["import", "epad", str(folder), str(path), "--unfit"]) == 0
    rates = assess(folder).expansions.nominal.table.set_index(["release_type", "brood_year"])
    rows = read_grid(path, "SR ER Summary").rows
    compared = 0
    for row in rows[3:19]:
        for first in (3, 6, 9):
            if row[first] == "":
                continue
            ours = rates.loc[
                (rows[1][first], row[2]), ["survival", "exploitation_rate", "return_rate"]
            ]
            # For these broods the summary does not follow from the workbook's own recoveries.
            tolerance = 0.1 if 2014 <= row[2] <= 2018 else 1e-9
            assert list(ours) == pytest.approx(row[first : first + 3], rel=tolerance)
            compared += 1
    assert compared == 36
