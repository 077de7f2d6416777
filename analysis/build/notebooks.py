"""Run a jupytext notebook with papermill, and read the manuscript's blocks from its output.

Cells run in this process' own IPython shell. Starting a kernel for each chapter would cost more
than most chapters do, and could leave a kernel behind when a build is killed.
"""

import re
import sys
import traceback
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jupytext
import nbformat
import papermill
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbformat import NotebookNode
from nbformat.v4 import new_output
from papermill.engines import Engine, papermill_engines
from traitlets.config import Config

from analysis.build.placing import by_heading, placed
from analysis.build.run import Block
from analysis.errors import InputError, did_you_mean
from analysis.report.templates import TemplateMistake

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


class _InProcess(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **given: Any) -> None:
        program = sys.modules["__main__"]
        shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
        # The error is raised below; formatting a traceback that nobody sees would only be slow.
        shell.set_custom_exc((BaseException,), lambda *_, **__: [])
        shell.reset(new_session=False, aggressive=False)
        # The shell stands in for the main module, without which no worker could start later.
        sys.modules["__main__"] = shell.user_module
        try:
            with given["guard"] or nullcontext():
                cls._run_cells(shell, nb_man, given["file"], given["source"])
        finally:
            sys.modules["__main__"] = program

    @staticmethod
    def _run_cells(shell: InteractiveShell, nb_man: Any, file: str, source: str) -> None:
        code = [(i, cell) for i, cell in enumerate(nb_man.nb.cells) if cell.cell_type == "code"]
        for turn, (index, cell) in enumerate(code, start=1):
            nb_man.cell_start(cell, index)
            with capture_output() as captured:
                outcome = shell.run_cell(cell.source)
            if error := outcome.error_before_exec or outcome.error_in_exec:
                raise _located(error, cell.source, file, source)
            cell.execution_count = turn
            cell.outputs = [
                new_output("display_data", data=shown.data, metadata=shown.metadata or {})
                for shown in captured.outputs
            ]
            if captured.stdout:
                cell.outputs.insert(0, new_output("stream", name="stdout", text=captured.stdout))
            nb_man.cell_complete(cell, cell_index=index)


papermill_engines.register("in-process", _InProcess)


def _located(error: BaseException, cell: str, file: str, source: str) -> InputError:
    """The error, with the line of the chapter's file on which it arose."""
    if isinstance(error, TemplateMistake):
        # A caption is filled later than its own cell, so the template itself is looked for.
        text = error.template if "\n" in error.template else cell
        return TemplateMistake(error.cause, text, error.line, *_find(text, file, source))
    if isinstance(error, UsageError) and (name := re.match(r"%%(\w+)", cell)):
        hint = did_you_mean(name[1], ("prose", "caption", "abstract", "summary"))
        cause = f"{error} {hint or 'A chapter imports from analysis.report before its prose.'}"
        return TemplateMistake(cause, cell, 1, *_find(cell, file, source))
    if not (line := _line_in_cell(error)):
        return InputError(explain(error))
    place, first = _find(cell, file, source)
    quoted = "".join(cell.splitlines()[line - 1 : line]).strip()
    return InputError(f"{explain(error)}\n  at: {quoted}\n  in {place}, line {first + line - 1}")


def _find(text: str, file: str, source: str) -> tuple[str, int]:
    """The place that a user would look in for some of a cell, and the line on which that starts."""
    places = {file: source.replace("\r\n", "\n")}
    if _format(source) == "ipynb":
        cells = enumerate(read_notebook(source).cells, start=1)
        places = {f"{file}, cell {n}": cell.source for n, cell in cells}
    for place, whole in places.items():
        if found := re.search(rf"^{re.escape(text.strip())}\s*$", whole, flags=re.MULTILINE):
            blank = len(text) - len(text.lstrip("\n"))
            return place, whole.count("\n", 0, found.start()) + 1 - blank
    return f"a cell of {file}", 1


def _line_in_cell(error: BaseException) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename.startswith("<ipython")]
    return lines[0] if lines else getattr(error, "lineno", None)


