"""All that a crowd knows, as one frozen value.

Theory of operation. A person's worth of a row is the crowd's mean worth of it, plus a deviation of
their own. Both have a part that the columns explain, and the row's own appeal. The belief about the
mean is normal: one matrix over the features of the `Basis`, and one number for each row that was
shown. A person moves it as a measurement moves a Kalman filter, and is then forgotten. Their own
deviation counts as that measurement's noise, so no number of answers makes them more than one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from elicit.caching import cached_property
from elicit.crowd.basis import Basis
from elicit.crowd.evidence import Belief, Evidence
from elicit.protocol import Indices, Mask, Matrix, Vector
from elicit.rows.recall import Cells
from elicit.rows.source import Block

AGREED = 0.4  # the share of the variance on which people are expected to agree
MOST_ROWS = 1000  # whose appeal is remembered
DISLIKED = 0.7  # how much a dislike counts against a liking when rows must be forgotten
MOST_DIFFERENCES = 4  # ways of differing that a search is told of
CHANCE = 0.4  # the share of its greatest size by chance that is taken off a way of differing
GONE = -1


@dataclass(frozen=True)
class Appeals:
    """The rows that were shown, in the order of their `indices`, which start with any `GONE`.

    `unknown` is the share of the variance of a row's mean appeal that is still unexplained.
    """

    indices: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    means: Vector = field(default_factory=lambda: np.empty(0))
    unknown: Vector = field(default_factory=lambda: np.empty(0))
    cells: tuple[Cells, ...] = ()

    def __getitem__(self, which: Indices) -> "Appeals":
        cells = tuple(self.cells[at] for at in which.tolist())
        return Appeals(self.indices[which], self.means[which], self.unknown[which], cells)

    def of(self, indices: Indices) -> tuple[Vector, Vector]:
        """The means and the unknown shares of any rows."""
        places = np.searchsorted(self.indices, indices)
        known = (np.append(self.indices, GONE)[places] == indices) & (indices >= 0)
        places = np.where(known, places, -1)
        return np.append(self.means, 0.0)[places], np.append(self.unknown, 1.0)[places]

    def in_order(self) -> "Appeals":
        return self[np.argsort(self.indices, kind="stable")]


@dataclass(frozen=True, eq=False)
class Knowledge:
    """`mean` and `covariance` are the belief about the mean taste's weights on the `basis`.

    `excess` sums how much further people were from that mean than expected, and `information` how
    well each could have shown it. Together they tell how people differ.
    """

    basis: Basis
    people: int
    mean: Vector
    covariance: Matrix
    excess: Matrix
    information: Matrix
    appeals: Appeals

    @staticmethod
    def nothing(basis: Basis) -> "Knowledge":
        size, zeros = len(basis), np.zeros((len(basis), len(basis)))
        covariance = np.eye(size) * AGREED * basis.column_share
        return Knowledge(basis, 0, np.zeros(size), covariance, zeros, zeros, Appeals())

    def worth(self, rows: Block) -> Vector:
        """To the average person."""
        return self.basis(rows.vectors) @ self.mean + self.appeals.of(rows.indices)[0]

    def with_person(
        self, rows: Block, evidence: Evidence, cells_of: Callable[[int], Cells]
    ) -> "Knowledge":
        """`rows` that are not among the crowd's have the index `GONE`, and teach only columns."""
        features, columns = self.basis(rows.vectors), self.basis.column_share
        means, unknown = self.appeals.of(rows.indices)
        doubts = unknown * AGREED * (1 - columns)
        tastes = self.covariance + np.eye(len(self.mean)) * (1 - AGREED) * columns
        belief = Belief(
            features @ self.mean + means,
            features @ np.linalg.cholesky(tastes),
            doubts + (1 - AGREED) * (1 - columns),
        )
        surprise = evidence.surprise(belief, features)
        pull, weight = surprise.pull @ features, surprise.along_features
        means, unknown = means + doubts * surprise.pull, unknown * (1 - doubts * surprise.weight)
        covariance = self.covariance - self.covariance @ weight @ self.covariance
        return replace(
            self,
            people=self.people + 1,
            mean=self.mean + self.covariance @ pull,
            covariance=(covariance + covariance.T) / 2,
            excess=self.excess + np.outer(pull, pull) - weight,
            information=self.information + weight,
            appeals=self._remember(rows.indices, means, unknown, cells_of),
        )

    def _remember(
        self, indices: Indices, means: Vector, unknown: Vector, cells_of: Callable[[int], Cells]
    ) -> Appeals:
        """Past `MOST_ROWS`, those are forgotten whose appeal is closest to none."""
        old, here = self.appeals, indices >= 0
        cells = dict(zip(old.indices.tolist(), old.cells, strict=True))
        old = old[np.flatnonzero(~np.isin(old.indices, indices[here]))]
        indices, means = np.append(old.indices, indices[here]), np.append(old.means, means[here])
        telling = np.abs(means) * np.where(_matter_less(indices, means), DISLIKED, 1)
        kept = np.sort(np.argsort(-telling, kind="stable")[:MOST_ROWS])
        own = tuple(
            old.cells[at] if at < len(old.cells) else cells.get(index) or cells_of(index)
            for at, index in zip(kept.tolist(), indices[kept].tolist(), strict=True)
        )
        unknown = np.append(old.unknown, unknown[here])
        return Appeals(indices[kept], means[kept], unknown[kept], own).in_order()

    @cached_property
    def differences(self) -> Matrix:
        """Weights (a column each) along which people differ more than Tolerant expects.

        One step of Fisher scoring for the covariance of tastes, less what chance would give.
        """
        if not len(self.mean) or not self.people:
            return np.empty((len(self.mean), 0))
        average = self.information / self.people
        values, axes = np.linalg.eigh(average)
        # Directions that hardly anyone was asked about must not blow up.
        values = values.clip(min=0)
        whitening = axes / np.sqrt(values + values.mean() / 4 + 1e-12)
        sizes, ways = np.linalg.eigh(whitening.T @ self.excess @ whitening / self.people)
        ratio = np.trace(whitening.T @ average @ whitening) / self.people
        sizes = sizes - CHANCE * (2 * np.sqrt(ratio) + ratio)  # Marchenko and Pastur's edge
        kept = np.flatnonzero(sizes > 0)[::-1][:MOST_DIFFERENCES]
        return np.asarray(whitening @ ways[:, kept] * np.sqrt(sizes[kept]))

    def appeal_sizes(self, unknown: Vector) -> Vector:
        """What is left for a person's own appeal, of rows with these unknown shares."""
        return np.sqrt(1 - AGREED + AGREED * unknown)


def _matter_less(indices: Indices, means: Vector) -> Mask:
    return np.asarray((means < 0) | (indices == GONE))
