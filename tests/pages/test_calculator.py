"""The calculator, in a browser."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.calculator.page import calculator_page
from i2sim.cli.main import main
from i2sim.nulls.equations import SHIPPED_M1, SHIPPED_M2
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.shipped import shipped

DIM = max(dim for dim in range(1, 60) if shipped(i2sim.Trace(dim=dim)))
I1_TRENDS = ["none", "rconstant", "constant", "rtrend", "trend"]
I2_TRENDS = ["none", "rconstant", "drift", "constant", "rtrend"]

# Fills in fields in order, and reads what is then shown.
ASK = """cases => cases.map((fields) => {
  for (const [id, value] of Object.entries(fields)) {
    byId(id).value = value;
    if (id === "statistic") showFields();
  }
  showSingle();
  const { name, trend, dimensions, nobs, value } = readQuestion();
  const found = lookUp(name, trend, dimensions, nobs);
  return {
    pvalue: found.pvalue(value),
    critical: LEVELS.map((level) => found.criticalValue(level)),
    shown: [byId("pvalue"), ...document.querySelectorAll("#levels dd")].map((e) => e.textContent),
  };
})"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    file = tmp_path_factory.mktemp("calculator") / "page.html"
    file.write_text(calculator_page("0"), encoding="utf-8")
    return file


@pytest.fixture
def page(open_page, path):
    return open_page(path)


def enter(page, **fields):
    for name, value in fields.items():
        field = page.locator(f"#{name.replace('_', '-')}")
        is_list = name.endswith(("statistic", "trend", "level", "size", "column"))
        (field.select_option if is_list else field.fill)(str(value))


def copied(page, place, label):
    page.locator(f"#{place}-copying").get_by_role("button", name=label).click()
    return page.evaluate("navigator.clipboard.readText()")


def random_case(rng):
    name = rng.choice(
        ["i2-trace", "trace", "max-eigen", "dickey-fuller", "hasza-fuller", "sen-dickey"]
        + ["residual-adf", "i2-trace"] * 2
    )
    dim = rng.integers(1, rng.choice([3, DIM]), endpoint=True)
    if name == "i2-trace":
        s2 = rng.integers(dim + 1)
        return name, {"trend": rng.choice(I2_TRENDS), "s1": dim - s2, "s2": s2}
    if name in ("trace", "max-eigen"):
        return name, {"trend": rng.choice(I1_TRENDS), "dim": dim}
    nobs = rng.choice([None, 20, round(20 * 100 ** rng.random())])
    fields = {"trend": rng.choice(["n", "c", "ct", "ctt"]), "nobs": nobs}
    if name == "residual-adf":
        fields |= {"m1": rng.integers(SHIPPED_M1 + 1), "m2": rng.integers(SHIPPED_M2 + 1)}
    return name, fields


def test_the_page_is_under_three_megabytes(path):
    assert path.stat().st_size < 3_000_000


def test_it_agrees_with_python_on_500_random_cases(page):
    rng, cases, expected = np.random.default_rng(0), [], []
    for _ in range(500):
        name, fields = random_case(rng)
        null = i2sim.distribution(make_statistic(name, fields))
        # From the centre to beyond both ends of the table.
        value = null.ppf(rng.beta(0.5, 0.5)) * rng.choice([1, 1, 1, 1, 0.1, 5])
        typed = {"nobs": ""} | {k: "" if v is None else str(v) for k, v in fields.items()}
        cases.append({"statistic": str(name), **typed, "value": repr(float(value))})
        expected.append([null.pvalue(value), *null.critical_value([0.1, 0.05, 0.01])])
    answers, expected = page.evaluate(ASK, cases), np.array(expected)
    found = np.array([[each["pvalue"], *each["critical"]] for each in answers])
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4)
    shown = [[float(x.strip("<>").replace("−", "-")) for x in each["shown"]] for each in answers]
    assert np.all(np.abs(shown - expected) <= [1e-4, 0.0051, 0.0051, 0.0051])


