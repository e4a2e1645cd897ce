"""What turns the statistics of a study's samples into p-values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method, Reference
from i2sim.inference.rank.directed import pooled_directed_pvalues
from i2sim.nulls.distributions import Distribution, SampledDistribution, precision
from i2sim.nulls.selection import by_group
from i2sim.research.subjects import Search
from i2sim.spec.checks import check_level, check_real
from i2sim.surfaces.result import ResponseSurface


@dataclass(frozen=True, eq=False)
class Judge:
    """``null`` is the distribution whose own error the p-values share; None if they have none."""

    pvalue: Callable[[Floats], Floats]
    null: Distribution | None

    @property
    def failed(self) -> int:
        return 0 if self.null is None else self.null.failed

    def check_levels(self, levels: Sequence[float]) -> None:
        """Refuse a level beyond the null's most extreme draw."""
        if self.null is not None:
            self.null.critical_value(levels)

    def level_errors(self, levels: Sequence[float]) -> Floats:
        """The standard errors of the true levels, which a simulated critical value causes."""
        if self.null is None:
            return np.zeros(len(levels))
        return np.array([precision(self.null, level).stderr for level in levels])

    @classmethod
    def of(cls, reference: Reference) -> Self:
        return cls(reference.pvalue, reference.null)

    @classmethod
    def of_draws(cls, draws: Floats, tail: str, seed: Seed) -> Self:
        """From draws under the null: a row of them, or one for each part of the directed test."""
        null = SampledDistribution.of(
            draws if draws.ndim == 1 else draws[0],
            statistic="the test",
            tail=tail,
            seed=seed.record(),
            source="simulation",
            design="study",
        )
        if draws.ndim == 1:
            return cls(null.pvalue, null)
        return cls(partial(pooled_directed_pvalues, draws=draws), null)

    @classmethod
    def by_lags(cls, search: Search, lags: Floats, how: Method) -> Self:
        """Each sample meets the table for the rows that its own ``lags`` leave, as on data."""
        chosen = np.unique(lags).astype(int).tolist()
        tables = {each: how.judge(search.problem_with(each))[0] for each in chosen}

        def pvalue(statistics: Floats) -> Floats:
            return by_group(lags, statistics, lambda each, own: tables[each].pvalue(own))

        nulls = [table.null for table in tables.values()]
        return cls(pvalue, min(nulls, key=lambda null: null.reps))

    @classmethod
    def of_critical_values(cls, given: Any, tail: str, nobs: int, levels: Sequence[float]) -> Self:
        """From `StudyTest.critical_values`."""
        if isinstance(given, ResponseSurface):
            given = given.at(nobs)
        if not isinstance(given, Distribution):
            return cls(partial(_least_level, _by_level(given, tail, levels), tail), None)
        if given.tail != tail:
            raise InputError(
                f"the test rejects in the {tail} tail, and critical_values in the {given.tail} one"
            )
        return cls(given.pvalue, given)


def _by_level(given: Any, tail: str, levels: Sequence[float]) -> dict[float, float]:
    """The critical value at each level of the study, from the smallest level up."""
    if isinstance(given, Real):
        if len(levels) > 1:
            raise InputError(
                "critical_values is one number, and the study has several levels: "
                "give a dict such as {0.05: ..., 0.01: ...}"
            )
        given = {levels[0]: given}
    known = {
        check_level(level, warns=False): check_real("a critical value", value)
        for level, value in given.items()
    }
    if missing := [level for level in levels if level not in known]:
        raise InputError(f"critical_values has no level {missing[0]:g}: give levels={list(known)}")
    values = {level: known[level] for level in sorted(levels)}
    if list(values.values()) != sorted(values.values(), reverse=tail == "right"):
        raise InputError(
            f"the test rejects in the {tail} tail, so a smaller level needs a critical value "
            f"further to the {tail}: check tail and critical_values"
        )
    return values


def _least_level(values: dict[float, float], tail: str, statistics: Floats) -> Floats:
    """The least level at which each statistic rejects, or 1: all that critical values tell."""
    pvalues = np.ones(len(statistics))
    for level, value in reversed(values.items()):
        pvalues[statistics > value if tail == "right" else statistics < value] = level
    return pvalues
