"""One chapter's work, as a worker process does it: analyses, result files and the notebook."""

import json
import warnings
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import nbformat

from analysis.assessment import Assessment
from analysis.assessment.topic import Topic
from analysis.build.cache import file_digest, file_key, stock_digest
from analysis.build.findings import findings, topic_of
from analysis.build.isolation import isolated
from analysis.build.jobs import Files, Job
from analysis.build.notebooks import explain, run_notebook, take_blocks, title_of
from analysis.build.run import Block
from analysis.errors import InputError
from analysis.report import page
from analysis.report.charts import render
from analysis.stocks.stock import Stock, watch_reads
from analysis.verification import verdicts


@dataclass(frozen=True)
class _Version:
    """Equal to another while the stock's files say the same."""

    content: str
    stock: Stock = field(compare=False)


@lru_cache(maxsize=4)
def _assessment(version: _Version, seed: int) -> Assessment:
    """The results of the last few stocks are kept for their other chapters."""
    return Assessment(version.stock, seed)


def run(job: Job) -> Files:
    """Everything that the report takes from a chapter, by its path in the report's folder."""
    page.prepared = {
        (name, job.year): _assessment(_Version(stock_digest(stock), stock), job.seed)
        for name, stock in job.stocks.items()
    }
    try:
        with watch_reads() as reads, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default", RuntimeWarning)
            record, files = _run(job, list(page.prepared.values()))
    except Exception as error:
        raise InputError(f"{job.title} failed: {explain(error)}") from None
    record |= {"reads": sorted(reads), "warnings": sorted({str(w.message) for w in caught})}
    return {**files, "record.json": json.dumps(record).encode()}


def _run(job: Job, assessments: list[Assessment]) -> tuple[dict[str, Any], Files]:
    topic = topic_of(job, assessments)
    record, files = findings(job, topic)
    checked = verdicts(job.topic, assessments[0]) if isinstance(topic, Topic) else []
    record |= {"verdicts": [asdict(verdict) for verdict in checked], "blocks": []}
    record |= {"title": title_of(job.source), "files": {}}
    if topic is not None and not topic.available:
        return record, files
    notebook, read = _present(job)
    record["files"] = {file_key(path): file_digest(path) for path in sorted(read)}
    record["blocks"] = take_blocks(notebook)
    files[f"notebooks/{job.page}.ipynb"] = nbformat.writes(notebook).encode()
    for block in record["blocks"]:
        files |= _pictures(block)
    return record, files


def _present(job: Job) -> tuple[nbformat.NotebookNode, set[Path]]:
    """Run the notebook on a copy of the results: what it alters must reach no later chapter.

    Also gives the user's own files that it read.
    """
    shared = page.prepared
    page.prepared = deepcopy(shared, {id(a.stock): a.stock for a in shared.values()})
    page.begin_matter(job.page)  # or one that never calls begin() would take the last one's stock
    files: set[Path] = set()
    try:
        with watch_reads() as reads:
            guard = isolated(job.path.parent, files, spared=(reads, page.prepared))
            return run_notebook(job.source, job.parameters, job.file, guard), files
    finally:
        page.prepared = shared


def _pictures(block: Block) -> Files:
    if not (svg := block.pop("svg", None)):
        return {}
    stem = f"figures/{block['label']}"
    return {f"{stem}.svg": svg.encode(), f"{stem}.png": render.png(svg)}
