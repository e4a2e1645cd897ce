"""Linear models fitted to many samples at once, by the compiled kernels."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares
from i2sim.models.measures import Hypothesis, SystemMeasure, kernel_system
from i2sim.models.rank.linear import Layout, LinearModel, Variables, free_layout, layout_of, relaxed
from i2sim.models.rank.partial import given_the_others, not_adjusting, response_sizes
from i2sim.models.rank.starts import Recipes, recipes
from i2sim.models.system import Compressed, from_factor
from i2sim.spec.terms import Design

if TYPE_CHECKING:
    from i2sim_kernels.samples.sources import Source

# Enough to find the best maximum in 99.5% of samples or more: docs/validation/rank-tests.md.
STARTS = 8
_STARTS_IF_RUGGED = 32


class SearchPlan(NamedTuple):
    """A model as the kernels take it, and where to start."""

    model: Any
    recipes: Recipes

    @classmethod
    def of(cls, layout: Layout, levels: int, responses: int, searches: bool) -> "SearchPlan":
        from i2sim_kernels.samples.linear_model import linear_model

        if searches and layout.is_rugged:
            starts = _STARTS_IF_RUGGED
        elif searches and layout.changes:
            starts = STARTS
        else:  # The two-step estimate, which in an I(1) model with one span is the maximum.
            starts = 1
        groups = layout.relation_groups, layout.extra_groups
        model = linear_model(layout.changes, levels, responses, *groups)
        return cls(model, recipes(layout, responses, starts))


class Fitted(NamedTuple):
    statistics: Floats  # Against the unrestricted VAR; NaN where the search failed.
    points: Floats  # B, by batch.
    plan: SearchPlan


def _hashable(model: LinearModel) -> Hashable:
    """Make a key that is equal for models with the same ranks and spans."""
    bases = model.relations + (model.extra or ())
    spans = tuple(None if h is None else (h.shape, h.tobytes()) for h in bases)
    return spans, len(model.relations), model.extra is None


@dataclass(frozen=True, eq=False)
class Plans:
    """Works out each model of one system once, though a bootstrap asks for every block."""

    variables: Variables
    _known: dict[Any, SearchPlan] = field(default_factory=dict)

    def __call__(self, model: LinearModel, responses: int, searches: bool) -> SearchPlan:
        key = _hashable(model), responses, searches
        if key not in self._known:
            if model.has_free_vectors:
                layout = free_layout(model, self.variables)
            else:
                searched, _ = relaxed(model, self.variables)
                layout = layout_of(searched, self.variables)
            levels = len(self.variables.levels)
            self._known[key] = SearchPlan.of(layout, levels, responses, searches)
        return self._known[key]


@dataclass(frozen=True, eq=False)
class KernelSolver:
    """The `Solver` of a piece of compressed samples, with a result for each of its lanes."""

    factors: Floats
    nobs: int
    plans: Plans
    samples: int | None = None  # How many there are, if the last batch has spare lanes.

    @cached_property
    def _roots(self) -> Floats:
        from i2sim_kernels.batch.arrays import by_sample

        roots = by_sample(self.factors).mT.copy()
        roots[~self.is_sound] = np.eye(roots.shape[1])  # LAPACK refuses NaN.
        return roots

    @cached_property
    def data(self) -> Compressed:
        changes, levels, linked = self.plans.variables
        return from_factor(self._roots, self.nobs, len(changes), len(levels), linked)

    @property
    def is_sound(self) -> np.ndarray:
        return np.isfinite(self.factors[:, -1, -1]).ravel()

    def _partial(self, model: LinearModel, a: Floats) -> tuple[Floats, Floats]:
        """Condition on the combinations that do not adjust; give the factors and what is lost."""
        from i2sim_kernels.batch.arrays import by_batch

        series = len(a)
        sizes = response_sizes(self._roots, series)
        orthonormal = np.linalg.qr(a / sizes).Q * sizes  # For responses of unit size.
        root = given_the_others(self._roots, orthonormal)
        # The others lose every long-run regressor, but in the I(1) model they keep ΔX*.
        others = not_adjusting(self._roots, orthonormal)
        kept = len(self.plans.variables.changes) if model.extra is None else 0
        lost = log_det_of_squares(others[:, kept:]) - log_det_of_squares(others[:, -series:])
        return by_batch(root.mT), self.nobs * lost

    def fit(self, model: LinearModel, searches: bool) -> Fitted:
        """Find the maxima, or else the two-step estimates."""
        from i2sim_kernels.samples.newton import climb
        from i2sim_kernels.samples.starts import starting_points

        changes, levels, linked = self.plans.variables
        factors = self.factors
        lost: Floats = np.zeros(1)
        if model.adjusting is not None:
            factors, lost = self._partial(model, model.adjusting)
        plan = self.plans(model, factors.shape[1] - len(changes) - len(levels), searches)
        starts = starting_points(factors, linked, plan.model, *plan.recipes)
        if not searches:
            statistics = self.nobs * np.log(starts.determinants[:, 0].ravel())
            return Fitted(statistics + lost, starts.points, plan)
        found = climb(starts.problems, starts.points, plan.model, self.nobs, samples=self.samples)
        statistics = np.where(found.converged, found.statistics, np.nan)
        # Spare lanes are not searched: they repeat the last sample's statistic.
        statistics = statistics.take(np.arange(len(self.is_sound)), mode="clip")
        return Fitted(statistics + lost, found.points, plan)

    def two_step(self, model: LinearModel) -> Floats:
        return self.fit(model, searches=False).statistics

    def maximum(self, model: LinearModel) -> Floats:
        return self.fit(model, searches=True).statistics

    def likelihood_ratio(self, model: LinearModel, wider: LinearModel) -> Floats:
        # The wider model's maximum is at least the other's, even if its own search falls short.
        return np.maximum(self.maximum(model) - self.maximum(wider), 0)


@dataclass(frozen=True, eq=False)
class KernelVar:
    """A VAR at one sample size, ready for the kernels.

    Without ``variables`` its models may restrict no span, and the levels are centred for accuracy.
    """

    design: Design
    rows: int
    series: int
    exog: int = 0
    variables: Variables | None = None

    @cached_property
    def system(self) -> tuple[Any, Floats]:
        system, terms = kernel_system(self.design, self.rows, self.series, self.exog)
        return system._replace(is_centred=system.is_centred and self.variables is None), terms

    @cached_property
    def _plans(self) -> Plans:
        system, terms = self.system
        changes = system.slopes + (self.series if system.order > 1 else 0)
        levels = self.series + terms.shape[1] - system.free - system.slopes
        alike = Variables(np.ones(changes), np.ones(levels), self.series + system.linked)
        return Plans(self.variables or alike)

    def microseconds(self, starts: int) -> float:
        """Estimate a sample's cost with so many starts. The sixth power is Cholesky's factor."""
        compression = SystemMeasure(self.design, self.rows, self.series, (), self.exog).microseconds
        return compression + starts * (1 + self.series**3 / 20 + self.series**6 / 30_000)

    def solvers(self, source: "Source") -> Iterator[KernelSolver]:
        from i2sim_kernels.samples.rank_sample import compressed_factors

        system, terms = self.system
        left = source.reps
        for factors in compressed_factors(source, system, terms):
            samples = min(left, factors.shape[0] * factors.shape[-1])
            left -= samples
            yield KernelSolver(factors, len(terms), self._plans, samples)

    def max_eigen(self, solver: KernelSolver) -> Floats:
        """Compute Johansen's maximum-eigenvalue statistics, with a row for each rank."""
        from i2sim_kernels.samples.rank_sample import first_step_logs

        system, _ = self.system
        return solver.nobs * first_step_logs(solver.factors, system, self.series)


