"""Writing under Windows' rules, which are imitated here, and under Ctrl+C."""

import errno
import os
import signal
import stat
import sys
import time
from pathlib import Path

import psutil
import pytest

from analysis import saving
from analysis.build import output
from analysis.cli import main
from analysis.errors import InputError


@pytest.fixture
def held(monkeypatch):
    """File names that another program has open, each with the number of tries that it lasts."""
    names = {}
    monkeypatch.setattr(saving.time, "sleep", lambda _: None)

    def refuse(path):
        for name, left in names.items():
            if left and (path.name == name or (path.is_dir() and any(path.rglob(name)))):
                names[name] -= 1
                raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def guard(owner, name, check):
        original = getattr(owner, name)

        def guarded(*arguments, **options):
            check(*arguments, **options)
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, guarded)

    def deleting(path, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd, follow_symlinks=False).st_mode & stat.S_IWRITE:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        refuse(Path(path))

    guard(os, "unlink", deleting)
    guard(Path, "rename", lambda path, _: refuse(path))
    guard(Path, "replace", lambda _, target: refuse(target))
    guard(Path, "open", lambda path, mode="r", *_, **__: "+" in mode and refuse(path))
    return names


def tree(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and p.name != output.MANIFEST)
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files}


def publish(folder, content, key="key"):
    with output.claim(folder) as real, output.staged(real, key) as stage:
        output.write_all({"report.pdf": content}, stage)


@pytest.mark.parametrize("failing", ["a", "b", "c", "d"])
def test_a_failure_part_way_puts_every_file_back(tmp_path, monkeypatch, failing):
    before = {"a": b"1", "c": b"3", "d": b"4"}
    output.write_all(before, tmp_path)

    def fail_at(step, position):
        original = getattr(Path, step)

        def fail(*paths):
            if paths[position].name == failing:
                raise OSError(errno.EIO, "The network name is no longer available")
            return original(*paths)

        monkeypatch.setattr(Path, step, fail)

    fail_at("replace", 1)
    fail_at("unlink", 0)
    files = {"a": b"new", "inner/b": b"new", "c": None, "d": b"new"}
    with pytest.raises(InputError, match="nothing was written"):
        saving.save_all({tmp_path / name: data for name, data in files.items()})
    assert tree(tmp_path) == before
    assert not (tmp_path / "inner").exists()


def test_a_scanner_is_waited_for_but_excel_is_not(tmp_path, held):
    output.write_all({"a": b"1", "b": b"1"}, tmp_path)
    held["b"] = 3
    saving.save_all({tmp_path / "a": b"2", tmp_path / "b": b"2"})
    held["b"] = 1000
    with pytest.raises(InputError, match="Close it if it is open"):
        saving.save_all({tmp_path / "a": b"3", tmp_path / "b": b"3"})
    assert tree(tmp_path) == {"a": b"2", "b": b"2"}


def test_read_only_files_stop_no_build(tmp_path, held):
    publish(tmp_path / "out", b"0")
    (tmp_path / "out/notes").write_bytes(b"mine")
    for content in (b"1", b"2", b"3"):
        for path in (tmp_path / "out").iterdir():
            path.chmod(stat.S_IREAD)
        output.refuse_open_files(tmp_path / "out")
        publish(tmp_path / "out", content)
        assert tree(tmp_path) == {"out/report.pdf": content, "out/notes": b"mine"}


def test_a_leftover_that_cannot_be_deleted_stops_no_build(tmp_path, held):
    output.write_all({".out.chinook-old/held": b"", ".out.chinook-new/held": b""}, tmp_path)
    held["held"] = 1000
    for content in (b"1", b"2"):
        publish(tmp_path / "out", content)
    assert tree(tmp_path / "out") == {"report.pdf": b"2"}


def test_a_scanner_does_not_lose_the_report(tmp_path, held):
    held["report.pdf"] = 4
    publish(tmp_path / "out", b"new")
    assert tree(tmp_path) == {"out/report.pdf": b"new"}


def test_an_open_pdf_is_named_first_and_a_finished_report_waits(tmp_path, held):
    out = tmp_path / "out"
    publish(out, b"old")
    (out / "notes").write_bytes(b"draft")
    held["report.pdf"] = 1000
    with pytest.raises(InputError, match=r"report\.pdf is open in another program"):
        output.refuse_open_files(out)
    with pytest.raises(InputError, match="The finished report waits"):
        publish(out, b"new", "new key")
    assert (out / "report.pdf").read_bytes() == b"old"
    held.clear()
    (out / "notes").write_bytes(b"final")
    with output.claim(out):
        assert not output.resume(out, "another key")
        assert output.resume(out, "new key")
    assert tree(tmp_path) == {"out/report.pdf": b"new", "out/notes": b"final"}


@pytest.mark.parametrize(
    ("step", "message", "written"),
    [("write_bytes", "Nothing was changed", False), ("replace", "only after everything in", True)],
)
def test_ctrl_c_is_told_truly(tmp_path, monkeypatch, capsys, step, message, written):
    original = getattr(Path, step)

    def interrupt(*arguments):
        signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(Path, step, interrupt)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(["new", "NIC", "--out", str(tmp_path / "NIC")]) == 130
    finally:
        signal.signal(signal.SIGINT, usual)
    assert message in capsys.readouterr().err
    assert (tmp_path / "NIC/escapement.csv").exists() == (tmp_path / "NIC").exists() == written


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot press Ctrl+C there")
def test_ctrl_c_while_a_worker_starts_gives_one_line(chinook, tmp_path):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"cwd": tmp_path, "start_new_session": True, "preexec_fn": listen}
    with chinook.start("build", "--stock", "COW", **options) as build:
        children = psutil.Process(build.pid).children
        while not any("spawn_main" in " ".join(child.cmdline()) for child in children()):
            assert build.poll() is None
            time.sleep(0.02)
        time.sleep(0.1)
        os.killpg(build.pid, signal.SIGINT)
        printed = build.communicate()[0]
    assert "Traceback" not in printed
    assert printed.splitlines()[-1].startswith("Interrupted. Nothing was changed")


def test_ctrl_c_inside_a_callback_still_stops_the_command(monkeypatch, capsys):
    class Callback:
        def __del__(self):
            raise KeyboardInterrupt

    def run(_):
        Callback()
        for _ in range(500):
            time.sleep(0.01)
        return 0

    monkeypatch.setattr("analysis.commands.init.run", run)
    # A test run started in the background inherits a deaf ear.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(["init"]) == 130
    finally:
        signal.signal(signal.SIGINT, before)
    assert capsys.readouterr().err.startswith("Interrupted. Nothing was changed")
