"""Which rows to show: the best pair of a short list, grown to as many rows as a question holds."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass

import numpy as np

from elicit.methods.interview import Interview
from elicit.protocol import Answer, Indices, Item, Mask, Matrix, Singles, Vector
from elicit.rows.source import Block

Lineup = tuple[Item, ...]

CLEAR = 1e-7  # a smaller lead, as a share of its terms, may be rounding


class Goal(ABC):
    """What a question is for, as a cost of each answer that it may get.

    An answer is given by some of the `samples`, which are weights, one to a column. The rows of
    `shares` for those samples add up to what the answer leaves.
    """

    evidence: Matrix  # weights that are known to fit every answer so far
    samples: Matrix
    shares: Singles

    @abstractmethod
    def cost(self, left: Singles) -> Vector:
        """For each answer, its chance times the work that remains after it."""

    def pair_costs(self, pool: "Pool") -> Vector:
        utilities, _ = pool.utilities(self.samples)
        left = (utilities[pool.first] > utilities[pool.second]).astype(np.float32) @ self.shares
        return self.cost(left) + self.cost(self.shares.sum(axis=0) - left)


@dataclass(frozen=True, slots=True)
class Proposal:
    """A goal, with the positions of held rows and the dropped rows that a question may show."""

    goal: Goal
    positions: Indices
    dropped: Block

    def only(self, contending: Mask) -> "Proposal":
        return Proposal(self.goal, self.positions[contending[self.positions]], self.dropped[:0])

    def best(self, interview: Interview, held: Block) -> Lineup | None:
        rows = Block.join(held[self.positions], self.dropped)
        return Pool(interview, rows).best_for(self.goal) if len(rows) > 1 else None


class Pool:
    """The rows that a question may be made of."""

    def __init__(self, interview: Interview, rows: Block) -> None:
        self._interview, self._rows = interview, rows
        self.first, self.second = np.triu_indices(len(rows), 1)
        self._offsets = rows.vectors - rows.vectors[0]
        # A row that was skipped twice may be one that the person cannot judge: it goes last.
        skips = (pair for pair in interview.asked if pair.answer is Answer.SKIP)
        skipped = Counter(row for pair in skips for row in (pair.left, pair.right))
        self._shunned = np.array([skipped[index] > 1 for index in rows.indices.tolist()])

    def gaps(self, weights: Matrix) -> Matrix:
        """First minus second, for each pair and each column of `weights`."""
        utilities = self._offsets @ weights
        return np.asarray(utilities[self.first] - utilities[self.second])

    def utilities(self, weights: Matrix) -> tuple[Singles, float]:
        """Each row's utility under each column of `weights`, and the unit that they are in."""
        utilities = self._offsets @ weights
        unit = float(np.abs(utilities).max()) or 1.0
        return (utilities / unit).astype(np.float32), unit

    def leading(self, weights: Matrix, margins: Vector) -> tuple[Vector, Vector]:
        """The shares of `weights` under which the first, and the second, leads by the margin."""
        utilities, unit = self.utilities(weights)
        needed = np.asarray(margins / unit, dtype=np.float32)
        # A row at a time, since all pairs at once would take more memory than the whole search.
        raised, each = utilities + needed, np.full(len(needed), 1 / len(needed), np.float32)
        ahead = np.array([(row > raised).astype(np.float32) @ each for row in utilities])
        return ahead[self.first, self.second], ahead[self.second, self.first]

    def best_for(self, goal: Goal) -> Lineup | None:
        """The question of least cost, among those whose answer the earlier ones do not imply."""
        members = self._best_pair(goal)
        if members is None:
            return None
        if self._interview.choices > 2:
            members = self._grown(members, goal)
        # The likeliest row must not always stand in the same place.
        return tuple(map(self._rows.item, self._interview.rng.permutation(members)))

    def _best_pair(self, goal: Goal) -> list[int] | None:
        costs = goal.pair_costs(self)
        order = np.lexsort((costs, self._shunned[self.first] | self._shunned[self.second]))
        for at in order[np.isfinite(costs[order])]:
            pair = [self.first[at], self.second[at]]
            if self._may_ask(pair, goal.evidence):
                return pair
        return None

    def _grown(self, members: list[int], goal: Goal) -> list[int]:
        """Add the best further row while there is room, then try to better each in turn."""
        utilities, _ = self.utilities(goal.samples)
        for _ in range(self._interview.choices - 2):
            members = self._with_one_more(members, goal, utilities) or members
        for _ in members:
            members = self._with_one_more(members[1:], goal, utilities) or members
        return members

    def _with_one_more(
        self, members: list[int], goal: Goal, utilities: Singles
    ) -> list[int] | None:
        wins = (utilities > utilities[members].max(axis=0)).astype(np.float32)
        winners, costs = utilities[members].argmax(axis=0), goal.cost(wins @ goal.shares)
        for member in range(len(members)):
            its = winners == member
            costs += goal.cost((1 - wins[:, its]) @ goal.shares[its])
        order = np.argsort(costs)
        lineups = ([*members, newcomer] for newcomer in order[~self._shunned[order]])
        return next((lineup for lineup in lineups if self._may_ask(lineup, goal.evidence)), None)

    def _may_ask(self, members: list[int], evidence: Matrix) -> bool:
        """Whether the last row may join the others.

        Each must win under some of the `evidence`, so that no answer can contradict earlier ones.
        """
        vectors = self._rows.vectors[members]
        gaps = vectors[:, None] - vectors
        ahead = gaps @ evidence > CLEAR * (np.abs(gaps) @ np.abs(evidence))
        if not (ahead.sum(axis=1) == len(members) - 1).any(axis=1).all():
            return False
        *others, newcomer = map(self._rows.item, members)
        return not any(self._interview.recall(other, newcomer) for other in others)
