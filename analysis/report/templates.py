"""Fill Markdown with computed values, by Jinja. docs/writing.md says what authors may write."""

import re
import traceback
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import jinja2
import pandas as pd
from jinja2 import nodes
from jinja2.runtime import Context, LoopContext, Macro
from jinja2.sandbox import ImmutableSandboxedEnvironment
from jinja2.visitor import NodeTransformer
from markupsafe import Markup

from analysis.errors import InputError, did_you_mean
from analysis.report import text
from analysis.report.filters import FILTERS, Unprintable, present, shown

_FUNCTIONS = {"cite": text.cite, "cite_authors": text.cite_authors, "equation": text.equation}
_JINJA_FILTERS = (
    *("abs", "default", "items", "length", "list", "lower", "map", "reject", "rejectattr"),
    *("select", "selectattr", "sort", "sum", "unique"),
)
# Marks that survive filling: a line that the author left blank, and punctuation after a tag.
_BLANK, _CLOSE_UP = "\ufdd0", "\ufdd1"


class TemplateMistake(InputError):
    """A mistake in a template. `line` counts from the first line of `template`."""

    def __init__(self, cause: str, template: str, line: int, file: str, first_line: int) -> None:
        self.cause, self.template, self.line = cause, template, line
        quoted = "".join(template.split("\n")[line - 1 : line]).strip()
        super().__init__(f"{file}, line {first_line + line - 1}: {cause}\n  at: {quoted}")

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.problems


def fill(
    template: str,
    values: Mapping[str, Any],
    file: str,
    first_line: int = 1,
    *,
    trusted: bool = False,
    macros: dict[str, Macro] | None = None,
    printer: Callable[[Any], str] = shown,
) -> str:
    """The MyST that a template makes of `values`, or an `InputError` naming the file and line.

    `first_line` is the line of `file` on which the template starts. Unless it is `trusted`, a
    template reads public attributes and calls the functions among `values`, and no others.
    `macros` holds those of earlier templates, and gains this one's. `printer` is given the value
    of each `{{ }}` in turn, and returns its MyST.

    >>> fill("{{ name }} had {{ n | fish }}.", {"name": "Kitimat", "n": 1234.4}, "page.md")
    'Kitimat had 1,234.'
    """
    macros = {} if macros is None else macros
    values = {**_FUNCTIONS, **values, **macros}
    environment = _Environment(template, values, trusted)
    environment.filters["_shown"] = lambda value: Markup(printer(value))
    try:
        tree = _Prepare(environment).visit(environment.parse(template))
        filled = environment.from_string(tree.set_environment(environment)).make_module(values)
    except Exception as error:
        source, line = _origin(error) or (template, getattr(error, "lineno", None) or 1)
        raise TemplateMistake(_cause(error), source, line, file, first_line) from None
    macros |= {name: made for name, made in vars(filled).items() if isinstance(made, Macro)}
    return _tidy(str(filled))


def checked(template: str, file: str, first_line: int = 1) -> nodes.Node:
    """A template's parse tree, if it has none of the mistakes that no data could make right."""
    environment = _Environment(template, {}, trusted=False)
    try:
        return _Prepare(environment).visit(environment.parse(template))
    except jinja2.TemplateSyntaxError as error:
        raise TemplateMistake(_cause(error), template, error.lineno, file, first_line) from None


def _origin(error: Exception) -> tuple[str, int] | None:
    """The template and line that were being filled: in a macro, those of its definition."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if compiled := frame.f_globals.get("__jinja_template__"):
            return compiled.environment.source, compiled.get_corresponding_lineno(line)
    return None


def _cause(error: Exception) -> str:
    if isinstance(error, jinja2.TemplateError | Unprintable | InputError):
        message = str(getattr(error, "message", None) or error).strip()
    elif "truth value of" in str(error):
        message = "a column or table is neither true nor false. Follow it with | length."
    else:
        message = f"{type(error).__name__}: {error}"
    return message if message.endswith((".", "?")) else f"{message}."


def _tidy(filled: str) -> str:
    """Only the author's blank lines part paragraphs, not those that tags leave behind."""
    filled = re.sub(rf"(?<![^\n])(\d+){_CLOSE_UP}(?=[.)])", r"\1\\", filled)  # not a list
    filled = re.sub(rf"\s*{_CLOSE_UP}", "", filled)
    lines = [line.replace(_BLANK, "") for line in filled.split("\n") if line.strip()]
    return "\n".join(lines).strip("\n")


def _names(holder: Any) -> Iterable[str]:
    if isinstance(holder, Mapping | pd.DataFrame | pd.Series):
        return [key for key in holder.keys() if isinstance(key, str)]  # noqa: SIM118
    return [name for name in dir(holder) if not name.startswith("_")]


def _concatenate(parts: list[Any]) -> str:
    if all(isinstance(part, str) and not hasattr(part, "__html__") for part in parts):
        return "".join(parts)
    return text.Myst("".join(map(shown, parts)))


