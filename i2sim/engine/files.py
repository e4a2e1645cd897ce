"""HDF5 files that are written whole or not at all, and checked before they are parsed."""

import hashlib
import io
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py

from i2sim._errors import InputError
from i2sim.spec.checks import check_flag, check_path

# The checksum lies in HDF5's user block, so a damaged file never reaches the HDF5 library.
_USER_BLOCK = 512
_MARK = b"i2sim sha256 "
_RENAME_PAUSES = (0.01, 0.05, 0.2)


class UnreadableError(Exception):
    """A file that cannot be used; the message says why."""


def _rename(source: Path, target: Path) -> None:
    # Windows refuses for as long as a reader or a virus scanner has either file open.
    for pause in _RENAME_PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def write_atomically(path: Path, content: bytes) -> None:
    """Write under a temporary name and rename, so that no reader ever meets half a file."""
    # The name is cut short, so that its suffix fits within any file system's limit.
    temporary = path.with_name(f"{path.name[:48]}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _rename(temporary, path)
    except OSError as error:  # It would name the temporary file, or none.
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_destination(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """Refuse a path that cannot be written, or that would replace a file unasked."""
    path = check_path(path)
    overwrite = check_flag("overwrite", overwrite)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot save to {path}: give a file name in a folder that exists")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or overwrite=True (--overwrite)")
    return path


def check_page(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """Check the destination of an HTML page."""
    if check_path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a browser would not open {path} as a page: give a name ending in .html")
    return check_destination(path, overwrite)


def _seal(body: bytes) -> bytes:
    """The user block of a file with this content."""
    checksum = hashlib.sha256(body).hexdigest().encode()
    return (_MARK + checksum).ljust(_USER_BLOCK, b"\0")


@contextmanager
def create_sealed(path: Path, kind: str, version: int) -> Iterator[h5py.File]:
    """Fill a file in memory, then put it in place with its checksum."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=_USER_BLOCK) as file:
        file.attrs.update(format=kind, format_version=version)
        yield file
    body = buffer.getvalue()[_USER_BLOCK:]
    write_atomically(path, _seal(body) + body)


@contextmanager
def open_sealed(path: Path, kind: str, version: int) -> Iterator[h5py.File]:
    """Read from a copy in memory, which needs no lock and which no writer can disturb."""
    with path.open("rb") as source:
        seal = source.read(_USER_BLOCK)
        if not seal.startswith(_MARK):
            raise UnreadableError("it is damaged, or i2sim did not write it")
        body = source.read()
    if seal != _seal(body):
        raise UnreadableError("it is damaged or was edited")
    with h5py.File(io.BytesIO(seal + body)) as file:
        if file.attrs["format"] != kind:
            raise UnreadableError(f"it is an {file.attrs['format']} file")
        if file.attrs["format_version"] > version:
            raise UnreadableError("a later version of i2sim wrote it")
        yield file
