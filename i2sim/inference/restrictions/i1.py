"""The hypotheses on a fitted I(1) model, checked, and the estimates under them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.estimates import Null
from i2sim.inference.restrictions.spans import Rows, Span
from i2sim.inference.system import System
from i2sim.models.restrictions.i1 import I1Restriction, standard_errors
from i2sim.models.system import Compressed

I1Null = Null[I1Restriction]

VARIABLE_TESTS = {
    "exclusion": "Null: the variable is in no relation",
    "stationarity": "Null: the series is stationary by itself, around the deterministic terms",
    "weak-exogeneity": "Null: the series is weakly exogenous, so its row of α is zero",
}


@dataclass(frozen=True, eq=False)
class I1Hypotheses:
    """Builds the hypotheses of one system at one rank."""

    system: System
    r: int

    @property
    def data(self) -> Compressed:
        return self.system.compressed

    @cached_property
    def beta_rows(self) -> Rows:
        names, design = self.system.sample.names, self.system.design
        return Rows.of_beta(self.data, [*names, *design.terms(design.order).levels], len(names))

    @cached_property
    def alpha_rows(self) -> Rows:
        return Rows.of_alpha(self.data, list(self.system.sample.names))

    def _common(self, span: Span, words: str) -> I1Null:
        return Null(I1Restriction(self.r, common=span.basis), words, self.r * span.restrictions)

    def _by_vector(self, spans: list[Span | None], words: str) -> I1Null:
        bases = [None if span is None else span.basis for span in spans]
        self.beta_rows.require_identified(bases)
        df = sum(span.restrictions - (self.r - 1) for span in spans if span is not None)
        return Null(I1Restriction(self.r, vectors=tuple(bases)), words, df)

    def _known(self, given: Any) -> I1Null:
        spans = self.beta_rows.known(given, self.r, "r")
        words = f"the relations include {' and '.join(span.words for span in spans)}"
        return self._by_vector([*spans, *[None] * (self.r - len(spans))], words)

    def _vectors(self, given: Any) -> I1Null:
        if not isinstance(given, list | tuple) or len(given) != self.r:
            raise InputError(
                f"vectors must be a list of r = {self.r} restrictions, with None for a free vector"
            )
        spans = [
            None if each is None else self.beta_rows.span(each, f"vector {j + 1}")
            for j, each in enumerate(given)
        ]
        for j, span in enumerate(spans):
            if span is not None:
                self.beta_rows.require_room(span, f"vector {j + 1}", 1, "its share")
        words = [f"relation {j + 1} is restricted: {s.words}" for j, s in enumerate(spans) if s]
        if not words:
            raise InputError("vectors restricts nothing: every entry is None")
        return self._by_vector(spans, " | ".join(words))

    def on_beta(self, common: Any, known: Any, vectors: Any, alpha: Any) -> I1Null:
        if sum(given is not None for given in (common, known, vectors)) != 1:
            raise InputError("give exactly one of H, known and vectors")
        if common is None:
            null = self._known(known) if vectors is None else self._vectors(vectors)
        else:
            span = self.beta_rows.common_span(common, "H", self.r, "r")
            null = self._common(span, f"every vector of β is restricted: {span.words}")
        if alpha is None:
            return null
        other = self.on_alpha(alpha)
        restriction = replace(null.restriction, a=other.restriction.a)
        return Null(restriction, f"{null.words} | {other.words}", null.df + other.df)

    def _adjusting(self, span: Span, words: str) -> I1Null:
        return Null(I1Restriction(self.r, a=span.basis), words, self.r * span.restrictions)

    def on_alpha(self, given: Any) -> I1Null:
        span = self.alpha_rows.common_span(given, "A", self.r, "r")
        return self._adjusting(span, f"every vector of α is restricted: {span.words}")

    def weak_exogeneity(self, names: Any) -> I1Null:
        span = self.alpha_rows.without(names, "weak exogeneity")
        self.alpha_rows.require_room(span, f"weak exogeneity of {span.words}", self.r, "r")
        verb = "are" if span.restrictions > 1 else "is"
        return self._adjusting(span, f"{span.words} {verb} weakly exogenous for α and β")

    def by_variable(self, hypothesis: str) -> dict[int, I1Null]:
        """One null for each row of β to which it can apply at this rank."""
        rows, modelled = self.beta_rows, self.alpha_rows.names
        has_trends = self.r < rows.series
        if hypothesis == "exclusion":
            spans = {j: rows.without([name], "exclusion") for j, name in enumerate(rows.names)}
            return {
                j: self._common(span, f"{span.words} is in no relation")
                for j, span in spans.items()
                if has_trends or j >= rows.series
            }
        if hypothesis == "stationarity":
            return {j: self._known({name: 1}) for j, name in enumerate(modelled) if has_trends}
        can_spare = self.r < len(modelled)
        return {j: self.weak_exogeneity([name]) for j, name in enumerate(modelled) if can_spare}

    def _bases(self, restriction: I1Restriction) -> list[Floats | None]:
        return list(restriction.vectors or [restriction.common] * self.r)

    def estimates(self, restriction: I1Restriction) -> tuple[Floats, Floats]:
        """α of the modelled series and β, in the data's units and not normalised."""
        found = restriction(self.data).estimate
        alpha, beta = self.data.original_pi(found.alpha, found.beta)
        for j, basis in enumerate(self._bases(restriction)):
            if basis is not None:
                beta[:, [j]] = self.beta_rows.projected(beta[:, [j]], basis)
        if restriction.a is not None:
            alpha = self.alpha_rows.projected(alpha, restriction.a)
        return alpha, beta

    def standard_errors(
        self, restriction: I1Restriction, alpha: Floats, beta: Floats, fixed: list[list[int]]
    ) -> tuple[Floats, Floats]:
        """Of α and β, with NaN for what is not identified."""
        rows, count = self.beta_rows, self.system.endogenous
        is_identified = [h is not None for h in restriction.vectors]
        is_identified = is_identified or [len(each) == self.r for each in fixed]
        if not any(is_identified):
            return np.full(alpha.shape, np.nan), np.full(beta.shape, np.nan)
        moves = [
            rows.holding(np.eye(len(beta)) if h is None else h, fixed[j])
            if is_identified[j]
            else rows.complement(beta)
            for j, h in enumerate(self._bases(restriction))
        ]
        a = np.eye(count) if restriction.a is None else restriction.a
        of_alpha, of_beta = standard_errors(self.data, alpha[:count], beta, moves, a)
        of_alpha = np.pad(of_alpha, ((0, self.system.exog), (0, 0)))
        return np.where(all(is_identified), of_alpha, np.nan), np.where(
            is_identified, of_beta, np.nan
        )
