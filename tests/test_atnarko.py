"""Atnarko's rebuilt recoveries, and the rules for any reconstruction or brood total."""

import runpy
import shutil

import numpy as np
import pandas as pd
import pytest

from analysis.assessment import Assessment, assess
from analysis.assessment.comparisons import Comparisons
from analysis.project import BUNDLED
from analysis.stocks.loading import load_stock
from analysis.stocks.releases import tagged_by_brood
from analysis.verification.values import printed_table

FOLDER = BUNDLED / "data" / "ATN"
SCRIPT = "_rebuild_recoveries.py"
CELL = ["brood_year", "age", "fishery"]


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(FOLDER / SCRIPT))


@pytest.fixture(scope="module")
def atnarko():
    return assess(FOLDER)


def relabelled(code, origin, tmp_path):
    folder = shutil.copytree(BUNDLED / "data" / code, tmp_path / code)
    text = (folder / "stock.yml").read_text(encoding="utf-8")
    for old in ("reconstructed", "simulated"):
        text = text.replace(f"origin: {old}", f"origin: {origin}")
    (folder / "stock.yml").write_text(text, encoding="utf-8")
    return folder


def test_the_shipped_table_is_where_the_script_settles(script, atnarko):
    # One step from the shipped table, since the whole iteration takes seconds.
    step = script["_refit"](script["_cells"](atnarko.stock), atnarko.cohort.reconstruction)
    step = step.set_index(CELL)
    shipped = pd.read_csv(FOLDER / "recoveries.csv").set_index(CELL)
    np.testing.assert_allclose(shipped.reindex(step.index, fill_value=0), step, atol=1e-3)


def test_the_script_leaves_real_recoveries_alone(tmp_path):
    with pytest.raises(SystemExit, match="left alone"):
        runpy.run_path(str(relabelled("ATN", "published", tmp_path) / SCRIPT), run_name="__main__")


@pytest.mark.parametrize("measure", ["landed", "total"])
def test_the_distribution_returns_tables_10_and_11(atnarko, measure):
    printed = printed_table("velez2011_tables10_11").set_index(["year", "group"])
    printed = printed[f"{measure}_percent"]
    computed = 100 * atnarko.cohort.distribution.shares(measure).stack()
    # A printed row adds up to between 99.8 and 100.2.
    np.testing.assert_allclose(computed[printed.index], printed, atol=0.21)


def test_brood_totals_and_printed_cells_are_kept(script, atnarko):
    rows = atnarko.stock.require("recoveries")
    totals = rows.groupby("brood_year")["estimated"].sum()
    np.testing.assert_allclose(totals, script["brood_totals"](), rtol=0.003)
    cells = rows.join(script["printed_cells"]()["estimated"].rename("printed"), CELL, how="right")
    cells = cells.eval("year = brood_year + age").merge(script["yearly_totals"]())
    room = cells.groupby(["year", "fishery"])["printed"].transform("sum") <= cells["landed"]
    assert room.sum() > 100 and (cells["estimated"] >= cells["printed"] - 1e-4)[room].all()


def test_survival_covers_every_brood_and_is_near_the_published(atnarko):
    """Section 3.2: a mean of 2.28%, from 0.5% to 4.9%, highest for brood 1991."""
    survival = atnarko.cohort.brood_rates.table.set_index("brood_year")["survival"]
    assert len(survival) == 20 and survival.notna().all() and survival.idxmax() == 1991
    assert [survival.mean(), survival.min(), survival.max()] == pytest.approx(
        [0.0228, 0.005, 0.049], rel=0.1
    )


def test_assumed_ages_are_known_by_origin_and_not_by_stock(atnarko, tmp_path):
    rebuilt = assess(relabelled("SIM", "reconstructed", tmp_path))
    for a in (atnarko, rebuilt):
        assert a.cohort_uncertainty.retrospective is a.base_period.fishery_index is None
        assert list(a.cohort.ages.means_by_age()) == ["maturation_rate", "aeq", "broods"]
        assert a.base_period.files()["fishery_index"]["ages_assumed"].all()
    assert atnarko.cohort_uncertainty.files()["cohort_retrospective"]["ages_assumed"].all()
    observed = assess(relabelled("ATN", "published", tmp_path))
    assert observed.base_period.fishery_index
    means = observed.cohort.ages.means_by_age()["terminal_harvest_rate"]
    assert means.isna().tolist() == [True, False, False, False, False]  # age 2 has six fish


def test_terminal_central_net_keeps_its_name(atnarko):
    table = Comparisons([atnarko, assess("KLM"), assess("QUI")]).distribution
    shares = table.table.query("stock == 'ATN'").groupby("group")["share"].mean()
    assert shares["Terminal Central Net"] > 0.15 and shares["Terminal Net, other"] > 0
    assert "ISBM Net" not in shares and not table.unmatched


def test_the_mean_escapement_leaves_out_abandoned_methods(atnarko):
    years = atnarko.calibration.adopted.comparable.table["year"]
    assert years.tolist() == list(range(1990, 2011))


RELEASES = """tag_code,brood_year,tagged,total,release_type
    010101,2000,100,100,fry
    010102,2001,50,50,fry
    010103,2001,,,fry
    010104,2001,,,smolt"""
TOTALS = "brood_year,tagged,release_type\n2000,101,fry\n2001,200,fry\n2002,300,fry"


@pytest.mark.parametrize(
    ("types", "expected"),
    [
        ("[fry]", {2000: 100, 2001: 200, 2002: 300}),
        ("[smolt]", {2001: -1}),
        ("[fry, smolt]", {2000: 100, 2001: -1, 2002: 300}),
    ],
)
def test_a_total_stands_only_for_its_own_releases(make_stock, types, expected):
    settings = f"tags:\n  release_types: {types}\n"
    stock = load_stock(make_stock(settings, releases=RELEASES, brood_releases=TOTALS))
    assert tagged_by_brood(stock).fillna(-1).to_dict() == expected


def test_totals_serve_without_tag_codes(make_stock):
    stock = load_stock(make_stock(brood_releases=TOTALS))
    assert tagged_by_brood(stock).to_dict() == {2000: 101, 2001: 200, 2002: 300}


@pytest.mark.parametrize(
    ("row", "said"), [("2001,20,fry", "add up to 50, not 20"), ("2001,200,fyr", "is of fyr")]
)
def test_a_total_at_odds_with_its_codes_is_named(make_stock, row, said):
    totals = TOTALS.replace("2001,200,fry", row)
    found = Assessment(load_stock(make_stock(releases=RELEASES, brood_releases=totals))).cautions()
    assert [c for c in found if said in c.message]
