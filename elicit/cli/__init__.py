"""The terminal program."""

from importlib import import_module
from typing import TYPE_CHECKING

from elicit.cli.arguments import add_server_flags, says_what_matters, table_options
from elicit.cli.program import main

__all__ = ["CrowdFile", "add_server_flags", "main", "says_what_matters", "table_options"]

if TYPE_CHECKING:
    from elicit.crowd.file import CrowdFile
else:

    def __getattr__(name: str) -> object:
        if name == "CrowdFile":  # loaded on first use, so that --help is quick
            return import_module("elicit.crowd.file").CrowdFile
        raise AttributeError(f"module 'elicit.cli' has no attribute {name!r}")
