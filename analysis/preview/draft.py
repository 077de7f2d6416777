"""The HTML report, made again and again by workers that stay ready."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.build.cache import Cache
from analysis.build.jobs import Files
from analysis.build.pages import SOURCE, lay_out
from analysis.build.plan import Plan, plan_report, report_settings
from analysis.build.report import assemble
from analysis.build.workers import CHART_LIBRARY, chart_library, warm_up, workers
from analysis.errors import InputError, Problem
from analysis.project import homes, locate, stock_folder, workspace
from analysis.publishing.revising import Reviser

_WORKSPACE = ("_toc.yml", "_config.yml", "book", "data")


def _under(folder: str, files: Files) -> Files:
    start = f"{folder}/"
    return {n.removeprefix(start): data for n, data in files.items() if n.startswith(start)}


class Draft(ExitStack):
    """On leaving it as a context, its workers end and its working folder is removed."""

    def __init__(self, stocks: list[str], compare: list[str], year: int | None, jobs: int) -> None:
        super().__init__()
        self._named, self._jobs = [*stocks, *compare], jobs
        self._make_plan = partial(plan_report, stocks, compare, year)
        self._plan: Plan | None = None
        self._read: set[Path] = set()  # files that may lie outside the usual folders
        self._team: list[Executor] = []
        self._hired = self.enter_context(ExitStack())
        scratch = TemporaryDirectory(prefix="chinook-preview-", ignore_cleanup_errors=True)
        self._folder = Path(self.enter_context(scratch)).resolve()
        self._cache, self._reviser = Cache(reuse=True), Reviser()

    def sources(self) -> Iterator[Path]:
        """The files and folders that the report is made from, or would be if they existed."""
        yield from (home / name for home in homes()[:-1] for name in _WORKSPACE)
        yield from map(locate, _WORKSPACE)
        yield from self._read
        with suppress(InputError):  # the build will tell of it
            listed = () if self._named else report_settings().stocks + report_settings().compare
            yield from map(stock_folder, (*self._named, *listed))

    def _workers(self) -> list[Executor]:
        self._team = self._team or self._hired.enter_context(workers(self._jobs))
        try:
            for worker in self._team:
                worker.submit(warm_up)
        except BrokenExecutor:  # a chapter crashed one
            self._hired.close()
            self._team = self._hired.enter_context(workers(self._jobs))
        return self._team

    def _current_plan(self, changed: set[Path] | None) -> Plan:
        if self._plan and changed and all(path.suffix == ".md" for path in changed):
            return self._plan
        self._plan = None
        try:
            self._plan = self._make_plan()
        except InputError as error:
            self._note(*(p.file for p in error.problems if isinstance(p, Problem)))
            raise
        for stock in self._plan.everyone.values():
            self._note(*stock.files.values())
        return self._plan

    def _note(self, *places: str) -> None:
        self._read.update(Path(place.partition(", sheet ")[0]) for place in places)

    def make(self, changed: set[Path] | None) -> Files:
        """The files of the HTML report, after these have changed (None if any may have)."""
        team, plan = self._workers(), self._current_plan(changed)
        library = self._cache.submit(team[-1], chart_library)
        run, files = assemble(plan, self._cache, team)
        self._read.update(workspace() / name for c in run.chapters for name in c.record["files"])
        book, laid_out = lay_out(run, self._folder)
        html = self._reviser.publish(book, _under(SOURCE, laid_out))
        self._cache.prune()
        written = (path for path in html.rglob("*") if path.is_file())
        pages = {path.relative_to(html).as_posix(): path.read_bytes() for path in written}
        figures = {name: data for name, data in files.items() if name.startswith("figures/")}
        return pages | figures | _under("html", laid_out) | {CHART_LIBRARY: library()}
