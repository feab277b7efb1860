"""What set the rows of a question apart, so that a later table can tell if it still scores that."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from elicit.protocol import Item
from elicit.rows.attributes import Attribute
from elicit.rows.recall import Cells

Differences: TypeAlias = Mapping[str, Sequence[str]]
"""The scored columns in which rows differ, each with the values that only some of the rows have."""


def differences_in(
    columns: Sequence[Attribute], cells: Mapping[int, Cells]
) -> Callable[[Sequence[Item]], Differences]:
    @cache
    def values(index: int, column: Attribute) -> set[str]:
        # Looked for as text, since a cell may list several. One too many only adds caution.
        row = cells[index]
        text = str(row.get(column.name) if isinstance(row, Mapping) else "").casefold()
        return {level for level in column.levels if level.casefold() in text}

    def differences(items: Sequence[Item]) -> Differences:
        if not isinstance(cells[items[0].index], Mapping):
            return {}  # bare vectors go on with all their columns, or not at all
        differ, found = np.ptp([item.vector for item in items], axis=0) > 0, {}
        for column in (column for column in columns if differ[column.span].any()):
            held = [values(item.index, column) for item in items]
            found[column.name] = sorted(set.union(*held) - set.intersection(*held))
        return found

    return differences


def no_longer_scored(differences: Differences, columns: Sequence[Attribute]) -> list[str]:
    scored = {column.name: set(map(str.casefold, column.levels)) for column in columns}
    return [
        name
        for name, values in differences.items()
        if name not in scored or not scored[name].issuperset(map(str.casefold, values))
    ]
