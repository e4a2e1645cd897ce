"""What makes an I(1) series pass for I(2) and shows in it alone: missing logarithms, explosion."""

from collections.abc import Hashable

import numpy as np

from i2sim._types import Floats
from i2sim.inference.seasons import GROWTH_LAGS, growth_regressions
from i2sim.inference.system import System
from i2sim.models.rank.persistence import net_second_differences
from i2sim.models.series.symptoms import is_explosive
from i2sim.spec.equation import Equation
from i2sim.spec.terms import Design

# Growth is steady if its mean is this share of its deviation. An interest rate's is not.
_STEADY = 0.3
# This is the likelihood ratio of logarithms against levels. If the levels are right, it is about
# N(−m, 4m) for some m, and passes 6 with probability at most 0.7%.
_LIKELIHOOD_RATIO = 6.0


def _correlation_with_time(x: Floats) -> float:
    return float(np.corrcoef(x, np.arange(len(x)))[0, 1])


def _grows_steadily(x: Floats) -> bool:
    if x.min() <= 0:
        return False
    growth = np.diff(np.log(x))
    return bool(growth.mean() > _STEADY * growth.std())


def _looks_exponential(x: Floats) -> bool:
    """A series in logarithms grows steadily too, and may well grow noisier.

    But it seldom doubles, and taking logarithms again does not remove a trend from its growth.
    """
    in_levels = _correlation_with_time(np.diff(x))
    in_logs = _correlation_with_time(np.diff(np.log(x)))
    return bool(x.max() >= 2 * x.min() or abs(in_logs) < in_levels / 2)


def _fits_better_in_logarithms(x: Floats, design: Design) -> bool:
    logs = np.log(x)
    (in_levels, in_logs), _ = growth_regressions(np.column_stack([x, logs]), design)
    # Box and Cox's comparison: the Jacobian of the logarithm puts both fits in the units of x.
    used = logs[GROWTH_LAGS + 1 :]
    return bool(len(used) * np.log(in_levels / in_logs) - 2 * used.sum() > _LIKELIHOOD_RATIO)


def needing_logarithms(system: System) -> list[Hashable]:
    """Return the series that grow by a percentage, so that in levels their growth itself trends.

    If one of them plainly does, the data are in levels, and the others need logarithms too.
    """
    named = zip(system.sample.names, system.sample.values.T, strict=True)
    growing = {name: x for name, x in named if _grows_steadily(x)}
    is_plain = any(
        _looks_exponential(x) and _fits_better_in_logarithms(x, system.design)
        for x in growing.values()
    )
    return list(growing) if is_plain else []


def explosive_series(system: System) -> list[Hashable]:
    """Return the series that look explosive once the model's breaks and dummies are taken out."""
    x, design = system.sample.values, system.design
    if design.impulses or design.dummies:
        x = net_second_differences(x, design).cumsum(axis=0).cumsum(axis=0)
    of_changes = Equation("c", design.seasonal, roots=1, detrends=False, is_symmetric=False)
    of_levels = of_changes._replace(trend="ct")
    named = zip(system.sample.names, (x / x.std(axis=0)).T, strict=True)
    return [name for name, series in named if is_explosive(series, of_changes, of_levels, lags=1)]
