"""The value that stands in for a missing one, where the average would flatter its row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.protocol import Mask, Matrix, Vector
from elicit.tables.columns.naming import Named, named
from elicit.tables.encoding.features import Feature, Slope
from elicit.tables.options import Kind


@dataclass(frozen=True, slots=True)
class Guess:
    """A line in the scaled values of other columns. With none, it is a fixed value."""

    words: str
    target: Slope
    level: float
    others: Sequence[Slope] = ()
    means: Sequence[float] = ()
    slopes: Sequence[float] = ()

    def __call__(self, values: Mapping[str, Vector], rows: Mask) -> Vector:
        scaled = np.full(len(values[self.target.reading.name][rows]), self.level)
        for other, mean, slope in zip(self.others, self.means, self.slopes, strict=True):
            scaled += slope * np.nan_to_num(other.scale(values[other.reading.name][rows]) - mean)
        return np.clip(self.target.scale.invert(scaled), self.target.low, self.target.high)


def guess(
    feature: Feature, features: Sequence[Feature], sample: Mapping[str, Vector]
) -> Guess | None:
    if not isinstance(feature, Slope):
        return None
    if direction := feature.directions[0]:
        return Guess("poor", feature, -direction * np.inf)
    if feature.reading.kind is not Kind.NUMBER or not named(feature.reading.name, Named.PRICE):
        return None
    # The best row at an average price would be a bargain, so it costs what such rows do, and more.
    others = [each for each in features if isinstance(each, Slope) and each is not feature]
    scaled = np.array([each.scale(sample[each.reading.name]) for each in (feature, *others)])
    scaled = scaled[:, ~np.isnan(scaled[0])]
    if not (count := scaled.shape[1]):
        return None
    means = np.nansum(scaled, axis=1) / np.maximum(1, (~np.isnan(scaled)).sum(axis=1))
    centred: Matrix = np.nan_to_num(scaled.T - means)
    prices, rest = centred[:, 0], centred[:, 1:]
    slopes = np.linalg.solve(rest.T @ rest + 0.1 * np.eye(len(others)), rest.T @ prices)
    doubt = np.linalg.norm(prices - rest @ slopes) / np.sqrt(max(1, count - len(others) - 1))
    words = "dearer than similar rows"
    return Guess(words, feature, means[0] + doubt, others, means[1:].tolist(), slopes.tolist())
