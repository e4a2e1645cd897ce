"""Every flag of every command does what the Python call that it stands for does.

The cases are in `flag_cases.py`. Each must agree with its twin, and must cease to when its flag is
left out, so that no case would pass if the flag were ignored.
"""

import inspect
import io
import json
import shlex
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
import typer

import i2sim
from flag_cases import COMMANDS, DATA, SHARED, WORK, write_files
from i2sim.cli import options
from i2sim.cli.main import app, main
from i2sim.inference.pvalues import Method
from i2sim.nulls.simulation import Run
from i2sim.report.description import Report
from i2sim.report.formats import render

pytestmark = pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
PARSER = typer.main.get_command(app)


def split(line):
    """The arguments, and each flag with its values."""
    arguments, flags = [], {}
    current = arguments
    for word in shlex.split(line):
        if word.startswith("--"):
            current = flags[word] = []
        else:
            current.append(word)
    return arguments, flags


def flag_under_test(line):
    return list(split(line)[1])[-1]


def spellings(command):
    """The names of each of a command's flags, such as {"--progress", "--no-progress"}."""
    flags = [each for each in PARSER.commands[command].params if each.param_type_name == "option"]
    return [{*flag.opts, *flag.secondary_opts} for flag in flags]


def cases_of(command):
    cases = dict(COMMANDS[command].cases)
    with_own_case = {flag_under_test(line) for line in cases}
    for names in spellings(command):
        if not names & with_own_case:
            cases |= {line: case for line, case in SHARED.items() if flag_under_test(line) in names}
    return cases


CASES = {command: cases_of(command) for command in COMMANDS}
DATA_FLAGS = {flag_under_test(line) for line in DATA}
WORK_FLAGS = {flag_under_test(line) for line in WORK} | {"--no-cache"}


@pytest.mark.parametrize("command", PARSER.commands)
def test_every_flag_has_a_case(command):
    tested = {flag_under_test(line) for line in CASES.get(command, ())}
    missing = [min(names) for names in spellings(command) if not names & tested]
    assert not missing, f"add a line for each to tests/flag_cases.py: {command} {missing}"


class ArrivedError(Exception):
    """Stops a call, and carries its arguments."""


def comparable(value):
    """The same form for values that the library takes to mean the same."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return None if value.empty else value.to_csv()
    if isinstance(value, list | tuple):
        return [*value] if len(value) > 1 else next(iter(value), None)
    return value


def describe_figure(figure, name, **_):
    """Stands in for `savefig`, because drawing takes long."""
    panels = [
        (ax.get_title(), ax.get_legend_handles_labels()[1], [x.get_ydata() for x in ax.lines])
        for ax in figure.axes
    ]
    if isinstance(name, str):
        Path(name).write_text(repr(panels))
    else:
        name.write(b"<svg/>")
    plt.close(figure)


def rounded(text):
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.8g}"))


def rows_of(frame):
    return rounded(render(Report("", frame, ()), "json"))


class Bench:
    """Runs a command or its twin, and tells what came of it."""

    def __init__(self, monkeypatch):
        self.monkeypatch = monkeypatch
        self.scheduler = None
        monkeypatch.setattr(options, "cluster", self.cluster)
        monkeypatch.setattr(plt.Figure, "savefig", describe_figure)
        # Building the parser anew would take longer than most commands.
        monkeypatch.setattr(typer.main, "get_command", lambda _: PARSER)

    @contextmanager
    def cluster(self, address):
        """A cluster that is not there; `engine/test_dask.py` has a real one."""
        self.scheduler = address
        try:
            yield
        finally:
            self.scheduler = None

    def catch(self, owner, name):
        signature = inspect.signature(getattr(owner, name))

        def stop(*given, **keywords):
            call = signature.bind(*given, **keywords)
            call.apply_defaults()
            arguments = {key: comparable(value) for key, value in call.arguments.items()}
            raise ArrivedError(arguments | {"scheduler": self.scheduler})

        self.monkeypatch.setattr(owner, name, stop)

    def written_files(self):
        """What each output holds. They are then put back as they were."""
        found = {}
        for path in [*Path().glob("new.*"), *Path().glob("old.*")]:
            is_table = path.read_bytes().startswith(b"i2sim")
            found[path.name] = rows_of(i2sim.load(path)) if is_table else path.read_text("utf-8")
            if path.stem == "old":
                path.write_text("an earlier result")
            else:
                path.unlink()
        return found

    def printed(self, command, arguments, flags):
        words = [word for flag, values in flags.items() for word in (flag, *values)]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
            code = main([command, *arguments, *words])
        return errors.getvalue() if code else out.getvalue()

    def shown(self, *line):
        """The text that a command printed, and the start of each file."""
        printed = self.printed(*line)
        return printed + "".join(f"{name}: {x[:20]}" for name, x in self.written_files().items())

    def of_command(self, *line):
        try:
            printed = self.printed(*line)
        except ArrivedError as arrival:
            return {"arguments": arrival.args[0]}
        if not printed.startswith("["):
            return {"text": printed}
        return {"rows": rounded(printed), "files": self.written_files()}

    def of_twin(self, twin, file, *, read=None, then=None, scheduler=None, **keywords):
        if read:
            keywords["data"] = i2sim.read(file[0], **read)
        try:
            with self.cluster(scheduler) if scheduler else nullcontext():
                result = twin(**keywords)
        except ArrivedError as arrival:
            return {"arguments": arrival.args[0]}
        if then:
            then(result)
        table = result if isinstance(result, pd.DataFrame) else result.table
        return {"rows": rows_of(table), "files": self.written_files()}


def in_columns_of(expected, found):
    """A command may print more columns than its twin has."""
    if "rows" in expected and "rows" in found:
        columns = expected["rows"][0]
        return found | {"rows": [{key: row.get(key) for key in columns} for row in found["rows"]]}
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("flags")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path)
        write_files()
    return path


@pytest.fixture
def bench(folder, monkeypatch):
    monkeypatch.chdir(folder)
    bench = Bench(monkeypatch)
    yield bench
    bench.written_files()


@pytest.mark.parametrize(
    ("name", "line"), [(name, line) for name, cases in CASES.items() for line in cases]
)
def test_a_flag_stands_for_its_python_call(bench, name, line):
    command, case, flag = COMMANDS[name], CASES[name][line], flag_under_test(line)
    usual_arguments, usual_flags = split(command.line)
    arguments, flags = split(line)
    arguments += usual_arguments[len(arguments) :]
    if "shows" not in case and flag != "--format":
        usual_flags["--format"] = ["json"]
    with_flag = name, arguments, usual_flags | flags
    without_flag = name, arguments, usual_flags | {k: v for k, v in flags.items() if k != flag}

    if "shows" in case:
        assert case["shows"] in bench.shown(*with_flag)
        assert case["shows"] not in bench.shown(*without_flag)
        return

    if command.is_slow or flag in DATA_FLAGS:
        bench.catch(i2sim, command.entry)
    elif flag in WORK_FLAGS:
        bench.catch(Method, "of")
        bench.catch(Run, "of")
    expected = bench.of_twin(command.twin, arguments, **case)
    assert in_columns_of(expected, bench.of_command(*with_flag)) == expected
    assert in_columns_of(expected, bench.of_command(*without_flag)) != expected
