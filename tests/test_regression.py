"""Least squares against certified values, against refitting, and as statsmodels gives it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from analysis.errors import Unavailable
from analysis.regression import least_squares


@pytest.fixture
def sample():
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"carcasses": rng.uniform(1e3, 6e3, 12), "drifts": rng.uniform(3, 9, 12)})
    return x, 4 * x.carcasses + 300 * x.drifts + rng.normal(0, 900, 12)


@pytest.mark.parametrize("intercept", [True, False])
def test_fit_anova_and_intervals_equal_statsmodels(sample, intercept):
    x, y = sample
    design = np.column_stack([np.ones(12), x]) if intercept else x.to_numpy()
    theirs, ours = OLS(y.to_numpy(), design).fit(), least_squares(x, y, intercept=intercept)
    assert_allclose(
        ours.summary(0.9).drop(columns="term"),
        np.column_stack([theirs.params, theirs.bse, theirs.conf_int(0.1), theirs.pvalues]),
    )
    assert_allclose(ours.anova().sum_sq[:2], [theirs.ess, theirs.ssr])
    assert_allclose(
        [ours.r_squared, ours.f, ours.p_value], [theirs.rsquared, theirs.fvalue, theirs.f_pvalue]
    )
    predicted = theirs.get_prediction(design)
    reordered = x[["drifts", "carcasses"]]
    assert_allclose(ours.predict(reordered)[["lower", "upper"]], predicted.conf_int(obs=True))
    assert_allclose(ours.predict(x, mean=True)[["lower", "upper"]], predicted.conf_int())


def test_leave_one_out_residuals_equal_refitting(sample):
    x, y = sample
    refitted = [
        y[i] - least_squares(x.drop(i), y.drop(i)).predict(x.loc[[i]]).estimate[i] for i in x.index
    ]
    assert_allclose(least_squares(x, y).loo_residuals, refitted)


@pytest.mark.parametrize(
    ("x", "reason"), [([], "at least 3"), ([1, 2], "at least 3"), ([5, 5, 5], "do not vary")]
)
def test_data_that_cannot_fix_a_line_give_the_reason(x, reason):
    with pytest.raises(Unavailable, match=reason):
        least_squares(x, np.arange(len(x)))


def test_a_line_through_zero_has_the_values_that_nist_certifies():
    """NoInt1, of the Statistical Reference Datasets."""
    fit = least_squares(np.arange(60, 71), np.arange(130, 141), intercept=False)
    assert_allclose(fit.summary().loc[0, ["estimate", "se"]].tolist(), [2.074380165, 0.01652892562])
    assert_allclose([fit.sigma, fit.r_squared, fit.f], [3.56753034, 0.9993654923, 15750.25])


def test_predictors_of_very_different_sizes_keep_their_degrees_of_freedom(sample):
    x, y = sample
    scaled = least_squares(x * [1e4, 1e-4], y)
    assert_allclose(scaled.summary().p_value, least_squares(x, y).summary().p_value, rtol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("slope", [0, 2])
def test_a_line_through_every_point_gives_no_warning_even_with_nothing_to_predict(slope):
    fit = least_squares([1, 2, 3, 4], slope * np.arange(1, 5))
    assert_allclose(fit.summary().estimate, [0, slope], atol=1e-12)
    assert fit.anova().df.tolist() == [1, 2, 3]
    assert fit.predict([]).empty
    assert_allclose(fit.predict([5]).iloc[0], [5 * slope, 0, 5 * slope, 5 * slope], atol=1e-12)
