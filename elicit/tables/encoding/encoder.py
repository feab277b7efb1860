"""The third pass: the average row, and with it the map from cells to centred vectors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from elicit.protocol import Mask, Matrix, Vector
from elicit.rows.attributes import Attribute
from elicit.tables.encoding.features import Feature
from elicit.tables.encoding.missing import guess
from elicit.tables.encoding.selection import Selection


class Encoder:
    """A missing cell is encoded by one of `guesses`, or else as the average, which is zero."""

    def __init__(
        self, features: Sequence[Feature], selection: Selection, sample: Mapping[str, Vector]
    ) -> None:
        self.features, self._by_name = features, selection.by_name
        self._components = selection.components
        self.guesses = {each.reading.name: guess(each, features, sample) for each in features}
        ends = np.cumsum([0, *(len(feature.directions) for feature in features)]).tolist()
        self.spans = [slice(start, end) for start, end in pairwise(ends)]
        # Rows that are all alike still need a coordinate to be searched in.
        self.width: int = max(1, ends[-1])
        self._means, self._covariances = self._measure(selection)

    def _measure(self, selection: Selection) -> tuple[list[Vector], list[Matrix]]:
        counts = [0] * len(self.features)
        sums = [np.zeros(len(feature.directions)) for feature in self.features]
        products = [np.outer(total, total) for total in sums]
        for _, matrix in selection:
            for at, (feature, values, known) in enumerate(self._filled(matrix)):
                distinct, repeats = values[known], np.ones(known.sum())
                if len(feature.directions) > 2 and values.ndim == 1:  # but few different values
                    distinct, repeats = np.unique(distinct, return_counts=True)
                # With the values along the last axis numpy sums in pairs, which is accurate.
                coordinates = np.ascontiguousarray(feature.coordinates(distinct).T)
                counts[at] += int(repeats.sum())
                sums[at] += (weighted := coordinates * repeats).sum(axis=1)
                products[at] += weighted @ coordinates.T
        means = [total / count for count, total in zip(counts, sums, strict=True)]
        parts = zip(counts, means, products, strict=True)
        return means, [(p - n * np.outer(mean, mean)) / selection.length for n, mean, p in parts]

    def _filled(self, matrix: Matrix) -> Iterator[tuple[Feature, Vector, Mask]]:
        columns, components = self._by_name(matrix), self._components(matrix)
        for feature in self.features:
            values = columns[feature.reading.name]
            unknown = np.isnan(values) | feature.lacks(values)
            if (fill := self.guesses[feature.reading.name]) and unknown.any():
                values = values.copy()
                values[unknown], unknown = fill(columns, unknown), np.zeros_like(unknown)
            yield feature, components.get(feature.reading.name, values), ~unknown

    def encode(self, matrix: Matrix) -> Matrix:
        """Vectors from the values that a `Selection` gives."""
        vectors = np.zeros((matrix.shape[1], self.width))
        parts = zip(self._filled(matrix), self.spans, self._means, strict=True)
        for (feature, values, known), span, mean in parts:
            rows = slice(None) if known.all() else known
            vectors[rows, span] = feature.coordinates(values[rows]) - mean
        return vectors

    def feature(self, name: str) -> Feature | None:
        return next((each for each in self.features if each.reading.name == name), None)

    def attributes(self) -> tuple[Attribute, ...]:
        parts = zip(self.features, self.spans, self._means, strict=True)
        return tuple(
            replace(feature.attribute(span, mean), identifies=bool(feature.reading.whole))
            for feature, span, mean in parts
        )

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
