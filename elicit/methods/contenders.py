"""Adaptive's bounded buffer of the rows that have not been ruled out."""

from collections.abc import Iterator

import numpy as np

from elicit.geometry.sieve import Sieve
from elicit.methods.guess import top_rows
from elicit.methods.interview import Interview
from elicit.protocol import Item, Mask, Vector
from elicit.source import BLOCK_ROWS, Block

GALLERY = 256


def distinct(rows: Block) -> Mask:
    """Marks the first of each set of identical rows."""
    scrambled = np.cos(np.arange(1, rows.vectors.shape[1] + 1))
    scrambled /= np.abs(rows.vectors[:64]).max(axis=0, initial=0) + 1e-150
    keys = np.einsum("ij,j->i", rows.vectors, scrambled)
    order = np.argsort(keys, kind="stable")
    alike = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[alike], order[alike + 1]
    first = np.ones(len(rows), dtype=bool)
    first[later[(rows.vectors[earlier] == rows.vectors[later]).all(axis=1)]] = False
    return first


class Contenders:
    def __init__(self, interview: Interview, capacity: int) -> None:
        self._interview, self.capacity = interview, capacity
        self.rows = Block.of([], interview.stream.width)
        self.covered: Mask = np.zeros(0, dtype=bool)  # by the current pick, so far as is known
        self.gallery = self.rows  # some rows that are out, but still make good questions
        self.near_misses = self.rows  # the best rows that are out, for the runners-up
        self._typical = self.rows  # some rows as the stream brings them

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_room(self) -> bool:
        return self.capacity - len(self) > self.capacity // 8

    def among(self, *items: Item | None) -> Mask:
        return np.isin(self.rows.indices, [item.index for item in items if item is not None])

    def drop(self, out: Mask, weights: Vector) -> None:
        if out.any():
            self.near_misses = top_rows(Block.join(self.near_misses, self.rows[out]), weights, 8)
            size = min(GALLERY, self.capacity // 8)
            newcomers = self.rows[self._interview.rng.permutation(np.flatnonzero(out))[: size // 2]]
            self.gallery = Block.join(Block.join(newcomers, self.gallery)[:size])
            self._keep(~out)

    def sift(self, sieve: Sieve, spared: Mask, weights: Vector) -> None:
        """Drop what `sieve` proves quickly, and leave it prepared for the rows to come."""
        sieve.prepare((self.rows if self._interview.stream.exhausted else self._typical).vectors)
        self.drop(sieve.plainly_inside(self.rows.vectors) & ~spared, weights)

    def fill(self, sieve: Sieve | None) -> Block:
        """Read past the rows that `sieve` drops, until it is spent or the buffer nearly full."""
        before = len(self)
        while self.has_room and not self._interview.stream.exhausted:
            self.rows = Block.join(self.rows, *self._survivors(sieve))
            self.covered = np.append(self.covered, np.zeros(len(self) - len(self.covered), bool))
            self._interview.holding(len(self))
            self._keep(distinct(self.rows))
            if sieve is not None and sieve.allowance <= 0:
                break
        return self.rows[before:]

    def _survivors(self, sieve: Sieve | None) -> Iterator[Block]:
        stream, room = self._interview.stream, self.capacity - len(self)
        size = room
        while room > 0 and (block := stream.take(size)):
            if len(block) >= len(self._typical):
                self._typical = Block.join(block[:GALLERY])
            if sieve is not None:
                block = block[np.flatnonzero(~sieve.plainly_inside(block.vectors))]
                stream.screen = sieve.screen
            stream.put_back(block[room:])
            yield Block.join(block[:room])
            room -= len(block)
            if sieve is not None and sieve.allowance <= 0:
                return
            size = min(2 * size, BLOCK_ROWS) if 4 * len(block) < room else size

    def _keep(self, kept: Mask) -> None:
        self.rows, self.covered = self.rows[kept], self.covered[kept]
