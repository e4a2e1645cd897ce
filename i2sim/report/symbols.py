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
# Unicode's combining accents, and LaTeX's command for each.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))


def _greek_name(letter: str) -> str | None:
    if not ("α" <= letter <= "ω" or "Α" <= letter <= "Ω"):
        return None
    # Unicode calls λ "GREEK SMALL LETTER LAMDA".
    name = unicodedata.name(letter, "").rpartition(" ")[2].replace("LAMDA", "LAMBDA")
    return name.lower() if letter.islower() else name.capitalize()


def _script(character: str) -> str:
    """``^`` for a superscript and ``_`` for a subscript."""
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return {"<super>": "^", "<sub>": "_"}.get(kind, "")


def _greek_in_latex(letter: str, name: str) -> str:
    if letter in _LOOK_ALIKES:
        return _LOOK_ALIKES[letter]
    if letter == "ς":
        return r"$\varsigma$"
    return f"$\\{name}$"


def _latin_in_latex(base: str, rest: str) -> str:
    """A letter with its accents, or the letters of a ligature."""
    text = _in_latex(base)
    for each in rest:
        if each in _ACCENTS:
            text = "\\" + _ACCENTS[each] + "{" + text + "}"
        else:
            text += _in_latex(each)
    return text


@cache
def _in_latex(character: str) -> str:
    if character.isascii():
        return _RESERVED.get(character, character)
    if character in _SIGNS:
        return _SIGNS[character][1]
    # Unicode takes "é" apart into "e" and an accent, and "²" into "2".
    parts = unicodedata.normalize("NFKD", character)
    base, rest = parts[0], parts[1:]
    if name := _greek_name(base):
        return _greek_in_latex(base, name)
    if script := _script(character):
        return "$" + script + r"{\mbox{\scriptsize " + in_latex(parts) + "}}$"
    if base.isascii() and all(each.isascii() or each in _ACCENTS for each in rest):
        return _latin_in_latex(base, rest)
    if unicodedata.combining(character):
        return ""
    unicode_name = unicodedata.name(character, "")
    if unicode_name.startswith("GREEK"):  # An archaic letter, for which LaTeX has no command.
        return unicode_name.rpartition(" ")[2].lower()
    return character  # Another alphabet, which XeLaTeX and LuaLaTeX can set.


def in_latex(text: str) -> str:
    """The same text in LaTeX, and in ASCII if its letters are Latin or Greek."""
    parts = unicodedata.normalize("NFC", text).split("--")  # LaTeX would join those into a dash.
    return "-{}-".join("".join(map(_in_latex, part)) for part in parts)


def _has(encoding: str, character: str) -> bool:
    return bool(character.encode(encoding, "ignore"))


def _spelled(character: str, encoding: str) -> str:
    if _has(encoding, character):
        return character
    if character in _SIGNS:
        return _SIGNS[character][0]
    base = unicodedata.normalize("NFKD", character)[0]
    if base.isascii():
        return _script(character) + base
    return _greek_name(base) or character.encode("ascii", "backslashreplace").decode()


def encodable(text: str, encoding: str) -> str:
    """Spell out the characters that the encoding lacks."""
    if not _has(encoding, "α"):
        text = re.sub("(?<=[Α-ω])(?=[Α-ω])", " ", text)  # Or the letters' names would run together.
    return text if text.isascii() else "".join(_spelled(each, encoding) for each in text)
