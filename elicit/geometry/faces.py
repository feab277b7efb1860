"""Faces of a region, for rows that lie on its boundary.

Batched certificates need room around a row, and tables with categories often leave none. If a
category has only ever lost, a row without it can use none of those answers: their coefficients
must be exactly zero. Within the face that the other generators span, the row has room again.
"""

from dataclasses import dataclass

import numpy as np

from elicit.geometry.batch import Batch, LinearScreen
from elicit.geometry.region import Region, lengths
from elicit.protocol import Mask, Matrix, Vector

FLAT = 1e-10


@dataclass(frozen=True, slots=True)
class Span:
    """Tells which rows share a face's span. It only routes them, so it need not be exact."""

    region: Region
    dimension: int
    normal: Vector

    def holds(self, rows: Matrix) -> Mask:
        lifted = self.region.lifted(rows - self.region.origin)
        return np.asarray(np.abs(lifted @ self.normal) <= FLAT * lengths(lifted))

    def face(self) -> Region:
        region = self.region
        within = np.abs(region.generators @ self.normal) <= FLAT * lengths(region.generators)
        corners = region.corners
        return Region(region.apexes[within[:corners]], region.downhill[within[corners:]])


def span_of(region: Region, coefficients: Vector) -> Span | None:
    """The span of the generators that a row uses, unless that is the whole region's."""
    sizes = lengths(region.generators)
    used = coefficients * sizes > FLAT * (coefficients * sizes).max()
    basis = np.linalg.qr(region.generators[used].T)[0]
    # One direction out of the span, in general position, is enough to tell rows apart.
    outward = np.cos(np.arange(1, len(sizes) + 1)) / sizes @ region.generators
    normal = outward - basis @ (basis.T @ outward)
    size = np.linalg.norm(normal)
    if size <= 1e-6 * np.linalg.norm(outward) or not used[: region.corners].any():
        return None
    return Span(region, int(used.sum()), normal / size)


class Part:
    """A region or one of its faces, factorised for rows like the `typical` ones."""

    def __init__(self, region: Region, typical: Matrix, span: Span | None = None) -> None:
        self.span = span
        self.batch = Batch(region, typical[:: 1 + len(typical) // 256])
        self.screen = self.batch.screen()


@dataclass(frozen=True, slots=True)
class Screens:
    """Marks the rows that none of several screens proves inside."""

    screens: tuple[LinearScreen, ...]

    def __call__(self, rows: Matrix) -> Mask:
        rows = np.asarray(rows, dtype=np.float64)
        survives = self.screens[0](rows)
        for screen in self.screens[1:]:
            survives[survives] = screen(rows[survives])
        return survives
