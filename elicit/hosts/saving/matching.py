"""Saved rows, found again by their cells among rows that have changed."""

from collections.abc import Iterable, Mapping, Set

import numpy as np

from elicit.errors import InvalidInput
from elicit.methods.interview import row_key
from elicit.plain import printable
from elicit.protocol import Item
from elicit.rows.recall import Cells, Recalled
from elicit.rows.source import Block, RowSource
from elicit.verdict import in_words

# Comparing cells is slow. Past this many rows with one vector, only those with the right label are.
MOST_TWINS = 200


def check_columns(old: list[Cells], new: Mapping[str, object] | None) -> None:
    names = [name for row in old if isinstance(row, Mapping) for name in row]
    if old and new and not names:
        raise InvalidInput("its rows are bare vectors, and these have named columns")
    if old and new and new.keys().isdisjoint(names):
        listed = in_words([f'"{printable(name, 40)}"' for name in list(dict.fromkeys(names))[:5]])
        raise InvalidInput(f"these rows use none of its columns, such as {listed}")


def find_again(
    rows: RowSource, cells: Mapping[int, Cells], recalled: Mapping[int, Recalled]
) -> dict[int, Item]:
    """The rows that are still there unchanged, by their old indices."""
    twins: dict[bytes, list[int]] = {row_key(row.item.vector): [] for row in recalled.values()}
    sought = Block.of((row.item for row in recalled.values()), rows.width)
    labels = set(rows.labels(sought).tolist()) if rows.shown_only else set()
    for block in rows.blocks():
        for column in range(rows.width):
            block = block[np.isin(block.vectors[:, column], sought.vectors[:, column])]
            if len(block) <= len(sought):
                break
        parts = block.indices.tolist(), block.vectors, rows.labels(block).tolist()
        for index, vector, label in zip(*parts, strict=True):
            alike = twins.get(row_key(vector))
            likely = index in recalled or label in labels
            if alike is not None and (likely or len(alike) < MOST_TWINS):
                alike.append(index)

    # Their vectors agree already, and an older save spells an embedding in another way.
    found, embeddings = {}, {each.name for each in rows.attributes if each.embedding}
    for old, row in recalled.items():
        if row.lacks_a_column:  # its vector has a filler there, which could match by chance
            continue
        alike = twins[row_key(row.item.vector)]
        in_its_old_place_first = sorted(alike, key=old.__ne__)
        for index in in_its_old_place_first:
            if _same(cells[old], rows.cells(index) or {}, embeddings):
                alike.remove(index)
                found[old] = rows.item(index) if rows.has_records else Item(index, row.item.vector)
                break
    return found


def _same(old: Cells, new: Mapping[str, object], but: Set[str]) -> bool:
    """Equal in the columns that both have. A file's "3" is taken for a frame's 3."""
    return not isinstance(old, Mapping) or all(
        old[name] == new[name] or str(old[name]) == str(new[name])
        for name in old.keys() & new.keys() - but
    )


def in_use(saved: Iterable[Cells], rows: RowSource) -> list[Cells]:
    """The next save must not hold a column that is ignored by now."""
    names = list(rows.cells(0) or ())
    return [
        {name: row[name] for name in names if name in row} if isinstance(row, Mapping) else row
        for row in saved
    ]
