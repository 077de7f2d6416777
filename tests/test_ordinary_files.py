"""Files as biologists keep them are read, and those that would be misread are refused."""

import re
import zipfile

import pytest
from openpyxl import Workbook

from analysis.stocks import grid
from analysis.stocks.loading import inspect_stock, load_stock

BROODS = "brood_year,spawners,recruits"
FISHERIES = "fishery,kind\nTroll,ocean\nEscapement,Escapement"
RECOVERIES = "brood_year,age,fishery,estimated\n"


def said(folder, notice=False):
    return [str(p) for p in inspect_stock(folder)[1] if p.notice == notice]


def sheet(folder, name, rows, merge=(), change=lambda xml: xml):
    """Save a workbook, with its XML changed to be as another program writes it."""
    book, path = Workbook(), folder / f"{name}.xlsx"
    for row in rows:
        book.active.append(row)
    for cells in merge:
        book.active.merge_cells(cells)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part).decode() for part in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for part, xml in parts.items():
            archive.writestr(part, change(xml))
    return folder


@pytest.mark.parametrize("missing", ["NA", "", "#N/A", "-"])
def test_a_year_without_a_value_is_a_gap_with_a_note(make_stock, missing):
    folder = make_stock(
        escapement=f"year,estimate\n2018,2100\n2019,{missing}\n2020,3400\n2021,{missing}",
        stock_recruit=f"{BROODS}\n2004,{missing},3000\n2005,900,3300",
    )
    stock = load_stock(folder)
    assert list(stock.table("escapement")["year"]) == [2018, 2020] and stock.year == 2020
    assert list(stock.table("stock_recruit")["brood_year"]) == [2005]
    notes = "\n".join(said(folder, notice=True))
    assert "no value for 2019 and 2021" in notes and "no value for 2004" in notes


def test_the_year_is_the_last_with_returns_in_it(make_stock):
    folder = make_stock(
        stock_recruit=f"{BROODS}\n2016,900,3300\n2025,2500,",
        releases="tag_code,brood_year,tagged,total\n1,2025,2,5",
        terminal_run="year,component,adults\n2025,spawners,7\n2030,spawners,",
    )
    stock = load_stock(folder)
    assert stock.year == 2025 and not stock.warnings


def test_a_blank_recovery_is_no_gap_since_it_would_count_as_none(make_stock):
    folder = make_stock(
        "last_year: 2010", fisheries=FISHERIES, recoveries=RECOVERIES + "2001,3,Troll,NA"
    )
    (error,) = said(folder)
    assert "row 2, column estimated" in error


def test_a_column_of_text_is_one_note_but_a_slip_among_numbers_is_an_error(make_stock):
    text = f"{BROODS},comments,flow\n2005,9,33,fence,1\n2006,5,43,2 days lost,2\n2007,7,9,3,high"
    folder = make_stock(stock_recruit=text)
    assert len([note for note in said(folder, notice=True) if "comments" in note]) == 1
    (error,) = said(folder)
    assert "row 4, column flow" in error


@pytest.mark.parametrize(
    ("heading", "cell", "refused"),
    [
        ("RELEASE_YEAR", 2016, False),
        ("release_date", "2016-05-01", False),
        ("release size", 5.5, False),
        ("release_typ", "fry", True),
        ("relase type", "fry", True),
    ],
)
def test_another_word_is_not_a_misspelling(make_stock, heading, cell, refused):
    folder = make_stock(releases=f"tag_code,brood_year,tagged,total,{heading}\n1,2015,2,5,{cell}")
    assert any(heading in message for message in said(folder, notice=not refused))
    assert bool(said(folder)) == refused


def test_a_file_is_a_misspelt_table_only_if_it_has_its_headings(make_stock):
    assert said(make_stock(escapment="year,estimate\n2001,5"))
    assert not said(make_stock(code="B", escapement_notes="who,what\nAl,fence"))


def test_case_never_matters_in_a_name_or_a_choice(make_stock):
    folder = make_stock(
        "last_year: 2020\norigin: Published\ntags: {release_types: [FRY]}\n"
        "calibration: {adopt: [Escapement]}",
        fisheries=FISHERIES,
        releases="tag_code,brood_year,tagged,total,release_type\n18HAR1,2001,500,900,Fry",
        recoveries="tag_code,age,fishery,estimated\n18har1,3,ESCAPEMENT,5\n18HAR1,3,troll,2",
        age_samples="year,sex,age,count\n2020,F,4,30\n2020,m,4,25\n2020,Females,5,1",
    )
    stock = load_stock(folder)
    assert list(stock.indicator("recoveries")["fishery"]) == ["Escapement", "Troll"]
    assert list(stock.table("age_samples")["sex"]) == ["female", "male", "female"]
    assert stock.settings.origin == "published"


