"""The rows of a sheet that meet the limits."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Indices
from elicit.tables.columns.where import Limit
from elicit.tables.sources import Sheet
from elicit.tables.sources.sheet import Page
from elicit.tables.text import counted, listed, quoted


class Selection:
    """Iterates over pages as the indices and the columns of the rows that take part."""

    def __init__(self, sheet: Sheet, limits: Sequence[Limit]) -> None:
        self.sheet, self._limits = sheet, limits
        self.length = sheet.outline.length
        self.notes: list[str] = []
        if limits:
            self._count()

    def __iter__(self) -> Iterator[tuple[Indices, Sequence[pl.Series]]]:
        for page in self.sheet.pages():
            indices, columns = self.of(page)
            if len(indices):
                yield indices, columns

    def of(self, page: Page) -> tuple[Indices, Sequence[pl.Series]]:
        indices = np.arange(page.start, page.start + len(page), dtype=np.intp)
        if not self._limits:
            return indices, page.columns
        passing = np.logical_and.reduce([limit.check(page)[0] for limit in self._limits])
        mask = pl.Series(passing)
        return indices[passing], [cells.filter(mask) for cells in page.columns]

    def _count(self) -> None:
        self.length = 0
        met = np.zeros(len(self._limits), dtype=int)
        doubtful = met.copy()
        for page in self.sheet.pages():
            passing, unknown = np.array([limit.check(page) for limit in self._limits]).swapaxes(
                0, 1
            )
            self.length += int(passing.all(axis=0).sum())
            met += passing.sum(axis=1)
            doubtful += (unknown & (passing | unknown).all(axis=0)).sum(axis=1)
        texts = [limit.condition.text for limit in self._limits]
        if not self.length:
            culprit = quoted(texts[met.argmin()]) if not met.all() else f"all of {listed(texts)}"
            raise InvalidInput(f"where: no row meets {culprit}")
        self.notes = [
            f"The limit {quoted(text)} left out {counted(count, 'row')} where the value is missing."
            for text, count in zip(texts, doubtful.tolist(), strict=True)
            if count
        ]
