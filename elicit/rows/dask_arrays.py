"""A Dask array as rows: its chunks are screened where they lie, and only survivors come back.

Scheduling, retries and lost workers are left to Dask. A task is a pure function of a chunk and a
screen, so running it again changes nothing.
"""

from collections.abc import Callable, Iterator
from typing import Any

import dask
import numpy as np

from elicit.errors import InvalidInput
from elicit.protocol import Item, Rng, Screen
from elicit.rows.arrays import check_index, check_shape, checked, numeric
from elicit.rows.source import Block, RowSource
from elicit.rows.waiting import waiting

WIDEST_WAVE = 1024  # chunks screened at once


class DaskRows(RowSource):
    has_records = False

    def __init__(self, array: Any) -> None:
        if not hasattr(array, "chunks") or not hasattr(array, "to_delayed"):
            raise InvalidInput("rows must be a Dask array, not another Dask collection")
        if np.isnan(array.shape).any():
            raise InvalidInput("the Dask array's size is unknown; call compute_chunk_sizes() on it")
        check_shape(array.shape)
        self._array = array.rechunk({1: -1})
        self._chunks = self._array.to_delayed().ravel()
        self._starts = np.cumsum([0, *self._array.chunks[0]])

    def __len__(self) -> int:
        return int(self._array.shape[0])

    @property
    def width(self) -> int:
        return int(self._array.shape[1])

    def item(self, index: int) -> Item:
        check_index(index, len(self))
        return _sift(self._array[index : index + 1].compute(), index, None)[0].item(0)

    def blocks(self) -> Iterator[Block]:
        for chunk in range(len(self._chunks)):
            yield self._wave([chunk], None)[0][0]

    def survivors(
        self, rng: Rng, screen: Callable[[], Screen | None]
    ) -> Iterator[tuple[Block, int]]:
        """Chunks in random order, in waves that grow as the screen lets fewer rows through."""
        order, size = rng.permutation(len(self._chunks)).tolist(), 1
        while order:
            wave, order = self._wave(order[:size], screen()), order[size:]
            returned = sum(len(block) for block, _ in wave)
            # Aim at one chunk's worth of survivors, which is the most that a single task returns.
            affordable = len(wave) * max(self._array.chunks[0]) // max(returned, 1)
            size = int(np.clip(affordable, 1, min(4 * size, WIDEST_WAVE)))
            for block, screened in wave:
                yield block[rng.permutation(len(block))], screened

    def _wave(self, chunks: list[int], screen: Screen | None) -> tuple[tuple[Block, int], ...]:
        shared = dask.delayed(screen, traverse=False)  # sent once for the wave, not with each task
        sift = dask.delayed(_sift)
        tasks = [sift(self._chunks[at], int(self._starts[at]), shared) for at in chunks]
        with waiting():
            return tuple(dask.compute(*tasks))


def _sift(chunk: Any, first: int, screen: Screen | None) -> tuple[Block, int]:
    """The rows of a chunk that survive, with their true indices, and how many did not."""
    block = Block(np.arange(first, first + len(chunk)), checked(numeric(chunk, first), first))
    survivors = block if screen is None else block[screen(block.vectors)]
    return survivors, len(block) - len(survivors)
