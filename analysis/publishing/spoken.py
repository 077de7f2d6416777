"""A formula in words, for a screen reader: from its MathML, as a colleague would read it out."""

import unicodedata
from xml.etree.ElementTree import Element, fromstring

_SIGNS = {
    **{"=": "equals", "+": "plus", "−": "minus", "-": "minus", "±": "plus or minus", "/": "over"},
    **{"×": "times", "⋅": "times", "<": "is less than", ">": "is greater than", "|": "bar"},
    **{"≤": "is at most", "≥": "is at least", "≠": "is not", "≈": "is about", "∈": "in"},
    **{"∼": "is distributed as", "∝": "is proportional to", "∣": "given", "→": "tends to"},
    **{"(": "open bracket", "[": "open bracket", "{": "open brace", "%": "percent"},
    **{")": "close bracket", "]": "close bracket", "}": "close brace", "!": "factorial"},
    **{"∑": "the sum", "∏": "the product", "∫": "the integral", "∞": "infinity", "∂": "partial"},
    **{"′": "prime", "*": "star", "∗": "star", "…": "and so on", "⋯": "and so on"},
    **{"ln": "natural log", "⊤": "transpose", "\N{FUNCTION APPLICATION}": ""},
}
_ACCENTS = {"̂": "hat", "^": "hat", "‾": "bar", "¯": "bar", "̄": "bar", "̃": "tilde", "˜": "tilde"}
_POWERS = {"2": "squared", "3": "cubed", "prime": "prime", "star": "star"}
_BIG = ("the sum", "the product", "the integral")


def _symbol(text: str) -> str:
    if text in _SIGNS:
        return _SIGNS[text]
    text = unicodedata.normalize("NFKC", text)  # bold and script letters become plain ones
    name = unicodedata.name(text, "") if len(text) == 1 else ""
    if not name.startswith("GREEK"):
        return text
    letter = name.split()[-1].lower().replace("lamda", "lambda")
    return f"capital {letter}" if "CAPITAL" in name else letter


def _ended(words: str, what: str) -> str:
    """A listener must be told where a long part stops."""
    return f"{words}, end {what}," if " " in words else words


def _scripted(base: str, below: str = "", above: str = "") -> str:
    if base in _BIG:
        return f"{base} from {below} to {above} of" if above else f"{base} over {below} of"
    words = f"{base} sub {_ended(below, 'sub')}" if below else base
    if not above:
        return words
    return f"{words} {_POWERS.get(above) or 'to the power ' + _ended(above, 'power')}"


def _words(node: Element) -> str:
    tag = node.tag.rpartition("}")[2]
    parts = [_words(child) for child in node]
    if tag in ("annotation", "mphantom"):
        return ""
    if not parts:
        return _symbol((node.text or "").strip())
    if tag in ("mrow", "mstyle") and all(child.get("mathvariant") == "normal" for child in node):
        return "".join(parts)  # upright letters spell a name, such as MSY
    if tag == "mover" and (accent := _ACCENTS.get(node[1].text or "")):
        return f"{parts[0]} {accent}"
    if tag in ("msub", "munder", "msubsup", "munderover"):
        return _scripted(*parts)
    if tag in ("msup", "mover"):
        return _scripted(parts[0], above=parts[1])
    if tag == "mfrac" and node.get("linethickness") == "0":
        return f"{parts[0]} choose {parts[1]}"
    if tag == "mfrac":
        simple = " " not in parts[0] + parts[1]
        return (
            " over ".join(parts)
            if simple
            else f"the fraction {', over '.join(parts)}, end fraction,"
        )
    if tag == "msqrt":
        return f"the square root of {_ended(' '.join(parts), 'root')}"
    if tag == "mroot":
        return f"root {parts[1]} of {_ended(parts[0], 'root')}"
    return ("; " if tag == "mtable" else " ").join(filter(None, parts))


def spoken(mathml: str) -> str:
    """As in "S sub MSY equals 1 over beta"."""
    words = " ".join(_words(fromstring(mathml)).split())
    for clumsy, plain in ((" ,", ","), (",,", ","), (",;", ";"), (" .", "."), (",.", ".")):
        words = words.replace(clumsy, plain)
    return words.strip(", ")
