"""The hypotheses on a fitted I(1) model, checked, and the estimates under them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.fit_core import Null
from i2sim.inference.restrictions.constraints import (
    Constraints,
    adjusting_span,
    cannot_combine,
    relation_spans,
    with_earlier,
)
from i2sim.inference.restrictions.spans import Rows
from i2sim.inference.system import System
from i2sim.models.rank.linear import Variables
from i2sim.models.restrictions.directions import restrictions_in
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.restrictions.restricted import Restricted
from i2sim.models.system import Compressed

I1Null = Null[I1Restriction]
# What one test asks for, and the same in words.
Asked = tuple[Constraints, str]


@dataclass(frozen=True, eq=False)
class I1Hypotheses:
    """Builds the hypotheses of one system at one rank, on top of any that is ``given``."""

    system: System
    r: int
    given: I1Null | None = None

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

    def _null(self, asked: Constraints, words: str) -> I1Null:
        given = self.given
        every = with_earlier(asked, given)
        try:
            spans = relation_spans(every, self.r, self.beta_rows)
            a = adjusting_span(every, self.alpha_rows, self.r, "r")
        except InputError as error:
            raise cannot_combine(error, words, given) from None
        common, vectors = (None, tuple(spans)) if every.vectors or every.known else (spans[0], ())
        earlier = None if given is None else given.restriction.alone
        restriction = I1Restriction(self.r, common, vectors, a, earlier)
        df = restrictions_in(restriction.form, Variables.of(self.data))
        null = Null(restriction, words, df, constraints=every)
        return null if given is None else null.after(given.words, given.df)

    def _known(self, given: Any) -> Asked:
        spans = self.beta_rows.known(given, self.r, "r")
        words = f"the relations include {' and '.join(span.words for span in spans)}"
        return Constraints(known=tuple(span.basis for span in spans)), words

    def _vectors(self, given: Any) -> Asked:
        if not isinstance(given, list | tuple) or len(given) != self.r:
            raise InputError(
                f"vectors must be a list of r = {self.r} restrictions, with None for a free vector"
            )
        vectors, words = [], []
        for j, restriction in enumerate(given):
            if restriction is None:
                continue
            span = self.beta_rows.span(restriction, f"vector {j + 1}")
            self.beta_rows.require_room(span, f"vector {j + 1}", 1, "its share")
            vectors.append((j, span.basis))
            words.append(f"relation {j + 1} is restricted: {span.words}")
        if not words:
            raise InputError("vectors restricts nothing: every entry is None")
        return Constraints(vectors=tuple(vectors)), " | ".join(words)

    def asked_of_beta(self, common: Any, known: Any, vectors: Any) -> Asked:
        if sum(given is not None for given in (common, known, vectors)) != 1:
            raise InputError("give exactly one of H, known and vectors")
        if known is not None:
            return self._known(known)
        if vectors is not None:
            return self._vectors(vectors)
        span = self.beta_rows.common_span(common, "H", self.r, "r")
        return Constraints(common=(span.basis,)), f"every vector of β is restricted: {span.words}"

    def _asked_of_alpha(self, given: Any) -> Asked:
        span = self.alpha_rows.common_span(given, "A", self.r, "r")
        words = f"every vector of α is restricted: {span.words}"
        return Constraints(adjusting=(span.basis,)), words

    def on_beta(self, common: Any, known: Any, vectors: Any, alpha: Any) -> I1Null:
        asked, words = self.asked_of_beta(common, known, vectors)
        if alpha is None:
            return self._null(asked, words)
        of_alpha, words_of_alpha = self._asked_of_alpha(alpha)
        return self._null(asked + of_alpha, f"{words} | {words_of_alpha}")

    def on_alpha(self, given: Any) -> I1Null:
        return self._null(*self._asked_of_alpha(given))

    def weak_exogeneity(self, names: Any) -> I1Null:
        span = self.alpha_rows.without(names, "weak exogeneity")
        self.alpha_rows.require_room(span, f"weak exogeneity of {span.words}", self.r, "r")
        verb = "are" if span.restrictions > 1 else "is"
        words = f"{span.words} {verb} weakly exogenous for α and β"
        return self._null(Constraints(adjusting=(span.basis,)), words)

    def exclusions(self) -> dict[int, Asked]:
        """For each row of β that can be zero: at full rank, only those of the terms."""
        rows = self.beta_rows
        asked = {}
        for j in range(rows.series if self.r == rows.series else 0, len(rows.names)):
            span = rows.without([rows.names[j]], "exclusion")
            asked[j] = Constraints(common=(span.basis,)), f"{span.words} is in no relation"
        return asked

    def stationary_series(self) -> dict[int, Asked]:
        """For each modelled series; at full rank every series is a relation anyway."""
        names = self.alpha_rows.names if self.r < self.beta_rows.series else []
        return {j: self._known({name: 1}) for j, name in enumerate(names)}

    def by_variable(self, hypothesis: str) -> dict[int, I1Null]:
        """One null for each row of β to which it can apply at this rank."""
        if hypothesis == "weak-exogeneity":
            modelled = self.alpha_rows.names
            names = modelled if self.r < len(modelled) else []
            return {j: self.weak_exogeneity([name]) for j, name in enumerate(names)}
        each = self.exclusions() if hypothesis == "exclusion" else self.stationary_series()
        return {j: self._null(*asked) for j, asked in each.items()}

    def estimates(self, restriction: I1Restriction, found: Restricted) -> tuple[Floats, Floats]:
        """α of the modelled series and β, in the data's units and not normalised."""
        alpha, beta = self.data.original_pi(found.estimate.alpha, found.estimate.beta)
        for j, basis in enumerate(restriction.form.relations):
            if basis is not None:
                beta[:, [j]] = self.beta_rows.projected(beta[:, [j]], basis)
        if restriction.a is not None:
            alpha = self.alpha_rows.projected(alpha, restriction.a)
        return alpha, beta
