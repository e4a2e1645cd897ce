"""An I(2) VAR with a chosen structure."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.linalg import complement
from i2sim.research.process import LinearProcess, Recursion, check_array
from i2sim.spec.checks import MAX_SERIES, check_int, check_real


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I2Process(LinearProcess):
    """An I(2) VAR, built in the coordinates z0 = β'X, z1 = β1'X and z2 = β2'X.

    ::

        Δz0[t] = −adjustment·(z0[t−1] + δ Δz2[t−1]) + ε0[t]
        Δz1[t] = ε1[t]
        Δz2[t] = root·Δz2[t−1] + ε2[t]

    Parameters
    ----------
    r, s1, s2 : int
        The ranks.
    beta, beta1, delta : array, optional
        Of shapes (p, r), (p, s1) and (r, s2); β2 is an orthonormal complement of (β, β1).
        By default they are columns of the identity. The attributes hold what is used.
    structure : int, optional
        A seed: draw at random those of the three that are not given.
    adjustment : float
        Between 0 and 2.
    root : float
        1 gives I(2) trends, less gives near-I(2) ones, more gives explosive ones.
    persistence : float
        If not 0, every shock is first filtered by an AR(1) with this root, so the order is 3.
    drift, acceleration : float
        Constants in the equations of the first I(1) and of the first I(2) trend.
    errors : Gaussian, StudentT, Arma, Garch or VarianceShift
    """

    r: int
    s1: int
    s2: int
    beta: Any = None
    beta1: Any = None
    delta: Any = None
    structure: int | None = None
    adjustment: float = 0.5
    root: float = 1.0
    persistence: float = 0.0
    drift: float = 0.0
    acceleration: float = 0.0

    def __repr__(self) -> str:
        options = ("structure", "adjustment", "root", "persistence", "drift", "acceleration")
        changed = [name for name in options if self._is_changed(name)]
        shown = (f"{name}={getattr(self, name)}" for name in ("r", "s1", "s2", *changed, "errors"))
        return f"I2Process({', '.join(shown)})"

    @property
    def ranks(self) -> tuple[int, int, int]:
        return self.r, self.s1, self.s2

    @property
    def beta2(self) -> Floats:
        """The directions in which the series are I(2)."""
        return complement(np.hstack([self.beta, self.beta1]))

    @property
    def alpha(self) -> Floats:
        """The adjustment coefficients: Π = αβ'."""
        return -self.adjustment * self._to_series()[:, : self.r]

    def _is_changed(self, option: str) -> bool:
        return bool(getattr(self, option) != getattr(I2Process, option))

    def _to_series(self) -> Floats:
        """From the coordinates z = (β, β1, β2)'X back to X."""
        return np.linalg.inv(np.hstack([self.beta, self.beta1, self.beta2]).T)

    def _settle(self, name: str, default: Floats) -> Floats:
        """Store the matrix that was given, checked, or else the default."""
        given = getattr(self, name)
        value = default if given is None else check_array(name, given, default.shape)
        value.flags.writeable = False
        object.__setattr__(self, name, value)
        return value

    def _fill_in_structure(self) -> None:
        for name in ("r", "s1", "s2"):
            object.__setattr__(self, name, check_int(name, getattr(self, name), 0, MAX_SERIES))
        r, s1, s2 = self.ranks
        basis = np.eye(check_int("r + s1 + s2", r + s1 + s2, 1, MAX_SERIES))
        delta = np.eye(r, s2)
        if self.structure is not None:
            generator = Seed.of(self.structure).generator()
            basis = np.linalg.qr(generator.standard_normal(basis.shape)).Q
            delta = generator.uniform(0.5, 1.5, (r, s2)) * generator.choice([-1, 1], (r, s2))

        self._settle("delta", delta)
        beta = self._settle("beta", basis[:, :r])
        # By default β1 is the basis's next columns, made orthogonal to β.
        next_columns = np.linalg.qr(np.hstack([beta, basis[:, r:]])).Q[:, r : r + s1]
        beta1 = self._settle("beta1", next_columns)
        if r + s1 > 0 and np.linalg.matrix_rank(np.hstack([beta, beta1])) < r + s1:
            raise InputError("the columns of beta and beta1 must be linearly independent")

    def _lags(self) -> Floats:
        """Of z: the class's equations, as z[t] = A z[t−1] + B Δz[t−1] + ε[t]."""
        r, s1, s2 = self.ranks
        series = r + s1 + s2
        adjustment = check_real("adjustment", self.adjustment, 0, 2)
        root = check_real("root", self.root)
        persistence = check_real("persistence", self.persistence, -1, 1)
        if s2 == 0 and self._is_changed("root"):
            warn("root has no effect on a process with s2 = 0")
        if r == 0 and self._is_changed("adjustment"):
            warn("adjustment has no effect on a process with r = 0")

        z0, z2 = slice(r), slice(r + s1, None)
        on_levels = np.eye(series)  # A
        on_levels[z0, z0] *= 1 - adjustment
        on_changes = np.zeros((series, series))  # B
        on_changes[z0, z2] = -adjustment * self.delta
        on_changes[z2, z2] = root * np.eye(s2)
        lags = np.stack([on_levels + on_changes, -on_changes])
        if persistence == 0:
            return lags
        # Multiply the polynomial I − Σ lags[j]·L^(j+1) by 1 − persistence·L.
        polynomial = np.concatenate([np.eye(series)[None], -lags])
        return np.concatenate([lags, np.zeros((1, series, series))]) + persistence * polynomial

    def _intercept(self) -> Floats:
        """Of z."""
        r, s1, s2 = self.ranks
        intercept = np.zeros(r + s1 + s2)
        if check_real("drift", self.drift) != 0:
            if s1 == 0:
                raise InputError("drift needs s1 above 0")
            intercept[r] = self.drift
        if check_real("acceleration", self.acceleration) != 0:
            if s2 == 0:
                raise InputError("acceleration needs s2 above 0")
            intercept[r + s1] = self.acceleration
        return intercept

    def _build(self) -> Recursion:
        self._fill_in_structure()
        to_series = self._to_series()
        lags = to_series @ self._lags() @ np.linalg.inv(to_series)
        return Recursion(lags, to_series @ self._intercept(), impact=to_series)
