import io

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.cli import main
from analysis.errors import InputError
from analysis.recruitment.rapid_status import rapid_status

# Each of DFO's worked units: the series that decides it, and its specification.
WORKED = {
    "Case2": ("SpnForAbd_Wild", {"benchmarks": (4710, 16946), "smooth": True}),
    "Case3": ("SpnForTrend_Wild", {"index": True}),
    "Case4": ("SpnForTrend_Wild", {"index": True, "smooth": True}),
    "Case5": ("SpnForAbd_Wild", {}),
}


def series(*runs):
    """Counts that end in 2020, from pairs of fish and years."""
    counts = [fish for fish, years in runs for _ in range(years)]
    return pd.Series(counts, range(2021 - len(counts), 2021), dtype=float)


def command(tmp_path, capsys, text, *options):
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    code = main(["estimate", "status", str(tmp_path / "s.csv"), "--generation", "2", *options])
    return code, *capsys.readouterr()


@pytest.mark.parametrize("unit", WORKED)
def test_every_worked_result_of_dfo(reference, unit):
    data, answers = (
        pd.read_csv(reference / "rapid-status" / name).set_index(["CU_ID", "Year"]).loc[unit]
        for name in ("CU_Data_WorkedExamples.csv", "answers.csv")
    )
    column, options = WORKED[unit]
    counts = data[column].reindex(data.index.union(answers.index))
    ours = rapid_status(counts, 4, **options).table.set_index("year").loc[answers.index]
    expected = answers["RapidStatus"].str.lower().replace("dd", "data deficient")
    assert ours["status"].tolist() == expected.tolist()
    assert (
        ours["confidence"].tolist() == answers["ConfidenceRating"].fillna("").str.lower().tolist()
    )
    if "smooth" not in options:
        np.testing.assert_allclose(ours["generational_mean"], answers["GenAvgSpnForAbd"])
        np.testing.assert_array_equal(ours["long_term_ratio"], answers["LongTrend"])
        np.testing.assert_allclose(ours["recent_change"] + 100, answers["PercChange"] + 100, 0.1)


@pytest.mark.parametrize(
    ("fish", "benchmarks", "index", "expected"),
    [
        (1499, (100, 200), False, "red"),
        (1500, (100, 200), False, "amber"),
        (1499, (100, 200), True, "green"),
        (2999, (3000, 5000), False, "red"),
        (3000, (3000, 5000), False, "amber"),
        (9999, (3000, 5000), False, "amber"),
        (10_000, (3000, 5000), False, "green"),
        (10_999, (3000, 10_000), False, "amber"),
        (11_000, (3000, 10_000), False, "green"),
        (11_000, (12_000, 9000), False, "red"),
    ],
)
@pytest.mark.parametrize("generation", [3, 5])
def test_each_threshold_belongs_to_the_better_side(fish, benchmarks, index, expected, generation):
    latest = rapid_status(series((fish, 5)), generation, benchmarks, index=index).latest
    assert (latest["status"], latest["confidence"]) == (expected, "high")


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        (series((20_000, 14)), ("data deficient", "")),
        (series((20_000, 15)), ("amber", "low")),
        (series((5000, 15)), ("amber", "moderate")),
        (series((2000, 30), (9000, 4)), ("amber", "moderate")),
        # With 12 years at a and 4 at b, the ratio is (b / a) ** 0.75.
        (series((20_000, 12), (20_000 * 0.784 ** (4 / 3), 4)), ("red", "moderate")),
        (series((20_000, 12), (20_000 * 0.786 ** (4 / 3), 4)), ("amber", "low")),
        (series((20_000, 12), (20_000 * 2.324 ** (4 / 3), 4)), ("amber", "low")),
        (series((20_000, 12), (20_000 * 2.326 ** (4 / 3), 4)), ("green", "low")),
    ],
)
def test_without_benchmarks_the_long_term_ratio_decides(counts, expected):
    latest = rapid_status(counts, 4).latest
    assert (latest["status"], latest["confidence"]) == expected


@pytest.mark.parametrize(("left", "gap", "red"), [(0.29, 0, 1), (0.31, 0, 0), (0.29, 1, 0)])
def test_a_steep_decline_is_red_only_if_it_is_known(left, gap, red):
    counts = series((2000, 40), *((fish, 1) for fish in np.geomspace(1e5, 1e5 * left, 12)))
    latest = rapid_status(counts.drop([2012] * gap), 4).latest
    assert latest["status"] == ("red" if red else "green")
    assert gap or latest["recent_change"] == pytest.approx(100 * (left - 1))


def test_no_later_year_changes_a_status():
    counts = series(*((fish, 1) for fish in np.random.default_rng(1).lognormal(9, 1, 40)))
    whole = rapid_status(counts.sample(frac=1, random_state=1), 4).table
    assert whole["status"].nunique() > 2
    for years in (3, 15, 28):
        pd.testing.assert_frame_equal(rapid_status(counts.iloc[:years], 4).table, whole[:years])


@pytest.mark.parametrize(
    "arguments",
    [(series((-1, 4)), 4), (series((9, 4)), 0), (series((9, 4)), 4, (np.nan, 5))],
)
def test_the_estimator_guards_itself(arguments):
    with pytest.raises(InputError):
        rapid_status(*arguments)


