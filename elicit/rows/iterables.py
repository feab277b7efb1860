"""Vectors and blocks from an iterable, checked as they arrive."""

from collections.abc import AsyncIterable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicit.errors import InvalidInput
from elicit.rows.arrays import NO_ROWS, check_width, checked, numeric
from elicit.rows.attributes import Attribute, plain_attributes
from elicit.rows.source import BLOCK_ROWS, Block, OnePass
from elicit.rows.waiting import in_runs, waiting

GATHERED_ROWS = 256  # single vectors are pulled this many at a time
LARGEST_BLOCK = 4 * BLOCK_ROWS


class IterableRows(OnePass):
    def __init__(self, rows: Iterable[Any] | AsyncIterable[Any]) -> None:
        self._rows, self._width = rows, 0

    @property
    def attributes(self) -> tuple[Attribute, ...] | None:
        return plain_attributes(self._width) or None

    def blocks(self) -> Iterator[Block]:
        for block in self._arriving():
            self._width = block.vectors.shape[1]
            yield block

    def _arriving(self) -> Iterator[Block]:
        rows = self._rows
        if not isinstance(rows, Iterable):
            yield from iterable_blocks(in_runs(rows, GATHERED_ROWS, _size))
            return
        blocks = iterable_blocks(rows)
        while True:
            with waiting():
                block = next(blocks, None)
            if block is None:
                return
            yield block


def _size(piece: Any) -> int:
    return len(piece) if getattr(piece, "ndim", 1) == 2 else 1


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
