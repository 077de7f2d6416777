"""Keep each chapter to itself, though a worker runs many in one process.

A process for each would cost more than most chapters do. So what a chapter alters in our modules,
and in the usual settings of the libraries, is put back; and what it reads is noted for the cache.
"""

import importlib
import os
import random
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from functools import cache
from operator import delitem, setitem
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analysis.project import PACKAGE

_FIXED = frozenset({str, int, float, bool, type(None), FunctionType, ModuleType, property})
_opened: list[set[str]] = []


@cache
def _software() -> tuple[Path, ...]:
    """The folders whose files the cache already answers for."""
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    own = [f for f in folders if Path(f) not in (Path(sys.prefix), Path(sys.base_prefix))]
    return PACKAGE, Path(sys.base_prefix, "DLLs"), *(Path(folder).resolve() for folder in own)


def _is_users(file: str) -> bool:
    return not any(map(Path(file).resolve().is_relative_to, _software()))


@cache
def _listen() -> None:
    def note(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and _opened and isinstance(details[0], str | os.PathLike):
            file, _, flags = details
            if not flags & os.O_WRONLY:
                _opened[-1].add(os.path.abspath(file))  # noqa: PTH100  must itself open nothing

    sys.addaudithook(note)


@contextmanager
def isolated(folder: Path, read: set[Path], spared: tuple[object, ...]) -> Iterator[None]:
    """Let a chapter import from its `folder`, as in Jupyter, and undo what it alters.

    `read` gains the user's files that it reads or imports. Changes within `spared` objects stay.
    """
    _listen()
    modules = dict(sys.modules)
    with ExitStack() as stack:
        _keep_settings(stack)
        ours = [vars(module) for name, module in modules.items() if _is_ours(name)]
        roots = (*ours, sys.path, pd._config.config._global_config)
        for item in _changeable(roots, {id(_opened), *map(id, spared)}):
            stack.callback(_put_back, item, _entries(item).copy())
        sys.path.append(str(folder.resolve()))  # last, or a chapter's name could hide a library
        # Compiled copies are matched to their source by size and second, which misses a quick edit.
        sys.dont_write_bytecode = True
        importlib.invalidate_caches()
        _opened.append(set())
        try:
            yield
        finally:
            files = _opened.pop()
            for name in sys.modules.keys() - modules.keys():
                source = getattr(sys.modules[name], "__dict__", {}).get("__file__")
                if _is_ours(name) or (source and _is_users(source)):
                    files.add(source or "")
                    del sys.modules[name]
            wanted = (file for file in files if file and not file.endswith(".pyc"))
            read.update(Path(file).resolve() for file in wanted if _is_users(file))


def _keep_settings(stack: ExitStack) -> None:
    stack.enter_context(chdir(Path.cwd()))
    stack.enter_context(np.errstate(**np.geterr()))
    stack.enter_context(np.printoptions())
    stack.callback(np.random.set_state, np.random.get_state())
    stack.callback(random.setstate, random.getstate())
    stack.callback(setattr, sys, "dont_write_bytecode", sys.dont_write_bytecode)
    stack.callback(alt.theme.enable, alt.theme.active, **alt.theme.options)
    stack.callback(_put_back, os.environ, dict(os.environ))


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "analysis"


def _changeable(roots: Iterable[Any], seen: set[int]) -> Iterator[Any]:
    """The containers and classes that can be reached from the roots, through objects of ours."""
    waiting = list(roots)
    while waiting:
        if type(item := waiting.pop()) in _FIXED or id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, dict) or (isinstance(item, type) and _is_ours(item.__module__)):
            yield item
            waiting += [v for key, v in _entries(item).items() if str(key)[:2] != "__"]
        elif isinstance(item, (list, set, np.ndarray)):
            yield item
            waiting += item if isinstance(item, list) else ()
        elif isinstance(item, tuple):
            waiting += item
        elif _is_ours(type(item).__module__):
            waiting.append(getattr(item, "__dict__", None))


def _entries(item: Any) -> Any:
    return vars(item) if isinstance(item, type) else item


def _put_back(item: Any, before: Any) -> None:
    if isinstance(item, set):
        item.intersection_update(before)
        item.update(before)
    elif isinstance(item, list):
        item[:] = before
    elif isinstance(item, np.ndarray):
        if item.flags.writeable:
            np.copyto(item, before)
    else:
        now = _entries(item)
        put, drop = (setitem, delitem) if now is item else (setattr, delattr)
        for key in now.keys() - before.keys():
            drop(item, key)
        for key, value in before.items():
            if key not in now or now[key] is not value:
                put(item, key, value)
