"""The Sphinx extension that `_config.yml` names."""

import re
from html import escape
from itertools import count, product
from pathlib import Path
from string import ascii_uppercase
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

from analysis.publishing import citations, html, pandoc
from analysis.publishing.exhibits import Exhibit, ExhibitDirective, Figure, Table
from analysis.publishing.numbers import QuickReferences
from analysis.publishing.reader import Reader

_log = logging.getLogger(__name__)


def _title(node: Any) -> str:
    assert isinstance(node, Exhibit)
    return node.required("caption").astext()


def _unquote_images(app: Sphinx, doctree: nodes.document) -> None:
    """MyST escapes the spaces and accents of a file's name, and Sphinx then cannot find it."""
    for image in doctree.findall(nodes.image):
        image["uri"] = image["uri"] if "://" in image["uri"] else unquote(image["uri"])


def _note_formulas(app: Any, doctree: nodes.document) -> None:
    found = vars(app.env).setdefault("chinook_formulas", {})
    for node in doctree.findall(lambda n: isinstance(n, nodes.math | nodes.math_block)):
        in_passage = Path(node.source or "").parent.name == "passages"
        place = f"{node.source}:{node.line}" if in_passage else app.env.docname
        found[node.astext(), isinstance(node, nodes.math_block)] = place


def _convert_formulas(app: Sphinx, env: Any) -> None:
    """All in one call, since starting pandoc takes longer than any formula."""
    formulas = vars(env).get("chinook_formulas", {})
    known = vars(env).setdefault("chinook_mathml", {})
    if new := [key for key in formulas if key not in known]:
        known |= pandoc.mathml(new)
    for key, markup in known.items():
        if markup is None:
            _log.warning("this formula cannot be read: %s", key[0], location=formulas[key])


def _letter_appendices(app: Sphinx, env: Any) -> list[str]:
    """Sphinx numbers appendices on from the chapters; a manuscript letters them."""
    letters = ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
    for page, letter in zip(app.config.chinook_appendices, letters, strict=False):
        for numbers in (
            env.toc_secnumbers.get(page, {}),
            *env.toc_fignumbers.get(page, {}).values(),
        ):
            numbers.update({key: (letter, *n[1:]) for key, n in numbers.items() if n})
        for link in (*env.tocs[page].findall(nodes.reference), env.titles[page]):
            if link.get("secnumber"):
                link["secnumber"] = [letter, *link["secnumber"][1:]]
    return []


def _list_chapters(app: Sphinx, env: Any) -> list[str]:
    """Give the sidebar its parts and numbered chapters, once for all pages."""

    def title(page: str) -> str:
        number = env.toc_secnumbers.get(page, {}).get("")
        return f"{number[0]}. {env.titles[page].astext()}" if number else env.titles[page].astext()

    root = app.config.root_doc
    sections = [link.astext() for link in env.tocs[root].findall(nodes.reference)]
    parts = [("", [(root, "Summary" if "Summary" in sections else "Abstract")])]
    for part in env.tocs[root].findall(addnodes.toctree):
        parts.append((part.get("caption"), [(page, title(page)) for _, page in part["entries"]]))
    app.config.html_context["chinook_parts"] = parts
    return []


def _add_scripts(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    if doctree is not None and next(doctree.findall(Figure), None) is not None:
        # Classic scripts: a browser refuses modules in a page opened from disk.
        app.add_js_file("vega-embed.js", defer="defer")
        app.add_js_file("charts.js", defer="defer")


def _escape_titles(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """The theme puts these into the page as they are."""
    context["pagetitle"] = escape(context.get("pagetitle", ""))
    context["theme_logo"] = {"text": escape(app.config.html_title), **context["theme_logo"]}


def _drop_font_preloads(app: Sphinx, error: Exception | None) -> None:
    """In a page opened from disk, a browser refuses the theme's hints and logs an error."""
    for path in Path(app.outdir).glob("*.html") if error is None else ():
        path.write_bytes(re.sub(rb'<link rel="preload" as="font"[^>]*>', b"", path.read_bytes()))


def _add_theme_files(app: Sphinx, config: Any) -> None:
    config.html_static_path.append(str(Path(__file__).parent / "static"))
    config.templates_path.append(str(Path(__file__).parent / "templates"))
    config.html_sidebars = {"**": ["navbar-logo.html", "search-button-field.html", "chapters.html"]}


def setup(app: Sphinx) -> dict[str, Any]:
    citations.register()
    app.setup_extension("sphinxcontrib.bibtex")
    app.add_domain(QuickReferences, override=True)
    app.add_source_parser(Reader, override=True)
    app.add_config_value("chinook_appendices", [], "env")
    app.add_directive("exhibit", ExhibitDirective)
    visitors: dict[Any, Any] = {Table: html.visit_table, Figure: html.visit_figure}
    for node, visit in visitors.items():
        app.add_enumerable_node(node, node.__name__.lower(), _title, html=(visit, None))  # type: ignore[arg-type]
    formula: Any = (html.visit_formula, None)
    app.add_html_math_renderer("mathml", formula, formula)
    app.add_css_file("report.css")
    app.connect("config-inited", _add_theme_files)
    app.connect("doctree-read", _unquote_images, priority=100)
    app.connect("doctree-read", _note_formulas)
    app.connect("env-updated", _convert_formulas)
    app.connect("env-get-updated", _letter_appendices, priority=900)
    app.connect("env-get-updated", _list_chapters, priority=901)
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _escape_titles, priority=900)
    app.connect("build-finished", _drop_font_preloads)
    return {}
