"""Drive a search with a plain function."""

from collections.abc import Callable
from contextlib import closing

from elicit.hosts.session import Session, settled
from elicit.hosts.stepping import advance, begin, check_fresh, check_oracle
from elicit.protocol import Question, Reply, Result, Search


def run(search: Search | Session, oracle: Callable[[Question], Reply]) -> Result:
    """Put every question to `oracle` and return the result.

    If the oracle raises, a search is closed, while a `Session` keeps its answers and can go on.
    """
    if isinstance(search, Session):
        while isinstance(step := settled(search), Question):
            search.answer(_ask(oracle, step), step.number)
        return step
    check_fresh(search)
    with closing(search):
        step = begin(search)
        while isinstance(step, Question):
            step = advance(search, _ask(oracle, step))
        return step


def _ask(oracle: Callable[[Question], Reply], question: Question) -> Reply:
    check_oracle(oracle)
    return oracle(question)
