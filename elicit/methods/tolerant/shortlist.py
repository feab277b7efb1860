"""Tolerant's bounded set of the rows that are likeliest to matter. Nothing is ruled out."""

from collections.abc import Iterable

import numpy as np

from elicit.methods.guess import distinct, extremes
from elicit.methods.interview import Interview
from elicit.methods.sampling.forecast import Forecast, winners
from elicit.protocol import Vector
from elicit.rows.source import Block

SCOUTS = 256  # particles whose own best row is always kept


class Shortlist:
    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self._capacity = interview, capacity
        self.rows = Block.of([], interview.stream.width)
        self._complete = True  # no row has been left out
        self._sum: Vector = np.zeros(interview.stream.width)
        self._count = 0
        while len(self.rows) < 0.95 * capacity and (
            block := interview.stream.take(capacity - len(self.rows))
        ):
            self._tally(block)
            self._set(Block.join(self.rows, block))
        self.ordinary = Block.join(self.rows[:: 1 + len(self.rows) // 64])

    @property
    def average_row(self) -> Vector:
        return self._sum / self._count

    def read_on(self, forecast: Forecast) -> None:
        """Take in half as many rows again as have been read."""
        stream = self._interview.stream
        goal = stream.rows_seen + max(stream.rows_seen // 2, self._capacity)
        constant = ~forecast.weights.any(axis=1)
        values = self.rows.vectors[0, constant]
        while stream.rows_seen < goal and (block := stream.take()):
            # The particles know nothing of a column that starts to vary: stop at its first row.
            news = np.flatnonzero((block.vectors[:, constant] != values).any(axis=1))
            if len(news):
                stream.put_back(block[int(news[0]) + 1 :])
                block, goal = block[: int(news[0]) + 1], 0
            self._tally(block)
            self._merge([block], forecast)

    def read_again(self, forecast: Forecast) -> bool:
        """Give the rows that were left out another chance, if they can be read twice."""
        source = self._interview.stream.source
        if source is None or self._complete:
            return False
        self._merge(source.blocks(), forecast)
        return True

    def _merge(self, blocks: Iterable[Block], forecast: Forecast) -> None:
        count = min(SCOUTS, self._capacity // 4)
        scouts = np.column_stack([forecast.direction(), forecast.weights[:, :count]])
        for block in blocks:
            rows = Block.join(self.rows, block)
            rows = rows[distinct(rows)]
            if len(rows) > self._capacity:
                promise = forecast.promise(rows.vectors)
                promise[extremes(rows.vectors)] = np.finfo(np.float64).max
                promise[winners(rows.vectors, scouts)] = np.inf
                promise[-1] = np.inf  # it may be the first to vary a column
                rows = rows[np.sort(np.argpartition(-promise, self._capacity)[: self._capacity])]
                self._complete = False
            self._set(rows)

    def _set(self, rows: Block) -> None:
        self.rows = rows[distinct(rows)]
        self._interview.holding(len(rows))

    def _tally(self, block: Block) -> None:
        self._sum += block.vectors.sum(axis=0)
        self._count += len(block)
