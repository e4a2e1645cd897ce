"""What the calculator proposes for pasted tables, and when it objects.

The files in output/ are what gretl 2022c and urca 1.3-3 printed for `us_money()` at order 3.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import i2sim
from conftest import REFERENCE_DATA
from i2sim.cli.main import main
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS

READ = """([text, test, trend]) => {
  const readings = readRankTable(text, test);
  if (!readings.length) return { readings, objections: "Unread.", offers: [] };
  const [{ grid, fits }] = readings;
  return {
    readings: readings.map((each) => valuesOf(statisticsOf(each.grid).flat())),
    series: grid.rows.length,
    objections: objectionsTo(grid, trend, readings).join(" "),
    offers: betterModels(grid, trend, fits).map((model) => [model.trend, model.p]),
  };
}"""

AMBIGUOUS = "The text can be read in more than one way."
TRACE = [105.17, 55.16, 9.32, 2.69]
MAX_EIGEN = [50.01, 45.84, 6.63, 2.69]
SUMS = [218.43, 139.64, 91.47, 66.00, 83.72, 35.56, 16.61, 41.49, 4.39]

EVIEWS = """Included observations: 201 after adjustments
Lags interval (in first differences): 1 to 1

Unrestricted Cointegration Rank Test (Trace)
Hypothesized\t\tTrace\t0.05
No. of CE(s)\tEigenvalue\tStatistic\tCritical Value\tProb.**
None *\t 0.220271\t 105.1684\t 47.85613\t 0.0000
At most 1 *\t 0.203895\t 55.15780\t 29.79707\t 0.0000
At most 2\t 0.032480\t 9.324828\t 15.49471\t 0.3362
At most 3\t 0.013284\t 2.687937\t 3.841466\t 0.1012
 Trace test indicates 2 cointegrating eqn(s) at the 0.05 level
