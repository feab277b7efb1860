"""Waiting for a slow source, with the help of whoever drives the search.

A method may need more rows in the middle of a computation, where it cannot await them. So under
`run_async` it computes in a thread, which sends errands to the event loop and waits for them.
"""

from collections.abc import AsyncIterable, Awaitable, Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from elicit.errors import InvalidInput

T = TypeVar("T")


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


def awaited(source: AsyncIterable[Any], rows: int, size: Callable[[Any], int]) -> Iterator[Any]:
    """The pieces of an async source. An errand fetches about `rows` rows, by their `size`."""
    pieces = aiter(source)

    async def fetch() -> tuple[list[Any], bool]:
        fetched: list[Any] = []
        count = 0
        while count < rows:
            try:
                piece = await anext(pieces)
            except StopAsyncIteration:
                return fetched, False
            count += max(size(piece), 1)
            # The caller may fill the same buffer again.
            fetched.append(piece.copy() if count < rows and hasattr(type(piece), "copy") else piece)
        return fetched, True

    more = True
    while more:
        fetched, more = async_driver().on_loop(fetch)
        yield from fetched
