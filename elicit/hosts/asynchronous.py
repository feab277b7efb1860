"""Drive a search from an event loop, which never waits for the computation."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeAlias, TypeVar

from elicit.hosts.session import Session, settled
from elicit.hosts.stepping import Step, advance, begin, check_fresh
from elicit.protocol import Question, Reply, Result, Search

T = TypeVar("T")
Oracle: TypeAlias = Callable[[Question], Reply | Awaitable[Reply]]

GRACE_SECONDS = 2.0  # a thread cannot be interrupted, so a cancelled run waits this long for it


async def run_async(search: Search | Session, oracle: Oracle) -> Result:
    """Put every question to `oracle` and return the result, computing in the loop's executor.

    An `async def` oracle runs on the loop. Any other gets a thread of its own, and may block.
    On cancellation or an error a search is closed, while a `Session` keeps its answers and can
    be run again.
    """
    if isinstance(search, Session):
        work = _in_thread(None, settled, search)
    else:
        check_fresh(search)
        work = _in_thread(None, begin, search)
    # Not the loop's executor: a few people who are slow to answer would fill it.
    oracle_thread = ThreadPoolExecutor(1, "elicit-oracle")
    try:
        while isinstance(step := await asyncio.shield(work), Question):
            answer = await _ask(oracle, step, oracle_thread)
            work = _in_thread(None, _send, search, step, answer)
        return step
    finally:
        oracle_thread.shutdown(wait=False)
        await _wind_up(search, work)


def _send(search: Search | Session, question: Question, answer: Reply) -> Step:
    if isinstance(search, Session):
        search.answer(answer, question.number)
        return settled(search)
    return advance(search, answer)


async def _ask(oracle: Oracle, question: Question, thread: Executor) -> Reply:
    if inspect.iscoroutinefunction(oracle) or inspect.iscoroutinefunction(type(oracle).__call__):
        reply = oracle(question)
    else:
        reply = await _in_thread(thread, oracle, question)
    return await reply if inspect.isawaitable(reply) else reply


async def _wind_up(search: Search | Session, work: asyncio.Future[Step]) -> None:
    """Close the search as soon as no thread is inside it."""

    def close(_: object) -> None:
        work.exception()  # marks an error as seen: after a cancellation nobody is left to tell
        if not isinstance(search, Session):
            search.close()

    if work.done():
        close(work)
    else:
        work.add_done_callback(close)
        # A session is waited for in full, so that it holds the last answer when the run ends.
        await asyncio.wait([work], timeout=None if isinstance(search, Session) else GRACE_SECONDS)


def _in_thread(executor: Executor | None, call: Callable[..., T], *args: Any) -> asyncio.Future[T]:
    def guarded() -> T:
        try:
            return call(*args)
        except StopIteration as error:  # a future refuses it, and its waiter would hang
            raise RuntimeError("the oracle raised StopIteration") from error

    return asyncio.get_running_loop().run_in_executor(executor, copy_context().run, guarded)
