"""The directed rank test: S, Q and the maximum eigenvalue, combined by their least p-value.

S(r, s1) adds the evidence against an I(2) trend to a trace statistic with many more degrees of
freedom, which drowns it. With n = p − r, the directed test also looks at two parts by themselves:

    Q = S(r, s1) − S(r, n)            against fewer I(2) trends; absent if s2 = 0
    λ = S(r, n) − S(r + 1, n − 1)     against one more relation: Johansen's maximum eigenvalue

Their joint limit has no table, so all three are judged on the same resampled draws.
"""

from dataclasses import dataclass

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method, PValues, pooled_null
from i2sim.inference.rank.problem import RankProblem
from i2sim.models.measures import Hypothesis
from i2sim.nulls.rank import I2Trace, MaxEigen, Trace


def check_directed(method: Method, option: str = "method") -> None:
    """Refuse a method that draws no samples. ``option`` is the argument that chose it."""
    if not method.is_resampled:
        given = method.adjust if method.adjust and option == "methods" else method.name
        raise InputError(
            f'the directed test has no table, so it cannot take method "{given}": '
            f'give {option}="wild" (--method wild), "bootstrap" or "simulate"'
        )


def directed_hypotheses(r: int, s1: int) -> tuple[Hypothesis, ...]:
    """What to measure on each sample: S(r, s1), the trace S(r, n), and λ."""
    return Hypothesis(I2Trace, r, s1), Hypothesis(Trace, r), Hypothesis(MaxEigen, r)


def parts(measured: Floats, s2: int) -> Floats:
    """From the rows of `directed_hypotheses` to S, λ and, with an I(2) trend, Q."""
    total, trace, max_eigen = measured
    if s2 == 0:
        return np.array([total, max_eigen])
    return np.array([total, max_eigen, total - trace])


def _at_least(values: Floats, among: Floats) -> Floats:
    """For each part (row), how many of ``among`` are as large as each of ``values``."""
    smaller = [np.searchsorted(np.sort(row), own) for row, own in zip(among, values, strict=True)]
    return among.shape[1] - np.array(smaller)


def _scores(counts: Floats, most: int) -> Floats:
    """The least count, with the sum of the counts as a fraction that only breaks ties."""
    return counts.min(axis=0) + counts.sum(axis=0) / (len(counts) * most + 1)


def _finite(draws: Floats) -> Floats:
    return draws[:, np.isfinite(draws).all(axis=0)]


def directed_pvalues(observed: Floats, draws: Floats) -> tuple[float, Floats]:
    """The p-value of one sample's `parts`, and each part's own. ``draws`` is (parts, reps).

    The sample is ranked together with the draws, so under the null it is as likely as any of them
    to have the least score, and the test is exact whatever the number of draws.
    """
    together = np.column_stack([observed, _finite(draws)])
    count = together.shape[1]
    counts = _at_least(together, together)
    scores = _scores(counts, count)
    return float(np.mean(scores <= scores[0])), counts[:, 0] / count


def pooled_directed_pvalues(observed: Floats, draws: Floats) -> Floats:
    """The p-values of many samples' `parts`, (parts, samples), against one large pool of draws."""
    draws = _finite(draws)
    count = draws.shape[1] + 1
    of_draws = np.sort(_scores(_at_least(draws, draws), count))
    # A sample counts itself, as each draw does.
    of_samples = _scores(1 + _at_least(observed, draws), count)
    return (1 + np.searchsorted(of_draws, of_samples, "right")) / count


@dataclass(frozen=True, eq=False)
class DirectedProblem(RankProblem):
    """A rank problem with the three `directed_hypotheses`, which together make one test."""

    def check_method(self, method: Method) -> None:
        check_directed(method, "methods")

    def pvalues(self, statistics: Floats, draws: Floats, seed: Seed) -> list[PValues]:
        s2 = self.system.endogenous - sum(self.ranks)
        combined = pooled_directed_pvalues(parts(_finite(statistics), s2), parts(draws, s2))
        return [PValues(combined, pooled_null(draws[0], self.labels[0], self.tail, seed))]
