"""nbval runs tests/notebooks. These tests make sure that it has something to compare."""

import ast
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from analysis.build.notebooks import read_notebook, run_notebook, take_blocks
from analysis.errors import InputError
from tests.refresh import CHAPTERS, NOTEBOOKS, ROOT, code, sources

SOURCES = sources()


@pytest.mark.parametrize("name", SOURCES)
def test_reference_notebooks_are_the_chapters_executed(name):
    reference = nbformat.read(NOTEBOOKS / name, 4)
    assert code(reference) == code(read_notebook(SOURCES[name])), "run: python run.py refresh"
    assert all(cell.execution_count for cell in reference.cells)
    shown = [output.data for cell in reference.cells for output in cell.outputs]
    assert any(re.search(r"\|--:\||^chart ", text) for data in shown for text in data.values())


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_chapters_only_present(chapter):
    cells = code(read_notebook(chapter.read_text(encoding="utf-8")))
    nodes = list(ast.walk(ast.parse("\n".join(c for c in cells if not c.startswith("%%")))))
    assert not [n for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef | ast.Import)]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert all(module.startswith("analysis.report") for module in modules), modules


def test_a_changed_coefficient_fails_nbval(tmp_path):
    for name in ("analysis", "data"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(NOTEBOOKS / "goals.ipynb", tmp_path)
    estimator = tmp_path / "analysis" / "recruitment" / "benchmarks.py"
    source = estimator.read_text(encoding="utf-8")
    assert "0.07 *" in source
    estimator.write_text(source.replace("0.07 *", "0.071 *"), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-x", "goals.ipynb"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode == 1
    assert "Cell outputs differ" in done.stdout


CHAPTER = """# %% [markdown]
# # Title

# %% tags=["parameters"]
stock = "default"

# %% [markdown]
# ## Empty
# Its prose goes with it.

# %%
from analysis.report import say
say("")

# %% [markdown]
# ## Full

# %%
say(f"About {stock}.")

# %% [markdown]
# ## Prose alone
"""


def test_sections_that_show_nothing_are_dropped():
    blocks = take_blocks(run_notebook(CHAPTER, {"stock": "ATN"}))
    assert [b["text"] for b in blocks] == ["# Title", "## Full", "About ATN.", "## Prose alone"]


def test_a_parameter_that_the_chapter_lacks_is_refused():
    with pytest.raises(InputError, match="unknown parameter year"):
        run_notebook(CHAPTER, {"stock": "ATN", "year": 2010})


def test_a_chapter_sees_nothing_of_the_one_before():
    run_notebook("# %%\nleft_over = 1", {})
    with pytest.raises(InputError, match=r"NameError.*left_over.*\n  at: print\(left_over\)"):
        run_notebook("# %%\nx = 1\nprint(left_over)", {})


def test_a_failed_number_in_a_sentence_stops_the_chapter():
    with pytest.raises(InputError, match="failed value: …The rate was nan"):
        run_notebook(CHAPTER + "# %%\nsay(f\"The rate was {float('nan'):.0%}.\")", {})


def test_a_chapter_leaves_the_main_module_as_it_was():
    program = sys.modules["__main__"]
    run_notebook("# %%\nimport __main__\nx = 1\nassert __main__.x == 1", {})
    assert sys.modules["__main__"] is program
    assert not hasattr(program, "get_ipython")
