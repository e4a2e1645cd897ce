"""The calculator's reading of pasted tables: it is right, or it asks."""

import itertools
import json

import numpy as np
import pytest

import i2sim
from conftest import REFERENCE_DATA
from i2sim.cli.main import main

READ = """([text, test]) => {
  try {
    const { readings, isSure } = readRankTable(text, test);
    return {
      isSure,
      readings: readings.map(({ grid }) => valuesOf(statisticsOf(grid).flat())),
      doubts: readings.flatMap(({ grid, doubts }) => [...doubts, ...faultsOf(grid)]).join(" "),
      unused: unusedLines(text, readings[0]).map((line) => line.number),
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { isSure: false, readings: [], doubts: error.message };
  }
}"""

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
    "eigenvalues alone tell the test": "0.2203 105.17\n0.2039 55.16\n0.0325 9.32\n0.0133 2.69",
    "steps alone tell the test": "50.01 105.17\n45.84 55.16\n6.63 9.32\n2.69 2.69",
    "critical values alone tell the test": "47.86 105.17\n29.80 55.16\n15.49 9.32\n3.84 2.69",
    "across": "r 0 1 2 3\nTrace 105.17 55.16 9.32 2.69\n95% 47.86 29.80 15.49 3.84",
    "LaTeX": r"""$H_0$ & $\lambda_{trace}$ \\ \hline
        $r = 0$ & 105.17$^{**}$ \\
        $r \leq 1$ & \textbf{55.16}$^a$ \\
        $r \le 2$ & 9.32\textsuperscript{1} \\
        $r \leq 3$ & 2.69† \\""",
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
# The test, the text, and words of the question.
DOUBTFUL = [
    ("trace", "Max-Eigen\n50.01\n45.84\n6.63\n2.69", "holds maximum-eigenvalue statistics"),
    ("trace", "50.01\n45.84\n6.63\n2.69", "ever smaller steps"),
    ("trace", "0 105.17\n1 5.16\n2 9.32\n3 2.69", "must fall as r rises"),
    ("trace", "0.2203\n0.1039\n0.0325\n0.0133", "look like eigenvalues"),
    ("trace", "0 105.17\n1 55.16\n3 2.69", "labelled 0, 1, 3"),
    ("trace", "At most 1 55.16\nAt most 2 9.32\nAt most 3 2.69", "r = 0 may be missing"),
    ("trace", "4 0 105.17\n3 1 55.16\n2 2 9.32", "for 4 series"),
    ("trace", "r_0 r_1 statistic\n0 4 105.17\n1 4 35.16", "for 4 series"),
    ("max-eigen", "r statistic critical\n0 50.01 27.58\n1 45.84 21.13", "for 4 series"),
    ("max-eigen", "r Trace Max\n0 105.17 50.01\n1 55.16 45.84\n2 9.32 6.63", "steps of the trace"),
    ("trace", "Trace\n0.2203 50.01\n0.2039 45.83\n0.0325 6.64\n0.0133 2.69", "points to both"),
    ("trace", "105.17\n55.16\n9.32\nZ.69", "Line 4 looks like a row"),
    ("trace", "105.17\n55.16\n9.32\n(2.69)", "Line 4 looks like a row"),
    ("trace", "0 105\n1 55\n2 9\n3 3 which we do not reject", "Line 4 looks like a row"),
    (
        "trace",
        "0 105.17\n1 55.16\n2 9.32\n\nTable 1 continued\n\n3 2.69",
        "Line 7 looks like a row",
    ),
    ("trace", "0 105.17 47.9\n1 55.16 29.8\n2 9.32 15.5\n3 3.8", "differ in length"),
    ("trace", I2_LAYOUTS["s2 rising"], "choose the I(2) test"),
    ("trace", "<img src=x onerror=alert(1)>", "No statistics"),
    ("i2-trace", GRETL, "choose that test"),
    ("i2-trace", "0 218.4 139.6 91.4 66.0\n1 83.7 35.5 16.6", "no row for r = 2"),
    ("i2-trace", "0 218.4 139.6 91.4\n1 83.7 35.5\n2 41.4", "no column for Q(r)"),
    ("i2-trace", "S(r,s)\n" + I2_LAYOUTS["Q(r,s), told by arithmetic"], "heading names S(r,s)"),
    ("i2-trace", "0 218.4 39.6 91.4 66.0\n1 83.7 35.5 16.6\n2 41.4 4.3", "fall along each row"),
]


@pytest.fixture(scope="module")
def read(run_script):
    return lambda cases: run_script(READ, [[text, test] for text, test in cases])


def is_right(found, expected, tolerance=0.0101):
    values = found["readings"][0]
    return len(values) == len(expected) and np.allclose(values, expected, rtol=0, atol=tolerance)


