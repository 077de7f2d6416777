"""Files laid out another way are read unedited, and a misfit is told how."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from analysis.assessment import assess
from analysis.stocks.loading import inspect_stock, load_stock

AGES = "first_age: 3\nlast_age: 6\n"
BROODS = """
    Stock,Yr,S,R3,R4,Flow,Sum,Notes
    Other,2001,oops,1,2,3,3,
    Goodnews,2001,900,330,1650,7.5,1980,fence
    GOODNEWS,2002,5200,860,2150,6.5,3010,
    goodnews,2003,1300,525,NA,8,525,
"""
MAPPED = """
tables:
  stock_recruit:
    file: all.csv
    where: {stock: Goodnews}
    columns: {Brood_Year: yr, spawners: s, recruits: [r3, R4]}
"""


def entry(table, lines):
    return f"tables:\n  {table}: {{{lines}}}\n"


def errors(folder):
    problems = inspect_stock(folder)[1]
    return [str(p).replace(str(folder), "")[1:] for p in problems if not p.notice]


def rows(folder, table, *columns):
    frame = load_stock(folder).table(table)[list(columns)]
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def paste(folder):
    """Do as the messages say, and return what they said."""
    said = "\n".join(map(str, inspect_stock(folder)[1]))
    with (folder / "stock.yml").open("a", encoding="utf-8") as file:
        file.writelines(re.findall(r"^tables:\n(?:  .*\n)+", said + "\n", re.M))
    return said


def test_one_stock_is_picked_and_a_sum_lacking_a_part_is_missing(make_stock):
    folder = make_stock(AGES + MAPPED, all=BROODS)
    found = rows(folder, "stock_recruit", "brood_year", "spawners", "recruits")
    assert found == [[2001, 900, 1980], [2002, 5200, 3010], [2003, 1300, None]]
    stock = load_stock(folder)
    assert list(stock.table("stock_recruit").index) == [3, 4, 5]
    assert not {"flow", "sum"} & set(stock.table("stock_recruit"))
    assert not [notice for notice in stock.notices if "no table" in notice.cause]


def test_a_covariate_is_read_if_it_is_declared_or_mapped(make_stock):
    folder = make_stock(AGES + "recruitment: {covariates: {FLOW: log}}" + MAPPED, all=BROODS)
    assert rows(folder, "stock_recruit", "FLOW") == [[7.5], [6.5], [8]]
    folder = make_stock(AGES + MAPPED.replace("R4]", "R4], discharge: flow"), all=BROODS)
    assert rows(folder, "stock_recruit", "discharge") == [[7.5], [6.5], [8]]


def test_errors_name_the_users_own_row_and_heading(make_stock):
    (error,) = errors(make_stock(AGES + MAPPED, all=BROODS.replace("2150", "many")))
    assert error.startswith('all.csv, row 4, column R4: "many" is not a number')
    wide = "file: ages.csv, across: age, columns: {proportion: {3: Three, 4: Four}}"
    folder = make_stock(entry("age_samples", wide), ages="year,Three,Four\n2001,.5,.5\n2002,.5,.3")
    (error,) = errors(folder)  # from a check of the whole table
    assert error.startswith("ages.csv, row 3, column Three: the proportions of 2002 add up to 0.8")


def test_a_wide_table_reads_as_the_long_one(make_stock):
    rng = np.random.default_rng(4)
    cells = [(y, s, a) for y in range(2000, 2006) for s in ("female", "male") for a in (3, 4, 5)]
    long = pd.DataFrame(cells, columns=["year", "sex", "age"]).assign(count=rng.poisson(30, 36))
    wide = long.assign(heading=long["sex"].str[0] + long["age"].astype(str))
    wide = wide.pivot(index="year", columns="heading", values="count")
    headings = "{F: {3: f3, 4: f4, 5: f5}, M: {3: m3, 4: m4, 5: m5}}"
    settings = entry("age_samples", f"across: [sex, age], columns: {{count: {headings}}}")
    mapped = load_stock(make_stock(settings, "W", age_samples=wide.to_csv())).table("age_samples")
    plain = load_stock(make_stock(age_samples=long.to_csv(index=False))).table("age_samples")
    pd.testing.assert_frame_equal(mapped.reset_index(drop=True), plain.reset_index(drop=True))
    assert list(mapped.index.astype(int)) == list(np.repeat(range(2, 8), 6))


def test_recoveries_with_a_column_for_each_fishery(make_stock):
    spread = "{troll: [Spring, Fall], ESCAPEMENT: River}"
    folder = make_stock(
        "last_year: 2010\n"
        + entry("recoveries", f"across: fishery, columns: {{estimated: {spread}}}"),
        recoveries="brood_year,age,Spring,Fall,River\n2001,3,1,2,\n2001,4,3,4,50",
        fisheries="fishery,kind\nTroll,ocean\nEscapement,escapement",
    )
    found = rows(folder, "recoveries", "age", "fishery", "estimated")
    assert found == [[3, "Troll", 3], [4, "Troll", 7], [4, "Escapement", 50]]
    assert any("1 cell without a value" in str(notice) for notice in load_stock(folder).notices)
    path = folder / "recoveries.csv"
    path.write_text(path.read_text().replace("3,4,50", "3,,50"))
    (error,) = errors(folder)  # the three fish of the spring must not vanish
    assert error.startswith("recoveries.csv, row 3, column Spring + Fall: a value is needed")


def test_rows_are_added_only_where_every_part_was_measured(make_stock):
    folder = make_stock(
        entry("escapement", "sum_over: Stream"),
        escapement="stream,year,estimate,se\nA,2019,100,30\nB,2019,900,40\nA,2020,120,\nB,2020,NA,"
        "\nA,2021,5,\nA,2022,1,\nb,2022,2,",
    )
    assert rows(folder, "escapement", "year", "estimate", "se") == [
        [2019, 1000, 50],
        [2022, 3, None],
    ]
    assert any("no value for 2020–2021" in str(notice) for notice in load_stock(folder).notices)


@pytest.mark.parametrize(
    ("lines", "se"),
    [
        ("columns: {variance: V}, multiply: {estimate: 1000}", 200),
        ("columns: {cv: Pct}, multiply: {estimate: 1000, cv: 0.01}", 210),
    ],
)
def test_units_and_precision_are_converted(make_stock, lines, se):
    text = "year,estimate,V,Pct\n2019,2.1,40000,10"
    folder = make_stock(entry("escapement", lines), escapement=text)
    assert rows(folder, "escapement", "estimate", "se") == [[2100, pytest.approx(se)]]


def test_one_workbook_feeds_several_tables_and_a_new_download_shows(make_stock):
    source = "file: 'Raw\\counts.XLSX', sheet: river"
    folder = make_stock(
        entry("escapement", f"{source}, columns: {{estimate: [F, M]}}")
        + entry(
            "escapement_by_sex", f"{source}, across: sex, columns: {{estimate: {{F: F, M: M}}}}"
        )
        + entry(
            "terminal_run", f"{source}, columns: {{adults: F}}, constants: {{component: Catch}}"
        )
    )
    (folder / "raw").mkdir()
    digests = []
    for males in (20, 21):
        book = Workbook()
        sheet = book.create_sheet("River")
        for row in (["Counts at the fence"], [], ["Year", "F", "M"], [2020, 10, males]):
            sheet.append(row)
        book.save(folder / "raw" / "counts.xlsx")
        stock = load_stock(folder)
        digests.append({name: stock.digest(name) for name in stock.files})
    assert rows(folder, "escapement", "estimate") == [[31]]
    assert rows(folder, "escapement_by_sex", "sex", "estimate") == [["female", 10], ["male", 21]]
    assert rows(folder, "terminal_run", "component", "adults") == [["catch", 10]]
    # The build's cache holds a chapter for as long as these are the same.
    changed = {name for name in digests[0] if digests[0][name] != digests[1][name]}
    assert changed == {"escapement", "escapement_by_sex"}
    assert stock.file_name("escapement") == "raw/counts.xlsx, sheet river (as escapement)"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Goodnews", "Goodnew", "column stock: no row has Goodnew.*Did you mean"),
        ("R4]", "R5]", "row 1: it has no heading R5.*Its headings are Stock, Yr"),
        ("R4]", "R3]", "column R3: stock.yml gives this heading twice"),
        ("spawners: s, ", "", "nothing gives the column spawners"),
        ("all.csv", "al.csv", "there is no file.*Did you mean all.csv"),
        ("all.csv", "all.csv\n    sheet: One", "not a workbook"),
        ("stock_recruit:", "stock_recruits:", "line 8.*Did you mean stock_recruit"),
        ("where", "were", "line 10.*Did you mean where"),
        ("Goodnews}", "}", "line 10.*give a name or a value"),
        ("Year: yr", "Year: [yr, s]", "line 11.*brood_year cannot be a sum"),
        ("[r3, R4]", "{3: r3}", "such as across: age"),
        (
            "where: {stock: Goodnews}",
            "where: {stock: Goodnews}\n    across: brood_year",
            "two ways",
        ),
    ],
)
def test_a_faulty_entry_is_one_clear_error(make_stock, old, new, words):
    (error,) = errors(make_stock(AGES + MAPPED.replace(old, new), all=BROODS))
    assert re.search(words, error)


@pytest.mark.parametrize("text", ["", "Stock,Yr,S,R3,R4"])
def test_a_failed_download_is_not_an_absent_table(make_stock, text):
    (error,) = errors(make_stock(AGES + MAPPED, all=text))
    assert "it has no rows" in error


def test_a_total_among_the_rows_to_add_is_refused(make_stock):
    text = "year,stream,estimate\n2001,A,5\n2001,B,3\n2001,Total,8"
    (error,) = errors(make_stock(entry("escapement", "sum_over: stream"), escapement=text))
    assert "row 4, column stream" in error and "counted twice" in error


def test_case_tells_two_series_apart_where_nothing_else_does(make_stock):
    text = "year,count,estimate\n2001,Weir,5\n2001,WEIR,3"
    folder = make_stock(entry("escapement", "where: {count: WEIR}"), escapement=text)
    assert rows(folder, "escapement", "estimate") == [[3]]


def test_a_new_age_in_the_download_is_noticed(make_stock):
    settings = entry("age_samples", "across: age, columns: {count: {3: Age 3, 4: Age 4}}")
    folder = make_stock(settings, age_samples="year,Age 3,Age 4,Age 5,Age 6,Total\n2001,5,7,1,0,13")
    (notice,) = load_stock(folder).notices
    assert "also numbers under Age 5, which" in notice.cause


def test_a_table_cannot_come_from_two_files(make_stock):
    own = "brood_year,spawners,recruits\n2001,1,2"
    (error,) = errors(make_stock(AGES + MAPPED, all=BROODS, stock_recruit=own))
    assert "holds the same table" in error


@pytest.mark.parametrize(
    ("table", "text", "columns", "expected"),
    [
        ("escapement", "Spawning Year,Spawners,Variance,CV\n2019,2100,40000,0.1", "se", [200]),
        ("escapement", "Fence: counts\n\nAnnée;Esc #\n2019;2100", "estimate", [2100]),
        ("escapement", "Yr,Males,Females\n2019,4,5", "estimate", [9]),
        ("escapement", "stream,year,estimate\nA,2019,1\nTest Creek,2019,9", "estimate", [9]),
        (
            "escapement",
            "id,year,estimate\n7,2019,1\n7,2020,2\n8,2019,x\n8,2020,4",
            "estimate",
            [1, 2],
        ),
        ("stock_recruit", "byr,S,age3,age4,age7\n2005,900,330,1650,NA", "recruits", [1980]),
        ("age_samples", "Year,Age 3,Age 4,Total\n2019,30,25,55", "count", [30, 25]),
        ("escapement", "Stream,2001,2002,2003\nOther,1,2,3\nTest Cr,5,NA,7", "year", [2001, 2003]),
        ("petersen", "Year,M,C,R\n2019,300,250,20", "recovered", [20]),
    ],
)
def test_the_lines_that_a_misfit_prints_work_when_pasted(
    make_stock, table, text, columns, expected
):
    other = entry("brood_rates", "columns: {brood_year: BY}")
    folder = make_stock(other + AGES, brood_rates="BY,survival\n2001,0.01", **{table: text})
    assert len(errors(folder)) == 1
    paste(folder)
    assert list(load_stock(folder).table(table)[columns]) == expected


def test_a_misfit_lists_its_headings_and_does_not_guess_at_random(make_stock):
    folder = make_stock(escapement="When,Apples,Pears\n2019,1,2", stock_recruit="b,s,r\n2001,1,2")
    said = paste(folder)
    assert "the headings are When, Apples, Pears" in said and "estimate: HEADING" in said
    (error,) = errors(folder)
    assert "it has no heading HEADING" in error


def test_one_repeated_year_is_not_taken_for_a_second_series(make_stock):
    years = "".join(f"{year},100,count\n" for year in range(2000, 2012))
    (error,) = errors(make_stock(escapement=f"year,estimate,notes\n{years}2011,120,revised"))
    assert "duplicate of row 13" in error


@pytest.fixture
def agency(reference, make_stock):
    """A stock with an agency's file dropped into its folder."""

    def drop(name, settings="", stock="Test"):
        folder = make_stock(settings, stock)
        text = (folder / "stock.yml").read_text().replace("Test Creek", stock)
        (folder / "stock.yml").write_text(text + "recruitment: {draws: 10000}\n")
        path = next(reference.glob(f"*/{name}"))
        shutil.copyfile(path, folder / name)
        return folder, pd.read_csv(path, na_values=["NA ", "#N/A"])

    return drop


