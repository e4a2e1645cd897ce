"""One result of every kind, by the calls of the first release."""

import warnings
from functools import cache

import i2sim


@cache
def results(names=("m1", "cpi", "realgdp", "tbilrate")):
    data = i2sim.us_money().set_axis(list(names), axis=1)
    m, p, y, rate = (data[name] for name in names)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        one = i2sim.johansen_fit(data, 2, 3, normalize=list(names[:2]))
        two = i2sim.fit(data, 1, 2, order=3)
        lqac = i2sim.lqac_fit(m, y, p, discount=0.98)
        homogeneous = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 1]]
        found = [
            i2sim.rank_test(data, 3),
            i2sim.johansen_test(data, 3),
            i2sim.select_order(data),
            one,
            two,
            one.test_beta(homogeneous),
            one.test_variables(),
            two.test_tau(homogeneous),
            two.diagnostics(),
            two.forecast(4),
            two.recursive("2007Q1"),
            two.compare_forecasts(),
            i2sim.granger_test(data, names[0], names[1]),
            i2sim.hasza_fuller(p),
            i2sim.dickey_pantula(y),
            i2sim.haldrup_test(m, y, p),
            lqac,
            lqac.test_restriction(),
            lqac.test_var(),
            i2sim.euler_fit(m - p, [y, rate], discount=0.98),
            i2sim.distribution(i2sim.Trace(dim=2)),
        ]
    return {type(each).__name__: each for each in found}


@cache
def later_results(names=("m1", "cpi", "realgdp", "tbilrate")):
    """The kinds that the first release did not have."""
    one = results(names)["I1Fit"]
    data = i2sim.us_money().set_axis(list(names), axis=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = [
            one.impulse_responses(3, reps=0),
            one.structural({names[0]: ["relation 1"]}),
            one.test_conditioning(names[1]),
            i2sim.analyze(data, ranks=(1, 2), method="table"),
            i2sim.response_surface(i2sim.DickeyFuller(), nobs=[20, 30, 50, 100], reps=2000),
            i2sim.study_table(
                i2sim.power_study(i2sim.ArProcess(), "dickey-fuller", nobs=30, reps=50)
            ),
        ]
    return {type(each).__name__: each for each in found}


def every_result(*names):
    return results(*names) | later_results(*names)
