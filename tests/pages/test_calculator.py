"""The calculator, in a browser."""

import io
import re
import shlex
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import i2sim
from i2sim.calculator.page import calculator_page
from i2sim.cli.main import main
from i2sim.nulls.shipped import shipped

DIM = max(dim for dim in range(1, 60) if shipped(i2sim.Trace(dim=dim)))
YES = "That is right: show the p-values"
SAMPLE = {"first": "1973Q1", "last": "1997Q4"}  # A hundred quarters.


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
        is_list = name.endswith(("statistic", "trend", "level", "size", "form"))
        (field.select_option if is_list else field.fill)(str(value))


def press(page, words):
    page.locator("#pasted").get_by_role("button", name=words).click()


def confirm_example(page):
    page.click("#pasted-example")
    if not page.input_value("#trend"):
        press(page, "Use the terms")
    press(page, "That is right")


def cells(page):
    return page.evaluate("[...document.querySelectorAll('#grid input')].map((cell) => cell.value)")


def copied(page, place, label):
    page.locator(f"#{place}-copying").get_by_role("button", name=label).click()
    return page.evaluate("navigator.clipboard.readText()")


def copied_table(page, place):
    return pd.read_csv(io.StringIO(copied(page, place, "Copy as CSV")), dtype={"p-value": str})


def test_the_page_is_under_three_megabytes(path):
    assert path.stat().st_size < 3_000_000


def test_it_works_by_keyboard_alone(page):
    def tab_to(name):
        for _ in range(40):
            page.keyboard.press("Tab")
            if name in page.evaluate(
                "[document.activeElement.id, document.activeElement.innerText]"
            ):
                return
        raise AssertionError(f"Tab never reaches {name}")

    tab_to("statistic")
    page.keyboard.type("Dickey")
    tab_to("trend")
    page.keyboard.type("Constant and")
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
    assert page.evaluate("navigator.clipboard.readText()").startswith(
        "Sample size,10%,5%,1%,model\n25,"
    )
    tab_to("pasted-example")
    page.keyboard.press("Space")
    for answer in "Use the terms “linear trend restricted to the relations”", YES:
        tab_to(answer)
        page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.id") == "pasted-verdict"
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
        enter(page, statistic=name, trend="rtrend" if is_right else "c")
        (whole, centre), (tail, place) = area("area"), area("tail")
        assert (tail / whole, place > centre) == (pytest.approx(0.05, abs=0.003), is_right)


def test_outside_the_tables_it_gives_a_command_that_runs(page, monkeypatch):
    asked = []

    def look_up(statistics, **options):
        asked.extend(statistics)
        return [i2sim.distribution(i2sim.Trace(dim=1))]

    monkeypatch.setattr("i2sim.cli.tables.look_up_or_simulate", look_up)
    page.click("#more summary")
    for fields, expected, shows_limit in [
        ({"trend": "rtrend", "s1": DIM, "s2": 1, "value": 62}, i2sim.I2Trace(s1=DIM, s2=1), False),
        ({"s1": 1, "nobs": 80}, i2sim.I2Trace(s1=1, s2=1, nobs=80), True),
        (
            {"nobs": "", **SAMPLE, "breaks": "1974Q1, 1993Q1"},
            i2sim.I2Trace(s1=1, s2=1, breaks=(0.04, 0.8)),
            False,
        ),
        (
            {"breaks": "", "statistic": "trace", "exog": 2, "shifts": "1983Q1", "value": 9},
            i2sim.Trace(dim=3, trend="rtrend", exog=2, shifts=0.4),
            False,
        ),
        (
            {"statistic": "dickey-fuller", "trend": "c", "nobs": 15, "value": -2},
            i2sim.DickeyFuller(nobs=15),
            False,
        ),
    ]:
        enter(page, **fields)
        assert page.is_visible("#pvalue") == shows_limit
        program, *arguments = shlex.split(copied(page, "command", "Copy the command"))
        assert (program, main(arguments), asked.pop()) == ("i2sim", 0, expected)


def test_every_command_runs_from_the_least_sample_that_the_page_allows(page, monkeypatch):
    null = i2sim.distribution(i2sim.Trace(dim=1))
    monkeypatch.setattr("i2sim.cli.tables.look_up_or_simulate", lambda *_, **__: [null])
    page.click("#more summary")
    enter(page, **SAMPLE)
    commands = [page.locator("#notes code", has_text="--search").inner_text()]
    for fields in [
        {"trend": "rtrend", "value": 62},
        {"exog": 2, "shifts": "1985Q1"},
        {"statistic": "trace", "value": 9, "dim": 9, "breaks": "1979Q1 1990Q1"},
        {"dim": 1, "exog": 0, "shifts": "", "breaks": "1975Q1"},
        {"statistic": "residual-adf", "trend": "ctt", "value": -3, "m1": 4, "m2": 2},
    ]:
        enter(page, **fields, nobs=10)
        assert not page.is_visible("#command")
        enter(page, nobs=re.search(r"at least (\d+)", page.inner_text("#problem"))[1])
        commands.append(page.inner_text("#command"))
    assert [main(shlex.split(command)[1:]) for command in commands] == [0] * 6


