"""What release ee49fd1 promised: its workspaces still build, and programs for it still run.

The archive holds the workspace that `chinook init` made then, that release's API page, and a list
of its result files, signatures and options. Nothing regenerates it, and its hash is pinned here.
"""

import hashlib
import inspect
import json
import re
from pathlib import Path
from pkgutil import resolve_name
from zipfile import ZipFile

import pandas as pd
import pytest

from analysis.cli import main

ARCHIVE = Path(__file__).parent / "released" / "ee49fd1.zip"
SHA256 = "64a8dce14a4b91f314aea7d0c8ce5b197df8b671a48f7d132f4051fceb131f0f"
with ZipFile(ARCHIVE) as archive:
    PROMISES = json.loads(archive.read("promises.json"))
    API_PAGE = archive.read("api.md").decode()


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with ZipFile(ARCHIVE) as archive:
        archive.extractall(folder)
    return folder / "workspace"


def test_the_archive_is_the_one_released():
    assert hashlib.sha256(ARCHIVE.read_bytes()).hexdigest() == SHA256


@pytest.mark.parametrize(
    ("report", "options", "chapters"), [("default", (), 27), ("SIM", ("--stock", "SIM"), 14)]
)
def test_its_workspace_builds_with_every_result(chinook, workspace, report, options, chapters):
    said = chinook("build", *options, "--format", "html", "--out", report, cwd=workspace)
    assert len(re.findall(r"Ran book/\w+\.py", said)) >= chapters
    for name, columns in PROMISES["results"][report].items():
        path = workspace / report / "results" / name
        assert path.is_file(), name
        if columns:
            assert set(columns) <= set(pd.read_csv(path, nrows=0)), name


def test_its_api_page_runs(workspace, monkeypatch):
    monkeypatch.chdir(workspace)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", API_PAGE, flags=re.DOTALL)), names)
    assert names["kitsumkalum"].stock.folder.resolve().is_relative_to(workspace.resolve())
    assert names["lower"] < 5214 < names["upper"]
    assert names["limits"][0] < 5235 < names["limits"][1]


@pytest.mark.parametrize("name", PROMISES["signatures"])
def test_its_names_take_the_same_arguments(name):
    found = resolve_name(name)
    if not (promised := PROMISES["signatures"][name]):
        return
    signature = inspect.signature(found)
    ordered = [p for p, kind, _ in promised if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(signature.parameters)[: len(ordered)] == ordered
    named = {p: optional for p, kind, optional in promised if not kind.startswith("VAR")}
    signature.bind(**dict.fromkeys(named))
    signature.bind(**{p: None for p, optional in named.items() if not optional})


@pytest.mark.parametrize("command", PROMISES["commands"])
def test_its_commands_take_the_same_options(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert set(PROMISES["commands"][command]) <= set(
        re.findall(r"--[\w-]+", capsys.readouterr().out)
    )
