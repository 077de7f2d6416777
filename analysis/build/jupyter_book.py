"""The Sphinx extension by which a plain `jupyter-book build .` gives the report.

`_toc.yml` lists each chapter once, but the report has it once for each stock, so its pages must be
made before Sphinx can read them. This has `chinook build` do both, and takes the HTML.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder


class _Report(StandaloneHTMLBuilder):
    def build(self, *_: Any, **__: Any) -> None:  # type: ignore[misc]
        report = Path(self.outdir).parent / ".jupyter-book"
        html = report / "html"
        earlier = [path.relative_to(html) for path in html.rglob("*") if path.is_file()]
        options = ["--format", "html", "--out", str(report)]
        command = [sys.executable, "-P", "-m", "analysis", "build", *options]
        # Its progress and errors go to stderr; stdout only names a folder that is not the user's.
        if failed := subprocess.call(command, cwd=self.srcdir, stdout=subprocess.DEVNULL):
            self.app.statuscode = failed
        else:
            for name in earlier:
                Path(self.outdir, name).unlink(missing_ok=True)
            shutil.copytree(html, self.outdir, dirs_exist_ok=True)
        # Other extensions would now add files to pages that they did not make.
        self.events.listeners["build-finished"].clear()


def _refuse_other_books(app: Sphinx) -> None:
    toc = Path(app.srcdir, getattr(app.config, "external_toc_path", ""))
    if not isinstance(app.builder, _Report) or toc != Path(app.srcdir, "_toc.yml"):
        sys.exit(
            "Error: `jupyter-book build` makes this report only whole and as HTML, from the folder "
            "with _toc.yml. For other forms, see `chinook build --help`."
        )


def setup(app: Sphinx) -> dict[str, Any]:
    if "analysis.publishing.extension" not in app.extensions:  # else `chinook build` is the caller
        app.add_builder(_Report, override=True)
        app.connect("builder-inited", _refuse_other_books, priority=0)
    return {}
