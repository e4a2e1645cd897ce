"""The testing problems that only studies have: the user's function, and a repeated restriction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Block
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import refit_and_resample
from i2sim.inference.pvalues import Method, RepeatableProblem
from i2sim.inference.restrictions.testing import RestrictionProblem
from i2sim.inference.schemes import Scheme
from i2sim.inference.system import System
from i2sim.models.refit import Refit
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plain import Measure, Sampler
from i2sim.nulls.simulation import Run
from i2sim.research.custom import FunctionMeasure
from i2sim.research.process import Process, draw_samples


@dataclass(frozen=True, eq=False)
class FunctionProblem(RepeatableProblem):
    """The user's statistics. Their null is a ``null`` process, or the model of a built-in test."""

    function: FunctionMeasure
    stand_in: Floats  # It has the samples' shape.
    sides: list[str]
    has_critical_values: bool
    null: Process | None
    # From samples to one draw from the null model of each, if the test has a ``like``.
    resample: Callable[[Floats, Scheme, Seed], Floats] | None

    @property
    def sample(self) -> Floats:
        return self.stand_in

    @property
    def labels(self) -> list[str]:
        name = self.function.name
        return [f"{name}: {key}" for key in self.function.keys] or [name]

    @property
    def tails(self) -> list[str]:
        return self.sides

    @property
    def measure(self) -> Measure:
        return self.function

    def check_method(self, method: Method) -> None:
        has_null = {
            "table": self.has_critical_values and not method.adjust,
            "asymptotic": False,
            "simulate": self.null is not None or self.resample is not None,
        }
        if not has_null.get(method.name, self.resample is not None):
            raise self._refusal()

    def plain_null(self) -> Sampler | None:
        return None if self.null is None else partial(draw_samples, self.null, len(self.stand_in))

    def limits(self, run: Run) -> list[Distribution]:
        raise self._refusal()

    def resample_each(self, samples: Floats, scheme: Scheme, seed: Seed) -> Floats:
        assert self.resample is not None
        return self.resample(samples, scheme, seed)

    def measure_resampled(self, samples: Floats, scheme: Scheme, blocks: Sequence[Block]) -> Floats:
        """A user's function is spared the samples that could not be drawn."""
        new = self.resample_blocks(samples, scheme, blocks)
        is_drawn = np.isfinite(new).all(axis=(1, 2))
        statistics = np.full((len(self.sides), len(new)), np.nan)
        if is_drawn.any():
            statistics[:, is_drawn] = self.function(new[is_drawn])
        return statistics

    def _refusal(self) -> InputError:
        return InputError(
            f'{self.function.name} has no tables of its own. For method "table" give '
            'StudyTest(..., critical_values=...); for "simulate" give null; for "bootstrap" and '
            '"wild" name a test with the same null, as in StudyTest(..., like="dickey-fuller")'
        )


@dataclass(frozen=True, eq=False)
class _OneRow:
    """One of a measure's statistics."""

    measure: Measure
    row: int

    @property
    def microseconds(self) -> float:
        return self.measure.microseconds

    @property
    def holds_gil(self) -> bool:
        return self.measure.holds_gil

    def __call__(self, samples: Floats) -> Floats:
        return self.measure(samples)[[self.row]]


@dataclass(frozen=True, eq=False)
class RepeatedRestriction(RepeatableProblem):
    """One row of a restriction test on data, repeated on samples like that of ``system``."""

    on_data: RestrictionProblem
    row: int
    system: System
    is_i2: bool

    @property
    def sample(self) -> Floats:
        return self.system.sample.values

    @property
    def labels(self) -> list[str]:
        return ["a restriction test"]

    @cached_property
    def measure(self) -> Measure:
        return _OneRow(self.on_data.measure_for(self.system.design, len(self.sample)), self.row)

    def limits(self, run: Run) -> list[Distribution]:
        return [self.on_data.limits(run)[self.row]]

    def resample_each(self, samples: Floats, scheme: Scheme, seed: Seed) -> Floats:
        restriction = self.on_data.null.restriction
        refit = Refit(restriction, self.system.design, self.system.exog, self.is_i2)
        return refit_and_resample(refit, samples, scheme, seed)
