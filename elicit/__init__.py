"""Find a person's favourite row by asking "this one or that one?" as few times as possible."""

from typing import TYPE_CHECKING

from elicit import methods
from elicit.engine import search
from elicit.errors import (
    ElicitError,
    InconsistentAnswers,
    InvalidAnswer,
    InvalidInput,
    SessionMismatch,
)
from elicit.hosts import run
from elicit.protocol import Answer, Comparison, Item, Progress, Question, Result, Status

if TYPE_CHECKING:
    from elicit.tables import Table

__all__ = [
    "Answer",
    "Comparison",
    "ElicitError",
    "InconsistentAnswers",
    "InvalidAnswer",
    "InvalidInput",
    "Item",
    "Progress",
    "Question",
    "Result",
    "SessionMismatch",
    "Status",
    "Table",
    "methods",
    "run",
    "search",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Table brings in polars, which programs that search arrays should not wait for.
        if name == "Table":
            from elicit.tables import Table

            return Table
        raise AttributeError(f"module 'elicit' has no attribute {name!r}")