def test_the_layouts_of_programs_and_papers_are_read_without_a_question(read):
    cases = [(name, text, "trace", TRACE) for name, text in JOHANSEN_LAYOUTS.items()]
    cases += [(name, text, "max-eigen", MAX_EIGEN) for name, text in JOHANSEN_LAYOUTS.items()]
    cases += [(name, text, "i2-trace", SUMS) for name, text in I2_LAYOUTS.items()]
    cases += [
        ("from R", "[1]   2.69   9.32  55.16 105.17", "trace", TRACE),
        ("from NumPy", "array([105.17, 55.16, 9.32, 2.69])", "trace", TRACE),
        ("whole numbers in CSV", "0,105\n1,55\n2,9\n3,3", "trace", [105, 55, 9, 3]),
        ("and after p − r", "p-r,Trace\n2,55\n1,9", "trace", [55, 9]),
        ("thousands", "0 1,105.17\n1 55.16", "trace", [1105.17, 55.16]),
    ]
    for (name, _, test, expected), found in zip(cases, read(c[1:3] for c in cases), strict=True):
        assert found["isSure"], (name, test, found)
        assert is_right(found, expected), (name, test, found)


def test_doubtful_tables_get_a_question_that_says_why(read):
    answers = read((text, test) for test, text, _ in DOUBTFUL)
    for (_, text, reason), found in zip(DOUBTFUL, answers, strict=True):
        assert not found["isSure"], text
        assert reason in found["doubts"], text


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
    assert [each["isSure"] for each in (triangle, named, columns)] == [False, True, False]


def test_every_line_with_a_number_is_used_or_listed(read):
    [found] = read([(GRETL, "trace")])
    assert found["unused"] == [1, 9, 11, 12, 13, 14]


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
        [found] = read([(capsys.readouterr().out, test)])
        assert found["isSure"], found
        assert is_right(found, expected), found


def test_other_peoples_tables_are_read_or_refused_as_they_should_be(read):
    folder = REFERENCE_DATA.parent / "pasted"
    if not folder.is_dir():
        pytest.skip("the pasted tables are not distributed with i2sim")
    cases = json.loads((folder / "expected.json").read_text("utf-8"))
    answers = read(((folder / case["file"]).read_text("utf-8"), case["test"]) for case in cases)
    for case, found in zip(cases, answers, strict=True):
        assert found["isSure"] == (case["right"] != "refuse"), (case, found)
        assert not found["isSure"] or is_right(found, case["right"]), (case, found)


class Typist:
    """Writes a table down in one of many ways."""

    def __init__(self, rng):
        self.rng = rng
        self.separator = self.choose([" ", "   ", "\t", ",", ", ", ";", " & ", " | "])
        self.point = "." if "," in self.separator else self.choose([".", ".", ","])
        self.decimals = self.choose([1, 2, 2, 4])
        self.whole_share = self.choose([0, 0, 0.2, 1])

    def choose(self, options):
        return options[self.rng.integers(len(options))]

    def number(self, value, decimals):
        return f"{value:.{decimals}f}".replace(".", self.point)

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
    critical = [i2sim.distribution(kind(dim=p - r)).critical_value() for r in range(p)]
    headings = {"trace": "Trace", "max-eigen": "Max-Eigen"}

    optional = {
        headings[other]: [typist.statistic(x) for x in statistics[other]],
        "Eigenvalue": [typist.number(x, 4) for x in eigenvalues],
        "5% critical value": [typist.number(x, 2) for x in critical],
        "p-value": [typist.number(x, 3) for x in rng.random(p)],
        "LL": [typist.number(x, 2) for x in 900 - statistics["trace"] / 2],
        "p-r": [str(p - r) for r in range(p)],
        "H0": [typist.choose(["{}", "r<={}", "r = {}", "At most {}"]).format(r) for r in range(p)],
    }
    columns = [(headings[test], [typist.statistic(x) for x in statistics[test]])]
    columns += [column for column in optional.items() if rng.random() < 0.5]
    names, cells = zip(*(columns[i] for i in rng.permutation(len(columns))), strict=True)
    rows = list(zip(*cells, strict=True))[:: typist.choose([1, 1, -1])]
    text = typist.text([names, *rows] if rng.random() < 0.6 else rows)
    return text, test, statistics[test], typist.tolerance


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
    for r, row in enumerate(shown):
        start = [str(r if label == "r" else p - r) for label in labels]
        rows.append([*start, *gap * r, *map(typist.statistic, row)])
    return typist.text(rows), "i2-trace", np.concatenate(sums), typist.tolerance


@pytest.mark.parametrize("random_table", [random_johansen_table, random_i2_table])
def test_however_a_table_is_typed_the_reading_is_right_or_a_question(read, random_table):
    rng = np.random.default_rng(0)
    cases = [random_table(rng) for _ in range(1000)]
    answers = read(case[:2] for case in cases)
    is_sure = [found["isSure"] for found in answers]
    for (text, test, expected, tolerance), found in itertools.compress(
        zip(cases, answers, strict=True), is_sure
    ):
        assert is_right(found, expected, tolerance), (test, text, found)
    # To ask every time would pass too.
    assert np.mean(is_sure) > 0.75
