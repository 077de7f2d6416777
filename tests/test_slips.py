"""The cautions both ways, on a few of the benchmark's trials; and what must still open."""

import pytest

from analysis.assessment import assess
from analysis.errors import InputError
from analysis.results.cautions import lines_to_accept
from analysis.stocks.loading import load_stock
from benchmarks import slips

COUNTS = "escapement and stock_recruit"
ESCAPEMENT = "year,estimate\n2000,500\n2001,600"
BROODS = "brood_year,spawners,recruits,{}\n1990,500,900,1\n1991,700,1100,2"


@pytest.mark.parametrize(
    ("folder", "kind", "table", "what"),
    [
        (COUNTS, "Not yet complete", "escapement", "a count in mid-season"),
        (COUNTS, "Old data under a new date", "escapement", "ends early"),
        (COUNTS, "Beyond biology", "stock_recruit", "recruits per spawner"),
        ("closed mark-recapture", "A lost digit", "petersen", "recovered"),
        ("closed mark-recapture", "A handful of fish", "petersen", ""),
        ("closed mark-recapture", "Old data under a new date", "petersen", "a year copied"),
        ("aggregate", "An extra zero", "aggregate_strata", "marked"),
        ("aggregate", "Thousands", "aggregate_strata", "catch, all"),
    ],
)
def test_a_slip_marks_every_headline_that_it_moves(folder, kind, table, what):
    (slip,) = (s for s in slips.SLIPS if (s.kind, s.table, s.what) == (kind, table, what))
    assert slips.try_slip(folder, slip, seed=1) == ("flagged", [])


def test_a_doubt_that_costs_the_last_broods_their_recruits_marks_the_goal():
    tables, settings = slips.simulated("ready-made rates", 1)
    rows = tables["escapement_by_age"]
    rows.loc[rows["year"] == rows["year"].max() - 3, "estimate"] = 0
    goals = slips.assess_tables(tables, settings).goals
    assert "zero" in {caution.check for caution in goals.outcome_of(goals.goal).cautions}


def test_the_benchmark_can_miss_and_passes_a_sound_stock():
    def doubled(rows, _):
        return rows.assign(tagged=2 * rows["tagged"])

    folder = "closed mark-recapture"
    outcome, unmarked = slips.try_slip(folder, slips.Slip("", "petersen", "", doubled), seed=1)
    assert outcome == "missed"
    assert "escapement" in unmarked
    assert not any(map(slips.is_false, slips.sound_cautions(folder, 1)))


def test_the_simulated_stock_draws_none():
    assert not [caution.brief for caution in assess("SIM").cautions() if caution.marked]


def test_harrison_draws_only_cautions_that_are_true_of_it(reference):
    """Two are facts of its tags, and its brood table does end in 2016."""
    found = assess(reference / "stocks/HAR").cautions()
    assert {c.brief for c in found if c.marked} == {
        "releases, 1981: unusual survival",  # 24%, eleven times that of the broods beside it
        "releases, 2011: code out of line",  # 1,183 recoveries from 4,806 tagged
        "stock recruit, 2016: old data",
    }


@pytest.mark.parametrize(
    ("name", "text", "checks"),
    [
        ("hatchery_spawners", "Year,Hatchery,Wild\n2000,5,9", ["not read"]),
        ("hatchery_spawners", "year,age,sex,hatchery\n2000,3,f,9\n2000,3,m,9", ["not read"]),
        ("run_by_age", "Year,A3,A4\n2000,5,9", ["not read"]),
        ("hatchery_spawner", "year,age,hatchery\n2000,3,9", []),
        ("stock_recruit", BROODS.format("use_flag"), ["not read"]),
        ("stock_recruit", BROODS.format("use_flags"), []),
        ("releases", "tag_code,brood_year,tagged,total,adipose_fin\nA1,2000,5,9,Y", ["not read"]),
    ],
)
def test_a_released_folder_may_have_its_own_use_for_a_newer_name(make_stock, name, text, checks):
    stock = load_stock(make_stock(escapement=ESCAPEMENT, **{name: text}))
    assert [caution.check for caution in stock.unread(name)] == checks


def test_a_newer_table_that_was_meant_is_still_refused(make_stock):
    with pytest.raises(InputError, match="row 2, column fish"):
        load_stock(make_stock(escapement=ESCAPEMENT, run_by_age="year,age,fish\n2000,3,-5"))
    with pytest.raises(InputError, match="column age"):
        load_stock(
            make_stock("sources: {run_by_age: {origin: own}}", run_by_age="year,fish\n2000,5")
        )


def test_the_printed_lines_may_be_pasted_under_an_earlier_cautions_key(make_stock):
    folder = make_stock("cautions:\n", escapement="year,estimate\n2000,500\n2001,0\n2002,9999")
    for check in ("zero", "placeholder"):
        (caution,) = (c for c in assess(folder).calibration.cautions() if c.check == check)
        with (folder / "stock.yml").open("a", encoding="utf-8") as file:
            file.write(lines_to_accept([caution]) + " Checked.\n")
    assert [c.level for c in assess(folder).calibration.cautions()] == ["note", "note"]