def test_it_works_by_keyboard_alone(page):
    def tab_to(name):
        for _ in range(30):
            page.keyboard.press("Tab")
            if name in page.evaluate(
                "[document.activeElement.id, document.activeElement.innerText]"
            ):
                return
        raise AssertionError(f"Tab never reaches {name}")

    tab_to("statistic")
    page.keyboard.type("Dickey")
    tab_to("trend")
    page.keyboard.press("ArrowDown")
    tab_to("nobs")
    page.keyboard.type("100")
    tab_to("value")
    page.keyboard.type("−3,5\n")  # A typeset minus and a decimal comma.
    pvalue = i2sim.distribution(i2sim.DickeyFuller(trend="ct", nobs=100)).pvalue(-3.5)
    assert page.inner_text("#pvalue") == f"{pvalue:.4f}"
    assert (
        page.inner_text("#verdict") == "The null of a unit root is rejected at 5%, but not at 1%."
    )
    tab_to("Copy as CSV")
    page.keyboard.press("Enter")
    assert page.evaluate("navigator.clipboard.readText()").startswith("Sample size,10%,5%,1%\n25,")
    tab_to("pasted-example")
    page.keyboard.press("Space")
    assert "r = 2, s1 = 2, s2 = 0" in page.inner_text("#pasted-verdict")
    unnamed = "[...document.querySelectorAll('input, select, textarea')]"
    assert not page.evaluate(f"{unnamed}.filter((e) => !e.labels.length && !e.ariaLabel).length")


def test_the_density_has_unit_area_and_a_tail_of_five_percent(page):
    def area(shape):
        points = page.get_attribute(f"#density .{shape}", "points").split()
        x, y = np.array([point.split(",") for point in points], float).T
        return abs(np.trapezoid(y - y[0], x)), x.mean()

    points = np.array(page.evaluate("densityPoints(lookUp('i2-trace', 'rtrend', [1, 2]))"))
    assert np.trapezoid(points[:, 1], points[:, 0]) == pytest.approx(1, abs=0.01)
    for name, is_right in (("i2-trace", True), ("dickey-fuller", False)):
        enter(page, statistic=name)
        (whole, centre), (tail, place) = area("area"), area("tail")
        assert (tail / whole, place > centre) == (pytest.approx(0.05, abs=0.003), is_right)


def test_outside_the_tables_it_gives_a_command_that_runs(page, monkeypatch):
    asked = []

    def look_up(statistics, **options):
        asked.extend(statistics)
        return [i2sim.distribution(i2sim.Trace(dim=1))]

    monkeypatch.setattr("i2sim.cli.tables.look_up_or_simulate", look_up)
    page.click("summary")
    for fields, expected, shows_limit in [
        ({"s1": DIM, "s2": 1}, i2sim.I2Trace(s1=DIM, s2=1), False),
        ({"s1": 1, "nobs": 80}, i2sim.I2Trace(s1=1, s2=1, nobs=80), True),
        ({"nobs": "", "breaks": "0,3 0,8"}, i2sim.I2Trace(s1=1, s2=1, breaks=(0.3, 0.8)), False),
        (
            {"breaks": "", "statistic": "trace", "exog": 2, "value": 9},
            i2sim.Trace(dim=3, trend="rtrend", exog=2),
            False,
        ),
        (
            {"statistic": "dickey-fuller", "nobs": 15, "value": -2},
            i2sim.DickeyFuller(nobs=15),
            False,
        ),
    ]:
        enter(page, **fields)
        assert page.is_visible("#pvalue") == shows_limit
        program, *arguments = shlex.split(copied(page, "command", "Copy the command"))
        assert (program, main(arguments), asked.pop()) == ("i2sim", 0, expected)


def test_bad_entries_get_a_message_and_no_number(page):
    page.click("summary")
    for name, text, message in [
        ("value", "6 2", "give a number"),
        ("value", "1,234.5", "give a number"),
        ("value", "-3", "never negative"),
        ("s1", "1.5", "whole number"),
        ("s2", "60", "s1 + s2"),
        ("nobs", "many", "Sample size"),
        ("breaks", "1983", "between 0 and 1"),
    ]:
        before = page.input_value(f"#{name}")
        enter(page, **{name: text})
        assert message in page.inner_text("#problem")
        assert not page.is_visible("#pvalue")
        enter(page, **{name: before})
    enter(page, trend="none", breaks="0.5")
    assert "need other deterministic terms" in page.inner_text("#problem")


