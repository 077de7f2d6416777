"""Where each section of a chapter prints: in the main text, in an appendix, or nowhere.

A section is placed by `<!-- appendix -->` or `<!-- omit -->` in its own text. A block that is for
an appendix has under "appendix" the level of the heading that sent it; 0 if it was sent alone.
"""

import re
from collections.abc import Sequence

from analysis.build.run import Block, prose

MARK = re.compile(r"<!-- *(appendix|omit) *-->")
_SHOWN = {"text", "table", "figure"}
_SENTENCES = ("headline", "finding")  # for the abstract and the first page


def by_heading(text: str) -> list[Block]:
    return [prose(piece) for piece in re.split(r"(?m)^(?=#+ )", text) if piece.strip()]


def level_of(block: Block) -> int:
    """Of the heading that opens a block; 0 if none does."""
    heading = re.match(r"(#+) ", block["text"]) if block["kind"] == "prose" else None
    return len(heading[1]) if heading else 0


def _unmarked(block: Block) -> tuple[Block, list[str]]:
    if block["kind"] not in ("prose", "text") or not (marks := MARK.findall(block["text"])):
        return block, []
    text = MARK.sub("", block["text"]).strip()
    return ({**block, "text": text} if text else {"kind": "code"}), marks


def placed(given: Sequence[Block]) -> list[Block]:
    """The blocks that print. One of the kind "code" stands for a cell, which may show nothing."""
    pairs = list(map(_unmarked, given))
    blocks, levels = [block for block, _ in pairs], [level_of(block) for block, _ in pairs]
    starts = [i for i, level in enumerate(levels) if level]
    dropped: set[int] = set()
    for start in reversed(starts):  # a section after its subsections, which may leave it empty
        later = [i for i in starts if i > start]
        ends = [i for i in later if levels[i] <= levels[start]]
        section = range(start, min(ends, default=len(blocks)))
        marks = {m for _, found in pairs[start : min(later, default=None)] for m in found}
        kinds = {blocks[i]["kind"] for i in section if i not in dropped}
        had_cells = any(blocks[i]["kind"] == "code" for i in section)
        # A chapter of the author's own words has cells too, but loses no section.
        could_show = had_cells and (levels[start] > 1 or bool(dropped))
        if "omit" in marks or (could_show and not kinds & _SHOWN):
            dropped.update(i for i in section if blocks[i]["kind"] not in _SENTENCES)
        elif "appendix" in marks:
            for i in section:
                blocks[i] = {**blocks[i], "appendix": levels[start]}
    unprinted = ("code", "notebook only")
    return [b for i, b in enumerate(blocks) if i not in dropped and b["kind"] not in unprinted]


def is_appendix(blocks: Sequence[Block]) -> bool:
    """Whether a whole chapter is one: by its own mark, or because all that it shows has left."""
    shown = [block for block in blocks if block["kind"] in _SHOWN]
    marked = any(block.get("appendix") == 1 for block in blocks)
    return marked or (bool(shown) and all("appendix" in block for block in shown))


def split(blocks: Sequence[Block], level: int) -> tuple[list[Block], list[Block]]:
    """What stays in a chapter, and what leaves it, with its sections' headings at this level.

    Lone tables and figures come first, or they would seem to belong to the section before them.
    """
    leaving = [b for b in blocks if "appendix" in b and b["kind"] not in _SENTENCES]
    moved = []
    for block in sorted(leaving, key=lambda block: block["appendix"] > 0):
        if old := level_of(block):
            new = old - block["appendix"] + level
            block = {**block, "text": "#" * new + block["text"][old:]}
        moved.append(block)
    return [block for block in blocks if "appendix" not in block], moved