def explain(error: BaseException) -> str:
    """An error in a line or two, with the place where it arose."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    message = f"{type(error).__name__}: {error}"
    if ours := [frame for frame in frames if "analysis" in Path(frame.filename).parts]:
        message += f"\n  raised in {Path(ours[-1].filename).name}, line {ours[-1].lineno}"
    return message


def _format(source: str) -> str:
    if source.startswith("---"):
        return "md:myst"
    return "ipynb" if source.lstrip().startswith("{") else "py:percent"


def read_notebook(source: str) -> NotebookNode:
    """From the text of a MyST notebook, a percent script or an .ipynb file."""
    try:
        notebook: NotebookNode = jupytext.reads(source.replace("\r\n", "\n"), fmt=_format(source))
    except Exception as error:
        raise InputError(f"it cannot be read as a notebook: {error}") from None
    notebook.nbformat_minor = nbformat.v4.nbformat_minor
    notebook.metadata = {"kernelspec": _KERNEL}
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
    return notebook


@lru_cache(maxsize=64)
def title_of(source: str) -> str:
    prose = "\n".join(c.source for c in read_notebook(source).cells if c.cell_type == "markdown")
    heading = re.search(r"^# (.*)", prose, flags=re.MULTILINE)
    return heading[1] if heading else ""


def _refuse_unfilled(notebook: NotebookNode, file: str, source: str) -> None:
    """A value written between the cells, as R Markdown allows, would print as its own formula."""
    for text in (cell.source for cell in notebook.cells if cell.cell_type == "markdown"):
        for found in re.finditer(r"(?s)(`+|\$+).*?\1|(\{\{ [^{}]*[|.(][^{}]* \}\}|\{% )", text):
            if found[2]:
                cause = "values are filled in only within a %%prose cell. Move this into one."
                line = text.count("\n", 0, found.start()) + 1
                raise TemplateMistake(cause, text, line, *_find(text, file, source))


def run_notebook(
    source: str,
    parameters: dict[str, Any],
    file: str = "notebook",
    guard: AbstractContextManager[Any] | None = None,
) -> NotebookNode:
    """Errors name `file`. The cells, and nothing else, run within `guard`."""
    notebook = read_notebook(source)
    if _format(source) == "md:myst":
        _refuse_unfilled(notebook, file, source)
    declared = "\n".join(
        c.source for c in notebook.cells if "parameters" in c.metadata.get("tags", ())
    )
    for name in parameters:
        # papermill would only warn, and the chapter would run on its default stock.
        if not re.search(rf"^{name}\s*[:=]", declared, flags=re.MULTILINE):
            raise InputError(f'unknown parameter {name}: the cell tagged "parameters" must set it.')
    with TemporaryDirectory() as folder:
        path = Path(folder, "chapter.ipynb")
        nbformat.write(notebook, path)
        executed: NotebookNode = papermill.execute_notebook(
            path,
            None,
            parameters,
            engine_name="in-process",
            progress_bar=False,
            file=file,
            source=source,
            guard=guard,
        )
    executed.metadata.papermill.pop("input_path", None)
    return executed


def take_blocks(notebook: NotebookNode) -> list[Block]:
    """The notebook's prose, tables and figures in order, without sections that show nothing."""
    items: list[Block] = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            items += by_heading(cell.source)
        elif cell.cell_type == "code":
            items += [{"kind": "code"}, *map(_block, cell.outputs)]
    return placed(items)


def _block(output: NotebookNode) -> Block:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if ours := output.get("metadata", {}).pop("chinook", None):
        return {"text": data.get("text/markdown"), "svg": data.get("image/svg+xml"), **ours}
    if "text/markdown" in data:
        return {"kind": "text", "text": data["text/markdown"]}
    if set(data) == {"text/plain"}:
        return {"kind": "text", "text": f"````text\n{data['text/plain']}\n````"}
    raise InputError("a cell shows a table or chart directly. Pass it to table() or figure().")
