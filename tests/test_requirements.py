"""What is imported is declared, what is declared is pinned, and run.py knows where it installs."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import run

PROJECT = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = [Requirement(line) for line in PROJECT["dependencies"]]
# By the line, and not by the syntax tree, so that the chapters' cells are read too.
IMPORT = re.compile(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", re.M)


def pins(*files):
    lines = [line for name in files for line in (run.ROOT / name).read_text("utf-8").splitlines()]
    return [Requirement(line.partition("#")[0]) for line in lines if line[0] not in "#-"]


def undeclared(patterns, requirements):
    texts = [path.read_text("utf-8") for pattern in patterns for path in run.ROOT.glob(pattern)]
    modules = {first or second for text in texts for first, second in IMPORT.findall(text)}
    assert "pandas" in modules
    modules -= {*sys.stdlib_module_names, "analysis", "benchmarks", "tests", "run"}
    names, providers = {canonicalize_name(r.name) for r in requirements}, packages_distributions()
    return [m for m in modules if not names & set(map(canonicalize_name, providers.get(m, ())))]


def test_every_library_that_the_product_imports_is_declared():
    assert undeclared(["analysis/**/*.py", "book/*.md"], DECLARED) == []


def test_every_library_that_the_tests_and_benchmarks_import_is_pinned():
    pinned = pins("requirements.txt", "requirements-dev.txt")
    assert undeclared(["tests/*.py", "benchmarks/*.py"], pinned) == []


@pytest.mark.parametrize("python", run.PYTHONS)
def test_each_python_has_one_fitting_pin_of_each_library(python):
    here = {"python_version": python}
    pinned = [p for p in pins("requirements.txt") if not p.marker or p.marker.evaluate(here)]
    for wanted in DECLARED:
        (pin,) = (p for p in pinned if p.name == wanted.name)
        assert str(pin.specifier).removeprefix("==") in wanted.specifier, wanted


def test_pip_and_run_py_take_the_same_pythons():
    allowed = SpecifierSet(PROJECT["requires-python"])
    assert tuple(allowed.filter(f"3.{minor}" for minor in range(30))) == run.PYTHONS


@pytest.mark.parametrize(
    ("computer", "told"),
    [
        (("3.15", "win", "amd64", ""), ""),
        (("3.11", "macosx", "arm64", "26.1"), ""),
        (("3.12", "macosx", "x86_64", "10.16"), ""),
        (("3.13", "linux", "aarch64", "2.28"), ""),
        (("3.16", "win", "amd64", ""), "3.11 to 3.15; this is 3.16"),
        (("3.9", "macosx", "arm64", "15.0"), "this is 3.9"),
        (("3.14 (free-threaded)", "linux", "x86_64", "2.36"), "free-threaded"),
        (("3.13", "win", "x86", ""), "Windows installer (64-bit)"),
        (("3.13", "win", "arm64", ""), "Windows installer (64-bit)"),
        (("3.13", "macosx", "x86_64", "11.7.10"), "here it is 11.7.10"),
        (("3.13", "linux", "x86_64", "2.9"), "glibc 2.28"),
        (("3.13", "linux", "x86_64", ""), "here it is absent"),
        (("3.13", "linux", "armv7l", "2.36"), "linux on armv7l"),
    ],
)
def test_a_computer_without_wheels_is_told_why(computer, told):
    obstacle = run._obstacle(*computer)
    assert told in obstacle and bool(obstacle) == bool(told)


def test_the_computer_that_runs_these_tests_is_not_turned_away():
    assert run._obstacle(*run._this_computer()) == ""