Unrestricted Cointegration Rank Test (Maximum Eigenvalue)
Hypothesized\t\tMax-Eigen\t0.05
No. of CE(s)\tEigenvalue\tStatistic\tCritical Value\tProb.**
None *\t 0.220271\t 50.01061\t 27.58434\t 0.0000
At most 1 *\t 0.203895\t 45.83297\t 21.13162\t 0.0000
At most 2\t 0.032480\t 6.636892\t 14.26460\t 0.5331
At most 3\t 0.013284\t 2.687937\t 3.841466\t 0.1012
 Unrestricted Cointegrating Coefficients (normalized by b'*S11*b=I):
12.5\t 3.25\t 1.75\t 1.25
-2.5\t 1.25\t 0.75\t 4.25
"""
STATA = """Sample: 1959q3 thru 2009q3                Number of lags =   2
                                              5%
maximum                                      trace    critical
  rank    parms       LL       eigenvalue  statistic    value
    0      20     -2400.1000           .    105.1684*1*5 47.21
    1      27     -2375.0947     0.22027     55.1578    29.68
    2      32     -2352.1782     0.20390      9.3248*   15.41
    3      35     -2348.8598     0.03248      2.6879     3.76
    4      36     -2347.5158     0.01328
---------------------------------------------------------------
maximum
  rank    parms       LL       eigenvalue     SBIC       AIC
    0      20     -2400.1000                 24.41      24.08
    1      27     -2375.0947     0.22027     24.35      23.90
"""
URCA = """Test type: trace statistic , with linear trend
[1] 0.22027110 0.20389543 0.03248017 0.01328380

           test 10pct  5pct  1pct
r <= 3 |   2.69  6.50  8.18 11.65
r <= 2 |   9.32 15.66 17.95 23.52
r <= 1 |  55.16 28.71 31.52 37.22
r = 0  | 105.17 45.23 48.28 55.43

m1.l2  1.0000000 1.0000000 1.0000000 1.0000000
"""
GRETL = """Log-likelihood = 2466.29 (including constant term: 1898.71)

Rank Eigenvalue Trace test  p-value  Lmax test  p-value
   0    0.22027     105.17 [0.0000]     50.011 [0.0000]
   1    0.20390     55.158 [0.0000]     45.833 [0.0000]
   2   0.032480     9.3248 [0.3424]     6.6369 [0.5412]
   3   0.013284     2.6879 [0.1011]     2.6879 [0.1011]

Corrected for sample size (df = 192)
Rank Trace test p-value
   0     105.17 [0.0000]
   1     55.158 [0.0000]
   2     9.3248 [0.3461]
   3     2.6879 [0.1040]
"""
# Each gives both tests, if need be from the steps of the trace.
JOHANSEN_LAYOUTS = {
    "EViews": EVIEWS,
    "Stata": STATA,
    "urca": URCA,
    "gretl": GRETL,
    "a corrected column": """p-r r Eig.Value Trace* Trace Frac95
        4 0 0.220 99.91 105.17 47.7\n3 1 0.204 52.40 55.16 29.8
        2 2 0.032 8.85 9.32 15.4\n1 3 0.013 2.56 2.69 3.8""",
    "steps alone tell the test": "50.01 105.17\n45.84 55.16\n6.63 9.32\n2.69 2.69",
    "critical values alone tell the test": "47.86 105.17\n29.80 55.16\n15.49 9.32\n3.84 2.69",
    "across": "r 0 1 2 3\nTrace 105.17 55.16 9.32 2.69\n95% 47.86 29.80 15.49 3.84",
    "LaTeX": r"""$H_0$ & $\lambda_{trace}$ \\ \hline
        $r = 0$ & 105.17$^{**}$ \\
        $r \leq 1$ & \textbf{55.16}$^a$ \\
        $r \le 2$ & 9.32\textsuperscript{1} \\
        $r \leq 3$ & 2.69† \\""",
    "decimal commas and exponents": GRETL.replace(".", ",") + "\nbeta\nm1 -5,7491e-05 1,2\n",
    "decimal commas": "r;Trace\n0;105,17\n1;55,16\n2;9,32\n3;2,69",
}
I2_LAYOUTS = {
    "p-values and fractiles": """p-r r 3 2 1 0
        3 0 218.43 139.64 91.47 66.00\n(0.000) (0.000) (0.000) (0.000)
        2 1 83.72 35.56 16.61\n[0.000] [0.045] [0.445]\n1 2 41.49 4.39\n0.000 0.685
        Approximate 95% Fractiles
        3 0 89.4 69.7 54.2 42.9\n2 1 48.8 35.2 25.9\n1 2 20.0 12.5""",
    "spreadsheet": "218,43\t139,64\t91,47\t66\r\n\t83,72\t35,56\t16,61\r\n\t\t41,49\t4,39\r\n",
    "s2 rising": "0 66.00 91.47 139.64 218.43\n1 16.61 35.56 83.72\n2 4.39 41.49",
    "Q(r,s), told by arithmetic": "152.43 73.64 25.47 66.00\n67.11 18.95 16.61\n37.10 4.39",
    "Q(r,s), with critical values": """r Q(r,s) Q(r) 5% p-r
        0 152.43 s=0 73.64 s=1 25.47 s=2 66.00 42.44 3
        1 67.11 s=0 18.95 s=1 16.61 25.32 2\n2 37.10 s=0 4.39 12.25 1
        p-r-s 3 2 1""",
    "a list": "r,s2,s1,LR\n"
    + "\n".join(
        f"{r},{3 - r - s1},{s1},{value}"
        for (r, s1), value in zip(
            [(r, s1) for r in range(3) for s1 in range(4 - r)], SUMS, strict=True
        )
    ),
}
# The test, the text, and words of the objection.
DOUBTFUL = [
    ("trace", "Max-Eigen\n50.01\n45.84\n6.63\n2.69", "seem to be maximum-eigenvalue"),
    ("trace", "50.01\n45.84\n6.63\n2.69", "ever smaller steps"),
    ("trace", "0 105.17\n1 5.16\n2 9.32\n3 2.69", "must fall as r rises"),
    ("trace", "0.2203\n0.1039\n0.0325\n0.0133", "look like eigenvalues"),
    ("trace", "4 0 105.17\n3 1 55.16", "for 4 series"),
    ("trace", STATA.split("    3      35")[0], "fit 4 series"),
    ("trace", GRETL.split("   3   0.013")[0], "fit 4 series"),
    ("max-eigen", "r statistic 5% critical\n0 50.01 27.58\n1 45.84 21.13", "fit 4 series"),
    ("trace", "0 105.17 47.9\n1 55.16 29.8\n2 9.32 15.5\n3 3.8", "Unread"),
    ("trace", I2_LAYOUTS["s2 rising"], "Unread"),
    ("trace", "<img src=x onerror=alert(1)>", "Unread"),
    ("i2-trace", GRETL, "Unread"),
    ("i2-trace", "0 218.4 139.6 91.4 66.0\n1 83.7 35.5 16.6", "no row for r = 2"),
    ("i2-trace", "0 218.4 139.6 91.4\n1 83.7 35.5\n2 41.4", "no column for Q(r)"),
    ("i2-trace", "S(r,s)\n" + I2_LAYOUTS["Q(r,s), told by arithmetic"], "S(r,s) must fall"),
    ("i2-trace", "0 218.4 39.6 91.4 66.0\n1 83.7 35.5 16.6\n2 41.4 4.3", "fall along each row"),
]


@pytest.fixture(scope="module")
def read(run_script):
    """Read each (text, test, trend). By default the trend is that of the tables above."""

    def completed(text, test, trend=None):
        return [text, test, trend or ("rtrend" if test == "i2-trace" else "constant")]

    return lambda cases: run_script(READ, [completed(*case) for case in cases])


def is_right(found, expected, tolerance=0.0101):
    values = np.array(found["readings"][0], float)
    return len(values) == len(expected) and np.allclose(values, expected, rtol=0, atol=tolerance)


def test_the_layouts_of_programs_and_papers_are_read_without_an_objection(read):
    cases = [(name, text, "trace", TRACE) for name, text in JOHANSEN_LAYOUTS.items()]
    cases += [(name, text, "max-eigen", MAX_EIGEN) for name, text in JOHANSEN_LAYOUTS.items()]
    cases += [(name, text, "i2-trace", SUMS) for name, text in I2_LAYOUTS.items()]
    cases += [
        ("from R", "[1]   2.69   9.32  55.16 105.17", "trace", TRACE),
        ("from NumPy", "array([105.17, 55.16, 9.32, 2.69])", "trace", TRACE),
        ("whole numbers in CSV", "0,105\n1,55\n2,9\n3,3", "trace", [105, 55, 9, 3]),
        ("and after p − r", "p-r,Trace\n2,55\n1,9", "trace", [55, 9]),
        ("thousands", "0 1,105.17\n1 55.16", "trace", [1105.17, 55.16]),
        ("and with commas", "0 1.105,17\n1 55,16", "trace", [1105.17, 55.16]),
    ]
    for (name, _, test, expected), found in zip(cases, read(c[1:3] for c in cases), strict=True):
        assert not found["objections"], (name, test, found)
        assert is_right(found, expected), (name, test, found)


def test_doubtful_tables_get_an_objection_that_says_why(read):
    answers = read((text, test) for test, text, _ in DOUBTFUL)
    for (_, text, reason), found in zip(DOUBTFUL, answers, strict=True):
        assert reason in found["objections"], text


def test_the_texts_own_critical_values_and_pvalues_name_its_terms(read):
    cases = [(text, "trace", "rtrend") for text in (EVIEWS, STATA, GRETL, URCA)]
    cases += [(JOHANSEN_LAYOUTS["across"], "max-eigen", "none")]
    cases += [(I2_LAYOUTS["p-values and fractiles"], "i2-trace", "constant")]
    cases += [
        (
            "2 0 83.72 35.56 16.61\n[0.000] [0.045] [0.452]\n1 1 41.49 4.39\n[0.000] [0.687]",
            "i2-trace",
            "none",
        )
    ]
    offers = [found["offers"] for found in read(cases)]
    assert offers == [[["constant", 4]]] * 5 + [[["rtrend", 3]], [["rtrend", 2]]]


@pytest.mark.parametrize(
    "file", sorted((Path(__file__).parent / "output").iterdir()), ids=lambda file: file.stem
)
def test_the_whole_output_of_gretl_and_urca(read, file):
    text, trend = file.read_text("utf-8"), file.stem.split("_")[1]
    table = i2sim.johansen_test(i2sim.us_money(), 3, trend=trend).table
    trace, max_eigen, wrong = read(
        [(text, "trace", trend), (text, "max-eigen", trend), (text, "trace", "constant")]
    )
    assert (trace["objections"], max_eigen["objections"], wrong["offers"]) == ("", "", [[trend, 4]])
    assert is_right(trace, table["trace"])
    assert is_right(max_eigen, table["max_eigen"])


def test_two_possible_readings_are_both_offered(read):
    triangle, named, columns = read(
        [
            ("83.72 35.56 16.61\n41.49 4.39", "i2-trace"),
            ("r 2 1 Trace of I(1)\n0 83.72 35.56 16.61\n1 41.49 4.39", "i2-trace"),
            ("0 55.16 61.2\n1 9.32 7.7\n2 2.69 0.4", "trace"),
        ]
    )
    added = [100.33, 52.17, 16.61, 45.88, 4.39]
    assert triangle["readings"] == [[83.72, 35.56, 16.61, 41.49, 4.39], added]
    assert named["readings"] == [added]
    assert columns["readings"] == [[55.16, 9.32, 2.69], [61.2, 7.7, 0.4]]
    objects = [AMBIGUOUS in each["objections"] for each in (triangle, named, columns)]
    assert objects == [True, False, True]


@pytest.mark.parametrize("format", ["text", "csv", "markdown", "latex"])
def test_our_own_tables_are_read(read, capsys, format):
    money = i2sim.us_money(logs=False)
    ranks = i2sim.rank_test(money).table
    johansen = i2sim.johansen_test(money).table
    for command, test, expected in [
        ("rank", "i2-trace", ranks["statistic"]),
        ("johansen", "trace", johansen["trace"]),
        ("johansen", "max-eigen", johansen["max_eigen"]),
    ]:
        assert main([command, "us-money", "--format", format]) == 0
        text = capsys.readouterr().out
        found, wrong = read([(text, test), (text, test, "rconstant")])
        assert not found["objections"], found
        assert is_right(found, expected), found
        assert wrong["offers"], wrong


def test_other_peoples_tables_are_read_or_objected_to_as_they_should_be(read):
    folder = REFERENCE_DATA.parent / "pasted"
    if not folder.is_dir():
        pytest.skip("the pasted tables are not distributed with i2sim")
    cases = json.loads((folder / "expected.json").read_text("utf-8"))
    answers = read(((folder / c["file"]).read_text("utf-8"), c["test"], c["trend"]) for c in cases)
    for case, found in zip(cases, answers, strict=True):
        if case["right"] == "refuse":
            assert found["objections"], (case, found)
        else:
            assert is_right(found, case["right"]), (case, found)
            assert found["objections"] in ("", AMBIGUOUS), (case, found)


class Case(NamedTuple):
    text: str
    test: str
    chosen_trend: str
    trend: str
    series: int
    statistics: np.ndarray
    tolerance: float
    is_cut: bool
    shows_model: bool  # It has critical values under a heading, for three rows or more.


class Typist:
    """Writes a table down in one of many ways."""

    def __init__(self, rng):
        self.rng = rng
        self.separator = self.choose([" ", "   ", "\t", ",", ", ", ";", " & ", " | "])
        self.point = "." if "," in self.separator else self.choose([".", ".", ","])
        self.decimals = self.choose([1, 2, 2, 4])
        self.whole_share = self.choose([0, 0, 0.2, 1])
        self.exponent_share = self.choose([0, 0, 0.1, 1])

    def choose(self, options):
        return options[self.rng.integers(len(options))]

    def number(self, value, decimals):
        has_exponent = decimals and self.rng.random() < self.exponent_share
        return format(value, ".7e" if has_exponent else f".{decimals}f").replace(".", self.point)

    def statistic(self, value):
        decimals = 0 if self.rng.random() < self.whole_share else self.decimals
        marks = ["*", "**", " *", "†", "‡", "ᵃ", "a", "$^{b}$", " (0.04)", " [0.000]**"]
        mark = self.choose(marks).replace(".", self.point) if self.rng.random() < 0.3 else ""
        return self.number(value, decimals) + mark

    def text(self, rows):
        return self.choose(["\n", "\r\n", "\n\n"]).join(self.separator.join(row) for row in rows)

    @property
    def tolerance(self):
        """Of a sum or difference of two statistics."""
        return 1.01 if self.whole_share else 1.01 * 10.0**-self.decimals


def random_eigenvalues(rng, count):
    return np.sort(rng.beta(1, 6, count))[::-1]


def random_johansen_table(rng):
    typist = Typist(rng)
    p = int(rng.integers(2, 8))
    eigenvalues = random_eigenvalues(rng, p)
    steps = -rng.integers(60, 400) * np.log1p(-eigenvalues)
    statistics = {"max-eigen": steps, "trace": np.cumsum(steps[::-1])[::-1]}
    test, other = rng.permutation(list(statistics)).tolist()
    kind = i2sim.Trace if test == "trace" else i2sim.MaxEigen
    trend = typist.choose(I1_TRENDS)
    limits = [limit_of(kind, dim=p - r, trend=trend) for r in range(p)]
    critical = [limit.critical_value() for limit in limits]
    pvalues = [limit.pvalue(x) for limit, x in zip(limits, statistics[test], strict=True)]
    headings = {"trace": "Trace", "max-eigen": "Max-Eigen"}

    optional = {
        headings[other]: [typist.statistic(x) for x in statistics[other]],
        "Eigenvalue": [typist.number(x, 4) for x in eigenvalues],
        "5% critical value": [typist.number(x, 2) for x in critical],
        "p-value": [typist.number(x, 3) for x in pvalues],
        "LL": [typist.number(x, 2) for x in 900 - statistics["trace"] / 2],
        "p-r": [str(p - r) for r in range(p)],
        "H0": [typist.choose(["{}", "r<={}", "r = {}", "At most {}"]).format(r) for r in range(p)],
    }
    columns = [(headings[test], [typist.statistic(x) for x in statistics[test]])]
    columns += [column for column in optional.items() if rng.random() < 0.5]
    names, cells = zip(*(columns[i] for i in rng.permutation(len(columns))), strict=True)
    # Two rows stay, as a lone one cannot be told from a table that runs across the page.
    kept = typist.choose([p, p, p, max(int(rng.integers(p)), 2)])
    rows = list(zip(*cells, strict=True))[:kept][:: typist.choose([1, 1, -1])]
    has_heading = rng.random() < 0.6
    text = typist.text([names, *rows] if has_heading else rows)
    chosen = typist.choose([trend, trend, typist.choose(I1_TRENDS)])
    shows_model = has_heading and "5% critical value" in names and kept > 2
    return Case(
        text, test, chosen, trend, p, statistics[test], typist.tolerance, kept < p, shows_model
    )


def random_i2_table(rng):
    typist = Typist(rng)
    p = int(rng.integers(2, 7))
    nobs = rng.integers(60, 400)

    def traces(count):
        return np.cumsum(-nobs * np.log1p(-random_eigenvalues(rng, count))[::-1])[::-1]

    first_step = traces(p)
    second_steps = [traces(p - r) for r in range(p)]
    sums = [np.append(second_steps[r], 0) + first_step[r] for r in range(p)]
    heading, shown = typist.choose(
        [
            ("S(r,s)", sums),
            ("S(r,s)", [row[::-1] for row in sums]),
            ("Q(r,s)", [np.append(second_steps[r], first_step[r]) for r in range(p)]),
        ]
    )
    labels = typist.choose([[], ["r"], ["p-r"], ["p-r", "r"]])
    gap = typist.choose([[], [""], ["–"]])
    rows = [[*labels, heading]] if rng.random() < 0.5 else []
    trend = typist.choose(I2_TRENDS)
    kept = typist.choose([p, p, p, p - 1])
    has_critical = shown is sums and rng.random() < 0.5
    for r, row in enumerate(shown[:kept]):
        start = [str(r if label == "r" else p - r) for label in labels]
        rows.append([*start, *gap * r, *map(typist.statistic, row)])
        if has_critical:
            limits = (
                limit_of(i2sim.I2Trace, s1=s1, s2=p - r - s1, trend=trend) for s1 in range(len(row))
            )
            rows.append([f"({typist.number(each.critical_value(), 1)})" for each in limits])
    chosen = typist.choose([trend, trend, typist.choose(I2_TRENDS)])
    shows_model = has_critical and typist.separator not in (",", ", ")
    return Case(
        typist.text(rows), "i2-trace", chosen, trend, p, np.concatenate(sums), typist.tolerance,
        kept < p, shows_model,
    )  # fmt: skip


@cache
def limit_of(kind, **fields):
    return i2sim.distribution(kind(**fields))


@pytest.mark.parametrize("random_table", [random_johansen_table, random_i2_table])
def test_a_user_who_confirms_only_true_sentences_gets_the_right_table(read, random_table):
    rng = np.random.default_rng(0)
    cases = [random_table(rng) for _ in range(600)]
    passed = []
    for case, found in zip(cases, read(case[:3] for case in cases), strict=True):
        is_faulty = case.is_cut or case.chosen_trend != case.trend
        if not is_faulty:
            passed.append(not found["objections"])
        if found["objections"]:
            continue
        # The sentence gives the number of series and the first statistic.
        first = found["readings"][0][0] or np.nan
        is_true = (
            found["series"] == case.series and abs(first - case.statistics[0]) < case.tolerance
        )
        assert not is_true or is_right(found, case.statistics, case.tolerance), (case, found)
        # With its headings, a table is read right, and its critical values show a wrong model.
        assert not (case.shows_model and (is_faulty or not is_true)), (case, found)
    # To object every time would pass too.
    assert np.mean(passed) > 0.75