def test_breaks_shifts_and_exogenous_series_reach_every_section(page):
    page.click("#more summary")
    confirm_example(page)
    for typed, fields in [
        ({"breaks": "1983Q1 1990Q3"}, {"breaks": (0.4, 0.7)}),
        ({"shifts": "1978:1"}, {"shifts": 0.2}),
        ({"exog": 2}, {"exog": 2}),
    ]:
        typed = {"breaks": "", "shifts": "", **SAMPLE, **typed}
        enter(page, s1=1, s2=1, value=50, **typed)
        assert not page.is_visible("#pasted-table")  # The sentence has changed with the model.
        press(page, YES)
        limit = i2sim.distribution(i2sim.I2Trace(s1=1, s2=1, **fields))
        assert float(page.inner_text("#pvalue")) == pytest.approx(limit.pvalue(50), abs=1e-4)
        critical = copied_table(page, "critical").set_index("p-r").loc[2, "s2=1"]
        assert critical == pytest.approx(limit.critical_value(), abs=0.0051)
        row = copied_table(page, "pasted").query("r == 2 and s2 == 1")
        assert float(row["p-value"].item()) == pytest.approx(limit.pvalue(35.56), abs=1e-4)

    enter(page, breaks="1983Q1")
    press(page, YES)
    assert not page.is_visible("#pasted-table")
    command = copied(page, "pasted-command", "Copy the command")
    assert command == "i2sim table i2-trace --trend rtrend --exog 2 --breaks 0.4 --max-dim 4"


def test_bad_entries_get_a_message_and_no_number(page):
    page.click("#more summary")
    enter(page, trend="rtrend", value=62, **SAMPLE)
    for name, text, message in [
        ("value", "6 2", "give a number"),
        ("value", "1,234.5", "give a number"),
        ("value", "-3", "never negative"),
        ("s1", "1.5", "whole number"),
        ("s2", "60", "s1 + s2"),
        ("nobs", "many", "Sample size"),
        ("breaks", "0.4", "give a date"),
    ]:
        before = page.input_value(f"#{name}")
        enter(page, **{name: text})
        assert message in page.inner_text("#problem")
        assert not page.is_visible("#pvalue")
        enter(page, **{name: before})
    enter(page, trend="none", breaks="1983Q1")
    assert "need other deterministic terms" in page.inner_text("#problem")


def test_critical_values_are_copied_as_csv_and_latex(page):
    def table():
        return pd.read_csv(io.StringIO(copied(page, "critical", "Copy as CSV")), index_col=0).drop(
            columns="model"
        )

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


def test_a_pasted_table_gets_pythons_pvalues_and_a_selection(page):
    confirm_example(page)
    expected = i2sim.rank_test(i2sim.us_money(logs=False)).table
    pvalues = copied_table(page, "pasted")["p-value"].str.strip("<").astype(float)
    # The example has two decimals of statistics whose densities are under 0.2.
    np.testing.assert_allclose(pvalues, expected["pvalue"], atol=0.001)
    assert "Selected at 5%: r = 2, s1 = 2, s2 = 0" in page.inner_text("#pasted-verdict")
    enter(page, pasted_level=0.01)
    assert page.inner_text("#pasted-table .marked").startswith("35.56")
    latex = copied(page, "pasted", "Copy as LaTeX")
    assert "& ($<0.0001$) & (0.04" in latex
    assert "\\textbf{35.56}" in latex
    assert "restricted to the relations; 4 series" in latex
    table = copied_table(page, "pasted")
    assert table.query("selected == 'yes'")[["r", "s1", "s2"]].to_numpy().tolist() == [[2, 1, 1]]
    assert table["model"].str.startswith("I(2) rank test; linear trend restricted").all()


def test_no_number_is_shown_until_the_terms_are_chosen(page):
    enter(page, value=62)
    assert not page.is_visible("#pvalue")
    assert not page.is_visible("#critical-table")
    enter(page, statistic="trace")
    assert "gretl case 3, its default" in page.inner_text("#trend-help")
    assert 'ecdet = "const" in urca' in page.inner_text("#trend-help")


def test_a_first_paste_leads_to_its_own_test_terms_and_number_of_series(page):
    text = "r statistic 5% critical value\n0 52.2912 47.21\n1 24.548 29.68\n2 10.0032 15.41"
    enter(page, trend="rtrend", pasted_text=text)
    press(page, "Use the Johansen trace test")
    assert page.inner_text("#pasted-sentence") == (
        "This is the Johansen trace test for 3 series, with the terms “linear trend restricted to "
        "the relations”, and its first statistic (r = 0) is 52.2912."
    )
    assert "fit 4 series with the terms “unrestricted" in page.inner_text("#pasted-objections")
    press(page, "Use 4 series with the terms “unrestricted constant”")
    assert not page.is_visible("#pasted-table")
    press(page, YES)
    pvalue = i2sim.distribution(i2sim.Trace(dim=4, trend="constant")).pvalue(52.2912)
    assert copied_table(page, "pasted")["p-value"][0] == f"{pvalue:.4f}"
    assert "Selected at 5%: r = 1" in page.inner_text("#pasted-verdict")
    enter(page, pasted_text=text.replace("24.548", "24.6"))
    assert not page.is_visible("#pasted-table")


