"""Tables, live charts and formulas in HTML that needs no network."""

import json
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.util.math import get_node_equation_number
from sphinx.writers.html5 import HTML5Translator

from analysis.publishing.exhibits import Exhibit, Figure, Table


def _write(self: HTML5Translator, *parts: str | nodes.Node | None) -> None:
    for part in parts:
        if isinstance(part, nodes.Node):
            part.walkabout(self)
        elif part:
            self.body.append(part)


def _caption(self: HTML5Translator, node: Exhibit, kind: str) -> None:
    number = ".".join(map(str, self.builder.fignumbers[kind][node["ids"][0]]))
    start = f'<figcaption><span class="caption-number">{kind.title()} {number}.</span> '
    _write(self, start, node.required("caption"), "</figcaption>")


def _downloads(*files: str) -> str:
    links = [f'<a href="{file}" download>{file.rpartition(".")[2].upper()}</a>' for file in files]
    return f'<p class="downloads">Download: {" · ".join(links)}</p>'


def visit_table(self: HTML5Translator, node: Table) -> None:
    _write(self, f'<figure class="exhibit{" compact" * node["compact"]}" id="{node["ids"][0]}">')
    _caption(self, node, "table")
    _write(self, '<div class="scroll" tabindex="0"><table><thead>')
    if groups := node.groups():
        _write(self, "<tr>")
        for piece, span in groups:
            tag = "td" if piece is None else "th"
            _write(self, f'<{tag} class="group" colspan="{span}">', piece, f"</{tag}>")
        _write(self, "</tr>")
    styles = [' class="number"' if column["numeric"] else "" for column in node["columns"]]
    _write(self, "<tr>")
    for j, style in enumerate(styles):
        _write(self, f'<th scope="col"{style}>', node.piece(f"heading {j}"), "</th>")
    _write(self, "</tr></thead><tbody>")
    for i in range(len(node["rows"])):
        _write(self, '<tr class="bold">' if i in node["bold"] else "<tr>")
        for j, style in enumerate(styles):
            cell = node.cell(i, j)
            if node["compact"]:  # on a phone each row is a card, whose cells need their headings
                style += f' data-heading="{escape(node.heading(j))}"'
            _write(self, f"<td{style}>", escape(cell) if isinstance(cell, str) else cell, "</td>")
        _write(self, "</tr>\n")
    _write(self, "</tbody></table></div>")
    if (note := node.piece("note")) is not None:
        _write(self, '<p class="table-note">', note, "</p>")
    _write(self, _downloads(f"tables/{node['label']}.csv"), "</figure>\n")
    raise nodes.SkipNode


def visit_figure(self: HTML5Translator, node: Figure) -> None:
    label = node["label"]
    source = Path(self.builder.srcdir, "exhibits", f"{label}.json").read_text(encoding="utf-8")
    spec = json.dumps(json.loads(source)["spec"], separators=(",", ":")).replace("<", "\\u003c")
    alt = escape(node["description"])
    _write(
        self,
        f'<figure class="exhibit" id="{node["ids"][0]}"><div class="chart scroll" tabindex="0">',
        f'<img src="figures/{label}.svg" alt="{alt}">',
        f'<script type="application/json">{spec}</script></div>',
    )
    _caption(self, node, "figure")
    _write(self, _downloads(f"figures/{label}.svg", f"figures/{label}.png"), "</figure>\n")
    raise nodes.SkipNode


def visit_formula(self: Any, node: nodes.Element) -> None:
    display = isinstance(node, nodes.math_block)
    markup = self.builder.env.chinook_mathml[node.astext(), display] or ""  # already reported
    if display:
        label = f"({get_node_equation_number(self, node)})" if node["number"] else ""
        markup = (
            f'{self.starttag(node, "div", CLASS="equation")}<div class="scroll">{markup}</div>'
            f"<span>{label}</span></div>\n"
        )
    self.body.append(markup)
    raise nodes.SkipNode
