"""The rules by which a bootstrap turns a model's residuals into new shocks.

Residuals are those of one model, (nobs, series), or of a stack of models, (reps, nobs, series).
One model gives every sample its shocks; in a stack each model gives them to one sample.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.linalg import triangle

if TYPE_CHECKING:
    from i2sim_kernels.samples.sources import Source

# A VAR as the kernels take it: its lags, its initial values and its forcing.
KernelModel = tuple[Floats, Floats, Floats]


def _centred(residuals: Floats) -> Floats:
    return residuals - residuals.mean(axis=-2, keepdims=True)


@dataclass(frozen=True)
class Scheme(ABC):
    """One way to draw shocks. ``words`` name it in a report."""

    words: ClassVar[str]

    def corrected(self, residuals: Floats, leverage: Callable[[], Floats]) -> Floats:
        """Return the residuals to draw from. ``leverage`` gives each row's weight in its fit."""
        return residuals

    @abstractmethod
    def shocks(
        self, residuals: Floats, generator: np.random.Generator, reps: int, nobs: int
    ) -> Floats:
        """Draw shocks (reps, nobs, series)."""

    @abstractmethod
    def source(self, residuals: Floats, model: KernelModel, seed: Seed, reps: int) -> "Source":
        """Describe one model's samples to a kernel, which draws by this rule as it reads them."""


class Parametric(Scheme):
    """Gaussian shocks with the covariance of the residuals."""

    words = "Gaussian null at this sample's size"

    def shocks(
        self, residuals: Floats, generator: np.random.Generator, reps: int, nobs: int
    ) -> Floats:
        return generator.standard_normal((reps, nobs, residuals.shape[-1])) @ self._root(residuals)

    def source(self, residuals: Floats, model: KernelModel, seed: Seed, reps: int) -> "Source":
        from i2sim_kernels.samples.sources import gaussian

        return gaussian(seed.sequence(), reps, *model, self._root(residuals))

    @staticmethod
    def _root(residuals: Floats) -> Floats:
        return triangle(residuals) / np.sqrt(residuals.shape[-2])


class Independent(Scheme):
    """Each shock is one of the centred residuals, drawn with replacement."""

    words = "restricted bootstrap"

    @staticmethod
    def choices(generator: np.random.Generator, shape: tuple[int, int], count: int) -> np.ndarray:
        """Draw which of ``count`` residuals each date of each sample takes."""
        return generator.integers(count, size=shape)

    def shocks(
        self, residuals: Floats, generator: np.random.Generator, reps: int, nobs: int
    ) -> Floats:
        rows = self.choices(generator, (reps, nobs), residuals.shape[-2])
        if residuals.ndim == 2:
            return _centred(residuals).take(rows, axis=0)
        return np.take_along_axis(_centred(residuals), rows[..., None], axis=1)

    def source(self, residuals: Floats, model: KernelModel, seed: Seed, reps: int) -> "Source":
        from i2sim_kernels.samples.sources import resampled

        return resampled(seed.sequence(), reps, *model, _centred(residuals), False)


class Wild(Scheme):
    """Each date keeps its own residual, scaled for leverage and centred, with a random sign."""

    words = "restricted wild bootstrap"

    @staticmethod
    def choices(generator: np.random.Generator, shape: tuple[int, int], count: int) -> np.ndarray:
        """Draw the sign of each date of each sample."""
        return 1 - 2 * generator.integers(2, size=shape)

    def corrected(self, residuals: Floats, leverage: Callable[[], Floats]) -> Floats:
        """A fit bends towards the noisiest periods, so raw residuals understate their variance."""
        return residuals / np.sqrt(np.maximum(1 - leverage(), 1e-8))[..., None]

    def shocks(
        self, residuals: Floats, generator: np.random.Generator, reps: int, nobs: int
    ) -> Floats:
        signs = self.choices(generator, (reps, nobs), nobs)[..., None]
        # Either sign gives the same law. A stack takes the one that seeded studies have had.
        return _centred(residuals) * (signs if residuals.ndim == 2 else -signs)

    def source(self, residuals: Floats, model: KernelModel, seed: Seed, reps: int) -> "Source":
        from i2sim_kernels.samples.sources import resampled

        return resampled(seed.sequence(), reps, *model, _centred(residuals), True)


# By the name of the method that uses it.
SCHEMES: dict[str, Scheme] = {"simulate": Parametric(), "bootstrap": Independent(), "wild": Wild()}
