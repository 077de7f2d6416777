"""Lay out the book for Jupyter Book: a MyST page for each chapter, and its table of contents."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from analysis.build import matter, summary
from analysis.build.jobs import Files, page_name
from analysis.build.parts import APPENDICES, Page, Part, with_appendices
from analysis.build.placing import MARK, by_heading, placed
from analysis.build.plan import EACH_STOCK, is_notebook
from analysis.build.run import Block, Run, prose
from analysis.errors import InputError, did_you_mean
from analysis.project import BUNDLED, locate
from analysis.publishing.bibliography import as_bibtex, cited_keys
from analysis.publishing.book import Book, Origin
from analysis.report.text import plain
from analysis.stocks.pages import name_of
from analysis.stocks.stock import Stock
from analysis.stocks.text import read_text

SOURCE = "source"
_COMPUTED = re.compile(r"^ *<!-- *computed: *(.*?) *-->[^\S\n]*$", re.MULTILINE)
_ABSTRACT = re.compile(r"^## +Abstract *$", re.MULTILINE)
_FINDINGS = "<!-- findings -->"
_LISTS = {"list of tables": "table", "list of figures": "figure"}


def _written_page(path: Path, run: Run, stock: Stock | None) -> Page:
    """A Markdown page, with its `<!-- computed: NAME -->` lines filled in."""
    origin, written = f"{path.parent.name}/{path.name}", read_text(path)
    blocks: list[Block] = []
    for i, piece in enumerate(_COMPUTED.split(written)):
        if i % 2 == 0:
            blocks.append({"kind": "prose", "text": piece})
        elif piece in _LISTS:
            blocks.append({"kind": "list", "of": _LISTS[piece]})
        elif piece not in matter.COMPUTED:
            hint = did_you_mean(piece, [*matter.COMPUTED, *_LISTS])
            raise InputError(f"{origin}: nothing computed is called {piece}. {hint}")
        elif (computed := matter.COMPUTED[piece](run)) is None:
            return Page("", origin, written, [])
        else:
            blocks += computed
    if any(block["kind"] == "prose" and MARK.search(block["text"]) for block in blocks):
        pieces = (by_heading(b["text"]) if b["kind"] == "prose" else [b] for b in blocks)
        blocks = placed([block for piece in pieces for block in piece])
    return Page(page_name(path, stock), origin, written, blocks)


def _with_findings(blocks: list[Block], run: Run, stock: Stock | None) -> list[Block]:
    """The stock's sentences for the first page print where a chapter says `<!-- findings -->`."""
    filled = []
    for block in blocks:
        if stock and block["kind"] == "prose" and _FINDINGS in block["text"]:
            before, _, after = block["text"].partition(_FINDINGS)
            filled += [prose(before), *summary.findings(run, stock), prose(after)]
        else:
            filled.append(block)
    return filled


def _own_chapters(run: Run, stock: Stock | None, *names: str) -> list[Page]:
    return [Page(b["page"], b["file"], "", [b]) for b in run.authored.chapters(stock, *names)]


def _with_remarks(page: Page, run: Run) -> Page:
    added = [b for b in run.authored.blocks.values() if b["page"] == page.name and not b["title"]]
    return replace(page, blocks=[*page.blocks, *added])


def _pages(paths: Sequence[Path], run: Run, stock: Stock | None) -> list[Page]:
    done = {chapter.job.page: chapter for chapter in run.chapters}
    pages = []
    for path in paths:
        if not is_notebook(path):
            pages.append(_written_page(path, run, stock))
        elif (chapter := done.get(page_name(path, stock))) and chapter.blocks:
            job, blocks = chapter.job, _with_findings(chapter.blocks, run, stock)
            pages.append(Page(job.page, job.title, job.source, blocks))
        elif chapter:
            own = _own_chapters(run, stock, name_of(path))
            pages += [page for page in own if page.name == chapter.job.page]
    return [replace(_with_remarks(page, run), stock=stock) for page in pages if page.blocks]


def _listed_parts(run: Run) -> Iterator[Part]:
    parts = run.plan.outline.parts
    last_of_stocks = [part for part in parts if part.caption == EACH_STOCK][-1:]
    first_of_stocks = [part for part in parts if part.caption == EACH_STOCK][:1]
    for part in parts:
        paths = [entry.path for entry in part.chapters]
        for stock in run.plan.stocks.values() if part.caption == EACH_STOCK else [None]:
            pages = _pages(paths, run, stock)
            if part in first_of_stocks:
                at = int(bool(stock and pages and pages[0].name == f"{stock.slug}-overview"))
                pages[at:at] = _own_chapters(run, stock, "background")
            if part in last_of_stocks:
                pages += _own_chapters(run, stock, "discussion", "advice")
            yield Part(stock.name if stock else part.caption, part.numbered, stock, pages)


def _parts(run: Run) -> list[Part]:
    """The author's chapters find their own places, so that no `_toc.yml` need list them."""
    parts = list(_listed_parts(run))
    closing = [
        Part(
            stock.name, True, stock, _own_chapters(run, stock, "background", "discussion", "advice")
        )
        for stock in run.plan.stocks.values()
        if not any(part.stock is stock for part in parts)
    ]
    closing.append(
        Part("Conclusions", True, None, _own_chapters(run, None, "discussion", "advice"))
    )
    closing.append(Part("", False, None, _own_chapters(run, None, "acknowledgements")))
    back_matter = (
        i
        for i, part in enumerate(parts)
        if part.caption == APPENDICES or [page.name for page in part.pages[:1]] == ["references"]
    )
    end = next(back_matter, len(parts))
    return with_appendices([*parts[:end], *closing, *parts[end:]])


