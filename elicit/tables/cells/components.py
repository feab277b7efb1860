"""The principal components of a column of embeddings, from their sketches."""

from base64 import b64decode
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from elicit.protocol import Indices, Matrix, Vector
from elicit.tables.cells.embeddings import SKETCH, SKETCH_BYTES

COMPONENTS = 16  # they predict people's choices at least as well as whole vectors do
_AT_ONCE = 8_192  # rows
_NO_VARIANCE = 1e-9


@dataclass(frozen=True, slots=True, eq=False)
class ComponentReader:
    """For the sketches that start with `head`, such as "768 numbers"."""

    head: str
    axes: Matrix = field(default_factory=lambda: np.zeros((SKETCH_BYTES, 1)))
    kept: float = 0.0  # the share of the variance

    @property
    def remarks(self) -> tuple[str, ...]:
        return (f"scored by {self.axes.shape[1]} components, with {self.kept:.0%} of the variance",)

    def components(self, cells: pl.Series) -> Matrix:
        """A column for each cell, of NaN if it is missing or unreadable. Not yet centred."""
        found = np.full((self.axes.shape[1], len(cells)), np.nan)
        for rows, points, lengths in self._decoded(cells):
            found[:, rows] = (points @ self.axes / lengths).T
        return found

    def read(self, cells: pl.Series) -> Vector:
        return np.array(self.components(cells)[0])

    def bound(self, text: str) -> float:
        raise ValueError("an embedding has no values to name")

    def show(self, value: float) -> str:
        return f"the same {self.head}"

    def fitted(self, pages: Iterable[pl.Series]) -> "ComponentReader":
        """So that the components together have a variance of 1, as one column of numbers has."""
        count, total, products = 0, np.zeros(SKETCH_BYTES), np.zeros((SKETCH_BYTES, SKETCH_BYTES))
        for rows, points, lengths in (part for cells in pages for part in self._decoded(cells)):
            points /= lengths
            count, total = count + len(rows), total + points.sum(axis=0)
            products += points.T @ points
        mean = total / max(count, 1)
        variances, axes = np.linalg.eigh(products / max(count, 1) - np.outer(mean, mean))
        if not len(kept := np.flatnonzero(variances > _NO_VARIANCE)[::-1][:COMPONENTS]):
            return self
        variance, axes = float(variances[kept].sum()), axes[:, kept]
        # A solver may return either sign. And with few bits, products with a sketch are exact,
        # so that a row gets the very same vector whichever rows it is read with.
        axes *= np.sign(np.sqrt(np.arange(SKETCH_BYTES) + 1) @ axes + 1e-9)
        axes = np.rint(axes / np.sqrt(variance) * 2**20) / 2**20
        return replace(self, axes=axes, kept=variance / float(variances.sum()))

    def _decoded(self, cells: pl.Series) -> Iterator[tuple[Indices, Matrix, Matrix]]:
        for start in range(0, len(cells), _AT_ONCE):
            part = cells.slice(start, _AT_ONCE)
            good = part.str.starts_with(f"{self.head}:") & part.str.contains(SKETCH)
            text = part.filter(good).str.slice(len(self.head) + 1).str.join("").item()
            points = np.frombuffer(b64decode(text), np.int8).reshape(-1, SKETCH_BYTES).astype(float)
            lengths = np.linalg.norm(points, axis=1, keepdims=True).clip(min=1)
            yield start + good.arg_true().to_numpy().astype(np.intp), points, lengths
