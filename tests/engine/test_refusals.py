"""A run that cannot give the level asked for is refused before anything is drawn."""

import pytest

import i2sim
from i2sim.cli.main import main
from i2sim.engine.blocks import Job

DATA, WALK = i2sim.us_money(), i2sim.ArProcess()
SYSTEM = i2sim.I2Process(r=1, s1=0, s2=1)
WILD = {"method": "wild", "reps": 98, "level": 0.01}
STUDY = {"nobs": 50, "reps": 98}
RUNS = {
    "table": lambda: i2sim.table("trace", reps=98, cache=False),
    "near one": lambda: i2sim.table("trace", reps=98, levels=[0.1, 0.99], cache=False),
    "table on demand": lambda: i2sim.table("trace", dim=2, nobs=77, levels=1e-6),
    "rank": lambda: i2sim.rank_test(DATA, **WILD),
    "rank on demand": lambda: i2sim.rank_test(DATA, breaks="1980Q1", level=1e-6),
    "johansen": lambda: i2sim.johansen_test(DATA, **WILD),
    "granger": lambda: i2sim.granger_test(DATA, "m1", "cpi", **WILD),
    "dickey-pantula": lambda: i2sim.dickey_pantula(DATA["cpi"], **WILD),
    "wild study": lambda: i2sim.power_study(
        WALK, "dickey-fuller", methods="wild", levels=0.01, **STUDY
    ),
    "size-adjusted": lambda: i2sim.power_study(
        WALK, "dickey-fuller", null=WALK, levels=0.01, **STUDY
    ),
    "study on tables": lambda: i2sim.power_study(WALK, "dickey-fuller", levels=1e-9, **STUDY),
    "frequencies": lambda: i2sim.rank_frequencies(SYSTEM, methods="wild", level=0.01, **STUDY),
}


@pytest.fixture
def no_draws(cache_dir, monkeypatch):
    monkeypatch.setattr(Job, "pilot", lambda *arguments: pytest.fail("the run started"))


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.parametrize("run", RUNS)
def test_a_level_out_of_reach_is_refused_at_once(no_draws, run):
    with pytest.raises(i2sim.InputError, match="past the range"):
        RUNS[run]()


@pytest.mark.parametrize(
    "line",
    [
        "table i2-trace --reps 98",
        "rank us-money --method wild --reps 98 --level 1%",
        "power dickey-fuller --reps 98 --level 1%",
    ],
)
def test_commands_name_the_replications_needed(no_draws, capsys, line):
    assert main(line.split()) == 2
    assert "at least reps=99 (--reps)" in capsys.readouterr().err


def test_the_replications_that_the_message_names_are_enough():
    assert i2sim.table("dickey-fuller", reps=99, levels=0.01, cache=False).notna().any(axis=None)
    assert i2sim.dickey_pantula(DATA["cpi"], **WILD | {"reps": 99}).reps == 99
