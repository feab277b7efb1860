"""Faces of a region, for rows that lie on its boundary.

Batched certificates need room around a row, and tables with categories often leave none. If a
category has only ever lost, a row without it can use none of those answers: their coefficients
must be exactly zero. Within the face that the other generators span, the row has room again.
"""

from dataclasses import dataclass

import numpy as np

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
        normal = self.normal[:-1] / self.region.scales
        level = normal @ self.region.origin - self.normal[-1]
        noise = FLAT * (1 + np.abs(normal) @ np.abs(self.region.origin) / 1000)
        return np.asarray(np.abs(rows @ normal - level) <= noise)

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
