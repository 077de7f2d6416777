"""One bibliography from several .bib files, as Zotero, R's `citation()` or a person wrote them."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path
from string import ascii_lowercase

from pybtex.database import Entry, Person
from pybtex.database.input.bibtex import Parser
from pybtex.exceptions import PybtexError

from analysis.errors import InputError
from analysis.project import BUNDLED, locate
from analysis.publishing.citations import sort_key
from analysis.stocks.text import read_text

Works = dict[str, Entry]  # by key, in lower case as BibTeX compares them
_BIBLATEX = {"journaltitle": "journal", "location": "address"}
_WITHOUT_KEY = re.compile(r"^\s*@\w+\s*\{\s*,", re.MULTILINE)


def read_works(path: Path) -> Works:
    """A file's entries, each with an author or editor, and a year."""
    text = re.sub(r"(?m)^[ \t]*%.*", "", read_text(path))
    if found := _WITHOUT_KEY.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(
            f"{path}, line {line}: this entry has no key to cite it by. "
            "Type one before the comma, as in @Manual{rcore2024,"
        )
    try:
        return dict(_parsed(text))
    except PybtexError as error:
        raise InputError(f"{path}: {error}.") from None


@lru_cache(maxsize=16)
def _parsed(text: str) -> Works:
    entries = Parser().parse_string(text).entries
    return {key.lower(): _completed(entry) for key, entry in entries.items()}


def _completed(entry: Entry) -> Entry:
    fields = entry.fields
    for theirs, ours in _BIBLATEX.items():
        if theirs in fields:
            fields.setdefault(ours, fields[theirs])
    fields["year"] = fields.get("year") or fields.get("date", "")[:4] or "n.d."
    if not (entry.persons.get("author") or entry.persons.get("editor")):
        body = next(filter(None, map(fields.get, ("organization", "institution"))), "Anonymous")
        entry.persons["author"] = [Person(f"{{{body}}}")]
    return entry


def book_works() -> Works:
    """The references that ship with us, and the workspace's, which win where a key is in both."""
    works: Works = {}
    for folder in dict.fromkeys((BUNDLED / "book", locate("book").resolve())):
        own: Works = {}
        for path in sorted(folder.glob("*.bib")):
            for key, entry in read_works(path).items():
                if not is_same(own.setdefault(key, entry), entry):
                    raise InputError(f"{path}: another .bib file there has the key {key} too.")
        works |= own
    return works


def is_same(one: Entry, other: Entry) -> bool:
    """Whether two entries are one work, however they are punctuated."""
    return one is other or sort_key(one)[1:] == sort_key(other)[1:]


def cited_keys(text: str) -> set[str]:
    """Every word of some MyST that may be the key of a citation."""
    citations = re.findall(r"\{cite[:\w]*\}`[^`]*`|@[\w:./-]*\w", text)
    return set(re.findall(r"[^\s@`,{}]+", " ".join(citations).lower()))


def _lettered_years(works: Mapping[str, Entry], cited: Collection[str]) -> dict[str, str]:
    """2020a and 2020b, for cited works that the text would otherwise name alike."""
    alike = defaultdict(list)
    for key in sorted(works.keys() & cited, key=lambda key: (sort_key(works[key]), key)):
        names, year, _ = sort_key(works[key])
        surnames = [surname for surname, _ in names]
        alike[*(surnames if len(names) < 3 else (surnames[0], "et al.")), year].append(key)
    return {
        key: works[key].fields["year"] + letter
        for keys in alike.values()
        if len(keys) > 1
        for key, letter in zip(keys, ascii_lowercase, strict=False)
    }


def as_bibtex(works: Mapping[str, Entry], cited: Collection[str]) -> str:
    years = _lettered_years(works, cited)
    entries = []
    for key, entry in works.items():
        fields = {name.lower(): value for name, value in entry.fields.items()}
        fields |= {role: " and ".join(map(str, people)) for role, people in entry.persons.items()}
        fields["year"] = years.get(key, fields["year"])
        lines = [f"  {name} = {{{value}}},\n" for name, value in fields.items()]
        entries.append(f"@{entry.type}{{{key},\n{''.join(lines)}}}\n")
    return "\n".join(entries)
