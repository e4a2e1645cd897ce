"""The finished blocks of a long call, kept for a rerun. docs/formats.md describes the files."""

import hashlib
import io
import pickle
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

import i2sim
from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.engine.files import UnreadableError, create_sealed, open_sealed
from i2sim.engine.seeds import Seed
from i2sim.engine.store import cache_directory, cache_files

_KIND = "i2sim draws"
_FORMAT_VERSION = 2
_SUFFIX = ".draws.h5"
# A shorter call is as quickly done again.
_WORTH_KEEPING_SECONDS = 1.0
# The pause between two files is this share of the time so far, which is all that a kill can lose.
_LOST_SHARE = 0.05
_LEAST_PAUSE_SECONDS = 0.25
# Abandoned files are kept for a week, and up to 512 MB in all. One call writes no more than that.
_KEPT_SECONDS = 7 * 86_400
_KEPT_BYTES = 2**29


# A run's key is computed only when it is needed, since most calls neither read nor write a file.
Key = Callable[[], str | None]


class KeptDraws(NamedTuple):
    """The draws (cells, reps) of the run with this key, from the replication ``start`` on."""

    key: str
    start: int
    draws: Floats


class _ValuePickler(pickle.Pickler):
    """Leaves out what an object has cached, which depends on how far other runs have got."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, type) or not is_dataclass(value):
            return NotImplemented
        return type(value), tuple(getattr(value, each.name) for each in fields(value) if each.init)


def digest(*contents: object) -> str | None:
    """Make a key that is the same in every process of this release; None if pickling fails."""
    buffer = io.BytesIO()
    pickler = _ValuePickler(buffer, protocol=4)
    # Without its memo, a pickle depends on the values alone, and not on which objects are shared.
    pickler.fast = True
    try:
        pickler.dump((i2sim.__version__, *contents))
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError):
        return None
    return hashlib.sha256(buffer.getbuffer()).hexdigest()


def is_kept_draws(path: Path) -> bool:
    return _SUFFIX in path.name


def read_stretches(path: Path) -> tuple[str, str, list[KeptDraws]]:
    """Read a file's label and seed, which are for the cache's listing, and its draws."""
    with open_sealed(path, _KIND, _FORMAT_VERSION) as file:
        label, seed, values = file.attrs["label"], file.attrs["seed"], file["draws"][()]
        if file.attrs["format_version"] == 1:
            return label, seed, [KeptDraws(file.attrs["key"], 0, values)]
        keys = file["keys"].asstr()[()]
        starts, cells, reps = file["places"][()].T
    pieces = np.split(values, np.cumsum(cells * reps)[:-1])
    draws = [piece.reshape(rows, -1) for piece, rows in zip(pieces, cells, strict=True)]
    return label, seed, list(map(KeptDraws, keys, starts.tolist(), draws))


def _write_stretches(path: Path, label: str, seed: str, stretches: list[KeptDraws]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with create_sealed(path, _KIND, _FORMAT_VERSION) as file:
        file.attrs.update(label=label, seed=seed)
        file["keys"] = np.array([each.key for each in stretches], "S")
        file["places"] = [(each.start, *each.draws.shape) for each in stretches]
        file["draws"] = np.concatenate([each.draws.ravel() for each in stretches], dtype=float)


def _drop_abandoned(spared: set[Path]) -> None:
    """Remove files that nobody took up again: all after a week, and the oldest beyond a size."""
    statuses = {path: path.stat() for path in cache_files() if is_kept_draws(path)}
    newest_first = sorted(statuses, key=lambda path: statuses[path].st_mtime, reverse=True)
    total_bytes = 0
    for path in newest_first:
        total_bytes += statuses[path].st_size
        age = time.time() - statuses[path].st_mtime
        if path not in spared and (total_bytes > _KEPT_BYTES or age > _KEPT_SECONDS):
            path.unlink(missing_ok=True)


class Keeper:
    """Writes one call's finished blocks now and then, and removes them if the call succeeds.

    The files' names begin with a digest of ``kind`` and the replications, so that a call seldom
    reads those of another.
    """

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._prefix = ""  # Known from the first run on.
        self._started = time.monotonic()
        self._next_write = self._started + _WORTH_KEEPING_SECONDS
        self._found: dict[tuple[str | None, int], tuple[Path, Floats]] = {}  # By key and start.
        self._unwritten: list[tuple[Key, int, Floats]] = []
        self._label, self._seed = "", Seed(0)  # Those of the latest run.
        self._paths: set[Path] = set()  # Those that this call used or wrote.
        self._bytes = 0
        self._has_tidied = False
        self._has_warned = False

    def __enter__(self) -> Self:
        return self

    def _read(self, reps: int) -> None:
        """Load what earlier calls of this kind, with as many replications, have left."""
        self._prefix = f"i2sim-{hashlib.sha256(f'{self._kind} {reps}'.encode()).hexdigest()[:8]}"
        with suppress(OSError):
            for path in cache_directory().glob(f"{self._prefix}*{_SUFFIX}"):
                try:
                    _, _, stretches = read_stretches(path)
                except UnreadableError:  # Its blocks are drawn again, and it goes with our own.
                    self._paths.add(path)
                else:
                    self._found |= {(key, start): (path, draws) for key, start, draws in stretches}

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            self.discard()
        elif time.monotonic() >= self._started + _WORTH_KEEPING_SECONDS:  # Above all Ctrl-C.
            self._write()

    def restore(self, key: Key, draws: Floats) -> int:
        """Fill in the first draws, as far as an earlier call kept them, and say how many."""
        if not self._prefix:
            self._read(draws.shape[1])
        done = 0
        while self._found and (key(), done) in self._found:
            path, kept = self._found[key(), done]
            draws[:, done : done + kept.shape[1]] = kept
            done += kept.shape[1]
            self._paths.add(path)
        return done

    def add(self, key: Key, start: int, block: Floats, label: str, seed: Seed) -> None:
        """Take a finished block, and write a file if one is due."""
        self._bytes += block.nbytes
        if self._bytes <= _KEPT_BYTES:
            self._unwritten.append((key, start, block))
            self._label, self._seed = label, seed
        if time.monotonic() >= self._next_write:
            self._write()
            now = time.monotonic()
            self._next_write = now + max(_LEAST_PAUSE_SECONDS, _LOST_SHARE * (now - self._started))

    def _write(self) -> None:
        keyed = ((key(), start, block) for key, start, block in self._unwritten)
        stretches = [KeptDraws(key, start, block) for key, start, block in keyed if key is not None]
        if not stretches:
            self._unwritten = []
            return
        if not self._has_tidied:
            self._has_tidied = True
            with suppress(OSError):
                _drop_abandoned(spared=self._paths)
        path = cache_directory() / f"{self._prefix}{secrets.token_hex(6)}{_SUFFIX}"
        self._paths.add(path)
        try:
            _write_stretches(path, self._label, str(self._seed), stretches)
        except OSError as error:  # The blocks wait for the next file, as the cause may pass.
            if not self._has_warned:
                self._has_warned = True
                warn(
                    f"cannot write to the cache in {path.parent} ({error.strerror}), so a rerun "
                    "would start afresh; I2SIM_CACHE_DIR chooses another directory"
                )
        else:
            self._unwritten = []

    def discard(self) -> None:
        """The call is complete, so nothing is left to resume."""
        for path in self._paths:
            with suppress(OSError):
                path.unlink()
