"""Find a person's favourite row by asking "this one or that one?" as few times as possible."""

from importlib import import_module
from typing import TYPE_CHECKING

from elicit import methods
from elicit.engine import Search, search
from elicit.errors import (
    ElicitError,
    InconsistentAnswers,
    InvalidAnswer,
    InvalidInput,
    SessionMismatch,
)
from elicit.protocol import Answer, Comparison, Item, Progress, Question, Result, Status
from elicit.wish import Wish

if TYPE_CHECKING:
    from elicit.crowd.crowd import Crowd
    from elicit.hosts.asynchronous import run_async
    from elicit.hosts.blocking import run
    from elicit.hosts.session import Session
    from elicit.tables import Table
    from elicit.tables.feed.feed import Feed

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Comparison",
    "Crowd",
    "ElicitError",
    "Feed",
    "InconsistentAnswers",
    "InvalidAnswer",
    "InvalidInput",
    "Item",
    "Progress",
    "Question",
    "Result",
    "Search",
    "Session",
    "SessionMismatch",
    "Status",
    "Table",
    "Wish",
    "methods",
    "run",
    "run_async",
    "search",
]

# Loaded on first use: they bring in polars, asyncio and json, which a bare search does not need.
_LAZY = {
    "Crowd": "elicit.crowd.crowd",
    "Feed": "elicit.tables.feed.feed",
    "Session": "elicit.hosts.session",
    "Table": "elicit.tables",
    "run": "elicit.hosts.blocking",
    "run_async": "elicit.hosts.asynchronous",
}

if not TYPE_CHECKING:  # or a type checker would accept every misspelt name

    def __getattr__(name: str) -> object:
        if name in _LAZY:
            return getattr(import_module(_LAZY[name]), name)
        raise AttributeError(f"module 'elicit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
