"""What one scored column holds, in the rows that meet the limits."""

from collections import Counter

import numpy as np

from elicit.protocol import Indices, Vector
from elicit.rows.doubts import Doubts
from elicit.tables.cells.reader import drawn
from elicit.tables.columns.reading import Reading
from elicit.tables.options import Kind
from elicit.tables.sources.sheet import Page

_SAMPLE_SIZE = 65_536
_EXTREMES = 32  # at each end


class Statistics:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.count = 0
        self.low, self.high = np.inf, -np.inf
        self.codes = Counter[int]()  # of the levels that occur
        self.doubts = Doubts()
        self.extremes = np.empty((2, 0))  # values, rising, above the indices of their rows
        self._values, self._indices = np.empty(0), np.empty(0, dtype=np.intp)
        self._share = 1.0

    def add(self, indices: Indices, values: Vector, page: Page) -> None:
        if (unknown := np.isnan(values)).any() or self.reading.suspect:
            cells = self.reading.cells(page.columns)
            cells = cells if len(cells) == len(indices) else cells.gather(indices - page.start)
            self.doubts.add(self.reading.doubts(cells, values), indices)
            indices, values = indices[~unknown], values[~unknown]
        if len(values):
            self.count += len(values)
            self._add_extremes(indices, values)
            self.low, self.high = self.extremes[0, [0, -1]].tolist()
            self._add_to_sample(indices, values)
            if self.reading.kind in (Kind.CATEGORY, Kind.ORDERED):
                counts = np.bincount(values.astype(int))
                self.codes += Counter(dict(enumerate(counts.tolist())))

    def _add_extremes(self, indices: Indices, values: Vector) -> None:
        if self.extremes.shape[1] == 2 * _EXTREMES:
            low, high = self.extremes[0, _EXTREMES - 1 : _EXTREMES + 1]
            beyond = (values < low) | (values > high)
            indices, values = indices[beyond], values[beyond]
        both = np.hstack([self.extremes, [values, indices]])
        order = np.argsort(both[0], kind="stable")
        self.extremes = both[:, np.delete(order, slice(_EXTREMES, -_EXTREMES))]

    def _add_to_sample(self, indices: Indices, values: Vector) -> None:
        while self.count * self._share > _SAMPLE_SIZE:
            self._share /= 2
            kept = drawn(self._indices, self._share)
            self._values, self._indices = self._values[kept], self._indices[kept]
        new = np.flatnonzero(drawn(indices, self._share))
        self._values = np.concatenate([self._values, values[new]])
        self._indices = np.concatenate([self._indices, indices[new]])

    @property
    def sample(self) -> Vector:
        """All values or, of a long column, an even share and the extremes."""
        if self._share == 1:
            return self._values
        inner = np.clip(self._values, *self.extremes[0, _EXTREMES - 1 : _EXTREMES + 1])
        return np.append(inner, self.extremes[0])
