"""The `{exhibit}` directive: a chapter's table or figure, as a numbered node of the doctree.

Plain cells stay a list of strings on the node. They cannot be mistaken for markup there, and
thousands of them cost nothing to carry.
"""

import json
import re
from itertools import groupby
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from analysis.publishing.alt_text import alt_text


class Exhibit(nodes.General, nodes.Element):
    """Its children are its pieces of MyST, found by name."""

    def piece(self, name: str) -> nodes.inline | None:
        return next((child for child in self.children if child["piece"] == name), None)

    def required(self, name: str) -> nodes.inline:
        piece = self.piece(name)
        assert piece is not None
        return piece


class Table(Exhibit):
    def groups(self, columns: list[int] | None = None) -> list[tuple[nodes.inline | None, int]]:
        """Each heading over neighbouring columns, and how many it spans; empty if none has one."""
        shown = list(range(len(self["columns"]))) if columns is None else columns
        runs = [list(run) for _, run in groupby(shown, lambda j: self["columns"][j]["group"])]
        groups = [(self.piece(f"group {run[0]}"), len(run)) for run in runs]
        return groups if any(piece is not None for piece, _ in groups) else []

    def own_group(self, column: int) -> nodes.inline | None:
        """The heading over a column, if no other shares it: the column must then fit its words."""
        names = [other["group"] for other in self["columns"]]
        return self.piece(f"group {column}") if names.count(names[column]) == 1 else None

    def heading(self, column: int) -> str:
        return _printed(self.piece(f"heading {column}") or "")

    def cell(self, row: int, column: int) -> nodes.inline | str:
        if self["columns"][column]["myst"]:
            return self.piece(f"cell {row} {column}") or ""
        text: str = self["rows"][row][column]
        return text

    def widths(self, column: int) -> tuple[int, int]:
        """The characters that a column needs at least, and could use, with its gap."""
        cells = [self.cell(i, column) for i in range(len(self["rows"]))]
        texts = [_printed(cell) for cell in cells]
        words = texts if self["columns"][column]["numeric"] else " ".join(texts).split(" ")
        heading = self.heading(column)
        words = [*words, *heading.split(), *_printed(self.own_group(column) or "").split()]
        least = max(map(len, words), default=0)
        return least + 2, max(least, len(heading) // 2, *map(len, texts)) + 2


def written_table(written: nodes.table, label: str) -> Table:
    """A table typed in Markdown, in the form that the PDF and Word lay out."""
    rows = [list(row.findall(nodes.entry)) for row in written.findall(nodes.row)]
    columns = [
        {"group": "", "myst": True, "numeric": "text-right" in cell["classes"]} for cell in rows[0]
    ]
    head = rows.pop(0) if written.next_node(nodes.thead) else []
    table = Table(ids=written["ids"], label=label, columns=columns, rows=[[]] * len(rows), bold=[])
    pieces = {f"heading {j}": cell.children for j, cell in enumerate(head)}
    pieces |= {f"cell {i} {j}": c.children for i, row in enumerate(rows) for j, c in enumerate(row)}
    if isinstance(written[0], nodes.title):
        pieces["caption"] = [written[0]]
    for name, blocks in pieces.items():
        inlines = [node.deepcopy() for b in blocks for node in (nodes.Text(" "), *b.children)]
        table += nodes.inline("", "", *inlines[1:], piece=name)
    return table


def _printed(content: nodes.inline | str) -> str:
    """Roughly what a piece looks like, its formulas without their commands."""
    if isinstance(content, str):
        return content
    return re.sub(r"\\[a-z]+|[{}_^]", "", content.astext()).replace("<br>", " ")


class Figure(Exhibit):
    pass


class ExhibitDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        label = self.arguments[0]
        path = Path(self.env.srcdir, "exhibits", f"{label}.json")
        block: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        pieces = {"caption": block["caption"], "note": block.get("note", "")}
        node: Exhibit
        if block["kind"] == "table":
            node = Table(columns=block["columns"], rows=block["rows"], bold=block["bold"])
            node["compact"] = block.get("compact", False)
            for j, column in enumerate(block["columns"]):
                pieces |= {f"heading {j}": column["heading"], f"group {j}": column["group"]}
                if column["myst"]:
                    pieces |= {f"cell {i} {j}": row[j] for i, row in enumerate(block["rows"])}
        else:
            node = Figure()
        for name, text in pieces.items():
            if text:
                inlines, messages = self.state.inline_text(text, self.lineno)
                node += nodes.inline("", "", *inlines, *messages, piece=name)
        if isinstance(node, Figure):
            node["description"] = alt_text(block["spec"], node.required("caption").astext())
        node["label"] = label
        node["names"].append(f"x-{label}")
        self.set_source_info(node)
        self.state.document.note_explicit_target(node, node)
        return [node]
