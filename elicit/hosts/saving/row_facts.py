"""What a save holds about rows, so that its answers can be carried over to a changed table.

That is each row's cells, and what set the rows of each question apart. From the latter a later
table can tell whether it still scores what the person chose by.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from elicit.protocol import Item
from elicit.rows.attributes import Attribute
from elicit.rows.recall import Cells, cells_of
from elicit.rows.source import RowSource

Differences: TypeAlias = Mapping[str, Sequence[str]]
"""The scored columns in which rows differ, each with the values that only some of the rows have."""


@dataclass(frozen=True)
class RowFacts:
    """By row indices. Each is worked out once, as a server saves after every answer.

    The cells of rows that are gone can be found nowhere else.
    """

    known_cells: dict[int, Cells] = field(default_factory=dict)
    known_differences: dict[tuple[int, ...], Differences] = field(default_factory=dict)

    def cells(self, rows: RowSource, item: Item) -> Cells:
        if item.index not in self.known_cells:
            self.known_cells[item.index] = cells_of(rows, item)
        return self.known_cells[item.index]

    def differences(self, rows: RowSource, items: Sequence[Item]) -> Differences:
        indices = tuple(item.index for item in items)
        if indices not in self.known_differences:
            cells = [self.cells(rows, item) for item in items]
            self.known_differences[indices] = _differences(rows, items, cells)
        return self.known_differences[indices]


def _differences(rows: RowSource, items: Sequence[Item], cells: Sequence[Cells]) -> Differences:
    records = [row for row in cells if isinstance(row, Mapping)]
    if not records:
        return {}  # bare vectors are carried over with all their columns, or not at all
    differ, found = np.ptp([item.vector for item in items], axis=0) > 0, {}
    for column in (column for column in rows.attributes if differ[column.span].any()):
        # A cell may list several values, so they are looked for in its text. A false match can
        # only put an answer in doubt, never make a proof rest on it.
        texts = (str(record.get(column.name)).casefold() for record in records)
        held = [{level for level in column.levels if level.casefold() in text} for text in texts]
        found[column.name] = sorted(set.union(*held) - set.intersection(*held))
    return found


def no_longer_scored(differences: Differences, columns: Sequence[Attribute]) -> list[str]:
    scored = {column.name: set(map(str.casefold, column.levels)) for column in columns}
    return [
        name
        for name, values in differences.items()
        if name not in scored or not scored[name].issuperset(map(str.casefold, values))
    ]
