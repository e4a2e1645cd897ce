"""What each flag of each command means in Python. `cli/test_flags.py` holds the flags to it.

A new flag needs one line, in its command's cases or in SHARED:

    "--method simulate --seed 3": {"method": "simulate", "rng": 3},

The last flag is the one under test, and the rest is the setting in which it matters. These words
are added to the command's own line, and replace its arguments or flags if they repeat them.
The keywords go to the command's Python twin, but for these:

    read    options of `i2sim.read`, which then gives the data
    then    what to do with the result, such as to draw it
    shows   in place of a twin, a text that is printed with the flag and not without it
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

import i2sim
from i2sim.nulls.statistic import STATISTICS

MONEY = i2sim.us_money()[["m1", "cpi"]].iloc[-100:].round(3)
THREE = MONEY.assign(rate=i2sim.us_money().tbilrate)


def write_files():
    """The files that the cases name, in the current folder."""
    MONEY.to_csv("money.csv")
    THREE.to_csv("three.csv")
    MONEY.sample(frac=1, random_state=0).to_csv("shuffled.csv")
    MONEY.to_csv("ebcdic.csv", encoding="cp037")
    MONEY.to_csv("commas.csv", sep=";", decimal=",", float_format="%.3f")
    labelled = MONEY.set_axis(MONEY.index.astype(str))
    with pd.ExcelWriter("book.xlsx") as book:
        (labelled + 1).to_excel(book, sheet_name="old")
        labelled.to_excel(book, sheet_name="new")
    labelled.assign(published=(MONEY.index + 2).astype(str)).to_csv("published.csv")
    annual = MONEY.groupby(MONEY.index.year).mean()
    pd.concat([annual, labelled]).rename_axis("date").to_csv("mixed.csv")
    firsts = pd.Index([f"01/{number:02}/2020" for number in range(1, 13)], name="date")
    MONEY[:12].set_axis(firsts).to_csv("firsts.csv")
    for name in "old.h5", "old.html":
        Path(name).write_text("an earlier result")


class Command(NamedTuple):
    line: str  # A quick use of it,
    twin: Callable | None  # and the same in Python, which gives a table or a result that has one.
    cases: dict[str, dict]
    entry: str = ""  # The function of i2sim that is the first to get its data.
    is_slow: bool = False  # Then every flag is compared by the arguments that arrive there.


def drawn(result):
    result.plot().savefig("new.png")


def saved(name):
    return partial(i2sim.save, path=name, overwrite=True)


# The flags of these two tables are compared by the arguments that arrive, and not by results.
WORK = {
    "--n-jobs 3": {"n_jobs": 3},
    "--progress": {"progress": True},
    "--no-progress": {"progress": False},
    "--scheduler there": {"scheduler": "there"},
}
DATA = {
    "three.csv --columns cpi,m1": {"data": MONEY[["cpi", "m1"]]},
    "--log m1": {"data": MONEY.assign(m1=np.log(MONEY.m1))},
    "--diff cpi": {"data": MONEY.assign(**{"d.cpi": MONEY.cpi.diff()})},
    "--start 1990": {"data": MONEY["1990":]},
    "--end 2005Q2": {"data": MONEY[:"2005Q2"]},
    "mixed.csv --frequency Q": {"read": {"frequency": "Q"}},
    "book.xlsx --sheet new": {"read": {"sheet": "new"}},
    "published.csv --date-column published": {"read": {"date_column": "published"}},
    "firsts.csv --dayfirst": {"read": {"dayfirst": True}},
    "firsts.csv --monthfirst": {"read": {"dayfirst": False}},
    "shuffled.csv --sort": {"data": MONEY},
    "commas.csv --decimal .": {"read": {"decimal": "."}},
    "ebcdic.csv --encoding cp037": {"read": {"encoding": "cp037"}},
}

SIMULATE = {"method": "simulate", "reps": 99}
# They serve every command that has the flag and no case of its own for it.
SHARED = {
    **WORK,
    **DATA,
    "--format json": {},
    "--order 3": {"order": 3},
    "--trend none": {"trend": "none"},
    "--seasonal 4": {"seasonal": 4},
    "--dummies 2001Q3": {"dummies": "2001Q3"},
    "--trend rtrend --breaks 1995Q1": {"trend": "rtrend", "breaks": "1995Q1"},
    "--shifts 1995Q1": {"shifts": "1995Q1"},
    "three.csv --trend rtrend --exog rate": {"data": THREE, "trend": "rtrend", "exog": "rate"},
    "--estimator ml": {"estimator": "ml"},
    "--method simulate --reps 99 --directed": {"directed": True} | SIMULATE,
    "--normalize cpi": {"normalize": "cpi"},
    "--lags 1": {"lags": 1},
    "--max-lags 0": {"max_lags": 0},
    "--level 0.2": {"level": 0.2},
    "--adjust reinsel-ahn": {"adjust": "reinsel-ahn"},
    "--level 1e-4 --stop-early": {"level": 1e-4, "stop_early": True},
    "--reps 99 --method simulate": SIMULATE,
    "--method simulate --reps 99": SIMULATE,
    "--method simulate --reps 99 --seed 3": SIMULATE | {"rng": 3},
    "--plot new.png": {"then": drawn},
    "--save new.h5": {"then": saved("new.h5")},
    "--save old.h5 --overwrite": {"then": saved("old.h5")},
}


def on_money(name):
    """The public function is looked up late, so that a call to it can be caught."""
    return lambda data=MONEY, **options: getattr(i2sim, name)(data, **options)


ANALYZE = {
    "--no-directed": {"directed": False},
    "--method table --format markdown": {"shows": "| :-- |"},
    "--ranks 1,0": {"ranks": (1, 0)},
    "--method table --report new.html": {"shows": "new.html: <!"},
    "--method table --report old.html --overwrite": {"shows": "old.html: <!"},
}


def unitroot(data=MONEY, tests=("hasza-fuller", "sen-dickey", "dickey-pantula"), **options):
    level = options.pop("level", 0.05)
    results = [
        i2sim.dickey_pantula(series, level=level, **options)
        if test == "dickey-pantula"
        else i2sim.unit_root_test(series, test, **options)
        for _, series in data.items()
        for test in tests
    ]
    if len(results) == 1:
        return results[0]
    return pd.concat(each.table.drop(columns="null", errors="ignore") for each in results)


ONE_TEST = {"data": MONEY[["cpi"]], "tests": ["sen-dickey"]}
UNITROOT = {
    "--test shin-kim,dickey-fuller": {"tests": ["shin-kim", "dickey-fuller"]},
    "--trend ct": {"trend": "ct"},
    "--breaks 1995Q1": {"tests": ["hasza-fuller", "dickey-pantula"], "breaks": "1995Q1"},
    "--dummies 2001Q3": {"tests": ["hasza-fuller", "dickey-pantula"], "dummies": "2001Q3"},
    "--columns d.cpi --diff cpi": {"data": MONEY[["cpi"]].diff().add_prefix("d.")},
    "--columns cpi --test sen-dickey --plot new.png": ONE_TEST | {"then": drawn},
}


def coint(data=MONEY, y="m1", i1=None, i2="cpi", flows=None, **options):
    if flows:
        return i2sim.multicointegration_test(data[y], data[flows], **options)
    return i2sim.haldrup_test(data[y], i1 and data[i1], data[i2], **options)


COINT = {
    "three.csv --y rate": {"data": THREE, "y": "rate"},
    "three.csv --i1 rate": {"data": THREE, "i1": "rate"},
    "three.csv --i2 rate": {"data": THREE, "i2": "rate"},
    "--i2 '' --flows cpi": {"flows": "cpi"},
    "--test z": {"test": "z"},
    "--breaks 1995Q1": {"breaks": "1995Q1"},
    "--trend ct": {"trend": "ct"},
    "--columns m1": {"shows": "not from --columns"},
    "--i1 d.cpi --diff cpi": DATA["--diff cpi"] | {"i1": "d.cpi"},
}


def fit(data=MONEY, r=1, s1=None, test=None, diagnostics=False, intervals=None, **options):
    """The estimates, then the numbers of a test and of the diagnostics, in one column."""
    work = ("method", "reps", "rng", "n_jobs", "progress")
    how = {name: options.pop(name) for name in work if name in options}
    if s1 is None:
        model = i2sim.johansen_fit(data, r, **options)
    else:
        model = i2sim.fit(data, r, s1, **options)
    tables = []
    if test:
        method, given = test
        outcome = getattr(model, method)(**given, **how)
        tables.append(outcome.table.iloc[-1:])
        if "vectors" in given:
            model = outcome.restricted
    if intervals is not None:
        model = model.with_intervals(**intervals)
    if diagnostics:
        tables.append(model.diagnostics().table)
    values = [model._report().rows]
    values += [table.select_dtypes("number").melt().dropna() for table in tables]
    return SimpleNamespace(table=pd.concat(values)[["value"]], model=model)


HOMOGENEITY = {"test": ("test_beta", {"H": "m1 + cpi = 0"})}
TESTED = "--homogeneity m1,cpi"
FIT = {
    "--r 2": {"r": 2},
    "--s1 0": {"s1": 0},
    "--s1 0 --trend none": {"s1": 0, "trend": "none"},
    "--trend none": {"trend": "none"},
    "--s1 0 --estimator ml": {"s1": 0, "estimator": "ml"},
    "--s1 0 --growth cpi": {"s1": 0, "growth": "cpi"},
    "--relation 'm1 = -2 cpi'": {"test": ("test_beta", {"vectors": ["m1 = -2 cpi"]})},
    "--homogeneity m1,cpi": HOMOGENEITY,
    "--s1 0 --homogeneity m1,cpi": {"s1": 0, "test": ("test_tau", {"H": "m1 + cpi = 0"})},
    "--weak-exogeneity cpi": {"test": ("test_weak_exogeneity", {"names": "cpi"})},
    "--homogeneity m1,cpi --impose": {"shows": "Imposed: every vector of β is restricted"},
    "--diagnostics": {"diagnostics": True},
    "--intervals": {"intervals": {}},
    "--intervals --method asymptotic": {"intervals": {"method": "asymptotic"}},
    "--intervals --method asymptotic --level 0.1": {
        "intervals": {"method": "asymptotic", "level": 0.1}
    },
    f"{TESTED} --reps 99 --method simulate": HOMOGENEITY | SIMULATE,
    f"{TESTED} --method simulate --reps 99": HOMOGENEITY | SIMULATE,
    f"{TESTED} --method simulate --reps 99 --seed 3": HOMOGENEITY | SIMULATE | {"rng": 3},
    **{
        f"{TESTED} --method wild {flags}": HOMOGENEITY | {"method": "wild"} | case
        for flags, case in WORK.items()
    },
    "--plot new.png": {"then": lambda found: found.model.plot_relations().savefig("new.png")},
    "--plot-roots new.png": {"then": lambda found: found.model.plot_roots().savefig("new.png")},
}


FIELDS = {
    "--trend ct": {"trend": "ct"},
    "--nobs 40": {"nobs": 40},
    "--nobs 40 --lags 2": {"nobs": 40, "lags": 2},
    "--nobs 40 --lags aic --max-lags 1": {"nobs": 40, "lags": "aic", "max_lags": 1},
    "--nobs 40 --seasonal 4": {"nobs": 40, "seasonal": 4},
    "residual-adf --m2 1 --m1 2": {"statistic": "residual-adf", "m1": 2, "m2": 1},
    "residual-adf --m1 1 --m2 2": {"statistic": "residual-adf", "m1": 1, "m2": 2},
    "trace --dim 2": {"statistic": "trace", "dim": 2},
    "i2-trace --s2 1 --s1 0": {"statistic": "i2-trace", "s1": 0, "s2": 1},
    "i2-trace --s1 0 --s2 1": {"statistic": "i2-trace", "s1": 0, "s2": 1},
    "--near -10": {"near": -10},
    "--search 0.3": {"search": 0.3},
    "--reps 300": {"reps": 300},
    "--seed 3": {"rng": 3},
    "--no-cache": {"cache": False},
}
for flags, fields in {
    "--steps 20": {"steps": 20},
    "--breaks 0.4": {"breaks": (0.4,)},
    "--shifts 0.4": {"shifts": (0.4,)},
    "--exog 1": {"exog": 1},
    "--nobs 40 --order 3": {"nobs": 40, "order": 3},
    "--nobs 40 --r 1": {"nobs": 40, "r": 1},
    "--nobs 40 --r 1 --estimator ml": {"nobs": 40, "r": 1, "estimator": "ml"},
}.items():
    FIELDS[f"i2-trace --s1 0 --s2 1 {flags}"] = {"statistic": "i2-trace", "s1": 0, "s2": 1} | fields


def table(statistic="dickey-fuller", reps=200, **options):
    return i2sim.table(statistic, reps=reps, **options)


TABLE = FIELDS | {
    "--levels 0.2,0.5": {"levels": [0.2, 0.5]},
    "trace --max-dim 2": {"statistic": "trace", "max_dim": 2},
}


def pvalue(statistic="dickey-fuller", reps=200, **options):
    how = {
        name: options.pop(name)
        for name in ("rng", "n_jobs", "progress", "cache")
        if name in options
    }
    null = i2sim.simulate(STATISTICS[statistic](**options), reps=reps, **how)
    return pd.DataFrame({"pvalue": null.pvalue([-4, -3, -2, -1, 10, 15, 20])})


def reproduce(statistic="hasza-fuller", reps=1000, **options):
    return i2sim.reproduce(statistic, reps=reps, **options)


REPRODUCE = {
    "--statistic sen-dickey": {"statistic": "sen-dickey"},
    "--reps 1100": {"reps": 1100},
    "--seed 3": {"rng": 3},
    "--cells": {"shows": "13.25"},
}


def power(test="dickey-fuller", process=None, roots=(0.9,), settings=(), frequencies=False, **how):
    """``process`` is a function of the root, and ``settings`` are the test's."""
    process, how = process or autoregression(), {"nobs": 40, "reps": 200} | how
    processes = {root: process(root=root) for root in roots}
    if frequencies:
        return i2sim.rank_frequencies(processes, **dict(settings), **how)
    tests = {test: i2sim.StudyTest(test, **dict(settings))}
    return i2sim.power_study(processes, tests, null=process(root=1), **how)


