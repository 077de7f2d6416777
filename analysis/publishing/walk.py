"""One walk from Sphinx's resolved doctrees to pandoc's tree, for both PDF and Word.

Numbers of sections, tables, figures and equations are Sphinx's, so all formats agree.
"""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.util.nodes import traverse_parent

from analysis.errors import InputError
from analysis.publishing.exhibits import Figure, Table, written_table
from analysis.publishing.pandoc import NO_ATTRIBUTES, Element, element

_STYLES = {
    nodes.emphasis: "Emph",
    nodes.strong: "Strong",
    nodes.subscript: "Subscript",
    nodes.superscript: "Superscript",
}
_UNPRINTED = (
    *(nodes.comment, nodes.label, nodes.system_message, nodes.target),
    *(nodes.footnote, addnodes.toctree, addnodes.index),  # a footnote prints where it is cited
)
_COMMENT = re.compile(r"(\s*<!--((?!-->).)*-->)+\s*", re.DOTALL)
_LINE = 140  # characters of small print that fit across a page


@dataclass(frozen=True)
class Page:
    name: str
    doctree: nodes.document
    sections: dict[str, tuple[Any, ...]]  # numbers by anchor
    numbers: dict[str, dict[str, tuple[Any, ...]]]  # by kind and id
    part: str = ""  # the title of the part that this page opens


@dataclass(frozen=True)
class Manuscript:
    """The first page is the title page, with the summary and abstract."""

    title: str
    byline: list[str]
    pages: list[Page]
    source: Path  # holds the pages' own images, and lies beside `html`
    authors: tuple[str, ...]
    mathml: Mapping[tuple[str, bool], str]  # of each formula, by its TeX and whether displayed


def _classes(node: nodes.Node) -> list[str]:
    return node["classes"] if isinstance(node, nodes.Element) else []


def _is_summary(node: nodes.Node) -> bool:
    """Whether it is the section that goes on the title page."""
    return isinstance(node, nodes.section) and any("summary" in _classes(n) for n in node.children)


def _leads_in(node: nodes.Node) -> bool:
    """Whether it is the paragraph before an equation."""
    later = node.findall(include_self=False, descend=False, siblings=True)
    following = (other for other in later if not isinstance(other, nodes.target))
    return isinstance(node, nodes.paragraph) and isinstance(next(following, None), nodes.math_block)


def column_blocks(table: Table) -> list[list[int]]:
    """The columns, in as many blocks as fit a page; each block repeats the first column."""
    first, *others = (table.widths(j)[0] for j in range(len(table["columns"])))
    blocks, used = [[0]], first
    for j, width in enumerate(others, start=1):
        if used + width > _LINE and len(blocks[-1]) > 1:
            blocks.append([0])
            used = first
        blocks[-1].append(j)
        used += width
    return blocks


