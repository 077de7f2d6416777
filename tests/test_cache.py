"""A change in data, code, parameters or libraries is always picked up."""

import errno
import shutil
from dataclasses import replace
from zipfile import ZipFile

import pytest

from analysis.build import cache, chapter
from analysis.build.jobs import Job
from analysis.project import BUNDLED, PACKAGE
from analysis.report import page
from analysis.stocks.loading import load_stock

ESCAPEMENT = "year,estimate\n2000,500\n2001,600\n2002,550"


def job_for(folder):
    (path,) = (BUNDLED / "book").glob("calibration.*")
    return Job(path, path.read_text(encoding="utf-8"), {"TST": load_stock(folder)}, True, None, 1)


@pytest.fixture
def kept(make_stock, tmp_path, monkeypatch):
    monkeypatch.setenv("CHINOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(page, "prepared", {})
    job = job_for(make_stock(escapement=ESCAPEMENT, fisheries="fishery,kind\nN,terminal"))
    store = cache.Cache(reuse=True)
    files = chapter.run(job)
    store.keep(job, files)
    assert store.find(job) == files
    return store, job


def test_data_that_the_chapter_read(kept, make_stock):
    store, _ = kept
    assert store.find(job_for(make_stock(escapement=ESCAPEMENT.replace("600", "601")))) is None


def test_a_new_table(kept, make_stock):
    store, _ = kept
    petersen = "year,sex,tagged,examined,recovered\n2001,female,100,200,20"
    assert store.find(job_for(make_stock(petersen=petersen))) is None


def test_but_not_other_tables_or_the_form_of_a_file(kept, make_stock):
    store, _ = kept
    folder = make_stock(escapement=ESCAPEMENT.replace(",", ";"), fisheries="fishery,kind\nT,ocean")
    assert store.find(job_for(folder)) is not None


def test_settings_parameters_and_the_notebook(kept, make_stock):
    store, job = kept
    assert store.find(job_for(make_stock("origin: simulated"))) is None
    for change in ({"year": 2001}, {"seed": 2}, {"source": job.source + "\n# %%\nsay('More.')"}):
        assert store.find(replace(job, **change)) is None


def test_what_a_notebook_alters_reaches_no_later_chapter(kept):
    store, job = kept
    edit = "\n# %%\nbegin('x', stock, year).calibration.adopted.table['estimate'] /= 1000\n"
    chapter.run(replace(job, source=job.source + edit))
    name = "results/TST/escapement.csv"
    assert chapter.run(job)[name] == store.find(job)[name]


def test_code(kept, tmp_path, monkeypatch):
    store, job = kept
    copy = shutil.copytree(PACKAGE, tmp_path / "analysis")
    monkeypatch.setattr(cache, "PACKAGE", copy)
    monkeypatch.setattr(cache, "code_digest", cache.code_digest.__wrapped__)
    assert store.find(job) is not None
    with (copy / "regression.py").open("a", encoding="utf-8") as file:
        file.write("\n# changed\n")
    assert store.find(job) is None


def test_a_library_version(kept, tmp_path, monkeypatch):
    store, job = kept
    monkeypatch.setattr(cache, "libraries", cache.libraries.__wrapped__)
    assert store.find(job) is not None
    installed = tmp_path / "site" / "scipy-99.0.dist-info"
    installed.mkdir(parents=True)
    (installed / "METADATA").write_text("Name: scipy\nVersion: 99.0\n", encoding="utf-8")
    monkeypatch.syspath_prepend(installed.parent)
    assert store.find(job) is None


def test_a_damaged_entry_is_not_used(kept):
    store, job = kept
    (entry,) = store.folder.rglob("*.zip")
    whole = entry.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole.replace(b"600.0", b"601.0")):
        entry.write_bytes(damaged)
        assert store.find(job) is None


def test_a_full_disk_leaves_no_part_of_an_entry(kept, monkeypatch):
    store, job = kept
    files = store.find(job)
    shutil.rmtree(store.folder)

    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(ZipFile, "writestr", no_space)
    store.keep(job, files)
    assert not [path for path in store.folder.rglob("*") if path.is_file()]
