"""The threads in which `run_async` computes: a few at a time, however many wait for their rows."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from operator import call
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
Job: TypeAlias = tuple[Future[Any], Callable[[], Any]]


class Workers(Executor):
    """At most `seats` threads compute. One that is `waiting` gives up its seat meanwhile.

    Threads that compute take turns at the interpreter's lock, and each one delays the event loop.
    But a fixed pool would let a few slow sources stall every other search. No thread is kept idle.

    Starting a thread blocks, so `schedule` may put it off until a burst of jobs has been queued.
    The first threads then start the others.
    """

    def __init__(self, seats: int, schedule: Callable[[Callable[[], None]], Any] = call) -> None:
        self._free, self._schedule = seats, schedule
        self._jobs: deque[Job] = deque()
        self._returning: deque[threading.Event] = deque()
        self._lock = threading.Lock()
        self._thread = threading.local()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        with self._lock:
            self._jobs.append((future, partial(fn, *args, **kwargs)))
        self._schedule(self._fill_a_seat)
        return future

    @contextmanager
    def waiting(self) -> Iterator[None]:
        if not getattr(self._thread, "seated", False):
            yield
            return
        self._leave()
        try:
            yield
        finally:
            seated = threading.Event()
            with self._lock:
                self._returning.append(seated)
            self._fill_a_seat()
            seated.wait()
            self._thread.seated = True

    def _leave(self) -> None:
        self._thread.seated = False
        with self._lock:
            self._free += 1
        self._fill_a_seat()

    def _fill_a_seat(self) -> None:
        """Work that was begun goes first, as it holds memory."""
        with self._lock:
            if not self._free or not (self._returning or self._jobs):
                return
            self._free -= 1
            if self._returning:
                return self._returning.popleft().set()
            future, task = self._jobs.popleft()
        try:
            threading.Thread(target=self._work, args=[(future, task)], name="elicit").start()
        except RuntimeError as error:  # the system has no more threads
            with self._lock:
                self._free += 1
            if future.set_running_or_notify_cancel():
                future.set_exception(error)
            self._fill_a_seat()

    def _work(self, job: Job | None) -> None:
        self._thread.seated = True
        while job:
            _do(*job)
            with self._lock:
                job = self._jobs.popleft() if self._jobs and not self._returning else None
        self._leave()


def _do(future: Future[Any], task: Callable[[], Any]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            result = task()
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(result)
