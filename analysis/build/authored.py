"""The author's pages of a report: which there are, and their text with its values filled in."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from analysis.build import labels
from analysis.build.jobs import Chapter, Files, page_name
from analysis.build.placing import is_appendix
from analysis.build.plan import EACH_STOCK, Plan, is_notebook
from analysis.build.provenance import Provenance
from analysis.build.run import Authored, Block
from analysis.errors import InputError, Problem, did_you_mean
from analysis.publishing.bibliography import book_works, is_same, read_works
from analysis.publishing.reader import Passage
from analysis.report import values
from analysis.report.templates import TemplateMistake, fill
from analysis.report.text import join, plain
from analysis.stocks import pages
from analysis.stocks.pages import Page
from analysis.stocks.stock import Stock

# The pages that are chapters of their own, with their titles; and those of the front page.
_CHAPTERS = {"discussion": "Discussion", "advice": "Management advice"}
_STOCK_CHAPTERS = {"background": "Background", **_CHAPTERS}
_REPORT_CHAPTERS = {**_CHAPTERS, "acknowledgements": "Acknowledgements"}
_FRONT = {"abstract": "Abstract", "resume": "Résumé", "affiliations": "", "series": ""}
_ADDED = "Remarks"  # the heading of paragraphs that are added to a chapter without one
_OUT_OF_DATE = {
    False: "**Caution.** This text was written for the data through {}, and not revised since.",
    True: "**Mise en garde.** Ce texte a été rédigé d’après les données allant jusqu’en {}.",
}
_HEADING = re.compile(r"\s*(#+) +(.*)")


@dataclass(frozen=True)
class _Place:
    """Where a page goes: under a title at this level of heading, on this page of the book."""

    title: str
    level: int
    page: str


@dataclass(frozen=True)
class _Owner:
    """A stock, or the report itself, with the folder of its pages."""

    stock: Stock | None
    folder: Path
    root: Path

    @property
    def prefix(self) -> str:
        return self.stock.slug if self.stock else "report"

    def file(self, path: Path) -> str:
        return f"{'' if self.stock else 'data/'}{pages.FOLDER}/{path.name}"


def write_pages(
    plan: Plan, chapters: Sequence[Chapter], files: Files, shared: bool = True
) -> Authored:
    """Every page that has something to say, as a block for its place in the book.

    Without `shared` they are the stocks' pages only, and not those of the report itself.
    """
    return _Writer(plan, chapters, files).write(shared)


class _Writer:
    def __init__(self, plan: Plan, chapters: Sequence[Chapter], files: Files) -> None:
        self.plan, self.chapters = plan, chapters
        self.results = {
            name.removeprefix("results/").removesuffix(".csv"): data
            for name, data in files.items()
            if name.startswith("results/") and name.endswith(".csv")
        }
        self.stocks = list(plan.stocks.values())
        # A doubt about one of the report's own pages is listed with the stock that has run ahead.
        self.latest = max(self.stocks, key=lambda stock: stock.year)
        self.authored = Authored({}, [], book_works())

    def write(self, shared: bool) -> Authored:
        owners = [_Owner(s, s.folder / pages.FOLDER, s.folder) for s in self.stocks]
        owners += (
            [_Owner(None, folder, folder)] if shared and (folder := pages.report_folder()) else []
        )
        found = [(owner, *placed) for owner in owners for placed in self._pages(owner)]
        printed = [chapter for chapter in self.chapters if chapter.blocks]
        self.labels = labels.Labels(
            (b["label"] for c in printed for b in c.blocks if b["kind"] in ("table", "figure")),
            [
                *(chapter.job.page for chapter in printed),
                *(page_name(p, None) for p in self._listed(each_stock=False) if not is_notebook(p)),
                *(place.page for _, _, place in found if place.level == 1),
            ],
            [label for chapter in printed for label in chapter.record.get("may_show", ())],
        )
        for chapter in printed:
            if is_appendix(chapter.blocks):
                self.labels.known[labels.slug(chapter.job.page)] = labels.APPENDIX.format(
                    chapter.job.page
                )
        for owner, page, place in found:
            self.labels.learn(page.template, owner.prefix)
            if place.level == 1:
                self.labels.known[labels.slug(owner.prefix, page.name)] = labels.CHAPTER.format(
                    place.page
                )
        keys = {owner: self._add_works(owner) for owner in dict.fromkeys(o for o, _, _ in found)}
        problems: list[Problem | str] = []
        for owner, page, place in found:
            try:
                text = self._filled(owner, page)
            except TemplateMistake as error:
                problems += error.problems
                continue
            if text:
                text = self.labels.set_apart(text, owner.prefix, page.name)
                block = self._block(owner, page, place, labels.with_keys(text, keys[owner]))
                self.authored.blocks[owner.stock.code if owner.stock else "", page.name] = block
        if problems:
            raise InputError(*problems)
        return self.authored

    def _listed(self, each_stock: bool) -> list[Path]:
        parts = [p for p in self.plan.outline.parts if (p.caption == EACH_STOCK) == each_stock]
        return [entry.path for part in parts for entry in part.chapters]

    def _places(self, stock: Stock | None) -> dict[str, _Place]:
        ran = {chapter.job.page: chapter for chapter in self.chapters}
        places = {}
        for path in self._listed(each_stock=stock is not None):
            page = page_name(path, stock)
            if not is_notebook(path) or (page in ran and ran[page].blocks):
                places[pages.name_of(path)] = _Place(_ADDED, 2, page)
            elif stock and page in ran:  # there may be much to say of why the data allow none
                places[pages.name_of(path)] = _Place(plain(ran[page].title), 1, page)
        for name, title in (_STOCK_CHAPTERS if stock else _REPORT_CHAPTERS).items():
            page = labels.slug(stock.slug if stock else "", title)
            if not any(place.page == page for place in places.values()):
                places[name] = _Place(title, 1, page)
        front = page_name(self.plan.outline.front, None)
        return places | ({} if stock else {n: _Place(t, 2, front) for n, t in _FRONT.items()})

    def _leave_out(self, owner: _Owner, path: Path, why: str, level: Any = "caution") -> None:
        file = owner.file(path)
        message = f"the page {file} is not printed: {why}"
        stock = owner.stock or self.latest
        caution = stock.caution(pages.FOLDER, "not printed", message, subject=file, level=level)
        self.authored.cautions.append(caution)

    def _pages(self, owner: _Owner) -> Iterator[tuple[Page, _Place]]:
        paths = pages.documents(owner.folder, owner.root)
        places = self._places(owner.stock) if paths else {}
        codes = {stock.code.casefold() for stock in self.stocks}
        seen: dict[str, Path] = {}
        for path in paths:
            name = pages.name_of(path)
            if path.suffix.lower() != ".md":
                if name in places:
                    self._leave_out(owner, path, f"only Markdown is. Save it as {name}.md.")
            elif name not in places:
                # A report of one stock has no comparisons to add to.
                known = not owner.stock and name in map(pages.name_of, self._listed(False))
                hint = did_you_mean(name, places) or "If it is a note, start its name with _."
                why = f"this report has no chapter called {name}. {'' if known else hint}"
                self._leave_out(owner, path, why.strip(), "note" if known else "caution")
            elif page := pages.read_page(path, owner.root):
                if seen.setdefault(name, path) != path:
                    raise InputError(f"{path} and {seen[name].name} are one page. Keep one.")
                wanted = page.front.stocks or ()
                if wanted and {code.casefold() for code in wanted} != codes:
                    self._leave_out(owner, path, f"it is for a report of {join(wanted)}.", "note")
                else:
                    yield page, places[name]

    def _add_works(self, owner: _Owner) -> dict[str, str]:
        """Take in a folder's references. Gives new keys for those that mean another work here."""
        works, renamed = self.authored.works, {}
        for path in sorted(owner.folder.glob("*.bib")):
            for key, entry in read_works(pages.confined(path, owner.root)).items():
                if not is_same(works.setdefault(key, entry), entry):
                    renamed[key] = f"{key}-{owner.prefix}"
                    works[renamed[key]] = entry
        return renamed

    def _values(self, owner: _Owner, page: Page, provenance: Provenance) -> Mapping[str, Any]:
        folder = f"{owner.stock.code}/" if owner.stock else ""
        own = {n.removeprefix(folder): d for n, d in self.results.items() if n.startswith(folder)}
        results = values.Results(own, lambda name, *row: provenance.read(folder + name, *row))

        def ref(name: str) -> str:
            return self.labels.ref(name, owner.prefix, page.name)

        def has(name: str) -> bool:
            return results.has(name) or bool(self.labels.find(name, owner.prefix, page.name))

        given: dict[str, Any] = {"ref": ref, "has": has}
        given |= {name: getattr(results, name) for name in ("cell", "series", "rows")}
        if owner.stock:
            return given | results.named() | {"stock": values.record(values.about(owner.stock))}
        each = {s.code: values.about(s) | results.named(f"{s.code}/") for s in self.stocks}
        report = {"title": self.plan.settings.title, "year": self.latest.year}
        stocks = values.stocks_record({code: values.record(one) for code, one in each.items()})
        return given | {"report": values.record(report), "stocks": stocks}

    def _filled(self, owner: _Owner, page: Page) -> str:
        stock, french = owner.stock or self.latest, _language(page) == "fr"
        provenance = Provenance(self.plan, self.chapters, french, several=not owner.stock)
        given = self._values(owner, page, provenance)
        try:
            text = fill(page.template, given, str(page.path), printer=provenance.print)
        except TemplateMistake as error:
            meant_for = page.front.written_for or stock.settings.last_year or 0
            if self.plan.year is None or meant_for <= stock.year:
                raise
            # A report as of an earlier year cannot have all the values that the page speaks of.
            why = f"it is for later data, and line {error.line} cannot be filled from these."
            self._leave_out(owner, page.path, why)
            return ""
        if not re.sub(r"(?m)^#+ .*", "", text).strip():
            return ""
        text = provenance.finish(text)
        if doubt := pages.doubt_age(page, stock, owner.file(page.path)):
            self.authored.cautions.append(doubt)
            if doubt.marked:
                text = _after_title(text, _OUT_OF_DATE[french].format(page.front.written_for))
        return text

    def _block(self, owner: _Owner, page: Page, place: _Place, text: str) -> Block:
        title, first = place.title, _HEADING.match(text)
        # A heading that opens the text, and has no equal in it, is the author's own title.
        if title and first and len(re.findall(rf"(?m)^#{{1,{len(first[1])}}} ", text)) == 1:
            is_title = place.level > 1 or len(first[1]) == 1 or first[2].strip() == title
            title, text = (first[2].strip(), text[first.end() :]) if is_title else (title, text)
        elif first and title == _ADDED:
            title = ""
        if owner.stock and place.level == 1:
            title += f" ({plain(owner.stock.code)})"
        on_cover = not place.title
        if on_cover:
            text = re.sub(r"(?<=\S) *\n(?=\S)", "  \n", text)  # an address keeps its lines
        classes = ["cover"] if on_cover else []
        classes += [f"language-{language}"] if (language := _language(page)) else []
        folders = str(owner.folder), str(owner.root)
        passage = Passage(text, title, place.level, *folders, owner.prefix, classes)
        short = f"{plain(owner.stock.code)}: " if owner.stock else ""
        return {
            "kind": "passage",
            "name": labels.slug(owner.prefix, page.name),
            "page": place.page,
            "title": place.title if place.level == 1 else "",  # of a chapter of its own
            "passage": asdict(passage),
            "file": str(page.path),
            "written": page.written,
            "figures": [
                {"kind": "figure", "label": label, "short": short + words}
                for label, words in labels.figures(text, owner.prefix)
            ],
        }


def _language(page: Page) -> str:
    return page.front.language or ("fr" if page.name == "resume" else "")


def _after_title(text: str, paragraph: str) -> str:
    end = first.end() if (first := _HEADING.match(text)) else 0
    return f"{text[:end]}\n\n{paragraph}\n\n{text[end:]}"
