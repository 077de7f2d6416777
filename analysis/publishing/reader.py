"""Read the book's pages as MyST, and the author's passages within them as a harmless part of it.

A `{passage} NAME` line stands for a text that may have come with someone else's stock folder.
The text is never pasted into the page: it has a parser of its own, whatever `_config.yml` turns
on, and every token of it passes `_fault` on its way to being rendered, however deep it is nested.
"""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from myst_parser.config.main import MdParserConfig
from myst_parser.mdit_to_docutils.base import token_line
from myst_parser.mdit_to_docutils.sphinx_ import SphinxRenderer
from myst_parser.parsers.mdit import create_md_parser
from myst_parser.parsers.sphinx_ import MystParser

from analysis.errors import InputError
from analysis.publishing.markdown import as_typed, picture_address, picture_label, unknown_work
from analysis.publishing.pictures import read_picture

_ROLES = {
    *("cite", "cite:p", "cite:t", "cite:ps", "cite:ts", "cite:year", "cite:yearpar", "cite:author"),
    *("numref", "ref", "eq", "math", "sub", "sup"),
}
_DIRECTIVES = {
    *("figure", "image", "table", "math"),
    *("admonition", "note", "tip", "important", "caution", "warning"),
}
_OPTIONS = {"name", "label", "alt", "width", "align"}
_LINK = re.compile(r"https?://|mailto:|#", re.IGNORECASE)
_HARMLESS = MdParserConfig(enable_extensions={"dollarmath"})
_LINE_BREAK = re.compile(r"<br ?/?>")


@dataclass(frozen=True)
class Passage:
    """An author's text, with its values filled in."""

    text: str
    title: str  # if any
    level: int  # of the title as a heading: 1 for a chapter, 2 for a section
    folder: str  # where its pictures are looked for
    root: str  # which they may not leave
    prefix: str  # for the labels of its pictures
    classes: list[str]  # such as "language-fr"


def _fault(token: Token) -> str:
    """What a passage may not hold."""
    name = token.meta.get("name", "") if token.type == "myst_role" else ""
    if name and name not in _ROLES:
        return f"{{{name}}} cannot be used in an author’s page."
    formula = token.type.startswith("math") or name == "math"
    if token.type == "fence" and token.info.strip().startswith("{"):
        name = token.info.split()[0][1:-1]
        if name not in _DIRECTIVES:
            return f"{{{name}}} cannot be used: an author’s page runs no code and reads no file."
        options = re.findall(r"(?m)^\s*:(?:([\w-]+):)?", token.content)
        if token.content.lstrip().startswith("---") or not _OPTIONS.issuperset(options):
            return f"{{{name}}} takes only lines such as :name:, :alt: and :width: here."
        formula = name == "math"
    if formula and re.search(r'["#]', token.info + token.content):
        return 'a formula in an author’s page cannot hold # or ".'  # the typesetter's own code
    if token.type.startswith("html") and not _LINE_BREAK.fullmatch(token.content):
        return f"raw HTML ({token.content.strip()[:30]}) cannot be used. For a < sign, type \\<."
    if token.type == "link_open" and not _LINK.match(address := str(token.attrs["href"])):
        return f"a link must start with https://, but this one is to {unquote(address)}."
    return ""


def _within(tokens: Sequence[Token], line: int = 0) -> Iterator[tuple[Token, int]]:
    for token in tokens:
        line = token.map[0] + 1 if token.map else line
        yield token, line
        yield from _within(token.children or (), line)


def mistakes(passage: Passage, works: Collection[str]) -> Iterator[tuple[str, int]]:
    """What reading a passage would complain of, by line, as far as it shows without a book."""
    parser = create_md_parser(_HARMLESS, RendererHTML).disable("myst_line_comment")
    parser.use(as_typed, works)
    texts = [(passage.text, 0)]
    for text, start in texts:  # which grows by the content of each directive
        for token, line in _within(parser.parse(text)):
            directive = re.match(r"\{(\w+)\} *(.*)", token.info.strip())
            picture = token.attrs.get("src")
            if fault := token.content if token.type == "mistake" else _fault(token):
                yield fault, start + line
            elif token.type == "fence" and directive and directive[1] != "math":
                texts.append((re.sub(r"(?m)^ *:.*", "", token.content), start + line))
                picture = directive[1] in ("figure", "image") and picture_address(directive[2])
            elif token.type == "myst_role" and token.meta["name"].startswith("cite"):
                for key in re.findall(r"[^\s,]+", re.sub(r"\{[^}]*\}", "", token.content)):
                    if key.lower() not in works:
                        yield unknown_work(key, works), start + line
            try:
                if picture:
                    read_picture(unquote(str(picture)), Path(passage.folder), Path(passage.root))
            except InputError as error:
                yield str(error), start + line


