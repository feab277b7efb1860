"""Which rows are still in contention, and the questions that the others have paid for.

A question among contenders takes at least one of them out. Any other question is asked only while
more rows are out than questions have been answered. So one pick takes at most n − 1 answers.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from elicit.methods.interview import Interview, row_key
from elicit.protocol import Answer, Item, Mask, Matrix

RESERVE = 256  # rows that are remembered as out, beyond those that have paid for a question

Links = dict[bytes, list[bytes]]


class Contest:
    """A row goes out only when it is proved no better than contenders. Twins go together."""

    def __init__(self, interview: Interview) -> None:
        self._interview = interview
        self._out: set[bytes] = set()
        self._spent_earlier = 0

    @property
    def credit(self) -> int:
        return len(self._out) - (self._spent() - self._spent_earlier)

    def contending(self, rows: Matrix) -> Mask:
        return np.array([key not in self._out for key in _keys(rows)], dtype=bool)

    def strike(self, rows: Matrix) -> None:
        self._out.update(_keys(rows))

    def count_in(self, dropped: Matrix) -> None:
        """Let rows that have left the buffer pay too, as far as there is any need."""
        self.strike(dropped[: max(RESERVE - self.credit, 0)])

    def restart(self, rows: Matrix) -> Mask:
        """For another place on a list. Only the losers are out, and they have paid already."""
        self._out.clear()
        contending = self.review(rows)
        self._spent_earlier = self._spent() - len(self._out)
        return contending

    def review(self, rows: Matrix) -> Mask:
        """Strike the `rows` that answers put below a contender among them, and mark the rest."""
        keys, below = _keys(rows), self._links(downwards=True)
        losers = _reached((below.keys() & keys) - self._out, below)
        self._out |= losers.intersection(keys)
        return np.array([key not in self._out for key in keys], dtype=bool)

    def above(self, item: Item, rows: Matrix) -> Mask:
        """The `rows` that a chain of answers puts above `item`."""
        winners = _reached([row_key(item.vector)], self._links(downwards=False))
        return np.array([key in winners for key in _keys(rows)], dtype=bool)

    def _links(self, *, downwards: bool) -> Links:
        links: Links = defaultdict(list)
        for fact in self._interview.facts():
            if fact.strict:
                start, end = fact.ordered if downwards else fact.ordered[::-1]
                links[row_key(start.vector)].append(row_key(end.vector))
        return links

    def _spent(self) -> int:
        """No fewer than the questions that were neither tied nor skipped."""
        strict = sum(pair.answer in (Answer.LEFT, Answer.RIGHT) for pair in self._interview.asked)
        return min(strict, self._interview.questions)


def _reached(starts: Iterable[bytes], links: Links) -> set[bytes]:
    reached: set[bytes] = set()
    waiting = list(starts)
    while waiting:
        news = set(links.get(waiting.pop(), ())) - reached
        reached |= news
        waiting += news
    return reached


def _keys(rows: Matrix) -> list[bytes]:
    """`row_key` of each row."""
    whole_rows = np.ascontiguousarray(rows + 0.0).view(f"V{8 * rows.shape[1]}")
    return list(whole_rows.ravel().tolist())
