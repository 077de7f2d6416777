"""Where the book and the data are: the workspace's own, or else those that ship with us."""

from contextlib import suppress
from pathlib import Path

from analysis.errors import InputError, did_you_mean

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the book and data inside the package; a checkout has them beside it.
BUNDLED = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent


def workspace() -> Path:
    """The workspace that the working folder lies in, or else that folder, as a relative path.

    Jupyter starts a chapter in book/, and the chapter must still find its user's data.
    """
    levels = [Path(*[".."] * n) for n in range(len(Path.cwd().parents) + 1)]
    if Path("_toc.yml").is_file():
        return Path()
    for sign in ("data/report.yml", "data/*/stock.yml"):
        for folder in levels:
            with suppress(OSError):  # a folder above may be closed to this user
                if any(folder.glob(sign)):
                    return folder
    return Path()


def homes() -> list[Path]:
    """The folders in which a file is looked for, in order."""
    return list(dict.fromkeys([Path(), workspace(), BUNDLED]))


def locate(name: str) -> Path:
    """The user's own file or folder of this name, or the one that ships with us."""
    return next((home / name for home in homes() if (home / name).exists()), BUNDLED / name)


def own(name: str) -> Path:
    """Where to write by default: in the working folder, unless that is among the chapters."""
    among_chapters = Path.cwd().is_relative_to((workspace() / "book").resolve())
    return (workspace() if among_chapters else Path()) / name


def whereabouts(code: str, folder: Path) -> str:
    """A sentence that says which folder a stock is read from."""
    folder = folder.resolve()
    shipped = folder.parent == BUNDLED / "data" and workspace().resolve() != BUNDLED
    return f"{code} is read from {'the example that ships with the program, ' * shipped}{folder}"


def stock_folder(code_or_path: str | Path) -> Path:
    """The folder meant by a stock code under `data/`, or by a path."""
    given = Path(code_or_path)
    shelves = [home / "data" for home in homes()]
    known = {file.parent.name: file.parent for s in shelves[::-1] for file in s.glob("*/stock.yml")}
    is_folder = (given / "stock.yml").is_file()
    for code, folder in known.items() if isinstance(code_or_path, str) else ():
        if code.casefold() != str(code_or_path).casefold():
            continue
        if not is_folder or given.samefile(folder):
            return folder
        # The user's own folder comes before an example, but not before another of their own.
        if not folder.is_absolute():
            raise InputError(f"{code} could be two stock folders. Write ./{given} or {folder}.")
    if given.name == "stock.yml" and given.is_file():
        return given.parent
    if is_folder:
        return given
    for folder in (given, workspace() / "data" / given):
        if folder.is_dir():
            raise InputError(f"{folder} is not a stock folder: it has no stock.yml.")
    hint = did_you_mean(str(code_or_path), known)
    raise InputError(
        f"Unknown stock {code_or_path}. {hint}{' ' if hint else ''}Give the path to a stock "
        f"folder, or one of these codes: {', '.join(sorted(known))}."
    )
