"""The hypotheses on a fitted I(2) model, checked, and the estimates under them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.fit_core import Null
from i2sim.inference.rank.cautions import USE_ML
from i2sim.inference.restrictions.delta import Changes, changes_by_relation
from i2sim.inference.restrictions.i1 import I1Hypotheses
from i2sim.inference.restrictions.spans import Rows
from i2sim.inference.system import System
from i2sim.models.rank.i2 import I2Model, in_data_units, needs_search
from i2sim.models.rank.linear import LinearModel, Variables, restricts_d
from i2sim.models.restrictions.directions import long_run_parameters
from i2sim.models.restrictions.i2 import TauRestriction, WeakExogeneity
from i2sim.models.restrictions.linear import LinearRestriction
from i2sim.models.restrictions.restricted import Restricted
from i2sim.models.system import Compressed

LinearNull = Null[LinearRestriction]


def _with_free_rows(basis: Floats, rows: int) -> Floats:
    """The same restriction on a longer vector, whose further entries are free."""
    longer = np.pad(basis, ((0, rows - len(basis)), (0, 0)))
    further_entries = np.eye(rows)[:, len(basis) :]
    return np.hstack([longer, further_entries])


@dataclass(frozen=True, eq=False)
class I2Hypotheses:
    """Builds the hypotheses of one system at one pair of ranks."""

    system: System
    r: int
    s1: int
    estimator: str

    @property
    def data(self) -> Compressed:
        return self.system.compressed

    @cached_property
    def _i1(self) -> I1Hypotheses:
        return I1Hypotheses(self.system, self.r)

    @property
    def beta_rows(self) -> Rows:
        return self._i1.beta_rows

    @property
    def _tau_rows(self) -> Rows:
        """Only the linked terms belong to both β and β1."""
        rows = self.beta_rows
        design = self.system.design
        return rows.first(rows.series + design.terms(design.order).linked)

    @property
    def _settings(self) -> tuple[int, int, bool]:
        """What every restriction on τ needs, if these ranks leave something to test."""
        r, s1 = self.r, self.s1
        series = len(self.system.sample.names)
        if r + s1 == series:
            raise InputError("with s2 = 0 the model is I(1): test on the result of johansen_fit")
        if not r + s1:
            raise InputError("with r = s1 = 0 the model has no long-run parameters to restrict")
        return r, s1, needs_search(self.estimator, series, r, s1)

    def _require_ml(self, what: str) -> None:
        if self.estimator != "ml":
            raise InputError(
                f"a restriction like this ({what}) needs the likelihood ratio: fit with {USE_ML}"
            )

    def _counted(self, model: LinearModel, words: str, wider: LinearModel | None) -> LinearNull:
        """The null, with as many degrees of freedom as it has fewer parameters."""
        variables = Variables.of(self.data)
        of_alternative = long_run_parameters(wider or model.unrestricted, variables)
        df = of_alternative - long_run_parameters(model, variables)
        return Null(LinearRestriction(model, wider), words, df)

    def on_beta(self, common: Any, known: Any, vectors: Any) -> LinearNull:
        self._require_ml("test_beta")
        if not self.r:
            raise InputError("a model with r = 0 has no β to restrict")
        null = self._i1.on_beta(common, known, vectors, None)
        model = LinearModel(null.restriction.form.relations, (None,) * self.s1)
        return Null(LinearRestriction(model), null.words, null.df)

    def known_in_tau(self, given: Any) -> tuple[LinearNull, Floats]:
        """The null, and the vectors."""
        self._require_ml("test_tau(known=...)")
        r, s1, _ = self._settings
        changes, levels = self.data.link.shape
        spans = self._tau_rows.known(given, r + s1, "r + s1")
        vectors = np.column_stack([span.basis[:, 0] for span in spans])
        relations: list[Floats | None] = []
        extra: list[Floats | None] = [_with_free_rows(span.basis, changes) for span in spans]
        if len(spans) > s1:  # Then some combinations of them are relations.
            terms = spans[0].basis[:, 1:]
            if not all(np.array_equal(span.basis[:, 1:], terms) for span in spans):
                raise InputError(
                    f"more than s1 = {s1} known vectors must all leave the same terms free"
                )
            together = np.hstack([vectors, terms])
            relations = [_with_free_rows(together, levels)] * (len(spans) - s1)
            extra = [_with_free_rows(together, changes)] * s1
        relations += [None] * (r - len(relations))
        extra += [None] * (s1 - len(extra))
        model = LinearModel(tuple(relations), tuple(extra))
        words = f"τ = (β, β1) includes {' and '.join(span.words for span in spans)}"
        return self._counted(model, words, None), vectors

    def on_delta(
        self, given: Any, fitted: I2Model, fixed: list[list[int]], imposed: str | None
    ) -> LinearNull:
        """Against ``fitted``, with the restriction that it meets and the rows that normalise it."""
        self._require_ml("test_delta")
        wider = fitted.form
        if not fitted.delta.size:
            raise InputError("a model without relations or without I(2) trends has no δ")
        if any(restricts_d(basis, len(fitted.beta)) for basis in wider.relations):
            raise InputError(
                "δ is restricted already: test on the fit that these estimates restrict"
            )
        of_series = self.beta_rows.first(self.beta_rows.series)
        asked = changes_by_relation(given, self.r, of_series, fitted.beta2)
        restricted = {j: changes for j, changes in enumerate(asked) if changes is not None}

        wordings = {changes.words for changes in restricted.values()}
        is_common = len(restricted) == self.r and len(wordings) == 1
        # Known weights depend on a relation's scale, so they too need the relations told apart.
        is_separate = not is_common or any(changes.known.any() for changes in restricted.values())
        relations = tuple(
            self._span_with_delta(fitted, j, fixed[j], asked[j], is_separate) for j in range(self.r)
        )

        if is_common:
            words = f"every relation has {wordings.pop()}"
        else:
            words = " | ".join(f"relation {j + 1} has {x.words}" for j, x in restricted.items())
        if imposed:
            words += f", given that {imposed}"
        return self._counted(replace(wider, relations=relations), words, wider)

    def _span_with_delta(
        self, fitted: I2Model, j: int, fixed: list[int], asked: Changes | None, is_separate: bool
    ) -> Floats | None:
        """Where relation j may lie under a null on δ. Its normalisation sets the ``fixed`` rows."""
        span = fitted.form.relations[j]
        changes, levels = self.data.link.shape
        basis = np.eye(levels) if span is None else span
        with_one = next(row for row in fixed if fitted.beta[row, j])
        if is_separate:  # Keep the zeros of an identity block, which tell the relations apart.
            span = basis = self.beta_rows.holding(basis, [row for row in fixed if row != with_one])
        if asked is None:
            return span
        if is_separate and not self.beta_rows.identifies(basis, fitted.beta):
            raise InputError(
                f"relation {j + 1} is not identified, so it has no δ of its own: fit with "
                f"r = {self.r} different series in normalize, or test on "
                "test_beta(vectors=...).restricted"
            )
        return asked.span(basis, with_one, changes)

    def on_tau(self, given: Any) -> Null[TauRestriction]:
        settings = self._settings
        rows = self._tau_rows
        span = rows.common_span(given, "H", self.r + self.s1, "r + s1")
        changes, levels = self.data.link.shape
        bases = _with_free_rows(span.basis, levels), _with_free_rows(span.basis, changes)
        count = span.restrictions
        return Null(
            TauRestriction(*settings, *bases),
            f"every vector of τ = (β, β1) is restricted: {span.words}",
            count * (self.r + self.s1),
            (("β = Hφ", count * self.r), ("β1 = Hφ, given that", count * self.s1)),
        )

    def weak_exogeneity(self, names: Any) -> Null[WeakExogeneity]:
        settings = self._settings
        rows = self._i1.alpha_rows
        span = rows.without(names, "weak exogeneity")
        s2 = rows.series - self.r - self.s1
        if (count := span.restrictions) > s2:
            raise InputError(
                f"each weakly exogenous series drives an I(2) trend, so s2 = {s2} is too low "
                f"a rank for {span.words}"
            )
        steps = (
            ("no adjustment to the relations (α)", count * self.r),
            ("no part in the I(1) trends (α1)", count * self.s1),
            ("no adjustment to β'ΔX (ζ1)", count * self.r),
        )
        words = f"{span.words} {'are' if count > 1 else 'is'} weakly exogenous for β, β1 and δ"
        df = sum(df for _, df in steps)
        return Null(WeakExogeneity(*settings, span.basis), words, df, steps)

    def model(self, form: LinearModel, found: Restricted) -> I2Model:
        """The estimates under a restriction, with its zeros exact."""
        x, design = self.system.sample.values, self.system.design
        search = bool(found.converged), int(found.iterations)
        model = in_data_units(x, design, self.data, found.estimate, *search)
        alpha, beta = model.alpha, model.beta
        for j, basis in enumerate(form.relations):
            if basis is not None:
                on_levels = basis[: len(beta)]
                on_levels = on_levels[:, on_levels.any(axis=0)]  # The other columns move d alone.
                beta[:, [j]] = self.beta_rows.projected(beta[:, [j]], on_levels)
        if (a := form.adjusting) is not None:
            alpha[: len(a)] = a @ a.T @ alpha[: len(a)]
        return replace(model, form=form)
