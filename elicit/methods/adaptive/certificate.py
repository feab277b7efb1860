"""Adaptive's certificate. docs/guarantees.md proves it.

Row `x` is covered by the pick `b` if it lies downhill from the segment between `b` and
`b / (1 − ε)`. If every row is covered, the regret of `b` is at most ε. A later place on a list
also reaches up to `b + ε·first`, where `first` is the row in first place.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from elicit.geometry.region import Region
from elicit.geometry.screen import RegionScreen
from elicit.geometry.sieve import BATCH_FROM, Sieve
from elicit.methods.guess import known_uphill
from elicit.methods.interview import Interview
from elicit.methods.settings import Adaptive
from elicit.protocol import Answer, Indices, Mask, Matrix, Vector

LIKELIEST = 8  # rows that are tried one by one, as a failure among them saves a factorisation
TRIES_PER_WITNESS = 3  # once one uncovered row is known, more are worth only so many projections
SAMPLE = 1000  # rows that are enough to show how the columns depend on each other


@dataclass(frozen=True, slots=True)
class Uncovered:
    """Positions of uncovered rows, each with its witness, or zeros where a solver failed."""

    positions: Indices
    witnesses: Matrix

    def __len__(self) -> int:
        return len(self.positions)


class Prover:
    """What the answers so far prove. It keeps nothing but their gaps, as matrices."""

    def __init__(self, interview: Interview, method: Adaptive) -> None:
        self._interview, self._method = interview, method
        self._ties = np.empty((0, interview.stream.width))
        self._downhill = -known_uphill(interview.directions)
        self._facts_used = 0

    def ties(self) -> Matrix:
        self._learn()
        return self._ties

    def downhill(self) -> Matrix:
        self._learn()
        return self._downhill

    def _learn(self) -> None:
        if facts := self._interview.facts()[self._facts_used :]:
            self._facts_used += len(facts)
            tied = (fact.gap for fact in facts if fact.comparison.answer is Answer.TIE)
            self._ties = np.vstack([self._ties, *tied])
            self._downhill = np.vstack([self._downhill, *(-f.gap for f in facts if f.strict)])

    def forgiven(self, weights: Matrix) -> Vector:
        """For each column of `weights`, the loss that the ties add to what `reach` allows."""
        return np.asarray(2 * np.abs(self.ties() @ weights).max(axis=0, initial=0.0))

    def reach(self, pick: Vector, epsilon: float, first: Vector | None, *, ties: bool) -> Matrix:
        """The apexes of what `pick` covers. With `ties`, it may lose twice the gap of any tie."""
        gaps = 2 * self.ties() if ties else np.empty((0, len(pick)))
        near = np.vstack([pick, pick + gaps, pick - gaps])
        if not epsilon:
            return near
        lifted = [] if first is None else [near + epsilon * first]
        return np.vstack([near, near / (1 - epsilon), *lifted])

    def sieve(
        self, apexes: Matrix, likely: Matrix | None = None, allowance: float = np.inf
    ) -> Sieve:
        """A sieve for everything downhill from the hull of `apexes`."""
        region = Region(apexes, self.downhill())
        solver, batch = self._method.solver, self._method.batch
        return Sieve(region, solver, batch, likely=likely, allowance=allowance)

    def screen(self, apexes: Matrix) -> RegionScreen:
        """The same test as the `sieve`, in a form that can be sent to another process."""
        return RegionScreen(apexes, self.downhill())

    def downward(self, steps: Matrix) -> Mask:
        """The steps that the answers prove not to raise the utility."""
        sieve = self.sieve(np.zeros((1, steps.shape[1])))
        if len(steps) >= BATCH_FROM:
            sieve.prepare(steps)
        return sieve.inside(steps)

    def covers(self, pick: Vector, rows: Matrix, epsilon: float, first: Vector | None) -> bool:
        """Whether all `rows` are covered without ties. Put the likeliest exceptions first."""
        sieve = self.sieve(self.reach(pick, epsilon, first, ties=False))
        if not sieve.inside(rows[:LIKELIEST], give_up_at=1).all():
            return False
        if len(rows) >= BATCH_FROM:
            sieve.prepare(rows)
        return bool(sieve.inside(rows[LIKELIEST:], give_up_at=1).all())

    def bound(self, pick: Vector, rows: Matrix, least: float, first: Vector | None) -> float | None:
        """The smallest regret ratio, in hundredths from `least` up, at which all are covered."""
        if self.covers(pick, rows, least, first):
            return least
        levels = [level / 100 for level in range(1, 100) if level / 100 > least]
        if not levels or not self.covers(pick, rows, levels[-1], first):
            return None
        return levels[
            bisect_left(levels[:-1], True, key=lambda level: self.covers(pick, rows, level, first))
        ]


def find_uncovered(sieve: Sieve, rows: Matrix, order: Indices, most: int) -> tuple[Mask, Uncovered]:
    """Work down `order` until about `most` rows are found outside. Marks those proved inside."""
    covered = np.zeros(len(rows), dtype=bool)
    positions, witnesses = [order[:0]], [rows[:0]]
    found = projected = 0
    while len(order) and found < most and not (found and projected >= TRIES_PER_WITNESS * most):
        now, order = order[: most // 2], order[most // 2 :]
        covered[now], proposals = sieve.settle(rows[now])
        positions.append(now[~covered[now]])
        witnesses.append(proposals[~covered[now]])
        found, projected = found + len(positions[-1]), projected + len(now)
        # If the likeliest exceptions are covered, most other rows are too: prove them together.
        if not found and len(order) >= BATCH_FROM and not sieve.prepared:
            sieve.prepare(rows[order])
            covered[order] = sieve.plainly_inside(rows[order])
            order = order[~covered[order]]
    return covered, Uncovered(np.concatenate(positions), np.vstack(witnesses))


def evenly_spaced(rows: Matrix) -> Matrix:
    return rows[:: 1 + len(rows) // SAMPLE]


def ratio_is_knowable(rows: Matrix) -> bool:
    """Whether answers can tell how large the best utility is.

    Answers show only differences. If some mix of the columns is constant, it adds an unknown amount
    to every utility. That may bring the best to zero, and then only the exact best is within ε.
    """
    sample = evenly_spaced(rows)
    sample = sample / np.maximum(np.abs(sample).max(axis=0), 1e-300)
    ones = np.ones(len(sample))
    return bool(np.abs(sample @ np.linalg.lstsq(sample, ones, rcond=1e-9)[0] - ones).max() > 1e-7)
