"""Build one report: chapters from the cache or the workers, then the book, then the swap."""

import sys
from collections.abc import Collection, Sequence
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import replace
from datetime import date
from itertools import chain
from pathlib import Path

from analysis.build import output
from analysis.build.cache import Cache, digest, folder_digest, software_digest, stock_digest
from analysis.build.cautions import cautions_of
from analysis.build.jobs import Chapter, Files, Job, plan_jobs
from analysis.build.plan import Plan
from analysis.build.run import Run
from analysis.build.workers import CHART_LIBRARY, chart_library, share_out, winding_down
from analysis.errors import InputError
from analysis.project import BUNDLED, locate
from analysis.results import diff
from analysis.results.cautions import caution_file
from analysis.results.inputs import input_files
from analysis.results.workbook import workbook
from analysis.saving import discard
from analysis.stocks import pages

_MOST_NOTICES = 10


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _key(plan: Plan, formats: Collection[str], earlier: Files | None) -> str:
    """Stands for the whole report: while it is the same, there is nothing to do."""
    stocks = [(name, stock_digest(stock)) for name, stock in plan.everyone.items()]
    listed = [entry.path for part in plan.outline.parts for entry in part.chapters]
    texts = [path.read_bytes() for path in (locate("_config.yml"), plan.outline.front, *listed)]
    # Ours supplies any page of methods that a workspace lacks.
    book = folder_digest(locate("book")), folder_digest(BUNDLED / "book"), plan.outline, texts
    asked = plan.settings, list(plan.stocks), plan.year, sorted(formats), earlier
    folders = [(s.folder / pages.FOLDER, s.folder) for s in plan.stocks.values()]
    folders += [(own, own)] if (own := pages.report_folder()) else []
    written = [digest(*chain(*pages.contents(*folder))) for folder in folders]
    return digest(software_digest(), book, asked, stocks, written)


def _import_sphinx() -> None:
    """It takes seconds: so not before it is needed, and then while the workers start."""
    from analysis.publishing.book import warm_up

    warm_up()


def _run_chapters(jobs: Sequence[Job], cache: Cache, team: Sequence[Executor]) -> list[Chapter]:
    done = {job: Chapter(job, files) for job in jobs if (files := cache.find(job))}
    if reused := sum(bool(chapter.blocks) for chapter in done.values()):
        _tell(f"Unchanged chapters reused: {reused}")
    waiting = [job for job in jobs if job not in done]
    for turn, (job, future) in enumerate(share_out(waiting, team, _import_sphinx), start=1):
        try:
            done[job] = Chapter(job, future.result())
        except BrokenExecutor:
            raise InputError(
                f"The build stopped abruptly in {job.title}. If memory ran out, try --jobs 1."
            ) from None
        cache.keep(job, done[job].files)
        if done[job].blocks:
            _tell(f"[{turn / len(waiting):4.0%}] Ran {job.title}")
    for job in jobs:
        for warning in done[job].record["warnings"]:
            _tell(f"Warning from {job.title}: {warning}")
    return [done[job] for job in jobs]


def _gather(plan: Plan, chapters: list[Chapter]) -> Files:
    files = {
        name: data for c in chapters for name, data in c.files.items() if name != "record.json"
    }
    for stock in plan.everyone.values():
        files |= {f"results/{stock.code}/{name}": data for name, data in input_files(stock).items()}
    return files


def _finish(plan: Plan, chapters: list[Chapter], earlier: Files | None) -> tuple[Run, Files]:
    """The author's pages take their values from the result files, and add to the cautions."""
    from analysis.build.authored import write_pages
    from analysis.build.summary import summary_file

    files = _gather(plan, chapters)
    run = Run(plan, chapters, date.today(), None, write_pages(plan, chapters, files))
    for stock in plan.everyone.values():
        for name, data in caution_file(cautions_of(stock, run)).items():
            files[f"results/{stock.code}/{name}"] = data
    changes = None if earlier is None else diff.compare(earlier, diff.run_files(files))
    return replace(run, changes=changes), files | summary_file(run)


def assemble(
    plan: Plan, cache: Cache, team: Sequence[Executor], earlier: Files | None = None
) -> tuple[Run, Files]:
    """All that goes into a report, short of laying it out."""
    chapters = _run_chapters(plan_jobs(plan), cache, team)
    if not any(chapter.blocks for chapter in chapters):
        stock = next(iter(plan.stocks.values()))
        raise InputError(
            f"The data of {stock.code} up to {stock.year} allow no chapter. "
            f"`chinook check {next(iter(plan.stocks))}` says what each one lacks."
        )
    return _finish(plan, chapters, earlier)


def _write(
    run: Run,
    files: Files,
    formats: Collection[str],
    stage: Path,
    team: Sequence[Executor],
    cache: Cache,
) -> None:
    from analysis.build.pages import SOURCE, lay_out
    from analysis.publishing.book import publish

    results = {n.removeprefix("results/"): d for n, d in files.items() if n.startswith("results/")}
    later = {"results.xlsx": cache.submit(team[0], workbook, results)}
    if "html" in formats:
        later[f"html/{CHART_LIBRARY}"] = cache.submit(team[0], chart_library)
    book, sources = lay_out(run, stage)
    pictures = {f"html/{name}": data for name, data in files.items() if name.startswith("figures/")}
    output.write_all(files | sources | pictures, stage)
    with winding_down(team):
        publish(book, formats)
    output.write_all({name: fetch() for name, fetch in later.items()}, stage)
    for scaffold in (SOURCE, *([] if "html" in formats else ["html"])):
        discard(stage / scaffold)


def build_report(
    plan: Plan,
    out: Path,
    formats: Collection[str],
    team: Sequence[Executor],
    reuse: bool,
    since: Path | None,
) -> None:
    """Write the report into `out`, or raise and leave `out` as it was."""
    for stock in plan.everyone.values():
        for notice in stock.notices[:_MOST_NOTICES]:
            _tell(f"Note: {notice}")
        if (more := len(stock.notices) - _MOST_NOTICES) > 0:
            _tell(f"Note: `chinook check` lists {more:,} more for {stock.code}.")
    with output.claim(out) as folder:
        earlier = diff.read_run(since) if since else None
        key = _key(plan, formats, earlier)
        if reuse and output.is_current(folder, key):
            _tell(f"Nothing has changed: {out} is up to date.")
            return
        output.refuse_open_files(folder)
        if reuse and output.resume(folder, key):
            _tell("The report that was waiting has been moved into place.")
            return
        _tell(f"Running the chapters of {', '.join(s.code for s in plan.stocks.values())}")
        cache = Cache(reuse)
        run, files = assemble(plan, cache, team, earlier)
        if any(chapter.opens_other_stocks for chapter in run.chapters):
            key = "never current"
        _tell(f"Writing {', '.join(formats)}")
        with output.staged(folder, key) as stage:
            _write(run, files, formats, stage, team, cache)
        cache.prune()
