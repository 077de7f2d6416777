"""Run Jupyter Book on a folder of finished pages, and write each format from its doctrees."""

import importlib
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx, builtin_extensions
from sphinx.errors import SphinxError
from sphinx.util.console import nocolor
from sphinx.util.docutils import docutils_namespace, patch_docutils

from analysis.errors import InputError
from analysis.publishing.pdf import write_pdf
from analysis.publishing.walk import Manuscript, Page
from analysis.publishing.word import write_word

_OURS = ("myst_parser", "analysis.publishing.extension")
# The pages arrive already run, so these would only add start-up time and scripts.
_UNUSED = {
    *("myst_nb", "jupyter_book", "sphinx_thebe", "sphinx_comments", "sphinx_design"),
    *("sphinx_togglebutton", "sphinx_copybutton", "sphinx.ext.intersphinx"),
}
_UNUSED_KEYS = ("nb_", "comments_", "use_jupyterbook_latex", "use_multitoc_numbering")
_WARNING = re.compile(
    r"^[/\\]?(?P<passage>passages[/\\])?(?P<name>[\w-]+)(\.md)?(:(?P<line>\d*))?: (?P<message>.*)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Origin:
    """The file that a user would edit to change a page or passage."""

    name: str
    written: str  # as they wrote it
    composed: str  # as Sphinx reads it

    def place(self, line: int, message: str) -> str:
        """The file, and the line that most resembles a composed one, if any does."""
        # Sphinx gives the first line of a paragraph; what it complains of may be further down.
        paragraph = (
            list(takewhile(str.strip, self.composed.split("\n")[line - 1 :])) if line else []
        )
        quoted = re.findall(r"[^\s\"'‘’]{4,}", message)
        if not paragraph:
            return self.name
        wanted = max(paragraph, key=lambda text: sum(len(w) ** 2 for w in quoted if w in text))
        lines = self.written.split("\n")
        if not (close := get_close_matches(wanted, lines, n=1, cutoff=0.5)):
            return self.name
        numbers = [n for n, text in enumerate(lines, start=1) if text == close[0]]
        return f"{self.name}, line {min(numbers, key=lambda n: abs(n - line))}"


@dataclass(frozen=True)
class Book:
    """A folder with `_config.yml`, `_toc.yml` and the pages, beside the `html` folder to be."""

    source: Path
    title: str
    byline: list[str]
    pages: Mapping[str, Origin]  # in order
    parts: Mapping[str, str]  # titles, by the page that opens each
    appendices: list[str]
    passages: Mapping[str, Origin]
    authors: tuple[str, ...]


def warm_up() -> None:
    """Import what Sphinx is going to need, for a caller with time on its hands."""
    for name in (*builtin_extensions, *_OURS, "myst_parser.parsers.sphinx_", "sphinx_book_theme"):
        importlib.import_module(name)


@contextmanager
def sphinx_for(book: Book) -> Iterator[tuple[Sphinx, Callable[[], None]]]:
    """Sphinx, and a check that raises its warnings as errors. The check is also made at the end."""
    warnings = io.StringIO()
    check = partial(_refuse_warnings, book, warnings)
    nocolor()
    with patch_docutils(str(book.source)), docutils_namespace():
        try:
            yield _application(book, warnings), check
        except SphinxError as error:
            check()
            raise getattr(error, "orig_exc", None) or error from None
        check()


def publish(book: Book, formats: Collection[str]) -> None:
    """Write `html/`, `report.pdf` and `report.docx` beside the source. Any warning fails."""
    out, writers, printing = book.source.parent, {"pdf": write_pdf, "docx": write_word}, []
    with sphinx_for(book) as (app, check), ThreadPoolExecutor() as pool:

        def start_printing(app: Sphinx, builder: Any) -> None:
            # Typst and pandoc work outside Python's lock, so they run beside the HTML writer.
            manuscript = _manuscript(book, app)
            check()
            for suffix in writers.keys() & formats:
                printing.append(pool.submit(writers[suffix], manuscript, out / f"report.{suffix}"))

        if writers.keys() & formats:
            app.connect("write-started", start_printing)
        app.build()
    for job in printing:
        job.result()


def _application(book: Book, warnings: io.StringIO) -> Sphinx:
    overrides = {
        "latex_individualpages": False,
        "external_toc_path": (book.source / "_toc.yml").as_posix(),
        "html_title": book.title,
        "project": book.title,
        "bibtex_default_style": "chinook",
        "bibtex_reference_style": "chinook",
        "html_math_renderer": "mathml",
        "smartquotes": False,  # names from the data print as typed
        "chinook_appendices": book.appendices,
        "bibtex_bibfiles": sorted(path.name for path in book.source.glob("*.bib")),
    }
    try:
        config, _ = get_final_config(
            user_yaml=book.source / "_config.yml",
            cli_config=overrides,
            sourcedir=book.source,
            raise_on_invalid=True,
        )
        wanted = [name for name in config["extensions"] if name not in _UNUSED]
        config["extensions"] = [*_OURS, *wanted]
        config = {key: value for key, value in config.items() if not key.startswith(_UNUSED_KEYS)}
        html, doctrees = book.source.parent / "html", book.source / ".doctrees"
        return Sphinx(book.source, None, html, doctrees, "html", config, None, warnings)
    except OSError:
        raise
    except Exception as error:
        raise InputError(f"_config.yml, _toc.yml or a .bib file is at fault: {error}") from None


def _refuse_warnings(book: Book, warnings: io.StringIO) -> None:
    """Sphinx only warns of a broken reference, and would publish the page with a hole in it."""

    def rename(match: re.Match[str]) -> str:
        origin = (book.passages if match["passage"] else book.pages).get(match["name"])
        message = match["message"]
        return (
            f"{origin.place(int(match['line'] or 0), message)}: {message}" if origin else match[0]
        )

    text = warnings.getvalue().replace(str(book.source), "")
    text = _WARNING.sub(rename, text)
    if text := re.sub(r"(WARNING|ERROR|CRITICAL): ", "", text).strip():
        raise InputError(*dict.fromkeys(text.splitlines()))


def _manuscript(book: Book, app: Sphinx) -> Manuscript:
    sections, numbers = app.env.toc_secnumbers, app.env.toc_fignumbers
    pages = [
        Page(
            name,
            app.env.get_and_resolve_doctree(name, app.builder),
            sections.get(name, {}),
            numbers.get(name, {}),
            book.parts.get(name, ""),
        )
        for name in book.pages
    ]
    mathml = vars(app.env)["chinook_mathml"]
    return Manuscript(book.title, book.byline, pages, book.source, book.authors, mathml)
