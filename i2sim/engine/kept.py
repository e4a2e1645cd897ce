"""The finished parts of a long run, kept for a rerun. docs/formats.md describes the file."""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.engine.files import UnreadableError, create_sealed, open_sealed
from i2sim.engine.store import cache_directory, cache_files

_KIND = "i2sim draws"
_FORMAT_VERSION = 1
_SUFFIX = ".draws.h5"
# A shorter run is as quickly done again.
_WORTH_KEEPING_SECONDS = 3.0
# Abandoned parts are kept for a week, and up to 512 MB in all.
_KEPT_SECONDS = 7 * 86_400
_KEPT_BYTES = 2**29


@dataclass(frozen=True, eq=False)
class Part:
    """The draws of one `collect` call. The label and the seed are for the cache's listing."""

    key: str
    label: str
    seed: str
    draws: Floats


def is_part(path: Path) -> bool:
    return _SUFFIX in path.name


def read_part(path: Path) -> Part:
    with open_sealed(path, _KIND, _FORMAT_VERSION) as file:
        return Part(file.attrs["key"], file.attrs["label"], file.attrs["seed"], file["draws"][()])


def _path(key: str) -> Path:
    return cache_directory() / f"i2sim-{key[:20]}{_SUFFIX}"


def _drop_old_parts() -> None:
    """Parts of runs that nobody took up again: all after a week, and the oldest beyond a size."""
    statuses = {path: path.stat() for path in cache_files() if is_part(path)}
    newest_first = sorted(statuses, key=lambda path: statuses[path].st_mtime, reverse=True)
    total_bytes = 0
    for path in newest_first:
        total_bytes += statuses[path].st_size
        age = time.time() - statuses[path].st_mtime
        if total_bytes > _KEPT_BYTES or age > _KEPT_SECONDS:
            path.unlink(missing_ok=True)


class Keeper:
    """Holds one run's finished parts in memory, and writes them once the run has grown long."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _WORTH_KEEPING_SECONDS
        self._unwritten: list[Part] = []
        self._paths: list[Path] = []  # Those that this run read or wrote, to remove at its end.
        self._has_tidied = False
        self._has_warned = False

    def find(self, key: str) -> Floats | None:
        """The draws that an earlier run kept under this key. A damaged file is a miss."""
        try:
            part = read_part(_path(key))
        except (UnreadableError, OSError):
            return None
        self._paths.append(_path(key))
        return part.draws if part.key == key else None

    def add(self, part: Part) -> None:
        self._unwritten.append(part)

    def write_if_long(self) -> None:
        if not self._unwritten or time.monotonic() < self._due:
            return
        if not self._has_tidied:
            self._has_tidied = True
            with suppress(OSError):
                _drop_old_parts()
        while self._unwritten:
            # In this order, a part whose writing is interrupted is written again.
            self._write(self._unwritten[-1])
            self._unwritten.pop()

    def _write(self, part: Part) -> None:
        path = _path(part.key)
        self._paths.append(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with create_sealed(path, _KIND, _FORMAT_VERSION) as file:
                file.attrs.update(key=part.key, label=part.label, seed=part.seed)
                file["draws"] = part.draws
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                warn(
                    f"cannot write to the cache in {path.parent} ({error.strerror}), so a rerun "
                    "would start afresh; I2SIM_CACHE_DIR chooses another directory"
                )

    def discard(self) -> None:
        """The run is complete, so nothing is left to resume."""
        for path in self._paths:
            with suppress(OSError):
                path.unlink()
