"""The shipped files as a workspace was given them, by which its user's edits are known.

Each workspace carries its own record, so no list of past releases is kept here. Only the first
release made none: `first_release.zip` and `first_examples.json` stand in for it, and never change.
"""

import hashlib
import io
import json
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from analysis import __version__
from analysis.project import BUNDLED

Files = dict[str, bytes]  # by path in the workspace
Digests = dict[str, str]  # likewise
RECORD = ".chinook-workspace.zip"
_FIRST_RELEASE = Path(__file__).with_name("first_release.zip")
_FIRST_EXAMPLES = Path(__file__).with_name("first_examples.json")
_TEXT = (".md", ".py", ".yml", ".bib", ".css", ".svg")
# What Jupyter rewrites on saving a notebook that nobody has changed.
_JUPYTER = re.compile(
    rb"\A---\n(?=(?:.*\n)*?jupytext:)(?:.*\n)*?---\n|\A# ---\n(?:#.*\n)*?# ---\n"
    rb"|(?<=\{code-cell\}) i?python3?"
)


def shipped() -> Files:
    """The files that an update looks after. A user's data are never among them."""
    paths = [BUNDLED / "_config.yml", BUNDLED / "_toc.yml", *sorted((BUNDLED / "book").rglob("*"))]
    names = (path.relative_to(BUNDLED).as_posix() for path in paths if path.is_file())
    return {name: (BUNDLED / name).read_bytes() for name in names if not re.search(r"/[._]", name)}


def shipped_examples() -> Files:
    """The files of the example stocks, which an update replaces only when asked."""
    stocks = sorted((BUNDLED / "data").glob("*/stock.yml"))
    paths = (path for stock in stocks for path in sorted(stock.parent.rglob("*")) if path.is_file())
    names = (path.relative_to(BUNDLED).as_posix() for path in paths)
    return {n: (BUNDLED / n).read_bytes() for n in names if not re.search(r"/(\.|__)", n)}


def essence(name: str, data: bytes) -> bytes:
    """A file's content, without what Windows, Git or an editor changes unasked."""
    if not name.endswith(_TEXT):
        return data
    text = b"\n".join(line.rstrip() for line in data.removeprefix(b"\xef\xbb\xbf").splitlines())
    return _JUPYTER.sub(b"", text + b"\n").strip(b"\n")


def edition(files: Files) -> str:
    """A short name for a set of shipped files, which changes when any of them does."""
    content = repr([(name, essence(name, files[name])) for name in sorted(files)])
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def archive(files: Files) -> bytes:
    """The same files always give the same bytes, so Git sees no needless change."""
    out = io.BytesIO()
    with ZipFile(out, "w") as zipped:
        for name in sorted(files):
            zipped.writestr(ZipInfo(name), files[name], ZIP_DEFLATED)
    return out.getvalue()


def _unpacked(path: Path) -> Files:
    with ZipFile(path) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


def first_release() -> Files:
    return _unpacked(_FIRST_RELEASE)


def first_examples() -> Digests:
    return dict(json.loads(_FIRST_EXAMPLES.read_bytes()))


@dataclass(frozen=True)
class Record:
    given: Files  # of an edited file, the version that its user started from
    edition: str  # of the shipped files at the last update
    version: str = __version__
    examples: Digests = field(default_factory=first_examples)  # of their files, as given

    @classmethod
    def read(cls, folder: Path) -> "Record":
        """Without a sound record, any file that no known release shipped counts as edited."""
        with suppress(OSError, BadZipFile, KeyError, TypeError, ValueError, zlib.error):
            files = _unpacked(folder / RECORD)
            version, edition = files.pop("release").decode().split()
            # A workspace may be someone else's, and its record is no guide to other folders.
            inside = re.compile(r"_(config|toc)\.yml|(book|data)(/\w[\w .-]*)+").fullmatch
            listed = dict(json.loads(files.pop("examples", b"{}"))) or first_examples()
            examples = {name: value for name, value in listed.items() if inside(name)}
            given = {n: d for n, d in files.items() if inside(n) and not n.startswith("data")}
            return cls(given, edition, version, examples)
        return cls(first_release(), "", "0")

    def to_bytes(self) -> bytes:
        release = f"{self.version} {self.edition}".encode()
        examples = json.dumps(self.examples, sort_keys=True).encode()
        return archive({**self.given, "release": release, "examples": examples})

    @property
    def is_from_later_release(self) -> bool:
        theirs, ours = (
            [int(part) for part in re.findall(r"\d+", v)[:3]] for v in (self.version, __version__)
        )
        return theirs > ours