@pytest.mark.parametrize(
    ("name", "stock", "rows_used", "spawners", "recruits"),
    [
        ("Cowichan_chinook_broodtable.csv", "COW", "useflag == 1", "spawners", "recruits"),
        (
            "Harrison_chinook_broodtable.csv",
            "HAR",
            "index >= 0",
            "total_spawners",
            "AEQ_recruitment",
        ),
        ("Nicola_chinook_broodtable.csv", "NIC", "index >= 0", "total_spawners", "wild_recruits"),
        (
            "chinook_data_totalage.csv",
            "Goodnews",
            "Stock == 'Goodnews' & UseFlag",
            "Spawners",
            "Recruits",
        ),
    ],
)
def test_agency_brood_tables_give_the_ricker_fit_of_their_own_numbers(
    agency, name, stock, rows_used, spawners, recruits
):
    folder, raw = agency(name, stock=stock)
    paste(folder)
    raw = raw.query(rows_used.replace("& UseFlag", "and UseFlag == 1"))[
        [spawners, recruits]
    ].dropna()
    slope, intercept = np.polyfit(raw[spawners], np.log(raw[recruits] / raw[spawners]), 1)
    fit = assess(folder).goals.curve("ricker").fit
    assert [fit.alpha, fit.beta] == pytest.approx([np.exp(intercept), -slope])


