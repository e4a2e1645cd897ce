"""Commands whose files cannot be written, or whose options do nothing."""

import errno
import os
from pathlib import Path

import pytest

import i2sim
from i2sim.cli.main import main
from i2sim.engine import kept
from i2sim.engine.blocks import Job, collect
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import Seed

POWER = "--reps 100 --root 1 --nobs 30"


def uniform(seed, reps):
    return seed.generator().random((1, reps))


def full_disk(*arguments, **options):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("table trace --dim 2 --save", "kept.h5"),
        (f"power dickey-fuller {POWER} --save", "kept.h5"),
        ("johansen us-money --plot", "null.png"),
    ],
)
def test_a_failed_file_is_named_after_the_result_is_printed(cli, capsys, monkeypatch, line, name):
    expected = cli.text(line.rpartition(" ")[0])
    monkeypatch.setattr(os, "fsync", full_disk)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", full_disk)
    assert main([*line.split(), name]) == 1
    printed = capsys.readouterr()
    assert printed.out == expected
    assert printed.err.splitlines()[-1] == f"error: cannot write {name} (No space left on device)"
    assert not os.listdir()


def test_save_names_the_file_and_keeps_what_was_there(tmp_path, monkeypatch):
    path, table = tmp_path / ("long" * 60 + ".h5"), i2sim.table("trace", dim=1)
    i2sim.save(table, path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=f"No space.*{path.name}'"):
        i2sim.save(i2sim.table("trace", dim=2), path, overwrite=True)
    assert i2sim.load(path).equals(table)


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("rank us-money", "--seed 1"),
        ("johansen us-money --adjust reinsel-ahn", "--seed 1"),
        ("unitroot us-money", "--seed 1"),
        ("unitroot us-money --test hasza-fuller", "--level 0.1"),
        ("coint us-money --y m1 --i2 cpi", "--seed 1"),
        ("fit us-money --r 1 --weak-exogeneity m1", "--seed 1"),
        ("fit us-money --r 1", "--reps 99"),
        ("fit us-money --r 1", "--estimator two-step"),
        ("table trace --dim 1", "--overwrite"),
        ("table trace --dim 1", "--max-dim 3"),
        ("table dickey-fuller", "--max-dim 3"),
        (f"power hasza-fuller {POWER}", "--r 3"),
        (f"power dickey-fuller {POWER}", "--s1 1"),
        (f"power trace {POWER}", "--s2 2"),
        (f"power haldrup {POWER}", "--r 2"),
    ],
)
def test_an_option_without_effect_gets_one_warning(cli, line, option):
    expected = cli.text(line)
    assert "no effect" not in cli.warnings
    assert cli.text(f"{line} {option}") == expected
    [warning] = [each for each in cli.warnings.splitlines() if "no effect" in each]
    assert option.split()[0] in warning


@pytest.mark.parametrize(
    "line",
    [
        "table i2-trace --s1 1 --max-dim 3",
        "unitroot us-money --level 0.1",
        "johansen us-money --adjust bartlett --reps 20 --seed 1",
        f"power haldrup {POWER} --m1 0 --m2 2 --seed 1",
    ],
)
def test_options_with_an_effect_get_none(cli, line):
    cli.text(line)
    assert "no effect" not in cli.warnings


def test_frequencies_refuse_lags(cli):
    assert "not lags" in cli.error("power rank --frequencies --lags 2")


def test_the_cache_command_lists_and_clears_kept_parts(cli, cache_dir, monkeypatch):
    monkeypatch.setattr(kept, "_WORTH_KEEPING_SECONDS", 0)
    monkeypatch.setattr(kept.Keeper, "discard", lambda self: None)
    job = Job(uniform, 64, "H(0,1)")
    map_parts(lambda seed: collect(job, 40, seed, 1, False), [Seed(3)], "one", False, keeps=True)
    [row] = cli.rows("cache list")
    assert [row[name] for name in ("statistic", "seed", "reps", "state")] == [
        "H(0,1)",
        "3",
        40,
        "part",
    ]
    cli.text("cache clear")
    assert not list(cache_dir.iterdir())


def test_the_calculator_command_writes_a_page_and_spares_other_files(cli):
    assert "Wrote page.html" in cli.text("calculator page.html")
    assert f"i2sim {i2sim.__version__}" in Path("page.html").read_text(encoding="utf-8")
    Path("page.html").write_text("mine")
    assert "--overwrite" in cli.error("calculator page.html")
    assert "ending in .html" in cli.error("calculator data.csv --overwrite")
    assert "folder that exists" in cli.error("calculator nowhere/page.html")
    assert Path("page.html").read_text() == "mine"
    cli.text("calculator page.html --overwrite")
    assert Path("page.html").stat().st_size > 100_000


@pytest.mark.parametrize("line", ["analyze --overwrite --report", "rank --plot"])
@pytest.mark.parametrize("is_linked", [False, True])
def test_no_output_replaces_the_data(cli, line, is_linked):
    suffix = ".html" if "report" in line else ".svg"
    data, content = Path(f"data{suffix}"), i2sim.us_money().to_csv()
    data.write_text(content)
    output = f"link{suffix}" if is_linked else f"./{data}"
    if is_linked:
        os.link(data, output)
    assert "would replace the data" in cli.error(f"{line} {output} {data}")
    assert data.read_text() == content


@pytest.mark.parametrize("line", ["analyze --method table --report a.html", "rank --plot a.png"])
def test_a_command_starts_no_window_for_its_figures(line, tmp_path, monkeypatch):
    chosen = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.use", chosen.append)
    assert main([*line.split(), "us-money", "--columns", "m1,cpi"]) == 0
    assert chosen == ["Agg"]
