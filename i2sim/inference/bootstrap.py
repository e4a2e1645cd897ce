"""New samples from a VAR that was fitted under a null."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.linalg import triangle
from i2sim.models.var.model import ROOT_TOLERANCE, Var, companion_roots

if TYPE_CHECKING:
    from i2sim_kernels.samples.sources import Source


def corrected_for_leverage(residuals: Floats, leverage: Floats) -> Floats:
    """A fit bends towards the noisiest periods, so raw residuals understate their variance."""
    return residuals / np.sqrt(np.maximum(1 - leverage, 1e-8))[..., None]


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A fitted VAR with its initial values. Called, it draws from its centred residuals."""

    lags: Floats
    initial: Floats
    forcing: Floats
    residuals: Floats
    leverage: Callable[[], Floats] | None = None  # Each row's weight in its own fitted value.
    assemble: Callable[[Floats], Floats] | None = None  # From the VAR's paths to the samples.
    root_tolerance: float = ROOT_TOLERANCE
    is_wild: bool = False
    is_gaussian: bool = False

    @classmethod
    def of(cls, var: Var) -> "Bootstrap":
        forcing = var.forcing(var.design, len(var.x))
        return cls(var.lags, var.x[: var.design.order], forcing, var.residuals, var.leverage)

    def wild(self) -> "Bootstrap":
        """The bootstrap in which each date keeps its own residual, with a random sign."""
        residuals = self.residuals
        if self.leverage is not None:
            residuals = corrected_for_leverage(residuals, self.leverage())
        return replace(self, residuals=residuals, leverage=None, is_wild=True)

    @property
    def gaussian(self) -> "Bootstrap":
        """The same model with normal shocks of its residuals' covariance."""
        return replace(self, is_gaussian=True)

    def __call__(self, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.samples.sources import var_paths

        nobs = len(self.residuals)
        generator = seed.generator()
        model = self.lags, self.initial, self.forcing
        if self.is_gaussian:
            draws = generator.standard_normal((reps, *self.residuals.shape))
            paths = var_paths(draws @ self._root(), *model)
        elif self.is_wild:  # Each date draws its own residual, from the pool or its negative.
            pool = np.vstack([self._centred(), -self._centred()])
            rows = np.arange(nobs) + nobs * generator.integers(2, size=(reps, nobs))
            paths = var_paths(pool.take(rows, 0), *model)
        else:
            rows = generator.integers(nobs, size=(reps, len(self.forcing)))
            paths = var_paths(self._centred().take(rows, 0), *model)
        return paths if self.assemble is None else self.assemble(paths)

    def source(self, seed: Seed, reps: int) -> "Source":
        """Samples of the same law, which a kernel draws as it reads them."""
        from i2sim_kernels.samples import sources

        if self.assemble is not None:  # That takes whole paths.
            return sources.given(self(seed, reps))
        shared = seed.sequence(), reps, self.lags, self.initial, self.forcing
        if self.is_gaussian:
            return sources.gaussian(*shared, self._root())
        return sources.resampled(*shared, self._centred(), self.is_wild)

    def _centred(self) -> Floats:
        return self.residuals - self.residuals.mean(axis=0)

    def _root(self) -> Floats:
        return triangle(self.residuals) / np.sqrt(len(self.residuals))

    def is_explosive(self) -> bool:
        return bool(abs(companion_roots(self.lags)[0]) > 1 + self.root_tolerance)
