import importlib.util
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def load(examples):
    """Import an example by its path."""

    def load(path):
        spec = importlib.util.spec_from_file_location(Path(path).stem, examples / path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    return load
