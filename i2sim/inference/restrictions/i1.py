"""The hypotheses on a fitted I(1) model, checked, and the estimates under them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.fit_core import Null
from i2sim.inference.restrictions.spans import Rows, Span
from i2sim.inference.system import System
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.restrictions.restricted import Restricted
from i2sim.models.system import Compressed

I1Null = Null[I1Restriction]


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
        names = self.system.sample.names
        design = self.system.design
        return Rows.of_beta(self.data, [*names, *design.terms(design.order).levels], len(names))

    @cached_property
    def alpha_rows(self) -> Rows:
        return Rows.of_alpha(self.data, list(self.system.sample.names))

    def _common(self, span: Span, words: str) -> I1Null:
        return Null(I1Restriction(self.r, common=span.basis), words, self.r * span.restrictions)

    def _by_vector(self, spans: list[Span | None], words: str) -> I1Null:
        bases = [None if span is None else span.basis for span in spans]
        self.beta_rows.require_identified(bases)
        # The first r − 1 restrictions on a vector only identify it (Johansen 1995b).
        df = sum(span.restrictions - (self.r - 1) for span in spans if span is not None)
        return Null(I1Restriction(self.r, vectors=tuple(bases)), words, df)

    def _known(self, given: Any) -> I1Null:
        spans = self.beta_rows.known(given, self.r, "r")
        words = f"the relations include {' and '.join(span.words for span in spans)}"
        free = [None] * (self.r - len(spans))
        return self._by_vector([*spans, *free], words)

    def _vectors(self, given: Any) -> I1Null:
        if not isinstance(given, list | tuple) or len(given) != self.r:
            raise InputError(
                f"vectors must be a list of r = {self.r} restrictions, with None for a free vector"
            )
        spans: list[Span | None] = []
        words = []
        for number, restriction in enumerate(given, 1):
            if restriction is None:
                spans.append(None)
                continue
            span = self.beta_rows.span(restriction, f"vector {number}")
            self.beta_rows.require_room(span, f"vector {number}", 1, "its share")
            spans.append(span)
            words.append(f"relation {number} is restricted: {span.words}")
        if not words:
            raise InputError("vectors restricts nothing: every entry is None")
        return self._by_vector(spans, " | ".join(words))

    def on_beta(self, common: Any, known: Any, vectors: Any, alpha: Any) -> I1Null:
        if sum(given is not None for given in (common, known, vectors)) != 1:
            raise InputError("give exactly one of H, known and vectors")
        if known is not None:
            null = self._known(known)
        elif vectors is not None:
            null = self._vectors(vectors)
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
        rows = self.beta_rows
        modelled = self.alpha_rows.names
        is_stationary = self.r == rows.series  # Then every series is a relation.
        if hypothesis == "exclusion":
            nulls = {}
            for j in range(rows.series if is_stationary else 0, len(rows.names)):
                span = rows.without([rows.names[j]], "exclusion")
                nulls[j] = self._common(span, f"{span.words} is in no relation")
            return nulls
        if hypothesis == "stationarity" and not is_stationary:
            return {j: self._known({name: 1}) for j, name in enumerate(modelled)}
        if hypothesis == "weak-exogeneity" and self.r < len(modelled):
            return {j: self.weak_exogeneity([name]) for j, name in enumerate(modelled)}
        return {}

    def estimates(self, restriction: I1Restriction, found: Restricted) -> tuple[Floats, Floats]:
        """α of the modelled series and β, in the data's units and not normalised."""
        alpha, beta = self.data.original_pi(found.estimate.alpha, found.estimate.beta)
        for j, basis in enumerate(restriction.form.relations):
            if basis is not None:
                beta[:, [j]] = self.beta_rows.projected(beta[:, [j]], basis)
        if restriction.a is not None:
            alpha = self.alpha_rows.projected(alpha, restriction.a)
        return alpha, beta
