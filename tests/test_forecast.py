import io

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.cli import main
from analysis.errors import DataWarning, InputError, Unavailable
from analysis.recruitment import forecast_errors
from analysis.recruitment.doubts import forecast_doubts
from analysis.recruitment.forecast import forecast_returns
from analysis.stocks.series_files import read_returns

CASES = {
    "Atnarko2021": "Atnarko_Ch_Esc_to2020_3_6_ForecastR_RR.csv",
    "Atnarko2018": "SampleFile_WithAge_exclTotal.csv",
    "GSH2017": "GSH_Terminal_Run_2017.csv",
}
FORECASTR = """Stock_Abundance,Forecasting_Year,Run_Year,Brood_Year,Age_Class,Average_Terminal_Run
Terminal Run,2003,2001,1998,3,10
,,2001,1997,4,20
,,2002,1999,3,30
,,2002,1998,4,40
"""


def returns(seed=1, years=30, noise=0.15):
    """Broods of very different strength, which mature at ages 3 to 5 in nearly fixed shares."""
    rng = np.random.default_rng(seed)
    broods = rng.lognormal(9, 0.7, years + 2)
    ages = {3: 0.1 * broods[2:], 4: 0.5 * broods[1:-1], 5: 0.4 * broods[:-2]}
    return pd.DataFrame(ages, range(2021 - years, 2021)) * rng.lognormal(0, noise, (years, 3))


def answers(reference, name, case):
    table = pd.read_csv(reference / "forecast" / f"answers_{name}.csv").query("case == @case")
    if "age" in table:
        table["age"] = table["age"].str.removeprefix("Age ").str.lower()
    return table


def read(tmp_path, text):
    (tmp_path / "r.csv").write_text(text, encoding="utf-8")
    return read_returns(tmp_path / "r.csv")


