"""Pages for an author to fill in. Until then they hold only a comment, and print nothing."""

_FRONT = """\
---
# The last year of data that you wrote this for. A later report then asks you to read it again.
written_for:
---

"""
_HELP = """\
Write Markdown below this comment, which is not printed. Cite with [@key]; a .bib file in this
folder adds to the references. The manual's page on the author's text lists the computed values."""

_STOCK = {
    "background": """\
The watershed, the stock's life history, its hatchery and its surveys. This opens the stock's part.

    ![The watershed and its survey reaches](map.png)

    The river is shown in {{ ref("map") }}. Escapement has been estimated since
    {{ escapement.first_year }}, and has averaged {{ escapement.mean | fish }}.

To add paragraphs to a chapter, name a page for it: goals.md, cohort.md and so on.""",
    "discussion": """\
What the results mean, and how far they can be trusted. This follows the stock's other chapters.

    In {{ escapement.last_year }}, {{ escapement.last | fish }} fish spawned, which is
    {{ "below" if escapement.last < goal.estimate else "not below" }} the goal.""",
    "advice": """\
What you recommend. This closes the stock's part.

    We recommend a goal of {{ goal.estimate | roughly }} spawners.""",
}
_REPORT = {
    "abstract": """\
Your abstract. The computed one then follows it, as the main results.

    {% for each in stocks %}
    The goal for {{ each.name }} is {{ each.goal.estimate | fish }} spawners.
    {% endfor %}""",
    "resume": """\
The French résumé. It is marked as French, and its numbers print as 5 214 and 45,6 %.""",
    "acknowledgements": "Whom you thank. This comes before the references.",
    "affiliations": "The authors' institutions and addresses, for the title page. Lines are kept.",
    "series": "The series, its number, the ISSN and how to cite the report, for the title page.",
}


def _pages(prompts: dict[str, str], dated: tuple[str, ...]) -> dict[str, str]:
    return {
        f"text/{name}.md": f"{_FRONT if name in dated else ''}<!--\n{prompt}\n\n{_HELP}\n-->\n"
        for name, prompt in prompts.items()
    }


STOCK_PAGES = _pages(_STOCK, dated=tuple(_STOCK))
REPORT_PAGES = _pages(_REPORT, dated=("abstract", "resume"))