class _Renderer(SphinxRenderer):
    def __init__(self, parser: MarkdownIt) -> None:
        super().__init__(parser)
        self.name = ""  # of the passage being read, if any
        self.passages: dict[str, Passage] = {}

    def _mistake(self, message: str, line: int) -> None:
        self.reporter.warning(message, source=self.document["source"], line=line)

    def render_mistake(self, token: SyntaxTreeNode) -> None:
        self._mistake(token.content, token_line(token, 0))

    def _render_tokens(self, tokens: list[Token]) -> None:
        faults = [(f, n) for token, n in _within(tokens) if self.name and (f := _fault(token))]
        for fault, line in faults:
            self._mistake(fault, line)
        if faults:
            return
        for token in tokens:
            if token.type == "footnote_reference_open":
                token.meta["passage"] = self.name  # it is rendered last, after the passage
        super()._render_tokens(tokens)

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        page = self.name, self.md, self.md_config, self.document["source"]
        self.name, self.md_config = name, _HARMLESS
        self.md = _parser(self.md_config, self.document).disable("myst_line_comment")
        self.document["source"] = self.reporter.source = str(self._folder("passages") / name)
        try:
            yield
        finally:
            self.name, self.md, self.md_config, self.document["source"] = page
            self.reporter.source = self.document["source"]

    def _folder(self, name: str) -> Path:
        return Path(self.sphinx_env.srcdir, name)

    def _render_passage(self, name: str) -> None:
        saved = (self._folder("passages") / f"{name}.json").read_text(encoding="utf-8")
        passage = self.passages[name] = Passage(**json.loads(saved))
        earlier = {id(node) for node in self.document.findall(nodes.Element)}
        with self._reading(name):
            tokens = self.md.parse(passage.text)
            top = min((int(t.tag[1]) for t in tokens if t.type == "heading_open"), default=1)
            if passage.title:
                self.nested_render_text(f"{'#' * passage.level} {passage.title}", 0)
            # Its own headings follow on from the title's, however many # they were given.
            level = passage.level + bool(passage.title)
            self.nested_render_text(passage.text, 0, heading_offset=level - top)
        for node in self.document.findall(nodes.Element):
            if id(node) not in earlier and id(node.parent) in earlier:
                node["classes"] += passage.classes

    def render_footnote_reference(self, token: SyntaxTreeNode) -> None:
        name = token.meta.get("passage")
        with self._reading(name) if name else nullcontext():
            super().render_footnote_reference(token)

    def _picture(self, address: str, line: int) -> str:
        """Where Sphinx finds a picture: for a passage, a checked copy. Empty if it is refused."""
        if not self.name:
            return address
        passage = self.passages[self.name]
        try:
            data, suffix = read_picture(unquote(address), Path(passage.folder), Path(passage.root))
        except InputError as error:
            self._mistake(str(error), line)
            return ""
        copy = self._folder("pictures") / f"{hashlib.sha256(data).hexdigest()[:16]}{suffix}"
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(data)
        return f"pictures/{copy.name}"

    def render_image(self, token: SyntaxTreeNode) -> None:
        if address := self._picture(str(token.attrs["src"]), token_line(token, 0)):
            token.attrs["src"] = address
            super().render_image(token)

    def render_paragraph(self, token: SyntaxTreeNode) -> None:
        """In a passage, a picture that stands alone is a numbered figure, as in R Markdown."""
        image, *others = token.children[0].children or [token]
        if not self.name or others or image.type != "image" or not image.content:
            return super().render_paragraph(token)
        address = str(image.attrs["src"])
        label = picture_label(self.passages[self.name].prefix, address)
        width = f":width: {image.attrs['width']}\n" if "width" in image.attrs else ""
        content = f":name: x-{label}\n{width}\n{image.content}"
        self.current_node += self.run_directive("figure", address, content, token_line(token))
        return None

    def run_directive(
        self,
        name: str,
        first_line: str,
        content: str,
        position: int,
        additional_options: Any = None,
    ) -> list[nodes.Element]:
        if name in ("figure", "image"):
            # Docutils would take the spaces out of the file's name.
            first_line = self._picture(picture_address(first_line), position)
            if not first_line:
                return []
        try:
            return super().run_directive(name, first_line, content, position, additional_options)
        except IndexError:  # docutils takes for granted that a caption came to something
            self._mistake(f"this {{{name}}} has no text that can be printed.", position)
            return []

    def render_directive(
        self, token: SyntaxTreeNode, name: str, arguments: str, **options: Any
    ) -> None:
        if name == "passage":
            self._render_passage(arguments)
        else:
            super().render_directive(token, name, arguments, **options)

    def render_myst_role(self, token: SyntaxTreeNode) -> None:
        if token.meta["name"].startswith("cite"):
            # As in BibTeX, case does not matter in a key. The words in braces are not keys.
            keys = re.sub(
                r"\{[^}]*\}|([^{]+)", lambda m: (m[1] or "").lower() or m[0], token.content
            )
            token.token.content = keys  # type: ignore[union-attr]
        super().render_myst_role(token)


def _parser(config: MdParserConfig, document: nodes.document) -> MarkdownIt:
    works = document.settings.env.get_domain("cite").bibdata.data.entries
    parser = create_md_parser(config, _Renderer).use(as_typed, works)
    parser.options["document"] = document
    return parser


class Reader(MystParser):
    def parse(self, inputstring: str, document: nodes.document) -> None:
        _parser(document.settings.env.myst_config, document).render(inputstring)
