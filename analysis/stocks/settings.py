"""Read a YAML file of settings into its model, naming the line of each fault."""

import re
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError

from analysis.errors import InputError, Problem, did_you_mean
from analysis.stocks.text import read_text

M = TypeVar("M", bound=BaseModel)
Place = tuple[str, ...]
_MOST_CHARACTERS = 200_000
_MOST_KEYS = 20_000
_NUMBER_SIGN = re.compile(r" +#\d")  # as in Creek #2


class _Loader(yaml.SafeLoader):
    """Keeps as text what YAML would take for a date, an octal (010) or base 60 (1979:82)."""

    def get_single_node(self) -> yaml.Node | None:
        """Messages print lines to paste, each under its own `tables:` or `cautions:`."""
        root = super().get_single_node()
        _join(root, "tables")
        _join(_join(root, "cautions"), "accept")
        return root

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        kind = node.tag.rpartition(":")[2]
        if kind == "timestamp" or (kind == "int" and re.search(r"^0\d|:", str(node.value))):
            return node.value
        return super().construct_object(node, deep)


def _join(parent: yaml.Node | None, key: str) -> yaml.Node | None:
    """Make one section or list of all those under a repeated key, and return it."""
    if not isinstance(parent, yaml.MappingNode):
        return None
    pasted = [pair for pair in parent.value if pair[0].value == key]
    filled = [pair for pair in pasted if pair[1].value not in ("", [])]
    if {type(value) for _, value in filled} not in ({yaml.MappingNode}, {yaml.SequenceNode}):
        return None
    first: yaml.Node = filled[0][1]
    first.value = [entry for _, value in filled for entry in value.value]
    parent.value = [pair for pair in parent.value if pair is filled[0] or pair not in pasted]
    return first


def parse_yaml(text: str) -> Any:
    """The values as their writer meant them."""
    return yaml.load(text, _Loader)


class SettingsFile:
    """The keys of one file, and the problems found in them so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self._lines: dict[Place, int] = {}
        self.text = text = read_text(path).replace("\xa0", " ")  # pasted from Word
        if len(text) > _MOST_CHARACTERS:
            raise InputError(f"{path} is over {_MOST_CHARACTERS:,} characters long.")
        try:
            self._index(yaml.compose(text, _Loader), ())
            values = parse_yaml(text)
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            raise InputError(
                Problem(
                    f"{path}, line {mark.line + 1}" if mark else str(path),
                    f"this is not valid YAML ({getattr(error, 'problem', None) or error}).",
                    "Indent with spaces, and put text that has a colon or # in quotes.",
                )
            ) from None
        if not isinstance(values, dict):
            raise InputError(Problem(str(path), "it has no lines of the form key: value."))
        # A key with nothing after it, as in a new stock's template, means the default.
        self.values: dict[str, Any] = {str(k): v for k, v in values.items() if v is not None}

    def _index(self, node: yaml.Node | None, place: Place) -> None:
        if len(self._lines) > _MOST_KEYS:
            raise InputError(f"{self.path} has over {_MOST_KEYS:,} keys.")
        if isinstance(node, yaml.MappingNode):
            children = [(str(key.value), key, value) for key, value in node.value]
        elif isinstance(node, yaml.SequenceNode):
            children = [(str(i), item, item) for i, item in enumerate(node.value)]
        else:
            return
        for name, key, value in children:
            here = (*place, name)
            repeated = here in self._lines
            self._lines[here] = key.start_mark.line + 1
            if repeated:
                self.add(here, "it is given twice.", "Keep one.")
            unquoted = isinstance(value, yaml.ScalarNode) and value.value and not value.style
            if unquoted and _NUMBER_SIGN.match(self.text, value.end_mark.index):
                cause = "all that follows the # would be lost as a comment."
                self.add(here, cause, "Put the text in quotes, or a space after the #.")
            self._index(value, here)

    def add(self, place: Place, cause: str, remedy: str = "") -> None:
        """Record a problem with the key at `place`."""
        lines = [self._lines[place[:n]] for n in range(len(place) + 1) if place[:n] in self._lines]
        where = f"{self.path}, line {lines[-1]}" if lines else str(self.path)
        key = ".".join(name for name in place if not name.isdecimal())  # not places in lists
        self.problems.append(Problem(f"{where}, key {key}" if key else where, cause, remedy))

    def parse(
        self, model: type[M], values: Any, place: Place = (), siblings: tuple[str, ...] = ()
    ) -> M | None:
        """The values as a model; or None, with every fault recorded."""
        try:
            return model.model_validate(_as_declared(values, model))
        except ValidationError as error:
            for fault in error.errors():
                here = (*place, *map(str, fault["loc"]))
                if fault["type"] == "extra_forbidden":
                    hint = did_you_mean(here[-1], [*_keys(model), *siblings])
                    self.add(here, "there is no such key.", hint or "Remove it.")
                elif fault["type"] == "missing":
                    self.add(here, "it is missing.", "Add it.")
                elif fault["input"] is None:
                    self.add(here, "it has no value.", "Give one after the colon, or remove it.")
                elif fault["type"] == "value_error":
                    self.add(here, str(fault["ctx"]["error"]))
                else:
                    self.add(here, f"{fault['input']!r} is not allowed.", _advice(fault))
            return None


def read_settings(path: Path, model: type[M]) -> M:
    """A whole file as one model."""
    file = SettingsFile(path)
    settings = file.parse(model, file.values)
    if settings is None or file.problems:
        raise InputError(*file.problems)
    return settings


def _as_declared(value: Any, annotation: Any) -> Any:
    """The value, with each choice that was typed in another case spelt as its model has it."""
    inner = get_args(annotation)
    if get_origin(annotation) is Literal:
        same = (c for c in inner if isinstance(value, str) and str(c).lower() == value.lower())
        return next(same, value)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not isinstance(value, dict):
            return value
        kinds = {name: field.annotation for name, field in annotation.model_fields.items()}
        return {key: _as_declared(item, kinds.get(key)) for key, item in value.items()}
    if get_origin(annotation) is dict and isinstance(value, dict):
        return {key: _as_declared(item, inner[1]) for key, item in value.items()}
    if get_origin(annotation) in (tuple, list) and isinstance(value, list):
        return [_as_declared(item, inner[0]) for item in value]
    for option in inner if get_origin(annotation) in (Union, UnionType, Annotated) else ():
        value = _as_declared(value, option)
    return value


def _advice(fault: Any) -> str:
    if fault["type"] == "model_type":
        return "Give indented lines of the form key: value."
    if fault["type"] == "string_pattern_mismatch":
        return "Use up to 20 letters, digits, - and _."
    if fault["type"] in ("tuple_type", "list_type"):
        return "Give a list in square brackets."
    limits, value = fault.get("ctx", {}), fault["input"]
    proportion = limits.get("lt", limits.get("le", 2)) <= 1
    if proportion and isinstance(value, int | float) and 1 < value <= 100:
        return f"If that is a percentage, write {value / 100:g}."
    if isinstance(value, bool) and fault["type"] == "string_type":
        return "Put words such as yes, no and on in quotes."
    if isinstance(value, str) and re.fullmatch(r"[\d., ]+%?", value):
        return "Write numbers with a decimal point, and no percent sign or thousands separator."
    return str(fault["msg"]).replace("Input should", "It must") + "."


def _keys(annotation: Any) -> list[str]:
    """Every key name in a model and the models nested in it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return [*fields, *(key for f in fields.values() for key in _keys(f.annotation))]
    return [key for inner in get_args(annotation) for key in _keys(inner)]
