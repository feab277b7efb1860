"""Records that arrive as time goes by, read once."""

import inspect
from collections.abc import AsyncIterable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Indices, Item, Vector
from elicit.rows.arrays import NO_ROWS
from elicit.rows.attributes import Attribute
from elicit.rows.doubts import CellDoubt
from elicit.rows.labels import Labels
from elicit.rows.source import Block, OnePass
from elicit.rows.terms import Terms
from elicit.tables.feed.encoding import FeedEncoder
from elicit.tables.feed.limits import Limits
from elicit.tables.feed.source import Records, Source
from elicit.tables.report import Column
from elicit.tables.sources import open_sheet
from elicit.tables.table import Table
from elicit.tables.text import listed, quoted

SMALLEST_BATCH = 50
_WAY_OUT = "Use a larger sample, or a Table."
_TABLE = inspect.signature(Table)


class Feed(OnePass):
    """Records, or pages of them, from an iterable, an async iterable or a database cursor.

    A feed serves one search, and is read once, in bounded memory. It learns its columns from the
    first `sample` rows, as a `Table` with the same `options` would. The first question comes after
    those, and the rest is read between questions.
    """

    def __init__(
        self, source: Iterable[Any] | AsyncIterable[Any], *, sample: int = 200, **options: Any
    ) -> None:
        if not isinstance(sample, int | np.integer) or sample < 2:
            raise InvalidInput(f"sample must be a whole number of at least 2, not {quoted(sample)}")
        bound = _TABLE.bind(None, **options)
        bound.apply_defaults()
        self._options = {name: _lasting(option) for name, option in bound.kwargs.items()}
        self._sample, self._source = int(sample), Source(source)
        self._limits: Limits | None = None
        self._encoder: FeedEncoder | None = None
        self._first_notes: list[str] = []
        self._read = self._reviewed_at = 0
        self._reviewed: list[CellDoubt] = []
        self._watched: set[int] = set()
        self._excluded: dict[int, Mapping[str, Any]] = {}  # watched rows, until they are encoded
        self._bystanders: dict[int, Item] = {}

    def __repr__(self) -> str:
        return f"<Feed: {self._read:,} rows read>"

    @property
    def columns(self) -> tuple[Column, ...]:
        """How each column is read. Empty until a search has begun."""
        return () if self._encoder is None else self._encoder.table.columns

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that the person should see. More may come as the feed is read."""
        late = self._encoder.notes() if self._encoder else []
        doubts = (doubt.note() for doubt in self._doubts())
        return (*self._source.notes, *self._first_notes, *late, *doubts)

    def _doubts(self) -> list[CellDoubt]:
        """One reason for doubt is enough for a column."""
        found = [doubt for part in (self._limits, self._encoder) if part for doubt in part.found]
        for doubt in self._reviewed:
            if not any(each.column == doubt.column and each.kind.bars_proof for each in found):
                found.append(doubt)
        return [
            replace(each, remedy=each.remedy or _WAY_OUT) if each.kind.bars_proof else each
            for each in found
        ]

    def _review(self) -> None:
        if self._read > max(self._reviewed_at, self._sample):
            parts = (self._limits, self._encoder)
            self._reviewed = [doubt for part in parts if part for doubt in part.review()]
            self._reviewed_at = self._read

    def against_proof(self) -> Sequence[CellDoubt]:
        self._review()
        return [doubt for doubt in self._doubts() if doubt.kind.bars_proof]

    @property
    def directions(self) -> Vector | None:
        return None if self._encoder is None else self._encoder.directions()

    @property
    def attributes(self) -> tuple[Attribute, ...] | None:
        return None if self._encoder is None else self._encoder.attributes()

    @property
    def shown_only(self) -> tuple[str, ...]:
        return () if self._encoder is None else self._encoder.table.shown_only

    @property
    def lacks_coordinates(self) -> bool:
        return self._encoder is not None and self._encoder.table.lacks_coordinates

    def terms(
        self,
        *,
        matters: Sequence[str] = (),
        prefer: Mapping[str, Any] | None = None,
        ignore: Sequence[str] = (),
        where: Sequence[str] = (),
    ) -> Terms:
        if self._encoder is None:
            raise InvalidInput("a Feed knows its columns only once a search has begun")
        return self._encoder.widened(self._encoder.vocabulary.terms(matters, prefer, ignore, where))

    def labels(self, rows: Block) -> Labels:
        # With every category, as a later row may bring a value that has no coordinate.
        return super().labels(rows) if self._encoder is None else self._encoder.table._labels(rows)

    def doubts(self, item: Item) -> Mapping[str, str]:
        return {} if self._encoder is None else self._encoder.doubts(item)

    def watch_for(self, indices: Iterable[int]) -> None:
        self._watched.update(indices)

    def bystander(self, index: int) -> Item | None:
        if self._excluded and self._encoder is not None:
            self._bystanders |= self._encoder.bystanders(self._excluded)
            self._excluded = {}
        return self._bystanders.get(index)

    def blocks(self) -> Iterator[Block]:
        batches = self._passing(
            self._source.batches(self._sample, max(self._sample, SMALLEST_BATCH))
        )
        encoder, first = self._learn(batches)
        self.pace = len(first)
        yield first
        del first  # a search lets go of most of these rows
        for indices, records in batches:
            if _is_bare(encoder.table):
                raise InvalidInput(
                    f"the feed's first {self._sample:,} rows have nothing to score, and more "
                    "follow; a list of bare names must fit in the sample, so raise sample"
                )
            if len(block := self._choices(encoder, indices, records, new=True)):
                yield block
        self._review()

    def _choices(
        self, encoder: FeedEncoder, indices: Indices, records: Records, *, new: bool
    ) -> Block:
        block = encoder.block(indices, records, new=new)
        self.left_out += len(records) - len(block)
        return block

    def _passing(self, batches: Iterator[Records]) -> Iterator[tuple[Indices, Records]]:
        for records in batches:
            indices = np.arange(self._read, self._read + len(records))
            self._read += len(records)
            if self._options["where"]:
                self._limits = self._limits or Limits(records, self._options)
                passing = self._limits.passing(indices, records)
                excluded = zip(indices[~passing].tolist(), compress(records, ~passing), strict=True)
                self._excluded |= {at: record for at, record in excluded if at in self._watched}
                indices, records = indices[passing], list(compress(records, passing))
                self.left_out += len(passing) - len(records)
            if records:
                yield indices, records

    def _learn(self, batches: Iterator[tuple[Indices, Records]]) -> tuple[FeedEncoder, Block]:
        """If `where` leaves little of the sample, more is read until a quarter is made up."""
        parts, complete = [], True
        for part in batches:
            parts.append(part)
            if self._read - self.left_out >= max(self._sample // 4, 2):
                complete = self._read < self._sample
                break
        if not parts:
            limits = self._limits
            raise InvalidInput(f"where: no row meets {listed(limits.texts)}" if limits else NO_ROWS)
        indices = np.concatenate([indices for indices, _ in parts])
        records = list(chain.from_iterable(records for _, records in parts))
        sheet = open_sheet(
            records, encoding=self._options["encoding"], sheet=self._options["sheet"]
        )
        sheet.place = lambda index: f"row index {indices[index]}"  # type: ignore[method-assign]
        table = Table(sheet, **{name: o for name, o in self._options.items() if name != "where"})
        self._first_notes = list(table.notes)
        self._encoder = FeedEncoder(table, complete=complete)
        return self._encoder, self._choices(self._encoder, indices, records, new=False)


def _lasting(option: Any) -> Any:
    """The options are read later, and twice, which would leave an iterator empty."""
    if isinstance(option, Mapping):
        return {name: _lasting(value) for name, value in option.items()}
    is_array = getattr(option, "ndim", 0) > 0  # which has no truth value
    return list(option) if is_array or isinstance(option, Iterator) else option


def _is_bare(table: Table) -> bool:
    scored = any(column.kind not in ("label", "ignored") for column in table.columns)
    return bool(table.attributes) and not scored
