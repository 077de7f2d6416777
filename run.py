"""Run chinook-report from a checkout, with nothing installed but Python 3.11 to 3.15.

python run.py build        or any other `chinook` command
python run.py lab          open the chapters in JupyterLab
python run.py test         the linter, the type checker and the tests
python run.py refresh      rewrite the reference notebooks and the data dictionary
python run.py benchmark    measure speed, memory, bias and coverage
"""

import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Every pinned library has a wheel for these, so that no user needs a compiler.
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
MACHINES = {"win": ("amd64",), "macosx": ("arm64", "x86_64"), "linux": ("x86_64", "aarch64")}
OLDEST = {"macosx": ("macOS", "12"), "linux": ("glibc", "2.28")}


def _this_computer() -> "tuple[str, str, str, str]":
    """The version of Python, the system and processor it was made for, and the system's release."""
    python = "{}.{}".format(*sys.version_info)
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        python += " (free-threaded)"
    if platform.python_implementation() != "CPython":
        python += f" ({platform.python_implementation()})"
    # On Windows, platform.machine() names the processor even to a Python made for another.
    system, _, machine = sysconfig.get_platform().replace("win32", "win-x86").partition("-")
    if system == "macosx":
        return python, system, platform.machine(), platform.mac_ver()[0]
    library, release = platform.libc_ver() if system == "linux" else ("", "")
    return python, system, machine, release if library == "glibc" else ""


def _obstacle(python: str, system: str, machine: str, release: str) -> str:
    """Why the libraries cannot be installed on such a computer; empty if they can."""

    def numbers(version: str) -> "list[int]":
        return [int(part) for part in version.split(".")[:2] if part.isdecimal()]

    if python not in PYTHONS:
        return (
            f"chinook-report needs Python {PYTHONS[0]} to {PYTHONS[-1]}; this is {python}. Install "
            "one from https://www.python.org/downloads/ (it can stand beside this one), and use it."
        )
    if system == "win" and machine not in MACHINES[system]:
        return (
            f"This Python is for {machine}, for which some libraries are not made. Install the one "
            'called "Windows installer (64-bit)", which runs on Windows 11 for Arm too.'
        )
    if machine not in MACHINES.get(system, ()):
        return (
            f"Some libraries are not made for {system} on {machine}. chinook-report runs on "
            "Windows, macOS and Linux, with a 64-bit Intel, AMD or Arm processor."
        )
    name, oldest = OLDEST.get(system, ("", ""))
    # A Python made for an old macOS is told 10.16 by every later one.
    if numbers(release) < numbers(oldest) and release != "10.16":
        return f"chinook-report needs {name} {oldest} or later; here it is {release or 'absent'}."
    return ""


def _call(*arguments: str, cwd: "Path | None" = None) -> int:
    process = subprocess.Popen([str(PYTHON), *arguments], cwd=cwd)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has had the Ctrl+C too, and tidies up before it ends


def _is_current(stamp: Path, *inputs: str) -> "tuple[bool, str]":
    hasher = hashlib.sha256(f"{ROOT} {sys.version_info[:2]}".encode())
    for name in inputs:
        hasher.update((ROOT / name).read_bytes())
    wanted = hasher.hexdigest()
    return PYTHON.exists() and stamp.exists() and stamp.read_text("utf-8") == wanted, wanted


def _install(requirements: str, fresh: bool) -> None:
    """Install a requirements file unless the stamp of its last installation still matches."""
    stamp = VENV / f"{requirements}.installed"
    current, wanted = _is_current(stamp, requirements, "pyproject.toml")
    if current:
        return
    print(f"Installing {requirements} into .venv; this takes a few minutes, once.", file=sys.stderr)
    if fresh:
        try:
            venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not make {VENV} ({error}). On Debian or Ubuntu, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--only-binary", ":all:", "--requirement", requirements]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit(
            "The installation failed, for the reason that pip gives above. The libraries exist for "
            "this Python and system, so if pip found none, it could not reach them: check the "
            "network and any proxy. Run this again to start afresh."
        )
    stamp.write_text(wanted, "utf-8")


def _test(options: "list[str]") -> int:
    in_parallel = ["-n", "2", "--dist", "loadscope", "--no-loadscope-reorder"]
    steps = (
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["tests.lint_chapters"],
        ["mypy"],
        ["pytest", "--nbval", "--nbval-current-env", *in_parallel, *options],
    )
    # A stray kernel elsewhere on the machine must not run the notebooks.
    os.environ.pop("JUPYTER_PATH", None)
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    # Or each of the many processes that the tests start would compile the package anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return int(any([_call("-m", *step, cwd=ROOT) for step in steps]))  # noqa: C419  all must run


def main(arguments: "list[str]") -> int:
    obstacle = _obstacle(*_this_computer())
    if obstacle:  # without :=, which the oldest Pythons that need telling cannot read
        sys.exit(obstacle)
    _install("requirements.txt", fresh=True)
    command, options = arguments[:1], arguments[1:]
    if command == ["lab"]:
        _install("requirements-lab.txt", fresh=False)
    if command not in (["test"], ["refresh"], ["benchmark"]):
        return _call("-P", "-m", "analysis", *arguments)
    _install("requirements-dev.txt", fresh=False)
    if command == ["test"]:
        return _test(options)
    return _call(
        "-m", "tests.refresh" if command == ["refresh"] else "benchmarks", *options, cwd=ROOT
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
