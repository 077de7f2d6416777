from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, gammaln, softmax
from scipy.stats import chi2, chi2_contingency

from analysis.commands.estimate_popan import estimate
from analysis.errors import DataWarning, InputError, Unavailable
from analysis.escapement import popan_likelihood as likelihood
from analysis.escapement.assumptions import closure_test, goodness_of_fit
from analysis.escapement.histories import Group, tally
from analysis.escapement.petersen import lognormal_limits
from analysis.escapement.popan import fit_popan
from analysis.escapement.popan_models import Model, default_models
from analysis.escapement.popan_selection import compare_popan
from analysis.stocks.histories import format_inp, read_histories

STRATA = [Group(sex, reach) for reach in ("lower", "upper") for sex in ("female", "male")]
ONE = [Group()]
OPEN = (0.3, 0.25, 0.2, 0.15, 0.1)
CLOSED = (1, 0, 0, 0, 0)


def simulate(seed, size=1500, entry=OPEN, survival=0.7, capture=0.4, loss=0.1, groups=ONE):
    rng = np.random.default_rng(seed)
    k = len(entry)
    arrives = rng.choice(k, size, p=entry)
    seen, removed = np.zeros((size, k), dtype=bool), np.zeros(size, dtype=bool)
    alive = np.ones(size, dtype=bool)
    for i, lost in enumerate(np.broadcast_to(loss, k)):
        seen[:, i] = alive & ~removed & (arrives <= i) & (rng.random(size) < capture)
        removed |= seen[:, i] & (rng.random(size) < lost)
        alive &= (arrives > i) | (rng.random(size) < survival)
    caught = seen.any(axis=1)
    return tally(
        seen[caught], removed[caught], rng.integers(len(groups), size=caught.sum()), groups
    )


@pytest.fixture
def dipper(reference):
    return read_histories(reference / "mark-recapture" / "dipper.inp")


def test_dipper_matches_program_mark(dipper):
    fit = fit_popan(dipper.pooled(), "p(*) s(*) b(*)")
    assert fit.survival == pytest.approx(0.55928, abs=1e-5)
    assert fit.capture == pytest.approx(0.90817, abs=1e-5)
    assert (fit.net[0], fit.net_se[0]) == pytest.approx((309.17, 6.52), abs=0.005)
    assert fit.gross[0] == pytest.approx(400, abs=0.5)
    assert fit.gross_se[0] == pytest.approx(10.9, abs=0.05)
    assert fit.neg2_log_likelihood == pytest.approx(705.566, abs=0.0005)
    assert (fit.parameters, fit.sample_size, fit.fault) == (4, 519, "")
    assert fit.aicc() == pytest.approx(705.566 + 8 + 40 / 514, abs=0.001)


def neg2_log_likelihood_fish_by_fish(histories, p, phi, b, size):
    """Sum over every time of entry and of departure, with no sufficient statistics."""
    k = histories.occasions

    def chance(seen, removed):
        total = 0
        for enters, leaves in product(range(k), repeat=2):
            if enters > leaves or seen[:enters].any() or seen[leaves + 1 :].any():
                continue
            if removed and not seen[leaves]:
                continue
            end = 1 if removed or leaves == k - 1 else 1 - phi[leaves]
            captures = np.where(seen, p, 1 - p)[enters : leaves + 1].prod()
            total += b[enters] * phi[enters:leaves].prod() * end * captures
        return total

    unseen = size - histories.count.sum()
    first = np.bincount(histories.seen.argmax(axis=1), histories.count)
    chances = [chance(*row) for row in zip(histories.seen, histories.removed, strict=True)]
    value = histories.count @ np.log(chances) + unseen * np.log(chance(np.zeros(k, bool), False))
    return -2 * (value + gammaln(size + 1) - gammaln(unseen + 1) - gammaln(first + 1).sum())


def test_fit_with_losses_and_unequal_intervals_matches_a_direct_likelihood():
    intervals = np.array([1.5, 1, 0.5])
    histories = simulate(1, 500, entry=(0.4, 0.3, 0.2, 0.1)).with_intervals(intervals)

    def objective(x):
        p, phi, b = np.full(4, expit(x[0])), expit(x[1]) ** intervals, softmax([0, *x[2:5]])
        size = histories.count.sum() + np.exp(x[5])
        return neg2_log_likelihood_fish_by_fish(histories, p, phi, b, size)

    direct = minimize(objective, [0, 1, 0, 0, 0, 5], tol=1e-3)
    fit = fit_popan(histories, "p(*) s(*) b(t)")
    assert fit.neg2_log_likelihood == pytest.approx(direct.fun, abs=1e-4)
    assert fit.net[0] == pytest.approx(histories.count.sum() + np.exp(direct.x[5]), abs=0.1)


