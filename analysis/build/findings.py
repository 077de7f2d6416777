"""What a chapter's topic finds, before its notebook presents it."""

from dataclasses import asdict
from typing import Any

from analysis.assessment import Assessment
from analysis.assessment.comparisons import Comparisons
from analysis.assessment.topic import Analyses
from analysis.build.jobs import Files, Job
from analysis.cautions import in_order
from analysis.results.files import encoded


def topic_of(job: Job, assessments: list[Assessment]) -> Analyses | None:
    """None for a chapter of the user's own."""
    if job.each_stock and job.topic in assessments[0].topics():
        return assessments[0].topics()[job.topic]
    return Comparisons(assessments) if job.topic == "comparisons" else None


def findings(job: Job, topic: Analyses | None) -> tuple[dict[str, Any], Files]:
    """The chapter's record of its analyses and their cautions, and its result files."""
    if topic is None:
        return {"analyses": {}, "cautions": []}, {}
    record = {
        "analyses": {name: [o.title, o.reason] for name, o in topic.outcomes().items()},
        "cautions": [asdict(c) for c in topic.cautions()],
        "behind": {
            name: {"reads": sorted(o.reads), "cautions": [asdict(c) for c in in_order(o.cautions)]}
            for name, o in topic.outcomes().items()
        },
    }
    folder = job.stock.code if job.each_stock else job.topic
    # A stock's topic may have nothing to print, and still give the blank rows of what it withheld.
    files = encoded(topic.files()) if topic.available or job.each_stock else {}
    return record, {f"results/{folder}/{name}": data for name, data in files.items()}
