"""The cache: one HDF5 file for each key. docs/formats.md describes the file."""

import hashlib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import platformdirs

from i2sim._errors import warn
from i2sim.engine.files import UnreadableError, create_sealed, open_sealed
from i2sim.engine.histogram import Bins, Histogram
from i2sim.engine.sketch import Knots, Sketch

Counts = Histogram | Sketch

_KIND = "i2sim cache"
# Files of histograms are written as version 1, which earlier releases read too.
FORMAT_VERSION = 2
# Tables, the parts of bootstraps (.draws), and the unfinished writes of either (.tmp).
_OUR_FILES = re.compile(r"i2sim-[0-9a-f]{20}(\.draws)?\.h5(\.[0-9a-f]{8}\.tmp)?")
_KEPT_RESULTS = 6
_FAILURES_TO_WARN = 3


@dataclass
class Entry:
    """What is known for one key: finished results, and the furthest run of whole blocks."""

    bins: Bins | None  # Sketches have none.
    results: dict[int, Counts] = field(default_factory=dict)
    checkpoint: Counts | None = None

    def add_checkpoint(self, checkpoint: Counts) -> None:
        if self.checkpoint is None or checkpoint.reps > self.checkpoint.reps:
            self.checkpoint = checkpoint

    def add_result(self, result: Counts) -> None:
        """Keep it, and the largest of the earlier ones."""
        largest = sorted(self.results, reverse=True)[: _KEPT_RESULTS - 1]
        self.results = {reps: self.results[reps] for reps in largest}
        self.results[result.reps] = result


def cache_directory() -> Path:
    chosen = os.environ.get("I2SIM_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("i2sim")


def cache_files() -> list[Path]:
    """Our files only, unfinished writes included: the directory may hold the user's own."""
    return sorted(path for path in cache_directory().glob("*") if _OUR_FILES.fullmatch(path.name))


def _read_counts(group: h5py.Group) -> Counts:
    reps = int(group.attrs["reps"])
    if "counts" in group:
        return Histogram(reps, group["counts"][()], group["summary"][()])
    moments = group["moments"][()]
    knots = tuple(Knots(*group[f"knots/{cell}"][()]) for cell in range(len(moments)))
    return Sketch(reps, knots, moments)


def _write_counts(group: h5py.Group, counts: Counts) -> None:
    group.attrs["reps"] = counts.reps
    if isinstance(counts, Sketch):
        group["moments"] = counts.moments
        group.update({f"knots/{cell}": np.array(each) for cell, each in enumerate(counts.knots)})
        return
    group["summary"] = counts.summary
    # The lightest compression, since checkpoints are written while the run waits.
    options = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
    group.create_dataset("counts", data=counts.counts, dtype="i8", **options)


def read_entry(path: Path) -> tuple[dict[str, Any], str, Entry]:
    """The key, label and content of a cache file."""
    with open_sealed(path, _KIND, FORMAT_VERSION) as file:
        entry = Entry(Bins(file["centre"][()], file["scale"][()]) if "centre" in file else None)
        for reps, group in file["results"].items():
            entry.results[int(reps)] = _read_counts(group)
        if "checkpoint" in file:
            entry.checkpoint = _read_counts(file["checkpoint"])
        return json.loads(file["key"][()]), file.attrs["label"], entry


def _write_entry(path: Path, key: str, label: str, entry: Entry) -> None:
    with create_sealed(path, _KIND, FORMAT_VERSION if entry.bins is None else 1) as file:
        file.attrs["label"] = label
        file["key"] = key
        if entry.bins is not None:
            file.update(centre=entry.bins.centre, scale=entry.bins.scale)
        results = file.create_group("results")
        for reps, result in entry.results.items():
            _write_counts(results.create_group(str(reps)), result)
        if entry.checkpoint is not None:
            _write_counts(file.create_group("checkpoint"), entry.checkpoint)


class Store:
    """The cache file of one key. Any trouble is a warning, and the run goes on without it."""

    def __init__(self, key: dict[str, Any], label: str) -> None:
        self._key = json.dumps(key, sort_keys=True)
        self._label = label
        digest = hashlib.sha256(self._key.encode()).hexdigest()[:20]
        self.path = cache_directory() / f"i2sim-{digest}.h5"
        self._failures = 0  # Of the latest writes in a row.
        self._has_warned = False

    def load(self, *, quietly: bool = False) -> Entry | None:
        """What the file holds, or None if it is missing or unusable."""
        try:
            key, _, entry = read_entry(self.path)
            if key != json.loads(self._key):
                raise UnreadableError("it holds another simulation")
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (UnreadableError, OSError) as error:
            if not quietly:
                warn(f"ignoring the cache file {self.path} ({error}) and simulating again")
            return None
        return entry

    def save(
        self, bins: Bins | None, checkpoint: Counts | None, result: Counts | None, *, is_last: bool
    ) -> None:
        """A write that fails is tried again at the next checkpoint, as the cause may pass."""
        # Another run may have got further since this one started.
        entry = self.load(quietly=True)
        # Counts in other bins, as from another kind of processor, cannot be kept beside ours.
        if entry is None or (
            entry.bins and bins and not np.array_equal(entry.bins.centre, bins.centre)
        ):
            entry = Entry(bins)
        if checkpoint is not None:
            entry.add_checkpoint(checkpoint)
        if result is not None:
            entry.add_result(result)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            _write_entry(self.path, self._key, self._label, entry)
            self._failures = 0
        except OSError as error:
            self._failures += 1
            if not self._has_warned and (is_last or self._failures == _FAILURES_TO_WARN):
                self._has_warned = True
                warn(
                    f"cannot write to the cache in {self.path.parent} ({error.strerror}), so the "
                    "result is not kept; I2SIM_CACHE_DIR chooses another directory"
                )
