"""The testing problems that only studies have: the user's function, and a repeated restriction."""

from dataclasses import dataclass
from functools import cached_property, partial

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.pvalues import Method, Problem
from i2sim.inference.redrawing import redraw_each
from i2sim.inference.restrictions.testing import RestrictionProblem
from i2sim.inference.system import System
from i2sim.models.refit import Refit
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plain import Measure, Sampler
from i2sim.nulls.simulation import Run
from i2sim.research.custom import FunctionMeasure
from i2sim.research.process import Process, draw_samples


@dataclass(frozen=True, eq=False)
class FunctionProblem(Problem):
    """The user's statistic. Its null is known only if the study has a ``null`` process."""

    function: FunctionMeasure
    stand_in: Floats  # Of the samples' shape.
    side: str
    null: Process | None

    @property
    def sample(self) -> Floats:
        return self.stand_in

    @property
    def labels(self) -> list[str]:
        return [self.function.name]

    @property
    def tail(self) -> str:
        return self.side

    @property
    def measure(self) -> Measure:
        return self.function

    def plain_null(self) -> Sampler | None:
        return None if self.null is None else partial(draw_samples, self.null, len(self.stand_in))

    def limits(self, run: Run) -> list[Distribution]:
        raise self._refusal()

    def null_model(self) -> Bootstrap:
        raise self._refusal()

    def bootstrap_each(self, samples: Floats, how: Method, seed: Seed) -> Floats:
        raise self._refusal()

    def _refusal(self) -> InputError:
        return InputError(
            f"{self.function.name} has no tables and no model to bootstrap: use method "
            '"simulate" and give null, or method "table" and StudyTest(..., critical_values=...)'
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
class RepeatedRestriction(Problem):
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

    def null_model(self) -> Bootstrap:
        raise NotImplementedError("each sample has a model of its own: see bootstrap_each")

    def bootstrap_each(self, samples: Floats, how: Method, seed: Seed) -> Floats:
        restriction = self.on_data.null.restriction
        refit = Refit(restriction, self.system.design, self.system.exog, self.is_i2)
        return self.measure(redraw_each(refit, samples, how.name, seed.child(0)))[0]
