"""Drive a search with a plain function."""

from collections.abc import Callable
from contextlib import closing

from elicit.engine import Search
from elicit.hosts.session import Session, settled
from elicit.hosts.stepping import advance, begin, check_fresh, check_oracle
from elicit.protocol import Question, Reply, Result
from elicit.wish import Wish


def run(search: Search | Session, oracle: Callable[[Question], Reply | Wish]) -> Result:
    """Put every question to `oracle`, which gives an answer or a wish, and return the result.

    If the oracle raises, a search is closed, while a `Session` keeps its answers and can go on.
    """
    if isinstance(search, Session):
        while isinstance(step := settled(search), Question):
            search.answer(_ask(oracle, step), step.number, step.items)
        return step
    check_fresh(search)
    with closing(search):
        step = begin(search)
        while isinstance(step, Question):
            step = advance(search, _ask(oracle, step))
        return step


def _ask(oracle: Callable[[Question], Reply | Wish], question: Question) -> Reply | Wish:
    check_oracle(oracle)
    return oracle(question)
