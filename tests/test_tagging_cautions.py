"""A tagging study that cannot bear its estimate says so, and a sound one stays quiet."""

import numpy as np
import pytest

from analysis import cautions
from analysis.assessment import assess
from analysis.stocks.simulator.mark_recapture import field_sheets, spawning_run

STRATA = "year,sex,stratum,tagged,examined\n2000,all,upper,300,400\n2000,all,lower,300,400\n"
MOVES = "year,sex,tagged_in,recovered_in,recovered\n"
ONE_MODEL = "mark_recapture: {models: ['p(*) s(*) b(t)']}\n"


def marked(topic):
    return {(c.level, c.check, c.subject) for c in topic.cautions() if c.marked}


def moves(*counts):
    pairs = [(a, b) for a in ("upper", "lower") for b in ("upper", "lower")]
    return MOVES + "".join(
        f"2000,all,{a},{b},{n}\n" for (a, b), n in zip(pairs, counts, strict=True)
    )


def test_atnarkos_failed_fit_marks_its_tagging_estimates_but_not_the_adopted_series():
    atnarko = assess("ATN")
    failed = ("caution", "failed fit", "1985")
    with cautions.apart() as tagging:
        assert atnarko.mark_recapture.assumptions and atnarko.surveys.jolly_seber
    with cautions.apart() as series:
        assert atnarko.calibration.adopted
    found = {(c.level, c.check, c.subject): c for c in tagging.all if c.marked}
    assert found.keys() == {failed, ("caution", "impossible counts", "1984 and 1986")}
    assert "ĉ = 12.3" in found[failed].message and found[failed] not in series.all


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((60, 5, 4, 50), set()),
        ((60, 1, 0, 2), {("caution", "few recaptures", "2000")}),
        ((60, 0, 0, 0), {("withheld", "no estimate", "2000")}),
    ],
)
def test_a_handful_of_recaptures(make_stock, counts, expected):
    folder = make_stock(
        "calibration: {adopt: [stratified_petersen]}",
        tagging_strata=STRATA,
        tag_movements=moves(*counts),
    )
    assessment = assess(folder)
    own = assessment.surveys.outcomes()["stratified_petersen"].cautions
    assert {(c.level, c.check, c.subject) for c in own} == expected
    assert all("lower adults in 2000" in caution.message for caution in own)
    assert own <= assessment.calibration.outcomes()["adopted"].cautions


def test_an_inadmissible_darroch_solution(make_stock):
    strata = STRATA.replace("lower,300,400", "lower,300,70")
    folder = make_stock(tagging_strata=strata, tag_movements=moves(40, 30, 20, 35))
    assert ("caution", "inadmissible solution", "2000") in marked(assess(folder).surveys)


@pytest.fixture(scope="module")
def sheets():
    rng = np.random.default_rng(2)
    return field_sheets(spawning_run({"female": 3000}, rng), 2010, rng).assign(
        sex="", reach="", tagged_reach=""
    )


def test_sound_field_sheets_are_quiet_and_slips_are_not(make_stock, sheets):
    def checks(changed):
        folder = make_stock(ONE_MODEL, encounters=changed.to_csv(index=False))
        return {check for _, check, _ in marked(assess(folder).mark_recapture)}

    assert checks(sheets) == set()
    unmarked = sheets["tag"].isna() & sheets["tag_status"].isna() & (sheets["event"] == "carcass")
    assert "released untagged" in checks(
        sheets.assign(fate=sheets["fate"].mask(unmarked, "released"))
    )
    late = sheets.astype({"date": str})
    late.loc[unmarked.idxmax(), "date"] = "2011-09-20"
    assert "date out of season" in checks(late)
    few = sheets["tag"].isin(sheets.loc[sheets["event"] == "carcass", "tag"].dropna()[::40][:3])
    assert "few recaptures" in checks(sheets[few | unmarked])


def test_a_sampling_check_on_few_fish_or_with_a_sure_finding(make_stock):
    def found(rows):
        folder = make_stock(egg_retention="year,group,examined,retained\n" + rows)
        return {(c.level, c.check) for c in assess(folder).sampling_bias.cautions()}

    assert found("2000,tagged,200,10\n2000,untagged,900,44") == set()
    assert found("2000,tagged,6,0\n2000,untagged,900,44") == {("caution", "few fish")}
    assert found("2000,tagged,200,19\n2000,untagged,900,44") == {("note", "harm from tagging")}
    assert found("2000,tagged,200,50\n2000,untagged,900,44") == {("caution", "harm from tagging")}
