import ast
import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from analysis.assessment import assess
from analysis.project import BUNDLED, PACKAGE

# A package may import from its own line and from those above it.
LAYERS = (
    {"arrays", "errors", "words", "cautions", "guards", "saving"},
    {"project", "regression", "correlation", "escapement", "tags", "cohort", "recruitment"},
    {"stocks", "workspace"},
    {"assessment"},
    {"verification", "results", "publishing"},
    {"report"},
    {"build"},
    {"commands", "preview", "cli", "__main__"},
)
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports(path):
    """The modules of ours that a file imports, in whichever way it is written."""
    package = path.relative_to(PACKAGE.parent).parent.parts
    return imported(path.read_text(encoding="utf-8"), ".".join(package))


def imported(source, package):
    modules = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            modules |= {f"{module}.{alias.name}" for alias in node.names}
    return {m for m in modules if m.startswith("analysis.") and m != "analysis.__version__"}


@pytest.mark.parametrize(
    "source",
    [
        "import analysis.build.report",
        "from analysis import build",
        "from ..build import report",
        "def late():\n    from analysis.build.report import build_report",
    ],
)
def test_every_form_of_import_is_seen(source):
    assert {module.split(".")[1] for module in imported(source, "analysis.cohort")} == {"build"}


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        upward = [m for m in imports(path) if LEVEL[m.split(".")[1]] > LEVEL[own]]
        assert not upward, path


def circle(sources):
    """Modules that import each other, however late or indirectly, given each one's source."""
    needs = {}
    for name, source in sources.items():
        module, package = name.removesuffix(".__init__"), name.rpartition(".")[0]
        if module == package:
            # A package may name, for mypy, the modules that it loads when they are asked for.
            source = re.sub(r"if TYPE_CHECKING:\n(    .*\n)+", "", source)
        found = imported(source, package)
        needs[module] = {
            m if {m, f"{m}.__init__"} & {*sources} else m.rpartition(".")[0] for m in found
        }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return []


@pytest.mark.parametrize(
    "back",
    [
        "import analysis.a",
        "from . import a",
        "def late():\n    from analysis.a import name",
        "if TYPE_CHECKING:\n    from analysis.a import Name\n",
    ],
)
def test_every_form_of_circle_is_found(back):
    chain = {"analysis.a": "from analysis.b import name", "analysis.b.__init__": "from .. import c"}
    assert not circle(chain | {"analysis.c": ""})
    assert set(circle(chain | {"analysis.c": back})) == {"analysis.a", "analysis.b", "analysis.c"}


def test_no_modules_import_each_other():
    sources = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
        for path in PACKAGE.rglob("*.py")
    }
    schema = [name for name in sources if re.fullmatch(r"analysis.stocks.schema.[a-z]\w+", name)]
    sources["analysis.stocks.schema.__init__"] += f"import {', '.join(schema)}"  # found by name
    # A topic reaches the others through its assessment, and so must name that type for mypy.
    topic, annotation = (
        "analysis.assessment.topic",
        "    from analysis.assessment import Assessment",
    )
    sources[topic] = sources[topic].replace(f"if TYPE_CHECKING:\n{annotation}", "")
    assert circle(sources) == []


def test_the_simulator_shares_no_code_with_the_estimators():
    for path in (PACKAGE / "stocks" / "simulator").glob("*.py"):
        assert {module.split(".")[1] for module in imports(path)} <= {
            "arrays",
            "errors",
            "saving",
            "stocks",
            "project",
        }, path


def test_no_two_topics_write_the_same_result_file():
    names = [name for topic in assess("SIM").topics().values() for name in topic.files()]
    assert len(names) == len(set(names)) > 30


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "analysis", "--help"]
    done = subprocess.run(command, cwd=BUNDLED, capture_output=True, text=True, check=True)
    assert "analysis.cli" in done.stderr
    assert "numpy" not in done.stderr


def test_reading_a_stock_does_not_import_statsmodels():
    """With SciPy's statistics it takes a second, which every import and `estimate` would pay."""
    script = "from analysis.stocks.loading import load_stock; load_stock('ATN')"
    command = [sys.executable, "-X", "importtime", "-c", script]
    done = subprocess.run(command, cwd=BUNDLED, capture_output=True, text=True, check=True)
    assert "analysis.tags.clips" in done.stderr
    assert "statsmodels" not in done.stderr
