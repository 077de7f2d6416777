"""`chinook check` finds the mistakes of an author's page, and the examples' pages have none."""

import shutil

import pytest

from analysis.assessment import Assessment
from analysis.build import proofs
from analysis.build.plan import plan_report
from analysis.cli import main
from analysis.project import BUNDLED


@pytest.fixture
def text(make_stock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = make_stock(escapement="year,estimate\n2000,500\n2001,600") / "text"
    folder.mkdir()
    return folder


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("{{ escapement.lst | fish }}", "Did you mean last?"),
        ("{{ goal.estimate | fish }}", "the data do not allow"),
        ('{{ ref("overview-panel") }}', "Did you mean overview-panels?"),
        ('{{ ref("goals") }}', "no table, figure or chapter"),
        ("As shown [@riker1975].", "Did you mean ricker1975?"),
        ("As @riker1975 showed.", "Did you mean ricker1975?"),
        ("![The river](map.png)", "there is no picture map.png"),
        ("```{figure} map.png\nThe river\n```", "there is no picture map.png"),
        ("It is <b>low</b>.", "raw HTML"),
        ("It is `r mean(x)` fish.", "R code is not run"),
    ],
)
def test_a_mistake_is_found_with_its_line(text, capsys, line, message):
    (text / "discussion.md").write_text(f"<!-- A note -->\nSound words.\n\n{line}\n", "utf-8")
    assert main(["check", str(text.parent)]) == 1
    said = capsys.readouterr().out
    assert "discussion.md, line 4" in said and message in said
    assert "no errors" not in said


def test_sound_pages_pass_and_a_misnamed_one_is_told(text, capsys):
    page = '{{ escapement.last | fish }} ({{ ref("overview-panels") }}) [see @Ricker1975, p. 5].'
    for name in ("background", "discusion"):
        (text / f"{name}.md").write_text(page, "utf-8")
    assert main(["check", str(text.parent)]) == 0
    assert "discusion.md is not printed" in capsys.readouterr().out


def test_the_reports_own_pages_are_checked_with_the_whole_report(text, tmp_path, capsys):
    shared = tmp_path / "data" / "text"
    shared.mkdir(parents=True)
    shutil.copytree(text.parent, tmp_path / "data" / "ONE")
    (tmp_path / "data/report.yml").write_text("stocks: [ONE]", "utf-8")
    for name in ("abstract", "resume"):
        (shared / f"{name}.md").write_text("{{ stocks.TST.nam }}", "utf-8")
    assert main(["check", "ONE"]) == 0
    assert main(["check"]) == 1
    assert capsys.readouterr().out.count("Did you mean name?") == 2


@pytest.mark.parametrize("year", [None, 1990])
def test_an_examples_message_is_printed_only_once_its_data_are_known(year, monkeypatch):
    written, write = [], proofs.write_pages
    monkeypatch.setattr(proofs, "write_pages", lambda *a: written.append(write(*a)) or written[0])
    plan = plan_report([str(BUNDLED / "data" / "COW")], [], year)
    assessments = {name: Assessment(stock) for name, stock in plan.stocks.items()}
    assert not proofs.try_pages(plan, assessments, shared=False)
    said = " ".join(block["passage"]["text"] for block in written[0].blocks.values())
    assert "counting fence" in said
    # Tompkins et al. (2005), Table 1 and Appendix 6.
    for words in ("conservation concern", "2,226 in 2004", "77% in 2003–2004"):
        assert (words in said) == (year is None)
