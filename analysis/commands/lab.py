"""chinook lab"""

import argparse
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from analysis.errors import InputError
from analysis.project import workspace

_JUPYTERLAB = "jupyterlab>=4.4,<5"  # as the extra `lab` in pyproject.toml
_SETTINGS = Path(__file__).with_name("lab_settings")  # they open chapters as notebooks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: 8888, or the next free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--allow-root", action="store_true", help="as in a container")
    parser.add_argument("options", nargs="*", metavar="-- OPTION", help="others, for JupyterLab")


def _install() -> None:
    print(f"Installing JupyterLab into {sys.prefix}; this takes a minute, once.", file=sys.stderr)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, _JUPYTERLAB], stdout=sys.stderr):
        raise InputError(
            "JupyterLab could not be installed; see above. Check the network, or install "
            f'"{_JUPYTERLAB}" in the way that you installed chinook-report.'
        )


def run(args: argparse.Namespace) -> int:
    folder = workspace().resolve()
    if not (folder / "book").is_dir():
        raise InputError(f"{folder} has no book/ with chapters to open. `chinook init` makes one.")
    if not find_spec("jupyterlab"):
        _install()
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += ["--LabApp.default_url=/lab/tree/book"]
    command += [f"--port={args.port}"] if args.port else []
    command += ["--no-browser"] if args.no_browser else []
    command += ["--allow-root"] if args.allow_root else []
    settings = filter(None, [os.environ.get("JUPYTER_CONFIG_PATH"), str(_SETTINGS)])
    # A kernel of the same name elsewhere on the machine would lack our libraries.
    extra = {"JUPYTER_CONFIG_PATH": os.pathsep.join(settings), "JUPYTER_PREFER_ENV_PATH": "1"}
    print(f"Opening {folder}. Open a chapter, and choose Run > Run All Cells.", file=sys.stderr)
    server = subprocess.Popen([*command, *args.options], cwd=folder, env=os.environ | extra)
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:
            continue  # JupyterLab has had the Ctrl+C too, and asks whether to stop
