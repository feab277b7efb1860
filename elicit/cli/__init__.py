"""The terminal program."""

from elicit.cli.program import main

__all__ = ["main"]