def test_unless_two_names_differ_only_by_it(make_stock):
    def folder(third):
        rows = f"2001,3,Net,1\n2001,3,NET,2\n2001,4,{third},3"
        fisheries = "fishery,kind\nNet,ocean\nNET,terminal"
        return make_stock("last_year: 2010", fisheries=fisheries, recoveries=RECOVERIES + rows)

    assert list(load_stock(folder("Net")).table("recoveries")["fishery"]) == ["Net", "NET", "Net"]
    (error,) = said(folder("net"))
    assert "row 4" in error and "net is not in fisheries" in error


def test_text_with_a_comma_in_a_workbook_is_thousands_among_thousands(make_stock):
    folder = sheet(
        make_stock(), "escapement", [["year", "estimate"], [2001, 2900], [2002, "3,500"]]
    )
    assert list(load_stock(folder).table("escapement")["estimate"]) == [2900, 3500]
    sheet(folder, "escapement", [["year", "estimate"], [2001, 2.9], [2002, "3,500"]])
    assert "either thousands or decimals" in said(folder)[0]


def test_empty_rows_do_not_count_towards_any_limit(make_stock, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 100)
    padding = "".join(f'<row r="{n}"><c r="A{n}" s="0"></c><c r="B{n}"/></row>' for n in (9, 2**20))
    folder = sheet(
        make_stock(
            other_estimates=",,\n" * 60 + "year,method,estimate\n2001,AUC,7\n" + ",,\n" * 200
        ),
        "escapement",
        [["year", "estimate"], [2001, 5]],
        change=lambda xml: xml.replace("</sheetData>", padding + "</sheetData>"),
    )
    assert [list(t["estimate"]) for t in load_stock(folder).tables().values()] == [[5], [7]]


@pytest.mark.parametrize(
    ("cell", "calculated", "value"),
    [
        ('<c r="C2" t="str"><f>4283+0</f></c>', True, "refused"),  # R's openxlsx
        ('<c r="C2"><f>4283+0</f><v>0</v></c>', False, "refused"),  # XlsxWriter
        ('<c r="C2"><f t="shared" si="0"/></c>', True, "refused"),
        ('<c r="C2"><f>4283+0</f><v>4283</v></c>', False, 4283),
        ('<c r="C2"><f>1-1</f><v>0</v></c>', True, 0),
        ('<c r="C2" t="str"><f>IF(1,"",2)</f><v></v></c>', True, None),
    ],
)
def test_a_formula_counts_only_once_it_has_been_calculated(make_stock, cell, calculated, value):
    def change(xml):
        xml = xml.replace('fullCalcOnLoad="1"', "") if calculated else xml
        return re.sub(r'<c r="C2".*?</c>', cell, xml)

    rows = [["year", "estimate", "se"], [2001, 5000, 1]]
    folder = sheet(make_stock(), "escapement", rows, change=change)
    if value == "refused":
        (error,) = said(folder)
        assert "row 2, column se" in error and "never been calculated" in error
    else:
        se = load_stock(folder).table("escapement")["se"]
        assert se.isna().all() if value is None else list(se) == [value]


@pytest.mark.parametrize(
    ("merge", "place"), [("D2:D3", "row 3, column estimated"), ("D2:E2", "row 2, column observed")]
)
def test_labels_fill_down_but_a_merged_amount_is_refused(make_stock, merge, place):
    head = ["brood_year", "age", "fishery", "estimated", "observed"]
    rows = [head, [2001, 3, "Troll", 90, 9], [None, None, "Escapement", 5, 1]]
    folder = make_stock("last_year: 2010", fisheries=FISHERIES)
    sheet(folder, "recoveries", rows, ["A2:A3", "B2:B3"])
    assert list(load_stock(folder).table("recoveries")["age"]) == [3, 3]
    (error,) = said(sheet(folder, "recoveries", rows, ["A2:A3", "B2:B3", merge]))
    assert place in error and "merged" in error
