"""The second pass: the values of the scored columns, and the rows that meet the limits."""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import IO, NamedTuple

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Mask, Matrix, Vector
from elicit.tables.cells.reader import drawn
from elicit.tables.columns.reading import Reading
from elicit.tables.columns.where import Limit, check_limits, limit_notes
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.sources import Sheet
from elicit.tables.sources.sheet import Page, page_of
from elicit.tables.text import listed, quoted

_SAMPLE_ROWS = 4_096


class Values(NamedTuple):
    """A page, read. `matrix` has a row for each reading, with NaN where a value is missing."""

    start: int
    passing: Mask
    matrix: Matrix


class Selection:
    """Iterates over pages as the indices and the values of the rows that take part.

    A sheet in memory is read once. The values of any other wait in a temporary file until `close`,
    which spares the passes that are needed to open a table.
    """

    def __init__(self, sheet: Sheet, limits: Sequence[Limit], readings: Sequence[Reading]) -> None:
        self.sheet, self.limits, self.readings = sheet, limits, readings
        self.statistics = [Statistics(reading) for reading in readings]
        self.length = 0
        self._pages: list[Values] = []
        self._spill: IO[bytes] | None = None
        with suppress(OSError):
            self._spill = None if sheet.in_memory else tempfile.TemporaryFile()  # noqa: SIM115
        met, doubtful = np.zeros((2, len(limits)), dtype=int)
        for page in sheet.pages():
            passing, unknown = check_limits(limits, page)
            met += passing.sum(axis=1)
            doubtful += unknown.sum(axis=1)
            self._add(page, self.read(page, np.asarray(passing.all(axis=0))))
        texts = [limit.text for limit in limits]
        if not self.length:
            self.close()
            culprit = quoted(texts[met.argmin()]) if not met.all() else f"all of {listed(texts)}"
            raise InvalidInput(f"where: no row meets {culprit}")
        self.notes = limit_notes(limits, doubtful)

    def passing(self, page: Page) -> Mask:
        return np.asarray(check_limits(self.limits, page)[0].all(axis=0))

    def read(self, page: Page, passing: Mask | None = None) -> Values:
        matrix = np.array([reading.read(page.columns) for reading in self.readings])
        passing = self.passing(page) if passing is None else passing
        return Values(page.start, passing, matrix.reshape(len(self.readings), len(page)))

    def _add(self, page: Page, values: Values) -> None:
        indices, matrix = _taking_part(values)
        self.length += len(indices)
        for statistics, row in zip(self.statistics, matrix, strict=True):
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
            yield from self._pages or map(self.read, self.sheet.pages())

    def __iter__(self) -> Iterator[tuple[Indices, Matrix]]:
        return (_taking_part(values) for values in self._values() if values.passing.any())

    def row(self, index: int) -> tuple[Values, Sequence[object]]:
        """Any one row's values, and its cells as the source holds them."""
        if not self._pages:
            row = self.sheet.rows(index, 1)
            return self.read(page_of(index, row)), row.row(0)
        start, passing, matrix = self._pages[index // len(self._pages[0].passing)]
        one = slice(index - start, index - start + 1)
        return Values(index, passing[one], matrix[:, one]), next(self.sheet.values([index]))

    def by_name(self, matrix: Matrix) -> dict[str, Vector]:
        return {each.name: row for each, row in zip(self.readings, matrix, strict=True)}

    def sample(self) -> dict[str, Vector]:
        """The values of an even share of the rows."""
        share = _SAMPLE_ROWS / self.length
        return self.by_name(np.hstack([matrix[:, drawn(rows, share)] for rows, matrix in self]))


def _taking_part(values: Values) -> tuple[Indices, Matrix]:
    start, passing, matrix = values
    return start + np.flatnonzero(passing), matrix if passing.all() else matrix[:, passing]
