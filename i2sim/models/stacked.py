"""Statistics that NumPy computes for a stack of samples at once."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from i2sim._types import Floats


class StackedMeasure(ABC):
    """Maps samples (reps, rows, series) to statistics (cells, reps), with NaN for a failure."""

    holds_gil = True

    @property
    def microseconds(self) -> float:
        """Less than a search costs: it gives blocks of 128, on which stacked algebra is quick."""
        return 400

    @property
    def cells(self) -> int:
        return 1

    @abstractmethod
    def compute(self, samples: Floats) -> tuple[Floats, Any]:
        """The statistics (cells, reps), and whether each sample's search converged."""

    def __call__(self, samples: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                statistics, converged = self.compute(samples)
        except np.linalg.LinAlgError:  # One singular sample must not take the others with it.
            if len(samples) == 1:
                return np.full((self.cells, 1), np.nan)
            return np.hstack([self(half) for half in np.array_split(samples, 2)])
        return np.where(converged, statistics, np.nan)
