"""Add a release's new chapters to a `_toc.yml` that its user has edited, changing no other line."""

import re

import yaml

_ENTRY = re.compile(r"""^( *- +file: *)["']?([^"'#\r\n]+?)["']? *(?:#.*)?\r?$""")


def stem(name: str) -> str:
    """A chapter's name, whatever form it is saved in."""
    return re.sub(r"\.(py|md|ipynb)$", "", name)


def _parts(toc: bytes) -> list[list[str]]:
    try:
        parts = yaml.safe_load(toc)["parts"]
        return [[stem(entry["file"]) for entry in part["chapters"]] for part in parts]
    except (yaml.YAMLError, KeyError, TypeError):
        return []


def listed(toc: bytes) -> set[str]:
    return {name for part in _parts(toc) for name in part}


def with_new_chapters(own: bytes, given: bytes, shipped: bytes) -> tuple[bytes, list[str]]:
    """The file with each new chapter beside its neighbour, and the chapters that found none.

    A chapter that was in the `given` file, and that the user took out, stays out.
    """
    lines = own.decode(errors="surrogateescape").split("\n")
    known, wanted = listed(own) | listed(given), set()
    for part in _parts(shipped):
        for i, name in enumerate(part):
            if name in known:
                continue
            wanted.add(name)
            entries = {stem(m[2]): (n, m) for n, x in enumerate(lines) if (m := _ENTRY.match(x))}
            neighbours = [*((n, 1) for n in reversed(part[:i])), *((n, 0) for n in part[i + 1 :])]
            for neighbour, after in [pair for pair in neighbours if pair[0] in entries][:1]:
                at, entry = entries[neighbour]
                lines.insert(at + after, entry[1] + name + "\r" * entry[0].endswith("\r"))
    merged = "\n".join(lines).encode(errors="surrogateescape")
    if not listed(own) or not listed(merged) >= listed(own):
        merged = own
    return merged, sorted(wanted - listed(merged))
