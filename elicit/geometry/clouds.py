"""A region, with a linear screen for each cloud of rows that a long stream brings."""

from contextlib import suppress

import numpy as np

from elicit.geometry.batch import Batch
from elicit.geometry.region import Region, lengths
from elicit.protocol import Indices, Mask, Matrix

ITERATED_PER_SCREEN = 500  # a further screen costs about as much as iterating on this many rows
MOST_SCREENS = 16  # a row that none of them proves pays for them all
LEAST_ITERATED = 4  # fewer rows are quicker one by one
TYPICAL = 256  # rows that are enough to tune a factorisation to a stream
# A further screen is fitted to one in so many of the rows that the iteration has just proved.
ONE_IN, LEAST_FITTED, MOST_CONSIDERED = 5, 20, 1000
USEFUL = 0.93  # it is kept if it leaves a smaller share of those rows in doubt


class Clouds:
    """A region, factorised for rows like the `typical` ones.

    One linear screen suits one compact cloud of rows. Skewed tables have several, so on a long
    stream the rows that only the iteration could prove get further screens, fitted to them.
    """

    def __init__(self, region: Region, typical: Matrix) -> None:
        self._region, self.typical = region, typical[:: 1 + len(typical) // TYPICAL].copy()
        self._batch = Batch(region, self.typical)
        self._screens = [self._batch.screen()]
        self._iterated, self._next_screen = 0, ITERATED_PER_SCREEN

    def linear(self, rows: Matrix) -> Indices:
        """The positions of the rows that no linear screen proves inside."""
        left = np.flatnonzero(self._screens[0](rows))
        for screen in self._screens[1:]:
            left = left[screen(rows.take(left, axis=0))]
        return left

    def iterate(self, rows: Matrix, rounds: int) -> Mask:
        inside = np.zeros(len(rows), dtype=bool)
        if len(rows) >= LEAST_ITERATED:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                inside = self._batch.inside(rows, rounds)
                self._iterated += int(inside.sum())
                if self._iterated >= self._next_screen and inside.sum() >= 2 * LEAST_FITTED:
                    self._add_screen(rows[inside][:MOST_CONSIDERED])
        return inside

    def pivot(self, rows: Matrix) -> tuple[Mask, Matrix]:
        """The rows that pivoting proves inside, and for others a proposal for a witness."""
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            return self._batch.pivot(rows)
        return np.zeros(len(rows), dtype=bool), np.zeros_like(rows)

    def _add_screen(self, proved: Matrix) -> None:
        """Fit one to the neighbours of a proved row, and keep it if it would have saved work."""
        distances = lengths((proved - proved[0]) / self._region.scales)
        nearest = np.argsort(distances)[: max(len(proved) // ONE_IN, LEAST_FITTED)]
        screen = Batch(self._region, proved[nearest]).screen()
        if useful := screen(proved).mean() < USEFUL:
            self._screens.append(screen)
        wait = ITERATED_PER_SCREEN if useful else self._iterated // 2
        self._next_screen = self._iterated + (wait if len(self._screens) < MOST_SCREENS else 2**62)
