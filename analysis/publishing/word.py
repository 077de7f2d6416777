"""The manuscript in Word, with the headings, caption fields and equations that Word knows."""

import re
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import escape

from docutils import nodes
from sphinx import addnodes

from analysis.errors import InputError
from analysis.publishing import pandoc
from analysis.publishing.exhibits import Figure, Table
from analysis.publishing.fonts import font_folder
from analysis.publishing.pandoc import NO_ATTRIBUTES, Element, element, formula
from analysis.publishing.walk import Manuscript, Walker, column_blocks
from analysis.publishing.word_styles import with_properties, write_styles
from analysis.stocks.text import read_text

Pieces = list[Element]
_PAGE_INCHES, _PAGE_CHARACTERS = 6.5, 104
# As in (1 - M_{a})^c; one with a size, such as \left(, needs no help.
_RAISED_BRACKET = re.compile(r"(?<!\\left)\((?:[^(){}&]|\{[^{}]*\})*(?<!\\right)\)(?=\^)")


def _portable(tex: str) -> str:
    """The same formula, without the two forms that LibreOffice shows as an error."""
    tex = _RAISED_BRACKET.sub(r"{\g<0>}", tex)
    return re.sub(r"\^(\*|\{\*\})", r"^{\\text{*}}", tex)


def _xml(markup: str) -> Pieces:
    return [element("RawInline", ["openxml", markup])]


def _field_start(instruction: str) -> Pieces:
    return _xml(
        '<w:r><w:fldChar w:fldCharType="begin"/></w:r>'
        f'<w:r><w:instrText xml:space="preserve"> {escape(instruction)} </w:instrText></w:r>'
        '<w:r><w:fldChar w:fldCharType="separate"/></w:r>'
    )


_FIELD_END = _xml('<w:r><w:fldChar w:fldCharType="end"/></w:r>')


def _field(instruction: str, shown: str) -> Pieces:
    return [*_field_start(instruction), element("Str", shown), *_FIELD_END]


def _styled(style: str, content: Pieces) -> Pieces:
    return [element("Div", [["", [], [["custom-style", style]]], [element("Para", content)]])]


def _grid(widths: list[float], aligns: list[str], head: list[Any], body: list[Any]) -> Element:
    specs = [[element(a), element("ColWidth", w)] for a, w in zip(aligns, widths, strict=True)]
    parts = [[NO_ATTRIBUTES, head], [[NO_ATTRIBUTES, 0, [], body]], [NO_ATTRIBUTES, []]]
    return element("Table", [NO_ATTRIBUTES, [None, []], specs, *parts])


def _cell(style: str, content: Pieces, span: int = 1) -> list[Any]:
    return [NO_ATTRIBUTES, element("AlignDefault"), 1, span, _styled(style, content)]


def _draw(svg: Path, png: Path) -> str:
    """Save a drawing as a sharp PNG, and give the width that it was drawn at."""
    import vl_convert

    vl_convert.register_font_directory(str(font_folder()))
    try:
        data = vl_convert.svg_to_png(read_text(svg), scale=3)
    except ValueError as error:
        raise InputError(f"An SVG picture cannot be drawn ({error}). Save it as PNG.") from None
    png.write_bytes(data)
    return f"{min(int.from_bytes(data[16:20]) / (3 * 96), _PAGE_INCHES):.2f}in"


