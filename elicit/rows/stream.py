"""One search's pass over its rows."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Item, Rng, Screen
from elicit.rows.attributes import Attribute, plain_attributes
from elicit.rows.source import BLOCK_ROWS, Block, OnePass, RowSource

LOOK_AHEAD_BYTES = 2**26


class Stream:
    """One pass over the rows. Copy what you keep: a block is valid until the next `take`."""

    def __init__(self, rows: RowSource | OnePass, rng: Rng) -> None:
        self.source = rows if isinstance(rows, RowSource) else None
        self.rows_seen = 0
        self.screen: Screen | None = None  # for sources that drop rows where they lie
        self.rows_read_ahead = 0
        self._waiting: deque[Block] = deque()
        self._wanted: set[int] = set()
        self._found: dict[int, Item] = {}
        self._ended = False
        self._rows, self._pulled = rows, 0
        self._pace: int | None = None
        self._seen_at_question = 0
        if isinstance(rows, RowSource):
            self._blocks = rows.survivors(rng, lambda: self.screen)
            self.width = rows.width
        else:
            self._blocks = ((block, 0) for block in rows.blocks())
            self._pull()
            self.width = self._waiting[0].vectors.shape[1]
            self._pace = rows.pace

    @property
    def attributes(self) -> tuple[Attribute, ...]:
        return self._rows.attributes or plain_attributes(self.width)

    @property
    def shown_only(self) -> tuple[str, ...]:
        return self._rows.shown_only

    def labelled(self, block: Block) -> Block:
        return replace(block, labels=self._rows.labels(block)) if block.labels is None else block

    @property
    def exhausted(self) -> bool:
        """Whether every row is known to have been taken. Never reads."""
        if self.source is not None:
            return self.rows_seen == len(self.source)
        return self._ended and not self._waiting

    @property
    def ready(self) -> bool:
        """Whether to read on while a person waits. If not, read only what cannot be put off."""
        return self._pace is None or self.rows_seen - self._seen_at_question < self._pace

    def mark_question(self) -> None:
        self._seen_at_question = self.rows_seen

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
        if isinstance(self._rows, RowSource):
            return self._rows.item(index)
        return self._found.get(index) or self._rows.bystander(index)

    def _pull(self) -> None:
        block, screened = next(self._blocks, (None, 0))
        self.rows_seen += screened
        if block is None:
            self._ended = True
            end = self._pulled + (self._rows.left_out if isinstance(self._rows, OnePass) else 0)
            if beyond := [index for index in self._wanted if index >= end]:
                raise InvalidInput(f"known names row {min(beyond)}, but the rows end earlier")
        elif len(block):
            self._pulled += len(block)
            self._capture(block)
            self._waiting.append(block)

    def _capture(self, block: Block) -> None:
        if self._wanted:
            for position in np.flatnonzero(np.isin(block.indices, list(self._wanted))).tolist():
                item = block.item(position)
                self._found[item.index] = item
            # The rows come in order, so one that has been passed takes no part.
            self._wanted = {index for index in self._wanted if index > block.indices[-1]}
