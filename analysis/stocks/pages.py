"""The author's Markdown pages, in a stock folder's `text/` or in `data/text/`."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import yaml
from pydantic import Field, ValidationError

from analysis.cautions import Caution
from analysis.errors import InputError, did_you_mean
from analysis.project import BUNDLED, locate
from analysis.stocks.schema.base import Section
from analysis.stocks.settings import parse_yaml
from analysis.stocks.stock import Stock
from analysis.stocks.text import decode, read_bytes

FOLDER = "text"
PICTURES = (".png", ".jpg", ".jpeg", ".svg")
_MOST_BYTES = 1_000_000
_FRONT = re.compile(r"\s*---[ \t]*\n(.*?)^---[ \t]*$\n?", re.DOTALL | re.MULTILINE)
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_SPELLINGS = {"acknowledgments": "acknowledgements"}
_DOCUMENTS = (".md", ".rmd", ".qmd", ".markdown", ".txt", ".docx")
# The front matter of a page that was first written for R Markdown, Quarto or pandoc.
_FOREIGN = ("title", "subtitle", "author", "date", "output", "format", "bibliography", "csl")


class Front(Section):
    """What may stand between two lines of `---` at the top of a page."""

    written_for: int | None = Field(None, ge=1800, le=2200, description="a year, such as 2020")
    language: str | None = Field(None, pattern=r"^[a-z]{2,3}$", description="a code, such as fr")
    stocks: tuple[str, ...] | None = Field(None, description="a list of codes, such as [ATN, KLM]")


@dataclass(frozen=True)
class Page:
    path: Path
    root: Path  # the folder that it may not reach out of
    written: str  # the whole file
    front: Front
    template: str  # without front matter or comments, but with every line in its place

    @property
    def name(self) -> str:
        return name_of(self.path)

    @property
    def file(self) -> str:
        return f"{FOLDER}/{self.path.name}"


def report_folder() -> Path | None:
    """The report's own pages. Any that ship with us go only with the shipped report."""
    folder = locate(f"data/{FOLDER}")
    borrowed = folder.parent == BUNDLED / "data" != locate("data/report.yml").resolve().parent
    return None if borrowed else folder


def is_within(path: Path, root: Path) -> bool:
    """Whether a file is really in a folder, wherever links lead."""
    with suppress(OSError, RuntimeError, ValueError):  # links may run in a circle
        return path.resolve().is_relative_to(root.resolve())
    return False


def name_of(path: Path) -> str:
    """ "resume" for Résumé.md, and "mark_recapture" for mark-recapture.md."""
    letters = unicodedata.normalize("NFKD", path.stem).encode("ascii", "ignore").decode()
    name = "_".join(re.findall(r"[a-z0-9]+", letters.lower()))
    return _SPELLINGS.get(name, name)


def documents(folder: Path, root: Path) -> list[Path]:
    """The files that look meant for printing. Names that start with _ are the user's own notes."""
    if not is_within(folder, root):
        raise InputError(f"{folder} is a link that leads out of {root}. Copy its pages in.")
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [
        path
        for path in paths
        if path.suffix.lower() in _DOCUMENTS
        and path.name[0] not in "._~"
        and name_of(path) != "readme"
    ]


def confined(path: Path, root: Path) -> Path:
    """The path, if it is that of an ordinary file in the folder."""
    if not (is_within(path, root) and path.is_file()):
        raise InputError(f"{path} is not a file in {root}, but a link or a folder. Copy it in.")
    return path


def contents(folder: Path, root: Path) -> list[tuple[str, bytes | None]]:
    """All that a folder's pages could print, by name: what the cache must watch."""
    if not folder.exists():
        return []
    wanted = (*_DOCUMENTS, *PICTURES, ".bib")
    paths = [p for p in sorted(root.rglob("*")) if p.suffix.lower() in wanted or p == folder]
    return [
        (
            p.relative_to(root).as_posix(),
            p.read_bytes() if is_within(p, root) and p.is_file() else None,
        )
        for p in paths
    ]


def read_page(path: Path, root: Path) -> Page | None:
    """None if it has nothing but headings and comments, as a template has."""
    written, _ = decode(read_bytes(confined(path, root), _MOST_BYTES), str(path))
    head = _FRONT.match(written)
    body = written[head.end() if head else 0 :]
    if not re.sub(r"(?m)^#+ .*", "", _COMMENT.sub("", body)).strip():
        return None

    def hidden(text: str) -> str:
        return "{#" + "\n" * text.count("\n") + "#}"

    template = hidden(head[0] if head else "") + _COMMENT.sub(lambda m: hidden(m[0]), body)
    return Page(path, root, written, _front(head[1] if head else "", path), template)


def _front(text: str, path: Path) -> Front:
    try:
        given = parse_yaml(text) or {}
        if isinstance(given, dict):
            given = {key: value for key, value in given.items() if key not in _FOREIGN}
        return Front.model_validate(given)
    except ValidationError as error:
        key = str(next(iter(error.errors()[0]["loc"]), ""))
    except yaml.YAMLError:
        key = ""
    if field := Front.model_fields.get(key):
        raise InputError(f"{path}: {key} must be {field.description}.")
    hint = did_you_mean(key, Front.model_fields) or f"The keys are {', '.join(Front.model_fields)}."
    cause = f"there is no key {key}" if key else "the lines between --- must each be `key: value`"
    raise InputError(f"{path}: {cause}. {hint}")


def doubt_age(page: Page, stock: Stock, file: str) -> Caution | None:
    """A page's numbers follow the data, but its words and its advice do not."""
    if page.front.written_for is None or page.front.written_for >= stock.year:
        return None
    return stock.caution(
        FOLDER,
        "written for earlier data",
        f"the page {file} was written for the data through {page.front.written_for}, and there "
        "are later years now. Its numbers are current, but its words may not be. Read it again, "
        "then raise its written_for.",
        subject=file,
    )


def page_cautions(stock: Stock) -> list[Caution]:
    """Those of a stock's own pages. A faulty page stops a report, but not the stock's results."""
    found = []
    try:
        for path in documents(stock.folder / FOLDER, stock.folder):
            if path.suffix.lower() == ".md" and (page := read_page(path, stock.folder)):
                found.append(doubt_age(page, stock, page.file))
    except InputError as error:
        message = str(error).replace(str(stock.folder / FOLDER), FOLDER)
        message = message.replace(str(stock.folder), "the stock’s folder")
        found.append(stock.caution(FOLDER, "cannot be read", f"a page cannot be read: {message}"))
    return [caution for caution in found if caution]
