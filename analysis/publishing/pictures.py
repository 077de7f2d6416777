"""The pictures of a page that may reach nothing outside its own folder."""

import re
from pathlib import Path, PureWindowsPath
from xml.parsers import expat

from analysis.errors import InputError, did_you_mean
from analysis.stocks.pages import PICTURES, is_within

_SIGNATURES = {b"\x89PNG\r\n\x1a\n": ".png", b"\xff\xd8\xff": ".jpg"}
_MOST_BYTES = 30_000_000
_SVG = "http://www.w3.org/2000/svg"
_XHTML = "http://www.w3.org/1999/xhtml"
_ACTIVE = {"script", "foreignobject", "animate", "set", "handler", "listener", "include"}
_INWARD = re.compile(r"#|data:image/(png|jpe?g);base64,")
# A backslash lets CSS spell any of the others in disguise.
_OUTWARD_CSS = re.compile(
    r"""url\(\s*+["']?+\s*+(?!#|data:(image/(png|jpe?g)|font/))|@import|image-set|\\""", re.I
)


def read_picture(name: str, folder: Path, root: Path) -> tuple[bytes, str]:
    """The content and true suffix of a picture named by a page in `folder`, within `root`."""
    path = folder / name
    # The name is judged first, since on Windows merely looking at //host/file goes to the network.
    if ":" in name or PureWindowsPath(name).anchor or not is_within(path, root):
        raise InputError(f"the picture {name} is outside {root}. Save a copy beside the page.")
    if not path.is_file():
        beside = [p.name for p in folder.iterdir() if p.suffix.lower() in PICTURES]
        raise InputError(f"there is no picture {name}. {did_you_mean(name, beside)}".strip())
    if path.suffix.lower() not in PICTURES or path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{name} is not a PNG, JPEG or SVG file of under 30 MB.")
    data = path.read_bytes()
    for signature, suffix in _SIGNATURES.items():
        if data.startswith(signature):
            return data, suffix
    try:
        _check_svg(data)
    except (expat.ExpatError, LookupError, ValueError) as error:
        cause = error if isinstance(error, InputError) else "is not a PNG, JPEG or SVG picture"
        raise InputError(f"{name} {cause}. Save it again as PNG.") from None
    return data, ".svg"


def _check_svg(data: bytes) -> None:
    """Refuse whatever a browser or typesetter would run, fetch or open."""
    elements: list[str] = []
    styles: list[str] = []

    def refuse(*_: object) -> None:
        raise InputError("holds a script or refers to another file")

    def start(tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition(" ")
        if not elements and (space, name) != (_SVG, "svg"):
            raise ValueError
        elements.append(name)
        if name.lower() in _ACTIVE or space == _XHTML:
            refuse()
        for key, value in attributes.items():
            space, _, key = key.lower().rpartition(" ")
            if key in ("href", "src", "base") and not _INWARD.match(value):
                refuse()
            # An editor's own attributes, such as where it last saved the file, are never acted on.
            if not space and (key.startswith("on") or _OUTWARD_CSS.search(value)):
                refuse()

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: elements.pop()
    parser.CharacterDataHandler = lambda text: styles.append(text if "style" in elements else "")
    parser.EntityDeclHandler = parser.ProcessingInstructionHandler = refuse
    parser.Parse(data, True)
    if _OUTWARD_CSS.search("".join(styles)):
        refuse()
