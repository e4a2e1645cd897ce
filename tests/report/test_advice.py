"""Advice survives wrapping, the shell and the command's own parser; warnings can be held."""

import shlex
import subprocess
import threading
import warnings

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from i2sim import _advice
from i2sim._advice import as_flags, flags, to_type
from i2sim._errors import held_warnings, warn
from i2sim.cli.options import words
from i2sim.report.description import Report
from i2sim.report.formats import render

NAME = st.text("ab ,'\"()[]$&=-%é", min_size=1, max_size=12).filter(lambda x: x == x.strip())
NAMES = st.lists(NAME, min_size=1, max_size=4)


@given(NAMES, st.integers(0, 100))
@settings(derandomize=True, deadline=None)
def test_wrapped_advice_keeps_its_flags_and_names_whole(names, column):
    options = {"dummies": names, "trend": "rtrend"}
    advice = f"{'x' * column} the series' own, give {to_type(**options)}. And so on."
    lines = render(Report("", pd.DataFrame(), (), points=(advice,))).splitlines()
    for whole in flags(**options), *map(repr, names):
        assert any(whole in line for line in lines)
    assert as_flags(advice) == advice.replace(to_type(**options), flags(**options))
    assert as_flags(f"Add them: {to_type(**options)}.") == f"Add them ({flags(**options)})."
    _, value, *others = shlex.split(flags(**options))
    assert (words([value]), others) == (names, ["--trend", "rtrend"])


def test_quotes_are_those_of_cmd_and_a_posix_shell_reads_them_too(monkeypatch):
    assert flags(dummies=["2020-01-01 05:00", "O'Neill"], stop_early=True, directed=False) == (
        '--dummies "2020-01-01 05:00,O\'Neill" --stop-early --no-directed'
    )
    names = ["US$m", "a, b", "`x` & y", 'the "rate"']
    if _advice.os.name != "nt":
        for each in names, names[1::2]:
            echoed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {flags(log=each)}"])
            assert words(echoed.decode().splitlines()[1:]) == each
    monkeypatch.setattr(_advice, "os", type("Windows", (), {"name": "nt"}))
    assert flags(log="US$m") == '--log "US$m"'


def test_held_warnings_touch_no_global_and_no_other_thread():
    with warnings.catch_warnings(record=True, action="always") as issued:
        before = warnings.showwarning, list(warnings.filters)
        with held_warnings() as held:
            assert (warnings.showwarning, warnings.filters) == before
            warn("mine")
            warn("mine")
            other = threading.Thread(target=warn, args=["theirs"])
            other.start()
            other.join()
    assert held == ["mine"]
    assert [str(each.message) for each in issued] == ["theirs"]