def test_critical_values_are_copied_as_csv_and_latex(page):
    def table():
        return pd.read_csv(io.StringIO(copied(page, "critical", "Copy as CSV")), index_col=0)

    enter(page, trend="drift", critical_level=0.01, critical_size=3)
    triangle = table()
    assert triangle.count().sum() == 9
    for cell in i2sim.table("i2-trace", trend="drift", max_dim=3, levels=0.01).itertuples():
        shown = triangle.loc[cell.s1 + cell.s2, f"s2={cell.s2}"]
        assert shown == pytest.approx(cell.critical_value, abs=0.0051)
    latex = copied(page, "critical", "Copy as LaTeX")
    assert "1\\% level}\n\\begin{tabular}{rrrrr}\n\\hline\n$p-r$ & $s_2=3$ &" in latex
    assert f"1 &  &  & {triangle.iloc[2, 2]:.2f} & {triangle.iloc[2, 3]:.2f} \\\\\n" in latex

    enter(page, statistic="max-eigen", trend="trend")
    expected = i2sim.table("max-eigen", trend="trend", max_dim=3)["critical_value"]
    np.testing.assert_allclose(table().to_numpy().ravel(), expected, atol=0.0051)
    enter(page, statistic="residual-adf", trend="ct", nobs=75)
    expected = i2sim.table("residual-adf", trend="ct", nobs=75, levels=0.01)["critical_value"]
    np.testing.assert_allclose(table().to_numpy().T.ravel(), expected, atol=0.0006)


I2_LAYOUTS = {
    "CATS": """Rank Test Statistics
                   s2
        p-r r    2       1       0
         2  0  83.72   35.56   16.61
              (0.000) (0.045) (0.445)
         1  1          41.49    4.39
                      [0.000] [0.685]""",
    "bare p-values": "2 0 83.72 35.56 16.61\n 0.00 0.05 0.44\n1 1 41.49 4.39\n 0.00 0.69",
    "spreadsheet": "83,72\t35,56\t16,61\r\n\t41,49\t4,39\r\n",
    "LaTeX": "$r$ & 2 & 1 & 0 \\\\\n0 & 83.72** & 35.56* & 16.61 \\\\\n1 & & 41.49** & 4.39 \\\\",
    "CSV": "r,s1,s2,LR\n1,1,0,4.39\n1,0,1,41.49\n0,2,0,16.61\n0,1,1,35.56\n0,0,2,83.72",
}
EVIEWS = """Included observations: 201 after adjustments
Unrestricted Cointegration Rank Test (Trace)
Hypothesized\t\tTrace\t0.05
No. of CE(s)\tEigenvalue\tStatistic\tCritical Value\tProb.**
None *\t 0.203900\t 55.16000\t 29.79707\t 0.0000
At most 1\t 0.032500\t 9.320000\t 15.49471\t 0.3362
At most 2\t 0.013300\t 2.690000\t 3.841466\t 0.1012
 Trace test indicates 1 cointegrating eqn(s) at the 0.05 level
Unrestricted Cointegration Rank Test (Maximum Eigenvalue)
None *\t 0.203900\t 45.84000\t 21.13162\t 0.0000
At most 1\t 0.032500\t 6.630000\t 14.26460\t 0.5331
At most 2\t 0.013300\t 2.690000\t 3.841466\t 0.1012
 Unrestricted Cointegrating Coefficients (normalized by b'*S11*b=I):
-12.5\t 3.25\t 0.75
"""
I1_LAYOUTS = {
    "EViews": EVIEWS,
    "CATS": """p-r r Eig.Value Trace Trace* Frac95 P-Value
        3 0 0.204 55.160 53.0 29.804 0.000\n2 1 0.033 9.320 9.0 15.408 0.343
        1 2 0.013 2.690 2.5 3.841 0.101""",
    "urca": """       test 10pct  5pct  1pct
        r <= 2 |  2.69  6.50  8.18 11.65\nr <= 1 |  9.32 15.66 17.95 23.52
        r = 0  | 55.16 28.71 31.52 37.22""",
    "a column": "55.16\n9.32\n2.69",
}


def pasted(page, text, **settings):
    enter(page, **{f"pasted_{name}": value for name, value in settings.items()}, pasted_text=text)
    return pd.read_csv(io.StringIO(copied(page, "pasted", "Copy as CSV")), dtype={"p-value": str})


