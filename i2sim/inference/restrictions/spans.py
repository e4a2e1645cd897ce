"""From a restriction as the user gives it to a checked matrix H."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.names import places_of
from i2sim.inference.restrictions.text import as_sum, combinations, solutions
from i2sim.models.linalg import coefficients, complement, residuals
from i2sim.models.system import Compressed
from i2sim.spec.checks import as_list

# Of an entry or a singular value, once the rows are scaled to be comparable.
NEGLIGIBLE = 1e-10


class Span(NamedTuple):
    basis: Floats
    words: str

    @property
    def restrictions(self) -> int:
        return self.basis.shape[0] - self.basis.shape[1]


def _texts(given: Any) -> list[str]:
    """The restriction as a list of strings; empty if it is given in numbers."""
    items = as_list(given) if isinstance(given, str | list | tuple | pd.Index | np.ndarray) else []
    return items if all(isinstance(item, str) for item in items) else []


def as_numbers(given: Any, what: str) -> Floats:
    try:
        values = np.asarray(given)
        values = values.astype(float) if values.dtype.kind in "biufO" else np.empty(())
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{what} must be one matrix of numbers, or text with the variables' names")
    if not np.isfinite(values).all():
        raise InputError(f"{what} has a missing or infinite entry")
    return values.reshape(len(values), -1)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of β, τ or α: the series, then any restricted terms.

    Multiplied by ``scales`` the entries are comparable, so that no rank depends on the units.
    """

    names: list[Hashable]
    series: int
    scales: Floats

    @classmethod
    def of_beta(cls, data: Compressed, names: list[Hashable], series: int) -> "Rows":
        scales = np.linalg.norm(np.linalg.inv(data.to_levels), axis=0)
        return cls(names, series, scales[: len(names)])

    @classmethod
    def of_alpha(cls, data: Compressed, names: list[Hashable]) -> "Rows":
        modelled = len(data.to_response)
        shock_sizes = np.linalg.norm(np.linalg.inv(data.to_response), axis=0)
        return cls(names[:modelled], modelled, 1 / shock_sizes)

    def first(self, count: int) -> "Rows":
        """Without the later terms."""
        return Rows(self.names[:count], self.series, self.scales[:count])

    def scaled(self, matrix: Floats) -> Floats:
        """With comparable rows, and a largest entry of 1 in each column."""
        scaled = matrix * self.scales[: len(matrix), None]
        return scaled / np.maximum(np.abs(scaled).max(axis=0), np.finfo(float).tiny)

    def rank(self, matrix: Floats) -> int:
        return int(np.linalg.matrix_rank(self.scaled(matrix), NEGLIGIBLE)) if matrix.size else 0

    def projected(self, vectors: Floats, basis: Floats) -> Floats:
        """Rid vectors in this span of their rounding errors, so that its zeros are exact."""
        scales = self.scales[:, None]
        return basis @ coefficients(vectors * scales, basis * scales) + 0.0

    def holds(self, outer: Floats, inner: Floats) -> bool:
        """Whether one span holds another, as far as the series go."""
        outer, inner = outer[: self.series], inner[: self.series]
        return self.rank(np.hstack([outer, inner])) == self.rank(outer)

    def independent(self, columns: Floats) -> Floats:
        """Leave out each column that those before it span."""
        ranks = [self.rank(columns[:, :count]) for count in range(columns.shape[1] + 1)]
        return columns[:, np.diff(ranks) > 0]

    def meet(self, one: Floats, other: Floats) -> Floats:
        """A basis of the intersection of two spans, with its zeros exact and its terms last."""
        scales = self.scales[: len(one), None]
        first, second = (np.linalg.qr(self.scaled(basis)).Q for basis in (one, other))
        _, sines, mixtures = np.linalg.svd(residuals(first, second))
        basis = first @ mixtures[sines < NEGLIGIBLE].T
        for whole in (one, other):
            if basis.shape[1] == whole.shape[1]:
                return whole
        # In echelon form each vector has a one on a row of its own, where the others have zeros.
        ranks = [np.linalg.matrix_rank(basis[: row + 1], NEGLIGIBLE) for row in range(len(basis))]
        pivots = np.flatnonzero(np.diff(ranks, prepend=0)) if basis.size else np.empty(0, int)
        basis = basis @ np.linalg.inv(basis[pivots])
        basis[pivots] = np.eye(len(pivots))
        return np.where(np.abs(basis) > NEGLIGIBLE, basis, 0) / scales * scales[pivots].T

    def drawn(self, bases: list[Floats | None]) -> Floats:
        """An arbitrary vector of each span: what holds of these holds of almost all."""
        generator = np.random.default_rng(0)
        spans = [np.eye(len(self.names)) if h is None else self.scaled(h) for h in bases]
        columns = [h @ generator.standard_normal((h.shape[1], 1)) for h in spans]
        return np.hstack([np.empty((len(self.names), 0)), *columns]) / self.scales[:, None]

    def without(self, names: Any, what: str) -> Span:
        """Zeros in the rows of these variables."""
        places = places_of(names, self.names, what, "variable")
        if not places or len(set(places)) < len(places):
            raise InputError(f"{what} takes one or more different names, not {names!r}")
        words = ", ".join(str(self.names[place]) for place in places)
        return Span(np.delete(np.eye(len(self.names)), places, axis=1), words)

    def _columns(self, given: Any, what: str) -> tuple[Floats, Floats]:
        """The given columns, and a unit vector for each term that they leave free."""
        given = pd.Series(given) if isinstance(given, dict) else given
        values = as_numbers(given, what)
        count = len(self.names)
        # A plain range of row numbers is no set of labels, unless the series are so named.
        is_labelled = isinstance(given, pd.DataFrame | pd.Series) and (
            not isinstance(given.index, pd.RangeIndex) or given.index.isin(self.names).all()
        )
        if is_labelled:
            places = places_of(given.index, self.names, what, "variable")
            if not given.index.is_unique:
                raise InputError(
                    f"{what} has two rows for {given.index[given.index.duplicated()][0]!r}"
                )
        elif len(values) in (self.series, count):
            places = list(range(len(values)))
        else:
            needed = f"{self.series} or {count}" if count > self.series else f"{count}"
            raise InputError(
                f"{what} has the wrong shape, {values.shape}: it needs {needed} rows, "
                f"for {', '.join(map(str, self.names))}"
            )
        columns = np.zeros((count, values.shape[1]))
        columns[places] = values
        if (rank := self.rank(columns)) < columns.shape[1]:
            raise InputError(
                f"{what} has {columns.shape[1]} columns but rank {rank}: "
                "its columns must be linearly independent"
            )
        free_terms = [j for j in range(self.series, count) if j not in places]
        return columns, np.eye(count)[:, free_terms]

    def _in_words(self, columns: Floats, free: Floats) -> str:
        words = ", ".join(as_sum(column, self.names) for column in columns.T)
        terms = ", ".join(as_sum(column, self.names) for column in free.T)
        return f"({words})" + (f" with {terms} free" if terms else "")

    def span(self, given: Any, what: str) -> Span:
        """From equations, or from a matrix whose columns span the space."""
        if texts := _texts(given):
            return Span(solutions(texts, self.names), "; ".join(text.strip() for text in texts))
        columns, free = self._columns(given, what)
        return Span(np.hstack([columns, free]), f"in the span of {self._in_words(columns, free)}")

    def common_span(self, given: Any, what: str, needed: int, needed_words: str) -> Span:
        """A span that restricts something and has room for this many vectors."""
        span = self.span(given, what)
        self.require_room(span, what, needed, needed_words)
        if not span.restrictions:
            raise InputError(f"{what} restricts nothing: it has as many columns as rows")
        return span

    def require_room(self, span: Span, what: str, needed: int, needed_words: str) -> None:
        if (rank := self.rank(span.basis[: self.series])) < needed:
            raise InputError(
                f"{what} leaves rank {rank} among the series, too low for "
                f"{needed_words} = {needed} vectors"
            )

    def vectors(self, given: Any, what: str) -> list[Span]:
        """Each known vector with its free terms, from sums of names or from a matrix."""
        texts = _texts(given)
        parts = combinations(texts, self.names) if texts else [given]
        spans = []
        for part in parts:
            columns, free = self._columns(part, what)
            for column in columns.T:
                words = self._in_words(column[:, None], free)
                spans.append(Span(np.column_stack([column, free]), words))
        return spans

    def known(self, given: Any, most: int, most_words: str) -> list[Span]:
        """At most this many known vectors, independent among the series."""
        spans = self.vectors(given, "known")
        if len(spans) > most:
            raise InputError(f"known has {len(spans)} vectors, more than {most_words} = {most}")
        if self.rank(np.column_stack([s.basis[: self.series, 0] for s in spans])) < len(spans):
            raise InputError("known is not of full rank among the series")
        return spans

    def require_identified(self, bases: list[Floats | None], checked: list[int]) -> None:
        """Johansen's (1995b) rank condition for the ``checked`` vectors, and rank r for all.

        It holds for all subsets of the other vectors just if it holds at a point drawn at random.
        """
        r = len(bases)
        beta = self.drawn(bases) * self.scales[:, None]
        for j in checked:
            basis = bases[j]
            others = [i for i in range(r) if i != j]
            if basis is None or not others:
                continue
            span = self.scaled(basis)
            if (count := len(span) - span.shape[1]) < r - 1:
                raise InputError(
                    f"vector {j + 1} is not identified: it has {count} restrictions "
                    f"and needs at least r − 1 = {r - 1}"
                )
            # The condition is that H⊥' times the other vectors has full column rank.
            _, sizes, mixtures = np.linalg.svd(complement(span).T @ beta[:, others])
            if sizes[-1] < NEGLIGIBLE:
                rivals = [
                    str(i + 1) for i, w in zip(others, mixtures[-1], strict=True) if abs(w) > 1e-8
                ]
                rival = "a combination of vectors" if len(rivals) > 1 else "vector"
                raise InputError(
                    f"vector {j + 1} is not identified: the rank condition fails, because "
                    f"{rival} {', '.join(rivals)} meets its restrictions too"
                )
        if r and np.linalg.matrix_rank(beta[: self.series], NEGLIGIBLE) < r:
            raise InputError(f"the vectors' restrictions leave rank below r = {r} among the series")

    def identifies(self, basis: Floats, beta: Floats) -> bool:
        """Whether a span that holds one of these relations holds no other combination of them."""
        return self.rank(np.hstack([basis, beta])) == basis.shape[1] + beta.shape[1] - 1
