"""Called from Python, an estimator refuses what a stock folder would, and any unknown option."""

import numpy as np
import pandas as pd
import pytest

from analysis.errors import InputError
from analysis.escapement.ages import escapement_at_age
from analysis.escapement.bias import compare_rates
from analysis.escapement.calibration import agreement
from analysis.escapement.carcasses import carcass_counts, carcass_jolly_seber
from analysis.escapement.darroch import darroch
from analysis.escapement.encounters import encounter_histories
from analysis.escapement.jolly_seber import jolly_seber
from analysis.escapement.petersen import petersen, petersen_by_group, yearly_totals
from analysis.escapement.stratified import stratified_petersen

AREAS = ["upper", "lower"]
STRATA = pd.DataFrame(
    {"tagged": [300, 200], "removed": 0, "examined": [400, 500], "tag_loss": [0.2, 0]}, AREAS
)
MOVES = pd.DataFrame([[50, 9], [2, 40]], AREAS, AREAS)
SURVEYS = pd.DataFrame({"period": [1, 2, 3], "examined": [50, 60, 40], "tagged": [50, 30, 0]})
FOUND = pd.DataFrame({"release_period": [1, 2], "recovery_period": [2, 3], "recovered": [20, 9]})
SHEETS = pd.DataFrame(
    {
        "date": ["2010-09-01", "2010-09-09"],
        "tag": "A",
        "sex": "male",
        "event": ["tagging", "carcass"],
    }
).assign(fate=["released", "removed"])
AGES = pd.DataFrame({"year": 2000, "sex": "male", "age": [4, 5], "count": [30, 10]})
RUN = pd.DataFrame({"year": [2000], "estimate": [900], "se": [50]})


def histories(sheets=SHEETS, **options):
    return encounter_histories(sheets, np.random.default_rng(0), **options)


REFUSED = {
    "variance must be ricker or seber": lambda: petersen(90, 80, 9, variance="Seber"),
    "True or False": lambda: petersen(90, 80, 9, subtract_one="no"),
    "cannot be recovered": lambda: petersen(90, np.nan, 9),
    "recovered must be zero or more": lambda: petersen_by_group(STRATA.assign(recovered=-999)),
    "not Jack": lambda: yearly_totals(RUN.assign(sex="Jack")),
    "negative or missing": lambda: darroch([[5]], [np.inf], [9]),
    "2: more were marked": lambda: jolly_seber([9, 3, 9], [0, 5, 2], [9, 3, 0], [5, 2, 0]),
    "1: more were caught again": lambda: jolly_seber([9, 9, 9], [0, 5, 2], [4, 9, 0], [5, 2, 0]),
    "count for each occasion": lambda: jolly_seber([9, 9, 9], [0, 5, 2], 9, [5, 2, 0]),
    "tag_loss must be from 0 to 1": lambda: stratified_petersen(STRATA.assign(tag_loss=20), MOVES),
    "a row and a column named": lambda: stratified_petersen(STRATA, MOVES.reset_index(drop=True)),
    "more than one row for period": lambda: carcass_counts(pd.concat([SURVEYS] * 2), FOUND),
    "period 3, which has no survey": lambda: carcass_counts(SURVEYS[:2], FOUND),
    "in or before": lambda: carcass_counts(SURVEYS, FOUND.assign(recovery_period=1)),
    "not Released": lambda: histories(SHEETS.assign(fate="Released")),
    "not females": lambda: histories(sexes=["females", "male"]),
    "as lists": lambda: histories(sexes="male"),
    "several years": lambda: histories(SHEETS.assign(year=[2010, 2011])),
    "occasion_days": lambda: histories(occasion_days=0),
    "not M": lambda: escapement_at_age(AGES.assign(sex="M"), RUN),
    "count must be zero or more": lambda: escapement_at_age(AGES.assign(count=[30, -9]), RUN),
    "more than one row for year": lambda: escapement_at_age(AGES, pd.concat([RUN] * 2)),
    "more than total": lambda: compare_rates(AGES.assign(group="a", total=20), ("a", "b")),
    "more than one value": lambda: agreement(*[pd.Series([5, 6], [2000, 2000])] * 2),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refused(words):
    with pytest.raises(InputError, match=words):
        REFUSED[words]()


def test_movements_are_matched_to_their_strata_by_name():
    shuffled = stratified_petersen(STRATA, MOVES.iloc[:, ::-1])
    pd.testing.assert_frame_equal(shuffled, stratified_petersen(STRATA, MOVES))


def test_an_estimate_from_impossible_counts_says_so():
    assert carcass_jolly_seber(carcass_counts(SURVEYS, FOUND)).problems == ()
    fit = carcass_jolly_seber(carcass_counts(SURVEYS, FOUND.assign(recovered=[20, 31])))
    assert fit.problems == ("31 recovered of 30 tagged in period 2",)
