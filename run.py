"""Run chinook-report from a checkout, with nothing installed but Python 3.11 or later.

python run.py build        or any other `chinook` command
python run.py lab          open the chapters in JupyterLab
python run.py test         the linter, the type checker and the tests
python run.py refresh      rewrite the reference notebooks and the data dictionary
python run.py benchmark    measure speed, memory, bias and coverage
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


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
    if subprocess.call([*pip, "--requirement", requirements], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; see above. Check the network, and run this again.")
    stamp.write_text(wanted, "utf-8")


def _test(options: "list[str]") -> int:
    steps = (
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["tests.lint_chapters"],
        ["mypy"],
        ["pytest", "--nbval", "--nbval-current-env", "-n", "2", "--dist", "loadscope", *options],
    )
    # A stray kernel elsewhere on the machine must not run the notebooks.
    os.environ.pop("JUPYTER_PATH", None)
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return int(any([_call("-m", *step, cwd=ROOT) for step in steps]))  # noqa: C419  all must run


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"chinook-report needs Python 3.11 or later; this is {sys.version.split()[0]}.")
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
