"""A guard on what is released: a failure in this folder means that someone's program breaks.

These tests use only the public interface. They allow additions, and check jobs rather than
particular questions or encodings. Mend the change, not the test.
"""

import io
import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture
def flats():
    """Thirty invented flats."""
    return Path(__file__).parent / "saves" / "flats.csv"


@pytest.fixture
def program(capsys, monkeypatch):
    """`python -m elicit` in this process. `keys` are its lines of input, or the input itself."""
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments, keys="", status=0):
        lines = io.StringIO("\n".join(keys.split())) if isinstance(keys, str) else keys
        monkeypatch.setattr("sys.stdin", lines)
        monkeypatch.setattr("sys.argv", ["elicit", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            runpy.run_module("elicit", run_name="__main__")
        out, err = capsys.readouterr()
        assert ended.value.code == status, err
        is_json = "--json" in arguments and status == 0
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if is_json else None)

    return run
