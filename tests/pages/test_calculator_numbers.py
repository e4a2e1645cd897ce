"""The calculator's look-ups and dates against Python's."""

import numpy as np
import pytest

import i2sim
from i2sim.nulls.equations import SHIPPED_M1, SHIPPED_M2
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.shipped import shipped
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, SERIES_TRENDS

RANK_TESTS = ["i2-trace", "i2-trace", "trace", "max-eigen"]
LOOK_UP = """([name, fields, value]) => {
  const dimensions = TABLES.statistics[name].dimensions.map((field) => fields[field]);
  const found = fields.nobs
    ? lookUp(name, fields.trend, dimensions, fields.nobs)
    : lookUpLimit(name, fields.trend, dimensions, { ...NO_EXTRAS, ...fields });
  if (!found) return null;
  return [found.reps, found.pvalue(value), ...LEVELS.map((level) => found.criticalValue(level))];
}"""
FRACTIONS = """(typed) => {
  try {
    return readFractions({ breaks: "", shifts: "", ...typed });
  } catch (error) {
    return `${error.field}: ${error.message}`;
  }
}"""


def rank_case(rng, most_trends=24):
    name = str(rng.choice(RANK_TESTS))
    dim = int(rng.integers(1, rng.choice([3, most_trends]), endpoint=True))
    if name != "i2-trace":
        return name, {"trend": str(rng.choice(I1_TRENDS)), "dim": dim}
    s2 = int(rng.integers(dim + 1))
    return name, {"trend": str(rng.choice(I2_TRENDS)), "s1": dim - s2, "s2": s2}


def equation_case(rng):
    name = str(rng.choice(["dickey-fuller", "hasza-fuller", "sen-dickey", "residual-adf"]))
    nobs = [None, 20, round(20 * 100 ** rng.random())][rng.integers(3)]
    fields = {"trend": str(rng.choice(SERIES_TRENDS)), "nobs": nobs}
    if name == "residual-adf":
        fields |= {"m1": int(rng.integers(SHIPPED_M1 + 1)), "m2": int(rng.integers(SHIPPED_M2 + 1))}
    return name, fields


def case_with_extras(rng):
    """Within the tables, and a little beyond them in every direction."""
    name, fields = rank_case(rng, most_trends=9)
    dates = np.sort(rng.uniform(0.03, 0.97, 2)).tolist()
    extras = [
        {"exog": int(rng.integers(1, 8))},
        {"breaks": dates[1:]},
        {"breaks": dates},
        {"shifts": dates[:1]},
        {"breaks": dates[1:], "exog": 1},
    ]
    fields |= extras[rng.integers(len(extras))]
    try:
        make_statistic(name, fields)
    except i2sim.InputError:  # The trend does not take them.
        return case_with_extras(rng)
    return name, fields


@pytest.mark.parametrize("random_case", [rank_case, equation_case, case_with_extras])
def test_the_page_has_the_tables_that_python_has(run_script, random_case):
    rng = np.random.default_rng(0)
    cases, expected = [], []
    for _ in range(400):
        name, fields = random_case(rng)
        null = shipped(make_statistic(name, fields)._canonical())
        if null is None:
            cases.append([name, fields, 1])
            expected.append(None)
            continue
        # From the centre to beyond both ends of the table.
        value = null.ppf(rng.beta(0.5, 0.5)) * rng.choice([1, 1, 1, 1, 0.1, 5])
        cases.append([name, fields, value])
        expected.append([null.reps, null.pvalue(value), *null.critical_value([0.1, 0.05, 0.01])])
    assert expected.count(None) < 200
    for case, found, wanted in zip(cases, run_script(LOOK_UP, cases), expected, strict=True):
        assert found == (wanted and pytest.approx(wanted, rel=0, abs=1e-4)), case


def test_dates_give_the_fractions_that_a_test_on_data_uses(run_script):
    money = i2sim.us_money()
    typed = {"first": "1959Q1", "last": "2009 Q3", "breaks": "1990:3, 1980q1"}
    [found] = run_script(FRACTIONS, [typed])
    test = i2sim.johansen_test(money, order=3, trend="rtrend", breaks=["1980Q1", "1990Q3"])
    limit = i2sim.distribution(i2sim.Trace(dim=1, trend="rtrend", breaks=found["breaks"]))
    last = test.table.iloc[-1]
    assert limit.pvalue(last["trace"]) == pytest.approx(last["trace_pvalue"], abs=1e-12)


def test_dates_may_be_written_in_several_ways_but_never_ambiguously(run_script):
    cases = [
        (("1", "100", "41"), [0.4]),
        (("1901", "2000", "1951"), [0.5]),
        (("1990M1", "1999M12", "1992M7"), [0.25]),
        (("1990:01", "1999:12", "1991:01"), [0.1]),
        (("1990-01", "1990-04", "1990-03"), [0.5]),
        (("1990-Q1", "1999-Q4", "1992-Q3"), [0.25]),
        (("1990Q1", "40", "1992Q3"), [0.25]),
        (("1990-M1", "120", "31"), [0.25]),
        (("1901", "100", "1951"), [0.5]),
        (("1990:1", "1999:4", "1992:3"), "first: These may be quarters or months"),
        (("1990Q1", "1999Q4", "1992"), "shifts: Give all dates alike"),
        (("1990Q1", "1999Q4", "1992:7"), "shifts: Give all dates alike"),
        (("1990Q1", "1999Q5", "1992Q1"), "a year has no period 5"),
        (("1990Q1", "1999Q4", "1990Q1"), "after the first date"),
        (("1990Q1", "1999Q4", "2000Q1"), "after the first date"),
        (("1990Q1", "1999Q4", "1992Q1 1992:1"), "dates of their own"),
        (("1999Q4", "1990Q1", "1992Q1"), "last: The last date must come after"),
        (("", "", "1992Q1"), "first: First date of the data: give a date"),
    ]
    typed = [dict(zip(("first", "last", "shifts"), texts, strict=True)) for texts, _ in cases]
    for (texts, expected), found in zip(cases, run_script(FRACTIONS, typed), strict=True):
        if isinstance(expected, str):
            assert expected in found, texts
        else:
            assert found == {"breaks": [], "shifts": expected}, texts
