"""Petersen estimates, pooled and stratified, and Darroch's estimator."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from analysis.commands.estimate_darroch import estimate
from analysis.errors import DataWarning, InputError, Unavailable
from analysis.escapement.darroch import darroch
from analysis.escapement.petersen import petersen, petersen_by_group, yearly_totals
from analysis.escapement.stratified import stratified_darroch, stratified_petersen
from analysis.stocks.loading import load_stock
from analysis.stocks.recovery_matrix import read_recovery_matrix
from analysis.verification.values import printed_table

MATRIX = """stratum,recovery_1,recovery_2,recovery_3,never_recovered
week 1,20,6,1,310
week 2,9,14,3,402
week 3,0,11,25,388
unmarked,610,820,655,0
"""


def test_atnarko_males_of_2001_match_the_report():
    fit = petersen(751, 2054, 154, subtract_one=False)
    assert round(fit.estimate) == 9970
    assert [fit.lower, fit.upper] == pytest.approx([8523, 11661], rel=0.01)
    assert petersen(751, 2054, 154).estimate == fit.estimate - 1


def test_chapman_is_unbiased_and_its_limits_cover():
    fish, tagged, examined = 3000, 300, 400
    recovered = np.arange(1, 120)
    chance = stats.hypergeom.pmf(recovered, fish, tagged, examined)
    fits = [petersen(tagged, examined, r) for r in recovered]
    assert chance @ [fit.estimate for fit in fits] == pytest.approx(fish)
    assert 0.95 < chance @ [fit.lower <= fish <= fit.upper for fit in fits] < 0.99


def test_counts_that_give_no_estimate():
    with pytest.raises(Unavailable, match="no tag"):
        petersen(10, 50, 0)
    with pytest.raises(InputError, match="11 tags"):
        petersen(10, 50, 11)


def test_a_year_has_a_total_only_if_it_covers_all_adults():
    rows = [
        *[(2000, "male", 9), (2000, "female", 9), (2000, "jack", 0)],
        *[(2001, "male", 0), (2001, "female", 9)],
        (2002, "female", 9),
        (2003, "all", 9),
    ]
    counts = pd.DataFrame(rows, columns=["year", "sex", "recovered"]).assign(tagged=99, examined=99)
    totals = yearly_totals(petersen_by_group(counts)).set_index("year")
    assert totals["estimate"].to_dict() == {2000: 1998, 2003: 999}
    assert totals["se"][2000] == pytest.approx(np.sqrt(2) * totals["se"][2003])


def test_the_1986_strata_follow_from_the_printed_corrected_counts():
    printed = printed_table("andrew1988_tables09_10").rename(columns={"available": "tagged"})
    ours = petersen_by_group(printed, subtract_one=False)
    assert_allclose(ours["estimate"], printed["estimate"], atol=0.5)


@pytest.fixture
def two_areas():
    """Expected counts for 40,000 and 60,000 fish, a tenth moving; 42,000 and 58,000 die there."""
    start, moves = np.array([40_000, 60_000]), np.array([[0.9, 0.1], [0.1, 0.9]])
    tagged, areas = start * [0.2, 0.05], ["upper", "lower"]
    strata = pd.DataFrame(
        {"tagged": tagged + 7, "removed": 7, "examined": 0.3 * start @ moves, "tag_loss": 0.0},
        index=areas,
    ).assign(tagging_pool=None, recovery_pool=None)
    return strata, pd.DataFrame(0.3 * tagged[:, None] * moves, areas, areas)


def test_the_straying_correction_recovers_each_areas_carcasses(two_areas):
    assert_allclose(stratified_petersen(*two_areas)["estimate"], [42_000, 58_000], rtol=1e-3)


def test_darroch_recovers_the_truth_despite_tag_loss_and_unequal_recovery(two_areas):
    strata, movements = two_areas
    strata = strata.assign(tag_loss=[0.5, 0.2], examined=strata["examined"] * [1, 0.4])
    movements = movements * [0.5, 0.8 * 0.4]
    fit = stratified_darroch(strata, movements)
    assert fit.estimate == pytest.approx(100_000)
    assert fit.pooled.estimate < 90_000
    joined = stratified_darroch(strata.assign(tagging_pool="a", recovery_pool="a"), movements)
    assert joined.estimate == pytest.approx(fit.pooled.estimate, rel=1e-3)


def test_too_much_tag_loss_gives_a_reason(two_areas):
    strata, movements = two_areas
    with pytest.raises(Unavailable, match="more tags are recovered than is possible"):
        stratified_petersen(strata.assign(tag_loss=0.9), movements)


def test_harrison_matches_spas(reference):
    with pytest.warns(DataWarning, match="inadmissible"):
        table = estimate(reference / "mark-recapture" / "harrison_2011_female.csv")
    assert table["estimate"].round().tolist() == [70135, 78159]
    assert round(table["se"][0]) == 4503
    # Two capture probabilities are on a bound, where SPAS finds the curvature numerically.
    assert table["se"][1] == pytest.approx(14676, rel=0.005)


def test_conne_1992_matches_spas(reference):
    """The package's vignette, before and after pooling."""
    path = reference / "mark-recapture" / "conne_1992.csv"
    table = estimate(path)[["estimate", "se"]].round()
    assert table.to_numpy().tolist() == [[71956, 1969], [71127, 2246]]
    matrix = read_recovery_matrix(path)
    counts = matrix.recovered, matrix.never_recovered, matrix.unmarked
    pooled = darroch(*counts, pool_releases="aabcdd", pool_recoveries="abcdee")
    assert round(pooled.estimate) == 74671


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2000,female,a,50,90,", "row 3, column tag_loss.*blank"),
        ("2000,female,b,50,90,0.2", "do not list the same parts"),
    ],
)
def test_a_gap_in_the_strata_is_refused(make_stock, row, message):
    strata = f"year,sex,stratum,tagged,examined,tag_loss\n2000,male,a,50,90,0.2\n{row}"
    with pytest.raises(InputError, match=message):
        load_stock(make_stock(tagging_strata=strata))


