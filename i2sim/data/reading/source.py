"""From a path to bytes, and from bytes to text or to the library that opens them."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from i2sim._errors import InputError, require, warn
from i2sim.data.reading.grid import MAX_BYTES
from i2sim.data.reading.wording import option

# UTF-32 comes first, as its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FROM_GRETL = "open it in gretl and save it as CSV, by File > Export data or 'store data.csv'"
_OTHER_FORMATS = {
    rb"(?s)gretl-purebin|.{0,200}<(!DOCTYPE )?gretldata": f"a gretl data file: {_FROM_GRETL}",
    rb"\x1f\x8b": f"compressed: unpack it first. If it is a .gdt file, {_FROM_GRETL}",
    rb"%PDF": "a PDF: save the data as CSV or .xlsx",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Read a file, or standard input for ``-``, up to the size limit."""
    name = os.fsdecode(path)
    try:
        if name == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(name).expanduser().open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        if os.path.isdir(os.path.expanduser(name)):
            raise InputError(f"{name!r} is a folder, not a data file") from None
        raise InputError(f"cannot read {name!r}: {getattr(error, 'strerror', error)}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{name!r} is larger than the limit of {MAX_BYTES // 2**20} MB")
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"{name!r} is {description}")
    return content


def package(module: str, extra: str) -> ModuleType:
    """Import the library that opens a format. Without it, the file is unreadable input."""
    try:
        return require(module, extra)
    except ImportError as error:
        raise InputError(str(error)) from None


@contextmanager
def opening(what: str) -> Iterator[None]:
    """Blame the file for whatever fails in such a library."""
    try:
        yield
    except (InputError, Warning, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise InputError(
            f"the file is damaged, has a password or is not {what}: save it again, or as CSV"
        ) from error


def decode(content: bytes, encoding: str | None) -> str:
    """Return the text, with plain line ends and no invisible marks."""
    known = encoding or _marked_encoding(content)
    is_guess = False
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown: try utf-8 or cp1252") from None
    except ValueError:
        if known:
            remedy = f"give another {option('encoding')}"
            raise InputError(f"the file is not {known} text: {remedy}") from None
        text = content.decode("cp1252", errors="replace")
        is_guess = True
    text = text.rstrip("\x00\x1a")  # Padding, and the end-of-file mark of DOS.
    if _CONTROL.search(text):
        remedy = f"save it as CSV, or give {option('encoding')}"
        raise InputError(f"the file is neither text nor a known format: {remedy}")
    if is_guess:
        remedy = f"if names look wrong, give {option('encoding')}"
        warn(f"the file is not UTF-8 and was read as cp1252; {remedy}")
    return re.sub(r"\r(?:\r?\n)?", "\n", _INVISIBLE.sub("", text))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with every digit.
    even, odd = content[:2000:2], content[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    return None
