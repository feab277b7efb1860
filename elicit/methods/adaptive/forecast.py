"""How a set of rows looks to a set of particles: who wins where, and what a pick would lose."""

from collections.abc import Iterable

import numpy as np

from elicit.caching import cached_property
from elicit.protocol import Indices, Matrix, Vector
from elicit.rows.source import Block

OPTIMISM = 3.5  # standard deviations above the mean
CELLS = 2**18  # utilities computed at once


def winners(rows: Matrix, weights: Matrix) -> Indices:
    """The position of the best row under each column of `weights`."""
    # float32 is twice as fast, and exact enough once the rows are centred on a good one.
    scale = np.abs(weights).max(axis=1)
    offsets = (rows - rows[np.argmax(rows @ weights.mean(axis=1))]) * scale
    offsets32 = (offsets / (np.abs(offsets).max() or 1.0)).astype(np.float32)
    weights32 = (weights.T / np.where(scale > 0, scale, 1.0)).astype(np.float32)
    step = max(CELLS // len(rows), 16)
    return np.concatenate(
        [
            (weights32[first : first + step] @ offsets32.T).argmax(axis=1)
            for first in range(0, len(weights32), step)
        ]
    )


class Forecast:
    """`forgiven` is a loss, for each particle, that does not count as regret.

    Regret is a share of the best utility, which may be that of a `lead` that is not among `rows`.
    """

    def __init__(
        self,
        rows: Matrix,
        weights: Matrix,
        forgiven: Vector | float = 0.0,
        lead: Vector | None = None,
    ) -> None:
        self.rows, self.weights, self._forgiven = rows, weights, forgiven
        self.winners = winners(rows, weights)
        positions, wins = np.unique(self.winners, return_counts=True)
        order = np.argsort(-wins, kind="stable")
        self.leaders: Indices = positions[order]  # the rows that win anywhere, likeliest first
        self.wins: Indices = wins[order]
        self._origin = rows[self.leaders[0]]
        self._best = np.einsum("ij,ji->i", rows[self.winners] - self._origin, weights)
        self._size = np.abs(self._best + self._origin @ weights)
        if lead is not None:
            self._size = np.maximum(self._size, lead @ weights)

    def regrets(self, rows: Matrix) -> Matrix:
        """The regret of each of `rows` under each particle, at most 1."""
        losses = self._best - (rows - self._origin) @ self.weights - self._forgiven
        losses[losses < 1e-9 * np.abs(self._best)] = 0.0
        return np.asarray(losses / np.maximum(np.maximum(self._size, losses), 1e-300))

    def direction(self) -> Vector:
        """The weights under which the best row is the one of least expected regret."""
        sizes = np.maximum(self._size, np.median(self._size) / 4 or 1.0)
        return np.asarray((self.weights / sizes).mean(axis=1))

    @cached_property
    def favourite(self) -> int:
        return int(np.argmax((self.rows - self._origin) @ self.direction()))

    def promise(self, rows: Matrix) -> Vector:
        """How far each row is ahead of the favourite, in an optimist's eyes."""
        mean, deviation = self._moments(rows, self.rows[self.favourite])
        return mean + OPTIMISM * deviation

    def chances(self, rival: Vector, factor: float = 1.0) -> Vector:
        """For each row, by how many standard deviations `factor` times it is ahead of `rival`."""
        mean, deviation = self._moments(self.rows, rival / factor)
        return mean / (deviation + 1e-150)

    def _moments(self, rows: Matrix, rival: Vector) -> tuple[Vector, Vector]:
        """The mean and the standard deviation of each row's lead over `rival`."""
        leads = self._shape @ rows.T
        leads -= (self._shape @ rival)[:, None]
        return leads[0], np.sqrt(np.einsum("ij,ij->j", leads[1:], leads[1:]))

    @cached_property
    def _shape(self) -> Matrix:
        """The mean weights, and under them a square root of their covariance."""
        mean = self.weights.mean(axis=1)
        deviations = (self.weights.T - mean) / np.sqrt(self.weights.shape[1] - 1)
        return np.vstack([mean, np.linalg.qr(deviations, mode="r")])


def most_promising(blocks: Iterable[Block], forecast: Forecast, count: int) -> Block:
    """The `count` rows of the highest promise."""
    kept, ratings = Block.of([], forecast.rows.shape[1]), np.empty(0)
    bar = -np.inf
    for block in blocks:
        rating = forecast.promise(block.vectors)
        good = np.flatnonzero(rating > bar)
        kept, ratings = Block.join(kept, block[good]), np.append(ratings, rating[good])
        if len(kept) > count:
            best = np.argpartition(-ratings, count)[:count]
            kept, ratings = kept[best], ratings[best]
            bar = ratings.min()
    return kept