@dataclass(frozen=True, eq=False)
class SolvedMeasure:
    """The ``statistics`` that a solver gives, with NaN for a sample on which any of them failed."""

    var: KernelVar
    statistics: Callable[[KernelSolver], Floats]
    microseconds: float
    holds_gil: ClassVar[bool] = False

    def __call__(self, samples: Floats) -> Floats:
        from i2sim_kernels.samples.sources import given

        return self.of_source(given(samples))

    def of_source(self, source: "Source") -> Floats:
        pieces = []
        for solver in self.var.solvers(source):
            with np.errstate(all="ignore"):
                found = self.statistics(solver)
            pieces.append(np.where(solver.is_sound & np.isfinite(found).all(axis=0), found, np.nan))
        return np.hstack(pieces)[:, : source.reps]


def _likelihood_ratios(
    var: KernelVar, model: LinearModel, others: Sequence[Hypothesis], solver: KernelSolver
) -> Floats:
    """Test the model against the unrestricted VAR, and add I(1) statistics, with no search."""
    rows = [solver.maximum(model)]
    if others:
        max_eigen = var.max_eigen(solver)
        rows += [hypothesis.of_max_eigen(max_eigen) for hypothesis in others]
    return np.array(rows)


def likelihood_ratio_measure(var: KernelVar, hypotheses: Sequence[Hypothesis]) -> SolvedMeasure:
    """Measure the likelihood ratio of the first hypothesis, and any I(1) statistics after it."""
    null, *others = hypotheses
    model = LinearModel.of_ranks(null.r, null.s1)
    statistics = partial(_likelihood_ratios, var, model, others)
    return SolvedMeasure(var, statistics, var.microseconds(STARTS))
