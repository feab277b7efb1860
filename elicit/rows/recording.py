"""Rows that can be read only once, with the first of them kept so that a search can start again."""

from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Item
from elicit.rows.source import Block, OnePass
from elicit.rows.terms import RowTest
from elicit.rows.views import View

# Twice what the method holds, so that a caller who asks for little memory still gets that.
KEPT_BUFFERS, FEWEST_KEPT = 2, 1000


class Recording(View, OnePass):
    """`blocks` can be called again, until more rows have been read than are kept."""

    whole: OnePass

    def __init__(self, whole: OnePass, buffer: int) -> None:
        self.whole, self._capacity = whole, max(KEPT_BUFFERS * buffer, FEWEST_KEPT)
        self._unread: Iterator[Block] | None = None
        self._kept: list[Block] = []
        self._blocks_read = self._rows_read = 0
        self._ended = False
        self._failure: BaseException | None = None

    def watch_for(self, indices: Iterable[int]) -> None:
        self.whole.watch_for(indices)

    def bystander(self, index: int) -> Item | None:
        return self.whole.bystander(index)

    def check_rereadable(self) -> None:
        if self._failure is not None:
            raise InvalidInput("the wishes cannot change, as reading the rows has failed")
        if len(self._kept) < self._blocks_read:
            raise InvalidInput(
                f"the wishes cannot change any more: the rows are read only once, and the "
                f"{self._rows_read:,} so far were too many to keep. Use an array or a Table, or "
                "start a new search with the answers as known, and say the wish first"
            )

    def blocks(self) -> Iterator[Block]:
        for place in count():
            if place < self._blocks_read:
                self.check_rereadable()
                yield self._kept[place]
            elif (block := self._read(keep=False)) is not None:
                yield block
            else:
                return

    def any_passes(self, test: RowTest) -> bool | None:
        """Whether some row passes `test`, or `None` if that would take too many rows to tell."""
        self.check_rereadable()
        if any(test(block).any() for block in self._kept):
            return True
        while self._ended or not self._is_full:
            if (block := self._read(keep=True)) is None:
                return False
            if test(block).any():
                return True
        return None

    def item(self, index: int) -> Item | None:
        """A kept row. `None` if it has yet to come, or takes no part."""
        if index < 0 or (self._ended and index >= self._rows_read + self.left_out):
            raise InvalidInput(f"there is no row {index}")
        for block in self._kept:
            for at in np.flatnonzero(block.indices == index).tolist():
                return block.item(at)
        return None

    @property
    def _is_full(self) -> bool:
        return self._rows_read > self._capacity

    def _read(self, *, keep: bool) -> Block | None:
        # A generator that has failed acts as if it had ended, which would pass for "all rows seen".
        if self._failure is not None:
            raise self._failure
        try:
            self._unread = self._unread or self.whole.blocks()
            block = next(self._unread, None)
        except BaseException as error:
            self._failure = error
            raise
        self.pace, self.left_out = self.whole.pace, self.whole.left_out
        if block is None:
            self._ended = True
            return None
        self._blocks_read += 1
        self._rows_read += len(block)
        if keep or not self._is_full:
            self._kept.append(Block.join(block))  # a copy: the source may fill its buffer again
        else:
            self._kept = []
        return block
