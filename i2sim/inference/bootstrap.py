"""New samples from a VAR that was fitted under a null, or from each of a stack of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.schemes import SCHEMES, Scheme
from i2sim.models.refit import Refit
from i2sim.models.var.model import ROOT_TOLERANCE, Var, companion_roots

if TYPE_CHECKING:
    from i2sim_kernels.samples.sources import Source

# A search holds all the starts of all its samples in memory.
_REFITS_AT_A_TIME = 32


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A fitted VAR with its initial values, and the scheme that draws its shocks.

    If the arrays have a leading axis more, they are a stack of VARs, each of which gives one
    sample. That is how a study bootstraps its samples.
    """

    lags: Floats
    initial: Floats
    forcing: Floats
    residuals: Floats
    leverage: Callable[[], Floats] | None = None  # Each row's weight in its own fitted value.
    assemble: Callable[[Floats], Floats] | None = None  # From the VAR's paths to the samples.
    root_tolerance: float = ROOT_TOLERANCE
    scheme: Scheme = SCHEMES["bootstrap"]

    @classmethod
    def of(cls, var: Var) -> "Bootstrap":
        forcing = var.forcing(var.design, var.x.shape[-2])
        initial = var.x[..., : var.design.order, :]
        return cls(var.lags, initial, forcing, var.residuals, var.leverage)

    def with_scheme(self, scheme: Scheme) -> "Bootstrap":
        """Return the same model with this scheme, and with the residuals that it draws from."""
        residuals = self.residuals
        if self.leverage is not None:
            residuals = scheme.corrected(residuals, self.leverage)
        return replace(self, residuals=residuals, leverage=None, scheme=scheme)

    def __call__(self, seed: Seed, reps: int) -> Floats:
        return self.draw(seed.generator(), reps)

    def draw(self, generator: np.random.Generator, reps: int) -> Floats:
        """Draw samples (reps, rows, series). For a stack, ``reps`` is the number of its VARs.

        A measure with ``of_source``, such as the rank test's, uses `source` instead.
        """
        from i2sim_kernels.samples.own_paths import own_paths
        from i2sim_kernels.samples.sources import var_paths

        shocks = self.scheme.shocks(self.residuals, generator, reps, self.forcing.shape[-2])
        if self.residuals.ndim == 2:
            paths = var_paths(shocks, self.lags, self.initial, self.forcing)
        else:
            paths = own_paths(self.lags, self.initial, self.forcing + shocks)
        return paths if self.assemble is None else self.assemble(paths)

    def source(self, seed: Seed, reps: int) -> "Source":
        """Describe samples of the same law, which a kernel draws as it reads them."""
        from i2sim_kernels.samples.sources import given

        if self.assemble is not None:  # That takes whole paths.
            return given(self(seed, reps))
        model = self.lags, self.initial, self.forcing
        return self.scheme.source(self.residuals, model, seed, reps)

    def is_explosive(self) -> bool:
        return bool(abs(companion_roots(self.lags)[0]) > 1 + self.root_tolerance)


def where_possible(resample: Callable[[Floats], Floats], samples: Floats) -> Floats:
    """Resample a stack, with NaN for each sample that is not finite or cannot be fitted."""
    new = np.full_like(samples, np.nan)
    sound = np.flatnonzero(np.isfinite(samples).all(axis=(1, 2)))
    pending = [sound] if len(sound) else []
    while pending:
        chosen = pending.pop()
        try:
            with np.errstate(all="ignore"):
                new[chosen] = resample(samples[chosen])
        except np.linalg.LinAlgError:  # One singular sample must not take the others with it.
            if len(chosen) > 1:
                pending += reversed(np.array_split(chosen, 2))
    return new


def refit_and_resample(refit: Refit, samples: Floats, scheme: Scheme, seed: Seed) -> Floats:
    """Draw one new sample from the model fitted to each sample; NaN where that failed."""
    generator = seed.generator()

    def resample(some: Floats) -> Floats:
        var, converged = refit(some)
        paths = Bootstrap.of(var).with_scheme(scheme).draw(generator, len(some))
        return np.where(converged[:, None, None], paths, np.nan)

    pieces = np.split(samples, range(_REFITS_AT_A_TIME, len(samples), _REFITS_AT_A_TIME))
    return np.concatenate([where_possible(resample, piece) for piece in pieces])
