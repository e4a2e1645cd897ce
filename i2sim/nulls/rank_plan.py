"""The regressions behind the limit of each rank statistic; docs/method.md has the table."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim_kernels.layout import POLYNOMIALS, Layout


class LimitCell(NamedTuple):
    trend: str
    s1: int
    s2: int = 0
    exog: int = 0
    is_max_eigen: bool = False


class Plan(NamedTuple):
    layout: Layout
    regressions: list[tuple[list[int], list[int]]]
    terms: list[tuple[int, int, int, int, int, bool]]
    spans: Floats
    basis: Floats


class _Regression(NamedTuple):
    corrected: list[int]  # C
    tested: list[int]  # G, as far as it is there for every s1
    then: list[int]  # What each further I(1) trend adds to G
    skipped: int = 0  # Leading members of C that the second term is corrected for


def _regression(cell: LimitCell, layout: Layout, breaks: int, shifts: int) -> _Regression:
    trend, s2 = cell.trend, cell.s2
    w2, i2, w1 = layout.walks(0, s2), layout.integrals(s2), layout.walks(s2, layout.dim)
    # The places follow the order of _broken_basis, which without regimes is 1, u, u².
    ones, ramps = list(range(1 + breaks)), list(range(1 + breaks + shifts, 2 + 2 * breaks + shifts))
    steps = list(range(1 + breaks, 1 + breaks + shifts))
    if trend == "none":
        return _Regression(w2, i2, w1)
    if trend == "rconstant":
        return _Regression(w2, ones + steps + i2, w1)
    if trend == "rtrend":
        return _Regression(ones + w2, steps + ramps + i2, w1)
    if trend == "trend":
        return _Regression([0, 1], [], [2, *w1[:-1]])
    if trend == "drift" or s2 == 0:
        return _Regression(ones + w2, steps + i2, ramps + w1[:-1])
    return _Regression([0, 1, *w2[:-1]], [2, *i2[:-1]], w1, skipped=1)


def _broken_basis(edges: Floats, breaks: Sequence[float], shifts: Sequence[float]) -> Floats:
    """Orthonormalise 1, the breaks' steps, the shifts' steps, u and the breaks' ramps, in turn."""
    if len(edges) == 2:
        return np.eye(POLYNOMIALS)
    starts, spans = edges[:-1], np.diff(edges)

    def coordinates(origin: float, is_ramp: bool) -> Floats:
        on_regimes = np.zeros((len(spans), POLYNOMIALS))
        on_regimes[:, 0] = starts + spans / 2 - origin if is_ramp else 1
        on_regimes[:, 1] = spans / np.sqrt(12) if is_ramp else 0
        return (on_regimes * (np.sqrt(spans) * (starts >= origin))[:, None]).ravel()

    steps = [coordinates(origin, False) for origin in (0, *breaks, *shifts)]
    ramps = [coordinates(origin, True) for origin in (0, *breaks)]
    return np.linalg.qr(np.column_stack(steps + ramps), mode="complete").Q


@lru_cache(maxsize=16)
def plan(
    cells: tuple[LimitCell, ...], breaks: tuple[float, ...], shifts: tuple[float, ...]
) -> Plan:
    """Share one factorisation among all cells with the same trend and s2."""
    edges = np.array(sorted([0.0, *breaks, *shifts, 1.0]))
    dim = max(cell.s1 + cell.s2 + cell.exog for cell in cells)
    layout = Layout(dim, max(cell.s2 for cell in cells), len(edges) - 1)
    groups: dict[tuple[str, int], list[int]] = {}
    for row, cell in enumerate(cells):
        groups.setdefault((cell.trend, cell.s2), []).append(row)
    regressions, terms = [], []
    for index, rows in enumerate(groups.values()):
        corrected, tested, then, skipped = _regression(
            cells[rows[0]], layout, len(breaks), len(shifts)
        )
        most = max(cells[row].s1 + cells[row].exog for row in rows)
        responses = layout.shocks(max(cells[row].s1 + cells[row].s2 for row in rows))
        regressions.append((corrected + tested + then[:most], responses))
        for row in rows:
            _, s1, s2, exog, is_max_eigen = cells[row]
            stop = len(corrected) + len(tested) + s1 + exog
            terms.append((index, row, len(corrected), stop, s1 + s2, is_max_eigen))
            if s2:
                terms.append((index, row, skipped, len(corrected), s2, False))
    return Plan(layout, regressions, terms, np.diff(edges), _broken_basis(edges, breaks, shifts))
