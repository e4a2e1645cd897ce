"""Size and power of the tests on one series or one regression, with the lags that they choose."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from common import Row, ignore_warnings, print_table, share, warnings_of

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method
from i2sim.inference.series.pantula import nesting_equation, step_rules
from i2sim.inference.series.problem import EquationProblem
from i2sim.nulls.selection import SelectingMeasure
from i2sim.nulls.simulation import Run
from i2sim.research.cells import bootstraps, comparison, draw_cell, study_methods
from i2sim.research.sized_test import SizedTest, sized_test
from i2sim.spec.interventions import Interventions
from i2sim.spec.options import MethodName

Rows = Iterator[Row]

METHODS: tuple[MethodName, ...] = ("table", "wild")
SIZES, NEAR = (50, 100, 200), 0.8
ERRORS = {
    "independent": i2sim.Gaussian(),
    "AR(0.5)": i2sim.Arma(ar=0.5),
    "MA(−0.5)": i2sim.Arma(ma=-0.5),
    "variance shift": i2sim.VarianceShift(),
}
INFLATION = i2sim.Arma(ma=-0.63)
FRACTIONS = (0.2, 0.5, 0.8)
PERRON = {
    0.2: "-3.99",
    0.5: "-4.24",
    0.8: "-4.04",
}  # Perron's (1989) model C at 5%, from a reprint.


def one_root(root: float, errors: Any) -> Any:
    return i2sim.ArProcess(roots=root, errors=errors)


def two_roots(root: float, errors: Any) -> Any:
    return i2sim.ArProcess(roots=(1, root), errors=errors)


def regression(root: float, errors: Any) -> Any:
    """The response with this root, an I(1) regressor and an I(2) regressor."""
    return i2sim.VarProcess(lags=[np.diag([root, 1, 2]), np.diag([0, 0, -1])], errors=errors)


def flows(root: float, errors: Any) -> Any:
    return i2sim.MulticointegratedFlows(root=root, errors=errors)


class Test(NamedTuple):
    name: str
    process: Callable[[float, Any], Any]
    recommended: str = "aic"
    options: tuple[tuple[str, Any], ...] = ()
    step: int = 0  # Of Dickey and Pantula's sequence, with the trends ("c", "ct").


TESTS = {
    "Hasza–Fuller": Test("hasza-fuller", two_roots),
    "Sen–Dickey": Test("sen-dickey", two_roots),
    "Haldrup's Z": Test("haldrup-z", two_roots),
    "Shin–Kim": Test("shin-kim", two_roots),
    "Dickey–Fuller": Test("dickey-fuller", one_root),
    "Dickey–Pantula, step 1": Test("dickey-fuller", one_root, step=1),
    "Dickey–Pantula, step 2": Test("dickey-fuller", one_root, options=(("trend", "ct"),), step=2),
    "Residual ADF": Test("haldrup", regression, "maic", (("m2", 1),)),
    "Residual Z": Test("haldrup", regression, "maic", (("m2", 1), ("test", "z"))),
    "Multicointegration ADF": Test("multicointegration", flows, "maic"),
    "Multicointegration Z": Test("multicointegration", flows, "maic", (("test", "z"),)),
}
BROKEN = [
    *product(["Dickey–Fuller", "Hasza–Fuller"], ["c", "ct"]),
    ("Dickey–Pantula, step 1", "c"),
    ("Dickey–Pantula, step 2", "ct"),
    *product(["Residual ADF"], ["c", "ct"]),
    ("Multicointegration ADF", "ct"),
]


def adapted(sized: SizedTest, test: Test, fraction: float | None) -> SizedTest:
    """A study with a break at this fraction, and with the lags of a step of the sequence."""
    [problem] = sized.problems
    assert isinstance(problem, EquationProblem)
    equation, rule = problem.equation, problem.rule
    of_levels = None
    if fraction is not None:
        rows = sized.rows + 1 if test.step == 1 else sized.rows
        of_levels = Interventions(rows, {round(fraction * rows): "break"})
        own = of_levels.for_differences() if test.step == 1 else of_levels
        own = own.with_earlier_row() if test.process is flows else own
        equation = equation._replace(interventions=own)
    if test.step and not isinstance(rule, int):
        nesting = nesting_equation(equation, equation._replace(trend="ct", interventions=of_levels))
        rule = step_rules(rule, nesting)[test.step - 1]
    problem = replace(problem, equation=equation, rule=rule, sieve_order=rule)
    chosen_lags = None
    if sized.chosen_lags:
        assert isinstance(problem.measure, SelectingMeasure)
        chosen_lags = problem.measure.lags
    return replace(sized, problems=[problem], measures=[problem.measure], chosen_lags=chosen_lags)


@cache
def rates(
    test: Test,
    lags: Any,
    nobs: int,
    root: float,
    errors: Any,
    reps: int,
    methods: tuple[MethodName, ...] = METHODS,
    fraction: float | None = None,
) -> dict[str, float]:
    """Rejections in percent at 5%, by each method."""
    process = test.process(root, errors)
    studied = i2sim.StudyTest(test.name, lags=lags, **dict(test.options))
    sized = adapted(sized_test(studied, process, nobs), test, fraction)
    run = Run.of(reps, n_jobs=1, levels=[0.05])
    chosen = study_methods(methods, run)
    cell = draw_cell(sized, process, bootstraps(sized, chosen), run)
    found = {name: comparison(sized, name, each, None)(cell) for name, each in chosen.items()}
    return {name: 100 * float(np.mean(each.values <= 0.05)) for name, [each] in found.items()}


def cells(test: Test, lags: str, method: str, nobs: int, reps: int) -> dict[str, str]:
    def rate(root: float, errors: Any, count: int) -> float:
        return rates(test, lags, nobs, root, errors, count)[method]

    row = {
        label: f"{rate(1, errors, reps):.1f} ({rate(NEAR, errors, reps // 5):.0f})"
        for label, errors in ERRORS.items()
    }
    return row | {"root 0": f"({rate(0, ERRORS['independent'], reps // 5):.0f})"}


def by_test(is_recommended: bool, reps: int) -> Rows:
    for (label, test), nobs in product(TESTS.items(), SIZES):
        lags, method = (test.recommended, "wild") if is_recommended else ("aic", "table")
        yield {"Test": label, "T": nobs} | cells(test, lags, method, nobs, reps)


def by_setting(reps: int) -> Rows:
    labels = "Hasza–Fuller", "Dickey–Pantula, step 1", "Residual ADF"
    settings = (
        ("aic", "table"),
        ("maic", "table"),
        ("aic", "wild"),
        ("hq", "wild"),
        ("maic", "wild"),
    )
    for label, (lags, method) in product(labels, settings):
        if (lags, method) in (("aic", "table"), (TESTS[label].recommended, "wild")):
            continue  # by_test has these.
        row = cells(TESTS[label], lags, method, 100, reps)
        yield {"Test": label, "`lags`": lags, "`method`": method} | row


def like_inflation(reps: int) -> Rows:
    for label, test in list(TESTS.items())[:4]:
        found = {lags: rates(test, lags, 200, 1, INFLATION, reps) for lags in ("aic", "maic")}
        yield {"Test": label} | {
            f"{lags}, {method}": f"{rate:.1f}"
            for lags, both in found.items()
            for method, rate in both.items()
        }


def conclusions(reps: int) -> Rows:
    """Whole calls, with a bootstrap of each sample's own."""
    processes = {
        "stationary, root 0.5": (0.5,), "random walk": (1,), "I(1), AR(−0.5)": (1, -0.5),
        "I(2)": (1, 1), "I(2), AR(0.5)": (1, 1, 0.5), "I(3)": (1, 1, 1), "root 1.05": (1.05,),
    }  # fmt: skip
    words, count = ("I(0)", "I(1)", "I(2)", "at least I(2)", "explosive"), reps // 50
    for (label, roots), rows in product(processes.items(), (100, 200)):
        samples, shares = i2sim.ArProcess(roots=roots).sample(rows, reps=count), []
        test = partial(i2sim.dickey_pantula, trend=("c", "ct"), n_jobs=1)
        shares.append(Counter(test(x).conclusion for x in samples))
        wild = (test(x, method="wild", reps=199, rng=seed) for seed, x in enumerate(samples))
        shares.append(Counter(result.conclusion for result in wild))
        yield {"Series": label, "Rows": rows} | {
            word: " / ".join(f"{100 * each[word] / count:.0f}" for each in shares) for word in words
        }


