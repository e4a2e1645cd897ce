"""The ways to a p-value, and the resampling behind three of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import MAX_KEPT_DRAWS, Job, block_size, check_jobs, check_reps, collect
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.models.linalg import triangle
from i2sim.models.var.model import ROOT_TOLERANCE, Var, companion_roots
from i2sim.nulls.distributions import Distribution, SampledDistribution
from i2sim.nulls.plain import Sampler, measured
from i2sim.spec.checks import ADJUSTMENTS, METHODS, check_choice

RESAMPLED_REPS = 9_999
# For statistics that are not compiled.
SLOW_REPS = 499
_WORDS = {
    "simulate": "Gaussian null at this sample's size",
    "bootstrap": "restricted bootstrap",
    "wild": "restricted wild bootstrap",
}


@dataclass(frozen=True)
class Method:
    """The p-value options of a test, checked."""

    name: str
    reps: int
    seed: Seed
    n_jobs: int | None
    progress: bool | None
    adjust: str | None

    @classmethod
    def of(
        cls,
        method: str,
        reps: int | None,
        rng: RandomSource | Seed,
        n_jobs: int | None,
        progress: bool | None = None,
        *,
        adjust: str | None = None,
        default_reps: int = RESAMPLED_REPS,
    ) -> "Method":
        check_choice("method", method, METHODS)
        if adjust is not None:
            check_choice("adjust", adjust, ADJUSTMENTS)
            if method in _WORDS:
                raise InputError(f"adjust corrects asymptotic p-values; method {method} needs none")
        count = default_reps if reps is None else check_reps(reps, MAX_KEPT_DRAWS // 10)
        if reps is not None and method not in _WORDS and adjust != "bartlett":
            warn(f'reps has no effect with method "{method}": did you mean method="bootstrap"?')
        return cls(method, count, Seed.of(rng), check_jobs(n_jobs), progress, adjust)

    @property
    def is_resampled(self) -> bool:
        return self.name in _WORDS

    @property
    def is_bootstrap(self) -> bool:
        return self.name in ("bootstrap", "wild")

    def record(self) -> dict[str, Any]:
        """The fields that a result keeps."""
        is_random = self.is_resampled or self.adjust == "bartlett"
        reps, seed = (self.reps, self.seed.record()) if is_random else (None, None)
        return {"method": self.name, "reps": reps, "seed": seed}

    def describe(self) -> str:
        """How resampled p-values came about."""
        return f"{_WORDS[self.name]}, {self.reps:,} replications, seed {self.seed}"

    def resample(
        self, sampler: Sampler, measure: Any, size: int, labels: list[str], tail: str, *path: int
    ) -> list[Distribution]:
        """Each of the measure's statistics on new samples of ``size`` values.

        ``path`` tells apart the hypotheses of one table, which get streams of their own.
        """
        job = Job(
            measured(sampler, measure, size),
            block_size(measure.microseconds),
            labels[0],
            getattr(measure, "holds_gil", False),
        )
        draws = collect(job, self.reps, self.seed.child(*path), self.n_jobs, self.progress)
        design = _WORDS["simulate" if self.adjust else self.name]
        shared = {
            "tail": tail,
            "seed": self.seed.record(),
            "source": "simulation",
            "design": design,
        }
        nulls: list[Distribution] = [
            SampledDistribution.of(row, statistic=label, **shared)
            for label, row in zip(labels, draws, strict=True)
        ]
        if nulls[0].failed:
            warn(f"{nulls[0].failed:,} of {self.reps:,} replications of {labels[0]} failed")
        return nulls


def pvalue_error(pvalue: float, null: Distribution) -> float:
    """The Monte Carlo standard error of a p-value."""
    count = null.reps - null.failed
    pvalue = min(pvalue, 1 - null.min_pvalue)
    return float(np.sqrt(pvalue * (1 - pvalue) / count))


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """New samples from a fitted VAR, its initial values and its centred residuals."""

    lags: Floats
    initial: Floats
    forcing: Floats
    residuals: Floats
    is_wild: bool

    @classmethod
    def of(cls, var: Var, *, is_wild: bool) -> "Bootstrap":
        forcing, residuals = var.forcing(var.design, len(var.x)), var.residuals
        if is_wild:
            # A fit bends towards the noisiest periods, so raw residuals understate their variance.
            residuals = residuals / np.sqrt(np.maximum(1 - var.leverage, 1e-8))[:, None]
        return cls(var.lags, var.x[: var.design.order], forcing, residuals, is_wild)

    def __call__(self, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.var import resampled_paths

        nobs, generator = len(self.residuals), seed.generator()
        centred = self.residuals - self.residuals.mean(axis=0)
        if self.is_wild:  # Each date keeps its own residual, with a random sign.
            pool = np.vstack([centred, -centred])
            rows = np.arange(nobs) + nobs * generator.integers(2, size=(reps, nobs))
        else:
            pool, rows = centred, generator.integers(nobs, size=(reps, nobs))
        return resampled_paths(pool, rows, self.lags, self.initial, self.forcing)

    def gaussian(self, seed: Seed, reps: int) -> Floats:
        """The same model with normal shocks of its residuals' covariance."""
        from i2sim_kernels.var import var_paths

        root = triangle(self.residuals) / np.sqrt(len(self.residuals))
        shocks = seed.generator().standard_normal((reps, *self.residuals.shape)) @ root
        return var_paths(shocks, self.lags, self.initial, self.forcing)

    def is_explosive(self) -> bool:
        return bool(abs(companion_roots(self.lags)[0]) > 1 + ROOT_TOLERANCE)


def warn_of_explosive(labels: list[str]) -> None:
    if labels:
        warn(
            f"the model fitted under {', '.join(labels)} has an explosive root, "
            "so its bootstrap p-value is unreliable"
        )
