"""What a chapter's cells call to show prose, tables and figures.

Each call displays Markdown (and a picture) for whoever reads the notebook. What the manuscript
needs besides travels in the output's metadata, under the key `chinook`.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd
from IPython.display import publish_display_data

from analysis.assessment import Assessment
from analysis.assessment.comparisons import Comparisons
from analysis.assessment.topic import Analyses, Outcome
from analysis.cautions import Caution, in_order
from analysis.errors import InputError, did_you_mean, root_causes
from analysis.project import whereabouts
from analysis.report import live, marks, tables
from analysis.report.charts import render
from analysis.report.text import Myst, join, plain, with_origin
from analysis.stocks.loading import load_stock

_FAILED_NUMBER = re.compile(r"\b(nan|inf)\b|<NA>|\bnp\.(float|int)|(?<=[a-z,] )None\b")
_MOST_EXPLAINED = 3

# Set by nbval's reference notebooks, which compare a digest of each chart and need no picture.
digests_only = False
# A build puts its assessments here, so that chapters share results and see the same data.
prepared: dict[tuple[str, int | None], Assessment] = {}
# What fills each `%%caption` cell, by its label.
captions: dict[str, Callable[[], str]] = {}


@dataclass
class _Page:
    prefix: str  # keeps labels unique across stocks and chapters
    assessments: Sequence[Assessment]
    analyses: Analyses | None = None
    subject: str = ""
    explained: set[Caution] = field(default_factory=set)

    @property
    def several_stocks(self) -> bool:
        return len(self.assessments) > 1


_page = _Page("", ())


def _assess(stock: str, year: int | None) -> Assessment:
    return prepared.get((stock, year)) or Assessment(load_stock(str(stock), year))


def begin(chapter: str, stock: str, year: int | None) -> Assessment:
    """Start a chapter about one stock."""
    global _page
    assessment = _assess(stock, year)
    prefix = f"{assessment.stock.code}-{chapter}"
    topic = assessment.topics().get(chapter)
    _page = _Page(prefix, [assessment], topic, subject=plain(assessment.stock.name))
    _open_live()
    return assessment


def begin_comparison(stocks: Sequence[str], year: int | None) -> Comparisons:
    """Start the chapter that sets several stocks side by side."""
    global _page
    stocks = stocks.replace(",", " ").split() if isinstance(stocks, str) else stocks  # papermill -p
    comparisons = Comparisons([_assess(stock, year) for stock in stocks])
    _page = _Page("comparisons", comparisons.assessments, comparisons)
    _open_live()
    return comparisons


def _is_live() -> bool:
    return live.active() and not digests_only


def left_out() -> bool:
    """Whether a reader in Jupyter has opened a chapter that the stock's data do not allow."""
    return _is_live() and _page.analyses is not None and not _page.analyses.available


def _open_live() -> None:
    """Tell a reader in Jupyter whose data these are, and why a chapter is going to be empty."""
    if not _is_live():
        return
    remarks = [whereabouts(a.stock.code, a.stock.folder) for a in _page.assessments]
    if _page.analyses and left_out():
        reasons = root_causes(o.reason for o in _page.analyses.outcomes().values() if o.reason)
        remarks.append(f"The report leaves this chapter out: {'; '.join(reasons)}.")
    live.start(remarks)


def begin_matter(name: str) -> None:
    """Start a page that belongs to no stock, such as an appendix."""
    global _page
    _page = _Page(name, ())
    captions.clear()


