"""From a path to bytes, and from bytes to text or to the library that opens them."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from charset_normalizer import from_bytes

from i2sim._errors import InputError, warn
from i2sim.data.reading.grid import MAX_BYTES
from i2sim.data.reading.wording import option

# A table has too few words to tell one code page from another, so only the commonest is offered.
_CODECS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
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


@contextmanager
def opening(what: str) -> Iterator[None]:
    """Blame the file for whatever fails in the library that opens it, unless that is missing."""
    try:
        yield
    except ImportError as error:
        raise InputError(str(error)) from None
    except (InputError, Warning, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise InputError(
            f"the file is damaged, has a password or is not {what}: save it again, or as CSV"
        ) from error


def decode(content: bytes, encoding: str | None) -> str:
    """Return the text, with plain line ends and no invisible marks."""
    # Rows of numbers look like noise to the library, so it may reject no reading for that.
    found = None if encoding else from_bytes(content, threshold=1, cp_isolation=_CODECS).best()
    try:
        text = content.decode(encoding or (found.encoding if found else "utf_8"))
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown: try utf-8 or cp1252") from None
    except ValueError:
        text = None
    if text is None or _CONTROL.search(text := text.rstrip("\x00\x1a")):  # Padding, or DOS's end.
        what = f"not {encoding} text" if encoding else "neither text nor a known format"
        raise InputError(f"the file is {what}: save it as CSV, or give its {option('encoding')}")
    if found and found.encoding == "cp1252":
        remedy = f"if names look wrong, give {option('encoding')}"
        warn(f"the file is not UTF-8 and was read as cp1252; {remedy}")
    return re.sub(r"\r(?:\r?\n)?", "\n", _INVISIBLE.sub("", text))