class _Word(Walker):
    def __init__(self, manuscript: Manuscript) -> None:
        super().__init__(manuscript)
        self.outline: Pieces = []
        self._bookmarks = count(1_000_000)  # clear of the ids that pandoc gives its own

    def text(self, text: str) -> Pieces:
        return [element("Str", text)]

    def formula(self, tex: str, display: bool) -> Pieces:
        return [formula(_portable(tex), display)]

    def picture(self, address: str, alt: str, width: str) -> Pieces:
        if address.lower().endswith(
            ".svg"
        ):  # pandoc cannot draw one, and older Word cannot show it
            drawing = self.manuscript.source / address
            address += ".png"
            natural = _draw(drawing, self.manuscript.source / address)
            width = width or natural
        size = ["", [], [["width", width]] if width else []]
        return [element("Image", [size, self.text(alt), [quote(address), ""]])]

    def with_caption(self, picture: Pieces, caption: Pieces) -> Pieces:
        return _styled("Captioned Figure", picture) + caption

    def in_language(self, language: str, blocks: Pieces) -> Pieces:
        tag = "fr-CA" if language == "fr" else language
        return [element("Div", [["", [], [["lang", tag]]], blocks])]

    def kept_with_next(self, paragraph: Pieces) -> Pieces:
        return _styled("Lead In", paragraph)

    def small_print(self, blocks: Pieces) -> Pieces:
        return [element("Div", [["", [], [["custom-style", "Table Note"]]], blocks])]

    def mark(self, anchor: str, around: Pieces | None = None) -> Pieces:
        n = next(self._bookmarks)
        start = _xml(f'<w:bookmarkStart w:id="{n}" w:name="{anchor}"/>')
        return [*start, *(around or []), *_xml(f'<w:bookmarkEnd w:id="{n}"/>')]

    def _hyperlink(self, anchor: str, content: Pieces) -> Pieces:
        return [*_xml(f'<w:hyperlink w:anchor="{anchor}">'), *content, *_xml("</w:hyperlink>")]

    def link(self, anchor: str, node: nodes.Element) -> Pieces:
        is_equation = "equation-" in node.get("refid", "") + node.get("refuri", "")
        # Only these bookmarks enclose a number; updating a field to any other would blank it.
        is_exhibit = re.fullmatch(r"(Table|Figure) \S+", node.astext())
        if is_equation or (is_exhibit and isinstance(node, addnodes.number_reference)):
            return _field(f"REF {anchor} \\h \\* MERGEFORMAT", node.astext())
        return self._hyperlink(anchor, self.inlines(node))

    def part(self, title: str) -> Pieces:
        self.outline += _styled("toc 1", self.text(title))
        return _styled("Part", self.text(title))

    def heading(self, level: int, number: str, marks: Pieces, title: Pieces) -> Pieces:
        words = [*self.text(f"{number}\u2002" if number else ""), *title]
        if level == 1 and self.page is not self.manuscript.pages[0]:
            self.outline += _styled("toc 2", self._hyperlink(self.anchor(""), words))
        return [element("Header", [level, NO_ATTRIBUTES, marks + words])]

    def _numbered(self, node: nodes.Element, kind: str, number: str, form: str) -> Pieces:
        """A bookmarked number that Word can recount when a co-author adds a table."""
        chapter, _, own = number.rpartition(".")
        before, after = form.split("{}")
        start = self.text(before + (f"{chapter}." if chapter else ""))
        restart = " \\r 1" if own == "1" else ""
        label = [*start, *_field(f"SEQ {kind} \\* ARABIC{restart}", own), *self.text(after)]
        return self.mark(self.anchor(node["ids"][0]), label)

    def caption(self, node: nodes.Element, kind: str, words: Pieces) -> Pieces:
        if not (number := self.number(node, kind.lower())):
            return _styled("Body Text", self.marks(node) + words)
        label = self._numbered(node, kind, number, f"{kind} {{}}")
        style = "Table Caption" if kind == "Table" else "Image Caption"
        return _styled(style, [*label, *self.text(". "), *words])

    def equation(self, node: nodes.math_block, number: str) -> Pieces:
        body = self.formula(node.astext(), display=True)
        if not number:
            return [element("Para", body)]
        # Word keeps a formula full size only alone in its paragraph, so its number sits in a cell.
        label = self._numbered(node, "Equation", number, "({})")
        row = [NO_ATTRIBUTES, [_cell("Equation", body), _cell("Equation Number", label)]]
        table = _grid([0.89, 0.11], ["AlignCenter", "AlignRight"], [], [row])
        table["c"][0] = ["", [], [["custom-style", "EquationTable"]]]
        return [table]

    def listed(self, paragraph: nodes.paragraph) -> Pieces:
        return _styled("table of figures", self.inlines(paragraph))

    def reference(self, entry: Pieces) -> Pieces:
        return _styled("Bibliography", entry)

    def figure(self, node: Figure) -> Pieces:
        path = f"../html/figures/{node['label']}.png"
        header = (self.manuscript.source / path).read_bytes()[16:24]
        width, height = int.from_bytes(header[:4]), int.from_bytes(header[4:])
        inches = min(width / 200, _PAGE_INCHES, 7.5 * width / height)
        alt = self.text(node["description"])
        image = element("Image", [["", [], [["width", f"{inches:.2f}in"]]], alt, [path, ""]])
        caption = self.caption(node, "Figure", self.inlines(node.piece("caption")))
        return _styled("Captioned Figure", [image]) + caption

    def table(self, node: Table) -> Pieces:
        shown = self.caption(node, "Table", self.inlines(node.piece("caption")))
        for n, columns in enumerate(column_blocks(node)):
            if n:
                shown += _styled("Table Caption", self.text("Continued: further columns."))
            shown.append(self._columns(node, columns))
        return shown + _styled("Table Note", self.inlines(node.piece("note")))

    def _columns(self, node: Table, columns: list[int]) -> Element:
        least, most = zip(*(node.widths(j) for j in columns), strict=True)
        spare = max(_PAGE_CHARACTERS - sum(least), 0) / max(sum(most) - sum(least), 1)
        widths = [low + (high - low) * min(spare, 1) for low, high in zip(least, most, strict=True)]
        size = "Small " if sum(least) > _PAGE_CHARACTERS else ""
        size = "Summary " if size and node.get("compact") else size
        styles = [
            f"{size}Table {'Number' if node['columns'][j]['numeric'] else 'Text'}" for j in columns
        ]

        def row(contents: list[Any], bold: bool) -> list[Any]:
            cells = [self.inlines(content) for content in contents]
            cells = [[element("Strong", cell)] for cell in cells] if bold else cells
            return [NO_ATTRIBUTES, [_cell(s, cell) for s, cell in zip(styles, cells, strict=True)]]

        head = [row([node.piece(f"heading {j}") for j in columns], bold=True)]
        if groups := node.groups(columns):
            over = [_cell(f"{size}Table Group", self.inlines(piece), n) for piece, n in groups]
            head.insert(0, [NO_ATTRIBUTES, over])
        rows = range(len(node["rows"]))
        body = [row([node.cell(i, j) for j in columns], i in node["bold"]) for i in rows]
        shares = [width / sum(widths) for width in widths]
        return _grid(shares, ["AlignDefault"] * len(columns), head, body)


