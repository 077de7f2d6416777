"""The mechanism of cautions, on a topic made for the purpose. Each check has tests of its own."""

from dataclasses import replace

import pandas as pd
import pytest

from analysis import cautions
from analysis.assessment import assess
from analysis.assessment.topic import Topic, analysis
from analysis.cli import main
from analysis.errors import InputError, Unavailable
from analysis.report import column, page
from analysis.results.cautions import lines_to_accept
from analysis.stocks import schema

AGES = "first_age: 3\nlast_age: 5\n"
ESCAPEMENT = "year,estimate\n2000,500\n2001,600\n2002,550\n"


class Chain(Topic):
    @analysis("Source")
    def source(self):
        self.stock.caution("escapement", "odd", "it is odd.", years=[2001], row=3)
        return self.stock.require("escapement")

    @analysis("Two steps downstream")
    def downstream(self):
        return {"of": self.middle}

    @analysis("One step downstream")
    def middle(self):
        return {"years": len(self.source)}

    @analysis("Only the last year")
    def latest(self):
        with cautions.part() as used:
            rows = self.source.tail(1)
            used.only(years=rows["year"])
        return rows

    @analysis("Only a brood that returned in the odd year")
    def brood(self):
        with cautions.part() as used:
            rows = self.source.copy()
            used.only(broods=[1997])
        return rows

    @analysis("Withholds")
    def nothing(self):
        self.stock.caution("escapement", "thin", "it is thin.", years=[2000])
        if self.stock.caution("rate", "no tags", "no rate.", level="withheld").marked:
            raise Unavailable("withheld")
        return [1]

    @analysis("Does without it")
    def fallback(self):
        return self.nothing or [0]

    @analysis("Repeats the assessment")
    def retrospective(self):
        return [Chain(self.assessment.as_of(2001)).source]


@pytest.fixture
def chain(make_stock):
    def make(settings=""):
        assessment = assess(make_stock(AGES + settings, escapement=ESCAPEMENT))
        assessment.chain = Chain(assessment)
        return assessment.chain

    return make


def checks(topic, name):
    return {(c.check, c.level) for c in topic.outcomes()[name].cautions}


def accept(lines):
    return "cautions:\n  accept:\n    - {" + lines + ", reason: We looked}\n"


def test_a_caution_follows_the_results_that_use_its_years(chain):
    topic = chain()
    assert checks(topic, "downstream") == checks(topic, "brood") == {("odd", "caution")}
    assert checks(topic, "latest") == checks(topic, "retrospective") == set()
    (caution,) = topic.outcomes()["source"].cautions
    assert caution.message == "escapement.csv, row 3: it is odd."
    assert (caution.subject, caution.broods) == ("2001", (1996, 1997, 1998, 2001))


def test_an_analysis_that_gave_nothing_passes_on_only_why(chain):
    topic = chain()
    assert checks(topic, "fallback") == {("no tags", "withheld")}
    assert [c.check for c in topic.cautions()] == ["no tags", "thin", "odd"]


def test_a_tables_doubts_reach_its_readers(chain, monkeypatch):
    def doubt(frame, stock):
        stock.caution("escapement", "short", f"{len(stock.require('escapement'))} rows.")

    table = replace(schema.tables()["escapement"], doubts=(doubt,))
    monkeypatch.setitem(schema.tables(), "escapement", table)
    assert checks(chain(), "latest") == {("short", "caution")}


@pytest.mark.parametrize(
    ("lines", "level"),
    [
        ("table: escapement, subject: 2001", "note"),
        ("table: Escapement, subject: '1990, 1999-2003', check: Odd", "note"),
        ("table: escapement, subject: 2002", "caution"),
        ("table: escapement", "caution"),
        ("table: escapement, subject: 2001, check: thin", "caution"),
        ("table: recoveries, subject: 2001", "caution"),
    ],
)
def test_only_the_caution_named_is_accepted(chain, lines, level):
    (caution,) = chain(accept(lines)).outcomes()["downstream"].cautions
    assert caution.level == level
    assert caution.message.endswith("Accepted: We looked.") == (level == "note")


def test_a_withheld_value_is_released_only_by_its_check(chain):
    assert chain(accept("table: rate")).nothing is None
    assert chain(accept("table: rate, check: no tags")).nothing == [1]


def test_the_printed_lines_accept_everything_once_they_have_reasons(chain):
    lines = lines_to_accept(chain().cautions())
    with pytest.raises(InputError, match="reason"):
        chain(lines)
    accepted = chain(lines.replace("reason:", "reason: We looked")).cautions()
    assert [c.level for c in accepted] == ["note"] * 3


def test_a_chapter_marks_what_it_shows_without_asking(chain, monkeypatch):
    topic, shown = chain(), []
    monkeypatch.setattr(page, "prepared", {("TST", None): topic.assessment})
    monkeypatch.setattr(page, "_show", lambda data, **block: shown.append(data | block))
    page.begin("chain", "TST", None)
    for label in ("first", "second"):
        page.table(topic.source, label, "Fish.", [column("year", "", "d")], rests_on=topic.middle)
    page.headline("Many fish.", rests_on=topic.downstream)
    page.headline("Some fish.", rests_on=topic.latest)
    explained, table, _, doubted, sound = shown
    assert "row 3" in explained["text/markdown"]
    assert table["rows"] == [["2000"], ["†2001"], ["2002"]]
    assert "**Caution (†):** escapement, 2001" in table["caption"]
    assert doubted["cautions"][0].startswith("escapement, 2001")
    assert (sound["text"], sound["cautions"]) == ("Some fish.", [])


def test_commands_print_and_write_the_same_cautions(make_stock, tmp_path, capsys):
    folder = str(make_stock("last_year: 2001\n", escapement=ESCAPEMENT))
    assert main(["check", folder]) == 0
    checked = capsys.readouterr().out
    assert "no errors" not in checked
    assert main(["results", "--stock", folder, "--out", str(tmp_path / "out")]) == 0
    assert "Caution (TST): TST stops at 2001" in capsys.readouterr().err
    assert "Caution (TST): TST stops at 2001" in checked
    written = pd.read_csv(tmp_path / "out" / "cautions.csv")
    assert list(written)[:4] == ["level", "table", "subject", "message"]
    assert "last_year" in written.query("level == 'caution'")["table"].tolist()
    assert not written["message"].str.contains(str(tmp_path), regex=False).any()
