"""Regressions give the limit of each rank statistic; docs/method.md has the table."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.spec.trends import POWERS, TRENDS, Trend
from i2sim_kernels.limits.layout import (
    POLYNOMIALS,
    CellPart,
    Explained,
    MomentLayout,
    series_microseconds,
)

if TYPE_CHECKING:
    from i2sim_kernels.limits.rank_cells import CellPlan


class LimitCell(NamedTuple):
    trend: str
    s1: int
    s2: int = 0
    exog: int = 0
    is_max_eigen: bool = False
    is_i2: bool = False  # In the I(2) model the exogenous trends are I(2) too.

    @property
    def trends(self) -> int:
        return self.s1 + self.s2 + self.exog


class LimitPlan(NamedTuple):
    """This is what the kernel needs to compute some cells from one draw."""

    layout: MomentLayout
    cell_plan: "CellPlan"
    lengths: Floats  # Of the regimes.
    basis: Floats  # The deterministic terms, on the regimes' polynomials.


class _Term(NamedTuple):
    """A term is (u − origin) to a power, from the origin on."""

    power: int
    origin: float = 0.0


_ONE, _TIME, _SQUARE = map(_Term, range(POLYNOMIALS))
# Such a function says where terms sit in the MomentLayout.
_Places = Callable[[Sequence[_Term]], tuple[int, ...]]


class _Basis:
    """This orthonormalises deterministic terms in the order in which a regression lists them."""

    def __init__(self, edges: Floats) -> None:
        self._starts = edges[:-1]
        self._lengths = np.diff(edges)
        self._places: dict[tuple[_Term, ...], int] = {(_ONE,): 0}
        if len(edges) == 2:
            self._places |= {(_ONE, _TIME): 1, (_ONE, _TIME, _SQUARE): 2}

    def places(self, terms: Sequence[_Term]) -> tuple[int, ...]:
        """Place the terms in the MomentLayout. Regressions that start alike share places."""
        # An orthonormalised term depends on all before it, so those are part of its key.
        keys = [tuple(terms[: count + 1]) for count in range(len(terms))]
        for key in keys:
            self._places.setdefault(key, len(self._places))
        return tuple(self._places[key] for key in keys)

    def _coordinates(self, term: _Term) -> Floats:
        """Express a term in each regime's first three orthonormal Legendre polynomials."""
        h = self._lengths
        middle = self._starts + h / 2 - term.origin
        # In a regime u − origin is middle + slope·P1, and P1² = 1 + 2·P2/√5.
        slope = h / np.sqrt(12)
        zero = np.zeros_like(h)
        on_regimes = [
            (1 + zero, zero, zero),
            (middle, slope, zero),
            (middle**2 + slope**2, 2 * middle * slope, h**2 / np.sqrt(180)),
        ][term.power]
        has_begun = self._starts >= term.origin
        return np.where(has_begun, np.array(on_regimes) * np.sqrt(h), 0.0).T.ravel()

    def matrix(self) -> Floats:
        basis = np.eye(POLYNOMIALS * len(self._lengths))
        if len(self._lengths) > 1:
            for terms, place in self._places.items():
                columns = np.column_stack([self._coordinates(term) for term in terms])
                basis[:, place] = np.linalg.qr(columns).Q[:, -1]
        return basis


def _side_places(terms: Sequence[_Term]) -> tuple[int, ...]:
    """Place the terms among the polynomials before and after one break, whatever its date.

    A broken regression has each power with its break, and that pair spans the same as the power's
    polynomials on the two sides.
    """
    return tuple(term.power + (POLYNOMIALS if term.origin else 0) for term in terms)


def _terms(
    case: Trend, drift: int, breaks: Sequence[float], shifts: Sequence[float]
) -> tuple[list[_Term], list[_Term]]:
    """Return the terms in C and those in G, when a trend has a drift of this degree."""
    unrestricted = len(case.free + case.slopes)
    corrected = [_Term(power) for power in range(max(unrestricted, drift))]
    if case.is_linked:
        corrected += [_Term(0, origin) for origin in breaks]
    tested = [_Term(POWERS.index(name), origin) for name in case.levels for origin in (0, *breaks)]
    tested += [_Term(0, origin) for origin in shifts]
    if drift:  # It stands in for the trend that drifts.
        tested.append(_Term(drift))
    return corrected, tested


