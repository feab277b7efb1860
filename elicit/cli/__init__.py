"""The terminal program."""

from elicit.cli.arguments import add_server_flags, table_options
from elicit.cli.program import main

__all__ = ["add_server_flags", "main", "table_options"]
