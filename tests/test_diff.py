import pytest

from analysis.cli import main
from analysis.results import diff, diff_words


def test_an_added_year_and_a_revision_are_found_in_inputs_and_results(make_stock, tmp_path, capsys):
    for name, rows in (("old", "2000,500\n2001,600"), ("new", "2001,660\n2000,500\n2002,700")):
        folder = make_stock(escapement=f"year,estimate\n{rows}")
        assert main(["results", "--stock", str(folder), "--out", str(tmp_path / name)]) == 0
    changes = diff.compare(diff.read_run(tmp_path / "old"), diff.read_run(tmp_path / "new"))
    inputs = changes[(changes["kind"] == "input") & (changes["table"] == "escapement")]
    assert inputs[["change", "row", "column"]].to_numpy().tolist() == [
        ["revised", "year 2001", "estimate"],
        ["added", "year 2002", ""],
    ]
    assert inputs["relative"].iloc[0] == pytest.approx(0.1)
    assert "year 2001" in changes.loc[changes["kind"] == "result", "row"].tolist()
    capsys.readouterr()
    assert main(["diff", str(tmp_path / "old"), str(tmp_path / "new")]) == 0
    assert "year 2001: estimate from 600 to 660 (+10.0%)" in capsys.readouterr().out
    main(["diff", str(tmp_path / "old"), str(tmp_path / "old")])
    assert capsys.readouterr().out.startswith("No input changed.\nNo result changed.\n")


def test_result_rows_are_matched_by_their_leading_columns():
    old = {"A/cohort.csv": b"brood_year,age,cohort\n2000,2,10.5\n2000,3,4.5\n"}
    new = {"A/cohort.csv": b"brood_year,age,cohort\n1999,3,1.5\n2000,2,10.500000000001\n2000,3,9\n"}
    changes = diff.compare(old, new)
    assert list(zip(changes["change"], changes["row"], strict=True)) == [
        ("revised", "brood_year 2000, age 3"),
        ("added", "brood_year 1999, age 3"),
    ]


def test_rows_with_no_label_are_not_matched_by_position():
    old, new = (
        {"A/curve.csv": b"spawners,p\n" + row + b"2.5,0.2\n"} for row in (b"1.5,0.1\n", b"")
    )
    assert diff.compare(old, new)[["change", "row"]].to_numpy().tolist() == [
        ["removed", "spawners 1.5"]
    ]


def test_the_goal_is_not_buried_under_larger_changes():
    def run(goal, rho, years):
        rows = f"ricker,all,True,s_msy,{goal}\nricker,all,True,rho,{rho}\n"
        return {
            "A/benchmarks.csv": f"model,broods,preferred,quantity,estimate\n{rows}".encode(),
            "A/escapement.csv": f"year,estimate\n2000,500\n{years}".encode(),
        }

    main = diff_words.main_results(diff.compare(run(500, 0.01, ""), run(550, 0.5, "2001,600\n")))
    assert main[["result", "change"]].to_numpy().tolist() == [
        ["S_MSY, Ricker model, all broods", "from 500 to 550 (+10.0%)"],
        ["Escapement, year 2001", "added, 600"],
    ]


def test_a_folder_that_is_no_run_is_refused(tmp_path, capsys):
    assert main(["diff", str(tmp_path), str(tmp_path / "absent")]) == 1
    assert "is not a folder that" in capsys.readouterr().err


def rates(run, revised="0.25", extra=""):
    rows = [f"{year},0.25,{run}{extra}" for year in range(1980, 2000)]
    rows[-1] = rows[-1].replace("0.25", revised)
    head = "brood_year,exploitation_rate,run" + ",survival" * bool(extra)
    return {"A/inputs/brood_rates.csv": "\n".join([head, *rows]).encode()}


def test_a_new_label_or_column_revises_no_row():
    changes = diff.compare(rates("CTC 2023"), rates("CTC 2024", "0.31234567", ",0.01"))
    assert [diff_words.describe(row) for _, row in changes.iterrows()] == [
        "brood 1999: exploitation rate from 25.0% to 31.2%",
        "source analysis is now CTC 2024, in 20 rows",
        "survival",
    ]
    assert changes["change"].tolist() == ["revised", "relabelled", "new column"]
    assert diff_words.summarise(changes)[["added", "revised"]].to_numpy().tolist() == [[0, 1]]


def test_a_default_that_an_import_spells_out_is_no_change():
    old, new = (
        {"A/inputs/mortality_distribution.csv": b"year,measure,group,share\n2000,%s,Net,1\n" % word}
        for word in (b"", b"total")
    )
    assert diff.compare(old, new).empty


@pytest.mark.parametrize(
    ("column", "old", "new", "said"),
    [
        ("s_msy_lower", "5214.3821", "5302.9", "S_MSY lower from 5,214 to 5,303 (+1.7%)"),
        ("alpha", "5.123456", "5.1249", "alpha from 5.123 to 5.125"),
        ("alpha", "5.123456", "5.123457", "alpha still 5.12 when rounded"),
        ("last_brood", "2013", "2014", "last brood from 2013 to 2014"),
        ("complete", "False", "True", "complete from no to yes"),
    ],
)
def test_changes_are_said_in_words_and_rounded(column, old, new, said):
    runs = ({"A/fit.csv": f"age,{column}\n3,{cell}\n".encode()} for cell in (old, new))
    assert diff_words.describe(diff.compare(*runs).iloc[0]) == f"age 3: {said}"
