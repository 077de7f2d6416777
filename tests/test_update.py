"""`chinook update`, on the first release's workspace and on those of made-up later releases."""

import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest

from analysis.cli import main
from analysis.project import BUNDLED
from analysis.workspace import contents, examples, record
from analysis.workspace.update import reminder

RELEASED = Path(__file__).parent / "released" / "ee49fd1.zip"


def tree(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def book(folder):
    return {n: d for n, d in tree(folder).items() if n.startswith(("book/", "_toc", "_config"))}


def stocks(folder):
    return {n: d for n, d in tree(folder).items() if re.match(r"data/\w+/", n)}


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


@pytest.fixture
def released(tmp_path):
    with ZipFile(RELEASED) as archive:
        archive.extractall(tmp_path, [n for n in archive.namelist() if "/SIM/" not in n])
    return tmp_path / "workspace"


@pytest.fixture
def update(capsys):
    def run(folder, *options):
        capsys.readouterr()
        assert main(["update", str(folder), *options]) == 0
        return capsys.readouterr().out

    return run


def test_the_first_release_is_known_as_it_was(released):
    assert record.first_release() == book(released)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_an_unedited_workspace_becomes_a_new_one(released, update, line_end):
    for name, data in book(released).items():
        (released / name).write_bytes(data.replace(b"\n", line_end))
    before = tree(released)
    assert "chinook update" in reminder(released)
    assert "Replaced" in update(released, "--dry-run")
    assert tree(released) == before
    assert "Kept" not in update(released)
    now = {name: data.replace(b"\r\n", b"\n") for name, data in book(released).items()}
    assert now == record.shipped()
    assert not reminder(released)
    # Every earlier file is either untouched or kept.
    after = tree(released)
    with ZipFile(next(released.glob("_update/*/before.zip"))) as kept:
        assert all(
            after.get(name) == data or kept.read(name) == data for name, data in before.items()
        )
    assert "up to date" in update(released)
    assert tree(released) == after


def test_edits_are_kept_and_shown(released, update):
    edit(released / "book/surveys.py", b"# %% [markdown]\n", b"# %% [markdown]\n# Our own words.\n")
    edit(
        released / "_toc.yml", b"      - file: book/biology\n", b"      - file: book/ours # mine\n"
    )
    for name in ("ours", "rapid_status"):
        (released / f"book/{name}.md").write_text("# Ours\n\nText.\n", "utf-8")
    mine = {n: d for n, d in book(released).items() if n.startswith("book/") and b"Our" in d}
    said = update(released)
    assert mine.items() <= book(released).items()
    assert not (released / "book/surveys.md").exists()
    assert "Kept your edited book/surveys.py. It lacks" in said
    assert "+# Our own words." in said
    assert "book/rapid_status.md. It takes the place of" in said
    new = next(released.glob("_update/*/book/surveys.md.new"))
    assert new.read_bytes() == (BUNDLED / "book/surveys.md").read_bytes()
    toc = (released / "_toc.yml").read_bytes()
    wanted = contents.listed((BUNDLED / "_toc.yml").read_bytes())
    assert contents.listed(toc) == wanted - {"book/biology"} | {"book/ours"}
    assert b"# mine" in toc
    assert not reminder(released)
    assert "+# Our own words." in update(released)
    (released / "book/surveys.py").unlink()
    assert "Added: book/surveys.md" in update(released)


def test_later_releases_need_no_list(tmp_path, update, monkeypatch):
    own, program = tmp_path / "own", tmp_path / "program"
    assert main(["init", str(own)]) == 0
    assert not reminder(own)
    shutil.copytree(own, program, ignore=shutil.ignore_patterns("data"))
    monkeypatch.setattr(record, "BUNDLED", program)
    edit(own / "book/methods.md", b"# Methods", b"# Our methods")
    edit(own / "book/surveys.md", b"jupytext:\n", b"jupytext:\n  formats: md:myst\n")  # by Jupyter
    edit(own / "_toc.yml", b"format:", b"# ours\nformat:")
    for release in (b"second", b"third"):
        for name in ("introduction", "methods", "surveys"):
            with (program / f"book/{name}.md").open("ab") as file:
                file.write(b"\nA fix in the %s release.\n" % release)
        (program / f"book/{release.decode()}.md").write_bytes(b"# New\n")
        edit(
            program / "_toc.yml",
            b"book/methods\n",
            b"book/methods\n      - file: book/%s\n" % release,
        )
        assert reminder(own)
        said = update(own)
        assert "+# Our methods" in said
        assert "A fix" not in said  # only the user's own differences
        differing = {name for name, data in book(own).items() if book(program)[name] != data}
        assert differing == {"book/methods.md", "_toc.yml"}
        assert book(own).keys() == book(program).keys()
        assert f"book/{release.decode()}" in contents.listed((own / "_toc.yml").read_bytes())
        assert not reminder(own)
    # A retired chapter goes, unless the user's own table of contents still lists it.
    for name in ("second", "third"):
        (program / f"book/{name}.md").unlink()
    edit(own / "_toc.yml", b"      - file: book/third\n", b"")
    assert "Removed: book/third.md." in update(own)
    assert (own / "book/second.md").exists()


def test_a_damaged_record_costs_no_edit(released, update):
    (released / record.RECORD).write_bytes(b"not a zip")
    edit(released / "book/index.md", b"## Abstract", b"## Summary")
    assert "+## Summary" in update(released)
    assert b"## Summary" in (released / "book/index.md").read_bytes()


def test_what_is_not_ours_to_update_is_refused(released, tmp_path, capsys):
    later = record.Record(record.first_release(), "x", "99.0.0")
    (released / record.RECORD).write_bytes(later.to_bytes())
    before = tree(released)
    for folder, message in (
        (released, "later than"),
        (tmp_path, "not a work"),
        (BUNDLED, "git pull"),
    ):
        assert main(["update", str(folder)]) == 1
        assert message in capsys.readouterr().err
        assert not reminder(folder)
    assert tree(released) == before


def test_changed_examples_are_named_and_replaced_only_if_asked_and_unedited(released, update):
    assert record.first_examples().items() >= examples.digests(stocks(released)).items()
    edit(released / "data/KLM/escapement.csv", b"2020,", b"2021,")
    edit(released / "data/ATN/petersen.csv", b"\n", b"\r\n")  # by Windows
    (released / "data/ATN/notes.txt").write_bytes(b"Ours")
    before = stocks(released)
    for said in (update(released), update(released), update(released, "--examples", "--dry-run")):
        assert "data/ATN" in said and "workspace is up to date" not in said
        assert stocks(released) == before
    assert re.search(
        r"data/ATN lacks[^`]*recoveries\.csv[^`]*`chinook update --ex", update(released)
    )
    said = update(released, "--examples")
    assert re.search(r"data/KLM lacks[^`]*You edited it", said)
    after = stocks(released)
    assert all(after[name] == data for name, data in before.items() if "/KLM/" in name)
    assert after["data/ATN/notes.txt"] == b"Ours"
    shipped = {n: d for n, d in record.shipped_examples().items() if "/ATN/" in n}
    assert examples.digests(shipped).items() <= examples.digests(after).items()
    with ZipFile(next(released.glob("_update/*/examples.zip"))) as kept:
        assert kept.read("data/ATN/recoveries.csv") == before["data/ATN/recoveries.csv"]
    assert "data/ATN" not in update(released)


def test_a_users_own_change_to_an_example_is_not_taken_for_a_fix(tmp_path, update):
    assert main(["init", str(tmp_path)]) == 0
    edit(tmp_path / "data/KLM/escapement.csv", b"2020,", b"2021,")
    assert update(tmp_path, "--examples").strip() == "The workspace is up to date."
