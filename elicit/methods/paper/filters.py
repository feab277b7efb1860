"""The paper's filters. Each learns from the rows added to it, and spans a region to drop."""

from abc import ABC, abstractmethod
from itertools import pairwise, product

import numpy as np

from elicit.methods.interview import Asking, Interview, row_key
from elicit.methods.paper.sorting import Ranking, compare, insert
from elicit.protocol import Answer, Item, Vector

Span = tuple[list[Vector], list[Vector]]
"""The apexes and the downhill steps of a region."""


class Filter(ABC):
    def __init__(self, interview: Interview) -> None:
        self.interview = interview

    @abstractmethod
    def add(self, item: Item) -> Asking[bool]:
        """Take in a row. False if a skip left it with no place, so that the caller must keep it."""

    @abstractmethod
    def span(self) -> Span: ...

    @abstractmethod
    def finalists(self) -> list[Item]:
        """Rows one of which is as good as any that was added, up to one tie."""

    @abstractmethod
    def rows(self) -> list[Item]: ...


class SortedList(Filter):
    """Algorithms 2 and 3. Without ties every group is one row, and they are the same."""

    def __init__(self, interview: Interview) -> None:
        super().__init__(interview)
        self._ranking: Ranking = []
        self._contents: set[bytes] = set()

    def add(self, item: Item) -> Asking[bool]:
        if row_key(item.vector) in self._contents:
            return True
        placed = yield from insert(self.interview, self._ranking, item)
        if placed:
            self._contents.add(row_key(item.vector))
        return placed

    def span(self) -> Span:
        groups = [[item.vector for item in group] for group in self._ranking]
        downhill = [worse[0] - better[0] for better, worse in pairwise(groups)]
        # A tied row may be better or worse than its group's first, and so out of order with the
        # next group. It is sure to be above only the group after that.
        for better, worse in zip(groups, groups[2:], strict=False):
            if len(better) + len(worse) > 2:
                downhill += [low - high for high, low in product(better, worse)][1:]
        apexes = [row for group in groups[:1] for row in group]
        return apexes + [row for group in groups[1:2] for row in group[1:]], downhill

    def finalists(self) -> list[Item]:
        return [group[0] for group in self._ranking[:1]]

    def rows(self) -> list[Item]:
        return [item for group in self._ranking for item in group]


class Pairs(Filter):
    """Every second row is compared with the one before it. Of a tied pair, one is discarded."""

    def __init__(self, interview: Interview) -> None:
        super().__init__(interview)
        self.pairs: list[tuple[Item, Item]] = []  # winner, loser
        self._unpaired: list[Item] = []

    def add(self, item: Item) -> Asking[bool]:
        if not self._unpaired:
            self._unpaired.append(item)
            return True
        answer = yield from compare(self.interview, item, self._unpaired[0])
        if answer is Answer.LEFT:
            self.pairs.append((item, self._unpaired.pop()))
        elif answer is Answer.RIGHT:
            self.pairs.append((self._unpaired.pop(), item))
        return answer is not Answer.SKIP

    def span(self) -> Span:
        # The losers need not be apexes: each is its winner plus one step.
        downhill = [loser.vector - winner.vector for winner, loser in self.pairs]
        return [item.vector for item in self.finalists()], downhill

    def finalists(self) -> list[Item]:
        return [winner for winner, _ in self.pairs] + self._unpaired

    def rows(self) -> list[Item]:
        return [item for pair in self.pairs for item in pair] + self._unpaired


class UtilitySpace(Pairs):
    """HS-LP, through its dual.

    The paper asks for weights that agree with the pairs and put both `x` and `(1 − ε)x` above
    every winner `z`. By Farkas' lemma there are none exactly when `x` lies downhill from the hull
    of all `z` and `z / (1 − ε)`. Unlike "infeasible", that comes with a certificate to check.
    The `z` are the inequalities that the paper calls redundant; they matter below zero utility.
    """

    def span(self) -> Span:
        winners, downhill = super().span()
        return [*winners, *np.divide(winners, 1 - self.interview.epsilon)], downhill