@pytest.mark.parametrize("case", CASES)
def test_forecasts_and_hindcasts_equal_forecastrs(reference, case):
    ours = forecast_returns(read_returns(reference / "forecast" / CASES[case]).fish)
    both = ours.table.merge(answers(reference, "forecasts", case), "left", ["model", "age"])
    np.testing.assert_allclose(both["forecast_x"], both["forecast_y"], rtol=0, atol=1e-6)
    older = map(str, ours.returns.columns[1:])
    fitted = both[both["model"].isin(["sibling", "log_power"]) & both["age"].isin(list(older))]
    np.testing.assert_allclose(fitted[["lower", "upper"]], fitted[["lower80", "upper80"]], 1e-9)
    theirs = answers(reference, "hindcasts", case).query("model not in ['arima', 'ets']")
    both = ours.hindcasts.merge(theirs, "outer", ["model", "age", "year"])
    np.testing.assert_allclose(both["hindcast_x"], both["hindcast_y"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_on_the_same_years_measures_and_ranks_equal_forecastrs(reference, case):
    ranks = answers(reference, "ranks", case).set_index("model").sort_index()
    for age, rows in answers(reference, "hindcasts", case).groupby("age"):
        wide = rows.query("year >= year.min() + 3").pivot(index="model", columns="year")
        ours = forecast_errors.error_measures(wide["hindcast"].values, wide["observed"].values[0])
        theirs = answers(reference, "measures", case).query("age == @age")
        theirs = theirs.pivot(index="model", columns="measure", values="value")
        theirs = theirs.rename(columns=str.lower)[list(forecast_errors.MEASURES)].to_numpy()
        np.testing.assert_allclose(ours, theirs, atol=0.0051)
        column = "Total.rank" if age == "total" else f"Age.{age}.rank"
        np.testing.assert_allclose(forecast_errors.mean_ranks(theirs), ranks[column], atol=0.0051)


def test_the_command_forecasts_every_real_file(reference, capsys):
    files = [p for p in (reference / "forecast").glob("*.csv") if "answers" not in p.name]
    assert len(files) == 6
    for path in files:
        assert main(["estimate", "forecast", str(path)]) == 0
        table = pd.read_csv(io.StringIO(capsys.readouterr().out))
        assert list(table) == ["model", "age", "forecast", "lower", "upper", "rank"]
        assert table.eval("lower <= forecast <= upper").all(), path
        assert sorted(table.query("age == 'total'")["rank"]) == [1, 2, 3, 4, 5]


def test_no_later_year_reaches_a_hindcast_or_the_record():
    past = returns().assign(older=0.0).rename(columns={"older": 6})
    changed = past.copy()
    changed.loc[2015:] = 3 * changed.loc[2015:] + 50  # which also brings in a new age
    first, second = forecast_returns(past), forecast_returns(changed)
    for name in ("hindcasts", "record"):
        before, after = (
            getattr(result, name).drop(columns=["observed", "held"], errors="ignore")
            for result in (first, second)
        )
        pd.testing.assert_frame_equal(before.query("year <= 2015"), after.query("year <= 2015"))
        assert not before.equals(after)


def test_the_sibling_models_win_where_broods_differ_and_not_where_years_do():
    assert forecast_returns(returns()).beats_naive
    # Where each age drifts on its own, last year is the best guide there is.
    drift = np.random.default_rng(2).normal(0, 0.1, (60, 3)).cumsum(axis=0)
    assert forecast_returns(pd.DataFrame(1000 * np.exp(drift))).beats_naive is False


def test_the_limits_hold_as_often_as_they_say():
    held = pd.concat(forecast_returns(returns(seed, 36)).record["held"] for seed in range(20))
    assert (len(held), held.mean()) == (360, pytest.approx(0.8, abs=0.06))


def test_the_chance_of_a_goal_agrees_with_the_limits():
    result = forecast_returns(returns(), level=0.9)
    chances = [result.chance_of(result.total[name]) for name in ("lower", "forecast", "upper")]
    assert chances == pytest.approx([0.95, 0.5, 0.05])


def test_zeros_and_gaps_cost_only_what_rests_on_them():
    fish = returns().drop(2000)
    fish.loc[[1995, 2020], 3] = 0
    result = forecast_returns(fish)
    by_model = result.table.query("age == '4'").set_index("model")["forecast"]
    assert (by_model["sibling"], by_model["log_power"]) == (0, by_model["naive5"])
    assert result.unfitted == {"log_power": [4]}
    assert result.table.notna().all(axis=None)


def test_a_recent_gap_passes_over_the_best_model_and_says_so():
    result = forecast_returns(returns().drop(2018))
    assert (result.beats_naive, result.model) == (True, "naive1")
    assert "best model unusable" in [doubt.check for doubt in forecast_doubts(result)]


def test_a_short_series_is_not_ranked_and_says_so():
    result = forecast_returns(returns(years=10))
    assert (result.model, result.beats_naive) == ("naive5", None)
    assert result.table["rank"].isna().all()
    assert np.isnan([result.total["lower"], result.chance_of(100)]).all()
    assert [doubt.check for doubt in forecast_doubts(result)] == ["too few hindcasts"]


def test_a_slip_in_the_last_year_is_doubted_and_a_sound_series_is_not():
    fish = returns()
    assert not list(forecast_doubts(forecast_returns(fish)))
    fish.loc[2020, 3] *= 100
    assert "outside past returns" in [d.check for d in forecast_doubts(forecast_returns(fish))]


def test_the_estimator_guards_itself():
    fish = returns()
    for arguments in ((-fish,), (fish, 80), (fish, 0.8, "logpower")):
        with pytest.raises(InputError):
            forecast_returns(*arguments)
    fish.loc[2020, 3] = np.nan
    with pytest.raises(Unavailable, match="2020, has no number for age 3"):
        forecast_returns(fish)


@pytest.mark.parametrize(
    "text",
    [
        FORECASTR,
        FORECASTR + ",,2002,,Total,70\n,,2003,2000,3,NA",
        "year,age,fish\n2002,4,40\n2001,3,10\n2001,4,20\n2002,3,30",
        "Year,Age 4,Age 3\n2001,20,10\n2002,40,30",
        "byr,age3,age4\n1997,NA,20\n1998,10,40\n1999,30,NA",
    ],
)
def test_every_form_of_file_gives_the_same_returns(tmp_path, text):
    fish = read(tmp_path, text).fish.dropna(how="all")
    assert fish.to_dict() == {3: {2001: 10, 2002: 30}, 4: {2001: 20, 2002: 40}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FORECASTR.replace("1999,3", "1998,3"), "row 4, column Brood_Year"),
        (FORECASTR.replace("Terminal Run", "Escapement"), "column Stock_Abundance"),
        ("year,age,fish\n2001,3,10\n2001,3,20", "row 3"),
        ("year,age0.2,age0.3\n2001,3,10", "one total age"),
        ("year,age42,age52\n2001,3,10", "one total age"),
        ("year,age,fish", "no rows"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_rows_that_are_left_out_or_lacking_are_told(tmp_path):
    with pytest.warns(DataWarning, match="fish of 2002 are not used"):
        assert read(tmp_path, FORECASTR.replace("2003", "2002")).fish.index.tolist() == [2001]
    with pytest.warns(DataWarning, match="no number in 2002"):
        read(tmp_path, "year,age3,age4\n2001,1,2\n2002,3,\n2003,5,6")


def long(fish, name):
    return fish.round().rename_axis(index="year", columns="age").stack().rename(name).to_csv()


def test_a_run_by_age_is_forecast_as_the_run_and_must_cover_the_broodstock(make_stock):
    broodstock = "year,component,adults\n2019,broodstock,300\n2020,broodstock,500"
    folder = make_stock(
        "forecast: {goal: 9000}", run_by_age=long(returns(), "fish"), terminal_run=broodstock
    )
    topic, direct = assess(folder, 2020).forecast, forecast_returns(returns().round())
    row = topic.files()["forecast"].query("quoted and age == 'total'").iloc[0]
    assert row[["year", "abundance", "goal"]].tolist() == [2021, "terminal run", 9000]
    assert row["forecast"] == direct.total["forecast"]
    assert row["chance_of_goal"] == direct.chance_of(9400)
    assert not [caution for caution in topic.cautions() if caution.marked]


def test_an_escapement_by_age_is_forecast_and_passes_on_its_doubts(make_stock):
    fish = returns(noise=0.05) ** 0.3 * 500
    fish.loc[2019] *= 10
    topic = assess(make_stock(escapement_by_age=long(fish, "estimate")), 2020).forecast
    assert topic.abundance == "escapement"
    pd.testing.assert_frame_equal(topic.next_year.table, forecast_returns(fish.round()).table)
    assert ("2019", "out of line") in {(c.subject, c.check) for c in topic.cautions()}


def test_ages_that_end_early_do_not_pass_for_next_year(make_stock):
    folder = make_stock("last_year: 2021", run_by_age=long(returns(), "fish"))
    assert "year already past" in [c.check for c in assess(folder, 2021).forecast.cautions()]


def test_a_sex_without_ages_takes_its_earlier_shares_and_keeps_the_total():
    kitsumkalum = assess("KLM", 2020)
    forecast, adopted = kitsumkalum.forecast.next_year, kitsumkalum.calibration.adopted.table
    assert forecast.year == 2021
    assert forecast.returns.loc[2020].sum() == pytest.approx(adopted["estimate"].iloc[-1], abs=2)
    assert "one sex not aged" in [c.check for c in kitsumkalum.forecast.cautions() if c.marked]
