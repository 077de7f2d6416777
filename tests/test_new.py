"""A new stock's templates and the data dictionary follow the schema."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook

from analysis.assessment import Assessment
from analysis.assessment.comparisons import Comparisons
from analysis.cli import main
from analysis.errors import InputError
from analysis.stocks import schema
from analysis.stocks.dictionary import data_dictionary
from analysis.stocks.guide import CHAPTERS, chapters_of
from analysis.stocks.loading import load_stock
from analysis.stocks.templates import new_stock

GIVEN = {"code": "NEW", "name": "Rivière: #1", "last_year": 2020}


def test_empty_tables_are_absent_until_filled(tmp_path):
    new_stock(tmp_path, GIVEN)
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(schema.tables())
    stock = load_stock(tmp_path)
    assert (stock.name, stock.tables(), stock.notices) == (GIVEN["name"], {}, ())
    with (tmp_path / "escapement.csv").open("a", encoding="utf-8") as file:
        file.write("2020,1500,,\n")
    assert list(load_stock(tmp_path).tables()) == ["escapement"]


def test_the_workbook_keeps_tag_codes_as_text(tmp_path):
    new_stock(tmp_path, GIVEN, workbook=True)
    book = load_workbook(tmp_path / "tables.xlsx")
    assert sorted(book.sheetnames[1:]) == sorted(schema.tables())
    assert book["releases"].column_dimensions["A"].number_format == "@"
    book["releases"].append(["025958", 2010, 100, 200])
    book.save(tmp_path / "tables.xlsx")
    (releases,) = load_stock(tmp_path).tables().values()
    assert list(releases["tag_code"]) == ["025958"]


def test_the_commented_values_are_the_defaults(tmp_path):
    new_stock(tmp_path, GIVEN)
    path = tmp_path / "stock.yml"
    # Sections, and their keys that show a value.
    text, count = re.subn(r"(?m)^#(\w+:|  \w+: .+)$", r"\1", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    stock = load_stock(tmp_path)
    assert count > 20
    for model in schema.sections().values():
        assert stock.section(model).model_dump() == model().model_dump()


def test_a_key_stays_in_its_section_when_its_mark_is_deleted(tmp_path):
    new_stock(tmp_path, GIVEN)
    path = tmp_path / "stock.yml"
    text = path.read_text(encoding="utf-8").replace("#  interval: 0.9\n", "  interval: 0.8\n")
    path.write_text(text, encoding="utf-8")
    assert load_stock(tmp_path).all_settings()["cohort"]["interval"] == 0.8


def test_a_bare_stock_says_where_to_start_and_can_join_a_workspace(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert [main(words) for words in (["new", "ABC"], ["init"], ["check", "ABC"])] == [0, 0, 0]
    assert re.search("Escapement goal +no +start with stock_recruit", capsys.readouterr().out)
    assert main(["init"]) == main(["results", "--stock", "ABC", "--out", "abc"]) == 1
    assert "no table has yearly data yet" in capsys.readouterr().err


def test_the_tables_that_a_chapter_starts_with_are_enough_for_it():
    assert all(map(chapters_of, schema.tables()))
    full = load_stock("SIM")
    assert [*Assessment(full).topics(), "comparisons"] == list(CHAPTERS)
    for name, chapter in CHAPTERS.items():
        for start in chapter.starts:
            tables = {table: full.require(table) for table in start}
            files = {table: full.files[table] for table in start}
            # The settings of these three name tables that are left out here.
            naming = ("calibration", "cohort", "forecast")
            own = schema.sections().get(name) if name not in naming else None
            sections = {own: full.section(own)} if own else {}
            stock = replace(full, files=files, _tables=tables, _sections=sections)
            twin = replace(stock, settings=stock.settings.model_copy(update={"code": "TWIN"}))
            both = [Assessment(stock), Assessment(twin)]
            topic = both[0].topics().get(name) or Comparisons(both)
            analyses = (a for a, value in vars(type(topic)).items() if hasattr(value, "compute"))
            assert any(getattr(topic, a) is not None for a in analyses), (name, start)


def test_nothing_is_written_over_or_written_wrong(tmp_path):
    with pytest.raises(InputError, match="will not do as code"):
        new_stock(tmp_path, GIVEN | {"code": "../up"})
    assert not any(tmp_path.iterdir())
    (tmp_path / "mine.csv").touch()
    with pytest.raises(InputError, match="not empty"):
        new_stock(tmp_path, GIVEN)


def test_the_data_dictionary_is_current():
    page = Path(__file__).parent.parent / "docs" / "data-dictionary.md"
    advice = "run: python run.py refresh"
    assert page.read_text(encoding="utf-8") == data_dictionary(), advice