def _parts(
    row: int,
    cell: LimitCell,
    places: _Places,
    breaks: Sequence[float],
    shifts: Sequence[float],
) -> Iterator[CellPart]:
    """With W = (exogenous trends, W2, W1), and E(F; Y) for what F explains of dY, a cell is

    E(G, C; W2, W1) − E(C; W1) − E(D; W2),

    because H and D together are C, so that E(C; W2) cancels between the limit's two terms.
    """
    case = TRENDS[cell.trend]
    is_i2_drift = bool(case.i2_drift and cell.s2)
    i1_drift = case.i1_drift if cell.s1 else 0
    drift = case.i2_drift if is_i2_drift else i1_drift
    corrected, tested = _terms(case, drift, breaks, shifts)
    everything = places(corrected + tested)
    terms = places(corrected)
    responses = range(cell.exog, cell.trends)
    # The trend that a drift stands in for is put last, so that every cell uses leading walks.
    walks = cell.trends - 1 if drift else cell.trends
    if cell.is_max_eigen:
        yield CellPart(row, Explained(everything, walks, 0, responses), eigen_after=len(terms))
        return
    stochastic_i2 = cell.s2 - 1 if is_i2_drift else cell.s2
    w2 = range(cell.exog, cell.exog + stochastic_i2)
    integrals = w2.stop if cell.is_i2 else 0
    yield CellPart(row, Explained(everything, walks, integrals, responses))  # E(G, C; W2, W1)
    if cell.s1 and (terms or integrals):  # E(C; W1)
        yield CellPart(
            row, Explained(terms, integrals, 0, range(w2.stop, w2.stop + cell.s1)), sign=-1
        )
    if is_i2_drift:  # E(D; W2), where D is the constant; the drifting trend's shock is last.
        for shocks in filter(None, (w2, range(walks, cell.trends))):
            yield CellPart(row, Explained(terms[:1], 0, 0, shocks), sign=-1)


def microseconds(cells: Sequence[LimitCell], regimes: int, steps: int | None) -> float:
    """Return roughly what a replication costs, or with no regimes, what its cells alone do."""
    dim = max(cell.trends for cell in cells)
    moments = steps * (dim + dim**2 / 12) / 500 if steps else regimes * series_microseconds(dim)
    factors = len({cell.trend for cell in cells}) * (dim + 4) ** 3 / 6000
    eigenvalues = sum((cell.s1 + 3) ** 3 for cell in cells if cell.is_max_eigen) / 24_000
    return moments + factors + eigenvalues + len(cells) / 250


@lru_cache(maxsize=16)
def limit_plan(
    cells: tuple[LimitCell, ...], breaks: tuple[float, ...], shifts: tuple[float, ...]
) -> LimitPlan:
    """Plan how to compute all of these cells from one Brownian motion."""
    edges = np.array(sorted([0.0, *breaks, *shifts, 1.0]))
    basis = _Basis(edges)
    layout, cell_plan = _planned(cells, basis.places, breaks, shifts)
    return LimitPlan(layout, cell_plan, np.diff(edges), basis.matrix())


@lru_cache(maxsize=16)
def search_plan(cells: tuple[LimitCell, ...]) -> tuple[MomentLayout, "CellPlan"]:
    """Plan how to compute these cells for one break at any date."""
    # `_side_places` asks only whether a term is broken, so any date but zero would do.
    return _planned(cells, _side_places, (0.5,), ())


def _planned(
    cells: Sequence[LimitCell],
    places: _Places,
    breaks: Sequence[float],
    shifts: Sequence[float],
) -> tuple[MomentLayout, "CellPlan"]:
    from i2sim_kernels.limits.rank_cells import plan_cells

    parts: list[CellPart] = []
    for row, cell in enumerate(cells):
        parts += _parts(row, cell, places, breaks, shifts)
    dim = max(cell.trends for cell in cells)
    layout = MomentLayout(
        dim, max(part.fit.integrals for part in parts), 1 + len(breaks) + len(shifts)
    )
    return layout, plan_cells(layout, parts)
