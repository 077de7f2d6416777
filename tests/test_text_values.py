"""The values of an author's page, the marks that follow them, and the page's file."""

import re
from types import SimpleNamespace

import pytest

from analysis.assessment import Assessment, assess
from analysis.build.provenance import ANALYSES, Provenance
from analysis.cli import main
from analysis.errors import InputError
from analysis.project import BUNDLED
from analysis.report import values
from analysis.report.templates import fill
from analysis.stocks import pages
from analysis.stocks.loading import load_stock
from analysis.stocks.page_templates import REPORT_PAGES, STOCK_PAGES

FILES = {
    "escapement": "year,estimate,se\n2016,1000,\n2017,2000,80\n2018,,\n2019,4500.4,90\n2020,1500,9",
    "broods": "brood_year,complete,survival,exploitation_rate\n2014,True,,0.456\n2015,False,,0.1",
    "goal": "model,estimate,lower,upper,method,level\nricker,5214.2,4000,8000,bootstrap,0.95",
    "benchmarks": "model,preferred,quantity,estimate\nar1,False,u_msy,0.1\nricker,True,u_msy,0.6",
    "status": "year,zone\n2019,green\n2020,amber",
    "forecast": "year,age,forecast,quoted\n2021,4,1,True\n2021,total,900,True\n2021,total,7,False",
    "inputs/releases": "tag_code,brood_year,tagged\n025958,2014,10\n025959,2014,30",
}


def filled(template, listener=lambda *_: None, **options):
    results = values.Results({name: text.encode() for name, text in FILES.items()}, listener)
    functions = {name: getattr(results, name) for name in ("cell", "series", "rows")}
    return fill(template, results.named() | functions, "page.md", **options)


@pytest.mark.parametrize(
    ("expression", "printed"),
    [
        ("escapement.last | fish", "1,500"),
        ("escapement.max_year", "2019"),
        ("escapement[2017] | fish", "2,000"),
        ("escapement[2016:2019].mean | fish", "2,500"),
        ("escapement[-3:].years | years", "2017 and 2019–2020"),
        ("escapement[-9:].first_year", "2016"),
        ("'yes' if escapement[2018] is known else 'no'", "no"),
        ("exploitation.last | percent", "46%"),
        ("(escapement.last / goal.estimate) | percent", "29%"),
        ("goal.u_msy | percent", "60%"),
        ("status.zone", "amber"),
        ("forecast.estimate | fish", "900"),
        ("'yes' if survival or hatchery_share or rapid_status else 'none'", "none"),
        ("cell('benchmarks', 'estimate', model='AR1') | percent", "10%"),
        ("series('escapement', 'se').max | fish", "90"),
        ("cell('inputs/releases', 'tagged', tag_code='025958') | fish", "10"),
        ("rows('inputs/releases') | sum(attribute='tagged') | fish", "40"),
    ],
)
def test_values(expression, printed):
    assert filled(f"{{{{ {expression} }}}}") == printed


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("escapement[2017]", "has no format"),
        ("escapement[2018] | fish", "is missing"),
        ("'up' if escapement[2018] * 2 > goal.estimate else 'down'", "is missing"),
        ("goal.estmate", "Did you mean estimate?"),
        ("cell('benchmark', 'estimate')", "Did you mean benchmarks?"),
        (
            "cell('benchmarks', 'estimate')",
            "2 rows of benchmarks fit. Pick one, as with model='ar1'",
        ),
        ("series('inputs/releases', 'tagged')", "several rows for one brood_year"),
        ("survival.last", "the data do not allow"),
        # No way leads from a value to the program or the disk.
        ("cell('../../secret', 'x')", "no result file"),
        ("goal._fields", "nothing there is called"),
        ("escapement.__class__", "nothing there is called"),
        ("cell.__self__", "nothing there is called"),
        ("status.zone.format(goal)", "cannot run code"),
        ("[goal] | map(attribute='_fields') | list", "nothing there is called"),
        ("goal | attr('_fields')", "no filter is called"),
    ],
)
def test_mistakes(expression, message):
    with pytest.raises(InputError, match=f"page.md, line 2: .*{re.escape(message)}"):
        filled(f"Text\n{{{{ {expression} }}}}")


def test_a_page_cannot_loop_without_end():
    with pytest.raises(InputError, match="only two deep"):
        filled("{% for y in escapement %}" * 3 + "{% endfor %}" * 3)


