"""Known breaks and dummies, and the terms that they add to the regressions of one equation."""

from dataclasses import dataclass, field, replace

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.spec.terms import Named
from i2sim.spec.trends import TRENDS

# A dummy's cumulated sum over its length: 1 for an impulse, and the root of a step's duration.
_LASTING = 2.5
_BROKEN_POWERS = ("step", "trend", "trend²")


def is_lasting(dummy: Floats) -> bool:
    """Whether a dummy cumulates to a trend, as a step does. That changes a null distribution."""
    return bool(np.abs(dummy.cumsum()).max() > _LASTING * np.linalg.norm(dummy))


def warn_if_lasting(dummies: Named, remedy: str, *, has_constant: bool) -> None:
    """The tables hold for dummies that cumulate to nothing, such as impulses."""
    if has_constant:
        dummies = {name: values - values.mean() for name, values in dummies.items()}
    if lasting := [repr(name) for name, values in dummies.items() if is_lasting(values)]:
        warn(
            "a step or another lasting dummy changes the null distribution "
            f"({', '.join(lasting)}): {remedy}"
        )


def check_breakable(trend: str) -> None:
    if not TRENDS[trend].count:
        raise InputError(
            f'trend "{trend}" has no term that could break: use trend="c" for a shift in the '
            'level, or trend="ct" for one in the level and the slope'
        )


@dataclass(frozen=True, eq=False)
class Interventions:
    """The breaks and dummies of a sample of levels, which has ``rows`` rows.

    A regression on the last ``nobs`` rows is an autoregression of order p = rows − nobs in the
    levels, whichever differences it is written in. If x[t] = y[t] + d[t] for a deterministic d,
    its filter turns d[t] into a combination of d[t], ..., d[t − p]. So a statistic does not
    depend on the size of d if the regression holds

    - for a dummy, its lags 0 to p;
    - for a break, the new regime's own trend and an impulse in each of its first p rows.
    """

    rows: int
    breaks: dict[int, str] = field(default_factory=dict)  # A regime's first row, and its label.
    dummies: Named = field(default_factory=dict)
    lost_rows: int = 0  # The tested sample starts so much later, because it holds differences.

    @property
    def fractions(self) -> tuple[float, ...]:
        """The breaks as a statistic takes them: the share of the tested sample before each."""
        tested_rows = self.rows - self.lost_rows
        return tuple((start - self.lost_rows) / tested_rows for start in self.breaks)

    def broken_trend(self, nobs: int, powers: int) -> Named:
        """Each new regime's step, ramp, ..., on the last ``nobs`` rows."""
        time = np.arange(self.rows - nobs, self.rows, dtype=float)
        return {
            f"{name} {label}": np.where(time >= start, (time - start) ** power, 0.0)
            for start, label in self.breaks.items()
            for power, name in enumerate(_BROKEN_POWERS[:powers])
        }

    def impulses_and_dummies(self, nobs: int) -> Named:
        """The terms that are no part of the trend, on the last ``nobs`` rows."""
        order = self.rows - nobs
        time = np.arange(order, self.rows)
        terms: Named = {}
        for start, label in self.breaks.items():
            for lag in range(order):
                terms[f"impulse {label}+{lag}"] = np.where(time == start + lag, 1.0, 0.0)
        for name, values in self.dummies.items():
            terms[name] = values[order:]
            for lag in range(1, order + 1):
                terms[f"{name} (lag {lag})"] = values[order - lag : self.rows - lag]
        return terms

    def for_differences(self) -> "Interventions":
        """For a test of the series' differences."""
        return replace(self, lost_rows=self.lost_rows + 1)

    def with_earlier_row(self) -> "Interventions":
        """For a sample that came with differences in it: its levels began one row before it."""
        return Interventions(
            self.rows + 1,
            {start + 1: label for start, label in self.breaks.items()},
            {name: np.append(0.0, values) for name, values in self.dummies.items()},
            self.lost_rows + 1,
        )

    def under_unit_roots(self, roots: int) -> "Interventions":
        """For a model with these roots imposed, where a lasting dummy would become a new trend."""
        dummies = dict(self.dummies)
        for name, values in self.dummies.items():
            if is_lasting(values):
                dummies[name] = np.append(np.zeros(roots), np.diff(values, roots))
        return replace(self, dummies=dummies)

    def as_impulses(self) -> "Interventions":
        """For differences so high that each break leaves only impulses in them."""
        time = np.arange(self.rows)
        impulses = {
            f"impulse {label}": np.where(time == start, 1.0, 0.0)
            for start, label in self.breaks.items()
        }
        return replace(self, breaks={}, dummies=self.dummies | impulses)
