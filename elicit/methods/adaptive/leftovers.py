"""The rows that Adaptive keeps although they are out: for its questions, and as runners-up."""

import numpy as np

from elicit.methods.guess import CANDIDATES
from elicit.methods.likeness import RUNNERS_UP, copy_numbers
from elicit.protocol import Indices, Rng, Vector
from elicit.rows.source import Block

# Dropped rows still make good questions. A sample of them is kept, small beside the buffer.
SAMPLE = 256
SAMPLE_SHARE = 1 / 8


class Leftovers:
    def __init__(self, width: int, capacity: int, top: int, rng: Rng) -> None:
        self._sample_size = min(SAMPLE, int(SAMPLE_SHARE * capacity))
        self._top, self._rng = top, rng
        self.sample = Block.of([], width)
        self._near_misses = self._twins = self.sample

    @property
    def runners_up(self) -> Block:
        """Some of these may be in the buffer as well."""
        return Block.join(self._twins, self._near_misses)

    def take_in(self, dropped: Block, weights: Vector) -> None:
        self.notice(dropped, weights)
        drawn = self._rng.permutation(len(dropped))[: self._sample_size // 2]
        self.sample = Block.join(dropped[drawn], self.sample[: self._sample_size - len(drawn)])

    def notice(self, rows: Block, weights: Vector) -> None:
        """Keep those of `rows` that are among the best so far."""
        self._near_misses = with_best(self._near_misses, rows, weights, self._top)

    def without_copies(self, rows: Block) -> Indices:
        """The positions of the rows to hold: each index once, and at most `top` identical rows.

        A few more twins of each are kept here, as runners-up.
        """
        everything = Block.join(rows, self._twins)
        positions = each_index_once(everything)
        copies, earlier = copy_numbers(everything.vectors[positions]), positions >= len(rows)
        held = ~earlier & (copies < self._top)
        spare = ~held & (copies < self._top + RUNNERS_UP)
        # A twin from an earlier call stays only while a row like it is held, or they would pile up.
        spare[earlier] &= copies[earlier] > copy_numbers(everything.vectors[positions[earlier]])
        self._twins = everything[positions[spare]]
        return positions[held]


def with_best(kept: Block, rows: Block, weights: Vector, top: int) -> Block:
    """A bounded number of the rows of both, which includes their `best_of`."""
    count = top + CANDIDATES
    if len(kept) >= count:
        bar = np.partition(kept.vectors @ weights, -count)[-count]
        rows = rows[np.flatnonzero(rows.vectors @ weights > bar)]
    kept = Block.join(kept, rows) if len(rows) else kept
    return best_of(kept, weights, top) if len(kept) > 2 * count else kept


def best_of(rows: Block, weights: Vector, top: int) -> Block:
    """The rows that may be listed or be runners-up under `weights`, best first."""
    count = top + CANDIDATES
    rows = rows[each_index_once(rows)]
    order = np.flatnonzero(copy_numbers(rows.vectors) < top + RUNNERS_UP)
    return rows[order[np.argsort(-(rows.vectors @ weights)[order], kind="stable")[:count]]]


def each_index_once(rows: Block) -> Indices:
    return np.sort(np.unique(rows.indices, return_index=True)[1])