class Walker(ABC):
    """Turns ordinary prose into pandoc's tree; a format supplies the rest."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript = manuscript
        self.page = manuscript.pages[0]
        self._serial = count()

    @abstractmethod
    def text(self, text: str) -> list[Element]: ...
    @abstractmethod
    def mark(self, anchor: str) -> list[Element]: ...
    @abstractmethod
    def link(self, anchor: str, node: nodes.Element) -> list[Element]: ...
    @abstractmethod
    def part(self, title: str) -> list[Element]: ...
    @abstractmethod
    def heading(
        self, level: int, number: str, marks: list[Element], title: list[Element]
    ) -> list[Element]: ...
    @abstractmethod
    def equation(self, node: nodes.math_block, number: str) -> list[Element]: ...
    @abstractmethod
    def table(self, node: Table) -> list[Element]: ...
    @abstractmethod
    def figure(self, node: Figure) -> list[Element]: ...
    @abstractmethod
    def caption(self, node: nodes.Element, kind: str, words: list[Element]) -> list[Element]: ...
    @abstractmethod
    def listed(self, paragraph: nodes.paragraph) -> list[Element]: ...
    @abstractmethod
    def reference(self, entry: list[Element]) -> list[Element]: ...

    @abstractmethod
    def formula(self, tex: str, display: bool) -> list[Element]: ...
    @abstractmethod
    def picture(self, address: str, alt: str, width: str) -> list[Element]: ...
    @abstractmethod
    def with_caption(self, picture: list[Element], caption: list[Element]) -> list[Element]: ...
    @abstractmethod
    def in_language(self, language: str, blocks: list[Element]) -> list[Element]: ...

    @abstractmethod
    def kept_with_next(self, paragraph: list[Element]) -> list[Element]: ...
    @abstractmethod
    def small_print(self, blocks: list[Element]) -> list[Element]: ...

    def summary(self) -> list[Element]:
        """What follows the title on the first page."""
        self.page = self.manuscript.pages[0]
        sections = self.page.doctree.findall(_is_summary)
        return [block for node in sections for block in self._spoken(node, 1)]

    def cover(self) -> list[Element]:
        """What the author adds to the title page."""
        self.page = self.manuscript.pages[0]
        parts = self.page.doctree.findall(lambda node: "cover" in _classes(node))
        return [block for node in parts for block in self._spoken(node, 1)]

    def walk(self, page: Page) -> list[Element]:
        self.page = page
        return (self.part(page.part) if page.part else []) + self.blocks(page.doctree, 0)

    def anchor(self, fragment: str, page: str = "") -> str:
        """A name for a place in the book, short and plain enough for a Word bookmark."""
        place = f"{page or self.page.name}#{fragment}"
        return "_Ref" + hashlib.sha256(place.encode()).hexdigest()[:12]

    def target(self, link: nodes.Element) -> str:
        page, _, fragment = link.get("refuri", "").partition("#")
        return self.anchor(link.get("refid", fragment), page.removesuffix(".html"))

    def marks(self, node: nodes.Element) -> list[Element]:
        return [piece for name in node["ids"] for piece in self.mark(self.anchor(name))]

    def number(self, node: nodes.Element, kind: str) -> str:
        found = self.page.numbers.get(kind, {}).get(node["ids"][0]) if node["ids"] else None
        return ".".join(map(str, found or ()))

    def inlines(self, parent: nodes.Element | str | None) -> list[Element]:
        if parent is None or isinstance(parent, str):
            return self.text(parent) if parent else []
        return [piece for node in parent.children for piece in self._inline(node)]

    def _inline(self, node: Any) -> list[Element]:
        if isinstance(node, nodes.Text):
            return self.text(node.astext().replace("\n", " "))
        if type(node) in _STYLES:
            return [element(_STYLES[type(node)], self.inlines(node))]
        if isinstance(node, nodes.literal):
            return [element("Code", [NO_ATTRIBUTES, node.astext()])]
        if isinstance(node, nodes.math):
            return self.formula(node.astext(), display=False)
        if isinstance(node, nodes.reference):
            if node.get("internal") or "refid" in node:
                return self.link(self.target(node), node)
            return [element("Link", [NO_ATTRIBUTES, self.inlines(node), [node["refuri"], ""]])]
        if isinstance(node, nodes.image):
            return self._image(node)
        if isinstance(node, nodes.footnote_reference):
            notes = self.page.doctree.findall(nodes.footnote)
            note = next(note for note in notes if node["refid"] in note["ids"])
            return [element("Note", self.blocks(note, 0))]
        if isinstance(node, nodes.inline | nodes.target):
            return self.inlines(node)
        if isinstance(node, nodes.raw) and node.astext().startswith("<br"):
            return [element("LineBreak")]
        return self._unprintable(node)

    def _image(self, node: nodes.image) -> list[Element]:
        if "://" in node["uri"]:
            raise InputError(f"Page {self.page.name}: save {node['uri']} in book/, and name that.")
        width = re.sub(r"(?<=\d)$", "px", node.get("width", ""))
        figure = next((n for n in traverse_parent(node) if isinstance(n, nodes.figure)), None)
        caption = figure.next_node(nodes.caption) if figure else None
        alt = node.get("alt") or (caption.astext() if caption else Path(node["uri"]).stem)
        return self.picture(node["uri"], " ".join(alt.split()), width)

    def blocks(self, parent: nodes.Element, level: int) -> list[Element]:
        inside = (node for node in parent.children if "cover" not in _classes(node))
        if self.page is self.manuscript.pages[0]:
            inside = (node for node in inside if not _is_summary(node))
        return [block for node in inside for block in self._spoken(node, level)]

    def _spoken(self, node: Any, level: int) -> list[Element]:
        """A block, marked with its language if that is not the report's."""
        blocks = self._block(node, level)
        for name in _classes(node):
            if re.fullmatch("language-[a-z]{2,3}", name) and not isinstance(
                node, nodes.literal_block
            ):
                blocks = self.in_language(name.removeprefix("language-"), blocks)
        return blocks

    def _block(self, node: Any, level: int) -> list[Element]:
        if isinstance(node, nodes.section):
            return self.blocks(node, level + 1)
        if isinstance(node, nodes.title) and isinstance(node.parent, nodes.section):
            return self._heading(node, level)
        if isinstance(node, nodes.title | nodes.rubric):
            return [element("Para", [element("Strong", self.inlines(node))])]
        if isinstance(node, nodes.paragraph):
            words = self.marks(node) + self.inlines(node)
            return self.kept_with_next(words) if _leads_in(node) else [element("Para", words)]
        if isinstance(node, Table):
            return self.table(node)
        if isinstance(node, Figure):
            return self.figure(node)
        if isinstance(node, nodes.table):
            return self.table(written_table(node, f"written-{next(self._serial)}"))
        if isinstance(node, nodes.figure) and isinstance(node[0], nodes.image):
            below = [block for child in node.children[1:] for block in self._block(child, level)]
            return self.with_caption(self._image(node[0]), below)
        if isinstance(node, nodes.figure | nodes.legend):
            return self.blocks(node, level)
        if isinstance(node, nodes.caption) and isinstance(node.parent, nodes.figure):
            return self.caption(node.parent, "Figure", self.inlines(node))
        if isinstance(node, nodes.image):
            return [element("Para", self._image(node))]
        if isinstance(node, nodes.transition):
            return [] if "footnotes" in node["classes"] else [element("HorizontalRule")]
        if isinstance(node, nodes.math_block):
            return self.equation(node, self.number(node, "displaymath") if node["number"] else "")
        if isinstance(node, nodes.citation):
            return self.reference(self.marks(node) + self.inlines(node[-1]))
        if isinstance(node, nodes.bullet_list | nodes.enumerated_list):
            items = [self.blocks(item, level) for item in node.children]
            if isinstance(node, nodes.bullet_list):
                return [element("BulletList", items)]
            style = [node.get("start", 1), element("Decimal"), element("Period")]
            return [element("OrderedList", [style, items])]
        if isinstance(node, nodes.literal_block):
            return [element("CodeBlock", [NO_ATTRIBUTES, node.astext()])]
        if isinstance(node, nodes.block_quote | nodes.Admonition):
            untitled = not isinstance(node, nodes.block_quote | nodes.admonition)
            title = [nodes.rubric(text=type(node).__name__.title())] if untitled else []
            quoted = [b for child in (*title, *node.children) for b in self._block(child, level)]
            return [element("BlockQuote", quoted)]
        if isinstance(node, nodes.container | nodes.compound):
            if "listing" in node["classes"]:
                return [b for entry in node.findall(nodes.paragraph) for b in self.listed(entry)]
            if "small" in node["classes"]:
                return self.small_print(self.blocks(node, level))
            screen_only = {"toctree-wrapper", "byline"} & set(node["classes"])
            return [] if screen_only else self.blocks(node, level)
        return [] if isinstance(node, _UNPRINTED) else self._unprintable(node)

    def _heading(self, title: nodes.title, level: int) -> list[Element]:
        section = title.parent
        if self.page is self.manuscript.pages[0]:
            level -= 1  # the title itself is on the title page
            if level == 0:
                return []
        number = self.page.sections.get("" if level == 1 else f"#{section['ids'][0]}") or ()
        marks = self.marks(section) + (
            self.mark(self.anchor("")) if section.parent is title.document else []
        )
        return self.heading(level, ".".join(map(str, number)), marks, self.inlines(title))

    def _unprintable(self, node: nodes.Node) -> list[Element]:
        """Refuse, since content that vanishes from the PDF is worse than a failed build."""
        text = node.astext()
        # MyST writes each line break a second time, for LaTeX.
        if isinstance(node, nodes.raw) and (_COMMENT.fullmatch(text) or text.strip() == "\\\\"):
            return []
        kind = "raw HTML" if isinstance(node, nodes.raw) else f"a {type(node).__name__}"
        raise InputError(
            f"Page {self.page.name} has {kind} ({text[:50]!r}), which PDF and Word "
            "cannot show. Use plain MyST, table() or figure(), or build with --format html."
        )