@pytest.mark.parametrize(
    ("name", "year", "fish", "rows_used"),
    [
        ("kitsumkalum-escapement.csv", "year", "kitsumkalum_escapement", "year > 0"),
        ("river_spawners_1981_2015.csv", "year", "river_spawners", "year > 1983"),
        (
            "nuseds-fraser-coho-2023-2024.csv",
            "ANALYSIS_YR",
            "NATURAL_ADULT_SPAWNERS",
            "WATERBODY == 'COLDWATER RIVER'",
        ),
    ],
)
def test_agency_spawner_tables_give_their_own_series(agency, name, year, fish, rows_used):
    folder, raw = agency(name, stock="Coldwater")
    paste(folder)
    adopted = assess(folder).calibration.adopted.table.set_index("year")["estimate"]
    expected = raw.query(rows_used).groupby(year)[fish].sum()
    assert adopted.to_dict() == pytest.approx(expected.to_dict())


def test_an_agency_table_of_rates_gives_cohort_results(agency):
    name = "ERA_data_processed.csv"
    columns = "{brood_year: b, age: a, maturation_rate: r, aeq: q}"
    ages = "first_age: 4\nlast_age: 6\n"
    folder, raw = agency(name, ages + entry("cohort_rates", f"file: {name}, columns: {columns}"))
    found = assess(folder).cohort.files()["cohort"].set_index(["brood_year", "age"])
    expected = raw.set_index(["b", "a"])["r"]
    assert found["maturation_rate"].dropna().to_dict() == pytest.approx(expected.dropna().to_dict())
