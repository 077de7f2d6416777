"""The commands of docs/downloads.md give a report whose rates agree with the published ones."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from analysis.assessment import Assessment, assess
from analysis.cli import main
from analysis.stocks.loading import load_stock

PAGE = Path(__file__).parent.parent / "docs" / "downloads.md"
STOCKS = ("ATN", "KLM", "QUI")
# The chapters that say what was joined and compared; all of them would triple the time.
CHAPTERS = "expansions|pseudo_recoveries|comparisons"


@pytest.fixture(scope="module")
def workspace(reference, tmp_path_factory):
    commands = "".join(re.findall(r"```sh\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("downloads"))
        for program, *words in map(shlex.split, commands.splitlines()):
            if program != "cd":
                assert main(words) == 0
                continue
            patch.chdir(words[0])
            shutil.copytree(reference / "rmis" / "current", "downloads")
            shutil.copyfile(reference / "epad" / "quinsam_2005_2024.xlsx", "downloads/quinsam.xlsx")
            _keep_chapters(Path("_toc.yml"))
        return Path.cwd()


def _keep_chapters(toc):
    head, stocks, tail = re.split(
        r"(?s)(?=  - caption: EACH STOCK)|(?=  - caption: Revisions)",
        toc.read_text(encoding="utf-8"),
    )
    stocks = re.sub(rf"(?m)^ +- file: book/(?!({CHAPTERS})$).*\n", "", stocks)
    tail = re.sub(r".*book/reproduction\n", "", tail)
    toc.write_text(head + stocks + tail, encoding="utf-8")


def result(workspace, code, name):
    return pd.read_csv(workspace / "_build" / "report" / "results" / code / f"{name}.csv")


@pytest.fixture(scope="module")
def cohorts(workspace):
    return {code: assess(workspace / "data" / code).cohort.files() for code in ("ATN", "KLM")}


def test_the_report_compares_three_cohort_analyses(workspace):
    assert (workspace / "_build" / "report" / "report.pdf").stat().st_size > 100_000
    for name in ("survival", "maturation", "distribution"):
        assert set(result(workspace, "comparisons", f"compared_{name}")["stock"]) == set(STOCKS)
    # Kitsumkalum's ready-made rates begin at age 4.
    assert len(result(workspace, "comparisons", "compared_maturation").query("age == 3")) == 3
    rows = load_stock(workspace / "data" / "QUI").require("recoveries")
    fish = rows.groupby(rows["fishery"] == "Escapement")["estimated"].sum()
    assert list(fish) == pytest.approx([11_912.07, 14_981.29])
    assert load_stock(workspace / "data" / "ATN").source("recoveries").origin == "published"


def test_maturation_agrees_with_the_reports(cohorts):
    means = cohorts["ATN"]["cohort"].query("complete").groupby("age")["maturation_rate"]
    assert list(means.mean()[[3, 4, 5]]) == pytest.approx([0.06, 0.344, 0.95], abs=0.02)
    printed = load_stock("KLM").require("cohort_rates").query("age < 6")
    both = cohorts["KLM"]["cohort"].merge(printed, on=["brood_year", "age"])
    gaps = (both["maturation_rate_x"] - both["maturation_rate_y"]).abs().dropna()
    assert len(gaps) > 60 and gaps.median() < 0.01


@pytest.mark.parametrize("code", ["ATN", "KLM"])
def test_survival_agrees_with_the_ctcs(cohorts, reference, code):
    ctc = pd.read_csv(reference / "ctc" / "maturation_survival_2021.csv").sort_values("age")
    theirs = ctc[ctc["stock_code"] == code].groupby("brood_year")["Marine Survival"].first()
    broods = cohorts[code]["broods"].set_index("brood_year")
    assert 0.87 < (broods["survival"] / theirs).median() < 1.05
    assert broods["exploitation_rate"].max() < 0.7
    if code == "KLM":
        assert broods.query("complete").dropna(subset="survival")["survival_lower"].notna().all()


def test_atnarkos_sources_are_each_counted_once(workspace):
    rows = result(workspace, "ATN", "joined_recoveries")
    net = rows.query("fishery == 'Terminal Central Net' and year == 2003")
    assert net["estimated"].sum() == 147  # Vélez-Espino et al. (2011), Table 5
    real = rows[rows["part"] != "pseudo_recoveries"]
    assert real.groupby(["fishery", "year"])["part"].nunique().max() == 1
    # Broods 2003 and 2004 were released without tags, and their returns are not wild.
    assert 2008 not in set(result(workspace, "ATN", "hatchery_by_year")["year"])


def test_a_users_net_catch_fits_equation_8(workspace):
    stock = load_stock(workspace / "data" / "ATN")
    years = pd.Series(range(1990, 2011))
    catch = pd.DataFrame({"year": years, "fishery": "Terminal Central Net"})
    catch = catch.assign(catch=3000.0 + 400 * (years % 7), sampled=(years < 2003) | (years == 2009))
    topic = Assessment(stock.with_table("catch", catch)).pseudo_recoveries
    assert {("Terminal Central Net", age) for age in (3, 4, 5)} <= topic.models.models.keys()
    assert set(topic.predictions.table["year"]) == {*range(2003, 2009), 2010}


def test_a_year_without_its_main_ages_has_no_headline_rate_or_catch(workspace):
    """Atnarko's broods of 1979, 1980, 2003 and 2004 were not tagged."""
    atnarko = assess(workspace / "data" / "ATN")
    assert atnarko.cohort.distribution.minor_age_years == (1984, 2008)
    for course in (atnarko.overview.exploitation, atnarko.overview.catch):
        assert {1983, 1984, 2008, 2009} & set(course.years) == {1983, 2009}
