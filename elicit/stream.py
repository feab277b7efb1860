"""Arrays, tables and iterables as one pass over checked blocks of rows."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from elicit.arrays import NO_ROWS, ArraySource, check_width, checked, numeric
from elicit.errors import InvalidInput
from elicit.protocol import Item, Rng, Screen
from elicit.source import BLOCK_ROWS, Block, RowSource

Rows: TypeAlias = RowSource | Iterable[Any]

GATHERED_ROWS = 256  # single vectors are pulled this many at a time
LARGEST_BLOCK = 4 * BLOCK_ROWS
LOOK_AHEAD_BYTES = 2**26


def open_rows(rows: Rows) -> RowSource | Iterable[Any]:
    """A checked `RowSource` if `rows` can be read again, or else the untouched iterable."""
    if isinstance(rows, RowSource):
        return rows
    if isinstance(rows, str | bytes | os.PathLike | Mapping):
        raise InvalidInput("rows must hold vectors of numbers; for a file, use elicit.Table(path)")
    if hasattr(rows, "__dask_graph__"):
        from elicit.dask_rows import DaskRows

        return DaskRows(rows)
    if hasattr(rows, "__array__"):
        return ArraySource(rows if isinstance(rows, np.ndarray) else np.asarray(rows))
    if isinstance(rows, Sequence):
        return ArraySource(np.concatenate([block.vectors for block in iterable_blocks(rows)]))
    if not isinstance(rows, Iterable):
        raise InvalidInput(
            f"rows must be an array, a Table or an iterable, not {type(rows).__name__}"
        )
    return rows


def iterable_blocks(rows: Iterable[Any]) -> Iterator[Block]:
    """Vectors and 2-D blocks, in any mix, as checked blocks. A big block is not copied."""
    gathered: list[NDArray[Any]] = []
    count = width = 0

    def numbered(array: NDArray[Any], end: int) -> Block:
        first = end - len(array)
        return Block(np.arange(first, end), checked(array, first))

    for piece in rows:
        array = numeric(piece, count)
        array = array[None] if array.ndim == 1 else array
        if not len(array):
            continue
        width = width or array.shape[1]
        check_width(array.shape[1], count, width)
        big = len(array) >= GATHERED_ROWS
        if not big:
            gathered.append(array.copy())  # the caller may fill the same buffer again
            count += len(array)
        if gathered and (big or len(gathered) == GATHERED_ROWS):
            yield numbered(np.concatenate(gathered), count)
            gathered = []
        for first in range(0, len(array) if big else 0, LARGEST_BLOCK):
            part = array[first : first + LARGEST_BLOCK]
            count += len(part)
            yield numbered(part, count)
    if gathered:
        yield numbered(np.concatenate(gathered), count)
    if not count:
        raise InvalidInput(NO_ROWS)


class Stream:
    """One pass over the rows. Copy what you keep: a block is valid until the next `take`."""

    def __init__(self, rows: RowSource | Iterable[Any], rng: Rng) -> None:
        self.source = rows if isinstance(rows, RowSource) else None
        self.rows_seen = 0
        self.screen: Screen | None = None  # for sources that drop rows where they lie
        self.rows_read_ahead = 0
        self._waiting: deque[Block] = deque()
        self._wanted: set[int] = set()
        self._found: dict[int, Item] = {}
        self._ended = False
        if isinstance(rows, RowSource):
            self._blocks = rows.survivors(rng, lambda: self.screen)
            self.width = rows.width
        else:
            self._blocks = ((block, 0) for block in iterable_blocks(rows))
            self._pull()
            self.width = self._waiting[0].vectors.shape[1]

    @property
    def exhausted(self) -> bool:
        """Whether every row is known to have been taken. Never reads."""
        if self.source is not None:
            return self.rows_seen == len(self.source)
        return self._ended and not self._waiting

    def take(self, most: int = BLOCK_ROWS) -> Block | None:
        """The next rows, at least one and at most `most`; `None` at the end."""
        while not self._waiting and not self._ended:
            self._pull()
        if not self._waiting:
            return None
        block = self._waiting.popleft()
        if len(block) > most:
            self._waiting.appendleft(block[most:])
            block = block[:most]
        self.rows_seen += len(block)
        return block

    def put_back(self, block: Block) -> None:
        """Return rows that were taken, to be taken again first."""
        if len(block):
            self._waiting.appendleft(block)
            self.rows_seen -= len(block)

    def want(self, indices: Iterable[int]) -> None:
        """Have `item` find these rows. An iterator is read ahead for them, within a limit."""
        if self.source is not None:
            return
        self._wanted = set(indices)
        self._capture(self._waiting[0])
        limit = LOOK_AHEAD_BYTES // (8 * self.width)
        while self._wanted and not self._ended and self.rows_read_ahead < limit:
            self._waiting[-1] = Block.join(self._waiting[-1])
            self.rows_read_ahead += len(self._waiting[-1])
            self._pull()

    def item(self, index: int) -> Item | None:
        """A wanted row, or `None` while an iterator has not reached it."""
        return self._found.get(index) if self.source is None else self.source.item(index)

    def _pull(self) -> None:
        block, screened = next(self._blocks, (None, 0))
        self.rows_seen += screened
        if block is None:
            self._ended = True
            if self._wanted:
                raise InvalidInput(f"known names row {min(self._wanted)}, but the rows end earlier")
        elif len(block):
            self._capture(block)
            self._waiting.append(block)

    def _capture(self, block: Block) -> None:
        first = int(block.indices[0])
        for index in [index for index in self._wanted if first <= index < first + len(block)]:
            self._found[index] = block.item(index - first)
            self._wanted.remove(index)