def test_score_and_information_match_finite_differences():
    histories = simulate(2, groups=STRATA[:2]).with_intervals([1, 2, 0.5, 1])
    given = (histories.statistics, histories.intervals)
    rng = np.random.default_rng(2)
    vector = np.hstack([-rng.uniform(0.2, 1, (2, 9)), rng.uniform(0.2, 1, (2, 5)), [[7], [7.2]]])
    score = likelihood.score(vector, *given)
    curvature = likelihood.jacobian(lambda v: likelihood.score(v, *given), vector)
    for group, i in np.ndindex(vector.shape):
        step = np.zeros_like(vector)
        step[group, i] = 1e-5
        for function, exact in (
            (likelihood.log_likelihood, score[group, i]),
            (lambda *args, g=group: likelihood.score(*args)[g], curvature[group, :, i]),
        ):
            rise = function(vector + step, *given) - function(vector - step, *given)
            assert rise / 2e-5 == pytest.approx(exact, rel=1e-5, abs=1e-4)


def test_the_unit_of_time_does_not_change_escapement():
    histories = simulate(3)
    weeks = fit_popan(histories, "p(*) s(*) b(t)")
    days = fit_popan(histories.with_intervals([7] * 4), "p(*) s(*) b(t)")
    assert days.survival**7 == pytest.approx(weeks.survival, rel=1e-5)
    assert days.gross == pytest.approx(weeks.gross, rel=1e-4)
    assert days.gross_se == pytest.approx(weeks.gross_se, rel=1e-4)


def test_groups_that_share_nothing_fit_as_they_do_alone():
    histories = simulate(4, 4000, groups=STRATA)
    together = fit_popan(histories, "p(g r) s(g r) b(t g r)")
    alone = [fit_popan(histories.only(group), "p(*) s(*) b(t)") for group in STRATA]
    assert together.net == pytest.approx([fit.net[0] for fit in alone], rel=1e-4)
    assert together.net_se == pytest.approx([fit.net_se[0] for fit in alone], rel=1e-3)
    assert together.parameters == sum(fit.parameters for fit in alone)


def test_the_full_model_has_the_3k_minus_3_parameters_of_jolly_seber_and_no_escapement():
    fit = fit_popan(simulate(5), "p(t) s(t) b(t)")
    assert (fit.parameters, fit.confounded) == (12, 2)
    assert fit.fault == "escapement is not identifiable"


def test_fix_t_holds_the_ends_at_the_average_capture_probability():
    histories = simulate(5)
    fit, average = (fit_popan(histories, f"p({p}) s(t) b(t)") for p in ("fix-t", "*"))
    assert fit.capture[0, [0, -1]] == pytest.approx(average.capture[0, 0])
    assert (fit.parameters, fit.confounded, fit.fault) == (12, 0, "")
    assert abs(fit.net[0] - 1500) < 3 * fit.net_se[0]
    certain = replace(average, capture_se=average.capture_se * 0)
    assert fit.net_se > fit_popan(histories, fit.model, certain).net_se


def test_two_occasions_without_releases_confound_capture_with_survival():
    histories = simulate(6, loss=(0, 0, 0, 1, 1))
    assert fit_popan(histories, "p(fix-t) s(t) b(t)").fault == "escapement is not identifiable"
    assert fit_popan(histories, "p(fix-t) s(*) b(t)").fault == ""


def test_a_probability_on_a_boundary_is_reported_and_still_counted():
    fit = fit_popan(simulate(7, entry=CLOSED, survival=1), "p(*) s(*) b(t)")
    assert fit.on_boundary > 0
    assert (fit.parameters, fit.fault) == (7, "")


def test_an_interval_that_no_fish_outlasts_does_not_inflate_gross_escapement():
    before, after = (simulate(seed, 1000, entry=(0.4, 0.3, 0.3)) for seed in (13, 14))
    seen = np.vstack([np.pad(before.seen, [(0, 0), (0, 3)]), np.pad(after.seen, [(0, 0), (3, 0)])])
    removed, count = np.r_[before.removed, after.removed], np.r_[before.count, after.count]
    fit = fit_popan(tally(seen, removed, 0 * count, ONE, count), "p(*) s(t) b(t)")
    assert fit.emptied and fit.on_boundary == 1
    # The three fifths that enter at a survival of 0.7 are raised by ln 0.7 / (0.7 − 1).
    assert fit.gross[0] == pytest.approx(2000 * (0.4 + 0.6 * 1.189), rel=0.1)


