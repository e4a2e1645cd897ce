"""A rank hypothesis on one system has its statistics, its limits and its models here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.blocks import Block
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap, refit_and_resample
from i2sim.inference.pvalues import Method, Reference, RepeatableProblem, warn_of_explosive
from i2sim.inference.rank.refitting import resample_in_kernel
from i2sim.inference.schemes import Independent, Scheme, Wild
from i2sim.inference.system import System
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.models.rank.i1 import i1_model
from i2sim.models.rank.i2 import I2Model, i2_model, in_data_units, needs_search
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import Maximum, maximise
from i2sim.models.refit import Refit, StackedEstimator
from i2sim.models.responses import unrestricted_i2
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.solver import KernelVar, likelihood_ratio_measure
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.lookup import look_up
from i2sim.nulls.plain import Measure, Sampler, plain_system
from i2sim.nulls.simulation import Run
from i2sim.nulls.statistic import Statistic

TableRow = dict[str, Any]
Tested = tuple[TableRow, list[Reference]]  # A row, and the references of its statistics.
_STOP_EARLY = "stop_early=True (--stop-early) ends the table at the first hypothesis not rejected."


@lru_cache(maxsize=1024)  # A record checks its fields, and people loop over tests.
def _record(statistic: Any, **fields: Any) -> Statistic:
    return statistic(**fields)


def limit_of(system: System, hypothesis: Hypothesis) -> Statistic:
    statistic: Any = hypothesis.statistic  # A class, which mypy does not know to be hashable.
    _, r, s1 = hypothesis
    design = system.design
    fields: dict[str, Any] = {"trend": design.trend, "breaks": system.fractions(design.breaks)}
    fields |= {"exog": system.exog, "shifts": system.fractions(design.shifts)}
    if hypothesis.is_i2:
        return _record(statistic, s1=s1, s2=system.endogenous - r - s1, **fields)
    return _record(statistic, dim=system.endogenous - r, **fields)


@dataclass(frozen=True, eq=False)
class RankProblem(RepeatableProblem):
    """The first hypothesis is the null; any others are I(1) statistics at the same r."""

    system: System
    hypotheses: tuple[Hypothesis, ...]
    estimator: str = "two-step"
    is_resampled: bool = False  # Then the kernel climbs the data's likelihood too.

    @property
    def refits_in_kernel(self) -> bool:
        return not self.system.exog

    def with_sample(self, x: Floats) -> "RankProblem":
        return replace(self, system=replace(self.system, sample=Sample.of_array(x)))

    @property
    def sample(self) -> Floats:
        return self.system.sample.values

    @property
    def labels(self) -> list[str]:
        return [str(each) for each in self.hypotheses]

    @property
    def ranks(self) -> tuple[int, int]:
        """Return r and s1. In the I(1) model every trend is I(1), the exogenous ones too."""
        null = self.hypotheses[0]
        if null.is_i2:
            return null.r, null.s1
        return null.r, self.sample.shape[1] - null.r

    @property
    def seed_path(self) -> tuple[int, int]:
        return self.ranks

    @property
    def _model(self) -> LinearModel:
        null = self.hypotheses[0]
        return LinearModel.of_ranks(null.r, null.s1 if null.is_i2 else None)

    @property
    def needs_search(self) -> bool:
        """Tell whether the likelihood must be maximised by iteration."""
        null = self.hypotheses[0]
        return null.is_i2 and needs_search(self.estimator, self.system.endogenous, null.r, null.s1)

    @cached_property
    def _var(self) -> KernelVar:
        rows, series = self.sample.shape
        return KernelVar(self.system.design, rows, series, self.system.exog)

    @cached_property
    def measure(self) -> Measure:
        if self.needs_search:
            return likelihood_ratio_measure(self._var, self.hypotheses)
        rows, series = self.sample.shape
        return SystemMeasure(self.system.design, rows, series, self.hypotheses, self.system.exog)

    def resample_each(self, samples: Floats, scheme: Scheme, seed: Seed) -> Floats:
        """Only studies use this. A test on data draws from the one model that `null_model` fits."""
        if self.refits_in_kernel and isinstance(scheme, Independent | Wild):
            return self._resample_in_kernel(samples, scheme, [(seed, len(samples))])
        null = self.hypotheses[0]
        estimator: StackedEstimator = I1Restriction(null.r)
        if null.is_i2:
            estimator = partial(unrestricted_i2, null.r, null.s1, self.estimator)
        refit = Refit(estimator, self.system.design, self.system.exog, null.is_i2)
        return refit_and_resample(refit, samples, scheme, seed)

    def resample_blocks(self, samples: Floats, scheme: Scheme, blocks: Sequence[Block]) -> Floats:
        """Resample all the blocks in one call of the kernel, where it can refit the model."""
        if self.refits_in_kernel and isinstance(scheme, Independent | Wild):
            streams = [(seed.child(0), reps) for seed, reps in blocks]
            return self._resample_in_kernel(samples, scheme, streams)
        return super().resample_blocks(samples, scheme, blocks)

    def _resample_in_kernel(
        self, samples: Floats, scheme: Independent | Wild, blocks: Sequence[Block]
    ) -> Floats:
        searches = self.needs_search
        return resample_in_kernel(self._var, self._model, searches, samples, scheme, blocks)

    def limits(self, run: Run) -> list[Distribution]:
        return look_up([limit_of(self.system, each) for each in self.hypotheses], run)

    def reinsel_ahn_factor(self) -> float:
        """Return T / (T − pk)."""
        nobs = self.system.nobs
        return nobs / (nobs - self.sample.shape[1] * self.system.design.order)

    def plain_null(self) -> Sampler:
        rows, series = self.sample.shape
        r, s1 = self.ranks
        return plain_system(rows, r, s1, series - r - s1, self.system.design.trend)

    @cached_property
    def maximum(self) -> Maximum:
        """Return the likelihood's maximum under the null, for the whitened series."""
        _, compressed = self.system.whitened
        return maximise(compressed, self._model, compiled=True if self.is_resampled else None)

    @cached_property
    def i2_fit(self) -> I2Model:
        """Return the I(2) model under the null, fitted to the whitened series."""
        x, compressed = self.system.whitened
        if not self.needs_search:
            return i2_model(x, self.system.design, compressed, *self.ranks, self.estimator)
        estimate, _, converged, iterations = self.maximum
        design = self.system.design
        return in_data_units(x, design, compressed, estimate, bool(converged), int(iterations))

    def null_model(self) -> Bootstrap:
        null = self.hypotheses[0]
        if null.is_i2:
            return Bootstrap.of(self.i2_fit.var)
        x, compressed = self.system.whitened
        return Bootstrap.of(i1_model(x, self.system.design, compressed, null.r))


