"""One change in the growth rates, as the rival of an I(2) trend.

Growth that changes once looks as persistent as growth with a unit root, and a test of one model
against the other has little power. So three models of the same rank r are compared by BIC, on one
sample and each at its own best order: I(2), I(1), and I(1) with a break at the best date.
"""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares, triangle
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.rank.two_step import first_step, two_step_statistics
from i2sim.models.system import Compressed, from_factor, regressors
from i2sim.spec.terms import Design

_TRIMMED = 0.15  # The share of the sample, at each end, in which no break is sought.
_DATE_PARAMETERS = 2  # A date found by search fits more than one coefficient would.


@dataclass(frozen=True, eq=False)
class _VarFactor:
    """The VAR of one order, as Q·R of its columns (short run, ΔX*, X*, modelled responses)."""

    q: Floats
    factor: Floats
    free: int
    changes: int
    levels: int
    linked: int

    @classmethod
    def of(cls, x: Floats, design: Design, exog: int, order: int) -> "_VarFactor":
        """Factor the regression on the rows, and with the terms, of the design's own order."""
        series = x.shape[1]
        short_run, changes, levels, response = regressors(x, design)
        unused = np.arange(max(order - 2, 0) * series, (design.order - 2) * series)
        short_run = np.delete(short_run, unused, axis=1)
        if order == 1:  # The response is ΔX, and no difference is a regressor.
            response = response + changes[:, :series]
            changes = changes[:, series:]
        modelled, given = np.split(response, [series - exog], axis=1)
        q, factor = np.linalg.qr(np.hstack([short_run, given, changes, levels, modelled]))
        linked = series + design.terms(design.order).linked
        return cls(q, factor, short_run.shape[1] + exog, changes.shape[1], levels.shape[1], linked)

    @property
    def nobs(self) -> int:
        return len(self.q)

    @property
    def equations(self) -> int:
        return len(self.factor) - self.free - self.changes - self.levels

    def compressed(self) -> Compressed:
        long_run = self.factor[self.free :, self.free :]
        return from_factor(long_run, self.nobs, self.changes, self.levels, self.linked)

    def i1_bic(self, long_run: Floats, changes: int, levels: int, r: int) -> Floats:
        """Return the BIC at rank r, from the R of (free terms, levels, responses) or a stack."""
        first = long_run.shape[-1] - self.equations
        unrestricted = self.nobs * log_det_of_squares(long_run[..., first:, first:])
        data = from_factor(long_run, self.nobs, changes, levels, 0)
        trace = first_step(data).traces(self.nobs)[..., r]
        unrestricted_terms = self.equations * (self.free + self.changes + changes)
        in_pi = r * (self.equations + levels - r)
        return unrestricted + trace + (unrestricted_terms + in_pi) * np.log(self.nobs)

    def without_break(self, r: int) -> float:
        start = self.free + self.changes
        return float(self.i1_bic(self.factor[start:, start:], 0, self.levels, r))

    def _step_and_ramp(self, rows: np.ndarray, terms: int) -> tuple[Floats, Floats]:
        """For a break in each row, the further columns of R that its step and its ramp would add.

        For new columns D they are Q'D, and below that the root of D'D − (Q'D)'Q'D.
        """
        # Sums from the last row backwards give every candidate's Q'D at once.
        on_step = np.cumsum(self.q[::-1], axis=0)
        on_ramp = np.cumsum(on_step, axis=0)
        lengths = self.nobs - rows
        explained = np.stack([on_step[lengths - 1], on_ramp[lengths - 1]], axis=-1)[..., :terms]
        # D'D holds Σ1, Σt and Σt² over the n rows after the break.
        n = lengths.astype(float)
        sum_of_t = n * (n + 1) / 2
        sum_of_squares = sum_of_t * (2 * n + 1) / 3
        moments = np.array([[n, sum_of_t], [sum_of_t, sum_of_squares]]).T[:, :terms, :terms]
        return explained, np.linalg.cholesky(moments - explained.mT @ explained).mT

    def with_break(self, r: int, rows: np.ndarray, has_trend: bool) -> tuple[float, int]:
        """Return the least BIC with a break in one of these rows, and that row.

        A step is free from the row on; its sum, a broken trend, joins a trend in X*.
        """
        terms = 2 if has_trend else 1
        explained, unexplained = self._step_and_ramp(rows, terms)
        start = self.free + self.changes
        new_columns = np.concatenate([explained[:, start:], unexplained], axis=1)
        old_columns = np.pad(self.factor[start:, start:], ((0, terms), (0, 0)))
        old_columns = np.broadcast_to(old_columns, (len(rows), *old_columns.shape))
        long_run = triangle(np.concatenate([new_columns, old_columns], axis=-1))
        bics = self.i1_bic(long_run, 1, self.levels + terms - 1, r)
        best = int(np.argmin(bics))
        return bics[best] + _DATE_PARAMETERS * np.log(self.nobs), int(rows[best])

    def i2_beats(self, bic: float, r: int, s1: int) -> bool:
        data = self.compressed()
        q_r, q_rs = two_step_statistics(data, r)
        s2 = self.equations - r - s1
        # α⊥'Γβ⊥ has rank s1, which saves so many of the I(1) model's coefficients.
        saved = s2 * (self.changes - r - s1) * np.log(self.nobs)
        room = bic - (self.without_break(r) - saved)  # What the rank condition may cost.
        # It costs at least nothing and at most the two-step statistic, so few need a search.
        if r == 0 or not 0 < room < q_rs[s1]:
            return bool(q_rs[s1] <= room)
        return bool(maximum_likelihood(data, r, s1).statistic - q_r <= room)


def _candidates(design: Design, nobs: int) -> np.ndarray:
    """The rows in the middle of the sample that leave each regime enough of them."""
    least = design.order + 4
    margin = max(int(np.ceil(_TRIMMED * nobs)), least)
    rows = np.arange(margin, nobs - margin)
    for start in (*design.breaks, *design.shifts):
        rows = rows[np.abs(rows + design.order - start) > least]
    return rows


def growth_break(x: Floats, design: Design, exog: int, r: int, s1: int) -> tuple[int | None, bool]:
    """Return the best row of x for new growth rates, and whether it beats the models without one.

    The I(2) model H(r, s1) takes part if it has an I(2) trend. Orders go up to the design's.
    The row is None if the sample has no room for a break.
    """
    by_order = [_VarFactor.of(x, design, exog, order) for order in range(1, design.order + 1)]
    widest = by_order[-1]
    rows = _candidates(design, widest.nobs)
    if len(rows) == 0 or widest.nobs < len(widest.factor) + 3:
        return None, False
    try:
        bic, row = min(each.with_break(r, rows, design.case.is_linked) for each in by_order)
    except np.linalg.LinAlgError:  # One of the user's dummies is such a step already.
        return None, False
    wins = all(bic < each.without_break(r) for each in by_order)
    if wins and r + s1 < widest.equations:
        wins = not any(each.i2_beats(bic, r, s1) for each in by_order[1:])
    return design.order + row, wins
