"""A feed's rows, in the coordinates of a table made from its first ones.

A search cannot change its width. So a few spare coordinates are zero until a value turns up that
the first rows did not have: a new category, or a change in a column that was constant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from elicit.protocol import Indices, Item, Matrix, Vector
from elicit.rows.attributes import Attribute
from elicit.rows.recall import recall_cells
from elicit.rows.source import Block, packed
from elicit.rows.terms import Terms
from elicit.tables.cells.words import key
from elicit.tables.feed.wishes import FeedVocabulary
from elicit.tables.foreign import Oddity
from elicit.tables.table import Table
from elicit.tables.text import plain_text, quoted

SPARES = 8
MOST_NOTES = 50
_APART = 1.5  # about as far as the other values of a category lie from their middle


@dataclass(frozen=True, slots=True)
class _Spare:
    """The coordinate for one new `value`; or, with a `step`, for a number's move from `usual`."""

    column: str
    value: str
    first: int
    usual: float = 0.0
    step: float | None = None

    def attribute(self, at: int) -> Attribute:
        span, usual, step = slice(at, at + 1), self.usual, self.step
        if step is not None:
            return Attribute(self.column, span, show=lambda steps: f"{usual + steps * step:.4g}")
        levels = {"no": np.zeros(1), "yes": np.full(1, _APART)}
        return Attribute(f"{self.column}: {self.value}", span, levels)


class FeedEncoder:
    def __init__(self, table: Table, *, complete: bool) -> None:
        """A `complete` table has every row of the feed."""
        self.table = table
        self.vocabulary = FeedVocabulary.of(table._vocabulary, complete=complete)
        self._usual = table.item(0).record or {}
        # A column that is in use, yet ignored, is constant so far.
        in_use = table.cells(0)
        kinds = {column.kind for column in table.columns if column.name in in_use}
        may_grow = not complete and not kinds.isdisjoint(("category", "ignored"))
        self.width = table.width + SPARES * may_grow
        self._empty = [column.name for column in table.columns if column.detail == "empty"]
        self._spares: dict[tuple[str, str | None], _Spare] = {}
        self._tallies: dict[tuple[str, str], tuple[Oddity, int, int]] = {}

    def directions(self) -> Vector | None:
        return self._padded(self.table.directions)

    def _padded(self, signs: Vector | None) -> Vector | None:
        return None if signs is None else np.pad(signs, (0, self.width - len(signs)))

    def widened(self, terms: Terms) -> Terms:
        """The table's terms, with the spare coordinates that their columns have taken so far."""

        def with_spares(names: frozenset[str]) -> frozenset[str]:
            spares = list(self._spares.values())
            return names | {each.attribute(0).name for each in spares if each.column in names}

        matters, ignored = with_spares(terms.matters), with_spares(terms.ignored)
        directions = self._padded(terms.directions)
        return replace(terms, matters=matters, ignored=ignored, directions=directions)

    def attributes(self) -> tuple[Attribute, ...]:
        taken = [spare.attribute(at) for at, spare in enumerate(self._spares.values(), self._start)]
        free = range(self._start + len(taken), self.width)
        unused = [Attribute(f"unused {at}", slice(at, at + 1)) for at in free]
        return (*self.table.attributes, *taken, *unused)

    def notes(self) -> list[str]:
        late = [
            f"{quoted(spare.column)} has a new value, {quoted(spare.value)}, first in row index "
            f"{spare.first}; it is scored from there on."
            for spare in list(self._spares.values())
        ]
        tallies = list(self._tallies.values())
        return late + [odd.note(count, f"row index {first}") for odd, count, first in tallies]

    def doubts(self, item: Item) -> dict[str, str]:
        record = item.record or {}
        doubts = self.table.doubts(Item(-1, item.vector[: self._start], record))
        return {
            n: words for n, words in doubts.items() if self._slot(n, record) not in self._spares
        }

    def block(self, indices: Indices, records: Sequence[Mapping[str, Any]], *, new: bool) -> Block:
        """The table's own notes cover the rows that are not `new` to it."""
        encoded = self.table.encode(records)
        vectors = np.pad(encoded.vectors, [(0, 0), (0, self.width - self._start)])
        for odd in encoded.oddities if new else ():
            if odd.kind == "new value":
                odd = self._score_late(odd, encoded.records, indices, vectors)
            self._tally(odd, indices)
        for name in self._empty:
            filled = np.flatnonzero([record[name] is not None for record in encoded.records])
            self._tally(Oddity(name, "new column", filled), indices)
        whole = (
            read if given.keys() <= read.keys() else {**given, **read}
            for given, read in zip(records, encoded.records, strict=True)
        )
        return Block(indices, vectors, packed(whole))

    def bystanders(self, records: Mapping[int, Mapping[str, Any]]) -> dict[int, Item]:
        """Rows outside a limit take no spare coordinate. Any that would need one are left out."""
        spares = (0, self.width - self._start)
        return {
            index: replace(row.item, vector=np.pad(row.item.vector, spares))
            for index, row in recall_cells(self.table, records).items()
            if not row.unexpressed
        }

    @property
    def _start(self) -> int:
        return self.table.width

    def _slot(self, column: str, record: Mapping[str, Any]) -> tuple[str, str | None]:
        """A number's column takes one spare coordinate, and any other value one of its own."""
        cells = (self._usual[column], record[column])
        numbers = all(isinstance(c, Real) and not isinstance(c, bool) for c in cells)
        constant = all(column != each.name for each in self.table.attributes) if numbers else False
        return column, None if constant else key(plain_text(record[column]))

    def _score_late(
        self, odd: Oddity, records: Sequence[Mapping[str, Any]], indices: Indices, vectors: Matrix
    ) -> Oddity:
        """Put new values into spare coordinates. What is left of the oddity found no room."""
        left = []
        for row in odd.rows.tolist():
            cell, slot = records[row][odd.column], self._slot(odd.column, records[row])
            if slot not in self._spares and self._start + len(self._spares) < self.width:
                spare = _Spare(odd.column, plain_text(cell), int(indices[row]))
                if slot[1] is None:
                    usual = float(self._usual[odd.column])
                    spare = replace(spare, usual=usual, step=abs(float(cell) - usual) / _APART or 1)
                self._spares[slot] = spare
            if (taken := self._spares.get(slot)) is None:
                left.append(row)
                continue
            moved = _APART if taken.step is None else (float(cell) - taken.usual) / taken.step
            vectors[row, self._start + list(self._spares).index(slot)] = np.clip(moved, -1e9, 1e9)
        example = plain_text(records[left[0]][odd.column]) if left else None
        return replace(odd, rows=np.array(left, dtype=np.intp), example=example)

    def _tally(self, odd: Oddity, indices: Indices) -> None:
        kind = (odd.column, odd.kind)
        if len(odd.rows) and (kind in self._tallies or len(self._tallies) < MOST_NOTES):
            first, count, place = self._tallies.get(kind, (odd, 0, int(indices[odd.rows[0]])))
            self._tallies[kind] = (first, count + len(odd.rows), place)