def test_a_singular_matrix_gets_the_pooled_estimate(reference):
    with pytest.warns(DataWarning, match="singular"):
        table = estimate(reference / "mark-recapture" / "conne_1991.csv")
    assert table["estimate"][1] == table["estimate"][0]
    assert table["status"][1] == "singular"


def test_fewer_rows_than_columns_equal_a_direct_maximisation_either_way_round():
    m, lost, u = (
        np.array([[30, 12, 2], [4, 20, 35]]),
        np.array([400, 700]),
        np.array([500, 610, 800]),
    )

    def deviance(logs):
        theta, odds = np.exp(logs[:6]).reshape(2, 3), np.exp(logs[6:])
        return special.kl_div(m, theta).sum() + special.kl_div(u, odds @ theta).sum()

    best = np.exp(optimize.minimize(deviance, np.log([*m.ravel(), 15, 15])).x)
    direct = (best[:6].reshape(2, 3).sum(axis=1) + lost) @ (1 + best[6:])
    assert darroch(m, lost, u).estimate == pytest.approx(direct, rel=1e-5)
    assert darroch(m.T, u, lost).estimate == pytest.approx(direct, rel=1e-5)


def test_darroch_standard_error_matches_the_spread_of_repeated_studies():
    rng = np.random.default_rng(3)
    moves, tagging, recovery = np.array([[0.8, 0.2], [0.3, 0.7]]), [0.3, 0.15], [0.4, 0.25]
    found = moves * recovery
    fates = np.column_stack([found, 1 - found.sum(axis=1)])
    fits = []
    for _ in range(400):
        tagged = rng.binomial([3000, 5000], tagging)
        marks, rest = rng.multinomial(tagged, fates), rng.multinomial([3000, 5000] - tagged, fates)
        fits.append(darroch(marks[:, :2], marks[:, 2], rest.sum(axis=0)[:2]))
    estimates = np.array([fit.estimate for fit in fits])
    assert estimates.mean() == pytest.approx(8000, rel=0.01)
    assert np.mean([fit.se for fit in fits]) == pytest.approx(estimates.std(), rel=0.1)


def test_a_file_pools_rows_and_columns_by_label(tmp_path):
    path = tmp_path / "matrix.csv"
    path.write_text(
        "stratum;pool;a;b;c;never recovered\npool;;1;1;2;\n"
        "week 1;early;20;6;1;310\nweek 2;early;9;14;3;402\nweek 3;;0;11;25;388\n"
        "unmarked;;610;820;655;\n",
        encoding="utf-8",
    )
    by_hand = darroch([[49, 4], [11, 25]], [712, 388], [1430, 655])
    assert estimate(path)["estimate"][1] == pytest.approx(by_hand.estimate)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9,14", "9,", "row 3, column recovery_2: the cell is blank"),
        ("9,14", "9,-1", "row 3, column recovery_2"),
        ("unmarked,610,820,655,0\n", "", "row 4.*row of unmarked fish"),
        ("recovery_3", "Total", "read as a recovery stratum"),
        (MATRIX.splitlines()[0], "", "column headings"),
        (MATRIX, "", "no matrix"),
        (MATRIX, "r1,r2,never\n5,1,20\n2,7,30\n90,80,0\n", "names or recoveries"),
        (MATRIX, "stratum,r1,never_recovered\na,0,20\nunmarked,90,0\n", "no tag was recovered"),
    ],
)
def test_a_faulty_matrix_is_refused(tmp_path, old, new, message):
    path = tmp_path / "matrix.csv"
    path.write_text(MATRIX.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        estimate(path)


def test_the_lower_limit_is_never_below_the_fish_that_were_handled():
    # 100 tagged and 10 untagged were seen. The Poisson limit alone is 101 × 101 / 111.6 - 1 = 90.
    fit = petersen(100, 100, 90)
    assert fit.lower == 110 < fit.estimate
    # Where few tags come back the floor is far below: Ricker's (1975) table gives 18.4 for 10.
    assert petersen(100, 100, 10).lower == pytest.approx(101 * 101 / 19.4 - 1, rel=1e-3)
