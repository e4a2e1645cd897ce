"""What to type to follow a piece of advice, written so that it works when it is pasted."""

import os
import re
import shlex
from typing import Any

_NEEDS_NO_QUOTES = re.compile(r"[\w+=:,./-]+")
_ACTIVE_IN_POSIX_QUOTES = re.compile(r"[$`\\!]")

_STRING = r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
_FLAG = rf"--[a-z][a-z0-9-]*(?: (?!--)(?:{_STRING}+|[^\s()]+))?"
_FLAGS = rf"{_FLAG}(?: {_FLAG})*"
_LIST = rf"\[(?:{_STRING}|[^]'\"])*\]"
_KEYWORD = rf"\w+=(?:{_LIST}|{_STRING}|[\w.]+)"
_STATEMENT = rf"data\[{_LIST}\] = np\.log\(data\[{_LIST}\]\)"
_IN_BOTH_FORMS = re.compile(rf"(: )?(?:{_KEYWORD}(?:, {_KEYWORD})*|{_STATEMENT}) \(({_FLAGS})\)")

# A line break would spoil these: flags with their values, and quoted text. An apostrophe follows
# a letter, and so opens no quotation.
TO_COPY = re.compile(rf"(?<![\w-]){_FLAGS}|(?<!\w){_STRING}(?!\w)")


def quoted(word: str) -> str:
    """Quote one word of a command, in the double quotes that cmd.exe and POSIX shells share."""
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if os.name != "nt" and _ACTIVE_IN_POSIX_QUOTES.search(word):
        return shlex.quote(word)
    return '"{}"'.format(word.replace('"', r"\""))


def _in_a_list(item: object) -> str:
    """Commands read lists as a line of CSV, where a comma or a quote needs quotes of its own."""
    text = str(item)
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',"') else text


def flags(**options: Any) -> str:
    """Write options as a command takes them, such as ``--dummies 1974Q1,1974Q2 --directed``."""
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, list | tuple):
            words += [f"--{flag}", quoted(",".join(map(_in_a_list, value)))]
        else:
            words += [f"--{flag}", quoted(str(value))]
    return " ".join(words)


def to_type(**options: Any) -> str:
    """Write options for Python and for a command, such as ``order=4 (--order 4)``."""
    keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"{keywords} ({flags(**options)})"


def as_flags(text: str) -> str:
    """Keep only the flags of any advice that the text gives in both forms.

    After a colon they keep their parentheses, which show where they end.
    """
    return _IN_BOTH_FORMS.sub(lambda found: f" ({found[2]})" if found[1] else found[2], text)
