"""The manuscript as a PDF, typeset by Typst."""

import re
from pathlib import Path
from typing import Any

import typst
from docutils import nodes
from sphinx import addnodes

from analysis.errors import InputError, warn
from analysis.publishing import pandoc
from analysis.publishing.exhibits import Figure, Table
from analysis.publishing.fonts import font_folder
from analysis.publishing.pandoc import Element, element, formula
from analysis.publishing.spoken import spoken
from analysis.publishing.walk import Manuscript, Walker, column_blocks

_TEMPLATE = Path(__file__).with_name("template.typ")
Pieces = list[Element]


def _literal(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def _code(*parts: str | Pieces) -> Pieces:
    """Typst code, with each list of elements in it as a content block."""
    pieces = []
    for part in parts:
        if isinstance(part, str):
            pieces.append(element("RawInline", ["typst", part]))
        else:
            pieces += [*_code("["), *part, *_code("]")]
    return pieces


def _block(*parts: str | Pieces) -> Pieces:
    return [element("Para", _code(*parts))]


def _around(before: str, blocks: Pieces, after: str) -> Pieces:
    return [element("RawBlock", ["typst", before]), *blocks, element("RawBlock", ["typst", after])]


class _Typst(Walker):
    def text(self, text: str) -> Pieces:
        # Inside a string, nothing that a user types is markup.
        return _code(f"#{_literal(text)};")

    def formula(self, tex: str, display: bool) -> Pieces:
        alt = spoken(self.manuscript.mathml[tex, display]) or tex
        return _code(f"#spoken({_literal(alt)},", [formula(tex, display)], ");")

    def picture(self, address: str, alt: str, width: str) -> Pieces:
        size = re.sub(r"(.*)px", lambda pixels: f"{float(pixels[1]) * 0.75}pt", width)
        size = size if re.fullmatch(r"\d*\.?\d+(%|pt|in|cm|mm|em)", size) else "auto"
        return _code(f"#picture({_literal(address)},{_literal(alt)},{size});")

    def with_caption(self, picture: Pieces, caption: Pieces) -> Pieces:
        return _around("#pictured[", [*_block("#align(center,", picture, ")"), *caption], "]")

    def in_language(self, language: str, blocks: Pieces) -> Pieces:
        return _around(f"#[#set text(lang: {_literal(language)})", blocks, "]")

    def kept_with_next(self, paragraph: Pieces) -> Pieces:
        return _block("#lead-in(", paragraph, ")")

    def small_print(self, blocks: Pieces) -> Pieces:
        return _around("#small-print[", blocks, "]")

    def mark(self, anchor: str) -> Pieces:
        return _code(f"#mark({_literal(anchor)});")

    def link(self, anchor: str, node: nodes.Element) -> Pieces:
        words = self.inlines(node)
        if isinstance(node, addnodes.number_reference):
            words = _code("#box(", words, ");")  # "Table" stays on the line of its number
        return _code(f"#goto({_literal(anchor)},", words, ");")

    def caption(self, node: nodes.Element, kind: str, words: Pieces) -> Pieces:
        number = _literal(self.number(node, kind.lower()))
        return _block(f'#caption("{kind}",{number},', self.marks(node), ",", words, ")")

    def part(self, title: str) -> Pieces:
        return _block(f"#part({_literal(title)})")

    def heading(self, level: int, number: str, marks: Pieces, title: Pieces) -> Pieces:
        return _block(f"#section({level},{_literal(number)},", marks, ",", title, ")")

    def equation(self, node: nodes.math_block, number: str) -> Pieces:
        body = self.formula(node.astext(), display=True)
        return _block(f"#equation({_literal(number)},", self.marks(node), ",", body, ")")

    def listed(self, paragraph: nodes.paragraph) -> Pieces:
        link, *words = paragraph.children
        assert isinstance(link, nodes.reference)
        words[0] = nodes.Text(words[0].astext().lstrip())
        title = [piece for word in words for piece in self._inline(word)]
        return _block(
            f"#listed({_literal(self.target(link))},{_literal(link.astext())},", title, ")"
        )

    def reference(self, entry: Pieces) -> Pieces:
        return _block("#reference(", entry, ")")

    def figure(self, node: Figure) -> Pieces:
        path = _literal(f"../html/figures/{node['label']}.svg")
        alt = _literal(node["description"])
        caption = self.inlines(node.piece("caption"))
        number = _literal(self.number(node, "figure"))
        floats = "false" if self.page.part else "true"  # a part's first chart opens it
        start = f"#chart({number},{path},{alt},floats: {floats},"
        return _block(start, self.marks(node), ",", caption, ")")

    def table(self, node: Table) -> Pieces:
        blocks = column_blocks(node)
        shown = []
        for columns in blocks:
            first, last = columns is blocks[0], columns is blocks[-1]
            note = self.inlines(node.piece("note")) if last else []
            shown += _block(
                f'#results("{node["label"]}-{columns[-1]}",',
                f"{_literal(self.number(node, 'table'))},",
                self.marks(node) if first else [],
                ",",
                self.inlines(node.piece("caption") if first else "Continued: further columns."),
                *((", note:", note) if note else ()),
                _compact(len(node["rows"])) if node.get("compact") else "",
                f", bold: ({''.join(f'{i},' for i in node['bold'])}), groups: (",
                *(
                    p
                    for g, n in node.groups(columns)
                    for p in ("(", self.inlines(g), f",{n},{'false' if g is None else 'true'}),")
                ),
                "), columns: (",
                *(part for j in columns for part in self._column(node, j)),
                "), rows: (",
                *(part for i in range(len(node["rows"])) for part in self._row(node, i, columns)),
                "))",
            )
        return shown

    def _content(self, cell: nodes.Element | str) -> str | Pieces:
        return _literal(cell) if isinstance(cell, str) else self.inlines(cell)

    def _row(self, node: Table, i: int, columns: list[int]) -> list[str | Pieces]:
        cells = [self._content(node.cell(i, j)) for j in columns]
        if all(isinstance(cell, str) for cell in cells):
            return ["(" + "".join(f"{cell}," for cell in cells) + "),"]
        return ["(", *(part for cell in cells for part in (cell, ",")), "),"]

    def _column(self, node: Table, j: int) -> list[str | Pieces]:
        """A heading, with the longest cells and unbreakable words for Typst to measure."""
        numeric, heading = node["columns"][j]["numeric"], node.piece(f"heading {j}")
        cells = [node.cell(i, j) for i in range(len(node["rows"]))]
        words = cells if numeric else [word for cell in cells for word in _words(cell)]
        title_words = _words(heading) + _words(node.own_group(j))
        parts: list[str | Pieces] = [
            f"(numeric: {str(numeric).lower()}, title:",
            self.inlines(heading),
        ]
        for name, items in (("title-words", title_words), ("words", words), ("cells", cells)):
            parts += [
                f", {name}: (",
                *(p for i in _longest(items) for p in (self._content(i), ",")),
                ")",
            ]
        return [*parts, "),"]


def _compact(rows: int) -> str:
    """The look of the summary, whose type is smaller when it has many rows."""
    size, lift = (9, 5) if rows <= 6 else (8, 2.5)
    return f", size: {size}pt, gap: 6pt, lift: {lift}pt, ruled: true"


def _words(content: nodes.Element | str | None) -> list[Any]:
    """The pieces between which a line may break."""
    if content is None or isinstance(content, str):
        return re.findall(r"[^ \n]+", content or "")
    words: list[Any] = []
    for child in (child for child in content.children if not isinstance(child, nodes.raw)):
        formula_or_code = isinstance(child, nodes.math | nodes.literal)
        words += (
            [nodes.inline("", "", child.deepcopy())] if formula_or_code else _words(child.astext())
        )
    return words


def _longest(items: list[Any]) -> list[Any]:
    texts = {item if isinstance(item, str) else item.astext(): item for item in items}
    return [texts[text] for text in sorted(texts, key=len, reverse=True)[:4]]


def write_pdf(manuscript: Manuscript, path: Path) -> None:
    walker = _Typst(manuscript)
    front = [page for page in manuscript.pages if not any(page.sections.values())]
    byline, authors = (
        "".join(f"{_literal(line)}," for line in lines)
        for lines in (manuscript.byline, manuscript.authors)
    )
    opening = f"#show: manuscript.with({_literal(manuscript.title)}, ({authors}), ({byline}), ["
    blocks = _around(opening, walker.cover(), "],")
    blocks += (
        _around("[", summary, "])") if (summary := walker.summary()) else _around("none", [], ")")
    )
    in_front = True
    for page in manuscript.pages:
        if in_front and page not in front:
            blocks += _block("#show: main-matter")
            in_front = False
        blocks += walker.walk(page)
        if page is manuscript.pages[0]:
            blocks += _block("#contents()")
    source = manuscript.source / "report.typ"
    source.write_bytes(_TEMPLATE.read_bytes() + pandoc.convert(blocks, "--to=typst"))
    path.write_bytes(_compile(source))


def _compile(source: Path) -> bytes:
    """As PDF/UA, unless something in the user's own pages rules that out."""
    try:
        return _typeset(source, ["a-2a", "ua-1"])
    except typst.TypstError as error:
        if "PDF/" not in str(error):
            raise InputError(f"The PDF could not be typeset: {error}") from None
        warn(f"the PDF is written, but is not an accessible one (PDF/UA-1). {error}.")
    try:
        return _typeset(source, ["a-2b"])
    except typst.TypstError as error:
        raise InputError(f"The PDF could not be typeset: {error}") from None


def _typeset(source: Path, standards: Any) -> bytes:
    """PDF/A makes a missing glyph an error instead of a box.

    The machine's own fonts are tried only then, so that most reports look the same everywhere.
    """
    for own_fonts_only in (True, False):
        try:
            return typst.compile(
                str(source),
                root=str(source.parent.parent),
                font_paths=[str(font_folder())],
                ignore_system_fonts=own_fonts_only,
                pdf_standards=standards,
            )
        except typst.TypstError as error:
            missing = re.search(r"the text `(.*?)` could not be displayed", str(error))
            if not missing:
                raise
    assert missing
    raise InputError(
        f"No font on this machine has {missing[1]}, so the PDF would show a box. Install a font "
        "that has it (the Noto fonts cover most scripts), or build with --format html,docx."
    )
