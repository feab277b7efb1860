"""One step of a search, as every host takes it."""

import inspect
from collections.abc import Generator
from typing import TypeAlias

from elicit.engine import Search
from elicit.errors import InvalidInput
from elicit.protocol import Question, Reply, Result
from elicit.wish import Wish

Step: TypeAlias = Question | Result


def begin(search: Search) -> Step:
    """The first question, or the result if none is needed."""
    return advance(search, None)  # type: ignore[arg-type]  # a generator is started with None


def advance(search: Search, answer: Reply | Wish) -> Step:
    """The next question or the result. `StopIteration` stays here: it cannot cross a future."""
    try:
        return search.send(answer)
    except StopIteration as done:
        result: Result = done.value
        return result


def check_fresh(search: object) -> None:
    if not isinstance(search, Generator):
        raise InvalidInput(
            f"expected elicit.search(rows) or a Session, not {type(search).__name__}"
        )
    if inspect.isgenerator(search) and inspect.getgeneratorstate(search) != inspect.GEN_CREATED:
        raise InvalidInput("this search has been started already; call elicit.search again")


def check_oracle(oracle: object) -> None:
    """Only once there is a question: a search that asks nothing needs no oracle."""
    if not callable(oracle):
        raise InvalidInput(
            f"oracle must be a function from a Question to an answer, not {type(oracle).__name__}"
        )