def test_the_command_gives_every_year_and_names_a_gap(tmp_path, capsys):
    text = "Year;Spawners\n2004;NA\n2000;900\n2001;1 600\n2003;800"
    code, out, err = command(tmp_path, capsys, text)
    table = pd.read_csv(io.StringIO(out))
    assert (code, list(table)) == (0, ["year", "generational_mean", "status", "confidence"])
    assert table["status"].tolist() == ["data deficient", "red", *["data deficient"] * 3]
    assert table["generational_mean"][1] == pytest.approx(1200)
    assert "no count for 2004" in err


@pytest.mark.parametrize(
    ("rows", "options", "code", "message"),
    [
        ("2000,900\n2001,0", [], 0, "the count is 0 in 2001"),
        ("\n".join(f"{2000 + n},{n and 2e4}" for n in range(16)), [], 0, "flatters the status"),
        ("2000,900\n2001,-999", [], 1, "row 3, column spawners"),
        ("2000,900\n2000,800", [], 1, "row 3"),
        ("2000,\n2001,", [], 1, "no year has a count"),
        ("2000,900", ["--lower", "5"], 1, "Give both"),
        ("2000,900", ["--lower", "5", "--upper", "4"], 1, "swapped"),
    ],
)
def test_the_command_says_what_is_amiss(tmp_path, capsys, rows, options, code, message):
    ended, _, err = command(tmp_path, capsys, f"year,spawners\n{rows}", *options)
    assert (ended, message in err) == (code, True)


def escapement(counts):
    return "year,estimate\n" + "\n".join(f"{year},{fish:g}" for year, fish in counts.items())


def marked(topic, name):
    return {c.check for c in topic.outcomes()[name].cautions if c.marked}


def test_kitsumkalum_is_amber_for_its_size_and_atnarko_needs_no_goal():
    kitsumkalum = assess("KLM", 2020).rapid_status.current
    assert round(kitsumkalum.latest["generational_mean"]) == 6544
    assert (kitsumkalum.latest["status"], kitsumkalum.held_by_size) == ("amber", True)
    assert (kitsumkalum.index, kitsumkalum.generation) == (False, 5)
    assert "67% of the long-term mean" in kitsumkalum.warning_in_trends
    atnarko = assess("ATN", 2010).rapid_status
    assert (atnarko.current.on_trends, atnarko.current.if_changed(-0.05)) == (True, "red")
    assert ("ATN", "recoveries") not in atnarko.reads_behind(atnarko.current)


@pytest.mark.parametrize(
    ("settings", "status", "checks"),
    [
        ("", "red", {"whole unit assumed"}),
        ("series: conservation_unit", "red", set()),
        ("series: index", "amber", set()),
        ("{series: index, benchmarks: [200, 500]}", "green", set()),
    ],
)
def test_settings_say_what_the_series_is(make_stock, settings, status, checks):
    text = f"rapid_status:\n  {settings}\n" if settings else ""
    topic = assess(make_stock(text, escapement=escapement(series((900, 20)))), 2020).rapid_status
    assert (topic.current.latest["status"], marked(topic, "current")) == (status, checks)


@pytest.mark.parametrize(
    ("counts", "year", "check"),
    [
        (series((20_000, 20)), 2023, "old data"),
        (series((20_000, 20)), None, "old data"),
        (series((20_000, 20)).drop(2018), 2020, "gap"),
        (series((20_000, 17), (0, 1), (20_000, 2)), 2020, "zero"),
        (series((20, 17), (0, 1), (20, 2)), 2020, "zero in last generation"),
        (series((0, 1), (20_000, 19)), 2020, "zero"),
        (series((20_000, 20)).drop(2012), 2020, "recent trend unknown"),
    ],
)
def test_doubtful_series_are_marked(make_stock, counts, year, check):
    topic = assess(make_stock(escapement=escapement(counts)), year).rapid_status
    assert marked(topic, "current") - {"whole unit assumed", "recent trend unknown"} <= {check}
    assert check in marked(topic, "current")


@pytest.mark.parametrize(
    ("slip", "benchmarks", "reaches"),
    [(2019, "[2000, 9000]", True), (2005, "[2000, 9000]", False), (2005, "[]", True)],
)
def test_a_doubt_reaches_the_status_that_uses_its_year(make_stock, slip, benchmarks, reaches):
    counts = series((20_000, 20))
    counts[slip] *= 10
    folder = make_stock(
        f"rapid_status: {{benchmarks: {benchmarks}}}", escapement=escapement(counts)
    )
    topic = assess(folder, 2020).rapid_status
    assert "out of line" in marked(topic, "history")
    assert ("out of line" in marked(topic, "current")) == reaches


def test_hatchery_fish_can_hide_a_red_status(make_stock):
    hatchery = "year,age,hatchery\n" + "\n".join(f"{year},4,1000" for year in range(2017, 2021))
    settings = "rapid_status: {series: conservation_unit, benchmarks: [800, 3000]}"
    folder = make_stock(
        settings, escapement=escapement(series((2400, 6))), hatchery_spawners=hatchery
    )
    natural = assess(folder, 2020).rapid_status.natural_origin
    assert (natural.counted["status"], natural.without["status"]) == ("amber", "red")
    assert natural.without["generational_mean"] == pytest.approx(1400)
