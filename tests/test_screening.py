"""Slips in escapements, ages and broods are named, and sound series pass in silence."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import Assessment, assess
from analysis.errors import InputError
from analysis.stocks import screening
from analysis.stocks.loading import load_stock

DATA = Path(__file__).parent.parent / "data"
AGES = "first_age: 3\nlast_age: 5\n"
BROODS = pd.DataFrame(
    {
        "brood_year": range(2005, 2017),
        "spawners": [900, 5200, 1300, 3900, 2400, 6100, 700, 2100, 3400, 1500, 2800, 4400],
        "recruits": [3300, 4300, 3500, 5600, 4200, 3900, 2200, 5300, 4400, 4600, 4100, 4700],
    }
)
BY_AGE = BROODS.eval("r3 = recruits * 0.15\nr4 = recruits * 0.5\nr5 = recruits * 0.35")
LATE = pd.DataFrame(
    {"brood_year": [2017, 2018], "spawners": [5000, 5600], "recruits": [2300, 450]}
).assign(r3=[500, 450], r4=[1800, np.nan], r5=np.nan)
PARTIAL = pd.concat([BY_AGE, LATE])


def csv(frame):
    return frame.to_csv(index=False)


def marked(assessment, topic, name):
    """The cautions that one analysis carries, as (check, subject)."""
    topic = getattr(assessment, topic)
    outcome = topic.outcome_of(getattr(topic, name))
    return {(c.check, c.subject) for c in outcome.cautions if c.marked}


@pytest.fixture(scope="module")
def klm():
    return load_stock(DATA / "KLM")


@pytest.fixture(scope="module")
def cow():
    return load_stock(DATA / "COW")


def altered(stock, table, column, change, where=None):
    rows = stock.table(table).astype({column: float})
    chosen = rows.eval(where) if where else slice(None)
    rows.loc[chosen, column] = change(rows.loc[chosen, column])
    return Assessment(stock.with_table(table, rows))


def test_a_tenfold_slip_is_found_and_nature_is_not():
    rng, false, found = np.random.default_rng(1), 0, 0
    for _ in range(60):
        fish = pd.Series(5000 * rng.lognormal(0, 0.35, 30), range(1990, 2020))
        false += bool(screening.out_of_line(fish))
        year = rng.choice(fish.index)
        fish[year] *= rng.choice([0.1, 10])
        found += [each.label for each in screening.out_of_line(fish)] == [year]
    assert false <= 1 and found >= 56


@pytest.mark.parametrize(
    ("column", "change", "where", "expected"),
    [
        ("estimate", lambda x: 0, "year == 2018", ("zero", "2018")),
        ("estimate", lambda x: 9999, "year == 2018", ("placeholder", "2018")),
        ("estimate", lambda x: x * 10, "year == 2020", ("out of line", "2020")),
        ("estimate", lambda x: x / 1000, "year > 2016", ("out of line", "2019")),
        ("estimate", lambda x: x / 1000, None, ("not in fish", "estimate")),
        ("estimate", lambda x: 5950, "year == 2018", ("tables disagree", "2018")),
        ("se", lambda x: 0.06, "year == 2018", ("not a standard error", "2018")),
        ("se", lambda x: x**2, "year == 2018", ("not a standard error", "2018")),
        ("year", lambda x: 1918, "year == 2018", ("stray year", "1918")),
    ],
)
def test_slips_in_the_escapement(klm, column, change, where, expected):
    slipped = altered(klm, "escapement", column, change, where)
    assert expected in marked(slipped, "calibration", "adopted")


def test_a_rebound_is_not_a_change_of_unit():
    fish = pd.Series(
        [2000, 750, 1800, 2300, 700, 1500, 900, 30, 7000, 1500, 4800], range(2005, 2016)
    )
    assert [each.label for each in screening.out_of_line(fish)] == [2012]


def test_a_missing_row_is_a_caution_but_a_blank_is_not(make_stock):
    rows = "year,estimate\n2018,2100\n{}2020,3400"
    found = [
        marked(assess(make_stock(escapement=rows.format(row))), "calibration", "adopted")
        for row in ("", "2019,NA\n")
    ]
    assert found == [{("gap", "2019")}, set()]


def test_a_zero_reaches_the_recruits_of_its_own_broods_only(klm):
    for year, touches in ((2018, True), (2020, False)):
        slipped = altered(klm, "escapement", "estimate", lambda x: 0, f"year == {year}")
        assert (("zero", str(year)) in marked(slipped, "production", "brood_table")) == touches
        assert ("zero", str(year)) not in marked(slipped, "goals", "broods")


@pytest.mark.parametrize(
    ("column", "change", "where", "expected"),
    [
        ("age", lambda x: x + 1, "year == 2005", ("out of line", "2005")),
        ("age", lambda x: x + 1, None, ("ages do not fit", "")),
        ("count", lambda x: 0, "year == 2012 and age == 5", ("age 5 missing", "2012")),
    ],
)
def test_slips_in_the_ages(klm, column, change, where, expected):
    slipped = altered(klm, "age_samples", column, change, where)
    rows = slipped.stock.table("age_samples").astype({"age": int})
    slipped = Assessment(klm.with_table("age_samples", rows))
    assert expected in marked(slipped, "biology", "escapement_at_age")


@pytest.mark.parametrize(
    ("column", "change", "where", "expected"),
    [
        ("spawners", lambda x: x * 10, "brood_year == 1999", ("out of line", "1999")),
        ("spawners", lambda x: x * 1.5, "brood_year == 1999", ("tables disagree", "1999")),
        ("recruits", lambda x: x * 100, "brood_year == 1999", ("implausible", "1999")),
        ("recruits", lambda x: x / 10, "brood_year == 2012", ("out of line", "2012")),
        ("recruits", lambda x: round(x / 1000), None, ("implausible", "recruits")),
    ],
)
def test_slips_in_the_broods(klm, column, change, where, expected):
    slipped = altered(klm, "stock_recruit", column, change, where)
    assert marked(slipped, "goals", "broods") == {expected}


def test_an_extra_zero_in_a_short_table_is_named_with_its_row(make_stock):
    found = assess(make_stock(AGES, stock_recruit=csv(BROODS[:10].replace(5200, 52_000))))
    (caution,) = found.goals.broods.doubts[""]
    assert caution.marked and "stock_recruit.csv, row 3" in caution.message
    assert "brood 2006" in caution.message


def test_the_published_series_are_quiet(klm, cow):
    for stock in (klm, cow):
        found = Assessment(stock)
        assert not marked(found, "calibration", "adopted") | marked(found, "goals", "broods")
    assert not [c for c in found.production.cautions() if c.marked and c.table != "brood_rates"]


def test_a_covariate_marks_only_the_models_that_use_it(cow):
    percent = altered(cow, "stock_recruit", "survival", lambda x: 100 * x)
    assert ("not a proportion", "survival") in marked(percent, "goals", "goal")
    coded = altered(cow, "stock_recruit", "hatchery_share", lambda x: -999, "brood_year == 1990")
    assert ("placeholder", "1990") not in marked(coded, "goals", "goal")
    assert [c.level for c in coded.goals.broods.doubts["hatchery_share"]] == ["withheld"]
    assert coded.goals.broods.table["hatchery_share"].isna().sum() == 1


@pytest.mark.parametrize(
    ("settings", "rows", "escapement"),
    [
        (AGES, PARTIAL, False),
        (AGES, PARTIAL.fillna(0), False),
        ("", PARTIAL.rename(columns={"r3": "R1.1", "r4": "R1.2", "r5": "R1.3"}), False),
        (AGES, PARTIAL.iloc[:, :3].assign(UseFlag=[1] * 12 + [0, 0]).replace(450, 0), False),
        (AGES, PARTIAL.iloc[:, :3], True),
        ("last_year: 2021\n", PARTIAL.iloc[:, :3], False),
    ],
    ids=["blank ages", "zeros", "European ages", "flag", "calendar", "no last age"],
)
def test_incomplete_broods_are_left_out(make_stock, settings, rows, escapement):
    tables = {"stock_recruit": csv(rows)}
    if escapement:
        counts = rows.set_index("brood_year")["spawners"].reindex(
            range(2005, 2022), fill_value=3000
        )
        tables["escapement"] = csv(counts.rename_axis("year").reset_index(name="estimate"))
    found = assess(make_stock(settings, **tables))
    assert found.goals.broods.default["brood_year"].max() == 2016
    assert found.stock.year == 2021
    said = found.goals.outcome_of(found.goals.broods).cautions
    assert [caution.subject for caution in said] == ["2017–2018"]


def test_the_goal_without_the_partial_sums(make_stock):
    goal = assess(make_stock(AGES, stock_recruit=csv(PARTIAL))).goals.goal
    assert goal.estimate("s_msy") == pytest.approx(1837, abs=1)


def test_kitsumkalum_without_last_year_leaves_out_its_two_partial_broods(tmp_path):
    folder = shutil.copytree(DATA / "KLM", tmp_path / "KLM")
    settings = (folder / "stock.yml").read_text("utf-8").replace("last_year: 2020\n", "")
    (folder / "stock.yml").write_text(settings, "utf-8")
    with (folder / "stock_recruit.csv").open("a", encoding="utf-8") as table:
        table.write("2014,9994,9555,\n2015,14854,1636,\n")  # Winther et al. (2021), Table 25
    found = assess(folder)
    assert (found.stock.year, found.goals.broods.default["brood_year"].max()) == (2020, 2013)
    assert marked(found, "goals", "broods") == {("incomplete", "2014–2015")}


def test_real_tables_keep_the_broods_that_their_agency_flags_for_use(reference, make_stock):
    """Without the flag, by the blank ages alone."""
    rows = pd.read_csv(reference / "agency-tables" / "chinook_data_totalage.csv")
    for name in ("Ayakulik", "Goodnews", "Nelson", "Stikine", "Unalakleet"):
        own = rows[rows["Stock"] == name]
        folder = make_stock(stock_recruit=csv(own.drop(columns="UseFlag")))
        broods = assess(folder).goals.broods
        usable = own.query("UseFlag == 1 and Spawners > 0")["BroodYear"]
        # Agencies also wait for ages that hold under 5% of the fish.
        assert 0 <= broods.default["brood_year"].max() - usable.max() <= 1, name
        assert not broods.covariates


def test_only_what_could_explain_recruits_is_a_covariate(make_stock):
    rng = np.random.default_rng(2)
    wild = (BROODS["spawners"] * rng.uniform(0.5, 0.9, 12)).round()
    rows = BY_AGE.assign(
        a=wild,
        b=BROODS["spawners"] - wild,
        y=np.log(BROODS["recruits"] / BROODS["spawners"]).round(2),
        line=range(3, 15),
        region=7,
        checked=[0, 1] * 6,
        esc_cv=rng.uniform(0.1, 0.3, 12),
        flow=rng.uniform(5, 50, 12),
    )
    found = assess(make_stock(AGES, stock_recruit=csv(rows)))
    assert list(found.goals.broods.covariates) == ["flow"]
    assert "the covariates are flow." in str(found.stock.notices[0])
    declared = AGES + "recruitment: {covariates: {r4: }}"
    doubts = assess(make_stock(declared, stock_recruit=csv(rows))).goals.broods.doubts
    assert [caution.check for caution in doubts["r4"]] == ["not a covariate"]


def with_source(stock, **source):
    sources = {"escapement": stock.settings.sources["escapement"].model_copy(update=source)}
    rows = stock.table("escapement")
    more = pd.concat([rows, rows.tail(2).assign(year=[2021, 2022])], ignore_index=True)
    settings = stock.settings.model_copy(update={"sources": sources})
    return replace(stock, settings=settings).with_table("escapement", more).source("escapement")


def test_new_rows_are_not_credited_to_an_old_report(klm):
    old = "Winther et al. (2021), Table 7"
    assert klm.source("escapement").citation == old
    expected = f"{old} for 1984–1987 and 1989–2020; the stock’s own records for 2021–2022"
    assert with_source(klm).citation == with_source(klm, years="").citation == expected
    assert with_source(klm, other_years="DFO").citation.endswith("; DFO for 2021–2022")
    assert with_source(klm, years="", citation="Weir, since 1984").citation == "Weir, since 1984"
    assert with_source(klm, years="1950").origin == "own"


def test_a_source_whose_years_run_backwards_is_refused(make_stock):
    folder = make_stock(
        "sources: {escapement: {years: 2020-1984}}", escapement="year,estimate\n2020,5"
    )
    with pytest.raises(InputError, match="2020-1984 is not a year"):
        load_stock(folder)
