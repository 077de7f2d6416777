"""Numbered cross-references, without Sphinx reading a whole page from disk for each of them."""

from functools import cache
from typing import Any

from sphinx.domains.std import StandardDomain


class _Remembering:
    """Stands for Sphinx's environment where doctrees are only looked at."""

    def __init__(self, env: Any) -> None:
        self._env = env
        self.get_doctree = cache(env.get_doctree)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._env, name)


class QuickReferences(StandardDomain):
    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self._remembering: Any = _Remembering(env)

    def _resolve_numref_xref(self, env: Any, *details: Any) -> Any:
        return super()._resolve_numref_xref(self._remembering, *details)
