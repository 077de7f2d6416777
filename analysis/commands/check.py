"""chinook check"""

import argparse
import textwrap

from analysis.assessment import Assessment
from analysis.assessment.topic import Topic
from analysis.cautions import Caution
from analysis.errors import InputError, root_causes
from analysis.project import whereabouts
from analysis.results.cautions import describe, lines_to_accept
from analysis.stocks.guide import CHAPTERS
from analysis.stocks.loading import inspect_stock
from analysis.stocks.schema.cautions import CautionSettings
from analysis.stocks.stock import Stock
from analysis.words import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stock", metavar="S", help="a code under data/, or a stock folder")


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


def _summary(stock: Stock, marked: int) -> str:
    through = f", through {stock.year}" if stock.year else ""
    counts = ", ".join(f"{name} {len(frame):,}" for name, frame in stock.tables().items())
    rows = textwrap.fill(f"Rows used: {counts}." if counts else "No table has rows yet.", 100)
    verdict = f"readable, with {marked} {plural(marked, 'caution')}" if marked else "no errors"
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


def run(args: argparse.Namespace) -> int:
    stock, problems = inspect_stock(args.stock)
    print(whereabouts(args.stock, stock.folder))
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
        return 1
    cautions = assessment.cautions() if stock.year else []
    marked = sum(caution.marked for caution in cautions)
    print(_summary(stock, marked), "Chapters that its data allow:", *chapters, sep="\n")
    _print_cautions(stock, cautions)
    return 0