def _front_page(run: Run) -> Page:
    """With the author's own abstract first, if there is one, and the computed one after it."""
    page = _written_page(run.plan.outline.front, run, None)
    own = {name: block for (code, name), block in run.authored.blocks.items() if not code}
    blocks = list(page.blocks)
    headed = (
        i for i, b in enumerate(blocks) if b["kind"] == "prose" and _ABSTRACT.search(b["text"])
    )
    abstracts = [own[name] for name in ("abstract", "resume") if name in own]
    if "abstract" in own and (at := next(headed, None)) is not None:
        before, after = _ABSTRACT.split(blocks[at]["text"], maxsplit=1)
        blocks[at : at + 1] = [prose(before), *abstracts, prose(f"## Main results{after}")]
    else:
        blocks += abstracts
    cover = [own[name] for name in ("affiliations", "series") if name in own]
    under_title = next(
        (i for i, b in enumerate(blocks, 1) if "} byline" in b.get("text", "")), None
    )
    at = len(blocks) if under_title is None else under_title
    return replace(page, blocks=[*blocks[:at], *cover, *blocks[at:]])


def _myst(block: Block, exhibits: list[Block]) -> str:
    if block["kind"] in ("table", "figure"):
        return f"```{{exhibit}} {block['label']}\n```"
    if block["kind"] == "passage":
        return f"```{{passage}} {block['name']}\n```"
    if block["kind"] == "list":
        shown = [e for e in exhibits if e["kind"] == block["of"]]
        entries = "\n\n".join(f"{{numref}}`x-{e['label']}` {e['short']}" for e in shown)
        return f"````{{container}} listing\n{entries}\n````" if shown else "There are none."
    return "" if block["kind"] in ("headline", "finding") else str(block["text"])


def _toc_entry(part: Part) -> dict[str, Any]:
    caption = {"caption": part.caption} if part.caption else {}
    return {
        "numbered": part.numbered,
        **caption,
        "chapters": [{"file": p.name} for p in part.pages],
    }


def lay_out(run: Run, stage: Path) -> tuple[Book, Files]:
    """The book, and the files of its source and of its tables' downloads."""
    front, parts = _front_page(run), _parts(run)
    pages = [front, *(page for part in parts for page in part.pages)]
    appendices = [page.name for part in parts if part.caption == APPENDICES for page in part.pages]
    blocks = [block for page in pages for block in page.blocks]
    main_text = [block for page in pages if page.name not in appendices for block in page.blocks]
    listed = [shown for block in main_text for shown in block.get("figures", [block])]
    files: Files = {}
    origins, passages = {}, {}
    for page in pages:
        text = "\n\n".join(_myst(block, listed) for block in page.blocks)
        title = re.search(r"(?m)^#+ .*", text)  # an author may have typed a line above it
        if title and page.stock and page.blocks[0]["kind"] != "passage":
            text = f"{text[: title.end()]} ({plain(page.stock.code)}){text[title.end() :]}"
        origins[page.name] = Origin(page.origin, page.written, f"(page-{page.name})=\n{text}")
        files[f"{SOURCE}/{page.name}.md"] = origins[page.name].composed.encode()
    for block in blocks:
        if block["kind"] == "passage":
            passages[block["name"]] = Origin(
                block["file"], block["written"], block["passage"]["text"]
            )
            files[f"{SOURCE}/passages/{block['name']}.json"] = json.dumps(block["passage"]).encode()
        if block["kind"] in ("table", "figure"):
            files[f"{SOURCE}/exhibits/{block['label']}.json"] = json.dumps(block).encode()
        if block["kind"] == "table":
            files[f"html/tables/{block['label']}.csv"] = block["csv"].encode()
    toc = {"format": "jb-book", "root": front.name, "parts": [_toc_entry(part) for part in parts]}
    files[f"{SOURCE}/_toc.yml"] = yaml.safe_dump(toc).encode()
    files[f"{SOURCE}/_config.yml"] = read_text(locate("_config.yml")).encode()
    cited = cited_keys(b"\n".join(files.values()).decode())
    files[f"{SOURCE}/references.bib"] = as_bibtex(run.authored.works, cited).encode()
    files |= _accessories(BUNDLED / "book") | _accessories(locate("book"))
    book = Book(
        stage / SOURCE,
        run.plan.settings.title,
        matter.byline(run),
        pages=origins,
        passages=passages,
        authors=run.plan.settings.authors,
        parts={part.pages[0].name: part.caption for part in parts if part.caption},
        appendices=appendices,
    )
    return book, files


def _accessories(book: Path) -> Files:
    """Any pictures or styles that are kept with the pages."""
    wanted = (".png", ".jpg", ".jpeg", ".svg", ".css")
    paths = [path for path in book.rglob("*") if path.suffix.lower() in wanted]
    return {f"{SOURCE}/{path.relative_to(book).as_posix()}": path.read_bytes() for path in paths}
