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
_SHARED = """from analysis.assessment import Assessment
from analysis.stocks.loading import load_stock

analysis.report.page.prepared["SIM", None] = Assessment(load_stock("SIM"))"""


def _notebook(opening, texts):
    notebook = read_notebook("")
    cells = [cell for text in texts for cell in read_notebook(text).cells]
    code_cells = [opening, *(cell.source for cell in cells if cell.cell_type == "code")]
    notebook.cells = [new_code_cell(source, id=f"c{n}") for n, source in enumerate(code_cells)]
    return nbformat.writes(notebook)


def sources():
    """The reference notebooks, as text: each chapter on its own stock, and all on the simulated.

    No real stock has every table, so only the simulated one reaches every section. Its chapters
    share a notebook and an assessment, since a kernel for each would double the time.
    """
    texts = {chapter.stem: chapter.read_text(encoding="utf-8") for chapter in CHAPTERS}
    found = {f"{name}.ipynb": _notebook(_DIGESTS, [text]) for name, text in texts.items()}
    own_stock = re.compile(r'^stock = "(?!SIM).*"', re.MULTILINE)
    others = [own_stock.sub('stock = "SIM"', t, 1) for t in texts.values() if own_stock.search(t)]
    return found | {"simulated.ipynb": _notebook(f"{_DIGESTS}\n{_SHARED}", others)}


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def main(names):
    NOTEBOOKS.mkdir(exist_ok=True)
    wanted = sources()
    for name, text in wanted.items():
        if names and name.removesuffix(".ipynb") not in (*names, "simulated"):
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
