"""Worker processes that never outlive the build."""

import atexit
import ctypes
import gc
import importlib
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from functools import cache, partial
from itertools import pairwise
from multiprocessing.context import SpawnContext, SpawnProcess

from analysis.build.jobs import Files, Job
from analysis.saving import uninterrupted

CHART_LIBRARY = "_static/vega-embed.js"
_WORTH_A_WORKER = 5  # chapters; starting a process costs about as much as running these


def collect_less() -> None:
    """Imports and doctrees make millions of lasting objects, which Python would keep rescanning."""
    gc.set_threshold(100_000, 20, 100)
    atexit.register(gc.freeze)


def _follow_parent() -> None:
    def wait() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    collect_less()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started meanwhile never hear Ctrl+C, which would break off their imports."""
    if sys.platform == "win32":
        ignore = partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
    else:

        def ignore(on: bool) -> None:
            signal.pthread_sigmask(signal.SIG_BLOCK if on else signal.SIG_UNBLOCK, [signal.SIGINT])

    ignore(True)
    try:
        yield
    finally:
        ignore(False)


class _Process(SpawnProcess):
    def start(self) -> None:
        with uninterrupted(), _deaf_children():
            super().start()


class _Context(SpawnContext):
    Process = _Process


@contextmanager
def workers(most: int) -> Iterator[list[Executor]]:
    """A process starts only when work arrives, and starts afresh everywhere, as Windows must."""
    context = _Context()
    team: list[Executor] = [ProcessPoolExecutor(1, context, _follow_parent) for _ in range(most)]
    try:
        yield team
    finally:
        for process in multiprocessing.active_children():
            process.terminate()
        for worker in team:
            worker.shutdown(cancel_futures=True)


@contextmanager
def winding_down(team: Sequence[Executor]) -> Iterator[None]:
    """Meanwhile each worker finishes what it has and ends, which leaves its memory to the PDF."""
    with ThreadPoolExecutor(len(team)) as ushers:
        for worker in team:
            ushers.submit(worker.shutdown)
        yield


def share_out(
    jobs: Sequence[Job], team: Sequence[Executor], meanwhile: Callable[[], None]
) -> Iterator[tuple[Job, Future[Files]]]:
    """Run the jobs, giving each back as it ends.

    Neighbouring chapters share analyses, which a worker remembers. So each worker takes a run of
    neighbours, and only then helps with the far end of another's.
    """
    started = len(multiprocessing.active_children())
    busy = min(len(team), len(jobs), max(started, math.ceil(len(jobs) / _WORTH_A_WORKER)))
    cuts = [len(jobs) * i // max(busy, 1) for i in range(busy + 1)]
    queues = [deque(jobs[start:end]) for start, end in pairwise(cuts)]
    running: dict[Future[Files], tuple[int, Job]] = {}

    def feed(i: int) -> None:
        if any(queues):
            job = queues[i].popleft() if queues[i] else max(queues, key=len).pop()
            running[team[i].submit(_run_chapter, job)] = i, job

    for i in range(busy):
        feed(i)
    meanwhile()
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            i, job = running.pop(future)
            if future.exception() is None:
                feed(i)
            yield job, future


@cache
def get_ready() -> None:
    """What a worker can do while the parent is still reading the stocks."""
    importlib.import_module("analysis.build.chapter")
    gc.freeze()  # IPython collects garbage before each chapter, and need not search the libraries


@cache
def warm_up() -> None:
    """For a worker with time on its hands: start what the first chart and regression need."""
    get_ready()
    importlib.import_module("statsmodels.regression.linear_model")
    importlib.import_module("analysis.report.charts.render").svg({"mark": "point"})
    gc.freeze()


def _run_chapter(job: Job) -> Files:
    # Imported here, in the worker: the parent never needs papermill or IPython.
    from analysis.build.chapter import run

    get_ready()
    return run(job)


def chart_library() -> bytes:
    import vl_convert

    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    # In a scope of its own, since its short names clash with Sphinx's scripts.
    return f"(() => {{{bundle}\n}})();".encode()
