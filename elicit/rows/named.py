"""Numbers that have column names, as in an all-numeric frame: an array whose items have records."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicit.errors import InvalidInput
from elicit.plain import plain
from elicit.protocol import Indices, Item, Matrix
from elicit.rows.arrays import ArraySource, checked, numeric
from elicit.rows.attributes import Attribute
from elicit.rows.source import Encoding


@dataclass(frozen=True)
class _Absent:
    column: str
    rows: Indices
    kind: str = "absent"


@dataclass(frozen=True)
class _Encoded:
    vectors: Matrix
    records: list[dict[str, Any]]
    oddities: list[_Absent]


class NamedArray(ArraySource):
    """`columns` hold the same numbers as `values`, each in its own type."""

    has_records = True

    def __init__(
        self, values: NDArray[Any], names: Iterable[Any], columns: Iterable[Sequence[Any] | Any]
    ) -> None:
        super().__init__(values)
        self._columns: dict[str, Any] = {}
        for name, column in zip(map(str, names), columns, strict=True):
            while name in self._columns:
                name += "'"
            self._columns[name] = column

    @property
    def attributes(self) -> tuple[Attribute, ...]:
        return tuple(Attribute(name, slice(at, at + 1)) for at, name in enumerate(self._columns))

    def item(self, index: int) -> Item:
        vector = super().item(index).vector
        cells = ((name, column[index]) for name, column in self._columns.items())
        record = {
            name: cell.item() if isinstance(cell, np.generic) else cell for name, cell in cells
        }
        return Item(index, vector, record)

    def cells(self, index: int) -> dict[str, Any]:
        return dict(zip(self._columns, plain(super().item(index).vector), strict=True))

    def encode(self, records: Sequence[Mapping[str, Any]]) -> Encoding:
        # Any one value would do for a column that the records lack, as only differences count.
        usual = self.cells(0)
        rows = [{name: record.get(name, usual[name]) for name in usual} for record in records]
        try:
            vectors = checked(numeric([list(row.values()) for row in rows], 0), 0)
        except InvalidInput:
            raise InvalidInput("its rows are a Table's, and these are plain numbers") from None
        shown = [{name: record.get(name) for name in usual} for record in records]
        lacking = {name: [name not in record for record in records] for name in usual}
        absent = [_Absent(name, np.flatnonzero(marks)) for name, marks in lacking.items()]
        return _Encoded(vectors, shown, absent)
