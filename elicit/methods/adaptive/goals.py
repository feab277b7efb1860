"""What Adaptive's questions are for: first to find the winner, then to rule out its rivals."""

import numpy as np
from scipy.special import ndtr

from elicit.caching import cached_property
from elicit.methods.adaptive.forecast import Forecast, winners
from elicit.methods.adaptive.lineups import Goal, Pool
from elicit.protocol import Indices, Matrix, Rng, Singles, Vector

TRACKED = 96  # winners whose fate a question is judged by
RARE = 0.01  # the chance of an extreme sample, against a particle's
CORNER_SAMPLES = 32  # samples that stand for one corner


class Agreement(Goal):
    """The least disagreement among the particles.

    Two particles disagree by how much more than ε one would lose with the other's winner, and an
    answer that rules out either ends their disagreement.
    """

    def __init__(self, forecast: Forecast) -> None:
        self.evidence = self.samples = forecast.weights
        leaders = forecast.leaders[:TRACKED]
        excess = np.maximum(forecast.regrets(forecast.rows[leaders]) - forecast.target, 0)
        wins = forecast.winners == leaders[:, None]
        self.shares = _shares(np.ones(wins.shape[1]), wins, excess / (excess.max() or 1.0))

    def cost(self, left: Singles) -> Vector:
        left = left.clip(min=0)
        # The chance is squared, which favours even splits over ones that the samples rate higher
        # only by their noise.
        chance = left[:, 0].astype(np.float64)
        return np.asarray(chance**2 * np.einsum("ij,ij->i", *np.hsplit(left[:, 1:], 2)))


class LeastRegret(Goal):
    """The least expected regret if the search ended after this answer."""

    def __init__(self, forecast: Forecast) -> None:
        self.evidence = self.samples = forecast.weights
        self.shares = _shares(forecast.regrets(forecast.rows[forecast.leaders[:TRACKED]]))

    def cost(self, left: Singles) -> Vector:
        return np.asarray(left.min(axis=1).clip(min=0), dtype=np.float64)


class FewestRivals(Goal):
    """For the exact best in few dimensions, where every row that can win at all can be listed.

    A rare winner takes as much ruling out as a likely one, so the `extremes` add the rare ones,
    while the particles give each answer its chance. The remaining work is taken to be the square
    root of the number of rivals that an answer leaves.
    """

    def __init__(self, forecast: Forecast, extremes: Matrix) -> None:
        self.evidence = self.samples = np.hstack([forecast.weights, extremes])
        won = np.append(forecast.winners, winners(forecast.rows, extremes))
        likely = np.arange(len(won)) < len(forecast.winners)
        chances = np.where(likely, 1.0, RARE)
        rivals = np.unique(won)
        self.rivals: Indices = rivals[np.argsort(-np.bincount(won, chances)[rivals])]
        self.shares = _shares(chances, (won == self.rivals[:TRACKED, None]) * len(won))

    def cost(self, left: Singles) -> Vector:
        others = np.maximum(np.count_nonzero(left[:, 1:] > 0.5, axis=1) - 1, 0)
        return np.asarray(left[:, 0] * np.sqrt(others))


class Corners(Goal):
    """To rule out the weights `{u : lead · u > 0}` under which a rival still beats the pick.

    Such weights form a corner of those that fit the answers. It is too small to hold a particle,
    but the rival's witness lies at its far end. So a corner is modelled as a normal distribution,
    centred a third of the way from where the corner begins to the witness. Across its lead it has
    the particles' spread, narrowed by how far out it begins. Halving a corner saves less than half
    of the work, so each counts with the square root of the share that an answer leaves.
    """

    def __init__(
        self, weights: Matrix, leads: Matrix, witnesses: Matrix, tie_margins: Vector, rng: Rng
    ) -> None:
        self.evidence = np.hstack([weights, witnesses.T])
        self._weights, self._leads, self._witnesses = weights, leads, witnesses
        self._tie_margins, self._rng = tie_margins, rng
        centre = weights.mean(axis=1)
        self._spread = np.linalg.qr((weights.T - centre) / np.sqrt(weights.shape[1])).R.T
        self._heights = np.einsum("ij,ij->i", leads, witnesses)
        with np.errstate(all="ignore"):
            begins = np.nan_to_num(leads @ centre / (leads @ centre - self._heights)).clip(0, 0.999)
            along = leads @ self._spread
            self._along = np.nan_to_num(along / np.linalg.norm(along, axis=1, keepdims=True))
        self._middles = centre + ((1 + 2 * begins) / 3)[:, None] * (witnesses - centre)
        self._narrowing = 1 - begins

    def pair_costs(self, pool: Pool) -> Vector:
        """Pairs need no samples: the share of a corner that prefers one row has a closed form."""
        gap_spread = pool.gaps(self._spread)
        variance = (gap_spread**2).sum(axis=1, keepdims=True)
        across = np.fmax(variance - (gap_spread @ self._along.T) ** 2, 1e-9 * variance)
        with np.errstate(all="ignore"):
            scores = pool.gaps(self._middles.T) / np.sqrt(across * self._narrowing)
            # After a tie the pick may lose twice the pair's gap, which shortens each corner.
            after_tie = np.nan_to_num(1 - 2 * np.abs(pool.gaps(self._witnesses.T)) / self._heights)
        with_first = ndtr(np.nan_to_num(scores))
        first, second = pool.leading(self._weights, self._tie_margins)
        return np.asarray(
            first * np.sqrt(with_first).mean(axis=1)
            + second * np.sqrt(1 - with_first).mean(axis=1)
            + (1 - first - second) * np.sqrt(after_tie.clip(0, 1)).mean(axis=1)
        )

    def cost(self, left: Singles) -> Vector:
        return np.asarray(left[:, 0] * np.sqrt(left[:, 1:]).mean(axis=1), dtype=np.float64)

    @cached_property
    def samples(self) -> Matrix:  # type: ignore[override]
        """The particles, which give each answer its chance, and then each corner's samples."""
        draws = self._rng.standard_normal((CORNER_SAMPLES, *self._along.shape))
        draws -= (draws * self._along).sum(axis=2, keepdims=True) * self._along
        points = self._middles + np.sqrt(self._narrowing)[:, None] * (draws @ self._spread.T)
        return np.hstack([self._weights, np.vstack(list(points)).T])

    @cached_property
    def shares(self) -> Singles:  # type: ignore[override]
        corners, particles = len(self._witnesses), self._weights.shape[1]
        owners = np.append(
            np.zeros(particles, int), np.tile(np.arange(1, corners + 1), CORNER_SAMPLES)
        )
        shares = np.eye(corners + 1, dtype=np.float32)[owners]
        return np.asarray(shares / shares.sum(axis=0))


def _shares(*values: Matrix) -> Singles:
    """From one column for each particle to one row, so that the rows add up to the means."""
    stacked = np.vstack(values)
    return np.ascontiguousarray(stacked.T / stacked.shape[1], dtype=np.float32)
