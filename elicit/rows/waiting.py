"""Waiting for a slow source, with the help of whoever drives the search.

A method may need more rows in the middle of a computation, where it cannot await them. So under
`run_async` it computes in a thread, which sends errands to the event loop and waits for them.
"""

from collections.abc import AsyncIterable, Awaitable, Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

import numpy as np

from elicit.errors import InvalidInput

T = TypeVar("T")
_END = object()


class Driver(Protocol):
    loop_thread: int

    def waiting(self) -> AbstractContextManager[None]:
        """Lets other searches compute meanwhile."""

    def on_loop(self, errand: Callable[[], Awaitable[T]]) -> T:
        """Blocks until the event loop has run `errand`."""


DRIVER: ContextVar[Driver | None] = ContextVar("driver", default=None)


def waiting() -> AbstractContextManager[None]:
    """Marks a read that may take long without computing."""
    driver = DRIVER.get()
    return nullcontext() if driver is None else driver.waiting()


def async_driver() -> Driver:
    if (driver := DRIVER.get()) is None:
        raise InvalidInput(
            "an async source of rows can be read only by run_async, as in "
            "await elicit.run_async(elicit.search(rows), oracle); a Session cannot take one"
        )
    return driver


def in_runs(
    source: Iterable[Any] | AsyncIterable[Any], rows: int, size: Callable[[Any], int]
) -> Iterator[Any]:
    """The pieces of a slow source. One wait fetches about `rows` rows, by the pieces' `size`."""
    fetch = _fetcher(source)
    while True:
        run = _Run(rows, size)
        fetch(run)
        yield from run.pieces
        if not run.is_full:
            return


class _Run:
    def __init__(self, rows: int, size: Callable[[Any], int]) -> None:
        self.pieces: list[Any] = []
        self.is_full, self._wanted, self._size = False, rows, size

    def add(self, piece: Any) -> None:
        self._wanted -= max(self._size(piece), 1)
        self.is_full = self._wanted <= 0
        # The caller may fill the same buffer again for the next piece.
        at_risk = not self.is_full and isinstance(piece, list | dict | np.ndarray)
        self.pieces.append(piece.copy() if at_risk else piece)


def _fetcher(source: Iterable[Any] | AsyncIterable[Any]) -> Callable[[_Run], None]:
    if isinstance(source, Iterable):
        pieces = iter(source)

        def fetch(run: _Run) -> None:
            with waiting():
                while not run.is_full and (piece := next(pieces, _END)) is not _END:
                    run.add(piece)

        return fetch
    promises = aiter(source)

    async def errand(run: _Run) -> None:
        while not run.is_full and (piece := await anext(promises, _END)) is not _END:
            run.add(piece)

    return lambda run: async_driver().on_loop(lambda: errand(run))
