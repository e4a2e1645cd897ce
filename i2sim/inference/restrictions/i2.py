"""The hypotheses on a fitted I(2) model, checked, and the estimates under them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._moved import moved
from i2sim._types import Floats
from i2sim.inference.fit_core import Null
from i2sim.inference.rank.cautions import USE_ML
from i2sim.inference.restrictions.constraints import (
    Constraints,
    OnDelta,
    adjusting_span,
    cannot_combine,
    intersection,
    tau_spans,
    with_changes,
    with_earlier,
    with_free_rows,
)
from i2sim.inference.restrictions.delta import Changes, changes_by_relation
from i2sim.inference.restrictions.i1 import I1Hypotheses
from i2sim.inference.restrictions.spans import Rows, Span
from i2sim.inference.system import System
from i2sim.models.rank.i2 import I2Model, in_data_units, needs_search
from i2sim.models.rank.linear import LinearModel, Variables, restricts_d
from i2sim.models.restrictions.directions import restrictions_in
from i2sim.models.restrictions.i2 import TauRestriction, WeakExogeneity
from i2sim.models.restrictions.linear import LinearRestriction
from i2sim.models.restrictions.restricted import Restricted
from i2sim.models.system import Compressed

LinearNull = Null[LinearRestriction]


@dataclass(frozen=True, eq=False)
class I2Hypotheses:
    """Builds the hypotheses of one system at one pair of ranks, on top of any that is ``given``."""

    system: System
    r: int
    s1: int
    estimator: str
    given: Null[Any] | None = None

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
            raise InputError(f"{what} needs the likelihood ratio: fit with {USE_ML}")

    def _counted(self, model: LinearModel, words: str, asked: Constraints | None) -> LinearNull:
        """The null, with as many degrees of freedom as it has fewer parameters."""
        variables = Variables.of(self.data)
        df = restrictions_in(model, variables)
        if self.given is None:
            return Null(LinearRestriction(model), words, df, constraints=asked)
        wider = self.given.restriction.model
        null = Null(LinearRestriction(model, wider), words, df, constraints=asked)
        return null.after(self.given.words, restrictions_in(wider, variables))

    def _null(self, asked: Constraints, words: str) -> LinearNull:
        """The null that is tested by the likelihood ratio."""
        if self.given is not None:
            self._require_ml("combining restrictions")
        every = with_earlier(asked, self.given)
        r, s1, rows = self.r, self.s1, self.beta_rows
        changes = len(self.data.link)
        try:
            relations, extra = tau_spans(every, r, s1, rows, len(self._tau_rows.names))
            relations = with_changes(relations, every.delta, rows, changes)
            a = adjusting_span(every, self._i1.alpha_rows, r + s1, "r + s1")
        except InputError as error:
            raise cannot_combine(error, words, self.given) from None
        extra = [None if basis is None else with_free_rows(basis, changes) for basis in extra]
        return self._counted(LinearModel(tuple(relations), tuple(extra), a), words, every)

    def on_beta(self, common: Any, known: Any, vectors: Any) -> LinearNull:
        self._require_ml("a restriction on β")
        if not self.r:
            raise InputError("a model with r = 0 has no β to restrict")
        return self._null(*self._i1.asked_of_beta(common, known, vectors))

    def known_in_tau(self, given: Any) -> LinearNull:
        self._require_ml("a known vector of τ")
        r, s1, _ = self._settings
        spans = self._tau_rows.known(given, r + s1, "r + s1")
        words = f"τ = (β, β1) includes {' and '.join(span.words for span in spans)}"
        return self._null(Constraints(known_tau=tuple(span.basis for span in spans)), words)

    def on_tau(self, given: Any) -> Null[Any]:
        settings = self._settings
        span = self._tau_rows.common_span(given, "H", self.r + self.s1, "r + s1")
        asked = Constraints(tau=(span.basis,))
        words = f"every vector of τ = (β, β1) is restricted: {span.words}"
        if self.given is not None:
            return self._null(asked, words)
        changes, levels = self.data.link.shape
        bases = with_free_rows(span.basis, levels), with_free_rows(span.basis, changes)
        count = span.restrictions
        steps = ("β = Hφ", count * self.r), ("β1 = Hφ, given that", count * self.s1)
        df = count * (self.r + self.s1)
        return Null(TauRestriction(*settings, *bases), words, df, steps, asked)

    def cancelling(self, asked: Constraints) -> Floats:
        """The combinations in which the restrictions on τ say that I(2) trends cancel."""
        common = intersection(asked.tau, self.beta_rows)
        if asked.known_tau:
            known = np.column_stack([basis[:, 0] for basis in asked.known_tau])
            if common is None or self.beta_rows.rank(known) == self.r + self.s1:
                return known
        assert common is not None
        return common

    def on_delta(self, given: Any, fitted: I2Model, fixed: list[list[int]]) -> LinearNull:
        """Against ``fitted``, whose relations are normalised on the ``fixed`` rows."""
        self._require_ml("a restriction on δ")
        if not fitted.delta.size:
            raise InputError("a model without relations or without I(2) trends has no δ")
        of_series = self.beta_rows.first(self.beta_rows.series)
        asked = changes_by_relation(given, self.r, of_series, fitted.beta2)
        restricted = {j: changes for j, changes in enumerate(asked) if changes is not None}

        wordings = {changes.words for changes in restricted.values()}
        is_common = len(restricted) == self.r and len(wordings) == 1
        # Known weights depend on a relation's scale, so they too need the relations told apart.
        is_separate = not is_common or any(changes.known.any() for changes in restricted.values())
        each = tuple(
            self._on_one_delta(fitted, j, fixed[j], asked[j], is_separate) for j in range(self.r)
        )
        if is_common:
            words = f"every relation has {wordings.pop()}"
        else:
            words = " | ".join(f"relation {j + 1} has {x.words}" for j, x in restricted.items())

        # The relations keep the places and the spans that they have in this fit.
        form = fitted.form
        spans = [form.relations[x.relation] if x.span is None else x.span for x in each]
        relations = with_changes(spans, each, self.beta_rows, len(self.data.link))
        earlier = Constraints() if self.given is None else self.given.constraints
        every = earlier and earlier + Constraints(delta=each)
        return self._counted(replace(form, relations=tuple(relations)), words, every)

    def _on_one_delta(
        self, fitted: I2Model, j: int, fixed: list[int], asked: Changes | None, is_separate: bool
    ) -> OnDelta:
        """What a null on δ asks of relation j. Its normalisation sets the ``fixed`` rows."""
        rows, span = self.beta_rows, fitted.form.relations[j]
        with_one = next(row for row in fixed if fitted.beta[row, j])
        if restricts_d(span, len(rows.names)):
            if asked is not None:
                raise InputError(
                    f"δ of relation {j + 1} is restricted already: test the narrower of the two "
                    "restrictions on the fit that these estimates restrict"
                )
            return OnDelta(j, None, with_one, None)
        if not is_separate:
            return OnDelta(j, asked, with_one, None)
        # Keep the zeros of an identity block, which tell the relations apart.
        zeros = [row for row in fixed if row != with_one]
        block = np.delete(np.eye(len(rows.names)), zeros, axis=1)
        span = block if span is None else rows.meet(span, block)
        if asked is not None and not rows.identifies(span, fitted.beta):
            raise InputError(
                f"relation {j + 1} is not identified, so it has no δ of its own: fit with "
                f"r = {self.r} different series in normalize, or test on "
                "test_beta(vectors=...).restricted"
            )
        return OnDelta(j, asked, with_one, span)

    def _not_adjusting(self, span: Span, what: str, words: str) -> Null[Any]:
        """The combinations outside the span are weakly exogenous."""
        r, s1, searches = self._settings
        s2 = self._i1.alpha_rows.series - r - s1
        if (count := span.restrictions) > s2:
            raise InputError(
                f"each weakly exogenous series drives an I(2) trend, so s2 = {s2} is too low "
                f"a rank for {what}. The I(1) model of johansen_fit tests α alone"
            )
        asked = Constraints(adjusting=(span.basis,))
        if searches or self.given is not None:
            return self._null(asked, words)
        steps = (
            ("no adjustment to the relations (α)", count * r),
            ("no part in the I(1) trends (α1)", count * s1),
            ("no adjustment to β'ΔX (ζ1)", count * r),
        )
        df = sum(df for _, df in steps)
        return Null(WeakExogeneity(r, s1, searches, span.basis), words, df, steps, asked)

    def weak_exogeneity(self, names: Any) -> Null[Any]:
        span = self._i1.alpha_rows.without(names, "weak exogeneity")
        verb = "are" if span.restrictions > 1 else "is"
        words = f"{span.words} {verb} weakly exogenous for β, β1 and δ"
        return self._not_adjusting(span, span.words, words)

    def on_alpha(self, given: Any) -> Null[Any]:
        span = self._i1.alpha_rows.common_span(given, "A", 0, "r")
        words = f"every vector of α, and of the adjustment to τ'ΔX, is restricted: {span.words}"
        return self._not_adjusting(span, f"the {span.restrictions} restriction(s) of A", words)

    def by_variable(self, hypothesis: str) -> dict[int, Null[Any]]:
        """One null for each row of β to which it can apply at these ranks."""
        modelled = self._i1.alpha_rows.names
        ranks, series = self.r + self.s1, self.beta_rows.series
        if hypothesis == "weak-exogeneity":
            names = modelled if 0 < ranks < len(modelled) else []
            return {j: self.weak_exogeneity([name]) for j, name in enumerate(names)}
        if hypothesis == "at-most-i1":
            names = modelled if 0 < ranks < series else []
            return {j: self.known_in_tau({name: 1}) for j, name in enumerate(names)}
        if not self.r:
            return {}
        if hypothesis == "exclusion":
            return {j: self._null(*asked) for j, asked in self._i1.exclusions().items()}
        # A stationary series is a relation, which takes the first place, and needs no differences.
        no_differences = changes_by_relation(0, 1, self.beta_rows.first(series), np.eye(series))[0]
        return {
            j: self._null(asked + Constraints(delta=(OnDelta(0, no_differences, j, None),)), words)
            for j, (asked, words) in self._i1.stationary_series().items()
        }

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
            alpha[: len(a)] = self._i1.alpha_rows.projected(alpha[: len(a)], a)
        return replace(model, form=form)


__getattr__ = moved("0.2.0", "TauTest")  # For pickles.
