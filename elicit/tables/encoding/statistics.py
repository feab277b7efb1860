"""The second pass: the values of each scored column, in the rows that meet the limits."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from elicit.protocol import Indices, Vector
from elicit.tables.cells.levels import LevelReader
from elicit.tables.cells.reader import Example
from elicit.tables.cells.words import MISSING_MARKS, among, as_text
from elicit.tables.columns.reading import Reading
from elicit.tables.encoding.selection import Selection

_SAMPLE_SIZE = 65_536
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Statistics:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.count = 0
        self.low, self.high = np.inf, -np.inf
        self.codes: set[int] = set()  # the levels that occur
        self.strays = 0  # cells that hold something, but no value
        self.first_stray: Example | None = None
        self._values, self._tickets = np.empty(0), np.empty(0)
        self._share = 1.0

    def add(self, indices: Indices, cells: pl.Series) -> None:
        values = self.reading.reader.read(cells)
        known = ~np.isnan(values)
        if not known.all():
            self._add_strays(indices[~known], as_text(cells.filter(~known)))
        if known.any():
            values = values[known]
            self.count += len(values)
            self.low = min(self.low, float(values.min()))
            self.high = max(self.high, float(values.max()))
            self._add_to_sample(indices[known], values)
            if isinstance(self.reading.reader, LevelReader):
                self.codes.update(np.unique(values).astype(int).tolist())

    def _add_strays(self, indices: Indices, text: pl.Series) -> None:
        strays = (~among(text, MISSING_MARKS)).arg_true()
        self.strays += len(strays)
        if len(strays) and self.first_stray is None:
            self.first_stray = Example(int(indices[strays[0]]), text[strays[0]])

    def _add_to_sample(self, indices: Indices, values: Vector) -> None:
        # Tickets are spread evenly over any stretch or stride of rows, wherever batches end.
        tickets = (indices * _GOLDEN_RATIO) % 1
        while self.count * self._share > _SAMPLE_SIZE:
            self._share /= 2
        old, new = self._tickets < self._share, tickets < self._share
        self._values = np.concatenate([self._values[old], values[new]])
        self._tickets = np.concatenate([self._tickets[old], tickets[new]])

    @property
    def sample(self) -> Vector:
        """All values or, of a long column, an even share and the two extremes."""
        return self._values if self._share == 1 else np.append(self._values, (self.low, self.high))


def gather_statistics(selection: Selection, readings: Sequence[Reading]) -> list[Statistics]:
    gathered = [Statistics(reading) for reading in readings]
    for indices, columns in selection:
        for statistics in gathered:
            statistics.add(indices, statistics.reading.cells(columns))
    return gathered
