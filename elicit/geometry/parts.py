"""A region and some of its faces, each factorised for the rows that lie in it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from elicit.geometry.batch import Batch
from elicit.geometry.faces import Span
from elicit.geometry.region import Region
from elicit.protocol import Mask, Matrix


class Part:
    """A region, factorised for rows like the `typical` ones."""

    def __init__(self, region: Region, typical: Matrix) -> None:
        self._batch = Batch(region, typical[:: 1 + len(typical) // 256])
        self.linear = self._batch.screen()

    def iterate(self, rows: Matrix, rounds: int) -> Mask:
        if len(rows) >= 4:  # fewer are quicker one by one
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                return self._batch.inside(rows, rounds)
        return np.zeros(len(rows), dtype=bool)


@dataclass(frozen=True, slots=True)
class Parts:
    whole: Part
    faces: tuple[tuple[Span, Part], ...] = ()  # from small to large

    def inside(self, rows: Matrix, rounds: int) -> Mask:
        """For rows that passed the linear test of the whole. Each goes to its smallest face."""
        inside, unrouted = np.zeros(len(rows), dtype=bool), np.arange(len(rows))
        for span, part in self.faces:
            within = span.holds(rows[unrouted])
            mine, unrouted = unrouted[within], unrouted[~within]
            inside[mine] = ~part.linear(rows[mine])
            mine = mine[~inside[mine]]
            inside[mine] = part.iterate(rows[mine], rounds)
        inside[unrouted] = self.whole.iterate(rows[unrouted], rounds)
        return inside

    def claimed_by(self, span: Span, rows: Matrix) -> Matrix:
        """The rows that would go to a new face with this span."""
        rows = rows[span.holds(rows)]
        for other, _ in self.faces:
            if other.dimension <= span.dimension:
                rows = rows[~other.holds(rows)]
        return rows

    def with_face(self, span: Span, typical: Matrix) -> "Parts":
        faces = (*self.faces, (span, Part(span.face(), typical)))
        return Parts(self.whole, tuple(sorted(faces, key=lambda face: face[0].dimension)))