def _is_known(value: Any) -> bool:
    try:
        present(value)
    except Unprintable:
        return False
    return True


def _is_none(value: Any) -> bool:
    """Jinja's own test takes a misspelt name for something that is not none."""
    return not _is_known(value) and value is None


class _Environment(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset({"+", "*", "%", "**"})

    def __init__(self, source: str, values: Mapping[str, Any], trusted: bool) -> None:
        class Unknown(jinja2.StrictUndefined):
            @property
            def _undefined_message(self) -> str:
                if self._undefined_hint:
                    return self._undefined_hint
                name = str(self._undefined_name)
                return f"nothing is called {name}. {did_you_mean(name, _names(values))}"

        # Autoescape only marks what macros and `set` blocks make as finished; `shown` escapes.
        super().__init__(undefined=Unknown, autoescape=True, optimized=False)
        self.source, self.values, self.trusted = source, values, trusted
        self.globals = {}
        self.filters = {name: self.filters[name] for name in _JINJA_FILTERS} | FILTERS
        self.filters["_concatenate"] = _concatenate
        self.tests |= {"known": _is_known, "none": _is_none}

    def getattr(self, obj: Any, attribute: str) -> Any:
        # A column called `count` or `mean` is meant before pandas' method of that name.
        if isinstance(obj, pd.DataFrame | pd.Series) and attribute in _names(obj):
            return obj[attribute]
        return self._found(super().getattr(obj, attribute), obj, attribute)

    def getitem(self, obj: Any, argument: Any) -> Any:
        return self._found(super().getitem(obj, argument), obj, argument)

    def _found(self, value: Any, holder: Any, name: Any) -> Any:
        if not isinstance(value, jinja2.Undefined) or isinstance(holder, LoopContext):
            return value
        if holder is None:
            raise Unprintable(f"{name} is asked of a result that the data do not allow.")
        hint = did_you_mean(str(name), _names(holder))
        raise Unprintable(f"nothing there is called {name}. {hint}")

    def call(self, context: Context, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if isinstance(present(function), Macro):
            return context.call(function, *args, **kwargs).strip()
        if not (self.trusted or any(function is value for value in self.values.values())):
            raise Unprintable("a page may print values, but cannot run code.")
        return context.call(function, *args, **kwargs)

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if isinstance(left, str) or isinstance(right, str):
            raise Unprintable(f"{operator} is for numbers. Join words with ~.")
        if not self.trusted:  # whole numbers and lists could be made to fill the memory
            if not all(isinstance(present(side), Real) for side in (left, right)):
                raise Unprintable(f"{operator} is for numbers.")
            left = left if operator in "+%" else float(left)
        return super().call_binop(context, operator, left, right)


class _Prepare(NodeTransformer):
    """Send all that is printed through `shown`, and refuse what no data could make right."""

    def __init__(self, environment: _Environment) -> None:
        self.environment = environment

    def visit_Output(self, node: nodes.Output) -> nodes.Node:
        self.generic_visit(node)
        for i, part in enumerate(node.nodes):
            if isinstance(part, nodes.TemplateData):
                part.data = re.sub(r"\n[ \t]*(?=\n)", f"\n{_BLANK}", part.data)
                part.data = re.sub(r"^(?=[.,;:)]+(\s|$))", _CLOSE_UP, part.data)
            else:
                node.nodes[i] = _filtered(part, "_shown")
        return node

    def visit_Concat(self, node: nodes.Concat) -> nodes.Node:
        self.generic_visit(node)
        return _filtered(nodes.List(node.nodes, lineno=node.lineno), "_concatenate")

    def visit_For(self, node: nodes.For) -> nodes.Node:
        deep = any(inner.find(nodes.For) for inner in node.find_all(nodes.For))
        if (deep or node.recursive) and not self.environment.trusted:  # it might never end
            raise jinja2.TemplateSyntaxError("a page's loops can be only two deep.", node.lineno)
        return self.generic_visit(node)

    def visit_Filter(self, node: nodes.Filter) -> nodes.Node:
        return self._known(node, "filter", self.environment.filters)

    def visit_Test(self, node: nodes.Test) -> nodes.Node:
        return self._known(node, "test", self.environment.tests)

    def _known(self, node: nodes.Filter | nodes.Test, kind: str, known: Any) -> nodes.Node:
        # Jinja would wait until some stock reached this branch.
        if node.name not in known:
            cause = f"no {kind} is called {node.name}. {did_you_mean(node.name, _names(known))}"
            raise jinja2.TemplateSyntaxError(cause, node.lineno)
        return self.generic_visit(node)

    def _refuse(self, node: nodes.Node) -> nodes.Node:
        raise jinja2.TemplateSyntaxError("a template cannot read another file.", node.lineno)

    visit_Include = visit_Import = visit_FromImport = visit_Extends = _refuse


def _filtered(value: nodes.Expr, name: str) -> nodes.Filter:
    return nodes.Filter(value, name, [], [], None, None, lineno=value.lineno)
