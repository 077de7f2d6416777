"""Rewrite the committed files that derive from the code: `python run.py refresh [CHAPTER]...`."""

import re
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell

from analysis.build.notebooks import read_notebook, run_notebook
from analysis.build.plan import is_notebook
from analysis.stocks.dictionary import data_dictionary

ROOT = Path(__file__).parent.parent
NOTEBOOKS = ROOT / "tests" / "notebooks"
CHAPTERS = sorted(
    path for path in ROOT.glob("book/*.*") if path.suffix != ".ipynb" and is_notebook(path)
)
_DIGESTS = "import analysis.report.page\n\nanalysis.report.page.digests_only = True"


def sources(chapter):
    """A chapter's reference notebooks, as text: for its own stock, and for the simulated one.

    No real stock has every table, so only the simulated one reaches every section.
    """
    text = chapter.read_text(encoding="utf-8")
    simulated = re.sub(r'^stock = ".*"', 'stock = "SIM"', text, count=1, flags=re.MULTILINE)
    found = {}
    for version, suffix in {simulated: "_simulated", text: ""}.items():
        notebook = read_notebook(version)
        notebook.cells.insert(0, new_code_cell(_DIGESTS, id="digests"))
        found[f"{chapter.stem}{suffix}.ipynb"] = nbformat.writes(notebook)
    return found


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def main(names):
    NOTEBOOKS.mkdir(exist_ok=True)
    wanted = {name: text for chapter in CHAPTERS for name, text in sources(chapter).items()}
    for name, text in wanted.items():
        if names and name.removesuffix(".ipynb").removesuffix("_simulated") not in names:
            continue
        notebook = read_notebook("")
        executed = [cell for cell in run_notebook(text, {}).cells if cell.cell_type == "code"]
        notebook.cells = [
            new_code_cell(cell.source, id=f"cell-{n}", execution_count=n, outputs=cell.outputs)
            for n, cell in enumerate(executed, start=1)
        ]
        (NOTEBOOKS / name).write_bytes(nbformat.writes(notebook).encode() + b"\n")
        print(NOTEBOOKS.relative_to(ROOT) / name)
    for path in NOTEBOOKS.glob("*.ipynb"):
        if path.name not in wanted:
            path.unlink()
    (ROOT / "docs" / "data-dictionary.md").write_bytes(data_dictionary().encode())


if __name__ == "__main__":
    main(sys.argv[1:])
