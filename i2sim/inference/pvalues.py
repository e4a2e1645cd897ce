"""The one place where ``method`` becomes a null distribution, for tests on data and studies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import (
    MAX_KEPT_DRAWS,
    Block,
    Job,
    block_size,
    check_jobs,
    check_progress,
    check_reps,
    collect,
)
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.schemes import SCHEMES, Scheme, Wild
from i2sim.nulls.distributions import Distribution, SampledDistribution, precision
from i2sim.nulls.plain import Measure, Sampler, measured
from i2sim.nulls.simulation import Run
from i2sim.spec.checks import check_choice, check_resolution
from i2sim.spec.options import ADJUSTMENTS, METHODS

RESAMPLED_REPS = 9_999
# For statistics that are not compiled.
SLOW_REPS = 499


def is_resampled(method: object) -> bool:
    """Whether the method of this name draws samples, in place of reading a table."""
    return check_choice("method", method, METHODS) in SCHEMES


class Problem(ABC):
    """A null hypothesis on one sample, with the statistics that test it."""

    limit_words: ClassVar[str] = "asymptotic"

    @property
    @abstractmethod
    def sample(self) -> Floats:
        """The data, (rows, series)."""

    @property
    @abstractmethod
    def labels(self) -> list[str]:
        """A name for each statistic."""

    @property
    def tail(self) -> str:
        return "right"

    @property
    def seed_path(self) -> tuple[int, ...]:
        """Names the problem's random stream. Rows that differ only in their trend share one."""
        return ()

    @property
    @abstractmethod
    def measure(self) -> Measure:
        """The statistics of a stack of samples like this one."""

    @abstractmethod
    def limits(self, run: Run) -> list[Distribution]: ...

    def tables(self, run: Run) -> list[Distribution] | None:
        """The distributions at this sample size, if there are tables of them."""
        return None

    def null_model(self) -> Bootstrap | None:
        """Fit the null's model to the sample. Return None if that is a study's placeholder."""
        return None

    def plain_null(self) -> Sampler | None:
        """Gaussian samples that need no estimates, if the limit has no nuisance parameters."""
        return None

    def reinsel_ahn_factor(self) -> float | None:
        return None


class RepeatableProblem(Problem):
    """A problem that a study can repeat, on a whole stack of samples at once."""

    @property
    def refits_in_kernel(self) -> bool:
        """Whether `resample_each` is compiled."""
        return False

    @property
    def tails(self) -> list[str]:
        """The side on which each test rejects. There is a test for each row of `pvalues`."""
        return [self.tail]

    def check_method(self, method: "Method") -> None:
        """Refuse, before a study starts, a method that cannot give this problem's p-values."""

    @abstractmethod
    def resample_each(self, samples: Floats, scheme: Scheme, seed: Seed) -> Floats:
        """Draw one sample from the null model of each sample; NaN where that cannot be fitted."""

    def resample_blocks(self, samples: Floats, scheme: Scheme, blocks: Sequence[Block]) -> Floats:
        """Do the same for the consecutive blocks of a stack, each with a child of its stream."""
        pieces = np.split(samples, np.cumsum([reps for _, reps in blocks[:-1]], dtype=int))
        pairs = zip(pieces, blocks, strict=True)
        return np.vstack([self.resample_each(x, scheme, seed.child(0)) for x, (seed, _) in pairs])

    def measure_resampled(self, samples: Floats, scheme: Scheme, blocks: Sequence[Block]) -> Floats:
        """Compute the statistics of one bootstrap sample from the null model of each sample."""
        with np.errstate(all="ignore"):
            return self.measure(self.resample_blocks(samples, scheme, blocks))

    def pvalues(self, statistics: Floats, draws: Floats, seed: Seed) -> list["PValues"]:
        """Compare many samples' statistics with one pool of draws. Both have `measure`'s rows."""
        found = []
        for label, tail, own, pool in zip(self.labels, self.tails, statistics, draws, strict=True):
            null = pooled_null(pool, label, tail, seed)
            found.append(PValues(null.pvalue(own[np.isfinite(own)]), null))
        return found


class PValues(NamedTuple):
    """One test's p-values on those samples of a study that gave a statistic."""

    values: Floats
    # The distribution whose Monte Carlo error they all share. Given critical values have none.
    null: Distribution | None


def pooled_null(draws: Floats, label: str, tail: str, seed: Seed) -> SampledDistribution:
    """Return the distribution of a statistic's draws in a study."""
    described = {"statistic": label, "source": "simulation", "design": "study"}
    return SampledDistribution.of(draws, tail=tail, seed=seed.record(), **described)


class Reference(NamedTuple):
    """A null distribution, and the factor by which the statistic is taken to exceed it."""

    null: Distribution
    source: str
    factor: float = 1.0
    is_explosive: bool = False
    draws: Floats | None = None  # In the order drawn, so that statistics can be judged jointly.

    def pvalue(self, statistic: Any) -> Any:
        return self.null.pvalue(statistic / self.factor)

    def columns(self, statistic: float, level: float) -> dict[str, float]:
        """What a table of tests says of this statistic."""
        pvalue = self.pvalue(statistic)
        stderr, is_bound = precision(self.null, pvalue)
        return {
            "pvalue": pvalue,
            "critical_value": self.factor * self.null.critical_value(level),
            "pvalue_stderr": stderr,
            "pvalue_is_bound": is_bound,
        }