def _label(label: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", f"{_page.prefix}-{label}".lower()).strip("-")


def ref(label: str) -> str:
    """ "Table 3.1" or "Figure 3.2", for a table or figure of this chapter."""
    return Myst(f"{{numref}}`x-{_label(label)}`")


def _checked(text: str) -> str:
    if failed := _FAILED_NUMBER.search(text):
        start = max(failed.start() - 60, 0)
        raise ValueError(f"a sentence holds a failed value: …{text[start : failed.end()]}")
    return text


def _show(data: dict[str, str], **payload: Any) -> None:
    if _is_live():
        live.show(data, payload)
    else:
        publish_display_data(data, metadata={} if digests_only else {"chinook": payload})


def _outcomes(rests_on: object) -> list[Outcome]:
    """The analyses that gave some results."""
    holders: list[Analyses] = [topic for a in _page.assessments for topic in a.topics().values()]
    holders += [_page.analyses] if _page.analyses else []
    outcomes = []
    for result in rests_on if isinstance(rests_on, list | tuple) else [rests_on]:
        found = [outcome for holder in holders if (outcome := holder.outcome_of(result))]
        if result is not None and not found:
            raise ValueError("rests_on must be the result of an analysis, or a list of them")
        outcomes += found
    return outcomes


def _cautions(rests_on: object) -> list[Caution]:
    return in_order(c for outcome in _outcomes(rests_on) for c in outcome.cautions if c.marked)


def _explain(rests_on: object) -> None:
    """Print in full, once, the cautions that arose in this chapter's own analyses.

    Those that come from further upstream are only named, in the captions.
    """
    if not (cautions := _cautions(rests_on)):
        return
    own = _page.analyses.outcomes().values() if _page.analyses else _outcomes(rests_on)
    arose = {caution for outcome in own for caution in outcome.trail.own}
    fresh = [caution for caution in cautions if caution in arose - _page.explained]
    _page.explained.update(fresh)
    if _page.several_stocks and len(fresh) > _MOST_EXPLAINED:
        return  # the caption names them, and the data appendix has each under its stock
    for caution in fresh:
        whose = f" ({plain(caution.stock)})" * _page.several_stocks
        _show({"text/markdown": f"> {marks.paragraph(caution)}{whose}"}, kind="text")


def _uncertain_origins(rests_on: object) -> dict[str, list[str]]:
    """The stocks whose reconstructed or simulated tables lie behind some results."""
    reads = {read for outcome in _outcomes(rests_on) for read in outcome.reads}
    origins: dict[str, list[str]] = {}
    for stock in (a.stock for a in _page.assessments):
        used = [name for code, name in reads if code == stock.code and name in stock.files]
        for origin in sorted({stock.source(name).origin for name in used}):
            if origin in ("reconstructed", "simulated"):
                origins.setdefault(origin, []).append(plain(stock.code))
    return origins


def _origin_phrase(rests_on: object) -> str:
    origins = _uncertain_origins(rests_on)
    if _page.several_stocks:
        return join(f"{origin} input for {join(codes)}" for origin, codes in origins.items())
    return f"{join(origins)} input" if origins else ""


def _copied_from(rests_on: object) -> list[str]:
    """The reports from which some results were taken as they stand, and not computed here."""
    results = rests_on if isinstance(rests_on, list | tuple) else [rests_on]
    return list(dict.fromkeys(filter(None, (getattr(r, "copied_from", "") for r in results))))


def _written(label: str) -> tuple[str, str]:
    """The caption that a cell gave for a label, and any further paragraphs, which are its note."""
    patterns = [label] if label in captions else [p for p in captions if fnmatchcase(label, p)]
    if not patterns:
        hint = did_you_mean(label, captions)
        raise InputError(f"{label} has no caption: put `%%caption {label}` before it. {hint}")
    caption, _, note = captions[patterns[-1]]().partition("\n\n")
    return caption, " ".join(note.split())


def _caption(caption: str, rests_on: object, sign: str = "") -> dict[str, str]:
    caption = " ".join(_checked(caption).split())
    origin = _origin_phrase(rests_on)
    full = [f"{_page.subject}." if _page.subject else "", caption]
    if copied := _copied_from(rests_on):
        full.append(f"Includes values published in {plain(marks.citations(copied))}.")
    full += [f"**Based on {origin}.**"] if origin else []
    if cautions := _cautions(rests_on):
        full.append(f"**Caution{sign}:** {marks.summary(cautions, _page.several_stocks)}.")
    # The lists of tables and figures take the first sentence alone.
    short = re.split(r"(?<=[^A-Z]\.)(?<!al\.) (?=[A-Z$*{])", caption)[0]
    short = re.sub(r"(?<!\\)\\?\.+$", "", short)  # after a number, the full stop may be escaped
    if _page.subject:
        short = f"{plain(_page.assessments[0].stock.code)}: {short}"
    return {"caption": " ".join(filter(None, full)), "short": short}


def say(*sentences: str) -> None:
    """A paragraph of MyST. Empty strings are skipped, so a sentence can be conditional."""
    if text := " ".join(filter(None, sentences)):
        _show({"text/markdown": _checked(text)}, kind="text")


def headline(sentence: str, *, rests_on: object, first_page: bool = False) -> None:
    """A sentence for the abstract, or for the first page, which the chapter does not print."""
    origin, copied = _origin_phrase(rests_on), bool(_copied_from(rests_on))
    briefs = marks.briefs(_cautions(rests_on), _page.several_stocks)
    shown = _checked(with_origin(sentence, origin)) + marks.signs(copied, False, False)
    shown += f" (**Caution:** {marks.named(briefs)}.)" if briefs else ""
    place, kind = ("first page", "finding") if first_page else ("abstract", "headline")
    about = {"text": sentence, "origin": origin, "copied": copied, "cautions": briefs}
    _show({"text/markdown": f"*For the {place}:* {shown}"}, kind=kind, **about)


def _place(appendix: bool) -> dict[str, int]:
    return {"appendix": 0} if appendix else {}


def table(
    frame: pd.DataFrame,
    label: str,
    caption: str = "",
    columns: Sequence[tables.column] = (),
    *,
    rests_on: object,
    note: str = "",
    bold: Sequence[bool] | pd.Series | None = None,
    appendix: bool = False,
) -> None:
    """A numbered table.

    Unless given here, the caption and note are those of the cell `%%caption LABEL`. The caption
    gains the stock's name, and says so if the analysis results in `rests_on` come from
    reconstructed or simulated input, or carry cautions. `bold` marks rows, such as totals.
    With `appendix` it prints there, and `ref` still finds it.
    """
    if frame.empty or not columns:
        raise ValueError(f"table {label} has no {'rows' if frame.empty else 'columns'}")
    if not caption:
        caption, written = _written(label)
        note = f"{written} {note}".strip()
    _explain(rests_on)
    keys = ("year", "brood_year", "brood")
    key = next((j for j, c in enumerate(columns) if c.name in keys), None)
    doubted = (
        [] if key is None else marks.touched_rows(frame, columns[key].name, _cautions(rests_on))
    )
    block = tables.block(
        frame,
        columns,
        label=_label(label),
        bold=[] if bold is None else [i for i, flag in enumerate(bold) if flag],
        note=" ".join(_checked(note).split()),
        **_caption(caption, rests_on, f" ({marks.DAGGER})" if doubted else ""),
    )
    for row in doubted:
        block["rows"][row][key] = marks.DAGGER + block["rows"][row][key]
    shown = [block["caption"], tables.as_markdown(columns, block["rows"]), note]
    _show({"text/markdown": "\n\n".join(filter(None, shown))}, **block, **_place(appendix))


def figure(
    chart: Any, label: str, caption: str = "", *, rests_on: object, appendix: bool = False
) -> None:
    """A numbered figure, from an Altair chart. The caption is completed as a table's is."""
    _explain(rests_on)
    spec = render.specification(chart)
    titles = _caption(caption or " ".join(_written(label)), rests_on)
    # The picture may be pasted elsewhere without its caption.
    origins = _uncertain_origins(rests_on)
    remarks = [f"{join(origins).capitalize()} input"] if origins else []
    remarks += ["Caution: see the caption"] if _cautions(rests_on) else []
    if remarks:
        spec = render.with_remark(spec, ". ".join(remarks))
    data = {"text/plain": f"chart {render.digest(spec)}"}
    if not digests_only:
        data["image/svg+xml"] = render.svg(spec)
    _show(data, kind="figure", label=_label(label), spec=spec, **titles, **_place(appendix))
    _show({"text/markdown": titles["caption"]}, kind="notebook only", label=_label(label))
