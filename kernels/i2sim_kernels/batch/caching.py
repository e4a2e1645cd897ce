"""Numba's cache of compiled code, made safe against damaged files and full disks."""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _SealedFiles:
    """Stores each entry with its key and a checksum: damaged machine code would crash Python."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (sealed := self._files.load(key)) is None:
            return None
        checksum, content = sealed
        if hashlib.sha256(content).digest() != checksum:
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


class ForgivingCache(FunctionCache):
    """What cannot be loaded is compiled again, and what cannot be saved is used unsaved."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _SealedFiles(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        # Saving reads the index first, which stays damaged where it cannot be replaced.
        with suppress(Exception):
            super().save_overload(signature, data)