def autoregression(**options):
    return lambda root: i2sim.ArProcess(roots=root, **options)


def rank_study(r=1, s1=1, s2=1, **settings):
    process = partial(i2sim.I2Process, r=r, s1=s1, s2=s2)
    return {"test": "rank", "process": process, "settings": settings}


def draw_power(study):
    i2sim.plot_power(study).savefig("new.png")


POWER = {
    "--nobs 30,50": {"nobs": [30, 50]},
    "--near -5,-10": {"shows": "Local power"},
    "--table": {"shows": "Rejection rates in percent"},
    "--table --size-adjusted": {"shows": "Size-adjusted power in percent"},
    "--rows 30": {"shows": "either nobs"},
    "--root 1,0.5": {"roots": [1, 0.5]},
    "--errors t": {"process": autoregression(errors=i2sim.StudentT(df=5))},
    "--errors ar": {"process": autoregression(errors=i2sim.Arma(ar=0.5))},
    "--errors ma": {"process": autoregression(errors=i2sim.Arma(ma=0.5))},
    "--errors garch": {"process": autoregression(errors=i2sim.Garch())},
    "--errors shift": {"process": autoregression(errors=i2sim.VarianceShift())},
    "--trend ct": {"settings": {"trend": "ct"}},
    "--lags 2": {"settings": {"lags": 2}},
    "--lags aic --max-lags 1": {"settings": {"lags": "aic", "max_lags": 1}},
    "--method asymptotic": {"methods": "asymptotic"},
    "--level 0.2,0.5": {"levels": [0.2, 0.5]},
    "--reps 300": {"reps": 300},
    "--seed 3": {"rng": 3},
    "--plot new.png": {"then": draw_power},
    "rank --r 0": rank_study(r=0),
    "rank --s1 0": rank_study(s1=0),
    "rank --s2 2": rank_study(s2=2),
    "rank --order 3": rank_study(order=3),
    "rank --estimator ml": rank_study(estimator="ml"),
    "rank --method simulate --directed": rank_study(directed=True) | {"methods": "simulate"},
    "rank --method simulate --breaks 0.4": rank_study(breaks=0.4) | {"methods": "simulate"},
    "rank --method simulate --shifts 0.4": rank_study(shifts=0.4) | {"methods": "simulate"},
    "rank --method simulate --exog 1": rank_study(exog=1) | {"methods": "simulate"},
    "rank --frequencies": rank_study() | {"frequencies": True},
}

