"""What one person's answers say, against a normal belief about their worths of some rows.

Everything here is about one person and the few rows that they judged.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import log_ndtr

from elicit.protocol import Indices, Mask, Matrix, Vector

# In deviations of a row's worth. Both are above people's wavering, to allow for a lapse.
GAP_NOISE, RATING_NOISE = 0.6, 0.4
ANY_LEVEL = 10.0  # the deviation of a rater's zero, which tells nothing
ROUNDS, DAMPING = 12, 0.6  # of expectation propagation, which has settled by then


@dataclass(frozen=True)
class Belief:
    """The worths have this `mean`, and the covariance `shared @ shared.T + diag(own)`."""

    mean: Vector
    shared: Matrix
    own: Vector


@dataclass(frozen=True)
class Surprise:
    """The gradient and the curvature of the log likelihood, as the belief's mean moves.

    `pull` and `weight` are along each row's worth, and `along_features` along the given features.
    """

    pull: Vector
    weight: Vector
    along_features: Matrix


@dataclass(frozen=True)
class Choices:
    """Each of `pairs` holds the positions of a winner and a loser, or of two rows that `tied`."""

    pairs: Indices
    tied: Mask

    def __len__(self) -> int:
        return len(self.pairs)

    def surprise(self, belief: Belief, features: Matrix) -> Surprise:
        """Each comparison is replaced by a normal observation of its gap (Minka, 2001)."""
        gaps = np.zeros((len(self.pairs), len(belief.mean)))
        gaps[np.arange(len(gaps))[:, None], self.pairs] = [1, -1]
        shared, mean = gaps @ belief.shared, gaps @ belief.mean
        covariance = shared @ shared.T + (gaps * belief.own) @ gaps.T
        precisions, shifts = self.tied / GAP_NOISE**2, np.zeros(len(gaps))
        for _ in range(ROUNDS):
            weight, pull = _observed(covariance, mean, precisions, shifts)
            variances = np.diag(covariance) - ((covariance @ weight) * covariance).sum(axis=1)
            # What the other comparisons say of each gap.
            rest = 1 / (1 / variances - precisions).clip(min=1e-9)
            centre = ((mean + covariance @ pull) / variances - shifts) * rest
            new_mean, new_variance = _given_positive(centre, rest)
            step = DAMPING * ~self.tied
            precisions = precisions + step * (1 / new_variance - 1 / rest - precisions)
            shifts = shifts + step * (new_mean / new_variance - centre / rest - shifts)
        weight, pull = _observed(covariance, mean, precisions, shifts)
        along = gaps @ features
        return Surprise(pull @ gaps, (weight @ gaps * gaps).sum(axis=0), along.T @ weight @ along)


@dataclass(frozen=True)
class Ratings:
    """One for each row, on any scale."""

    values: Vector

    def __len__(self) -> int:
        return len(self.values)

    def surprise(self, belief: Belief, features: Matrix) -> Surprise:
        """By Woodbury's identity, so that there is no matrix of rows by rows."""
        values = self.values / (np.abs(self.values).max() or 1.0)  # squares must not overflow
        values = (values - values.mean()) / (values.std() or 1.0)
        shared = np.column_stack([belief.shared, np.full(len(values), ANY_LEVEL)])
        precisions = 1 / (belief.own + RATING_NOISE**2)
        scaled = shared * precisions[:, None]
        solved = np.linalg.solve(np.eye(shared.shape[1]) + shared.T @ scaled, scaled.T)
        columns = np.column_stack([values - belief.mean, features])
        weighed = precisions[:, None] * columns - scaled @ (solved @ columns)
        weight = precisions - (scaled * solved.T).sum(axis=1)
        return Surprise(weighed[:, 0], weight, features.T @ weighed[:, 1:])


Evidence: TypeAlias = Choices | Ratings


def _observed(
    covariance: Matrix, mean: Vector, precisions: Vector, shifts: Vector
) -> tuple[Matrix, Vector]:
    """The curvature and the gradient for observations of `shifts / precisions`."""
    inverse = np.linalg.inv(np.eye(len(mean)) + precisions[:, None] * covariance)
    return inverse * precisions, inverse @ (shifts - precisions * mean)


def _given_positive(mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
    """The mean and the variance of a normal gap, given that it was positive with noise added."""
    spread = np.sqrt(variance + GAP_NOISE**2)
    z = mean / spread
    ratio = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
    lost = (variance / spread) ** 2 * ratio * (z + ratio)
    return mean + variance * ratio / spread, variance - lost
