"""The labels and citation keys of the author's pages, kept apart from those of other stocks."""

import re
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase

from analysis.errors import did_you_mean
from analysis.publishing.markdown import PICTURE, picture_address, picture_label
from analysis.report.filters import Unprintable
from analysis.report.text import Myst, plain

_EXHIBIT, _EQUATION = "{{numref}}`x-{}`", "equation {{eq}}`x-{}`"
CHAPTER, _SECTION = "chapter {{numref}}`%s <page-{}>`", "section {{numref}}`%s <x-{}>`"
APPENDIX = "appendix {{numref}}`%s <page-{}>`"
_DEFINED = {
    re.compile(r"(?m)^(\s*:name: *)([\w-]+)(?= *$)"): _EXHIBIT,
    re.compile(r"(?m)(^\s*:label: *|\$\$ *\()([\w-]+)(?=\)? *$)"): _EQUATION,
    re.compile(r"(?m)^(\()([\w-]+)(?=\)= *$)"): _SECTION,
}
_USED = re.compile(r"(\{(?:numref|ref|eq)\}`(?:[^`<]*<)?|\]\(#)([\w-]+)(?=>?`|\))")
_FOOTNOTE = re.compile(r"(?<!\\)\[\^(?=[^\]\s]+\])")
_FIGURE = re.compile(
    r"\{figure\}.*\n(?: *:.*\n)*? *:name: *x-([\w-]+) *\n(?: *:.*\n)*\s*([^`\n].*)"
)
_CITED = re.compile(r"\{cite[:\w]*\}`[^`]*`|@[\w:./-]*\w")


def slug(*words: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", " ".join(words).lower()))


def _lone_pictures(text: str, prefix: str) -> Iterator[tuple[str, str]]:
    for paragraph in re.split(r"\n\s*\n|^#+ .*\n", text, flags=re.MULTILINE):
        if (found := PICTURE.fullmatch(paragraph.strip())) and found["words"]:
            yield picture_label(prefix, picture_address(found["path"])), found["words"]


def figures(text: str, prefix: str) -> list[tuple[str, str]]:
    """The label and short title of each figure of a filled page, for the list of figures."""
    found = [*_lone_pictures(text, prefix), *_FIGURE.findall(text)]
    titles = (re.sub(r"\s*(\[-?@.*?\]|\{cite.*?`.*?`)|[*\\$†‡]", "", words) for _, words in found)
    short = (re.split(r"(?<=[^A-Z]\.) (?=[A-Z])", title)[0].rstrip(". ") for title in titles)
    return [(label, plain(title)) for (label, _), title in zip(found, short, strict=True)]


def _nearest_first(name: str, prefix: str, chapter: str) -> tuple[str, ...]:
    return slug(prefix, chapter, name), slug(prefix, name), slug(name)


class Labels:
    """All that the pages can refer to, each as the MyST that does so."""

    def __init__(
        self, exhibits: Iterable[str], chapters: Iterable[str], unrun: Iterable[str] = ()
    ) -> None:
        self.unrun = list(unrun)  # patterns for the exhibits of chapters that have not been run
        self.known = {label: _EXHIBIT.format(label) for label in exhibits}
        self.known |= {slug(page): CHAPTER.format(page) for page in chapters}
        self.own: set[str] = set()

    def learn(self, template: str, prefix: str) -> None:
        template = re.sub(r"(?s)\{#.*?#\}|\{%.*?%\}", "", template)
        found = {label: _EXHIBIT for label, _ in _lone_pictures(template, prefix)}
        for pattern, form in _DEFINED.items():
            found |= {slug(prefix, name): form for _, name in pattern.findall(template)}
        self.known |= {label: form.format(label) for label, form in found.items()}
        self.own |= found.keys()

    def find(self, name: str, prefix: str, chapter: str) -> str | None:
        meant = _nearest_first(name, prefix, chapter)
        return next((self.known[label] for label in meant if label in self.known), None)

    def ref(self, name: str, prefix: str, chapter: str) -> Myst:
        if found := self.find(name, prefix, chapter):
            return Myst(found)
        for label in _nearest_first(name, prefix, chapter):
            if any(fnmatchcase(label, pattern) for pattern in self.unrun):
                return Myst(_EXHIBIT.format(label))
        short = [label.removeprefix(f"{prefix}-") for label in (*self.known, *self.unrun)]
        here = [label.removeprefix(f"{slug(chapter)}-") for label in short]
        hint = did_you_mean(name, [*short, *here]) or "The files in html/tables and figures say."
        raise Unprintable(f"no table, figure or chapter of this report is called {name}. {hint}")

    def set_apart(self, text: str, prefix: str, page: str) -> str:
        """A page's own labels and footnotes, renamed: two stocks may each have a `map`."""

        def renamed(found: re.Match[str]) -> str:
            label = slug(prefix, found[2])
            return f"{found[1]}x-{label}" if label in self.own else found[0]

        for pattern in (*_DEFINED, _USED):
            text = pattern.sub(renamed, text)
        return _FOOTNOTE.sub(f"[^{slug(prefix, page)}-", text)


def with_keys(text: str, renamed: Mapping[str, str]) -> str:
    """The text, citing by other keys."""

    def rename(citation: re.Match[str]) -> str:
        return re.sub(r"[^\s@`,{}]+", lambda key: renamed.get(key[0].lower(), key[0]), citation[0])

    return _CITED.sub(rename, text)
