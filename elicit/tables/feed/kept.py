"""Some of a feed's rows, kept in bounded memory to check how the feed was read."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicit.protocol import Indices, Mask
from elicit.tables.cells.embeddings import Embedding, holds_vectors, sketch
from elicit.tables.cells.reader import drawn
from elicit.tables.columns.reading import Interpreter
from elicit.tables.foreign import json_cell
from elicit.tables.options import Kind
from elicit.tables.sources.objects import as_mapping

EVEN_ROWS, UNUSUAL_ROWS = 5_000, 1_000


class Kept:
    """An even share of the rows, and the first that is unusual in each way.

    A row is kept as plain cells, with the `outcome` that the feed gave it at the time.
    """

    def __init__(self, sample: Interpreter, needed: Collection[str] = ()) -> None:
        """Of the columns that the caller ignores, only the `needed` ones are kept."""
        ignored = (name for name, kind in sample.options.kinds.items() if kind is Kind.IGNORED)
        self._surveys, self._dropped = sample.surveys, set(ignored) - set(needed)
        empty = {name for name, survey in self._surveys.items() if not survey.present}
        self._vectors = set(sample.sheet.vectors)
        self._may_hold_vectors = (self._vectors | empty) - self._dropped
        self._rows: dict[int, tuple[dict[str, Any], Any]] = {}
        self._unusual: dict[Hashable, int] = {}
        self._share, self._seen, self._last_of_sample = 1.0, 0, 0

    def add(
        self,
        indices: Indices,
        records: Sequence[Mapping[str, Any]],
        outcomes: NDArray[Any],
        unusual: Mapping[Any, int],
    ) -> None:
        """`outcomes` has a column for each record, and `unusual` has positions among them."""
        if not self._seen:
            firsts = (first for survey in self._surveys.values() for first in survey.firsts)
            self._last_of_sample = int(indices[-1])
            unusual = {first: first.index for first in firsts}
        for way, at in unusual.items():
            if len(self._unusual) < UNUSUAL_ROWS:
                self._unusual.setdefault(way, int(indices[at]))
        self._seen += len(indices)
        while self._seen * self._share > EVEN_ROWS:
            self._share /= 2
            self._rows = {
                at: self._rows[at] for at in self.indices[self._keeps(self.indices)].tolist()
            }
        for at in np.flatnonzero(self._keeps(indices)).tolist():
            self._rows[int(indices[at])] = self._cells(records[at]), outcomes[:, at].copy()

    def _keeps(self, indices: Indices) -> Mask:
        return drawn(indices, self._share) | np.isin(indices, list(self._unusual.values()))

    def _cells(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """An object's fields are columns of their own."""
        cells: dict[str, Any] = dict.fromkeys(self._surveys)
        for name, cell in record.items():
            if name in self._may_hold_vectors and holds_vectors([cell]):
                cells[name] = Embedding(str(sketch(cell)))
            elif name in self._vectors:
                cells[name] = None
            elif name not in self._dropped and as_mapping(cell) is None:
                cells[name] = json_cell(cell)
        return cells

    @property
    def indices(self) -> Indices:
        return np.array(list(self._rows), dtype=np.intp)

    @property
    def later(self) -> Mask:
        return self.indices > self._last_of_sample

    @property
    def records(self) -> list[dict[str, Any]]:
        return [cells for cells, _ in self._rows.values()]

    @property
    def outcomes(self) -> NDArray[Any]:
        return np.array([outcome for _, outcome in self._rows.values()]).T