def test_a_census_is_not_given_a_standard_error_of_zero():
    fit = fit_popan(simulate(8, capture=1), "p(*) s(*) b(t)")
    assert fit.fault == "escapement is on a boundary"
    assert np.isnan(fit.net_se[0])


def test_a_fit_that_stops_early_is_not_ranked(monkeypatch):
    monkeypatch.setattr("analysis.escapement.newton._MAX_STEPS", 1)
    with pytest.raises(Unavailable, match="did not converge"):
        compare_popan(simulate(8), ["p(*) s(*) b(t)"]).average()


@pytest.mark.parametrize(
    ("options", "reason"), [({"entry": (0.5, 0.5)}, "three occasions"), ({"loss": 1}, "no marked")]
)
def test_too_little_data_gives_a_reason(options, reason):
    with pytest.raises(Unavailable, match=reason):
        fit_popan(simulate(9, **options), "p(*) s(*) b(*)")


def test_averaging_and_likelihood_ratios_follow_their_formulas():
    names = ["p(*) s(*) b(t)", "p(*) s(t) b(t)", "p(g) s(*) b(t)", "p(t) s(t) b(t)"]
    compared = compare_popan(simulate(10), names, c_hat=2)
    assert [str(fit.model) for fit in compared.rejected] == [names[3]]
    simple, full = sorted(compared.ranked, key=lambda fit: fit.parameters)  # g adds no third
    weight = 1 / (1 + np.exp((simple.aicc(2) - full.aicc(2)) / 2))
    mean, covariance = compared.average()
    assert mean == pytest.approx(weight * simple.net + (1 - weight) * full.net)
    within = weight * simple.net_se**2 + (1 - weight) * full.net_se**2
    among = weight * (1 - weight) * (simple.net - full.net) ** 2
    assert covariance[0] == pytest.approx(2 * within + among)
    (test,) = compared.likelihood_ratio_tests().itertuples()
    gain = (simple.neg2_log_likelihood - full.neg2_log_likelihood) / 2
    assert (test.df, test.p_value) == (3, pytest.approx(chi2.sf(gain, 3)))


def test_limits_stay_above_the_fish_handled():
    lower, upper = lognormal_limits(np.array(110.0), np.array(20.0), np.array(100.0))
    assert 100 < lower < 110 < upper
    assert (lower - 100) * (upper - 100) == pytest.approx(10**2)


def test_the_notation():
    assert str(Model.parse("{B(r,t) p(r fix-t), s(.)}")) == "p(fix-t r) s(*) b(t r)"
    assert len(default_models(STRATA)) == 20
    fixed, constant, free = (Model.parse(f"p({p}) s(*) b(t)") for p in ("fix-t", "*", "t"))
    assert fixed.nested_in(free) and constant.nested_in(free)
    assert not constant.nested_in(fixed) and not free.nested_in(fixed)


@pytest.mark.parametrize(
    "name",
    [
        "p(*) s(*)",
        "p(x) s(*) b(*)",
        "p(*) s(fix-t) b(*)",
        "p(t fix-t) s(*) b(*)",
        "p(t+g) s(*) b(*)",
    ],
)
def test_a_malformed_model_is_refused(name):
    with pytest.raises(InputError, match="model"):
        Model.parse(name)


def test_closure_and_fit_tests_hold_their_level_despite_losses_on_capture():
    runs = [simulate(seed, 600, CLOSED, 1, capture=0.25, loss=0.2) for seed in range(200)]
    closures = [closure_test(histories) for histories in runs]
    tests = [[getattr(c, name) for c in closures] for name in vars(closures[0])]
    for found in [*tests, [goodness_of_fit(histories).overall for histories in runs]]:
        assert 0.01 <= np.mean([test.p_value < 0.05 for test in found]) <= 0.1
        assert sum(t.statistic for t in found) / sum(t.df for t in found) == pytest.approx(
            1, abs=0.15
        )


@pytest.mark.parametrize(
    ("entry", "survival", "finding"),
    [
        (CLOSED, 1, "closure not rejected"),
        (OPEN, 1, "additions"),
        (CLOSED, 0.7, "losses"),
        (OPEN, 0.7, "additions and losses"),
    ],
)
def test_closure_names_what_was_simulated(entry, survival, finding):
    assert closure_test(simulate(11, entry=entry, survival=survival)).finding == finding


