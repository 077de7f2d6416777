"""A page in a stock folder runs no code and reaches no other file. All files here are our own."""

import json
import re
from dataclasses import asdict

import pytest

from analysis.errors import InputError
from analysis.project import BUNDLED
from analysis.publishing.book import Book, Origin, publish
from analysis.publishing.pictures import read_picture
from analysis.publishing.reader import Passage
from analysis.report.templates import fill
from analysis.stocks import pages

PNG = (BUNDLED / "docs" / "report.png").read_bytes()
SECRET = "kept outside the stock"
SVG = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:x="http://www.w3.org/1999/xlink">{}</svg>'
INCLUDE = "```{include} OUTSIDE/secret.txt\n```"
REFUSED = {
    INCLUDE: "{include} cannot",
    "~~~{literalinclude} OUTSIDE/secret.txt\n~~~": "{literalinclude} cannot",
    "```{raw} html\n:file: OUTSIDE/secret.txt\n```": "{raw} cannot",
    "```{eval-rst}\n.. include:: OUTSIDE/secret.txt\n```": "{eval-rst} cannot",
    "```{csv-table}\n:file: OUTSIDE/secret.txt\n```": "{csv-table} cannot",
    "```{ifconfig} 1 + 1\nText\n```": "{ifconfig} cannot",
    "```{code-cell}\n1 + 1\n```": "{code-cell} cannot",
    "```{passage} other\n```": "{passage} cannot",
    f"````{{note}}\n{INCLUDE}\n````": "{include} cannot",
    "> - " + INCLUDE.replace("\n", "\n>   "): "{include} cannot",
    "Text[^a]\n\n[^a]: A note.\n\n    ````{note}\n    "
    + INCLUDE.replace("\n", "\n    ")
    + "\n    ````": "{include} cannot",
    "{download}`OUTSIDE/secret.txt`": "{download} cannot",
    "```{figure} map.png\n\n{download}`OUTSIDE/secret.txt`\n```": "{download} cannot",
    "```{figure} map.png\n:target: ../../secret.txt\n```": "takes only",
    "```{image} map.png\n---\ntarget: ../../secret.txt\n---\n```": "takes only",
    "[a](../../secret.txt)": "a link must",
    "[b][1]\n\n[1]: OUTSIDE/secret.txt": "a link must",
    "<path:../../secret.txt>": "a link must",
    "<script>1</script>": "raw HTML",
    'Text <img src="../../secret.png">': "raw HTML",
    '$\\text{" #panic() "}$': "cannot hold #",
    "![a](../../secret.png)": "is outside",
    "See ![b](OUTSIDE/secret.png).": "is outside",
    "![c](%2e%2e/%2e%2e/secret.png)": "is outside",
    "![d](..\\..\\secret.png)": "is outside",
    "![e][1]\n\n[1]: ../../secret.png": "is outside",
    "```{figure} ../../secret.png\n```": "is outside",
    "![f](../stock.yml)": "is not a PNG",
    "![g](maps.png)": "Did you mean map.png?",
}
# Harmless only because a page's parser ignores the extensions that _config.yml turns on.
INERT = (":::{include} OUTSIDE/secret.txt\n:::", "{{ env.srcdir }}")


@pytest.fixture
def text(tmp_path):
    (tmp_path / "secret.txt").write_text(SECRET, "utf-8")
    (tmp_path / "secret.png").write_bytes(PNG + SECRET.encode())
    folder = tmp_path / "stock" / "text"
    folder.mkdir(parents=True)
    (folder / "map.png").write_bytes(PNG)
    (folder.parent / "stock.yml").write_text("format: 1", "utf-8")
    return folder


