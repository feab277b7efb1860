"""A region as a function of rows that can be sent to another process."""

from dataclasses import dataclass

import numpy as np

from elicit.errors import InvalidInput
from elicit.geometry.clouds import TYPICAL
from elicit.geometry.hulls import Hulls
from elicit.geometry.region import Region
from elicit.geometry.sieve import Sieve
from elicit.protocol import Mask, Matrix

STRIDE = 8192  # rows at a time, so that hulls built from the first ones serve the later ones


@dataclass(frozen=True, slots=True, eq=False)
class RegionScreen:
    """Marks the rows that the batched certificates cannot prove inside the region.

    It holds only the region. Each call factorises that for its own rows, in a few milliseconds.
    """

    apexes: Matrix
    downhill: Matrix
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        self.apexes.flags.writeable = self.downhill.flags.writeable = False

    def __call__(self, rows: Matrix) -> Mask:
        rows = np.asarray(rows, dtype=np.float64)
        if rows.shape[1:] != self.apexes.shape[1:]:
            raise InvalidInput(
                f"the screen takes rows of {self.apexes.shape[1]} columns, not shape {rows.shape}"
            )
        survives = np.ones(len(rows), dtype=bool)
        typical = rows[:: 1 + len(rows) // TYPICAL]
        typical = typical[np.isfinite(typical).all(axis=1)]
        if len(typical):
            sieve = Sieve(
                Region(self.apexes, self.downhill, self.tolerance), "CLARABEL", batch=True
            )
            sieve.prepare(typical)
            hulls = Hulls(rows.shape[1])
            for first in range(0, len(rows), STRIDE):
                doubts = first + hulls.past(rows[first:][:STRIDE], sieve)
                inside = sieve.plainly_inside(rows[doubts])
                survives[first:][:STRIDE] = False
                survives[doubts[~inside]] = True
                if len(rows) - first > 2 * STRIDE:
                    hulls.learn(rows[doubts], inside, [sieve])
        return survives
