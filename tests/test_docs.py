"""The manual's examples run, print what the manual shows, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import i2sim
from i2sim.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pages_with("python")
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "docs"}
    for block in blocks(page, "python"):
        exec(block, names)
        # A line that ends in "# = value" states a result.
        for expression, value in re.findall(r"^(.+?)  # = (.+)$", block, re.MULTILINE):
            decimals = len(value.partition(".")[2])
            assert eval(expression, names) == pytest.approx(
                eval(value), abs=10**-decimals if decimals else 0
            )
    plt.close("all")
    assert "i2sim" in names


@pages_with("console")
def test_commands_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for session in "".join(blocks(page, "console")).split("$ i2sim ")[1:]:
        command, *shown = session.splitlines()
        assert main(shlex.split(command)) == 0, command
        assert set(shown) - {"", "..."} <= set(capsys.readouterr().out.splitlines()), command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([\w./-]+\.(?:md|png))[#)]", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_public_name_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    functions = [name for name in i2sim.__all__ if name.islower()]
    assert [name for name in functions if not re.search(rf"\b{name}\b", manual)] == []
    assert all(getattr(i2sim, name).__doc__ for name in i2sim.__all__)


def test_ci_runs_the_readmes_test_command():
    [command] = [
        line for block in blocks(PAGES[0], "sh") for line in block.splitlines() if "pytest" in line
    ]
    assert command in (ROOT / ".ci" / "run").read_text()