def write_word(manuscript: Manuscript, path: Path) -> None:
    walker = _Word(manuscript)
    summary = element("Div", [["", [], [["custom-style", "Summary"]]], walker.summary()])
    abstract, *pages = [walker.walk(page) for page in manuscript.pages]
    # The contents are a field, so Word adds their page numbers when it is updated.
    first, last = (walker.outline[i]["c"][1][0]["c"] for i in (0, -1))
    first[:0] = _field_start('TOC \\h \\z \\t "Part,1,Heading 1,2"')
    last += _FIELD_END
    blocks = _styled("Title", walker.text(manuscript.title))
    *lines, date = (_styled("Author", walker.text(line)) for line in manuscript.byline)
    cover = element("Div", [["", [], [["custom-style", "Cover"]]], walker.cover()])
    blocks += [*(block for line in lines for block in line), cover, *date, summary]
    blocks += abstract + _styled("TOC Heading", walker.text("Contents")) + walker.outline
    blocks += [block for page in pages for block in page]
    write_styles(manuscript.source / "styles.docx")
    # Pandoc reads a picture's path as a URL, and only warns if it then has to leave it out.
    options = "--to=docx", "--reference-doc=styles.docx", "--fail-if-warnings", "--output=-"
    document = pandoc.convert(blocks, *options, "--metadata=lang:en-CA", folder=manuscript.source)
    path.write_bytes(with_properties(document, manuscript.title, manuscript.authors))
