"""How a chapter looks in Jupyter, where no Sphinx follows to number exhibits and cite works."""

import re
import uuid
from collections.abc import Sequence
from typing import Any

from IPython import get_ipython
from IPython.display import publish_display_data

from analysis.errors import did_you_mean
from analysis.report.text import join, plain

_ROLE = re.compile(r"\{(numref|eq|cite:p|cite:t|cite)\}`([^`]*)`")
_VEGA_LITE = "application/vnd.vegalite.v5+json"  # the latest that JupyterLab draws by itself

_numbers: dict[str, str] = {}  # "Table 2", by label
_waiting: dict[str, str] = {}  # text that refers to an exhibit not yet shown, by its display


def active() -> bool:
    """Whether a kernel runs the chapter, as under JupyterLab and papermill but not in a build."""
    return hasattr(get_ipython(), "kernel")


def start(remarks: Sequence[str]) -> None:
    """Open a chapter, with remarks that the report does not print."""
    _numbers.clear()
    _waiting.clear()
    publish_display_data({"text/markdown": "\n\n".join(f"*{plain(r)}*" for r in remarks)})


def show(data: dict[str, str], block: dict[str, Any]) -> None:
    """Display what the build would take as a block."""
    kind, label = block["kind"], f"x-{block.get('label')}"
    if kind in ("table", "figure") and label not in _numbers:
        earlier = sum(number.startswith(kind.title()) for number in _numbers.values())
        _numbers[label] = f"{kind.title()} {earlier + 1}"
        for display, text in list(_waiting.items()):
            if f"`{label}`" in text:
                _markdown(text, display)
    if kind == "figure":
        spec = {key: value for key, value in block["spec"].items() if key != "$schema"}
        publish_display_data({**data, _VEGA_LITE: spec})
    else:
        number = f"**{_numbers[label]}.** " if label in _numbers else ""
        _markdown(number + data["text/markdown"])


def _markdown(text: str, earlier: str = "") -> None:
    display = earlier or uuid.uuid4().hex
    if any(role == "numref" and label not in _numbers for role, label in _ROLE.findall(text)):
        _waiting[display] = text
    # Jupyter would take two dollar signs for a formula, escaped or not.
    readable = _with_citations(_ROLE.sub(_resolved, text)).replace(r"\$", "<span>&#36;</span>")
    publish_display_data(
        {"text/markdown": readable}, transient={"display_id": display}, update=bool(earlier)
    )


def _resolved(role: re.Match[str]) -> str:
    name, target = role.groups()
    if name == "numref":
        return _numbers.get(target) or plain(f"[{target.removeprefix('x-')}]")
    if name == "eq":
        return f"“{plain(target)}” of the methods"
    cited = [_author_and_year(key.strip()) for key in target.split(",")]
    if name == "cite:t":
        return join(f"{author} ({year})" for author, year in cited)
    return f"({'; '.join(f'{author} {year}' for author, year in cited)})"


def _with_citations(text: str) -> str:
    """Those written as in R Markdown: [see @key, p. 5] and @key."""
    if not re.search(r"(?<!\\)@", text):
        return text
    from analysis.publishing.bibliography import book_works
    from analysis.publishing.markdown import CITATION, CITATIONS, KEY

    def one(piece: str) -> str:
        if not (work := CITATION.fullmatch(piece)):
            return piece
        author, year = _author_and_year(work["key"])
        named = " ".join(filter(None, [work["before"], "" if work["bare"] else author, year]))
        return f"{named}, {work['after']}" if work["after"] else named

    def in_text(found: re.Match[str]) -> str:
        known = found[1].lower() in book_works()
        return "{} ({})".format(*_author_and_year(found[1])) if known else found[0]

    text = CITATIONS.sub(lambda found: f"({'; '.join(map(one, found[1].split(';')))})", text)
    return re.sub(rf"(?<![\w/\\])@({KEY})", in_text, text)


def _author_and_year(key: str) -> tuple[str, str]:
    from pybtex.richtext import Text

    from analysis.publishing.bibliography import book_works

    works = book_works()
    if (work := works.get(key.lower())) is None:
        return f"**{plain(key)} is in no .bib file.**", plain(did_you_mean(key, works))
    people = work.persons.get("author") or work.persons["editor"]
    names = [plain(Text.from_latex(" ".join(p.prelast_names + p.last_names))) for p in people]
    return f"{names[0]} et al." if len(names) > 2 else join(names), work.fields["year"]
