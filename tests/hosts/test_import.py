import subprocess
import sys

import pytest

import elicit


def test_importing_brings_in_nothing_heavy():
    program = "import sys, elicit, elicit.testing; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"asyncio", "cvxpy", "hypothesis", "polars", "rich", "scipy"}


def test_every_public_name_can_be_found():
    assert set(elicit.__all__) <= set(dir(elicit))
    assert all(getattr(elicit, name) for name in elicit.__all__)
    with pytest.raises(AttributeError, match="Tabel"):
        _ = elicit.Tabel
