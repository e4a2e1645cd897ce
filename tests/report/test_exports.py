"""Every result in LaTeX, Markdown and HTML, and on a narrow console."""

import contextlib
import html
import io
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import examples
import i2sim
from i2sim.cli.main import main
from i2sim.report.result import Result
from i2sim.report.symbols import in_latex

AWKWARD = ("πϑ_ς&Ω", "ΔΆλφα²", "Löhne<b>%", "GROSS_DOMESTIC_PRODUCT_CONSTANT_PRICES_SEASONALLY_ADJ")


KINDS = [
    name
    for name in i2sim.__all__
    if isinstance(kind := getattr(i2sim, name), type) and issubclass(kind, Result)
]


@pytest.fixture(params=[*KINDS, "TabulatedDistribution"])
def result(request):
    return examples.every_result(AWKWARD)[request.param]


def test_every_result_has_a_public_class():
    assert set(examples.every_result()) == {*KINDS, "TabulatedDistribution"}


def test_every_result_has_three_exports(result):
    latex, markdown, page = result.to_latex(), result.to_markdown(), result.to_html()
    assert latex.isascii()
    assert latex.count(r"\toprule") == latex.count(r"\bottomrule") > 0
    assert "Löhne<b>" not in page + re.sub(r"(?m)^    .*", "", markdown)  # Code is literal.
    for figure in re.findall(r"\d+\.\d\d+", str(result)):
        assert figure in markdown
        assert figure in html.unescape(page)
        assert figure in latex.replace(r"\allowbreak{}", "")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_printing_needs_no_unicode(result, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with contextlib.redirect_stdout(stream):
        print(result, flush=True)
    printed = stream.buffer.getvalue().decode(encoding)
    assert re.findall(r"\d+\.\d+", printed) == re.findall(r"\d+\.\d+", str(result))


def test_a_narrow_console_gets_the_letters_names():
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")):
        assert "Deltacpi" in str(examples.results()["I2Fit"])


def test_a_command_on_a_narrow_terminal_spells_them_too():
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    with contextlib.redirect_stdout(terminal := Terminal(io.BytesIO(), "cp1252")):
        assert main(["fit", "us-money", "--r", "1", "--s1", "2"]) == 0
    assert b"beta: cointegrating vectors" in terminal.buffer.getvalue()


def test_latex_keeps_a_flags_two_hyphens():
    assert in_latex("--order 1990–91") == "-{}-order 1990--91"


@given(st.text(st.characters(min_codepoint=0x370, max_codepoint=0x3E1, categories=["L"])))
def test_any_greek_name_is_ascii_in_latex(name):
    assert in_latex(name).isascii()


def test_the_grid_has_a_row_for_each_r_and_a_column_for_each_s2():
    test = examples.results()["RankTest"]
    rows = [line.split("|")[1:-1] for line in test.to_markdown("grid").splitlines()[2:]]
    head, _, *body = ([cell.strip() for cell in row] for row in rows)
    assert head == ["p − r", "r", "s2 = 4", "s2 = 3", "s2 = 2", "s2 = 1", "s2 = 0"]
    for cell in test.table.itertuples():
        assert body[2 * cell.r][6 - cell.s2] == f"{cell.statistic:.2f}"
        shown = body[2 * cell.r + 1][6 - cell.s2].strip(r"\[]<")
        assert float(shown) == pytest.approx(cell.pvalue, abs=1e-4)
    assert "s2 = 4" in test.to_latex()
    assert "s2 = 4" not in test.to_latex("list")
    with pytest.raises(i2sim.InputError, match="named tables are list, grid"):
        test.to_latex("beta")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
def test_latex_compiles_and_fits_an_article(tmp_path):
    wide = i2sim.I2Process(r=6, s1=3, s2=2, structure=1).sample(300)
    results = [*examples.every_result().values(), *examples.every_result(AWKWARD).values()]
    results += [i2sim.rank_test(wide), i2sim.fit(wide, 6, 3)]
    letters = in_latex("".join(f"{chr(code)} " for code in range(0x391, 0x3CF) if code != 0x3A2))
    body = "\n\n".join([letters, *(each.to_latex() for each in results)])
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert re.findall(r"Overfull .*", run.stdout) == []
