"""What the docs promise to users' programs: names, examples and result columns."""

import doctest
import importlib
import inspect
import re

import numpy as np
import pandas as pd
import pytest

from analysis.build.notebooks import run_notebook, take_blocks
from analysis.cli import main
from analysis.project import BUNDLED, PACKAGE


def page(name):
    return (BUNDLED / "docs" / name).read_text(encoding="utf-8")


def examples(name):
    return re.findall(r"```python\n(.*?)```", page(name), flags=re.DOTALL)


API = {
    f"analysis.{module}": re.findall(r"`(\w+)`", names)
    for module, names in re.findall(r"^\| `([\w.]+)` \| (.*?) \|", page("api.md"), re.MULTILINE)
}
NAMES = [(module, name) for module, names in API.items() for name in names]


def test_the_api_page_lists_the_names_that_its_examples_import():
    imported = re.findall(r"^from (analysis\S*) import (\w+)", page("api.md"), re.MULTILINE)
    assert len(API) > 20 and len(imported) > 3
    assert set(imported) <= set(NAMES)


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_a_public_name_documents_its_arguments_and_source(module, name):
    public = getattr(importlib.import_module(module), name)
    text, parameters = inspect.getdoc(public), inspect.signature(public).parameters
    section = text.partition("\nArgs:\n")[2].split("\n\n")[0]
    described = dict(re.findall(r"^    (\w+): (.+(?:\n {8}.+)*)", section, re.MULTILINE))
    assert list(described) == list(parameters)
    for argument, parameter in parameters.items():
        if re.search("Array|ndarray|DataFrame|Series", str(parameter.annotation)):
            assert re.search(r"shape|column|\brow\b|index", described[argument]), argument
    assert re.search(r"^Source: \w", text, re.MULTILINE)


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_a_public_name_has_an_example_that_holds(module, name, tmp_path, monkeypatch):
    """It may take for granted only what the API page says: np, pd and its module's names."""
    monkeypatch.chdir(tmp_path)
    given = {each: getattr(importlib.import_module(module), each) for each in API[module]}
    text = given[name].__doc__
    test = doctest.DocTestParser().get_doctest(text, {"np": np, "pd": pd, **given}, name, None, 0)
    assert any(re.search(rf"\b{name}\b", example.source) for example in test.examples)
    assert test.examples[-1].want
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_examples_of_private_names_hold_too():
    tried = 0
    for path in PACKAGE.rglob("*.py"):
        if ">>> " in path.read_text(encoding="utf-8"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            module = ".".join(parts).removesuffix(".__init__")
            for test in doctest.DocTestFinder().find(importlib.import_module(module)):
                if test.name.rpartition(".")[2] not in API.get(module, ()):
                    assert doctest.DocTestRunner().run(test).failed == 0
                    tried += len(test.examples)
    assert tried


def test_the_api_examples_run():
    names = {}
    exec("\n".join(examples("api.md")), names)
    assert names["lower"] < 5214 < names["upper"]
    assert "recoveries" in names["why_not"]


def test_the_example_chapter_runs():
    (chapter,) = re.findall(r"````markdown\n(.*?)````", page("writing.md"), flags=re.DOTALL)
    blocks = take_blocks(run_notebook(chapter, {"stock": "COW", "year": 2000}))
    assert [row[0] for row in blocks[-2]["rows"]] == ["1996", "1997", "1998", "1999", "2000"]


def test_result_files_have_their_documented_columns(tmp_path):
    assert main(["results", "--stock", "SIM", "--out", str(tmp_path)]) == 0
    documented = re.findall(r"^\| `(\w+\.csv)` \| (`.*) \|$", page("commands.md"), re.MULTILINE)
    assert len(documented) >= 5
    for name, text in documented:
        columns = {c for group in re.findall(r"`([\w, ]+)`", text) for c in group.split(", ")}
        assert columns - {"alpha"} <= set(pd.read_csv(tmp_path / name)), name


@pytest.mark.parametrize(
    "path", [BUNDLED / "README.md", *BUNDLED.glob("docs/**/*.md")], ids=lambda p: p.name
)
def test_links_between_the_docs_lead_somewhere(path):
    examples = r"`!\[.*?`|(?s:```markdown.*?```)"  # whose pictures need not exist
    text = re.sub(examples, "", path.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [target for target in targets if not (path.parent / target).exists()] == []
