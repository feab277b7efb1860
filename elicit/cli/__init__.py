"""The terminal program."""

from elicit.cli.arguments import add_server_flags, says_what_matters, table_options
from elicit.cli.program import main

__all__ = ["add_server_flags", "main", "says_what_matters", "table_options"]
