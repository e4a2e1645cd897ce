"""New samples from a VAR that was fitted under a null."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.linalg import triangle
from i2sim.models.var.model import ROOT_TOLERANCE, Var, companion_roots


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

    @classmethod
    def of(cls, var: Var) -> "Bootstrap":
        forcing = var.forcing(var.design, len(var.x))
        return cls(var.lags, var.x[: var.design.order], forcing, var.residuals, var.leverage)

    def wild(self) -> "Bootstrap":
        """The bootstrap in which each date keeps its own residual, with a random sign."""
        residuals = self.residuals
        if self.leverage is not None:
            # A fit bends towards the noisiest periods, so raw residuals understate their variance.
            residuals = residuals / np.sqrt(np.maximum(1 - self.leverage(), 1e-8))[:, None]
        return replace(self, residuals=residuals, leverage=None, is_wild=True)

    def __call__(self, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.var import resampled_paths

        nobs, generator = len(self.residuals), seed.generator()
        centred = self.residuals - self.residuals.mean(axis=0)
        if self.is_wild:
            pool = np.vstack([centred, -centred])
            rows = np.arange(nobs) + nobs * generator.integers(2, size=(reps, nobs))
        else:
            pool, rows = centred, generator.integers(nobs, size=(reps, nobs))
        return self._samples(resampled_paths(pool, rows, self.lags, self.initial, self.forcing))

    def gaussian(self, seed: Seed, reps: int) -> Floats:
        """The same model with normal shocks of its residuals' covariance."""
        from i2sim_kernels.var import var_paths

        root = triangle(self.residuals) / np.sqrt(len(self.residuals))
        shocks = seed.generator().standard_normal((reps, *self.residuals.shape)) @ root
        return self._samples(var_paths(shocks, self.lags, self.initial, self.forcing))

    def _samples(self, paths: Floats) -> Floats:
        return paths if self.assemble is None else self.assemble(paths)

    def is_explosive(self) -> bool:
        return bool(abs(companion_roots(self.lags)[0]) > 1 + self.root_tolerance)
