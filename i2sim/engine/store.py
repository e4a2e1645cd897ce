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

FORMAT_VERSION = 1
_OUR_FILES = re.compile(r"i2sim-[0-9a-f]{20}(\.draws)?\.h5(\.[0-9a-f]{8}\.tmp)?")
_KEPT_RESULTS = 6
_FAILURES_TO_WARN = 3


@dataclass
class Entry:
    """What is known for one key: finished results, and the furthest run of whole blocks."""

    bins: Bins
    results: dict[int, Histogram] = field(default_factory=dict)
    checkpoint: Histogram | None = None


def cache_directory() -> Path:
    chosen = os.environ.get("I2SIM_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("i2sim")


def cache_files() -> list[Path]:
    """Our files only, unfinished writes included: the directory may hold the user's own."""
    return sorted(path for path in cache_directory().glob("*") if _OUR_FILES.fullmatch(path.name))


def read_entry(path: Path) -> tuple[dict[str, Any], str, Entry]:
    """The key, label and content of a cache file."""
    with open_sealed(path, "i2sim cache", FORMAT_VERSION) as file:

        def histogram(group: h5py.Group) -> Histogram:
            return Histogram(int(group.attrs["reps"]), group["counts"][()], group["summary"][()])

        results = {int(name): histogram(group) for name, group in file["results"].items()}
        checkpoint = histogram(file["checkpoint"]) if "checkpoint" in file else None
        entry = Entry(Bins(file["centre"][()], file["scale"][()]), results, checkpoint)
        return json.loads(file["key"][()]), file.attrs["label"], entry


def _write_entry(path: Path, key: str, label: str, entry: Entry) -> None:
    with create_sealed(path, "i2sim cache", FORMAT_VERSION) as file:
        file.attrs["label"] = label
        file.update(key=key, centre=entry.bins.centre, scale=entry.bins.scale)
        file.create_group("results")
        named = {f"results/{reps}": result for reps, result in entry.results.items()}
        if entry.checkpoint is not None:
            named["checkpoint"] = entry.checkpoint
        for name, histogram in named.items():
            group = file.create_group(name)
            group.attrs["reps"], group["summary"] = histogram.reps, histogram.summary
            group.create_dataset(
                "counts",
                data=histogram.counts,
                dtype="i8",
                compression="gzip",
                compression_opts=1,
                shuffle=True,
            )


class Store:
    """The cache file of one key. Any trouble is a warning, and the run goes on without it."""

    def __init__(self, key: dict[str, Any], label: str) -> None:
        self._key, self._label = json.dumps(key, sort_keys=True), label
        digest = hashlib.sha256(self._key.encode()).hexdigest()[:20]
        self._path = cache_directory() / f"i2sim-{digest}.h5"
        self._failures, self._has_warned = 0, False

    def load(self, *, quietly: bool = False) -> Entry | None:
        try:
            key, _, entry = read_entry(self._path)
            if key != json.loads(self._key):
                raise UnreadableError("it holds another simulation")
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (UnreadableError, OSError) as error:
            if not quietly:
                warn(f"ignoring the cache file {self._path} ({error}) and simulating again")
            return None
        return entry

    def save(
        self, bins: Bins, checkpoint: Histogram | None, result: Histogram | None, *, is_last: bool
    ) -> None:
        """A write that fails is tried again at the next checkpoint, as the cause may pass."""
        # Another run may have got further since this one started.
        entry = self.load(quietly=True)
        if entry is None or not np.array_equal(entry.bins.centre, bins.centre):
            entry = Entry(bins)
        if checkpoint and checkpoint.reps > (entry.checkpoint.reps if entry.checkpoint else 0):
            entry.checkpoint = checkpoint
        if result is not None:
            largest = sorted(entry.results)[1 - _KEPT_RESULTS :]
            entry.results = {reps: entry.results[reps] for reps in largest} | {result.reps: result}
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            _write_entry(self._path, self._key, self._label, entry)
            self._failures = 0
        except OSError as error:
            self._failures += 1
            if not self._has_warned and (is_last or self._failures == _FAILURES_TO_WARN):
                self._has_warned = True
                warn(
                    f"cannot write to the cache in {self._path.parent} ({error.strerror}), so the "
                    "result is not kept; I2SIM_CACHE_DIR chooses another directory"
                )
