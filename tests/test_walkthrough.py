"""The commands of the docs run as printed, and print what the docs say they do."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.assessment.comparisons import Comparisons
from analysis.cli import main

DOCS = Path(__file__).parent.parent / "docs"
ON_REAL_FILES = "A new year for Kitsumkalum"
DOWNLOADS = {
    "releases.csv": "rmis/winter_releases.csv",
    "recoveries.csv": "rmis/winter_recoveries.csv",
    "B.xlsx": "ctc/TCCHINOOK-24-01-Appendix-B-Escapement-Detailed.xlsx",
    "C.xlsx": "ctc/TCCHINOOK-25-01-Appendix-C-Mortality-Distribution-Tables-Detailed.xlsx",
    "rates.csv": "ctc/maturation_survival_2021.csv",
}


def blocks(page, real_files=False):
    """Each fenced block's language and text, and the line that leads to it."""
    sections = (DOCS / page).read_text(encoding="utf-8").split("\n## ")
    text = "\n## ".join(s for s in sections if s.startswith(ON_REAL_FILES) == real_files)
    found = re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", text, re.S)
    assert 2 * len(found) == text.count("```")
    return found


def edit(folder, lead, text):
    verb, name = re.search(r"(Save|Add|Change) [^`.]*`([^`]+)`:$", lead).groups()
    old = (folder / name).read_text(encoding="utf-8")
    if verb == "Change":
        text = re.sub(rf"(?m)^{text.split(':')[0]}:.*\n", text, old)
    (folder / name).write_text(old + text if verb == "Add" else text, encoding="utf-8")


def test_a_new_stock_and_a_new_year(chinook, tmp_path, monkeypatch, capsys):
    folder, printed = tmp_path, {}
    for lead, language, text in blocks("walkthrough.md"):
        if language == "text":
            assert text.strip() in printed["check"]
        elif language != "sh":
            edit(folder, lead, text)
        else:
            for program, *words in map(shlex.split, text.splitlines()):
                if program == "cd":
                    folder /= words[0]
                elif words[0] == "build":
                    chinook(*words, cwd=folder)
                else:  # in this process, to save starting another
                    monkeypatch.chdir(folder)
                    assert main(words) == 0
                    printed[words[0]] = capsys.readouterr().out
    reports = folder / "reports"
    assert {"report.pdf", "report.docx"} <= {path.name for path in (reports / "2022").iterdir()}
    assert list((reports / "2023" / "html").rglob("changes.html"))
    assert "escapement" in printed["diff"] and "benchmarks" in printed["diff"]
    goals = {
        run: (reports / run / "results" / "EXA" / "benchmarks.csv").read_bytes()
        for run in ("2022", "2023", "by-year/2022", "by-year/2023")
    }
    assert goals["2022"] == goals["by-year/2022"] != goals["2023"] == goals["by-year/2023"]


@pytest.mark.filterwarnings("ignore::analysis.errors.DataWarning")
def test_the_imports(reference, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, source in DOWNLOADS.items():
        shutil.copyfile(reference / source, name)
    assert main(["init"]) == 0
    compared = []
    for _, _, text in blocks("importing.md"):
        for _, *words in map(shlex.split, text.splitlines()):
            if words[0] == "build":  # its analyses, without the slow typesetting
                compared.append(Comparisons([assess(stock) for stock in words[2::2]]))
            else:
                assert main(words) == 0
    recoveries = pd.read_csv("data/WIN/recoveries.csv")
    assert recoveries["estimated"].sum() == pytest.approx(10_748.73 + 2984)
    broods = assess("WIN").cohort.brood_rates.table.query("complete")
    assert broods["exploitation_rate"].mean() == pytest.approx(0.23, abs=0.005)
    assert [assess(f"ctc/{code}").stock.year > 2020 for code in ("ATN", "KLM", "QUI")] == [True] * 3
    assert len(compared) == 2
    for comparisons in compared:
        assert comparisons.distribution and comparisons.maturation and comparisons.survival
        assert comparisons.correlations


def test_a_new_year_for_kitsumkalum(reference, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    folder = tmp_path / "data" / "KLM"
    (folder / "raw").mkdir()
    for name in ("ctc/kitsumkalum-escapement.csv", "agency-tables/ERA_data_processed.csv"):
        shutil.copy(reference / name, folder / "raw")
    for name in ("escapement.csv", "escapement_by_sex.csv", "cohort_rates.csv"):
        (folder / name).rename(folder / f"_{name}")
    for lead, language, text in blocks("walkthrough.md", real_files=True):
        if language == "yaml":
            edit(tmp_path, lead, text)
        else:  # the last command runs all that the others do
            assert main(shlex.split(text.splitlines()[-1])[1:]) == 0

    def result(name):
        return pd.read_csv(next((tmp_path / "results").rglob(f"{name}.csv")), keep_default_na=False)

    assert result("escapement").iloc[-1][["year", "estimate"]].tolist() == [2025, 6016]
    assert result("hatchery_spawners")["year"].max() == 2024
    assert result("production")["brood_year"].tolist() == list(range(1980, 2014))
    assert "1999" in result("cautions").query("check == 'far expanded'")["subject"].tolist()
    credits = result("sources").set_index("table")["citation"]
    assert not credits[["escapement", "escapement_by_sex", "cohort_rates"]].any()
    assert "Winther" in credits["age_samples"]

    # Made-up ages carry production as far as the rates go.
    ages = [f"{year},{age},1600" for year in range(2020, 2026) for age in (4, 5, 6)]
    (folder / "escapement_by_age.csv").write_text("\n".join(["year,age,estimate", *ages]), "utf-8")
    assert assess("KLM").production.brood_table.by_brood["brood_year"].max() == 2018
