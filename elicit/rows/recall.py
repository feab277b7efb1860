"""Rows that were answered about, but may take no part now: sold, edited, or outside a limit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Item
from elicit.rows.arrays import checked, numeric
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.rows.source import RowSource

Cells: TypeAlias = Mapping[str, Any] | Sequence[float]
"""What a save holds of a row: its cells by name or, if its source has no names, its vector."""

_UNEXPRESSED = (Flaw.STRAY, Flaw.UNSETTLED, Flaw.NEW_VALUE, Flaw.EXTREME)
_ABSENT = object()


@dataclass(frozen=True, slots=True)
class Recalled:
    """A row under a source's encoding, and the cells that its vector does not express."""

    item: Item
    unexpressed: Mapping[str, Any] = field(default_factory=dict)
    unsettled: tuple[CellDoubt, ...] = ()  # about those of them that cannot be read for sure

    @property
    def lacks_a_column(self) -> bool:
        return any(cell is _ABSENT for cell in self.unexpressed.values())


def cells_of(source: RowSource, item: Item) -> Cells:
    return source.cells(item.index) or item.vector.tolist()


def recall_row(source: RowSource, index: int) -> Recalled:
    """Any row of the caller's input, whether or not it takes part."""
    try:
        return Recalled(source.item(index))
    except InvalidInput:
        item = source.any_item(index)
    return Recalled(item, recall_cells(source, {index: cells_of(source, item)})[index].unexpressed)


def recall_cells(source: RowSource, rows: Mapping[int, Cells]) -> dict[int, Recalled]:
    """Saved rows, encoded as `source` encodes its own. They keep their indices."""
    if not rows:
        return {}
    records = [cells for cells in rows.values() if isinstance(cells, Mapping)]
    if len(records) < len(rows):
        return _recall_vectors(source, rows)
    encoded = source.encode(records)
    unexpressed: list[dict[str, Any]] = [{} for _ in records]
    scored = {column.name for column in source.attributes}
    for oddity in encoded.oddities:
        if oddity.kind in _UNEXPRESSED or (oddity.kind == Flaw.ABSENT and oddity.column in scored):
            for at in oddity.rows.tolist():
                unexpressed[at][oddity.column] = records[at].get(oddity.column, _ABSENT)
    unsettled = [
        d for d in encoded.oddities if isinstance(d, CellDoubt) and d.kind is Flaw.UNSETTLED
    ]
    items = map(Item, rows, encoded.vectors, encoded.records)
    return {
        item.index: Recalled(item, lost, tuple(each for each in unsettled if at in each.rows))
        for at, (item, lost) in enumerate(zip(items, unexpressed, strict=True))
    }


def hidden_differences(rows: Iterable[Recalled]) -> list[str]:
    """The columns in which these rows differ, although their vectors do not show it."""
    cells = [row.unexpressed for row in rows]
    names = dict.fromkeys(name for row in cells for name in row)
    return [name for name in names if any(row.get(name) != cells[0].get(name) for row in cells)]


def _recall_vectors(source: RowSource, rows: Mapping[int, Cells]) -> dict[int, Recalled]:
    vectors = checked(np.atleast_2d(numeric(list(rows.values()), 0)), 0)
    if vectors.shape[1] != source.width:
        raise InvalidInput(
            f"its rows are vectors of {vectors.shape[1]} numbers, and these have {source.width}"
        )
    return {at: Recalled(Item(at, vector)) for at, vector in zip(rows, vectors, strict=True)}
