"""Drive a search with a plain function."""

from collections.abc import Callable
from contextlib import closing

from elicit.protocol import Answer, Question, Result, Search


def run(search: Search, oracle: Callable[[Question], Answer]) -> Result:
    """Put every question to `oracle` and return the result."""
    with closing(search):
        step = advance(search, None)
        while isinstance(step, Question):
            step = advance(search, oracle(step), started=True)
        return step


def advance(search: Search, answer: Answer | None, *, started: bool = False) -> Question | Result:
    """The next question or the result. `StopIteration` stays here: it cannot cross a future."""
    try:
        return search.send(answer) if started else next(search)  # type: ignore[arg-type]
    except StopIteration as done:
        result: Result = done.value
        return result
