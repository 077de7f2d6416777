"""The cells in which a chapter is written: `%%prose`, `%%caption`, `%%abstract` and `%%summary`."""

import re
from typing import Any

from IPython import get_ipython
from IPython.core.magic import Magics, cell_magic, magics_class, no_var_expand

from analysis.errors import InputError, did_you_mean
from analysis.report import page
from analysis.report.templates import TemplateMistake, checked, fill

# Kept among the notebook's own variables, so that they end with it.
_MACROS = "_chinook_macros"


def _variables() -> dict[str, Any]:
    return shell.user_ns if (shell := get_ipython()) else {}


def _filled(cell: str) -> str:
    values = {name: value for name, value in _variables().items() if not name.startswith("_")}
    macros = _variables().setdefault(_MACROS, {})
    return fill(cell, values | {"ref": page.ref}, "This cell", 2, trusted=True, macros=macros)


def _heading(line: str, cell: str) -> tuple[str, bool]:
    """What follows a cell's name, and whether the cell is to be shown."""
    checked(cell, "This cell", 2)  # or a slip would wait for a stock that has this result
    words, *condition = re.split(r"(?:^|\s)if\s", line.strip(), maxsplit=1)
    if page.left_out() or not condition:
        return words, not page.left_out()
    test = f"{{% if {condition[0]} %}}yes{{% endif %}}"
    try:
        return words, bool(_filled(test))
    except TemplateMistake as error:
        raise _at_heading(error.cause, line) from None


def _at_heading(cause: str, line: str) -> InputError:
    return TemplateMistake(cause, line, 1, "This cell", 1)


def _sentence(name: str, line: str, cell: str) -> None:
    words, wanted = _heading(line, cell)
    if not words:
        raise _at_heading(f"%%{name} needs the results that its sentence rests on.", line)
    try:
        results = eval(f"[{words}]", _variables()) if wanted else []
    except (NameError, AttributeError, SyntaxError) as error:
        hint = did_you_mean(getattr(error, "name", None) or "", _variables())
        raise _at_heading(f"{error}. {hint}".strip(), line) from None
    if any(result is not None for result in results) and (text := _filled(cell).split()):
        page.headline(" ".join(text), rests_on=results, first_page=name == "summary")


@magics_class
class _Cells(Magics):
    @no_var_expand
    @cell_magic
    def prose(self, line: str, cell: str) -> None:
        """Paragraphs of the chapter: `%%prose`, or `%%prose if CONDITION`."""
        words, wanted = _heading(line, cell)
        if words:
            raise _at_heading("only `if` and a condition may follow %%prose on its line.", line)
        if wanted:
            page.say(_filled(cell))

    @no_var_expand
    @cell_magic
    def abstract(self, line: str, cell: str) -> None:
        """A sentence for the abstract: `%%abstract RESULT, ...`, perhaps with `if CONDITION`."""
        _sentence("abstract", line, cell)

    @no_var_expand
    @cell_magic
    def summary(self, line: str, cell: str) -> None:
        """A sentence for the first page, written as one for the abstract is."""
        _sentence("summary", line, cell)

    @no_var_expand
    @cell_magic
    def caption(self, line: str, cell: str) -> None:
        """The caption of the table or figure with this label, filled when that is shown."""
        if len(line.split()) != 1:
            raise _at_heading("%%caption needs the label of one table or figure.", line)
        checked(cell, "This cell", 2)
        page.captions[line.strip()] = lambda: _filled(cell)


def register() -> None:
    """Teach the running notebook, if there is one, these cells."""
    if (shell := get_ipython()) and "prose" not in shell.magics_manager.magics["cell"]:
        shell.register_magics(_Cells)
