"""Try the author's pages as a build would, but with no notebook run and nothing typeset."""

import json
import re
from collections.abc import Mapping

from analysis.assessment import Assessment
from analysis.build.authored import write_pages
from analysis.build.findings import findings, topic_of
from analysis.build.jobs import Chapter, Job, plan_jobs
from analysis.build.plan import Plan
from analysis.build.run import prose
from analysis.cautions import Caution
from analysis.errors import InputError
from analysis.publishing.book import Origin
from analysis.publishing.reader import Passage, mistakes
from analysis.results.inputs import input_files


def _unrun(job: Job, assessments: Mapping[str, Assessment]) -> Chapter:
    """A chapter with its result files, and the labels of all that its notebook might show."""
    topic = topic_of(job, [assessments[name] for name in job.stocks])
    record, files = findings(job, topic)
    prints = topic is None or topic.available
    captions = re.findall(r"%%caption +(\S+)", job.source) or ["*"]
    record |= {
        "title": job.topic,
        "blocks": [prose(job.topic)] if prints else [],
        "may_show": [f"{job.page}-{label}".replace("_", "-").lower() for label in captions],
    }
    return Chapter(job, {**files, "record.json": json.dumps(record).encode()})


def try_pages(plan: Plan, assessments: Mapping[str, Assessment], shared: bool) -> list[Caution]:
    """The pages' cautions, or an `InputError` with their mistakes.

    `assessments` has each stock of the plan, and `shared` adds the pages of the report itself.
    """
    chapters = [_unrun(job, assessments) for job in plan_jobs(plan)]
    files = {name: data for chapter in chapters for name, data in chapter.files.items()}
    for stock in plan.everyone.values():
        files |= {f"results/{stock.code}/{name}": data for name, data in input_files(stock).items()}
    authored = write_pages(plan, chapters, files, shared)
    problems = []
    for block in authored.blocks.values():
        passage = Passage(**block["passage"])
        origin = Origin(block["file"], block["written"], passage.text)
        for message, line in mistakes(passage, authored.works):
            problems.append(f"{origin.place(line, message)}: {message}")
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return authored.cautions
