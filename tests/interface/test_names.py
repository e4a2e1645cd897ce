"""Statistics and trends answer to their plain names, and to no others."""

from dataclasses import dataclass

import pandas as pd
import pytest

import i2sim
from i2sim.cli.main import main
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.nulls.statistic import STATISTICS

US = i2sim.us_money()


@pytest.mark.parametrize(
    "name", [i2sim.HaszaFuller, i2sim.hasza_fuller, "hasza_fuller", "HaszaFuller", "Hasza–Fuller"]
)
def test_a_statistic_has_one_meaning_under_every_spelling(name):
    pd.testing.assert_frame_equal(i2sim.table(name), i2sim.table("hasza-fuller"))
    assert i2sim.distribution(name).statistic == i2sim.HaszaFuller()
    assert i2sim.StudyTest(name) == i2sim.StudyTest("hasza-fuller")
    assert i2sim.unit_root_test(US.cpi, name).statistic == i2sim.hasza_fuller(US.cpi).statistic


def test_rank_statistics_by_class():
    test = i2sim.johansen_test(US)
    assert test.null(0, i2sim.MaxEigen).statistic == i2sim.MaxEigen(dim=4)
    names = [i2sim.I2Trace, i2sim.rank_test, "i2_trace"]
    assert {i2sim.StudyTest(name).name for name in names} == {"rank"}


@pytest.mark.parametrize(
    "command", ["table {}", "pvalue {} 5", "unitroot us-money --columns cpi --test {}"]
)
def test_commands_take_underscores(command, capsys):
    printed = []
    for name in "sen-dickey", "sen_dickey":
        assert main(command.format(name).split()) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


@pytest.mark.parametrize(("given", "meant"), [("constant", "c"), ("none", "n"), ("trend", "ct")])
def test_a_plain_trend_word_serves_a_single_series(given, meant):
    assert i2sim.DickeyFuller(trend=given) == i2sim.DickeyFuller(trend=meant)
    assert i2sim.sen_dickey(US.cpi, given).pvalue == i2sim.sen_dickey(US.cpi, meant).pvalue


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: i2sim.johansen_test(US, trend="c"), '"rconstant" .* or "constant"'),
        (lambda: i2sim.rank_test(US, trend="ct"), '"rtrend"'),
        (lambda: i2sim.johansen_test(US, trend="drift"), '"constant"'),
        (lambda: i2sim.hasza_fuller(US.cpi, "rtrend"), '"ct"'),
    ],
)
def test_an_ambiguous_trend_gets_an_error_that_names_the_equivalent(call, advice):
    with pytest.raises(i2sim.InputError, match=advice):
        call()


@pytest.mark.parametrize(
    "call",
    [i2sim.table, i2sim.distribution, i2sim.StudyTest, lambda x: i2sim.unit_root_test(US.cpi, x)],
)
def test_an_unknown_statistic_raises(call):
    with pytest.raises(i2sim.InputError, match="must be one of"):
        call("dickey-fuller-rho")


def test_a_record_with_a_missing_part_raises():
    with pytest.raises(TypeError, match=r"lacks .*_version.*_formula, _kernel"):

        class Partial(EquationStatistic):
            name = "partial"

    with pytest.raises(TypeError, match="would inherit the numbers of DickeyFuller"):

        @dataclass(frozen=True, kw_only=True)
        class Borrowed(i2sim.DickeyFuller):
            name = "borrowed"

    assert not {"partial", "borrowed"} & set(STATISTICS)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"_roots": 0}, "only a null of 1 or 2 unit roots"),
        ({"_roots": 3}, "only a null of 1 or 2 unit roots"),
        ({"tail": "both"}, 'needs the tail "left" or "right"'),
        ({"_is_symmetric": True}, "needs _detrends = True"),
        ({"_trends": ("c", "rtrend")}, "'rtrend', which one equation lacks"),
        ({"name": "dickey-fuller"}, "would get the tables of DickeyFuller"),
        ({"_tests": (SeriesTest("shin-kim", "Mine"),)}, "would replace the test shin-kim"),
    ],
)
def test_a_record_that_the_recipe_does_not_cover_raises(fault, reason):
    parts = {"name": "mine", "tail": "left", "_title": "Mine", "_version": 1, "_roots": 1}
    parts |= {"_detrends": False, "_tests": ()}
    before = dict(STATISTICS)
    with pytest.raises(TypeError, match=reason):
        type("Mine", i2sim.DickeyFuller.__bases__, parts | fault)
    assert before == STATISTICS


def test_raising_a_version_passes_over_that_statistics_cache_alone(cache_dir, monkeypatch):
    def sources():
        wanted = i2sim.DickeyFuller(nobs=30), i2sim.HaszaFuller(nobs=30)
        return [i2sim.simulate(each, reps=100).source for each in wanted]

    assert (sources(), sources()) == (["simulation"] * 2, ["cache"] * 2)
    monkeypatch.setattr(i2sim.DickeyFuller, "_version", 99)
    assert sources() == ["simulation", "cache"]
