"""Lay out the book for Jupyter Book: a MyST page for each chapter, and its table of contents."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from analysis.build import matter
from analysis.build.jobs import Files, page_name
from analysis.build.plan import EACH_STOCK, is_notebook
from analysis.build.run import Block, Run
from analysis.errors import InputError, did_you_mean
from analysis.project import BUNDLED, locate
from analysis.publishing.bibliography import as_bibtex, book_works, cited_keys
from analysis.publishing.book import Book, Origin
from analysis.report.text import plain
from analysis.stocks.stock import Stock
from analysis.stocks.text import read_text

SOURCE = "source"
_COMPUTED = re.compile(r"^ *<!-- *computed: *(.*?) *-->[^\S\n]*$", re.MULTILINE)
_LISTS = {"list of tables": "table", "list of figures": "figure"}


@dataclass(frozen=True)
class _Page:
    name: str
    origin: str
    written: str  # as the author sees it
    blocks: list[Block]


def _written_page(path: Path, run: Run, stock: Stock | None) -> _Page:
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
            return _Page("", origin, written, [])
        else:
            blocks += computed
    return _Page(page_name(path, stock), origin, written, blocks)


def _pages(paths: Sequence[Path], run: Run, stock: Stock | None) -> list[_Page]:
    done = {chapter.job.page: chapter for chapter in run.chapters}
    pages = []
    for path in paths:
        if not is_notebook(path):
            pages.append(_written_page(path, run, stock))
        elif chapter := done.get(page_name(path, stock)):
            job = chapter.job
            pages.append(_Page(job.page, job.title, job.source, chapter.blocks))
    return [page for page in pages if page.blocks]


def _parts(run: Run) -> Iterator[tuple[dict[str, Any], Stock | None, list[_Page]]]:
    for part in run.plan.outline.parts:
        paths = [entry.path for entry in part.chapters]
        for stock in run.plan.stocks.values() if part.caption == EACH_STOCK else [None]:
            if pages := _pages(paths, run, stock):
                caption = stock.name if stock else part.caption
                options = {"numbered": part.numbered, **({"caption": caption} if caption else {})}
                yield options, stock, pages


def _myst(block: Block, exhibits: list[Block]) -> str:
    if block["kind"] in ("table", "figure"):
        return f"```{{exhibit}} {block['label']}\n```"
    if block["kind"] == "list":
        shown = [e for e in exhibits if e["kind"] == block["of"]]
        entries = "\n\n".join(f"{{numref}}`x-{e['label']}` {e['short']}" for e in shown)
        return f"````{{container}} listing\n{entries}\n````" if shown else "There are none."
    return "" if block["kind"] == "headline" else str(block["text"])


def lay_out(run: Run, stage: Path) -> tuple[Book, Files]:
    """The book, and the files of its source and of its tables' downloads."""
    front = _written_page(run.plan.outline.front, run, None)
    parts = list(_parts(run))
    pages = [(None, front), *((stock, page) for _, stock, pages in parts for page in pages)]
    exhibits = [b for _, page in pages for b in page.blocks if b["kind"] in ("table", "figure")]
    files: Files = {}
    origins = {}
    for stock, page in pages:
        text = "\n\n".join(_myst(block, exhibits) for block in page.blocks)
        if stock:
            title, _, rest = text.lstrip().partition("\n")
            text = f"{title} ({plain(stock.code)})\n{rest}"
        origins[page.name] = Origin(page.origin, page.written, f"(page-{page.name})=\n{text}")
        files[f"{SOURCE}/{page.name}.md"] = origins[page.name].composed.encode()
    for block in exhibits:
        files[f"{SOURCE}/exhibits/{block['label']}.json"] = json.dumps(block).encode()
        if block["kind"] == "table":
            files[f"html/tables/{block['label']}.csv"] = block["csv"].encode()
    toc = {
        "format": "jb-book",
        "root": front.name,
        "parts": [{**o, "chapters": [{"file": p.name} for p in ps]} for o, _, ps in parts],
    }
    files[f"{SOURCE}/_toc.yml"] = yaml.safe_dump(toc).encode()
    files[f"{SOURCE}/_config.yml"] = read_text(locate("_config.yml")).encode()
    cited = cited_keys(b"\n".join(files.values()).decode())
    files[f"{SOURCE}/references.bib"] = as_bibtex(book_works(), cited).encode()
    files |= _accessories(BUNDLED / "book") | _accessories(locate("book"))
    book = Book(
        stage / SOURCE,
        run.plan.settings.title,
        matter.byline(run),
        pages=origins,
        passages={},
        authors=run.plan.settings.authors,
        parts={ps[0].name: options["caption"] for options, _, ps in parts if "caption" in options},
        appendices=[p.name for o, _, ps in parts if o.get("caption") == "Appendices" for p in ps],
    )
    return book, files


def _accessories(book: Path) -> Files:
    """Any pictures or styles that are kept with the pages."""
    wanted = (".png", ".jpg", ".jpeg", ".svg", ".css")
    paths = [path for path in book.rglob("*") if path.suffix.lower() in wanted]
    return {f"{SOURCE}/{path.relative_to(book).as_posix()}": path.read_bytes() for path in paths}
