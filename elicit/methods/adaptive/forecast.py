"""How a set of rows looks to a set of particles: who wins where, and what a pick would lose."""

from collections.abc import Iterable

import numpy as np

from elicit.caching import cached_property
from elicit.protocol import Indices, Matrix, Vector
from elicit.rows.source import Block

OPTIMISM = 3.5  # standard deviations above the mean, so that rare winners count as promising
# The exact best has many rivals that rarely win. Questions for the proof settle those better, so
# this share of the particles may still disagree when the search moves on to them.
EXACT_DISSENT = 0.03
LEAST_SIZE = 1 / 4  # of the median: a particle whose best utility is near zero must not dominate
CELLS = 2**18  # utilities computed at once, which bounds the memory
LEAST_STEP = 16  # particles at once: fewer would make the product slow


def winners(rows: Matrix, weights: Matrix) -> Indices:
    """The position of the best row under each column of `weights`."""
    # float32 is twice as fast, and exact enough once the rows are centred on a good one.
    scale = np.abs(weights).max(axis=1)
    offsets = (rows - rows[np.argmax(rows @ weights.mean(axis=1))]) * scale
    offsets32 = (offsets / (np.abs(offsets).max() or 1.0)).astype(np.float32)
    weights32 = (weights.T / np.where(scale > 0, scale, 1.0)).astype(np.float32)
    step = max(CELLS // len(rows), LEAST_STEP)
    return np.concatenate(
        [
            (weights32[first : first + step] @ offsets32.T).argmax(axis=1)
            for first in range(0, len(weights32), step)
        ]
    )


class Forecast:
    """Regret is a share of the best utility, and `target` is the regret that a pick may have.

    `forgiven` is a loss, for each particle, that does not count. `first` is a row that has left
    `rows` for the first place on a list, and may have the best utility.
    """

    def __init__(
        self,
        rows: Matrix,
        weights: Matrix,
        target: float = 0.0,
        forgiven: Vector | float = 0.0,
        first: Vector | None = None,
    ) -> None:
        self.rows, self.weights, self.target, self._forgiven = rows, weights, target, forgiven
        self.winners = winners(rows, weights)
        positions, wins = np.unique(self.winners, return_counts=True)
        order = np.argsort(-wins, kind="stable")
        self.leaders: Indices = positions[order]  # the rows that win anywhere, likeliest first
        self.wins: Indices = wins[order]
        self._origin = rows[self.leaders[0]]
        self._best = np.einsum("ij,ji->i", rows[self.winners] - self._origin, weights)
        self._size = np.abs(self._best + self._origin @ weights)
        if first is not None:
            self._size = np.maximum(self._size, first @ weights)

    def regrets(self, rows: Matrix) -> Matrix:
        """The regret of each of `rows` under each particle, at most 1."""
        losses = self._best - (rows - self._origin) @ self.weights - self._forgiven
        losses[losses < 1e-9 * np.abs(self._best)] = 0.0
        return np.asarray(losses / np.maximum(np.maximum(self._size, losses), 1e-300))

    def accepts(self, pick: Vector) -> bool:
        """Whether the particles agree that `pick` is within the target."""
        dissent = (self.regrets(pick[None]) > self.target).mean()
        return bool(dissent <= (0 if self.target else EXACT_DISSENT))

    def rivals(self, pick: Vector) -> Indices:
        """All positions, starting with the likeliest to beat `pick` by more than the target."""
        return np.argsort(-self.chances(pick / (1 - self.target)))

    def direction(self) -> Vector:
        """The weights under which the best row is the one of least expected regret."""
        sizes = np.maximum(self._size, LEAST_SIZE * np.median(self._size) or 1.0)
        return np.asarray((self.weights / sizes).mean(axis=1))

    @cached_property
    def favourite(self) -> int:
        return int(np.argmax((self.rows - self._origin) @ self.direction()))

    def promise(self, rows: Matrix) -> Vector:
        """How far each row could plausibly be ahead of the favourite."""
        mean, deviation = self._moments(rows, self.rows[self.favourite])
        return mean + OPTIMISM * deviation

    def chances(self, rival: Vector) -> Vector:
        """For each row, by how many standard deviations it is ahead of `rival`."""
        mean, deviation = self._moments(self.rows, rival)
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
