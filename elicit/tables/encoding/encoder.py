"""The third pass: the average row, and with it the map from cells to centred vectors."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from elicit.protocol import Matrix, Vector
from elicit.rows.attributes import Attribute
from elicit.tables.encoding.features import Feature
from elicit.tables.encoding.selection import Selection


class Encoder:
    """A missing cell is encoded as its column's average, which is zero."""

    def __init__(self, features: Sequence[Feature], selection: Selection) -> None:
        self.features = features
        ends = np.cumsum([0, *(len(feature.directions) for feature in features)]).tolist()
        self.spans = [slice(start, end) for start, end in pairwise(ends)]
        # Rows that are all alike still need a coordinate to be searched in.
        self.width: int = max(1, ends[-1])
        self._means: list[Vector] = []
        self._covariances: list[Matrix] = []
        self._measure(selection)

    def _measure(self, selection: Selection) -> None:
        counts = [0] * len(self.features)
        sums = [np.zeros(len(feature.directions)) for feature in self.features]
        products = [np.outer(total, total) for total in sums]
        for _, columns in selection:
            for at, feature in enumerate(self.features):
                values = feature.reading.reader.read(feature.reading.cells(columns))
                distinct, repeats = np.unique(values[~np.isnan(values)], return_counts=True)
                # With the values along the last axis numpy sums in pairs, which is accurate.
                coordinates = np.ascontiguousarray(feature.coordinates(distinct).T)
                counts[at] += int(repeats.sum())
                sums[at] += (coordinates * repeats).sum(axis=1)
                products[at] += (coordinates * repeats) @ coordinates.T
        for count, total, product in zip(counts, sums, products, strict=True):
            mean = total / count
            self._means.append(mean)
            self._covariances.append((product - count * np.outer(mean, mean)) / selection.length)

    def encode(self, columns: Sequence[pl.Series]) -> Matrix:
        vectors = np.zeros((len(columns[0]), self.width))
        for feature, span, mean in zip(self.features, self.spans, self._means, strict=True):
            values = feature.reading.reader.read(feature.reading.cells(columns))
            known = ~np.isnan(values) & ~feature.lacks(values)
            rows = slice(None) if known.all() else known
            vectors[rows, span] = feature.coordinates(values[rows]) - mean
        return vectors

    def attributes(self) -> tuple[Attribute, ...]:
        parts = zip(self.features, self.spans, self._means, strict=True)
        return tuple(feature.attribute(span, mean) for feature, span, mean in parts)

    def directions(self) -> Vector | None:
        known = np.array([sign for feature in self.features for sign in feature.directions])
        known.flags.writeable = False
        return known if known.any() else None

    def influences(self, weights: Vector) -> Vector:
        """For each feature, the standard deviation over the rows of its part of the utility."""
        variances = [
            weights[span] @ covariance @ weights[span]
            for span, covariance in zip(self.spans, self._covariances, strict=True)
        ]
        return np.sqrt(np.maximum(variances, 0.0))
