"""The χ² limit, which needs no simulation."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.probability import chi2_pvalue
from i2sim.nulls.distributions import Distribution


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChiSquared(Distribution):
    df: int

    @classmethod
    def of(cls, df: int) -> "ChiSquared":
        exact = {"source": "formula", "design": "limit"}
        return cls(df=df, statistic=f"χ²({df})", tail="right", reps=0, failed=0, seed=0, **exact)

    @property
    def min_pvalue(self) -> float:
        return float(np.finfo(float).tiny)

    def mean(self) -> float:
        return self.df

    def var(self) -> float:
        return 2 * self.df

    def _pvalue_error(self, pvalue: float) -> float:
        return 0.0

    def _pvalue(self, x: Floats) -> Floats:
        return chi2_pvalue(x, self.df)

    def _cdf(self, x: Floats) -> Floats:
        return 1 - self._pvalue(x)

    def _critical_value(self, level: Floats) -> Floats:
        from scipy.special import chdtri

        return chdtri(self.df, level)

    def _ppf(self, q: Floats) -> Floats:
        return self._critical_value(1 - q)
