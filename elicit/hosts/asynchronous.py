"""Drive a search from an event loop, which never waits for the computation."""

import asyncio
import inspect
import threading
from collections.abc import Awaitable, Callable
from concurrent import futures
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import copy_context
from typing import Any, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

from elicit.engine import Search
from elicit.errors import InvalidInput
from elicit.hosts.session import Session, settled
from elicit.hosts.stepping import Step, advance, begin, check_fresh, check_oracle
from elicit.hosts.workers import Workers
from elicit.protocol import Question, Reply, Result
from elicit.rows.waiting import DRIVER
from elicit.wish import Wish

T = TypeVar("T")
Oracle: TypeAlias = Callable[[Question], Reply | Wish | Awaitable[Reply | Wish]]
Errand: TypeAlias = tuple[Callable[[], Awaitable[Any]], futures.Future[Any]]

GRACE_SECONDS = 2.0  # a thread cannot be interrupted, so a cancelled run waits this long for it
SEATS = 2  # searches that compute at once, for each event loop

_workers: WeakKeyDictionary[asyncio.AbstractEventLoop, Workers] = WeakKeyDictionary()


async def run_async(
    search: Search | Session, oracle: Oracle, *, executor: Executor | None = None
) -> Result:
    """Put every question to `oracle` and return the result.

    The search computes, and reads a plain source, in threads of its own or of `executor`. An async
    source is read on the loop. An `async def` oracle runs there too; any other gets a thread of
    its own, and may block. On cancellation or an error a search is closed, while a `Session` keeps
    its answers and can be run again.
    """
    if not isinstance(search, Session):
        check_fresh(search)
    if executor is not None and (
        not isinstance(executor, Executor) or isinstance(executor, futures.ProcessPoolExecutor)
    ):
        raise InvalidInput(f"executor must be a pool of threads, not {type(executor).__name__}")
    steps = _Steps(executor or _own_workers())
    steps.start(settled if isinstance(search, Session) else begin, search)
    # Not the search's executor: a few people who are slow to answer would fill it.
    oracle_thread = ThreadPoolExecutor(1, "elicit-oracle")
    try:
        while isinstance(step := await steps.finish(), Question):
            steps.start(_send, search, step, await _ask(oracle, step, oracle_thread))
        return step
    finally:
        oracle_thread.shutdown(wait=False)
        await _wind_up(search, steps)


def _own_workers() -> Workers:
    # The workers look the loop up each time, as a reference to it would keep it from being freed.
    workers = Workers(SEATS, lambda start: asyncio.get_running_loop().call_soon(start))
    return _workers.setdefault(asyncio.get_running_loop(), workers)


class _Steps:
    """One run's computations, and the errands that they send back to its task.

    So an async source is always read by the same task, and is cancelled with it.
    """

    work: asyncio.Future[Step | Exception]

    def __init__(self, executor: Executor) -> None:
        self.loop_thread = threading.get_ident()
        self._executor, self._loop = executor, asyncio.get_running_loop()
        self._errands: asyncio.Queue[Errand | None] = asyncio.Queue()
        self._abandoned: futures.Future[None] = futures.Future()

    def start(self, call: Callable[..., Step], *arguments: Any) -> None:
        def driven() -> Step | Exception:
            DRIVER.set(self)
            try:
                return call(*arguments)
            except Exception as error:  # a future would copy a TimeoutError and lose `answered`
                return error

        self.work = _in_thread(self._executor, driven)
        self.work.add_done_callback(lambda _: self._errands.put_nowait(None))

    async def finish(self) -> Step:
        while message := await self._errands.get():
            errand, reply = message
            try:
                reply.set_result(await errand())
            except Exception as error:
                reply.set_exception(error)
        if isinstance(step := self.work.result(), Exception):
            raise step
        return step

    def abandon(self) -> None:
        self._abandoned.set_result(None)

    def waiting(self) -> AbstractContextManager[None]:
        return self._executor.waiting() if isinstance(self._executor, Workers) else nullcontext()

    def on_loop(self, errand: Callable[[], Awaitable[T]]) -> T:
        reply: futures.Future[Any] = futures.Future()
        self._loop.call_soon_threadsafe(self._errands.put_nowait, (errand, reply))
        with self.waiting():
            futures.wait([reply, self._abandoned], return_when=futures.FIRST_COMPLETED)
        if not reply.done():
            raise futures.CancelledError
        result: T = reply.result()
        return result


def _send(search: Search | Session, question: Question, answer: Reply | Wish) -> Step:
    if isinstance(search, Session):
        search.answer(answer, question.number, question.items)
        return settled(search)
    return advance(search, answer)


async def _ask(oracle: Oracle, question: Question, thread: Executor) -> Reply | Wish:
    check_oracle(oracle)
    if inspect.iscoroutinefunction(oracle) or inspect.iscoroutinefunction(type(oracle).__call__):
        reply = oracle(question)
    else:
        reply = await _in_thread(thread, oracle, question)
    return await reply if inspect.isawaitable(reply) else reply


async def _wind_up(search: Search | Session, steps: _Steps) -> None:
    """Close the search as soon as no thread is inside it."""
    work = steps.work
    try:
        # A session is waited for in full, so that it holds the last answer when the run ends.
        if isinstance(search, Session) and not work.done():
            with suppress(Exception):
                await steps.finish()
    finally:
        steps.abandon()
    if isinstance(search, Session):
        return
    if work.done():
        search.close()
    else:
        await asyncio.wait([asyncio.create_task(_close(search, work))], timeout=GRACE_SECONDS)


async def _close(search: Search, work: asyncio.Future[Any]) -> None:
    while not work.done():
        with suppress(asyncio.CancelledError):  # the thread cannot be stopped, so keep waiting
            await asyncio.wait([work])
    search.close()


def _in_thread(executor: Executor, call: Callable[..., T], *args: Any) -> asyncio.Future[T]:
    def guarded() -> T:
        try:
            return call(*args)
        except StopIteration as error:  # a future refuses it, and its waiter would hang
            raise RuntimeError("the oracle raised StopIteration") from error

    return asyncio.get_running_loop().run_in_executor(executor, copy_context().run, guarded)