def test_pasted_tables_are_read_in_other_programs_layouts(page):
    for layout, text in I2_LAYOUTS.items():
        table = pasted(page, text)
        assert table["statistic"].tolist() == [83.72, 35.56, 16.61, 41.49, 4.39], layout
        assert table["s2"].tolist() == [2, 1, 0, 1, 0], layout
        assert "Selected at 5%: r = 0, s1 = 2, s2 = 0" in page.inner_text("#pasted-verdict")
    enter(page, pasted_level=0.01)
    assert page.inner_text("#pasted-table .marked").startswith("35.56")
    assert "\n &  & ($<0.0001$) & (0.04" in copied(page, "pasted", "Copy as LaTeX")
    for layout, text in I1_LAYOUTS.items():
        table = pasted(page, text, statistic="trace")
        assert table["statistic"].tolist() == [55.16, 9.32, 2.69], layout
    assert pasted(page, EVIEWS, statistic="max-eigen")["statistic"].tolist() == [45.84, 6.63, 2.69]
    enter(page, pasted_column=1)
    assert "55.16" in page.inner_text("#pasted-table")


@pytest.mark.parametrize("format", ["text", "csv"])
def test_our_own_tables_get_their_own_pvalues_back(page, capsys, tmp_path, format):
    money, file = i2sim.us_money(), tmp_path / "money.csv"
    money.to_csv(file)
    ranks, i1 = i2sim.rank_test(money, trend="drift"), i2sim.johansen_test(money, trend="rconstant")
    for command, name, trend, expected in [
        ("rank", "i2-trace", "drift", ranks.table["pvalue"]),
        ("johansen", "trace", "rconstant", i1.table["trace_pvalue"]),
        ("johansen", "max-eigen", "rconstant", i1.table["max_eigen_pvalue"]),
    ]:
        assert main([command, str(file), "--trend", trend, "--format", format]) == 0
        table = pasted(page, capsys.readouterr().out, statistic=name, trend=trend)
        # Text holds two decimals of statistics whose densities are under 0.4.
        tolerance = 0.002 if format == "text" else 1e-4
        np.testing.assert_allclose(
            table["p-value"].str.strip("<>").astype(float), expected, atol=tolerance
        )


def test_doubtful_tables_are_refused_with_a_reason(page):
    column = "\n".join(["9.5"] * (DIM + 1))
    for name, text, reason in [
        ("i2-trace", "<img src=x onerror=alert(1)>", "No row of statistics"),
        ("i2-trace", EVIEWS, "choose that test"),
        ("i2-trace", "3 0 218.4 139.6 91.4\n2 1 83.7 35.5", "labelled 3, 2"),
        ("i2-trace", "2 0 84 35.5 16.6\n1 1 41.4 4.3", "do not start alike"),
        ("i2-trace", "0 0 2 83.7\n0 1 2 35.5", "add up"),
        ("i2-trace", "83.7 35.5\n41.4", "lacks r = 0, s1 = 2, s2 = 0"),
        ("trace", I2_LAYOUTS["CATS"], "choose the I(2) test"),
        ("trace", "0 55.1\n2 2.6", "labelled 0, 2"),
        ("trace", "-2.5\n-1.5", "never negative"),
        ("trace", column, f"i2sim table trace --trend rtrend --max-dim {DIM + 1}"),
    ]:
        enter(page, pasted_statistic=name, pasted_text=text)
        assert reason in page.inner_text("#pasted-verdict")
        assert page.is_visible("#pasted-table") == ("lacks" in reason)


def test_on_a_phone_nothing_spills_and_copying_needs_no_clipboard(open_page, path):
    page = open_page(path, width=320, height=640, is_mobile=True)
    page.click("#pasted-example")
    enter(page, critical_size=DIM, nobs=100)
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    page.evaluate("void (navigator.clipboard.writeText = () => Promise.reject())")
    page.locator("#pasted-copying").get_by_role("button", name="Copy as CSV").click()
    assert page.evaluate("document.activeElement.value").startswith("r,s1,s2,statistic")


def test_the_fixture_sees_a_request(open_page, tmp_path):
    (tmp_path / "page.html").write_text('<img src="missing.png">')
    page = open_page(tmp_path / "page.html")
    assert page.requests_made == [(tmp_path / "missing.png").as_uri()]
    page.wait_for_function("document.images[0].complete")
    page.requests_made.clear()
    page.errors.clear()