def warned(reps: int) -> Rows:
    plain, count = ERRORS["independent"], reps // 20

    def phillips(x: Any) -> Any:
        return i2sim.haldrup_test(*x.T, test="z", lags=2)

    symmetric, semiparametric = (partial(f, lags=2) for f in (i2sim.sen_dickey, i2sim.shin_kim))
    designs: dict[str, tuple[Callable[[Any], Any], Any]] = {
        "`shin_kim`: I(2)": (semiparametric, two_roots(1, plain)),
        "`shin_kim`: random walk": (semiparametric, one_root(1, plain)),
        "`shin_kim`: I(1), AR(0.5)": (semiparametric, two_roots(0.5, plain)),
        '`haldrup_test(test="z")`: no cointegration': (phillips, regression(1, plain)),
        "`sen_dickey`: I(2), MA(−0.5)": (symmetric, two_roots(1, ERRORS["MA(−0.5)"])),
        "`sen_dickey`: walk with drift 0.5": (symmetric, i2sim.ArProcess(intercept=0.5)),
        "`sen_dickey`: walk with drift 2": (symmetric, i2sim.ArProcess(intercept=2)),
        "`haldrup_z`: I(2), MA(−0.63)": (partial(i2sim.haldrup_z, lags=2), two_roots(1, INFLATION)),
    }
    for label, (test, process) in designs.items():
        row = {"Test and data": label}
        for rows in SIZES:
            samples = process.sample(rows, reps=count)
            row[f"{rows} rows"] = share([bool(warnings_of(test, x)) for x in samples])
        yield row


