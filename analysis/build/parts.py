"""The book's pages and parts, and the appendices that take its chapters' supporting detail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from analysis.build.placing import is_appendix, level_of, split
from analysis.build.run import Block, prose
from analysis.report.text import join
from analysis.stocks.stock import Stock

APPENDICES = "Appendices"
_MOST_NAMED = 3


@dataclass(frozen=True)
class Page:
    name: str
    origin: str
    written: str  # as the author sees it
    blocks: list[Block]
    stock: Stock | None = None  # whose code follows the title


@dataclass(frozen=True)
class Part:
    caption: str
    numbered: bool
    stock: Stock | None
    pages: list[Page]


def _title(blocks: Sequence[Block], level: int) -> Iterator[str]:
    for block in blocks:
        if level_of(block) == level:
            yield block["text"].partition("\n")[0][level:].strip()


def _pointer(page: str, sections: Sequence[str]) -> Block:
    link = f"{{numref}}`%s <page-{page}>`"
    if len(sections) > _MOST_NAMED:
        return prose(f"Appendix {link} has the supporting detail.")
    return prose(f"Appendix {link} has more: {join(f'*{title}*' for title in sections)}.")


def _divide(part: Part) -> tuple[list[Page], list[Page]]:
    """A part's pages of main text, and its appendices.

    A stock has one for all its chapters' detail, after any chapters that are appendices whole.
    """
    kept, appendices, gathered = [], [], []
    for page in part.pages:
        if is_appendix(page.blocks):
            appendices.append(page)
            continue
        level = 3 if part.stock else 2
        stays, moved = split(page.blocks, level)
        title, name = next(_title(stays, 1), ""), f"{page.name}-detail"
        if sections := list(_title(moved, level)):
            # Before any remarks of the author's, which have a heading of their own.
            at = next((i for i, b in enumerate(stays) if i and b["kind"] == "passage"), len(stays))
            stays.insert(at, _pointer(name, sections))
        kept.append(replace(page, blocks=stays))
        if moved and part.stock:
            gathered.append(replace(page, blocks=[prose(f"(page-{name})=\n## {title}"), *moved]))
        elif moved:
            heading = prose(f"# {title}: supporting detail")
            appendices.append(replace(page, name=name, blocks=[heading, *moved]))
    if gathered and part.stock:
        blocks = [prose("# Supporting results"), *(b for page in gathered for b in page.blocks)]
        origin = join(page.origin for page in gathered)
        name = f"{part.stock.slug}-supporting-results"
        appendices.append(Page(name, origin, "", blocks, part.stock))
    return kept, appendices


def with_appendices(parts: Sequence[Part]) -> list[Part]:
    """The parts that have pages, with their chapters' detail at the head of the appendices."""
    found, moved = [], []
    for part in parts:
        kept, appendices = (part.pages, []) if part.caption == APPENDICES else _divide(part)
        found.append(replace(part, pages=kept))
        moved += appendices
    if not any(part.caption == APPENDICES for part in found):
        found.append(Part(APPENDICES, True, None, []))
    first = next(part for part in found if part.caption == APPENDICES)
    found[found.index(first)] = replace(first, pages=[*moved, *first.pages])
    return [part for part in found if part.pages]