@pytest.fixture
def marked(make_stock):
    """Fill a page of a stock whose tags are reconstructed and whose 2019 escapement is in doubt."""
    settings = "sources: {brood_rates: {origin: reconstructed}}"
    tables = {"escapement": "year,estimate\n2020,1", "brood_rates": "brood_year,survival\n2014,0.1"}
    stock = load_stock(make_stock(settings, **tables))
    doubt = vars(stock.caution("escapement", "out of line", "It is odd.", years=[2019]))
    behind = {
        "adopted": {"reads": [["TST", "escapement"]], "cautions": [doubt]},
        "status": {"reads": [["TST", "escapement"]], "cautions": [doubt]},
        "broods": {"reads": [["TST", "brood_rates"]], "cautions": []},
        "goal": {"reads": [], "cautions": []},
    }
    chapter = SimpleNamespace(
        record={"behind": behind}, files=[f"results/TST/{n}.csv" for n in FILES]
    )

    def run(template, french=False):
        marks = Provenance(SimpleNamespace(everyone={"TST": stock}), [chapter], french, False)
        text = filled(template, lambda n, *row: marks.read(f"TST/{n}", *row), printer=marks.print)
        return marks.finish(text).replace("\xa0", " ")

    return run


def test_cautions_and_origins_follow_the_values(marked):
    caution = "**Caution:** escapement, 2019\\: out of line."
    assert marked("{{ escapement.last | fish }}") == "1,500"
    assert marked("{{ escapement.mean | fish }} of {{ goal.estimate | fish }}") == (
        f"2,250† of 5,214\n\n† {caution}"
    )
    assert marked("{% if status.zone == 'amber' %}Poor.{% endif %}") == f"Poor.\n\n{caution}"
    origin = "**Based on reconstructed input.**"
    assert marked("{{ exploitation.last | percent }}") == (
        "46%\n\n**The values in this text are based on reconstructed input.**"
    )
    assert marked("{{ exploitation.last | percent }}, {{ goal.u_msy | percent }}") == (
        f"46%‡, 60%\n\n‡ {origin}"
    )


def test_french_numbers(marked):
    template = (
        "{% macro share(x) %}{{ x | decimals(3) }}{% endmacro %}"
        "{{ goal.estimate | fish }}; {{ goal.level | percent(1) }}; {{ share(0.456) }}; "
        "{{ escapement.years | years }}; 1.5"
    )
    assert marked(template, french=True) == "5 214; 95,0 %; 0,456; 2016–2017 et 2019–2020; 1.5"


def test_the_analyses_behind_the_named_values_exist():
    topics = Assessment(load_stock("COW")).topics().values()
    for name in {name for names in ANALYSES.values() for name in names}:
        assert any(name in vars(type(topic)) for topic in topics), name


def test_the_manual_names_every_value():
    manual = (BUNDLED / "docs" / "text.md").read_text("utf-8")
    series = [name for name in dir(values.Series) if not name.startswith("_")]
    for name in (*values.Results({}, print).named(), *series):
        assert re.search(rf"`\.?{name}\b", manual), name


def test_templates_print_nothing_until_filled(tmp_path):
    assert main(["new", "NIC", "--out", str(tmp_path / "NIC")]) == 0
    assert main(["init", str(tmp_path / "own")]) == 0
    paths = [tmp_path / "NIC" / name for name in STOCK_PAGES]
    paths += [tmp_path / "own/data" / name for name in REPORT_PAGES]
    for path in paths:
        if not (BUNDLED / "data/text" / path.name).exists():
            assert pages.read_page(path, tmp_path) is None
    paths[0].write_text(paths[0].read_text("utf-8") + "Words.\n{{ oops }}", "utf-8")
    page = pages.read_page(paths[0], tmp_path)
    with pytest.raises(InputError, match=f"line {page.written.count(chr(10)) + 1}: nothing is"):
        fill(page.template, {}, page.file)


@pytest.mark.parametrize(
    ("front", "check"),
    [
        ("written_for: 2001", None),
        ("written_for: 2000", "written for earlier data"),
        ("for: 1", "cannot be read"),
    ],
)
def test_a_page_written_for_an_earlier_year_is_a_caution(make_stock, front, check):
    folder = make_stock(escapement="year,estimate\n2000,500\n2001,600")
    (folder / "text").mkdir()
    (folder / "text/advice.md").write_text(f"---\n{front}\n---\nFish less.", "utf-8")
    found = [c.check for c in assess(folder).cautions() if c.table == "text" and c.marked]
    assert found == ([check] if check else [])
