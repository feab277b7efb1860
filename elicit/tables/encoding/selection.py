"""The second pass: the values of the scored columns, and the rows that meet the limits."""

import pickle
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Mask, Matrix, Vector
from elicit.rows.doubts import CellDoubt, Doubts
from elicit.tables.cells.components import ComponentReader
from elicit.tables.cells.reader import drawn
from elicit.tables.columns.blanks import Blanks
from elicit.tables.columns.reading import Reading
from elicit.tables.columns.where import Limit, check_limits
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.sources import Sheet
from elicit.tables.sources.sheet import Page, page_of
from elicit.tables.text import listed, quoted

_SAMPLE_ROWS = 4_096


class Values(NamedTuple):
    """A page, read. `matrix` has a row for each reading, with NaN where a value is missing.

    The components of embeddings follow in further rows.
    """

    start: int
    passing: Mask
    matrix: Matrix


class Selection:
    """Iterates over pages as the indices and the values of the rows that take part.

    A sheet in memory is read once. The values of any other wait in a temporary file until `close`,
    which spares the passes that are needed to open a table.
    """

    def __init__(
        self, sheet: Sheet, limits: Sequence[Limit], readings: Sequence[Reading], blanks: Blanks
    ) -> None:
        self.sheet, self.limits, self.readings, self.blanks = sheet, limits, readings, blanks
        self._reduced = [(r, r.reader) for r in readings if isinstance(r.reader, ComponentReader)]
        self.statistics = [Statistics(reading) for reading in readings]
        self.length, self.doubts = 0, Doubts()
        self._pages: list[Values] = []
        self._spill: IO[bytes] | None = None
        with suppress(OSError):
            self._spill = None if sheet.in_memory else tempfile.TemporaryFile()  # noqa: SIM115
        met = np.zeros(len(limits), dtype=int)
        for page in sheet.pages():
            values, passing, doubts = self.sift(page)
            met += passing.sum(axis=1)
            self.doubts.add(doubts, np.arange(page.start, page.start + len(page)))
            self._add(page, values)
        if not self.length:
            self.close()
            texts = [limit.text for limit in limits]
            culprit = quoted(texts[met.argmin()]) if not met.all() else f"all of {listed(texts)}"
            raise InvalidInput(f"where: no row meets {culprit}")

    def sift(
        self, page: Page, read: Callable[[Reading], Vector] | None = None
    ) -> tuple[Values, Mask, list[CellDoubt]]:
        """A page's values, the rows that meet each limit, and doubts about those left out."""
        read = read or (lambda reading: reading.read(page.columns))
        passing, doubts = check_limits(self.limits, read, len(page))
        matrix = np.array(list(map(read, self.readings))).reshape(len(self.readings), len(page))
        blank, taking_part = (
            self.blanks.among(page, self.readings, matrix),
            np.asarray(passing.all(axis=0)),
        )
        taking_part[blank.rows] = False
        if self._reduced:
            more = (reader.components(each.cells(page.columns)) for each, reader in self._reduced)
            matrix = np.vstack([matrix, *more])
        return Values(page.start, taking_part, matrix), passing, [blank, *doubts]

    def _add(self, page: Page, values: Values) -> None:
        indices, matrix = _taking_part(values)
        self.length += len(indices)
        for statistics, row in zip(self.statistics, matrix, strict=False):
            statistics.add(indices, row, page)
        if self.sheet.in_memory:
            self._pages.append(values)
        elif self._spill:
            try:
                pickle.dump(values, self._spill, pickle.HIGHEST_PROTOCOL)
                self._spill.flush()
            except OSError:  # the disk is full, so the sheet is read again instead
                self.close()

    def close(self) -> None:
        if self._spill:
            with suppress(OSError):
                self._spill.close()
        self._spill = None

    def _values(self) -> Iterator[Values]:
        if self._spill:
            end = self._spill.seek(0, 2)
            self._spill.seek(0)
            while self._spill.tell() < end:
                yield pickle.load(self._spill)
        else:
            yield from self._pages or (self.sift(page)[0] for page in self.sheet.pages())

    def __iter__(self) -> Iterator[tuple[Indices, Matrix]]:
        return (_taking_part(values) for values in self._values() if values.passing.any())

    def row(self, index: int) -> tuple[Values, Sequence[object]]:
        """Any one row's values, and its cells as the source holds them."""
        if not self._pages:
            row = self.sheet.rows(index, 1)
            return self.sift(page_of(index, row))[0], row.row(0)
        start, passing, matrix = self._pages[index // len(self._pages[0].passing)]
        one = slice(index - start, index - start + 1)
        return Values(index, passing[one], matrix[:, one]), next(self.sheet.values([index]))

    def by_name(self, matrix: Matrix) -> dict[str, Vector]:
        return {each.name: row for each, row in zip(self.readings, matrix, strict=False)}

    def components(self, matrix: Matrix) -> dict[str, Matrix]:
        """Of each embedding, with a row for each of the table's."""
        ends = np.cumsum([len(self.readings), *(r.axes.shape[1] for _, r in self._reduced)])
        parts = zip(self._reduced, np.split(matrix, ends)[1:], strict=False)
        return {reading.name: part.T for (reading, _), part in parts}

    def sample(self) -> dict[str, Vector]:
        """The values of an even share of the rows."""
        share = _SAMPLE_ROWS / self.length
        return self.by_name(np.hstack([matrix[:, drawn(rows, share)] for rows, matrix in self]))


def with_components(reading: Reading, sheet: Sheet, limits: Sequence[Limit]) -> Reading:
    """An embedding is reduced to what tells apart the rows that meet the limits."""

    def cells(page: Page) -> pl.Series:
        passing = check_limits(limits, lambda each: each.read(page.columns), len(page))[0]
        return reading.cells(page.columns).filter(np.asarray(passing.all(axis=0)))

    if not isinstance(reading.reader, ComponentReader):
        return reading
    return replace(reading, reader=reading.reader.fitted(map(cells, sheet.pages())))


def _taking_part(values: Values) -> tuple[Indices, Matrix]:
    start, passing, matrix = values
    return start + np.flatnonzero(passing), matrix if passing.all() else matrix[:, passing]
