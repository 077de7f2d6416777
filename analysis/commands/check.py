"""chinook check"""

import argparse
import textwrap
from pathlib import Path

from analysis.assessment import Assessment
from analysis.assessment.topic import Topic
from analysis.build.plan import Outline, Plan, report_settings
from analysis.cautions import Caution, in_order
from analysis.errors import InputError, root_causes
from analysis.project import locate, whereabouts
from analysis.results.cautions import describe, lines_to_accept
from analysis.stocks import pages
from analysis.stocks.guide import CHAPTERS
from analysis.stocks.loading import inspect_stock
from analysis.stocks.schema.cautions import CautionSettings
from analysis.stocks.settings import read_settings
from analysis.stocks.stock import Stock
from analysis.words import join, plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "stock",
        nargs="?",
        metavar="S",
        help="a code under data/, or a stock folder; default: the report's stocks and its own text",
    )


def _line(name: str, verdict: str, words: str) -> str:
    line = f"  {name:<32}{verdict:<9}{words}".rstrip()
    return textwrap.fill(line, 100, subsequent_indent=" " * 43, break_on_hyphens=False)


def _chapter(name: str, topic: Topic) -> str:
    chapter, stock = CHAPTERS[name], topic.stock
    if not (stock.year and topic.available) and not any(
        stock.files.keys() >= set(tables) for tables in chapter.starts
    ):
        return _line(chapter.title, "no", f"start with {chapter.start_with}")
    outcomes = topic.outcomes().values()
    reasons = [o.reason for o in outcomes if o.reason and not o.reason.startswith("not needed")]
    verdict = "no" if not topic.available else "in part" if reasons else "yes"
    return _line(chapter.title, verdict, "; ".join(root_causes(reasons)))


def _summary(stock: Stock, marked: int, faults: int) -> str:
    through = f", through {stock.year}" if stock.year else ""
    counts = ", ".join(f"{name} {len(frame):,}" for name, frame in stock.tables().items())
    rows = textwrap.fill(f"Rows used: {counts}." if counts else "No table has rows yet.", 100)
    verdict = f"readable, with {marked} {plural(marked, 'caution')}" if marked else "no errors"
    verdict = f"readable, but with {faults} to mend in its text" if faults else verdict
    return f"{stock.name} ({stock.code}){through}: {verdict}.\n{rows}"


def _print_cautions(stock: Stock, cautions: list[Caution]) -> None:
    """The gravest come last, where they are seen."""
    for accepted in stock.section(CautionSettings).accept:
        if not any(accepted.reason.strip().rstrip(".") in c.message for c in cautions):
            place = f"{accepted.table} {accepted.subject}".strip()
            print(f"Note: stock.yml accepts a caution on {place}, which matches none now.")
    if cautions:
        print(f"\n{describe(reversed(cautions))}")
    if marked := [caution for caution in cautions if caution.marked]:
        print("\nWhere you know that the data are right, put these lines in stock.yml with your")
        print(f"reason, and the caution becomes a note:\n\n{lines_to_accept(marked)}")


def _try_pages(checked: dict[str, Assessment], shared: bool) -> tuple[list[Caution], list[object]]:
    """The cautions and errors of the author's pages; with `shared`, of the report's too."""
    settings, outline = report_settings(), read_settings(locate("_toc.yml"), Outline)
    stocks = {name: assessment.stock for name, assessment in checked.items()}
    own = {name: stock for name, stock in stocks.items() if not shared or name in settings.stocks}
    compared = {name: stock for name, stock in stocks.items() if name not in own}
    from analysis.build.proofs import try_pages  # slow to import

    try:
        return try_pages(Plan(settings, outline, own, compared, None), checked, shared), []
    except InputError as error:
        return [], list(error.problems)


def _has_pages(folder: Path | None, root: Path | None) -> bool:
    """Templates that nobody has written in are none."""
    if not (folder and root):
        return False
    try:
        paths = pages.documents(folder, root)
        return any(path.suffix.lower() != ".md" or pages.read_page(path, root) for path in paths)
    except InputError:
        return True


def _check(given: str) -> Assessment | None:
    """Print all that is found of one stock. None if any of it is an error."""
    stock, problems = inspect_stock(given)
    print(whereabouts(given, stock.folder))
    errors: list[object] = [problem for problem in problems if not problem.notice]
    chapters = []
    if not errors:
        stock = stock.as_of(stock.year)
        assessment = Assessment(stock)
        for name, topic in assessment.topics().items():
            try:
                chapters.append(_chapter(name, topic))
            except InputError as error:
                errors += [problem for problem in error.problems if problem not in errors]
    for problem in problems:
        if problem.notice:
            print(f"Note: {problem}")
    for fault in errors:
        print(f"Error: {fault}")
    if errors:
        print(f"{len(errors):,} to mend in {stock.folder}. Then check again for its chapters.")
        return None
    cautions = assessment.cautions() if stock.year else []
    if stock.year and _has_pages(stock.folder / pages.FOLDER, stock.folder):
        doubts, errors = _try_pages({given: assessment}, shared=False)
        cautions = in_order({*cautions, *doubts})
    marked = sum(caution.marked for caution in cautions)
    print(
        _summary(stock, marked, len(errors)), "Chapters that its data allow:", *chapters, sep="\n"
    )
    _print_cautions(stock, cautions)
    for fault in errors:
        print(f"Error: {fault}")
    return None if errors else assessment


def run(args: argparse.Namespace) -> int:
    if args.stock:
        return 0 if _check(args.stock) else 1
    settings = report_settings()
    names, checked = dict.fromkeys((*settings.stocks, *settings.compare)), {}
    for name in names:
        if assessment := _check(name):
            checked[name] = assessment
        print()
    if failed := [name for name in names if name not in checked]:
        print(f"Mend the errors of {join(failed)}, and check again.")
        return 1
    if not _has_pages(pages.report_folder(), pages.report_folder()):
        return 0
    doubts, errors = _try_pages(checked, shared=True)
    if doubts := [doubt for doubt in doubts if doubt.subject.startswith("data/")]:
        print(describe(doubts))
    for fault in errors:
        print(f"Error: {fault}")
    print(f"The report's own text: {f'{len(errors)} to mend' if errors else 'no errors'}.")
    return 1 if errors else 0
