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
from elicit.rows.doubts import CellDoubt, Doubts, Flaw
from elicit.rows.recall import recall_cells
from elicit.rows.source import Block, packed
from elicit.rows.terms import Terms
from elicit.tables.cells.components import ComponentReader
from elicit.tables.cells.reader import doubt_about
from elicit.tables.cells.words import key
from elicit.tables.columns.vectors import bad_vector
from elicit.tables.encoding.features import Corners
from elicit.tables.feed.kept import Kept
from elicit.tables.feed.pages import Pages
from elicit.tables.feed.review import review
from elicit.tables.feed.wishes import FeedVocabulary
from elicit.tables.foreign import Encoded, Newcomers
from elicit.tables.table import Table
from elicit.tables.text import plain_text, quoted

SPARES = 8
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
        # A cell of each column that holds a value: the first row's may be missing or "not given".
        rows = {s.reading.name: int(s.extremes[1, 0]) for s in self.vocabulary.gathered if s.count}
        self._usual = {name: (table.item(at).record or {})[name] for name, at in rows.items()}
        # A column that is in use, yet ignored, is constant so far.
        in_use = table.cells(0)
        kinds = {column.kind for column in table.columns if column.name in in_use}
        may_grow = not complete and not kinds.isdisjoint(("category", "ignored"))
        self.width = table.width + SPARES * may_grow
        self._empty = [n for n, s in self.vocabulary.interpreter.surveys.items() if not s.present]
        self._spares: dict[tuple[str, str | None], _Spare] = {}
        self._pools = {
            column.name: (column.span, list(column.levels.values())[-1])
            for column, feature in zip(
                table.attributes, self.vocabulary.encoder.features, strict=True
            )
            if isinstance(feature, Corners) and feature.pooled.any()
        }
        self._kept, self._has_later_rows = Kept(self.vocabulary.interpreter), False
        self._pages = Pages(self.vocabulary.interpreter)
        self.found = self.vocabulary.found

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
        return [
            f"{quoted(spare.column)} has a new value, {quoted(spare.value)}, first in row index "
            f"{spare.first}; it is scored from there on."
            for spare in list(self._spares.values())
        ]

    def review(self) -> Doubts:
        """What the rows so far show about how the first ones had them read."""
        doubts = Doubts()
        if self._has_later_rows:
            doubts.add(review(self.vocabulary, self._kept, self._spares), self._kept.indices)
        return doubts

    def doubts(self, item: Item) -> dict[str, str]:
        record = item.record or {}
        doubts = self.table.doubts(Item(-1, item.vector[: self._start], record))
        return {
            name: words
            for name, words in doubts.items()
            if self._slot(name, record) not in self._spares
            and (name not in self._pools or record[name] is None)
        }

    def block(self, indices: Indices, records: Sequence[Mapping[str, Any]], *, new: bool) -> Block:
        """Of the rows that are choices. The table's own notes cover those that are not `new`."""
        encoded = self.table._encode(page := self._pages.next(records))
        self._check_vectors(encoded, indices)
        vectors = np.pad(encoded.vectors, [(0, 0), (0, self.width - self._start)])
        found = [
            self._score_late(odd, encoded.records, indices, vectors)
            if odd.kind is Flaw.NEW_VALUE
            else odd
            for odd in (encoded.oddities if new else ())
        ]
        for name in self._empty:
            cells = [record[name] for record in encoded.records]
            found.append(doubt_about(name, Flaw.NEW_COLUMN, [c is not None for c in cells], cells))
        self.found.add(found, indices)
        self._keep(indices, records, page, found)
        self._has_later_rows = new
        whole = (
            read if given.keys() <= read.keys() else {**given, **read}
            for given, read in zip(records, encoded.records, strict=True)
        )
        return Block(indices, vectors, packed(whole))[encoded.passing]

    def _check_vectors(self, encoded: Encoded, indices: Indices) -> None:
        readers = {each.reading.name: each.reading.reader for each in self.vocabulary.gathered}
        for odd in (each for each in encoded.oddities if each.kind in (Flaw.STRAY, Flaw.UNSETTLED)):
            if isinstance(reader := readers.get(odd.column), ComponentReader):
                head, place = (
                    str(odd.example).partition(":")[0],
                    f"row index {indices[odd.rows[0]]}",
                )
                raise bad_vector(odd.column, head, place, reader.head)

    def _keep(
        self,
        indices: Indices,
        records: Sequence[Mapping[str, Any]],
        page: Newcomers,
        found: Sequence[CellDoubt],
    ) -> None:
        values = [page.values[each.reading.name] for each in self.vocabulary.gathered]
        unusual = {(odd.column, odd.kind): int(odd.rows[0]) for odd in found if odd.count}
        outcomes = np.array(values).reshape(len(values), len(records))
        self._kept.add(indices, records, outcomes, {**page.unusual, **unusual})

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
        cells = (self._usual.get(column), record[column])
        numbers = all(isinstance(c, Real) and not isinstance(c, bool) for c in cells)
        constant = all(column != each.name for each in self.table.attributes) if numbers else False
        return column, None if constant else key(plain_text(record[column]))

    def _score_late(
        self,
        odd: CellDoubt,
        records: Sequence[Mapping[str, Any]],
        indices: Indices,
        vectors: Matrix,
    ) -> CellDoubt:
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
        if odd.column in self._pools:  # as a table would, unless they turn out to be common
            span, corner = self._pools[odd.column]
            vectors[left, span], left = corner, []
        example = plain_text(records[left[0]][odd.column]) if left else None
        rows = np.array(left, dtype=np.intp)
        return replace(odd, rows=rows, count=len(rows), example=example)