def test_components_are_the_contingency_tables_counted_by_hand():
    counts = {"111": 9, "110": 14, "101": 12, "100": 40, "011": 21, "010": 30, "001": 55}
    seen = np.array([[mark == "1" for mark in history] for history in counts])
    zeros = np.zeros(7, dtype=int)
    histories = tally(seen, zeros > 0, zeros, [Group()], np.array(list(counts.values())))
    closure = closure_test(histories)
    for test, table in (
        (closure.additions, [[23, 12], [51, 55]]),
        (closure.losses, [[12, 40], [30, 44]]),
        (goodness_of_fit(histories).test3, [[21, 30], [9, 14]]),
    ):
        assert test.statistic == pytest.approx(chi2_contingency(table, correction=False).statistic)


def test_closure_matches_the_r_package_secr():
    """Its closure.test, run on these counts. It finds the closed model's N a little differently."""
    seen = np.array(list(product([False, True], repeat=4))[1:])
    counts = np.array([95, 80, 31, 72, 14, 26, 11, 88, 9, 15, 7, 33, 6, 12, 5])
    zeros = np.zeros(15, dtype=int)
    closure = closure_test(tally(seen, zeros > 0, zeros, ONE, counts))
    assert (closure.additions.df, closure.losses.df, closure.overall.df) == (2, 2, 4)
    assert closure.additions.statistic == pytest.approx(30.3599, abs=1e-4)
    assert closure.losses.statistic == pytest.approx(23.0161, abs=1e-4)
    assert closure.only_losses.statistic == pytest.approx(6.4175, rel=1e-3)


def test_female_dippers_match_the_r_package_r2ucare(dipper):
    """Test 3.SR of its vignette, a sum of five rounded values. The other tables are too thin."""
    fit = goodness_of_fit(dipper.only(Group("2")))
    assert (fit.test3.statistic, fit.test3.df) == (pytest.approx(4.985, abs=0.0025), 5)


def test_test_2_sets_the_missed_against_the_caught():
    counts = {"1010": 12, "1001": 9, "0110": 30, "1101": 4, "0101": 7}
    seen = np.array([[mark == "1" for mark in history] for history in counts])
    zeros = np.zeros(5, dtype=int)
    fit = goodness_of_fit(tally(seen, zeros > 0, zeros, ONE, np.array(list(counts.values()))))
    expected = chi2_contingency([[12, 9], [30, 11]], correction=False).statistic
    assert (fit.test2.statistic, fit.test2.df) == (pytest.approx(expected), 1)


def test_transients_inflate_c_hat():
    histories = simulate(12, 3000)
    once = histories.seen.sum(axis=1) == 1
    fit = goodness_of_fit(replace(histories, count=histories.count * np.where(once, 3, 1)))
    assert fit.test3.p_value < 0.001 < fit.test2.p_value
    assert fit.c_hat > 3


def test_command_fits_chase_river_with_its_losses_and_intervals(reference):
    path = reference / "mark-recapture" / "chase.inp"
    data = read_histories(path).statistics
    assert data.unmarked.sum(axis=1).tolist() == [191, 196]
    assert (data.caught - data.released).sum(axis=1).tolist() == [46, 26]
    table = estimate(path, [], False, [1.5, 1, 1, 1, 1, 1, 1.5])
    assert table["aicc"].is_monotonic_increasing
    assert table.groupby("group")["weight"].sum().tolist() == pytest.approx([1, 1])
    assert (table["gross_estimate"] >= table["estimate"]).all() and (table["se"] > 0).all()


def test_command_shows_a_faulty_model_last_with_a_warning(tmp_path):
    path = tmp_path / "fish.inp"
    path.write_text(format_inp(simulate(5, groups=[Group("a"), Group("b")])), encoding="utf-8")
    with pytest.warns(DataWarning, match="not identifiable"):
        table = estimate(path, ["p(t) s(t) b(t)", "p(*) s(*) b(t)"], True, None)
    assert table["model"].tolist() == ["p(*) s(*) b(t)", "p(t) s(t) b(t)"]
    assert table["weight"].isna().tolist() == [False, True]
    with pytest.raises(InputError, match="does not name reaches"):
        estimate(path, ["p(r) s(*) b(t)"], False, None)
    with pytest.raises(InputError, match="4 intervals"):
        estimate(path, [], False, [1, 1])