@dataclass(frozen=True, kw_only=True)
class Method(Run):
    """Where a test's p-values come from: a run, the scheme that it draws by, and an adjustment."""

    name: str
    adjust: str | None

    @classmethod
    def of(  # type: ignore[override]
        cls,
        method: str,
        reps: int | None,
        rng: RandomSource | Seed,
        n_jobs: int | None,
        progress: bool | None = None,
        *,
        adjust: str | None = None,
        default_reps: int = RESAMPLED_REPS,
        levels: Sequence[float] = (),
    ) -> "Method":
        check_choice("method", method, METHODS)
        if adjust is not None:
            check_choice("adjust", adjust, ADJUSTMENTS)
            if method in SCHEMES:
                raise InputError(f"adjust corrects asymptotic p-values; method {method} needs none")
        count = default_reps if reps is None else check_reps(reps, MAX_KEPT_DRAWS // 10)
        seed = Seed.of(rng)
        n_jobs = check_jobs(n_jobs)
        progress = check_progress(progress)
        if method in SCHEMES:
            check_resolution(levels, count)
        elif adjust != "bartlett":
            advice = f'has no effect with method "{method}": did you mean method="bootstrap"?'
            if reps is not None:
                warn(f"reps {advice}")
            elif rng is not None and not isinstance(rng, Seed):  # A Seed is not the user's.
                warn(f"the seed (rng, --seed) {advice}")
        return cls(count, seed, n_jobs, True, progress, levels, name=method, adjust=adjust)

    @property
    def is_resampled(self) -> bool:
        return self.name in SCHEMES

    @property
    def draws_samples(self) -> bool:
        """Whether it draws samples, for the p-values themselves or for Bartlett's factors."""
        return self.is_resampled or self.adjust == "bartlett"

    @property
    def is_bootstrap(self) -> bool:
        return self.name in ("bootstrap", "wild")

    @property
    def scheme(self) -> Scheme:
        """How shocks are drawn. Bartlett's factors come from Gaussian samples."""
        return SCHEMES[self.name if self.is_resampled else "simulate"]

    @property
    def is_wild(self) -> bool:
        return isinstance(self.scheme, Wild)

    def record(self) -> dict[str, Any]:
        """The fields that a result keeps."""
        if not self.draws_samples:
            return {"method": self.name, "reps": None, "seed": None}
        return {"method": self.name, "reps": self.reps, "seed": self.seed.record()}

    def references(self, problem: Problem) -> list[Reference]:
        """Find the null distribution of each of the problem's statistics."""
        if self.is_resampled:
            return self._resampled(problem)
        factor = problem.reinsel_ahn_factor()
        if self.adjust and factor is None:
            raise InputError(f"method {self.adjust} is for the rank tests, not {problem.labels[0]}")
        run = Run.of(n_jobs=self.n_jobs, progress=self.progress, levels=self.levels)
        if self.name == "table" and (tables := problem.tables(run)):
            return [Reference(null, "from the tables, at this sample size") for null in tables]
        limits = problem.limits(run)
        factors = [1.0] * len(limits)
        source = problem.limit_words
        if self.adjust == "reinsel-ahn" and factor is not None:
            factors = [factor] * len(limits)
            source += ", with Reinsel and Ahn's factor"
        elif self.adjust == "bartlett":
            pairs = zip(self._resampled(problem), limits, strict=True)
            factors = [finite.null.mean() / limit.mean() for finite, limit in pairs]
            source += f", with Bartlett factors from {self.reps:,} samples, seed {self.seed}"
        return [Reference(null, source, each) for null, each in zip(limits, factors, strict=True)]

    def sampler(self, model: Bootstrap) -> Bootstrap:
        """Return the fitted model with this method's scheme."""
        return model.with_scheme(self.scheme)

    def child(self, *path: int) -> "Method":
        """The same options, with a random stream of their own."""
        return replace(self, seed=self.seed.child(*path))

    @staticmethod
    def job(sampler: Sampler, measure: Measure, sample_size: int, label: str) -> Job:
        """Make the job that measures new samples, each of which holds so many numbers."""
        # Where it can, one kernel draws and measures: ``sampler.source`` feeds ``of_source``.
        draw = measured(sampler, measure, sample_size)
        return Job(draw, block_size(measure.microseconds), label, measure.holds_gil)

    def draws(self, sampler: Sampler, measure: Measure, sample_size: int, label: str) -> Floats:
        """Run that job, and return its statistics (cells, reps)."""
        job = self.job(sampler, measure, sample_size, label)
        return collect(job, self.reps, self.seed, self.n_jobs, self.progress)

    def describe(self) -> str:
        """How resampled p-values come about."""
        return f"{self.scheme.words}, {self.reps:,} replications, seed {self.seed}"

    def _resampled(self, problem: Problem) -> list[Reference]:
        sampler = None if self.is_bootstrap else problem.plain_null()
        is_explosive = False
        if sampler is None:
            model = problem.null_model()
            assert model is not None
            sampler = self.sampler(model)
            is_explosive = model.is_explosive()
        labels = problem.labels
        own_stream = self.child(*problem.seed_path)
        draws = own_stream.draws(sampler, problem.measure, problem.sample.size, labels[0])
        shared = {"tail": problem.tail, "seed": self.seed.record(), "design": self.scheme.words}
        references = []
        for label, row in zip(labels, draws, strict=True):
            null = SampledDistribution.of(row, statistic=label, source="simulation", **shared)
            references.append(
                Reference(null, self.describe(), is_explosive=is_explosive, draws=row)
            )
        if failed := references[0].null.failed:
            warn(f"{failed:,} of {self.reps:,} replications of {labels[0]} failed")
        return references


def warn_of_explosive(labels: Sequence[str]) -> None:
    if labels:
        warn(
            f"the model fitted under {', '.join(labels)} has an explosive root, "
            "so its bootstrap p-value is unreliable"
        )