def in_sequence(
    problems: Sequence[RankProblem],
    method: Method,
    row_of: Callable[[RankProblem, list[Reference]], TableRow],
    deciding: str,
    stop_early: bool,
    review: Callable[[list[Tested]], None] = lambda rejected: None,
) -> tuple[list[TableRow], list[list[Reference]], int]:
    """Test the hypotheses in order. ``deciding`` names the p-value in a row that rejects it.

    Return the rows, the references of each row's statistics, and the number of rows before the
    first that is not rejected. ``review`` gets those rejected rows as soon as they are known, and
    so it runs while the workers draw for the later ones.
    """
    [level] = method.levels
    costs = [problem.measure.microseconds for problem in problems] if method.draws_samples else []
    hint = "" if stop_early else _STOP_EARLY

    def tested(problem: RankProblem) -> Tested:
        references = method.references(problem)
        return row_of(problem, references), references

    def is_not_rejected(found: Tested) -> bool:
        return found[0][deciding] > level

    def count_rejected(so_far: list[Tested]) -> int:
        return next((j for j, found in enumerate(so_far) if is_not_rejected(found)), len(so_far))

    def review_once_selected(so_far: list[Tested]) -> None:
        rejected = count_rejected(so_far)
        if len(so_far) == min(rejected + 1, len(problems)):
            review(so_far[:rejected])

    found = map_parts(
        tested, problems, "hypothesis", method.progress, costs=costs, keeps=True, hint=hint,
        until=is_not_rejected if stop_early else None, watch=review_once_selected,
        simulates=method.draws_samples,
    )  # fmt: skip
    rows, references = [row for row, _ in found], [of_row for _, of_row in found]
    labelled = [(problem.labels[0], row) for problem, row in zip(problems, rows, strict=False)]
    warn_of_explosive([label for label, row in labelled if row.get("explosive")])
    if unconverged := [label for label, row in labelled if not row.get("converged", True)]:
        warn(f"maximum likelihood did not converge under {', '.join(unconverged)}")
    return rows, references, count_rejected(found)


def resampling_columns(method: Method, reference: Reference) -> dict[str, Any]:
    """Return the columns of a rank table that only some methods have."""
    if not method.is_resampled:
        return {}
    if not method.is_bootstrap:
        return {"failed": reference.null.failed}
    return {"failed": reference.null.failed, "explosive": reference.is_explosive}


def small_sample_notes(system: System, method: Method) -> tuple[str, ...]:
    series = len(system.sample.names)
    order = system.design.order
    if method.is_resampled or method.adjust or not system.is_short:
        return ()
    return (
        f"The sample is short for {series} series at order {order}, "
        "so asymptotic p-values over-reject.",
        'Use method="bootstrap" (--method bootstrap).',
    )