def test_another_reading_can_be_chosen_and_an_objection_overruled(page):
    enter(page, trend="rtrend", pasted_text="T = 201\n83.72 35.56 16.61\n41.49 4.39")
    press(page, "as Q(r,s) and Q(r)")
    assert "is 100.33, as Q(r,s) + Q(r)" in page.inner_text("#pasted-sentence")
    press(page, "all the same")
    assert copied_table(page, "pasted")["statistic"].tolist() == [100.33, 52.17, 16.61, 45.88, 4.39]
    enter(page, grid_form="sums")
    press(page, YES)
    assert copied_table(page, "pasted")["statistic"][0] == 83.72


def test_the_grid_can_be_typed_in_from_scratch_and_corrected(page):
    enter(page, statistic="trace", trend="constant", cell_0_0=55, cell_1_0="9,32")
    enter(page, grid_series=1)
    enter(page, grid_series=2)  # The second row comes back.
    press(page, YES)
    pvalue = i2sim.distribution(i2sim.Trace(dim=1)).pvalue(9.32)
    assert copied_table(page, "pasted")["p-value"].tolist() == ["<0.0001", f"{pvalue:.4f}"]
    for text, place, words in [
        ("93.2", "question", "must fall as r rises"),
        ("nine", "problem", "r = 1: give a number"),
        ("-9", "problem", "never negative"),
    ]:
        enter(page, cell_1_0=text)
        assert words in page.inner_text(f"#pasted-{place}")
        assert not page.is_visible("#pasted-table")
    enter(page, cell_1_0="", grid_series=DIM + 1)
    press(page, YES)
    assert page.inner_text("#pasted-command").endswith(f"--trend constant --max-dim {DIM + 1}")


def test_nothing_typed_is_lost_without_an_undo(page):
    enter(page, statistic="trace", trend="trend", value=7, dim=5, cell_0_0=55, cell_1_0=9)
    enter(page, pasted_text="x")
    for test in "dickey-fuller", "i2-trace", "trace":
        enter(page, statistic=test)
    assert [page.input_value(f"#{name}") for name in ("trend", "value", "dim")] == [
        "trend",
        "7",
        "5",
    ]
    assert cells(page) == ["55", "9", ""]
    enter(page, pasted_text="0 40.1\n1 5.2", cell_1_0=5.3)
    enter(page, pasted_text="0 40.1\n1 5.2 ")
    assert cells(page) == ["40.1", "5.3"]
    page.click("#pasted-example")
    for text, shown in ("0 40.1\n1 5.2 ", ["40.1", "5.3"]), ("x", ["55", "9", ""]):
        press(page, "Undo")
        assert (page.input_value("#pasted-text"), cells(page)) == (text, shown)


@pytest.mark.parametrize(
    ("test", "text", "expected"),
    [
        ("trace", "50,5\t20\t9\t2\r\n", "50,5 20 9 2"),
        ("trace", "50\n20\n9", "50 20 9"),
        ("i2-trace", "9\t8\t7\t6\n\t5\t4\t3\n\t\t2\t1\n", "9 8 7 6 5 4 3 2 1"),
    ],
)
def test_cells_from_a_spreadsheet_paste_across_the_grid(page, test, text, expected):
    enter(page, statistic=test, cell_0_0="77")
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")
    assert cells(page) == expected.split()
    press(page, "Undo")
    assert cells(page)[:2] == ["77", ""]


def test_pasted_markup_stays_text(page):
    enter(page, statistic="trace", trend="none", cell_0_0="<img src=x1 onerror=alert(1)>")
    enter(page, pasted_text="<img src=x1 onerror=alert(1)>\n\n0 55.16\n1 9.32")
    press(page, "Undo")
    assert (cells(page)[0][:4], page.locator("img").count()) == ("<img", 0)


def test_it_prints_with_margins_and_without_an_empty_page(page, tmp_path):
    if not shutil.which("pdftoppm"):
        pytest.skip("pdftoppm is not installed")
    confirm_example(page)
    page.pdf(path=tmp_path / "page.pdf", format="A4")
    subprocess.run(
        ["pdftoppm", "-r", "25.4", "-png", "page.pdf", "sheet"], cwd=tmp_path, check=True
    )
    # A pixel is a millimetre.
    sheets = [imread(file).min(axis=2) < 0.95 for file in sorted(tmp_path.glob("sheet*.png"))]
    for is_inked in sheets:
        assert is_inked.sum() == is_inked[12:-12, 12:-12].sum() > 0
    assert sheets[0][150:].any()


def test_on_a_phone_nothing_spills_and_copying_needs_no_clipboard(open_page, path):
    page = open_page(path, width=320, height=640, is_mobile=True)
    confirm_example(page)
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
