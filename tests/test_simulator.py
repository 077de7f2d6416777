import numpy as np
import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.errors import InputError
from analysis.project import BUNDLED
from analysis.stocks import schema
from analysis.stocks.loading import load_stock
from analysis.stocks.simulator import Options, simulate, simulate_population, simulate_tables
from analysis.stocks.simulator.fishing import ESCAPEMENT
from benchmarks import cohort_truth

SIM = BUNDLED / "data" / "SIM"


def assert_equal_to_truth(computed, truth, keys, columns):
    both = truth.merge(computed, on=keys, how="outer", suffixes=("", "_computed"))
    assert len(both) == len(truth)
    for column in columns:
        np.testing.assert_allclose(both[f"{column}_computed"].fillna(0), both[column], rtol=1e-9)


def test_complete_sampling_returns_the_truth_through_the_files(tmp_path):
    folder = simulate(tmp_path / "census", seed=5, years=24, complete=True)
    assessment = assess(folder)
    fit = assessment.cohort.reconstruction
    cohort, broods, deaths = (
        pd.read_csv(folder / "truth" / f"{name}.csv")
        for name in ("cohort", "broods", "mortalities")
    )
    assert set(assessment.stock.require("incidental_rates")["cnr"].dropna()) == {
        "effort",
        "encounters",
        "closed",
    }
    keys = ["brood_year", "age"]
    assert_equal_to_truth(fit.by_age(), cohort, keys, ["cohort", "maturation_rate", "aeq"])
    assert_equal_to_truth(fit.by_fishery(), deaths, [*keys, "fishery"], ["landed", "incidental"])
    assert_equal_to_truth(fit.by_brood(), broods, ["brood_year"], ["survival"])
    rates = ["exploitation_rate", "ocean_exploitation_rate"]
    finished = fit.by_brood().query("complete")
    assert_equal_to_truth(finished, broods.query("complete"), ["brood_year"], rates)
    shares = assessment.cohort.distribution.table.query("measure == 'total' and year >= 1979")
    true_shares = assessment.stock.require("mortality_distribution")
    assert_equal_to_truth(shares, true_shares, ["year", "group"], ["share"])


@pytest.mark.parametrize("seed", range(3))
def test_complete_broods_return_the_truth_when_maturation_varies(seed):
    # Without the incomplete broods nothing has to be assumed. The stock ends before any fishery
    # reports encounters, which are stated for all broods together.
    population = simulate_population(Options(seed, years=12, complete=True))
    sample = simulate_tables(population, topics=())
    releases, recoveries = sample.tables["releases"], sample.tables["recoveries"]
    early = releases[releases["brood_year"] <= 1978]
    kept = recoveries[recoveries["tag_code"].isin(early["tag_code"])]
    sample.tables.update(releases=early, recoveries=kept)
    truth = sample.truth["cohort"].query("brood_year <= 1978")
    assert truth.query("age == 4")["maturation_rate"].std() > 0.01
    computed = cohort_truth.analyse(population, sample).by_age()
    columns = ["cohort", "maturation_rate", "aeq"]
    assert_equal_to_truth(computed, truth, ["brood_year", "age"], columns)


def test_every_simulated_fish_meets_one_fate():
    population = simulate_population(Options(seed=2))
    fates = population.fates
    natural = fates.cohort @ population.natural_mortality
    np.testing.assert_allclose(natural + (fates.landed + fates.incidental).sum((1, 2)), 1)
    assert fates.landed[:, :, ESCAPEMENT].min() > 0


def test_recruits_follow_the_stated_ricker_curve():
    options = Options(sigma=0)
    broods = simulate_population(options).broods.dropna()
    exponent = options.gamma * broods["survival_index"] - broods["spawners"] / options.spawners
    expected = options.alpha * broods["spawners"] * np.exp(exponent)
    np.testing.assert_allclose(broods["recruits"], expected)


@pytest.mark.parametrize("rho", [0, 0.7])
def test_deviations_have_the_stated_autocorrelation_and_spread(rho):
    series = []
    for seed in range(3):
        options = Options(seed, years=100, gamma=0, autocorrelation=rho)
        broods = simulate_population(options).broods.dropna()
        expected = options.alpha * broods.eval("spawners * exp(-spawners / @options.spawners)")
        series.append(np.log(broods["recruits"] / expected))
    deviations = pd.concat(series, ignore_index=True)
    assert deviations.autocorr() == pytest.approx(rho, abs=0.12)
    assert deviations.std() == pytest.approx(options.sigma, rel=0.15)


@pytest.mark.parametrize("harvest", [0.05, 0.8])
def test_the_chosen_harvest_is_what_the_tags_show(tmp_path, harvest):
    folder = simulate(tmp_path, years=12, complete=True, harvest=harvest)
    rates = assess(folder).cohort.reconstruction.by_brood().query("complete")["exploitation_rate"]
    assert rates.mean() == pytest.approx(harvest, abs=0.02)
    assert f"--harvest {harvest}" in (folder / "stock.yml").read_text(encoding="utf-8")


def test_a_seed_fixes_the_tables_and_topics_do_not_move_each_other():
    def inputs(seed, topics):
        sample = simulate_tables(simulate_population(Options(seed, years=12)), topics)
        return sample.tables["base_period_inputs"]

    assert inputs(1, ["base_period"]).equals(inputs(1, None))
    assert not inputs(1, ["base_period"]).equals(inputs(2, ["base_period"]))


def test_the_shipped_stock_holds_every_table_and_is_labelled():
    stock = load_stock(SIM)
    assert set(stock.tables()) == set(schema.tables()) - {
        "omitted_recoveries"
    }  # only imports have it
    real = {name for name in stock.files if stock.source(name).origin != "simulated"}
    assert real == {"ageing_error"}


def test_the_shipped_stock_has_the_tables_that_the_simulator_makes():
    # Values are not compared, as numpy may change its random streams between versions.
    for name, table in simulate_tables(simulate_population(Options())).tables.items():
        assert list(pd.read_csv(SIM / f"{name}.csv", nrows=0)) == list(table), name


def test_the_smallest_stock_is_sound(tmp_path):
    folder = simulate(tmp_path, years=12, tagged=1_000, spawners=500, code="TINY")
    assert load_stock(folder).year == 1986


def test_a_folder_with_files_is_left_alone(tmp_path):
    (tmp_path / "stock.yml").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="not an empty folder"):
        simulate(tmp_path)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    "option",
    [
        {"years": 3},
        {"tagged": 0},
        {"seed": -1},
        {"code": "a b"},
        {"harvest": 65},
        {"autocorrelation": 1},
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, option):
    with pytest.raises(InputError, match=next(iter(option))):
        simulate(tmp_path / "new", **option)
    assert not (tmp_path / "new").exists()