COMMANDS = {
    "analyze": Command("money.csv", on_money("analyze"), ANALYZE, "analyze", is_slow=True),
    "rank": Command("money.csv", on_money("rank_test"), {}, "rank_test"),
    "johansen": Command("money.csv", on_money("johansen_test"), {}, "johansen_test"),
    "unitroot": Command("money.csv", unitroot, UNITROOT, "unit_root_test"),
    "coint": Command("money.csv --y m1 --i2 cpi", coint, COINT, "haldrup_test"),
    "fit": Command("money.csv --r 1", fit, FIT, "johansen_fit"),
    "table": Command("dickey-fuller --reps 200", table, TABLE),
    "pvalue": Command("dickey-fuller -4 -3 -2 -1 10 15 20 --reps 200", pvalue, FIELDS),
    "reproduce": Command("--statistic hasza-fuller --reps 1000", reproduce, REPRODUCE),
    "power": Command("dickey-fuller --root 0.9 --nobs 40 --reps 200", power, POWER),
    "calculator": Command(
        "old.html",
        None,
        {
            "--overwrite": {"shows": "old.html: <!"},
            "--overwrite --format csv": {"shows": "file,bytes"},
        },
    ),
    "cache": Command("list", None, {"--format csv": {"shows": "statistic,seed,reps"}}),
}
