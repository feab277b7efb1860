"""Many rows at once, by the dual simplex method: a proposal either way for nearly every row.

The iteration of `batch` needs room around a row, and tables with categories often leave none. If a
category has only ever lost, a row without it can use none of those answers: their coefficients
must be exactly zero. Pivoting finds such coefficients as readily as any others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from elicit.protocol import Indices, Matrix, Vector

CELLS = 2**19  # problems times squared equations that are solved together
ZERO = 1e-11  # a coefficient below this share of the target's length is rounding
PIVOT = 1e-9  # a smaller pivot is rounding, and dividing by it would ruin the inverse
LEAST_PIVOTS, PIVOTS_PER_COLUMN = 10, 3  # the limit; a row that needs more goes to a projection
BLUNT = 1e-2  # added to the reduced costs, so that large pivots win the near ties


@dataclass(slots=True)
class Bases:
    """For each open problem, as many generators as it has equations, and their coefficients.

    Its inverse is the one that all start from, less `column ⊗ edge` for each pivot so far. Few
    pivots are needed, so that is far smaller than the inverse itself.
    """

    problems: Indices
    members: Indices
    values: Matrix
    costs: Matrix
    squares: Matrix  # the squared length of each row of the inverse
    columns: Matrix
    edges: Matrix

    def keep(self, which: Indices) -> None:
        for field in self.__slots__:
            setattr(self, field, getattr(self, field).take(which, axis=0))


class Simplex:
    """Solves `mix @ generators = target` for `mix ≥ 0`. The generators' columns are orthonormal."""

    def __init__(self, generators: Matrix, typical: Vector) -> None:
        self._generators = generators
        independent = qr(generators.T, mode="r", pivoting=True)[1][: generators.shape[1]]
        self._start_from(independent.astype(np.intp))
        self._start_from(self._solve_together(typical[None])[2][0])

    def solve(self, targets: Matrix) -> tuple[Matrix, Matrix]:
        """For each target its mix, and a direction in which it lies beyond every generator.

        Whichever was not found is zero. Neither is checked.
        """
        chunks = np.array_split(
            targets, min(1 + targets.size * targets.shape[1] // CELLS, len(targets))
        )
        mixes, beyond, _ = zip(*map(self._solve_together, chunks), strict=True)
        return np.vstack(mixes), np.vstack(beyond)

    def _start_from(self, members: Indices) -> None:
        self._members = members
        self._inverse = np.linalg.inv(self._generators[members].T)
        # Any feasible mix is a proof, so the costs are arbitrary. Equal ones could make it cycle.
        self._costs = 1 + 0.1 * np.cos(np.arange(len(self._generators)))
        self._costs[members] = 0.0

    def _solve_together(self, targets: Matrix) -> tuple[Matrix, Matrix, Indices]:
        count, width = targets.shape
        sizes = np.linalg.norm(targets, axis=1, keepdims=True)
        members = np.tile(self._members, (count, 1))
        mixes, beyond = np.zeros((count, len(self._generators))), np.zeros_like(targets)
        bases = Bases(
            np.arange(count),
            members.copy(),
            targets / sizes @ self._inverse.T,
            np.tile(self._costs, (count, 1)),
            np.tile((self._inverse**2).sum(axis=1), (count, 1)),
            *np.empty((2, count, 0, width)),
        )
        for _ in range(LEAST_PIVOTS + PIVOTS_PER_COLUMN * width):
            every = np.arange(len(bases.problems))
            # The steepest edge: the coefficient that is the most negative for its row's length.
            deficits = np.minimum(bases.values + ZERO, 0) ** 2 / bases.squares
            leaving = deficits.argmax(axis=1)
            edges = (
                self._inverse[leaving]
                - (bases.columns[every, None, :, leaving] @ bases.edges)[:, 0]
            )
            slopes = edges @ self._generators.T
            entering = (slopes / (bases.costs + BLUNT)).argmin(axis=1)
            solved = deficits[every, leaving] == 0
            stuck = slopes[every, entering] > -PIVOT * np.sqrt(bases.squares[every, leaving])
            if (solved | stuck).any():
                done, refuted = bases.problems[solved], stuck & ~solved
                members[done] = bases.members[solved]
                mixes[done[:, None], members[done]] = bases.values[solved]
                beyond[bases.problems[refuted]] = -edges[refuted]
                if not len(kept := np.flatnonzero(~(solved | stuck))):
                    break
                bases.keep(kept)
                leaving, entering = leaving[kept], entering[kept]
                edges, slopes = edges[kept], slopes[kept]
            self._pivot(bases, leaving, entering, edges, slopes)
        return np.where(mixes > ZERO, mixes * sizes, 0.0), beyond, members

    def _pivot(
        self, bases: Bases, leaving: Indices, entering: Indices, edges: Matrix, slopes: Matrix
    ) -> None:
        every = np.arange(len(leaving))
        pivots = slopes[every, entering]
        pair = np.stack([self._generators[entering], edges], axis=1)
        images = (pair.reshape(-1, pair.shape[2]) @ self._inverse.T).reshape(pair.shape)
        images -= pair @ bases.edges.transpose(0, 2, 1) @ bases.columns
        column, overlaps = images[:, 0], images[:, 1]
        column[every, leaving] -= 1
        column /= pivots[:, None]
        change = column * (column * overlaps[every, leaving, None] - 2 * overlaps)
        bases.squares = np.maximum(bases.squares + change, 1e-6)
        bases.values -= column * bases.values[every, leaving, None]
        slopes *= (bases.costs[every, entering] / pivots)[:, None]
        np.maximum(bases.costs - slopes, 0, out=bases.costs)
        bases.members[every, leaving] = entering
        bases.columns = np.concatenate([bases.columns, column[:, None]], axis=1)
        bases.edges = np.concatenate([bases.edges, edges[:, None]], axis=1)
