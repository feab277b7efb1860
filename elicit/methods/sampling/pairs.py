"""Every pair of a short list of rows, as questions that could be asked."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from elicit.caching import cached_property
from elicit.methods.interview import Interview
from elicit.protocol import Answer, Item, Matrix, Singles, Vector
from elicit.rows.source import Block

Pair = tuple[Item, Item]

CLEAR = 1e-7  # a preference counts as evidence when it exceeds this share of its terms


class Pairings:
    def __init__(self, interview: Interview, rows: Block, weights: Matrix) -> None:
        self._interview, self._rows, self.weights = interview, rows, weights
        self.first, self.second = np.triu_indices(len(rows), 1)
        self.offsets = rows.vectors - rows.vectors[0]

    def gaps(self, weights: Matrix) -> Matrix:
        """First minus second, for each pair and each column of `weights`."""
        utilities = self.offsets @ weights
        return np.asarray(utilities[self.first] - utilities[self.second])

    def leading(self, margins: Vector | float = 0.0) -> tuple[Vector, Vector]:
        """The shares of particles under which the first, and the second, leads by the margin."""
        utilities, scale = self._utilities
        needed = np.asarray(margins / scale, dtype=np.float32)
        # A row at a time: all pairs at once would be the search's peak of memory.
        ahead = np.array([(row - utilities > needed).mean(axis=1) for row in utilities])
        return ahead[self.first, self.second], ahead[self.second, self.first]

    def outcomes(self, values: Matrix, error_rate: float) -> Iterator[tuple[Vector, Matrix]]:
        """For each answer: its chance, and how much of each row of `values` it leaves.

        `values` has one column for each particle. Both results have one row for each pair.
        """
        utilities, _ = self._utilities
        sides = (utilities[self.first] > utilities[self.second]).astype(np.float32)
        shares = np.vstack([np.ones(values.shape[1]), values]).astype(np.float32) / values.shape[1]
        total = shares.sum(axis=1)
        if_first = (1 - 2 * error_rate) * (sides @ shares.T) + error_rate * total
        for left in (if_first, total - if_first):
            yield left[:, 0].clip(1e-9, 1).astype(np.float64), left[:, 1:].clip(min=0)

    def cheapest(self, costs: Vector, evidence: Matrix | None) -> Pair | None:
        """The unasked pair of least finite cost.

        With `evidence`, some of its columns must prefer each row. If they all fit the answers so
        far, those answers cannot imply the reply.
        """
        interview, rows = self._interview, self._rows
        # A row that was skipped twice may be one that the person cannot judge: it goes last.
        skips = (pair for pair in interview.asked if pair.answer is Answer.SKIP)
        skipped = Counter(row for pair in skips for row in (pair.left, pair.right))
        shunned = np.array([skipped[index] > 1 for index in rows.indices.tolist()])
        order = np.lexsort((costs, shunned[self.first] | shunned[self.second]))
        for at in order[np.isfinite(costs[order])]:
            gap = rows.vectors[self.first[at]] - rows.vectors[self.second[at]]
            if evidence is None or _divides(gap, evidence):
                left, right = rows.item(self.first[at]), rows.item(self.second[at])
                if interview.recall(left, right) is None:
                    # The likelier row must not always stand on the same side.
                    return (left, right) if interview.rng.random() < 0.5 else (right, left)
        return None

    @cached_property
    def _utilities(self) -> tuple[Singles, float]:
        utilities = self.offsets @ self.weights
        scale = float(np.abs(utilities).max()) or 1.0
        return (utilities / scale).astype(np.float32), scale


def _divides(gap: Vector, weights: Matrix) -> bool:
    leads, noise = gap @ weights, CLEAR * (np.abs(gap) @ np.abs(weights))
    return bool((leads > noise).any() and (leads < -noise).any())
