"""Which rows are still in contention, and how that limits the number of questions.

A question among contenders puts at least one of them out. When more rows are out than questions
have been answered, the surplus may be spent on questions that put none out. So one pick takes at
most n − 1 answers.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from elicit.methods.interview import MIRRORED, Interview, row_key
from elicit.protocol import Item, Mask, Matrix

RESERVE = 64  # spare questions are counted up to here, so that dropped rows take little memory

Links = dict[bytes, list[bytes]]


class Contest:
    """A row goes out only when it is proved no better than contenders. Twins go together."""

    def __init__(self, interview: Interview) -> None:
        self._interview = interview
        self._out: set[bytes] = set()
        self._spent_earlier = self._facts_used = 0
        self._below: Links = defaultdict(list)  # the rows that each one has beaten
        self._above: Links = defaultdict(list)

    @property
    def spare_questions(self) -> int:
        return len(self._out) - (self._spent() - self._spent_earlier)

    def put_out(self, rows: Matrix) -> None:
        self._out.update(map(row_key, rows))

    def count_dropped(self, dropped: Matrix) -> None:
        """Rows that have left the buffer are out too."""
        self.put_out(dropped[: max(RESERVE - self.spare_questions, 0)])

    def restart(self, rows: Matrix) -> Mask:
        """Start counting for another place on a list: only losers are out, and nothing is spare."""
        self._out.clear()
        contending = self.review(rows)
        self._spent_earlier = self._spent() - len(self._out)
        return contending

    def review(self, rows: Matrix) -> Mask:
        """Mark the contenders, once the `rows` that have lost to one of them are put out."""
        self._learn()
        held = _find(rows, self._out.union(self._below, self._above))
        keys = set(held.values())
        self._out |= keys & _reached(keys - self._out, self._below)
        return ~_marked(len(rows), (at for at, key in held.items() if key in self._out))

    def above(self, item: Item, rows: Matrix) -> Mask:
        """The `rows` that a chain of answers puts above `item`."""
        winners = _reached([row_key(item.vector)], self._above)
        return _marked(len(rows), _find(rows, winners))

    def _learn(self) -> None:
        facts = self._interview.facts()
        for fact in facts[self._facts_used :]:
            if fact.strict:
                winner, loser = (row_key(item.vector) for item in fact.ordered)
                self._below[winner].append(loser)
                self._above[loser].append(winner)
        self._facts_used = len(facts)

    def _spent(self) -> int:
        """The questions that were neither tied nor skipped."""
        return sum(made[0].answer in MIRRORED for made in self._interview.rounds)


def _reached(starts: Iterable[bytes], links: Links) -> set[bytes]:
    reached: set[bytes] = set()
    waiting = list(starts)
    while waiting:
        news = set(links.get(waiting.pop(), ())) - reached
        reached |= news
        waiting += news
    return reached


def _find(rows: Matrix, keys: set[bytes]) -> dict[int, bytes]:
    """The rows that have one of the `keys`, by position. A checksum passes over most others."""
    wanted = np.frombuffer(b"".join(keys)).reshape(-1, rows.shape[1])
    # The sum of a row's bits as integers. Doubling drops the sign bit, so that −0.0 matches 0.0.
    sums = [2 * np.einsum("ij->i", each.view(np.int64)) for each in (rows, wanted)]
    likely = np.flatnonzero(np.isin(sums[0], sums[1]))
    return {at: key for at in likely.tolist() if (key := row_key(rows[at])) in keys}


def _marked(count: int, positions: Iterable[int]) -> Mask:
    mask = np.zeros(count, dtype=bool)
    mask[list(positions)] = True
    return mask
