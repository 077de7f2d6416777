"""From a stock folder to its goal: published answers, settings, thin data and simulated truth."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean

from analysis.assessment import Assessment, assess
from analysis.errors import InputError
from analysis.verification import verdicts

AGES = "first_age: 2\nlast_age: 5\n"
FAST = "recruitment:\n  draws: 10000\n"


@pytest.fixture(scope="module")
def real():
    return {"KLM": assess("KLM", 2020), "COW": assess("COW", 2004)}


def table(log_alpha=1.5, beta=1e-4, n=20, spawners=(1000, 15000), **more):
    rng = np.random.default_rng(1)
    s = rng.uniform(*spawners, n)
    r = s * np.exp(log_alpha - beta * s + rng.normal(0, 0.1, n))
    rows = {"brood_year": range(1980, 1980 + n), "spawners": s, "recruits": r, **more}
    return pd.DataFrame(rows).to_csv(index=False)


@pytest.mark.parametrize("topic", ["goals", "production"])
@pytest.mark.parametrize("code", ["KLM", "COW"])
def test_published_values(real, code, topic):
    found = verdicts(topic, real[code])
    assert found and not [verdict for verdict in found if verdict.status == "moved"]


def test_benchmarks_file_puts_the_default_broods_first(real):
    rows = real["COW"].goals.files()["benchmarks"]
    assert list(rows) == ["model", "broods", "preferred", "quantity", "estimate", "lower", "upper"]
    assert list(rows["broods"].unique()) == ["reduced", "all"]
    preferred = rows[rows["preferred"]].set_index("quantity")
    assert set(zip(preferred["model"], preferred["broods"], strict=True)) == {
        ("ricker_survival", "reduced")
    }
    assert preferred["estimate"]["alpha"] == pytest.approx(np.exp(1.649), rel=1e-3)
    assert real["COW"].goals.goal.flat_share == pytest.approx(0.014, abs=0.002)


@pytest.mark.parametrize(
    ("code", "year", "last"),
    [("KLM", 2020, 2013), ("KLM", 2010, 2004), ("COW", 2004, 2000), ("COW", 2003, 1998)],
)
def test_year_leaves_out_broods_not_yet_final(real, code, year, last):
    earlier = Assessment(real[code].stock.as_of(year))
    assert earlier.goals.goal.brood_years[-1] == last


def test_last_age_decides_where_known_in_is_blank(make_stock):
    known = [None] * 19 + [2001]
    folder = make_stock(AGES + FAST, stock_recruit=table(known_in=known))
    assert list(assess(folder, 2001).goals.goal.brood_years[-2:]) == [1996, 1999]


def test_hatchery_fish_deducted_once(real):
    found = real["KLM"].goals.rebuilt.table.set_index("recruits")["s_msy"]
    assert found["given"] == pytest.approx(5214, abs=1)
    # Adding back the report's own second deduction gives 5,315; ours comes from its tag tables.
    assert found["restored"] == pytest.approx(5315, abs=5)


def test_defaults_on_the_reference_stock(reference):
    rows = pd.read_csv(reference / "stocks/HAR/stock_recruit.csv")
    slope, intercept = np.polyfit(rows["spawners"], np.log(rows["recruits"] / rows["spawners"]), 1)
    grid = np.arange(200_000.0)
    best = grid[np.argmax(grid * np.exp(intercept + slope * grid) - grid)]
    assessment = assess(reference / "stocks/HAR")
    assert assessment.goals.goal.s_msy == pytest.approx(best, abs=1)
    assert assessment.advice.status


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (table(n=5), "too few"),
        (table(n=1), "too few"),
        (table(spawners=(5000, 6000)), "too little contrast"),
        (table(beta=-5e-5), "β ≤ 0"),
        (table(log_alpha=-0.3), "α ≤ 1"),
        (table(beta=1.4e-5), "so weak"),
    ],
    ids=lambda given: given[:12],
)
def test_no_goal_has_a_reason_and_no_benchmarks(make_stock, rows, reason):
    assessment = assess(make_stock(AGES + FAST, stock_recruit=rows))
    assert assessment.goals.goal is None
    assert reason in assessment.goals.outcomes()["goal"].reason
    estimates = assessment.goals.files().get("benchmarks", pd.DataFrame({"quantity": []}))
    assert not estimates["quantity"].isin(["s_msy", "s_gen", "u_msy", "s_eq"]).any()
    assert assessment.advice.files() == {}


@pytest.mark.parametrize("model", ["ricker_ar1", "ricker_time_varying", "ricker_bayes"])
def test_any_model_can_be_preferred(make_stock, model):
    assessment = assess(make_stock(f"{AGES}{FAST}  model: {model}\n", stock_recruit=table(n=12)))
    assert assessment.goals.goal.s_msy == pytest.approx(5953, rel=0.12)  # the true curve's
    moves = assessment.advice.sensitivity.table
    assert moves["through"].notna().tolist() == [False] * 7 + [True] * 5
    assert moves["without"].iloc[-1] == pytest.approx(moves["through"].iloc[-2], rel=0.01)


def test_a_covariate_with_gaps_is_not_fitted_to_fewer_broods(make_stock):
    flow = [None, *np.random.default_rng(2).normal(size=19)]
    settings = f"{AGES}{FAST}  broods: {{all: all, late: [1981-]}}\n"
    topic = assess(make_stock(settings, stock_recruit=table(flow=flow))).goals
    assert topic.curve("ricker_flow") is None
    assert "brood 1980" in topic.models.table["note"].dropna().iloc[0]
    assert topic.curve("ricker_flow", "late").brood_years.size == 19


@pytest.mark.parametrize(
    ("settings", "rows", "message"),
    [
        ("model: ricker_flow", table(), "model must be one of"),
        ("covariates: {flwo: log}", table(flow=1), "Did you mean flow"),
        ("covariates: {flow: log}", table(flow=range(20)), "row 2, column flow"),
        ("broods: {odd: [2000-1990]}", table(), "runs backwards"),
        ("broods: {odd: [recent]}", table(), "is not a year"),
        ("", table(recruits=range(20)), "row 2, column recruits"),
        ("", table(known_in=1985), "before their brood year"),
    ],
    ids=lambda given: given[:12],
)
def test_mistakes_are_named(make_stock, settings, rows, message):
    with pytest.raises(InputError, match=message):
        assess(make_stock(f"{AGES}{FAST}  {settings}\n", stock_recruit=rows))


def test_each_error_is_carried_through_on_its_own(real):
    base = real["KLM"].advice.uncertainty.table.set_index("source")
    assert not base["measured"]["tags"]
    assert base["share"].sum() == pytest.approx(1)
    adopted = real["KLM"].calibration.adopted.table
    stock = real["KLM"].stock.with_table("escapement", adopted.assign(se=adopted["se"] / 2))
    spread = Assessment(stock).advice.uncertainty.table.set_index("source")["spread"]
    assert (spread / base["spread"])[["escapement", "ages", "scatter"]].tolist() == pytest.approx(
        [0.5, 1, 1], abs=0.1
    )


def test_escapement_with_an_error_for_few_years_is_not_ranked(real):
    counts = real["KLM"].stock.require("escapement")
    counts = counts.assign(se=counts["se"].where(counts["year"] > 2015))
    errors = Assessment(real["KLM"].stock.with_table("escapement", counts)).advice.uncertainty
    assert errors.unmeasured == ["escapement", "tags"]


def test_sampling_error_is_not_counted_twice(real):
    """The residuals are the same however precise the escapement is said to be."""
    adopted, spreads = real["KLM"].calibration.adopted.table, []
    for cv in (0.01, 0.4):
        counts = adopted[["year", "estimate", "method"]].assign(se=cv * adopted["estimate"])
        errors = Assessment(real["KLM"].stock.with_table("escapement", counts)).advice.uncertainty
        spreads.append(errors.table.set_index("source")["spread"])
    ratio = spreads[1] / spreads[0]
    assert ratio["scatter"] < 0.85
    assert 0.9 < ratio["all"] < 1.25


def test_a_stock_that_may_not_replace_itself_is_flagged(real):
    stock = real["KLM"].stock
    rows = stock.require("stock_recruit").eval("recruits = recruits / 4.5")
    goal = Assessment(stock.with_table("stock_recruit", rows)).goals.goal
    assert goal.fit.alpha == pytest.approx(5.065 / 4.5, abs=0.001)
    assert "may not replace itself" in goal.notices[-1]
    assert real["KLM"].goals.goal.notices == []


def test_broods_without_recruits_are_named(make_stock):
    recruits = [3000, None, *range(4000, 22000, 1000)]
    broods = assess(make_stock(AGES + FAST, stock_recruit=table(recruits=recruits))).goals.broods
    assert broods.unusable == [1981]
    assert len(broods.table) == 19


@pytest.mark.parametrize(("factor", "mismatch"), [(1.02, None), (1.3, 1.3)])
def test_status_warns_when_escapement_counts_other_fish(make_stock, factor, mismatch):
    rows = pd.read_csv(io.StringIO(table()))
    counts = pd.DataFrame({"year": rows["brood_year"], "estimate": factor * rows["spawners"]})
    folder = make_stock(
        f"{AGES}last_year: 2004\n{FAST}",
        stock_recruit=table(),
        escapement=counts[::-1].to_csv(index=False),
    )
    status = assess(folder).advice.status
    assert status.mismatch == pytest.approx(mismatch)
    assert status.latest["year"] == 1999
    assert status.latest["generational_mean"] == pytest.approx(gmean(counts["estimate"][-4:]))


def test_a_year_without_tags_in_the_escapement_is_not_total_exploitation(real):
    stock = real["COW"].stock
    rows = stock.require("mortality_distribution")
    rows = rows[(rows["year"] != 2000) | (rows["group"] != "Escapement")]
    kobe = Assessment(stock.with_table("mortality_distribution", rows)).advice.kobe.table
    assert set(real["COW"].advice.kobe.table["year"]) - set(kobe["year"]) == {2000}
