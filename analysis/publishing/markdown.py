"""Prose as people type it, and as R Markdown has taught them to: read as meant, or refused."""

import re
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote, unquote

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline

from analysis.errors import did_you_mean

_MONEY = re.compile(r"\$ ?\.?\d|\$\)")  # $40,000, and the heading "Cost ($)"
_FRENCH_MONEY = re.compile(r"\d\s?[kM]?\$(?![\w\\({])")  # 40 000 $
_DOLLAR = re.compile(r"(?<!\\)\$")
_SCRIPTS = {
    "sub": re.compile(r"(?<=[^\W_])~(\w+)~"),  # S~MSY~
    "sup": re.compile(r"(?<=[^\W_])\^([-−]?\w+)\^"),  # km^2^
}
KEY = r"\w(?:[\w:./-]*\w)?"
CITATIONS = re.compile(rf"\[((?:[^][@]*[\s;])?-?@{KEY}[^][]*)\](?![(\[])")
CITATION = re.compile(rf"\s*(?P<before>[^@]*?)\s*(?P<bare>-?)@(?P<key>{KEY}),?\s*(?P<after>[^@]*)")
PICTURE = re.compile(
    r"!\[(?P<words>(?:[^][]|\[[^][]*\])*)\]"
    r"\(\s*<?(?P<path>(?:[^()<>\"\n]|\([^()\n]*\))+?\.\w{3,4})>?(?:\s+\"[^\"]*\")?\s*\)"
    r"(?:\{\s*width\s*=\s*\"?(?P<width>[\d.]+(?:%|px|in|cm|mm|pt)?)\"?\s*\})?"
)
# What R Markdown would act on, and would otherwise be printed here as it was typed.
_FOREIGN = {
    r"`r [^`]+`": "R code is not run here. docs/writing.md shows how to print a computed value.",
    r"\\@ref\([^)]*\)": "Refer to a table or figure with {numref}`label`.",
    r"(?<=\s)\{(#[\w:-]+|-|\.unnumbered)\}$": "To label a heading, put (label)= on the line above.",
    r"(?<=\))\{\s*(#fig|\.|(height|width|fig[.-]\w+)\s*=)[^}]*\}": (
        "A picture takes only a width, as in {width=50%}."
    ),
}
_FOREIGN_PATTERNS = {re.compile(pattern): remedy for pattern, remedy in _FOREIGN.items()}


def _role(state: StateInline, name: str, content: str) -> None:
    token = state.push("myst_role", "", 0)
    token.meta, token.content = {"name": name}, content


def _is_money(text: str, at: int) -> bool:
    if not (closing := _DOLLAR.search(text, at + 1)):
        return True
    inside, after = text[at + 1 : closing.start()], text[closing.end() : closing.end() + 1]
    if any(_FRENCH_MONEY.fullmatch(text, max(at - n, 0), at + 1) for n in (1, 2, 3)):
        spaced = inside[:1].isspace() or inside.startswith((".", ",", ";", ")", "/"))
        if spaced and not re.search(r"\\[a-z]|[=^]", inside):
            return True
    if not _MONEY.match(text, at):
        return False
    # The next dollar sign starts another amount or a formula, and so does not end this one.
    return after.isdigit() or (inside.endswith((*" \n([",)) and not re.search(r"\\[a-z]", inside))


def _money(state: StateInline, silent: bool) -> bool:
    if state.src[state.pos] != "$" or not _is_money(state.src, state.pos):
        return False
    if not silent:
        state.pending += "$"
    state.pos += 1
    return True


def _script(state: StateInline, silent: bool) -> bool:
    for name, pattern in _SCRIPTS.items():
        if found := pattern.match(state.src, state.pos, state.posMax):
            if not silent:
                _role(state, name, found[1])
            state.pos = found.end()
            return True
    return False


def picture_address(path: str) -> str:
    """A file's name as an address, be it typed with spaces, with %20 or with Windows' slashes."""
    return path if "://" in path else quote(unquote(path.strip("<> ")).replace("\\", "/"))


def picture_label(prefix: str, address: str) -> str:
    """The label of a picture that stands alone in an author's page, and so is a figure."""
    return "-".join(re.findall(r"[^\W_]+", f"{prefix} {Path(unquote(address)).stem}".lower()))


def _picture(state: StateInline, silent: bool) -> bool:
    if not (found := PICTURE.match(state.src, state.pos, state.posMax)):
        return False
    if not silent:
        token = state.push("image", "img", 0)
        token.attrs = {"src": picture_address(found["path"]), "alt": ""}
        token.attrs |= {"width": found["width"]} if found["width"] else {}
        token.content, token.children = found["words"], []
        state.md.inline.parse(found["words"], state.md, state.env, token.children)
    state.pos = found.end()
    return True


def _bracketed_citation(state: StateInline, silent: bool) -> bool:
    if not (found := CITATIONS.match(state.src, state.pos, state.posMax)):
        return False
    cited = [CITATION.fullmatch(piece) for piece in found[1].split(";")]
    works = [work for work in cited if work]
    if len(works) < len(cited):
        return False
    if not silent:
        keys = [
            "{{{before}}}{key}{{{after}}}".format_map(work.groupdict())
            if work["before"] or work["after"]
            else work["key"]
            for work in works
        ]
        _role(state, "cite:yearpar" if works[0]["bare"] else "cite:p", ",".join(keys))
    state.pos = found.end()
    return True


def _foreign(state: StateInline, silent: bool) -> bool:
    for pattern, remedy in _FOREIGN_PATTERNS.items():
        if found := pattern.match(state.src, state.pos, state.posMax):
            if not silent:
                state.push("mistake", "", 0).content = f"{found[0]} would print as typed. {remedy}"
            state.pos = found.end()
            return True
    return False


def unknown_work(key: str, works: Collection[str]) -> str:
    return f"no .bib file has the key {key}. {did_you_mean(key, works)}".strip()


def as_typed(markdown: MarkdownIt, works: Collection[str]) -> None:
    """Teach a parser these habits. `works` are the keys that a bare @key may cite."""
    in_text = re.compile(rf"(?<![\w/])@({KEY})")

    def citation(state: StateInline, silent: bool) -> bool:
        found = in_text.match(state.src, state.pos, state.posMax)
        known = found and found[1].lower() in works
        # A name and a year is a citation gone wrong; any other @word is somebody's handle.
        if not (found and (known or re.fullmatch(r"\D+(19|20)\d\d[a-z]?", found[1]))):
            return False
        if not silent and known:
            _role(state, "cite:t", found[1])
        elif not silent:
            state.push("mistake", "", 0).content = unknown_work(found[1], works)
        state.pos = found.end()
        return True

    for rule in (_money, _script, _picture, _bracketed_citation, _foreign, citation):
        markdown.inline.ruler.after("text", rule.__name__, rule)