def broken_tests() -> Iterator[tuple[Row, Test]]:
    for label, trend in BROKEN:
        test = TESTS[label]
        options = dict(test.options) | {"trend": trend}
        yield {"Test": label, "Trend": trend}, test._replace(options=tuple(options.items()))


def with_breaks(reps: int) -> Rows:
    """The statistics do not depend on a break's size, so the samples need not have one."""
    errors = ERRORS["independent"]
    for row, test in broken_tests():
        for fraction in FRACTIONS:
            fixed = rates(test, 2, 100, 1, errors, 2 * reps, ("table",), fraction)
            chosen = rates(test, test.recommended, 100, 1, errors, 2 * reps, ("wild",), fraction)
            row[f"break at {fraction}"] = f"{fixed['table']:.1f} / {chosen['wild']:.1f}"
        power = rates(test, test.recommended, 100, NEAR, errors, reps // 5, ("wild",), 0.5)
        yield row | {"power": f"{power['wild']:.0f}"}


def whole_bootstraps(reps: int) -> Rows:
    """Sizes with a break at 0.5 and a bootstrap of each sample's own: pooling can flatter them."""
    count = 2 * reps // 5
    for row, test in broken_tests():
        process = test.process(1, ERRORS["independent"])
        options: dict[str, Any] = {"lags": test.recommended, **dict(test.options)}
        studied = i2sim.StudyTest(test.name, **options)
        sized = adapted(sized_test(studied, process, 100), test, 0.5)
        [problem] = sized.problems
        assert isinstance(problem, EquationProblem)
        samples = sized.samples(process, [(Seed.of(1), count)])
        [values] = problem.measure(samples)
        # Only the most extreme 15% have a chance of a p-value of 5%.
        ranked = np.argsort(values if problem.tail == "left" else -values)
        rejections = 0
        for rep in ranked[: int(0.15 * count)].tolist():
            [reference] = Method.of("wild", 99, rep, 1).references(
                problem.with_sample(samples[rep])
            )
            rejections += reference.pvalue(values[rep]) <= 0.05
        yield row | {"whole": f"{100 * rejections / count:.1f}"}


def broken_limits(reps: int) -> Rows:
    """A walk's quantiles err by about 1/steps, so two lengths extrapolate to the limit."""
    statistics: dict[str, Any] = {
        "Dickey–Fuller": i2sim.DickeyFuller,
        "Hasza–Fuller": i2sim.HaszaFuller,
        "Residual, m1 = m2 = 1": partial(i2sim.ResidualADF, m1=1, m2=1),
    }
    simulate = partial(i2sim.simulate, n_jobs=1, cache=False)
    for (label, kind), fraction in product(statistics.items(), FRACTIONS):
        statistic = partial(kind, trend="ct", breaks=fraction)
        limit = simulate(statistic(), reps=200 * reps, rng=1)
        short, long = (simulate(statistic(nobs=n), reps=25 * reps, rng=n) for n in (200, 400))
        walks = 2 * long.critical_value(0.05) - short.critical_value(0.05)
        error = np.hypot(2 * long.stderr(0.05), short.stderr(0.05))
        yield {
            "Statistic": label,
            "Break": str(fraction),
            "Limit": f"{limit.critical_value(0.05):.3f} ± {limit.stderr(0.05):.3f}",
            "Walks": f"{walks:.3f} ± {error:.3f}",
            "Perron": PERRON[fraction] if kind is i2sim.DickeyFuller else "",
        }


def queries(reps: int) -> Rows:
    """Whole calls, with a bootstrap of each sample's own."""
    tests: dict[str, Callable[..., Any]] = {
        "Dickey–Pantula": partial(i2sim.dickey_pantula, trend=("c", "ct")),
        "Hasza–Fuller": partial(i2sim.hasza_fuller, trend="ct"),
    }
    designs = [
        (f"I(2), MA({theta})", two_roots(1, i2sim.Arma(ma=theta)), rows)
        for theta, rows in [(-0.5, 100), (-0.7, 100), (-0.8, 50), (-0.8, 100), (-0.8, 200)]
    ]
    designs += [
        (f"I(1), AR({root})", two_roots(root, ERRORS["independent"]), 100)
        for root in (-0.5, 0, 0.5, 0.8)
    ]
    for label, process, rows in designs:
        samples = process.sample(rows, reps=reps // 20)
        row = {"Series": label, "Rows": rows}
        for name, test in tests.items():
            wild = partial(test, method="wild", reps=199, n_jobs=1)
            results = [wild(x, rng=seed) for seed, x in enumerate(samples)]
            rejects = np.array([each.pvalue <= 0.05 for each in results])
            queried = np.array([each.queried for each in results])
            shares = rejects.mean(), (rejects & ~queried).mean(), queried[rejects].mean()
            row[name] = " / ".join(f"{100 * each:.0f}" for each in shares)
        yield row


TABLES: dict[str, Callable[[int], Rows]] = {
    "recommended": partial(by_test, True),
    "default": partial(by_test, False),
    "settings": by_setting,
    "inflation": like_inflation,
    "conclusions": conclusions,
    "warnings": warned,
    "queries": queries,
    "breaks": with_breaks,
    "breaks-whole": whole_bootstraps,
    "broken-limits": broken_limits,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--reps", type=int, default=10_000, help="samples for each size")
    options = parser.parse_args()
    ignore_warnings()
    for name in options.tables:
        print_table(TABLES[name](options.reps), name)


if __name__ == "__main__":
    main()
