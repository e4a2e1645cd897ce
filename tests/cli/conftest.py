import json
import shlex

import pytest

from i2sim.cli.main import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run command lines in an empty folder."""
    monkeypatch.chdir(tmp_path)

    class Cli:
        def text(self, line):
            code, printed = main(shlex.split(line)), capsys.readouterr()
            assert code == 0, printed.err
            self.warnings = printed.err
            return printed.out

        def rows(self, line):
            return json.loads(self.text(f"{line} --format json"))

        def error(self, line):
            code, printed = main(shlex.split(line)), capsys.readouterr()
            assert (code, printed.out) == (2, "")
            [message] = printed.err.splitlines()
            return message

    return Cli()
