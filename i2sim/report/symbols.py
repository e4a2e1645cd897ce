"""Greek letters and mathematical signs, for LaTeX and for narrow encodings."""

import re
import unicodedata
from functools import cache

# A sign's spelling in ASCII, and in LaTeX.
_SIGNS = {
    "−": ("-", "$-$"), "–": ("-", "--"), "—": ("-", "---"), "≤": ("<=", r"$\leq$"),
    "≥": (">=", r"$\geq$"), "≠": ("!=", r"$\neq$"), "≈": ("~", r"$\approx$"),
    "⊥": ("_perp", r"$_\perp$"), "×": ("x", r"$\times$"), "±": ("+-", r"$\pm$"),
    "·": ("*", r"$\cdot$"), "√": ("sqrt", r"$\surd$"), "∞": ("inf", r"$\infty$"),
    "∆": ("Delta", r"$\Delta$"), "’": ("'", "'"), "‘": ("'", "`"), "“": ('"', "``"),
    "”": ('"', "''"), "£": ("GBP", r"\pounds{}"), "€": ("EUR", r"\texteuro{}"),
    "ø": ("o", r"\o{}"), "Ø": ("O", r"\O{}"), "æ": ("ae", r"\ae{}"), "Æ": ("AE", r"\AE{}"),
    "ß": ("ss", r"\ss{}"), "ł": ("l", r"\l{}"), "Ł": ("L", r"\L{}"), "ʹ": ("'", "'"),
    "→": ("->", r"$\to$"),
}  # fmt: skip
_RESERVED = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", '"': r'\texttt{"}',
}  # fmt: skip
# LaTeX has no commands for the Greek letters that look like Latin ones.
_LOOK_ALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))


def _greek_name(letter: str) -> str | None:
    if not ("α" <= letter <= "ω" or "Α" <= letter <= "Ω"):
        return None
    name = unicodedata.name(letter, "").rpartition(" ")[2].replace("LAMDA", "LAMBDA")
    return name.lower() if letter.islower() else name.capitalize()


def _script(character: str) -> str:
    """``^`` for a superscript and ``_`` for a subscript."""
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return {"<super>": "^", "<sub>": "_"}.get(kind, "")


@cache
def _in_latex(character: str) -> str:
    if character.isascii():
        return _RESERVED.get(character, character)
    if character in _SIGNS:
        return _SIGNS[character][1]
    base, *rest = list(unicodedata.normalize("NFKD", character))
    if name := _greek_name(base):
        if base in _LOOK_ALIKES:
            return _LOOK_ALIKES[base]
        return r"$\varsigma$" if base == "ς" else f"$\\{name}$"
    if script := _script(character):
        return f"${script}{{\\mbox{{\\scriptsize {in_latex(base + ''.join(rest))}}}}}$"
    if base.isascii() and all(each.isascii() or each in _ACCENTS for each in rest):
        text = _in_latex(base)
        for each in rest:
            text = f"\\{_ACCENTS[each]}{{{text}}}" if each in _ACCENTS else text + _in_latex(each)
        return text
    if unicodedata.combining(character):
        return ""
    if (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.rpartition(" ")[2].lower()
    return character  # Another alphabet, which XeLaTeX and LuaLaTeX can set.


def in_latex(text: str) -> str:
    """The same text in LaTeX, and in ASCII if its letters are Latin or Greek."""
    parts = unicodedata.normalize("NFC", text).split("--")  # LaTeX would join those into a dash.
    return "-{}-".join("".join(map(_in_latex, part)) for part in parts)


def _spelled(character: str, encoding: str) -> str:
    if character.encode(encoding, "ignore"):
        return character
    base = unicodedata.normalize("NFKD", character)[0]
    if character in _SIGNS:
        return _SIGNS[character][0]
    if base.isascii():
        return _script(character) + base
    return _greek_name(base) or character.encode("ascii", "backslashreplace").decode()


def encodable(text: str, encoding: str) -> str:
    """Spell out the characters that the encoding lacks."""
    if not "α".encode(encoding, "ignore"):
        text = re.sub("(?<=[Α-ω])(?=[Α-ω])", " ", text)  # Or the letters' names would run together.
    return text if text.isascii() else "".join(_spelled(each, encoding) for each in text)