def test_markdown_reaches_nothing(text, tmp_path):
    source, origins = tmp_path / "out" / "source", {}
    (source / "passages").mkdir(parents=True)
    for i, written in enumerate((*REFUSED, *INERT)):
        written = "Words.\n\n" + written.replace("OUTSIDE", tmp_path.as_posix())
        passage = Passage(written, "", 2, str(text), str(text.parent), f"p{i}", [])
        (source / f"passages/p{i}.json").write_text(json.dumps(asdict(passage)), "utf-8")
        origins[f"p{i}"] = Origin(f"page {i}", written, written)
    files = {
        "index.md": "# Title\n" + "".join(f"\n```{{passage}} {name}\n```\n" for name in origins),
        "_toc.yml": "format: jb-book\nroot: index\n",
        "references.bib": "",
        "_config.yml": "parse: {myst_enable_extensions: [colon_fence, substitution, html_image]}\n"
        "sphinx: {extra_extensions: [sphinx.ext.ifconfig]}",
    }
    for name, content in files.items():
        (source / name).write_text(content, "utf-8")
    book = Book(source, "Title", ["Today"], {"index": Origin("", "", "")}, {}, [], origins, ())
    with pytest.raises(InputError) as refusal:
        publish(book, ["html"])
    said = str(refusal.value)
    for i, (written, message) in enumerate(REFUSED.items()):
        assert re.search(rf"^page {i}, line \d+: .*{re.escape(message)}", said, re.M), written
    made = [path.read_bytes() for path in source.parent.rglob("*") if path.is_file()]
    assert not any(SECRET.encode() in data for data in made)
    assert "{{ env.srcdir }}" in (source.parent / "html/index.html").read_text("utf-8")


@pytest.mark.parametrize("tag", ["include", "import", "extends"])
def test_a_template_reads_no_file(text, tag):
    with pytest.raises(InputError, match="cannot read another file"):
        fill(f"{{% {tag} '../../secret.txt' {'as x' * (tag == 'import')} %}}", {}, "page.md")


@pytest.mark.parametrize(
    "drawing",
    [
        SVG.format('<image x:href="../../secret.png"/>'),
        SVG.format('<image href="data:image/svg+xml;base64,AAAA"/>'),
        SVG.format('<use href="other.svg#a"/>'),
        SVG.format("<script>1</script>"),
        SVG.format('<g onload="1"/>'),
        SVG.format("<g style=\"fill: URL( 'other.svg#a')\"/>"),
        SVG.format("<style>@im<!-- -->port 'other.css';</style>"),
        SVG.format("<style>g {fill: \\75rl(other.svg)}</style>"),
        SVG.format("<foreignObject/>"),
        SVG.format('<a><set attributeName="href" to="other"/></a>'),
        '<?xml-stylesheet href="other.css"?>' + SVG.format(""),
        '<!DOCTYPE svg [<!ENTITY a SYSTEM "../../secret.txt">]>' + SVG.format("<text>&a;</text>"),
        "<html/>",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_drawing_that_refers_outward_is_refused(text, drawing, encoding):
    (text / "map.png").write_text(drawing, encoding)  # whatever it is called
    with pytest.raises(InputError, match="Save it again as PNG"):
        read_picture("map.png", text, text.parent)


def test_an_ordinary_drawing_is_taken(text):
    inside = '<style>g {fill: url("#a")}</style><use x:href="#a" clip-path="url(#b)"/>'
    head = '<?xml version="1.0"?><!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd">'
    (text.parent / "map.svg").write_text(head + SVG.format(inside), "utf-8")
    assert read_picture("../map.svg", text, text.parent)[1] == ".svg"


def test_symbolic_links_lead_nowhere(text, tmp_path):
    links = {"background.md": "secret.txt", "linked.png": "secret.png", "up": "."}
    try:
        for name, target in links.items():
            (text / name).symlink_to(tmp_path / target)
    except OSError:
        pytest.skip("this account may not make symbolic links")
    with pytest.raises(InputError, match="but a link"):
        pages.read_page(text / "background.md", text.parent)
    with pytest.raises(InputError, match="leads out"):
        pages.documents(text / "up", text.parent)
    for name in ("linked.png", "up/secret.png"):
        with pytest.raises(InputError, match="is outside"):
            read_picture(name, text, text.parent)
    assert SECRET not in repr(pages.contents(text, text.parent))
