"""Run ruff on the MyST chapters: `python -m tests.lint_chapters [--format] [FILE]...`."""

import argparse
import ast
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jinja2 import nodes

from analysis.build.notebooks import read_notebook
from analysis.report.templates import checked
from tests.refresh import CHAPTERS, ROOT


def _ruff(path, *arguments):
    options = ["--config", ROOT / "pyproject.toml", "--no-cache", "--quiet", f"book/{path.name}"]
    command = [sys.executable, "-m", "ruff", *arguments, *options]
    done = subprocess.run(command, cwd=path.parents[1], capture_output=True, encoding="utf-8")
    return (done.stdout + done.stderr or "ruff failed") if done.returncode else ""


def _names_used(cell, known):
    """The names that a template needs. `known` gains those that a cell defines.

    Ruff passes over templates, and a build sees only the branches that its stocks take.
    """
    if not cell.startswith("%%"):
        for node in ast.walk(ast.parse(cell)):
            if isinstance(node, ast.alias):
                known.add(node.asname or node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                known.add(node.id)
        return set()
    tree = checked(cell, "A cell")
    known.update(macro.name for macro in tree.find_all(nodes.Macro))
    names = list(tree.find_all(nodes.Name))
    return {n.name for n in names} - {n.name for n in names if n.ctx != "load"}


def faults(chapter, reformat=False):
    """What ruff's linter and formatter say of a chapter, with its own line numbers."""
    text = chapter.read_text(encoding="utf-8")
    notebook = read_notebook(text)
    with TemporaryDirectory() as folder:
        copy = Path(folder, "book", f"{chapter.stem}.ipynb")
        copy.parent.mkdir()
        nbformat.write(notebook, copy)
        found = _ruff(copy, "check", "--output-format", "concise") + _ruff(copy, "format")
        formatted = nbformat.read(copy, 4)
    known = {"ref", "cite", "cite_authors", "equation", "loop"}
    used = [_names_used(c.source, known) if c.cell_type == "code" else () for c in notebook.cells]
    end, pieces = 0, []
    for n, (cell, tidy) in enumerate(zip(notebook.cells, formatted.cells, strict=True), start=1):
        start = text.index(cell.source, end)
        above = text.count("\n", 0, start)
        place = rf"\S+\.ipynb:cell {n}:(\d+)"
        found = re.sub(place, lambda m, above=above: f"{chapter}:{above + int(m[1])}", found)
        for name in sorted(set(used[n - 1]) - known):
            found += f"{chapter}:{above + 1}: nothing is called {name}\n"
        if cell.cell_type == "markdown" and re.search(
            r"\{(cite\S*|eq|numref)\}`|\{[{%]", cell.source
        ):
            found += f"{chapter}:{above + 1}: Jupyter shows this raw; put it in a %%prose cell\n"
        if tidy.source != cell.source and not reformat:
            found += f"{chapter}:{above + 1}: run `python -m tests.lint_chapters --format`\n"
        pieces += [text[end:start], tidy.source]
        end = start + len(cell.source)
    if reformat:
        chapter.write_bytes("".join([*pieces, text[end:]]).encode())
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--format", action="store_true", help="rewrite the cells as ruff would")
    args = parser.parse_args()
    chapters = args.files or [chapter for chapter in CHAPTERS if chapter.suffix == ".md"]
    sys.exit("".join(faults(chapter, args.format) for chapter in chapters) or None)
