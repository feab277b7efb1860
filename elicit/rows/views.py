"""Rows as a wish leaves them: fewer, but with the same indices, vectors and columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from elicit.protocol import Indices, Item, Mask, Rng, Screen
from elicit.rows.source import Block, Described, OnePass, RowSource
from elicit.rows.terms import RowTest


class View(Described):
    """Rows that are described just as the `whole` that they come from."""

    whole: Described


# In a loop, so that a member that is added to `Described` cannot be forgotten here.
for _name in (name for name in vars(Described) if not name.startswith("_")):
    setattr(View, _name, property(attrgetter(f"whole.{_name}")))


def _kept(block: Block, marks: Mask) -> Block:
    return block if marks.all() else block[marks]


class NarrowedSource(View, RowSource):
    """`whole` without the rows that are `out`. Those can still be fetched, as answers name them."""

    whole: RowSource

    def __init__(self, whole: RowSource, out: Indices) -> None:
        self.whole, self.has_records = whole, whole.has_records
        self._count_out = len(out)
        # The last entry stands for all later rows.
        self._stays = np.ones(out.max(initial=0) + 2, dtype=bool)
        self._stays[out] = False

    def __len__(self) -> int:
        return len(self.whole) - self._count_out

    @property
    def width(self) -> int:
        return self.whole.width

    @property
    def in_memory(self) -> bool:
        return self.whole.in_memory

    def item(self, index: int) -> Item:
        return self.whole.item(index)

    def any_item(self, index: int) -> Item:
        return self.whole.any_item(index)

    def cells(self, index: int) -> Mapping[str, Any] | None:
        return self.whole.cells(index)

    def stays(self, rows: Block) -> Mask:
        return self._stays.take(rows.indices, mode="clip")

    def blocks(self) -> Iterator[Block]:
        return filter(len, (_kept(block, self.stays(block)) for block in self.whole.blocks()))

    def survivors(
        self, rng: Rng, screen: Callable[[], Screen | None]
    ) -> Iterator[tuple[Block, int]]:
        """In the order of `whole`, so that a wish changes as few questions as it can.

        A row that is out and has not turned up may be among those that the screen removed. It is
        taken off their count, or the search would think too early that it has seen every row.
        """
        missing, removed, reported = self._count_out, 0, 0
        for block, screened in self.whole.survivors(rng, screen):
            left = _kept(block, self.stays(block))
            missing, removed = missing - (len(block) - len(left)), removed + screened
            certain = max(removed - missing, 0)
            yield left, certain - reported
            reported = certain


class NarrowedPass(View, OnePass):
    """The rows of `whole` that pass the test `stays`."""

    whole: OnePass

    def __init__(self, whole: OnePass, stays: RowTest) -> None:
        self.whole, self.stays = whole, stays
        self._count_out = 0
        self._watched: list[int] = []
        self._bystanders: dict[int, Item] = {}

    def watch_for(self, indices: Iterable[int]) -> None:
        self._watched += indices

    def bystander(self, index: int) -> Item | None:
        return self._bystanders.get(index) or self.whole.bystander(index)

    def blocks(self) -> Iterator[Block]:
        for block in self.whole.blocks():
            stays = self.stays(block)
            for at in np.flatnonzero(~stays & np.isin(block.indices, self._watched)).tolist():
                self._bystanders[int(block.indices[at])] = block.item(at)
            self._count_out += len(block) - int(stays.sum())
            self.pace, self.left_out = self.whole.pace, self.whole.left_out + self._count_out
            if stays.any():
                yield _kept(block, stays)
        self.left_out = self.whole.left_out + self._count_out
