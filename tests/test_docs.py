"""The manual's examples run, print what the manual shows, and its links lead somewhere."""

import re
import shlex
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import pytest

import i2sim
from i2sim.cli.main import main
from i2sim.nulls.registry import STATISTICS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def assert_shows(shown, printed):
    """The lines shown are printed, in this order; "..." stands for lines left out."""
    lines = iter(printed.splitlines())
    for line in shown:
        assert line in ("", "...") or line in lines, f"{line!r} is not in:\n{printed}"


def run_python(block, names):
    exec(block, names)
    # A line that ends in "# = value" states a result, to within its last digit.
    for expression, value in re.findall(r"^(.+?)  # = (.+)$", block, re.MULTILINE):
        decimals = re.fullmatch(r"-?\d+\.(\d+)", value)
        stated = eval(value, names)
        stated = pytest.approx(stated, abs=10 ** -len(decimals[1])) if decimals else stated
        assert eval(expression, names) == stated, expression


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {"__name__": __name__}, None
    with mock.patch.dict(STATISTICS):  # An example may register a statistic.
        for language, block in blocks(page):
            if language == "python":
                run_python(block, names)
                printed = capsys.readouterr().out
            elif language in ("text", "latex") and printed:
                assert_shows(block.splitlines(), printed)
            for session in block.split("$ i2sim ")[1:] if language == "console" else ():
                command, *shown = session.splitlines()
                assert main(shlex.split(command)) == 0, command
                output = capsys.readouterr()
                assert_shows(shown, output.err + output.out)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([\w./-]+\.(?:md|png))[#)]", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_public_name_has_its_reference_entry():
    reference = "".join(page.read_text("utf-8") for page in (ROOT / "docs/reference").glob("*.md"))
    assert sorted(re.findall(r"^::: i2sim\.(\w+)", reference, re.MULTILINE)) == i2sim.__all__


def test_every_citation_names_one_work_of_the_bibliography():
    listed = (ROOT / "docs/literature.md").read_text("utf-8").partition("## Bibliography")[2]
    entries = re.findall(r"^- (.+?) \((\d{4}[a-c]?)\)\.", listed, re.MULTILINE)
    last_authors = [(re.findall(r"(\w+), \w\.", names)[-1], year) for names, year in entries]
    cited = {
        (author, year)
        for file in [*PAGES, *(ROOT / "i2sim").rglob("*.py")]
        for author, years in re.findall(
            r"([A-Z]\w+)(?:'s?)? \(?((?:(?:19|20)\d\d[a-c]?(?:, )?)+)\)", file.read_text("utf-8")
        )
        for year in years.split(", ")
    }
    # The printed tables' source column spells one name in ASCII.
    assert cited - set(last_authors) == {("Jorgensen", "1999")}


def test_ci_runs_the_readmes_test_command():
    commands = [block for language, block in blocks(PAGES[0]) if language == "sh"]
    [command] = [line for line in "".join(commands).splitlines() if "pytest" in line]
    assert command in (ROOT / ".ci" / "run").read_text()
