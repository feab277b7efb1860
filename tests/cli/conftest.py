import io
import json
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pytest

from elicit.cli import main
from elicit.cli.keys import Keyboard


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, cause):
        (line,) = self.err.splitlines()
        return self.status == 2 and not self.out and cause in line


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE", "LINES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def computers(tmp_path_factory):
    """Every 25th of the sample's rows, which makes each question quick to find."""
    sample = Path(__file__).parents[2] / "examples" / "data" / "computers.csv"
    file = tmp_path_factory.mktemp("table") / sample.name
    file.write_text("\n".join(sample.read_text().splitlines()[::25]))
    return file


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the program in this process, with `keys` as the lines of its input."""

    def run(*arguments, keys=()):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{key}\n" for key in keys)))
        return Ran(main(list(map(str, arguments))), *capsys.readouterr())

    return run


class Typist(Keyboard):
    def __init__(self, keys):
        self.keys = iter(keys)

    def read(self):
        return next(self.keys, None)

    def _ready(self, seconds):
        return False


@pytest.fixture
def typist(cli, monkeypatch):
    """Run the program as if `keys` were pressed on a keyboard."""

    def run(*arguments, keys):
        monkeypatch.setattr("elicit.cli.pick.open_keys", lambda **_: nullcontext(Typist(keys)))
        ran = cli(*arguments)
        assert ran.status == 0
        return ran

    return run
