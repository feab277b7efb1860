"""Adaptive's certificate. docs/guarantees.md proves it.

Row `x` is covered by the pick `b` if it lies downhill from the segment between `b` and
`b / (1 − ε)`. If every row is covered, the regret of `b` is at most ε. A later place on a list
also reaches up to `b + ε·lead`, where the `lead` is the row in first place.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from elicit.geometry.region import Region
from elicit.geometry.sieve import BATCH_FROM, Sieve
from elicit.methods.guess import known_uphill
from elicit.methods.interview import Interview
from elicit.methods.settings import Adaptive
from elicit.protocol import Answer, Indices, Mask, Matrix, Vector


@dataclass(frozen=True, slots=True)
class Threats:
    """Positions of uncovered rows, each with its witness, or zeros where a solver failed."""

    positions: Indices
    witnesses: Matrix

    def __len__(self) -> int:
        return len(self.positions)


class Prover:
    """Builds the regions that the answers so far support."""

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

    def reach(self, pick: Vector, epsilon: float, ties: bool, lead: Vector | None) -> Matrix:
        """The apexes of what `pick` covers. A tied pair's gap is worth at most the margin δ."""
        gaps = 2 * self.ties() if ties else np.empty((0, len(pick)))
        near = np.vstack([pick, pick + gaps, pick - gaps])
        if not epsilon:
            return near
        lifted = [] if lead is None else [near + epsilon * lead]
        return np.vstack([near, near / (1 - epsilon), *lifted])

    def sieve(self, apexes: Matrix, likely: Matrix | None = None) -> Sieve:
        """A sieve for everything downhill from the hull of `apexes`."""
        region = Region(apexes, self.downhill())
        return Sieve(region, self._method.solver, self._method.batch, likely=likely)

    def downward(self, steps: Matrix) -> Mask:
        """The steps that the answers prove not to raise the utility."""
        sieve = self.sieve(np.zeros((1, steps.shape[1])))
        if len(steps) >= BATCH_FROM:
            sieve.prepare(steps)
        return sieve.inside(steps)

    def covers(self, pick: Vector, rows: Matrix, epsilon: float, lead: Vector | None) -> bool:
        """Whether all `rows` are covered without ties. The likeliest not to be come first."""
        sieve = self.sieve(self.reach(pick, epsilon, False, lead))
        if not sieve.inside(rows[:8], give_up_at=1).all():
            return False
        if len(rows) >= BATCH_FROM:
            sieve.prepare(rows)
        return bool(sieve.inside(rows[8:], give_up_at=1).all())

    def bound(self, pick: Vector, rows: Matrix, least: float, lead: Vector | None) -> float | None:
        """The smallest regret ratio, in hundredths from `least` up, at which all are covered."""
        if self.covers(pick, rows, least, lead):
            return least
        levels = [level / 100 for level in range(1, 100) if level / 100 > least]
        if not levels or not self.covers(pick, rows, levels[-1], lead):
            return None
        return levels[
            bisect_left(levels[:-1], True, key=lambda level: self.covers(pick, rows, level, lead))
        ]


def find_threats(
    sieve: Sieve, rows: Matrix, suspects: Indices, covered: Mask, most: int
) -> Threats:
    """Work down `suspects`, marking them in `covered`, until enough threats are found."""
    positions, witnesses = [suspects[:0]], [rows[:0]]
    found = projected = 0
    while len(suspects) and found < most and not (found and projected >= 3 * most):
        now, suspects = suspects[: most // 2], suspects[most // 2 :]
        covered[now], proposals = sieve.settle(rows[now])
        positions.append(now[~covered[now]])
        witnesses.append(proposals[~covered[now]])
        found, projected = found + len(positions[-1]), projected + len(now)
        if not found and len(suspects) >= BATCH_FROM and not sieve.prepared:
            sieve.prepare(rows[suspects])
            covered[suspects] = sieve.plainly_inside(rows[suspects])
            suspects = suspects[~covered[suspects]]
    return Threats(np.concatenate(positions), np.vstack(witnesses))


def ratio_is_knowable(rows: Matrix) -> bool:
    """Whether answers can tell how large the best utility is.

    They speak only of differences. A constant column adds an unknown amount to every utility,
    which may bring the best to zero, and then nothing short of the exact best is within ε.
    """
    sample = rows[:: 1 + len(rows) // 1000]
    sample = sample / np.maximum(np.abs(sample).max(axis=0), 1e-300)
    ones = np.ones(len(sample))
    return bool(np.abs(sample @ np.linalg.lstsq(sample, ones, rcond=1e-9)[0] - ones).max() > 1e-7)
