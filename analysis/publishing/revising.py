"""Keep a book's HTML up with its source, redoing only the pages that an edit touches."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.publishing.book import Book, sphinx_for
from analysis.saving import discard

_INSERTED = re.compile(r"\{(exhibit|passage)\} (\S+)")
_PICTURE = re.compile(rb"!\[|\{(figure|image)\}")


def _landmarks(env: Any) -> str:
    """All that one page can show of another."""
    titles = {page: title.astext() for page, title in env.titles.items()}
    cited = {citation.key: citation.citation_id for citation in env.get_domain("cite").citations}
    standard = env.get_domain("std")
    found = (standard.labels, standard.anonlabels, env.get_domain("math").equations, titles, cited)
    return repr([sorted(d.items()) for d in (*found, env.toc_secnumbers, env.toc_fignumbers)])


class Reviser:
    """Publishes one edition after another in the same folder. When in doubt, it starts afresh."""

    def __init__(self) -> None:
        self._sources: Mapping[str, bytes] = {}
        self._setting: object = None
        self._landmarks = ""

    def publish(self, book: Book, sources: Mapping[str, bytes]) -> Path:
        """Write `sources` into the book's folder, and give that of its HTML. Any warning fails."""
        html = book.source.parent / "html"
        parts = {
            page: [f"{page}.md", *(f"{k}s/{n}.json" for k, n in _INSERTED.findall(text.composed))]
            for page, text in book.pages.items()
        }
        of_pages = {name for names in parts.values() for name in names}
        setting = book.title, {n: data for n, data in sources.items() if n not in of_pages}
        if setting != self._setting:
            discard(book.source)
            discard(html)
            self._sources, self._landmarks = {}, ""
        self._setting = None  # till all has gone well: Sphinx tells of a page's faults only once
        changed = {name for name, data in sources.items() if data != self._sources.get(name)}
        for name in changed:
            (book.source / name).parent.mkdir(parents=True, exist_ok=True)
            (book.source / name).write_bytes(sources[name])
        # An author's picture is read from their own folder, where it may have been replaced.
        changed |= {n for n in sources if n.startswith("passages/") and _PICTURE.search(sources[n])}
        self._write(book, [page for page, names in parts.items() if changed.intersection(names)])
        self._sources, self._setting = sources, setting
        return html

    def _write(self, book: Book, edited: list[str]) -> None:
        stale: list[str] = []  # filled while Sphinx reads, and so before it writes

        def compare(_: Any, env: Any) -> list[str]:
            before, self._landmarks = self._landmarks, _landmarks(env)
            stale.extend(book.pages if before != self._landmarks else ())
            return []

        with sphinx_for(book) as (app, _):
            app.connect("env-get-outdated", lambda *_: edited)
            app.connect("env-before-read-docs", lambda _, __, pages: stale.extend(pages))
            app.connect("env-get-updated", compare, priority=999)
            # Sphinx's own choice would miss a page whose references have been renumbered.
            app.builder.build(stale, method="specific")
            app.emit("build-finished", None)
