"""The hypotheses on a fitted I(2) model, checked, and the nominal-to-real transformation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.inference.estimates import Null
from i2sim.inference.restrictions.spans import Rows
from i2sim.inference.restrictions.testing import Fit, RestrictionTest
from i2sim.inference.restrictions.text import written
from i2sim.inference.system import System
from i2sim.models.linalg import standard_complement
from i2sim.models.rank.i2 import I2Model, in_data_units, needs_search
from i2sim.models.restrictions.i2 import TauRestriction, WeakExogeneity
from i2sim.models.system import Compressed


def _with_free_rows(basis: Floats, rows: int) -> Floats:
    return np.hstack(
        [np.pad(basis, ((0, rows - len(basis)), (0, 0))), np.eye(rows)[:, len(basis) :]]
    )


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
    def beta_rows(self) -> Rows:
        names, design = self.system.sample.names, self.system.design
        return Rows.of_beta(self.data, [*names, *design.terms(design.order).levels], len(names))

    @property
    def _settings(self) -> tuple[int, int, bool]:
        """What every restriction needs, if these ranks leave something to test."""
        r, s1, series = self.r, self.s1, self.system.endogenous
        if r + s1 == series:
            raise InputError("with s2 = 0 the model is I(1): test on the result of johansen_fit")
        if not r + s1:
            raise InputError("with r = s1 = 0 the model has no long-run parameters to restrict")
        return r, s1, needs_search(self.estimator, series, r, s1)

    def on_tau(self, given: Any) -> Null[TauRestriction]:
        settings, rows = self._settings, self.beta_rows
        if self.system.design.trend != "rtrend":  # Only its terms belong to both β and β1.
            rows = Rows(rows.names[: rows.series], rows.series, rows.scales[: rows.series])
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
        settings, rows = self._settings, Rows.of_alpha(self.data, list(self.system.sample.names))
        span, s2 = rows.without(names, "weak exogeneity"), rows.series - self.r - self.s1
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

    def model(self, restriction: TauRestriction | WeakExogeneity) -> I2Model:
        """The estimates under a restriction, with its zeros exact."""
        (found, _, converged, iterations), x = restriction(self.data), self.system.sample.values
        model = in_data_units(
            x, self.system.design, self.data, found, bool(converged), int(iterations)
        )
        if isinstance(restriction, TauRestriction):
            return replace(model, beta=self.beta_rows.projected(model.beta, restriction.on_levels))
        return replace(model, alpha=restriction.a @ restriction.a.T @ model.alpha)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TauTest(RestrictionTest[Fit]):
    """The result of `I2Fit.test_tau`: a `RestrictionTest` that can transform the data."""

    _basis: Floats
    _rows: Rows
    _tau_rank: int

    def transform(self, differences: Any = None) -> pd.DataFrame:
        """The nominal-to-real transformation (H'X, v'ΔX), without the first period.

        Parameters
        ----------
        differences : str, list of str, array or DataFrame, optional
            v: the series or sums of series whose changes complete the data, such as "p".
            By default H⊥.

        Returns
        -------
        pandas.DataFrame
            With columns such as ``m - p`` and ``Δp``.
        """
        sample, count = self.restricted._system.sample, self._rows.series
        rows = Rows(list(sample.names), count, self._rows.scales[:count])
        levels = np.empty((count, 0))
        for column in self._basis[:count].T:  # Free terms add columns that hold no new series.
            if rows.rank(wider := np.column_stack([levels, column])) > levels.shape[1]:
                levels = wider
        if differences is None:
            changes = standard_complement(levels, np.ones(count))
            changes = (changes / np.abs(changes).max(axis=0)).round(12)
        else:
            changes = np.hstack([span.basis for span in rows.vectors(differences, "differences")])
            if changes.shape[1] != count - levels.shape[1]:
                raise InputError(
                    f"differences must hold {count - levels.shape[1]} series or sums of them, "
                    f"not {changes.shape[1]}"
                )
            if rows.rank(np.hstack([levels, changes])) < count:
                raise InputError(
                    "H and differences are not of full rank together: "
                    "take the changes of series that carry the I(2) trends"
                )
        if (left := levels.shape[1] - self._tau_rank) > 0:
            warn(f"H removes only some of the I(2) trends: the transformed data keep {left}")
        sums = [written(column, sample.names) for column in np.hstack([levels, changes]).T]
        names = sums[: levels.shape[1]]
        for text in sums[levels.shape[1] :]:
            names.append(f"Δ{text}" if text in map(str, sample.names) else f"Δ({text})")
        x = sample.values
        return sample.frame(np.hstack([x[1:] @ levels, np.diff(x, axis=0) @ changes]), names)
