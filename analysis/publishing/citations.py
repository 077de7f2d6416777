"""Citations as (Ricker 1975), and an alphabetical reference list in the style of DFO's reports."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import Any

import pybtex.plugin
import sphinxcontrib.bibtex.plugin
from pybtex.backends.plaintext import Backend as PlainText
from pybtex.database import Entry, Person
from pybtex.richtext import Tag, Text
from pybtex.style import FormattedEntry
from pybtex.style.formatting.plain import Style
from sphinxcontrib.bibtex.style.referencing import BracketStyle, PersonStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from analysis.words import plural

_ITALIC = re.compile(r"(?:\\(?:textit|emph)\{|\{\\(?:it|em|itshape) )((?:[^{}]|\{[^{}]*\})*)\}")
_STYLING = re.compile(r"\\(?:text(?:it|bf|sc|tt|rm)|emph|url)(?=\{)|\\(?:relax|it|em|bf) ")
_KINDS = {
    "phdthesis": "Ph.D. thesis",
    "mastersthesis": "Master’s thesis",
    "mathesis": "Master’s thesis",
}


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class _InText(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)
    bracket_year: BracketStyle = field(default_factory=_round)
    person: PersonStyle = field(default_factory=lambda: PersonStyle(other=" et al."))
    author_year_sep: str = " "


def _balanced(latex: str) -> str:
    """A piece cut from a field, in braces that keep its spaces and close what the cut left open."""
    depths = list(accumulate((c == "{") - (c == "}") for c in "{" + latex))
    opened = 1 - min(depths)
    return "{" * (opened + 1) + latex + "}" * (opened + depths[-1])


def _rich(latex: str) -> Text:
    """A field's text, with its italics. Other commands of style give way to their words."""
    pieces = _ITALIC.split(re.sub(r"(?<!\\)%", r"\\%", latex))  # a bare % would end the field
    texts = [Text.from_latex(_balanced(_STYLING.sub("", piece))) for piece in pieces]
    return Text(*(Tag("em", text) if i % 2 else text for i, text in enumerate(texts)))


@cache
def _plain(latex: str) -> str:
    """Without the case, accents, braces and punctuation that would upset an alphabetical order."""
    letters = unicodedata.normalize("NFKD", str(_rich(latex))).casefold()
    return " ".join(re.sub(r"[^\w\s]", "", letters).split())


def _people(entry: Entry) -> list[Person]:
    return list(entry.persons.get("author") or entry.persons.get("editor") or ())


def sort_key(entry: Entry) -> tuple[list[tuple[str, str]], str, str]:
    """Surnames with initials, then year, then title."""
    names = [
        (
            _plain(" ".join(person.prelast_names + person.last_names)),
            "".join(_plain(name)[:1] for name in person.bibtex_first_names),
        )
        for person in _people(entry)
    ]
    return names, entry.fields.get("year", ""), _plain(entry.fields.get("title", ""))


def _joined(separator: str, *parts: Text | str) -> Text:
    return Text(separator).join([part for part in parts if part])


def _source(entry: Entry, editors: Text) -> list[Text]:
    """Where a work is found, in sentences. Whatever its type, no field that places it is lost."""

    def get(name: str) -> Text:
        return _rich(entry.fields.get(name, ""))

    pages = _rich(re.sub(r"\s*-+\s*", "–", entry.fields.get("pages", "")))
    volume, number, edition = get("volume"), get("number"), get("edition")
    issue = Text(volume, "(", number, ")") if volume and number else volume or number
    if str(edition).isdecimal():
        edition = Text("Edition ", edition)
    elif edition and not re.search(r"\b[eé]d", str(edition), re.IGNORECASE):
        edition = Text(edition, " edition")
    if "journal" in entry.fields:
        return [_joined(": ", _joined(" ", get("journal"), issue), pages), get("note")]
    within = Text(Tag("em", "In"), " ", get("booktitle")) if get("booktitle") else Text()
    kind = get("type") if str(get("type")) not in _KINDS else Text(_KINDS[str(get("type"))])
    kind = kind or Text(_KINDS.get(entry.type, ""))
    bodies = [get(name) for name in ("institution", "school", "organization", "publisher")]
    bodies = [body for i, body in enumerate(bodies) if body and body not in bodies[:i]]
    series = get("series")
    if issue and not (series or kind or within) and entry.fields.get("institution"):
        series = bodies.pop(0)  # a series of reports is often given as their institution
    if issue and not (series or kind):
        issue = Text("Vol. " if volume else "No. ", issue)
    numbered = _joined(" ", series, kind, issue)
    if pages and not re.search(r"\bp", str(pages)):
        is_range = "–" in str(pages) and "+" not in str(pages)
        pages = Text("pp. ", pages) if is_range else Text(pages, " p")
    place = _joined(", ", *bodies, get("address"))
    return [
        within,
        Text("Edited by ", editors) if editors else Text(),
        edition,
        Text("Chapter ", get("chapter")) if get("chapter") else Text(),
        *((place, numbered) if issue else (numbered, place)),
        get("howpublished"),
        pages,
        get("note"),
    ]


class _ReferenceList(Style):
    default_name_style = "lastfirst"

    def __init__(self) -> None:
        super().__init__(abbreviate_names=True)
        self.sort = lambda entries: sorted(entries, key=sort_key)

    def _names(self, people: list[Person]) -> Text:
        names = [self.format_name(person, True).format() for person in people]
        if names and str(names[-1]) == "others":
            return Text(_joined(", ", *names[:-1]), " et al.")
        return _joined(" and ", _joined(", ", *names[:-1]), *names[-1:])

    def format_entry(self, label: str, entry: Entry, bib_data: Any = None) -> FormattedEntry:
        fields, people = entry.fields, _people(entry)
        authors, editors = self._names(people), self._names(entry.persons.get("editor", []))
        if editors and not entry.persons.get("author"):
            authors, editors = Text(editors, f" ({plural(len(people), 'editor')})"), Text()
        opening = [authors, *(_rich(fields.get(name, "")) for name in ("year", "title"))]
        sentences = [part.add_period() for part in (*opening, *_source(entry, editors)) if part]
        doi = re.sub(r"^(https?://(dx\.)?doi\.org/|doi:)", "", fields.get("doi", ""))
        address = (f"doi:{doi}" if doi else fields.get("url", "")).replace("\\", "")
        return FormattedEntry(entry.key, _joined(" ", *sentences, address), label)


def register() -> None:
    # Otherwise pybtex searches every installed library for this, once for each citation.
    pybtex.plugin.register_plugin("pybtex.backends", "plaintext", PlainText, force=True)
    pybtex.plugin.register_plugin("pybtex.style.formatting", "chinook", _ReferenceList, force=True)
    sphinxcontrib.bibtex.plugin.register_plugin(
        "sphinxcontrib.bibtex.style.referencing", "chinook", _InText, force=True
    )
