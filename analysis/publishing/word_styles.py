"""Pandoc's own Word template, given our styles, page size, page numbers and properties."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape
from zipfile import ZipFile

from analysis.publishing import pandoc

_MAIN = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_FOOTER = (
    f'<w:ftr xmlns:w="{_MAIN}"><w:p><w:pPr><w:jc w:val="center"/></w:pPr>'
    '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
)
_SECTION = (
    f'<w:sectPr><w:footerReference xmlns:r="{_RELATION}" w:type="default" r:id="rIdFooter"/>'
    '<w:pgSz w:w="12240" w:h="15840"/><w:pgMar w:top="1440" w:right="1440" w:bottom="1440" '
    'w:left="1440" w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>'
)
# Without it Word opens the file in compatibility mode, in which it does not check accessibility.
_MODERN = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)
_AFTER_COMPAT = re.compile(
    r"<(w:docVars|w:rsids|m:mathPr|w:themeFontLang|w:clrSchemeMapping|w:decimalSymbol|/w:settings)"
)


def _paragraph(name: str, points: float, layout: str = "", font: str = "") -> tuple[str, str]:
    key = name.replace(" ", "")
    return key, (
        f'<w:style w:type="paragraph" w:styleId="{key}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>{layout}</w:pPr>'
        f'<w:rPr>{font}<w:sz w:val="{round(points * 2)}"/></w:rPr></w:style>'
    )


def _space(before: int, after: int) -> str:
    return f'<w:spacing w:before="{before * 20}" w:after="{after * 20}"/>'


def _table(key: str, rules: bool) -> tuple[str, str]:
    top, bottom = (
        f'<w:{side} w:val="single" w:sz="6" w:color="000000"/>' for side in ("top", "bottom")
    )
    margins = "".join(f'<w:{side} w:w="50" w:type="dxa"/>' for side in ("left", "right"))
    borders = f"<w:tblBorders>{top}{bottom}</w:tblBorders>" if rules else ""
    heading = (
        f'<w:tblStylePr w:type="firstRow"><w:tcPr><w:tcBorders>{bottom}</w:tcBorders>'
        '<w:vAlign w:val="bottom"/></w:tcPr></w:tblStylePr>'
    )
    return key, (
        f'<w:style w:type="table" w:styleId="{key}"><w:name w:val="{key}"/><w:tblPr>{borders}'
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>{heading if rules else ''}</w:style>"
    )


def _styles() -> dict[str, str]:
    left, centre, right = (f'<w:jc w:val="{side}"/>' for side in ("left", "center", "right"))
    blue, keep, new_page = (
        '<w:b/><w:color w:val="0B4F8A"/>',
        "<w:keepNext/>",
        "<w:pageBreakBefore/>",
    )
    cells = [
        _paragraph(f"{size}Table {kind}", points, _space(1, 1) + align, font)
        for size, points in (("", 8.5), ("Summary ", 7.5), ("Small ", 6.5))
        for kind, align, font in (
            ("Text", left, ""),
            ("Number", right, ""),
            ("Group", centre, "<w:b/>"),
        )
    ]
    return dict(
        [
            *cells,
            _table("Table", rules=True),
            _table("EquationTable", rules=False),
            _paragraph("Body Text", 11, _space(6, 6)),
            _paragraph("Summary", 10, _space(4, 4)),
            _paragraph("Lead In", 11, keep + _space(6, 6)),
            _paragraph("Cover", 10, _space(6, 6) + centre),
            _paragraph("Part", 22, keep + new_page + _space(0, 6), blue),
            _paragraph("TOC Heading", 20, keep + new_page + _space(0, 12), blue),
            _paragraph("toc 1", 11, _space(8, 0), "<w:b/>"),
            _paragraph("toc 2", 11, _space(1, 0)),
            _paragraph("table of figures", 9.5, _space(0, 2)),
            _paragraph("Table Caption", 9.5, keep + _space(12, 4)),
            _paragraph("Image Caption", 9.5, _space(2, 12)),
            _paragraph("Captioned Figure", 11, keep + _space(12, 0) + centre),
            _paragraph("Table Note", 8.5, _space(3, 8)),
            _paragraph("Equation", 11, _space(4, 4)),
            _paragraph("Equation Number", 11, _space(10, 4) + right),
            _paragraph("Bibliography", 11, _space(0, 4) + '<w:ind w:left="432" w:hanging="432"/>'),
        ]
    )


def write_styles(path: Path) -> None:
    with ZipFile(io.BytesIO(pandoc.run("--print-default-data-file=reference.docx"))) as default:
        parts = {name: default.read(name).decode() for name in default.namelist()}

    def insert(part: str, before: str, markup: str) -> None:
        parts[part] = parts[part].replace(before, markup + before)

    for key, style in _styles().items():
        same = rf'<w:style [^>]*w:styleId="{key}".*?</w:style>'
        parts["word/styles.xml"] = re.sub(same, "", parts["word/styles.xml"], flags=re.DOTALL)
        insert("word/styles.xml", "</w:styles>", style)
    # Pandoc's template asks for a font that only the newest Word has.
    parts["word/theme/theme1.xml"] = re.sub(
        '"Aptos[^"]*"', '"Calibri"', parts["word/theme/theme1.xml"]
    )
    section = r"<w:sectPr>.*?</w:sectPr>|<w:sectPr ?/>"
    parts["word/document.xml"] = re.sub(section, "", parts["word/document.xml"], flags=re.DOTALL)
    insert("word/document.xml", "</w:body>", _SECTION)
    parts["word/footer1.xml"] = _FOOTER
    relation = f'<Relationship Id="rIdFooter" Type="{_RELATION}/footer" Target="footer1.xml"/>'
    insert("word/_rels/document.xml.rels", "</Relationships>", relation)
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"
    override = f'<Override PartName="/word/footer1.xml" ContentType="{kind}"/>'
    insert("[Content_Types].xml", "</Types>", override)
    with ZipFile(path, "w") as styled:
        for name, text in parts.items():
            styled.writestr(name, text)


def with_properties(document: bytes, title: str, authors: Sequence[str]) -> bytes:
    """Given these as metadata, pandoc would print them a second time."""
    out = io.BytesIO()
    with ZipFile(io.BytesIO(document)) as old, ZipFile(out, "w") as new:
        core, settings = (old.read(n).decode() for n in ("docProps/core.xml", "word/settings.xml"))
        for tag, value in (("dc:title", title), ("dc:creator", "; ".join(authors))):
            core = re.sub(rf"<{tag} ?/>|<{tag}>.*?</{tag}>", "", core)
            core = core.replace("</cp:core", f"<{tag}>{escape(value)}</{tag}></cp:core")
        settings = _AFTER_COMPAT.sub(rf"{_MODERN}\g<0>", settings, count=1)
        changed = {"docProps/core.xml": core, "word/settings.xml": settings}
        for part in old.infolist():
            new.writestr(part, changed.get(part.filename) or old.read(part))
    return out.getvalue()
