"""From the user's ``rng`` to one independent stream for each piece of work."""

from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import TypeAlias

import numpy as np

from i2sim._errors import InputError

DEFAULT_SEED = 0

RandomSource: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None


@dataclass(frozen=True)
class Seed:
    """A SeedSequence as a value: hashable, comparable and without a spawn counter.

    ``path`` is NumPy's ``spawn_key``. Seeds with different paths give independent streams.
    """

    entropy: int | tuple[int, ...]
    path: tuple[int, ...] = ()

    @classmethod
    def of(cls, rng: "RandomSource | Seed") -> "Seed":
        """From what the user gave. A Generator gives up one draw, so it moves on as usual."""
        if isinstance(rng, Seed):
            return rng
        if rng is None:
            return cls(DEFAULT_SEED)
        if isinstance(rng, np.random.Generator):
            return cls(int(rng.integers(2**63)))
        if isinstance(rng, np.random.SeedSequence):
            # Its entropy is one integer or a sequence of them.
            words = tuple(int(word) for word in np.array(rng.entropy, object).ravel())
            entropy = words[0] if len(words) == 1 else words
            return cls(entropy, tuple(int(step) for step in rng.spawn_key))
        if isinstance(rng, Integral) and not isinstance(rng, bool) and rng >= 0:
            return cls(int(rng))
        raise InputError(
            f"the seed (rng) must be a whole number from 0 up, a SeedSequence or a Generator, "
            f"not {rng!r}"
        )

    def child(self, *path: int) -> "Seed":
        return Seed(self.entropy, (*self.path, *path))

    def _new_sequence(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=self.path)

    @lru_cache(maxsize=1024)  # noqa: B019 (A seed is small.)
    def sequence(self) -> np.random.SeedSequence:
        """Give it to a kernel. It is kept, since all the cells of a study use the same seeds."""
        return self._new_sequence()

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(self._new_sequence()))

    def record(self) -> int | np.random.SeedSequence:
        """What to pass as ``rng`` to get the same draws."""
        if isinstance(self.entropy, int) and not self.path:
            return self.entropy
        return self._new_sequence()

    def __str__(self) -> str:
        """This text is part of the cache's keys."""
        return f"{self.entropy}, spawn key {self.path}" if self.path else str(self.entropy)
